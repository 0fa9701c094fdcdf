"""The longest of the shortest paths inside each object.

A sweep finds the distances from one pixel with a ring of buckets as wide as the shortest step, in linear time (Dial,
1969). By the triangle inequality each sweep bounds how far the farthest pixel is from every other. Sweeps start by
turns where the upper bound is highest and where the lower one is lowest, until no pixel can beat the longest path found
(Takes and Kosters, 2011). A shape without loops needs few; a ring needs one for most pixels on its rim.
"""

import math
from collections.abc import Sequence
from functools import partial
from typing import NamedTuple

import numpy as np

from ..elements.grid import unit_grid
from ..runtime.pixel_loops import POLL, Cells, run
from ..runtime.threads import run_all, thread_count

_FEWEST_SWEEPS, _QUICK_STEPS = 4, 10**8
_SLACK = 1 + 1e-9  # two sums of the same steps differ by their rounding
_WORTH_SHARING = 2**18


class Diameters(NamedTuple):
    """For each object, the length of the path, the straight distance between its ends, and whether none is longer."""

    length: np.ndarray
    distance: np.ndarray
    proved: np.ndarray


def diameters(numbers: np.ndarray, count: int, spacing: Sequence[float], *, exact: bool) -> Diameters:
    """Measure the objects numbered 1 to `count`. Unless `exact`, a large image gets only a few sweeps."""
    grid = unit_grid(numbers.shape)
    unit = min(spacing)
    lengths = np.linalg.norm(grid.offsets * np.divide(spacing, unit), axis=1)
    buckets = 2 ** math.ceil(math.log2(lengths.max() + 2))
    largest = int(np.bincount(numbers.ravel())[1:].max(initial=1))
    cells, distances = grid.flat(numbers, np.int32), np.full(grid.size, np.inf)
    longest, ends = np.zeros(count), np.zeros(2 * count, np.int64)
    parts = min(thread_count(), count, 1 + numbers.size // _WORTH_SHARING)
    proved = np.ones(count, bool)
    sweep_steps = int(np.count_nonzero(numbers)) * len(lengths)
    sweeps = 2 * largest if exact else max(_FEWEST_SWEEPS, _QUICK_STEPS // max(sweep_steps, 1))

    def measure(part: int) -> None:
        # A pixel waits in a bucket at most once for each neighbour. Little of that room is ever touched.
        entries = np.empty(2 * largest * min(buckets, len(lengths)) + 4, np.int32)
        scratch = np.full(buckets, -1), entries, np.empty(largest, np.int32), np.empty(largest), np.empty(largest)
        given = cells, distances, grid.steps, lengths, longest, ends, proved, sweeps
        run(_search, *given, part, parts, *scratch, steps=20 * sweep_steps)

    run_all([partial(measure, part) for part in range(parts)])
    places = np.column_stack(np.unravel_index(ends, grid.shape))
    return Diameters(longest * unit, np.linalg.norm((places[::2] - places[1::2]) * spacing, axis=1), proved)


def _search(
    cells: Cells,
    distances: Cells,
    steps: Cells,
    lengths: Cells,
    longest: Cells,
    ends: Cells,
    proved: Cells,
    sweeps: int,
    part: int,
    parts: int,
    heads: Cells,
    entries: Cells,
    members: Cells,
    lower: Cells,
    upper: Cells,
    stop: Cells,
) -> None:
    """Measure every piece of the objects whose number leaves the remainder `part`, and clear it from `cells`."""
    ring = len(heads) - 1

    def sweep(source: int, number: int, listing: bool) -> int:
        """Fill in the distances from a pixel, and count the pixels of its piece. `listing` puts them in `members`."""
        # An entry is a pixel and the next entry of its bucket. Used ones are chained from `spare`.
        entries[0], entries[1], heads[0], distances[source] = source, -1, 0, 0.0
        used, spare, waiting, level, size = 2, -1, 1, 0, 0
        while waiting:
            entry = heads[level & ring]
            if entry < 0:
                level += 1
                continue
            p = entries[entry]
            heads[level & ring], entries[entry + 1], spare = entries[entry + 1], spare, entry
            waiting -= 1
            here = distances[p]
            if here < level:  # it was reached by a shorter way since
                continue
            if listing:
                members[size] = p
            size += 1
            if size & POLL == 0 and stop[0]:
                return 0
            for k in range(len(steps)):
                q, reached = p + steps[k], here + lengths[k]
                if cells[q] != number or reached >= distances[q]:
                    continue
                bucket = int(reached)
                if distances[q] >= bucket + 1:
                    entry = used if spare < 0 else spare
                    if spare < 0:
                        used += 2
                    else:
                        spare = entries[entry + 1]
                    entries[entry], entries[entry + 1], heads[bucket & ring] = q, heads[bucket & ring], entry
                    waiting += 1
                distances[q] = reached
        return size

    for first in range(len(cells)):
        number = cells[first]
        if number == 0 or number % parts != part:
            continue
        source, size = first, 0
        for turn in range(sweeps):
            size = sweep(source, number, turn == 0)
            if stop[0]:
                return
            far = source
            for i in range(size):
                if distances[members[i]] > distances[far]:
                    far = members[i]
            reach = distances[far]
            if reach > longest[number - 1] * _SLACK:
                longest[number - 1], ends[2 * number - 2], ends[2 * number - 1] = reach, source, far
            outermost, highest, innermost, lowest = -1, longest[number - 1] * _SLACK, -1, math.inf
            for i in range(size):
                away, distances[members[i]] = distances[members[i]], math.inf
                upper[i] = min(upper[i] if turn else math.inf, reach + away)
                lower[i] = max(lower[i] if turn else 0.0, away, reach - away)
                if upper[i] > highest:
                    outermost, highest = i, upper[i]
                if lower[i] < lowest and upper[i] > lower[i] * _SLACK:
                    innermost, lowest = i, lower[i]
            if outermost < 0:
                break
            if turn == sweeps - 1:
                proved[number - 1] = False
            source = members[innermost if turn % 2 and innermost >= 0 else outermost]
        for i in range(size):
            cells[members[i]] = 0
