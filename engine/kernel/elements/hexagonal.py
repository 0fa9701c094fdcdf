"""The hexagonal grid, in axial coordinates.

The cell (row, column) has its centre at x = column + row / 2 and y = row √3 / 2, so each row begins half a cell to the
right of the one above. A neighbour is then the same offset everywhere, and erosion, dilation and all that is built on
them need not know of the grid. Rows that are shifted in turn would need one element for even rows and one for odd.
"""

import math

import numpy as np

from ...errors import MorphloomError

ROW_HEIGHT = math.sqrt(3) / 2
NEIGHBOURS = ((0, 1), (1, 0), (1, -1), (0, -1), (-1, 0), (-1, 1))
"""Clockwise, from the one on the right."""


def steps_from_origin(rows: np.ndarray, columns: np.ndarray) -> np.ndarray:
    """The least number of steps from neighbour to neighbour that lead to each offset."""
    return (abs(rows) + abs(columns) + abs(rows + columns)) // 2


def turned(offsets: np.ndarray, angle: float) -> np.ndarray:
    """Offsets, one to a row, turned clockwise by a multiple of 60°. That is exact."""
    if angle % 60:
        raise MorphloomError(f"The hexagonal grid turns in steps of 60°, so not by {angle:g}°. Use 60.")
    rows, columns = offsets.T
    for _ in range(int(angle // 60 % 6)):
        rows, columns = rows + columns, -rows
    return np.column_stack([rows, columns])


def nearest_cell(row: float, column: float) -> tuple[int, int]:
    """The cell whose hexagon holds a point. Cells have their centres at whole coordinates."""

    def squared_distance(cell: tuple[int, int]) -> float:
        down, along = row - cell[0], column - cell[1]
        return down * down + down * along + along * along

    top, left = math.floor(row), math.floor(column)
    return min([(top, left), (top, left + 1), (top + 1, left), (top + 1, left + 1)], key=squared_distance)


def _first_columns(rows: int) -> np.ndarray:
    """The axial column at which each row of a rectangular picture begins."""
    return (rows - 1) // 2 - np.arange(rows) // 2


def from_offset_rows(pixels: np.ndarray, *, repeat_ends: bool) -> np.ndarray:
    """An image whose odd rows lie half a pixel to the right, in axial coordinates.

    That leaves a triangle on each side. They hold 0, or with `repeat_ends` the nearest pixel of their row.
    """
    rows, columns = pixels.shape[:2]
    axial = np.zeros((rows, columns + (rows - 1) // 2, *pixels.shape[2:]), pixels.dtype)
    for target, row, first in zip(axial, pixels, _first_columns(rows), strict=True):
        target[first : first + columns] = row
        if repeat_ends:
            target[:first], target[first + columns :] = row[0], row[-1]
    return axial


def to_offset_rows(axial: np.ndarray, *, whole: bool) -> np.ndarray:
    """The inverse of `from_offset_rows`. With `whole`, the triangles are kept too, and 0 fills the corners."""
    rows = len(axial)
    spare = (rows - 1) // 2
    if whole:
        axial = np.pad(axial, [(0, 0), (spare, spare), *[(0, 0)] * (axial.ndim - 2)])
    columns = axial.shape[1] - spare
    if columns < 1:
        raise MorphloomError("No rectangle of the image's full height lies within it. Set 'whole' to keep all of it.")
    return np.stack([row[first : first + columns] for row, first in zip(axial, _first_columns(rows), strict=True)])
