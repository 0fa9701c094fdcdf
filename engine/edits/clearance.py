"""Moving cards up or down, out of the way of the wires that cross their column."""

from collections.abc import Iterator, Mapping, Sequence
from math import ceil, floor
from typing import NamedTuple

_MARGIN = 14
_MOST_WORK = 1500  # cards times wires: every trial looks at each pair
_ROUNDS = 30


class Span(NamedTuple):
    """A wire, with the depth of each end below the top of its card."""

    source: str
    source_depth: float
    target: str
    target_depth: float


class _Conflict(NamedTuple):
    card: str
    top: float  # of the wire where it passes the card
    bottom: float


_Points = Mapping[str, tuple[float, float]]


def _eased(share: float) -> float:
    """How much of its rise a wire has made after a share of its run: near enough the canvas's curve."""
    return share**2 / (share**2 + (1 - share) ** 2)


def _conflicts(at: _Points, sizes: _Points, spans: Sequence[Span]) -> Iterator[_Conflict]:
    for span in spans:
        start, end = at[span.source][0] + sizes[span.source][0], at[span.target][0]
        first, last = at[span.source][1] + span.source_depth, at[span.target][1] + span.target_depth
        for id, (x, y) in at.items():
            if start < x and x + sizes[id][0] < end:
                top, bottom = sorted(
                    first + (last - first) * _eased((edge - start) / (end - start)) for edge in (x, x + sizes[id][0])
                )
                if y - _MARGIN < bottom and top < y + sizes[id][1] + _MARGIN:
                    yield _Conflict(id, top - _MARGIN, bottom + _MARGIN)


def _pushed(at: _Points, sizes: _Points, card: str, to: float, gap: float) -> _Points:
    """One card at another height, and its neighbours in the column pushed on as far as they must go."""
    x, y = at[card]
    down, moved = to > y, {**at, card: (x, to)}
    column = sorted((id for id in at if at[id][0] == x), key=lambda id: at[id][1], reverse=not down)
    for id in column[column.index(card) + 1 :]:
        edge = moved[card][1]
        moved[id] = (
            x,
            max(at[id][1], edge + sizes[card][1] + gap) if down else min(at[id][1], edge - gap - sizes[id][1]),
        )
        card = id
    return moved


def cleared(at: _Points, sizes: _Points, spans: Sequence[Span], gap: float, grid: int) -> _Points:
    """Positions with fewer wires behind cards, found greedily. Columns and their order are kept."""
    if len(at) * len(spans) > _MOST_WORK:
        return at
    best, fewest = at, len(conflicts := list(_conflicts(at, sizes, spans)))
    for _ in range(_ROUNDS):
        if not conflicts:
            break
        trials = []
        for card, top, bottom in conflicts[:4]:
            for to in (ceil(bottom / grid) * grid + grid, floor((top - sizes[card][1]) / grid) * grid - grid):
                trial = _pushed(at, sizes, card, to, gap)
                trials.append((list(_conflicts(trial, sizes, spans)), abs(to - at[card][1]), trial))
        conflicts, _, at = min(trials, key=lambda trial: (len(trial[0]), trial[1]))
        if len(conflicts) < fewest:
            best, fewest = at, len(conflicts)
    return best
