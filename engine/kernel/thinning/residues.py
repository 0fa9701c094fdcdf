"""Skeleton residues of a binary image from one distance map, in place of one erosion for each level.

The i-th erosion is the set where the distance D to the background exceeds i, and the next one is the set where D − 1
does. Whatever regrows the next erosion within this one is a flat operator, so it regrows all levels at once when it is
run on the grey images D − 1 and D. A pixel is a residue if it does not get its own distance back (Vincent, 1993, for
the ultimate erosion). The cost is linear in the pixels, however thick the objects.
"""

import numpy as np

from ..density.shells import density
from ..elements.element import Element
from ..erosion import morphology
from ..minkowski.element_algebra import has_origin
from ..pixels.bits import Pixels
from ..reconstruction import geodesic
from ..runtime.cancellation import check_cancelled
from ..runtime.remarks import report_algorithm


def has_distance(element: Element) -> bool:
    """Whether erosions by the element nest, and end with nothing left."""
    return element.heights is None and has_origin(element) and len(element) > 1


def distance(image: Pixels, element: Element) -> np.ndarray:
    """How many erosions remove each pixel, in the narrowest pixel type, which the grey operators run fastest on."""
    depth = density(image, element)
    return depth.astype(np.min_scalar_type(depth.max()))


def residues(depth: np.ndarray, element: Element, n: int | None) -> np.ndarray:
    """What n conditional dilations, or with None a reconstruction, do not bring back of any level."""
    regrown = depth - (depth > 0)
    if n is None:
        regrown = geodesic.reconstruct_by_dilation(regrown, depth, element)
    for _ in range(n or 0):
        check_cancelled()
        before, regrown = regrown, np.minimum(morphology.dilate(regrown, element), depth)
        if np.array_equal(before, regrown):
            break
    report_algorithm("distance map")
    return regrown < depth
