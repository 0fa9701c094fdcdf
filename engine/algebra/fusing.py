"""When two erosions, or two dilations, in a row are one by the Minkowski sum, at the image's edge too.

Two steps reach p + c + b by way of p + c. Where that lies outside the image they lose a pixel which the one step sees.
They lose none if every member of the sum has a way that stays in the box between p and its end, which is so when
the sum of the parts of both elements in each quadrant is the part of the sum in that quadrant.
"""

from functools import lru_cache
from itertools import product

import numpy as np

from ..kernel.elements.element import Element
from ..kernel.minkowski.element_algebra import has_origin, minkowski_sum

_MOST_CELLS = 2**16


@lru_cache(maxsize=1024)
def fused(first: Element, second: Element, border: str) -> Element | None:
    """The one element that does the work of `first` and then `second`, or None if there is no such certainty."""
    if first.heights is not None or second.heights is not None:
        return None  # heights saturate after each step
    if first.ndim != second.ndim or not len(first) or not len(second):
        return None
    extents = [np.abs(element.offsets).max(axis=0) for element in (first, second)]
    if np.prod(2.0 * (extents[0] + extents[1]) + 1) > _MOST_CELLS:
        return None
    whole = minkowski_sum(first, second)
    if border == "periodic":
        return whole
    if border != "neutral" and not has_origin(first):
        return None  # the one step must see the outside wherever the second step does
    for signs in product((-1, 1), repeat=first.ndim):
        a, b, both = (element.offsets[(element.offsets * signs >= 0).all(axis=1)] for element in (first, second, whole))
        reached = len(minkowski_sum(Element.from_offsets(a), Element.from_offsets(b))) if len(a) and len(b) else 0
        if reached < len(both):
            return None
    return whole
