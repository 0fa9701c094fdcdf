"""All that the kernel takes from Numba beyond its public interface: a sturdier disk cache, and a hook on compiling.

If a release of Numba changes what this relies on, loops are compiled anew in each process, or a stop waits for the
compiler, and nothing else is lost. tests/engine/kernel/runtime/test_numba_internals.py then fails.
Importing this module imports Numba.
"""

import zlib
from collections.abc import Callable
from contextlib import suppress
from functools import cache
from pathlib import Path
from types import FunctionType, ModuleType
from typing import Any

from .interruption import interruptibly
from .memory import check_room_for_compiler

_VECTOR_MODULES = (f"{__package__}.simd", f"{__package__}.lanes", f"{__package__}.searching")


def keep_on_disk(dispatcher: Any, function: Callable[..., Any]) -> None:
    """Make `dispatcher`, which compiles `function`, keep its machine code on disk if that is possible."""
    # Numba raises RuntimeError where no folder is writable. Once its internals have changed it may raise anything.
    with suppress(Exception):
        dispatcher._cache = _sturdy_cache_class()(function)


def compile_interruptibly(dispatcher: Any) -> None:
    """Let Ctrl-C and Stop end the wait while `dispatcher` compiles, which takes seconds."""
    with suppress(ImportError, AttributeError):
        from numba.core.compiler_lock import global_compiler_lock

        compile_here, holds_lock = dispatcher.compile, global_compiler_lock.is_locked

        def compile_signature(signature: Any) -> Any:
            if holds_lock():  # its caller is being compiled, and another thread would wait for that for ever
                return compile_here(signature)
            check_room_for_compiler()
            return interruptibly(compile_here, signature)

        dispatcher.compile = compile_signature


@cache
def _sturdy_cache_class() -> type:
    from numba.core.caching import FunctionCache

    # Without this hook, code compiled from a helper that has since been edited would be loaded.
    if not hasattr(FunctionCache, "_index_key"):
        raise AttributeError("Numba's cache has no _index_key")

    class SturdyCache(FunctionCache):
        """A cache in which a damaged file, a full disk or a clash of processes costs a compilation and no more."""

        def load_overload(self, sig: Any, target_context: Any) -> Any:
            try:
                loaded = self._load_without_compiler(sig, target_context)
                # Two processes that compile different types at once may both write the same numbered file.
                return loaded if loaded is not None and tuple(loaded.signature.args) == tuple(sig) else None
            except Exception:  # unpickling a damaged file can raise anything
                with suppress(Exception):
                    self.flush()
                return None

        def _load_without_compiler(self, sig: Any, target_context: Any) -> Any:
            """Numba would first import all that it can compile, and SciPy. Machine code needs only its runtime."""
            try:
                from numba.core.runtime.nrt import rtsys

                rtsys.initialize(target_context)
                load = self._load_overload
            except (ImportError, AttributeError):
                load = super().load_overload
            return load(sig, target_context)

        def save_overload(self, sig: Any, data: Any) -> None:
            with suppress(Exception):
                super().save_overload(sig, data)

        def _index_key(self, sig: Any, codegen: Any) -> Any:
            # Numba watches only the function's own file, though helpers from other files are compiled into it.
            checksums = sorted(_checksum(file) for file in _helper_files(self._py_func))
            return super()._index_key(sig, codegen), tuple(checksums)

    return SturdyCache


def _helper_files(function: FunctionType) -> set[str]:
    """The source files of the compiled helpers and vector operations within reach of a function, at any depth."""
    files: set[str] = set()
    seen, waiting = {function}, [function]
    while waiting:
        for value in list(waiting.pop().__globals__.values()):
            if isinstance(value, ModuleType):
                if value.__name__ in _VECTOR_MODULES and value.__file__:
                    files.add(value.__file__)
            elif isinstance(helper := getattr(value, "py_func", None), FunctionType) and helper not in seen:
                files.add(helper.__code__.co_filename)
                seen.add(helper)
                waiting.append(helper)
    return files


@cache
def _checksum(file: str) -> int:
    return zlib.crc32(Path(file).read_bytes())
