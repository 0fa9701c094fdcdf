"""Comparing each pixel with a level that is taken from the window round it."""

import numpy as np

from ..elements import shapes
from ..linear import smoothing
from ..linear.averaging import window_extreme
from ..linear.spread import box_deviation
from ..rank import filters

_OUTLIER_FACTOR = 100


def excess(image: np.ndarray, radius: int, method: str, k: float, full_scale: float | None) -> np.ndarray:
    """How far each finite pixel lies above its level, as float64."""
    base = _base(image)
    heights = _above(image, base)
    with np.errstate(over="ignore", invalid="ignore"):
        if method == "median":  # in the image's own type, which is faster
            window = (shapes.square if image.ndim == 2 else shapes.cube)(2 * radius + 1)
            level = _above(filters.median_filter(image, window), base)
        elif method == "sauvola":
            mean = smoothing.box_mean(heights, radius)
            half_range = (full_scale or _full_scale(image)) / 2
            level = mean + (mean + base.item()) * k * (box_deviation(heights, radius) / half_range - 1)
        else:
            level = _level(heights, radius, method, k)
        return heights - level


def rounding_error(image: np.ndarray, radius: int, method: str) -> np.ndarray:
    """A bound on the part of `excess` that rounding may cause, from the values in each pixel's own window."""
    reach = int(4 * radius / 3 + 0.5) if method == "gaussian" else radius
    terms = image.ndim * (2 * reach + 8)
    error = abs(_above(image, _base(image))) * (terms * np.finfo(np.float64).eps)
    if image.dtype.kind == "f":
        # A float that is no whole number has been rounded already, so an even slope is not quite even.
        precision = np.finfo(image.dtype).eps
        is_exact = (image == np.rint(image)) & (abs(image) <= 2 / precision)
        error += np.where(is_exact, 0, abs(image) * precision)
    return window_extreme(error, [reach] * image.ndim, maximum=True)


def _base(image: np.ndarray) -> np.generic:
    """The offset that all values share: the point of their range that is nearest to 0.

    Taking it away makes no value larger, and so none less exact.
    """
    return min(max(image.dtype.type(0), image.min()), image.max())


def _above(image: np.ndarray, base: np.generic) -> np.ndarray:
    """The values less a base, as float64."""
    if image.dtype.kind in "iu":
        return (image - base).astype(np.float64)  # a float would round a 64-bit number before the subtraction
    return image.astype(np.float64) - base.item()


def _level(heights: np.ndarray, radius: int, method: str, k: float) -> np.ndarray:
    radii = [radius] * heights.ndim
    if method == "gaussian":
        return smoothing.gaussian(heights, [radius / 3] * heights.ndim)
    if method == "midgrey":
        return window_extreme(heights, radii, maximum=False) / 2 + window_extreme(heights, radii, maximum=True) / 2
    mean = smoothing.box_mean(heights, radius)
    return mean if method == "mean" else mean - k * box_deviation(heights, radius)


def _full_scale(image: np.ndarray) -> float:
    """The greatest magnitude, leaving out hot pixels and marks for missing data, which dwarf the rest."""
    magnitudes = abs(image.astype(np.float64))
    usual = np.percentile(magnitudes, 99, method="lower")
    if usual > 0:
        magnitudes = magnitudes[magnitudes / _OUTLIER_FACTOR <= usual]
    return float(magnitudes.max()) or 1.0
