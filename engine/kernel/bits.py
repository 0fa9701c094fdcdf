"""Binary images at 64 pixels a word."""

from dataclasses import dataclass

import numpy as np


@dataclass(frozen=True, eq=False)
class Bits:
    """Pixel x of a row is bit x % 64 of word x // 64. Bits past the row's end are 0."""

    words: np.ndarray
    shape: tuple[int, ...]

    @property
    def nbytes(self) -> int:
        return self.words.nbytes

    def unpack(self) -> np.ndarray:
        """A new `bool` array."""
        return np.unpackbits(self.words.view(np.uint8), axis=-1, count=self.shape[-1], bitorder="little").view(bool)
