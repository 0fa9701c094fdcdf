"""The inspector: the selected node's settings, what became of it, and its help."""

from dataclasses import replace

from PySide6.QtCore import QEvent, QSize, Qt, QTimer
from PySide6.QtWidgets import QApplication, QLabel, QScrollArea, QStackedWidget, QTabBar, QTextBrowser, QWidget

from .....engine.edits.nodes import with_node
from .....engine.edits.ports import rename_port
from .....engine.running.evaluation import Outcome
from ...look import theme
from ...viewer.subject import failure_words
from ...widgets.controls import column, holding, label, row, say
from ...widgets.text_boxes import Field
from ...workbench import Workbench
from . import help
from .graph_settings import GraphSettings, PortSettings
from .node_settings import NodeSettings
from .settings import Settings, structure
from .threshold import THRESHOLDS, ThresholdSettings

_FACTS_AFTER_MS = 40
_LAYOUT_DEPTH = 4


def install(workbench: Workbench) -> None:
    inspector = Inspector(workbench)
    dock = workbench.add_dock("inspector", "Inspector", lambda: inspector, shown=True, shortcut="Ctrl+3")
    dock.content()
    workbench.add_action("Help", "Help on the Node", lambda: (dock.reveal(), inspector.toggle_help()), "F1")


def outcome_words(outcome: Outcome) -> str:
    seconds = outcome.seconds
    words = [f"{seconds:.2f} s" if seconds >= 1 else f"{seconds * 1000:.{0 if seconds >= 0.02 else 1}f} ms"]
    if seconds < 1e-4:
        words = ["under 0.1 ms"]
    if outcome.algorithm:
        words.append(f"algorithm: {outcome.algorithm}")
    if outcome.rewritten:
        words.append(f"optimised: {outcome.rewritten}")
    elif outcome.shortcut:
        words.append("by a shortcut")
    return " · ".join(words)


class Inspector(QWidget):
    def __init__(self, workbench: Workbench) -> None:
        super().__init__()
        self._workbench, self._document, self._runner = workbench, workbench.document, workbench.runner
        self._structure: object = None
        self._page = ""
        self.form = Settings(workbench)
        self._facts_due = QTimer(self, singleShot=True, interval=_FACTS_AFTER_MS)
        self._facts_due.timeout.connect(self._fetch_facts)

        self._icon = QLabel()
        self.title = Field("Title")
        self.title.setProperty("role", "title")
        self.tabs = QTabBar(expanding=False, usesScrollButtons=False)
        for name in ("Settings", "Help"):
            self.tabs.addTab(name)
        self.problem, self.warning = label(role="error", wrap=True), label(role="warning", wrap=True)
        self.status, self.summary = label(role="muted", wrap=True), label(role="muted", wrap=True)
        parts = (self.problem, self.warning, self.status, self.summary, None)
        self._body = column(*parts, margins=(10, 6, 4, 8), spacing=7)
        self.scroll_area = QScrollArea(widgetResizable=True)
        self.scroll_area.setFocusPolicy(Qt.FocusPolicy.NoFocus)
        self.scroll_area.setWidget(holding(self._body))
        self._body.insertWidget(2, self.form)
        self.help = QTextBrowser(openLinks=False)
        self.help.setAccessibleName("Help")
        self._pages = QStackedWidget()
        for page in (self.scroll_area, self.help):
            self._pages.addWidget(page)
        header = row(self._icon, self.title, self.tabs, margins=(9, 2, 4, 0))
        self.setLayout(column(header, self._pages, spacing=0))
        self.setAttribute(Qt.WidgetAttribute.WA_StyledBackground)

        self.title.entered.connect(lambda text: workbench.attempt(lambda: self._rename(text.strip())))
        self.tabs.currentChanged.connect(self._show_help)
        document, runner = self._document, self._runner
        document.reset.connect(self._forget)
        for signal in (document.graph_changed, document.selection_changed, document.inputs_changed):
            signal.connect(self._follow)
        theme.signals.changed.connect(self._follow)
        runner.node_finished.connect(self._node_finished)
        for signal in (runner.finished, runner.outdated):
            signal.connect(self._show_outcome)
        workbench.closing.connect(self._close)
        self._follow()

    def sizeHint(self) -> QSize:
        return QSize(400, 300)

    @property
    def awaits_facts(self) -> bool:
        return self._facts_due.isActive()

    def toggle_help(self) -> None:
        self.tabs.setCurrentIndex(1 - self.tabs.currentIndex())
        (self.help if self.tabs.currentIndex() else self).setFocus()

    def _forget(self) -> None:
        self._structure = None

    def _close(self) -> None:
        self._facts_due.stop()
        self.form.retire()

    def _follow(self) -> None:
        document, step = self._document, self._document.step
        if (now := structure(document)) != self._structure:
            self._structure = now
            self._replace_form()
        self.form.show_settings()
        owner = next(iter(document.steps_to(document.path)[-1:]), None)
        self.title.setPlaceholderText("" if step else owner.title if owner else document.name)
        self.title.show_text(step.title if step else document.graph.title)
        family = step.type.family if step and step.type else ""
        icon = theme.family_icon(family) if step else theme.icon("sitemap-outline", "muted")
        self._icon.setPixmap(icon.pixmap(QSize(18, 18), self.devicePixelRatioF()))
        say(self.summary, help.summary(step) if step else "")
        self._show_help()
        self._show_outcome()
        # A nested layout hands its size up one level a turn, so a form that grew would be painted squeezed first.
        for _ in range(_LAYOUT_DEPTH):
            QApplication.sendPostedEvents(None, QEvent.Type.LayoutRequest)

    def _replace_form(self) -> None:
        old, step, focus = self.form, self._document.step, self.window().focusWidget()
        had_keyboard = focus is not None and old.isAncestorOf(focus)
        editors = ((key, each.editor) for key, each in old.rows.items() if each.editor)
        key = next((key for key, editor in editors if focus and editor.isAncestorOf(focus)), None)
        old.retire()
        self._runner.jobs.cancel(self)
        if step is None:
            self.form = GraphSettings(self._workbench)
        elif step.node.type in THRESHOLDS:
            self.form = ThresholdSettings(self._workbench, step)
        else:
            self.form = (PortSettings if step.node.type in ("input", "output") else NodeSettings)(self._workbench, step)
        self._body.insertWidget(self._body.indexOf(old), self.form)
        self._body.removeWidget(old)
        self.form.show_settings()
        self.form.show()
        first = next((each.editor for each in self.form.rows.values() if each.editor), self.title)
        self.setFocusProxy(first)
        self._chain_tabs()
        if had_keyboard:
            kept = self.form.rows[key].editor if key in self.form.rows else None
            (kept or first).setFocus()
        old.hide()
        old.deleteLater()

    def _chain_tabs(self) -> None:
        """New widgets would come last in the window's order of Tab stops."""
        widgets = [each for each in self.form.findChildren(QWidget) if each.window() is self.window()]
        stops = [each for each in widgets if each.focusPolicy() & Qt.FocusPolicy.TabFocus and not each.focusProxy()]
        for before, after in zip([self.title, self.tabs, *stops], [self.tabs, *stops], strict=False):
            QWidget.setTabOrder(before, after)

    def _rename(self, text: str) -> None:
        document, step = self._document, self._document.step
        try:
            if step is None:
                if text != document.graph.title:
                    document.edit("Set title", replace(document.graph, title=text))
            elif step.node.type in ("input", "output") and not step.node.title:
                document.edit_root("Rename", rename_port(document.root, document.path, step.id, text, document.catalog))
            elif text != step.title:
                document.edit("Rename", with_node(document.graph, step.id, replace(step.node, title=text)))
        finally:
            self._follow()

    def _show_help(self) -> None:
        self._pages.setCurrentIndex(self.tabs.currentIndex())
        if self.tabs.currentIndex():
            step = self._document.step
            if (page := help.node_page(step) if step else help.graph_page(self._document.plan)) != self._page:
                self._page = page
                self.help.setHtml(page)

    # ---- what the run says

    def _node_finished(self, id: str) -> None:
        if id == self._document.current:
            self._show_outcome()

    def _show_outcome(self) -> None:
        step, runner = self._document.step, self._runner
        fresh = runner.fresh(step.id) if step else None
        # What was said stays while the run is under way, or the form would jump at each step of a slider.
        report = fresh or (runner.reports.get(step.id) if step and runner.live and not runner.stopped else None)
        outcome, problem, status = report and report.outcome, step.problem if step else "", ""
        if step and outcome and outcome.error and not problem:
            words = failure_words(outcome, (*self._document.path, step.id), runner.view())
            problem, status = ("", words) if outcome.blocked else (words, "")
        elif step and not problem:
            status = outcome_words(outcome) if outcome else "" if runner.running else "Not run."
            status = "Bypassed: its input passes through." if step.node.bypass else status
        say(self.problem, problem)
        say(self.warning, "\n".join(outcome.warnings[:10]) if outcome else "")
        say(self.status, status)
        if (fresh or (step is None and self._all_fresh())) and not self._facts_due.isActive():
            self._facts_due.start()

    def _all_fresh(self) -> bool:
        return not self._runner.running and not self._runner.stale and bool(self._runner.reports)

    def _fetch_facts(self) -> None:
        step = self._document.step
        if self._runner.fresh(step.id) if step else self._all_fresh():
            self._runner.submit(self.form.gatherer(), self.form.show_facts, lambda _: None, key=self)
