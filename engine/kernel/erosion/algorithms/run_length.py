"""Interval arithmetic on the runs of the image and of the element.

A run of the element turns each run of an image row into one interval of window positions: those where it fits, for
erosion, or touches, for dilation. A row of the result is the intersection, or the union, of these sorted lists; an
intersection stops once it is empty. The cost is at most the product of the two numbers of runs, plus one
reading and one writing of the image.

The method of Young and of Kim, as surveyed in section 4.1 of A. F. Machado, "Erosões e dilatações morfológicas
binárias seqüenciais rápidas", 2008.
"""

from functools import partial

import numpy as np

from ...elements.element import Element
from ...runtime.cancellation import cancel_flag
from ...runtime.compiling import frozen, inline, jit
from .outlines import along_fewest_runs, runs


@jit
def _encode(source: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """The start and the end of every run, one after the other, and where each row's share begins."""
    height, width = source.shape
    ends, rows = np.empty(height * (width + 1) + 1, np.int32), np.zeros(height + 1, np.int64)
    count = np.uint64(0)
    for y in range(height):
        previous = np.uint8(0)
        for x in range(width):
            ends[count] = x
            count += np.uint64(source[y, x] != previous)
            previous = source[y, x]
        ends[count] = width
        count += np.uint64(previous != 0)
        rows[y + 1] = count
    return ends, rows


@inline
def _intersect(old: np.ndarray, count: int, ends: np.ndarray, left: int, length: int, new: np.ndarray) -> int:
    mine = theirs = made = 0
    while mine < count and theirs < len(ends):
        last_fit = ends[theirs + 1] - left - length + 1
        start, end = max(old[mine], ends[theirs] - left), min(old[mine + 1], last_fit)
        if start < end:
            new[made], new[made + 1] = start, end
            made += 2
        if old[mine + 1] < last_fit:
            mine += 2
        else:
            theirs += 2
    return made


@inline
def _unite(old: np.ndarray, count: int, ends: np.ndarray, left: int, length: int, new: np.ndarray) -> int:
    mine = theirs = made = 0
    while mine < count or theirs < len(ends):
        if theirs == len(ends) or (mine < count and old[mine] <= ends[theirs] + left):
            start, end = old[mine], old[mine + 1]
            mine += 2
        else:
            start, end = ends[theirs] + left, ends[theirs + 1] + left + length - 1
            theirs += 2
        if made and start <= new[made - 1]:
            new[made - 1] = max(new[made - 1], end)
        else:
            new[made], new[made + 1] = start, end
            made += 2
    return made


@jit
def _combine(
    ends: np.ndarray, rows: np.ndarray, element: np.ndarray, erosion: bool, out: np.ndarray, stop: np.ndarray
) -> None:
    width = out.shape[1]
    old, new = np.empty(width + 2, np.int64), np.empty(width + 2, np.int64)
    for y in range(out.shape[0]):
        if stop[0]:
            return
        old[0], old[1] = 0, width
        count = 2 if erosion else 0
        for index in range(len(element)):
            row, left, length = element[index, 0], element[index, 1], element[index, 2]
            if erosion:
                count = _intersect(old, count, ends[rows[y + row] : rows[y + row + 1]], left, length, new)
            elif 0 <= y - row < len(rows) - 1:
                count = _unite(old, count, ends[rows[y - row] : rows[y - row + 1]], left, length, new)
            else:
                continue
            old, new = new, old
            if erosion and count == 0:
                break
        for index in range(0, count, 2):
            out[y, old[index] : old[index + 1]] = 1


def _by_runs(image: np.ndarray, matrix: np.ndarray, erosion: bool) -> np.ndarray:
    growth = np.subtract(matrix.shape, 1) * (-1 if erosion else 1)
    out = np.zeros(growth + image.shape, np.uint8)
    _combine(*_encode(frozen(image).view(np.uint8)), runs(matrix), erosion, out, cancel_flag())
    return out.view(bool)


def erode(image: np.ndarray, element: Element) -> np.ndarray:
    """The places where the element lies wholly on the object, as `unbordered` lays them out."""
    return along_fewest_runs(partial(_by_runs, erosion=True), image, element)


def dilate(image: np.ndarray, element: Element) -> np.ndarray:
    """The whole Minkowski sum of the object and the element, as `unbordered` lays it out."""
    return along_fewest_runs(partial(_by_runs, erosion=False), image, element)
