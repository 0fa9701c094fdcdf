"""A search box with a list beneath it, floating over the canvas."""

from collections.abc import Callable, Sequence
from typing import Any

from PySide6.QtCore import QEvent, QModelIndex, QObject, QPersistentModelIndex, QPoint, QSize, Qt
from PySide6.QtGui import QIcon, QKeyEvent, QPainter
from PySide6.QtWidgets import (
    QApplication,
    QFrame,
    QLabel,
    QLineEdit,
    QListWidget,
    QListWidgetItem,
    QStyledItemDelegate,
    QStyleOptionViewItem,
    QVBoxLayout,
    QWidget,
)

from ..look import theme
from ..widgets.finding import SearchEntry, matches

_Key = Qt.Key
_GROUP = Qt.ItemDataRole.UserRole
_MOST_LISTED = 300


class _WithGroup(QStyledItemDelegate):
    def paint(
        self, painter: QPainter, option: QStyleOptionViewItem, index: QModelIndex | QPersistentModelIndex
    ) -> None:
        super().paint(painter, option, index)
        box, metrics = option.rect.adjusted(0, 0, -8, 0), option.fontMetrics
        room = box.width() - metrics.horizontalAdvance(index.data()) - 44
        group = metrics.elidedText(index.data(_GROUP), Qt.TextElideMode.ElideRight, room)
        painter.setPen(theme.colours().muted)
        painter.drawText(box, Qt.AlignmentFlag.AlignRight | Qt.AlignmentFlag.AlignVCenter, group)


class Chooser(QFrame):
    def __init__(
        self,
        canvas: QWidget,
        prompt: str,
        entries: Sequence[SearchEntry],
        take: Callable[[Any], object],
        at: QPoint | None = None,
        icon: Callable[[SearchEntry], QIcon] | None = None,
    ) -> None:
        """`take` gets the chosen entry's value. `at` is a point of the canvas."""
        window = canvas.window()
        super().__init__(window)
        self._canvas, self._entries, self._take, self._icon = canvas, entries, take, icon
        self._open = True
        self.found: list[SearchEntry] = []
        self.field = QLineEdit(placeholderText=prompt)
        self.list = QListWidget()
        self.list.setUniformItemSizes(True)
        self.list.setIconSize(QSize(16, 16))
        self.list.setFocusPolicy(Qt.FocusPolicy.NoFocus)
        self.list.setHorizontalScrollBarPolicy(Qt.ScrollBarPolicy.ScrollBarAlwaysOff)
        self.list.setItemDelegate(_WithGroup(self.list))
        self.about = QLabel(wordWrap=True, textFormat=Qt.TextFormat.PlainText, alignment=Qt.AlignmentFlag.AlignTop)
        self.about.setProperty("role", "muted")
        self.about.setFixedHeight(3 * self.fontMetrics().lineSpacing())
        layout = QVBoxLayout(self)
        layout.setContentsMargins(8, 8, 8, 8)
        for widget in (self.field, self.list, self.about):
            layout.addWidget(widget)
        colours = theme.colours()
        self.setObjectName("chooser")
        self.setStyleSheet(
            f"#chooser {{ background: {colours.panel.name()}; border: 1px solid {colours.disabled.name()};"
            "border-radius: 8px; }"
        )
        self.setFocusProxy(self.field)
        self.field.setAccessibleName(prompt)
        self.field.installEventFilter(self)
        self.field.textChanged.connect(self._filter)
        self.list.currentRowChanged.connect(self._describe)
        self.list.itemClicked.connect(self._choose)
        self._filter("")
        self.resize(360, min(390, max(200, 120 + 26 * len(entries))))
        at = QPoint((canvas.width() - self.width()) // 2, 40) if at is None else at - QPoint(24, 20)
        at = canvas.mapTo(window, at)
        right, bottom = window.width() - self.width() - 8, window.height() - self.height() - 8
        self.move(max(0, min(at.x(), right)), max(0, min(at.y(), bottom)))
        self.show()
        self.field.setFocus()

    def dismiss(self) -> None:
        if self._open:
            self._open = False
            if self.field.hasFocus():
                self._canvas.setFocus()
            self.hide()
            self.deleteLater()

    def _filter(self, text: str) -> None:
        self.list.clear()
        self.found = matches(self._entries, text)[:_MOST_LISTED]
        for entry in self.found:
            item = QListWidgetItem(self._icon(entry) if self._icon else QIcon(), entry.title, self.list)
            item.setData(_GROUP, entry.group)
        self.list.setCurrentRow(0)
        self._describe(0)

    def _describe(self, row: int) -> None:
        self.about.setText(theme.sentence(self.found[row].about) if 0 <= row < len(self.found) else "Nothing matches.")
        self.about.setVisible(not self.found or any(entry.about for entry in self._entries))

    def _choose(self) -> None:
        if self.found and self._open:
            value = self.found[self.list.currentRow()].value
            self.dismiss()
            self._take(value)

    def eventFilter(self, watched: QObject, event: QEvent) -> bool:
        if event.type() == QEvent.Type.FocusOut:
            self.dismiss()
        elif event.type() == QEvent.Type.ShortcutOverride:
            event.accept()
        elif event.type() == QEvent.Type.KeyPress and isinstance(event, QKeyEvent):
            if event.key() in (_Key.Key_Up, _Key.Key_Down, _Key.Key_PageUp, _Key.Key_PageDown):
                QApplication.sendEvent(self.list, event)
            elif event.key() in (_Key.Key_Return, _Key.Key_Enter):
                self._choose()
            elif event.key() in (_Key.Key_Escape, _Key.Key_Tab):
                self.dismiss()
            else:
                return False
            return True
        return False
