"""Binary images at 64 pixels a word."""

from __future__ import annotations

from dataclasses import dataclass
from typing import ClassVar

import numpy as np

WORD = np.dtype("<u8")


@dataclass(frozen=True, eq=False)
class Bits:
    """Pixel x of a row is bit x % 64 of word x // 64. Bits past the row's end are 0."""

    words: np.ndarray
    shape: tuple[int, ...]
    dtype: ClassVar[np.dtype] = np.dtype(bool)

    @staticmethod
    def pack(image: np.ndarray) -> Bits:
        """The packed form of a `bool` array."""
        width = image.shape[-1]
        words = np.zeros((*image.shape[:-1], -(-width // 64)), WORD)
        words.view(np.uint8)[..., : -(-width // 8)] = np.packbits(image, axis=-1, bitorder="little")
        return Bits(words, image.shape)

    @staticmethod
    def trimmed(words: np.ndarray, shape: tuple[int, ...]) -> Bits:
        """From words that may have stray bits past the row's end; these are cleared in place."""
        if used := shape[-1] % 64:
            words[..., -1] &= np.uint64((1 << used) - 1)
        return Bits(words, shape)

    @property
    def nbytes(self) -> int:
        return self.words.nbytes

    @property
    def ndim(self) -> int:
        return len(self.shape)

    def unpack(self) -> np.ndarray:
        """A new `bool` array."""
        return np.unpackbits(self.words.view(np.uint8), axis=-1, count=self.shape[-1], bitorder="little").view(bool)


Pixels = np.ndarray | Bits


def packed(image: Pixels) -> Bits:
    return image if isinstance(image, Bits) else Bits.pack(image)


def unpacked(image: Pixels) -> np.ndarray:
    return image.unpack() if isinstance(image, Bits) else image
