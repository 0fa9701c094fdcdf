"""Room for the results of a tiled run: memory up to a share of the budget, and beyond that Zarr arrays on disk."""

from __future__ import annotations

import os
import shutil
import tempfile
import weakref
import zlib
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from functools import cached_property
from math import prod
from pathlib import Path
from typing import Any
from uuid import uuid4

import numpy as np

from ...errors import MorphloomError
from ...kernel.runtime.cancellation import Cancelled
from .grid import Box

_PREFIX = ".morphloom-scratch-"
_VARIABLE = "MORPHLOOM_SCRATCH"
_IN_USE = "in-use"


def _place(near: Path | None) -> Path:
    """The folder in which scratch folders are made. The system's own is the last choice, as it may be in memory."""
    return Path(os.environ.get(_VARIABLE) or near or tempfile.gettempdir()).absolute()


@contextmanager
def _writing(root: Path) -> Iterator[None]:
    """Explain a failure to write. If the run has ended meanwhile, remove what this writer has just put back."""
    try:
        yield
    except OSError as error:
        raise MorphloomError(
            f"{root.parent}: scratch files cannot be written: {error.strerror}. "
            f"Make room, or name another folder in {_VARIABLE}."
        ) from error
    finally:
        if ended := not (root / _IN_USE).exists():
            shutil.rmtree(root, ignore_errors=True)
    if ended:
        raise MorphloomError(f"{root} is missing. All workers must see this folder under the same path.")


class DiskArray:
    """A Zarr array in the scratch folder. Boxes that share no chunk may be written at the same time."""

    def __init__(self, root: Path, path: Path, shape: tuple[int, ...], dtype: np.dtype, chunks: Any) -> None:
        import zarr
        from numcodecs import Blosc

        self._root, self._path = root, path
        self.shape, self.dtype = shape, dtype
        packing = Blosc("lz4", 1, Blosc.SHUFFLE)
        with _writing(root):
            zarr.create_array(path, shape=shape, dtype=dtype, chunks=chunks, compressors=packing, zarr_format=2)

    @cached_property
    def _array(self) -> Any:
        import zarr

        # Looking for empty chunks takes longer than writing them.
        return zarr.open_array(self._path, mode="r+", zarr_format=2).with_config({"write_empty_chunks": True})

    def __getitem__(self, box: Box) -> np.ndarray:
        pixels = self._array[box]
        if not (self._path / ".zarray").exists():  # Zarr reads a missing chunk as zeros
            raise MorphloomError(f"{self._root} was removed while it was in use.")
        return pixels

    def __setitem__(self, box: Box, pixels: np.ndarray) -> None:
        with _writing(self._root):
            self._array[box] = pixels

    def __getstate__(self) -> dict[str, Any]:
        return {name: value for name, value in vars(self).items() if name != "_array"}


Array = np.ndarray | DiskArray


class Shelf:
    """A place for arrays whose size is not known ahead. Each of up to `allowance` bytes stays in memory."""

    def __init__(self, root: Path, allowance: int) -> None:
        self.root, self.path = root, root / uuid4().hex
        self.allowance = allowance

    def keep(self, array: np.ndarray) -> Array:
        """The array itself, or a copy of it on disk."""
        if array.nbytes <= self.allowance:
            return array
        stored = DiskArray(self.root, self.path / uuid4().hex, array.shape, array.dtype, array.shape)
        stored[()] = array
        return stored


class Scratch:
    """The scratch space of one run. What it gives out is freed when dropped, and all of it by `close`."""

    def __init__(self, near: Path | None, memory: int, *, in_batch: bool = False) -> None:
        prefix = _batch_prefix(near) if in_batch else _PREFIX
        self._root = _place(near) / f"{prefix}{uuid4().hex[:12]}"
        self._memory = memory
        self._held: dict[str, int] = {}
        self._closed = False

    def array(self, shape: tuple[int, ...], dtype: np.dtype, chunks: tuple[int, ...]) -> Array:
        """An array that is yet to be filled. `chunks` has a side for each of the leading axes."""
        name, size = uuid4().hex, prod(shape) * dtype.itemsize
        if size <= self._room():
            array = np.zeros(shape, dtype)
            self._count(array, size)
            return array
        self._open()
        chunks = (*map(min, chunks, shape), *shape[len(chunks) :])
        stored = DiskArray(self._root, self._root / name, shape, dtype, chunks)
        weakref.finalize(stored, shutil.rmtree, self._root / name, ignore_errors=True)
        return stored

    def shelf(self, count: int) -> Shelf:
        """A shelf for this many arrays, which last as long as it does."""
        self._open()
        share = self._room() * 2 // 3
        shelf = Shelf(self._root, share // max(count, 1))
        weakref.finalize(shelf, shutil.rmtree, shelf.path, ignore_errors=True)
        return shelf

    def note_kept(self, shelf: Shelf, arrays: list[Array]) -> None:
        """Count the memory of what a shelf has kept."""
        self._count(shelf, sum(array.nbytes for array in arrays if isinstance(array, np.ndarray)))

    def _room(self) -> int:
        return max(self._memory - sum(list(self._held.values())), 0)

    def _count(self, owner: object, size: int) -> None:
        self._held[name := uuid4().hex] = size
        weakref.finalize(owner, self._held.pop, name)

    def _open(self) -> None:
        try:
            with _writing(self._root):
                self._root.mkdir(parents=True, exist_ok=True)
                (self._root / _IN_USE).touch()
        finally:
            if self._closed:  # by another thread, after Ctrl-C
                self.close()
        if self._closed:
            raise Cancelled

    def close(self) -> None:
        """Remove every scratch file."""
        self._closed = True
        _remove(self._root)


def _batch_prefix(out: Path | None) -> str:
    return f"{_PREFIX}{zlib.crc32(os.fsencode(str(out))):08x}-"


def remove_scratch_of(out: Path) -> None:
    """Remove the scratch folders that killed workers of the batch in a folder have left."""
    with suppress(OSError):
        for root in _place(out).glob(f"{_batch_prefix(out)}*"):
            _remove(root)


def _remove(root: Path) -> None:
    """Remove a scratch folder. A writer that is still at work sees that, and clears up after itself."""
    with suppress(OSError):
        (root / _IN_USE).unlink()
    shutil.rmtree(root, ignore_errors=True)
