"""The compact watershed (Neubert and Protzel, 2014): a flood that also pays for the distance from its marker.

A pixel goes to the flood that offers it the least cost, and the cheapest offer of all is taken first. An offer is one
integer, with the bits of its cost above those of its cell, so the queue is a plain heap. Dear offers wait in
unsorted bins until their turn is near, which keeps the heap small and the cost close to linear.
"""

import math
from collections.abc import Sequence

import numpy as np

from ..elements.grid import Grid
from ..runtime.pixel_loops import INDEX, POLL, Cells, run
from .heap import pop, push

_HEIGHT, _OFFER, _SOURCE = range(3)
_TAKEN = 0  # no offer is so low, since every step costs something
_COST_BITS = 30
_MOST_BINS = 2**18


def grid_markers(shape: tuple[int, ...], gaps: Sequence[float]) -> np.ndarray:
    """Single pixels, numbered from 1, at the middles of equal boxes whose sides are about `gaps`."""
    counts = [min(side, max(1, round(side / gap))) for side, gap in zip(shape, gaps, strict=True)]
    places = [(2 * np.arange(count) + 1) * side // (2 * count) for side, count in zip(shape, counts, strict=True)]
    markers = np.zeros(shape, np.int32)
    markers[np.ix_(*places)] = np.arange(1, math.prod(counts) + 1).reshape(counts)
    return markers


def compact_watershed(
    relief: np.ndarray,
    markers: np.ndarray,
    mask: np.ndarray | None,
    offsets: np.ndarray,
    step_costs: Sequence[float],
) -> np.ndarray:
    """Flood a float64 relief that starts at 0. `step_costs` is the cost of a step from the marker along each axis.

    Costs are rounded to a billionth of the greatest that there can be. Of equal offers, the first for a pixel counts,
    and the first pixel in raster order is taken first.
    """
    grid = Grid(relief.shape, offsets)
    farthest = math.hypot(*(side * cost for side, cost in zip(relief.shape, step_costs, strict=True)))
    scale = (2**_COST_BITS - 2) / (float(relief.max()) + farthest)
    inside = np.ones(relief.shape, bool) if mask is None else mask
    seeds = np.flatnonzero(grid.flat(inside & (markers != 0)))
    cells = np.zeros((grid.size, 3), np.int32)
    grid.inside(cells[:, _HEIGHT])[...] = np.rint(relief * scale)
    grid.inside(cells[:, _OFFER])[...] = inside * np.int32(INDEX)
    cells[seeds, _OFFER], cells[seeds, _SOURCE] = _TAKEN, seeds

    # A plane is taken as a volume of one plane.
    missing = 3 - relief.ndim
    strides = np.array([grid.size] * missing + grid.strides.tolist(), np.int64)
    costs = np.array([0.0] * missing + [cost * scale for cost in step_costs])
    moves = np.pad(offsets, ((0, 0), (missing, 0))).astype(np.int64).ravel()
    # A pair of neighbours makes at most one offer. The pages that are never reached cost nothing.
    room = min(relief.size * (len(offsets) // 2), INDEX) + 4
    queue = np.empty(room, np.int64), np.zeros(min(relief.size, _MOST_BINS) + 1, np.int32), np.empty(2 * room, np.int64)
    steps = relief.size * (40 + 5 * len(offsets))
    run(_flood, cells.reshape(-1), seeds, grid.steps, moves, strides, costs, *queue, steps=steps)
    return grid.flat(markers).take(grid.inside(cells[:, _SOURCE]))


def _flood(
    cells: Cells,
    seeds: Cells,
    steps: Cells,
    moves: Cells,
    strides: Cells,
    costs: Cells,
    heap: Cells,
    bins: Cells,
    waiting: Cells,
    stop: Cells,
) -> None:
    """Each cell has its height, its best offer so far, and the marker's cell from which that comes.

    `waiting` holds pairs of an offer and the pair before it in its bin, and `bins` the last pair of each.
    """
    size = turn = pairs = opened = 0
    while turn < len(seeds) or size or opened < len(bins):
        if turn & POLL == 0 and stop[0]:
            return
        if turn < len(seeds):
            p = seeds[turn]
        elif size:
            p = pop(heap, size) & INDEX
            size -= 1
            if cells[3 * p + _OFFER] == _TAKEN:
                continue
            cells[3 * p + _OFFER] = _TAKEN
        else:
            pair = bins[opened]
            opened += 1
            while pair:
                offer, pair = waiting[2 * pair], waiting[2 * pair + 1]
                if cells[3 * (offer & INDEX) + _OFFER] == offer >> 31:
                    push(heap, size, offer)
                    size += 1
            continue
        turn += 1
        source = cells[3 * p + _SOURCE]
        planes = p // strides[0] - source // strides[0]
        rows = p // strides[1] - source // strides[1]
        columns = p - source - rows * strides[1]
        rows -= planes * (strides[0] // strides[1])
        for k in range(len(steps)):
            q = (p + steps[k]) & INDEX
            if cells[3 * q + _OFFER] == _TAKEN:
                continue
            z = (planes + moves[3 * k]) * costs[0]
            y = (rows + moves[3 * k + 1]) * costs[1]
            x = (columns + moves[3 * k + 2]) * costs[2]
            cost = cells[3 * q + _HEIGHT] + int(math.sqrt(z * z + y * y + x * x)) + 1
            if cost >= cells[3 * q + _OFFER]:
                continue
            cells[3 * q + _OFFER], cells[3 * q + _SOURCE] = cost, source
            place = (cost * (len(bins) - 1)) >> _COST_BITS
            if place < opened:
                push(heap, size, cost << 31 | q)
                size += 1
            else:
                pairs += 1
                waiting[2 * pairs], waiting[2 * pairs + 1] = cost << 31 | q, bins[place]
                bins[place] = pairs
