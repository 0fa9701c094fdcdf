"""The offsets that one output pixel looks at.

Erosion is the minimum over the element's window, dilation the maximum over its reflection's. So past this point an
algorithm knows no origin and no reflection, and treats an image as a volume of one plane.
"""

from __future__ import annotations

from functools import cached_property, lru_cache

import numpy as np

from .element import Element

Triple = tuple[int, int, int]


def triple(values: tuple[int, ...] | list[int] | np.ndarray, fill: int = 1) -> Triple:
    """Coordinates or a shape in three dimensions."""
    planes, rows, columns = (fill, *values)[-3:]
    return int(planes), int(rows), int(columns)


class Window:
    """A tight 3-D matrix of members whose first cell is at offset `low`, and last at `high`. Never empty."""

    def __init__(self, matrix: np.ndarray, low: Triple, heights: np.ndarray | None = None) -> None:
        self.matrix = matrix
        self.heights = heights
        self.shape = triple(matrix.shape)
        self.low = low
        self.high = triple([start + side - 1 for start, side in zip(low, self.shape, strict=True)])
        self.count = int(np.count_nonzero(matrix))
        self.solid = self.count == matrix.size

    @staticmethod
    def around(matrix: np.ndarray, low: Triple, heights: np.ndarray | None = None) -> Window | None:
        """The window of a matrix that may have blank margins, or None if it has no member."""
        if not matrix.any():
            return None
        used = [np.flatnonzero(matrix.any(axis=others)) for others in ((1, 2), (0, 2), (0, 1))]
        box = tuple(slice(line[0], line[-1] + 1) for line in used)
        corner = triple([start + line[0] for start, line in zip(low, used, strict=True)])
        return Window(np.ascontiguousarray(matrix[box]), corner, None if heights is None else heights[box])

    @property
    def cells(self) -> np.ndarray:
        """The members' places in the matrix, one to a row, in raster order. Not kept: recipes keep their windows."""
        return np.argwhere(self.matrix)

    @cached_property
    def chords(self) -> tuple[np.ndarray, np.ndarray]:
        """The first cells and the lengths of the horizontal runs of members."""
        edges = np.argwhere(np.diff(self.matrix, prepend=False, append=False))
        return edges[::2], edges[1::2, 2] - edges[::2, 2]

    @cached_property
    def planes(self) -> list[Window]:
        """The window as a union of windows one plane deep."""
        if self.shape[0] == 1:
            return [self]
        z, y, x = self.low
        cuts = (Window.around(self.matrix[k : k + 1], (z + k, y, x)) for k in range(self.shape[0]))
        return [cut for cut in cuts if cut is not None]

    @cached_property
    def lines(self) -> list[Window]:
        """A flat box as a sum of lines, one along each axis. Any other window has none."""
        if not self.solid or self.heights is not None:
            return []
        return [
            Window(np.ones(np.where(along, self.shape, 1), bool), triple(np.where(along, self.low, 0)))
            for along, side, low in zip(np.eye(3, dtype=bool), self.shape, self.low, strict=True)
            if side > 1 or low
        ]

    def reaches_past(self, shape: Triple) -> bool:
        """Whether some member can never fall on an image of this shape."""
        return any(low <= -side or high >= side for low, high, side in zip(self.low, self.high, shape, strict=True))

    def within(self, shape: Triple) -> Window | None:
        """The window without the members that can never fall on an image of this shape."""
        if not self.reaches_past(shape):
            return self
        box = tuple(
            slice(max(0, 1 - side - low), max(0, side - low)) for low, side in zip(self.low, shape, strict=True)
        )
        corner = triple([low + cut.start for low, cut in zip(self.low, box, strict=True)])
        return Window.around(self.matrix[box], corner, None if self.heights is None else self.heights[box])

    def folded(self, shape: Triple, periodic: bool) -> Window:
        """The same window with far members brought near: modulo the image, or to just outside it."""
        if not self.reaches_past(shape):
            return self
        grid = np.where(self.matrix, 0.0, -np.inf) if self.heights is None else self.heights
        corner = []
        for axis, side in enumerate(shape):
            places = self.places(axis, side, periodic)
            lines = np.moveaxis(grid, axis, 0)
            merged = np.full((np.ptp(places) + 1, *lines.shape[1:]), -np.inf)
            np.maximum.at(merged, places - places.min(), lines)  # of members that meet, the highest decides
            grid = np.moveaxis(merged, 0, axis)
            corner.append(places.min())
        folded = Window.around(grid > -np.inf, triple(corner), None if self.heights is None else grid)
        assert folded is not None
        return folded

    def places(self, axis: int, side: int, periodic: bool) -> np.ndarray:
        """Where `folded` puts each line of the matrix along an axis."""
        offsets = np.arange(self.low[axis], self.high[axis] + 1)
        return (offsets + side // 2) % side - side // 2 if periodic else offsets.clip(-side, side)


@lru_cache(maxsize=256)
def window_of(element: Element) -> Window | None:
    """An element's window, or None for an empty element."""
    shape = triple(element.matrix.shape)
    heights = element.heights
    heights = heights.reshape(shape) if heights is not None and heights[element.matrix].any() else None
    return Window.around(element.matrix.reshape(shape), triple([-c for c in element.origin], 0), heights)


def overlap(start: int, length: int, side: int) -> tuple[slice, slice]:
    """The part of [start, start + length) that lies in [0, side): as seen from `start`, and from 0."""
    first = max(start, 0)
    last = max(first, min(start + length, side))
    return slice(first - start, last - start), slice(first, last)


def cut_out(volume: np.ndarray, corner: Triple, out: np.ndarray, fill: object) -> np.ndarray:
    """Copy into `out` the box of a volume that starts at `corner`, with `fill` wherever it lies outside."""
    target, source = zip(*map(overlap, corner, out.shape, volume.shape), strict=True)
    for axis, inside in enumerate(target):
        out[(*target[:axis], slice(inside.start))] = fill
        out[(*target[:axis], slice(inside.stop, None))] = fill
    out[target] = volume[source]
    return out


@lru_cache(maxsize=64)
def spread_out(element: Element, factor: int) -> Element:
    """The element with its columns `factor` apart."""
    shape = (*element.matrix.shape[:-1], (element.matrix.shape[-1] - 1) * factor + 1)
    heights = np.full(shape, -np.inf)
    heights[..., ::factor] = np.where(element.matrix, 0, -np.inf) if element.heights is None else element.heights
    origin = (*element.origin[:-1], element.origin[-1] * factor)
    return Element(heights > -np.inf, origin, None if element.heights is None else heights)
