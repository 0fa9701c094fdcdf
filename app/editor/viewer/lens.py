"""Drawing what the probe found: the input round a pixel, under the element, with the deciding pixel marked."""

import numpy as np
from PySide6.QtCore import QLineF, QPointF, QRectF, Qt
from PySide6.QtGui import QColor, QPainter, QPen

from ....engine.kernel.elements.pattern import BACKGROUND, EITHER, OBJECT
from ..look.composite import compose
from ..look.shading import as_rgb, shade, shrink, to_qimage
from ..look.thumbnails import MEMBER
from .image_view import ImageView, Pixel
from .marks import SHADOW, draw_chip, draw_outline, draw_values
from .probe import Finding, Probe

DECIDER = QColor("#22f0b4")
_MISS = QColor("#5ab0ff")
_IN_PLACE_ZOOM = 16
_LARGEST_CELL = 34


def draw_lens(painter: QPainter, view: ImageView, probe: Probe, finding: Finding, pixel: Pixel) -> None:
    """Draw the probe's window: in place if the zoom allows, else enlarged in the corner furthest from the pixel."""
    area, footprint = QRectF(view.rect()), view.box(*finding.corner, *finding.cells.shape)
    at = view.box(*pixel).center()
    right, low = at.x() < area.center().x(), at.y() < area.center().y()
    side = Qt.AlignmentFlag.AlignRight if right else Qt.AlignmentFlag.AlignLeft
    large_squares = view.gaze.zoom >= _IN_PLACE_ZOOM and view.aspect == 1
    in_place = large_squares and max(footprint.width(), footprint.height()) < area.height() * 0.7
    if in_place:
        _draw_window(painter, footprint, probe, finding, pixel)
    else:
        draw_outline(painter, footprint, MEMBER, 1)
    edge = Qt.AlignmentFlag.AlignBottom if low else Qt.AlignmentFlag.AlignTop
    plate = draw_chip(painter, area, side | edge, f"Input: {finding.text}" if in_place else finding.text)
    if in_place:
        return
    rows, columns = finding.cells.shape
    room = min(area.width() * 0.46, area.height() - plate.height() - 26, 300)
    cell = min(max(room, 30) / max(rows, columns), _LARGEST_CELL)
    cell = int(cell) if cell > 4 else cell
    box = QRectF(0, 0, max(columns * cell, 1), max(rows * cell, 1))
    box.moveLeft(area.right() - 12 - box.width() if right else 12)
    box.moveTop(plate.top() - 8 - box.height() if low else plate.bottom() + 8)
    _draw_window(painter, box, probe, finding, pixel)


def _draw_window(painter: QPainter, box: QRectF, probe: Probe, finding: Finding, pixel: Pixel) -> None:
    cells = finding.cells
    cell = box.width() / cells.shape[1]
    pixels = (
        compose(finding.window, probe.looks) if probe.looks else shade(finding.window, probe.image.kind, probe.levels)
    )
    shown = as_rgb(pixels).astype(np.float32)
    unknown = ~finding.inside & (probe.border == "neutral")
    shown[unknown] = 60
    shown[cells == EITHER] = shown[cells == EITHER] * 0.4 + 14
    painter.fillRect(box.adjusted(-4, -4, 4, 4), SHADOW)
    painter.drawImage(box, to_qimage(shown.astype(np.uint8)))

    def square(row: int, column: int) -> QRectF:
        return QRectF(box.left() + column * cell, box.top() + row * cell, cell, cell)

    if cell >= 6:
        for row, column in np.argwhere(~finding.inside).tolist():
            painter.setPen(QPen(QColor(140, 140, 140, 150), 1))
            painter.drawLine(square(row, column).bottomLeft(), square(row, column).topRight())
    # Cells beyond a neutral border have no value to write.
    rows, columns = (np.flatnonzero((~unknown).any(axis=axis)) for axis in (1, 0))
    if len(rows):
        known = np.ix_(rows, columns)
        draw_values(painter, square(rows[0], columns[0]).topLeft(), cell, finding.window[known], shown[known], cell)
    step = max(1, int(3 / cell))
    for state, colour, style in ((BACKGROUND, _MISS, Qt.PenStyle.DotLine), (OBJECT, MEMBER, Qt.PenStyle.SolidLine)):
        painter.setPen(QPen(colour, 2 if cell >= 8 else 1, style))
        if probe.is_pattern and cell >= 12:
            painter.setBrush(Qt.BrushStyle.NoBrush)
            for row, column in np.argwhere(cells == state).tolist():
                painter.drawRect(square(row, column).adjusted(2, 2, -2, -2))
        elif edges := _edges(shrink(cells == state, step, "max"), box.topLeft(), cell * step):
            painter.drawLines(edges)
    origin = pixel[0] - finding.corner[0], pixel[1] - finding.corner[1]
    if box.contains(square(*origin).center()):
        painter.setRenderHint(QPainter.RenderHint.Antialiasing)
        painter.setBrush(Qt.BrushStyle.NoBrush)
        for ink, width in ((SHADOW, 2.6), (QColor("white"), 1.2)):
            painter.setPen(QPen(ink, width))
            painter.drawEllipse(square(*origin).center(), max(3, cell * 0.45), max(3, cell * 0.45))
    for decider in finding.deciders:
        spare = max(0, (7 - cell) / 2)
        draw_outline(painter, square(*decider).adjusted(-spare, -spare, spare, spare), DECIDER, 2.5)


def _edges(members: np.ndarray, corner: QPointF, cell: float) -> list[QLineF]:
    """The sides between members and other cells."""
    padded = np.pad(members, 1)
    level = np.argwhere(padded[1:, 1:-1] != padded[:-1, 1:-1]) * cell + (corner.y(), corner.x())
    upright = np.argwhere(padded[1:-1, 1:] != padded[1:-1, :-1]) * cell + (corner.y(), corner.x())
    lines = [QLineF(x, y, x + cell, y) for y, x in level.tolist()]
    return lines + [QLineF(x, y, x, y + cell) for y, x in upright.tolist()]
