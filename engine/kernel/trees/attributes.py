"""What is measured on the regions of a tree. Each attribute is a float64 for every node, in linear time."""

import math
from collections.abc import Sequence
from functools import partial

import numpy as np

from ..runtime.pixel_loops import INDEX, Cells
from ..runtime.threads import run_all, run_in_parts
from .passes import PIXELS_WORTH_SHARING, Tree, add_upwards, raise_upwards, run_pass

Terms = dict[int, np.ndarray]
"""A function of a pixel's place, as a number for each coordinate along some axes. They are added up."""

OF_GREY_LEVELS = ("height", "volume")
_NODES_IN_CACHE = 2**14


def measured(tree: Tree, attribute: str, spacing: Sequence[float]) -> np.ndarray:
    """An attribute by its name. `spacing` is the step along each axis, which the diameter and the elongation use."""
    if attribute == "diameter":
        return diameter(tree, spacing)
    if attribute == "elongation":
        return elongation(tree, spacing)
    return {"area": area, "height": height, "volume": volume}[attribute](tree)


def area(tree: Tree) -> np.ndarray:
    """The number of pixels."""
    return _sums(tree, _ones(tree), {})[0].copy()


def diameter(tree: Tree, spacing: Sequence[float]) -> np.ndarray:
    """The longest side of the bounding box."""

    def side(axis: int) -> np.ndarray:
        places = np.arange(tree.nodes.shape[axis], dtype=float)
        return (_maxima(tree, {axis: places}) + _maxima(tree, {axis: -places}) + 1) * spacing[axis]

    return np.maximum.reduce(run_all([partial(side, axis) for axis in range(tree.nodes.ndim)]))


def elongation(tree: Tree, spacing: Sequence[float]) -> np.ndarray:
    """The moment of inertia of the solid pixels, over that power of the area which makes it free of scale."""
    ndim = tree.nodes.ndim
    # Whole steps from the middle keep the sums small, and exact for square pixels.
    places = [(np.arange(side) - side // 2) * float(step) for side, step in zip(tree.nodes.shape, spacing, strict=True)]
    terms = [_ones(tree), {axis: along**2 for axis, along in enumerate(places)}]
    terms += [*({axis: along} for axis, along in enumerate(places)), {}]
    pairs = run_all([partial(_sums, tree, *pair) for pair in zip(terms[::2], terms[1::2], strict=False)])
    areas, squares, *sums = (totals for pair in pairs for totals in pair)
    result = np.empty(len(areas))
    of_one_pixel, pixel_volume = sum(step**2 for step in spacing), math.prod(spacing)

    def finish(first: int, last: int) -> None:
        for start in range(first, last, _NODES_IN_CACHE):
            part = slice(start, min(last, start + _NODES_IN_CACHE))
            count = areas[part]
            spread = count * squares[part] - sum(total[part] ** 2 for total in sums)
            scale = (count * pixel_volume) ** (2 / ndim)
            # One division, so that a shape exactly at a threshold is not rounded off it.
            result[part] = (12 * spread + of_one_pixel * count**2) / (12 * count**2 * scale)

    run_in_parts(finish, len(areas), len(areas) // PIXELS_WORTH_SHARING)
    return result


def height(tree: Tree) -> np.ndarray:
    """The range of the values of a region together with the level around it. For a peak, how far it stands out."""
    values = real_values(tree.values)
    around = values[tree.parents]
    highest = raise_upwards(values.copy(), tree.parents, tree.nodes.size)
    if (values >= around).all():
        return highest - around
    lowest = -raise_upwards(-values, tree.parents, tree.nodes.size)
    return np.maximum(highest, around) - np.minimum(lowest, around)


def volume(tree: Tree) -> np.ndarray:
    """The slices of a region and of all those within it. For a peak, the sum of its values above the level around."""
    return add_upwards(slices(tree), tree)


def slices(tree: Tree) -> np.ndarray:
    """Each region's area times its step from the level around it."""
    values = real_values(tree.values)
    return area(tree) * abs(values - values[tree.parents])


def real_values(values: np.ndarray) -> np.ndarray:
    """Grey levels as float64, up to an offset. Wide integers lose theirs first, so that small steps stay exact."""
    if values.dtype.kind in "iu" and values.itemsize == 8:
        values = (values - values.min()).view(np.uint64)
    return values.astype(float)


def _by_row_and_column(shape: tuple[int, ...], terms: Terms) -> tuple[np.ndarray, np.ndarray]:
    """A sum of functions of single coordinates, as its part for each row and its part for each column."""
    by_row = np.zeros(shape[:-1])
    for axis in range(by_row.ndim):
        np.moveaxis(by_row, axis, -1)[...] += terms.get(axis, 0)
    return by_row.ravel(), terms.get(by_row.ndim, np.zeros(shape[-1]))


def _ones(tree: Tree) -> Terms:
    return {0: np.ones(len(tree.nodes))}


def _sums(tree: Tree, first: Terms, second: Terms) -> np.ndarray:
    """Two sums over the pixels of each region, as two rows. They cost hardly more than one."""
    totals, pixels = np.zeros(2 * len(tree.parents)), tree.nodes.size
    parts = (part for terms in (first, second) for part in _by_row_and_column(tree.nodes.shape, terms))
    run_pass(_add_pixels, totals, tree.nodes.reshape(-1), tree.parents, *parts, steps=4 * pixels, pixels=pixels)
    return totals.reshape(-1, 2).T


def _maxima(tree: Tree, terms: Terms) -> np.ndarray:
    greatest, pixels = np.full(len(tree.parents), -np.inf), tree.nodes.size
    rows, columns = _by_row_and_column(tree.nodes.shape, terms)
    run_pass(_raise_to_pixels, greatest, tree.nodes.reshape(-1), rows, columns, steps=2 * pixels, pixels=pixels)
    return raise_upwards(greatest, tree.parents, pixels)


def _add_pixels(
    totals: Cells,
    nodes: Cells,
    parents: Cells,
    rows: Cells,
    columns: Cells,
    second_rows: Cells,
    second_columns: Cells,
    stop: Cells,
) -> None:
    """`totals` has the two sums of each node side by side."""
    width = len(columns)
    for row in range(len(rows)):
        if stop[0]:
            return
        of_row, second_of_row = rows[row], second_rows[row]
        for x in range(width):
            at = 2 * (nodes[(row * width + x) & INDEX] & INDEX)
            first, second = of_row + columns[x], second_of_row + second_columns[x]
            totals[at], totals[at + 1] = totals[at] + first, totals[at + 1] + second
    for node in range(len(parents) - 1, 0, -1):
        at, below = 2 * (parents[node & INDEX] & INDEX), 2 * (node & INDEX)
        totals[at], totals[at + 1] = totals[at] + totals[below], totals[at + 1] + totals[below + 1]


def _raise_to_pixels(greatest: Cells, nodes: Cells, rows: Cells, columns: Cells, stop: Cells) -> None:
    width = len(columns)
    for row in range(len(rows)):
        if stop[0]:
            return
        of_row = rows[row]
        for x in range(width):
            node = nodes[(row * width + x) & INDEX] & INDEX
            greatest[node] = max(greatest[node], of_row + columns[x])
