"""Linear filters, one axis at a time. Outside the image the nearest pixel repeats."""

from collections.abc import Sequence

import cv2
import numpy as np

from ..runtime.cancellation import check_cancelled

_ONE = np.ones(1)
_MOST_PRODUCTS = 2**28  # in one call of OpenCV, which cannot be stopped: about a tenth of a second
_VECTOR_PIXELS = 16


def gaussian(image: np.ndarray, sigmas: Sequence[float]) -> np.ndarray:
    """The mean weighted by a Gaussian that is cut off at four standard deviations, as floats."""
    kernels = []
    for sigma in sigmas:
        radius = int(4 * sigma + 0.5)
        kernels.append(np.exp(-0.5 * (np.arange(-radius, radius + 1) / sigma) ** 2) if radius else _ONE)
    exact_in_float32 = image.itemsize <= 2 or image.dtype == np.float32
    return _separable(image.astype(np.float32 if exact_in_float32 else np.float64), kernels)


def box_mean(image: np.ndarray, radius: int) -> np.ndarray:
    """The mean over a square or cube, as float64."""
    return _separable(image.astype(np.float64), [np.ones(2 * radius + 1)] * image.ndim)


def _separable(values: np.ndarray, kernels: Sequence[np.ndarray]) -> np.ndarray:
    kernels = [_folded(kernel / kernel.sum(), side) for kernel, side in zip(kernels, values.shape, strict=True)]
    if values.ndim == 2:
        return _filter_plane(values, *kernels)
    for plane in values:
        plane[...] = _filter_plane(plane, *kernels[1:])
    for row in range(values.shape[1]):
        values[:, row] = _filter_plane(values[:, row], kernels[0], _ONE)
    return values


def _filter_plane(plane: np.ndarray, down: np.ndarray, across: np.ndarray) -> np.ndarray:
    """Filter along rows and then along columns; in strips if that takes long, so that a stop is noticed."""
    if plane.size * (len(down) + len(across)) <= _MOST_PRODUCTS:
        return _filter_at_once(plane, down, across)
    height, width = plane.shape
    result = np.empty(plane.shape, plane.dtype)
    rows = max(1, _MOST_PRODUCTS // (width * len(across)))
    for top in range(0, height, rows):
        result[top : top + rows] = _filter_at_once(plane[top : top + rows], _ONE, across)
    # OpenCV rounds the pixels that do not fill a vector differently, so strips hold whole vectors.
    columns = _VECTOR_PIXELS * max(1, _MOST_PRODUCTS // (height * len(down) * _VECTOR_PIXELS))
    for left in range(0, width, columns):
        result[:, left : left + columns] = _filter_at_once(result[:, left : left + columns], down, _ONE)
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
