"""Boxes to type in, which hand their text on when it is complete and share undo with the workflow."""

from collections.abc import Callable
from math import ceil

from PySide6.QtCore import QEvent, Qt, Signal
from PySide6.QtGui import QFocusEvent, QKeyEvent, QKeySequence, QResizeEvent
from PySide6.QtWidgets import QLineEdit, QPlainTextEdit

from .controls import is_shortcut_query, set_role

_MOST_CHARACTERS = 2**20
_MOST_LINES = 16


def _settle_shortcut(event: QEvent, typing: bool, finish: Callable[[], None]) -> bool:
    """Decide whether a field takes a key that is also a shortcut; False leaves that to Qt.

    Undo belongs to the workflow unless something is being typed, which Escape then takes back. Save and Run
    include it.
    """
    if not (isinstance(event, QKeyEvent) and is_shortcut_query(event)):
        return False
    keys = QKeySequence.StandardKey
    if event.matches(keys.Save) or event.key() == Qt.Key.Key_F5:
        finish()
    elif event.matches(keys.Undo) or event.matches(keys.Redo) or event.key() == Qt.Key.Key_Escape:
        event.setAccepted(typing)
        return True
    return False


class Field(QLineEdit):
    """A line of text that is handed on by Enter or by leaving it."""

    entered = Signal(str)
    stepped = Signal(int)

    def __init__(self, name: str, placeholder: str = "") -> None:
        super().__init__(placeholderText=placeholder, maxLength=_MOST_CHARACTERS)
        self.setAccessibleName(name)
        self.setMinimumWidth(40)
        self._kept = ""
        self.editingFinished.connect(self.finish)

    def show_text(self, text: str) -> None:
        """Show the setting. Typing that is under way stays, unless the setting itself has changed."""
        if text != self._kept or (text != self.text() and not self.isModified()):
            self._kept = text
            self.setText(text)
            set_role(self, "title" if self.property("role") == "title" else "")
            if not self.hasFocus():
                self.setCursorPosition(0)

    def finish(self) -> None:
        if self.isModified():
            self.setModified(False)
            self.entered.emit(self.text())

    def event(self, event: QEvent) -> bool:
        typing = is_shortcut_query(event) and self.text() != self._kept
        return _settle_shortcut(event, typing, self.finish) or super().event(event)

    def keyPressEvent(self, event: QKeyEvent) -> None:
        if event.key() == Qt.Key.Key_Escape and self.text() != self._kept:
            self.setText(self._kept)
            self.entered.emit(self._kept)
        elif event.key() in (Qt.Key.Key_Up, Qt.Key.Key_Down):
            self.finish()
            size = 10 if event.modifiers() & Qt.KeyboardModifier.ShiftModifier else 1
            self.stepped.emit(size if event.key() == Qt.Key.Key_Up else -size)
        else:
            super().keyPressEvent(event)
            if event.key() in (Qt.Key.Key_Return, Qt.Key.Key_Enter):
                event.accept()


class Lines(QPlainTextEdit):
    """Several lines of text, handed on by Ctrl+Enter or by leaving them."""

    entered = Signal(str)

    def __init__(self, name: str, placeholder: str = "", lines: int = 3) -> None:
        super().__init__(placeholderText=placeholder, tabChangesFocus=True)
        self.setAccessibleName(name)
        self.document().setDocumentMargin(1)
        self.setMinimumWidth(40)
        self.setHorizontalScrollBarPolicy(Qt.ScrollBarPolicy.ScrollBarAlwaysOff)
        self._kept, self._least_lines = "", lines
        self._fit()
        self.textChanged.connect(self._fit)

    def _fit(self) -> None:
        """Grow with the text, since a box that scrolls inside a form that scrolls is hard to read."""
        document, line = self.document(), self.fontMetrics().lineSpacing()
        blocks = map(document.findBlockByNumber, range(min(document.blockCount(), _MOST_LINES)))
        height = ceil(sum(self.blockBoundingRect(block).height() for block in blocks))
        policy, is_long = Qt.ScrollBarPolicy, height >= _MOST_LINES * line
        self.setVerticalScrollBarPolicy(policy.ScrollBarAsNeeded if is_long else policy.ScrollBarAlwaysOff)
        self.setFixedHeight(min(max(height, self._least_lines * line), _MOST_LINES * line) + 16)

    def resizeEvent(self, event: QResizeEvent) -> None:
        super().resizeEvent(event)
        if event.size().width() != event.oldSize().width():
            self._fit()

    def show_text(self, text: str) -> None:
        if text != self._kept:
            self._kept = text
            if text != self.toPlainText():
                self.setPlainText(text)

    def finish(self) -> None:
        if self.document().isModified():
            self.document().setModified(False)
            self.entered.emit(self.toPlainText())

    def event(self, event: QEvent) -> bool:
        typing = is_shortcut_query(event) and self.toPlainText() != self._kept
        return _settle_shortcut(event, typing, self.finish) or super().event(event)

    def focusOutEvent(self, event: QFocusEvent) -> None:
        super().focusOutEvent(event)
        if event.reason() != Qt.FocusReason.PopupFocusReason:
            self.finish()

    def keyPressEvent(self, event: QKeyEvent) -> None:
        enter = event.key() in (Qt.Key.Key_Return, Qt.Key.Key_Enter)
        if enter and event.modifiers() & Qt.KeyboardModifier.ControlModifier:
            self.finish()
        elif event.key() == Qt.Key.Key_Escape:
            self.setPlainText(self._kept)
            self.entered.emit(self._kept)
        else:
            super().keyPressEvent(event)
