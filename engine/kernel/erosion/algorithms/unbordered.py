"""Borders, origins and planes for the binary algorithms that know none of them.

Such an algorithm takes a 2-D `bool` image (H × W) and a tight element (h × w) with its origin in the first cell. Its
erosion returns the (H − h + 1) × (W − w + 1) places where the element lies wholly on the image; its dilation returns
the whole (H + h − 1) × (W + w − 1) Minkowski sum.
"""

from collections.abc import Callable
from functools import lru_cache

import numpy as np

from ...elements.element import Element
from ...elements.window import Window, cut_out
from ...pixels.bits import Pixels, unpacked
from ...runtime.cancellation import check_cancelled
from ...runtime.interruption import interruptibly
from ..problem import Problem

Unbordered = Callable[[np.ndarray, Element], np.ndarray]
_LONG_STEPS = 2e8


def run(algorithm: Unbordered, problem: Problem, image: Pixels) -> np.ndarray:
    """Solve a problem with an algorithm that knows no border, origin or planes."""
    if problem.pixels * problem.window.count > _LONG_STEPS:
        return interruptibly(_solve, algorithm, problem, image)
    return _solve(algorithm, problem, image)


def _solve(algorithm: Unbordered, problem: Problem, image: Pixels) -> np.ndarray:
    volume = unpacked(image).reshape(problem.volume)
    if volume.view(np.uint8).max() > 1:  # some libraries store True as 255
        volume = volume.view(np.uint8) != 0
    result = np.empty(problem.volume, bool)
    combine = np.logical_or if problem.maximum else np.logical_and
    for index, layer in enumerate(problem.window.planes):
        for z in range(len(volume)):
            seen = (_dilated if problem.maximum else _eroded)(algorithm, volume, layer, z, problem.outside)
            check_cancelled()
            if index:
                combine(result[z], seen, out=result[z])
            else:
                result[z] = seen
    return result.reshape(image.shape)


def _eroded(algorithm: Unbordered, volume: np.ndarray, layer: Window, z: int, outside: bool) -> np.ndarray:
    padded = np.empty((1, volume.shape[1] + layer.shape[1] - 1, volume.shape[2] + layer.shape[2] - 1), bool)
    cut_out(volume, (z + layer.low[0], *layer.low[1:]), padded, outside)
    return algorithm(padded[0], _cornered(layer, reflected=False))


def _dilated(algorithm: Unbordered, volume: np.ndarray, layer: Window, z: int, _: bool) -> np.ndarray:
    height, width = volume.shape[1:]
    dz, top, left = layer.high
    if not 0 <= z + dz < len(volume):
        return np.zeros((height, width), bool)
    whole = algorithm(np.ascontiguousarray(volume[z + dz]), _cornered(layer, reflected=True))
    if 0 <= top < layer.shape[1] and 0 <= left < layer.shape[2]:
        return whole[top : top + height, left : left + width]
    return cut_out(whole[None], (0, top, left), np.empty((1, height, width), bool), False)[0]


@lru_cache(maxsize=256)
def _cornered(layer: Window, reflected: bool) -> Element:
    return Element(np.flip(layer.matrix[0]) if reflected else layer.matrix[0], (0, 0))
