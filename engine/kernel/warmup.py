"""Compiling the common kernels to disk ahead of need: `python -m morphloom.engine.kernel.warmup`."""

import os
from contextlib import suppress

from .runtime.compile_policy import _ALL, _KERNEL, _is_on_disk, _note_on_disk, _notes, compiled_module, forcing

_FIRST_WARMED = ("erosion.morphology", "reconstruction.propagation")


def warm_kernels() -> None:
    """Compile the common kernels to disk, by calling the `warm()` of each module in this package that has one."""
    if _is_on_disk(_ALL, "common"):
        return
    found = [path for path in sorted(_KERNEL.rglob("*.py")) if b"\ndef warm()" in path.read_bytes()]
    modules = [".".join(path.relative_to(_KERNEL).with_suffix("").parts) for path in found]
    with forcing(True):
        for module in sorted(modules, key=lambda module: module not in _FIRST_WARMED):
            compiled_module(module).warm()
    _note_on_disk(_ALL, "common")


def main() -> None:
    """Warm the kernels at low priority, unless there is nowhere to keep them."""
    with suppress(OSError):
        _notes().mkdir(parents=True, exist_ok=True)
    if os.access(_notes(), os.W_OK):
        if hasattr(os, "nice"):
            os.nice(10)
        warm_kernels()


if __name__ == "__main__":
    main()
