"""Connected components across tiles, with the numbers that they get on the whole image.

Each tile is labelled together with a strip of the next tiles, as wide as the element reaches, so any two neighbours
lie in one window. Two windows see the strip between them alike, which pairs their pieces. The pairs join the pieces
into components, and these are numbered in raster order of their first pixels.
"""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from ...kernel.elements.element import Element
from ...kernel.elements.grid import all_neighbours, neighbour_offsets
from ...kernel.pixels.runs import Runs
from ...kernel.segment.components import labelled_runs
from ...values.image import Image, with_planes_repeated
from .deferred import read_together
from .grid import Box, Grid, Margin, grown_forward, whole, with_part
from .patches import Patch, Patched, Spans
from .scratch import Shelf
from .tiler import Tiler

_BYTES_PER_PIXEL = 12
_BYTES_PER_PIECE = 64


class Components(NamedTuple):
    """The label image. `firsts` and `marked` have an entry for each component: its first pixel's flat index, and
    whether it has a pixel of the marker."""

    labels: Patched
    firsts: np.ndarray
    marked: np.ndarray


class _Pieces(NamedTuple):
    """The components of one window, from 0. `near` and `far` list those in its two strips along each axis."""

    patch: Patch
    firsts: np.ndarray
    marked: np.ndarray
    near: list[np.ndarray]
    far: list[np.ndarray]


def find_components(
    tiler: Tiler, mask: Image, element: Element | None = None, marker: Image | None = None
) -> Components:
    """Label a binary image, and note which components meet a binary marker."""
    element = element or all_neighbours(mask.ndim)
    reach = tuple(abs(neighbour_offsets(element, mask.shape)).max(axis=0, initial=0).tolist())
    grid = tiler.grid(mask.shape)
    shelf = tiler.scratch.shelf(len(grid.boxes))
    images = [mask] if marker is None else [mask, marker]
    size = grid.window_pixels(reach) * _BYTES_PER_PIXEL
    tiles = tiler.map(lambda box: _pieces(images, element, reach, box, shelf), grid.boxes, size)

    starts = np.cumsum([0, *(len(tile.firsts) for tile in tiles)])
    tiler.require(starts[-1] * _BYTES_PER_PIECE, f"It finds about {starts[-1]:,} objects")
    count, owners = _joined(grid, tiles, starts)
    firsts = np.full(count, np.iinfo(np.int64).max)
    np.minimum.at(firsts, owners, np.concatenate([tile.firsts for tile in tiles]))
    marked = np.zeros(count, bool)
    marked[owners[np.concatenate([tile.marked for tile in tiles])]] = True
    order = np.argsort(firsts)
    numbers = np.empty(count, np.int32)
    numbers[order] = np.arange(1, count + 1)
    values = np.split(numbers[owners], starts[1:-1])
    patches = [tile.patch._replace(values=own) for tile, own in zip(tiles, values, strict=True)]
    return Components(tiler.patched(mask.shape, np.dtype(np.int32), patches, shelf), firsts[order], marked[order])


def _pieces(images: list[Image], element: Element, reach: Margin, box: Box, shelf: Shelf) -> _Pieces:
    shape = images[0].shape
    window = grown_forward(box, reach, shape)
    mask, *marker = with_planes_repeated(*read_together(images, window))
    runs, numbers = labelled_runs(mask.data, element)
    spans = Spans.of_runs(runs, numbers - 1, window)
    # Pieces are numbered in raster order, so the first run of each is where the numbers reach a new height.
    first_runs = np.flatnonzero(np.diff(np.maximum.accumulate(numbers), prepend=0))
    marked = np.zeros(len(first_runs), bool)
    if marker:
        seeds = Runs.of(marker[0].array & mask.array)
        if len(runs) and runs.lengths.max() == 1:  # under some elements a run is cut into its pixels
            seeds = Runs.of_single_pixels(marker[0].array & mask.array)
        marked[spans.values[np.searchsorted(runs.places, seeds.places, "right") - 1]] = True
    near, far = [], []
    for axis, (part, width) in enumerate(zip(box, reach, strict=True)):
        near.append(_in_strip(spans, with_part(window, axis, part.start, part.start + width)))
        far.append(_in_strip(spans, with_part(window, axis, part.stop, part.stop + width)))
    patch = Patch.of_numbered(spans.clipped(box), np.empty(0), box, shelf)
    return _Pieces(patch, spans.take(first_runs).places(whole(shape)), marked, near, far)


def _in_strip(spans: Spans, strip: Box) -> np.ndarray:
    """The piece of each run in a strip, in raster order."""
    return spans.clipped(strip).values


def _joined(grid: Grid, tiles: list[_Pieces], starts: np.ndarray) -> tuple[int, np.ndarray]:
    """The number of components, and that to which each piece belongs."""
    from scipy.sparse import coo_array
    from scipy.sparse.csgraph import connected_components

    total = int(starts[-1])
    pairs = [np.empty(0, np.int64)]
    indices = np.arange(len(tiles)).reshape(grid.counts)
    for axis in range(len(grid.shape)):
        along = np.moveaxis(indices, axis, 0)
        for before, after in zip(along[:-1].flat, along[1:].flat, strict=True):
            ours, theirs = tiles[before].far[axis] + starts[before], tiles[after].near[axis] + starts[after]
            pairs.append(np.unique(ours * total + theirs))
    if total == 0:
        return 0, np.empty(0, np.int32)
    links = np.divmod(np.concatenate(pairs), total)
    return connected_components(coo_array((np.ones(len(links[0]), bool), links), (total, total)), directed=False)
