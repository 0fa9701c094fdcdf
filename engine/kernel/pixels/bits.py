"""Binary images at 64 pixels a word."""

from __future__ import annotations

from dataclasses import dataclass
from functools import partial
from itertools import pairwise
from math import prod
from typing import Any, ClassVar

import numpy as np

from ..runtime import buffers, threads
from ..runtime.compile_policy import compiled_module, worth_compiling

WORD = np.dtype("<u8")
_WORTH_SHARING = 2**23
_SECONDS_PER_PIXEL, _COMPILED_SECONDS_PER_PIXEL = 0.1e-9, 0.03e-9


@dataclass(frozen=True, eq=False)
class Bits:
    """A packed binary image. Pixel x of a row is bit x % 64 of word x // 64. Bits past the row's end are 0."""

    words: np.ndarray
    shape: tuple[int, ...]
    dtype: ClassVar[np.dtype] = np.dtype(bool)

    @staticmethod
    def pack(image: np.ndarray) -> Bits:
        """The packed form of a `bool` array."""
        width = image.shape[-1]
        shape = (*image.shape[:-1], -(-width // 64))
        if _use_compiled(image.shape):
            words = buffers.empty(shape, WORD)
            _convert(compiled_module("pixels.packing").pack, image.ravel().view(np.uint8), words.ravel(), image.shape)
            return Bits(words, image.shape)
        words = np.zeros(shape, WORD)
        words.view(np.uint8)[..., : -(-width // 8)] = np.packbits(image, axis=-1, bitorder="little")
        return Bits(words, image.shape)

    @staticmethod
    def trimmed(words: np.ndarray, shape: tuple[int, ...]) -> Bits:
        """Make an image of words, clearing in place any stray bits past the row's end."""
        if used := shape[-1] % 64:
            words[..., -1] &= np.uint64((1 << used) - 1)
        return Bits(words, shape)

    @property
    def nbytes(self) -> int:
        """The memory that the words take."""
        return self.words.nbytes

    @property
    def ndim(self) -> int:
        """The image's number of axes."""
        return len(self.shape)

    def unpack(self) -> np.ndarray:
        """The image as a new `bool` array."""
        if _use_compiled(self.shape):
            image = buffers.empty(self.shape, self.dtype)
            _convert(
                compiled_module("pixels.packing").unpack, self.words.ravel(), image.ravel().view(np.uint8), self.shape
            )
            return image
        return np.unpackbits(self.words.view(np.uint8), axis=-1, count=self.shape[-1], bitorder="little").view(bool)


Pixels = np.ndarray | Bits


def packed(image: Pixels) -> Bits:
    """A binary image in packed form; the same object if it is packed already."""
    return image if isinstance(image, Bits) else Bits.pack(image)


def unpacked(image: Pixels) -> np.ndarray:
    """An image as an array; the same object if it is one already."""
    return image.unpack() if isinstance(image, Bits) else image


def conversion_seconds(pixels: int, compiled: bool) -> float:
    """About how long packing or unpacking takes."""
    return 6e-6 + pixels * (_COMPILED_SECONDS_PER_PIXEL if compiled else _SECONDS_PER_PIXEL)


def _use_compiled(shape: tuple[int, ...]) -> bool:
    pixels = prod(shape)
    if pixels < 2**14 or shape[-1] < 64:
        return False
    saving = pixels * (_SECONDS_PER_PIXEL - _COMPILED_SECONDS_PER_PIXEL)
    return worth_compiling("pixels.packing", "bool", saving=saving, pixels=pixels, compile_seconds=0.5)


def _convert(loop: Any, source: np.ndarray, target: np.ndarray, shape: tuple[int, ...]) -> None:
    source.setflags(write=False)
    rows, width = prod(shape[:-1]), shape[-1]
    parts = min(threads.thread_count(), 1 + rows * width // _WORTH_SHARING)
    if parts == 1:
        loop(source, target, width, 0, rows)
    else:
        cuts = [rows * part // parts for part in range(parts + 1)]
        threads.run_all([partial(loop, source, target, width, *cut) for cut in pairwise(cuts)])
