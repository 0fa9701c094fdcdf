"""Borders, origins and planes for the binary algorithms that know none of them.

Such an algorithm takes a 2-D `bool` image (H × W) and a tight element (h × w) with its origin in the first cell. Its
erosion returns the (H − h + 1) × (W − w + 1) places where the element lies wholly on the image; its dilation returns
the whole (H + h − 1) × (W + w − 1) Minkowski sum.
"""

from collections.abc import Callable
from functools import lru_cache

import numpy as np

from ..context import check_cancelled
from ..element import Element
from ..window import Window, cut_out

Unbordered = Callable[[np.ndarray, Element], np.ndarray]


def run(algorithm: Unbordered, volume: np.ndarray, window: Window, maximum: bool) -> np.ndarray:
    result = np.full(volume.shape, not maximum)
    for layer in window.planes:
        element = _cornered(layer, maximum)
        depth, top, left = layer.low
        for z in range(max(0, -depth), min(len(volume), len(volume) - depth)):
            plane = volume[z + depth].view(np.uint8) != 0  # some libraries store True as 255
            if maximum:
                whole = algorithm(plane, element)[None]
                result[z] |= cut_out(whole, (0, *layer.high[1:]), np.empty_like(plane[None]), False)[0]
            else:
                padded = np.empty((1, *(np.add(plane.shape, element.matrix.shape) - 1)), bool)
                result[z] &= algorithm(cut_out(plane[None], (0, top, left), padded, True)[0], element)
            check_cancelled()
    return result


@lru_cache(maxsize=256)
def _cornered(layer: Window, reflected: bool) -> Element:
    return Element(np.flip(layer.matrix[0]) if reflected else layer.matrix[0], (0, 0))
