"""The geometry of hexagonal cells on the screen. Rows are level, and each begins half a cell further right."""

from typing import NamedTuple

import numpy as np
from PySide6.QtCore import QPointF, QRectF, Qt
from PySide6.QtGui import QImage, QPolygonF, QTransform

from ....engine.kernel.elements.hexagonal import ROW_HEIGHT, nearest_cell

Cell = tuple[int, int]
_CELL_HEIGHT = 4 / 3 * ROW_HEIGHT  # from corner to corner, in widths
# Clockwise from the top, in widths of a cell and heights of a row.
CORNERS = ((0, -2 / 3), (0.5, -1 / 3), (0.5, 1 / 3), (0, 2 / 3), (-0.5, 1 / 3), (-0.5, -1 / 3))


def hexagon_round(centre: QPointF, width: float) -> QPolygonF:
    """The outline of a cell that is `width` from side to side."""
    return QPolygonF([centre + QPointF(x * width, y * width * ROW_HEIGHT) for x, y in CORNERS])


def slanted(picture: QImage) -> QImage:
    """A picture of an axial array, with its rows moved to where they lie. The corners are transparent."""
    shear = QTransform(1, 0, 0.5, ROW_HEIGHT, 0, 0)
    picture = picture.convertToFormat(QImage.Format.Format_ARGB32_Premultiplied)
    return picture.transformed(shear, Qt.TransformationMode.SmoothTransformation)


class Honeycomb(NamedTuple):
    """Cells of one width, and the centre of the cell (0, 0)."""

    width: float
    origin: QPointF

    @staticmethod
    def fitted(cells: np.ndarray, area: QRectF, widest: float) -> "Honeycomb":
        """The layout that puts these cells, one to a row of the array, in the middle of an area."""
        centres = cells @ np.array([[0.5, ROW_HEIGHT], [1, 0]])
        low, high = centres.min(axis=0), centres.max(axis=0)
        across, down = (high - low + (1, _CELL_HEIGHT)).tolist()
        width = min(area.width() / across, area.height() / down, widest)
        return Honeycomb(width, area.center() - QPointF(*((low + high) / 2 * width).tolist()))

    def centre(self, row: float, column: float) -> QPointF:
        return self.origin + QPointF(column + row / 2, row * ROW_HEIGHT) * self.width

    def cell_at(self, point: QPointF) -> Cell:
        offset = (point - self.origin) / self.width
        row = offset.y() / ROW_HEIGHT
        return nearest_cell(row, offset.x() - row / 2)
