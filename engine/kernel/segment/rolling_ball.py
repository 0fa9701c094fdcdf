"""The background under a rolling ball (Sternberg, Biomedical image processing, 1983): an opening by half an ellipsoid.

A large ball rolls under a smaller copy of the image, in which each block keeps its least value, and the result is
interpolated back. The cost per pixel then falls as the radius grows.
"""

import math
from collections.abc import Sequence

import numpy as np

from ..elements.element import Element, check_element_shape
from ..erosion import morphology
from ..linear import resampling

# The radius in pixels to which a ball is shrunk, by the number of axes along which it extends.
_LARGEST_RADIUS = {2: 10, 3: 4}


def background(image: np.ndarray, radii: Sequence[float], height: float, *, exact: bool) -> np.ndarray:
    """The surface that the ball's top sweeps under a float image. `radii` are pixels, and `height` grey levels."""
    largest = _LARGEST_RADIUS[max(2, sum(radius >= 1 for radius in radii))]
    factors = [1 if exact else max(1, math.ceil(radius / largest)) for radius in radii]
    shape = [math.ceil(side / factor) for side, factor in zip(image.shape, factors, strict=True)]
    small = _block_minima(image, shape)
    ball = _ball(
        [radius * new / old for radius, new, old in zip(radii, shape, image.shape, strict=True)], height, shape
    )
    opened = morphology.dilate(morphology.erode(small, ball), ball)
    if opened.shape != image.shape:
        opened = resampling.smooth(opened, image.shape).astype(image.dtype)
    # Adding and taking away the ball's heights rounds, which must not lift the background above the image.
    return np.clip(opened, image.min(), image)


def _block_minima(image: np.ndarray, shape: Sequence[int]) -> np.ndarray:
    for axis, side in enumerate(shape):
        if side < image.shape[axis]:
            image = np.minimum.reduceat(image, np.arange(side) * image.shape[axis] // side, axis)
    return image


def _ball(radii: Sequence[float], height: float, shape: Sequence[int]) -> Element:
    """The upper half of an ellipsoid with its top at 0, without what cannot meet an image of this shape."""
    reaches = [min(int(radius), side - 1) for radius, side in zip(radii, shape, strict=True)]
    check_element_shape([2 * reach + 1 for reach in reaches])
    axes = (np.arange(-reach, reach + 1) / max(radius, 1) for reach, radius in zip(reaches, radii, strict=True))
    squares = np.asarray(sum(axis**2 for axis in np.ix_(*axes)))
    return Element(squares <= 1 + 1e-12, heights=height * (np.sqrt(np.maximum(1 - squares, 0)) - 1))
