"""Masks and label images kept as runs, in patches.

A patch numbers its own runs, and a small table gives the value of each number. So renumbering or removing objects
changes the tables and touches no pixel. Patches may overlap, but no two of their runs do.
"""

from __future__ import annotations

from collections.abc import Callable, Iterator, Sequence
from math import prod
from typing import NamedTuple

import numpy as np

from ...kernel.pixels.label_runs import label_runs
from ...kernel.pixels.runs import Runs
from .deferred import TiledPixels
from .grid import Box, Grid, box_between, corner, overlap, sides, within
from .scratch import Array, Shelf


class Spans(NamedTuple):
    """Runs at their place in the image, each with a value. `heads` has a row for each axis: the runs' first pixels."""

    heads: np.ndarray
    lengths: np.ndarray
    values: np.ndarray

    @staticmethod
    def of_runs(runs: Runs, values: np.ndarray, box: Box) -> Spans:
        """The runs of an array that holds a box of the image."""
        rows = np.indices(runs.shape[:-1], np.int32).reshape(len(box) - 1, -1)
        heads = np.vstack([np.repeat(rows, np.diff(runs.firsts), axis=1), runs.starts])
        return Spans(heads + np.array(corner(box), np.int32)[:, None], runs.lengths, values)

    @staticmethod
    def of_array(array: np.ndarray, box: Box) -> Spans:
        """The longest runs of one value, other than 0, in an array that holds a box of the image."""
        return Spans.of_runs(*label_runs(array), box)

    @staticmethod
    def joined(parts: Sequence[Spans]) -> Spans:
        """The runs of all the parts, one part after another."""
        return Spans(*(np.concatenate(field, axis=-1) for field in zip(*parts, strict=True)))

    def take(self, chosen: np.ndarray) -> Spans:
        """The runs at these indices, or where this mask is true."""
        indices = np.flatnonzero(chosen) if chosen.dtype == bool else chosen
        return Spans(self.heads.take(indices, axis=1), self.lengths[indices], self.values[indices])

    def clipped(self, box: Box) -> Spans:
        """The parts of the runs that lie in a box."""
        starts = np.maximum(self.heads[-1], box[-1].start)
        lengths = np.minimum(self.heads[-1] + self.lengths, box[-1].stop) - starts
        inside = lengths > 0
        for coordinates, part in zip(self.heads[:-1], box[:-1], strict=True):
            inside &= (coordinates >= part.start) & (coordinates < part.stop)
        chosen = np.flatnonzero(inside)
        heads = self.heads.take(chosen, axis=1)
        heads[-1] = starts[chosen]
        return Spans(heads, lengths[chosen], self.values[chosen])

    def places(self, box: Box) -> np.ndarray:
        """The flat index of each run's first pixel, in an array that holds a box."""
        places = np.zeros(len(self.lengths), np.int64)
        for coordinates, part in zip(self.heads, box, strict=True):
            places *= part.stop - part.start
            places += coordinates - part.start
        return places

    def longest(self, box: Box) -> Spans:
        """The runs in raster order, with those of one value joined where one ends at the next. They lie in a box."""
        places = self.places(box)
        order = np.argsort(places, kind="stable")
        spans, places = self.take(order), places[order]
        begins = spans.heads[-1] == box[-1].start
        begins[:1] = True
        begins[1:] |= (places[1:] != places[:-1] + spans.lengths[:-1]) | (spans.values[1:] != spans.values[:-1])
        firsts = np.flatnonzero(begins)
        return spans.take(firsts)._replace(lengths=np.add.reduceat(spans.lengths, firsts, dtype=np.int32))

    def by_tile(self, grid: Grid) -> Iterator[tuple[Box, np.ndarray]]:
        """For each tile in which some runs begin: the box round them, and their indices."""
        tiles = grid.number_at(self.heads.T)
        order = np.argsort(tiles, kind="stable")
        for chosen in np.split(order, np.flatnonzero(np.diff(tiles[order])) + 1) if len(order) else ():
            heads = self.heads.take(chosen, axis=1)
            stops = heads.max(axis=1) + 1
            stops[-1] = (heads[-1] + self.lengths[chosen]).max()
            yield box_between(heads.min(axis=1), stops), chosen

    def as_runs(self, box: Box) -> tuple[Runs, np.ndarray]:
        """The runs in raster order, as those of an array that holds a box round them, and their values."""
        shape, places = sides(box), self.places(box)
        order = np.argsort(places, kind="stable")
        edges = np.empty(2 * len(order), np.int32)
        edges[::2] = self.heads[-1][order] - box[-1].start
        edges[1::2] = edges[::2] + self.lengths[order]
        firsts = np.append(0, np.bincount(places // shape[-1], minlength=prod(shape[:-1])).cumsum())
        return Runs(shape, firsts, edges), self.values[order]

    def painted(self, box: Box) -> np.ndarray:
        """The array of a box round the runs."""
        runs, values = self.as_runs(box)
        return runs.painted(values)


class Patch(NamedTuple):
    """Runs within a box, in raster order.

    The rows of `table` are their heads, counted from the box's corner, their lengths and their indices into `values`.
    """

    box: Box
    table: Array
    values: np.ndarray

    @staticmethod
    def of_numbered(spans: Spans, values: np.ndarray, box: Box, shelf: Shelf) -> Patch:
        """A patch of runs that hold indices into `values`."""
        dtype = np.uint16 if max(*sides(box), spans.values.max(initial=0)) < 2**16 else np.int32
        rows = spans.heads - np.array(corner(box), np.int32)[:, None], spans.lengths, spans.values
        return Patch(box, shelf.keep(np.vstack(rows, dtype=dtype, casting="unsafe")), values)

    @staticmethod
    def of(spans: Spans, box: Box, shelf: Shelf) -> Patch:
        """A patch of runs that hold their values."""
        values, indices = np.unique(spans.values, return_inverse=True)
        return Patch.of_numbered(spans._replace(values=indices), values, box, shelf)

    def numbered(self, box: Box | None = None) -> Spans:
        """Its runs, or their parts in a box, with their indices into `values`."""
        table, start = self.table[()], corner(self.box)
        wanted = within(overlap(box or self.box, self.box), self.box)
        # Most boxes take only a rim of the patch, so the runs are thinned out before any arithmetic is done on them.
        table = table[:, slice(*np.searchsorted(table[0], [wanted[0].start, wanted[0].stop]))]
        if len(wanted) == 3 and sides(wanted)[1] < sides(self.box)[1]:
            table = table.compress((table[1] >= wanted[1].start) & (table[1] < wanted[1].stop), axis=1)
        is_cut = sides(wanted)[-1] < sides(self.box)[-1]
        if is_cut:
            table = table.compress((table[-3] < wanted[-1].stop) & (table[-3] + table[-2] > wanted[-1].start), axis=1)
        table = table.astype(np.int32)
        table[:-2] += np.array(start, np.int32)[:, None]
        spans = Spans(table[:-2], table[-2], table[-1])
        return spans.clipped(box) if box and is_cut else spans


class Patched(TiledPixels):
    """An image that is 0 but for the runs of its patches. `shelf` holds their tables."""

    def __init__(self, shape: tuple[int, ...], dtype: np.dtype, patches: Sequence[Patch], shelf: Shelf) -> None:
        self.shape, self.dtype, self.axes = shape, np.dtype(dtype), len(shape)
        self.patches = [patch for patch in patches if patch.values.any()]
        self._shelf = shelf
        ends = [[(part.start, part.stop) for part in patch.box] for patch in self.patches]
        self._starts, self._stops = np.array(ends, np.int64).reshape(-1, len(shape), 2).transpose(2, 0, 1)

    @property
    def names(self) -> np.ndarray:
        """The values other than 0, in order."""
        values = np.unique(np.concatenate([np.empty(0, self.dtype), *(patch.values for patch in self.patches)]))
        return values[values != 0]

    def mapped(self, new_value: Callable[[np.ndarray], np.ndarray], dtype: np.dtype) -> Patched:
        """The image with other values for its runs. `new_value` is given an array of old ones, without 0."""
        patches = []
        for patch in self.patches:
            values, used = np.zeros(len(patch.values), dtype), patch.values != 0
            values[used] = new_value(patch.values[used])
            patches.append(patch._replace(values=values))
        return Patched(self.shape, dtype, patches, self._shelf)

    def parts(self, box: Box, only: np.ndarray | None = None) -> Iterator[Spans]:
        """The runs in a box, patch by patch; with `only`, those that have one of these values."""
        meets = (self._starts < [part.stop for part in box]) & (self._stops > corner(box))
        for index in np.flatnonzero(meets.all(axis=1)):
            patch = self.patches[index]
            wanted = patch.values != 0 if only is None else np.isin(patch.values, only)
            if wanted.any():
                spans = patch.numbered(box)
                if not wanted.all():
                    spans = spans.take(wanted[spans.values])
                yield spans._replace(values=patch.values[spans.values])

    def spans(self, box: Box, only: np.ndarray | None = None) -> Spans:
        """The runs in a box, in no order. One that crosses from patch to patch comes in pieces."""
        nothing = Spans(np.empty((self.axes, 0), np.int32), np.empty(0, np.int32), np.empty(0, self.dtype))
        return Spans.joined([nothing, *self.parts(box, only)])

    def in_box(self, box: Box) -> np.ndarray:
        return self.spans(box).painted(box)
