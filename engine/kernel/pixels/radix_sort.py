"""Ranking whole numbers by a radix sort, from the lowest digit up. The cost is linear, with a pass for 11 bits."""

import numpy as np

from ..runtime.compiling import inline, jit

_BITS = 11
_DIGITS = 2**_BITS


@inline
def _digit(key: int, lowest: int, shift: int) -> np.uint64:
    return ((np.uint64(key) - np.uint64(lowest)) >> np.uint64(shift)) & np.uint64(_DIGITS - 1)


@jit
def rank(
    keys: np.ndarray,
    spare_keys: np.ndarray,
    ranks: np.ndarray,
    spare: np.ndarray,
    lowest: int,
    bits: int,
    stop: np.ndarray,
) -> int:
    """Write the rank of each key among the distinct ones, and return how many those are. It overwrites the keys.

    `bits` is the length of the greatest key less the `lowest`.
    """
    passes = (bits + _BITS - 1) // _BITS
    # Each pass moves the places to the other array, and they must end up in the spare one.
    places, spare_places = (ranks, spare) if passes % 2 else (spare, ranks)
    for i in range(len(keys)):
        places[i] = i
    starts = np.empty(_DIGITS, np.uint32)
    for shift in range(0, bits, _BITS):
        if stop[0]:
            return 0
        starts[:] = 0
        for key in keys:
            starts[_digit(key, lowest, shift)] += 1
        total = 0
        for digit in range(_DIGITS):
            count = starts[digit]
            starts[digit] = total
            total += count
        for i in range(len(keys)):
            key = keys[i]
            digit = _digit(key, lowest, shift)
            at = starts[digit]
            starts[digit] = at + 1
            spare_keys[at], spare_places[at] = key, places[i]
        keys, spare_keys, places, spare_places = spare_keys, keys, spare_places, places
    level, previous = 0, keys[0]
    for i in range(len(keys)):
        level += keys[i] != previous
        previous = keys[i]
        ranks[np.uint32(places[i])] = level
    return level + 1
