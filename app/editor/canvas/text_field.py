"""Typing a title or a note in its place on the canvas."""

from collections.abc import Callable

from PySide6.QtCore import QEvent, QRect, Qt
from PySide6.QtGui import QFocusEvent, QKeyEvent
from PySide6.QtWidgets import QPlainTextEdit, QWidget


class TextField(QPlainTextEdit):
    """Edits a text in its place. Enter or a click elsewhere keeps it, Escape drops it, Shift+Enter adds a line."""

    def __init__(self, canvas: QWidget, place: QRect, text: str, keep: Callable[[str], object], *, lines: bool) -> None:
        super().__init__(text, canvas)
        self._canvas, self._lines = canvas, lines
        self._keep: Callable[[str], object] | None = keep
        self.setTabChangesFocus(True)
        self.setHorizontalScrollBarPolicy(Qt.ScrollBarPolicy.ScrollBarAlwaysOff)
        line = self.fontMetrics().height()
        if not lines:
            self.setLineWrapMode(QPlainTextEdit.LineWrapMode.NoWrap)
            self.setVerticalScrollBarPolicy(Qt.ScrollBarPolicy.ScrollBarAlwaysOff)
        self.resize(max(place.width(), 200), max(place.height(), 5 * line) if lines else line + 18)
        self.move(max(0, min(place.x(), canvas.width() - self.width())), max(0, place.y()))
        self.selectAll()
        self.show()
        self.setFocus()

    def dismiss(self, keeping: bool = False) -> None:
        if (keep := self._keep) is not None:
            self._keep = None
            if self.hasFocus():
                self._canvas.setFocus()
            self.hide()
            self.deleteLater()
            if keeping:
                keep(self.toPlainText())

    def event(self, event: QEvent) -> bool:
        if event.type() == QEvent.Type.ShortcutOverride:
            event.accept()  # the canvas around it has shortcuts on plain keys
            return True
        return super().event(event)

    def keyPressEvent(self, event: QKeyEvent) -> None:
        is_enter = event.key() in (Qt.Key.Key_Return, Qt.Key.Key_Enter)
        if is_enter and self._lines and event.modifiers() & Qt.KeyboardModifier.ShiftModifier:
            self.insertPlainText("\n")
        elif is_enter or event.key() == Qt.Key.Key_Escape:
            self.dismiss(is_enter)
        else:
            super().keyPressEvent(event)

    def focusOutEvent(self, event: QFocusEvent) -> None:
        super().focusOutEvent(event)
        if event.reason() != Qt.FocusReason.PopupFocusReason:
            self.dismiss(True)
