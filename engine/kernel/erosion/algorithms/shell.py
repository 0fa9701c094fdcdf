"""Machado's dilation: add the shells pairwise, then propagate the densities.

For an adjacency V, a set is the union of the covers (d - 1)V placed at its shells, d being the density there. Two
covers add up to one, of density d₁ + d₂ - 1 at the sum of the two shells. So the dilation is found by adding each
shell of the image to each shell of the element, and letting the densities run down. The cost is one reading and
one writing of the image, plus the product of the two numbers of shells. The adjacency is the one, of four, that
gives the element fewest shells; a square has one.

A. F. Machado, "Erosões e dilatações morfológicas binárias seqüenciais rápidas", 2008, section 4.2.2.
"""

import numpy as np

from ...elements.element import Element
from ...runtime.cancellation import cancel_flag
from ...runtime.compiling import frozen, jit

# Whether the west, north and north-west neighbours are adjacent. The covers are squares, triangles, rows, columns.
_ADJACENCIES = ((True, True, True), (True, True, False), (True, False, False), (False, True, False))
_FAR = 2**30


@jit
def _shells(source: np.ndarray, west: bool, north: bool, corner: bool) -> tuple[np.ndarray, np.ndarray]:
    """The column and density of each shell, in raster order, and where each row's share begins."""
    height, width = source.shape
    shells, rows = np.empty((source.size + 1, 2), np.int32), np.zeros(height + 1, np.int64)
    above, here = np.zeros(width + 2, np.int32), np.zeros(width + 2, np.int32)
    found = np.zeros(width // 8 * 8 + 8, np.uint8)
    eights = found.view(np.uint64)
    # A neighbour that is not adjacent is made too far to matter, which keeps the loops free of branches.
    to_west, to_north, to_corner = (0 if west else _FAR), (0 if north else _FAR), (0 if corner else _FAR)
    count = 0
    for y in range(height + 1):
        if y == height:
            here[:] = 0
        else:
            for x in range(width):
                nearest = min(np.int32(above[x + 1] + to_north), np.int32(above[x] + to_corner), np.int32(_FAR - 2))
                here[x + 1] = nearest + 1 if source[y, x] else 0
            if west:
                # Counted from x, the recurrence is a running minimum, one instruction deep.
                least = 1
                for x in range(width):
                    least = min(least, here[x + 1] - x)
                    here[x + 1] = least + x
        if y:
            for x in range(width):
                densest = max(
                    np.int32(above[x + 2] - to_west),
                    np.int32(here[x + 1] - to_north),
                    np.int32(here[x + 2] - to_corner),
                )
                found[x] = (above[x + 1] > 0) & (densest <= above[x + 1])
            for eight in range(len(eights)):
                if eights[eight]:
                    for x in range(8 * eight, min(8 * eight + 8, width)):
                        shells[count, 0], shells[count, 1] = x, above[x + 1]
                        count += found[x]
            rows[y] = count
        above, here = here, above
    return shells[:count], rows


@jit
def _add_and_propagate(
    shells: np.ndarray,
    rows: np.ndarray,
    element: np.ndarray,
    west: bool,
    north: bool,
    corner: bool,
    out: np.ndarray,
    stop: np.ndarray,
) -> None:
    height, width = len(rows) - 1, out.shape[1]
    below, here = np.zeros(width + 1, np.int32), np.zeros(width + 1, np.int32)
    to_north, to_corner = (1 if north else _FAR), (1 if corner else _FAR)
    for y in range(len(out) - 1, -1, -1):
        if stop[0]:
            return
        for x in range(width):
            here[x] = max(np.int32(below[x] - to_north), np.int32(below[x + 1] - to_corner), np.int32(0))
        for index in range(len(element)):
            row, shift, extra = y - element[index, 0], element[index, 1], element[index, 2] - 1
            if 0 <= row < height:
                for shell in range(np.uint64(rows[row]), np.uint64(rows[row + 1])):
                    at = np.uint64(shells[shell, 0] + shift)
                    here[at] = max(here[at], shells[shell, 1] + extra)
        if west:
            most = -width
            for x in range(width - 1, -1, -1):
                most = max(most, here[np.uint64(x)] - x)
                here[np.uint64(x)] = most + x
        for x in range(width):
            out[y, x] = here[x] > 0
        below, here = here, below


def dilate(image: np.ndarray, element: Element) -> np.ndarray:
    """The whole Minkowski sum of the object and the element, as `unbordered` lays it out."""
    matrix = frozen(element.matrix).view(np.uint8)
    choices = ((_shells(matrix, *adjacency), adjacency) for adjacency in _ADJACENCIES)
    (shells, rows), adjacency = min(choices, key=lambda choice: len(choice[0][0]))
    own_shells = np.column_stack([np.repeat(np.arange(len(matrix)), np.diff(rows)), shells])
    out = np.empty(np.add(image.shape, matrix.shape) - 1, bool)
    _add_and_propagate(*_shells(frozen(image).view(np.uint8), *adjacency), own_shells, *adjacency, out, cancel_flag())
    return out
