"""The pixels of a hexagonal image, drawn as hexagons."""

import numpy as np
from PySide6.QtCore import QLineF, QPointF, Qt
from PySide6.QtGui import QBrush, QColor, QPainter, QPen, QPolygonF, QTransform

from ....engine.kernel.elements.hexagonal import ROW_HEIGHT
from ..look.hexagons import CORNERS, Honeycomb
from ..look.shading import to_qimage


def draw_hexagons(painter: QPainter, comb: Honeycomb, colours: np.ndarray, lines: QColor | None) -> None:
    """Draw a block of pixels. A whole row is one zigzag shape, filled with its colours, so thousands take no time."""
    width, count = comb.width, colours.shape[1]
    top, upper_right, lower_right, bottom, lower_left, upper_left = (
        QPointF(x * width, y * width * ROW_HEIGHT) for x, y in CORNERS
    )
    centres = [QPointF(column * width, 0) for column in range(count)]
    upper = [centre + corner for centre in centres for corner in (upper_left, top)]
    lower = [centre + corner for centre in reversed(centres) for corner in (lower_right, bottom)]
    outline = QPolygonF([*upper, centres[-1] + upper_right, *lower, lower_left])
    roof = QPolygonF([*upper, centres[-1] + upper_right])
    sides = [QLineF(centre + upper_left, centre + lower_left) for centre in centres]
    for row in range(len(colours)):
        brush = QBrush(to_qimage(colours[row : row + 1]))
        brush.setTransform(QTransform(width, 0, 0, 2 * width, -width / 2, -width))
        painter.save()
        painter.translate(comb.centre(row, 0))
        painter.setPen(Qt.PenStyle.NoPen)
        for fill in (QBrush(QColor("black")), brush):
            painter.setBrush(fill)
            painter.drawPolygon(outline)
        if lines is not None:
            painter.setPen(QPen(lines, 0))
            painter.drawPolyline(roof)
            painter.drawLines(sides)
        painter.restore()
