"""Structuring elements: typed matrices and the standard shapes."""

from collections.abc import Mapping
from typing import Annotated, Any, Literal

import numpy as np

from ..engine.kernel.elements import shapes
from ..engine.kernel.elements.element import Element
from ..engine.model.node_function import RawImage
from ..engine.model.node_type import node
from ..engine.model.ports import Range
from ..engine.values import literals
from ..engine.values.hexagonal import is_hexagonal

Side = Annotated[int, Range(1, slider=51)]
Radius = Annotated[float, Range(0, slider=50)]
Height = Annotated[float, Range(0, slider=255)]
Count = Annotated[int, Range(0, slider=20)]


def _with_origin(made: Element, origin: list[int] | None) -> Element:
    return Element(made.matrix, origin, made.heights) if origin else made


@node(family="Elements", aliases=["structuring element", "kernel", "footprint", "matrix", "custom", "vstr"])
def element(matrix: Element = "0 1 0; 1 1 1; 0 1 0", origin: list[int] | None = None) -> Element:  # pyright: ignore[reportArgumentType]
    """An element drawn or typed as a matrix whose 1s are the members.

    In text, `;` ends a row and `|` a plane. `hexagonal:` before the rows makes it an element of the hexagonal grid.

    >>> mm.element("0 1 0; 0 1 1; 0 0 0").offsets.tolist()
    [[-1, 0], [0, 0], [0, 1]]
    >>> mm.element("1 1", origin=(0, 0)).offsets.tolist()
    [[0, 0], [0, 1]]

    Args:
        matrix: a 2-D or 3-D array, or text such as "0 1 0; 1 1 1; 0 1 0".
        origin: the cell, as (row, column), that lies on the pixel. It may be outside the matrix. By default
            (rows // 2, columns // 2).
    """
    return _with_origin(matrix, origin)


@node(family="Elements", aliases=["non-flat", "nonflat", "structuring function", "heights", "grey element"])
def weighted_element(heights: Any = ". -1 .; -1 0 -1; . -1 .", origin: list[int] | None = None) -> Element:
    """A non-flat element, given as a matrix of heights.

    Erosion is then min f(p + q) − g(q), and dilation max f(p − q) + g(q). A dot or -inf marks a cell that is no member;
    0 is a member of height 0.

    >>> mm.dilate(np.array([[1, 9, 1]], np.uint8), mm.weighted_element("-2 0 -2")).tolist()
    [[7, 9, 7]]

    Args:
        heights: a 2-D or 3-D array, or text such as ". -1 .; -1 0 -1; . -1 .".
        origin: the cell, as (row, column), that lies on the pixel. By default (rows // 2, columns // 2).
    """
    if isinstance(heights, str) and heights.lstrip().lower().startswith("hexagonal:"):
        return literals.weighted_element(heights, origin or None)
    if isinstance(heights, Element | Mapping) or (isinstance(heights, str) and ":" in heights):
        given = literals.to_element(heights)  # a whole element, which may have an origin of its own
        levels = np.zeros(given.matrix.shape) if given.heights is None else given.heights
        return Element(given.matrix, origin or given.origin, levels, hexagonal=given.hexagonal)
    return literals.weighted_element(heights, origin or None)


@node(family="Elements", aliases=["box", "8-neighbourhood", "chessboard"])
def square(size: Side = 3) -> Element:
    """A solid square. The 3×3 one is the pixel with its 8 neighbours.

    >>> mm.square(3)
    <element 3×3, 9 members, origin (1, 1)>

    Args:
        size: its side in pixels. An even one has its origin just below and right of the middle.
    """
    return shapes.square(size)


@node(family="Elements", aliases=["box", "bar"])
def rectangle(height: Side = 3, width: Side = 5) -> Element:
    """A solid rectangle.

    >>> mm.rectangle(1, 5)
    <element 1×5, 5 members, origin (0, 2)>

    Args:
        height: its number of rows.
        width: its number of columns.
    """
    return shapes.rectangle(height, width)


@node(family="Elements", aliases=["plus", "4-neighbourhood"])
def cross() -> Element:
    """The pixel with its 4 neighbours.

    >>> mm.cross().matrix.astype(int).tolist()
    [[0, 1, 0], [1, 1, 1], [0, 1, 0]]
    """
    return shapes.cross()


@node(family="Elements", aliases=["rhombus", "city block", "manhattan"])
def diamond(radius: Count = 2) -> Element:
    """The disk of the city-block distance: |y| + |x| ≤ r.

    >>> mm.diamond(2)
    <element 5×5, 13 members, origin (2, 2)>

    Args:
        radius: the steps from the middle to a corner; 1 gives the cross.
    """
    return shapes.diamond(radius)


@node(family="Elements", aliases=["disc", "circle", "round", "euclidean"])
def disk(radius: Radius = 3) -> Element:
    """The disk of the Euclidean distance: y² + x² ≤ r².

    >>> mm.disk(2.5)
    <element 5×5, 21 members, origin (2, 2)>

    Args:
        radius: in pixels. A radius that ends in .5 gives a rounder outline than a whole one.
    """
    return shapes.disk(radius)


@node(family="Elements")
def octagon(m: Count = 2, n: Count = 1) -> Element:
    """The Minkowski sum of m crosses and n 3×3 squares.

    It is nearest a disk, of radius m + n, when m is about 1.4 n.

    >>> mm.octagon(1, 1)
    <element 5×5, 21 members, origin (2, 2)>

    Args:
        m: the number of crosses, which makes the slanted sides.
        n: the number of squares, which makes the level and upright sides.
    """
    return shapes.octagon(m, n)


@node(family="Elements", aliases=["segment", "linear", "direction"])
def line(
    length: Annotated[float, Range(1, slider=101)] = 9,
    angle: Annotated[float, Range(slider=180)] = 0,
    count_pixels: bool = False,
) -> Element:
    """A straight segment through the origin.

    Its ends lie (length − 1) / 2 from the origin, rounded to the nearest pixel, so it is symmetric and has an odd
    number of members. For an even number, set `count_pixels`; the origin is then just after the middle, as in a
    rectangle.

    >>> mm.line(3, 45).matrix.astype(int).tolist()
    [[0, 0, 1], [0, 1, 0], [1, 0, 0]]
    >>> mm.line(4, 30, count_pixels=True).matrix.astype(int).tolist()
    [[0, 0, 0, 1], [0, 1, 1, 0], [1, 0, 0, 0]]

    Args:
        length: from end to end, in pixels.
        angle: in degrees, anticlockwise from the horizontal.
        count_pixels: take the length as the number of members, at any angle.
    """
    return shapes.line(length, angle, count_pixels)


@node(family="Elements", aliases=["3d", "volume", "26-neighbourhood"])
def cube(size: Side = 3) -> Element:
    """A solid cube, for volumes. That of size 3 is the voxel with its 26 neighbours.

    >>> mm.cube(3)
    <element 3×3×3, 27 members, origin (1, 1, 1)>

    Args:
        size: its side in voxels.
    """
    return shapes.cube(size)


@node(family="Elements", aliases=["3d", "volume", "cuboid"])
def box(depth: Side = 3, height: Side = 5, width: Side = 5) -> Element:
    """A solid box, for volumes whose planes lie further apart than their pixels.

    >>> mm.box(3, 1, 1)
    <element 3×1×1, 3 members, origin (1, 0, 0)>

    Args:
        depth: its number of planes.
        height: its number of rows.
        width: its number of columns.
    """
    return shapes.box(depth, height, width)


@node(family="Elements", aliases=["3d", "volume", "sphere", "6-neighbourhood"])
def ball(radius: Annotated[float, Range(0, slider=15)] = 2) -> Element:
    """A solid ball, for volumes: z² + y² + x² ≤ r². That of radius 1 is the voxel with its 6 neighbours.

    >>> mm.ball(1)
    <element 3×3×3, 7 members, origin (1, 1, 1)>

    Args:
        radius: in voxels.
    """
    return shapes.ball(radius)


@node(family="Elements", aliases=["non-flat", "rolling ball", "hemisphere", "ellipsoid"])
def dome(radius: Radius = 5, height: Height = 5) -> Element:
    """A non-flat disk shaped like the top of a ball: g = h √(1 − d² / r²) − h at distance d.

    An opening by it rolls a ball under the image, which estimates an uneven background.

    >>> mm.dome(1, 4).heights[1].tolist()
    [-4.0, 0.0, -4.0]

    Args:
        radius: in pixels.
        height: how many grey levels the rim lies below the middle.
    """
    return shapes.dome(radius, height)


@node(family="Elements", aliases=["non-flat", "slope", "lipschitz"])
def cone(radius: Radius = 5, height: Height = 5) -> Element:
    """A non-flat disk with a constant slope: g = −h d / r at distance d.

    >>> mm.cone(2, 4).heights[2].tolist()
    [-4.0, -2.0, 0.0, -2.0, -4.0]

    Args:
        radius: in pixels.
        height: how many grey levels the rim lies below the middle.
    """
    return shapes.cone(radius, height)


@node(family="Elements", aliases=["non-flat", "parabola", "quadratic"])
def paraboloid(radius: Radius = 5, height: Height = 25) -> Element:
    """A non-flat disk with a parabolic profile: g = −h d² / r² at distance d.

    >>> mm.paraboloid(2, 4).heights[2].tolist()
    [-4.0, -1.0, 0.0, -1.0, -4.0]

    Args:
        radius: in pixels.
        height: how many grey levels the rim lies below the middle.
    """
    return shapes.paraboloid(radius, height)


@node(family="Elements", aliases=["connectivity", "adjacency", "neighborhood"])
def neighbourhood(image: RawImage, shape: Literal["square", "cross"] = "square") -> Element:
    """The 3×3 square or the cross, in as many dimensions as an image has. For a hexagonal image it is the hexagon.

    >>> mm.neighbourhood(np.zeros((5, 5, 5)), "cross")
    <element 3×3×3, 7 members, origin (1, 1, 1)>

    Args:
        image: only its grid matters.
        shape: square gives 8 neighbours, or 26 in a volume; cross gives 4, or 6.
    """
    return shapes.hexagon() if is_hexagonal(image) else shapes.neighbourhood(image.ndim, shape == "square")
