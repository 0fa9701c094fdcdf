"""Chains that are cheap to apply, for flat and non-flat elements.

A link L splits off an element B exactly when B is open by L, and leaves B ⊖ L. Pairs of points are the cheapest links,
as one shift by a pair can halve an element. Every subset of the 3×3 square is tried too. A link that fails for B fails
for all its factors, so it is not tried again. Several orders of trying are run greedily, and where all leave a rest
larger than 3×3, a bounded search backs up over the choices. The chains are exact, but not proved to be the cheapest.

X. Zhuang and R. M. Haralick, "Morphological structuring element decomposition", Computer Vision, Graphics, and Image
Processing 35, 1986, search for chains of pairs.

Here an element is a tight matrix of heights, with -inf at non-members and 0 at the members of a flat one.
"""

from collections.abc import Iterable, Iterator
from functools import cache
from itertools import combinations, islice, product

import numpy as np

from ..elements.element import Element
from ..erosion.algorithms.xu import placed, trimmed
from ..runtime.cancellation import check_cancelled
from .chains import chain_of, usual_links
from .link_heights import factor_heights

Chain = list[np.ndarray]

_ROUNDING = 1e-12  # relative to the largest height
_SEARCHED_CELLS, _SEARCHED_SPLITS, _SEARCHED_HEIGHTS = 15 * 15, 3000, 4
_MOST_PRUNING_STEPS = 10**8
_SAMPLED_MEMBERS = 64


def chain_of_few_members(element: Element) -> list[Element]:
    """Links within 3×3, as far as they can be split off, with few members in all."""
    if len(element) == 0:
        return [element]
    whole = _heights(element)
    chains = []
    for *links, last in map(_pruned, _small_link_chains(whole, element)):
        # A rest within 3×3 may still be cheaper in parts, as the square is as a row and a column.
        chains.append(_merged([*links, last]))
        if _is_small(last):
            chains.append(_merged([*links, *_with_pairs_split_off(last)]))
    best = min(chains, key=lambda chain: (not _is_small(chain[-1]), _members(chain), len(chain)))
    return _as_elements(best, element)


def chain_of_few_shifts(element: Element) -> list[Element]:
    """Links of any size that need few shifts in all. A link of k members needs k − 1."""
    if len(element) == 0:
        return [element]
    whole = _heights(element)
    *pairs, rest = _with_pairs_split_off(whole)
    chains = [[*pairs, *chain] for chain in _small_link_chains(rest)]
    chains += _small_link_chains(whole, element) if pairs and whole.size <= _SEARCHED_CELLS else []
    chains = [[part for link in _pruned(chain) for part in _with_pairs_split_off(link)] for chain in chains]
    return _as_elements(min(chains, key=lambda chain: _members(chain) - len(chain)), element)


# ---- matrices of heights


def _heights(element: Element) -> np.ndarray:
    return _tight(np.where(element.matrix, 0.0, -np.inf) if element.heights is None else element.heights)


def _tight(heights: np.ndarray) -> np.ndarray:
    cells = np.argwhere(np.isfinite(heights))
    return heights[tuple(map(slice, cells.min(axis=0), cells.max(axis=0) + 1))]


def _as_elements(chain: Chain, element: Element) -> list[Element]:
    """The links with origins. A single point is no link of its own: its height goes to the last one."""
    links = [link for link in chain if link.size > 1] or [np.zeros_like(chain[0])]
    links[-1] = links[-1] + sum(link.item() for link in chain if link.size == 1)
    flat = placed([np.isfinite(link) for link in links], element.offsets.min(axis=0))
    if element.heights is None:
        return list(flat)
    return [Element(each.matrix, each.origin, link) for each, link in zip(flat, links, strict=True)]


def _members(chain: Chain) -> int:
    return sum(int(np.isfinite(link).sum()) for link in chain)


def _is_small(heights: np.ndarray) -> bool:
    return max(heights.shape) <= 3


def _tolerance(heights: np.ndarray) -> float:
    """Whole heights are added exactly. Others differ by rounding from the sum that they are meant to be."""
    finite = heights[np.isfinite(heights)]
    return 0.0 if (finite == np.floor(finite)).all() else _ROUNDING * float(abs(finite).max())


def _box(corner: Iterable[int], shape: Iterable[int]) -> tuple[slice, ...]:
    return tuple(slice(start, start + side) for start, side in zip(corner, shape, strict=True))


def _sum(a: np.ndarray, b: np.ndarray) -> np.ndarray:
    if np.isfinite(b).sum() > np.isfinite(a).sum():
        a, b = b, a
    total = np.full(np.add(a.shape, b.shape) - 1, -np.inf)
    for cell in np.argwhere(np.isfinite(b)):
        part = total[_box(cell, a.shape)]
        np.maximum(part, a + b[tuple(cell)], out=part)
    return total


# ---- splitting links off


def _splits(whole: np.ndarray, support: np.ndarray) -> Iterator[tuple[np.ndarray, np.ndarray]]:
    """Links with these members that are factors of `whole`, each with the greatest rest that goes with it."""
    check_cancelled()
    shape = [side - link_side + 1 for side, link_side in zip(whole.shape, support.shape, strict=True)]
    if min(shape) < 1:
        return
    members, boxes = np.isfinite(whole), [_box(cell, shape) for cell in np.argwhere(support).tolist()]
    fits, covered = np.logical_and.reduce([members[box] for box in boxes]), np.zeros_like(members)
    for box in boxes:
        covered[box] |= fits
    if not np.array_equal(covered, members):
        return
    if (level := whole.max()) == whole.min(where=members, initial=np.inf):
        yield np.where(support, 0.0, -np.inf), np.where(fits, level, -np.inf)
        return
    for link in factor_heights(whole, support, _tolerance(whole)):
        yield link, np.minimum.reduce([whole[box] - height for box, height in zip(boxes, link[support], strict=True)])


def _greedy(rest: np.ndarray, supports: Iterable[np.ndarray]) -> Chain:
    """Split off each kind of link for as long as it goes, until the rest lies within 3×3."""
    links = []
    for support in supports:
        while not _is_small(rest) and (split := next(_splits(rest, support), None)):
            link, rest = split
            links.append(link)
    return [*links, rest]


def _searched(whole: np.ndarray, supports: list[np.ndarray]) -> Chain | None:
    """A chain that lies wholly within 3×3, if a bounded search finds one."""
    tries, seen = 0, set[tuple[tuple[int, ...], bytes]]()

    def complete(rest: np.ndarray, supports: list[np.ndarray]) -> Chain | None:
        nonlocal tries
        if _is_small(rest):
            return [rest]
        if tries > _SEARCHED_SPLITS or (key := (rest.shape, (rest - rest.max()).tobytes())) in seen:
            return None
        seen.add(key)
        tries += len(supports)
        options = [(support, list(islice(_splits(rest, support), _SEARCHED_HEIGHTS))) for support in supports]
        factors = [support for support, splits in options if splits]
        for _, splits in options:
            for link, smaller in splits:
                if chain := complete(smaller, factors):
                    return [link, *chain]
        return None

    return complete(whole, supports)


def _small_link_chains(whole: np.ndarray, element: Element | None = None) -> list[Chain]:
    """Chains of links within 3×3 that end in what is left. If `whole` is a flat `element`, its plain chain is one."""
    supports = [support for support in _small_supports(whole.ndim) if next(_splits(whole, support), None)]
    widest_first = sorted(supports, key=lambda support: -sum(support.shape))
    chains = [_greedy(whole, supports), _greedy(whole, widest_first)]
    if element is not None and element.heights is None:
        chains.append([_heights(link) for link in chain_of(element)])
    is_unfinished = not any(_is_small(chain[-1]) for chain in chains)
    if is_unfinished and whole.size <= _SEARCHED_CELLS and (chain := _searched(whole, widest_first)):
        chains.append(chain)
    return chains


@cache
def _small_supports(ndim: int) -> list[np.ndarray]:
    """The subsets of the 3×3 square, those with fewest members first and then the widest.

    In a volume they are the pairs in the 3×3×3 cube, and the usual links.
    """
    if ndim == 2:
        matrices = [trimmed(np.reshape(cells, (3, 3))) for cells in product((False, True), repeat=9) if sum(cells) > 1]
    else:
        matrices = [_pair(np.array(step)) for step in product(range(-2, 3), repeat=3) if any(step)] + usual_links(3)
    distinct = {(matrix.shape, matrix.tobytes()): matrix for matrix in matrices}
    return sorted(distinct.values(), key=lambda matrix: (matrix.sum(), -sum(matrix.shape)))


def _pair(step: np.ndarray) -> np.ndarray:
    return Element.from_offsets([0 * step, step]).matrix


def _with_pairs_split_off(rest: np.ndarray) -> Chain:
    """Pairs of any length, the longest first, and then what is left."""
    pairs, failed = [], set[tuple[int, ...]]()
    while np.isfinite(rest).sum() > 2:
        for step in _likely_steps(np.isfinite(rest)):
            if step not in failed and (split := next(_splits(rest, _pair(np.array(step))), None)):
                pair, rest = split
                pairs.append(pair)
                break
            failed.add(step)
        else:
            break
    return [*pairs, rest]


def _likely_steps(members: np.ndarray) -> list[tuple[int, ...]]:
    """Steps from the first member to another, the longest first, by which some sampled members all have a partner."""
    cells = np.argwhere(members)

    def is_member(points: np.ndarray) -> np.ndarray:
        inside = np.minimum(points, np.subtract(members.shape, 1) - points).min(axis=1) >= 0
        return inside & members[tuple((points * inside[:, None]).T)]

    steps = cells[1:] - cells[0]
    extremes = [*cells.argmin(axis=0), *cells.argmax(axis=0)]
    for cell in cells[[*extremes, *np.linspace(0, len(cells) - 1, _SAMPLED_MEMBERS, dtype=int)]]:
        check_cancelled()
        steps = steps[is_member(cell + steps) | is_member(cell - steps)]
    return [tuple(step) for step in steps[np.argsort(-abs(steps).sum(axis=1), kind="stable")].tolist()]


# ---- shortening a chain


def _pruned(chain: Chain) -> Chain:
    """The chain without those members of its last link that add nothing to the sum, such as the middle of a cross."""
    *links, last = chain
    spans = sum((np.array(link.shape) - 1 for link in links), np.zeros(last.ndim, int)) + 1
    if not links or float(spans.prod()) * (last.size + len(links)) > _MOST_PRUNING_STEPS:
        return chain
    others = links[0]
    for link in links[1:]:
        others = _sum(others, link)
    total, last = _sum(others, last), last.copy()
    needed = np.where(np.isfinite(total), total - _tolerance(total), np.inf)
    cells = [tuple(cell) for cell in np.argwhere(np.isfinite(last)).tolist()]
    ways = np.zeros(total.shape, int)
    for cell in cells:
        ways[_box(cell, others.shape)] += others + last[cell] >= needed[_box(cell, others.shape)]
    for cell in sorted(cells, key=lambda cell: np.hypot.reduce(np.add(cell, 0.5) - np.divide(last.shape, 2))):
        check_cancelled()
        box = _box(cell, others.shape)
        reached = others + last[cell] >= needed[box]
        if (ways[box][reached] > 1).all():
            ways[box] -= reached
            last[cell] = -np.inf
    return [*links, last]


def _merged(chain: Chain) -> Chain:
    """The chain with two links made one wherever their sum lies within 3×3 and has no more members."""
    while True:
        check_cancelled()
        # Of equal links two are enough to try, which keeps a long chain quick.
        places: dict[tuple[tuple[int, ...], bytes], list[int]] = {}
        for place, link in enumerate(chain):
            places.setdefault((link.shape, link.tobytes()), []).append(place)
        merges = []
        for first, second in combinations(sorted(place for equal in places.values() for place in equal[:2]), 2):
            two = [chain[first], chain[second]]
            if (np.add(two[0].shape, two[1].shape) <= 4).all():
                total = _sum(*two)
                merges.append((_members([total]) - _members(two), first, second, total))
        if not merges or (best := min(merges, key=lambda merge: merge[:3]))[0] > 0:
            return chain
        _, first, second, total = best
        chain = [total if place == second else link for place, link in enumerate(chain) if place != first]
