"""What the steps of one tiled run share: its memory, its tiles, its scratch space and its workers."""

from __future__ import annotations

import threading
from collections.abc import Callable, Sequence
from itertools import count
from math import prod
from typing import Any, TypeVar

import numpy as np

from ...kernel.runtime.threads import thread_count
from ...values.hexagonal import is_hexagonal
from ...values.image import Image, StoredPixels
from . import workers
from .budget import NeedsMemory
from .deferred import Deferred, Operation, Spilled, TiledPixels, full_shape, pending, read, read_together, widest_margin
from .grid import Box, Grid, Margin, tile_shape
from .options import Options
from .patches import Patch, Patched, Spans
from .scratch import Scratch, Shelf

T = TypeVar("T")

_BYTES_PER_TILE_PIXEL = 36  # leaves room for the margins, and for the steps that work in float64
_MOST_TILE_PIXELS = 2**22  # larger tiles are no faster
_LEAST_BYTES_PER_THREAD = 10**8
_KEPT_SHARE = 0.2  # of the memory holds results; the rest is for the tiles in work
_MOST_OVERHEAD = 1.5  # a chain is cut where its margin would make the windows this much larger
_MOST_DEPTH = 40
_LAST_TILES_SECONDS = 5
_SAMPLE_SIDE = 5
_CHUNKS_PER_SIDE, _LEAST_CHUNK_PIXELS = 4, 2**18


class Tiler:
    """Runs passes over the tiles of images. `title` names the node that it is working for."""

    def __init__(self, options: Options, client: Any = None) -> None:
        self.memory = memory = options.memory
        self.title = ""
        self.threads = max(1, min(thread_count(), memory // _LEAST_BYTES_PER_THREAD))
        self.working_memory = int(memory * (1 - _KEPT_SHARE))
        fitting = self.working_memory // (self.threads * _BYTES_PER_TILE_PIXEL)
        self.tile_pixels = options.tile_pixels or min(fitting, _MOST_TILE_PIXELS)
        in_memory = 0 if client else int(memory * _KEPT_SHARE)
        self.scratch = Scratch(options.folder, in_memory, in_batch=options.in_batch)
        self._progress, self._client = options.progress, client
        self._in_pass = threading.RLock()
        self._copies: dict[int, tuple[object, StoredPixels]] = {}

    def close(self) -> None:
        """Remove the scratch files. After Ctrl-C, tiles may still be in work on other threads, and are waited for."""
        self.scratch.close()
        if self._in_pass.acquire(timeout=_LAST_TILES_SECONDS):
            self._in_pass.release()
        self.scratch.close()

    def is_large(self, value: Any) -> bool:
        """Whether a value is an image to be handled in tiles. The rules know only the square grid."""
        return isinstance(value, Image) and prod(value.shape) > self.tile_pixels and not is_hexagonal(value)

    def grid(self, shape: tuple[int, ...]) -> Grid:
        """The tiles of an image of this shape."""
        return Grid(shape, tile_shape(shape, self.tile_pixels))

    def require(self, size: float, reason: str) -> None:
        """Refuse work that needs more bytes than one worker may have."""
        if size > self.working_memory:
            raise self.refusal(reason, size)

    @property
    def refusal(self) -> Callable[[str, float], NeedsMemory]:
        """Makes the error for a reason and the bytes that are needed. Unlike the tiler, it can go to a worker."""
        memory = self.memory
        return lambda reason, size: NeedsMemory.because(reason, size / (1 - _KEPT_SHARE), memory)

    # ---- passes

    def map(self, work: Callable[[Any], T], items: Sequence[Any], size: float = 0) -> list[T]:
        """The result of `work` for each item, in order. Fewer run side by side if each needs `size` bytes."""
        if not items:
            return []
        title, done = self.title, count(1)

        def advance() -> None:
            if self._progress:
                self._progress(title, next(done) / len(items))

        if self._client:
            return workers.on_cluster(work, items, self._client, advance)
        threads = max(1, min(self.threads, int(self.working_memory // max(size, 1))))
        with self._in_pass:
            return workers.on_threads(work, items, threads, advance)

    def scan(self, work: Callable[..., T], *images: Image) -> list[T]:
        """The result of `work` for each tile, given that tile of each of the images."""
        shape = max((image.shape for image in images), key=len)
        return self.map(lambda box: work(*read_together(images, box)), self.grid(shape).boxes)

    # ---- results

    def blank(self, shape: tuple[int, ...], sample: Image, chunks: tuple[int, ...] | None = None) -> Spilled:
        """Room for an image like `sample`, whose tiles may be written side by side."""
        chunks = chunks or self._chunks(shape)
        return Spilled(self.scratch.array(full_shape(shape, sample), sample.dtype, chunks), chunks)

    def _chunks(self, shape: tuple[int, ...]) -> tuple[int, ...]:
        """Several to a tile, so that reading a margin does not unpack the neighbouring tiles whole."""
        tile = self.grid(shape).tile
        return tile_shape(tile, max(prod(tile) // _CHUNKS_PER_SIDE ** len(tile), _LEAST_CHUNK_PIXELS))

    def filled(self, shape: tuple[int, ...], sample: Image, make: Callable[[Box], Any], size: float = 0) -> Spilled:
        """The image whose tiles `make` gives as arrays."""
        pixels = self.blank(shape, sample)

        def fill(box: Box) -> None:
            pixels.array[box] = make(box)

        self.map(fill, self.grid(shape).boxes, size)
        return pixels

    def patched(self, shape: tuple[int, ...], dtype: np.dtype, patches: list[Patch], shelf: Shelf) -> Patched:
        """The image of patches that have been put on a shelf."""
        self.scratch.note_kept(shelf, [patch.table for patch in patches])
        return Patched(shape, dtype, patches, shelf)

    def as_runs(self, image: Image) -> Patched:
        """The pixels of a mask or a label image, as runs."""
        if isinstance(image.stored, Patched):
            return image.stored
        boxes = self.grid(image.shape).boxes
        shelf = self.scratch.shelf(len(boxes))
        patches = self.map(lambda box: Patch.of(Spans.of_array(read(image, box).array, box), box, shelf), boxes)
        return self.patched(image.shape, image.dtype, patches, shelf)

    def settle(self, image: Image) -> Image:
        """Work an image out now, if it is deferred."""
        if step := pending(image):
            size = self.grid(image.shape).window_pixels(step.margin) * _working_bytes(step)
            step.settle(self.filled(image.shape, image, lambda box: read(image, box).array, size))
        return image

    def ready(self, image: Image) -> Image:
        """An image that will be read more than once. It is worked out now, unless that is as cheap as fetching it."""
        step = pending(image)
        return self.settle(image) if step and (any(step.margin) or step.depth > 2) else image

    def defer(
        self,
        operation: Operation,
        operands: Sequence[Image],
        reach: Margin,
        sample: Image,
        *,
        aligned: bool = False,
    ) -> Image:
        """The result of a local step. Its operands are worked out first where the chain would grow too long or wide."""
        shape = max((image.shape for image in operands), key=len)
        grid = self.grid(shape)
        total = tuple(map(sum, zip(reach, widest_margin(operands, len(shape)), strict=True)))
        too_wide = any(reach) and grid.window_pixels(total) > _MOST_OVERHEAD * grid.window_pixels((0,) * len(shape))
        for image in operands:
            if (step := pending(image)) and ((too_wide and any(step.margin)) or step.depth >= _MOST_DEPTH):
                self.settle(image)
        return sample.regridded(Deferred(operation, operands, reach, sample, name=self.title, aligned=aligned))

    def pointwise(self, function: Callable[..., Image], *images: Image) -> Image:
        """The result of a function of images that works pixel by pixel."""
        sample = function(*map(sample_of, images))
        return self.defer(lambda operands, _: function(*operands), images, (0,) * sample.ndim, sample)

    # ---- sources

    def adopt(self, image: Image) -> Image:
        """An image from outside the run, copied to scratch space if its tiles would be dear to read where it is."""
        source = image.stored
        if isinstance(source, TiledPixels):
            return image
        tile = self.grid(image.shape).tile
        stored_as = source.chunks if source else None
        wasteful = stored_as is not None and prod(map(max, stored_as, tile)) > 2 * prod(tile)
        if not wasteful and (source or not self._client):
            return image
        key = source or image.data
        if id(key) not in self._copies:
            self._copies[id(key)] = key, self._copied(image, stored_as or tile)
        return image.regridded(self._copies[id(key)][1])

    def _copied(self, image: Image, stored_as: tuple[int, ...]) -> Spilled:
        """Copy in blocks that are made of whole chunks, both of the source and of the copy."""
        chunks = list(self._chunks(image.shape))

        def block() -> tuple[int, ...]:
            return tuple(-(-side // step) * step for side, step in zip(stored_as, chunks, strict=True))

        while chunks[0] > 1 and prod(map(min, block(), image.shape)) > 4 * self.tile_pixels:
            chunks[0] //= 2
        pixels = self.blank(image.shape, image, tuple(chunks))

        def copy(box: Box) -> None:
            pixels.array[box] = read(image, box).array

        boxes = Grid(image.shape, block()).boxes
        if image.stored:
            self.map(copy, boxes)
        else:  # it is here, and not on the cluster
            workers.on_threads(copy, boxes, self.threads, lambda: None)
        return pixels


def _working_bytes(step: Deferred) -> int:
    return 6 * step.dtype.itemsize * step.sample.channel_count


def sample_of(image: Image) -> Image:
    """A few zeros, as an image of the same kind, type and scale."""
    shape = tuple(min(side, _SAMPLE_SIDE) for side in image.shape)
    return image.regridded(np.zeros(full_shape(shape, image), image.dtype))
