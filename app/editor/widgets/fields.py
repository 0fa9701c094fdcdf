"""Editors for the plain kinds of setting: text, choices, flags, lists and files."""

import json
import re
from collections.abc import Callable, Mapping
from pathlib import Path
from typing import Any

from PySide6.QtCore import Signal
from PySide6.QtWidgets import QCheckBox, QMenu, QWidget

from ....engine.errors import MorphloomError
from ....engine.files.samples import sample_files
from ....engine.model.conversion import SAMPLE_PREFIX, convert, expressions_in
from ....engine.model.ports import MISSING, Port, Type
from ..look import theme
from ..workbench import Workbench
from .controls import ChoiceBox, menu_button, row, set_role, tool_button
from .text_boxes import Field, Lines


class Editor(QWidget):
    """Edits the literal of one port. `below` is a part too large for the row, which the form puts under it."""

    edited = Signal(object, bool)  # the literal or `MISSING`, and whether a drag is under way
    released = Signal()
    refused = Signal(str)  # why what was typed was not taken; empty once all is well

    def __init__(self, port: Port) -> None:
        super().__init__()
        self.port = port
        self.literal: Any = MISSING
        self.below: QWidget | None = None

    def show_literal(self, literal: Any) -> None:
        self.literal = literal

    def show_value(self, value: Any) -> None:
        """What the literal came to in the last run, if it reads a parameter or a file."""

    def hold(self, control: QWidget, *others: QWidget) -> None:
        self.setLayout(layout := row(control, *others, spacing=2))
        layout.setStretch(0, 1)
        self.setFocusProxy(control)

    def attempt(self, read: Callable[[], Any], field: QWidget | None = None) -> None:
        """Hand on what `read` gives, or say why it refuses."""
        try:
            literal, refusal = read(), ""
        except MorphloomError as error:
            literal, refusal = None, str(error)
        if field is not None:
            set_role(field, "error" if refusal else "")
        self.refused.emit(refusal)
        if not refusal:
            self.edited.emit(literal, False)


def checked(kind: Type, literal: Any) -> Any:
    """The literal, if the type takes it. One that reads a parameter can only be judged in a run."""
    if not any(expression.names for expression in expressions_in(kind, literal)):
        convert(kind, literal)
    return literal


def plain_number(text: str) -> Any:
    """Text that is just a number, as that number; any other text as it is."""
    if re.fullmatch(r"[-+−]?(\d+[.,]?\d*|[.,]\d+)([eE][-+]?\d+)?", text):
        return convert(Type("number"), text)
    return text


def literal_text(literal: Any) -> str:
    if literal is MISSING or literal is None:
        return ""
    if isinstance(literal, bool):
        return str(literal).lower()
    if isinstance(literal, float):
        return repr(literal).removesuffix(".0")
    return json.dumps(literal, default=str, ensure_ascii=False) if isinstance(literal, Mapping | list) else str(literal)


class TextEditor(Editor):
    def __init__(self, port: Port, placeholder: str = "") -> None:
        super().__init__(port)
        unset = "none" if port.fixed or port.name == "default" else "automatic"
        self.field = Field(port.name, placeholder or (unset if port.type.optional or port.wired_default else ""))
        self.field.setToolTip(theme.plain(theme.sentence(port.help)))
        self.field.entered.connect(lambda text: self.attempt(lambda: self.read(text), self.field))
        self.fill()

    def fill(self) -> None:
        self.hold(self.field)

    def read(self, text: str) -> Any:
        return text

    def nothing(self) -> Any:
        """What an emptied field means."""
        return None if self.port.type.optional and self.port.default not in (None, MISSING) else MISSING

    def show_literal(self, literal: Any) -> None:
        super().show_literal(literal)
        self.field.show_text(self.text_of(literal))

    def text_of(self, literal: Any) -> str:
        return literal_text(literal)


class FormulaEditor(TextEditor):
    def fill(self) -> None:
        self.field.setFont(theme.font(mono=True))
        self.hold(self.field, menu_button("omega", "Insert a symbol", self._list_symbols))

    def _list_symbols(self, menu: QMenu) -> None:
        for entry in ("⊖ erosion", "⊕ dilation", "∘ opening", "• closing", "∧ infimum", "∨ supremum"):
            menu.addAction(entry.replace(" ", "   "), lambda symbol=entry[0]: self._insert(symbol))

    def _insert(self, symbol: str) -> None:
        self.field.setFocus()
        self.field.insert(f" {symbol} ")

    def point_at(self, problem: str) -> None:
        """Select the character that an error names."""
        place = re.search(r"At column (\d+)", problem)
        set_role(self.field, "error" if place else "")
        if place and self.field.hasFocus() and not self.field.isModified():
            self.field.setSelection(min(int(place[1]) - 1, len(self.field.text())), 1)


class AnyEditor(TextEditor):
    """A number or a flag if it looks like one, and else text."""

    def read(self, text: str) -> Any:
        if not (word := text.strip()):
            return self.nothing()
        return {"true": True, "false": False}.get(word.lower(), plain_number(word))


class ListEditor(TextEditor):
    """A list of numbers, flags or words, set apart by commas, or by semicolons if they hold commas."""

    def __init__(self, port: Port, kind: Type) -> None:
        self._kind = kind
        example = "a, b, c" if kind.item == Type("text") else "1, 2, 3"
        super().__init__(port, "" if port.type.optional else port.help or example)

    def fill(self) -> None:
        self.choices = menu_button("format-list-checks", "Choose the items", self._list_choices)
        self.hold(self.field, self.choices)
        self.choices.setVisible(bool(self._kind.item and self._kind.item.choices))
        if self._kind.item and self._kind.item.choices:
            self.field.setPlaceholderText("")

    def _list_choices(self, menu: QMenu) -> None:
        chosen = [word.strip() for word in self.field.text().split(",") if word.strip()]
        for name in self._kind.item.choices if self._kind.item else ():
            after = [word for word in chosen if word != name] if name in chosen else [*chosen, name]
            action = menu.addAction(name.replace("&", "&&"), lambda after=after: self.attempt(lambda: after))
            action.setCheckable(True)
            action.setChecked(name in chosen)

    def read(self, text: str) -> Any:
        if not text.strip():
            return self.nothing() if self.port.type.optional else []
        if re.match(r'\s*\[\s*["\[{]', text):
            try:
                return checked(self._kind, json.loads(text))
            except (ValueError, RecursionError) as error:
                raise MorphloomError(f"A list of lists is written as JSON. This is none: {error}.") from error
        if any(expression.names for expression in expressions_in(self._kind, text)):
            return text
        return convert(self._kind, text)

    def text_of(self, literal: Any) -> str:
        if not isinstance(literal, list | tuple) or any(isinstance(item, list | Mapping) for item in literal):
            return literal_text(literal)
        words = [literal_text(item) for item in literal]
        return literal_text(literal) if any(set(word) & set(",;") for word in words) else ", ".join(words)


class LinesEditor(Editor):
    """A paragraph, or a list with an item on each line."""

    def __init__(self, port: Port, kind: Type | None = None) -> None:
        super().__init__(port)
        self._kind = kind
        self.lines = Lines(port.name, "one on each line" if kind else "", 4 if kind else 3)
        self.lines.entered.connect(lambda text: self.attempt(lambda: self._read(text), self.lines))
        self.hold(self.lines)

    def _read(self, text: str) -> Any:
        if self._kind is None or self._kind.item is None:
            return text
        lines = [line.strip() for line in text.split("\n") if line.strip()]
        names_files = self._kind.item.family == "image" or self._kind.item.name == "path"
        try:
            items = [json.loads(x) if x.startswith("{") else file_literal(x) if names_files else x for x in lines]
        except (ValueError, RecursionError) as error:
            raise MorphloomError(f"A line that begins with {{ is JSON. This is none: {error}.") from error
        return items if names_files else checked(self._kind, items)

    def show_literal(self, literal: Any) -> None:
        super().show_literal(literal)
        self.lines.show_text("\n".join(map(literal_text, literal if isinstance(literal, list | tuple) else [literal])))


class ChoiceEditor(Editor):
    def __init__(self, port: Port) -> None:
        super().__init__(port)
        self.choice = ChoiceBox(port.name)
        self.choice.textActivated.connect(lambda text: self.edited.emit(text, False))
        self.hold(self.choice)

    def show_literal(self, literal: Any) -> None:
        super().show_literal(literal)
        text, choices = literal_text(literal), list(self.port.type.choices)
        if text and text not in choices:
            choices = [*choices, text]
        self.choice.offer(choices, text)


class FlagEditor(Editor):
    def __init__(self, port: Port) -> None:
        super().__init__(port)
        self.box = QCheckBox()
        self.box.setAccessibleName(port.name)
        self.box.clicked.connect(lambda on: self.edited.emit(on, False))
        self.hold(self.box)

    def show_literal(self, literal: Any) -> None:
        super().show_literal(literal)
        self.box.setText(literal.replace("&", "&&")[:40] if isinstance(literal, str) else "")
        try:
            self.show_value(convert(Type("flag"), literal))
        except MorphloomError:
            self.show_value(False)

    def show_value(self, value: Any) -> None:
        self.box.setChecked(value is True)


def file_literal(text: str, folder: Path | None = None) -> str | Path:
    """A typed or pasted file name as a workflow keeps it."""
    text = text.strip().strip('"')
    try:
        return text if text.startswith(SAMPLE_PREFIX) else (folder or Path.cwd()) / Path(text).expanduser()
    except RuntimeError as error:
        raise MorphloomError(f"'{text}' begins with a home folder that does not exist.") from error


class FileEditor(TextEditor):
    """A file, or for an image also one of the samples."""

    def __init__(self, port: Port, workbench: Workbench) -> None:
        self._workbench = workbench
        hints = {"image": "a wire, a file or a sample", "table": "a wire or a CSV file"}
        super().__init__(port, hints.get(port.type.family, "a file"))

    def fill(self) -> None:
        self.browse = tool_button("folder-open-outline", "Choose a file", self._browse)
        self.samples = menu_button("image-multiple-outline", "Choose a sample image", self._list_samples)
        self.hold(self.field, self.browse, self.samples)
        self.samples.setVisible(self.port.type.family == "image")

    def _browse(self) -> None:
        from ....engine.files.images.formats import SUFFIXES

        images = f"Images ({' '.join(f'*{suffix} *{suffix.upper()}' for suffix in SUFFIXES)})"
        filters = f"{images};;All files (*)" if self.port.type.family == "image" else f"All files (*);;{images}"
        if self.port.type.family == "table":
            filters = "Tables (*.csv *.CSV *.tsv *.txt);;All files (*)"
        if path := self._workbench.choose_file(f"Choose {self.port.name}", filters):
            self.attempt(lambda: path)

    def _list_samples(self, menu: QMenu) -> None:
        for name in sample_files():
            menu.addAction(name, lambda name=name: self.attempt(lambda: SAMPLE_PREFIX + name))

    def read(self, text: str) -> Any:
        if text == self.text_of(self.literal):
            return self.literal
        file = self._workbench.document.file
        return file_literal(text, file and file.parent) if text.strip() else self.nothing()

    def text_of(self, literal: Any) -> str:
        return "kept in the workflow" if isinstance(literal, Mapping | list) else literal_text(literal)

    def show_literal(self, literal: Any) -> None:
        super().show_literal(literal)
        self.field.setToolTip(theme.plain(self.text_of(literal)))
        if not self.field.hasFocus() and isinstance(literal, Path):
            self.field.end(False)  # the name matters more than the folder
