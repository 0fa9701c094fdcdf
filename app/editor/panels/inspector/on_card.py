"""Changing a value where it stands on a card, with the inspector's own editor for it."""

from PySide6.QtCore import QElapsedTimer, QEvent, QObject, QPoint, Qt
from PySide6.QtGui import QKeyEvent
from PySide6.QtWidgets import QApplication, QCheckBox, QComboBox, QFrame, QLayout, QLineEdit, QWidget

from ...canvas.view import Canvas
from ...look import theme
from ...widgets.controls import column
from ...workbench import Workbench
from .node_settings import NodeSettings
from .settings import structure

_WIDTH = 300
_ENTER = (Qt.Key.Key_Return, Qt.Key.Key_Enter)


class ValueBox(QFrame):
    """One setting, floating over its row. Enter, Escape or a click elsewhere closes it."""

    def __init__(self, workbench: Workbench, canvas: Canvas, port: str, at: QPoint) -> None:
        """Edit a port of the selected node. `at` is the middle of its row, as a point of the canvas."""
        super().__init__(workbench)
        document, step = workbench.document, workbench.document.step
        assert step is not None
        self._workbench, self._canvas, self._structure = workbench, canvas, structure(document)
        self.form = NodeSettings(workbench, step, only=port)
        self._row = self.form.rows[port]
        self.form.show_settings()
        self.form.setFixedWidth(_WIDTH)
        self.setLayout(layout := column(self.form, margins=(8, 4, 2, 4)))
        layout.setSizeConstraint(QLayout.SizeConstraint.SetFixedSize)
        colours = theme.colours()
        self.setObjectName("value")
        self.setStyleSheet(
            f"#value {{ background: {colours.panel.name()}; border: 1px solid {colours.accent.name()};"
            "border-radius: 6px; }"
        )
        self.setFocusPolicy(Qt.FocusPolicy.ClickFocus)
        self.show()
        corner = canvas.mapTo(workbench, at) - QPoint(self.width() // 2, 18)
        right, bottom = workbench.width() - self.width(), workbench.height() - self.height()
        self.move(max(0, min(corner.x(), right)), max(0, min(corner.y(), bottom)))
        self._take_keyboard()
        self._age = QElapsedTimer()
        self._age.start()

        if (editor := self._row.editor) and isinstance(editor.focusProxy(), QComboBox | QCheckBox):
            editor.edited.connect(self.dismiss)
        for widget in (self, *self.findChildren(QWidget)):
            widget.installEventFilter(self)
        for signal in (document.graph_changed, document.selection_changed):
            signal.connect(self._follow)
        for signal in (document.reset, workbench.closing):
            signal.connect(self._drop)
        canvas.moved.connect(self.dismiss)
        application = QApplication.instance()
        assert isinstance(application, QApplication)
        application.focusChanged.connect(self._focus_moved)
        workbench.runner.submit(self.form.gatherer(), self.form.show_facts, lambda _: None, key=self)

    def _take_keyboard(self) -> None:
        editor = self._row.editor
        assert editor is not None
        editor.setFocus()
        if isinstance(control := editor.focusProxy(), QLineEdit):
            control.selectAll()

    def dismiss(self) -> None:
        if not self.isHidden():
            if self.isAncestorOf(self._workbench.focusWidget() or self):
                self._canvas.setFocus()  # which hands on what was typed
            self._drop()

    def _drop(self) -> None:
        """Close without handing on what was typed."""
        self.form.retire()
        self._workbench.runner.jobs.cancel(self)
        self.deleteLater()
        if not self.isHidden():
            had_keyboard = self.isAncestorOf(self._workbench.focusWidget() or self)
            self.hide()
            if had_keyboard:
                self._canvas.setFocus()

    def _follow(self) -> None:
        if structure(self._workbench.document) != self._structure:
            self._drop()
        elif not self.form.retired:
            self.form.show_settings()

    def _focus_moved(self, _old: QWidget | None, new: QWidget | None) -> None:
        # The editor's own menus and dialogs are other windows.
        if new is not None and new.window() is self._workbench and not self.isAncestorOf(new):
            self._drop()

    def eventFilter(self, watched: QObject, event: QEvent) -> bool:
        in_popup = isinstance(watched, QWidget) and watched.window() is not self._workbench
        if event.type() == QEvent.Type.MouseButtonDblClick and self._age.elapsed() < QApplication.doubleClickInterval():
            self._take_keyboard()  # it is the second half of a double click on the card
            return True
        if not isinstance(event, QKeyEvent) or in_popup:
            return False
        is_press = event.type() == QEvent.Type.KeyPress
        if event.key() == Qt.Key.Key_Escape:
            event.accept()  # or it would be taken for Stop
            if is_press:
                self._drop()
            return True
        if is_press and event.key() in _ENTER and isinstance(watched, QLineEdit):
            watched.editingFinished.emit()
            if not self._row.refusal:
                self.dismiss()
            return True
        return False


def install(workbench: Workbench, canvas: Canvas) -> None:
    canvas.value_asked.connect(lambda port, at: ValueBox(workbench, canvas, port, at))
