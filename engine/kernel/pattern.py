"""The hit-or-miss pattern: an interval of shapes."""

from functools import cached_property
from typing import Any

import numpy as np

from .element import Element, check_element_shape
from .errors import MorphloomError

OBJECT, BACKGROUND, EITHER = 1, 0, -1


class Pattern:
    """A matrix whose cells ask for object (1), background (0) or either (-1), centred on the pixel. Immutable."""

    def __init__(self, cells: Any) -> None:
        check_element_shape(np.shape(cells))
        given = np.array(cells, ndmin=2)
        if given.ndim != 2 or given.size == 0 or not np.isin(given, (OBJECT, BACKGROUND, EITHER)).all():
            raise MorphloomError("A pattern is a 2-D matrix of 1 (object), 0 (background) and . or -1 (either).")
        self._cells = given.astype(np.int8, order="C")
        self._cells.flags.writeable = False

    @property
    def cells(self) -> np.ndarray:
        return self._cells

    @cached_property
    def hit(self) -> Element:
        """The cells that must be object."""
        return Element(self._cells == OBJECT)

    @cached_property
    def miss(self) -> Element:
        """The cells that must be background."""
        return Element(self._cells == BACKGROUND)

    def __eq__(self, other: object) -> bool:
        return isinstance(other, Pattern) and np.array_equal(self._cells, other._cells)

    def __hash__(self) -> int:
        return hash((self._cells.shape, self._cells.tobytes()))

    def __str__(self) -> str:
        return "; ".join(" ".join("01."[cell] for cell in row) for row in self._cells.tolist())

    def __repr__(self) -> str:
        return f'pattern("{self}")'
