"""Turning the planes of an image about their centre by any angle, with pixels that need not be square."""

import math

import numpy as np

from ..runtime.cancellation import check_cancelled

Size = tuple[int, int]


def _to_source(angle: float, steps: tuple[float, float]) -> np.ndarray:
    """The matrix from a (row, column) step in the turned plane to the same step in the original."""
    cos, sin = math.cos(math.radians(angle)), math.sin(math.radians(angle))
    aspect = steps[1] / steps[0]
    return np.array([[cos, sin * aspect], [-sin / aspect, cos]])


def enclosing_size(size: Size, angle: float, steps: tuple[float, float]) -> Size:
    """The rows and columns that hold all of a turned plane."""
    rows, columns = np.ceil(abs(_to_source(-angle, steps)) @ size - 1e-6)
    return int(rows), int(columns)


def rotated(
    planes: np.ndarray, angle: float, steps: tuple[float, float], size: Size, *, smooth: bool
) -> tuple[np.ndarray, np.ndarray]:
    """A stack of planes turned anticlockwise, and which pixels of a plane come from inside the original.

    With `smooth` the values are interpolated linearly, as float64; otherwise each is that of the nearest pixel.
    """
    matrix, old = _to_source(angle, steps), planes.shape[1:]
    offset = (np.subtract(old, 1) - matrix @ np.subtract(size, 1)) / 2
    y, x = np.ogrid[: size[0], : size[1]]
    rows, columns = (np.floor(matrix[i, 0] * y + (matrix[i, 1] * x + offset[i] + 0.5)).astype(np.intp) for i in (0, 1))
    inside = (rows >= 0) & (rows < old[0]) & (columns >= 0) & (columns < old[1])
    if not smooth:
        return planes.reshape(len(planes), -1).take((rows * old[1] + columns) * inside, axis=1), inside

    from scipy import ndimage

    result = np.empty((len(planes), *size))
    for plane, turned in zip(planes, result, strict=True):
        check_cancelled()
        ndimage.affine_transform(plane, matrix, offset, size, turned, order=1, mode="nearest")  # pyright: ignore[reportArgumentType]
        np.clip(turned, plane.min(), plane.max(), out=turned)  # rounding would leave ripples on a blank frame
    return result, inside
