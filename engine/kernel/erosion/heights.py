"""Adding a non-flat element's height to pixels, with saturation."""

from typing import Any

import numpy as np

from ..pixels.lattice import bounds, neutral_value


def saturating_step(height: float, dtype: np.dtype, maximum: bool) -> tuple[Any, Any, Any]:
    """(low, high, step) such that clip(pixel, low, high) + step is the pixel moved by the height.

    Dilation (`maximum`) adds the height and erosion takes it away. An integer sum may wrap: the clip makes it exact.
    """
    bottom, top = bounds(dtype)
    height = height if maximum else -height
    if dtype.kind == "f":
        largest = float(np.finfo(dtype).max)  # an infinite step would turn the opposite infinity into NaN
        return bottom, top, dtype.type(min(max(height, -largest), largest))
    span = top - bottom
    step = min(max(int(height), -span), span)
    return bottom - min(step, 0), top - max(step, 0), dtype.type((step - bottom) % (span + 1) + bottom)


def moved(pixels: np.ndarray, height: float, maximum: bool) -> np.ndarray:
    """The pixels moved by a height. The neutral value stays put, like an infinity, which keeps the adjunction."""
    low, high, step = saturating_step(height, pixels.dtype, maximum)
    if pixels.dtype.kind == "f":
        with np.errstate(over="ignore"):
            return pixels + step
    neutral = neutral_value(pixels.dtype, maximum=maximum)
    result = pixels.clip(low, high)
    result += step
    np.putmask(result, pixels == neutral, neutral)
    return result
