"""The decorators for compiled loops.

Importing this module imports Numba, which takes a noticeable time. So a module that uses it is itself imported only
inside the function that needs it, after asking `warmup.worth_compiling`.
"""

import zlib
from collections.abc import Callable
from contextlib import suppress
from functools import cache
from pathlib import Path
from types import ModuleType
from typing import Any

import numba
import numpy as np
from numba.core.caching import FunctionCache


class _SturdyCache(FunctionCache):
    """Numba's disk cache, where a damaged file, a full disk or a clash of processes costs a compilation and no more."""

    def load_overload(self, sig: Any, target_context: Any) -> Any:
        try:
            loaded = super().load_overload(sig, target_context)
        except Exception:  # unpickling a damaged file can raise anything
            with suppress(OSError):
                self.flush()
            return None
        # Two processes that compile different types at once may both write the same numbered file.
        return loaded if loaded is not None and tuple(loaded.signature.args) == tuple(sig) else None

    def save_overload(self, sig: Any, data: Any) -> None:
        with suppress(OSError):
            super().save_overload(sig, data)

    def _index_key(self, sig: Any, codegen: Any) -> Any:
        # Numba watches only the function's own file, though helpers from other files are compiled into it.
        files = {_source_of(value) for value in self._py_func.__globals__.values()}
        return super()._index_key(sig, codegen), tuple(sorted(_checksum(file) for file in files if file))


def _source_of(value: object) -> str | None:
    if isinstance(value, ModuleType):
        return value.__file__ if value.__name__ in (f"{__package__}.simd", f"{__package__}.lanes") else None
    function = getattr(value, "py_func", None)
    return None if function is None else function.__code__.co_filename


@cache
def _checksum(file: str) -> int:
    return zlib.crc32(Path(file).read_bytes())


def jit(function: Callable[..., Any]) -> Any:
    """Compile on first use, release the GIL, and keep the machine code on disk where a folder is writable."""
    options: dict[str, Any] = {"nogil": True, "error_model": "numpy", "no_cfunc_wrapper": True}
    dispatcher: Any = numba.njit(**options)(function)
    if dispatcher is not function:  # as it is under NUMBA_DISABLE_JIT
        with suppress(RuntimeError):
            dispatcher._cache = _SturdyCache(function)
    return dispatcher


def inline(function: Callable[..., Any]) -> Any:
    """A small helper that is compiled into its callers."""
    return numba.njit(inline="always", error_model="numpy")(function)


def frozen(array: np.ndarray) -> np.ndarray:
    """A contiguous read-only view. Numba compiles anew for each layout and writability, so inputs pass through this."""
    view = np.ascontiguousarray(array).view()
    view.flags.writeable = False
    return view
