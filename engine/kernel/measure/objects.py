"""The objects of a label image as runs of pixels, from which every measure follows without a loop over objects."""

from collections.abc import Sequence
from functools import cached_property

import numpy as np

from ..pixels.levels import levels
from . import boundary
from .hull import Hulls, hulls


def numbered(labels: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """The labels in use, in order, and the image with them renumbered from 1 without gaps."""
    if labels.min() < 0 or labels.max() > 4 * labels.size + 2**16:
        names = np.unique(labels[labels != 0])
        return names, np.where(labels != 0, np.searchsorted(names, labels) + 1, 0).astype(np.int32)
    places = labels.astype(np.int32, copy=False) if labels.itemsize > 4 else labels
    used = np.zeros(int(labels.max()) + 1, bool)
    used[places] = True
    used[0] = False
    names = np.flatnonzero(used).astype(labels.dtype)
    gapless = len(names) == len(used) - 1
    return names, places.astype(np.int32, copy=False) if gapless else np.cumsum(used, dtype=np.int32).take(places)


class Objects:
    """Measures the objects of a label image.

    Each measure is an array with an entry for each of `names`, worked out when first asked for.

    `spacing` is the step along each axis, and the centre of the first pixel is at 0.
    """

    def __init__(self, labels: np.ndarray, spacing: Sequence[float]) -> None:
        self.names, self.numbers = numbered(labels)
        self.spacing = np.array(spacing, float)
        self.count, self.ndim = len(self.names), labels.ndim
        flat, width = self.numbers.ravel(), labels.shape[-1]
        breaks = np.ones(flat.size + 1, bool)
        np.not_equal(flat[1:], flat[:-1], out=breaks[1:-1])
        breaks[::width] = True
        edges = np.flatnonzero(breaks)
        runs = np.flatnonzero(flat[edges[:-1]])
        runs = runs[np.argsort(flat[edges[runs]], kind="stable")]
        # The runs, object by object and in raster order within each.
        self._starts, self._lengths = edges[runs], edges[runs + 1] - edges[runs]
        self._owners = flat[self._starts] - 1
        self._firsts = np.searchsorted(self._owners, np.arange(self.count))

    def painted(self, values: np.ndarray) -> np.ndarray:
        """An image in which each object has its entry of `values`, on a background of 0."""
        return np.insert(values, 0, 0).take(self.numbers)

    @cached_property
    def _heads(self) -> np.ndarray:
        return np.stack(np.unravel_index(self._starts, self.numbers.shape), axis=1).astype(np.int64)

    @cached_property
    def _tails(self) -> np.ndarray:
        tails = self._heads.copy()
        tails[:, -1] += self._lengths - 1
        return tails

    def _sum(self, by_run: np.ndarray) -> np.ndarray:
        return np.add.reduceat(by_run, self._firsts)

    @cached_property
    def pixels(self) -> np.ndarray:
        """The number of pixels."""
        return self._sum(self._lengths)

    @cached_property
    def size(self) -> np.ndarray:
        """The area or volume."""
        return self.pixels * self.spacing.prod()

    @cached_property
    def box(self) -> tuple[np.ndarray, np.ndarray]:
        """The first pixel of the bounding box, and that past its last."""
        return np.minimum.reduceat(self._heads, self._firsts), np.maximum.reduceat(self._tails, self._firsts) + 1

    @cached_property
    def on_border(self) -> np.ndarray:
        """Whether the object touches the edge of the image."""
        return ((self.box[0] == 0) | (self.box[1] == self.numbers.shape)).any(axis=1)

    @cached_property
    def centroid(self) -> np.ndarray:
        """The mean position of the pixel centres."""
        return self._sum((self._heads + self._tails) / 2 * self._lengths[:, None]) / self.pixels[:, None] * self.spacing

    @cached_property
    def covariance(self) -> np.ndarray:
        """The covariance matrix of the pixel centres."""
        away = (self._heads + self._tails) / 2 * self.spacing - self.centroid[self._owners]
        products = away[:, :, None] * away[:, None, :]
        products[:, -1, -1] += (self._lengths**2 - 1) / 12 * self.spacing[-1] ** 2
        return self._sum(products * self._lengths[:, None, None]) / self.pixels[:, None, None]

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
    def boundary_size(self) -> np.ndarray:
        """The perimeter or surface area."""
        return boundary.crofton(self.numbers, self.count, self.spacing)

    @cached_property
    def euler_number(self) -> np.ndarray:
        """Components minus holes; in a volume, minus tunnels plus cavities."""
        return boundary.euler_numbers(self.numbers, self.count)

    @cached_property
    def hull(self) -> Hulls:
        """The measures that follow from the convex hull."""
        return self._hulls(None)

    def filled_hulls(self) -> np.ndarray:
        """`numbers`, with the background in each convex hull added to its object; the lowest number comes first."""
        canvas = self.numbers.copy()
        self._hulls(canvas)
        return canvas

    def _hulls(self, canvas: np.ndarray | None) -> Hulls:
        rows = self._starts // self.numbers.shape[-1]
        heads = np.flatnonzero((np.diff(rows, prepend=-1) != 0) | (np.diff(self._owners, prepend=-1) != 0))
        spans = np.column_stack([self._heads[heads], np.maximum.reduceat(self._tails[:, -1], heads)])
        return hulls(spans, np.searchsorted(self._owners[heads], np.arange(self.count + 1)), self.spacing, canvas)

    def values(self, image: np.ndarray) -> "Values":
        """The values that an image of the same shape has under each object."""
        offsets = self._starts - (np.cumsum(self._lengths) - self._lengths)
        places = np.repeat(offsets, self._lengths) + np.arange(self._lengths.sum())
        return Values(image.ravel()[places], self.pixels)


class Values:
    """The grey values under each object, one object after another."""

    def __init__(self, values: np.ndarray, counts: np.ndarray) -> None:
        self._values = values.view(np.uint8) if values.dtype == bool else values
        self._counts, self._firsts = counts, np.cumsum(counts) - counts

    @cached_property
    def total(self) -> np.ndarray:
        """The sum for each object, exact for whole numbers of up to 32 bits."""
        whole = self._values.dtype.kind != "f" and self._values.itemsize <= 4
        return np.add.reduceat(self._values, self._firsts, dtype=np.int64 if whole else np.float64)

    @cached_property
    def mean(self) -> np.ndarray:
        """The mean for each object."""
        return self.total / self._counts

    @cached_property
    def std(self) -> np.ndarray:
        """The population standard deviation for each object."""
        with np.errstate(invalid="ignore"):
            squares = (self._values - np.repeat(self.mean, self._counts)) ** 2
        return np.sqrt(np.add.reduceat(squares, self._firsts) / self._counts)

    @cached_property
    def min(self) -> np.ndarray:
        """The least value for each object."""
        return np.minimum.reduceat(self._values, self._firsts)

    @cached_property
    def max(self) -> np.ndarray:
        """The greatest value for each object."""
        return np.maximum.reduceat(self._values, self._firsts)

    @cached_property
    def median(self) -> np.ndarray:
        """The middle value for each object, or the mean of the middle two."""
        # One sort of whole numbers orders by object and then by level.
        heights, count = levels(self._values)
        keys = np.sort(np.repeat(np.arange(len(self._counts)) * count, self._counts) + heights) % max(count, 1)
        value_of = np.zeros(count)
        value_of[heights] = self._values
        lower, upper = (value_of[keys[self._firsts + (self._counts - k) // 2]] for k in (1, 0))
        return lower / 2 + upper / 2
