"""Which objects of two label images overlap, and which objects of one touch."""

import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from ..runtime.cancellation import check_cancelled
from .objects import numbered


def _counted_pairs(first: np.ndarray, second: np.ndarray, weights: np.ndarray) -> tuple[np.ndarray, ...]:
    """The distinct pairs among two arrays of small whole numbers, in order, and the total weight of each."""
    base = int(second.max(initial=0)) + 1
    keys, places = np.unique(first.astype(np.int64) * base + second, return_inverse=True)
    return keys // base, keys % base, np.bincount(places, weights, len(keys))


class Overlaps:
    """The pairs of an object in each of two label images that share pixels.

    `first` and `second` index `first_names` and `second_names`, and `shared` is the number of pixels of each pair.
    """

    def __init__(self, first: np.ndarray, second: np.ndarray) -> None:
        self.first_names, self.first_numbers = numbered(first)
        check_cancelled()
        self.second_names, self.second_numbers = numbered(second)
        a, b = self.first_numbers.ravel(), self.second_numbers.ravel()
        # Runs of equal pairs are far fewer than pixels, and only they are sorted.
        starts = np.append(0, np.flatnonzero((a[1:] != a[:-1]) | (b[1:] != b[:-1])) + 1)
        check_cancelled()
        a, b, pixels = _counted_pairs(a[starts], b[starts], np.diff(starts, append=len(a)))
        self.first_sizes = np.bincount(a, pixels, len(self.first_names) + 1)[1:]
        self.second_sizes = np.bincount(b, pixels, len(self.second_names) + 1)[1:]
        both = (a > 0) & (b > 0)
        self.first, self.second, self.shared = a[both] - 1, b[both] - 1, pixels[both]

    def largest(self) -> tuple[np.ndarray, np.ndarray]:
        """For each first object, the second one that covers most of it, or −1, and the share that it covers."""
        order = np.lexsort((self.second, -self.shared, self.first))
        owners, heads = np.unique(self.first[order], return_index=True)
        partners, shares = np.full(len(self.first_names), -1), np.zeros(len(self.first_names))
        partners[owners] = self.second[order[heads]]
        shares[owners] = self.shared[order[heads]] / self.first_sizes[owners]
        return partners, shares

    @property
    def iou(self) -> np.ndarray:
        """The intersection over the union of each pair."""
        return self.shared / (self.first_sizes[self.first] + self.second_sizes[self.second] - self.shared)

    def matches(self, least_iou: float) -> np.ndarray:
        """As many pairs as can be whose IoU is above a level, no two of which share an object.

        From 0.5 up no object is in two such pairs. Below it, of the largest matchings the one with most IoU is taken.
        """
        iou = self.iou
        pairs = np.flatnonzero(iou > least_iou)
        if least_iou >= 0.5 or not len(pairs):
            return pairs
        from scipy.sparse import csr_array, eye_array, hstack
        from scipy.sparse.csgraph import min_weight_full_bipartite_matching

        rows, columns = self.first[pairs].astype(np.int32), self.second[pairs].astype(np.int32)
        shape = len(self.first_names), len(self.second_names)
        # Each object may stay alone instead, at a cost that no gain in IoU makes up for.
        costs = hstack([csr_array((2 - iou[pairs], (rows, columns)), shape), eye_array(shape[0]) * (shape[0] + 2)])
        partners = min_weight_full_bipartite_matching(csr_array(costs))[1]
        return pairs[partners[rows] == columns]


class Contacts(NamedTuple):
    """The pairs of numbers that lie side by side, `lower` < `higher`, and the length or area that they share."""

    lower: np.ndarray
    higher: np.ndarray
    size: np.ndarray


def contacts(numbers: np.ndarray, spacing: Sequence[float]) -> Contacts:
    """The contacts in an image of objects numbered from 1, those with the background 0 included."""
    lower, higher, sizes = [], [], []
    for axis, step in enumerate(spacing):
        check_cancelled()
        along = np.moveaxis(numbers, axis, 0)
        differs = along[1:] != along[:-1]
        before, after = along[:-1][differs], along[1:][differs]
        lower.append(np.minimum(before, after))
        higher.append(np.maximum(before, after))
        sizes.append(np.full(len(before), math.prod(spacing) / step))
    return Contacts(*_counted_pairs(np.concatenate(lower), np.concatenate(higher), np.concatenate(sizes)))
