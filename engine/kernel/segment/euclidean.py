"""The exact Euclidean distance transform, for any pixel size.

The squared distance is separable: along each axis in turn it is the lower envelope of one parabola for each pixel.
Carrying each parabola's source along gives the nearest pixel too. `distance_search` has a faster, compiled way to
distances and to the values of the nearest pixels. Without the compiler, OpenCV serves planes of square pixels.
"""

import math
import sys
from collections.abc import Sequence
from functools import partial

import cv2
import numpy as np

from ..runtime import buffers
from ..runtime.cancellation import check_cancelled
from ..runtime.compile_policy import compiled_module, worth_compiling
from ..runtime.pixel_loops import Cells, run, run_compiled
from ..runtime.threads import run_all, run_in_parts, thread_count
from .envelope import lower_envelope

_OPENCV_DIAGONAL = 4096  # its squared distances are float32, which holds whole numbers up to 2²⁴
_WORTH_SHARING = 2**18
_STEPS_PER_PIXEL = 12
_OPENCV_SECONDS_PER_PIXEL, _INTERPRETED_SECONDS_PER_PIXEL = 1e-8, 3e-6
_SCANNED_COLUMNS = 4096  # a strip of them stays in the cache between the scan down and the scan up


def distance(image: np.ndarray, spacing: Sequence[float]) -> np.ndarray:
    """The distance from each pixel to the nearest false one, as float32; infinite if there is none."""
    if image.ndim == 2 and spacing[0] == spacing[1] and math.hypot(*image.shape) <= _OPENCV_DIAGONAL:
        in_pixels = _distance_in_plane(image)
        return in_pixels if spacing[0] == 1 else np.multiply(in_pixels, spacing[0], out=in_pixels)
    if _use_search(image, _INTERPRETED_SECONDS_PER_PIXEL):
        return _searched(image, spacing).view(np.float32)
    return np.sqrt(squared_distance(image, spacing), out=np.empty(image.shape, np.float32))


def _distance_in_plane(image: np.ndarray) -> np.ndarray:
    if _use_search(image, _OPENCV_SECONDS_PER_PIXEL):
        return _searched(image, (1, 1)).view(np.float32)
    if image.all():
        return np.full(image.shape, np.inf, np.float32)
    rough = cv2.distanceTransform(np.ascontiguousarray(image).view(np.uint8), cv2.DIST_L2, cv2.DIST_MASK_PRECISE)
    # Some builds take an approximate root, which would break up plateaus.
    return np.sqrt(np.rint(np.square(rough, out=rough), out=rough), out=rough)


def expanded(labels: np.ndarray, spacing: Sequence[float], reach: float) -> np.ndarray:
    """Give each pixel the value of the nearest one that is not 0, if that is no farther than `reach`.

    Of equally near ones, that with the lowest column counts, then the lowest row, then the lowest plane.
    """
    narrow = labels.itemsize <= 4 or (labels.min() >= -(2**31) and labels.max() < 2**31)
    if labels.dtype.kind in "iu" and narrow and _use_search(labels, _INTERPRETED_SECONDS_PER_PIXEL):
        values = labels.astype(np.int32, copy=False)  # uint32 wraps, and wraps back
        return _searched(labels == 0, spacing, values, _greatest_square(reach)).astype(labels.dtype, copy=False)
    distances, places = nearest(labels != 0, spacing)
    return labels.take(places) * (distances <= reach)


def _greatest_square(reach: float) -> float:
    """The greatest finite float whose rounded root is at most `reach`."""
    square = min(reach * reach * (1 + 1e-15), sys.float_info.max)
    while math.sqrt(square) > reach:
        square = math.nextafter(square, 0)
    return square


def _use_search(image: np.ndarray, seconds_per_pixel: float) -> bool:
    """Whether to use the compiled search, if the other way takes this long."""
    saving = image.size * seconds_per_pixel
    return image.ndim in (2, 3) and worth_compiling(
        "segment.distance_search", "float64", saving=saving, pixels=image.size, compile_seconds=5
    )


def _searched(
    others: np.ndarray, spacing: Sequence[float], values: np.ndarray | None = None, bound: float = math.inf
) -> np.ndarray:
    """As int32: the bits of the float32 distance to the nearest false pixel, or else what `values` holds there."""
    search, frozen = compiled_module("segment.distance_search"), compiled_module("runtime.compiling").frozen
    result = buffers.empty(others.shape, np.dtype(np.int32))
    depth, width = len(others), others.shape[-1]
    pixels, steps = frozen(others).view(np.uint8).reshape(depth, -1), result.reshape(depth, -1)
    parts = 1 + others.size // _WORTH_SHARING

    def scan(first: int, last: int) -> None:
        for left in range(first, last, _SCANNED_COLUMNS):
            check_cancelled()
            search.count_steps(pixels, steps, left, min(left + _SCANNED_COLUMNS, last))

    run_in_parts(scan, steps.shape[1], parts)

    weights = np.array([float(step) ** 2 for step in (spacing[0], spacing[-2], spacing[-1])])
    # With other weights rounding decides between equally near pixels, and the search rounds unlike the envelope.
    may_search = values is None or all(weight.is_integer() for weight in weights.tolist())
    slices = result.reshape(depth, -1, width)
    carried = frozen(np.empty((0, 0, 0), np.int32) if values is None else values.reshape(slices.shape))

    def finish(first: int, last: int) -> None:
        work = (last - first) * slices[0].size * _STEPS_PER_PIXEL
        run_compiled(search.finish_slices, slices, carried, weights, bound, may_search, first, last, steps=work)

    run_in_parts(finish, depth, parts)
    return result


def squared_distance(image: np.ndarray, spacing: Sequence[float]) -> np.ndarray:
    """The square of that distance, as float64. It is exact where the steps are whole numbers."""
    return _squares(image, spacing, np.empty(0, np.int64))


def nearest(sources: np.ndarray, spacing: Sequence[float]) -> tuple[np.ndarray, np.ndarray]:
    """The distance from each pixel to the nearest true one, and that pixel's flat index."""
    places = np.arange(sources.size, dtype=np.int64)
    return np.sqrt(_squares(~sources, spacing, places)), places.reshape(sources.shape)


def _squares(image: np.ndarray, spacing: Sequence[float], places: np.ndarray) -> np.ndarray:
    squares = np.where(image.ravel(), np.inf, 0.0).reshape(image.shape)
    for axis in range(image.ndim):
        spread_squares(squares, axis, spacing[axis], places)
    return squares


def spread_squares(squares: np.ndarray, axis: int, step: float, places: np.ndarray | None = None) -> np.ndarray:
    """One axis of the transform, in place on contiguous float64. The flat `places` move with the nearest pixels."""
    side, stride = squares.shape[axis], math.prod(squares.shape[axis + 1 :])
    parts = min(thread_count(), 1 + squares.size // _WORTH_SHARING)
    arrays = squares.reshape(-1), np.empty(0, np.int64) if places is None else places

    def transform(part: int) -> None:
        lines = (squares.size // side * k // parts for k in (part, part + 1))
        scratch = np.empty(side), np.empty(side), np.empty(side, np.int64), np.empty(side, np.int64)
        run(_envelopes, *arrays, *lines, stride, float(step) ** 2, *scratch, steps=squares.size * _STEPS_PER_PIXEL)

    run_all([partial(transform, part) for part in range(parts)])
    return squares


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
        count = lower_envelope(squares, first, stride, side, weight, heights, starts, apexes)
        for k in range(count if len(places) else 0):
            sources[k] = places[first + apexes[k] * stride]
        k = 0
        for x in range(side if count else 0):
            while k + 1 < count and starts[k + 1] < x:
                k += 1
            squares[first + x * stride] = heights[k] + weight * (x - apexes[k]) ** 2
            if len(places):
                places[first + x * stride] = sources[k]
