"""Choosing a threshold from the histogram. Objects are the values above it."""

import math
from collections.abc import Callable

import numpy as np

_FLOAT_BINS = 256
_MOST_WHOLE_BINS = 2**16


def histogram(values: np.ndarray, bins: int | None = None) -> tuple[np.ndarray, np.ndarray]:
    """The centres and counts of equal bins from the least finite value to the greatest.

    Without `bins`, whole numbers get one each where that makes at most 65,536, and anything else gets 256.
    """
    values = values.view(np.uint8) if values.dtype == bool else values
    if values.size == 0:
        return np.empty(0), np.empty(0, np.int64)
    low, high = values.min(), values.max()
    if low == high:
        return np.array([low]), np.array([values.size])
    if bins is None and values.dtype.kind != "f" and int(high) - int(low) < _MOST_WHOLE_BINS:
        # The difference may wrap in a signed type, and is right when read as unsigned.
        counts = np.bincount((values - low).view(f"u{values.itemsize}").astype(np.intp))
        return np.arange(len(counts), dtype=np.int64 if low < 0 else np.result_type(low, np.uint32)) + low, counts
    bins = bins or _FLOAT_BINS
    half_span = float(high) / 2 - float(low) / 2
    shares = (values.astype(np.float64) / 2 - float(low) / 2) / (half_span or 1)
    counts = np.bincount(np.minimum((shares * bins).astype(np.intp), bins - 1), minlength=bins)
    return (float(low) / 2 + (np.arange(bins) + 0.5) / bins * half_span) * 2, counts


def _class_means(centres: np.ndarray, counts: np.ndarray) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """For each split after a bin: the share of pixels below it, and the mean below and above."""
    below, moment = np.cumsum(counts), np.cumsum(counts * centres.astype(float))
    above = below[-1] - below[:-1]
    return below[:-1] / below[-1], moment[:-1] / below[:-1], (moment[-1] - moment[:-1]) / above


def _otsu(values: np.ndarray) -> float:
    """The split with the greatest variance between the classes (Otsu, 1979)."""
    centres, counts = histogram(values)
    share, low, high = _class_means(np.arange(len(counts)), counts)
    return centres[np.argmax(share * (1 - share) * (high - low) ** 2)]


def _isodata(values: np.ndarray) -> float:
    """The lowest level that lies midway between the means of its two classes (Ridler and Calvard, 1978)."""
    centres, counts = histogram(values)
    bins = np.arange(len(counts))
    _, low, high = _class_means(bins, counts)
    return centres[np.argmax((low + high) / 2 - bins[:-1] < 1)]


def _triangle(values: np.ndarray) -> float:
    """The bin farthest below the line from the peak to the end of the longer tail (Zack, Rogers and Latt, 1977)."""
    centres, counts = histogram(values)
    if 2 * np.argmax(counts) < len(counts) - 1:
        peak, centres, counts = len(counts) - 1 - np.argmax(counts), centres[::-1], counts[::-1]
    else:
        peak = np.argmax(counts)
    level = centres[np.argmax(counts[peak] * np.arange(peak) - peak * counts[:peak])]
    return min(level, np.sort(centres)[-2])  # the last bin would leave no object


def _li(values: np.ndarray) -> float:
    """The level of least cross entropy, by Li and Tam's iteration (1998)."""
    distinct, counts = np.unique(values, return_counts=True)
    floor = float(distinct[0])
    heights = distinct.astype(float) - floor
    _, low, high = _class_means(heights, counts)
    tolerance = np.diff(heights).min() / 2 if values.dtype.kind == "f" else 0.5
    level = np.average(heights, weights=counts)
    for _ in range(1000):
        split = min(np.searchsorted(heights, level, "right"), len(low)) - 1
        if low[split] == 0:
            break
        level, previous = (high[split] - low[split]) / math.log(high[split] / low[split]), level
        if abs(level - previous) <= tolerance:
            break
    return floor + level


METHODS: dict[str, Callable[[np.ndarray], float]] = {
    "otsu": _otsu,
    "li": _li,
    "triangle": _triangle,
    "isodata": _isodata,
    "mean": lambda values: float(values.mean(dtype=np.float64)),
}


def level(values: np.ndarray, method: str) -> float:
    """The threshold of some finite values. Where they are all the same it is that value, so none is above it."""
    if values.size == 0:
        return 0
    values = values.view(np.uint8) if values.dtype == bool else values
    return np.asarray(values[0] if values.min() == values.max() else METHODS[method](values)).item()
