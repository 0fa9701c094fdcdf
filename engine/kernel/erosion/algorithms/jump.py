"""Machado's erosions: a search for the element in each row, which jumps as string searches do.

The density of a pixel is the length of the run that ends there, and the shells of the element are the right ends of
its runs. The element fits where the image is at least as dense at every shell. *Jump-miss* scans the way densities
grow: a shell that falls short by k cannot fit within the next k positions. *Jump-hit* scans against it: a fit with
k to spare at every shell is also a fit at the next k positions, and a miss at density d rules out the next d.

The cost is one reading of the image, plus at most one comparison for each pixel and shell. Rows lie along the axis
that gives the element fewest shells.

A. F. Machado, "Erosões e dilatações morfológicas binárias seqüenciais rápidas", 2008, theorems 4.2.4 and 4.2.5.
"""

from functools import partial

import numpy as np

from ...elements.element import Element
from ...runtime.cancellation import cancel_flag
from ...runtime.compiling import frozen, inline, jit
from .outlines import along_fewest_runs, runs


@inline
def _jump_on_misses(densities: np.ndarray, shells: np.ndarray, needed: np.ndarray, row: np.ndarray) -> None:
    x = 0
    while x < len(row):
        shortfall = 0
        for index in range(len(shells)):
            shortfall = needed[index] - densities[np.uint64(shells[index] + x)]
            if shortfall > 0:
                break
        if shortfall > 0:
            x += shortfall
        else:
            row[np.uint64(x)] = 1
            x += 1


@inline
def _jump_on_hits(densities: np.ndarray, shells: np.ndarray, needed: np.ndarray, row: np.ndarray) -> None:
    x = len(row) - 1
    while x >= 0:
        spare, density, shell = x, 0, 0
        for index in range(len(shells)):
            shell = shells[index]
            density = densities[np.uint64(shell + x)]
            spare = min(spare, density - needed[index])
            if spare < 0:
                break
        if spare >= 0:
            for fit in range(x - spare, x + 1):
                row[np.uint64(fit)] = 1
            x -= spare + 1
        elif density:
            x -= density + 1
        else:
            # On background the jump is one pixel, so this loop spares the full test.
            x -= 1
            while x >= 0 and densities[np.uint64(shell + x)] == 0:
                x -= 1


@jit
def _search(source: np.ndarray, element: np.ndarray, on_hits: bool, out: np.ndarray, stop: np.ndarray) -> None:
    height, width = source.shape
    window = height - out.shape[0] + 1
    densities = np.empty(window * width, np.int32)  # a ring of the rows under the element
    shells, needed = np.empty(len(element), np.int64), np.empty(len(element), np.int64)
    for y in range(height):
        if stop[0]:
            return
        ring, run = densities[y % window * width :], 0
        for x in range(width):
            run = (run + 1) & -np.int64(source[y, x])
            ring[x] = run
        top = y - window + 1
        if top >= 0:
            for index in range(len(element)):
                needed[index] = element[index, 2]
                shells[index] = (top + element[index, 0]) % window * width + element[index, 1] + needed[index] - 1
            if on_hits:
                _jump_on_hits(densities, shells, needed, out[top])
            else:
                _jump_on_misses(densities, shells, needed, out[top])


def _erode(image: np.ndarray, matrix: np.ndarray, on_hits: bool) -> np.ndarray:
    out = np.zeros(np.subtract(image.shape, matrix.shape) + 1, np.uint8)
    _search(frozen(image).view(np.uint8), runs(matrix), on_hits, out, cancel_flag())
    return out.view(bool)


def erode_miss(image: np.ndarray, element: Element) -> np.ndarray:
    """Erode, jumping ahead after each miss. The result is laid out as `unbordered` says."""
    return along_fewest_runs(partial(_erode, on_hits=False), image, element)


def erode_hit(image: np.ndarray, element: Element) -> np.ndarray:
    """Erode, jumping ahead after each hit. The result is laid out as `unbordered` says."""
    return along_fewest_runs(partial(_erode, on_hits=True), image, element)
