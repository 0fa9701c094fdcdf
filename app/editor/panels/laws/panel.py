"""The selection as a formula, and the laws that it obeys. It follows the selection while it is in sight."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass
from functools import partial
from typing import Any

import numpy as np
from PySide6.QtCore import Qt, QTimer
from PySide6.QtGui import QHideEvent, QShowEvent
from PySide6.QtWidgets import (
    QApplication,
    QComboBox,
    QGridLayout,
    QHBoxLayout,
    QHeaderView,
    QLabel,
    QLineEdit,
    QPushButton,
    QToolButton,
    QTreeWidget,
    QTreeWidgetItem,
    QVBoxLayout,
    QWidget,
)

from .....engine.algebra.formula.building import formula_graph
from .....engine.algebra.formula.writing import Written, write_formula
from .....engine.algebra.laws.checker import LAWS, Checker, Images, Verdict
from .....engine.algebra.laws.exhibit import exhibit
from .....engine.algebra.laws.operator import Operator, renamed, selected_operator
from .....engine.algebra.selection import select
from .....engine.errors import MorphloomError
from .....engine.kernel.elements.element import Element
from .....engine.kernel.elements.pattern import Pattern
from .....engine.model.graph import Graph
from .....engine.values.literals import element_text
from ...canvas.workspace import Workspace
from ...look import theme
from ...session.background import BackgroundJob
from ...session.runner import View
from ...session.selection import chosen_nodes
from ...workbench import Workbench
from .evidence import Evidence

_JOB = "laws"
_PAUSE_MS = 150
_LAWS = {
    "equal": ("Equal to ψ′", "ψ(X) = ψ′(X)"),
    "increasing": ("Increasing", "X ≤ Y implies ψ(X) ≤ ψ(Y)"),
    "extensive": ("Extensive", "X ≤ ψ(X)"),
    "anti_extensive": ("Anti-extensive", "ψ(X) ≤ X"),
    "idempotent": ("Idempotent", "ψ(ψ(X)) = ψ(X)"),
    "translation_invariant": ("Translation-invariant", "Moving X moves ψ(X) alike, away from the image's edge"),
    "self_dual": ("Self-dual", "ψ(X) = ¬ψ(¬X)"),
    "homotopic": ("Homotopic", "ψ(X) has the objects and holes of X"),
}
_MARKS = {
    "proved": ("check-decagram", "success"),
    "no counterexample": ("check", "warning"),
    "false": ("close-circle", "error"),
}
_IMAGES: dict[str, Images] = {"Binary and grey": "all", "Binary only": "binary", "Grey only": "grey"}


@dataclass(frozen=True)
class _Question:
    """All that the working thread needs. `other` is a formula, or an operator that was selected earlier."""

    view: View
    graph: Graph
    ids: frozenset[str]
    other: Operator | str
    images: Images


class LawsPanel(QWidget):
    def __init__(self, workbench: Workbench, workspace: Workspace) -> None:
        super().__init__()
        self._workspace = workspace
        self._workbench, self._document = workbench, workbench.document
        self.verdicts: dict[str, Verdict] = {}
        self._operators: list[Operator] = []
        self._written: Written | None = None
        self._kept: Operator | None = None
        self._asked: Any = None
        self._refusal = ""
        self._exhibited: set[str] = set()
        self._soon = QTimer(self, singleShot=True, interval=_PAUSE_MS)
        self._soon.timeout.connect(self._check)
        self._build()
        self._arrange()
        self._clear("")
        for signal in (self._document.graph_changed, self._document.selection_changed, self._document.pass_changed):
            signal.connect(self._follow)
        workbench.closing.connect(self._soon.stop)

    @property
    def idle(self) -> bool:
        return not self._soon.isActive() and self._workbench.runner.idle

    # ---- building

    def _build(self) -> None:
        self.formula = QLineEdit(readOnly=True)
        self.other = QLineEdit(clearButtonEnabled=True)
        self.other.setPlaceholderText("A formula to compare with")
        self.other.returnPressed.connect(self._check_again)
        self.other.textEdited.connect(self._other_edited)
        for field in (self.formula, self.other):
            field.setFont(theme.font(mono=True))
        self.copy_text = self._tool("Copy", "Copy the formula as text", lambda: self._copy("text"))
        self.copy_latex = self._tool("LaTeX", "Copy the formula as LaTeX", lambda: self._copy("latex"))
        self.keep = self._tool("Use Selection", "Keep the selection as ψ′, then select what to compare", self._keep)
        self.again = self._tool("Check Again", "Check the laws once more", self._check_again)
        self.images = QComboBox()
        self.images.setToolTip("The images that the laws must hold on")
        self.images.addItems(list(_IMAGES))
        self.images.currentIndexChanged.connect(self._check_again)

        self.table = QTreeWidget(columnCount=3)
        self.table.setRootIsDecorated(False)
        self.table.setHeaderHidden(True)
        self.table.setStyleSheet("QTreeView::item { padding: 1px 2px; }")
        self.table.header().setStretchLastSection(False)
        for column, mode in enumerate(("ResizeToContents", "Stretch", "Fixed")):
            self.table.header().setSectionResizeMode(column, getattr(QHeaderView.ResizeMode, mode))
        self.table.setColumnWidth(2, self.fontMetrics().horizontalAdvance("Load") + 24)
        self.table.currentItemChanged.connect(self._explain)
        self.rows = {law: QTreeWidgetItem(self.table, [title]) for law, (title, _) in _LAWS.items()}
        self.load_buttons: dict[str, QPushButton] = {}
        for law, row in self.rows.items():
            row.setToolTip(0, _LAWS[law][1])
            self.load_buttons[law] = button = QPushButton("Load")
            button.setAccessibleName(f"Load the counterexample: {row.text(0)}")
            button.setToolTip("Put the counterexample on the canvas")
            button.setStyleSheet("padding: 0; min-height: 0; min-width: 0;")
            button.clicked.connect(lambda _=False, law=law: self._workbench.attempt(partial(self._load, law)))
            holder = QWidget()
            box = QHBoxLayout(holder)
            box.addWidget(button)
            box.setContentsMargins(0, 0, 2, 0)
            self.table.setItemWidget(row, 2, holder)
        self.table.setMinimumHeight(len(_LAWS) * (self.fontMetrics().height() + 5))
        self.table.setVerticalScrollMode(QTreeWidget.ScrollMode.ScrollPerPixel)
        self.setFocusProxy(self.table)
        self.reason = QLabel(wordWrap=True, textFormat=Qt.TextFormat.PlainText)
        self.reason.setAlignment(Qt.AlignmentFlag.AlignTop)
        self.reason.setTextInteractionFlags(Qt.TextInteractionFlag.TextSelectableByMouse)
        self.evidence = Evidence()
        for widget, name in (
            (self.formula, "Formula"),
            (self.other, "Compare with"),
            (self.images, "Images"),
            (self.table, "Laws"),
        ):
            widget.setAccessibleName(name)

    def _arrange(self) -> None:
        top = QGridLayout()
        for line, (name, field) in enumerate((("ψ(X) =", self.formula), ("ψ′(X) =", self.other))):
            top.addWidget(QLabel(name), line, 0)
            top.addWidget(field, line, 1)
        top.addWidget(self.copy_text, 0, 2)
        top.addWidget(self.copy_latex, 0, 3)
        top.addWidget(self.keep, 1, 2, 1, 2)
        top.addWidget(self.images, 0, 4)
        top.addWidget(self.again, 1, 4)
        detail = QVBoxLayout()
        detail.addWidget(self.reason)
        detail.addWidget(self.evidence, 1)
        below = QHBoxLayout()
        below.setSpacing(12)
        below.addWidget(self.table, 6)
        below.addLayout(detail, 5)
        whole = QVBoxLayout(self)
        whole.setContentsMargins(8, 4, 8, 6)
        whole.addLayout(top)
        whole.addLayout(below, 1)

    def _tool(self, text: str, tip: str, run: Callable[[], object]) -> QToolButton:
        button = QToolButton()
        button.setText(text)
        button.setToolTip(tip)
        button.clicked.connect(lambda: self._workbench.attempt(run))
        return button

    # ---- asking

    def showEvent(self, event: QShowEvent) -> None:
        self._follow()

    def hideEvent(self, event: QHideEvent) -> None:
        self._soon.stop()
        self._workbench.runner.jobs.cancel(_JOB)

    def _follow(self) -> None:
        """Moving cards changes no law, and a counterexample is looked at with its verdicts still in sight."""
        document = self._document
        looking_at_exhibit = document.selection and self._exhibited.issuperset(document.selection)
        if self.isVisible() and not looking_at_exhibit and self._situation() != self._asked:
            self._soon.start()

    def _situation(self) -> Any:
        document = self._document
        return document.root.nodes, document.path, frozenset(chosen_nodes(document)), document.passes

    def _other_edited(self, text: str) -> None:
        self._kept = None
        if not text:
            self._check_again()

    def _check_again(self) -> None:
        self._soon.start()

    def _check(self) -> None:
        document, runner = self._document, self._workbench.runner
        other, images = self._kept or self.other.text().strip(), _IMAGES[self.images.currentText()]
        question = _Question(runner.view(), document.graph, frozenset(chosen_nodes(document)), other, images)
        job = runner.jobs.start(partial(self._answer, question), failed=self._refused, key=_JOB)
        job.on_cancel = self._stopped
        self._asked, self._exhibited = self._situation(), set()
        self._clear("checking…")

    def _answer(self, question: _Question, job: BackgroundJob) -> None:
        """On the working thread."""
        catalog = question.view.evaluator.catalog
        job.post(self._show_formula, None, "")
        selection = select(question.graph, question.ids, catalog)
        try:
            written, note = write_formula(selection.graph, catalog), ""
        except MorphloomError as error:
            written, note = None, str(error)
        job.post(self._show_formula, written, note)
        operator = selected_operator(selection, question.view.call())
        # With the names that the formula shows, another formula can speak of the same element or mask.
        operator = renamed(operator, written.inputs) if written else operator
        job.post(self._operators_are, [operator])
        if other := question.other:
            try:
                other = _with_settings_of(operator, other) if isinstance(other, str) else other
                job.post(self._operators_are, [operator, other])
                job.post(self._show_verdict, Checker(operator, other, images=question.images).check("equal"))
            except MorphloomError as error:
                job.post(self._cannot_compare, str(error))
        checker = Checker(operator, images=question.images)
        for law in LAWS:
            job.post(self._show_verdict, checker.check(law))

    # ---- showing

    def _clear(self, state: str, refusal: str = "") -> None:
        self.verdicts, self._operators, self._refusal = {}, [], refusal
        self.keep.setEnabled(False)
        for law, row in self.rows.items():
            row.setText(1, state)
            row.setToolTip(1, "")
            row.setIcon(0, theme.icon("circle-small", "muted"))
            self.load_buttons[law].hide()
        self.rows["equal"].setHidden(not (self._kept or self.other.text().strip()))
        self._explain()

    def _show_formula(self, written: Written | None, note: str) -> None:
        self._written = written
        self.formula.setText(written.text if written else "")
        self.formula.setPlaceholderText(note)
        self.formula.setCursorPosition(0)
        for button in (self.copy_text, self.copy_latex):
            button.setEnabled(written is not None)

    def _operators_are(self, operators: list[Operator]) -> None:
        self._operators = operators
        self.keep.setEnabled(True)

    def _show_verdict(self, verdict: Verdict) -> None:
        self.verdicts[verdict.law], row = verdict, self.rows[verdict.law]
        row.setText(1, verdict.headline)
        row.setToolTip(1, theme.plain(verdict.reason))
        row.setIcon(0, theme.icon(*_MARKS[verdict.kind]))
        self.load_buttons[verdict.law].setVisible(verdict.counterexample is not None)
        current = self.table.currentItem()
        if verdict.law == "equal" or current is None or current.isHidden():
            self.table.setCurrentItem(row)
        self._explain()

    def _explain(self) -> None:
        law = next((law for law, row in self.rows.items() if row is self.table.currentItem()), "")
        verdict = self.verdicts.get(law)
        found = verdict.counterexample if verdict else None
        drawn = found.runs[0][1] if found else {}
        lines = [verdict.reason] if verdict else []
        lines += [
            f"{n} is {' / '.join(element_text(v).splitlines())}"
            for n, v in drawn.items()
            if isinstance(v, Element | Pattern)
        ]
        self.reason.setText("\n".join(lines) or self._refusal)
        masks = {name: value for name, value in drawn.items() if isinstance(value, np.ndarray)}
        self.evidence.show_images(masks | found.images if found else {})

    def _cannot_compare(self, why: str) -> None:
        self._show_verdict(Verdict("equal", "false", why, ()))
        self.rows["equal"].setText(1, "cannot be compared")

    def _refused(self, error: Exception) -> None:
        if not isinstance(error, MorphloomError):
            raise error
        self._clear("", str(error))

    def _stopped(self) -> None:
        self._asked = None
        for law, row in self.rows.items():
            if law not in self.verdicts:
                row.setText(1, "stopped")

    # ---- acting

    def _copy(self, form: str) -> None:
        if self._written:
            QApplication.clipboard().setText(getattr(self._written, form))
            self._workbench.notify("Copied the formula.")

    def _keep(self) -> None:
        self._kept = self._operators[0]
        self.other.setText(self.formula.text() or "(the nodes selected earlier)")
        self.other.setCursorPosition(0)
        self._workbench.notify("Now select the nodes to compare with these.")

    def _load(self, law: str) -> None:
        operators = self._operators if law == "equal" else self._operators[:1]
        self.table.setCurrentItem(self.rows[law])
        self._exhibited = set(
            self._workspace.insert(exhibit(self.verdicts[law], operators), "Load Counterexample").values()
        )
        self._soon.stop()


def _with_settings_of(operator: Operator, formula: str) -> Operator:
    families = {name: port.type.family for name, port in operator.plan.inputs.items()}
    graph = formula_graph(formula, operator.catalog, families)
    shared = {name: value for name, value in operator.given.items() if name in graph.ports("input")}
    return Operator(graph, operator.catalog, shared)
