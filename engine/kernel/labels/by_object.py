"""Operators on label images that treat each object as a binary image of its own.

The pieces of all objects are found in one raster scan with a union-find forest, in which only pixels with the same
label are joined. Holes are sought in each object's bounding box, and only if it holds enclosed background.
"""

import math
from collections.abc import Callable, Iterator, Sequence

import numpy as np

from ..elements.element import Element
from ..elements.grid import Grid, face_neighbours, neighbour_offsets
from ..measure.objects import Objects, numbered
from ..reconstruction import geodesic
from ..runtime.cancellation import check_cancelled
from ..runtime.pixel_loops import POLL, Cells, run
from ..segment import components

Box = tuple[slice, ...]


def boxes(labels: np.ndarray, margins: Sequence[int]) -> Iterator[tuple[int, Box]]:
    """Each label in order, with its bounding box, widened by a margin for each axis as far as the image allows."""
    objects = Objects(labels, (1,) * labels.ndim)
    if objects.count == 0:
        return
    firsts, pasts = objects.box
    firsts, pasts = np.maximum(firsts - margins, 0), np.minimum(pasts + margins, labels.shape)
    for name, first, past in zip(objects.names.tolist(), firsts.tolist(), pasts.tolist(), strict=True):
        check_cancelled()
        yield name, tuple(map(slice, first, past))


def pieces(labels: np.ndarray, element: Element) -> np.ndarray:
    """Number the connected pieces of all objects from 1, in raster order, as int32."""
    grid = Grid(labels.shape, neighbour_offsets(element, labels.shape))
    owners = grid.flat(numbered(labels)[1], np.int32)
    parents, earlier = np.zeros(grid.size, np.int32), grid.steps[grid.steps < 0]
    run(_number_pieces, owners, parents, earlier, steps=labels.size + np.count_nonzero(labels) * 2 * (len(earlier) + 2))
    return grid.inside(parents).copy()


def _number_pieces(owners: Cells, parents: Cells, earlier: Cells, stop: Cells) -> None:
    for p in range(len(owners)):
        if p & POLL == 0 and stop[0]:
            return
        if owners[p] == 0:
            continue
        root = p
        for k in range(len(earlier)):
            other = p + earlier[k]
            if owners[other] != owners[p]:
                continue
            while parents[other] != other:
                parents[other] = parents[parents[other]]
                other = parents[other]
            parents[max(root, other)] = min(root, other)
            root = min(root, other)
        parents[p] = root
    count = 0
    for p in range(1, len(parents)):
        if parents[p] == p:
            count += 1
            parents[p] = count
        else:
            parents[p] = parents[parents[p]]


def area_opening(labels: np.ndarray, area: float, element: Element) -> np.ndarray:
    """Remove the pieces that have fewer than `area` pixels."""
    numbers = pieces(labels, element)
    return labels * (np.bincount(numbers.ravel()) >= area).take(numbers)


def clear_border(labels: np.ndarray, element: Element) -> np.ndarray:
    """Remove the pieces that touch the frame of the element's own axes."""
    numbers = pieces(labels, element)
    kept = np.ones(numbers.max() + 1, bool)
    for axis in range(-element.ndim, 0):
        kept[numbers.take([0, -1], axis)] = False
    return labels * kept.take(numbers)


def fill_holes(labels: np.ndarray, element: Element) -> np.ndarray:
    """Give the background in each object's holes that object's label."""

    def filled(name: int, box: Box) -> tuple[Box, np.ndarray]:
        return box, geodesic.fill_holes(labels[box] == name, element)

    return _with_holes_filled(labels, geodesic.fill_holes(labels != 0, element), _margins(labels, element), filled)


def area_closing(labels: np.ndarray, area: float, element: Element) -> np.ndarray:
    """Give the background in each object's holes of fewer than `area` pixels that object's label."""
    axes = range(-element.ndim, 0)
    room = math.prod(labels.shape[axis] for axis in axes)

    def closed(mask: np.ndarray) -> np.ndarray:
        return ~components.area_opening(~mask, area, element)

    def filled(name: int, box: Box) -> tuple[Box, np.ndarray]:
        is_inside = all(box[axis].start > 0 and box[axis].stop < labels.shape[axis] for axis in axes)
        outside = room - math.prod(box[axis].stop - box[axis].start for axis in axes)
        # What lies round such a box is in one piece, and too large to be filled.
        if is_inside and outside >= area:
            mask = labels[box] == name
            return box, closed(mask) & geodesic.fill_holes(mask, element)
        return tuple(slice(0, side) for side in labels.shape), closed(labels == name)

    # If a whole plane is small enough to be a hole, an object fills planes that it is not in.
    margins = labels.shape if area > room else _margins(labels, element)
    return _with_holes_filled(labels, closed(labels != 0), margins, filled)


def _margins(labels: np.ndarray, element: Element) -> Sequence[int]:
    """How far round its bounding box an object's holes are decided, along each axis."""
    steps = set(map(tuple, element.offsets.tolist()))
    # Only if all pixels that share a face are neighbours is there sure to be a way round the box.
    if all(tuple(step) in steps for step in face_neighbours(element.ndim).offsets.tolist() if any(step)):
        return [0] * (labels.ndim - element.ndim) + abs(element.offsets).max(axis=0).tolist()
    return labels.shape


def _with_holes_filled(
    labels: np.ndarray,
    all_filled: np.ndarray,
    margins: Sequence[int],
    filled: Callable[[int, Box], tuple[Box, np.ndarray]],
) -> np.ndarray:
    """The labels with the holes that `filled` finds for each object, given its label and its box.

    `all_filled` is the same for all objects as one mask, and so holds every hole. A pixel in the holes of several
    objects goes to the one whose holes are smallest in all, which is the innermost.
    """
    result, enclosed = labels.copy(), all_filled & (labels == 0)
    if not enclosed.any():
        return result
    smallest = np.where(enclosed, np.iinfo(np.int32).max, 0).astype(np.int32)
    for name, near in boxes(labels, margins):
        if enclosed[near].any():
            box, mask = filled(name, near)
            holes = mask & (labels[box] != name)
            size = np.count_nonzero(holes)
            taken = holes & (smallest[box] > size)
            result[box][taken], smallest[box][taken] = name, size
    return result
