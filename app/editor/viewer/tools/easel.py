"""What the tools draw on: the picture in the viewer, and the way from a gesture to a change of the workflow."""

from collections import deque
from collections.abc import Callable
from dataclasses import replace
from typing import NamedTuple

import numpy as np
from PySide6.QtCore import QObject, QPointF, Signal

from .....engine.errors import MorphloomError
from .....engine.model.graph import Graph, Wire
from ...session.runner import View
from ...workbench import Workbench
from ..pane import Pane


class Sitting(NamedTuple):
    """The workflow as it is now, as it was in the picture that the user drew on, and the result in that picture."""

    view: View
    seen: View
    shown: Wire


class Change(NamedTuple):
    """One step of the history. `select` is a node to turn to, and `notice` something to tell the user."""

    label: str
    root: Graph
    select: str | None = None
    notice: str = ""


Work = Callable[[Sitting], Change]


class Easel(QObject):
    """The main pane as the tools see it. Places are (row, column), where the first pixel spans (0, 0) to (1, 1)."""

    changed = Signal()  # another picture is shown

    def __init__(self, workbench: Workbench, pane: Pane) -> None:
        super().__init__(pane)
        self.workbench, self.document, self.pane, self.view = workbench, workbench.document, pane, pane.image
        self.seen: View | None = None
        self.shown: Wire | None = None
        self._waiting: deque[tuple[Work, View, Wire]] = deque()
        pane.shown.connect(self._follow)
        self.document.reset.connect(self._give_up)

    def _follow(self) -> None:
        pane, source = self.pane, self.pane.source
        self.seen = self.shown = None
        if pane.view and source and pane.subject.image and source.path == self.document.path:
            self.seen, self.shown = replace(pane.view, path=source.path), Wire(source.id, pane.subject.port)
        self.changed.emit()

    @property
    def size(self) -> tuple[int, ...]:
        """The shape of the image that is shown, or nothing."""
        return self.pane.subject.image.shape if self.pane.subject.image else ()

    @property
    def plane(self) -> int | None:
        """The plane that is shown of a volume."""
        return self.pane.subject.plane if len(self.size) == 3 else None

    @property
    def is_projection(self) -> bool:
        return self.pane.subject.projected

    @property
    def zoom(self) -> float:
        return self.view.gaze.zoom

    def place_of(self, point: QPointF) -> np.ndarray:
        """The place in the image of a point of the widget."""
        place = self.view.to_image(point)
        return np.array([place.y(), place.x()])

    def point_of(self, place: np.ndarray) -> QPointF:
        return self.view.to_screen(float(place[-2]), float(place[-1]))

    def clamped(self, places: np.ndarray) -> np.ndarray:
        return np.clip(places, 0, self.size[-2:])

    def distance(self, places: np.ndarray, place: np.ndarray) -> np.ndarray:
        """How far places are from another, in pixels of the screen."""
        to_screen = np.array([[self.view.aspect, self.view.slant], [0, 1]]) * self.zoom
        return np.linalg.norm((places - place) @ to_screen, axis=-1)

    # ---- changing the workflow

    def check_whole(self) -> None:
        """Refuse to draw on a region of a large image, since drawings are kept by their place in the whole."""
        if excerpt := self.pane.subject.excerpt:
            raise MorphloomError(
                f"This is only a region of {excerpt.name}. To draw on it, choose “Whole image” in the Region panel."
            )

    def change(self, work: Work, *, has_place: bool = True) -> None:
        """Work out a change on another thread, and make it. Quick gestures take turns, so each sees the one before."""
        if self.seen is None or self.shown is None:
            raise MorphloomError("Select a node whose result is an image. In a loop, go inside it to draw on a pass.")
        if has_place:
            self.check_whole()
        self._waiting.append((work, self.seen, self.shown))
        if len(self._waiting) == 1:
            self._start()

    def _start(self) -> None:
        if not self._waiting:
            return
        work, seen, shown = self._waiting[0]
        runner = self.workbench.runner
        if seen.path != self.document.path or shown.node not in self.document.graph.nodes:
            self._fail(MorphloomError("The node that was drawn on is no longer in view, so nothing was changed."))
            return
        sitting = Sitting(runner.view(), seen, shown)
        job = runner.jobs.start(lambda _: work(sitting), lambda made: self._make(sitting, made), self._fail, key=self)
        job.on_cancel = self._waiting.clear

    def _make(self, sitting: Sitting, change: Change) -> None:
        document = self.document
        if document.root is sitting.view.root and document.path == sitting.view.path:  # or else it is worked out anew
            self._waiting.popleft()
            select = None if change.select is None else [change.select]
            made = self.workbench.attempt(lambda: document.edit_root(change.label, change.root, select=select))
            if made and change.notice:
                self.workbench.notify(change.notice)
        self._start()

    def _fail(self, error: Exception) -> None:
        self._waiting.popleft()
        self.workbench.complain(str(error))
        self._start()

    def _give_up(self) -> None:
        self.workbench.runner.jobs.cancel(self)
