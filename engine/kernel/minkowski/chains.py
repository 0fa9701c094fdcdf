"""Any flat element as a Minkowski sum of small links and what is left of it.

A convex element gets Xu's chain. From any other, a link L can be split off exactly when the element B is open by it,
for then B = (B ⊖ L) ⊕ L. Links are tried largest first. One that fails for B fails for every factor of B, so each is
tried until it first fails and never again.
"""

from itertools import groupby

import numpy as np

from ..elements.element import Element
from ..erosion import morphology
from ..erosion.algorithms.xu import convex_chain, convex_links, placed, trimmed
from ..runtime.cancellation import check_cancelled


def chain_of(element: Element) -> list[Element]:
    """Elements whose Minkowski sum is `element`. All but the last lie within one pixel of their origin."""
    if element.heights is not None or len(element) == 0:
        return [element]
    if chain := convex_chain(element):
        return chain
    rest, matrices = trimmed(element.matrix), []
    for matrix in usual_links(element.ndim):
        link = Element(matrix)
        while np.all(np.greater_equal(rest.shape, matrix.shape)):
            check_cancelled()
            core = morphology.erode(rest, link, "zero")
            if not np.array_equal(morphology.dilate(core, link, "zero"), rest):
                break
            rest = trimmed(core)
            matrices.append(matrix)
    if rest.size > 1 or not matrices:
        matrices.append(rest)
    return list(placed(matrices, element.offsets.min(axis=0)))


def usual_links(ndim: int) -> list[np.ndarray]:
    """The convex links, the largest first."""
    links = convex_links()
    if ndim == 3:
        octahedron = abs(np.indices((3, 3, 3)) - 1).sum(axis=0) <= 1
        links = [
            np.ones((3, 3, 3), bool),
            octahedron,
            *(np.expand_dims(link, axis) for link in links for axis in range(3)),
        ]
    return sorted(links, key=lambda link: (-sum(link.shape), -np.count_nonzero(link)))


def describe_chain(chain: list[Element], members: int, *, count_shifts: bool = False) -> str:
    """Describe a chain in text. A line of totals, then a line for each run of equal links."""
    links = "1 link" if len(chain) == 1 else f"{len(chain)} links"
    cost, noun = sum(map(len, chain)), "members"
    if count_shifts:
        cost, members, noun = max(cost - len(chain), 0), max(members - 1, 0), "shifts"
    lines = [f"{links}; {noun} in all: {cost:,}, against {members:,} in the element"]
    for index, (link, equal) in enumerate(groupby(chain)):
        count = len(list(equal))
        lines.append(f"{'⊕ ' * bool(index)}{f'{count} × ' * (count > 1)}{describe_link(link)}")
    return "\n".join(lines)


def describe_link(link: Element) -> str:
    """A link's matrix, or the size of a large one, and its origin if that is not the middle."""
    matrix = link.matrix
    if matrix.size > 49:
        cells = f"{len(link):,} members in {' × '.join(map(str, matrix.shape))} that split no further"
    else:
        words = matrix.astype(int).astype(str)
        if link.heights is not None:
            words = np.where(matrix, np.char.mod("%g", link.heights), ".")
        planes = words.reshape(-1, *matrix.shape[-2:])
        cells = "".join(f"[{'; '.join(' '.join(row) for row in plane)}]" for plane in planes)
        cells = cells if link.heights is None else f"heights {cells}"
    centred = link.origin == tuple(side // 2 for side in matrix.shape)
    return cells if centred else f"{cells}, origin {link.origin}"
