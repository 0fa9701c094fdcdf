"""The rows of all files as one table, to sort and to plot."""

from pathlib import Path

import numpy as np
from PySide6.QtCore import Signal
from PySide6.QtWidgets import QWidget

from .....engine.batch.processing import Item
from .....engine.batch.results import GatheredTable
from .....engine.values.table import Table
from ...session.background import BackgroundJobs
from ...viewer.table import TablePanel
from ...widgets.controls import column, label, say
from .survey import gathered

_NOTHING = (
    "The rows of all files appear here once the batch has run, if the workflow has a table or a number as Output."
)


class GatheredPage(QWidget):
    picked = Signal(object, int)  # an item, and the number of one of its rows

    def __init__(self, jobs: BackgroundJobs) -> None:
        super().__init__()
        self._jobs = jobs
        self.output = ""
        self.rows: GatheredTable | None = None
        self.panel = TablePanel(jobs)
        self.note = label(_NOTHING, "muted", wrap=True)
        self.setLayout(layout := column(self.note, self.panel))
        layout.setStretch(1, 1)
        self.panel.hide()
        self.panel.chosen.connect(self._chosen)

    def load(self, out: Path, output: str, items: list[Item]) -> None:
        """Fetch an output's rows for these items from the record."""
        self._jobs.start(
            lambda _: gathered(out, output, items),
            lambda rows: self._show(output, rows),
            lambda error: self.clear(str(error)),
            key=self,
        )

    def clear(self, why: str = _NOTHING) -> None:
        """Show no rows."""
        self._jobs.cancel(self)
        self.rows = None
        self.panel.hide()
        say(self.note, why)

    def plotted(self) -> tuple[str, list[str]]:
        """The column that names the groups in the plot, if it is one, and the measures that it shows."""
        if self.rows is None or self.panel.page == "Table":
            return "", []
        across, up = self.panel.across.currentText(), self.panel.up.currentText()
        is_grouping = across in self.rows.naming or self.rows.table[across].dtype.kind == "U"
        return (across, [up]) if is_grouping else ("", [across, up])

    def _show(self, output: str, rows: GatheredTable) -> None:
        if not len(rows.table):
            self.clear()
            return
        self.output, self.rows = output, rows
        say(self.note, "")
        self.panel.rows = self.panel.rows[:0]  # the same labels may now be those of other files
        self.panel.show()
        is_new = list(rows.table) != list(self.panel.table)
        self.panel.show_table(rows.table)
        if is_new:
            self._choose_axes(rows.table, rows.naming)

    def _choose_axes(self, table: Table, naming: list[str]) -> None:
        """Start with the first measure for each well, or else for each file."""
        varying = [name for name in naming if len(np.unique(table[name])) > 1]
        self.panel.across.setCurrentText("well" if "well" in varying else "file")
        measures = [name for name in table if name not in (*naming, "label") and table[name].dtype.kind in "uif"]
        if measures:
            self.panel.up.setCurrentText(measures[0])
        self.panel.across.activated.emit(self.panel.across.currentIndex())

    def _chosen(self) -> None:
        if self.rows and len(self.panel.rows) == 1:
            self.picked.emit(*self.rows.origins[self.panel.rows[0]])
