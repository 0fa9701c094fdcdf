"""Which rows of a volume need not be compared with their diagonal neighbours, when all 26 neighbours are connected.

Two rows that are a plane and a row apart share two face neighbours. Where one of those has a pixel, it links whatever
the two rows have beside it. Only the other contacts are news, and a smooth surface has next to none.
"""

import numpy as np

from ..runtime.compiling import inline, jit

_ONE, _LAST_BIT = np.uint64(1), np.uint64(63)


@inline
def _is_implied(words: np.ndarray, row: int, diagonal: int, between: int, other_between: int) -> bool:
    news = ours_before = theirs_before = np.uint64(0)
    for k in range(words.shape[1]):
        unlinked = ~(words[between, k] | words[other_between, k])
        ours, theirs = words[row, k] & unlinked, words[diagonal, k] & unlinked
        news |= ours & (theirs | (theirs << _ONE) | (theirs_before >> _LAST_BIT))
        news |= theirs & ((ours << _ONE) | (ours_before >> _LAST_BIT))
        ours_before, theirs_before = ours, theirs
    return bool(news == 0)


@jit
def mark_implied(words: np.ndarray, height: int, implied: np.ndarray, first: int, last: int) -> None:
    """For a range of packed rows, say whether each needs the rows before and after it in the previous plane.

    `implied` has a column for each earlier neighbour of a row, in raster order, so those two are columns 0 and 2.
    """
    for row in range(max(first, height), last):
        y, behind = row % height, row - height
        if y > 0:
            implied[row, 0] = _is_implied(words, row, behind - 1, behind, row - 1)
        if y + 1 < height:
            implied[row, 2] = _is_implied(words, row, behind + 1, behind, row + 1)
