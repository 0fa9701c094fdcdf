"""The compiled loop of the medians in `values`: radix selection, which finds a value byte by byte from the top.

The cost is one pass over an object's values for each byte of their type, whatever their order.
"""

import numpy as np

from ..runtime.compiling import inline, jit

_FEW = 12  # so few values are ranked sooner by comparing all pairs


@inline
def _by_radix(values: np.ndarray, rank: int, counts: np.ndarray) -> int:
    found, top = 0, 8 * values.itemsize - 8
    for shift in range(top, -1, -8):
        counts[:] = 0
        for value in values:
            bits = np.int64(value) >> shift
            counts[bits & 255] += bits >> 8 == found
        byte = 0
        while rank >= counts[byte]:
            rank -= counts[byte]
            byte += 1
        found = found << 8 | byte
    return found


@inline
def _by_pairs(values: np.ndarray, rank: int) -> int:
    found = 0
    for value in values:
        below = 0
        for other in values:
            below += other < value
        if below <= rank:
            found = max(found, np.int64(value))
    return int(found)


@jit
def select(heights: np.ndarray, firsts: np.ndarray, sizes: np.ndarray, lower: np.ndarray, upper: np.ndarray) -> None:
    """Write the two middle ones of each object's unsigned heights. They are the same if its size is odd."""
    counts = np.empty(256, np.int64)
    for i in range(len(sizes)):
        values, rank = heights[firsts[i] : firsts[i] + sizes[i]], (sizes[i] - 1) // 2
        lower[i] = upper[i] = _by_pairs(values, rank) if len(values) <= _FEW else _by_radix(values, rank, counts)
        if sizes[i] % 2 == 0:
            middle, above, least_above = np.int64(lower[i]), 0, 2**32
            for k in range(len(values)):
                value = np.int64(values[k])
                above += value > middle
                least_above = min(least_above, value if value > middle else 2**32)
            if 2 * above == sizes[i]:
                upper[i] = least_above
