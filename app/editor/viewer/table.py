"""A table as sortable rows and as plots, with one selection for both."""

from __future__ import annotations

import csv
import io
from typing import TYPE_CHECKING, Any

import numpy as np
from PySide6.QtCore import (
    QAbstractTableModel,
    QEvent,
    QItemSelection,
    QItemSelectionModel,
    QModelIndex,
    QPersistentModelIndex,
    Qt,
    Signal,
)
from PySide6.QtGui import QKeyEvent, QKeySequence
from PySide6.QtWidgets import QHeaderView, QStackedWidget, QTabBar, QTableView, QWidget

from ....engine.files.tables import cell, headings, plain_rows
from ....engine.values.table import Table
from ..look.thumbnails import number_text, numeric_columns
from ..session.background import BackgroundJobs
from ..widgets.controls import ChoiceBox, column, holding, is_shortcut_query, row
from .charts import HISTOGRAM, SPECTRUM, TREE, Chart, chart_kinds, chart_of, ranked, text_columns

if TYPE_CHECKING:
    from .plot import Plot

Index = QModelIndex | QPersistentModelIndex
_Role = Qt.ItemDataRole
_DISPLAY, _ALIGNMENT = int(_Role.DisplayRole), int(_Role.TextAlignmentRole)
_RIGHT = int(Qt.AlignmentFlag.AlignRight | Qt.AlignmentFlag.AlignVCenter)
_LEFT = int(Qt.AlignmentFlag.AlignLeft | Qt.AlignmentFlag.AlignVCenter)
_ROOT = QModelIndex()
_MOST_RANGES = 200
_MOST_COLUMNS_MEASURED = 40


class TableModel(QAbstractTableModel):
    def __init__(self, parent: QWidget) -> None:
        super().__init__(parent)
        self.table = Table({})
        self.order = np.zeros(0, int)  # the table's row at each place
        self._columns: list[np.ma.MaskedArray] = []
        self.titles: list[str] = []

    def show_table(self, table: Table, by: int, descending: bool) -> None:
        self.beginResetModel()
        self.table, self._columns = table, [table.masked(name) for name in table]
        self.titles = headings(table)
        self.order = np.arange(len(table))
        if 0 <= by < len(self._columns) and (keys := self._columns[by]).ndim == 1:
            empty, values = np.ma.getmaskarray(keys), keys.compressed()
            order = np.argsort(ranked(values)[0] if values.dtype.kind in "OU" else values, kind="stable")
            filled = np.flatnonzero(~empty)[order[::-1] if descending else order]
            self.order = np.concatenate([filled, np.flatnonzero(empty)])
        self.endResetModel()

    def rowCount(self, parent: Index = _ROOT) -> int:
        return 0 if parent.isValid() else len(self.order)

    def columnCount(self, parent: Index = _ROOT) -> int:
        return 0 if parent.isValid() else len(self._columns)

    def text(self, place: int, column: int) -> str:
        value = self._columns[column][self.order[place]]
        if value is np.ma.masked:
            return ""
        return str(bool(value)).lower() if isinstance(value, np.bool_) else number_text(value)

    def data(self, index: Index, role: int = _DISPLAY) -> Any:
        if role == _DISPLAY:
            return self.text(index.row(), index.column())
        return self._alignment(index.column()) if role == _ALIGNMENT else None

    def _alignment(self, column: int) -> int:
        return _RIGHT if self._columns[column].dtype.kind in "uif" else _LEFT

    def headerData(self, section: int, orientation: Qt.Orientation, role: int = _DISPLAY) -> Any:
        if orientation != Qt.Orientation.Horizontal or section >= len(self.titles):
            return None
        return self.titles[section] if role == _DISPLAY else self._alignment(section) if role == _ALIGNMENT else None


def as_tabbed_text(table: Table, rows: np.ndarray) -> str:
    """Rows as a spreadsheet takes them from the clipboard. Text that looks like a formula stays text."""
    chosen = Table({name: table.masked(name)[rows] for name in table})
    writer = csv.writer(text := io.StringIO(), "excel-tab", lineterminator="\n")
    writer.writerows(map(cell, line) for line in (headings(table), *plain_rows(chosen)))
    return text.getvalue()


class _Grid(QTableView):
    def event(self, event: QEvent) -> bool:
        if (
            is_shortcut_query(event)
            and isinstance(event, QKeyEvent)
            and event.matches(QKeySequence.StandardKey.SelectAll)
        ):
            event.accept()
            return True
        return super().event(event)

    def keyPressEvent(self, event: QKeyEvent) -> None:
        # Letters and Copy go on to the viewer. Qt's own search would read every row.
        if event.matches(QKeySequence.StandardKey.SelectAll):
            self.selectAll()
        elif event.matches(QKeySequence.StandardKey.Copy) or (event.text() and event.text().isprintable()):
            event.ignore()
        elif event.key() == Qt.Key.Key_Backspace:
            self.clearSelection()
        else:
            super().keyPressEvent(event)


class TablePanel(QWidget):
    chosen = Signal()  # the user changed `rows`

    def __init__(self, jobs: BackgroundJobs) -> None:
        super().__init__()
        self._jobs = jobs
        self.rows = np.zeros(0, int)
        self.model = TableModel(self)
        self.plot: Plot | None = None
        self._syncing = False
        self.grid = _Grid(showGrid=False, wordWrap=False)
        self.grid.setAlternatingRowColors(True)
        self.grid.setTabKeyNavigation(False)
        self.grid.setAccessibleName("Table")
        self.grid.setModel(self.model)
        self.grid.setSelectionBehavior(QTableView.SelectionBehavior.SelectRows)
        self.grid.setHorizontalScrollMode(QTableView.ScrollMode.ScrollPerPixel)
        self.grid.verticalHeader().hide()
        self.grid.verticalHeader().setSectionResizeMode(QHeaderView.ResizeMode.Fixed)
        self.grid.verticalHeader().setDefaultSectionSize(self.fontMetrics().height() + 5)
        self.header = header = self.grid.horizontalHeader()
        # A header asks of every row whether its column is selected, which takes seconds in a long table.
        header.setSelectionModel(QItemSelectionModel(self.model, self))
        header.sectionPressed.disconnect()
        header.setSortIndicator(-1, Qt.SortOrder.AscendingOrder)
        header.setSortIndicatorShown(True)
        header.setSortIndicatorClearable(True)
        header.sortIndicatorChanged.connect(self._sort)
        self.grid.selectionModel().selectionChanged.connect(self._rows_selected)

        self.tabs = QTabBar(expanding=False)
        self.across, self.up = ChoiceBox("Column across"), ChoiceBox("Column up")
        self._axes = holding(row(self.across, self.up, margins=(6, 4, 6, 0)))
        self._plots = column(self._axes, spacing=0)
        self._pages = QStackedWidget()
        self._pages.addWidget(self.grid)
        self._pages.addWidget(holding(self._plots))
        self.setLayout(column(self.tabs, self._pages, spacing=0))
        self.tabs.currentChanged.connect(self._draw)
        for choice in (self.across, self.up):
            choice.activated.connect(self._draw)

    @property
    def table(self) -> Table:
        return self.model.table

    @property
    def page(self) -> str:
        return self.tabs.tabText(self.tabs.currentIndex())

    def show_table(self, table: Table) -> None:
        old = self.table
        if table is old:
            return
        same_columns = list(table) == list(old)
        if not same_columns:
            self.header.setSortIndicator(-1, Qt.SortOrder.AscendingOrder)
        kept = same_columns and "label" in table and np.array_equal(table["label"], old["label"])
        self.rows = self.rows if kept else self.rows[:0]
        self.model.table = table
        self._sort()
        if not same_columns:
            self._set_up(table)
        self._draw()

    def _set_up(self, table: Table) -> None:
        metrics, model = self.fontMetrics(), self.model
        places = [*range(min(len(table), 12)), *range(len(table))[-1:]]
        for number, title in enumerate(model.titles[:_MOST_COLUMNS_MEASURED]):
            widest = max((metrics.horizontalAdvance(model.text(place, number)) for place in places), default=0)
            self.grid.setColumnWidth(number, min(max(widest + 20, metrics.horizontalAdvance(title) + 34), 260))
        numeric = numeric_columns(table)
        measures = [name for name in numeric if name != "label"] or numeric
        across, up = table.plot or (*measures, *numeric, "", "")[:2]
        plottable = [*numeric, *text_columns(table)]
        self.across.offer(plottable, across if across in plottable else 0)
        self.up.offer(plottable, up if up in plottable else 0)
        pages = ["Table", *chart_kinds(table)]
        first = TREE if TREE in pages else SPECTRUM if table.plot and table.objects is None else "Table"
        self.tabs.blockSignals(True)
        while self.tabs.count():
            self.tabs.removeTab(0)
        for page in pages:
            self.tabs.addTab(page)
        self.tabs.setCurrentIndex(pages.index(first) if first in pages else 0)
        self.tabs.blockSignals(False)

    def sort_by_current(self) -> None:
        """Sort by the column that has the keyboard, or the other way if it already is."""
        number, orders = max(self.grid.currentIndex().column(), 0), Qt.SortOrder
        again = (self.header.sortIndicatorSection(), self.header.sortIndicatorOrder()) == (
            number,
            orders.AscendingOrder,
        )
        self.header.setSortIndicator(number, orders.DescendingOrder if again else orders.AscendingOrder)
        first = self.model.index(self.grid.rowAt(0), number)
        self.grid.selectionModel().setCurrentIndex(first, QItemSelectionModel.SelectionFlag.NoUpdate)

    def _sort(self) -> None:
        descending = self.header.sortIndicatorOrder() == Qt.SortOrder.DescendingOrder
        self.model.show_table(self.table, self.header.sortIndicatorSection(), descending)
        self._show_selection()

    # ---- the selection

    def choose(self, rows: np.ndarray) -> None:
        self.rows = rows
        if len(places := self._show_selection()):
            here = self.model.index(int(places[0]), max(self.grid.columnAt(0), 0))
            self.grid.selectionModel().setCurrentIndex(here, QItemSelectionModel.SelectionFlag.NoUpdate)
            self.grid.scrollTo(here)
        self._announce()

    def rows_in_order(self) -> np.ndarray:
        """The selected rows, or else all, as they are sorted."""
        order = self.model.order
        return order[np.isin(order, self.rows)] if len(self.rows) else order

    def _show_selection(self) -> np.ndarray:
        places, selection = np.flatnonzero(np.isin(self.model.order, self.rows)), QItemSelection()
        gaps = np.flatnonzero(np.diff(places) > 1)
        # Qt slows with the square of the number of ranges. The image and the plot still mark every row.
        starts, ends = np.append(places[:1], places[gaps + 1]), np.append(places[gaps], places[-1:])
        for start, end in zip(starts[:_MOST_RANGES].tolist(), ends.tolist(), strict=False):
            selection.select(self.model.index(start, 0), self.model.index(end, self.model.columnCount() - 1))
        self._syncing = True
        self.grid.selectionModel().select(selection, QItemSelectionModel.SelectionFlag.ClearAndSelect)
        self._syncing = False
        return places

    def _rows_selected(self) -> None:
        if not self._syncing:
            selected = np.zeros(len(self.table), bool)
            selection = self.grid.selectionModel().selection()
            for span in map(selection.at, range(selection.count())):
                selected[self.model.order[span.top() : span.bottom() + 1]] = True
            self.rows = np.flatnonzero(selected)
            self._announce()

    def _announce(self) -> None:
        if self.plot:
            self.plot.choose(self.rows)
        self.chosen.emit()

    # ---- plots

    def _draw(self) -> None:
        kind, table, across, up = self.page, self.table, self.across.currentText(), self.up.currentText()
        plotted = kind in chart_kinds(table)
        self._pages.setCurrentIndex(int(plotted))
        self._axes.setVisible(kind != TREE)
        self.up.setVisible(kind != HISTOGRAM)
        if plotted:
            self._jobs.start(lambda _: chart_of(table, kind, across, up), self._show_chart, key=self)

    def _show_chart(self, chart: Chart) -> None:
        if self.plot is None:
            from .plot import Plot

            self.plot = Plot()
            self.plot.picked.connect(self.choose)
            self._plots.addWidget(self.plot, 1)
        self.plot.show_chart(chart)
        self.plot.choose(self.rows)
