"""The nearest object to each object, found exactly with k-d trees.

Each function gives, for each object, the index of the nearest one and the distance: −1 and NaN if there is none.
Of two objects that share no pixel, the closest pixels lie on their outlines, so only those are searched.
"""

from typing import Any

import numpy as np

from ..runtime.cancellation import check_cancelled
from . import boundary
from .objects import Objects
from .overlaps import Overlaps

Nearest = tuple[np.ndarray, np.ndarray]
_POINTS_AT_ONCE = 2**14


def _tree(points: np.ndarray) -> Any:
    from scipy.spatial import KDTree

    return KDTree(points, balanced_tree=False)


def _none(count: int) -> Nearest:
    return np.full(count, -1), np.full(count, np.nan)


def _closest(points: np.ndarray, targets: np.ndarray, owners: np.ndarray) -> Nearest:
    """For each point, the owner of the closest target, and how far that is."""
    nearest, distances = _none(len(points))
    if len(targets):
        tree = _tree(targets)
        for start in range(0, len(points), _POINTS_AT_ONCE):
            check_cancelled()
            part = slice(start, start + _POINTS_AT_ONCE)
            distances[part], found = tree.query(points[part])
            nearest[part] = owners[found]
    return nearest, distances


def _outline(objects: Objects) -> tuple[np.ndarray, np.ndarray]:
    """The places of the pixels on the outlines, object by object, and the index of the object of each."""
    on_outline = boundary.outlines(objects.numbers) & (objects.numbers != 0)
    owners = objects.numbers[on_outline] - 1
    order = np.argsort(owners, kind="stable")
    return np.argwhere(on_outline)[order] * objects.spacing, owners[order]


def between_centres(objects: Objects, others: Objects | None) -> Nearest:
    if others is not None:
        return _closest(objects.centroid, others.centroid, np.arange(others.count))
    if objects.count < 2:
        return _none(objects.count)
    distances, found = _tree(objects.centroid).query(objects.centroid, 2)
    # Where two centres coincide, an object may come second in its own list.
    return np.where(found[:, 1] == np.arange(objects.count), found[:, 0], found[:, 1]), distances[:, 1]


def centre_to_edge(objects: Objects, others: Objects) -> Nearest:
    return _closest(objects.centroid, *_outline(others))


def between_edges(objects: Objects, others: Objects | None) -> Nearest:
    """Distances run from pixel centre to pixel centre, and are 0 between objects that overlap."""
    if others is None:
        return _between_own_edges(objects)
    points, owners = _outline(objects)
    found, lengths = _closest(points, *_outline(others))
    order = np.lexsort((found, lengths, owners))
    outlined, heads = np.unique(owners[order], return_index=True)
    nearest, distances = _none(objects.count)
    nearest[outlined], distances[outlined] = found[order[heads]], lengths[order[heads]]
    covering = Overlaps(objects.numbers, others.numbers).largest()[0]
    return np.where(covering >= 0, covering, nearest), np.where(covering >= 0, 0, distances)


def _between_own_edges(objects: Objects) -> Nearest:
    nearest, distances = _none(objects.count)
    if objects.count < 2:
        return nearest, distances
    points, owners = _outline(objects)
    starts = np.searchsorted(owners, np.arange(objects.count + 1))
    # The distance between any two pixels of two objects is a bound on how far to look.
    samples = points[starts[:-1]]
    bounds = _tree(samples).query(samples, 2)[0][:, 1]
    everything = _tree(points)
    for index in range(objects.count):
        own = points[starts[index] : starts[index + 1]]
        centre = own.mean(axis=0)
        reach = np.linalg.norm(own - centre, axis=1).max() + bounds[index]
        around = np.array(everything.query_ball_point(centre, reach * (1 + 1e-9), return_sorted=True))
        around = around[owners[around] != index]
        lengths = _closest(points[around], own, np.zeros(len(own), int))[1]
        nearest[index], distances[index] = owners[around[lengths.argmin()]], lengths.min()
    return nearest, distances
