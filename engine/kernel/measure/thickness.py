"""The largest ball inside the objects that holds each pixel (Hildebrand and Rüegsegger, 1997), exactly.

Every pixel is the centre of a ball that reaches to the background, and painting them all would cost the pixels times
a ball. But where a neighbour's ball is larger, it covers all of this one on its side of a plane across the axis. What
those planes leave is a box, and off the medial axis that box misses the ball. So only the medial axis paints, and
mostly parts of balls.
"""

import math
from collections.abc import Sequence
from functools import partial

import numpy as np

from ..elements.shapes import neighbourhood
from ..erosion import morphology
from ..runtime.pixel_loops import Cells, run
from ..runtime.threads import run_all, thread_count
from ..segment import euclidean, path_distance

_ROUND, _DIAMOND, _SQUARE = range(3)
# A pixel exactly as far as the background is outside the ball, however the two sums of squares were rounded.
_JUST_UNDER = 1 - 1e-13
_WORTH_SHARING = 2**18


def largest_balls(image: np.ndarray, spacing: Sequence[float]) -> np.ndarray:
    """At p, the greatest d(c) with ‖p − c‖ < d(c), where d is the Euclidean distance to a false pixel; as float32."""
    if image.all():
        return np.full(image.shape, np.inf, np.float32)
    # In units of the shortest step, the squares of an isotropic image are whole numbers.
    unit = min(spacing)
    steps = [step / unit for step in spacing]
    squares = _painted(euclidean.squared_distance(image, steps), steps, _ROUND)
    return np.multiply(np.sqrt(squares, out=squares), unit, out=squares)


def largest_step_balls(image: np.ndarray, diagonals: bool) -> np.ndarray:
    """The same for the distance in steps, whose balls are squares with `diagonals` and diamonds without."""
    distances = path_distance.step_distance(image, diagonals)
    if image.all():
        return distances
    # A ball lies wholly in that of a neighbour which is a step deeper.
    peaks = morphology.dilate(distances, neighbourhood(image.ndim, diagonals)) == distances
    return _painted(np.multiply(distances, peaks, dtype=float), [1] * image.ndim, _SQUARE if diagonals else _DIAMOND)


def _painted(sizes: np.ndarray, steps: Sequence[float], form: int) -> np.ndarray:
    """At each pixel, the greatest size among the balls that hold it. A round ball's size is its squared radius."""
    missing = 3 - sizes.ndim
    sides = np.array((1,) * missing + sizes.shape, np.int64)
    weights = np.square([1.0] * missing + list(steps))
    result = np.zeros(sizes.shape, np.float32)
    parts = min(thread_count(), 1 + sizes.size // _WORTH_SHARING)
    # Each thread paints its own band of rows.
    bands = [(int(sides[1]) * part // parts, int(sides[1]) * (part + 1) // parts) for part in range(parts)]
    paint = partial(run, _paint, sizes.ravel(), result.ravel(), sides, weights, form, steps=sizes.size * 60)
    run_all([partial(paint, *band) for band in bands])
    return result


def _paint(
    sizes: Cells, result: Cells, sides: Cells, weights: Cells, form: int, top: int, bottom: int, stop: Cells
) -> None:
    planes, rows, columns = sides[0], sides[1], sides[2]

    def cost(offset: int, weight: float) -> float:
        """How much of a ball's size an offset along one axis uses up."""
        if form == _ROUND:
            return weight * offset * offset
        return float(abs(offset)) if form == _DIAMOND else 0.0

    def reach(room: float, weight: float) -> int:
        """The greatest offset along one axis that fits in what is left of a ball's size."""
        return int(math.sqrt(room / weight) if form == _ROUND else room)

    def limit(size: float, neighbour: float, weight: float) -> int:
        """The greatest offset towards a neighbour with a ball at least as large that this ball alone may hold."""
        if form == _ROUND:
            return math.ceil((1 - (neighbour - size) / weight) / 2 - 1e-9) - 1
        return 0 if form == _DIAMOND else 1 - int(size)

    def uncovered(c: int, at: int, side: int, stride: int, weight: float) -> tuple[int, int]:
        """The offsets along one axis that no larger neighbour covers. Of equal balls, the earlier counts as larger."""
        low, high = -at, side - 1 - at
        if at > 0 and sizes[c - stride] >= sizes[c]:
            low = max(low, -limit(sizes[c], sizes[c - stride], weight))
        if at + 1 < side and sizes[c + stride] > sizes[c]:
            high = min(high, limit(sizes[c], sizes[c + stride], weight))
        return low, high

    for line in range(planes * rows):
        plane, row = line // rows, line % rows
        away = max(top - row, row - bottom + 1, 0)
        for column in range(columns):
            c = line * columns + column
            size = sizes[c]
            if size <= cost(away, weights[1]):
                continue
            if stop[0]:
                return
            z_low, z_high = uncovered(c, plane, planes, rows * columns, weights[0])
            y_low, y_high = uncovered(c, row, rows, columns, weights[1])
            x_low, x_high = uncovered(c, column, columns, 1, weights[2])
            y_low, y_high = max(y_low, top - row), min(y_high, bottom - 1 - row)
            least_y, least_x = cost(max(y_low, -y_high, 0), weights[1]), cost(max(x_low, -x_high, 0), weights[2])
            room = size * _JUST_UNDER
            if room <= cost(max(z_low, -z_high, 0), weights[0]) + least_y + least_x:
                continue
            value = np.float32(size)
            z_reach = reach(room - least_y - least_x, weights[0])
            for z in range(max(z_low, -z_reach), min(z_high, z_reach) + 1):
                plane_room = room - cost(z, weights[0])
                y_reach = reach(max(plane_room - least_x, 0.0), weights[1])
                for y in range(max(y_low, -y_reach), min(y_high, y_reach) + 1):
                    x_reach = reach(max(plane_room - cost(y, weights[1]), 0.0), weights[2])
                    middle = c + (z * rows + y) * columns
                    first = middle + max(x_low, -x_reach)
                    span = result[first : max(first, middle + min(x_high, x_reach) + 1)]
                    for x in range(len(span)):
                        span[x] = max(span[x], value)
