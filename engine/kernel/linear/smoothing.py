"""Linear filters, one axis at a time. Outside the image the nearest pixel repeats."""

from collections.abc import Sequence
from functools import cache, partial
from itertools import pairwise

import cv2
import numpy as np

from ..runtime import buffers
from ..runtime.cancellation import check_cancelled
from ..runtime.compile_policy import compiled_module, worth_compiling
from ..runtime.pixel_loops import run_compiled
from ..runtime.threads import run_all, run_in_parts

_ONE = np.ones(1)
_MOST_PRODUCTS = 2**28  # in one call of OpenCV, which cannot be stopped: about a tenth of a second
_PRODUCTS_WORTH_SHARING = 2**22
_VECTOR_PIXELS = 16
_LONG_KERNEL, _WIDE_PLANE = 24, 128  # from here on the compiled loop beats OpenCV
_SAVED_SECONDS_PER_PRODUCT = 8e-11


def gaussian(image: np.ndarray, sigmas: Sequence[float]) -> np.ndarray:
    """The mean weighted by a Gaussian that is cut off at four standard deviations, as floats."""
    kernels = []
    for sigma in sigmas:
        radius = int(4 * sigma + 0.5)
        kernels.append(np.exp(-0.5 * (np.arange(-radius, radius + 1) / sigma) ** 2) if radius else _ONE)
    exact_in_float32 = image.itemsize <= 2 or image.dtype == np.float32
    return _separable(image.astype(np.float32 if exact_in_float32 else np.float64, copy=False), kernels)


def box_mean(image: np.ndarray, radius: int) -> np.ndarray:
    """The mean over a square or cube, as float64."""
    return _separable(image.astype(np.float64, copy=False), [np.ones(2 * radius + 1)] * image.ndim)


def _separable(values: np.ndarray, kernels: Sequence[np.ndarray]) -> np.ndarray:
    kernels = [_folded(kernel / kernel.sum(), side) for kernel, side in zip(kernels, values.shape, strict=True)]
    if values.ndim == 2:
        return _filter_plane(values, *kernels)
    result = np.empty(values.shape, values.dtype)

    def filter_planes(first: int, last: int) -> None:
        for z in range(first, last):
            result[z] = _filter_plane(values[z], *kernels[1:])

    def filter_across_planes(first: int, last: int) -> None:
        for row in range(first, last):
            result[:, row] = _filter_plane(result[:, row], kernels[0], _ONE)

    parts = 1 + values.size * sum(map(len, kernels)) // _PRODUCTS_WORTH_SHARING
    run_in_parts(filter_planes, values.shape[0], parts)
    run_in_parts(filter_across_planes, values.shape[1], parts)
    return result


def _filter_plane(plane: np.ndarray, down: np.ndarray, across: np.ndarray) -> np.ndarray:
    """Filter along rows and then along columns. Every way gives the same bits."""
    products = plane.size * (len(down) + len(across))
    if min(len(down), len(across)) >= _LONG_KERNEL and plane.shape[1] >= _WIDE_PLANE:
        saving = products * _SAVED_SECONDS_PER_PRODUCT
        is_worth = worth_compiling("linear.long_kernels", plane.dtype, saving=saving, pixels=plane.size)
        if is_worth and _rounds_like_opencv(plane.dtype):
            return _filter_compiled(plane, down, across)
    if products <= _PRODUCTS_WORTH_SHARING:
        return _filter_at_once(plane, down, across)
    # A band of rows must be tall enough to pay for the rows that it reads beyond its ends.
    rows = max(4 * len(down), _PRODUCTS_WORTH_SHARING * len(plane) // products)
    if products * min(rows, len(plane)) <= _MOST_PRODUCTS * len(plane):
        return _filter_in_bands(plane, down, across, rows)
    return _filter_in_strips(plane, down, across)


def _filter_compiled(plane: np.ndarray, down: np.ndarray, across: np.ndarray) -> np.ndarray:
    given = [
        compiled_module("runtime.compiling").frozen(a.astype(plane.dtype, copy=False)) for a in (plane, down, across)
    ]
    loop, result = compiled_module("linear.long_kernels").filter_strip, buffers.empty(plane.shape, plane.dtype)
    columns = 2 * buffers.VECTOR_BYTES // plane.itemsize
    room, steps = columns * (len(plane) + len(down)), len(plane) * (len(down) + len(across))

    # OpenCV fuses its products along rows for whole groups of four pixels, and down columns for vectors of float32.
    width = plane.shape[1]
    vectors, fours = width - width % 8 if plane.dtype == np.float32 else 0, width - width % 4
    strips = list(pairwise(sorted({*range(0, width, columns), vectors, fours, width})))

    def filter_strips(first: int, last: int) -> None:
        memory = np.empty(room + columns, plane.dtype)
        scratch = memory[-memory.ctypes.data % 64 // plane.itemsize :][:room]  # a load within a cache line is faster
        for left, right in strips[first:last]:
            run_compiled(loop, *given, result, left, right, left < fours, left < vectors, scratch, steps=steps)

    run_in_parts(filter_strips, len(strips), len(strips))
    return result


@cache
def _rounds_like_opencv(dtype: np.dtype) -> bool:
    """Whether the compiled loop gives OpenCV's very bits, which depends on the processor and on OpenCV's build."""
    sample = np.random.default_rng(0).random((_LONG_KERNEL, _WIDE_PLANE + _VECTOR_PIXELS - 1)).astype(dtype)
    kernel = np.hanning(_LONG_KERNEL + 1) + 1
    kernel += kernel[::-1]
    return np.array_equal(_filter_compiled(sample, kernel, kernel), _filter_at_once(sample, kernel, kernel))


def _filter_in_bands(plane: np.ndarray, down: np.ndarray, across: np.ndarray, rows: int) -> np.ndarray:
    result, radius = buffers.empty(plane.shape, plane.dtype), len(down) // 2

    def filter_band(top: int) -> None:
        above = min(top, radius)
        band = _filter_at_once(plane[top - above : top + rows + radius], down, across)
        result[top : top + rows] = band[above : above + rows]

    run_all([partial(filter_band, top) for top in range(0, len(plane), rows)])
    return result


def _filter_in_strips(plane: np.ndarray, down: np.ndarray, across: np.ndarray) -> np.ndarray:
    """One axis at a time, in pieces so small that a stop is noticed."""
    height, width = plane.shape
    result = np.empty(plane.shape, plane.dtype)

    def filter_into(part: tuple[slice, slice], source: np.ndarray, down: np.ndarray, across: np.ndarray) -> None:
        result[part] = _filter_at_once(source[part], down, across)

    rows = max(1, _MOST_PRODUCTS // (width * len(across)))
    run_all([partial(filter_into, np.s_[y : y + rows, :], plane, _ONE, across) for y in range(0, height, rows)])
    # OpenCV rounds the pixels that do not fill a vector differently, so strips hold whole vectors.
    columns = _VECTOR_PIXELS * min(8, max(1, _MOST_PRODUCTS // (height * len(down) * _VECTOR_PIXELS)))
    run_all([partial(filter_into, np.s_[:, x : x + columns], result, down, _ONE) for x in range(0, width, columns)])
    return result


def _filter_at_once(plane: np.ndarray, down: np.ndarray, across: np.ndarray) -> np.ndarray:
    check_cancelled()
    return cv2.sepFilter2D(np.ascontiguousarray(plane), -1, across, down, borderType=cv2.BORDER_REPLICATE)


def _folded(kernel: np.ndarray, side: int) -> np.ndarray:
    """Weights that always fall outside the image meet the same edge pixel, so they add up."""
    excess = len(kernel) // 2 - side
    if excess <= 0:
        return kernel
    kept = kernel[excess:-excess].copy()
    kept[[0, -1]] += kernel[:excess].sum()
    return kept
