"""The way from the workflow down to the graph in view."""

from functools import partial

from PySide6.QtCore import Qt
from PySide6.QtWidgets import QHBoxLayout, QLabel, QSizePolicy, QToolButton, QWidget

from ....engine.model.structure import LOOPS
from ..look import theme
from ..session.runner import Runner
from ..widgets.controls import ShortLabel

_MOST_SHOWN = 4
_WIDEST = 190


class Breadcrumbs(QWidget):
    def __init__(self, runner: Runner, parent: QWidget | None = None) -> None:
        super().__init__(parent)
        self._runner, self._document = runner, runner.document
        self.buttons: list[QToolButton] = []
        self._arrows: list[QLabel] = []
        self.remark = QLabel(textFormat=Qt.TextFormat.PlainText)
        self.remark.setProperty("role", "muted")
        self._shown: list[int] = []
        self.trial = ShortLabel(role="warning")
        self.setSizePolicy(QSizePolicy.Policy.Ignored, QSizePolicy.Policy.Fixed)
        row = QHBoxLayout(self)
        row.setContentsMargins(6, 2, 10, 2)
        row.setSpacing(2)
        for place in range(_MOST_SHOWN):
            arrow, button = QLabel("›"), QToolButton()
            button.setFocusPolicy(Qt.FocusPolicy.NoFocus)
            arrow.setProperty("role", "muted")
            button.clicked.connect(partial(self._go, place))
            self._arrows.append(arrow)
            self.buttons.append(button)
            row.addWidget(arrow)
            row.addWidget(button)
        row.addWidget(self.trial)
        row.addStretch()
        row.addWidget(self.remark)
        document = self._document
        for signal in (document.graph_changed, document.file_changed, document.pass_changed, runner.counts_changed):
            signal.connect(self._show)
        for signal in (document.inputs_changed, theme.signals.changed):
            signal.connect(self._show)
        self._show()

    def _go(self, place: int) -> None:
        depth, path = self._shown[place], self._document.path
        if depth < len(path):
            self._document.go_to(path[:depth], [path[depth]])

    def _show(self) -> None:
        document, titles = self._document, [self._document.name]
        for depth, step in enumerate(document.steps_to(document.path), 1):
            loop = document.path[:depth]
            count = self._runner.pass_counts.get(loop) if step.node.type in LOOPS else None
            passes = f" (pass {min(document.passes.get(loop, 0) + 1, count):,} of {count:,})" if count else ""
            titles.append(step.title + passes)
        self._shown = [0, *range(1, len(titles))[1 - _MOST_SHOWN :]]
        for place, (arrow, button) in enumerate(zip(self._arrows, self.buttons, strict=True)):
            arrow.setVisible(0 < place < len(self._shown))
            button.setVisible(place < len(self._shown))
            if place < len(self._shown):
                title = titles[self._shown[place]]
                arrow.setText("› … ›" if place == 1 and self._shown[1] > 1 else "›")
                button.setFont(theme.font(bold=place == len(self._shown) - 1))
                short = button.fontMetrics().elidedText(title, Qt.TextElideMode.ElideMiddle, _WIDEST)
                button.setText(short.replace("&", "&&"))
                button.setToolTip(theme.plain(title))
        self.trial.setText(document.trial and f"on {document.trial}")
        borrowed = document.borrowed
        self.remark.setText("An edit makes your own copy" if borrowed else "")
