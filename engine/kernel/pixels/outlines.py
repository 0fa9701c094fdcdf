"""From outlines to pixels, and back.

An outline is a closed ring of (row, column) points, which count pixel edges: the first pixel spans (0, 0) to (1, 1).
A pixel belongs to a shape if its centre does. As in ImageJ, a centre that lies on the outline belongs to the shape
above or to the left of it, so shapes that share an edge share no pixel and leave none out.
"""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

_RIGHT, _DOWN, _LEFT, _UP = range(4)


class Patch(NamedTuple):
    """Some pixels of a plane: a box, and which pixels in the box."""

    box: tuple[slice, slice]
    mask: np.ndarray


def _first_centre_after(coordinates: np.ndarray, low: int, high: int) -> np.ndarray:
    """The index of the first pixel whose centre lies beyond each coordinate, kept between two bounds."""
    return np.clip(np.floor(coordinates + 0.5 + 1e-9), low, high).astype(np.int64)


def _box_around(points: np.ndarray, size: tuple[int, int]) -> tuple[slice, slice]:
    ends = np.array([points.min(axis=0), points.max(axis=0)])
    rows = slice(*_first_centre_after(ends[:, 0], 0, size[0]).tolist())
    columns = slice(*_first_centre_after(ends[:, 1], 0, size[1]).tolist())
    return rows, columns


def fill_outlines(outlines: Sequence[np.ndarray], size: tuple[int, int]) -> Patch:
    """The pixels of a plane that lie inside an odd number of the outlines, so that one inside another is a hole."""
    starts = np.concatenate(outlines).astype(np.float64)
    ends = np.concatenate([np.roll(outline, -1, axis=0) for outline in outlines]).astype(np.float64)
    rows, columns = _box_around(starts, size)

    # Every crossing of an edge with the centre line of a row.
    first = _first_centre_after(np.minimum(starts[:, 0], ends[:, 0]), rows.start, rows.stop)
    counts = _first_centre_after(np.maximum(starts[:, 0], ends[:, 0]), rows.start, rows.stop) - first
    edge = np.repeat(np.arange(len(starts)), counts)
    row = first[edge] + np.arange(len(edge)) - np.repeat(np.cumsum(counts) - counts, counts)
    rise, run = (ends - starts)[edge].T
    crossing = starts[edge, 1] + (row + 0.5 - starts[edge, 0]) * run / rise
    column = _first_centre_after(crossing, columns.start, columns.stop)

    switches = np.zeros((rows.stop - rows.start, columns.stop - columns.start + 1), np.uint8)
    np.bitwise_xor.at(switches, (row - rows.start, column - columns.start), 1)
    return Patch((rows, columns), np.bitwise_xor.accumulate(switches, axis=1)[:, :-1].view(bool))


def fill_ellipse(corners: np.ndarray, size: tuple[int, int]) -> Patch:
    """The pixels of a plane inside the upright ellipse whose bounding box has these two opposite corners."""
    box = _box_around(corners, size)
    centre, radii = corners.mean(axis=0), np.abs(corners[1] - corners[0]) / 2
    rows, columns = np.ogrid[box]
    down, across = (rows + 0.5 - centre[0]) * radii[1], (columns + 0.5 - centre[1]) * radii[0]
    return Patch(box, down**2 + across**2 <= (radii[0] * radii[1]) ** 2)


def trace_outlines(mask: np.ndarray) -> list[np.ndarray]:
    """The outlines along the pixel edges of a mask, which `fill_outlines` turns back into that very mask.

    There is one for each 8-connected piece, clockwise, and one for each hole. Only their corners are listed.
    """
    sides = _straight_sides(np.pad(mask, 1))
    outlines = []
    while sides:
        (start, direction), corner = sides.popitem()
        first_side = start, direction
        corners = [start]
        while True:
            # Where two pixels touch at a corner both turns are open, and turning left keeps them in one outline.
            left, right = (direction - 1) % 4, (direction + 1) % 4
            direction = left if (corner, left) in sides or (corner, left) == first_side else right
            if (corner, direction) == first_side:
                break
            corners.append(corner)
            corner = sides.pop((corner, direction))
        outlines.append(np.array(corners))
    return outlines


def _straight_sides(padded: np.ndarray) -> dict[tuple[tuple[int, int], int], tuple[int, int]]:
    """The end of each straight piece of boundary, by its start and direction. The object lies on its right."""
    sides = {}
    above, below = padded[:-1], padded[1:]
    for row, start, stop in _runs(below & ~above):
        sides[(row, start), _RIGHT] = row, stop
    for row, start, stop in _runs(above & ~below):
        sides[(row, stop), _LEFT] = row, start
    before, after = padded.T[:-1], padded.T[1:]
    for column, start, stop in _runs(before & ~after):
        sides[(start, column), _DOWN] = stop, column
    for column, start, stop in _runs(after & ~before):
        sides[(stop, column), _UP] = start, column
    return sides


def _runs(lines: np.ndarray) -> list[list[int]]:
    """The line, start and stop of each run of true values, in lines that are padded by one at both ends."""
    line, change = np.nonzero(lines[:, 1:] != lines[:, :-1])
    return np.column_stack([line[::2], change[::2], change[1::2]]).tolist()
