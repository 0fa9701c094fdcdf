"""The image as an array for its interior and a queue of its boundary pixels.

A step by a subset of the 3×3 square changes only pixels next to the boundary, and those it changes make the next
boundary. A convex element is a chain of such steps (Xu's). Any other is a union of runs: the image grows sideways a
pixel at a time, and is placed once for each run as it reaches that run's length. Erosion grows the background. The
cost is one reading of the image and one for each placement, plus the boundary's length for each step.

G. Banon and J. Barrera, "Bases da morfologia matemática para análise de imagens binárias", 1994, sections 8.2 and 8.3.
"""

from collections.abc import Iterator

import numpy as np

from ...elements.element import Element
from ...runtime.cancellation import check_cancelled
from ...runtime.compiling import jit
from .outlines import along_fewest_runs, inner_boundary, runs
from .xu import convex_chain

_FRAME = 2  # a link, with one of its members as origin, reaches this far
_AROUND = np.argwhere(np.ones((3, 3))) - 1
_EASTWARD = np.array([[0, 1]])


@jit
def _grow(pixels: np.ndarray, queue: np.ndarray, count: int, steps: np.ndarray, around: np.ndarray) -> int:
    """Set the pixels one step from the queue, and leave in it those that still have an unset neighbour."""
    end = count
    for index in range(count):
        for step in steps:
            target = np.uint64(queue[index] + step)
            queue[end] = target
            end += 1 - pixels[target]
            pixels[target] = 1
    count = 0
    for index in range(end):
        point, interior = queue[index], 1
        for step in around:
            interior &= pixels[np.uint64(point + step)]
        queue[count] = point
        count += 1 - interior
    return count


def _programme(matrix: np.ndarray) -> Iterator[tuple[np.ndarray, np.ndarray, np.ndarray]]:
    """For each step: its offsets, the neighbours that define the boundary, and where the image is then placed."""
    chain = convex_chain(Element(matrix, (0, 0)))
    if chain is None:
        element = runs(matrix)
        for length in range(1, element[0, 2] + 1):
            yield _EASTWARD[: length - 1], _EASTWARD, element[element[:, 2] == length, :2] + (0, length - 1)
    else:
        corner = np.array([sum(link.offsets[-1] for link in chain)])
        for number, link in enumerate(chain, 1):
            yield link.offsets[-1] - link.offsets[:-1], _AROUND, corner[: int(number == len(chain))]


def _touches(image: np.ndarray, matrix: np.ndarray) -> np.ndarray:
    """Of the places where the matrix lies within the image, those where a member meets an object pixel."""
    # The frame is set and never queued, so growth stops at it.
    grown = np.pad(image, _FRAME, constant_values=True)
    inside, strides = grown[_FRAME:-_FRAME, _FRAME:-_FRAME], (grown.shape[1], 1)
    boundary = np.flatnonzero(np.pad(inner_boundary(image, outside=True), _FRAME))
    queue, count = np.empty(grown.size, np.int64), len(boundary)
    queue[:count] = boundary
    height, width = np.subtract(image.shape, matrix.shape) + 1
    out = np.zeros((height, width), bool)
    for steps, around, places in _programme(matrix):
        check_cancelled()
        count = _grow(grown.ravel().view(np.uint8), queue, count, steps @ strides, around @ strides)
        for y, x in places:
            check_cancelled()
            out |= inside[y : y + height, x : x + width]
    return out


def erode(image: np.ndarray, element: Element) -> np.ndarray:
    """The places where the element lies wholly on the object, as `unbordered` lays them out."""
    return ~along_fewest_runs(_touches, ~image, element)


def dilate(image: np.ndarray, element: Element) -> np.ndarray:
    """The whole Minkowski sum of the object and the element, as `unbordered` lays it out."""
    margins = [(side - 1, side - 1) for side in element.matrix.shape]
    return along_fewest_runs(_touches, np.pad(image, margins), element.reflected())
