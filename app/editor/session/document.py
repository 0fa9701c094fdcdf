"""The workflow being edited: its graph, its file, the place in view, the selection and the history."""

from __future__ import annotations

from collections.abc import Hashable, Iterable, Mapping
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from PySide6.QtCore import QObject, Signal
from PySide6.QtGui import QUndoCommand, QUndoStack

from ....engine import loom
from ....engine.algebra.formula.editing import PortMemory
from ....engine.edits.layout import placed
from ....engine.edits.naming import with_named_outputs
from ....engine.edits.nodes import graph_at, set_value, with_graph_at, with_node
from ....engine.edits.ports import repaired
from ....engine.errors import MorphloomError
from ....engine.model.catalog import Catalog
from ....engine.model.graph import Graph, Node, NodePath
from ....engine.model.plan import Plan, Step
from ....engine.model.structure import LOOPS

UNTITLED = "Untitled"


@dataclass(frozen=True)
class _State:
    root: Graph
    path: NodePath
    selection: tuple[str, ...]
    layouts: Mapping[NodePath, Graph]  # toolbox graphs as the user has rearranged them, which no file keeps


class Amendment:
    """A `merge` key that outlasts `end_merge`: an edit with it joins the last step, if that had the same key."""


class _Edit(QUndoCommand):
    """Graphs are immutable, so a step of the history is just the state before and the state after."""

    def __init__(self, document: Document, label: str, before: _State, after: _State, gesture: Hashable) -> None:
        super().__init__(label.replace("\n", " "))
        self._document, self._before, self._after, self._gesture = document, before, after, gesture

    def id(self) -> int:
        return -1 if self._gesture is None else 1

    def mergeWith(self, other: QUndoCommand) -> bool:
        if not isinstance(other, _Edit) or other._gesture != self._gesture:
            return False
        self._after = other._after
        return True

    def redo(self) -> None:
        self._document._restore(self._after)

    def undo(self) -> None:
        self._document._restore(self._before)


class Document(QObject):
    """The workflow being edited, with the selection and the history.

    Read the attributes freely, and change them through the methods. Signals fire once all are up to date.
    """

    reset = Signal()  # another workflow was opened
    path_changed = Signal()  # another graph is in view
    graph_changed = Signal()  # after every edit, undo and reset, and after `path_changed`
    selection_changed = Signal()
    pass_changed = Signal()
    inputs_changed = Signal()
    file_changed = Signal()  # the name, the file or `modified`
    noticed = Signal(str)

    def __init__(self, catalog: Catalog, parent: QObject | None = None) -> None:
        super().__init__(parent)
        self.catalog = catalog
        self.root = Graph()
        self.graph = self.root  # the graph in view, with a position for every node
        self.file: Path | None = None
        self.name = UNTITLED
        self.path: NodePath = ()
        self.selection: tuple[str, ...] = ()
        self.passes: dict[NodePath, int] = {}  # the pass shown of each loop, from 0; the first if absent
        self.inputs: dict[str, Any] = {}  # values tried for the workflow's Inputs, which are not saved
        self.trial = ""  # the name of the file that those values come from
        self.stand_in: tuple[str, Node] | None = None  # a node's id, and what runs in its place to read that file
        self.history = QUndoStack(self)
        self.history.cleanChanged.connect(self.file_changed)
        self._source = self.root
        self._layouts: Mapping[NodePath, Graph] = {}
        self._gestures = 0
        self._running: tuple[Graph, Graph] | None = None  # a root and its `running_root`, whose plan is thus kept
        self._formulas: dict[NodePath, PortMemory] = {}
        self.reset.connect(self._forget_formulas)

    # ---- reading

    @property
    def plan(self) -> Plan:
        """The plan of the graph in view."""
        return self.catalog.plan(self._source)

    @property
    def running_root(self) -> Graph:
        """The workflow as it runs: with the node that reads a tried file, if there is one."""
        if self.stand_in is None:
            return self.root
        if self._running is None or self._running[0] is not self.root:
            self._running = self.root, with_node(self.root, *self.stand_in)
        return self._running[1]

    @property
    def current(self) -> str | None:
        """The node selected last, which the inspector and the viewer show."""
        return self.selection[-1] if self.selection else None

    @property
    def step(self) -> Step | None:
        return self.plan.steps[self.selection[-1]] if self.selection else None

    @property
    def modified(self) -> bool:
        return not self.history.isClean()

    def steps_to(self, path: NodePath) -> list[Step]:
        """The step of each node on a path, as far as the path exists."""
        steps, graph = [], self.root
        for id in path:
            if graph is None or (step := self.catalog.plan(graph).steps.get(id)) is None:
                break
            steps.append(step)
            graph = step.inner.graph if step.inner else step.node.body
        return steps

    @property
    def loops(self) -> list[NodePath]:
        """The loops that contain the graph in view, outermost first."""
        return [self.path[: i + 1] for i, step in enumerate(self.steps_to(self.path)) if step.node.type in LOOPS]

    @property
    def borrowed(self) -> Step | None:
        """The outermost toolbox node or formula around the view. An edit turns it into a subgraph of the user's own."""
        return next((step for step in self.steps_to(self.path) if step.node.body is None), None)

    # ---- files

    def load(self, graph: Graph, file: Path | None = None, name: str = "", *, modified: bool = False) -> None:
        """Start on another workflow. Without a file, saving asks for one."""
        self.file, self.name = file, name or (file.stem if file else UNTITLED)
        self.passes, self.inputs, self.trial, self.stand_in = {}, {}, "", None
        self.history.clear()
        if modified:
            self.history.resetClean()
        else:
            self.history.setClean()  # clearing an empty history leaves it as it was
        self._restore(_State(graph, (), (), {}), fresh=True)
        self.file_changed.emit()

    def save(self, file: Path) -> None:
        loom.save(self.root, file)
        self.file, self.name = file, file.stem
        self.history.setClean()
        self.file_changed.emit()

    # ---- editing

    def edit(self, label: str, graph: Graph, *, merge: Hashable = None, select: Iterable[str] | None = None) -> None:
        """Replace the graph in view, as one step of the history.

        Successive edits with one `merge` key make a single step, until `end_merge`.
        """
        if graph is self.graph:
            return
        for id in graph.nodes.keys() - self.graph.nodes.keys():  # a new node may have the id of a deleted one
            self._formulas.pop((*self.path, id), None)
        if graph.nodes is self.graph.nodes and self.borrowed and _texts(graph) == _texts(self.graph):
            # Moving cards to see better must not cost a toolbox node its shortcut.
            self._push(label, self.root, {**self._layouts, self.path: graph}, merge, select)
            return
        root = with_graph_at(self.root, self.path, graph, self.catalog)
        if self.path:
            root = repaired(self.root, root, self.path, self.catalog)
        root = with_named_outputs(self.graph, root, self.path, self.catalog)
        self.edit_root(label, root, merge=merge, select=select)

    def edit_root(
        self, label: str, root: Graph, *, merge: Hashable = None, select: Iterable[str] | None = None
    ) -> None:
        """Replace the whole workflow, for an edit that reaches beyond the graph in view."""
        if root is self.root:
            return
        if self.stand_in and root.nodes.get(id := self.stand_in[0]) is self.stand_in[1]:
            root = with_node(root, id, self.root.nodes[id])  # the edit was worked out from a run
        loom.check_size(root)
        borrowed = self.borrowed
        self._push(label, root, self._layouts, merge, select)
        if borrowed and not self.borrowed:
            self.noticed.emit(
                f"{borrowed.title} is now your own copy, and runs as wired. Undo brings the original back."
            )

    def _push(
        self, label: str, root: Graph, layouts: Mapping[NodePath, Graph], merge: Hashable, select: Iterable[str] | None
    ) -> None:
        before = _State(self.root, self.path, self.selection, self._layouts)
        after = _State(root, self.path, self.selection if select is None else tuple(select), layouts)
        gesture = merge if merge is None or isinstance(merge, Amendment) else (self._gestures, self.path, merge)
        self.history.push(_Edit(self, label, before, after, gesture))

    def end_merge(self) -> None:
        """End a drag: the next edit is a step of its own."""
        self._gestures += 1

    def set_value(self, id: str, port: str, value: Any, *, dragging: bool = False) -> None:
        """Set a port of a node in view to a literal, a value or `MISSING`. Call `end_merge` when a drag ends."""
        graph = set_value(self.graph, id, port, value)
        if repr(graph.nodes[id].values) != repr(self.graph.nodes[id].values):
            if (kind := self.plan.steps[id].type) and kind.expand and port in kind.inputs:
                memory = self._formulas.setdefault((*self.path, id), PortMemory())
                graph = memory.follow(self.graph, graph, id, self.catalog)
            self.edit(f"Set {port}", graph, merge=(id, port) if dragging else None)

    def _forget_formulas(self) -> None:
        self._formulas.clear()

    def try_inputs(self, inputs: Mapping[str, Any], trial: str = "", stand_in: tuple[str, Node] | None = None) -> None:
        """Run on these values of the workflow's Inputs in place of their defaults. It is no edit.

        `trial` names the file that they come from, for the canvas and the viewer to show. The name stays for as long
        as a file is being tried, and so does `stand_in`, which reads it in a workflow without an Input for files.
        """
        has_file = any(isinstance(value, Path) for value in inputs.values())
        self.inputs, self.trial = dict(inputs), trial or (self.trial if has_file else "")
        self.stand_in, self._running = stand_in or (self.stand_in if has_file else None), None
        self.inputs_changed.emit()

    # ---- looking

    def select(self, ids: Iterable[str]) -> None:
        selection = tuple(id for id in dict.fromkeys(ids) if id in self.graph.nodes)
        if selection != self.selection:
            self.selection = selection
            self.selection_changed.emit()

    def go_to(self, path: NodePath, select: Iterable[str] = (), passes: Mapping[NodePath, int] | None = None) -> None:
        """Show the graph inside the node at `path`; `()` is the workflow itself."""
        earlier, self.passes = self.passes, {**self.passes, **(passes or {})}
        self._restore(_State(self.root, path, tuple(select), self._layouts))
        if self.passes != earlier:
            self.pass_changed.emit()

    def enter(self, id: str) -> None:
        path = (*self.path, id)
        outputs = graph_at(self.root, path, self.catalog).ports("output")
        self.go_to(path, list(outputs.values())[:1])

    def leave(self) -> None:
        self.go_to(self.path[:-1], self.path[-1:] or self.selection)

    def show_pass(self, loop: NodePath, index: int) -> None:
        if self.passes.get(loop, 0) != index:
            self.passes = {**self.passes, loop: index}
            self.pass_changed.emit()

    def _restore(self, state: _State, *, fresh: bool = False) -> None:
        path = state.path
        while True:
            try:
                source = graph_at(state.root, path, self.catalog)
                break
            except MorphloomError:
                path = path[:-1]
        selection = tuple(id for id in state.selection if id in source.nodes and path == state.path)
        moved = fresh or path != self.path
        changed = moved or state.root is not self.root or state.layouts is not self._layouts
        selected = moved or selection != self.selection
        # A change to the node that a tried file has replaced would show no effect, so it ends the trial.
        trial_ends = self.stand_in and state.root.nodes.get(self.stand_in[0]) != self.root.nodes[self.stand_in[0]]
        if trial_ends:
            self.inputs, self.trial, self.stand_in = {}, "", None
        self.root, self.path, self.selection = state.root, path, selection
        self._source, self._layouts = source, state.layouts
        layout = state.layouts.get(path)
        self.graph = (
            layout if layout and layout.nodes is source.nodes and self.borrowed else placed(source, self.catalog)
        )
        for signal, due in (
            (self.reset, fresh),
            (self.path_changed, moved),
            (self.graph_changed, changed),
            (self.selection_changed, selected),
            (self.inputs_changed, trial_ends),
        ):
            if due:
                signal.emit()


def _texts(graph: Graph) -> tuple[Any, ...]:
    return graph.title, graph.help, graph.aliases, [box.text for box in (*graph.notes, *graph.frames)]
