"""Percentiles of many values, without sorting them.

A sample gives two values between which the percentile almost surely lies, and only what lies between those is put in
order (Floyd and Rivest, 1975). The result is exact either way.
"""

import math

import numpy as np

_SAMPLE_SIZE = 4096
_SLACK = 160  # places in the sample: five times the greatest standard deviation of the percentile's place there


def percentile(values: np.ndarray, percent: float) -> float:
    """What `np.percentile` gives for flat, finite values that are taken as float64."""
    if values.size > 8 * _SAMPLE_SIZE:
        place = (values.size - 1) * (percent / 100)
        rank = math.floor(place)
        pair = _at_ranks(values, rank, min(rank + 1, values.size - 1))
        if pair is not None:
            return float(np.quantile(pair.astype(float), place - rank))
    return float(np.percentile(values.astype(float), percent))


def _at_ranks(values: np.ndarray, first: int, second: int) -> np.ndarray | None:
    """The values at two neighbouring places of the sorted order, or None if the sample has misled."""
    sample = np.sort(values[np.random.default_rng(0).integers(values.size, size=_SAMPLE_SIZE)])
    middle = first * _SAMPLE_SIZE // values.size
    low = sample[middle - _SLACK] if middle >= _SLACK else values.min()
    high = sample[middle + _SLACK] if middle + _SLACK < _SAMPLE_SIZE else values.max()
    between = values >= low
    below = values.size - np.count_nonzero(between)
    between &= values <= high
    if first < below or second >= below + np.count_nonzero(between):
        return None
    if low == high:
        return np.array([low, high])
    ranks = [first - below, second - below]
    return np.partition(values.compress(between), ranks)[ranks]
