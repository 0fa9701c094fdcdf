"""Lines, shapes and captions of the tools, drawn so that they read on any pixels."""

from collections.abc import Iterable

import numpy as np
from PySide6.QtCore import QPointF, QRectF, Qt
from PySide6.QtGui import QColor, QPainter, QPainterPath, QPen, QPolygonF

from .....engine.values.shapes import Shape
from ...look import theme
from ..marks import SHADOW
from .easel import Easel

PLAIN, REGION, FLAGGED = QColor("white"), QColor(255, 226, 70), QColor(255, 120, 90)
_WIDEST_CAPTION = 180


def line_path(easel: Easel, places: Iterable[np.ndarray], *, closed: bool = False) -> QPainterPath:
    path = QPainterPath()
    path.addPolygon(QPolygonF([easel.point_of(place) for place in places]))
    if closed:
        path.closeSubpath()
    return path


def shape_path(easel: Easel, shape: Shape) -> QPainterPath:
    """A shape as it lies on the screen."""
    path = QPainterPath()
    if shape.kind == "polygon":
        for outline in shape.outlines:
            path.addPath(line_path(easel, outline, closed=True))
        return path
    box = QRectF(easel.point_of(shape.outlines[0][0]), easel.point_of(shape.outlines[0][1])).normalized()
    if shape.kind == "ellipse":
        path.addEllipse(box)
    else:
        path.addRect(box)
    return path


def stroke(painter: QPainter, path: QPainterPath, colour: QColor, *, width: float = 1.5, dashed: bool = False) -> None:
    painter.setRenderHint(QPainter.RenderHint.Antialiasing)
    painter.strokePath(path, QPen(SHADOW, width + 2))
    painter.strokePath(path, QPen(colour, width, Qt.PenStyle.DashLine if dashed else Qt.PenStyle.SolidLine))


def draw_handle(painter: QPainter, point: QPointF) -> None:
    painter.setPen(QPen(SHADOW, 1.5))
    painter.setBrush(PLAIN)
    painter.drawRect(QRectF(point.x() - 3.5, point.y() - 3.5, 7, 7))


def draw_caption(painter: QPainter, corner: QPointF, text: str, colour: QColor) -> None:
    """A few words on a dark plate, with its bottom left at `corner` as far as the view allows."""
    painter.setFont(theme.font(0.85))
    metrics = painter.fontMetrics()
    text = metrics.elidedText(" ".join(text.split()), Qt.TextElideMode.ElideRight, _WIDEST_CAPTION)
    height = metrics.height() + 2
    plate = QRectF(corner.x(), max(corner.y() - height, 0), metrics.horizontalAdvance(text) + 8, height)
    if text and corner.y() >= 0:
        painter.fillRect(plate, SHADOW)
        painter.setPen(colour)
        painter.drawText(plate, int(Qt.AlignmentFlag.AlignCenter), text)
