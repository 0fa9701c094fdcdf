"""A column of ports, each with its name, the editor that suits its type, and a note."""

from collections.abc import Callable
from dataclasses import dataclass

from PySide6.QtCore import Qt
from PySide6.QtWidgets import QGridLayout, QLabel, QMenu, QSizePolicy, QToolButton, QWidget

from ....engine.model.ports import Port, Type
from ..look import theme
from ..workbench import Workbench
from .channel import ChannelEditor
from .columns import ColumnEditor, NamesEditor
from .controls import ShortLabel, label, menu_button, say
from .element import ElementEditor
from .fields import AnyEditor, ChoiceEditor, Editor, FileEditor, FlagEditor, LinesEditor, ListEditor, TextEditor
from .number import NumberEditor
from .pattern import PatternEditor

_WIDEST_NAME = 120


def editor_for(port: Port, workbench: Workbench, *, unfolded: bool = False) -> Editor | None:
    """The editor for a port, or None where only a wire will do. `unfolded` shows a grid from the start."""
    kind = Type("list", port.type) if port.many else port.type
    if port.many and port.type.family in ("image", "table"):
        return None
    if kind.item and kind.item.offers:
        return NamesEditor(port, kind)
    if kind.offers:
        return ColumnEditor(port)
    if kind.item:
        by_line = kind.item.family in ("image", "element", "pattern") or kind.item.name == "path"
        return LinesEditor(port, kind) if by_line else ListEditor(port, kind)
    if kind.family in ("image", "table") or kind.name == "path":
        return FileEditor(port, workbench)
    if kind.family in ("element", "pattern"):
        return (ElementEditor if kind.family == "element" else PatternEditor)(port, unfolded=unfolded)
    if kind.name == "channel":
        return ChannelEditor(port)
    if kind.choices:
        return ChoiceEditor(port)
    editors = {"number": NumberEditor, "flag": FlagEditor, "text": TextEditor}
    return editors.get(kind.family, AnyEditor)(port)


@dataclass
class Row:
    """One port in a form: with an editor, or else with `received`, which says what reaches the port."""

    name: ShortLabel
    editor: Editor | None
    received: ShortLabel
    menu: QToolButton | None
    note: QLabel
    refusal: str = ""
    remark: str = ""

    def refuse(self, refusal: str) -> None:
        self.refusal = refusal
        self.remark_on(self.remark)

    def remark_on(self, remark: str) -> None:
        self.remark = remark
        say(self.note, self.refusal or remark, "error" if self.refusal else "muted")


class Form(QWidget):
    def __init__(self) -> None:
        super().__init__()
        self.rows: dict[str, Row] = {}
        self._grid = QGridLayout(self)
        self._grid.setContentsMargins(0, 0, 0, 0)
        self._grid.setHorizontalSpacing(6)
        self._grid.setVerticalSpacing(5)
        self._grid.setColumnStretch(1, 1)
        self._grid.setColumnMinimumWidth(0, 56)

    def add_across(self, widget: QWidget) -> None:
        self._grid.addWidget(widget, self._grid.rowCount(), 0, 1, 3)

    def add_beside(self, name: str, widget: QWidget) -> None:
        line = self._grid.rowCount()
        self._grid.addWidget(label(name), line, 0)
        self._grid.addWidget(widget, line, 1)

    def add(
        self, key: str, port: Port, editor: Editor | None, fill_menu: Callable[[QMenu], object] | None = None
    ) -> Row:
        grid, line = self._grid, self._grid.rowCount()
        name, received = ShortLabel(port.name.replace("_", " ")), ShortLabel(role="muted")
        name.setFixedWidth(min(name.sizeHint().width() + 2, _WIDEST_NAME))
        name.setMinimumHeight(self.fontMetrics().height() + 9)
        name.setToolTip(theme.plain(f"{port.name}: {port.type.noun}. {theme.sentence(port.help)}".strip()))
        received.setSizePolicy(QSizePolicy.Policy.Ignored, QSizePolicy.Policy.Preferred)
        menu = menu_button("dots-vertical", "Reset, expose and more", fill_menu) if fill_menu else None
        self.rows[key] = row = Row(name, editor, received, menu, label(wrap=True))
        top = Qt.AlignmentFlag.AlignTop if isinstance(editor, LinesEditor) else Qt.AlignmentFlag.AlignVCenter
        grid.addWidget(name, line, 0, top)
        grid.addWidget(received, line, 1)
        if editor:
            received.hide()
            grid.addWidget(editor, line, 1)
            editor.refused.connect(row.refuse)
        if menu:
            menu.setAccessibleName(f"More for {port.name}")
            menu.setIcon(theme.icon("dots-vertical", "muted"))
            grid.addWidget(menu, line, 2, top)
        grid.addWidget(row.note, line + 1, 1, 1, 2)
        row.note.hide()
        if editor and editor.below:
            self.add_across(editor.below)
        return row
