"""The histogram of an image, with handles for its display range."""

from dataclasses import dataclass
from math import ceil, isfinite

import numpy as np
from PySide6.QtCore import QPointF, QRectF, Qt, Signal
from PySide6.QtGui import QColor, QMouseEvent, QPainter, QPaintEvent, QPolygonF
from PySide6.QtWidgets import QLineEdit, QPushButton, QWidget

from ....engine.errors import MorphloomError
from ....engine.model.conversion import convert
from ....engine.model.ports import Type
from ..look import theme
from ..look.shading import Levels, extremes
from ..look.thumbnails import number_text
from ..widgets.controls import column, row

_BINS = 256
_MOST_COUNTED = 2**21
_INSET = 8


@dataclass(frozen=True)
class Histogram:
    span: Levels
    counts: np.ndarray
    whole: bool  # whether the values are integers

    @staticmethod
    def of(plane: np.ndarray) -> "Histogram":
        """Count the values of a plane. The span is exact; of a large image, evenly spread rows are counted."""
        low, high = span = Levels(0, 255) if plane.dtype == np.uint8 else extremes(plane)
        values, whole = plane[:: ceil(plane.size / _MOST_COUNTED)].ravel(), plane.dtype.kind != "f"
        if plane.dtype == np.uint8:
            return Histogram(span, np.bincount(values, minlength=256), True)
        if whole and high - low < 2**16 and abs(high) < 2**52:
            counts = np.bincount(values.astype(np.int64) - int(low), minlength=int(high - low) + 1)
            return Histogram(span, np.add.reduceat(counts, np.arange(0, len(counts), ceil(len(counts) / _BINS))), True)
        shares = (values[np.isfinite(values)].astype(float) / 2 - low / 2) / (high / 2 - low / 2 or 1)
        return Histogram(span, np.bincount((shares * (_BINS - 1)).astype(int), minlength=_BINS), whole)


class HistogramChart(QWidget):
    """A histogram with a handle at each end of a range."""

    released = Signal()
    dragged = Signal(object)

    def __init__(self) -> None:
        super().__init__()
        self.histogram = Histogram(Levels(0, 1), np.zeros(1), False)
        self.levels = Levels(0, 1)
        self.ink: QColor | None = None  # of the counts, if not the theme's
        self.fills = QColor("black"), QColor("white")  # of the handles
        self.upper = False  # whether the upper handle was taken last
        self.setFixedHeight(50)
        self.setCursor(Qt.CursorShape.SizeHorCursor)
        self.setToolTip("Counts on a logarithmic scale. Drag the handles to set which values are black and white.")

    def _x(self, value: float) -> float:
        low, high = self.histogram.span
        share = (value / 2 - low / 2) / (high / 2 - low / 2 or 1)
        return _INSET + min(max(share, 0), 1) * (self.width() - 2 * _INSET)

    def paintEvent(self, event: QPaintEvent) -> None:
        colours, area = theme.colours(), QRectF(self.rect()).adjusted(_INSET, 3, -_INSET, -9)
        heights = np.log1p(self.histogram.counts)
        tops = (area.bottom() - heights / (heights.max() or 1) * area.height()).tolist()
        xs = np.linspace(area.left(), area.right(), len(tops) + 1).tolist()
        steps = [QPointF(x, top) for n, top in enumerate(tops) for x in xs[n : n + 2]]
        outline = QPolygonF([area.bottomLeft(), *steps, area.bottomRight()])
        left, right = map(self._x, self.levels)
        with QPainter(self) as painter:
            painter.setRenderHint(QPainter.RenderHint.Antialiasing)
            painter.fillRect(QRectF(left, area.top(), right - left, area.height()), theme.faded(colours.accent, 0.13))
            painter.setPen(Qt.PenStyle.NoPen)
            painter.setBrush(theme.faded(self.ink or colours.muted, 0.75))
            painter.drawPolygon(outline)
            for x, fill in zip((left, right), self.fills, strict=True):
                painter.setPen(colours.accent)
                painter.setBrush(fill)
                painter.drawLine(QPointF(x, area.top()), QPointF(x, area.bottom()))
                painter.drawEllipse(QPointF(x, area.bottom() + 3), 5, 5)

    def mousePressEvent(self, event: QMouseEvent) -> None:
        self.upper = event.position().x() > sum(map(self._x, self.levels)) / 2
        self.mouseMoveEvent(event)

    def mouseMoveEvent(self, event: QMouseEvent) -> None:
        share = min(max((event.position().x() - _INSET) / (self.width() - 2 * _INSET), 0), 1)
        value = self.histogram.span.low * (1 - share) + self.histogram.span.high * share
        value = round(value) if self.histogram.whole else value
        levels = self.levels._replace(high=value) if self.upper else self.levels._replace(low=value)
        if levels.low < levels.high:
            self.dragged.emit(levels)

    def mouseReleaseEvent(self, event: QMouseEvent) -> None:
        self.released.emit()


class RangeBar(QWidget):
    """A histogram with the two ends of a display range. A `compact` one fits on a line."""

    changed = Signal(object)  # `Levels`, or None for automatic ones

    def __init__(self, *, compact: bool = False) -> None:
        super().__init__()
        self.chart = HistogramChart()
        self.low, self.high = QLineEdit(), QLineEdit()
        self.auto, self.full = QPushButton("Auto"), QPushButton("Full")
        for widget, tip in (
            (self.low, "The value shown as black"),
            (self.high, "The value shown as white"),
            (self.auto, "Choose the range for each result, leaving out a few far outliers"),
            (self.full, "Show the whole range of the histogram"),
        ):
            widget.setToolTip(tip)
            widget.setAccessibleName(tip)
        for field in (self.low, self.high):
            field.setMaximumWidth(84)
            field.editingFinished.connect(self._typed)
        self.high.setAlignment(Qt.AlignmentFlag.AlignRight)
        self.auto.setCheckable(True)
        self.auto.clicked.connect(lambda on: self.changed.emit(None if on else self.chart.levels))
        self.full.clicked.connect(lambda: self.changed.emit(self.chart.histogram.span))
        self.chart.dragged.connect(self.changed)
        if compact:
            self.chart.setFixedHeight(30)
            self.chart.setMinimumWidth(48)
            for field in (self.low, self.high):
                field.setFixedWidth(self.fontMetrics().horizontalAdvance("00000") + 18)
            self.auto.setText("A")
            self.auto.setStyleSheet("padding: 0; min-width: 22px")
            self.auto.setFixedSize(24, 24)
            self.setLayout(line := row(self.low, self.chart, self.high, self.auto, spacing=2))
            line.setStretch(1, 1)
            return
        fields = row(self.low, None, self.auto, self.full, None, self.high, margins=(6, 0, 6, 0))
        self.setLayout(column(self.chart, fields, margins=(0, 3, 0, 4), spacing=2))

    def show_range(self, histogram: Histogram, levels: Levels, automatic: bool) -> None:
        self.chart.histogram, self.chart.levels = histogram, levels
        self.chart.update()
        self.auto.setChecked(automatic)
        for field, value in ((self.low, levels.low), (self.high, levels.high)):
            field.setText(number_text(value))
            field.setCursorPosition(0)  # of a number too long for its field, the first digits matter

    def _typed(self) -> None:
        if not (self.low.isModified() or self.high.isModified()):
            return
        try:
            levels = Levels(*(float(convert(Type("number"), field.text())) for field in (self.low, self.high)))
        except MorphloomError:
            levels = Levels(0, 0)
        if levels.low < levels.high and all(map(isfinite, levels)):
            self.changed.emit(levels)
        else:
            self.show_range(self.chart.histogram, self.chart.levels, self.auto.isChecked())
