"""The basis of a binary operator: the largest intervals in its kernel (Banon and Barrera 1991; 1994, chapter 8).

Any translation-invariant operator with a finite window is the union of the sup-generating operators of its basis. Each
interval is a prime implicant of the operator's Boolean function. That function is held as a truth table in one long
integer, so that an infimum of two results is one `&`, and the primes come from splitting it on one pixel at a time.
"""

from functools import cache, reduce
from itertools import pairwise
from operator import and_, or_

import numpy as np

from ...edits.layout import arranged
from ...errors import MorphloomError
from ...kernel.elements.element import Element
from ...kernel.elements.pattern import EITHER, Pattern
from ...kernel.runtime.cancellation import check_cancelled
from ...model.catalog import Catalog
from ...model.graph import Graph, Node, Wire
from ...running.evaluation import Evaluator
from ...values.image import Image
from ..terms import Term, subterms
from ..tracing import BINARY
from .normal_form import Normaliser
from .operator import Operator

MAX_WINDOW = 25
MAX_PATTERNS = 2000
MAX_EXPANDED = 200
_MOST_TABULATED = 13

Offset = tuple[int, int]
Interval = frozenset[tuple[int, bool]]
"""The variables that it fixes, with their values."""


def basis(operator: Operator) -> list[Pattern]:
    """The patterns whose matches together are the operator's result, away from the image's edge."""
    if operator.free:
        raise MorphloomError(f"A basis needs every setting. Give '{next(iter(operator.free))}' a value.")
    traced = operator.term(BINARY, 2)
    if traced is None or not traced.is_binary:
        raise MorphloomError("A basis is found for operators from binary images to binary images.")
    result = Normaliser()(traced)
    window = sorted(_window(result))
    count = len(window)
    if count > MAX_WINDOW:
        raise _too_wide()
    primes = _primes(_table(result, window, Evaluator(operator.catalog)), count)
    half = np.abs([(0, 0), *(window[index] for prime in primes for index, _ in prime)]).max(axis=0)
    patterns = []
    for prime in sorted(primes, key=lambda prime: (len(prime), sorted(prime))):
        cells = np.full(2 * half + 1, EITHER)
        for index, value in prime:
            cells[tuple(half + window[index])] = value
        patterns.append(Pattern(cells))
    return patterns


def basis_graph(patterns: list[Pattern], catalog: Catalog) -> Graph:
    """The union of the patterns' matches, as a subgraph."""
    if len(patterns) > MAX_EXPANDED:
        raise MorphloomError(f"The basis has {len(patterns):,} patterns; up to {MAX_EXPANDED} fit on a canvas.")
    image = (Wire("image", "value"),)
    matches = {
        f"match_{n}": Node("sup_generating", {"pattern": str(p)}, {"image": image}) for n, p in enumerate(patterns, 1)
    }
    union = Node("supremum", {}, {"images": tuple(Wire(id, "result") for id in matches)})
    nodes = {
        "image": Node("input", {"kind": "binary"}),
        **matches,
        "union": union if matches else Node("subtract", {}, {"a": image, "b": image}),
        "result": Node("output", {}, {"value": (Wire("union", "result"),)}),
    }
    help = "The union of the matches of a basis. It equals its operator away from the image's edge."
    return arranged(Graph(nodes, "Basis", help), catalog)


def _too_wide() -> MorphloomError:
    return MorphloomError(f"A basis is found for windows of up to {MAX_WINDOW} pixels, and this one is larger.")


def _looks_at(value: Term) -> list[Offset]:
    """Where one step reads its argument."""
    if value.op in ("unknown", "invert", "infimum", "supremum", "?toggle"):
        return [(0, 0)]
    element = value.arguments.get("element")
    if (
        value.op not in ("erode", "dilate", "rank", "?boolean_filter")
        or not isinstance(element, Element)
        or element.ndim > 2
    ):
        what = {"stable": "a loop", "constant": "a fixed image"}.get(value.op, "a node of unknown reach")
        raise MorphloomError(f"A basis needs a small window that is the same everywhere, but this holds {what}.")
    offsets = element.offsets
    if element.heights is not None:
        offsets = offsets[np.trunc(element.heights[element.matrix]) >= 0]
    return [(row, column) for row, column in (-offsets if value.op == "dilate" else offsets).tolist()]


def _window(result: Term) -> set[Offset]:
    windows: dict[Term, set[Offset]] = {}
    for part in subterms(result):
        inner = set().union(*(windows[each] for each in part.parts)) if part.op != "unknown" else {(0, 0)}
        windows[part] = {(row + r, column + c) for row, column in _looks_at(part) for r, c in inner}
        if len(windows[part]) > MAX_WINDOW:
            raise _too_wide()
    return windows[result]


def _variable(index: int, count: int) -> int:
    """The truth table of one of `count` pixels: bit k is set where bit `index` of k is."""
    table, length = ((1 << (1 << index)) - 1) << (1 << index), 2 << index
    while length < 1 << count:
        table, length = table | table << length, 2 * length
    return table


def _table(result: Term, window: list[Offset], evaluator: Evaluator) -> int:
    everything = (1 << (1 << len(window))) - 1

    @cache
    def at(value: Term, row: int, column: int) -> int:
        check_cancelled()
        if value.op == "unknown":
            return _variable(window.index((row, column)), len(window))
        if value.op == "invert":
            return everything ^ at(value["image"], row, column)
        if value.op == "?toggle":
            image, low, high = (at(value[name], row, column) for name in ("image", "low", "high"))
            return low | (image & high)
        if value.op in ("infimum", "supremum"):
            seen = [at(side, row, column) for side in value["images"]]
        else:
            seen = [at(value["image"], row + r, column + c) for r, c in _looks_at(value)]
        if value.op == "rank":
            at_least = [everything] + [0] * value["rank"]
            for table in seen:
                at_least[1:] = [more | (fewer & table) for fewer, more in pairwise(at_least)]
            return at_least[-1]
        if value.op == "?boolean_filter":
            intervals = _tabulated(value, evaluator)
            return _union(
                [_meet([seen[i] if on else everything ^ seen[i] for i, on in each], everything) for each in intervals]
            )
        return _meet(seen, everything) if value.op in ("erode", "infimum") else _union(seen)

    return at(result, 0, 0)


def _meet(tables: list[int], everything: int) -> int:
    return reduce(and_, tables, everything)


def _union(tables: list[int]) -> int:
    return reduce(or_, tables, 0)


def _tabulated(value: Term, evaluator: Evaluator) -> frozenset[Interval]:
    """The intervals of one node, found by running it on a strip that holds every content of its window."""
    offsets = np.array(_looks_at(value))
    if len(offsets) > _MOST_TABULATED:
        raise _too_wide()
    half, cases = np.abs(offsets).max(axis=0), np.arange(1 << len(offsets))
    tiles = np.zeros((len(cases), *(2 * half + 1)), bool)
    for index, offset in enumerate(offsets):
        tiles[(slice(None), *(half + offset))] = cases >> index & 1
    strip = Image(tiles.reshape(-1, tiles.shape[-1]))
    result = evaluator.run_type(value.op[1:], {**value.arguments, "image": strip})["result"].array.reshape(tiles.shape)
    bits = np.packbits(result[:, half[0], half[1]], bitorder="little")
    return _primes(int.from_bytes(bits.tobytes(), "little"), len(offsets))


def _primes(table: int, count: int) -> frozenset[Interval]:
    """A prime that leaves the last variable free is a prime of both halves at once; any other, of its own half."""

    @cache
    def of(table: int, count: int) -> frozenset[Interval]:
        check_cancelled()
        if table == 0 or table.bit_count() == 1 << count:
            return frozenset([frozenset()] if table else [])
        half = 1 << (count - 1)
        low, high = table & ((1 << half) - 1), table >> half
        both = of(low & high, count - 1)
        sides = ((low, False), (high, True))
        found = both.union(prime | {(count - 1, on)} for side, on in sides for prime in of(side, count - 1) - both)
        if len(found) > MAX_PATTERNS:
            raise MorphloomError(f"The basis has more than {MAX_PATTERNS:,} patterns.")
        return found

    return of(table, count)
