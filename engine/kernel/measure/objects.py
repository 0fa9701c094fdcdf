"""The objects of a label image as runs of pixels, from which every measure follows without a loop over objects."""

from __future__ import annotations

from collections.abc import Sequence
from functools import cached_property
from typing import NamedTuple

import numpy as np

from ..pixels.label_runs import gathered, label_runs, runs_at
from ..pixels.runs import Runs
from . import boundary
from .hull import Hulls, hulls
from .run_contacts import Contacts, contacts
from .values import Values


def numbered(labels: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """The labels in use, in order, and the image with them renumbered from 1 without gaps."""
    if labels.min(initial=0) < 0 or labels.max(initial=0) > 4 * labels.size + 2**16:
        names = np.unique(labels[labels != 0])
        return names, np.where(labels != 0, np.searchsorted(names, labels) + 1, 0).astype(np.int32)
    places = labels.astype(np.int32, copy=False) if labels.itemsize > 4 else labels
    used = np.zeros(int(labels.max(initial=0)) + 1, bool)
    used[places] = True
    used[0] = False
    names = np.flatnonzero(used).astype(labels.dtype)
    gapless = len(names) == len(used) - 1
    return names, places.astype(np.int32, copy=False) if gapless else np.cumsum(used, dtype=np.int32).take(places)


class _ByObject(NamedTuple):
    """The runs, object by object and in raster order within each."""

    rows: np.ndarray  # counted through all the planes of a volume
    columns: np.ndarray  # of the first pixel
    lengths: np.ndarray
    firsts: np.ndarray  # object i has the runs from firsts[i] up to firsts[i + 1]


class Objects:
    """Measures the objects of a label image.

    Each measure is an array with an entry for each of `names`, worked out when first asked for.

    `spacing` is the step along each axis, and the centre of the first pixel is at 0.
    """

    def __init__(self, labels: np.ndarray, spacing: Sequence[float]) -> None:
        self._adopt(*label_runs(labels), spacing)

    @classmethod
    def from_runs(
        cls,
        shape: tuple[int, ...],
        starts: np.ndarray,
        lengths: np.ndarray,
        labels: np.ndarray,
        spacing: Sequence[float],
    ) -> Objects:
        """Objects from their longest runs, in any order. `starts` are flat indices into `shape`.

        Of the measures, only the Euler number in a volume makes an image of that shape.
        """
        order, objects = np.argsort(starts, kind="stable"), cls.__new__(cls)
        objects._adopt(runs_at(shape, starts[order], lengths[order]), labels[order], spacing)
        return objects

    def _adopt(self, runs: Runs, labels: np.ndarray, spacing: Sequence[float]) -> None:
        self._runs = runs
        self.names, self._run_numbers = numbered(labels)
        self.spacing = np.array(spacing, float)
        self.count, self.shape, self.ndim = len(self.names), runs.shape, len(runs.shape)

    @cached_property
    def numbers(self) -> np.ndarray:
        """The image with the objects numbered from 1 without gaps."""
        return self._runs.painted(self._run_numbers)

    def painted(self, values: np.ndarray) -> np.ndarray:
        """An image in which each object has its entry of `values`, on a background of 0."""
        return self._runs.painted(values.take(self._run_numbers - 1))

    @cached_property
    def _by_object(self) -> _ByObject:
        runs, numbers = self._runs, self._run_numbers
        # NumPy sorts numbers of 16 bits in linear time.
        order = np.argsort(numbers.astype(np.min_scalar_type(self.count)), kind="stable")
        columns, lengths = (part[order].astype(np.int64) for part in (runs.starts, runs.lengths))
        return _ByObject(runs.rows[order], columns, lengths, np.bincount(numbers, minlength=1).cumsum())

    @cached_property
    def _heads(self) -> np.ndarray:
        """The coordinates of the first pixel of each run. Each axis is contiguous, which makes sums along it fast."""
        rows, columns, *_ = self._by_object
        return np.stack([*np.divmod(rows, self.shape[1]), columns] if self.ndim == 3 else [rows, columns]).T

    @cached_property
    def _middles(self) -> np.ndarray:
        middles = self._heads.astype(float)
        middles[:, -1] += (self._by_object.lengths - 1) / 2
        return middles

    def _reduced(self, operation: np.ufunc, by_run: np.ndarray) -> np.ndarray:
        return operation.reduceat(by_run, self._by_object.firsts[:-1])

    def _mean(self, by_run: np.ndarray) -> np.ndarray:
        """The mean over each object's pixels of what is given for each run."""
        return self._reduced(np.add, by_run * self._by_object.lengths) / self.pixels

    @cached_property
    def pixels(self) -> np.ndarray:
        """The number of pixels."""
        return np.bincount(self._run_numbers, self._runs.lengths, 1)[1:].astype(np.int64)

    @cached_property
    def size(self) -> np.ndarray:
        """The area or volume."""
        return self.pixels * self.spacing.prod()

    @cached_property
    def box(self) -> tuple[np.ndarray, np.ndarray]:
        """The first pixel of the bounding box, and that past its last."""
        past = self._heads + 1
        past[:, -1] += self._by_object.lengths - 1
        return self._reduced(np.minimum, self._heads), self._reduced(np.maximum, past)

    @cached_property
    def on_border(self) -> np.ndarray:
        """Whether the object touches the edge of the image."""
        return ((self.box[0] == 0) | (self.box[1] == self.shape)).any(axis=1)

    @cached_property
    def centroid(self) -> np.ndarray:
        """The mean position of the pixel centres."""
        return np.column_stack([self._mean(axis) for axis in self._middles.T]) * self.spacing

    @cached_property
    def covariance(self) -> np.ndarray:
        """The covariance matrix of the pixel centres."""
        runs = self._by_object
        away = (self._middles * self.spacing).T - np.repeat(self.centroid.T, np.diff(runs.firsts), axis=1)
        covariance = np.empty((self.count, self.ndim, self.ndim))
        for i, j in zip(*np.triu_indices(self.ndim), strict=True):
            products = away[i] * away[j]
            if i == self.ndim - 1:
                products += (runs.lengths**2 - 1) / 12 * self.spacing[-1] ** 2
            covariance[:, i, j] = covariance[:, j, i] = self._mean(products)
        return covariance

    @cached_property
    def axes(self) -> np.ndarray:
        """The lengths, longest first, of the axes of the ellipse or ellipsoid that has the same covariance."""
        return 2 * np.sqrt((self.ndim + 2) * np.linalg.eigvalsh(self.covariance).clip(0))[:, ::-1]

    @cached_property
    def orientation(self) -> np.ndarray:
        """The angle of the major axis in the plane, in degrees anticlockwise from the rows, in (−90, 90]."""
        yy, xy, xx = (self.covariance[:, i, j] for i, j in ((-2, -2), (-2, -1), (-1, -1)))
        # Rounding errors must not give a round or an upright object an arbitrary angle.
        sine, cosine = (np.where(abs(term) < 1e-10 * (xx + yy), 0, term) + 0.0 for term in (-2 * xy, xx - yy))
        return np.degrees(np.arctan2(sine, cosine)) / 2

    @cached_property
    def _contacts(self) -> Contacts:
        return contacts(self.shape, self._heads, self._by_object.lengths, self._by_object.firsts)

    @property
    def crossings(self) -> np.ndarray:
        """How often lines leave the object, for each of the directions of `boundary.crofton_size`."""
        return self._contacts.crossings

    @cached_property
    def boundary_size(self) -> np.ndarray:
        """The perimeter or surface area."""
        return boundary.crofton_size(self.crossings, self.spacing)

    @cached_property
    def euler_number(self) -> np.ndarray:
        """Components minus holes; in a volume, minus tunnels plus cavities."""
        if self.ndim == 2:
            return np.diff(self._by_object.firsts) - self._contacts.touching_runs
        return boundary.euler_numbers(self.numbers, self.count)

    @cached_property
    def hull(self) -> Hulls:
        """The measures that follow from the convex hull."""
        return self._hulls(None)

    def filled_hulls(self) -> np.ndarray:
        """`numbers`, with the background in each convex hull added to its object; the lowest number comes first."""
        canvas = self._runs.painted(self._run_numbers)
        self._hulls(canvas)
        return canvas

    def _hulls(self, canvas: np.ndarray | None) -> Hulls:
        rows, columns, lengths, firsts = self._by_object
        begins_row = np.diff(rows, prepend=-1) != 0
        begins_row[firsts[:-1]] = True
        heads = np.flatnonzero(begins_row)
        tails = np.append(heads, len(rows))[1:] - 1
        spans = np.column_stack([*(axis[heads] for axis in self._heads.T), (columns + lengths - 1)[tails]])
        return hulls(spans, np.searchsorted(heads, firsts), self.spacing, canvas)

    def values(self, image: np.ndarray) -> Values:
        """The values that an image of the same shape has under each object."""
        rows, columns, lengths, _ = self._by_object
        return Values(gathered(image, rows * self.shape[-1] + columns, lengths), self.pixels)
