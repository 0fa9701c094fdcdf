"""The editor for an element: its members, origin and heights."""

from collections.abc import Callable, Mapping
from typing import Any

import numpy as np
from PySide6.QtWidgets import QCheckBox

from ....engine.errors import MorphloomError
from ....engine.kernel.elements.element import Element
from ....engine.kernel.elements.shapes import turned_hexagonal
from ....engine.model.conversion import convert
from ....engine.model.ports import Type
from ....engine.values.kinds import to_literal
from ....engine.values.literals import matrix_text, shape_call, to_element, weighted_element
from ..look.thumbnails import number_text
from .cell_grid import MOST_SIDE, Cell, Touch, heights_of
from .controls import Spin, label, row, tool_button
from .fields import checked, literal_text
from .matrix import MatrixEditor, other_grid, placed, resized
from .text_boxes import Field

ELEMENT_PRESETS = (
    *("square(3)", "cross()", "square(5)", "diamond(2)", "disk(2.5)", "disk(5)", "octagon(1, 1)"),
    *("line(7, 0)", "line(7, 45)", "line(7, 90)", "line(7, 135)", "cone(2, 4)", "dome(3, 6)", "cube(3)", "ball(1)"),
    *("hexagon(1)", "hexagon(2)", "hexagonal_triangle(3)"),
)
_NO_MEMBER = -np.inf


class ElementEditor(MatrixEditor):
    _paint = 0.0  # the height that the present drag paints

    def add_tools(self) -> None:
        self.origin = tool_button("target", "Place the origin with the next click (right click, or O)", switch=True)
        self.turn = tool_button("rotate-right", "Turn clockwise", lambda: self.put(self._turned()))
        self.heights = QCheckBox("heights")
        self.heights.setToolTip("A non-flat element: each member has a height")
        self.brush = Field("Height")
        self.brush.setToolTip("The height that a click gives. Enter gives it to the marked cell.")
        self.brush.setFixedWidth(46)
        self.brush.show_text("0")
        self.plane = Spin("Plane in view", 0, 0)
        self.plane.setPrefix("plane ")
        self.place = label(role="muted")
        self.tools.addLayout(row(self.origin, self.turn, self.more, None))
        self.tools.addLayout(row(self.heights, self.brush, None))
        for widget in (self.plane, self.place):
            self.tools.addWidget(widget)
        self.grid.setToolTip("Click or drag to add and remove members. The dots round the matrix extend it.")
        self.heights.clicked.connect(lambda on: self.put(self._made(heights_of(self._element), flat=not on)))
        self.brush.returnPressed.connect(self._give_height)
        self.plane.changed.connect(lambda _: self.show_value(self.grid.value))

    @property
    def _element(self) -> Element:
        return self.grid.value if isinstance(self.grid.value, Element) else Element(np.zeros((3, 3)))

    def _made(self, heights: np.ndarray, origin: Any = None, *, flat: bool | None = None) -> Element:
        flat = self._element.heights is None if flat is None else flat
        origin = self._element.origin if origin is None else origin
        return Element(heights > _NO_MEMBER, origin, None if flat else heights, hexagonal=self._element.hexagonal)

    def plane_in(self, shape: tuple[int, ...]) -> int:
        planes = shape[0] if len(shape) == 3 else 1
        if planes != self.plane.maximum() + 1:
            self.plane.blockSignals(True)
            self.plane.setMaximum(planes - 1)
            self.plane.setValue(planes // 2)
            self.plane.blockSignals(False)
        return self.plane.value()

    def show_value(self, value: Any) -> None:
        super().show_value(value)
        if isinstance(value, Element):
            self.heights.setChecked(value.heights is not None)
            self.brush.setVisible(value.heights is not None)
            self.plane.setVisible(value.ndim == 3)
            self.place.setText(f"origin {value.origin}")

    def text_of(self, literal: Any) -> str:
        if isinstance(literal, Mapping):
            literal = literal.get("matrix", literal.get("heights"))
        return literal_text(literal)

    def read(self, text: str) -> Any:
        if not text.strip():
            return self.nothing()
        if shape_call(text):
            return checked(self.port.type, text.strip())
        old = self._element
        try:
            new = to_element(text) if old.heights is None else weighted_element(text)
        except MorphloomError:
            new = weighted_element(text)
        if new.matrix.shape == old.matrix.shape:
            new = Element(new.matrix, old.origin, new.heights, hexagonal=new.hexagonal)
        return to_literal(new)

    def pasted(self, text: str) -> Any:
        if not text.strip():
            raise MorphloomError("The clipboard holds no text. Copy a block of cells first.")
        return self.read(text)

    def offered(self) -> Mapping[str, str]:
        return {text: text for text in ELEMENT_PRESETS}

    def _turned(self) -> Element:
        if self._element.hexagonal:
            return turned_hexagonal(self._element, 60)
        *plane, row, column = self._element.origin
        origin = (*plane, column, self._element.matrix.shape[-2] - 1 - row)
        return self._made(np.rot90(heights_of(self._element), -1, (-2, -1)), origin)

    def changes(self) -> Mapping[str, Callable[[], Element]]:
        element = self._element
        heights = heights_of(element)
        changes: dict[str, Callable[[], Element]] = {
            "Reflect": element.reflected,
            "Centre the Origin": lambda: Element(element.matrix, None, element.heights, hexagonal=element.hexagonal),
            "Fill": lambda: self._made(np.where(element.matrix, heights, 0)),
            "Invert": lambda: self._made(np.where(element.matrix, _NO_MEMBER, 0)),
            "Clear": lambda: self._made(np.full_like(heights, _NO_MEMBER)),
        }
        if element.ndim == 2:
            changes[other_grid(element)] = lambda: Element(
                element.matrix, element.origin, element.heights, hexagonal=not element.hexagonal
            )
        return changes

    def matrix_text(self) -> str:
        element = self._element
        return matrix_text(element.matrix if element.heights is None else element.heights, hexagonal=element.hexagonal)

    def with_shape(self, shape: tuple[int, int]) -> Element:
        heights, shift = resized(heights_of(self._element), shape, _NO_MEMBER)
        return self._made(heights, (*self._element.origin[:-2], *(self._element.origin[-2:] + shift)))

    def _index(self, cell: Cell) -> tuple[int, ...]:
        return (self.plane.value(), *cell)[-self._element.ndim :]

    def _holds(self, cell: Cell) -> bool:
        return all(0 <= at < side for at, side in zip(cell, self._element.matrix.shape[-2:], strict=True))

    def _height(self) -> float:
        if self._element.heights is None:
            return 0
        if not np.isfinite(height := convert(Type("number"), self.brush.text() or "0")):
            raise MorphloomError("A height is a finite number.")
        return height

    def _set(self, cell: Cell, height: float, dragging: bool = False) -> None:
        """A member outside the matrix extends it."""
        heights, origin = heights_of(self._element), self._element.origin
        if not self._holds(cell):
            shift = np.maximum(np.negative(cell), 0)
            shape = tuple(np.maximum(heights.shape[-2:], np.add(cell, 1)) + shift)
            if height == _NO_MEMBER or max(shape) > MOST_SIDE:
                return
            heights, origin = placed(heights, shift, shape, _NO_MEMBER), (*origin[:-2], *(origin[-2:] + shift))
            self.grid.cursor_cell = cell = int(cell[0] + shift[0]), int(cell[1] + shift[1])
        heights[self._index(cell)] = height
        self.put(self._made(heights, origin), dragging)

    def _place_origin(self, cell: Cell) -> None:
        self.origin.setChecked(False)
        self.put(self._made(heights_of(self._element), self._index(cell)))

    def touch(self, cell: Cell, how: Touch) -> None:
        if how == "other" or self.origin.isChecked():
            self._paint = np.nan
            self._place_origin(cell)
        elif how == "press":
            try:
                height = self._height()
            except MorphloomError as error:
                self.refused.emit(str(error))
                return
            there = heights_of(self._element)[self._index(cell)] if self._holds(cell) else _NO_MEMBER
            self._paint = _NO_MEMBER if there == height else height
            self._set(cell, self._paint, True)
        elif self._holds(cell) and not np.isnan(self._paint):
            self._set(cell, self._paint, True)

    def type_in(self, cell: Cell, character: str) -> None:
        flat = self._element.heights is None
        if character == "o":
            self._place_origin(cell)
        elif character == "." or (flat and character in "01"):
            self._set(cell, 0 if character == "1" else _NO_MEMBER)
        elif not flat:
            self.brush.setFocus()
            self.brush.setText(character)

    def _give_height(self) -> None:
        try:
            height = self._height()
        except MorphloomError as error:
            self.refused.emit(str(error))
            return
        self.brush.show_text(number_text(height))
        self._set(self.grid.cursor_cell, height)
        self.grid.setFocus()
