"""Packing and unpacking rows of at least 64 pixels. A row's last word is taken from its last 64 pixels."""

import numpy as np

from ..runtime import simd
from ..runtime.compiling import inline, jit

_AHEAD = 4096  # a page, which is as far as the processor looks by itself


@inline
def pack_part(pixels: np.ndarray, row: int, width: int, first: int, count: int, words: np.ndarray, at: int) -> None:
    """Write `count` of a row's words, from its word `first` on, to words[at:]."""
    whole = min(count, width // 64 - first)
    for k in range(whole):
        words[np.uint64(at + k)] = simd.pack_word(pixels, row * width + 64 * (first + k))
    if whole < count:
        words[at + whole] = simd.pack_word(pixels, (row + 1) * width - 64) >> np.uint64(64 - width % 64)


@jit
def pack(pixels: np.ndarray, words: np.ndarray, width: int, first: int, last: int) -> None:
    """Pack a range of rows from bytes into words."""
    count = (width + 63) // 64
    for row in range(first, last):
        pack_part(pixels, row, width, 0, count, words, row * count)


@inline
def unpack_part(words: np.ndarray, at: int, pixels: np.ndarray, row: int, width: int, first: int, count: int) -> None:
    """The reverse of `pack_part`."""
    whole, start = min(count, width // 64 - first), row * width + 64 * first
    if whole == 0:
        for bit in range(width % 64):
            pixels[start + bit] = (words[at] >> np.uint64(bit)) & np.uint64(1)
    elif whole < count:
        # This puts zeros before the last word's pixels, so it goes first.
        simd.unpack_word(pixels, (row + 1) * width - 64, words[at + whole] << np.uint64(64 - width % 64))
    for k in range(whole):
        simd.prefetch(pixels, start + 64 * k + _AHEAD)
        simd.unpack_word(pixels, start + 64 * k, words[np.uint64(at + k)])


@jit
def unpack(words: np.ndarray, pixels: np.ndarray, width: int, first: int, last: int) -> None:
    """Unpack a range of rows from words into bytes."""
    count = (width + 63) // 64
    for row in range(first, last):
        unpack_part(words, row * count, pixels, row, width, 0, count)
