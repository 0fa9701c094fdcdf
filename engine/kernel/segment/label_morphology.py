"""Erosion, dilation, opening and closing of each object of a label image by itself, with the neutral border.

The objects are numbered from 1. A pixel survives the erosion where the least and the greatest number under the element
agree, so all objects take two grey operations. The dilation needs a search only where those two differ. A closing has
no such form, and is made object by object within each one's box.
"""

from collections.abc import Sequence

import numpy as np

from ..elements.element import Element
from ..elements.grid import Grid
from ..erosion import morphology
from ..runtime.pixel_loops import Cells, run
from . import euclidean

_MANY_MEMBERS = 200  # from which a distance transform costs less than the search that it spares


def erode(numbers: np.ndarray, element: Element) -> np.ndarray:
    """The pixels round which the element meets one object only, with that object's number."""
    least = morphology.erode(numbers, element)
    return least * (least == morphology.dilate(numbers, element.reflected()))


def opening(numbers: np.ndarray, element: Element) -> np.ndarray:
    """The pixels of each object that lie in a copy of the element within that object."""
    return numbers * morphology.dilate(erode(numbers, element) != 0, element)


def dilate(numbers: np.ndarray, element: Element, spacing: Sequence[float]) -> np.ndarray:
    """Each pixel takes the number of the nearest object pixel that reaches it; of equally near ones, the lowest."""
    result = np.maximum(morphology.dilate(numbers, element), 0)  # where no member reaches, it is the bottom value
    top = np.iinfo(numbers.dtype).max
    least = morphology.erode(np.where(numbers == 0, top, numbers), element.reflected())
    contested = least < result
    if not contested.any():
        return result
    offsets = -_offsets_within(element, numbers.shape)
    # Rounded, so that steps of one true length tie.
    steps = np.divide(spacing, min(spacing))
    lengths = np.linalg.norm(offsets * steps, axis=1).round(9)
    order = np.argsort(lengths, kind="stable")
    grid, lengths = Grid(numbers.shape, offsets[order]), lengths[order]
    places = grid.cells_at(np.nonzero(contested))
    firsts = np.zeros(len(places), np.int64)
    if len(offsets) > _MANY_MEMBERS:
        firsts = np.searchsorted(lengths, euclidean.distance(numbers == 0, steps.tolist())[contested] * (1 - 1e-6))
    winners = np.zeros(len(places), np.int32)
    cells = grid.flat(numbers, np.int32)
    run(_nearest, cells, places, firsts, grid.steps, lengths, winners, steps=len(places) * min(len(lengths), 30))
    result[contested] = winners
    return result


def _offsets_within(element: Element, shape: Sequence[int]) -> np.ndarray:
    """The members that can lead from one pixel of the image to another, in raster order."""
    offsets = np.pad(element.offsets, ((0, 0), (len(shape) - element.ndim, 0)))
    return offsets[(abs(offsets) < shape).all(axis=1)]


def _nearest(
    cells: Cells, places: Cells, firsts: Cells, steps: Cells, lengths: Cells, winners: Cells, stop: Cells
) -> None:
    for i in range(len(places)):
        if stop[0]:
            return
        winner = 0
        for k in range(firsts[i], len(steps)):
            if winner and lengths[k] > lengths[k - 1]:
                break
            number = cells[places[i] + steps[k]]
            if number and (winner == 0 or number < winner):
                winner = number
        winners[i] = winner


def closing(numbers: np.ndarray, element: Element) -> np.ndarray:
    """Each object with the background that its own closing holds. What several hold goes to the lowest number."""
    union = numbers != 0
    gaps = morphology.erode(morphology.dilate(union, element), element) & ~union
    offsets = _offsets_within(element, numbers.shape)
    if not gaps.any() or len(offsets) == 0:
        return numbers
    # A plane is a volume of one plane. An object closes no farther out than the element is wide.
    offsets = np.pad(offsets, ((0, 0), (3 - numbers.ndim, 0)))
    volume = numbers.reshape((1,) * (3 - numbers.ndim) + numbers.shape)
    grid = Grid(volume.shape, offsets)
    first, past = _boxes(volume)
    wide = np.ptp(offsets, axis=0)
    corners = first, past - 1, np.maximum(first - wide, 0), np.minimum(past + wide, volume.shape) - 1
    boxes = np.column_stack([grid.cells_at(list(corner.T)) for corner in corners]).ravel()
    breaks = np.flatnonzero(np.diff(grid.steps) != 1) + 1
    chords = np.column_stack([grid.steps[np.append(0, breaks)], grid.steps[np.append(breaks - 1, -1)]]).ravel()
    cells, result = grid.flat(volume, np.int32, margin=-1), grid.flat(volume, np.int32)
    covered = np.zeros(grid.size, np.int32)
    state = cells, grid.flat(gaps.reshape(volume.shape)), covered, result
    run(_close, *state, boxes, chords, *grid.strides[:2].tolist(), steps=numbers.size * (10 + 2 * len(chords)))
    return grid.inside(result).reshape(numbers.shape).astype(numbers.dtype)


def _boxes(volume: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """The first pixel of each object's bounding box, and that past its last."""
    from scipy.ndimage import find_objects

    boxes = np.array([[(side.start, side.stop) for side in box] for box in find_objects(volume)])
    return boxes[..., 0], boxes[..., 1]


def _close(
    cells: Cells,
    gaps: Cells,
    covered: Cells,
    result: Cells,
    boxes: Cells,
    chords: Cells,
    plane_stride: int,
    row_stride: int,
    stop: Cells,
) -> None:
    """`boxes` has the first and last cell of each object's box, then those of the box in which it may gain."""

    def sides(first: int, last: int) -> tuple[int, int, int]:
        span = last - first
        return span // plane_stride + 1, span % plane_stride // row_stride + 1, span % row_stride + 1

    def fits(p: int, number: int) -> bool:
        """Whether the element at p lies in the object's dilation, as far as it lies in the image."""
        for k in range(0, len(chords), 2):
            for q in range(p + chords[k], p + chords[k + 1] + 1):
                if covered[q] != number and cells[q] >= 0:
                    return False
        return True

    for box in range(0, len(boxes), 4):
        number = box // 4 + 1
        planes, rows, columns = sides(boxes[box], boxes[box + 1])
        for line in range(planes * rows):
            if stop[0]:
                return
            p = boxes[box] + line // rows * plane_stride + line % rows * row_stride
            end = p + columns
            while p < end:
                start = p
                while cells[p] == number:
                    p += 1
                if p > start:
                    for k in range(0, len(chords), 2):
                        for q in range(start + chords[k], p + chords[k + 1]):
                            covered[q] = number
                p += 1
        planes, rows, columns = sides(boxes[box + 2], boxes[box + 3])
        for line in range(planes * rows):
            if stop[0]:
                return
            start = boxes[box + 2] + line // rows * plane_stride + line % rows * row_stride
            for p in range(start, start + columns):
                if gaps[p] and result[p] == 0 and fits(p, number):
                    result[p] = number
