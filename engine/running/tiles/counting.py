"""Thresholds, histograms and statistics in tiles. Nearly all follow from how often each value occurs."""

from __future__ import annotations

import math
from collections.abc import Callable
from typing import Any, NamedTuple

import numpy as np

from ...kernel.linear import noise
from ...kernel.pixels import depth
from ...kernel.runtime.remarks import warn
from ...kernel.segment import thresholds
from ...values.analysis_inputs import finite_values, mask_values
from ...values.image import Image
from ...values.table import Table
from .deferred import read_together
from .grid import Box, grown, within
from .jobs import Job, rule
from .tiler import Tiler

_BYTES_PER_VALUE = 80  # while a threshold is chosen
_TILES_AT_A_TIME, _WIDE_TILES_AT_A_TIME = 64, 2
_EXACT_SUMS = 2**53


class Counts(NamedTuple):
    """The distinct finite values of an image, in order, and how often each occurs."""

    values: np.ndarray
    counts: np.ndarray

    @property
    def total(self) -> int:
        """The number of pixels."""
        return int(self.counts.sum())

    def percentile(self, percent: float) -> float:
        """What `np.percentile` gives for the pixels as floats."""
        place = (self.total - 1) * (percent / 100)
        ranks = [math.floor(place), min(math.floor(place) + 1, self.total - 1)]
        neighbours = self.values[np.searchsorted(np.cumsum(self.counts), ranks, "right")]
        return float(np.quantile(neighbours.astype(float), place - ranks[0]))


def _values_of(image: Image, mask: Image | None = None) -> np.ndarray:
    return depth.finite_values(image.array) if image.colour else finite_values(image, mask)


def count_values(tiler: Tiler, image: Image, mask: Image | None = None) -> Counts:
    """The counts of an image, or of its part under a mask. Several channels are counted together."""
    images = [tiler.ready(image)] if mask is None else [tiler.ready(image), mask]
    boxes = tiler.grid(image.shape).boxes
    at_a_time = _TILES_AT_A_TIME if image.dtype.itemsize <= 2 else _WIDE_TILES_AT_A_TIME * tiler.threads

    def count(box: Box) -> Counts:
        values = _values_of(*read_together(images, box))
        values = values.view(np.uint8) if values.dtype == bool else values
        if values.size == 0:
            return Counts(values, np.empty(0, np.int64))
        distinct, counts = thresholds.distinct_values(values)
        return Counts(distinct.astype(values.dtype), counts)

    so_far: list[Counts] = []
    for start in range(0, len(boxes), at_a_time):
        parts = so_far + tiler.map(count, boxes[start : start + at_a_time])
        values, owners = np.unique(np.concatenate([part.values for part in parts]), return_inverse=True)
        counts = np.zeros(len(values), np.int64)
        np.add.at(counts, owners, np.concatenate([part.counts for part in parts]))
        so_far = [Counts(values, counts)]
        tiler.require(len(values) * _BYTES_PER_VALUE, f"It meets over {len(values):,} distinct values")
    return so_far[0]


@rule("threshold_level")
def _threshold_level(job: Job, image: Image, method: str, mask: Image | None) -> Any:
    return thresholds.level_of_counts(*count_values(job.tiler, image, mask), method)


@rule("multi_otsu")
def _multi_otsu(job: Job, image: Image, classes: int, mask: Image | None) -> tuple[Image, list[float]]:
    levels = thresholds.multi_otsu_levels_of_counts(*count_values(job.tiler, image, mask), classes)

    def classify(tile: Image, inside: Image | None = None) -> Image:
        numbers = sum((tile.array > level for level in levels), np.zeros(tile.shape, np.int32))
        return tile.like(numbers if inside is None else numbers * mask_values(tile, inside), labels=True)

    return job.tiler.pointwise(classify, image, *([mask] if mask else [])), levels


@rule("histogram")
def _histogram(job: Job, image: Image, bins: int | None, mask: Image | None) -> Table:
    values, counts = count_values(job.tiler, image, mask)
    # The values are in order, so each bin takes the next few.
    centres, values_in_bin = thresholds.histogram(values, bins)
    ends = np.append(0, np.cumsum(counts))[np.cumsum(values_in_bin)]
    return Table({"value": centres, "count": np.diff(ends, prepend=0)}, plot=job.sample.plot)


def _is_exact(image: Image, statistic: str) -> bool:
    """Whether a statistic is free of rounding that depends on the order of the pixels."""
    whole = image.dtype.kind != "f" and image.dtype.itemsize <= 4
    return statistic not in ("sum", "mean", "std") or (whole and statistic != "std")


@rule("image_statistic", when=_is_exact)
def _statistic(job: Job, image: Image, statistic: str, mask: Image | None, percentile: float) -> Any:
    if statistic in ("count", "min", "max"):
        return _of_finite_values(job, image, statistic, mask)
    found = count_values(job.tiler, image, mask)
    if found.total == 0:
        return 0
    if statistic in ("median", "percentile"):
        return found.percentile(50 if statistic == "median" else percentile)
    terms = [value * count for value, count in zip(found.values.tolist(), found.counts.tolist(), strict=True)]
    if statistic == "sum":
        return sum(terms)
    return sum(terms) / found.total if sum(map(abs, terms)) <= _EXACT_SUMS else NotImplemented


def _of_finite_values(job: Job, image: Image, statistic: str, mask: Image | None) -> Any:
    """A count or an extreme, which needs no list of the values."""

    def ends(*tiles: Image) -> list[Any]:
        values = finite_values(*tiles)
        return [values.size, values.min(), values.max()] if values.size else [0]

    found = job.tiler.scan(ends, job.tiler.ready(image), *([mask] if mask else []))
    extremes = [value for tile in found for value in tile[1:]]
    if statistic == "count" or not extremes:
        return sum(tile[0] for tile in found)
    return job.node(image=Image(np.array([extremes], image.dtype)))


@rule("noise_level", when=lambda image: image.dtype.kind != "f" and image.dtype.itemsize <= 2)
def _noise_level(job: Job, image: Image, mask: Image | None) -> float:
    """The second differences of whole numbers are whole, so their sum is exact in any order."""
    if image.kind == "grey" and _is_sparse(job.tiler, image, mask):
        warn(noise.SPARSE_WARNING)
    shape, images = image.shape, [image] if mask is None else [image, mask]
    margin = [int(side >= 3) for side in shape]

    def sums(box: Box) -> tuple[float, int]:
        window = grown(box, margin, shape)
        tile, *inside = read_together(images, window)
        residue = tile.array.astype(np.int32)
        for axis in np.flatnonzero(margin).tolist():
            residue = np.diff(residue, 2, axis)
        if inside:
            centres = tuple(slice(1, -1) if width else slice(None) for width in margin)
            residue = residue[mask_values(tile, inside[0])[centres]]
        return int(abs(residue).sum(dtype=np.int64)), residue.size

    total, count = map(sum, zip(*job.tiler.map(sums, job.tiler.grid(shape).boxes), strict=True))
    gain = math.prod([math.sqrt(6)] * sum(margin))
    return total / count * math.sqrt(math.pi / 2) / gain if count and any(margin) else 0.0


def _is_sparse(tiler: Tiler, image: Image, mask: Image | None) -> bool:
    found = count_values(tiler, image, mask)
    if found.total == 0 or not noise.is_mostly_empty(found.counts[0], found.total):
        return False
    shape, lowest, images = image.shape, found.values[0], [image] if mask is None else [image, mask]

    def count_lone(box: Box) -> int:
        window = grown(box, (1,) * len(shape), shape)
        tile, *inside = read_together(images, window)
        lone = noise.lone_pixels(tile.array > lowest, mask_values(tile, inside[0]) if inside else None)
        return int(np.count_nonzero(lone[within(box, window)]))

    return sum(tiler.map(count_lone, tiler.grid(shape).boxes)) >= noise.LEAST_LONE_PIXELS


def _over_tiles(combine: Callable[[list[Any]], Any]) -> Callable[..., Any]:
    """The rule for a node whose result follows from its results for the tiles."""

    def run(job: Job, **images: Image) -> Any:
        node, names = job.node, list(images)
        tiles = [job.tiler.ready(image) for image in images.values()]
        return combine(job.tiler.scan(lambda *parts: node(**dict(zip(names, parts, strict=True))), *tiles))

    return run


rule("count_pixels")(_over_tiles(sum))
rule("is_empty", "equal", "is_below")(_over_tiles(all))
rule("label_values")(_over_tiles(lambda lists: sorted(set().union(*lists))))


@rule("area_fraction")
def _area_fraction(job: Job, labels: Image, mask: Image | None) -> float:
    def counts(tile: Image, inside: Image | None = None) -> tuple[int, int]:
        values = tile.array if inside is None else tile.array[mask_values(tile, inside)]
        return int(np.count_nonzero(values)), values.size

    covered, total = map(sum, zip(*job.tiler.scan(counts, labels, *([mask] if mask else [])), strict=True))
    return covered / max(total, 1)
