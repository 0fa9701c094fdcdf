"""Weighted means of pixels in the image's own pixel type, which never leave the range of the values that they mix.

Sums of floats are rounded, and not alike at every place. Left alone, that puts ripples on a blank frame, which a
threshold then takes for objects. Whole numbers are mixed as heights above the darkest, so that neither their type nor
an offset changes the result.
"""

import math
from collections.abc import Callable, Sequence
from functools import lru_cache

import numpy as np

from ..elements.element import Element
from ..erosion import morphology
from ..pixels import depth

_SMALL_BOX = 2**12  # cells; a larger box takes longer to plan than a second pass over the image does


def averaged(image: np.ndarray, mix: Callable[[np.ndarray], np.ndarray]) -> np.ndarray:
    """The result of `mix`, which takes weighted means of a float image, in the type and within the range of `image`.

    A binary image gives floats from 0 to 1.
    """
    if image.dtype == bool:
        image = image.astype(np.float32)
    low, high = image.min(), image.max()
    if image.dtype.kind == "f":
        # A filter adds two pixels before it weights them, which would overflow near the ends of the type.
        if max(-low, high) > np.finfo(image.dtype).max / 4:
            with np.errstate(over="ignore"):
                return np.clip(mix(image / 4) * 4, low, high).astype(image.dtype, copy=False)
        mixed = mix(image)
        return np.clip(mixed, low, high, out=None if mixed is image else mixed).astype(image.dtype, copy=False)
    base = low - low % 2  # even, so that a half still rounds to the even number
    unsigned, span = np.dtype(f"u{image.itemsize}"), int(high) - int(base)
    heights = (image - base).view(unsigned)  # the difference may wrap in a signed type, and is right when read so
    mixed = depth.saturated(mix(heights.astype(np.float32 if span < 2**16 else np.float64)), unsigned)
    return np.clip(mixed, int(low) - int(base), span).view(image.dtype) + base


def window_extreme(image: np.ndarray, radii: Sequence[int], *, maximum: bool) -> np.ndarray:
    """The greatest or least value in the box that reaches `radii` from each pixel."""
    operator = morphology.dilate if maximum else morphology.erode
    sides = [2 * min(radius, side - 1) + 1 for radius, side in zip(radii, image.shape, strict=True)]
    if math.prod(sides) <= _SMALL_BOX:
        return operator(image, _box(tuple(sides)))
    for axis, side in enumerate(sides):
        shape = [1] * image.ndim
        shape[axis] = side
        image = operator(image, _box(tuple(shape)))
    return image


@lru_cache(maxsize=64)
def _box(shape: tuple[int, ...]) -> Element:
    return Element(np.ones(shape, bool))


def with_exact_plateaus(smoothed: np.ndarray, image: np.ndarray, radii: Sequence[int]) -> np.ndarray:
    """A smoothed image without the ripples that rounding leaves wherever the original is flat within `radii`."""
    if smoothed.dtype.kind != "f" or not has_flat_run(image, min(radii[-1], image.shape[-1] - 1)):
        return smoothed
    # These two take a fifth of the time of np.clip.
    raised = window_extreme(image, radii, maximum=False).astype(smoothed.dtype, copy=False)
    raised = np.maximum(smoothed, raised, out=None if np.may_share_memory(raised, image) else raised)
    return np.minimum(raised, window_extreme(image, radii, maximum=True), out=raised)


def has_flat_run(image: np.ndarray, steps: int) -> bool:
    """Whether some row keeps one value for so many steps. A noisy image does not, and that is quick to see."""
    if steps == 0:
        return True
    same = image[..., 1:] == image[..., :-1]
    return bool(morphology.erode(same, _box((1, steps)), "zero").any())
