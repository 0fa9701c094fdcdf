"""Local steps that also depend on the range of the whole image, such as a blur that rounds from the least value.

The node runs unchanged. The image's least and greatest values are planted in the outermost corner of each window's
margin, from where they reach no pixel that is kept.
"""

from __future__ import annotations

from collections.abc import Sequence
from types import NotImplementedType
from typing import NamedTuple

import numpy as np

from ...kernel.linear.averaging import has_flat_run
from ...kernel.pixels import depth
from ...values.analysis_inputs import spacing
from ...values.image import Image
from .counting import count_values
from .deferred import read
from .grid import Box, grown_forward
from .jobs import Job, rule
from .objects import as_objects, widened
from .tiler import Tiler

Result = Image | NotImplementedType


class _Range(NamedTuple):
    """The ends of each channel, and how many times in a row its least value is planted."""

    low: np.ndarray
    high: np.ndarray
    repeats: Sequence[int]


def _range_of(tiler: Tiler, image: Image) -> _Range | None:
    """None if a value is not finite."""

    def ends(tile: Image) -> list[list[np.generic]]:
        return [[channel.array.min(), channel.array.max()] for channel in tile.channels()]

    found = np.array(tiler.scan(ends, tiler.ready(image)), image.dtype)
    if not np.isfinite(found).all():
        return None
    return _Range(found.min(axis=(0, 2)), found.max(axis=(0, 2)), [1] * image.channel_count)


def _planted(tile: Image, window: Box, shape: tuple[int, ...], known: _Range) -> Image:
    """A window with the range of the whole image."""
    at_start = [part.start > 0 for part in window]
    if not any(at_start) and all(part.stop == side for part, side in zip(window, shape, strict=True)):
        return tile
    # What earlier steps have left in the margin may lie outside the range.
    pixels = np.clip(tile.array if tile.colour else tile.array[..., None], known.low, known.high)
    row = pixels[tuple(0 if cut else -1 for cut in at_start[:-1])]
    row = row if at_start[-1] else row[::-1]
    for channel, repeats in enumerate(known.repeats):
        row[:repeats, channel], row[repeats, channel] = known.low[channel], known.high[channel]
    return tile.regridded(pixels if tile.colour else pixels[..., 0])


def _with_ranges(job: Job, images: dict[str, Image], ranges: dict[str, _Range | None], reach: Sequence[int]) -> Result:
    """Defer the node, with the `ranges` planted in those of its images that have one."""
    node, shape = job.node, next(iter(images.values())).shape
    known = {name: found for name, found in ranges.items() if found}
    length = 1 + max((count for found in known.values() for count in found.repeats), default=0)
    if len(known) < len(ranges) or shape[-1] < length:
        return NotImplemented
    names = list(images)

    def run(tiles: list[Image], window: Box) -> Image:
        given = dict(zip(names, tiles, strict=True))
        return node(**given | {name: _planted(given[name], window, shape, found) for name, found in known.items()})

    margin = (*(width + 1 for width in reach[:-1]), reach[-1] + length)
    return job.tiler.defer(run, list(images.values()), margin, job.sample, aligned=True)


@rule("gaussian_blur")
def _gaussian_blur(job: Job, image: Image, sigma: float, calibrated: bool) -> Result:
    radii = [int(4 * (sigma / step if calibrated else sigma) + 0.5) for step in spacing(image)]
    known = _range_of(job.tiler, image)
    if known and job.sample.dtype.kind == "f":
        # The blur mends plateaus everywhere if it finds one anywhere, so every window must have one, or none.
        steps, shape = min(radii[-1], image.shape[-1] - 1), image.shape
        job.tiler.settle(image)

        def are_flat(box: Box) -> list[bool]:
            tile = read(image, grown_forward(box, (*[0] * (len(shape) - 1), steps), shape))
            return [tile.shape[-1] > steps and has_flat_run(channel.array, steps) for channel in tile.channels()]

        flat = np.any(job.tiler.map(are_flat, job.tiler.grid(shape).boxes), axis=0)
        known = known._replace(repeats=np.where(flat, steps + 1, 1).tolist())
    return _with_ranges(job, {"image": image}, {"image": known}, radii)


@rule("local_threshold", when=lambda method, full_scale: method != "sauvola" or bool(full_scale))
def _local_threshold(job: Job, image: Image, radius: int, method: str) -> Result:
    reach = int(4 * radius / 3 + 0.5) + 1 if method == "gaussian" else radius
    return _with_ranges(job, {"image": image}, {"image": _range_of(job.tiler, image)}, [reach] * image.ndim)


@rule("convert_depth", when=lambda scale: scale == "stretch")
@rule("rescale", when=lambda low_percentile, high_percentile: (low_percentile, high_percentile) == (0, 100))
@rule("separate_stains")
def _by_range(job: Job, image: Image) -> Result:
    return _with_ranges(job, {"image": image}, {"image": _range_of(job.tiler, image)}, [0] * image.ndim)


@rule("rescale", when=lambda image: image.dtype != bool)
def _between_percentiles(
    job: Job, image: Image, low: float | None, high: float | None, low_percentile: float, high_percentile: float
) -> Result:
    found = count_values(job.tiler, image)
    if found.total == 0:
        return NotImplemented
    source = found.percentile(low_percentile), found.percentile(high_percentile)
    bottom, top = (0, 1) if image.dtype.kind == "f" else (np.iinfo(image.dtype).min, np.iinfo(image.dtype).max)
    target = (bottom if low is None else low, top if high is None else high)

    def rescale(tile: Image) -> Image:
        return tile.like(depth.saturated(depth.stretched(tile.array, source, target), tile.dtype), labels=False)

    return job.tiler.pointwise(rescale, image)


@rule("overlay_labels")
def _overlay_labels(job: Job, image: Image, labels: Image) -> Result:
    images = {"image": image, "labels": widened(as_objects(job.tiler, labels).image)}
    ranges = {} if image.dtype == np.uint8 else {"image": _range_of(job.tiler, image)}
    return _with_ranges(job, images, ranges, [1] * image.ndim)
