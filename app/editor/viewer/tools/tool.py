"""What every drawing tool is: a way to read the left mouse button and a few keys."""

import numpy as np
from PySide6.QtGui import QPainter

from .easel import Easel

GRIP = 7  # how near a handle a press must be, in pixels of the screen
_SMALLEST_STEP = 2


class Tool:
    """A tool that collects the way of a drag in `way`, and acts on it in `finish`."""

    name = ""
    key = ""
    glyph = ""
    hint = ""
    draws_regions = False

    def __init__(self, easel: Easel) -> None:
        self.easel = easel
        self.way: list[np.ndarray] = []
        self.shift = False

    def press(self, place: np.ndarray) -> None:
        self.way = [place]

    def move(self, place: np.ndarray) -> None:
        if self.way and self.easel.distance(self.way[-1], place) >= _SMALLEST_STEP:
            self.way.append(place)

    def release(self, place: np.ndarray) -> None:
        way, self.way = self.way, []
        if way:
            self.finish(np.array(way if np.array_equal(way[-1], place) else [*way, place]))

    def finish(self, way: np.ndarray) -> None:
        """Act on a drag that has ended."""

    def double_click(self, place: np.ndarray) -> None:
        """A second press soon after the first, which for most tools is a press like any other."""
        self.press(place)

    def confirm(self) -> bool:
        """Enter was pressed. Gives whether the tool took it."""
        return False

    def take_back(self) -> bool:
        """Del or Backspace was pressed. Gives whether the tool took it."""
        return False

    def cancel(self) -> bool:
        """Give up the gesture under way. Gives whether there was one."""
        way, self.way = self.way, []
        return bool(way)

    def paint(self, painter: QPainter) -> None:
        """Show the gesture under way."""
