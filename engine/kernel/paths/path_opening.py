"""The path opening (Heijmans, Buckley and Talbot, 2005), on all grey levels at once.

Let Fₖ(p) be the highest level at which a path of at least k pixels ends at p, and Bₖ(p) that at which one starts
there. Then F₁ = f, and Fₖ₊₁ is the lesser of f and the dilation of Fₖ by the cone. The opening is the greatest, over
k and the cones, of Fₖ ∧ Bₗ₊₁₋ₖ. That takes 8 minima or maxima of whole rows for each cone of a plane and each pixel
of length. They run in the processor's vectors on tiles that fit its cache, which beats the queues of the algorithms
that go level by level although those do less work.

To cross gaps of up to g pixels, the last g + 1 dilations are carried on, and the greatest of them counts.
"""

import math
import threading
from collections.abc import Iterator
from functools import partial
from itertools import pairwise, product
from typing import Any

import numpy as np

from ..pixels.pointwise import invert
from ..runtime.cancellation import check_cancelled
from ..runtime.threads import run_all
from .cones import Direction, main_directions

Box = tuple[slice, ...]
Front = list[np.ndarray]
"""Fₖ, and then for each j up to the gap the level of the paths that left the objects j pixels ago."""

_TILE_PIXELS = 2**18  # smaller tiles suit the cache better, but then the threads wait for the interpreter
_LEAST_TILE_IN_REACHES = 6  # so that the overlap between tiles stays a small part of the work
_MOST_KEPT_BYTES = 2**27
_SHARED_PIXELS = 2**15


def path_opening(image: np.ndarray, length: int, gap: int = 0) -> np.ndarray:
    """At each pixel, the highest level at which it lies on a path of at least `length` pixels, or the image's minimum.

    Between two of its pixels at that level or above, the path may have up to `gap` lower ones.
    """
    if image.dtype.kind == "f":
        # NumPy compares whole numbers faster, as it need not look for NaN.
        words = _reordered(image.view(f"i{image.itemsize}"))
        return _reordered(path_opening(words, length, gap)).view(image.dtype)
    lowest = image.min()
    result = np.full(image.shape, lowest)
    directions = [each for each in main_directions(image.ndim) if _longest_path(image.shape, each) >= length]
    # A gap this long already joins any two pixels that a path can.
    gap = min(gap, sum(image.shape))
    reach = length - 1 + gap
    lock = threading.Lock()

    def open_tile(box: Box, direction: Direction) -> None:
        around = tuple(slice(max(part.start - reach, 0), part.stop + reach) for part in box)
        inner = tuple(slice(a.start - b.start, a.stop - b.start) for a, b in zip(box, around, strict=True))
        opened = _Tile(image[around], lowest, gap).opened(direction, length)[inner]
        with lock:
            np.maximum(result[box], opened, out=result[box])

    tasks = [partial(open_tile, box, direction) for box in _tiles(image, reach) for direction in directions]
    if image.size < _SHARED_PIXELS:
        for task in tasks:
            task()
    else:
        run_all(tasks)
    return result


def path_closing(image: np.ndarray, length: int, gap: int = 0) -> np.ndarray:
    """The dual of `path_opening`."""
    return invert(path_opening(invert(image), length, gap))


def _reordered(words: np.ndarray) -> np.ndarray:
    """The bits of floats as whole numbers that are in the floats' order, or the other way round."""
    limits = np.iinfo(words.dtype)
    return words ^ ((words >> (limits.bits - 1)) & limits.max)


def _longest_path(shape: tuple[int, ...], direction: Direction) -> int:
    return 1 + sum(side - 1 for side, step in zip(shape, direction, strict=True) if step)


def _tiles(image: np.ndarray, reach: int) -> Iterator[Box]:
    """Boxes of about one size that cover the image."""
    wanted = max(_TILE_PIXELS ** (1 / image.ndim), _LEAST_TILE_IN_REACHES * reach)
    cuts = [np.linspace(0, side, max(1, round(side / wanted)) + 1).astype(int).tolist() for side in image.shape]
    return product(*([slice(*pair) for pair in pairwise(places)] for places in cuts))


class _Tile:
    """A part of the image as one flat array, in which a step is a shift.

    Each row and plane is followed by a margin that no gap can cross. Both ends have spare cells, which shifts read and
    nothing writes. All of these hold the image's minimum.
    """

    def __init__(self, pixels: np.ndarray, lowest: Any, gap: int) -> None:
        self._lowest, self._gap = lowest, gap
        self._shape = (len(pixels), *(side + gap + 1 for side in pixels.shape[1:]))
        self._inside = tuple(slice(side) for side in pixels.shape)
        self._strides = [math.prod(self._shape[axis + 1 :]) for axis in range(pixels.ndim)]
        self._spare, self._size = sum(self._strides), math.prod(self._shape)
        self._pixels = np.full(self._size + 2 * self._spare, lowest)
        self._unflattened(self._pixels)[...] = pixels
        self._scratch = self._new(), self._new()

    def _new(self) -> np.ndarray:
        cells = np.empty_like(self._pixels)
        cells[: self._spare] = cells[-self._spare :] = self._lowest
        return cells

    def _at(self, cells: np.ndarray, shift: int = 0) -> np.ndarray:
        """For each cell, the one that lies `shift` before it."""
        return cells[self._spare - shift : self._spare - shift + self._size]

    def _unflattened(self, cells: np.ndarray) -> np.ndarray:
        return self._at(cells).reshape(self._shape)[self._inside]

    def opened(self, direction: Direction, length: int) -> np.ndarray:
        """The opening by the paths of one cone."""
        backwards = tuple(-step for step in direction)
        result, both = np.full_like(self._pixels, self._lowest), self._new()
        starting = self._first_front(backwards)
        for done, ending in enumerate(self._longest_first(self._first_front(direction), direction, length)):
            if done:
                starting = self._advanced(starting, backwards)
            np.minimum(ending, starting[0], out=both)
            np.maximum(result, both, out=result)
        return self._unflattened(result)

    def _longest_first(self, front: Front, direction: Direction, count: int) -> Iterator[np.ndarray]:
        """The Fₖ of a front and of those after it, `count` in all, from the last to the first.

        If they would take too much memory, the first half is passed over, and worked out again when its turn comes.
        """
        if count > 2 and count * self._pixels.nbytes > _MOST_KEPT_BYTES:
            middle = front
            for _ in range(count // 2):
                middle = self._advanced(middle, direction)
            yield from self._longest_first(middle, direction, count - count // 2)
            yield from self._longest_first(front, direction, count // 2)
            return
        kept = [front[0]]
        while len(kept) < count:
            front = self._advanced(front, direction)
            kept.append(front[0])
        while kept:
            yield kept.pop()

    def _first_front(self, direction: Direction) -> Front:
        front = [self._pixels]
        for _ in range(self._gap):
            front.append(self._dilated(front[-1], direction))
        return front

    def _advanced(self, front: Front, direction: Direction) -> Front:
        """The front of the paths that are one pixel longer."""
        *in_gaps, arrived = (self._dilated(levels, direction) for levels in front)
        for levels in in_gaps:
            np.maximum(arrived, levels, out=arrived)
        np.minimum(arrived, self._pixels, out=arrived)
        return [arrived, *in_gaps]

    def _dilated(self, cells: np.ndarray, direction: Direction) -> np.ndarray:
        """The dilation by a cone, in two maxima for each axis but one."""
        check_cancelled()
        at, (pair, partial_result) = self._at, self._scratch
        # The axes on which the cone moves come first.
        (step, stride), *others = sorted(zip(direction, self._strides, strict=True), key=lambda axis: axis[0] == 0)
        result = self._new()
        moved = at(cells, step * stride)
        shift, source = step * stride, cells
        for (step, stride), target in zip(others, (partial_result, result)[-len(others) :], strict=True):
            if step:
                # A step moves along this axis, along the earlier ones, or along both.
                np.maximum(moved, at(cells), out=at(pair))
                np.maximum(moved, at(pair, step * stride), out=at(target))
            else:
                np.maximum(at(source, shift - stride), at(source, shift + stride), out=at(pair))
                np.maximum(moved, at(pair), out=at(target))
            shift, source, moved = 0, target, at(target)
        return result
