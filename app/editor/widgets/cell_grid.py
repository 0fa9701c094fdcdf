"""The grid of an element or a pattern, which reports what the user does to its cells."""

from typing import Literal

import numpy as np
from PySide6.QtCore import QEvent, QLineF, QPointF, QRectF, QSize, Qt, Signal
from PySide6.QtGui import QKeyEvent, QKeySequence, QMouseEvent, QPainter, QPaintEvent, QPen
from PySide6.QtWidgets import QSizePolicy, QWidget

from ....engine.kernel.elements.element import Element
from ....engine.kernel.elements.pattern import Pattern
from ..look import theme
from ..look.hexagons import Honeycomb, hexagon_round
from ..look.shading import to_qimage
from ..look.thumbnails import (
    draw_hexagonal_cells,
    draw_origin,
    draw_pattern_cell,
    hexagonal_cells,
    member_colours,
    number_text,
    thumbnail,
)
from .controls import is_shortcut_query

Cell = tuple[int, int]
Touch = Literal["press", "drag", "other"]
MOST_SIDE = 101
_LARGEST_CELL = 40
_Key = Qt.Key
ARROWS = {_Key.Key_Up: (-1, 0), _Key.Key_Down: (1, 0), _Key.Key_Left: (0, -1), _Key.Key_Right: (0, 1)}
_PRESSES = (_Key.Key_Space, _Key.Key_Return, _Key.Key_Enter)
_ERASERS = (_Key.Key_Delete, _Key.Key_Backspace)


def heights_of(element: Element) -> np.ndarray:
    """A new matrix of heights, with -inf at non-members and 0 at the members of a flat element."""
    return np.where(element.matrix, 0.0, -np.inf) if element.heights is None else element.heights.copy()


class CellGrid(QWidget):
    """Cells are counted from the matrix's corner, so those of the margin round an editable element may be negative."""

    touched = Signal(object, str)  # a `Cell` and a `Touch`; "other" is the right button
    released = Signal()
    typed = Signal(object, str)  # "." stands for Delete too
    copied = Signal()
    pasted = Signal()

    def __init__(self, *, editable: bool = False) -> None:
        super().__init__()
        self.value: Element | Pattern | None = None
        self.plane = 0
        self.cursor_cell: Cell = (0, 0)
        self._editable = editable
        self._dragged_over: Cell | None = None
        self._bounds = (0, 0, 1, 1)  # top, left, rows, columns
        self.setSizePolicy(QSizePolicy.Policy.Expanding, QSizePolicy.Policy.Expanding)
        self.setMinimumSize(60, 60)
        if editable:
            self.setFocusPolicy(Qt.FocusPolicy.StrongFocus)
            self.setAccessibleName("Grid of cells")

    def show_value(self, value: Element | Pattern | None, plane: int = 0) -> None:
        self.value, self.plane = value, plane
        old = self._bounds
        if isinstance(value, Pattern):
            self._bounds = (0, 0, *value.cells.shape)
        elif value is not None:
            margin, origin = int(self._editable), np.array(value.origin[-2:])
            first, end = np.minimum(origin, 0) - margin, np.maximum(origin + 1, value.matrix.shape[-2:]) + margin
            self._bounds = (*first.tolist(), *(end - first).tolist())
        if self._bounds != old:
            self._dragged_over = None  # other cells are now under the mouse
        self._move_cursor(0, 0)

    @property
    def fits(self) -> bool:
        """Whether there are few enough cells to draw and hit each one."""
        return self.value is not None and max(self._bounds[2:]) <= MOST_SIDE + 2

    @property
    def cells_high(self) -> int:
        return self._bounds[2]

    def _hexagonal_cells(self) -> np.ndarray:
        """The cells to draw. A pattern keeps to its hexagon, and an element shows all that can be clicked."""
        if isinstance(self.value, Pattern):
            return hexagonal_cells(self.value)
        return np.argwhere(np.ones(self._bounds[2:], bool)) + self._bounds[:2]

    def _honeycomb(self) -> Honeycomb | None:
        """Where the cells lie, if they are hexagons."""
        if self.value is None or not (self.value.hexagonal and self.fits):
            return None
        return Honeycomb.fitted(self._hexagonal_cells(), QRectF(self.rect()).adjusted(2, 2, -2, -2), _LARGEST_CELL)

    def _side(self) -> float:
        side = min((self.width() - 4) / self._bounds[3], (self.height() - 4) / self._bounds[2], _LARGEST_CELL)
        return int(side) if side >= 4 else side

    def box(self, row: int, column: int, rows: int = 1, columns: int = 1) -> QRectF:
        if comb := self._honeycomb():
            first, last = comb.centre(row, column), comb.centre(row + rows - 1, column + columns - 1)
            return hexagon_round(first, comb.width).boundingRect() | hexagon_round(last, comb.width).boundingRect()
        (top, left, all_rows, all_columns), side = self._bounds, self._side()
        x, y = (self.width() - all_columns * side) // 2, (self.height() - all_rows * side) // 2
        return QRectF(x + (column - left) * side, y + (row - top) * side, columns * side, rows * side)

    def _cell_at(self, point: QPointF) -> Cell | None:
        if comb := self._honeycomb():
            cell = comb.cell_at(point)
            return cell if (self._hexagonal_cells() == cell).all(axis=1).any() else None
        whole = self.box(*self._bounds)
        row, column = (int(at // self._side()) for at in (point.y() - whole.top(), point.x() - whole.left()))
        inside = self.fits and 0 <= row < self._bounds[2] and 0 <= column < self._bounds[3]
        return (self._bounds[0] + row, self._bounds[1] + column) if inside else None

    # ---- painting

    def paintEvent(self, event: QPaintEvent) -> None:
        value, side = self.value, self._side()
        with QPainter(self) as painter:
            if value is not None and (comb := self._honeycomb()):
                self._draw_hexagons(painter, value, comb)
                return
            if not self.fits or (isinstance(value, Pattern) and side < 8):
                picture = thumbnail(value, self.size() - QSize(4, 4))
                painter.drawImage(self.rect().center() - picture.rect().center(), picture)
            elif isinstance(value, Pattern):
                painter.setRenderHint(QPainter.RenderHint.Antialiasing)
                for (row, column), state in np.ndenumerate(value.cells):
                    draw_pattern_cell(painter, self.box(row, column), int(state))
                draw_origin(painter, self.box(*value.hit.origin).center(), side * 0.7)
            elif value is not None:
                self._draw_element(painter, value, side)
            if self.hasFocus() and self.fits:
                painter.setBrush(Qt.BrushStyle.NoBrush)
                painter.setPen(QPen(theme.colours().accent, 2))
                painter.drawRect(self.box(*self.cursor_cell))

    def _draw_hexagons(self, painter: QPainter, value: Element | Pattern, comb: Honeycomb) -> None:
        draw_hexagonal_cells(painter, value, comb, self._hexagonal_cells())
        if isinstance(value, Pattern):
            draw_origin(painter, comb.centre(*value.hit.origin), comb.width * 0.7)
        else:
            self._draw_marks(painter, value, value.heights, comb.width)
        if self.hasFocus():
            painter.setBrush(Qt.BrushStyle.NoBrush)
            painter.setPen(QPen(theme.colours().accent, 2))
            painter.drawPolygon(hexagon_round(comb.centre(*self.cursor_cell), comb.width))

    def _draw_element(self, painter: QPainter, element: Element, side: float) -> None:
        members, heights = element.matrix, element.heights
        if element.ndim == 3:
            members, heights = members[self.plane], None if heights is None else heights[self.plane]
        colours = member_colours(np.where(members, 0.0, -np.inf) if heights is None else heights)
        painter.drawImage(self.box(0, 0, *members.shape), to_qimage(colours))
        top, left, rows, columns = self._bounds
        whole = self.box(*self._bounds)
        if side >= 6:
            painter.setPen(QPen(theme.colours().panel, 2 if side >= 18 else 1))
            lines = [QLineF(whole.left(), y, whole.right(), y) for y in whole.top() + side * np.arange(rows + 1)]
            lines += [QLineF(x, whole.top(), x, whole.bottom()) for x in whole.left() + side * np.arange(columns + 1)]
            painter.drawLines(lines)
        painter.setRenderHint(QPainter.RenderHint.Antialiasing)
        if side >= 9:
            painter.setPen(Qt.PenStyle.NoPen)
            painter.setBrush(theme.colours().disabled)
            for row, column in np.ndindex(rows, columns):
                if not (0 <= top + row < len(members) and 0 <= left + column < members.shape[1]):
                    painter.drawEllipse(self.box(top + row, left + column).center(), 1.2, 1.2)
        self._draw_marks(painter, element, heights, side)

    def _draw_marks(self, painter: QPainter, element: Element, heights: np.ndarray | None, side: float) -> None:
        """The heights of the plane in view, if there is room, and the origin."""
        numbered = heights is not None and side >= 18
        if heights is not None and numbered:
            colours = member_colours(heights)
            font = theme.font()
            font.setPixelSize(int(min(13, side * 0.45)))
            painter.setFont(font)
            for row, column in np.argwhere(heights > -np.inf).tolist():
                painter.setPen(Qt.GlobalColor.black if colours[row, column, 0] > 165 else Qt.GlobalColor.white)
                text = number_text(heights[row, column], 3 if side >= 30 else 2)
                painter.drawText(self.box(row, column), int(Qt.AlignmentFlag.AlignCenter), text)
        painter.setOpacity(1 if element.ndim == 2 or element.origin[0] == self.plane else 0.3)
        centre = self.box(*element.origin[-2:]).center()
        if numbered:
            painter.setBrush(Qt.BrushStyle.NoBrush)
            painter.setPen(QPen(Qt.GlobalColor.white, 1.5))
            painter.drawEllipse(centre, side * 0.43, side * 0.43)
        else:
            draw_origin(painter, centre, side)

    # ---- mouse and keys

    def mousePressEvent(self, event: QMouseEvent) -> None:
        if self._editable and (cell := self._cell_at(event.position())):
            left = event.button() == Qt.MouseButton.LeftButton
            self.cursor_cell, self._dragged_over = cell, cell if left else None
            self.touched.emit(cell, "press" if left else "other")
            self.update()

    def mouseMoveEvent(self, event: QMouseEvent) -> None:
        if self._dragged_over and (cell := self._cell_at(event.position())) and cell != self._dragged_over:
            self.cursor_cell = self._dragged_over = cell
            self.touched.emit(cell, "drag")

    def mouseReleaseEvent(self, event: QMouseEvent) -> None:
        self._dragged_over = None
        self.released.emit()

    def _move_cursor(self, down: int, right: int) -> None:
        (top, left, rows, columns), (row, column) = self._bounds, self.cursor_cell
        self.cursor_cell = min(max(row + down, top), top + rows - 1), min(max(column + right, left), left + columns - 1)
        self.update()

    @staticmethod
    def _takes(event: QKeyEvent) -> bool:
        clipboard = event.matches(QKeySequence.StandardKey.Copy) or event.matches(QKeySequence.StandardKey.Paste)
        if event.modifiers() & (Qt.KeyboardModifier.ControlModifier | Qt.KeyboardModifier.AltModifier):
            return clipboard  # Ctrl+1 has the text "1" too, and is the window's
        character = len(event.text()) == 1 and event.text() in "0123456789.,-oO"
        return clipboard or character or event.key() in (*ARROWS, *_PRESSES, *_ERASERS)

    def event(self, event: QEvent) -> bool:
        if isinstance(event, QKeyEvent) and is_shortcut_query(event) and self._takes(event):
            event.accept()
            return True
        return super().event(event)

    def keyPressEvent(self, event: QKeyEvent) -> None:
        key = _Key(event.key())
        if event.matches(QKeySequence.StandardKey.Copy):
            self.copied.emit()
        elif event.matches(QKeySequence.StandardKey.Paste):
            self.pasted.emit()
        elif not (self._takes(event) and self.fits):
            event.ignore()
        elif key in ARROWS:
            self._move_cursor(*ARROWS[key])
        elif key in _PRESSES:
            self.touched.emit(self.cursor_cell, "press")
            self.released.emit()
        else:
            self.typed.emit(self.cursor_cell, "." if key in _ERASERS else event.text().lower())
