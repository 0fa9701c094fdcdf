"""The editor for a three-state pattern."""

from collections.abc import Callable, Mapping
from typing import Any

import numpy as np

from ....engine.kernel.elements.pattern import BACKGROUND, EITHER, OBJECT, PRESETS, Pattern
from ....engine.values.literals import to_pattern
from .cell_grid import Cell, Touch
from .controls import label, row, tool_button
from .matrix import MatrixEditor, resized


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

    def read(self, text: str) -> Any:
        return str(to_pattern(text)) if text.strip() else self.nothing()

    def pasted(self, text: str) -> Any:
        return str(to_pattern(text))

    def offered(self) -> Mapping[str, str]:
        return {name.replace("_", " "): text for name, text in PRESETS.items()}

    def _turned(self) -> Pattern:
        return Pattern(self._cells).rotated(45 if self._cells.shape == (3, 3) else 90)

    def changes(self) -> Mapping[str, Callable[[], Pattern]]:
        cells = self._cells
        return {
            "Mirror": lambda: Pattern(cells[:, ::-1]),
            "Swap Object and Background": lambda: Pattern(np.where(cells == EITHER, EITHER, 1 - cells)),
            "Clear": lambda: Pattern(np.full_like(cells, EITHER)),
        }

    def matrix_text(self) -> str:
        return str(self.grid.value)

    def with_shape(self, shape: tuple[int, int]) -> Pattern:
        return Pattern(resized(self._cells, shape, EITHER)[0])

    def touch(self, cell: Cell, how: Touch) -> None:
        cells = self._cells
        if how != "drag":
            following = {EITHER: OBJECT, OBJECT: BACKGROUND, BACKGROUND: EITHER}
            self._state = EITHER if how == "other" else following[int(cells[cell])]
        cells[cell] = self._state
        self.put(Pattern(cells), True)

    def type_in(self, cell: Cell, character: str) -> None:
        if character in "10.":
            cells = self._cells
            cells[cell] = (OBJECT, BACKGROUND, EITHER)["10.".index(character)]
            self.put(Pattern(cells))
