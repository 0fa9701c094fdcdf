"""Large label images as objects, and the nodes that reshape them."""

from __future__ import annotations

from collections.abc import Sequence
from math import isfinite, prod
from typing import NamedTuple

import numpy as np

from ...kernel.elements.element import Element
from ...kernel.elements.grid import all_neighbours, face_neighbours
from ...kernel.runtime.remarks import warn
from ...values.analysis_inputs import is_mask, one_label_warning, spacing
from ...values.image import Image
from .components import find_components
from .deferred import read
from .extents import find_extents
from .grid import Box, box_between, corner, grown, sides, within
from .jobs import Job, rule
from .patches import Patch, Patched, Spans
from .reaches import margin_of
from .reconstruction import is_symmetric
from .tiler import Tiler

_BYTES_PER_WINDOW_PIXEL = 32


class LargeObjects(NamedTuple):
    """A label image that is held as runs. With `was_mask`, its objects are the components of the image given."""

    image: Image
    runs: Patched
    was_mask: bool


def _reads_as_mask(runs: Patched) -> bool:
    return is_mask(Image(np.insert(runs.names, 0, 0)[None]))


def as_objects(tiler: Tiler, image: Image, element: Element | None = None) -> LargeObjects:
    """A label image as it is, and a mask with its components numbered, as `object_labels` gives them."""
    mask = image
    if image.dtype != bool:
        runs = tiler.as_runs(image)
        mask = Image(runs.mapped(lambda values: values != 0, np.dtype(bool)))
        if not _reads_as_mask(runs):
            names = runs.names.tolist()
            if names in ([1], [255]) and (pieces := len(find_components(tiler, mask, element).firsts)) > 1:
                warn(one_label_warning(image.dtype, names[0], pieces))
            return LargeObjects(Image(runs, labels=True, pixel_size=image.pixel_size), runs, was_mask=False)
    runs = find_components(tiler, mask, element).labels
    return LargeObjects(Image(runs, labels=True, pixel_size=image.pixel_size), runs, was_mask=True)


def widened(labels: Image) -> Image:
    """Labels held as runs, in a type in which a tile with a single label is not taken for a mask."""
    runs = labels.stored
    assert isinstance(runs, Patched)
    return labels if labels.dtype.itemsize > 2 else labels.regridded(runs.mapped(np.asarray, np.dtype(np.int32)))


def changed_labels(runs: Patched, model: Image) -> Image:
    """New labels, widened if they would be read as a mask, as by the function of this name for whole images."""
    labels = Image(runs, labels=True, pixel_size=model.pixel_size)
    return widened(labels) if _reads_as_mask(runs) and len(runs.names) else labels


def _locally(job: Job, labels: Image, reach: Sequence[int]) -> Patched:
    """The runs of a node's result, if it looks no further than `reach` once the objects are numbered."""
    node, objects = job.node, as_objects(job.tiler, labels).image
    wide = widened(objects)
    sample = Image(np.zeros(job.sample.shape, wide.dtype), labels=True)
    result = job.tiler.defer(lambda tiles, _: node(labels=tiles[0]), [wide], tuple(reach), sample)
    return job.tiler.as_runs(result).mapped(np.asarray, objects.dtype)


@rule("erode_labels", "dilate_labels")
def _one_step(job: Job, labels: Image, element: Element | None) -> Image:
    return changed_labels(_locally(job, labels, margin_of(element or 1, labels.ndim)), labels)


@rule("open_labels", "close_labels")
def _two_steps(job: Job, labels: Image, element: Element | None) -> Image:
    reach = [2 * width for width in margin_of(element or 1, labels.ndim)]
    return changed_labels(_locally(job, labels, reach), labels)


def _has_exact_distances(labels: Image, distance: float, calibrated: bool) -> bool:
    """With other steps, rounding decides between equally near objects, and it depends on the place in the array."""
    steps = np.divide(spacing(labels), spacing(labels)[-1]) if calibrated else np.ones(1)
    return isfinite(distance) and np.array_equal(steps * 4, np.rint(steps * 4))


@rule("expand_labels", when=_has_exact_distances)
def _expand_labels(job: Job, labels: Image, distance: float, calibrated: bool) -> Image:
    reach = [int(distance / step if calibrated else distance) + 1 for step in spacing(labels)]
    return Image(_locally(job, labels, reach), labels=True, pixel_size=labels.pixel_size)


@rule("relabel")
def _relabel(job: Job, labels: Image) -> Image:
    runs = as_objects(job.tiler, labels).runs
    names = runs.names
    return job.image(runs.mapped(lambda values: np.searchsorted(names, values) + 1, np.dtype(np.int32)))


@rule("count_objects")
def _count_objects(job: Job, labels: Image) -> int:
    return len(as_objects(job.tiler, labels).runs.names)


def _has_usual_holes(image: Image, element: Element | None) -> bool:
    return image.kind == "labels" and element in (None, face_neighbours(image.ndim), all_neighbours(image.ndim))


@rule("clear_border", when=lambda image, element: image.kind == "labels" and is_symmetric(element))
@rule("fill_holes", when=_has_usual_holes)
def _with_whole_objects(job: Job, image: Image) -> Image:
    """Run the node on each tile, in a window that holds every object whose bounding box meets the tile."""
    tiler, node, shape = job.tiler, job.node, image.shape
    runs = tiler.as_runs(image)
    extents, boxes = find_extents(tiler, runs), tiler.grid(shape).boxes
    windows = []
    for box in boxes:
        stops = [part.stop for part in box]
        near = ((extents.starts < stops) & (extents.stops > corner(box))).all(axis=1)
        ends = np.vstack([extents.starts[near], extents.stops[near], corner(box), stops])
        windows.append(grown(box_between(ends.min(axis=0), ends.max(axis=0)), (1,) * len(shape), shape))
    size = max(prod(sides(window)) for window in windows) * _BYTES_PER_WINDOW_PIXEL
    tiler.require(size, "One object is too large for tiles")
    shelf, labels = tiler.scratch.shelf(len(boxes)), image.regridded(runs)

    def work(place: tuple[Box, Box]) -> Patch:
        box, window = place
        return Patch.of(Spans.of_array(node(image=read(labels, window)).array[within(box, window)], box), box, shelf)

    patches = tiler.map(work, list(zip(boxes, windows, strict=True)), size)
    return job.image(tiler.patched(shape, image.dtype, patches, shelf))
