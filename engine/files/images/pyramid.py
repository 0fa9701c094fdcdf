"""Making every tile of every level of a pyramid in one pass over an image.

A finished tile is stored, and its half-size copy becomes a quarter of a tile of the next level. So about one row of
tiles is held for each level. Planes are kept. Labels and masks are thinned out, since an average of them means nothing.
"""

import threading
from collections.abc import Callable
from dataclasses import dataclass
from functools import partial

import cv2
import numpy as np

from ...kernel.runtime.cancellation import check_cancelled
from ...kernel.runtime.threads import run_all
from ...values.image import Image
from .blocks import Blocks, boxes_of
from .description import Sides

SMALLEST_SIDE = 512  # levels are added until no side is longer
Store = Callable[[int, tuple[int, ...], np.ndarray], None]
"""Takes a level, a tile's place in it, counted in tiles, and its pixels: (plane, row, column, channel).

It is called from several threads. A tile at a far edge is cut short.
"""


def level_sides(sides: Sides) -> list[Sides]:
    """The planes, rows and columns of each level."""
    levels = [sides]
    while max(levels[-1][1:]) > SMALLEST_SIDE:
        planes, rows, columns = levels[-1]
        levels.append((planes, -(-rows // 2), -(-columns // 2)))
    return levels


def is_averaged(image: Image) -> bool:
    """Whether a pixel of a level is the mean of four, rather than the first of them."""
    is_too_wide = image.dtype.kind in "iu" and image.dtype.itemsize == 8  # for a float to hold
    return not (image.labels or image.dtype == bool or is_too_wide)


def make_tiles(blocks: Blocks, tile: Sides, store: Store) -> None:
    """Hand every tile to `store`. A tile's rows and columns are even in number, or as many as the image's."""
    pyramid = _Pyramid(level_sides(blocks.sides), tile, store, averaged=is_averaged(blocks.image))
    for corner, pixels in blocks.fetch(tile):
        tasks = []
        for box in boxes_of(pixels.shape[:3], tile):
            place = tuple((start + span.start) // side for start, span, side in zip(corner, box, tile, strict=True))
            tasks.append(partial(pyramid.finish, 0, place, pixels[box]))
        run_all(tasks)
        del pixels, tasks  # before the next block is fetched


@dataclass
class _Unfinished:
    pixels: np.ndarray
    missing: int  # values


class _Pyramid:
    def __init__(self, levels: list[Sides], tile: Sides, store: Store, *, averaged: bool) -> None:
        self._levels, self._tile, self._store, self._averaged = levels, tile, store, averaged
        self._unfinished: dict[tuple[int, tuple[int, ...]], _Unfinished] = {}
        self._lock = threading.Lock()

    def finish(self, level: int, place: tuple[int, ...], pixels: np.ndarray) -> None:
        """Store a tile, and those above it of which it is the last quarter."""
        check_cancelled()
        self._store(level, place, pixels)
        if level + 1 == len(self._levels):
            return
        half = _means_of_four(pixels) if self._averaged else pixels[:, ::2, ::2]
        slab, row, column = place
        above = slab, row // 2, column // 2
        top, left = row % 2 * self._tile[1] // 2, column % 2 * self._tile[2] // 2
        with self._lock:
            if (tile := self._unfinished.get((level + 1, above))) is None:
                axes = zip(self._tile, self._levels[level + 1], above, strict=True)
                shape = [min(step, side - index * step) for step, side, index in axes]
                empty = np.empty((*shape, half.shape[-1]), half.dtype)
                tile = self._unfinished[level + 1, above] = _Unfinished(empty, empty.size)
            tile.pixels[:, top : top + half.shape[1], left : left + half.shape[2]] = half
            tile.missing -= half.size
            if tile.missing:
                return
            del self._unfinished[level + 1, above]
        self.finish(level + 1, above, tile.pixels)


def _means_of_four(pixels: np.ndarray) -> np.ndarray:
    """Half as many rows and columns. An odd last one is averaged with itself."""
    _, rows, columns, _ = pixels.shape
    if rows % 2 or columns % 2:
        pixels = np.pad(pixels, ((0, 0), (0, rows % 2), (0, columns % 2), (0, 0)), mode="edge")
    if pixels.dtype.char in "BHhf" and pixels.shape[-1] <= 4:
        half = [cv2.resize(plane, None, fx=0.5, fy=0.5, interpolation=cv2.INTER_AREA) for plane in pixels]
        return np.stack(half).reshape(len(half), *half[0].shape[:2], -1)
    with np.errstate(all="ignore"):  # infinities are ordinary values
        pairs = pixels[:, ::2] / 4.0 + pixels[:, 1::2] / 4.0
        means = pairs[:, :, ::2] + pairs[:, :, 1::2]
    return (means if pixels.dtype.kind == "f" else np.rint(means)).astype(pixels.dtype)


def padded(pixels: np.ndarray, shape: tuple[int, ...]) -> np.ndarray:
    """A tile as a contiguous array of the full shape, with zeros beyond the image's edge."""
    if pixels.shape == shape:
        return np.ascontiguousarray(pixels)
    full = np.zeros(shape, pixels.dtype)
    full[tuple(map(slice, pixels.shape))] = pixels
    return full
