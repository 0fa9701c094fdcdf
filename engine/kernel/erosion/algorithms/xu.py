"""A convex element as a chain of subsets of the 3×3 square.

Convex means here: the intersection of half-planes at 0°, 45°, 90° and 135°. Such a set is an octagon, fixed up to
translation by the lengths of its eight sides, and a Minkowski sum adds those lengths. So the chain is found by
taking from the sides, again and again, the largest 3×3 convex set that still fits. Finding it costs one reading of
the element; it has about half as many links as the element's longer side has pixels.

J. Xu, "Decomposition of convex polygonal morphological structuring elements into neighborhood subsets", IEEE
Transactions on Pattern Analysis and Machine Intelligence 13(2), 1991. Xu's ordering gives the shortest chain of all;
this greedy one can be a link or two longer.
"""

from functools import cache, lru_cache

import numpy as np

from ...elements.element import Element

Sides = tuple[int, ...]


def convex_chain(element: Element) -> list[Element] | None:
    """Elements no larger than 3×3 whose Minkowski sum is `element`, or None unless it is flat, 2-D and convex.

    Each link lies in the 3×3 square round its origin, except that the last takes what translation is left over.
    """
    chain = _chain(element)
    return None if chain is None else list(chain)


def convex_links() -> list[np.ndarray]:
    """The matrices that a chain is made of."""
    return list(_links().values())


@lru_cache(maxsize=32)
def _chain(element: Element) -> tuple[Element, ...] | None:
    if element.ndim != 2 or element.heights is not None or len(element) == 0:
        return None
    tight = trimmed(element.matrix)
    sides = _sides(tight)
    if sides is None:
        return None
    matrices: list[np.ndarray] = []
    extent = np.array(tight.shape) - 1
    while any(sides):
        longer = int(extent.argmax())
        fitting = (link for link in _links() if all(a <= b for a, b in zip(link, sides, strict=True)))
        best = max(fitting, key=lambda link: _merit(_links()[link], longer))
        matrices.append(_links()[best])
        sides = tuple(b - a for a, b in zip(best, sides, strict=True))
        extent -= np.array(matrices[-1].shape) - 1
    return placed(matrices or [tight], element.offsets.min(axis=0))


def _merit(matrix: np.ndarray, longer: int) -> tuple[int, int, int]:
    # Preferring members last picks the cross over two diagonals, whose sum would be a chequerboard.
    return matrix.shape[longer], sum(matrix.shape), int(matrix.sum())


def placed(matrices: list[np.ndarray], corner: np.ndarray) -> tuple[Element, ...]:
    """Give the links origins, so that their top left corners add up to `corner`."""
    origins = np.array([np.maximum(matrix.shape, 2) for matrix in matrices]) // 2
    excess = origins.sum(axis=0) + corner
    for origin, matrix in zip(origins, matrices, strict=True):
        slack = np.clip(excess, 0, np.maximum(3 - np.array(matrix.shape), 0))
        origin -= slack
        excess -= slack
    origins[-1] -= excess
    return tuple(Element(matrix, origin) for matrix, origin in zip(matrices, origins.tolist(), strict=True))


def trimmed(matrix: np.ndarray) -> np.ndarray:
    """The smallest box that holds all the members."""
    for axis in range(matrix.ndim):
        used = np.flatnonzero(np.moveaxis(matrix, axis, 0).reshape(matrix.shape[axis], -1).any(axis=1))
        matrix = matrix[(slice(None),) * axis + (slice(used[0], used[-1] + 1),)]
    return matrix


def _sides(matrix: np.ndarray) -> Sides | None:
    """The eight side lengths of a tight matrix, clockwise from the top; None if it is not convex."""
    if not matrix.any(axis=1).all():
        return None
    height, width = matrix.shape[0] - 1, matrix.shape[1] - 1
    down = np.arange(height + 1)
    left, right = matrix.argmax(axis=1), matrix[:, ::-1].argmax(axis=1)
    nw, ne, se, sw = (
        int((a + b).min()) for a, b in ((down, left), (down, right), (height - down, right), (height - down, left))
    )
    if np.count_nonzero(matrix) != matrix.size - sum(cut * (cut + 1) // 2 for cut in (nw, ne, se, sw)):
        return None
    return width - nw - ne, ne, height - ne - se, se, width - se - sw, sw, height - sw - nw, nw


@cache
def _links() -> dict[Sides, np.ndarray]:
    """Every convex subset of the 3×3 square with more than one point, by its sides."""
    subsets = (trimmed((code >> np.arange(9) & 1).reshape(3, 3).astype(bool)) for code in range(1, 512))
    return {sides: matrix for matrix in subsets if (sides := _sides(matrix)) and any(sides)}
