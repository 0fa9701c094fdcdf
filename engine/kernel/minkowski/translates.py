"""Any element as a union of translates of subsets of the 3×3 square (Banon and Barrera 1994, section 8.2).

The element is cut into bands three cells thick, each beginning at the first member that is left, and each band likewise
along the next axis. Of the orders of the axes, the one with fewest pieces is taken.
"""

from collections.abc import Iterator
from itertools import permutations

import numpy as np

from ...errors import MorphloomError
from ..elements.element import Element
from ..runtime.cancellation import check_cancelled
from .chains import describe_link

MAX_UNION_MEMBERS = 250_000
_DIRECTIONS = (("up", "down"), ("N", "S"), ("W", "E"))


def translates_of(element: Element) -> list[Element]:
    """Disjoint elements no larger than 3×3, or 3×3×3, whose union is `element`."""
    if len(element) == 0:
        return [element]
    if len(element) > MAX_UNION_MEMBERS:
        raise MorphloomError(f"A union is limited to {MAX_UNION_MEMBERS:,} members, and this has {len(element):,}.")
    offsets = element.offsets
    heights = None if element.heights is None else element.heights[element.matrix]
    cuts = (list(_bands(offsets, np.arange(len(offsets)), axes)) for axes in permutations(range(element.ndim)))
    pieces = []
    for members in min(cuts, key=len):
        check_cancelled()
        pieces.append(Element.from_offsets(offsets[members], None if heights is None else heights[members]))
    return pieces


def _bands(offsets: np.ndarray, members: np.ndarray, axes: tuple[int, ...]) -> Iterator[np.ndarray]:
    """The indices of the members of each piece."""
    if not axes:
        yield members
        return
    check_cancelled()
    members = members[np.argsort(offsets[members, axes[0]], kind="stable")]
    places, start = offsets[members, axes[0]], 0
    while start < len(members):
        end = int(np.searchsorted(places, places[start] + 3))
        yield from _bands(offsets, members[start:end], axes[1:])
        start = end


def describe_union(pieces: list[Element]) -> str:
    """Describe a union in text. A line of totals, then each piece's matrix and the steps to its middle cell."""
    lines = ["1 piece" if len(pieces) == 1 else f"{len(pieces):,} pieces"]
    for index, piece in enumerate(pieces):
        check_cancelled()
        centred = Element(piece.matrix, None, piece.heights)
        moves = np.subtract(centred.origin, piece.origin).tolist()
        steps = [
            f"{abs(move)}{forward if move > 0 else backward}"
            for move, (backward, forward) in zip(moves, _DIRECTIONS[-piece.ndim :], strict=True)
            if move
        ]
        line = describe_link(centred) + (f" moved {' '.join(steps)}" if steps else "")
        lines.append(f"∪ {line}" if index else line)
    return "\n".join(lines)
