"""The editor for a three-state pattern."""

from collections.abc import Callable, Mapping
from typing import Any

import numpy as np

from ....engine.kernel.elements.pattern import BACKGROUND, EITHER, GOLAY_LETTERS, OBJECT, PRESETS, Pattern
from ....engine.values.literals import to_pattern
from .cell_grid import Cell, Touch
from .controls import label, row, tool_button
from .matrix import MatrixEditor, other_grid, resized


class PatternEditor(MatrixEditor):
    _state = OBJECT  # what the present drag paints

    def add_tools(self) -> None:
        self.turn = tool_button("rotate-right", "Turn clockwise", lambda: self.attempt(lambda: str(self._turned())))
        self.tools.addLayout(row(self.turn, self.more, None))
        self.tools.addWidget(label("white: object\nblack: background\ndot: either", "muted"))
        self.grid.setToolTip("Click a cell to change what it asks for, or type 1, 0 or a dot.")

    @property
    def _cells(self) -> np.ndarray:
        value = self.grid.value
        return value.cells.copy() if isinstance(value, Pattern) else np.full((3, 3), EITHER)

    @property
    def _hexagonal(self) -> bool:
        return self.grid.value is not None and self.grid.value.hexagonal

    def _made(self, cells: np.ndarray) -> Pattern:
        return Pattern(cells, hexagonal=self._hexagonal)

    def read(self, text: str) -> Any:
        return str(to_pattern(text)) if text.strip() else self.nothing()

    def pasted(self, text: str) -> Any:
        return str(to_pattern(text))

    def offered(self) -> Mapping[str, str]:
        letters = {f"hexagonal {letter}": text for letter, text in GOLAY_LETTERS.items()}
        return {name.replace("_", " "): text for name, text in PRESETS.items()} | letters

    def _turned(self) -> Pattern:
        if self._hexagonal:
            return self._made(self._cells).rotated(60)
        return Pattern(self._cells).rotated(45 if self._cells.shape == (3, 3) else 90)

    def changes(self) -> Mapping[str, Callable[[], Pattern]]:
        cells = self._cells
        return {
            # Reversing the rows of an axial matrix would distort it, while transposing mirrors it.
            "Mirror": lambda: self._made(cells.T if self._hexagonal else cells[:, ::-1]),
            "Swap Object and Background": lambda: self._made(np.where(cells == EITHER, EITHER, 1 - cells)),
            "Clear": lambda: self._made(np.full_like(cells, EITHER)),
            other_grid(self._made(cells)): lambda: Pattern(cells, hexagonal=not self._hexagonal),
        }

    def matrix_text(self) -> str:
        return str(self.grid.value)

    def with_shape(self, shape: tuple[int, int]) -> Pattern:
        return self._made(resized(self._cells, shape, EITHER)[0])

    def touch(self, cell: Cell, how: Touch) -> None:
        cells = self._cells
        if how != "drag":
            following = {EITHER: OBJECT, OBJECT: BACKGROUND, BACKGROUND: EITHER}
            self._state = EITHER if how == "other" else following[int(cells[cell])]
        cells[cell] = self._state
        self.put(self._made(cells), True)

    def type_in(self, cell: Cell, character: str) -> None:
        if character in "10.":
            cells = self._cells
            cells[cell] = (OBJECT, BACKGROUND, EITHER)["10.".index(character)]
            self.put(self._made(cells))
