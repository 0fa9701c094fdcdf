"""Charts on the screen.

pyqtgraph is slow to import, so import this module only when a plot is first shown, and only on the GUI thread:
PySide crashes if another thread defines Qt classes while that one paints.
"""

import html
from typing import Any

import numpy as np
import pyqtgraph as pg
from PySide6.QtCore import QPointF, Qt, Signal
from PySide6.QtGui import QColor, QResizeEvent
from PySide6.QtWidgets import QWidget

from ..look import theme
from ..look.thumbnails import MEMBER
from ..widgets.controls import column
from .charts import HISTOGRAM, SPECTRUM, TREE, Chart, thinned

_CHANNELS = ("#e5534b", "#3fb950", "#4d9bf5", "#9aa1af")
_REACH = 14
_LONGEST_TICK, _TICK_LETTERS = 16, 90


def _text_ticks(texts: tuple[str, ...]) -> list[list[tuple[int, str]]]:
    """The ticks of an axis of texts. Long ones keep their ends, where the names of files differ."""
    short = [text if len(text) <= _LONGEST_TICK else f"…{text[1 - _LONGEST_TICK :]}" for text in texts]
    room = max(1, _TICK_LETTERS // (max(map(len, short)) + 2))
    return [list(enumerate(short))[:: -(-len(short) // room)]]


class Plot(QWidget):
    """A chart of a table. Drag to pan, turn the wheel to zoom, and click a mark or a bar to pick its rows."""

    picked = Signal(object)

    def __init__(self) -> None:
        super().__init__()
        self.chart: Chart | None = None
        self._inks: list[QColor] | None = None
        self.profile: tuple[np.ndarray, np.ndarray] | None = None
        self._chosen = np.zeros(0, int)
        self._marks: Any = None
        self._roomy = True  # enough for the titles of the axes
        self.widget = pg.PlotWidget(enableMenu=False)
        self._item: Any = self.widget.getPlotItem()
        self._item.layout.setContentsMargins(2, 8, 10, 2)
        scene: Any = self.widget.scene()
        scene.sigMouseClicked.connect(self._clicked)
        self.setLayout(column(self.widget))
        self.setMinimumHeight(90)
        theme.signals.changed.connect(self._redraw)
        self._redraw()

    def show_chart(self, chart: Chart) -> None:
        self.chart = chart
        self._redraw()

    def show_profile(self, distances: np.ndarray, values: np.ndarray, inks: list[QColor] | None = None) -> None:
        """Draw a curve for each channel, in `inks` unless the image is grey or a colour picture."""
        self.profile, self._inks = (distances, values), inks
        self._redraw()

    def choose(self, rows: np.ndarray) -> None:
        """Mark these rows of the table."""
        self._chosen = rows
        if (chart := self.chart) is None or self._marks is None:
            return
        rows = rows[rows < len(chart.x)]
        if chart.kind == HISTOGRAM:
            self._marks.setOpts(height=np.histogram(chart.x[rows], chart.edges)[0])
        else:
            rows = thinned(chart.x, chart.y, rows)
            self._marks.setData(chart.x[rows], chart.y[rows])

    def screen_point(self, x: float, y: float) -> QPointF:
        return QPointF(self.widget.mapFromScene(self._item.vb.mapViewToScene(QPointF(x, y))))

    def resizeEvent(self, event: QResizeEvent) -> None:
        if self._roomy != (self.height() >= 170):
            self._roomy = not self._roomy
            self._redraw()

    def _redraw(self) -> None:
        colours, item, chart = theme.colours(), self._item, self.chart
        item.clear()
        self._marks = None
        self.widget.setBackground(colours.panel)
        titles = chart.titles if chart else ("", "")
        for side, title, texts in zip(("bottom", "left"), titles, chart.texts if chart else ((), ()), strict=True):
            axis = item.getAxis(side)
            axis.setTicks(_text_ticks(texts) if texts else None)
            axis.setPen(colours.disabled)
            axis.setTextPen(colours.muted)
            axis.setTickFont(theme.font(0.88))
            axis.enableAutoSIPrefix(False)
            axis.setLabel(html.escape(title), color=colours.muted.name())
            axis.showLabel(bool(title) and self._roomy)
            axis.autoSIPrefixScale = 1.0  # turning the prefix off still works one out, and 0.1 would read 100
            axis.setStyle(maxTickLevel=1, maxTextLevel=1)
            axis.setTickDensity(0.7)
        is_tree = bool(chart and chart.kind == TREE)
        item.showAxis("bottom", not is_tree)
        item.getAxis("left").setTickSpacing(
            *((1, 1) if chart and is_tree and np.nanmax(chart.y, initial=0) < 12 else ())
        )
        item.invertY(is_tree)
        item.vb.setDefaultPadding(0.12 if is_tree else 0.03)
        if chart:
            self._draw_chart(chart, colours.accent)
            self.choose(self._chosen)
        elif self.profile:
            distances, values = self.profile
            inks = self._inks or ([colours.accent] if values.ndim == 1 else _CHANNELS)
            for channel, ink in zip(np.atleast_2d(values.T), inks, strict=False):
                item.addItem(pg.PlotCurveItem(distances, channel, pen=pg.mkPen(ink), connect="finite", antialias=True))
        item.enableAutoRange()

    def _draw_chart(self, chart: Chart, ink: QColor) -> None:
        colours, add = theme.colours(), self._item.addItem
        if chart.kind == HISTOGRAM:
            sides = {"x0": chart.edges[:-1], "x1": chart.edges[1:], "pen": pg.mkPen(colours.panel)}
            add(pg.BarGraphItem(**sides, height=chart.counts, brush=ink))
            self._marks = pg.BarGraphItem(**sides, height=0 * chart.counts, brush=MEMBER)
            add(self._marks)
            return
        x, y = chart.x[chart.drawn], chart.y[chart.drawn]
        few = len(x) <= 300
        if chart.kind == SPECTRUM and len(x):
            fill = theme.faded(ink, 0.25) if few else None
            add(pg.PlotCurveItem(x, y, pen=pg.mkPen(ink, width=1 + few), fillLevel=0, brush=fill, antialias=few))
        if chart.kind == TREE:
            ends = np.stack([chart.drawn, chart.parents[chart.drawn]], axis=1).ravel()
            add(pg.PlotCurveItem(chart.x[ends], chart.y[ends], connect="pairs", pen=colours.disabled, antialias=few))
        size = 20 if 0 < len(chart.names) <= 24 else 7 if few else 4
        add(pg.ScatterPlotItem(x, y, size=size, pen=None, brush=ink if few else theme.faded(ink, 0.7)))
        for row in chart.drawn.tolist() if chart.names else ():
            inside = size == 20
            name = pg.TextItem(
                chart.names[row], colours.on_accent if inside else colours.text, anchor=(0.5, 0.5 * inside)
            )
            name.setFont(theme.font(0.85))
            name.setPos(chart.x.item(row), chart.y.item(row))
            add(name)
        self._marks = pg.ScatterPlotItem(size=size + 6, pen=pg.mkPen(MEMBER, width=2), brush=None)
        add(self._marks, ignoreBounds=True)

    def _clicked(self, event: Any) -> None:
        if (chart := self.chart) is None or event.button() != Qt.MouseButton.LeftButton or not len(chart.x):
            return
        box = self._item.vb
        if event.double():
            self._item.enableAutoRange()
        at = box.mapSceneToView(event.scenePos())
        if chart.kind == HISTOGRAM:
            bins = np.searchsorted(chart.edges[:-1], np.append(chart.x, at.x()), "right")
            hit = np.isfinite(chart.x) & (bins[:-1] == bins[-1]) & (at.x() <= chart.edges[-1])
            self.picked.emit(np.flatnonzero(hit))
            return
        across, up = box.viewPixelSize()
        distances = np.nan_to_num(np.hypot((chart.x - at.x()) / across, (chart.y - at.y()) / up), nan=np.inf)
        nearest = distances.argmin(keepdims=True)
        self.picked.emit(nearest[distances[nearest] <= _REACH])
