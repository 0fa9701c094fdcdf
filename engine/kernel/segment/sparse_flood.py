"""The watershed of a mask that is known only as runs, for an object whose bounding box does not fit in memory.

The flood is that of `watershed`, in the same order, and so has the same ties. A pixel's neighbours are found by a
binary search among the runs of a row, which makes it several times slower.
"""

import numpy as np

from ..elements.element import Element
from ..elements.grid import neighbour_offsets
from ..pixels.levels import levels
from ..pixels.runs import Runs
from ..runtime.pixel_loops import POLL, Cells, run


def flood_runs(runs: Runs, relief: np.ndarray, markers: np.ndarray, element: Element) -> np.ndarray:
    """The label of each pixel of the runs. `relief` and `markers` have their values, in raster order, as the result."""
    offsets = np.pad(neighbour_offsets(element, runs.shape), ((0, 0), (3 - len(runs.shape), 0))).astype(np.int64)
    heights, count = levels(relief)
    cells = -1 - heights.astype(np.int32)
    seeds = np.flatnonzero(markers)
    starts = np.append(0, np.cumsum(np.bincount(heights, minlength=count)))
    del heights
    layout = np.append(0, np.cumsum(runs.lengths)), runs.rows, runs.firsts, runs.edges, (1, *runs.shape)[-2]
    queues = np.empty(len(cells), np.int32), np.empty(len(cells), np.int32), starts, starts.copy()
    names = markers[seeds].astype(np.int32)
    run(_flood, cells, seeds, names, offsets.ravel(), *layout, *queues, steps=len(cells) * 8 * len(offsets))
    return np.maximum(cells, 0, out=cells)


def _flood(
    cells: Cells,
    seeds: Cells,
    names: Cells,
    offsets: Cells,
    first_cells: Cells,
    rows: Cells,
    first_runs: Cells,
    edges: Cells,
    height: int,
    waiting: Cells,
    current: Cells,
    starts: Cells,
    ends: Cells,
    stop: Cells,
) -> None:
    """A cell holds -1 - level until it is reached, and then its label."""
    for i in range(len(seeds)):
        level = -1 - cells[seeds[i]]
        waiting[ends[level]] = seeds[i]
        ends[level] += 1
        cells[seeds[i]] = names[i]
    for level in range(len(ends) - 1):
        head, tail = 0, ends[level] - starts[level]
        for i in range(tail):
            current[i] = waiting[starts[level] + i]
        while head < tail:
            if head & POLL == 0 and stop[0]:
                return
            p = current[head]
            head += 1
            own, past = 0, len(rows)
            while past - own > 1:
                middle = (own + past) // 2
                if first_cells[middle] <= p:
                    own = middle
                else:
                    past = middle
            x, y = edges[2 * own] + p - first_cells[own], rows[own] % height
            for k in range(0, len(offsets), 3):
                row, column = rows[own] + offsets[k] * height + offsets[k + 1], x + offsets[k + 2]
                if not (0 <= row < len(first_runs) - 1 and 0 <= y + offsets[k + 1] < height):
                    continue
                near, past = first_runs[row], first_runs[row + 1]
                while near < past:
                    middle = (near + past) // 2
                    if edges[2 * middle + 1] <= column:
                        near = middle + 1
                    else:
                        past = middle
                if near == first_runs[row + 1] or edges[2 * near] > column:
                    continue
                q = first_cells[near] + column - edges[2 * near]
                other = -1 - cells[q]
                if other < 0:
                    continue
                cells[q] = cells[p]
                if other > level:
                    waiting[ends[other]] = q
                    ends[other] += 1
                else:
                    current[tail] = q
                    tail += 1
