"""Editors for settings that name measures, or the columns of the table that reaches their node."""

from collections.abc import Sequence
from typing import Any

from PySide6.QtCore import Qt
from PySide6.QtGui import QKeyEvent
from PySide6.QtWidgets import QListWidget, QListWidgetItem, QMenu

from ....engine.errors import MorphloomError
from ....engine.model.conversion import convert
from ....engine.model.ports import MISSING, Port, Type
from ....engine.values import measures
from ....engine.values.tabular.formulas import FUNCTIONS, quoted
from ..look import theme
from .controls import menu_button
from .fields import ListEditor, TextEditor

_MOST_ROWS_SHOWN = 7


class Checklist(QListWidget):
    """A list in which a click anywhere on a row, or Space, asks for its tick to change."""

    def __init__(self, name: str) -> None:
        super().__init__()
        self.setAccessibleName(f"Checklist of {name}")
        self.setHorizontalScrollBarPolicy(Qt.ScrollBarPolicy.ScrollBarAlwaysOff)
        self.setUniformItemSizes(True)
        self.setSelectionMode(QListWidget.SelectionMode.NoSelection)

    def show_names(self, names: Sequence[str], ticked: Sequence[str]) -> None:
        if list(names) != [self.item(row).text() for row in range(self.count())]:
            self.clear()
            self.addItems(list(names))
        for row, name in enumerate(names):
            # Qt would tick only on the box itself, and before the setting has changed.
            self.item(row).setFlags(Qt.ItemFlag.ItemIsEnabled)
            self.item(row).setCheckState(Qt.CheckState.Checked if name in ticked else Qt.CheckState.Unchecked)
        # Half a row more shows that the list goes on.
        rows = len(names) if len(names) <= _MOST_ROWS_SHOWN else _MOST_ROWS_SHOWN + 0.5
        self.setFixedHeight(round(rows * max(self.sizeHintForRow(0), 0)) + 2 * self.frameWidth())

    def keyPressEvent(self, event: QKeyEvent) -> None:
        if event.key() == Qt.Key.Key_Space and self.currentRow() >= 0:
            self.itemClicked.emit(self.currentItem())
        else:
            super().keyPressEvent(event)


class NamesEditor(ListEditor):
    """A list of names that can be typed, or ticked in a checklist. They keep the order in which they were ticked."""

    def __init__(self, port: Port, kind: Type) -> None:
        super().__init__(port, kind)
        of_measures = kind.item is not None and kind.item.offers == "measures"
        self._names = [name for name in measures.NAMES if name != "label"] if of_measures else []
        self.below = self.checklist = Checklist(port.name)
        self.checklist.itemClicked.connect(self._toggle)
        self.choices.clicked.disconnect()
        self.choices.setCheckable(True)
        self.choices.setChecked(port.name in ("measures", "columns"))
        self.choices.toggled.connect(self._show_checklist)
        self.choices.show()

    def offer(self, names: Sequence[str]) -> None:
        self._names = list(names)
        self._show_checklist()

    def show_literal(self, literal: Any) -> None:
        super().show_literal(literal)
        self._show_checklist()

    def _ticked(self) -> list[str]:
        try:
            return [] if self.literal is MISSING else convert(self._kind, self.literal)
        except MorphloomError:
            return []

    def _show_checklist(self) -> None:
        ticked = self._ticked()
        self.checklist.show_names(list(dict.fromkeys([*self._names, *ticked])), ticked)
        self.checklist.setVisible(self.choices.isChecked() and self.checklist.count() > 0)
        self.choices.setEnabled(self.checklist.count() > 0)

    def _toggle(self, item: QListWidgetItem) -> None:
        name, ticked = item.text(), self._ticked()
        self.attempt(lambda: [other for other in ticked if other != name] if name in ticked else [*ticked, name])


class ColumnEditor(TextEditor):
    """The name of one column, or a formula over columns, with a menu of those that there are."""

    def fill(self) -> None:
        self._names: list[str] = []
        self._is_formula = self.port.type.offers == "formula"
        tip = "Insert a column or a function" if self._is_formula else "Choose a column"
        self.choices = menu_button("table-column", tip, self._list_names)
        self.hold(self.field, self.choices)
        if self._is_formula:
            self.field.setFont(theme.font(mono=True))

    def offer(self, names: Sequence[str]) -> None:
        self._names = list(names)

    def _list_names(self, menu: QMenu) -> None:
        if not self._names:
            menu.addAction("No table has arrived yet").setEnabled(False)
        for name in self._names:
            menu.addAction(name.replace("&", "&&"), lambda name=name: self._choose(name))
        if self._is_formula:
            menu.addSeparator()
            functions = menu.addMenu("Functions")
            for name in FUNCTIONS:
                functions.addAction(name, lambda name=name: self._insert_call(name))

    def _choose(self, name: str) -> None:
        if self._is_formula:
            self.field.setFocus()
            self.field.insert(quoted(name))
        else:
            self.attempt(lambda: name)

    def _insert_call(self, function: str) -> None:
        self.field.setFocus()
        self.field.insert(f"{function}({self.field.selectedText()})")
        self.field.cursorBackward(False)
