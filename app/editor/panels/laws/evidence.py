"""The images of a counterexample side by side, each pixel a cell with its value where there is room."""

from collections.abc import Mapping

import numpy as np
from PySide6.QtCore import QRect, QSize, Qt
from PySide6.QtGui import QColor, QImage, QPainter, QPaintEvent
from PySide6.QtWidgets import QSizePolicy, QWidget

from ...look import theme

_GAP = 14
_LARGEST_CELL = 34
_SMALLEST_NUMBERED = 24


class Evidence(QWidget):
    def __init__(self) -> None:
        super().__init__()
        self.images: Mapping[str, np.ndarray] = {}
        self.setSizePolicy(QSizePolicy.Policy.Expanding, QSizePolicy.Policy.Expanding)
        self.setAccessibleName("Counterexample")

    def sizeHint(self) -> QSize:
        return QSize(240, 90)

    def show_images(self, images: Mapping[str, np.ndarray]) -> None:
        """Show the images of a counterexample. A volume has its planes one above another."""
        self.images = {name: image.reshape(-1, image.shape[-1]) for name, image in images.items()}
        self.update()

    def paintEvent(self, event: QPaintEvent) -> None:
        if not self.images:
            return
        painter, caption = QPainter(self), self.fontMetrics().height() + 4
        slot = (self.width() - 2 - _GAP * (len(self.images) - 1)) // len(self.images)
        rows, columns = np.max([image.shape for image in self.images.values()], axis=0)
        cell = min(_LARGEST_CELL, slot / columns, (self.height() - caption - 2) / rows)
        cell, left = max(0.0, cell) if cell < 1 else int(cell), 1
        for name, image in self.images.items():
            painter.setFont(self.font())
            painter.setPen(theme.colours().muted)
            painter.drawText(QRect(left, 0, slot + _GAP, caption), Qt.AlignmentFlag.AlignLeft, name)
            area = QRect(left, caption, round(image.shape[1] * cell), round(image.shape[0] * cell))
            left += min(slot, max(area.width(), painter.fontMetrics().horizontalAdvance(name))) + _GAP
            _draw(painter, area, image, int(cell))
        painter.end()


def _draw(painter: QPainter, area: QRect, image: np.ndarray, cell: int) -> None:
    values = np.nan_to_num(image.astype(float))
    white = 255 if image.dtype == np.uint8 else max(values.max(), 1)
    shades = np.ascontiguousarray(np.clip(values / white * 255, 0, 255), np.uint8)
    height, width = shades.shape
    painter.drawImage(area, QImage(shades.data, width, height, width, QImage.Format.Format_Grayscale8))
    painter.setPen(QColor(128, 128, 128))
    painter.drawRect(area)
    painter.setFont(theme.font(0.8))
    for row, column in np.ndindex(*image.shape) if cell >= 8 else ():
        box = QRect(area.x() + column * cell, area.y() + row * cell, cell, cell)
        painter.setPen(QColor(128, 128, 128))
        painter.drawRect(box)
        if cell >= _SMALLEST_NUMBERED:
            painter.setPen(QColor("black" if shades[row, column] > 127 else "white"))
            painter.drawText(box, Qt.AlignmentFlag.AlignCenter, f"{values[row, column]:.3g}")
