"""n erosions or dilations as a few by the n-fold sum nB, exactly, up to the edge of the image.

In general a path of n steps may leave the image and come back, which nB allows and n separate steps do not. But if
B holds every offset between a member and the origin, steps in opposite directions can be cancelled against each other.
The path then keeps to the box between its two ends, which lies in the image. Squares, crosses, disks and upright
lines are such elements. The cost is that of the best algorithm for nB; for a square it is logarithmic in n.
"""

from functools import lru_cache

import numpy as np

from ..elements.element import Element
from ..erosion import morphology
from ..pixels import pointwise
from ..pixels.bits import Pixels
from .element_algebra import n_fold_sum

_MOST_CELLS = 2**16  # a larger sum takes longer to build and plan than it saves
_WORTH_A_SUM = 3e-3  # seconds


@lru_cache(maxsize=64)
def needs_no_detour(element: Element) -> bool:
    """Whether the element is flat, and holds all offsets between each member and the origin."""
    if element.heights is not None or len(element) == 0:
        return False
    for axis in np.eye(element.ndim, dtype=int):
        cells = element.offsets - axis * np.sign(element.offsets) + element.origin
        if (cells < 0).any() or (cells >= element.matrix.shape).any() or not element.matrix[tuple(cells.T)].all():
            return False
    return True


def repeated(image: Pixels, element: Element, n: int, dilation: bool) -> Pixels:
    """Erode or dilate n times, by an element that `needs_no_detour`."""
    operator = morphology.dilate_pixels if dilation else morphology.erode_pixels
    morphology.check_fit(image.shape, image.dtype, element)
    n = min(n, sum(image.shape))  # by then every pixel has reached all that it can
    stride = _stride(image, element, n, dilation)
    for done in range(0, n, stride):
        steps = min(stride, n - done)
        before, image = image, operator(image, element if steps == 1 else n_fold_sum(element, steps))
        if done + stride < n and pointwise.equal(before, image):
            break
    return image


def _stride(image: Pixels, element: Element, n: int, dilation: bool) -> int:
    """How many steps to take at once."""
    if n < 2 or n * (one := morphology.estimated_seconds(image, element, dilation, "neutral")) < _WORTH_A_SUM:
        return 1
    stride = n
    while stride > 1 and np.prod(float(stride) * np.ptp(element.offsets, axis=0) + 1) > _MOST_CELLS:
        stride = -(-stride // 2)
    at_once = morphology.estimated_seconds(image, n_fold_sum(element, stride), dilation, "neutral")
    return stride if at_once < stride * one else 1
