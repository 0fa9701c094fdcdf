"""The grey area opening, by union-find over the pixels from the brightest down (Meijster and Wilkinson, 2002).

A set stops growing once it has enough pixels, and its members are lowered to the level at which that happened. A byte
for each pixel says whether it is in such a finished set, so most pixels need no search at all. A result depends only
on pixels fewer than `area` steps away, so overlapping strips run side by side. The cost is close to linear.
"""

import math
from functools import partial

import numpy as np

from ..elements.element import Element
from ..elements.grid import Grid, all_neighbours, neighbour_offsets
from ..pixels.lattice import bounds
from ..pixels.levels import levels
from ..runtime.pixel_loops import POLL, Cells, run
from ..runtime.threads import run_all, thread_count
from . import components

_GROWING, _FINISHED = 1, 2
_WORTH_SHARING = 2**18


def area_opening(image: np.ndarray, area: float, element: Element | None = None) -> np.ndarray:
    """Lower each pixel to the highest level at which its component has at least `area` pixels."""
    if image.dtype == bool:
        return components.area_opening(image, area, element)
    offsets = neighbour_offsets(element or all_neighbours(image.ndim), image.shape)
    area = math.ceil(min(area, image.size + 1))
    if area <= 1:
        return image.copy()
    rows, overlap = len(image), (area - 1) * int(abs(offsets[:, 0]).max(initial=0))
    parts = max(1, min(thread_count(), image.size // _WORTH_SHARING, rows // (2 * overlap + 1)))
    result = np.empty_like(image)

    def strip(start: int, end: int) -> None:
        top = max(0, start - overlap)
        result[start:end] = _opened(image[top : end + overlap], area, offsets)[start - top : end - top]

    run_all([partial(strip, rows * k // parts, rows * (k + 1) // parts) for k in range(parts)])
    return result


def _opened(image: np.ndarray, area: int, offsets: np.ndarray) -> np.ndarray:
    grid = Grid(image.shape, offsets)
    heights, count = levels(image)
    parents = np.empty(grid.size, np.int32)
    run(
        _merge,
        grid.flat(heights),
        grid.flat(np.ones(image.shape, np.uint8)),
        parents,
        np.empty(image.size, np.int32),
        np.zeros(count, np.int32),
        grid.steps,
        area,
        steps=image.size * (2 * len(offsets) + 10),
    )
    return grid.flat(image, margin=bounds(image.dtype)[0]).take(grid.inside(parents))


def _merge(
    heights: Cells, states: Cells, parents: Cells, order: Cells, starts: Cells, steps: Cells, area: int, stop: Cells
) -> None:
    """`states` comes as 1 on the image. `parents` ends as the cell whose value each pixel takes, 0 for the bottom."""
    for p in range(len(heights)):
        starts[heights[p]] += states[p]
    total = 0
    for level in range(len(starts) - 1, -1, -1):
        starts[level], total = total, total + starts[level]
    for p in range(len(heights)):
        parents[p] = p
        if states[p]:
            order[starts[heights[p]]] = p
            starts[heights[p]] += 1
            states[p] = 0

    # The root of a growing set holds minus its size, and that of a finished one holds itself.
    for i in range(len(order)):
        if i & POLL == 0 and stop[0]:
            return
        p = order[i]
        seen = 0
        for k in range(len(steps)):
            seen |= states[p + steps[k]]
        size = area if seen & _FINISHED else 1
        if seen & _GROWING:
            for k in range(len(steps)):
                q = p + steps[k]
                if states[q] != _GROWING:
                    continue
                root = q
                while parents[root] > 0 and parents[root] != root:
                    root = parents[root]
                if parents[root] < 0:
                    size -= parents[root]
                    parents[root] = p
                    root = p
                elif root != p:
                    size = area
                    states[q] = _FINISHED
                while q != root:
                    parents[q], q = root, parents[q]
        if size < area:
            states[p], parents[p] = _GROWING, -size
        else:
            states[p] = _FINISHED

    for i in range(len(order) - 1, -1, -1):
        p = order[i]
        parents[p] = 0 if parents[p] < 0 else parents[parents[p]]
