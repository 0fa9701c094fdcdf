"""The decorators for compiled loops.

Importing this module imports Numba, which takes a noticeable time. So a module that uses it is itself imported only
inside the function that needs it, after asking `compile_policy.worth_compiling`.
"""

from collections.abc import Callable
from typing import Any

import numba
import numpy as np

from .numba_internals import compile_interruptibly, keep_on_disk


def jit(function: Callable[..., Any]) -> Any:
    """Compile on first use, release the GIL, and keep the machine code on disk where a folder is writable."""
    options: dict[str, Any] = {"nogil": True, "error_model": "numpy", "no_cfunc_wrapper": True}
    dispatcher: Any = numba.njit(**options)(function)
    if dispatcher is not function:  # as it is under NUMBA_DISABLE_JIT
        keep_on_disk(dispatcher, function)
        compile_interruptibly(dispatcher)
    return dispatcher


def inline(function: Callable[..., Any]) -> Any:
    """A small helper that is compiled into its callers."""
    return numba.njit(inline="always", error_model="numpy")(function)


def frozen(array: np.ndarray) -> np.ndarray:
    """A contiguous read-only view. Numba compiles anew for each layout and writability, so inputs pass through this."""
    view = np.ascontiguousarray(array).view()
    view.flags.writeable = False
    return view
