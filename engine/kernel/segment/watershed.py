"""The watershed from markers, by flooding from a hierarchical queue (Meyer, 1991).

Pixels are flooded from the lowest level up, first come first served within a level, so plateaus are shared fairly.
Each pixel is queued once, so a histogram of the levels gives every level its own stretch of one array and no heap is
needed. A pixel's cell holds its level until it is reached and its label after, so a visit touches one array.
The cost is linear for 8 and 16 bits; other types are sorted first.

No flood leaves its component of the mask. So the components are flooded a few at a time, side by side: each such
batch is sorted by itself and stays in the cache, and the background is never looked at.
"""

import math
from functools import partial

import numpy as np

from ..elements.element import Element
from ..elements.grid import Grid, face_neighbours, neighbour_offsets
from ..pixels.bits import Pixels, unpacked
from ..pixels.levels import levels
from ..pixels.runs import Runs
from ..runtime.pixel_loops import INDEX, POLL, Cells, prepared
from ..runtime.threads import run_all
from .components import number_runs
from .watershed_lines import MARKER, flood_behind_lines

_BATCH_PIXELS = 2**15
_SLAB_PIXELS = 2**17


def watershed(
    image: np.ndarray,
    markers: np.ndarray,
    mask: Pixels | None = None,
    element: Element | None = None,
    lines: bool = False,
) -> np.ndarray:
    """Give each pixel the label of the marker whose flood reaches it first. Markers are 0 or positive int32."""
    element = element or face_neighbours(image.ndim)
    grid = Grid(image.shape, neighbour_offsets(element, image.shape))
    runs = Runs.of_whole_rows(image.shape) if mask is None else Runs.of(mask)
    places, lengths = runs.places, runs.lengths
    row_starts = grid.cells_at([*np.indices(image.shape[:-1], sparse=True), np.zeros(1, int)]).ravel()
    cell_places = row_starts.repeat(np.diff(runs.firsts)) + runs.starts
    cells = np.zeros(grid.size, np.int32)
    words, names = _read_only(image).view(f"u{image.itemsize}"), _read_only(markers)

    steps_per_pixel, area = 4 + 3 * len(grid.steps), int(lengths.sum())
    gather = prepared(_gather, words.dtype, steps=area * 2, pixels=image.size, compile_seconds=0.3)
    flood = prepared(_flood, cells.dtype, steps=area * steps_per_pixel, pixels=image.size)

    def flood_batch(chosen: np.ndarray) -> None:
        batch = places[chosen], lengths[chosen]
        size = int(batch[1].sum())
        values = np.empty(size, words.dtype)
        gather(words, *batch, values, steps=size)
        heights, count = levels(values.view(image.dtype), job_pixels=image.size)
        del values
        heights = heights.astype(np.int32, copy=False)
        queues = np.empty(size, np.int32), *np.zeros((2, count + 1), np.int32)
        work = size * steps_per_pixel
        flood(cells, names, *batch, cell_places[chosen], grid.steps, heights, *queues, lines, steps=work)

    if mask is not None and area > _BATCH_PIXELS:
        run_all([partial(flood_batch, chosen) for chosen in _batches(number_runs(runs, element), lengths)])
    elif area:
        flood_batch(np.arange(len(runs)))

    if lines and cells.min() < 0:
        kinds = grid.flat(np.ones(image.shape, bool) if mask is None else unpacked(mask), np.uint8)
        inside = grid.inside(kinds)
        inside[(markers != 0) & (inside != 0)] = MARKER
        flood_behind_lines(np.maximum(cells, 0, out=cells), kinds, grid.steps)
    return _labels_in(cells, grid)


def _read_only(image: np.ndarray) -> np.ndarray:
    """The pixels, flat. Numba would compile a loop once more for an array that can be written to."""
    flat = image.ravel()
    flat.flags.writeable = False
    return flat


def _batches(numbers: np.ndarray, lengths: np.ndarray) -> list[np.ndarray]:
    """Share out the runs into batches of whole components, each in raster order. Those with most runs come first."""
    areas = np.bincount(numbers, lengths).astype(np.int64)
    batch_of_run = ((np.cumsum(areas) - areas) // _BATCH_PIXELS).astype(np.uint16)[numbers]
    order = np.argsort(batch_of_run, kind="stable")
    batches = np.split(order, np.flatnonzero(np.diff(batch_of_run[order])) + 1)
    return sorted(batches, key=len, reverse=True)


def _labels_in(cells: np.ndarray, grid: Grid) -> np.ndarray:
    """The image without its margin, and with 0 where no flood came. Where the margin is thin, it moves in place."""
    inside = grid.inside(cells)
    if grid.size > 1.1 * inside.size:
        return np.maximum(inside, 0)
    labels = cells[: inside.size].reshape(inside.shape)
    slab = max(1, _SLAB_PIXELS // math.prod(inside.shape[1:]))
    for first in range(0, len(inside), slab):
        labels[first : first + slab] = np.maximum(inside[first : first + slab], 0)
    return labels


def _gather(words: Cells, places: Cells, lengths: Cells, values: Cells, stop: Cells) -> None:
    at = 0
    for run in range(len(places)):
        if stop[0]:
            return
        place = places[run]
        for x in range(lengths[run]):
            values[(at + x) & INDEX] = words[(place + x) & INDEX]
        at += lengths[run]


def _flood(
    cells: Cells,
    markers: Cells,
    places: Cells,
    lengths: Cells,
    cell_places: Cells,
    steps: Cells,
    waiting: Cells,
    current: Cells,
    starts: Cells,
    ends: Cells,
    lines: bool,
    stop: Cells,
) -> None:
    """Flood some runs, whose pixels' levels come in `waiting`.

    A cell holds -1 - level until it is reached, and 0 for a wall, a line or a queued pixel.
    """
    at = 0
    for run in range(len(places)):
        if stop[0]:
            return
        first = cell_places[run]
        for x in range(lengths[run]):
            level = waiting[(at + x) & INDEX]
            ends[(level + 1) & INDEX] += 1
            cells[(first + x) & INDEX] = -1 - level
        at += lengths[run]
    total = 0
    for level in range(len(ends) - 1):
        starts[level] = ends[level] = total
        total += ends[level + 1]
    for run in range(len(places)):
        place = places[run]
        for x in range(lengths[run]):
            name = markers[(place + x) & INDEX]
            if name:
                p = cell_places[run] + x
                level = -1 - cells[p]
                waiting[ends[level]] = p
                ends[level] += 1
                cells[p] = name

    for level in range(len(ends) - 1):
        head, tail = 0, ends[level] - starts[level]
        for i in range(tail):
            current[i] = waiting[starts[level] + i]
        while head < tail:
            if head & POLL == 0 and stop[0]:
                return
            p = current[head] & INDEX
            head += 1
            name = cells[p]
            if name == 0:
                for k in range(len(steps)):
                    other = cells[(p + steps[k]) & INDEX]
                    if other > 0 and other != name:
                        name = other if name == 0 else -1
                if name < 0:
                    continue
                cells[p] = name
            for k in range(len(steps)):
                q = (p + steps[k]) & INDEX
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
