"""A tree of nested regions, and the single passes over its nodes and its pixels that every operator is made of."""

from collections.abc import Callable
from typing import Any, NamedTuple

import numpy as np

from ..pixels.levels import levels
from ..runtime import buffers
from ..runtime.pixel_loops import INDEX, Cells, prepared
from ..runtime.threads import run_in_parts

PIXELS_WORTH_SHARING = 2**17


class Tree(NamedTuple):
    """Nested regions of an image. A parent is numbered before its children.

    Node 0 is the ground, which has no pixel of its own. Its children are the pieces that the connectivity cuts the
    image into, so mostly there is one.
    """

    nodes: np.ndarray
    """For each pixel, the smallest region that holds it."""
    parents: np.ndarray
    values: np.ndarray
    """The grey level of each node, in the image's type."""
    first_pixels: np.ndarray
    """The flat place of the first of each node's own pixels."""


def run_pass(loop: Callable[..., Any], *arguments: Any, steps: int, pixels: int) -> Any:
    """Run a small loop of `steps` steps that is part of the work on an image of `pixels` pixels."""
    return prepared(loop, arguments[0].dtype, steps=steps, pixels=pixels, compile_seconds=0.4)(*arguments, steps=steps)


def inherited(values: np.ndarray, kept: np.ndarray, parents: np.ndarray, pixels: int) -> np.ndarray:
    """The value of each node's nearest kept ancestor, itself included. Node 0 always counts as kept."""
    result = buffers.empty(values.shape, values.dtype)
    result[:] = values
    run_pass(_inherit, _words(result), kept, parents, steps=2 * len(parents), pixels=pixels)
    return result


def add_upwards(amounts: np.ndarray, tree: Tree) -> np.ndarray:
    """Turn each node's amount into the sum over its subtree, in place."""
    run_pass(_add_upwards, amounts, tree.parents, steps=2 * len(amounts), pixels=tree.nodes.size)
    return amounts


def add_downwards(amounts: np.ndarray, tree: Tree) -> np.ndarray:
    """Turn each node's amount into the sum over itself and its ancestors, in place."""
    run_pass(_add_downwards, amounts, tree.parents, steps=2 * len(amounts), pixels=tree.nodes.size)
    return amounts


def raise_upwards(amounts: np.ndarray, parents: np.ndarray, pixels: int) -> np.ndarray:
    """Turn each node's amount into the greatest in its subtree, in place."""
    run_pass(_raise_upwards, amounts, parents, steps=2 * len(amounts), pixels=pixels)
    return amounts


def painted(values: np.ndarray, nodes: np.ndarray) -> np.ndarray:
    """`values[nodes]`, several times faster than NumPy gives it."""
    result = buffers.empty(nodes.shape, values.dtype)
    flat, flat_nodes = result.reshape(-1), nodes.reshape(-1)

    def paint(first: int, last: int) -> None:
        look_up(values, flat_nodes[first:last], flat[first:last], nodes.size)

    run_in_parts(paint, nodes.size, nodes.size // PIXELS_WORTH_SHARING)
    return result


def look_up(values: np.ndarray, indices: np.ndarray, result: np.ndarray, pixels: int) -> None:
    """Write `values[indices]` to `result`, which may be `indices` itself. All are flat."""
    run_pass(_look_up, _words(values), indices, _words(result), steps=2 * len(indices), pixels=pixels)


def ascending_order(values: np.ndarray, pixels: int) -> np.ndarray:
    """The order that sorts flat values and leaves equal ones as they come, in linear time."""
    heights, count = levels(values, job_pixels=pixels)
    return sorted_cells(heights, count, np.zeros(1, np.int64), pixels)[0]


def sorted_cells(heights: np.ndarray, count: int, row_cells: np.ndarray, pixels: int) -> tuple[np.ndarray, np.ndarray]:
    """The cells of an image from its lowest level up, and where in that order each level starts.

    The flat `heights` are below `count`, and come in equal rows whose first cells are `row_cells`.
    """
    order, starts = np.empty(len(heights), np.int32), np.zeros(count + 2, np.int32)
    run_pass(_sort_by_counting, heights, row_cells, starts, order, steps=4 * len(heights), pixels=pixels)
    return order, starts[:-1]


def overlapping(offset: np.ndarray, shape: tuple[int, ...]) -> tuple[tuple[slice, ...], tuple[slice, ...]]:
    """The box of the pixels that have a neighbour at an offset, and the box of those neighbours."""
    here, there = [], []
    for step, side in zip(offset.tolist(), shape, strict=True):
        length = max(0, side - abs(step))
        here.append(slice(max(0, -step), max(0, -step) + length))
        there.append(slice(max(0, step), max(0, step) + length))
    return tuple(here), tuple(there)


def find_root(roots: Cells, member: int) -> int:
    """In a loop, the root of a member's set. The path to it is halved on the way."""
    above = roots[member & INDEX]
    while above != roots[above & INDEX]:
        above = roots[above & INDEX]
        roots[member & INDEX] = above
        member, above = above, roots[above & INDEX]
    return above


def _words(values: np.ndarray) -> np.ndarray:
    """Values that are only moved about, as unsigned integers, so that one compiled loop serves each width."""
    return values.view(f"u{values.itemsize}")


def _inherit(values: Cells, kept: Cells, parents: Cells, stop: Cells) -> None:
    for node in range(1, len(parents)):
        parent = parents[node]
        values[node] = values[(node if kept[node] else parent) & INDEX]


def _add_upwards(amounts: Cells, parents: Cells, stop: Cells) -> None:
    for node in range(len(parents) - 1, 0, -1):
        amounts[parents[node & INDEX] & INDEX] += amounts[node & INDEX]


def _add_downwards(amounts: Cells, parents: Cells, stop: Cells) -> None:
    for node in range(1, len(parents)):
        amounts[node] += amounts[parents[node] & INDEX]


def _raise_upwards(amounts: Cells, parents: Cells, stop: Cells) -> None:
    for node in range(len(parents) - 1, 0, -1):
        parent = parents[node & INDEX] & INDEX
        amounts[parent] = max(amounts[parent], amounts[node & INDEX])


def _look_up(values: Cells, indices: Cells, result: Cells, stop: Cells) -> None:
    for i in range(len(indices)):
        result[i] = values[indices[i] & INDEX]


def _sort_by_counting(heights: Cells, row_cells: Cells, starts: Cells, order: Cells, stop: Cells) -> None:
    """Each level's counter is kept one place up, so that it ends as the start of the next level."""
    for i in range(len(heights)):
        starts[(heights[i] + 2) & INDEX] += 1
    for level in range(2, len(starts)):
        starts[level] += starts[level - 1]
    width = len(heights) // len(row_cells)
    for row in range(len(row_cells)):
        if stop[0]:
            return
        first = row_cells[row]
        for x in range(width):
            counter = (heights[(row * width + x) & INDEX] + 1) & INDEX
            at = starts[counter]
            order[at & INDEX] = first + x
            starts[counter] = at + 1
