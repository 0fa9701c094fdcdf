"""The hit-or-miss pattern: an interval of shapes."""

from __future__ import annotations

from functools import cached_property
from typing import Any

import numpy as np

from ...errors import MorphloomError
from .element import Element, check_element_shape
from .hexagonal import turned

OBJECT, BACKGROUND, EITHER = 1, 0, -1
PRESETS = {
    "golay_l": "0 0 0; . 1 .; 1 1 1",
    "golay_m": "0 0 .; . 1 1; 1 1 1",
    "golay_d": "1 1 .; . 1 0; 0 0 0",
    "thickening": "1 1 1; . 0 .; 0 0 0",
    "thickening_up": "0 0 0; . 0 .; 1 1 1",
    "thickening_tip": "0 . .; 0 0 1; 0 . .",
    "thinning_tip": "0 . .; 0 1 1; 0 . .",
    "end_point": ". . .; 0 1 0; 0 0 0",
    "isolated_point": "0 0 0; 0 1 0; 0 0 0",
    "pinhole": "1 1 1; 1 0 1; 1 1 1",
    "interior": "1 1 1; 1 1 1; 1 1 1",
    "triple_point_1": "1 0 0; 0 1 1; 1 0 0",
    "triple_point_2": "1 0 1; 0 1 0; 1 0 0",
    "triple_point_3": "1 0 0; 0 1 0; 1 0 1",
    "top_edge": ". 0 .; . 1 .; . . .",
    "jang_chin_corner": "0 0 .; 0 1 1; . 1 .",
    "jang_chin_edge": ". 0 .; 1 1 1; . 1 .",
}
GOLAY_LETTERS = {
    "L": "hexagonal: . 0 0; . 1 .; 1 1 .",
    "M": "hexagonal: . . 0; 1 1 .; 1 1 .",
    "D": "hexagonal: . . 1; 0 1 .; 0 0 .",
    "C": "hexagonal: . 1 1; . 0 1; . . .",
    "E": "hexagonal: . . .; 0 1 0; 0 0 .",
    "I": "hexagonal: . 0 0; 0 1 0; 0 0 .",
    "F": "hexagonal: . 1 0; 0 1 1; 1 0 .",
    "H": "hexagonal: . 1 1; 1 1 1; 1 1 .",
}
_RING = [0, 1, 2, 5, 8, 7, 6, 3]  # the outer cells of a 3×3 matrix, clockwise


def turned_ring(cells: np.ndarray, eighths: int) -> np.ndarray:
    """A 3×3 matrix with its outer cells moved clockwise, one place for each 45°."""
    turned = cells.flatten()
    turned[_RING] = np.roll(turned[_RING], eighths % 8)
    return turned.reshape(3, 3)


class Pattern:
    """A matrix whose cells ask for object (1), background (0) or either (-1), centred on the pixel. Immutable.

    A `hexagonal` one is in axial coordinates, and turns in steps of 60°.
    """

    def __init__(self, cells: Any, *, hexagonal: bool = False) -> None:
        check_element_shape(np.shape(cells))
        given = np.array(cells, ndmin=2)
        if given.ndim != 2 or given.size == 0 or not np.isin(given, (OBJECT, BACKGROUND, EITHER)).all():
            raise MorphloomError("A pattern is a 2-D matrix of 1 (object), 0 (background) and . or -1 (either).")
        self._cells = given.astype(np.int8, order="C")
        self._cells.flags.writeable = False
        self._hexagonal = hexagonal

    @property
    def hexagonal(self) -> bool:
        """Whether it is meant for the hexagonal grid."""
        return self._hexagonal

    @property
    def cells(self) -> np.ndarray:
        """The read-only matrix of 1, 0 and -1."""
        return self._cells

    @cached_property
    def hit(self) -> Element:
        """The cells that must be object."""
        return Element(self._cells == OBJECT, hexagonal=self._hexagonal)

    @cached_property
    def miss(self) -> Element:
        """The cells that must be background."""
        return Element(self._cells == BACKGROUND, hexagonal=self._hexagonal)

    def centred(self, least: int = 1) -> np.ndarray:
        """The cells, padded with "either" to odd sides of at least `least`, so that the pixel is the middle one."""
        shape = self._cells.shape
        reach = [max(side // 2, least // 2) for side in shape]
        margins = [(r - side // 2, r - (side - 1) // 2) for r, side in zip(reach, shape, strict=True)]
        return np.pad(self._cells, margins, constant_values=EITHER)

    def rotated(self, angle: int) -> Pattern:
        """The pattern turned clockwise about the pixel."""
        if self._hexagonal:
            return self._rotated_by_sixths(angle) if angle % 360 else self
        if angle % 90 == 0:
            return Pattern(np.rot90(self.centred(), -angle // 90 % 4)) if angle % 360 else self
        if angle % 45:
            raise MorphloomError(f"A pattern turns in steps of 45°, so not by {angle}°. A hexagonal one turns by 60°.")
        if (cells := self.centred(3)).shape != (3, 3):
            raise MorphloomError(f"A pattern larger than 3×3 turns in steps of 90°, so not by {angle}°. Use 90.")
        return Pattern(turned_ring(cells, angle // 45))

    def _rotated_by_sixths(self, angle: int) -> Pattern:
        asks = self._cells != EITHER
        offsets = turned(np.argwhere(asks) - self.hit.origin, angle)
        reach = int(abs(offsets).max(initial=1))
        check_element_shape([2 * reach + 1] * 2)
        cells = np.full([2 * reach + 1] * 2, EITHER)
        cells[tuple((offsets + reach).T)] = self._cells[asks]
        return Pattern(cells, hexagonal=True)

    def rotations(self, step: int) -> list[Pattern]:
        """The turns by 0, step, 2 step… below a full circle."""
        return [self.rotated(angle) for angle in range(0, 360, step)]

    def __eq__(self, other: object) -> bool:
        if not isinstance(other, Pattern):
            return False
        return self._hexagonal == other._hexagonal and np.array_equal(self._cells, other._cells)

    def __hash__(self) -> int:
        return hash((self._cells.shape, self._cells.tobytes()))

    def __str__(self) -> str:
        rows = "; ".join(" ".join("01."[cell] for cell in row) for row in self._cells.tolist())
        return f"hexagonal: {rows}" if self._hexagonal else rows

    def __repr__(self) -> str:
        return f'pattern("{self}")'
