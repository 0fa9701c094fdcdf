"""How often each value occurs in an image: by a table for up to 16 bits, and else by sorting."""

from functools import partial

import numpy as np

from ..runtime.cancellation import check_cancelled
from ..runtime.compile_policy import compiled_module, worth_compiling
from ..runtime.pixel_loops import run_compiled
from ..runtime.threads import run_all, run_in_parts
from .levels import from_ordered_words, ordered_words

_SAVED_SECONDS_PER_PIXEL, _SAVED_SECONDS_PER_SORTED_PIXEL = 1e-9, 2e-8
_WORTH_SHARING = 2**20  # in pixels
_COMPILED_AT_ONCE = 2**26  # few enough for counts of 32 bits, which take half the cache
_WIDENED_AT_ONCE = 2**18  # np.bincount copies its input to 64 bits


def distinct_values(values: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """The distinct ones of some flat numbers in order, and how often each occurs. NaN is not allowed."""
    if values.dtype.kind != "f" and values.size:
        if values.itemsize <= 2 and values.size >= 256**values.itemsize:
            counts = _count_of_every_value(values)
            present = np.flatnonzero(counts != 0)
            return (present + np.iinfo(values.dtype).min).astype(values.dtype), counts[present]
        if values.itemsize > 2 and int(values.max()) - int(lowest := values.min()) < 2**16:
            heights, counts = distinct_values((values - lowest).astype(np.uint16))
            return heights.astype(values.dtype) + lowest, counts
    saving, width = values.size * _SAVED_SECONDS_PER_SORTED_PIXEL, f"i{values.itemsize}"
    is_sortable = values.itemsize > 2 and 2 <= values.size < 2**32
    if is_sortable and worth_compiling("pixels.counting_scans", width, saving=saving, pixels=values.size):
        return _distinct_by_radix(values)
    return np.unique(values, return_counts=True)


def _distinct_by_radix(values: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Two threads sort a half each, and the halves are merged."""
    scans = compiled_module("pixels.counting_scans")

    def sorted_keys(half: np.ndarray) -> np.ndarray:
        keys = ordered_words(half)
        lowest = int(keys.min())
        bits = (int(keys.max()) - lowest).bit_length()
        return run_compiled(scans.sort, keys, np.empty_like(keys), lowest, bits, steps=10 * keys.size)

    a, b = run_all([partial(sorted_keys, half) for half in np.array_split(values, 2)])
    keys, ends = np.empty(values.size, a.dtype), np.empty(values.size + 1, np.int64)
    ends[0] = 0
    count = scans.merge(a, b, keys, ends[1:])
    return from_ordered_words(keys[:count], values.dtype), np.diff(ends[: count + 1])


def _count_of_every_value(values: np.ndarray) -> np.ndarray:
    """For flat whole numbers of 8 or 16 bits: the count of every value of their type, from the lowest up."""
    words, size = values.view(f"u{values.itemsize}"), 256**values.itemsize
    saving = words.size * _SAVED_SECONDS_PER_PIXEL
    compiled = worth_compiling("pixels.counting_scans", words.dtype, saving=saving, pixels=words.size)
    step, banks = _COMPILED_AT_ONCE if compiled else _WIDENED_AT_ONCE, 4 if values.itemsize == 1 else 1

    def count(piece: np.ndarray) -> np.ndarray:
        check_cancelled()
        if not compiled:
            return np.bincount(piece, minlength=size)
        counts = np.zeros(banks * size, np.uint32)
        piece = compiled_module("runtime.compiling").frozen(piece)
        compiled_module("pixels.counting_scans").count(piece, counts, banks)
        return counts if banks == 1 else counts.reshape(banks, size).sum(axis=0, dtype=np.uint32)

    def count_part(first: int, last: int) -> np.ndarray:
        total = np.zeros(size, np.int64)
        for start in range(first, last, step):
            total += count(words[start : min(start + step, last)])
        return total

    total, *others = run_in_parts(count_part, words.size, 1 + words.size // _WORTH_SHARING)
    for other in others:
        total += other
    return np.roll(total, size // 2) if values.dtype.kind == "i" else total
