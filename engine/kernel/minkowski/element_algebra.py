"""Elements from elements. A flat element counts as heights of 0, and a 2-D one beside a 3-D one as one plane."""

import math
from collections.abc import Sequence
from functools import lru_cache, reduce

import cv2
import numpy as np

from ...errors import MorphloomError
from ..elements.element import Element, check_element_shape
from ..elements.pattern import turned_ring
from ..erosion import morphology

_MOST_CELLS_BY_FFT = 2**17


def origin_only(ndim: int = 2) -> Element:
    """The element whose one member is the origin. It changes no image."""
    return Element(np.ones((1,) * ndim, bool))


def _empty(ndim: int) -> Element:
    return Element(np.zeros((1,) * ndim, bool))


def has_origin(element: Element) -> bool:
    """Whether the origin is a member."""
    return not element.offsets.any(axis=1).all()


def _as_3d(element: Element) -> Element:
    if element.ndim == 3:
        return element
    heights = None if element.heights is None else element.heights[None]
    return Element(element.matrix[None], (0, *element.origin), heights)


def _alike(elements: Sequence[Element]) -> tuple[list[Element], bool]:
    """The elements in one number of dimensions, and whether all are flat."""
    solid = any(element.ndim == 3 for element in elements)
    return [_as_3d(e) if solid else e for e in elements], all(element.heights is None for element in elements)


def _as_image(element: Element, flat: bool) -> np.ndarray:
    if flat:
        return element.matrix
    return np.where(element.matrix, 0.0, -np.inf) if element.heights is None else element.heights


def _from_image(image: np.ndarray, origin: Sequence[int] | np.ndarray) -> Element:
    """The tightest element whose members are the pixels above the bottom value."""
    members = image if image.dtype == bool else image > -np.inf
    if not members.any():
        return _empty(image.ndim)
    axes = range(image.ndim)
    used = [np.flatnonzero(members.any(axis=tuple(a for a in axes if a != axis))) for axis in axes]
    tight = tuple(slice(line[0], line[-1] + 1) for line in used)
    origin = [int(c - line[0]) for c, line in zip(origin, used, strict=True)]
    return Element(members[tight], origin, None if image.dtype == bool else image[tight])


def _padded(image: np.ndarray, before: np.ndarray, shape: np.ndarray) -> np.ndarray:
    check_element_shape(shape.tolist())
    margins = np.transpose([before, shape - before - image.shape])
    return np.pad(image, margins, constant_values=False if image.dtype == bool else -np.inf)


def _cornered(element: Element) -> Element:
    return Element(element.matrix, [0] * element.ndim, element.heights)


def minkowski_sum(*elements: Element) -> Element:
    """All sums of one member from each. Heights add, and the highest sum at an offset stays."""
    return reduce(_sum_of_two, elements) if elements else origin_only()


def _sum_of_two(a: Element, b: Element) -> Element:
    (a, b), flat = _alike(sorted((a, b), key=len, reverse=True))
    shape = np.add(a.matrix.shape, b.matrix.shape) - 1
    image = _padded(_as_image(a, flat), 0 * shape, shape)
    if flat and image.size <= _MOST_CELLS_BY_FFT:
        # Counting the ways to each sum by a convolution is quicker than planning a dilation that runs only once.
        sides, axes = [cv2.getOptimalDFTSize(side) for side in image.shape], range(image.ndim)
        ways = np.fft.irfftn(np.fft.rfftn(a.matrix, sides, axes) * np.fft.rfftn(b.matrix, sides, axes), sides, axes)
        return _from_image(ways[tuple(map(slice, image.shape))] > 0.5, np.add(a.origin, b.origin))
    return _from_image(morphology.dilate(image, _cornered(b)), np.add(a.origin, b.origin))


def minkowski_difference(a: Element, b: Element) -> Element:
    """The offsets at which `b` fits inside `a`: the erosion of one by the other."""
    if len(b) == 0:
        raise MorphloomError("An element without members fits everywhere, so the difference has no end. Give it one.")
    (a, b), flat = _alike((a, _from_image(_as_image(b, b.heights is None), b.origin)))
    shape = np.add(a.matrix.shape, b.matrix.shape) - 1
    eroded = morphology.erode(_padded(_as_image(a, flat), 0 * shape, shape), _cornered(b))
    return _from_image(eroded[tuple(map(slice, a.matrix.shape))], np.subtract(a.origin, b.origin))


@lru_cache(maxsize=32)
def n_fold_sum(element: Element, n: int) -> Element:
    """The sum of n copies of an element, found by doubling in about log n sums."""
    element = _from_image(_as_image(element, element.heights is None), element.origin)
    check_element_shape([float(n) * (side - 1) + 1 for side in element.matrix.shape])
    total = origin_only(element.ndim)
    for bit in f"{n:b}":
        total = minkowski_sum(total, total)
        if bit == "1":
            total = minkowski_sum(total, element)
    return total


def _overlaid(elements: Sequence[Element]) -> tuple[list[np.ndarray], np.ndarray]:
    """The elements as images on one grid, and their common origin in it."""
    elements, flat = _alike(elements)
    origin = np.max([e.origin for e in elements], axis=0)
    shape = origin + np.max([np.subtract(e.matrix.shape, e.origin) for e in elements], axis=0)
    return [_padded(_as_image(e, flat), origin - e.origin, shape) for e in elements], origin


def _fold(operation: np.ufunc, elements: Sequence[Element]) -> Element:
    def of_two(a: Element, b: Element) -> Element:
        images, origin = _overlaid((a, b))
        return _from_image(operation(*images), origin)

    if not elements:
        raise MorphloomError("It needs at least one element.")
    return reduce(of_two, elements)


def union(*elements: Element) -> Element:
    """The members of any of the elements, each at its greatest height."""
    return _fold(np.maximum, elements)


def intersection(*elements: Element) -> Element:
    """The members of all of the elements, each at its least height."""
    return _fold(np.minimum, elements)


def without(a: Element, b: Element) -> Element:
    """The members of `a` that are none of `b`."""
    (kept, dropped), origin = _overlaid((a, Element(b.matrix, b.origin)))
    return _from_image(kept & ~dropped if kept.dtype == bool else np.where(dropped == 0, -np.inf, kept), origin)


def with_origin(element: Element) -> Element:
    """The members and the origin, without heights."""
    flat = element if element.heights is None else Element(element.matrix, element.origin)
    return flat if has_origin(flat) else union(flat, origin_only())


def translated(element: Element, offset: Sequence[int]) -> Element:
    """The element with every member moved by `offset`."""
    element = _as_3d(element) if len(offset) == 3 else element
    steps = [0] * (element.ndim - len(offset)) + list(offset)
    return Element(element.matrix, [c - step for c, step in zip(element.origin, steps, strict=True)], element.heights)


def rotated(element: Element, angle: float) -> Element:
    """The element turned clockwise about its origin, in the plane of rows and columns."""
    if not math.isfinite(angle):
        raise MorphloomError(f"An angle is a finite number of degrees, not {angle}.")
    image, (*plane, row, column) = _as_image(element, element.heights is None), element.origin
    if angle % 90 == 0:
        for _ in range(int(angle // 90 % 4)):
            image, row, column = np.rot90(image, -1, (-2, -1)), column, image.shape[-2] - 1 - row
        return _from_image(image, (*plane, row, column))
    if angle % 45 == 0 and (abs(element.offsets[:, -2:]) <= 1).all():
        tight = _from_image(image, element.origin)
        (image, _), origin = _overlaid((tight, Element(np.ones((3, 3), bool))))
        planes = [turned_ring(cells, int(angle // 45)) for cells in image.reshape(-1, 3, 3)]
        return _from_image(np.reshape(planes, image.shape), origin)
    return _resampled(image, element.origin, math.radians(angle))


def _resampled(image: np.ndarray, origin: tuple[int, ...], turn: float) -> Element:
    """Each cell takes the one nearest to where it came from, which leaves no gaps in a solid shape."""
    (*planes, rows, columns), (*plane, row, column) = image.shape, origin
    cos, sin = math.cos(turn), math.sin(turn)
    corners = [(y - row, x - column) for y in (-1, rows) for x in (-1, columns)]
    moved = np.array([(y * cos + x * sin, x * cos - y * sin) for y, x in corners])
    low, high = np.floor(moved.min(axis=0)).astype(int), np.ceil(moved.max(axis=0)).astype(int)
    check_element_shape([*planes, *(high - low + 1)])
    y, x = np.ogrid[low[0] : high[0] + 1, low[1] : high[1] + 1]
    from_row = np.rint((y * cos - x * sin).round(9)).astype(int) + row
    from_column = np.rint((x * cos + y * sin).round(9)).astype(int) + column
    inside = (from_row >= 0) & (from_row < rows) & (from_column >= 0) & (from_column < columns)
    taken = image[..., from_row.clip(0, rows - 1), from_column.clip(0, columns - 1)]
    return _from_image(np.where(inside, taken, False if image.dtype == bool else -np.inf), (*plane, *-low))
