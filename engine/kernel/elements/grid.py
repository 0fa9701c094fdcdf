"""Which pixels are neighbours, and a flat layout in which each neighbour is a fixed step away."""

import math
from collections.abc import Sequence
from functools import cache
from typing import Any

import numpy as np

from ...errors import MorphloomError
from .element import Element
from .shapes import neighbourhood

MAX_CELLS = 2**31 - 2


@cache
def all_neighbours(ndim: int) -> Element:
    """A pixel and its 8 or 26 neighbours."""
    return neighbourhood(ndim, diagonals=True)


@cache
def face_neighbours(ndim: int) -> Element:
    """A pixel and the 4 or 6 neighbours that share a side with it."""
    return neighbourhood(ndim, diagonals=False)


def neighbour_offsets(element: Element, shape: Sequence[int]) -> np.ndarray:
    """The steps that an element allows within an image, both ways and in raster order.

    A 2-D element never leaves its plane.
    """
    if element.ndim > len(shape):
        raise MorphloomError("A 3-D element needs a 3-D image.")
    offsets = np.pad(element.offsets, ((0, 0), (len(shape) - element.ndim, 0)))
    offsets = offsets[offsets.any(axis=1) & (abs(offsets) < shape).all(axis=1)]
    return np.unique(np.vstack([offsets, -offsets]), axis=0)


class Grid:
    """An image inside a margin so wide that no offset leads out of the array or round to another row."""

    def __init__(self, shape: Sequence[int], offsets: np.ndarray) -> None:
        self.offsets = offsets
        # The margin is never empty, so cell 0 is no pixel and loops can use 0 for "none".
        self._margins: list[int] = abs(offsets).max(axis=0, initial=1).tolist()
        self.shape = tuple(side + 2 * margin for side, margin in zip(shape, self._margins, strict=True))
        self.size = math.prod(self.shape)
        if self.size > MAX_CELLS:
            raise MorphloomError(f"The image and its margin are over the limit of {MAX_CELLS:,} pixels. Crop it.")
        self.strides = np.array([math.prod(self.shape[axis + 1 :]) for axis in range(len(shape))], np.int64)
        self.steps = offsets.astype(np.int64) @ self.strides

    def flat(self, image: np.ndarray, dtype: Any = None, margin: float = 0) -> np.ndarray:
        """A new flat array that holds the image."""
        cells = np.empty(self.size, dtype or image.dtype)
        for axis, width in enumerate(self._margins):
            across = np.moveaxis(cells.reshape(self.shape), axis, 0)
            across[:width] = across[-width:] = margin
        self.inside(cells)[...] = image
        return cells

    def inside(self, cells: np.ndarray) -> np.ndarray:
        """The image within a flat array, as a view."""
        return cells.reshape(self.shape)[tuple(slice(margin, -margin) for margin in self._margins)]

    def cells_at(self, coordinates: Sequence[np.ndarray]) -> np.ndarray:
        """The flat places of pixels, from their coordinates along each axis of the image."""
        shifted = tuple(axis + margin for axis, margin in zip(coordinates, self._margins, strict=True))
        return np.asarray(np.ravel_multi_index(shifted, self.shape), np.int64)


def unit_grid(shape: Sequence[int], diagonals: bool = True) -> Grid:
    """The grid of the 4, 8, 6 or 26 neighbours, even along an axis of one pixel."""
    offsets = (all_neighbours if diagonals else face_neighbours)(len(shape)).offsets
    return Grid(shape, offsets[offsets.any(axis=1)])
