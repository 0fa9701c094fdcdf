"""The right end of the status bar: how the run goes, and how many problems there are."""

from PySide6.QtCore import Qt, QTimer
from PySide6.QtWidgets import QHBoxLayout, QLabel, QToolButton, QWidget

from ..canvas.status import duration
from ..look import theme
from ..look.thumbnails import counted
from ..session.runner import PATIENCE_MS, Runner


class RunStatus(QWidget):
    def __init__(self, runner: Runner) -> None:
        super().__init__()
        self._runner = runner
        self.state = QLabel(textFormat=Qt.TextFormat.PlainText)
        self.problems = QToolButton(toolButtonStyle=Qt.ToolButtonStyle.ToolButtonTextBesideIcon)
        self.problems.setFocusPolicy(Qt.FocusPolicy.NoFocus)
        self.problems.setToolTip("Show the list of problems (Ctrl+4)")
        row = QHBoxLayout(self)
        row.setContentsMargins(12, 0, 0, 0)
        row.setSpacing(12)
        row.addWidget(self.state)
        row.addWidget(self.problems)
        self._patience = QTimer(self, singleShot=True, interval=PATIENCE_MS)
        self._patience.timeout.connect(self._show_state)
        runner.started.connect(self._patience.start)
        runner.finished.connect(self._show_state)
        runner.live_changed.connect(self._show_state)
        runner.problems_changed.connect(self._count)
        self._count()

    def _show_state(self) -> None:
        runner = self._runner
        self._patience.stop()
        if runner.running or runner.stopped:
            self.state.setText("Running… Esc stops" if runner.running else "Stopped. F5 runs again")
        else:
            self.state.setText(f"Ran in {duration(runner.seconds)}" if runner.live else "Paused. F5 runs once")

    def _count(self) -> None:
        errors = len(self._runner.problems())
        warnings = len(self._runner.warnings()) + len(self._runner.document.catalog.problems)
        counts = [counted(count, noun) for count, noun in ((errors, "error"), (warnings, "warning")) if count]
        self.problems.setText(", ".join(counts) or "No problems")
        look = ("alert-circle", "error") if errors else ("alert", "warning") if warnings else ("check", "success")
        self.problems.setIcon(theme.icon(*look))
