"""Pixel values as small whole numbers in the same order, for the algorithms that go level by level."""

import numpy as np

from ..runtime.compile_policy import compiled_module, worth_compiling
from ..runtime.interruption import interruptibly
from ..runtime.pixel_loops import run_compiled

_LONG_SORT = 2**19
_SAVED_SECONDS_PER_PIXEL = 6e-8


def levels(image: np.ndarray, *, job_pixels: int = 0) -> tuple[np.ndarray, int]:
    """An array of uint8, uint16 or int32 that is ordered as the image is, and a bound on its values.

    If the image is one piece of a larger job, `job_pixels` is the size of that.
    """
    if image.itemsize <= 2 and image.size:
        # The difference may wrap in a signed type, and is right when read as unsigned.
        heights = (image - image.min() if image.dtype.kind == "i" else image).view(f"u{image.itemsize}")
        return heights, int(heights.max()) + 1
    pixels = max(image.size, job_pixels)
    saving = image.size * _SAVED_SECONDS_PER_PIXEL
    if 0 < image.size < 2**31 and worth_compiling(
        "pixels.radix_sort", f"i{image.itemsize}", saving=saving, pixels=pixels
    ):
        return _ranks_by_radix(image)
    return interruptibly(_ranks, image) if image.size > _LONG_SORT else _ranks(image)


def _ranks(image: np.ndarray) -> tuple[np.ndarray, int]:
    values, ranks = np.unique(image, return_inverse=True)
    return ranks.reshape(image.shape).astype(np.int32), len(values)


def _ranks_by_radix(image: np.ndarray) -> tuple[np.ndarray, int]:
    keys = ordered_words(image.ravel())
    lowest = int(keys.min())
    bits = (int(keys.max()) - lowest).bit_length()
    ranks = np.empty(image.size, np.int32)
    arrays = keys, np.empty_like(keys), ranks, np.empty_like(ranks)
    count = run_compiled(compiled_module("pixels.radix_sort").rank, *arrays, lowest, bits, steps=image.size * 10)
    return ranks.reshape(image.shape), count


def ordered_words(values: np.ndarray) -> np.ndarray:
    """A new array of signed integers that are as wide as the values, and in the same order."""
    words = values.view(f"i{values.itemsize}")
    limits = np.iinfo(words.dtype)
    if values.dtype.kind == "f":
        # A float is a sign and a magnitude. This also makes the two zeros equal.
        magnitudes = words & limits.max
        magnitudes *= (words >> (limits.bits - 1)) | 1
        return magnitudes
    return words ^ limits.min if values.dtype.kind == "u" else words.copy()


def from_ordered_words(words: np.ndarray, dtype: np.dtype) -> np.ndarray:
    """The values of a type for which `ordered_words` gives these words."""
    sign = np.iinfo(words.dtype).min
    if dtype.kind == "f":
        return np.where(words < 0, sign - words, words).view(dtype)
    return (words ^ sign if dtype.kind == "u" else words).view(dtype)
