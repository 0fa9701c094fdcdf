"""Statistics of the grey values under each object.

The costly ones take a few objects at a time, so that their arrays stay in the cache and threads can share the work.
"""

from collections.abc import Callable
from functools import cached_property, partial
from itertools import pairwise

import numpy as np

from ..pixels.levels import from_ordered_words, levels, ordered_words
from ..runtime.cancellation import check_cancelled
from ..runtime.compile_policy import compiled_module, worth_compiling
from ..runtime.threads import run_all

_VALUES_AT_ONCE = 2**16  # and so no more objects than 16 bits can number
_SAVED_SECONDS_PER_MEDIAN_VALUE = 1e-8


class Values:
    """The grey values under each object, one object after another."""

    def __init__(self, values: np.ndarray, counts: np.ndarray) -> None:
        self._values = values.view(np.uint8) if values.dtype == bool else values
        self._counts, self._firsts = counts, np.cumsum(counts) - counts

    def _in_groups(self, statistic: Callable[[np.ndarray, np.ndarray, slice], np.ndarray]) -> np.ndarray:
        """Join `statistic(values, firsts, objects)` over groups of objects, where `firsts` index the group's values."""
        if len(self._values) <= _VALUES_AT_ONCE:
            return statistic(self._values, self._firsts, slice(None))

        def of_group(first: int, last: int) -> np.ndarray:
            check_cancelled()
            start, end = self._firsts[first], self._firsts[last - 1] + self._counts[last - 1]
            return statistic(self._values[start:end], self._firsts[first:last] - start, slice(first, last))

        cuts = [*np.flatnonzero(np.diff(self._firsts // _VALUES_AT_ONCE, prepend=-1)).tolist(), len(self._counts)]
        return np.concatenate(run_all([partial(of_group, first, last) for first, last in pairwise(cuts)]))

    @cached_property
    def total(self) -> np.ndarray:
        """The sum for each object, exact for whole numbers of up to 32 bits."""
        dtype = np.int64 if self._values.dtype.kind != "f" and self._values.itemsize <= 4 else np.float64
        return self._in_groups(lambda values, firsts, _: np.add.reduceat(values, firsts, dtype=dtype))

    @cached_property
    def mean(self) -> np.ndarray:
        """The mean for each object."""
        return self.total / self._counts

    @cached_property
    def std(self) -> np.ndarray:
        """The population standard deviation for each object."""
        means = self.mean

        def sum_of_squares(values: np.ndarray, firsts: np.ndarray, objects: slice) -> np.ndarray:
            away = np.repeat(means[objects], self._counts[objects])
            with np.errstate(invalid="ignore"):
                np.square(np.subtract(values, away, out=away), out=away)
            return np.add.reduceat(away, firsts)

        return np.sqrt(self._in_groups(sum_of_squares) / self._counts)

    @cached_property
    def min(self) -> np.ndarray:
        """The least value for each object."""
        return np.minimum.reduceat(self._values, self._firsts)

    @cached_property
    def max(self) -> np.ndarray:
        """The greatest value for each object."""
        return np.maximum.reduceat(self._values, self._firsts)

    @cached_property
    def median(self) -> np.ndarray:
        """The middle value for each object, or the mean of the middle two."""
        size, width = self._values.size, f"u{min(self._values.itemsize, 4)}"
        saving = size * _SAVED_SECONDS_PER_MEDIAN_VALUE
        compiled = worth_compiling("measure.middle_values", width, saving=saving, pixels=2 * size)
        middles = _middles_by_selection if compiled else _middles_by_sorting

        def medians(values: np.ndarray, firsts: np.ndarray, objects: slice) -> np.ndarray:
            heights, value_of = _heights(values)
            lower, upper = (value_of(found).astype(float) for found in middles(heights, firsts, self._counts[objects]))
            return lower / 2 + upper / 2

        return self._in_groups(medians) if size else np.zeros(len(self._counts))


def _middles_by_sorting(heights: np.ndarray, firsts: np.ndarray, counts: np.ndarray) -> list[np.ndarray]:
    """One sort of whole numbers orders the heights by object and then by level."""
    bits = 8 * heights.itemsize
    keys = np.repeat(np.arange(len(counts), dtype=np.uint32 if bits <= 16 else np.uint64) << bits, counts)
    keys |= heights
    keys.sort()
    return [keys[firsts + (counts - k) // 2].astype(heights.dtype) for k in (1, 0)]


def _middles_by_selection(heights: np.ndarray, firsts: np.ndarray, counts: np.ndarray) -> list[np.ndarray]:
    given = map(compiled_module("runtime.compiling").frozen, (heights, firsts, counts))
    middles = [np.empty(len(counts), heights.dtype) for _ in range(2)]
    compiled_module("measure.middle_values").select(*given, *middles)
    return middles


def _heights(values: np.ndarray) -> tuple[np.ndarray, Callable[[np.ndarray], np.ndarray]]:
    """Unsigned numbers of up to 32 bits in the same order as the values, and the function that undoes this."""
    if values.itemsize > 4:
        ranks, count = levels(values)
        value_of = np.zeros(count)
        value_of[ranks] = values
        return ranks.view(np.uint32), value_of.take
    if values.dtype.kind == "u":
        return values, np.asarray
    signed, unsigned = f"i{values.itemsize}", f"u{values.itemsize}"
    sign = np.iinfo(signed).min
    heights = (ordered_words(values) ^ sign).view(unsigned)
    return heights, lambda found: from_ordered_words(found.view(signed) ^ sign, values.dtype)
