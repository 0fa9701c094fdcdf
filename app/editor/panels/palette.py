"""Every kind of node, by family or by search, to drag onto the canvas."""

from collections.abc import Sequence
from itertools import groupby

from PySide6.QtCore import QEvent, QObject, QPoint, QSize, Qt, Signal
from PySide6.QtGui import QKeyEvent, QMouseEvent
from PySide6.QtWidgets import QApplication, QLabel, QLineEdit, QTreeWidget, QTreeWidgetItem, QVBoxLayout, QWidget

from ..look import theme
from ..widgets.finding import SearchEntry, matches

_TYPE = Qt.ItemDataRole.UserRole
_Key = Qt.Key


class _Tree(QTreeWidget):
    """The list of nodes. It tracks a drag itself, since a system drag cannot show the card that is about to land."""

    carried = Signal(str, QPoint)
    released = Signal(str, QPoint)
    abandoned = Signal()

    def __init__(self) -> None:
        super().__init__()
        self._held, self._from, self._carrying = "", QPoint(), False
        self.setHeaderHidden(True)
        self.setUniformRowHeights(True)
        self.setIndentation(14)
        self.setIconSize(QSize(16, 16))
        self.setExpandsOnDoubleClick(False)
        self.setHorizontalScrollBarPolicy(Qt.ScrollBarPolicy.ScrollBarAlwaysOff)
        self.setAccessibleName("Nodes")

    def mousePressEvent(self, event: QMouseEvent) -> None:
        self._from = event.position().toPoint()
        item = self.itemAt(self._from)
        self._held = (item.data(0, _TYPE) or "") if item and event.button() == Qt.MouseButton.LeftButton else ""
        if item and item.childCount():
            item.setExpanded(not item.isExpanded())
        else:
            super().mousePressEvent(event)

    def mouseMoveEvent(self, event: QMouseEvent) -> None:
        far = (event.position().toPoint() - self._from).manhattanLength() >= QApplication.startDragDistance()
        if self._held and (far or self._carrying):
            self._carrying = True
            self.viewport().setCursor(Qt.CursorShape.ClosedHandCursor)
            self.carried.emit(self._held, event.globalPosition().toPoint())

    def mouseReleaseEvent(self, event: QMouseEvent) -> None:
        held = self._let_go()
        super().mouseReleaseEvent(event)
        if held:
            self.released.emit(held, event.globalPosition().toPoint())

    def keyPressEvent(self, event: QKeyEvent) -> None:
        if event.key() == _Key.Key_Escape:
            self._let_go()
            self.abandoned.emit()
        else:
            super().keyPressEvent(event)

    def _let_go(self) -> str:
        held, self._held, self._carrying = self._held * self._carrying, "", False
        self.viewport().unsetCursor()
        return held


class Palette(QWidget):
    chosen = Signal(str)  # a node type, by Enter or a double click

    def __init__(self) -> None:
        super().__init__()
        self._entries: Sequence[SearchEntry] = ()
        self._open = {"Sources", "Basic"}
        self.field = QLineEdit(placeholderText="Search nodes", clearButtonEnabled=True)
        self.field.setAccessibleName("Search nodes")
        self.field.addAction(theme.icon("magnify", "muted"), QLineEdit.ActionPosition.LeadingPosition)
        self.tree = _Tree()
        self._nothing = QLabel("No node matches.", alignment=Qt.AlignmentFlag.AlignCenter)
        self._nothing.hide()
        self._nothing.setProperty("role", "muted")
        layout = QVBoxLayout(self)
        layout.setContentsMargins(6, 6, 6, 2)
        for widget in (self.field, self._nothing, self.tree):
            layout.addWidget(widget)
        self.setFocusProxy(self.field)
        self.setAttribute(Qt.WidgetAttribute.WA_StyledBackground)
        self.field.installEventFilter(self)
        self.field.textChanged.connect(self._fill)
        self.field.returnPressed.connect(lambda: self._take(self.tree.currentItem()))
        self.tree.itemActivated.connect(self._take)
        self.tree.itemExpanded.connect(lambda item: self._open.add(item.text(0)))
        self.tree.itemCollapsed.connect(lambda item: self._open.discard(item.text(0)))
        theme.signals.changed.connect(self._fill)

    def offer(self, entries: Sequence[SearchEntry]) -> None:
        self._entries = entries
        self._fill()

    def _fill(self) -> None:
        self.tree.clear()
        searching = bool(self.field.text().strip())
        found = matches(self._entries, self.field.text())
        icons = {family: theme.family_icon(family) for family in {entry.group for entry in found}}
        self.tree.setRootIsDecorated(not searching)
        self._nothing.setVisible(bool(self._entries) and not found)
        for family, entries in groupby(found, lambda entry: entry.group):
            parent = self.tree.invisibleRootItem()
            if not searching:
                parent = QTreeWidgetItem(self.tree, [family])
                parent.setIcon(0, icons[family])
                parent.setFont(0, theme.font(bold=True))
                parent.setExpanded(family in self._open)
            for entry in entries:
                item = QTreeWidgetItem(parent, [entry.title])
                item.setData(0, _TYPE, entry.value)
                item.setToolTip(0, theme.plain(f"{entry.title}\n{entry.about}"))
                if searching:
                    item.setIcon(0, icons[family])
        if searching and (first := self.tree.topLevelItem(0)):
            self.tree.setCurrentItem(first)

    def _take(self, item: QTreeWidgetItem | None) -> None:
        if item and item.childCount():
            item.setExpanded(not item.isExpanded())
        elif item:
            self.chosen.emit(item.data(0, _TYPE))

    def eventFilter(self, watched: QObject, event: QEvent) -> bool:
        if event.type() == QEvent.Type.KeyPress and isinstance(event, QKeyEvent):
            if event.key() in (_Key.Key_Up, _Key.Key_Down, _Key.Key_PageUp, _Key.Key_PageDown):
                QApplication.sendEvent(self.tree, event)
                return True
            if event.key() == _Key.Key_Escape:
                self.field.clear()
        return False
