"""The course of a wire. One that skips cards goes round them, or it would seem to enter their ports."""

from collections.abc import Sequence
from typing import NamedTuple

from PySide6.QtCore import QPointF, QRectF
from PySide6.QtGui import QPainterPath

_CLEARANCE = 8  # which also covers the sockets that stick out of a card
_LANES, _LANE_WIDTH = 3, 5
_MOST_TRIALS = 4
_TURN = 45


class Obstacle(NamedTuple):
    left: float
    top: float
    right: float
    bottom: float

    @staticmethod
    def of(box: QRectF) -> "Obstacle":
        return Obstacle(box.left(), box.top(), box.right(), box.bottom())


def route(start: QPointF, end: QPointF, cards: Sequence[Obstacle], lane: int) -> QPainterPath:
    """One curve if no card is in its way, and else a level run above or below those that are."""
    path = QPainterPath(start)
    _curve_to(path, end)
    skipped: set[Obstacle] = set()
    for _ in range(_MOST_TRIALS):
        if not (met := _met(path, cards) - skipped):
            break
        skipped |= met
        path = _detour(start, end, skipped, cards, _CLEARANCE + 2 + _LANE_WIDTH * (lane % _LANES))
    return path


def _curve_to(path: QPainterPath, end: QPointF) -> None:
    start = path.currentPosition()
    ahead, rise = end.x() - start.x(), abs(end.y() - start.y())
    reach = QPointF(max(ahead / 2, min(40, rise / 2)) if ahead > 0 else min(180, 40 - ahead / 2), 0)
    path.cubicTo(start + reach, end - reach, end)


def _met(path: QPainterPath, cards: Sequence[Obstacle]) -> set[Obstacle]:
    """The cards that a path passes behind or brushes, apart from its own ends."""
    bounds, near = path.controlPointRect(), _CLEARANCE
    top, bottom = bounds.top() - near, bounds.bottom() + near
    cards = [card for card in cards if card.top < bottom and card.bottom > top]
    if not cards:
        return set()
    steps = min(max(8, round(path.length() / 40)), 200)
    points = [(point.x(), point.y()) for point in (path.pointAtPercent(i / steps) for i in range(1, steps))]
    return {
        card
        for card in cards
        if any(card.left < x < card.right and card.top - near < y < card.bottom + near for x, y in points)
    }


def _detour(
    start: QPointF, end: QPointF, skipped: set[Obstacle], cards: Sequence[Obstacle], gap: float
) -> QPainterPath:
    forward = end.x() > start.x()
    left, right = end.x(), start.x()
    if forward:
        left = max(start.x() + 1, min(card.left for card in skipped))
        right = min(end.x() - 1, max(card.right for card in skipped))
    passed = [card for card in cards if card.left < right and card.right > left]
    levels = {level for card in passed for level in (card.top - gap, card.bottom + gap)}
    nearest_first = sorted(levels, key=lambda y: (abs(y - start.y()) + abs(y - end.y()), y))
    free = (y for y in nearest_first if not any(c.top - _CLEARANCE < y < c.bottom + _CLEARANCE for c in passed))
    y = next(free, start.y())
    path = QPainterPath(start)
    if forward:
        _curve_to(path, QPointF(left, y))
        path.lineTo(right, y)
        _curve_to(path, end)
    else:
        path.cubicTo(right + _TURN, start.y(), right + _TURN, y, right, y)
        path.lineTo(left, y)
        path.cubicTo(left - _TURN, y, left - _TURN, end.y(), left, end.y())
    return path
