"""Showing which values a loop carries: in its body, an arrow from each such Output back to its Input."""

from collections.abc import Sequence

from PySide6.QtCore import QPointF, QRectF, Qt
from PySide6.QtGui import QPainter, QPainterPath, QPen
from PySide6.QtWidgets import QGraphicsRectItem, QStyleOptionGraphicsItem, QWidget

from ..look import theme
from .card import HEADER, write

_CLEAR, _LANE = 20, 26  # from the cards, and from one arrow to the next
_TIP = 9


class Feedback(QGraphicsRectItem):
    """A dashed arrow over the top of the cards and notes. It is no wire: the names of its two ends make the link."""

    def __init__(self, name: str) -> None:
        super().__init__()
        self.words = f"{name} feeds back into the next pass"
        self.start, self.end, self._level = QPointF(), QPointF(), 0.0
        self.setPen(Qt.PenStyle.NoPen)
        self.setZValue(-1)

    def span(self, output: QRectF, input: QRectF, obstacles: Sequence[QRectF], lane: int) -> None:
        """Leave the Output's title on the right, and enter the Input's from the left."""
        self.start = QPointF(output.right(), output.top() + HEADER / 2)
        self.end = QPointF(input.left(), input.top() + HEADER / 2)
        area = output | input
        top = min(box.top() for box in obstacles if box.left() < area.right() and box.right() > area.left())
        self._level = top - _CLEAR - _LANE * lane
        area.setTop(self._level - _LANE)
        self.setRect(area.adjusted(-1.5 * _CLEAR, 0, 1.5 * _CLEAR, 0))
        self.update()

    @property
    def outline(self) -> QRectF:
        return self.rect()

    def paint(self, painter: QPainter, option: QStyleOptionGraphicsItem, widget: QWidget | None = None) -> None:
        start, end, level, ink = self.start, self.end, self._level, theme.family_colour("Control")
        path = QPainterPath(start)
        path.cubicTo(start.x() + 1.5 * _CLEAR, start.y(), start.x() + 1.5 * _CLEAR, level, start.x(), level)
        path.lineTo(end.x() - _TIP, level)
        path.cubicTo(end.x() - 1.6 * _CLEAR, level, end.x() - 1.6 * _CLEAR, end.y(), end.x() - _TIP, end.y())
        painter.setRenderHint(QPainter.RenderHint.Antialiasing)
        painter.strokePath(path, QPen(ink, 2, Qt.PenStyle.DashLine))
        painter.setPen(Qt.PenStyle.NoPen)
        painter.setBrush(ink)
        painter.drawPolygon([end, end + QPointF(-_TIP, -6), end + QPointF(-_TIP, 6)])
        left, right = sorted((start.x(), end.x()))
        write(painter, QRectF(left, level - 20, right - left, 18), self.words, ink, 15, Qt.AlignmentFlag.AlignCenter)
