"""Every kind of node, by task, by level or by search, to drag onto the canvas."""

from collections.abc import Sequence

from PySide6.QtCore import QEvent, QObject, QPoint, QSettings, QSize, Qt, Signal
from PySide6.QtGui import QKeyEvent, QMouseEvent
from PySide6.QtWidgets import (
    QApplication,
    QLabel,
    QLineEdit,
    QTabBar,
    QTreeWidget,
    QTreeWidgetItem,
    QVBoxLayout,
    QWidget,
)

from ...other_programs import commands_for
from ..look import theme
from ..widgets.finding import NodeEntry, matches

_TYPE = Qt.ItemDataRole.UserRole
_Key = Qt.Key
_VIEWS = {"By task": "In the order of the work", "By level": "By family, with MMach's basic operators and levels"}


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
        self.setIndentation(10)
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


def _node_item(parent: QTreeWidgetItem, entry: NodeEntry) -> QTreeWidgetItem:
    item = QTreeWidgetItem(parent, [entry.title])
    item.setData(0, _TYPE, entry.value)
    elsewhere = [f"{command.program}: {command.name}" for command in commands_for(entry.value)]
    item.setToolTip(0, theme.plain("\n".join([entry.title, entry.about, *elsewhere])))
    return item


class Palette(QWidget):
    chosen = Signal(str)  # a node type, by Enter or a double click

    def __init__(self, settings: QSettings) -> None:
        super().__init__()
        self._settings = settings
        self._entries: Sequence[NodeEntry] = ()
        self._open = {"Read", "Basic"}
        self.views = QTabBar(expanding=True, usesScrollButtons=False)
        self.views.setAccessibleName("Order of the nodes")
        self.views.setFocusPolicy(Qt.FocusPolicy.TabFocus)
        for title, tip in _VIEWS.items():
            self.views.setTabToolTip(self.views.addTab(title), tip)
        self.views.setCurrentIndex(int(settings.value("palette") == "levels"))
        self.views.currentChanged.connect(self._change_view)
        self.field = QLineEdit(placeholderText="Search nodes", clearButtonEnabled=True)
        self.field.setAccessibleName("Search nodes")
        self.field.addAction(theme.icon("magnify", "muted"), QLineEdit.ActionPosition.LeadingPosition)
        self.tree = _Tree()
        self._nothing = QLabel("No node matches.", alignment=Qt.AlignmentFlag.AlignCenter)
        self._nothing.hide()
        self._nothing.setProperty("role", "muted")
        layout = QVBoxLayout(self)
        layout.setContentsMargins(6, 6, 6, 2)
        for widget in (self.field, self._nothing, self.tree, self.views):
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

    def offer(self, entries: Sequence[NodeEntry]) -> None:
        self._entries = entries
        self._fill()

    def _change_view(self, index: int) -> None:
        self._settings.setValue("palette", "levels" if index else "tasks")
        self.field.clear()
        self._fill()

    def _fill(self) -> None:
        self.tree.clear()
        searching = bool(self.field.text().strip())
        found = matches(self._entries, self.field.text())
        self.tree.setRootIsDecorated(not searching)
        self._nothing.setVisible(bool(self._entries) and not found)
        headings: dict[tuple[str, ...], QTreeWidgetItem] = {(): self.tree.invisibleRootItem()}
        if searching:
            for entry in found:
                _node_item(headings[()], entry).setIcon(0, theme.family_icon(entry.family))
            if first := self.tree.topLevelItem(0):
                self.tree.setCurrentItem(first)
        elif self.views.currentIndex():
            for entry in found:
                _node_item(self._heading(headings, (entry.family,)), entry)
        else:
            for entry in sorted(found, key=lambda entry: entry.place):
                _, task, section = entry.place
                _node_item(self._heading(headings, (task, section) if section else (task,)), entry)

    def _heading(self, headings: dict[tuple[str, ...], QTreeWidgetItem], path: tuple[str, ...]) -> QTreeWidgetItem:
        """The item that a path of headings ends in, which is made if it is new."""
        if path not in headings:
            headings[path] = item = QTreeWidgetItem(self._heading(headings, path[:-1]), [path[-1]])
            if len(path) == 1:
                item.setIcon(0, theme.family_icon(path[0]))
            item.setFont(0, theme.font(bold=True))
            item.setExpanded(path[-1] in self._open)
        return headings[path]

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
