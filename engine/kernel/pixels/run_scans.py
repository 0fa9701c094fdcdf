"""The compiled loops of `runs`: finding the ends of runs in packed rows, and painting runs."""

import numpy as np

from ..runtime import searching, simd
from ..runtime.compiling import inline, jit

_ONE, _LAST_BIT = np.uint64(1), np.uint64(63)


@inline
def _changes(word: np.uint64, previous: np.uint64) -> np.uint64:
    """The pixels of a word that differ from their left neighbours."""
    return word ^ ((word << _ONE) | (previous >> _LAST_BIT))


@jit
def count(words: np.ndarray, counts: np.ndarray, first: int, last: int) -> None:
    """Count the runs in each of a range of rows."""
    for row in range(first, last):
        total, previous = 0, np.uint64(0)
        for word in words[row]:
            total += simd.count_ones(_changes(word, previous) & word)
            previous = word
        counts[row] = total


@jit
def find(words: np.ndarray, firsts: np.ndarray, edges: np.ndarray, first: int, last: int) -> None:
    """Write the start and the end of each run in a range of rows, in turn."""
    for row in range(first, last):
        at, column, previous = 2 * firsts[row], 0, np.uint64(0)
        for word in words[row]:
            changes = _changes(word, previous)
            while changes:
                edges[np.uint64(at)] = column + searching.lowest_one(changes)
                changes &= changes - _ONE
                at += 1
            column += 64
            previous = word
        if at % 2:
            edges[at] = column


@jit
def paint(image: np.ndarray, firsts: np.ndarray, edges: np.ndarray, values: np.ndarray, first: int, last: int) -> None:
    """Fill a range of rows with the value of each run, and with 0 between runs."""
    width = image.shape[1]
    # A run is painted in whole vectors, and the next stroke covers what overshoots. That needs spare room.
    line = np.empty(width + simd.lanes(values), values.dtype)
    blank = simd.splat(line, 0)
    for row in range(first, last):
        x = 0
        for run in range(firsts[row], firsts[row + 1]):
            start, end = edges[2 * run], edges[2 * run + 1]
            while x < start:
                simd.store(line, x, blank)
                x += simd.lanes(line)
            x, stroke = np.int64(start), simd.splat(line, values[run])
            while x < end:
                simd.store(line, x, stroke)
                x += simd.lanes(line)
            x = np.int64(end)
        while x < width:
            simd.store(line, x, blank)
            x += simd.lanes(line)
        simd.copy(image, row * width, line, 0, width)
