"""Wires on the canvas."""

from math import inf

from PySide6.QtCore import QLineF, QPointF, Qt
from PySide6.QtGui import QPainterPath, QPen
from PySide6.QtWidgets import QGraphicsPathItem

from ....engine.model.ports import Type
from ..look import theme

_SEGMENTS = 24


class Curve(QGraphicsPathItem):
    """A wire from an output to an input, in the colour of its type. One that carries a list is thicker."""

    def __init__(self, kind: Type) -> None:
        super().__init__()
        self.kind = kind
        self._ends: tuple[QPointF, QPointF] | None = None
        self.setZValue(-1)
        self.dress()

    def dress(self, *, lit: bool = False, doomed: bool = False) -> None:
        colours, ink = theme.colours(), theme.type_colour(self.kind)
        ink = colours.error if doomed else theme.mix(ink, colours.text, 0.45) if lit else ink
        style = Qt.PenStyle.DashLine if doomed else Qt.PenStyle.SolidLine
        self.setPen(QPen(ink, 2.2 + 1.6 * bool(self.kind.item) + 2.5 * lit, style, Qt.PenCapStyle.FlatCap))

    def span(self, start: QPointF, end: QPointF) -> None:
        if (start, end) != self._ends:
            self._ends = start, end
            ahead, rise = end.x() - start.x(), abs(end.y() - start.y())
            reach = QPointF(max(ahead / 2, min(40, rise / 2)) if ahead > 0 else min(180, 40 - ahead / 2), 0)
            path = QPainterPath(start)
            path.cubicTo(start + reach, end - reach, end)
            self.setPath(path)

    def _segments(self) -> list[QLineF]:
        path = self.path()
        points = [path.pointAtPercent(i / _SEGMENTS) for i in range(_SEGMENTS + 1)]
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
