"""The colour of each label."""

import numpy as np

_GOLDEN = (5**0.5 - 1) / 2


def label_colours(labels: np.ndarray) -> np.ndarray:
    """Give each label a colour.

    Bright 8-bit RGB on a new last axis. Hues step by the golden angle, so labels that are close differ most.
    """
    sectors = ((labels.astype(np.int64) % 2**20 * _GOLDEN % 1 * 6)[..., None] + (5, 3, 1)) % 6
    return np.rint(255 * (1 - 0.8 * np.clip(np.minimum(sectors, 4 - sectors), 0, 1))).astype(np.uint8)
