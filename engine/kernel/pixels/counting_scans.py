"""The compiled loops of `counting`."""

import numpy as np

from ..runtime.compiling import jit

_MOST_DIGIT_BITS = 11


@jit
def count(values: np.ndarray, counts: np.ndarray, banks: int) -> None:
    """Add to the counts of unsigned values. With 4 `banks` of counts, equal neighbours do not wait for each other."""
    bank = np.uint64(len(counts) // banks if banks > 1 else 0)
    second, third, fourth, one = counts[bank:], counts[bank + bank :], counts[bank + bank + bank :], np.uint32(1)
    for group in range(len(values) // 4):
        counts[values[4 * group]] += one
        second[values[4 * group + 1]] += one
        third[values[4 * group + 2]] += one
        fourth[values[4 * group + 3]] += one
    for value in values[len(values) // 4 * 4 :]:
        counts[value] += one


@jit
def sort(keys: np.ndarray, spare: np.ndarray, lowest: int, bits: int, stop: np.ndarray) -> np.ndarray:
    """Sort whole numbers by radix, and return the one of the two arrays that then holds them.

    `bits` is the length of the greatest key less the `lowest`.
    """
    passes = max(1, (bits + _MOST_DIGIT_BITS - 1) // _MOST_DIGIT_BITS)
    digit_bits = max(1, (bits + passes - 1) // passes)
    starts, mask = np.empty(1 << digit_bits, np.uint32), np.uint64((1 << digit_bits) - 1)
    for shift in range(0, bits, digit_bits):
        if stop[0]:
            break
        starts[:] = 0
        for key in keys:
            starts[np.uint64(key - lowest) >> np.uint64(shift) & mask] += 1
        total = 0
        for digit in range(len(starts)):
            starts[digit], total = total, total + starts[digit]
        for key in keys:
            digit = np.uint64(key - lowest) >> np.uint64(shift) & mask
            spare[starts[digit]] = key
            starts[digit] += 1
        keys, spare = spare, keys
    return keys


@jit
def merge(a: np.ndarray, b: np.ndarray, distinct: np.ndarray, ends: np.ndarray) -> int:
    """Write the distinct keys of two sorted arrays, and how many keys are at most each. Returns their number."""
    i, j, at, previous = 0, 0, 0, min(a[0], b[0])
    while i < len(a) and j < len(b):
        first, second = a[np.uint64(i)], b[np.uint64(j)]
        key = min(first, second)
        i, j, at = i + (first <= second), j + (first > second), at + (key != previous)
        distinct[np.uint64(at)], ends[np.uint64(at)], previous = key, i + j, key
    total = i + j
    for key in a[i:] if i < len(a) else b[j:]:
        at, total = at + (key != previous), total + 1
        distinct[at], ends[at], previous = key, total, key
    return at + 1
