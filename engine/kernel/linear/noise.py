"""The noise of an image, estimated from the image alone (Immerkær, Fast noise variance estimation, 1996).

A second difference along every axis cancels smooth shading and straight edges, and leaves noise of a known gain.
"""

import math

import numpy as np


def noise_level(image: np.ndarray, mask: np.ndarray | None = None) -> float:
    """The standard deviation of independent normal noise, from the pixels under the mask. 0 if there are none."""
    residue = image.astype(np.float32 if image.itemsize <= 2 else np.float64)
    gain = 1.0
    for axis, side in enumerate(image.shape):
        if side >= 3:
            with np.errstate(invalid="ignore"):
                residue = np.diff(residue, 2, axis)
            gain *= math.sqrt(6)  # of the weights 1, -2, 1
    if mask is not None:
        residue = residue[mask[tuple(slice(1, -1) if side >= 3 else slice(None) for side in image.shape)]]
    residue = residue[np.isfinite(residue)]
    if gain == 1 or residue.size == 0:
        return 0.0
    return float(abs(residue).mean(dtype=np.float64)) * math.sqrt(math.pi / 2) / gain
