"""The decorator for compiled loops.

Importing this module imports Numba, which takes a noticeable time. So a module that uses it is itself imported only
inside the function that needs it.
"""

from collections.abc import Callable
from typing import Any

import numba
import numpy as np


def jit(function: Callable[..., Any]) -> Any:
    """Compile on first use, release the GIL, and keep the machine code on disk where a folder is writable."""
    try:
        return numba.njit(cache=True, nogil=True, error_model="numpy")(function)
    except RuntimeError:
        return numba.njit(nogil=True, error_model="numpy")(function)


def inline(function: Callable[..., Any]) -> Any:
    """A small helper that is compiled into its callers."""
    return numba.njit(inline="always", error_model="numpy")(function)


def frozen(array: np.ndarray) -> np.ndarray:
    """A contiguous read-only view. Numba compiles anew for each layout and writability, so inputs pass through this."""
    view = np.ascontiguousarray(array).view()
    view.flags.writeable = False
    return view
