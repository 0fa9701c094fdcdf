"""The workflow's errors and warnings. A click goes to the node, in the very pass that failed."""

from PySide6.QtCore import QSize, Qt, Signal
from PySide6.QtWidgets import QListWidget, QListWidgetItem

from ....engine.model.graph import NodeError
from ..look import theme
from ..session.runner import Runner

_MOST_LISTED = 200


class Problems(QListWidget):
    chosen = Signal(object)  # a NodeError

    def __init__(self, runner: Runner) -> None:
        super().__init__()
        self._runner = runner
        self._listed: list[NodeError] = []
        self._lines: list[tuple[str, str]] | None = None
        self.setWordWrap(True)
        self.setIconSize(QSize(16, 16))
        self.setHorizontalScrollBarPolicy(Qt.ScrollBarPolicy.ScrollBarAlwaysOff)
        self.setAccessibleName("Problems")
        self.itemClicked.connect(self._choose)
        self.itemActivated.connect(self._choose)
        runner.problems_changed.connect(self._fill)
        self._fill()

    def _line(self, error: NodeError) -> str:
        names = []
        for depth, step in enumerate(self._runner.document.steps_to(error.path), 1):
            index = error.passes.get(error.path[:depth])
            names.append(step.title if index is None else f"{step.title} (pass {index + 1})")
        return f"{' › '.join(names)}: {error.cause}" if names else error.cause

    def _fill(self) -> None:
        skipped = [NodeError((), f"Skipped: {problem}") for problem in self._runner.document.catalog.problems]
        found = [("error", error) for error in self._runner.problems()]
        found = [*found, *(("warning", error) for error in (*self._runner.warnings(), *skipped))][:_MOST_LISTED]
        self._listed = [error for _, error in found]
        lines = [(severity, self._line(error)) for severity, error in found]
        if lines == self._lines:
            return
        self._lines = lines
        self.clear()
        for severity, line in lines:
            QListWidgetItem(theme.icon("alert-circle" if severity == "error" else "alert", severity), line[:1000], self)
        if not lines:
            QListWidgetItem(theme.icon("check-circle-outline", "success"), "No problems.", self)

    def _choose(self, item: QListWidgetItem) -> None:
        if (row := self.row(item)) < len(self._listed):
            self.chosen.emit(self._listed[row])
