"""How the runs of an object meet those of its next rows, which gives its perimeter and its Euler number.

A line leaves an object at each pixel whose next pixel on the line is not the object's. So the crossings in a direction
are the object's pixels less those that it shares with itself when moved one step that way. In a plane, the Euler number
is the number of runs less the pairs of runs that touch. The cost is linear in the runs.
"""

from math import prod
from typing import NamedTuple

import numpy as np

from ..runtime.pixel_loops import Cells, prepared

_MARGIN = 2  # empty columns after each row, so that no run touches one of another row by wrapping round


class Contacts(NamedTuple):
    """Counts with a row for each object."""

    crossings: np.ndarray  # how often lines leave it, for each of the 4 or 13 directions of `boundary.crofton_size`
    touching_runs: np.ndarray  # the pairs of its runs that touch, at a corner or more


def contacts(shape: tuple[int, ...], heads: np.ndarray, lengths: np.ndarray, firsts: np.ndarray) -> Contacts:
    """Count the contacts of runs that are in raster order within each object.

    `heads` has the coordinates of the first pixel of each run, and object i has the runs from `firsts[i]`.
    """
    width, height = shape[-1] + _MARGIN, shape[-2] + 1
    if len(shape) == 2:
        rows, row_steps = heads[:, 0], np.array([1])
    else:
        rows, row_steps = heads[:, 0] * height + heads[:, 1], np.array([1, height - 1, height, height + 1])
    starts, count = rows * width + heads[:, -1], len(firsts) - 1
    shared, touching = np.zeros((count, 3 * len(row_steps)), np.int64), np.zeros(count, np.int64)
    arguments = starts, starts + lengths, firsts, row_steps * width, shared.ravel(), touching
    steps = 20 * len(starts) * len(row_steps)
    prepared(_meet, starts.dtype, steps=steps, pixels=prod(shape))(*arguments, steps=steps)
    pixels = np.add.reduceat(lengths, firsts[:-1])
    return Contacts(np.column_stack([np.diff(firsts), pixels[:, None] - shared]), touching)


def _meet(
    starts: Cells, ends: Cells, firsts: Cells, row_steps: Cells, shared: Cells, touching: Cells, stop: Cells
) -> None:
    for i in range(len(touching)):
        if stop[0]:
            return
        last = firsts[i + 1]
        for k in range(len(row_steps)):
            nearest, pairs, leftward, straight, rightward = firsts[i], 0, 0, 0, 0
            for own in range(firsts[i], last):
                start, end = starts[own] + row_steps[k], ends[own] + row_steps[k]
                while nearest < last and ends[nearest] < start:
                    nearest += 1
                other = nearest
                while other < last and starts[other] <= end:
                    left, right = starts[other], ends[other]
                    leftward += max(0, min(end - 1, right) - max(start - 1, left))
                    straight += min(end, right) - max(start, left)
                    rightward += max(0, min(end + 1, right) - max(start + 1, left))
                    pairs += 1
                    other += 1
            at = 3 * (i * len(row_steps) + k)
            shared[at], shared[at + 1], shared[at + 2] = leftward, straight, rightward
            touching[i] += pairs
