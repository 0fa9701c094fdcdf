"""Measured values from stored ones, by the slope and intercept that DICOM and NIfTI files state."""

from collections.abc import Iterable

import numpy as np


def rescaled_type(stored: np.dtype, bits: int, lines: Iterable[tuple[float, float]]) -> np.dtype:
    """The type that holds every value of so many bits exactly, after any of these slopes and intercepts."""
    lines = set(lines)
    if lines == {(1, 0)}:
        return stored.newbyteorder("=")
    if stored.kind != "f" and all(float(number).is_integer() for line in lines for number in line):
        ends = (-(2 ** (bits - 1)), 2 ** (bits - 1) - 1) if stored.kind == "i" else (0, 2**bits - 1)
        values = [end * slope + intercept for end in ends for slope, intercept in lines]
        for whole in (np.int16, np.int32):
            if np.iinfo(whole).min <= min(values) and max(values) <= np.iinfo(whole).max:
                return np.dtype(whole)
    return np.dtype(np.float64)


def rescale(stored: np.ndarray, slope: float, intercept: float, dtype: np.dtype) -> np.ndarray:
    """`stored * slope + intercept`, in the type that `rescaled_type` gave."""
    if (slope, intercept) == (1, 0):
        return stored.astype(dtype, copy=False)
    values = np.empty(stored.shape, dtype)
    for index, layer in enumerate(stored):  # by layers, so that the floats take little room
        values[index] = layer.astype(np.float64) * slope + intercept
    return values
