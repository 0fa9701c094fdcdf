"""The exact Euclidean distance transform, for any pixel size.

The squared distance is separable: along each axis in turn it is the lower envelope of one parabola for each pixel,
found in linear time (Felzenszwalb and Huttenlocher, 2012). Carrying each parabola's source along gives the nearest
pixel too. OpenCV serves planes of square pixels.
"""

import math
from collections.abc import Sequence
from functools import partial

import cv2
import numpy as np

from ..runtime.pixel_loops import Cells, run
from ..runtime.threads import run_all, thread_count

_OPENCV_DIAGONAL = 4096  # its squared distances are float32, which holds whole numbers up to 2²⁴
_WORTH_SHARING = 2**18


def distance(image: np.ndarray, spacing: Sequence[float]) -> np.ndarray:
    """The distance from each pixel to the nearest false one, as float32; infinite if there is none."""
    if (
        image.ndim == 2
        and spacing[0] == spacing[1]
        and math.hypot(*image.shape) <= _OPENCV_DIAGONAL
        and not image.all()
    ):
        rough = cv2.distanceTransform(np.ascontiguousarray(image).view(np.uint8), cv2.DIST_L2, cv2.DIST_MASK_PRECISE)
        # Some builds take an approximate root, which would break up plateaus.
        exact = np.sqrt(np.rint(np.square(rough, out=rough), out=rough), out=rough)
        return np.multiply(exact, spacing[0], out=exact)
    return np.sqrt(squared_distance(image, spacing), out=np.empty(image.shape, np.float32))


def squared_distance(image: np.ndarray, spacing: Sequence[float]) -> np.ndarray:
    """The square of that distance, as float64. It is exact where the steps are whole numbers."""
    return _squares(image, spacing, np.empty(0, np.int64))


def nearest(sources: np.ndarray, spacing: Sequence[float]) -> tuple[np.ndarray, np.ndarray]:
    """The distance from each pixel to the nearest true one, and that pixel's flat index."""
    places = np.arange(sources.size, dtype=np.int64)
    return np.sqrt(_squares(~sources, spacing, places)), places.reshape(sources.shape)


def _squares(image: np.ndarray, spacing: Sequence[float], places: np.ndarray) -> np.ndarray:
    squares = np.where(image.ravel(), np.inf, 0.0)
    parts = min(thread_count(), 1 + image.size // _WORTH_SHARING)

    def transform(axis: int, part: int) -> None:
        side, stride = image.shape[axis], math.prod(image.shape[axis + 1 :])
        lines = (image.size // side * k // parts for k in (part, part + 1))
        scratch = np.empty(side), np.empty(side), np.empty(side, np.int64), np.empty(side, np.int64)
        run(_envelopes, squares, places, *lines, stride, float(spacing[axis]) ** 2, *scratch, steps=image.size * 12)

    for axis in range(image.ndim):
        run_all([partial(transform, axis, part) for part in range(parts)])
    return squares.reshape(image.shape)


def _envelopes(
    squares: Cells,
    places: Cells,
    first_line: int,
    end_line: int,
    stride: int,
    weight: float,
    heights: Cells,
    starts: Cells,
    apexes: Cells,
    sources: Cells,
    stop: Cells,
) -> None:
    side = len(heights)
    for line in range(first_line, end_line):
        if stop[0]:
            return
        first = line // stride * stride * side + line % stride
        count = 0
        for x in range(side):
            height = squares[first + x * stride]
            if height == math.inf:
                continue
            start = -math.inf
            while count:
                apex = apexes[count - 1]
                start = ((height - heights[count - 1]) / (weight * (x - apex)) + x + apex) / 2
                if count == 1 or start > starts[count - 1]:
                    break
                count -= 1
            heights[count], starts[count], apexes[count] = height, start, x
            if len(places):
                sources[count] = places[first + x * stride]
            count += 1
        k = 0
        for x in range(side if count else 0):
            while k + 1 < count and starts[k + 1] < x:
                k += 1
            squares[first + x * stride] = heights[k] + weight * (x - apexes[k]) ** 2
            if len(places):
                places[first + x * stride] = sources[k]
