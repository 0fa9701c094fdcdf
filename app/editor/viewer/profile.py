"""The line profile: values along a line drawn on an image."""

from __future__ import annotations

from typing import TYPE_CHECKING

import numpy as np
from PySide6.QtCore import Qt
from PySide6.QtGui import QColor, QPainter, QPen
from PySide6.QtWidgets import QWidget

from ....engine.values.image import PixelSize
from ....engine.values.table import Table
from ..look import theme
from ..look.thumbnails import number_text
from ..widgets.controls import ShortLabel, column
from .channel_bar import readable
from .image_view import ImageView, Pixel
from .marks import SHADOW

if TYPE_CHECKING:
    from .plot import Plot


def pixels_between(start: Pixel, end: Pixel) -> tuple[np.ndarray, np.ndarray]:
    """The rows and columns of a digital line, with both ends."""
    steps = max(abs(end[0] - start[0]), abs(end[1] - start[1])) + 1
    rows, columns = np.floor(np.linspace(start, end, steps) + 0.5).astype(int).T
    return rows, columns


class Profile(QWidget):
    """A plot of the values along a line. While it is active, dragging on the view draws its line."""

    def __init__(self, view: ImageView) -> None:
        super().__init__()
        self._view = view
        self.active = False
        self.pixel_size: PixelSize | None = None
        self.plot: Plot | None = None
        self.samples = Table({})
        self._line: tuple[Pixel, Pixel] | None = None
        self._words = ShortLabel(role="muted")
        self._words.setContentsMargins(8, 2, 8, 0)
        self._column = column(self._words, spacing=0)
        self._column.setAlignment(Qt.AlignmentFlag.AlignTop)
        self.setLayout(self._column)
        self.setFixedHeight(124)
        self.hide()
        view.stroke_began.connect(self._begin)
        view.stroke_moved.connect(self._extend)
        view.overlays.append(self._draw_line)

    def set_active(self, active: bool) -> None:
        if active != self.active:
            self.active = active
            self.setVisible(active)
            self._view.set_drawing(active)
        if active and self.plot is None:
            from .plot import Plot

            self.plot = Plot()
            self._column.addWidget(self.plot, 1)
        self._measure()

    def _clamped(self, pixel: Pixel) -> Pixel:
        rows, columns = self._view.shape
        return min(max(pixel[0], 0), rows - 1), min(max(pixel[1], 0), columns - 1)

    @property
    def line(self) -> tuple[Pixel, Pixel]:
        """The ends of the line: at first, those of the middle row."""
        rows, columns = self._view.shape
        start, end = self._line or ((rows // 2, 0), (rows // 2, columns - 1))
        return self._clamped(start), self._clamped(end)

    def _begin(self, pixel: Pixel) -> None:
        self._line = pixel, pixel
        self._measure()

    def _extend(self, pixel: Pixel) -> None:
        self._line = self.line[0], pixel
        self._measure()

    def _measure(self) -> None:
        self._view.update()
        if not self.active or self._view.scene is None:
            return
        start, end = self.line
        rows, columns = pixels_between(start, end)
        spacing, unit = self.pixel_size or ((1, 1), "px")
        down, along = np.subtract(end, start)
        length = float(np.hypot(down * spacing[-2], (along + down * self._view.slant) * spacing[-1]))
        distances, values = np.linspace(0, length, len(rows)), self._view.scene.values.plane[rows, columns]
        named = {"value": values} if values.ndim == 1 else dict(zip(("red", "green", "blue"), values.T, strict=False))
        inks = None
        if looks := self._view.scene.looks:
            named = {look.name: values[:, index] for index, look in enumerate(looks)}
            inks = [readable(look.colour) for look in looks if look.shown]
            values = values[:, [look.shown for look in looks]]
        self.samples = Table({"distance": distances, "row": rows, "column": columns} | named, units={"distance": unit})
        hint = "" if self._line else " Drag on the image for another line."
        self._words.setText(f"{start} to {end}: {number_text(length, 4)} {unit}.{hint}")
        if self.plot:
            self.plot.show_profile(distances, np.where(abs(v := values.astype(float)) < 1e300, v, np.nan), inks)

    def _draw_line(self, painter: QPainter) -> None:
        if self.active:
            start, end = (self._view.box(*pixel).center() for pixel in self.line)
            painter.setRenderHint(QPainter.RenderHint.Antialiasing)
            painter.setBrush(QColor("white"))
            for ink, width in ((SHADOW, 3.5), (theme.THEMES["dark"].accent, 1.5)):
                painter.setPen(QPen(ink, width))
                painter.drawLine(start, end)
                painter.drawEllipse(start, 3.5, 3.5)
