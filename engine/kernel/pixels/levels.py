"""Pixel values as small whole numbers in the same order, for the algorithms that go level by level."""

import numpy as np

from ..runtime.interruption import interruptibly

_LONG_SORT = 2**19


def levels(image: np.ndarray) -> tuple[np.ndarray, int]:
    """An array of uint8, uint16 or int32 that is ordered as the image is, and a bound on its values."""
    if image.itemsize <= 2 and image.size:
        # The difference may wrap in a signed type, and is right when read as unsigned.
        heights = (image - image.min() if image.dtype.kind == "i" else image).view(f"u{image.itemsize}")
        return heights, int(heights.max()) + 1
    return interruptibly(_ranks, image) if image.size > _LONG_SORT else _ranks(image)


def _ranks(image: np.ndarray) -> tuple[np.ndarray, int]:
    values, ranks = np.unique(image, return_inverse=True)
    return ranks.reshape(image.shape).astype(np.int32), len(values)
