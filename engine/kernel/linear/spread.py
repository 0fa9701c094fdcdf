"""The standard deviation over a sliding square or cube.

The mean of the squares less the square of the mean loses every digit when the values lie far from 0. So runs of pixels
are merged in pairs instead, each with its mean and variance (Chan, Golub and LeVeque, 1979). Doubling the runs makes
the cost the logarithm of the window's width, and a flat window gives exactly 0.
"""

from typing import NamedTuple

import numpy as np

from ..runtime.cancellation import check_cancelled

_BAND_PIXELS = 2**15


class _Runs(NamedTuple):
    """The mean and variance of the `length` pixels that start at each place along the last axis."""

    length: int
    mean: np.ndarray
    variance: np.ndarray


def box_deviation(image: np.ndarray, radius: int) -> np.ndarray:
    """The standard deviation within `radius` of each pixel, as float64. Outside the image the nearest pixel repeats."""
    mean, variance = image.astype(np.float64), np.zeros(image.shape)
    for _ in range(image.ndim):
        # Each turn brings another axis to the end, and the last turn restores their order.
        mean, variance = (np.ascontiguousarray(np.moveaxis(array, 0, -1)) for array in (mean, variance))
        rows = [array.reshape(-1, array.shape[-1]) for array in (mean, variance)]
        height = max(1, _BAND_PIXELS // (mean.shape[-1] + 2 * radius))
        for start in range(0, len(rows[0]), height):
            check_cancelled()
            band = slice(start, start + height)
            padded = (np.pad(array[band], ((0, 0), (radius, radius)), "edge") for array in rows)
            _, rows[0][band], rows[1][band] = _of_length(_Runs(1, *padded), 2 * radius + 1)
    return np.sqrt(variance)


def _of_length(single: _Runs, length: int) -> _Runs:
    runs = single
    for digit in f"{length:b}"[1:]:
        runs = _joined(runs, runs)
        if digit == "1":
            runs = _joined(runs, single)
    return runs


def _joined(first: _Runs, second: _Runs) -> _Runs:
    """Each run of `first`, followed by the run of `second` that starts where it ends."""
    length = first.length + second.length
    share = second.length / length
    later_mean, later_variance = second.mean[:, first.length :], second.variance[:, first.length :]
    mean, variance = first.mean[:, : later_mean.shape[1]], first.variance[:, : later_mean.shape[1]]
    step = later_mean - mean
    pooled = variance * (1 - share) + later_variance * share
    return _Runs(length, mean + step * share, pooled + step**2 * (share * (1 - share)))
