"""Pixel values as small whole numbers in the same order, for the algorithms that go level by level."""

import numpy as np


def levels(image: np.ndarray) -> tuple[np.ndarray, int]:
    """An array of uint8, uint16 or int32 that is ordered as the image is, and a bound on its values."""
    if image.itemsize <= 2:
        unsigned = image.view(f"u{image.itemsize}")
        count = 256**image.itemsize
        return unsigned ^ unsigned.dtype.type(count // 2) if image.dtype.kind == "i" else unsigned, count
    values, ranks = np.unique(image, return_inverse=True)
    return ranks.reshape(image.shape).astype(np.int32), len(values)
