"""Lines and sheets from the curvature of a smoothed image (Sato and others, Medical Image Analysis 2(2), 1998).

The Hessian is taken by central differences, and its eigenvalues in closed form, one plane at a time.
"""

from collections.abc import Sequence
from itertools import combinations_with_replacement

import numpy as np

from ..runtime.cancellation import check_cancelled


def ridge_strength(smoothed: np.ndarray, sigmas: Sequence[float], *, sheets: bool) -> np.ndarray:
    """How strongly the image curves down across a bright ridge, times σ². `sigmas` are those of its blur, in pixels."""
    padded = np.pad(smoothed, 1, "edge")
    if smoothed.ndim == 2:
        yy, yx, xx = _hessian(padded, sigmas)
        return np.maximum(np.hypot((yy - xx) / 2, yx) - (yy + xx) / 2, 0)
    result = np.empty_like(smoothed)
    for index in range(len(smoothed)):
        check_cancelled()
        lowest, middle = _two_lowest_eigenvalues(*_hessian(padded[index : index + 3].astype(np.float64), sigmas))
        across = np.maximum(-lowest, 0)
        result[index] = across if sheets else np.sqrt(across * np.maximum(-middle, 0))
    return result


def _hessian(padded: np.ndarray, sigmas: Sequence[float]) -> list[np.ndarray]:
    """The upper triangle, row by row, for the pixels inside a margin of one."""

    def shifted(step: np.ndarray) -> np.ndarray:
        return padded[tuple(slice(1 + by, side - 1 + by) for by, side in zip(step, padded.shape, strict=True))]

    steps, entries = np.eye(padded.ndim, dtype=int), []
    for first, second in combinations_with_replacement(range(padded.ndim), 2):
        a, b = steps[first], steps[second]
        if first == second:
            centre = shifted(0 * a)
            difference = (shifted(a) - centre) + (shifted(-a) - centre)
        else:
            difference = ((shifted(a + b) + shifted(-a - b)) - (shifted(a - b) + shifted(b - a))) / 4
        entries.append(difference * (sigmas[first] * sigmas[second]))
    return entries


def _two_lowest_eigenvalues(*triangle: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Of symmetric 3×3 matrices, by the trigonometric solution of the cubic."""
    zz, zy, zx, yy, yx, xx = triangle
    mean = (zz + yy + xx) / 3
    zz, yy, xx = zz - mean, yy - mean, xx - mean
    spread = np.sqrt((zz * zz + yy * yy + xx * xx + 2 * (zy * zy + zx * zx + yx * yx)) / 6)
    determinant = zz * (yy * xx - yx * yx) - zy * (zy * xx - yx * zx) + zx * (zy * yx - yy * zx)
    scale = 2 * spread * spread * spread
    cosine = np.divide(determinant, scale, out=np.zeros_like(scale), where=scale > 0)
    angle = np.arccos(np.clip(cosine, -1, 1)) / 3
    lowest, middle = (mean + 2 * spread * np.cos(angle + turn * 2 * np.pi / 3) for turn in (1, -1))
    return lowest, middle
