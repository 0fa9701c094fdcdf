"""Packing and unpacking rows of at least 64 pixels. A row's last word is taken from its last 64 pixels."""

import numpy as np

from . import simd
from .compiled import jit


@jit
def pack(pixels: np.ndarray, words: np.ndarray, width: int, first: int, last: int) -> None:
    count = (width + 63) // 64
    for row in range(first, last):
        for k in range(count - 1):
            words[np.uint64(row * count + k)] = simd.pack_word(pixels, row * width + 64 * k)
        words[(row + 1) * count - 1] = simd.pack_word(pixels, (row + 1) * width - 64) >> np.uint64(64 * count - width)


@jit
def unpack(words: np.ndarray, pixels: np.ndarray, width: int, first: int, last: int) -> None:
    count = (width + 63) // 64
    for row in range(first, last):
        # This puts zeros before the last word's pixels, so it goes first.
        simd.unpack_word(pixels, (row + 1) * width - 64, words[(row + 1) * count - 1] << np.uint64(64 * count - width))
        for k in range(count - 1):
            simd.unpack_word(pixels, row * width + 64 * k, words[np.uint64(row * count + k)])
