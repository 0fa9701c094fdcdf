"""Cutting an image into blocks that follow its chunks and fit a share of the memory."""

import math
from collections.abc import Callable, Iterator, Sequence
from itertools import product
from typing import NamedTuple

import numpy as np

from ...kernel.runtime.cancellation import check_cancelled
from ...values.image import Image
from .description import Sides

_OVERDRAFT = 2  # times its memory that a block may take, so that no chunk is fetched twice


Progress = Callable[[float], None]
"""Is told which fraction of the work is done."""


class Blocks(NamedTuple):
    """An image that is fetched block by block, each of about `memory` bytes."""

    image: Image
    memory: int = 64 << 20
    progress: Progress | None = None

    @property
    def sides(self) -> Sides:
        """The image's planes, rows and columns."""
        planes, rows, columns = (1, *self.image.shape)[-3:]
        return planes, rows, columns

    def fetch(self, unit: Sides) -> Iterator[tuple[tuple[int, ...], np.ndarray]]:
        """Each block's corner and pixels, with the axes (plane, row, column, channel), in raster order.

        Its sides are multiples of `unit`, and of the image's own chunks unless that would take too much memory.
        """
        image, sides = self.image, self.sides
        most_pixels = self.memory // (image.dtype.itemsize * image.channel_count)
        chunks = (1, 1, 1, *((image.stored and image.stored.chunks) or ()))[-3:]
        aligned = list(unit)
        for axis in (2, 1, 0):
            wider = [*aligned[:axis], math.lcm(unit[axis], chunks[axis]), *aligned[axis + 1 :]]
            if math.prod(map(min, wider, sides)) <= _OVERDRAFT * most_pixels:
                aligned = wider
        boxes = list(boxes_of(sides, block_sides(sides, aligned, most_pixels)))
        for number, box in enumerate(boxes, 1):
            check_cancelled()
            shape = [span.stop - span.start for span in box]
            yield tuple(span.start for span in box), image.region(box[-image.ndim :]).array.reshape(*shape, -1)
            if self.progress:
                self.progress(number / len(boxes))


def block_sides(sides: Sequence[int], unit: Sequence[int], most_pixels: int) -> tuple[int, ...]:
    """Sides that are multiples of `unit` or else whole, with at most so many pixels unless one unit has more.

    A block is first made as square as it can be, and only then thicker.
    """
    block = list(map(min, unit, sides))
    for axes in (range(len(sides))[-2:], range(len(sides))[:-2]):
        while growing := [axis for axis in axes if block[axis] < sides[axis]]:
            axis = min(reversed(growing), key=block.__getitem__)
            grown = min(2 * block[axis], sides[axis])
            if math.prod(block) // block[axis] * grown > most_pixels:
                return tuple(block)
            block[axis] = grown
    return tuple(block)


def boxes_of(sides: Sequence[int], block: Sequence[int]) -> Iterator[tuple[slice, ...]]:
    """The blocks that cover an image, in raster order. Those at the far edges are cut short."""
    return product(
        *(
            [slice(start, min(start + step, side)) for start in range(0, side, step)]
            for side, step in zip(sides, block, strict=True)
        )
    )
