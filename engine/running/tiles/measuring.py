"""Measuring the objects of a large label image.

Measures that follow from whole numbers are added up tile by tile, however large an object is. For the others each
object's runs, or its values, are brought together, so that rounding is as on the whole image.
"""

from __future__ import annotations

from collections.abc import Callable, Sequence
from functools import cached_property
from itertools import combinations
from math import prod

import numpy as np

from ...kernel.measure.hull import Hulls
from ...kernel.measure.objects import Objects
from ...kernel.measure.values import Values
from ...kernel.pixels.lattice import bounds
from ...values.analysis_inputs import check_same_size, spacing
from ...values.image import Image
from ...values.measures import Headings, Measurement
from ...values.table import Table
from .deferred import read
from .extents import Batch, find_extents, in_batches, reduced
from .gathering import under_runs
from .grid import Box, grown_forward, sides, whole, with_part
from .jobs import Job, rule
from .objects import as_objects, changed_labels
from .patches import Patched, Spans
from .tiler import Tiler, sample_of

_BYTES_PER_RUN, _BYTES_PER_VALUE = 160, 12


def _objects_of(spans: Spans, box: Box, steps: Sequence[float]) -> Objects:
    """The objects of the longest runs within a box, which they take for the image."""
    return Objects.from_runs(sides(box), spans.places(box), spans.lengths, spans.values, steps)


class ObjectsInTiles(Objects):
    """The measures of `Objects`, for labels that are held as runs."""

    def __init__(self, tiler: Tiler, labels: Patched, spacing: Sequence[float], grey: Image | None = None) -> None:
        self._grey = grey
        self.tiler, self.labels, self.grid = tiler, labels, tiler.grid(labels.shape)
        self.extents = find_extents(tiler, labels)
        self.names, self.spacing = self.extents.names, np.array(spacing, float)
        self.count, self.shape, self.ndim = len(self.names), labels.shape, labels.axes

    @cached_property
    def pixels(self) -> np.ndarray:
        return self.extents.pixels

    @cached_property
    def box(self) -> tuple[np.ndarray, np.ndarray]:
        return self.extents.starts.astype(np.int64), self.extents.stops.astype(np.int64)

    @cached_property
    def centroid(self) -> np.ndarray:
        return self.extents.sums / 2 / self.pixels[:, None] * self.spacing

    @cached_property
    def crossings(self) -> np.ndarray:  # pyright: ignore[reportIncompatibleMethodOverride]
        return self._added_up(lambda objects: objects.crossings)

    @cached_property
    def euler_number(self) -> np.ndarray:
        return self._added_up(lambda objects: objects.euler_number)

    @cached_property
    def covariance(self) -> np.ndarray:
        steps, everything = self.spacing.tolist(), whole(self.shape)
        return self.by_batches(lambda spans: [_objects_of(spans, everything, steps).covariance])[0]

    @cached_property
    def hull(self) -> Hulls:
        steps, everything = self.spacing.tolist(), whole(self.shape)
        return Hulls(*self.by_batches(lambda spans: _objects_of(spans, everything, steps).hull))

    def values(self, image: np.ndarray) -> Values:
        """The values of the large image `grey`, of which `image` is the sample."""
        assert self._grey is not None
        return ValuesInTiles(self, self.tiler.ready(self._grey))

    def _added_up(self, count: Callable[[Objects], np.ndarray]) -> np.ndarray:
        """Sum a count of small configurations of pixels over the tiles.

        Each tile is counted with one layer of the next ones. What lies in those layers alone is counted there too, so
        it is taken off again by inclusion and exclusion.
        """
        labels, ones = self.labels, (1,) * self.ndim

        def in_tile(box: Box) -> tuple[np.ndarray, np.ndarray]:
            window = grown_forward(box, ones, labels.shape)
            spans = labels.spans(window).longest(window)
            objects = _objects_of(spans, window, ones)
            total = count(objects).copy()
            shared = [axis for axis in range(len(box)) if window[axis] != box[axis]]
            for axes in (some for size in range(len(shared)) for some in combinations(shared, size + 1)):
                layer = window
                for axis in axes:
                    layer = with_part(layer, axis, box[axis].stop, window[axis].stop)
                again = _objects_of(spans.clipped(layer), layer, ones)
                total[np.searchsorted(objects.names, again.names)] += (-1) ** len(axes) * count(again)
            return objects.names, total

        names, counts = map(np.concatenate, zip(*self.tiler.map(in_tile, self.grid.boxes), strict=True))
        return reduced(np.add, np.searchsorted(self.names, names), counts, self.count, 0)

    def by_batches(
        self, measure: Callable[[Spans], Sequence[np.ndarray]], bytes_per_pixel: int = 0
    ) -> list[np.ndarray]:
        """Measures for all objects. `measure` is given the longest runs of a few whole objects, in raster order."""
        labels, extents = self.labels, self.extents
        batches = in_batches(extents, self.grid, (0,) * self.ndim, 4 * self.tiler.tile_pixels)
        if not batches:
            return list(measure(labels.spans(whole(self.shape))))
        sizes = extents.runs * _BYTES_PER_RUN + extents.pixels * bytes_per_pixel
        size = max(sizes[batch.indices].sum() for batch in batches)
        self.tiler.require(sizes.max(), "One object is too large for these measures in tiles")

        def work(batch: Batch) -> Sequence[np.ndarray]:
            return measure(labels.spans(batch.window, batch.names).longest(batch.window))

        order = np.argsort(np.concatenate([np.sort(batch.indices) for batch in batches]))
        return [np.concatenate(parts)[order] for parts in zip(*self.tiler.map(work, batches, size), strict=True)]


class ValuesInTiles(Values):
    """The statistics of `Values`, for one channel of a large image."""

    def __init__(self, objects: ObjectsInTiles, image: Image) -> None:
        self._objects, self._image, self._counts = objects, image, objects.pixels

    @cached_property
    def _by_tiles(self) -> list[np.ndarray]:
        """The total, the least and the greatest value. The total is right for whole numbers of up to 32 bits."""
        objects, image = self._objects, self._image
        labels = objects.labels

        def in_tile(box: Box) -> tuple[np.ndarray, ...]:
            pieces = _objects_of(labels.spans(box), box, (1,) * len(box))
            values = pieces.values(read(image, box).array if pieces.count else np.zeros(sides(box), image.dtype))
            return pieces.names, values.total, values.min, values.max

        found = objects.tiler.map(in_tile, objects.grid.boxes)
        names, totals, lows, highs = map(np.concatenate, zip(*found, strict=True))
        owners, (bottom, top) = np.searchsorted(objects.names, names), bounds(lows.dtype)
        with np.errstate(invalid="ignore"):
            ways = ((np.add, totals, 0), (np.minimum, lows, top), (np.maximum, highs, bottom))
            return [reduced(function, owners, parts, objects.count, start) for function, parts, start in ways]

    def _by_objects(self, statistic: str) -> np.ndarray:
        image, grid = self._image, self._objects.grid

        def measure(spans: Spans) -> list[np.ndarray]:
            spans = spans.take(np.argsort(spans.values, kind="stable"))
            _, firsts = np.unique(spans.values, return_index=True)
            counts = np.add.reduceat(spans.lengths, firsts, dtype=np.int64)
            return [getattr(Values(under_runs(image, spans, grid), counts), statistic)]

        return self._objects.by_batches(measure, _BYTES_PER_VALUE + image.dtype.itemsize)[0]

    @cached_property
    def total(self) -> np.ndarray:
        is_exact = self._image.dtype.kind != "f" and self._image.dtype.itemsize <= 4
        return self._by_tiles[0] if is_exact else self._by_objects("total")

    @cached_property
    def min(self) -> np.ndarray:
        return self._by_tiles[1]

    @cached_property
    def max(self) -> np.ndarray:
        return self._by_tiles[2]

    @cached_property
    def std(self) -> np.ndarray:
        return self._by_objects("std")

    @cached_property
    def median(self) -> np.ndarray:
        return self._by_objects("median")


class MeasurementInTiles(Measurement):
    """A `Measurement` of large images. Their samples settle the names and units of the columns."""

    objects: ObjectsInTiles  # pyright: ignore[reportIncompatibleVariableOverride]

    def __init__(
        self,
        tiler: Tiler,
        labels: Image,
        intensity: Image | None = None,
        headings: Headings = "names",
        main: Image | None = None,
    ) -> None:
        check_same_size(labels, intensity, main)
        super().__init__(sample_of(labels), intensity and sample_of(intensity), headings)
        self._tiler, self._given, self._main = tiler, labels, main
        self._large_intensity = intensity and tiler.ready(intensity)
        self._numbered = as_objects(tiler, labels)
        self.objects = ObjectsInTiles(tiler, self._numbered.runs, spacing(self.labels), main)

    def _channel(self, index: int) -> Image:
        image = self._large_intensity
        assert image is not None
        return self._tiler.pointwise(lambda tile: tile.channel(index), image) if image.colour else image

    @cached_property
    def _values(self) -> list[Values]:
        if self._intensity is None:
            return super()._values  # which says what is missing
        return [ValuesInTiles(self.objects, self._channel(index)) for index in range(self._intensity.channel_count)]

    def large_table(self, names: Sequence[str]) -> Table:
        """The table. It does not hold on to the labels, which may be read only in tiles."""
        main, image = self._main, self._large_intensity
        if main and image and image.is_multichannel:
            named = [index for index, info in enumerate(image.described_channels) if main.channel_info == (info,)]
            if not (named and all(self._tiler.scan(np.array_equal, main, self._channel(named[0])))):
                main = None  # the samples are equal, whatever the pixels
        table = self.table(names, main and sample_of(main))
        return Table(table.columns, units=table.units, aliases=table.aliases)

    def keeping(self, kept: np.ndarray) -> Image:
        """The image with only those objects for which `kept` is true, as by `keeping_objects`."""
        given, names, runs = self._given, self.objects.names, self._numbered.runs
        if not self._numbered.was_mask:
            return changed_labels(
                runs.mapped(lambda values: values * kept[np.searchsorted(names, values)], runs.dtype), given
            )
        mask = Image(runs.mapped(lambda values: kept[values - 1], np.dtype(bool)), pixel_size=given.pixel_size)
        if given.dtype == bool:
            return mask
        return self._tiler.pointwise(
            lambda tile, inside: tile.like(tile.array * inside.array, labels=False), given, mask
        )


@rule("measure_objects")
def _measure_objects(
    job: Job, labels: Image, intensity: Image | None, measures: Sequence[str], headings: Headings, main: Image | None
) -> Table:
    return MeasurementInTiles(job.tiler, labels, intensity, headings, main).large_table(measures)


@rule("filter_labels", "keep_largest")
def _by_measure(job: Job, labels: Image, measure: str, intensity: Image | None) -> Image:
    """The node itself decides, on a row with a pixel for each object that is as bright as the object's measure."""
    measurement = MeasurementInTiles(job.tiler, labels, intensity)
    column = measurement.column(measure)
    row = Image(np.arange(len(column) + 1, dtype=np.int64)[None], labels=True)
    kept = job.node(labels=row, intensity=Image(np.insert(column, 0, 0)[None]), measure="max_intensity")
    return measurement.keeping(kept.array[0, 1:] != 0)


@rule("drop_border_labels")
def _drop_border_labels(job: Job, labels: Image, ends: bool) -> Image:
    measurement = MeasurementInTiles(job.tiler, labels)
    first, past = measurement.objects.box
    touching = (first == 0) | (past == labels.shape)
    return measurement.keeping(~(touching if ends else touching[:, -2:]).any(axis=1))


@rule("paint_measure")
def _paint_measure(job: Job, labels: Image, measure: str, intensity: Image | None) -> Image:
    measurement = MeasurementInTiles(job.tiler, labels, intensity)
    objects, column = measurement.objects, measurement.column(measure).astype(np.float32)
    return job.image(objects.labels.mapped(lambda values: column[np.searchsorted(objects.names, values)], column.dtype))


@rule("measure_image")
def _measure_image(job: Job, labels: Image) -> Table:
    extents = find_extents(job.tiler, as_objects(job.tiler, labels).runs)
    count, pixels = len(extents.names), int(extents.pixels.sum())
    total = pixels * prod(spacing(labels))
    values = count, total, total / max(count, 1), pixels / prod(labels.shape)
    return Table(dict(zip(job.sample, values, strict=True)), units=job.sample.units)
