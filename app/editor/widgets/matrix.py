"""What the grid editors of elements and patterns share: text in the row, and a grid with its tools below."""

from collections.abc import Callable, Mapping
from typing import Any

import numpy as np
from PySide6.QtCore import QSize
from PySide6.QtGui import QIcon, QPixmap
from PySide6.QtWidgets import QApplication, QMenu

from ....engine.errors import MorphloomError
from ....engine.kernel.elements.element import Element
from ....engine.kernel.elements.pattern import Pattern
from ....engine.model.conversion import convert
from ....engine.model.ports import MISSING, Port
from ....engine.values.kinds import to_literal
from ..look.thumbnails import thumbnail
from .cell_grid import MOST_SIDE, Cell, CellGrid, Touch
from .controls import Spin, column, holding, label, menu_button, row, tool_button
from .fields import TextEditor

_BLANK = ". . .; . . .; . . ."  # to draw on while nothing is set


def resized(cells: np.ndarray, shape: tuple[int, int], fill: float) -> tuple[np.ndarray, np.ndarray]:
    """The cells cut or padded round their middle, and how far they moved down and right."""
    shift = np.array(shape) // 2 - np.array(cells.shape[-2:]) // 2
    return placed(cells, shift, shape, fill), shift


def placed(cells: np.ndarray, shift: np.ndarray, shape: tuple[int, ...], fill: float) -> np.ndarray:
    result = np.full((*cells.shape[:-2], *shape), fill, cells.dtype)
    kept = cells[..., max(0, -shift[0]) :, max(0, -shift[1]) :]
    target = result[..., max(0, shift[0]) :, max(0, shift[1]) :][..., : kept.shape[-2], : kept.shape[-1]]
    target[...] = kept[..., : target.shape[-2], : target.shape[-1]]
    return result


def other_grid(value: Element | Pattern) -> str:
    """The name of the change that takes a value from square cells to hexagons, or back."""
    return "Square Grid" if value.hexagonal else "Hexagonal Grid"


class MatrixEditor(TextEditor):
    def __init__(self, port: Port, *, unfolded: bool) -> None:
        self.grid = CellGrid(editable=True)
        self.rows, self.columns = Spin("Rows", 1, MOST_SIDE), Spin("Columns", 1, MOST_SIDE)
        super().__init__(port)
        self.more = menu_button("dots-horizontal", "Change the whole grid", self._list_changes)
        self.tools = column(row(self.rows, label("×", "muted"), self.columns, spacing=2))
        self.add_tools()
        self.tools.addStretch(1)
        self.below = holding(layout := row(self.grid, self.tools, spacing=8))
        layout.setStretch(0, 1)
        self.below.hide()
        self.unfold.toggled.connect(self.below.setVisible)
        self.starts_unfolded = unfolded
        self.grid.touched.connect(self.touch)
        self.grid.released.connect(self.released)
        self.grid.typed.connect(self.type_in)
        self.grid.copied.connect(self._copy)
        self.grid.pasted.connect(self._paste)
        for spin in (self.rows, self.columns):
            spin.changed.connect(self._resize)

    def fill(self) -> None:
        self.presets = menu_button("shape-outline", "Presets", self._list_presets)
        self.unfold = tool_button("grid", "Show the grid", switch=True)
        self.hold(self.field, self.presets, self.unfold)

    def show_literal(self, literal: Any) -> None:
        changed = repr(literal) != repr(self.literal)
        super().show_literal(literal)
        if self.starts_unfolded:
            self.starts_unfolded = False
            self.unfold.setChecked(True)
        unset = literal is MISSING or literal is None
        if unset or (changed and isinstance(literal, str | Mapping | list)):
            try:
                self.show_value(convert(self.port.type, _BLANK if unset else literal))
            except MorphloomError:
                return  # it reads a parameter, so its value comes after the run

    def show_value(self, value: Any) -> None:
        if isinstance(value, Element | Pattern):
            shape = value.cells.shape if isinstance(value, Pattern) else value.matrix.shape
            self.grid.show_value(value, self.plane_in(shape))
            self.grid.setFixedHeight(min(max(self.grid.cells_high * 28, 116), 190))
            for spin, side in ((self.rows, shape[-2]), (self.columns, shape[-1])):
                spin.setMaximum(max(MOST_SIDE, spin.maximum(), side))
                spin.show_value(side)
                spin.setEnabled(self.grid.fits)

    def put(self, value: Element | Pattern, dragging: bool = False) -> None:
        self.refused.emit("")
        self.edited.emit(to_literal(value), dragging)

    def _list_presets(self, menu: QMenu) -> None:
        for name, literal in self.offered().items():
            picture = thumbnail(convert(self.port.type, literal), QSize(48, 48))
            menu.addAction(
                QIcon(QPixmap.fromImage(picture)), name, lambda x=literal: self.attempt(lambda: self.read(x))
            )

    def _list_changes(self, menu: QMenu) -> None:
        for name, change in self.changes().items() if self.grid.fits else ():
            menu.addAction(name, lambda change=change: self.attempt(lambda: to_literal(change())))
        menu.addSeparator()
        menu.addAction("Copy\tCtrl+C", self._copy)
        menu.addAction("Paste\tCtrl+V", self._paste)

    def _copy(self) -> None:
        if self.grid.value is not None:
            text = self.matrix_text().replace(" | ", "\n|\n").replace("; ", "\n").replace(": ", ":\n")
            text = text.replace(" ", "\t")
            QApplication.clipboard().setText(text + "\n")

    def _paste(self) -> None:
        self.attempt(lambda: self.pasted(QApplication.clipboard().text()))

    def _resize(self) -> None:
        if self.grid.value is not None:
            self.put(self.with_shape((self.rows.value(), self.columns.value())))

    # ---- what elements and patterns do differently

    def add_tools(self) -> None:
        """Fill the column beside the grid."""
        raise NotImplementedError

    def offered(self) -> Mapping[str, str]:
        """The presets' texts, by name."""
        raise NotImplementedError

    def changes(self) -> Mapping[str, Callable[[], Element | Pattern]]:
        """The changes of the whole grid, by name."""
        raise NotImplementedError

    def matrix_text(self) -> str:
        """The cells in view, as `0 1; 1 1`."""
        raise NotImplementedError

    def pasted(self, text: str) -> Any:
        """The literal for text from the clipboard."""
        raise NotImplementedError

    def with_shape(self, shape: tuple[int, int]) -> Element | Pattern:
        """The value cut or padded to this many rows and columns."""
        raise NotImplementedError

    def touch(self, cell: Cell, how: Touch) -> None:
        """Act on a click or a drag."""
        raise NotImplementedError

    def type_in(self, cell: Cell, character: str) -> None:
        """Act on a key."""
        raise NotImplementedError

    def plane_in(self, shape: tuple[int, ...]) -> int:
        return 0
