"""The extended maxima, found without a reconstruction.

A peak of height v counts if the component of {f ≥ v − h} that holds it has no higher pixel, and that component is its
top. So each summit floods its component and gives up at the first higher pixel. With the highest summits first, a
pixel that another flood has reached also leads to a higher one, and so no pixel is flooded twice. The cost is one
dilation, sorting the summits, and a visit to the pixels near them.
"""

from collections.abc import Callable

import numpy as np

from ..elements.element import Element
from ..elements.grid import Grid, neighbour_offsets
from ..erosion import morphology
from ..pixels.runs import Runs
from ..runtime.pixel_loops import POLL, Cells, prepared

_FREE, _CURRENT, _OUTSIDE, _SPENT, _TOP = range(5)
_STEPS_PER_SUMMIT = 10


def extended_maxima(image: np.ndarray, lowered: Callable[[np.ndarray], np.ndarray], element: Element) -> np.ndarray:
    """The regional maxima of the reconstruction of `lowered(image)` under the image.

    `lowered` keeps the order of values, and raises none. The element is a pixel with its 4, 8, 6 or 26 neighbours.
    """
    grid = Grid(image.shape, neighbour_offsets(element, image.shape))
    # Summits that touch are equally high, so the first of each run serves for all.
    places = Runs.of(image == morphology.dilate(image, element)).places
    heights = image.take(places)
    floors = lowered(heights)
    # A top that covers the whole image has no lower neighbour, and so is no maximum.
    useful = np.flatnonzero(floors > image.min())
    order = useful[np.argsort(heights[useful])[::-1]]
    summits = grid.cells_at(np.unravel_index(places[order], image.shape))

    cells, states = grid.flat(image), grid.flat(np.zeros((), np.uint8), margin=_OUTSIDE)
    steps = (len(summits) * _STEPS_PER_SUMMIT + image.size // 4) * len(grid.steps)
    flood = prepared(_flood_tops, cells.dtype, steps=steps, pixels=image.size)
    flood(cells, states, summits, floors[order], grid.steps, np.empty(image.size, np.int32), steps=steps)
    return grid.inside(states) == _TOP


def _flood_tops(
    cells: Cells, states: Cells, summits: Cells, floors: Cells, steps: Cells, queue: Cells, stop: Cells
) -> None:
    for i in range(len(summits)):
        if states[summits[i]] != _FREE:
            continue
        height, floor = cells[summits[i]], floors[i]
        queue[0], states[summits[i]] = summits[i], _CURRENT
        head, tail, failed = 0, 1, False
        while head < tail and not failed:
            if head & POLL == 0 and stop[0]:
                return
            p = queue[head]
            head += 1
            for k in range(len(steps)):
                q = p + steps[k]
                if cells[q] < floor or states[q] == _OUTSIDE:
                    continue
                if cells[q] > height or states[q] >= _SPENT:
                    failed = True
                    break
                if states[q] == _FREE:
                    queue[tail], states[q] = q, _CURRENT
                    tail += 1
        for k in range(tail):
            states[queue[k]] = _SPENT if failed else _TOP
