"""Elements made from other elements, and from images."""

import re
from typing import Annotated, NamedTuple

import numpy as np

from ..engine.errors import MorphloomError
from ..engine.kernel.elements import shapes
from ..engine.kernel.elements.element import Element, check_element_shape
from ..engine.kernel.minkowski import element_algebra as algebra
from ..engine.model.node_function import RawImage
from ..engine.model.node_type import node
from ..engine.model.ports import Range
from ..engine.values.image import Image

_COMPASS = {
    **{"N": (-1, 0), "NE": (-1, 1), "E": (0, 1), "SE": (1, 1)},
    **{"S": (1, 0), "SW": (1, -1), "W": (0, -1), "NW": (-1, -1)},
}
_MOST_STEPS = 10_000


@node(family="Elements", aliases=["transpose", "flip", "mirror", "symmetric"])
def reflect_element(element: Element) -> Element:
    """An element turned half round its origin. In Python, `~B`.

    B̌ = {−q : q ∈ B}

    >>> mm.reflect_element("0 1 1").offsets.tolist()
    [[0, -1], [0, 0]]
    """
    return element.reflected()


@node(family="Elements", aliases=["turn", "rotation"])
def rotate_element(element: Element, angle: Annotated[float, Range(slider=360)] = 90) -> Element:
    """An element turned clockwise about its origin.

    Multiples of 90° are exact. Within the 3×3 square, each 45° moves the outer cells on by one place, as for a pattern.
    Any other turn takes the nearest cell, which may change the number of members. A 3-D element turns plane by plane.
    A hexagonal one turns by multiples of 60°, exactly.

    >>> mm.rotate_element("0 1 1", 90).offsets.tolist()
    [[0, 0], [1, 0]]

    Args:
        angle: in degrees, clockwise.
    """
    if element.hexagonal:
        return shapes.turned_hexagonal(element, angle)
    return algebra.rotated(element, angle)


@node(family="Elements", aliases=["shift", "move", "origin"])
def translate_element(element: Element, rows: int = 0, columns: int = 0, *, planes: int = 0) -> Element:
    """An element with every member moved.

    B + h = {q + h : q ∈ B}, for h = (rows, columns). A dilation by it moves by h, and an erosion by −h.

    >>> mm.translate_element("1", 2, -1).offsets.tolist()
    [[2, -1]]

    Args:
        rows: how far down.
        columns: how far to the right.
        planes: how far along a volume's first axis.
    """
    return algebra.translated(element, (planes, rows, columns) if planes else (rows, columns))


@node(family="Elements", aliases=["add", "dilate element", "chain", "compose"])
def minkowski_sum(*elements: Element) -> Element:
    """One element dilated by others. In Python, `A + B`.

    A ⊕ B = {a + b : a ∈ A, b ∈ B}. Heights add. Away from the edge of an image, a dilation by A and then by B is a
    dilation by A ⊕ B, and likewise for erosion.

    >>> mm.minkowski_sum(mm.rectangle(1, 3), mm.rectangle(3, 1)) == mm.square(3)
    True

    Args:
        elements: any number; none gives the origin alone.
    """
    return algebra.minkowski_sum(*elements)


@node(family="Elements", aliases=["subtract", "erode element"])
def minkowski_difference(a: Element, b: Element) -> Element:
    """One element eroded by another. In Python, `A - B`.

    A ⊖ B = {p : B + p ⊆ A}, which is the largest C with C ⊕ B ⊆ A. B is not reflected, though Minkowski's own
    subtraction reflects it.

    >>> mm.minkowski_difference(mm.square(5), mm.cross()) == mm.square(3)
    True

    Args:
        b: what must fit inside `a`.
    """
    return algebra.minkowski_difference(a, b)


@node(family="Elements", title="n-Fold Sum", aliases=["scale", "multiple", "nB", "size"])
def n_fold_sum(element: Element, n: Annotated[int, Range(0, slider=20)] = 2) -> Element:
    """An element added to itself, which scales a convex one. In Python, `n * B`.

    nB = B ⊕ B ⊕ … ⊕ B, with n terms.

    >>> mm.n_fold_sum(mm.cross(), 3) == mm.diamond(3)
    True

    Args:
        n: the number of terms; 0 gives the origin alone.
    """
    return algebra.n_fold_sum(element, n)


@node(family="Elements", aliases=["or", "join"])
def element_union(*elements: Element) -> Element:
    """The members of any of the elements, with the origins laid on one another. In Python, `A | B`.

    Where heights differ, the greater stays. Dilation by A ∪ B is the supremum of the two dilations.

    >>> mm.element_union(mm.rectangle(1, 3), mm.rectangle(3, 1)) == mm.cross()
    True
    """
    return algebra.union(*elements)


@node(family="Elements", aliases=["and", "meet"])
def element_intersection(*elements: Element) -> Element:
    """The members of all of the elements, with the origins laid on one another. In Python, `A & B`.

    Where heights differ, the lesser stays.

    >>> mm.element_intersection(mm.rectangle(1, 5), mm.square(3)) == mm.rectangle(1, 3)
    True
    """
    return algebra.intersection(*elements)


@node(family="Elements", aliases=["set difference", "ring", "annulus", "remove"])
def element_without(a: Element, b: Element) -> Element:
    """The members of one element that are none of another: A ∖ B.

    >>> mm.element_without(mm.square(3), mm.cross()).matrix.astype(int).tolist()
    [[1, 0, 1], [0, 0, 0], [1, 0, 1]]

    Args:
        b: the members to leave out.
    """
    return algebra.without(a, b)


@node(family="Elements", aliases=["flat", "support", "connectivity"])
def with_origin(element: Element) -> Element:
    """The members and the origin, without heights: B ∪ {o}.

    A dilation by it never lowers a pixel, so repeating it under a mask comes to rest.

    >>> mm.with_origin("0 0 1").offsets.tolist()
    [[0, 0], [0, 1]]
    """
    return algebra.with_origin(element)


@node(family="Elements", aliases=["template", "shape", "crop"])
def element_from_image(image: Image, origin: list[int] | None = None, weighted: bool = False) -> Element:
    """An element whose members are the pixels that are not 0.

    >>> mm.element_from_image(np.array([[0, 9, 9]], np.uint8)).offsets.tolist()
    [[0, 0], [0, 1]]

    Args:
        origin: the pixel, as (row, column), that becomes the origin. By default (rows // 2, columns // 2).
        weighted: take the values as heights. Every pixel is then a member, unless it is -inf.
    """
    if image.colour:
        raise MorphloomError(f"An element is made of one channel, not of a {image}. Put a Channel before it.")
    check_element_shape(image.shape)
    if weighted:
        return Element(image.array > -np.inf, origin or None, image.array)
    return Element(image.array != 0, origin or None)


class Drawn(NamedTuple):
    image: Image
    origin: list[int]


@node(family="Elements", aliases=["show", "matrix", "draw"], returns="image")
def element_to_image(element: Element) -> Drawn:
    """An element's matrix as an image, and where its origin lies.

    A flat element gives a binary image. A non-flat one gives its heights, with -inf outside.

    >>> mm.element_to_image(mm.cross()).astype(int).tolist()
    [[0, 1, 0], [1, 1, 1], [0, 1, 0]]
    """
    return Drawn(Image(element.matrix if element.heights is None else element.heights), list(element.origin))


@node(family="Elements", aliases=["chain code", "freeman", "curve", "path"])
def compass_steps(directions: str = "3E 2S") -> list[Element]:
    """A path as a list of elements with one member each, for the curve operators.

    >>> [step.offsets.tolist() for step in mm.compass_steps("2E SW")]
    [[[0, 1]], [[0, 1]], [[1, -1]]]

    Args:
        directions: N, NE, E, SE, S, SW, W or NW, with spaces between. A number in front repeats one.
    """
    steps: list[Element] = []
    for word in directions.upper().replace(",", " ").split():
        parts = re.fullmatch(r"([0-9]{0,9})([A-Z]+)", word)
        if parts is None or parts[2] not in _COMPASS:
            raise MorphloomError(f"'{word[:20]}' is no step. Write directions with spaces between, such as 3E 2S NW.")
        if len(steps) + (count := int(parts[1] or 1)) > _MOST_STEPS:
            raise MorphloomError(f"A path is limited to {_MOST_STEPS:,} steps.")
        steps += [Element.from_offsets([_COMPASS[parts[2]]])] * count
    return steps


@node(family="Elements", aliases=["half-line", "raster order"])
def axis_rays(image: RawImage) -> list[Element]:
    """For each axis of an image, columns first, the steps 1, 2, 3… that reach across it.

    >>> [ray.offsets.tolist() for ray in mm.axis_rays(np.zeros((2, 3)))]
    [[[0, 1], [0, 2]], [[1, 0]]]

    Args:
        image: only its size matters.
    """
    axes = np.eye(image.ndim, dtype=int)
    rays = [np.outer(range(1, max(side, 2)), axis) for side, axis in zip(image.shape, axes, strict=True)]
    return [Element.from_offsets(ray) for ray in reversed(rays)]
