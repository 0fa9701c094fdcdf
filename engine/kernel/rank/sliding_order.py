"""A rank filter that slides a set of bits along the rows, for any pixel type.

A tile is sorted once, and each pixel gets its place in that order. The window is then a set of places, one bit each. A
step to the right flips two bits for each chord, and the wanted place is found by counting bits from where it last was.

Costs two updates for each chord, and a sort: it goes with the window's diameter, not its area or the pixel's width.

T. Huang, G. Yang and G. Tang, "A fast two-dimensional median filtering algorithm", IEEE Transactions on Acoustics,
Speech and Signal Processing 27(1), 1979; with the ordinal transform of B. Weiss, "Fast median and bilateral
filtering", ACM Transactions on Graphics 25(3), 2006.
"""

import numpy as np

from ..runtime import simd
from ..runtime.compiling import inline, jit


@inline
def _flip(members: np.ndarray, place: np.uint32, word: int) -> int:
    """Flip a place's bit, and return 1 if it lies before `word`."""
    index = np.uint64(place) >> np.uint64(6)
    members[index] ^= np.uint64(1) << (np.uint64(place) & np.uint64(63))
    return 1 if index < np.uint64(word) else 0


@jit
def select(
    order: np.ndarray,
    rows: int,
    pitch: int,
    starts: np.ndarray,
    lengths: np.ndarray,
    smaller: int,
    chosen: np.ndarray,
    stop: np.ndarray,
) -> None:
    """Fill `chosen` with the flat index of the pixel that has `smaller` others before it in each window."""
    places = np.empty(len(order), np.uint32)
    for place in range(len(order)):
        places[order[place]] = place
    members = np.empty(len(order) // 64 + 1, np.uint64)
    word = 0
    for z in range(chosen.shape[0]):
        for y in range(chosen.shape[1]):
            if stop[0]:
                return
            for k in range(len(members)):
                members[k] = 0
            at, before = (z * rows + y) * pitch, 0
            for k in range(len(starts)):
                for cell in range(at + starts[k], at + starts[k] + lengths[k]):
                    before += _flip(members, places[np.uint64(cell)], word)
            for x in range(chosen.shape[2]):
                if x:
                    for k in range(len(starts)):
                        leaving = at + x - 1 + starts[k]
                        before -= _flip(members, places[np.uint64(leaving)], word)
                        before += _flip(members, places[np.uint64(leaving + lengths[k])], word)
                while before > smaller:
                    word -= 1
                    before -= simd.count_ones(members[word])
                while before + simd.count_ones(members[word]) <= smaller:
                    before += simd.count_ones(members[word])
                    word += 1
                bits = members[word]
                for _ in range(smaller - before):
                    bits &= bits - np.uint64(1)
                chosen[z, y, x] = order[64 * word + simd.count_ones(~bits & (bits - np.uint64(1)))]
