"""Resizing, one axis at a time. The image's outer edges stay where they are."""

from collections.abc import Sequence

import numpy as np

from ..runtime.cancellation import check_cancelled


def nearest(image: np.ndarray, shape: Sequence[int]) -> np.ndarray:
    """Resize without new values. Each new pixel takes the old one under its centre. Axes beyond `shape` stay."""
    for axis in _shrinking_first(image, shape):
        image = image.take((2 * np.arange(shape[axis]) + 1) * image.shape[axis] // (2 * shape[axis]), axis)
    return image


def smooth(image: np.ndarray, shape: Sequence[int]) -> np.ndarray:
    """Resize to floats: by interpolation along an axis that grows, and by the mean along one that shrinks."""
    values = image.astype(np.float64)
    for axis in _shrinking_first(image, shape):
        old, new = values.shape[axis], shape[axis]
        places, weights = _box_taps(old, new) if new < old else _linear_taps(old, new)
        lines = np.moveaxis(values, axis, 0)
        total = np.zeros((new, *lines.shape[1:]), values.dtype)
        low, high = np.full_like(total, np.inf), np.full_like(total, -np.inf)
        for place, weight in zip(places, weights.astype(values.dtype), strict=True):
            check_cancelled()
            used = weight > 0  # an infinite pixel times 0 would be NaN
            # Where a tap is not used, the first one stands in for it, which changes neither bound.
            taken = lines[np.where(used, place, places[0])]
            np.minimum(low, taken, out=low)
            np.maximum(high, taken, out=high)
            taken[~used] = 0
            with np.errstate(invalid="ignore"):
                total += np.multiply(taken, weight.reshape(-1, *[1] * (values.ndim - 1)), out=taken)
        # Rounding would leave ripples on a flat part, and values beyond those that were mixed.
        values = np.moveaxis(np.clip(total, low, high, out=total), 0, axis)
    return np.ascontiguousarray(values)


def _shrinking_first(image: np.ndarray, shape: Sequence[int]) -> list[int]:
    changing = [axis for axis, side in enumerate(shape) if side != image.shape[axis]]
    return sorted(changing, key=lambda axis: shape[axis] / image.shape[axis])


def _linear_taps(old: int, new: int) -> tuple[np.ndarray, np.ndarray]:
    centres = np.clip((np.arange(new) + 0.5) * old / new - 0.5, 0, old - 1)
    left = centres.astype(np.intp)
    return np.array([left, left + 1]), np.array([left + 1 - centres, centres - left])


def _box_taps(old: int, new: int) -> tuple[np.ndarray, np.ndarray]:
    # In units of 1 / new of an old pixel, so that every edge is a whole number.
    starts = np.arange(new) * old
    places = starts // new + np.arange(old // new + 2)[:, None]
    return places, (np.minimum((places + 1) * new, starts + old) - np.maximum(places * new, starts)) / old
