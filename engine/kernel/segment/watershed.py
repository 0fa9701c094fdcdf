"""The watershed from markers, by flooding from a hierarchical queue (Meyer, 1991).

Pixels are flooded from the lowest level up, first come first served within a level, so plateaus are shared fairly.
Each pixel is queued once, so a histogram of the levels gives every level its own stretch of one array and no heap is
needed. A pixel's cell holds its level until it is reached and its label after, so a visit touches one array.
The cost is linear for 8 and 16 bits; other types are sorted first.
"""

import numpy as np

from ..elements.element import Element
from ..elements.grid import Grid, face_neighbours, neighbour_offsets
from ..pixels.levels import levels
from ..runtime.pixel_loops import POLL, Cells, run
from .watershed_lines import MARKER, flood_behind_lines


def watershed(
    image: np.ndarray,
    markers: np.ndarray,
    mask: np.ndarray | None = None,
    element: Element | None = None,
    lines: bool = False,
) -> np.ndarray:
    """Give each pixel the label of the marker whose flood reaches it first. Markers are 0 or positive int32."""
    grid = Grid(image.shape, neighbour_offsets(element or face_neighbours(image.ndim), image.shape))
    heights, count = levels(image if mask is None or image.itemsize <= 2 else np.where(mask, image, image.flat[0]))
    cells = grid.flat(heights, np.int32, margin=-1)
    if mask is not None:
        grid.inside(cells)[~mask] = -1
    places = np.flatnonzero(markers != 0 if mask is None else (markers != 0) & mask)
    seeds = grid.cells_at(np.unravel_index(places, image.shape))
    waiting, current = np.empty(image.size + 1, np.int32), np.empty(image.size + 1, np.int32)
    ends = np.zeros((2, count + 1), np.int32)
    steps = image.size + (image.size if mask is None else np.count_nonzero(mask)) * 3 * len(grid.steps)
    run(_flood, cells, seeds, markers.ravel()[places], grid.steps, waiting, current, *ends, lines, steps=steps)
    if lines and cells.min() < 0:
        kinds = grid.flat(np.ones(image.shape, bool) if mask is None else mask, np.uint8)
        kinds[seeds] = MARKER
        flood_behind_lines(np.maximum(cells, 0, out=cells), kinds, grid.steps)
    return np.maximum(grid.inside(cells), 0)


def _flood(
    cells: Cells,
    seeds: Cells,
    names: Cells,
    steps: Cells,
    waiting: Cells,
    current: Cells,
    starts: Cells,
    ends: Cells,
    lines: bool,
    stop: Cells,
) -> None:
    """Cells come as levels, or -1 for a wall. They turn into -1 - level, and 0 for a wall, a line or a queued pixel."""
    for p in range(len(cells)):
        ends[cells[p] + 1] += 1
        cells[p] = -1 - cells[p]
    total = 0
    for level in range(len(ends) - 1):
        starts[level] = ends[level] = total
        total += ends[level + 1]
    for i in range(len(seeds)):
        p = seeds[i]
        level = -1 - cells[p]
        waiting[ends[level]] = p
        ends[level] += 1
        cells[p] = names[i]

    for level in range(len(ends) - 1):
        head, tail = 0, ends[level] - starts[level]
        for i in range(tail):
            current[i] = waiting[starts[level] + i]
        while head < tail:
            if head & POLL == 0 and stop[0]:
                return
            p = current[head]
            head += 1
            name = cells[p]
            if name == 0:
                for k in range(len(steps)):
                    other = cells[p + steps[k]]
                    if other > 0 and other != name:
                        name = other if name == 0 else -1
                if name < 0:
                    continue
                cells[p] = name
            for k in range(len(steps)):
                q = p + steps[k]
                height = -1 - cells[q]
                if height < 0:
                    continue
                cells[q] = 0 if lines else name
                if height > level:
                    waiting[ends[height]] = q
                    ends[height] += 1
                else:
                    current[tail] = q
                    tail += 1
