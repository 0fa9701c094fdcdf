"""Digital topology of binary images and volumes (Kong and Rosenfeld, 1989).

With `diagonals`, object pixels that touch at a corner are linked and background pixels only across a side; without, it
is the other way round. On the hexagonal grid both have the same 6 neighbours. The outside of the image is background.
"""

from functools import cache
from itertools import product
from typing import Literal, NamedTuple

import numpy as np

from ..elements.element import Element
from ..elements.hexagonal import NEIGHBOURS
from ..elements.shapes import hexagon, neighbourhood
from ..runtime.cancellation import check_cancelled
from ..segment import components

Diagonals = bool | Literal["hexagonal"]
"""Whether objects are linked along all diagonals, along none, or along the one that the hexagonal grid has."""


class Tree(NamedTuple):
    """Which region encloses which.

    Region 0 is the outer background. The others are in raster order, so each comes after its parent.
    """

    regions: np.ndarray
    parents: np.ndarray
    depths: np.ndarray


def _links(ndim: int, diagonals: Diagonals) -> tuple[Element, Element]:
    """The neighbours of an object's pixel, and those of the background's."""
    if diagonals == "hexagonal":
        return hexagon(), hexagon()
    return neighbourhood(ndim, diagonals), neighbourhood(ndim, not diagonals)


def adjacency_tree(image: np.ndarray, diagonals: Diagonals) -> Tree:
    """Find which objects and holes enclose which. With `diagonals`, objects connect at corners and holes do not."""
    padded = np.pad(image, 1)
    of_objects, of_background = _links(image.ndim, diagonals)
    objects, gaps = components.label(padded, of_objects), components.label(~padded, of_background)
    firsts = np.concatenate([_first_pixels(gaps), _first_pixels(objects)])
    order = np.argsort(firsts)
    number = np.empty(len(order), np.int32)
    number[order] = np.arange(len(order))
    regions = number[np.where(padded, objects + gaps.max(), gaps) - 1]
    # What lies just before a region's first pixel cannot be enclosed by it, so it is the region round it.
    parents = regions.ravel()[firsts[order] - 1]
    depths, ancestors = np.minimum(np.arange(len(order)), 1), parents
    while ancestors.any():
        depths, ancestors = depths + depths[ancestors], ancestors[ancestors]
    parents[0] = -1
    return Tree(np.ascontiguousarray(regions[(slice(1, -1),) * image.ndim]), parents, depths)


def _first_pixels(labels: np.ndarray) -> np.ndarray:
    """Labels are in raster order, so the running maximum rises exactly at each first pixel."""
    highest = np.maximum.accumulate(labels.ravel())
    return np.searchsorted(highest, np.arange(1, highest[-1] + 1, dtype=highest.dtype))


def homotopic(a: np.ndarray, b: np.ndarray, diagonals: Diagonals) -> bool:
    """Whether the adjacency trees are isomorphic, and, which only tells volumes apart, the Euler numbers equal."""
    if euler_number(a, diagonals) != euler_number(b, diagonals):
        return False
    known: dict[tuple[int, ...], int] = {}
    return _form(adjacency_tree(a, diagonals), known) == _form(adjacency_tree(b, diagonals), known)


def _form(tree: Tree, known: dict[tuple[int, ...], int]) -> int:
    """A number that only isomorphic trees share: each subtree is named by the sorted names of its children."""
    parents = tree.parents.tolist()
    children: list[list[int]] = [[] for _ in parents]
    for region in range(len(parents) - 1, 0, -1):
        children[parents[region]].append(known.setdefault(tuple(sorted(children[region])), len(known)))
    return known.setdefault(tuple(sorted(children[0])), len(known))


def euler_number(image: np.ndarray, diagonals: Diagonals) -> int:
    """The Euler number of the whole image: vertices − edges + faces − cubes."""
    if diagonals == "hexagonal":
        return _hexagonal_euler_number(image)
    join = np.logical_or if diagonals else np.logical_and

    def alternating_sum(cells: np.ndarray, axis: int) -> int:
        if axis == cells.ndim:
            return int(np.count_nonzero(cells))
        lines = np.moveaxis(cells, axis, 0)
        pairs = np.moveaxis(join(lines[1:], lines[:-1]), 0, axis)
        return alternating_sum(cells, axis + 1) - alternating_sum(pairs, axis + 1)

    return alternating_sum(np.pad(image, 1), 0) * (-1 if diagonals and image.ndim % 2 else 1)


def _hexagonal_neighbours(image: np.ndarray) -> list[np.ndarray]:
    """For each of the 6 directions in turn, the neighbour of every pixel."""
    padded, (rows, columns) = np.pad(image, 1), image.shape
    return [padded[1 + down : 1 + down + rows, 1 + along : 1 + along + columns] for down, along in NEIGHBOURS]


def _hexagonal_euler_number(image: np.ndarray) -> int:
    """Pixels − pairs of neighbours + triangles of them."""
    right, below_right, below_left = (image & neighbour for neighbour in _hexagonal_neighbours(image)[:3])
    pairs = sum(map(np.count_nonzero, (right, below_right, below_left)))
    triangles = np.count_nonzero(right & below_right) + np.count_nonzero(below_right & below_left)
    return int(np.count_nonzero(image) - pairs + triangles)


def _hexagonal_simple_points(image: np.ndarray) -> np.ndarray:
    """The pixels round which object and background make one run each."""
    ring = _hexagonal_neighbours(image)
    runs = np.zeros(image.shape, np.uint8)
    for place, neighbour in enumerate(ring):
        runs += neighbour & ~ring[place - 1]
    return image & (runs == 1)


def simple_points(image: np.ndarray, diagonals: Diagonals) -> np.ndarray:
    """The object pixels whose removal, one at a time, changes no topology (Bertrand and Malandain's two numbers)."""
    if diagonals == "hexagonal":
        return _hexagonal_simple_points(image)
    padded = np.pad(image, 1)
    codes = np.zeros(image.shape, np.uint16 if image.ndim == 2 else np.uint32)
    for bit, corner in enumerate(product(range(3), repeat=image.ndim)):
        codes |= padded[tuple(map(slice, corner, np.add(corner, image.shape)))] * codes.dtype.type(1 << bit)
    if image.ndim == 2:
        return _is_simple(np.arange(512, dtype=np.uint32), 2, diagonals)[codes] & image
    simple = image & (codes != 2**27 - 1)
    distinct, which = np.unique(codes[simple], return_inverse=True)
    simple[simple] = _is_simple(distinct, 3, diagonals)[which]
    return simple


@cache
def _masks(ndim: int) -> tuple[list[int], list[tuple[int, int, int]]]:
    """Bit sets in a 3×3 or 3×3×3 code: the cells off centre along at most k axes; and for each axis, the shift to the
    next cell with the cells that have a next one and those that have one before."""
    cells = np.array(list(product((-1, 0, 1), repeat=ndim)))

    def bits(chosen: np.ndarray) -> int:
        return sum(1 << int(bit) for bit in np.flatnonzero(chosen))

    away = np.count_nonzero(cells, axis=1)
    rings = [bits((away > 0) & (away <= k)) for k in range(ndim + 1)]
    return rings, [(3 ** (ndim - 1 - a), bits(cells[:, a] < 1), bits(cells[:, a] > -1)) for a in range(ndim)]


def _is_simple(codes: np.ndarray, ndim: int, diagonals: bool) -> np.ndarray:
    rings, axes = _masks(ndim)

    def one_component(members: np.ndarray, touching: np.ndarray, by_corners: bool) -> np.ndarray:
        """Whether some members touch the centre, and a flood from the first of those reaches the rest."""
        flood = touching & (~touching + 1)
        while True:
            check_cancelled()
            grown = flood
            for shift, has_next, has_previous in axes:
                source = grown if by_corners else flood
                grown = grown | (source & has_next) << shift | (source & has_previous) >> shift
            if np.array_equal(grown := grown & members, flood):
                return (touching != 0) & (touching & ~flood == 0)
            flood = grown

    loose, tight = (codes, ~codes) if diagonals else (~codes, codes)
    around = loose & rings[ndim]
    return one_component(around, around, True) & one_component(tight & rings[2], tight & rings[1], False)
