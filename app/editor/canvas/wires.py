"""Wires on the canvas."""

from collections.abc import Sequence
from math import inf

from PySide6.QtCore import QLineF, QPointF, Qt
from PySide6.QtGui import QPen
from PySide6.QtWidgets import QGraphicsPathItem

from ....engine.model.ports import Type
from ..look import theme
from .routing import Obstacle, route


class Curve(QGraphicsPathItem):
    """A wire from an output to an input, in the colour of its type. One that carries a list is thicker."""

    def __init__(self, kind: Type) -> None:
        super().__init__()
        self.kind = kind
        self._cards: Sequence[Obstacle] = ()
        self._course: tuple[object, ...] = ()  # what the path was worked out from
        self.setZValue(-1)
        self.dress()

    def dress(self, *, lit: bool = False, doomed: bool = False) -> None:
        colours, ink = theme.colours(), theme.type_colour(self.kind)
        ink = colours.error if doomed else theme.mix(ink, colours.text, 0.45) if lit else ink
        style = Qt.PenStyle.DashLine if doomed else Qt.PenStyle.SolidLine
        self.setPen(QPen(ink, 2.2 + 1.6 * bool(self.kind.item) + 2.5 * lit, style, Qt.PenCapStyle.FlatCap))

    def span(self, start: QPointF, end: QPointF, cards: Sequence[Obstacle] = (), lane: int = 0) -> None:
        """Run from `start` to `end`, round any of `cards` in the way. Detours in different lanes stay apart."""
        if cards is self._cards and (start, end) == self._course[:2]:
            return
        self._cards = cards
        left, right = sorted((start.x(), end.x()))
        between = [card for card in cards if card.left < right - 1 and card.right > left + 1]
        if (start, end, between, lane) != self._course:
            self._course = start, end, between, lane
            self.setPath(route(start, end, between, lane))

    def _segments(self) -> list[QLineF]:
        points = [point for polygon in self.path().toSubpathPolygons() for point in polygon.toList()]
        return list(map(QLineF, points, points[1:]))

    def distance_to(self, point: QPointF) -> float:
        least = inf
        for line in self._segments():
            along = line.p2() - line.p1()
            share = QPointF.dotProduct(point - line.p1(), along) / (QPointF.dotProduct(along, along) or 1)
            least = min(least, QLineF(point, line.pointAt(max(0, min(1, share)))).length())
        return least

    def crosses(self, stroke: QLineF) -> bool:
        return any(
            line.intersects(stroke)[0] == QLineF.IntersectionType.BoundedIntersection for line in self._segments()
        )
