"""When compiled code is worth waiting for, and compiling it ahead of need.

Loading Numba takes about 0.25 seconds and compiling a kernel a second or two, so each kernel has a slower way that
needs neither. That way is taken until the time lost on it equals the wait, which at worst doubles the cost of the best
choice. `python -m morphloom.engine.kernel.warmup` compiles the common kernels to disk.
"""

import os
import sys
import zlib
from collections import defaultdict
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from functools import cache
from importlib import import_module
from importlib.util import find_spec
from pathlib import Path
from typing import Any

import numpy as np

from .interruption import interruptibly
from .memory import check_room_for_compiler

_FIRST_LOAD_SECONDS, _LOAD_SECONDS = 0.25, 0.02
_LARGE_PIXELS, _LARGE_SAVING = 2**21, 0.02
_KERNEL = Path(__file__).parents[1]
_ALL = "all"

_in_use: set[tuple[str, Any]] = set()
_lost: defaultdict[tuple[str, Any], float] = defaultdict(float)
_avoiding = False
_repeats = 1
_forced: bool | None = None


def avoid_compiling(avoid: bool = True) -> None:
    """Make large jobs weigh the wait as small ones do. For a process that runs once, or that must stay responsive.

    Otherwise a large job compiles at once, since a program that handles one large image mostly handles more.
    """
    global _avoiding
    _avoiding = avoid


def expect_repeats(count: int) -> None:
    """Say how many jobs like the next one the process has before it, so that the wait is weighed against them all."""
    global _repeats
    _repeats = max(1, count)


@contextmanager
def forcing(compiled: bool) -> Iterator[None]:
    """Answer every `worth_compiling` in the process one way, to warm, test or time that way."""
    global _forced
    before, _forced = _forced, compiled
    try:
        yield
    finally:
        _forced = before


def worth_compiling(
    module: str, dtype: np.dtype | str, *, saving: float, pixels: int, compile_seconds: float = 1.5
) -> bool:
    """Whether to run a compiled kernel rather than a compiler-free way that takes `saving` seconds longer.

    `module` is the kernel's dotted name within this package, and `dtype` whatever it is compiled anew for.
    """
    if _forced is not None:
        if _forced:
            _note_on_disk(module, dtype)
        return _forced
    key = module, dtype
    if key in _in_use:
        return True
    if saving <= 0:
        return False
    _lost[key] += saving * _repeats
    if _avoiding or (pixels < _LARGE_PIXELS and (saving < _LARGE_SAVING or pixels < _LARGE_PIXELS // 8)):
        loading = _LOAD_SECONDS if _in_use else _FIRST_LOAD_SECONDS
        if _lost[key] < loading or (_lost[key] < loading + compile_seconds and not _is_on_disk(module, dtype)):
            return False
    compiled_module("runtime.compiling")
    _in_use.add(key)
    _note_on_disk(module, dtype)
    return True


@cache
def compiled_module(module: str) -> Any:
    """A module of this package that imports Numba, loaded on first need."""
    check_room_for_compiler()
    # Ctrl-C in the middle of its import would leave Numba broken for the rest of the process.
    return interruptibly(import_module, f"..{module}", __package__)


def can_keep_kernels() -> bool:
    """Whether there is a writable folder in which to note what has been compiled."""
    with suppress(OSError):
        _notes().mkdir(parents=True, exist_ok=True)
    return os.access(_notes(), os.W_OK)


def is_warm() -> bool:
    """Whether `mark_warm` was called for this very source, Python and Numba, by any process."""
    return _is_on_disk(_ALL, "common")


def mark_warm() -> None:
    """Note on disk that the common kernels are compiled."""
    _note_on_disk(_ALL, "common")


@cache
def _notes() -> Path:
    """The folder of notes on what is compiled. Reading Numba's own index would mean importing Numba."""
    if chosen := os.environ.get("NUMBA_CACHE_DIR"):
        return Path(chosen, "morphloom")
    if os.access(_KERNEL, os.W_OK):
        return _KERNEL / "__pycache__" / "compiled"
    from platformdirs import user_cache_path

    return user_cache_path("morphloom", appauthor=False) / "compiled"


@cache
def _note(module: str, dtype: np.dtype | str) -> Path:
    """A name that changes with the kernel's source and place, and with the Python and Numba that run it."""
    stamp = zlib.crc32(os.fsencode(f"{_KERNEL}{sys.prefix}{sys.version}"))
    sources = sorted(_KERNEL.rglob("*.py")) if module == _ALL else [_KERNEL / f"{module.replace('.', '/')}.py"]
    with suppress(OSError):
        for source in sources:
            stamp = zlib.crc32(source.read_bytes(), stamp)
        if (numba := find_spec("numba")) and numba.origin:
            stamp = zlib.crc32(b"%d" % Path(numba.origin).stat().st_mtime, stamp)
    return _notes() / f"{module}-{dtype}-{stamp:08x}"


def _is_on_disk(module: str, dtype: np.dtype | str) -> bool:
    return os.path.exists(_note(module, dtype))  # noqa: PTH110 (Path.exists raises on an unreadable folder)


@cache
def _note_on_disk(module: str, dtype: np.dtype | str) -> None:
    with suppress(OSError):
        _notes().mkdir(parents=True, exist_ok=True)
        _note(module, dtype).touch()
