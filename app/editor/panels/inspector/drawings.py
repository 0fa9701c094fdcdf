"""The list of a node's corrections or regions, on all images, from which some can be removed."""

from collections.abc import Mapping
from typing import Any

from PySide6.QtCore import QEvent, QObject, Qt
from PySide6.QtGui import QKeyEvent
from PySide6.QtWidgets import QListWidget

from .....engine.model.ports import MISSING, Port
from ...widgets.controls import ShortLabel, tool_button
from ...widgets.fields import Editor

_MOST_LINES = 6


def _entry_words(entry: Any) -> str:
    """One line for an edit or a region, however wrong it may be."""
    if not isinstance(entry, Mapping):
        return str(entry)[:80]
    where = entry.get("file") or ("one image" if entry.get("image") else "all files")
    if "action" in entry:
        first = str(entry.get("points", "")).partition(";")[0][:40].split()
        return f"{entry['action']} at ({', '.join(at.partition('.')[0] for at in first)}) · {where}"
    plane = f", plane {entry['plane']}" if "plane" in entry else ""
    return f"{entry.get('name', '')} ({entry.get('shape', 'polygon')}{plane}) · {where}"


class DrawingsEditor(Editor):
    def __init__(self, port: Port) -> None:
        super().__init__(port)
        self._entries: list[Any] = []
        self.summary = ShortLabel(role="muted")
        self.remove = tool_button("delete-outline", "Remove the chosen ones", self._remove)
        self.hold(self.summary, self.remove)
        self.below = self.lines = QListWidget()
        self.lines.setUniformItemSizes(True)
        self.lines.setAccessibleName(port.name)
        self.lines.setSelectionMode(QListWidget.SelectionMode.ExtendedSelection)
        self.lines.setHorizontalScrollBarPolicy(Qt.ScrollBarPolicy.ScrollBarAlwaysOff)
        self.lines.setTextElideMode(Qt.TextElideMode.ElideMiddle)
        self.lines.installEventFilter(self)
        self.lines.itemSelectionChanged.connect(self._enable)

    def show_literal(self, literal: Any) -> None:
        super().show_literal(literal)
        entries = list(literal) if isinstance(literal, list | tuple) else [literal]
        if entries != self._entries:
            self._entries = entries
            self.lines.clear()
            self.lines.addItems([_entry_words(entry) for entry in entries])
        self.summary.setText(f"{len(entries)} in all" if entries else "draw them in the viewer")
        self.lines.setFixedHeight(min(len(entries), _MOST_LINES) * max(self.lines.sizeHintForRow(0), 0) + 6)
        self.lines.setVisible(bool(entries))
        self._enable()

    def _enable(self) -> None:
        self.remove.setEnabled(bool(self.lines.selectedIndexes()))

    def _remove(self) -> None:
        gone = {index.row() for index in self.lines.selectedIndexes()}
        if gone:
            self.attempt(lambda: [entry for place, entry in enumerate(self._entries) if place not in gone] or MISSING)

    def eventFilter(self, watched: QObject, event: QEvent) -> bool:
        if not isinstance(event, QKeyEvent) or event.key() != Qt.Key.Key_Delete:
            return False
        event.accept()
        if event.type() == QEvent.Type.KeyPress:
            self._remove()
        return True
