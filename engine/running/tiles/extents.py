"""Where the objects of a large label image lie, and batches of them that fit in a window."""

from __future__ import annotations

from collections.abc import Sequence
from math import prod
from typing import NamedTuple

import numpy as np

from .grid import Box, Grid, box_between, grown, sides
from .patches import Patch, Patched
from .tiler import Tiler


def reduced(function: np.ufunc, owners: np.ndarray, values: np.ndarray, count: int, start: float) -> np.ndarray:
    """For each of `count` owners, its values combined by a function such as `np.add`. Values may be rows."""
    if values.ndim == 2:
        return np.stack([reduced(function, owners, column, count, start) for column in values.T], axis=1)
    result = np.full(count, start, values.dtype)
    function.at(result, owners, values)
    return result


class Extents(NamedTuple):
    """An entry for each object: its label, its pixels and runs, and its bounding box from `starts` up to `stops`.

    `sums` has twice the sums of its pixels' coordinates.
    """

    names: np.ndarray
    pixels: np.ndarray
    runs: np.ndarray
    starts: np.ndarray
    stops: np.ndarray
    sums: np.ndarray

    def merged(self, names: np.ndarray, owners: np.ndarray) -> Extents:
        """The extents of the objects `names`, whose parts these are. `owners` has the index of each part's object."""
        count, far = len(names), np.iinfo(np.int32).max
        return Extents(
            names,
            reduced(np.add, owners, self.pixels, count, 0),
            reduced(np.add, owners, self.runs, count, 0),
            reduced(np.minimum, owners, self.starts, count, far),
            reduced(np.maximum, owners, self.stops, count, 0),
            reduced(np.add, owners, self.sums, count, 0),
        )

    def box(self, chosen: np.ndarray) -> Box:
        """The box round the objects at these indices."""
        return box_between(self.starts[chosen].min(axis=0), self.stops[chosen].max(axis=0))


def _of_patch(patch: Patch) -> Extents:
    spans = patch.numbered()
    lengths, stops = spans.lengths.astype(np.int64), spans.heads + 1
    stops[-1] += spans.lengths - 1
    sums = (spans.heads + stops - 1) * lengths
    runs = Extents(spans.values, lengths, np.ones(len(lengths), np.int64), spans.heads.T, stops.T, sums.T)
    pieces = runs.merged(patch.values, spans.values.astype(np.intp))
    return Extents(*(field[(pieces.names != 0) & (pieces.pixels > 0)] for field in pieces))


def find_extents(tiler: Tiler, labels: Patched) -> Extents:
    """The extents of the objects, in the order of their labels."""
    counts, corners = np.empty(0, np.int64), np.empty((0, labels.axes), np.int32)
    nothing = Extents(np.empty(0, labels.dtype), counts, counts, corners, corners, corners.astype(np.int64))
    parts = [nothing, *tiler.map(_of_patch, labels.patches)]
    pieces = Extents(*(np.concatenate(field) for field in zip(*parts, strict=True)))
    return pieces.merged(*np.unique(pieces.names, return_inverse=True))


class Batch(NamedTuple):
    """Objects that are worked on together: their indices, their labels, and a window that holds them all."""

    indices: np.ndarray
    names: np.ndarray
    window: Box

    @property
    def pixels(self) -> int:
        """The size of the window."""
        return prod(sides(self.window))


def in_batches(extents: Extents, grid: Grid, margin: Sequence[int], most_pixels: float) -> list[Batch]:
    """Share out the objects by the tile in which each begins. Only a lone object's window has over `most_pixels`."""
    tiles = grid.number_at(extents.starts)
    order = np.argsort(tiles, kind="stable")
    waiting = np.split(order, np.flatnonzero(np.diff(tiles[order])) + 1) if len(order) else []
    batches = []
    while waiting:
        chosen = waiting.pop()
        batch = Batch(chosen, extents.names[chosen], grown(extents.box(chosen), margin, grid.shape))
        if batch.pixels <= most_pixels or len(chosen) == 1:
            batches.append(batch)
        else:
            waiting += _halves(extents, chosen)
    return batches[::-1]


def _halves(extents: Extents, chosen: np.ndarray) -> list[np.ndarray]:
    """Part objects by the face of their boxes in which they differ most."""
    faces = np.hstack([extents.starts[chosen], extents.stops[chosen]])
    face = faces[:, np.ptp(faces, axis=0).argmax()]
    beyond = face > face.min() + np.ptp(face) // 2
    return [chosen[~beyond], chosen[beyond]] if beyond.any() else np.array_split(chosen, 2)
