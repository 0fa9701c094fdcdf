"""The noise of an image, estimated from the image alone (Immerkær, Fast noise variance estimation, 1996).

A second difference along every axis cancels smooth shading and straight edges, and leaves noise of a known gain.
"""

import math

import numpy as np

# Blank frames gave false spots where 90 % of the pixels were empty, and none where 74 % were.
_MOSTLY_EMPTY = 0.7
LEAST_LONE_PIXELS = 10
SPARSE_WARNING = (
    "Most pixels are empty and others stand alone, as with few photons. The noise level is then too low, and "
    "single counts can pass for objects or spots. Sum more frames, or set a level or height of your own."
)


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


def is_sparse(image: np.ndarray, mask: np.ndarray | None = None) -> bool:
    """Whether most pixels have the lowest value and others stand alone among them, as where single photons count.

    Such noise is far from normal: one count is many standard deviations. A drawing without noise has no lone pixels.
    """
    pixels = image if mask is None else image[mask]
    if pixels.size == 0:
        return False
    lowest = pixels.min()
    if not is_mostly_empty(int(np.count_nonzero(pixels == lowest)), pixels.size):
        return False
    return int(np.count_nonzero(lone_pixels(image > lowest, mask))) >= LEAST_LONE_PIXELS


def is_mostly_empty(empty: int, total: int) -> bool:
    """Whether so many pixels have the lowest value that the image may be sparse."""
    return empty >= _MOSTLY_EMPTY * total


def lone_pixels(lit: np.ndarray, mask: np.ndarray | None = None) -> np.ndarray:
    """The lit pixels under the mask that have no lit neighbour along any axis."""
    lone = lit.copy() if mask is None else lit & mask
    for axis in range(lit.ndim):
        along, lit_along = np.moveaxis(lone, axis, 0), np.moveaxis(lit, axis, 0)
        along[1:] &= ~lit_along[:-1]
        along[:-1] &= ~lit_along[1:]
    return lone
