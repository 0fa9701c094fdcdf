"""Volume, boundary and Euler number per unit of volume, for a structure that goes on beyond the image.

Only the 2×2 or 2×2×2 windows that lie wholly in the sample are counted, so the cut faces of the sample add nothing.
Each measure follows from how often each pattern of pixels occurs in those windows (Legland, Kiêu and Devaux, 2007).
"""

import math
from collections.abc import Sequence
from itertools import combinations, product

import numpy as np

from ..runtime.cancellation import check_cancelled
from .boundary import direction_shares


def pattern_counts(image: np.ndarray, mask: np.ndarray | None = None) -> np.ndarray:
    """How many windows show each pattern. Bit k of a pattern is the k-th pixel of the window in raster order."""
    patterns = _patterns(image)
    if mask is not None:
        patterns = patterns[_patterns(mask) == 2**2**image.ndim - 1]
    counts, flat = np.zeros(2**2**image.ndim, np.int64), patterns.ravel()
    for start in range(0, len(flat), 2**22):  # in parts, since bincount widens its input to 64 bits
        check_cancelled()
        counts += np.bincount(flat[start : start + 2**22], minlength=len(counts))
    return counts


def _patterns(image: np.ndarray) -> np.ndarray:
    codes = image.astype(np.uint8)
    for done, axis in enumerate(reversed(range(image.ndim))):
        check_cancelled()
        leading = (slice(None),) * axis
        codes = codes[(*leading, slice(-1))] | codes[(*leading, slice(1, None))] * np.uint8(2**2**done)
    return codes


def _pixels_of_patterns(ndim: int) -> np.ndarray:
    """For each pattern and each pixel of the window, whether it is set."""
    return (np.arange(2**2**ndim)[:, None] >> np.arange(2**ndim) & 1).astype(bool)


def boundary_density(counts: np.ndarray, spacing: Sequence[float]) -> float:
    """Crofton's perimeter per area, or surface per volume: the mean over directions of the crossings per length."""
    ndim = len(spacing)
    pixels, corners = _pixels_of_patterns(ndim), np.array(list(product((0, 1), repeat=ndim)))
    crossings: dict[tuple[int, ...], list[float]] = {}
    for a, b in combinations(range(2**ndim), 2):
        share = counts[pixels[:, a] != pixels[:, b]].sum() / counts.sum()
        crossings.setdefault(tuple(corners[b] - corners[a]), []).append(share)
    directions = np.array(list(crossings)) * np.array(spacing, float)
    lengths = np.linalg.norm(directions, axis=1)
    weights = direction_shares(tuple(map(tuple, directions / lengths[:, None])))
    per_length = np.array([np.mean(shares) for shares in crossings.values()]) / lengths
    return float(weights @ per_length) * (math.pi / 2 if ndim == 2 else 2)


def euler_density(counts: np.ndarray, spacing: Sequence[float], diagonals: bool) -> float:
    """The Euler number per area or volume. Each vertex, edge, face and cube is shared among its windows."""
    ndim = len(spacing)
    windows = _pixels_of_patterns(ndim).reshape(-1, *[2] * ndim)
    total = 0.0
    for spanned in range(ndim + 1):
        for axes in combinations(range(1, ndim + 1), spanned):
            # With diagonals a cell lies between the pixels that it spans, and without it joins their centres.
            cells = windows.any(axis=axes) if diagonals else windows.all(axis=axes)
            sign = (-1) ** (ndim - spanned if diagonals else spanned)
            total += sign * (counts @ cells.reshape(len(counts), -1).mean(axis=1))
    return float(total / counts.sum() / math.prod(spacing))
