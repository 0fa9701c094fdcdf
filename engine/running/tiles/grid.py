"""Boxes of an image, and the tiles that cover it."""

from __future__ import annotations

from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from functools import cached_property
from itertools import product
from math import prod

import numpy as np

Box = tuple[slice, ...]
"""A slice for each axis, with both ends given."""

Margin = tuple[int, ...]


def box_between(starts: Iterable[int], stops: Iterable[int]) -> Box:
    """The box from one corner up to another."""
    return tuple(slice(int(start), int(stop)) for start, stop in zip(starts, stops, strict=True))


def whole(shape: Sequence[int]) -> Box:
    """The box of all pixels."""
    return tuple(slice(0, side) for side in shape)


def corner(box: Box) -> tuple[int, ...]:
    """The first pixel of a box."""
    return tuple(part.start for part in box)


def sides(box: Box) -> tuple[int, ...]:
    """The shape of a box."""
    return tuple(part.stop - part.start for part in box)


def grown(box: Box, margin: Sequence[int], shape: Sequence[int]) -> Box:
    """A box with a margin on every side, as far as the image goes."""
    parts = zip(box, margin, shape, strict=True)
    return tuple(slice(max(part.start - width, 0), min(part.stop + width, side)) for part, width, side in parts)


def grown_forward(box: Box, margin: Sequence[int], shape: Sequence[int]) -> Box:
    """A box with a margin at the far end of each axis only."""
    return box_between(corner(box), (part.stop for part in grown(box, margin, shape)))


def within(box: Box, outer: Box) -> Box:
    """Where a box lies in an array that holds `outer`."""
    return tuple(slice(a.start - b.start, a.stop - b.start) for a, b in zip(box, outer, strict=True))


def overlap(first: Box, second: Box) -> Box:
    """What two boxes that meet have in common."""
    return tuple(slice(max(a.start, b.start), min(a.stop, b.stop)) for a, b in zip(first, second, strict=True))


def with_part(box: Box, axis: int, start: int, stop: int) -> Box:
    """A box with another stretch along one axis."""
    return (*box[:axis], slice(start, stop), *box[axis + 1 :])


def tile_shape(shape: Sequence[int], pixels: int) -> tuple[int, ...]:
    """Sides that are powers of two and about equal, for a tile of at most this many pixels."""
    tile = [1] * len(shape)
    while short := [axis for axis in reversed(range(len(shape))) if tile[axis] < shape[axis]]:
        axis = min(short, key=tile.__getitem__)
        longer = [*tile[:axis], 2 * tile[axis], *tile[axis + 1 :]]
        if prod(map(min, longer, shape)) > pixels:
            break
        tile = longer
    return tuple(tile)


@dataclass(frozen=True)
class Grid:
    """The tiles of one size that cover an image, in raster order."""

    shape: tuple[int, ...]
    tile: tuple[int, ...]

    @cached_property
    def counts(self) -> tuple[int, ...]:
        """The number of tiles along each axis."""
        return tuple(-(-side // step) for side, step in zip(self.shape, self.tile, strict=True))

    @property
    def boxes(self) -> list[Box]:
        """Every tile."""
        return self.meeting(whole(self.shape))

    def meeting(self, box: Box) -> list[Box]:
        """The tiles that have a pixel in a box."""
        along = [
            [slice(start, min(start + step, side)) for start in range(part.start // step * step, part.stop, step)]
            for part, step, side in zip(box, self.tile, self.shape, strict=True)
        ]
        return list(product(*along))

    def number_at(self, pixels: np.ndarray) -> np.ndarray:
        """The number of the tile that holds each of the pixels, which have a row each."""
        return np.asarray(np.ravel_multi_index(tuple((pixels // self.tile).T), self.counts))

    def window_pixels(self, margin: Sequence[int]) -> int:
        """The most pixels in a tile with this margin."""
        return prod(
            min(step + 2 * width, side) for step, width, side in zip(self.tile, margin, self.shape, strict=True)
        )
