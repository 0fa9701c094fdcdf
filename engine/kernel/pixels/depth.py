"""Moving between pixel types: values are rounded and saturate, and never wrap."""

from collections.abc import Callable

import cv2
import numpy as np

from .lattice import bounds


def saturated(values: np.ndarray, dtype: np.dtype) -> np.ndarray:
    """Each value as the nearest one of a pixel type."""
    if values.dtype == dtype or dtype.kind == "f" or values.dtype.kind == "b":
        with np.errstate(over="ignore"):
            return values.astype(dtype, copy=False)
    if dtype.kind == "b":
        return values >= 0.5
    bottom, top = bounds(dtype)
    if values.dtype.kind != "f":
        low, high = bounds(values.dtype)
        return np.clip(values, max(bottom, low), min(top, high)).astype(dtype)
    rounded = np.rint(values)
    if dtype.itemsize < values.itemsize:
        return np.clip(rounded, bottom, top, out=rounded).astype(dtype)
    # The top value is no float of this width, and would round up past the end of the type.
    over = rounded >= top
    return np.where(over, dtype.type(top), np.where(over, 0, np.maximum(rounded, bottom)).astype(dtype))


def as_pixel(value: float, dtype: np.dtype) -> np.generic:
    """A number as the nearest value of a pixel type."""
    if isinstance(value, int) and dtype.kind in "iu":  # a float would lose the last digits of a large one
        bottom, top = bounds(dtype)
        return dtype.type(min(max(value, bottom), top))
    return saturated(np.array([value], np.float64), dtype)[0]


def finite_values(image: np.ndarray) -> np.ndarray:
    """The values that are neither NaN nor infinite, flat."""
    if image.dtype.kind == "f" and not (finite := np.isfinite(image)).all():
        return image[finite]
    return image.ravel()


def value_range(image: np.ndarray, low: float = 0, high: float = 100) -> tuple[float, float]:
    """Two percentiles of the finite values; for a binary image, or where there are none, 0 and 1."""
    values = finite_values(image)
    if values.size == 0 or values.dtype == bool:
        return 0, 1
    ends = (values.min(), values.max()) if (low, high) == (0, 100) else np.percentile(values.astype(float), [low, high])
    return float(ends[0]), float(ends[1])


def black_and_white(image: np.ndarray) -> tuple[float, float]:
    """The ends of the scale: those of a type of up to 16 bits, or else of the values, but at least 0 to 1."""
    if image.dtype.kind != "f" and image.itemsize <= 2:
        return bounds(image.dtype)
    values = finite_values(image)
    return values.min(initial=0).item(), values.max(initial=1).item()


def stretched(image: np.ndarray, source: tuple[float, float], target: tuple[float, float]) -> np.ndarray:
    """Floats that map the source range linearly onto the target, and stop at its ends."""
    low, high = map(float, source)
    values = np.clip(image.astype(np.float64), low, high)
    share = (values / 2 - low / 2) / (high / 2 - low / 2) if high > low else (image > high).astype(np.float64)
    return share * float(target[1]) + (1 - share) * float(target[0])


def mapped(image: np.ndarray, function: Callable[[np.ndarray], np.ndarray]) -> np.ndarray:
    """`function(image)`, for a function of each value alone. With 8 or 16 bits it is worked out once for each value."""
    count = 256**image.itemsize
    if image.dtype.kind not in "iu" or image.itemsize > 2 or image.size < 2 * count:
        return function(image)
    words = image.view(f"u{image.itemsize}")
    table = function(np.arange(count, dtype=words.dtype).view(image.dtype))
    if image.itemsize == 1 and table.dtype.char in "BHf":
        return cv2.LUT(np.ascontiguousarray(words).reshape(len(words), -1), table).reshape(image.shape)
    return table[words]
