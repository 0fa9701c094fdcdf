"""Labelling, reconstruction and area filters in tiles.

On a mask each of them keeps or numbers components. On grey levels, reconstruction goes from tile to tile until no rim
changes.
"""

from __future__ import annotations

from hashlib import blake2b
from math import prod
from typing import Any

import numpy as np

from ...kernel.elements.element import Element
from ...kernel.elements.grid import all_neighbours, face_neighbours, neighbour_offsets
from ...kernel.minkowski.element_algebra import with_origin
from ...kernel.pixels import pointwise
from ...kernel.pixels.lattice import bounds
from ...kernel.reconstruction import geodesic
from ...values.image import Image
from .components import Components, find_components
from .deferred import Spilled, read, read_together
from .extents import find_extents
from .grid import Box, Margin, corner, grown, sides, whole, with_part, within
from .jobs import Job, NodeOnTiles, rule
from .reaches import margin_of
from .tiler import Tiler

_FIRST_AREA_MARGIN = 16
_AREA_BYTES_PER_PIXEL = 28


def is_symmetric(element: Element | None) -> bool:
    """Whether a pixel reaches exactly those that reach it, so that components say what is connected."""
    return element is None or with_origin(element) == with_origin(element).reflected()


def _is_mask(image: Image, element: Element | None) -> bool:
    return image.kind == "binary" and is_symmetric(element)


def _inverted(tiler: Tiler, image: Image) -> Image:
    return tiler.pointwise(lambda tile: tile.like(pointwise.invert(tile.data)), image)


def _keeping(job: Job, components: Components, kept: np.ndarray) -> Image:
    return job.image(components.labels.mapped(lambda numbers: kept[numbers - 1], np.dtype(bool)))


@rule("label")
@rule("label_by_reconstruction", when=_is_mask)
def _label(job: Job, image: Image, element: Element | None) -> Image:
    return job.image(find_components(job.tiler, image, element).labels)


def _are_masks(marker: Image, mask: Image, element: Element | None) -> bool:
    return _is_mask(marker, element) and mask.kind == "binary" and marker.ndim <= mask.ndim


@rule("reconstruct_by_dilation", when=_are_masks)
def _marked(job: Job, marker: Image, mask: Image, element: Element | None) -> Image:
    components = find_components(job.tiler, mask, element, marker)
    return _keeping(job, components, components.marked)


@rule("reconstruct_by_erosion", when=_are_masks)
def _unmarked(job: Job, marker: Image, mask: Image, element: Element | None) -> Image:
    return _inverted(job.tiler, _marked(job, _inverted(job.tiler, marker), _inverted(job.tiler, mask), element))


def _on_frame(tiler: Tiler, components: Components, axes: int) -> np.ndarray:
    extents = find_extents(tiler, components.labels)
    return ((extents.starts == 0) | (extents.stops == components.labels.shape))[:, -axes:].any(axis=1)


@rule("clear_border", when=_is_mask)
def _clear_border(job: Job, image: Image, element: Element | None) -> Image:
    element = element or all_neighbours(image.ndim)
    components = find_components(job.tiler, image, element)
    return _keeping(job, components, ~_on_frame(job.tiler, components, element.ndim))


@rule("fill_holes", when=_is_mask)
def _fill_holes(job: Job, image: Image, element: Element | None) -> Image:
    element = element or face_neighbours(image.ndim)
    gaps = find_components(job.tiler, _inverted(job.tiler, image), element)
    return _inverted(job.tiler, _keeping(job, gaps, _on_frame(job.tiler, gaps, element.ndim)))


@rule("area_opening", when=lambda image: image.kind == "binary")
def _large_components(job: Job, image: Image, area: float, element: Element | None) -> Image:
    components = find_components(job.tiler, image, element)
    return _keeping(job, components, find_extents(job.tiler, components.labels).pixels >= area)


# ---- grey levels


@rule(
    "reconstruct_by_dilation",
    "reconstruct_by_erosion",
    when=lambda marker, mask: "labels" not in (marker.kind, mask.kind),
)
def _until_rims_are_stable(job: Job, marker: Image, mask: Image, element: Element | None) -> Image:
    """Reconstruct each tile with a rim of its neighbours, and again wherever that rim has changed since.

    Values only move towards the result, so it does no harm that a tile is read while another thread writes it.
    """
    tiler, node = job.tiler, job.node
    shape = max(marker.shape, mask.shape, key=len)
    grid, reach = tiler.grid(shape), margin_of(element or 1, len(shape))
    mask, state = tiler.ready(mask), tiler.blank(shape, job.sample)
    source, waiting = marker, grid.boxes
    seen: dict[Any, bytes] = {}
    while waiting:
        rims = tiler.map(lambda box, source=source: _spread(node, source, mask, state, reach, box), waiting)
        touched: dict[tuple[int, ...], Box] = {}
        for box, digests in zip(waiting, rims, strict=True):
            for side, (rim, digest) in enumerate(zip(_rims(box, reach), digests, strict=True)):
                # Judged here and not by the task, which may have run before on a worker that was lost.
                if seen.get((corner(box), side)) != digest:
                    seen[corner(box), side] = digest
                    touched |= {corner(near): near for near in grid.meeting(grown(rim, reach, shape)) if near != box}
        source, waiting = job.image(state), list(touched.values())
    return job.image(state)


def _rims(box: Box, reach: Margin) -> list[Box]:
    """The strips of a tile that other tiles read."""
    return [
        with_part(box, axis, *ends)
        for axis, (part, width) in enumerate(zip(box, reach, strict=True))
        for ends in ((part.start, min(part.start + width, part.stop)), (max(part.stop - width, part.start), part.stop))
        if width
    ]


def _spread(node: NodeOnTiles, source: Image, mask: Image, state: Spilled, reach: Margin, box: Box) -> list[bytes]:
    """Reconstruct one tile, and give a digest of each of its rims."""
    window = grown(box, reach, state.shape[: state.axes])
    marker, limit = read_together([source, mask], window)
    tile = node(marker=marker, mask=limit).array[within(box, window)]
    if source.stored is not state or not np.array_equal(tile, marker.array[within(box, window)]):
        state.array[box] = tile
    return [blake2b(tile[within(rim, box)].tobytes(), digest_size=16).digest() for rim in _rims(box, reach)]


@rule("area_opening", when=lambda image: image.kind in ("grey", "colour"))
def _grey_area_opening(job: Job, image: Image, area: float, element: Element | None) -> Image:
    """Open ever wider windows, until it makes no difference whether the components that are cut are small or large."""
    tiler, node = job.tiler, job.node
    image, shape, most_pixels = tiler.ready(image), image.shape, tiler.working_memory // _AREA_BYTES_PER_PIXEL
    offsets = neighbour_offsets(element or all_neighbours(image.ndim), shape)
    steps = Element.from_offsets(np.vstack([offsets, np.zeros((1, len(shape)), int)]))
    reach, refuse = margin_of(steps, len(shape)), tiler.refusal

    def opened(box: Box) -> np.ndarray:
        width = _FIRST_AREA_MARGIN
        while True:
            window = grown(box, [width * step for step in reach], shape)
            if (pixels := prod(sides(window))) > most_pixels:
                raise refuse("Its peaks are too wide for tiles", pixels * _AREA_BYTES_PER_PIXEL)
            part, inside = read(image, window), within(box, window)
            result = node(image=part).array[inside]
            if width >= area or window == whole(shape):
                return result
            if (_held_up_by_cuts(part, window, shape, steps)[inside] <= result).all():
                return result
            width *= 3

    return job.image(tiler.filled(shape, job.sample, opened))


def _held_up_by_cuts(part: Image, window: Box, shape: tuple[int, ...], steps: Element) -> np.ndarray:
    """For each pixel, the highest level at which its component may go on beyond the window."""
    reach = margin_of(steps, len(shape))
    uncut = tuple(
        slice(width if span.start else None, -width if width and span.stop < side else None)
        for span, width, side in zip(window, reach, shape, strict=True)
    )

    def spread(values: np.ndarray) -> np.ndarray:
        marker = values.copy()
        marker[uncut] = bounds(values.dtype)[0]
        return geodesic.reconstruct_by_dilation(marker, values, steps)

    return part.map_channels(spread).array
