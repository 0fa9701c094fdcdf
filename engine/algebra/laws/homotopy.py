"""Proving that thinnings and thickenings keep every object and every hole.

A pass changes all its matches at once, so it is not enough that each is a simple point. Each must stay simple whichever
of its neighbours go with it: it must be P-simple (Bertrand 1995). A neighbour is taken to be able to go whenever
what the 3×3 window shows of it fits a pattern.
"""

from functools import cache
from itertools import combinations, product

from ...kernel.elements.pattern import EITHER
from ..terms import Term, is_op, unknown
from ..thinning_terms import Cells, last_pass

Point = tuple[int, int]
_WINDOW = list(product((-1, 0, 1), repeat=2))
_RING = [(0, 1), (-1, 1), (-1, 0), (-1, -1), (0, -1), (1, -1), (1, 0), (1, 1)]


def keeps_homotopy(result: Term, image: Term, diagonals: bool) -> bool:
    """Whether a traced term gets from `image` to `result` by safe passes only."""
    while result is not image:
        if is_op(result, "stable"):
            if not keeps_homotopy(result["body"], unknown(result["name"], result.dtype), diagonals):
                return False
            result = result["start"]
            continue
        found = last_pass(result)
        if found is None or found.mask is not None:
            return False
        # Thickening thins the background, which has the other connectivity.
        patterns = tuple(_complement(cells) for cells in found.patterns) if found.thickens else found.patterns
        if not _is_safe(patterns, diagonals != found.thickens):
            return False
        result = found.image
    return True


def _complement(cells: Cells) -> Cells:
    return tuple(cell if cell == EITHER else 1 - cell for cell in cells)


def _is_simple(objects: set[Point], diagonals: bool) -> bool:
    """Yokoi's connectivity number of the centre is 1."""
    ring = [(point in objects) != diagonals for point in _RING * 2]
    return sum(ring[k] and not (ring[k + 1] and ring[k + 2]) for k in (0, 2, 4, 6)) == 1


@cache
def _is_safe(patterns: tuple[Cells, ...], diagonals: bool) -> bool:
    def may_go(at: Point, objects: set[Point]) -> bool:
        seen = [(index, (at[0] + row, at[1] + column)) for index, (row, column) in enumerate(_WINDOW)]
        shown = [(index, point in objects) for index, point in seen if point in _WINDOW]
        return any(all(cells[index] in (EITHER, value) for index, value in shown) for cells in patterns)

    for members in product((False, True), repeat=8):
        around = {point for point, member in zip(_RING, members, strict=True) if member}
        objects = around | {(0, 0)}
        if may_go((0, 0), objects):
            others = [point for point in around if may_go(point, objects)]
            groups = (group for size in range(len(others) + 1) for group in combinations(others, size))
            if not all(_is_simple(around - set(group), diagonals) for group in groups):
                return False
    return True
