"""The lower envelope of a line of parabolas, in linear time (Felzenszwalb and Huttenlocher, 2012)."""

import math

from ..runtime.pixel_loops import Cells


def lower_envelope(
    squares: Cells, first: int, stride: int, side: int, weight: float, heights: Cells, starts: Cells, apexes: Cells
) -> int:
    """Find which of the parabolas squares[first + a·stride] + weight·(x − a)² are lowest somewhere, and count them.

    The kth has its apex at apexes[k] and heights[k], and is the lowest from just after starts[k] on. So of two that
    are equally low, the earlier counts.
    """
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
        count += 1
    return count
