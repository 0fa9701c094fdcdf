"""What commands do on the canvas: ask the user something there, place new nodes, and bring nodes into sight."""

from collections.abc import Callable, Iterable, Sequence
from typing import Any

from PySide6.QtCore import QPoint, QPointF, QRectF
from PySide6.QtGui import QIcon

from ....engine.edits import placing
from ....engine.edits.layout import Size, card_boxes, placed
from ....engine.edits.nodes import Point, insert
from ....engine.model.graph import Graph, NodeError, NodePath
from ..widgets.finding import SearchEntry
from ..workbench import Workbench
from .chooser import Chooser
from .text_field import TextField
from .view import Canvas


class Workspace:
    """The canvas as commands use it. At most one list or text field is open over it."""

    def __init__(self, workbench: Workbench, canvas: Canvas) -> None:
        self.canvas = canvas
        self._workbench, self._document = workbench, workbench.document
        self._overlay: Chooser | TextField | None = None
        self._known: set[str] = set()
        self._document.graph_changed.connect(self._close_overlay)
        self._document.graph_changed.connect(self._follow_additions)
        self._document.path_changed.connect(self._known.clear)

    @property
    def asking(self) -> bool:
        """Whether a list or a text field is open, which an edit would close."""
        children = (*self.canvas.children(), *self._workbench.children())
        return any(child.isVisible() for child in children if isinstance(child, Chooser | TextField))

    def choose(
        self,
        prompt: str,
        entries: Sequence[SearchEntry],
        take: Callable[[Any], object],
        at: QPoint | None = None,
        icon: Callable[[SearchEntry], QIcon] | None = None,
    ) -> None:
        """Let the user search a list, and hand the chosen entry's value to `take`."""
        self._close_overlay()
        self._overlay = Chooser(
            self.canvas, prompt, entries, lambda v: self._workbench.attempt(lambda: take(v)), at, icon
        )

    def type_at(self, area: QRectF, text: str, keep: Callable[[str], object], *, lines: bool = False) -> None:
        """Let the user change a text in its place in the scene."""
        self._close_overlay()
        place = self.canvas.mapFromScene(area).boundingRect()
        self._overlay = TextField(
            self.canvas, place, text, lambda t: self._workbench.attempt(lambda: keep(t)), lines=lines
        )

    def _close_overlay(self) -> None:
        """Close the list or the text field: after an edit, what it offers may no longer be there."""
        if self._overlay is not None:
            self._overlay.dismiss()
            self._overlay = None

    def _follow_additions(self) -> None:
        """Keep the cards in sight when the viewer's drawing tools add nodes."""
        cards, before = self.canvas.board.cards, set(self._known)
        self._known.clear()
        self._known.update(cards)
        viewer = self._workbench.docks.get("viewer")
        is_drawn = viewer is not None and viewer.isAncestorOf(self._workbench.focusWidget() or self.canvas)
        if before and cards.keys() > before and is_drawn and not self.canvas.sight.contains(self.canvas.board.extent()):
            self.canvas.fit()

    def free_spot(self, size: Size, near: Point | None = None) -> Point:
        """Room for something new at or below `near`, or else about the middle of the canvas."""
        middle = self.canvas.sight.center()
        near = near or (middle.x() - size[0] / 2, middle.y() - size[1] / 2)
        return placing.free_spot(self._document.graph, near, size, self._document.catalog)

    def insert(self, piece: Graph, label: str, corner: QPointF | None = None) -> dict[str, str]:
        """Add some nodes to the graph in view, in free space, selected and in sight. Gives their new ids."""
        catalog = self._document.catalog
        piece = placed(piece, catalog)
        area = placing.bounds((*card_boxes(piece, catalog).values(), *piece.notes, *piece.frames))
        x, y = self.free_spot((area.width, area.height), None if corner is None else (corner.x(), corner.y()))
        graph, ids = insert(self._document.graph, piece, (x - area.x, y - area.y))
        self.put(label, graph, ids.values())
        return ids

    def put(self, label: str, graph: Graph, ids: Iterable[str]) -> None:
        """Make an edit, and select and show these nodes with any new notes and frames."""
        known = placing.boxes(self._document.graph)
        self._document.edit(label, graph, select=ids)
        self.canvas.board.pick(id for id in placing.boxes(graph) if id not in known)
        self.show_selection()

    def show_selection(self) -> None:
        area = self.canvas.board.extent(self.canvas.board.chosen_items())
        self.canvas.reveal(area)
        self.canvas.minimap.uncover(area)
        self.canvas.setFocus()

    def go_to_node(self, path: NodePath, passes: dict[NodePath, int] | None = None) -> None:
        self._document.go_to(path[:-1], path[-1:], passes)
        self.canvas.board.pick()
        self.show_selection()

    def go_to_problem(self, problem: NodeError) -> None:
        if problem.path:
            self.go_to_node(problem.path, problem.passes)

    def next_problem(self) -> None:
        """Show the error or warning after that of the selected node, going round at the end."""
        runner = self._workbench.runner
        problems = [*runner.problems(), *runner.warnings()]
        if not problems:
            self._workbench.notify("There are no problems.")
            return
        here = (*self._document.path, self._document.current)
        after = max((i + 1 for i, problem in enumerate(problems) if problem.path == here), default=0)
        problem = problems[after % len(problems)]
        self.go_to_problem(problem)
        self._workbench.notify(problem.cause)
