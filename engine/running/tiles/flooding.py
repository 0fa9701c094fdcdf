"""The watershed within a mask, and Split Touching Objects, in tiles.

No flood leaves its component of the mask, so batches of whole components are flooded in windows of their own. A
component whose bounding box is too large for a window is flooded as runs.
"""

from __future__ import annotations

from types import NotImplementedType

import numpy as np

from ...kernel.elements.element import Element
from ...kernel.elements.grid import face_neighbours
from ...kernel.measure.objects import numbered
from ...kernel.pixels.runs import Runs
from ...kernel.segment.sparse_flood import flood_runs
from ...model.graph import Wire
from ...values.image import Image, on_planes_of
from .components import find_components
from .deferred import read
from .extents import Batch, find_extents, in_batches
from .gathering import under_runs
from .grid import Box, Grid, whole
from .jobs import Job, NodeOnTiles, rule
from .objects import as_objects
from .patches import Patch, Patched, Spans
from .scratch import Shelf
from .tiler import Tiler

_BYTES_PER_WINDOW_PIXEL = 28
_BYTES_PER_FLOODED_PIXEL, _BYTES_PER_RUN = 32, 80
_MOST_TILES_IN_A_WINDOW = 8


def _window_limits(tiler: Tiler) -> tuple[int, int]:
    """The most pixels in a window of many objects, and in that of one which is worked on alone."""
    alone = min(tiler.working_memory // _BYTES_PER_WINDOW_PIXEL, _MOST_TILES_IN_A_WINDOW * tiler.tile_pixels)
    return min(alone // tiler.threads, 2 * tiler.tile_pixels), alone


def _mask_of(components: Patched, batch: Batch) -> np.ndarray:
    spans = components.spans(batch.window, batch.names)
    return spans._replace(values=np.ones(len(spans.values), bool)).painted(batch.window)


@rule("watershed", when=lambda mask: mask is not None)
def _watershed(job: Job, image: Image, markers: Image, mask: Image, element: Element | None, lines: bool) -> Image:
    tiler, node, grid = job.tiler, job.node, job.tiler.grid(image.shape)
    image, seeds = tiler.ready(image), as_objects(tiler, markers, element).runs
    if mask.ndim < image.ndim:
        mask = tiler.pointwise(on_planes_of, image, mask)
    element = element or face_neighbours(image.ndim)
    components = find_components(tiler, mask, element).labels
    extents = find_extents(tiler, components)
    shared, alone = _window_limits(tiler)
    batches = in_batches(extents, grid, (0,) * image.ndim, shared)
    shelf = tiler.scratch.shelf(len(batches))

    def in_window(batch: Batch) -> list[Patch]:
        # Wide numbers are never taken for a mask, as a window's single label of one byte would be.
        names = seeds.in_box(batch.window).astype(np.promote_types(seeds.dtype, np.int32), copy=False)
        basins = node(
            image=read(image, batch.window), markers=Image(names, labels=True), mask=Image(_mask_of(components, batch))
        )
        spans = Spans.of_array(basins.array, batch.window)
        return [Patch.of(spans._replace(values=spans.values.astype(seeds.dtype)), batch.window, shelf)]

    def as_runs(batch: Batch) -> list[Patch]:
        return _flooded_as_runs(components, batch, image, Image(seeds), element, grid, shelf)

    small = [batch for batch in batches if batch.pixels <= shared]
    large = [batch for batch in batches if batch.pixels > shared and (lines or batch.pixels <= alone)]
    wide = [batch for batch in batches if batch.pixels > alone and not lines]
    window_size = max((batch.pixels for batch in large), default=0) * _BYTES_PER_WINDOW_PIXEL
    sizes = extents.pixels * _BYTES_PER_FLOODED_PIXEL + extents.runs * _BYTES_PER_RUN
    runs_size = max((int(sizes[batch.indices[0]]) for batch in wide), default=0)
    tiler.require(max(window_size, runs_size), "One connected part of the mask is too large for tiles")
    results = tiler.map(in_window, small) + tiler.map(in_window, large, window_size)
    results += tiler.map(as_runs, wide, runs_size)
    return job.image(tiler.patched(image.shape, seeds.dtype, [patch for some in results for patch in some], shelf))


def _flooded_as_runs(
    components: Patched, batch: Batch, relief: Image, seeds: Image, element: Element, grid: Grid, shelf: Shelf
) -> list[Patch]:
    """The basins of one component, as a patch for each tile."""
    everything = whole(grid.shape)
    spans = components.spans(batch.window, batch.names)
    spans = spans.take(np.argsort(spans.places(everything), kind="stable"))
    names, numbers = numbered(under_runs(seeds, spans, grid))
    flooded = flood_runs(spans.as_runs(everything)[0], under_runs(relief, spans, grid), numbers, element)
    basins = _cut_by_value(spans, flooded)
    basins = basins._replace(values=names[basins.values - 1])
    return [Patch.of(basins.take(chosen), box, shelf) for box, chosen in basins.by_tile(grid)]


def _cut_by_value(spans: Spans, values: np.ndarray) -> Spans:
    """The runs of one value, other than 0, within runs whose pixels have these values."""
    offsets = np.cumsum(spans.lengths) - spans.lengths
    breaks = np.append(True, values[1:] != values[:-1])
    breaks[offsets] = True
    starts = np.flatnonzero(breaks)
    owners = np.searchsorted(offsets, starts, "right") - 1
    heads = spans.heads.take(owners, axis=1)
    heads[-1] += starts - offsets[owners]
    return Spans(heads, np.diff(starts, append=len(values)).astype(np.int32), values[starts]).take(values[starts] != 0)


@rule("split_touching_objects", when=lambda image: not image.colour)
def _split(job: Job, image: Image) -> Image | NotImplementedType:
    """Run the subgraph on each batch, and number the parts as it would: by the first pixels of their markers."""
    tiler, node, shape = job.tiler, job.node, image.shape
    components = find_components(tiler, image).labels
    shared, alone = _window_limits(tiler)
    batches = in_batches(find_extents(tiler, components), tiler.grid(shape), (1,) * image.ndim, shared)
    if any(batch.pixels > alone for batch in batches):
        return NotImplemented  # each node of the subgraph can be tiled by itself
    shelf, scale = tiler.scratch.shelf(len(batches)), image.pixel_size

    def split(batch: Batch) -> Patch:
        return _split_window(node, Image(_mask_of(components, batch), pixel_size=scale), batch.window, shape, shelf)

    patches = tiler.map(split, [batch for batch in batches if batch.pixels <= shared])
    patches += tiler.map(split, [batch for batch in batches if batch.pixels > shared], alone * _BYTES_PER_WINDOW_PIXEL)
    by_marker = tiler.patched(shape, np.dtype(np.int64), patches, shelf)
    order = by_marker.names
    return job.image(by_marker.mapped(lambda firsts: np.searchsorted(order, firsts) + 1, np.dtype(np.int32)))


def _split_window(node: NodeOnTiles, mask: Image, window: Box, shape: tuple[int, ...], shelf: Shelf) -> Patch:
    """The parts in a window. The value of each is 1 more than the flat index of its marker's first pixel."""
    call = node.inner_call(image=mask)
    call.kept.add("markers")
    parts = call.outputs()["result"].array
    markers = Runs.of(call.value(Wire("markers", "result")).data)
    owners = parts.ravel()[markers.places]
    _, first_runs = np.unique(owners, return_index=True)
    firsts = Spans.of_runs(markers, owners, window).take(first_runs).places(whole(shape))
    spans = Spans.of_array(parts, window)
    return Patch.of_numbered(spans._replace(values=spans.values - 1), firsts + 1, window, shelf)
