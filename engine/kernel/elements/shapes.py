"""The standard elements. Element text such as `disk(3)` may name any function in `SHAPES`."""

import math
from collections.abc import Callable
from functools import cache, lru_cache

import numpy as np

from ...errors import MorphloomError
from . import hexagonal
from .element import Element, check_element_shape

_LONGEST_REMEMBERED = 100


def _size(name: str, value: float, least: int, *, whole: bool = True) -> float:
    if not least <= value < 1e300 or (whole and value != int(value)):
        kind = "whole number" if whole else "finite number"
        raise MorphloomError(f"An element's {name} is a {kind} of at least {least}, not {str(value)[:20]}.")
    return value


def _solid(**sides: float) -> Element:
    shape = [int(_size(name, side, 1)) for name, side in sides.items()]
    check_element_shape(shape)
    return Element(np.ones(shape, bool))


def _distances(reach: float, ndim: int) -> tuple[np.ndarray, ...]:
    """For each axis, how far the cells of a centred matrix lie from its middle."""
    check_element_shape([2 * math.floor(reach) + 1] * ndim)
    steps = abs(np.arange(-math.floor(reach), math.floor(reach) + 1))
    return tuple(np.meshgrid(*[steps] * ndim, indexing="ij", sparse=True))


def rectangle(height: int, width: int) -> Element:
    """A solid rectangle, with the origin at (height // 2, width // 2)."""
    return _solid(height=height, width=width)


def square(size: int = 3) -> Element:
    """A solid square of `size` pixels a side."""
    side = int(_size("size", size, 1))
    return rectangle(side, side)


def box(depth: int, height: int, width: int) -> Element:
    """A solid 3-D box, with the origin in the middle."""
    return _solid(depth=depth, height=height, width=width)


def cube(size: int = 3) -> Element:
    """A solid cube of `size` pixels a side."""
    side = int(_size("size", size, 1))
    return box(side, side, side)


def diamond(radius: float) -> Element:
    """The offsets with |y| + |x| ≤ radius."""
    y, x = _distances(_size("radius", radius, 0, whole=False), 2)
    return Element(y <= radius - x)


def cross() -> Element:
    """The origin and its four nearest neighbours."""
    return diamond(1)


def disk(radius: float) -> Element:
    """The offsets with y² + x² ≤ radius²."""
    y, x = _distances(_size("radius", radius, 0, whole=False), 2)
    return Element(y * y + x * x <= radius * radius)


def ball(radius: float) -> Element:
    """The offsets with z² + y² + x² ≤ radius²."""
    z, y, x = _distances(_size("radius", radius, 0, whole=False), 3)
    return Element(z * z + y * y + x * x <= radius * radius)


def octagon(m: int, n: int) -> Element:
    """The sum of m crosses and n 3×3 squares."""
    y, x = _distances(_size("number of crosses", m, 0) + _size("number of squares", n, 0), 2)
    return Element(y <= m + 2 * n - x)


def line(length: float, angle: float = 0, count_pixels: bool = False) -> Element:
    """The digital segment between two opposite ends. Halves round away from the origin, which keeps it symmetric.

    With `count_pixels` it has `length` members instead, at any angle.
    """
    if not math.isfinite(angle):
        raise MorphloomError(f"The angle of a line is a finite number of degrees, not {angle}.")
    if count_pixels:
        return _line_of_pixels(int(_size("number of pixels", length, 1)), math.radians(angle))
    half, turn = (_size("length", length, 1, whole=False) - 1) / 2, math.radians(angle)
    exact = [round(-half * math.sin(turn), 9), round(half * math.cos(turn), 9)]
    reach = [math.floor(abs(c) + 0.5) for c in exact]
    check_element_shape([2 * c + 1 for c in reach])
    end = [int(math.copysign(c, sign)) for c, sign in zip(reach, exact, strict=True)]
    return (_remembered_segment if max(reach) <= _LONGEST_REMEMBERED else _segment)(*end)


def _line_of_pixels(count: int, turn: float) -> Element:
    """One pixel in each of `count` rows or columns. An even count has its origin just after the middle."""
    direction = np.array([-math.sin(turn), math.cos(turn)]).round(9)
    slope = direction / direction[abs(direction).argmax()]  # 1 along the longer side
    check_element_shape(abs(slope) * float(count - 1) + 1)
    span = count // 2 if count % 2 else count - 1
    end = (np.sign(slope) * np.floor(abs(slope * span).round(6) + 0.5)).astype(int)
    if count % 2:
        return _segment(*end.tolist())
    # The span is odd, so no pixel lies half way between two, and the line is symmetric about its middle.
    pixels = np.rint(np.outer(range(count), end) / span).astype(int)
    return Element.from_offsets(pixels - pixels[count // 2])


def _segment(*end: int) -> Element:
    steps = max(*map(abs, end), 1)
    exact = np.outer(range(-steps, steps + 1), end)
    return Element.from_offsets(np.sign(exact) * ((2 * abs(exact) + steps) // (2 * steps)))


# A loop over angles asks for the same lines for every image, and an element keeps what was worked out about it.
_remembered_segment = lru_cache(maxsize=256)(_segment)


def _profile(radius: float, height: float, drop: Callable[[np.ndarray], np.ndarray]) -> Element:
    """A disk whose heights fall from 0 in the middle to −height on the rim; `drop` maps r² / radius² onto 0 to 1."""
    members = disk(radius).matrix
    y, x = _distances(radius, 2)
    share = np.minimum((y * y + x * x) / max(radius * radius, 1), 1)
    return Element(members, heights=-_size("height", height, 0, whole=False) * drop(share))


def dome(radius: float, height: float) -> Element:
    """A disk with the heights of half an ellipsoid: 0 in the middle and −height on the rim."""
    return _profile(radius, height, lambda share: 1 - np.sqrt(1 - share))


def cone(radius: float, height: float) -> Element:
    """A disk whose heights fall evenly from 0 in the middle to −height on the rim."""
    return _profile(radius, height, np.sqrt)


def paraboloid(radius: float, height: float) -> Element:
    """A disk whose heights fall with the squared distance, from 0 in the middle to −height on the rim."""
    return _profile(radius, height, lambda share: share)


def _axial_offsets(reach: int) -> tuple[np.ndarray, ...]:
    """The rows and the columns of a centred matrix, counted from its middle."""
    check_element_shape([2 * reach + 1] * 2)
    return tuple(np.ogrid[-reach : reach + 1, -reach : reach + 1])


def hexagon(radius: float = 1) -> Element:
    """The cells of the hexagonal grid that `radius` steps reach."""
    rows, columns = _axial_offsets(int(_size("radius", radius, 0)))
    return Element(hexagonal.steps_from_origin(rows, columns) <= radius, hexagonal=True)


def hexagonal_disk(radius: float) -> Element:
    """The cells of the hexagonal grid whose centres lie within `radius`."""
    rows, columns = _axial_offsets(math.floor(_size("radius", radius, 0, whole=False) / hexagonal.ROW_HEIGHT))
    members = rows * rows + rows * columns + columns * columns <= radius * radius
    used = members.any(axis=0)
    return Element(members[used][:, used], hexagonal=True)


def hexagonal_line(length: float, angle: float = 0) -> Element:
    """A segment along an axis of the hexagonal grid. The angle is anticlockwise."""
    check_element_shape([_size("length", length, 1)])
    if angle % 60:
        raise MorphloomError(f"A line of the hexagonal grid lies at a multiple of 60°, so not at {angle:g}°.")
    along = np.arange(int(length)) - int(length) // 2
    return _on_hexagonal_grid(hexagonal.turned(np.outer(along, (0, 1)), -angle))


def hexagonal_triangle(size: float) -> Element:
    """An equilateral triangle of the hexagonal grid, which hangs from its origin."""
    cells = _solid(size=size, width=size).matrix
    return Element(np.fliplr(np.tril(cells)), (0, int(size) - 1), hexagonal=True)


def turned_hexagonal(element: Element, angle: float) -> Element:
    """A hexagonal element turned clockwise about its origin, by a multiple of 60°."""
    heights = None if element.heights is None else element.heights[element.matrix]
    return _on_hexagonal_grid(hexagonal.turned(element.offsets, angle), heights)


def _on_hexagonal_grid(offsets: np.ndarray, heights: np.ndarray | None = None) -> Element:
    """The tightest hexagonal element with these axial offsets."""
    tight = Element.from_offsets(offsets, heights)
    return Element(tight.matrix, tight.origin, tight.heights, hexagonal=True)


@cache
def neighbourhood(ndim: int, diagonals: bool) -> Element:
    """A pixel with all that touch it, or only with those that share a side."""
    if ndim == 2:
        return square(3) if diagonals else cross()
    return cube(3) if diagonals else ball(1)


SHAPES: dict[str, Callable[..., Element]] = {
    shape.__name__: shape
    for shape in (
        *(square, rectangle, cross, diamond, disk, octagon, line, cube, box, ball, dome, cone, paraboloid),
        *(hexagon, hexagonal_disk, hexagonal_line, hexagonal_triangle),
    )
}
