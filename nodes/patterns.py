"""Hit-or-miss patterns."""

from typing import Annotated, Any, NamedTuple

import numpy as np

from ..engine.errors import MorphloomError
from ..engine.kernel.elements.element import Element, check_element_shape
from ..engine.kernel.elements.hexagonal import steps_from_origin
from ..engine.kernel.elements.pattern import BACKGROUND, EITHER, OBJECT, PRESETS, Pattern
from ..engine.kernel.minkowski import element_algebra
from ..engine.model.node_type import node
from ..engine.model.ports import Range, Type
from ..engine.values.literals import to_pattern

_GOLAY_L: Any = PRESETS["golay_l"]


@node(family="Patterns", aliases=["interval", "hit or miss", "template", "composite element"])
def pattern(text: Pattern = _GOLAY_L) -> Pattern:
    """What a hit-or-miss operator looks for: 1 must be object, 0 must be background, and a dot may be either.

    It is the interval [A, B] of all shapes that hold the 1s and avoid the 0s. The cell (rows // 2, columns // 2) lies
    on the pixel.

    >>> mm.pattern("000/.1./111")
    pattern("0 0 0; . 1 .; 1 1 1")

    Args:
        text: rows of 1, 0 and dots, split by `;`. An array has -1 for a dot. `hexagonal:` before the rows makes it a
            pattern of the hexagonal grid.
    """
    return text


@node(family="Patterns", aliases=["golay", "alphabet", "jang chin", "end point", "triple point", "pinhole"])
def pattern_preset(name: Annotated[str, Type("text", choices=tuple(PRESETS))] = "golay_l") -> Pattern:
    """One of the classic 3×3 patterns.

    The Golay letters L, M and D thin without changing the topology, and `thickening` is L for the background. The two
    Jang–Chin patterns make the filtered skeleton. `top_edge` marks where a line coming down enters an object. The
    others find the points that they name.

    The six homotopic patterns of Banon and Barrera's figure 9.7 are, in order, `thickening_up`, `thickening_tip`,
    `thinning_tip`, `jang_chin_corner`, `jang_chin_edge` and `golay_l`. The tip patterns lengthen and shorten whatever
    sticks out to the left. In turns of 90° all keep 8-connected objects and 4-connected holes. In turns of 45° only the
    first and the last do, so give the others a `step` of 90.

    >>> mm.pattern_preset("end_point")
    pattern(". . .; 0 1 0; 0 0 0")
    """
    return to_pattern(PRESETS[name])


@node(family="Patterns", aliases=["turn", "rotation"])
def rotate_pattern(pattern: Pattern, angle: Annotated[int, Range(slider=360)] = 45) -> Pattern:
    """A pattern turned clockwise. Each 45° moves the outer cells of a 3×3 one on by one place.

    >>> mm.rotate_pattern("0 0 0; . 1 .; 1 1 1", 45)
    pattern(". 0 0; 1 1 0; 1 1 .")

    Args:
        angle: in degrees: a multiple of 45, of 90 for a pattern larger than 3×3, or of 60 for a hexagonal one.
    """
    return pattern.rotated(angle)


@node(family="Patterns", aliases=["turns", "all directions", "sequence"])
def rotations(pattern: Pattern, step: Annotated[int, Range(45, 360)] = 45) -> list[Pattern]:
    """A pattern in all its clockwise turns, as a list that begins with the pattern itself.

    >>> len(mm.rotations("0 0 0; . 1 .; 1 1 1", 90))
    4

    Args:
        step: the degrees between turns: a multiple of 45, of 90 for a pattern larger than 3×3, or of 60 for a
            hexagonal one.
    """
    return pattern.rotations(step)


@node(family="Patterns", aliases=["transpose", "flip"])
def reflect_pattern(pattern: Pattern) -> Pattern:
    """A pattern turned half round.

    >>> mm.reflect_pattern("0 1 .")
    pattern(". 1 0")
    """
    return pattern.rotated(180)


@node(family="Patterns", aliases=["dual", "complement", "swap"])
def invert_pattern(pattern: Pattern) -> Pattern:
    """A pattern with object and background swapped. It turns a thinning pattern into a thickening one.

    >>> mm.invert_pattern("0 0 0; . 1 .; 1 1 1")
    pattern("1 1 1; . 0 .; 0 0 0")
    """
    return Pattern(np.where(pattern.cells == EITHER, EITHER, 1 - pattern.cells))


class Parts(NamedTuple):
    hit: Element
    miss: Element


@node(family="Patterns", aliases=["split", "hit", "miss"])
def pattern_parts(pattern: Pattern) -> Parts:
    """A pattern as two elements: `hit` has its 1s, and `miss` its 0s.

    >>> mm.pattern_parts("0 1 .").miss.offsets.tolist()
    [[0, -1]]
    """
    return Parts(pattern.hit, pattern.miss)


@node(family="Patterns", aliases=["interval", "lambda", "between"])
def pattern_from_interval(lower: Element, upper: Element) -> Pattern:
    """The pattern of the interval [A, B]: the shapes that hold A and stay within B.

    The members of A must be object, and the 0s of B's matrix background. So that matrix is the window, and nothing is
    asked beyond it. In a formula, λ_{A,B} is the hit-or-miss by this pattern.

    >>> mm.pattern_from_interval("1", "0 1 1")
    pattern("0 1 .")

    Args:
        lower: A, what must be object.
        upper: B, what may be object.
    """
    forbidden = ~upper.matrix
    if upper.hexagonal:  # two corners of its matrix lie beyond the hexagon that is the window
        height, width = forbidden.shape
        rows, columns = np.ogrid[:height, :width]
        forbidden &= steps_from_origin(rows - height // 2, columns - width // 2) <= max(height, width) // 2
    outside = Element(forbidden, upper.origin)
    if len(element_algebra.intersection(lower, outside)):
        raise MorphloomError(
            "An interval [A, B] needs A within B, but a member of A lies on a 0 of B. "
            "To give the object's and the background's cells, use Pattern from Elements (pattern_from_elements)."
        )
    return pattern_from_elements(lower, outside)


@node(family="Patterns", aliases=["interval", "hit", "miss", "combine"])
def pattern_from_elements(hit: Element, miss: Element) -> Pattern:
    """The pattern that asks for object under one element and for background under another.

    >>> mm.pattern_from_elements("0 1 0", "1 0 0")
    pattern("0 1 .")

    Args:
        hit: what must be object.
        miss: what must be background.
    """
    if 3 in (hit.ndim, miss.ndim):
        raise MorphloomError("A pattern is 2-D. For shapes in a volume, use Shape Recognition.")
    if len(element_algebra.intersection(hit, miss)):
        raise MorphloomError("The two elements share a member, which cannot be both object and background.")
    reach = abs(np.vstack([hit.offsets, miss.offsets])).max(axis=0, initial=0)
    check_element_shape((2 * reach + 1).tolist())
    cells = np.full(2 * reach + 1, EITHER, np.int8)
    cells[tuple((hit.offsets + reach).T)] = OBJECT
    cells[tuple((miss.offsets + reach).T)] = BACKGROUND
    return Pattern(cells)
