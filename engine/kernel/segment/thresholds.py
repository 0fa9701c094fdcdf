"""Choosing a threshold from the histogram. Objects are the values above it.

Every method sees the distinct values as heights above the darkest. Where they lie on evenly spaced steps, as a camera's
counts do in any pixel type and at any scale, the heights are the numbers of those steps. So the type, the offset and
the scale of an image do not change which pixels are objects.
"""

import math
from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from ..pixels import counting

_FLOAT_BINS = 256
_MOST_WHOLE_BINS = 2**16
_MOST_STEPS_IN_A_GAP = 256
_MOST_GROUPS = 1024
_SPLITS_AT_ONCE = 2**13  # few enough for their arrays to stay in the cache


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


class _Levels(NamedTuple):
    """The distinct values in order, as heights from 0, with their counts. `stepped` heights are whole numbers."""

    heights: np.ndarray
    counts: np.ndarray
    stepped: bool


def distinct_values(values: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """The distinct values in order, and how often each occurs."""
    return counting.distinct_values((values.view(np.uint8) if values.dtype == bool else values).ravel())


def _levels(distinct: np.ndarray, counts: np.ndarray) -> _Levels:
    may_be_stepped = distinct.dtype.kind == "f" and len(distinct) <= _MOST_WHOLE_BINS
    whole = distinct
    if may_be_stepped and abs(distinct).max() <= 2**53 and np.array_equal(distinct, np.rint(distinct)):
        whole = distinct.astype(np.int64)
    if whole.dtype.kind != "f":
        # The difference may wrap in a signed type, and is right when read as unsigned.
        rises = (whole - whole[0]).view(f"u{whole.itemsize}")
        has_least_step = (np.diff(rises) == 1).any()  # as is usual, and quicker to see than a common divisor
        heights = (rises if has_least_step else rises // np.gcd.reduce(rises)).astype(np.float64)
        if heights[-1] < _MOST_WHOLE_BINS:
            return _Levels(heights, counts, stepped=True)
    else:
        heights = np.divide(distinct, 2, dtype=np.float64)  # so that the widest range does not overflow
        heights -= heights[0]
    shares = np.divide(heights, heights[-1], out=heights) if heights[-1] else np.linspace(0, 1, len(heights))
    steps = _step_numbers(shares, _rounding(distinct)) if may_be_stepped else None
    return _Levels(shares, counts, stepped=False) if steps is None else _Levels(steps, counts, stepped=True)


def _rounding(distinct: np.ndarray) -> float:
    """How far rounding may have moved the floats, as a share of their range."""
    with np.errstate(over="ignore"):
        was_float32 = np.array_equal(distinct.astype(np.float32), distinct)
    precision = float(np.finfo(np.float32 if was_float32 else np.float64).eps)
    low, high = float(distinct[0]) / 2, float(distinct[-1]) / 2
    return 4 * precision * max(-low, high) / (high - low or 1)


def _step_numbers(shares: np.ndarray, rounding: float) -> np.ndarray | None:
    """Whole numbers in the same proportions as `shares`, which run from 0 to 1, if there are any below 65,536."""
    gaps = np.diff(shares)
    if gaps.min() * (2 * _MOST_WHOLE_BINS) < 1:
        return None
    least = gaps[gaps <= gaps.min() * 1.1].mean() if rounding > gaps.min() * 1e-4 else gaps.min()
    for parts in range(1, _MOST_STEPS_IN_A_GAP + 1):
        numbers = np.concatenate([[0], np.cumsum(np.rint(gaps * (parts / least)))])
        if numbers[-1] >= _MOST_WHOLE_BINS:
            break
        if abs(shares - numbers / numbers[-1]).max() <= min(rounding, 0.1 / numbers[-1]):
            return numbers
    return None


class _Splits:
    """The two classes that a split after each level gives."""

    def __init__(self, levels: _Levels) -> None:
        moments = levels.counts * levels.heights
        self._below, self._moment = np.cumsum(levels.counts), np.cumsum(moments, out=moments)
        self.count = len(moments) - 1

    def means(self, first: int, last: int) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
        """For a range of splits: the share of pixels below each, and the mean height below and above."""
        below, moment, pixels = self._below[first:last], self._moment[first:last], self._below[-1]
        return below / pixels, moment / below, (self._moment[-1] - moment) / (pixels - below)


def _mean(levels: _Levels) -> float:
    return float(np.average(levels.heights, weights=levels.counts))


def _otsu(levels: _Levels) -> float:
    """The split with the greatest variance between the classes (Otsu, 1979)."""
    splits = _Splits(levels)

    def best_from(first: int) -> tuple[float, int]:
        share, low, high = splits.means(first, min(first + _SPLITS_AT_ONCE, splits.count))
        variances = share * (1 - share) * (high - low) ** 2
        best = int(np.argmax(variances))
        return variances[best], first + best

    bests = [best_from(first) for first in range(0, splits.count, _SPLITS_AT_ONCE)]
    return levels.heights[max(bests, key=lambda best: best[0])[1]]


def _isodata(levels: _Levels) -> float:
    """The lowest level that lies midway between the means of its two classes (Ridler and Calvard, 1978)."""
    _, low, high = _Splits(levels).means(0, len(levels.heights) - 1)
    midway = (low + high) / 2
    return midway[np.argmax(midway < levels.heights[1:])]


def _triangle(levels: _Levels) -> float:
    """The bin farthest below the line from the peak to the end of the longer tail (Zack, Rogers and Latt, 1977)."""
    bins = levels.heights if levels.stepped else np.minimum(levels.heights * _FLOAT_BINS, _FLOAT_BINS - 1)
    counts = np.bincount(bins.astype(np.intp), levels.counts)
    last, peak = len(counts) - 1, int(np.argmax(counts))
    tail_is_bright = 2 * peak < last
    if tail_is_bright:
        peak, counts = last - peak, counts[::-1]
    foot = int(np.argmax(counts[peak] * np.arange(peak) - peak * counts[:peak]))
    foot = min(last - foot if tail_is_bright else foot, last - 1)  # the last bin would leave no object
    return foot if levels.stepped else (foot + 1) / _FLOAT_BINS


def _li(levels: _Levels) -> float:
    """The level of least cross entropy, by Li and Tam's iteration (1998)."""
    splits = _Splits(levels)
    tolerance = 0.5 if levels.stepped else np.diff(levels.heights).min() / 2
    level = _mean(levels)
    for _ in range(1000):
        split = min(int(np.searchsorted(levels.heights, level, "right")), splits.count) - 1
        _, (low,), (high,) = splits.means(split, split + 1)
        if low == 0:
            break
        level, previous = (high - low) / math.log(high / low), level
        if abs(level - previous) <= tolerance:
            break
    return level


METHODS: dict[str, Callable[[_Levels], float]] = {
    "otsu": _otsu,
    "li": _li,
    "triangle": _triangle,
    "isodata": _isodata,
    "mean": _mean,
}


def level(values: np.ndarray, method: str) -> float:
    """The threshold of some finite values. Where they are all the same it is that value, so none is above it."""
    return level_of_counts(*distinct_values(values), method)


def level_of_counts(distinct: np.ndarray, counts: np.ndarray, method: str) -> float:
    """`level`, from the result of `distinct_values`."""
    if len(distinct) == 0:
        return 0
    if len(distinct) == 1:
        return distinct.item()
    levels = _levels(distinct, counts)
    height = METHODS[method](levels)
    split = min(int(np.searchsorted(levels.heights, height, "right")), len(distinct) - 1) - 1
    (below, above), (start, end) = distinct[split : split + 2].tolist(), levels.heights[split : split + 2].tolist()
    if height == start or end == start or (isinstance(below, int) and max(-below, above) > 2**53):
        return below
    share = (float(height) - start) / (end - start)
    between = below * (1 - share) + above * share
    if isinstance(below, int) and method in ("isodata", "triangle"):
        between = math.floor(between + 1e-6)
    # Rounding must not carry the level past a value.
    return between if below <= between < above else below


def multi_otsu_levels(values: np.ndarray, classes: int) -> list[float]:
    """The greatest value of each class but the last, for the greatest variance between the classes.

    Dynamic programming finds the best splits among up to 1,024 groups of neighbouring values, so the result is exact
    for that many distinct values. There are no more classes than groups.
    """
    return multi_otsu_levels_of_counts(*distinct_values(values), classes)


def multi_otsu_levels_of_counts(distinct: np.ndarray, counts: np.ndarray, classes: int) -> list[float]:
    """`multi_otsu_levels`, from the result of `distinct_values`."""
    if len(distinct) < 2:
        return []
    heights = _levels(distinct, counts).heights
    groups = np.arange(len(heights)) if len(heights) <= _MOST_GROUPS else heights * (_MOST_GROUPS - 1) // heights[-1]
    ends = np.append(np.flatnonzero(np.diff(groups)), len(heights) - 1)
    pixels, moments = (np.append(0, np.cumsum(terms)[ends]) for terms in (counts, counts * heights))
    # A class from group i up to group j adds its squared sum over its size to the variance.
    sizes, sums = pixels - pixels[:, None], moments - moments[:, None]
    gains = np.where(sizes > 0, sums**2 / np.maximum(sizes, 1), -np.inf)
    best, starts = gains[0], []
    for _ in range(min(classes, len(ends)) - 1):
        totals = best[:, None] + gains
        best = totals.max(axis=0)
        starts.append(totals.argmax(axis=0))
    splits = [len(ends)]
    for start in reversed(starts):
        splits.insert(0, int(start[splits[0]]))
    return [distinct[ends[split - 1]].item() for split in splits[:-1]]
