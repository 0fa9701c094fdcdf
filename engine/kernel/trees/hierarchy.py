"""Hierarchies of watersheds (Cousty and Najman, 2011), and waterfalls (Beucher, 1994).

The relief is flooded once, from all its minima. Kruskal's algorithm then picks the lowest passes that join the basins.
A pass is as strong as the weaker of the strongest minima on its two sides, and the basins merge across the weakest
pass first. So a cut is a pass over the basins and a look-up for each pixel. The cost is close to linear.
"""

from functools import partial
from typing import NamedTuple

import numpy as np

from ..elements.element import Element
from ..elements.grid import neighbour_offsets
from ..pixels.pointwise import invert
from ..runtime.cancellation import check_cancelled
from ..runtime.pixel_loops import INDEX, POLL, Cells
from ..runtime.threads import run_all
from ..segment.watershed import watershed
from .attributes import area, height, volume
from .extinction import Peaks, ranked_peaks
from .max_tree import max_tree
from .passes import ascending_order, find_root, inherited, overlapping, painted, run_pass


class Hierarchy(NamedTuple):
    """Basins and how they merge. They are numbered from 1, and each merges into one of a lower number."""

    basins: np.ndarray
    parents: np.ndarray
    """The basin that takes each one in; 0 for the last that is left of a piece of the image."""
    strengths: np.ndarray
    """The level at which each is taken in; infinite if it never is."""
    ranks: np.ndarray
    """How many regions of its piece are left once it has been taken in; 0 if it never is."""


def hierarchy_of(relief: np.ndarray, by: str, element: Element) -> Hierarchy:
    """The hierarchy of a relief by "dynamics", "area", "volume" or "waterfall"."""
    tree = max_tree(invert(relief), neighbour_offsets(element, relief.shape))
    minima = ranked_peaks(tree, {"area": area, "volume": volume}.get(by, height)(tree))
    numbers = np.zeros(len(tree.parents), np.int32)
    numbers[minima.leaves] = np.arange(1, len(minima.leaves) + 1)
    basins = watershed(relief, painted(numbers, tree.nodes), element=element)
    del tree, numbers
    ends, other_ends, heights = _spanning_passes(relief, element, basins, len(minima.leaves) + 1)
    if by == "waterfall":
        return _by_waterfall(basins, minima, ends, other_ends, heights)
    return _by_extinction(basins, minima, ends, other_ends)


def _by_extinction(basins: np.ndarray, minima: Peaks, ends: np.ndarray, other_ends: np.ndarray) -> Hierarchy:
    """The hierarchy in which the basins go in the order of their minima."""
    count, pixels = len(minima.leaves) + 1, basins.size
    weaker = np.empty(len(ends), np.int32)
    _merge_in_turn(ends, other_ends, count, weaker, pixels)
    order = ascending_order(-weaker, pixels)
    parents = _merge_in_turn(ends[order], other_ends[order], count, weaker, pixels)
    strengths = np.where(parents > 0, np.append(0, minima.extinctions), np.inf)
    return Hierarchy(basins, parents, strengths, np.append(np.int32(0), minima.ranks))


def _by_waterfall(
    basins: np.ndarray, minima: Peaks, ends: np.ndarray, other_ends: np.ndarray, heights: np.ndarray
) -> Hierarchy:
    """The hierarchy in which, level after level, each region spills over its lowest pass."""
    count, pixels = len(minima.leaves) + 1, basins.size
    # Equal passes must stay equal, whatever the pixel type.
    steps = np.cumsum(np.append(True, heights[1:] != heights[:-1]), dtype=np.int32)[: len(ends)]
    falls = np.zeros(len(ends), np.int32)
    arrays = ends, other_ends, steps, np.arange(count, dtype=np.int32), np.empty(count, np.int32), falls
    run_pass(_spill, *arrays, steps=30 * len(ends), pixels=pixels)

    order = ascending_order(falls, pixels)
    taken = np.empty(len(ends), np.int32)
    parents = _merge_in_turn(ends[order], other_ends[order], count, taken, pixels)
    strengths, turns = np.full(count, np.inf), np.full(count, len(ends), np.int32)
    strengths[taken], turns[taken] = falls[order], np.arange(len(ends))

    # The basins of a piece have consecutive numbers, so ranking them by turn only moves ranks within the piece.
    by_turn = ascending_order(-turns[1:], pixels)
    pieces = np.cumsum(minima.ranks == 0, dtype=np.int32)
    ranks = np.zeros(count, np.int32)
    ranks[1:][by_turn[ascending_order(pieces[by_turn], pixels)]] = minima.ranks
    return Hierarchy(basins, parents, strengths, ranks)


def cut(hierarchy: Hierarchy, kept: np.ndarray) -> np.ndarray:
    """The regions, numbered from 1, when only the `kept` basins have not been taken in."""
    numbers = np.cumsum(kept, dtype=np.int32)
    numbers -= numbers[0]
    return painted(inherited(numbers, kept, hierarchy.parents, hierarchy.basins.size), hierarchy.basins)


def saliency(hierarchy: Hierarchy, element: Element) -> np.ndarray:
    """For each pixel, the level at which the last of its neighbours joins its region; 0 inside a basin."""
    basins = hierarchy.basins

    def across(offset: np.ndarray) -> np.ndarray:
        here, there = overlapping(offset, basins.shape)
        levels = np.zeros(basins[here].shape)
        arrays = basins[here].ravel(), basins[there].ravel(), *hierarchy[1:], levels.reshape(-1)
        run_pass(_meeting_levels, *arrays, steps=20 * levels.size, pixels=basins.size)
        return levels

    result = np.zeros(basins.shape)
    offsets = _forward_offsets(element, basins.shape)
    for first in range(0, len(offsets), 2):  # two at a time, to bound the memory
        some = offsets[first : first + 2]
        for offset, levels in zip(some, run_all([partial(across, each) for each in some]), strict=True):
            for side in overlapping(offset, basins.shape):
                np.maximum(result[side], levels, out=result[side])
    return result


def _forward_offsets(element: Element, shape: tuple[int, ...]) -> np.ndarray:
    """One of each two opposite steps."""
    offsets = neighbour_offsets(element, shape)
    return offsets[len(offsets) // 2 :]


def _spanning_passes(
    relief: np.ndarray, element: Element, basins: np.ndarray, count: int
) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """The passes of the basins' minimum spanning forest, from the lowest up: both their ends, and their heights."""
    pixels = relief.size

    def across(offset: np.ndarray) -> tuple[np.ndarray, ...]:
        here, there = overlapping(offset, basins.shape)
        differs = np.zeros(basins.shape, bool)
        np.not_equal(basins[here], basins[there], out=differs[here])
        places = np.flatnonzero(differs)
        others = places + int(offset @ np.array(differs.strides))
        return basins.take(places), basins.take(others), np.maximum(relief.take(places), relief.take(others))

    nothing = np.empty(0, np.int32), np.empty(0, np.int32), np.empty(0, relief.dtype)
    found = run_all([partial(across, offset) for offset in _forward_offsets(element, relief.shape)])
    ends, other_ends, heights = (np.concatenate(parts) for parts in zip(nothing, *found, strict=True))
    del found
    check_cancelled()
    order = ascending_order(heights, pixels)
    ends, other_ends = painted(ends, order), painted(other_ends, order)
    weaker = np.empty(len(order), np.int32)
    _merge_in_turn(ends, other_ends, count, weaker, pixels)
    spanning = np.flatnonzero(weaker != 0)
    return ends[spanning], other_ends[spanning], heights[order[spanning]]


def _merge_in_turn(ends: np.ndarray, other_ends: np.ndarray, count: int, taken: np.ndarray, pixels: int) -> np.ndarray:
    """Merge the regions across each pass in turn, and return the basin that takes in each one.

    A region goes by its lowest number. `taken` gets the one that each pass ends, or 0 if its sides were one already.
    """
    roots, parents = np.arange(count, dtype=np.int32), np.zeros(count, np.int32)
    run_pass(_merge, ends, other_ends, roots, parents, taken, steps=10 * len(ends), pixels=pixels)
    return parents


def _merge(ends: Cells, other_ends: Cells, roots: Cells, parents: Cells, taken: Cells, stop: Cells) -> None:
    for i in range(len(ends)):
        if i & POLL == 0 and stop[0]:
            return
        one, other = find_root(roots, ends[i]), find_root(roots, other_ends[i])
        taken[i] = 0
        if one != other:
            taken[i] = weaker = max(one, other)
            roots[weaker] = parents[weaker] = min(one, other)


def _spill(
    ends: Cells, other_ends: Cells, heights: Cells, roots: Cells, floors: Cells, falls: Cells, stop: Cells
) -> None:
    """Write in `falls` the level of the waterfall at which each pass goes. The passes come from the lowest up.

    A pass stays for another level if the regions on both its sides have spilt over lower ones. `floors` has the
    height of the first spill of each region at this level.
    """
    level, left = 0, len(ends)
    while left and not stop[0]:
        level += 1
        for basin in range(len(floors)):
            floors[basin] = INDEX
        for i in range(len(ends)):
            if falls[i]:
                continue
            one, other = find_root(roots, ends[i]), find_root(roots, other_ends[i])
            if floors[one] < heights[i] and floors[other] < heights[i]:
                continue
            roots[max(one, other)] = min(one, other)
            floors[min(one, other)] = min(floors[one], floors[other], heights[i])
            falls[i] = level
            left -= 1


def _meeting_levels(
    ones: Cells, others: Cells, parents: Cells, strengths: Cells, ranks: Cells, levels: Cells, stop: Cells
) -> None:
    for i in range(len(ones)):
        if i & POLL == 0 and stop[0]:
            return
        one, other, last = ones[i], others[i], 0
        while one != other:
            if ranks[one & INDEX] < ranks[other & INDEX]:
                one, other = other, one
            last, one = one, parents[one & INDEX]
        if last:
            levels[i] = strengths[last & INDEX]
