"""The compiled loops of `label_runs`: finding the runs of equal labels, and copying the pixels under runs."""

import numpy as np

from ..runtime import searching, simd
from ..runtime.compiling import jit

_ONE = np.uint64(1)


@jit
def find(
    rows: np.ndarray, counts: np.ndarray, edges: np.ndarray, labels: np.ndarray, first: int, last: int
) -> tuple[int, int]:
    """Write the runs of a range of rows while there is room. Returns the first row that is left, and the runs found."""
    width, found = rows.shape[1], 0
    ends = np.zeros(width + 64, np.uint8)  # whether each pixel is the last of its run
    ends[width - 1] = 1
    for row in range(first, last):
        if found + width > len(labels):
            return row, found
        line, before, start = rows[row], found, 0
        for x in range(width - 1):
            ends[x] = line[x] != line[x + 1]
        for column in range(0, width, 64):
            word = simd.pack_word(ends, column)
            while word:
                end = column + searching.lowest_one(word) + 1
                word &= word - _ONE
                # A run of background is written too, and then overwritten, which spares a branch.
                edges[2 * found], edges[2 * found + 1], labels[found] = start, end, line[start]
                found += line[start] != 0
                start = end
        counts[row] = found - before
    return last, found


@jit
def gather(source: np.ndarray, starts: np.ndarray, lengths: np.ndarray, itemsize: int, target: np.ndarray) -> None:
    """Copy runs of pixels, one after another. Both images are given as bytes."""
    at = 0
    for run in range(len(starts)):
        simd.copy(target, at, source, starts[run] * itemsize, lengths[run] * itemsize)
        at += lengths[run] * itemsize
