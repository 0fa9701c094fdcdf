"""The Edit menu: undo, the clipboard, deleting and selecting."""

from __future__ import annotations

from dataclasses import replace
from functools import partial

from PySide6.QtGui import QKeySequence
from PySide6.QtWidgets import QApplication

from ....engine import loom
from ....engine.edits import placing, wiring
from ....engine.edits.layout import placed
from ....engine.edits.nodes import extract, insert, remove_nodes
from ....engine.errors import MorphloomError
from ....engine.model.graph import Graph
from ..canvas.workspace import Workspace
from ..widgets.finding import SearchEntry
from ..workbench import Workbench
from .importing import Importing

_Key = QKeySequence.StandardKey


class EditMenu:
    def __init__(self, workbench: Workbench, workspace: Workspace, importing: Importing) -> None:
        self._workspace, self._importing = workspace, importing
        self._workbench, self._document, self._scene = workbench, workbench.document, workspace.canvas.board
        history, menu = workbench.document.history, workbench.menu("Edit")
        anywhere = partial(workbench.add_action, "Edit")
        action = partial(anywhere, within=workspace.canvas)
        self._undo = anywhere("&Undo", history.undo, "Ctrl+Z", icon="undo")
        self._redo = anywhere("&Redo", history.redo, ("Ctrl+Shift+Z", "Ctrl+Y"), icon="redo")
        history.indexChanged.connect(self._name_history)
        self._name_history()
        menu.addSeparator()
        chosen = self._scene.chosen_items
        action("Cu&t", self._cut, _Key.Cut, icon="content-cut", enabled=chosen)
        action("&Copy", self._copy, _Key.Copy, icon="content-copy", enabled=chosen)
        action("&Paste", self._paste, _Key.Paste, icon="content-paste")
        anywhere("Dup&licate", self._duplicate, "Ctrl+D", icon="content-duplicate", enabled=chosen)
        keys = "Del", "Backspace"
        action(
            "&Delete", self._delete, keys, icon="delete-outline", enabled=lambda: chosen() or self._scene.picked_link
        )
        reconnect = partial(self._delete, reconnect=True)
        action(
            "Delete and Rec&onnect", reconnect, ("Ctrl+Del", "Ctrl+Backspace"), enabled=lambda: self._document.selection
        )
        menu.addSeparator()
        action("Select &All", lambda: self._scene.choose(self._scene.cards, self._scene.boxes), "Ctrl+A")
        action("Select &None", self._scene.choose, "Ctrl+Shift+A")
        anywhere("&Find Node…", self._find, "Ctrl+F", icon="magnify")

    def _name_history(self) -> None:
        history = self._document.history
        for action, verb, label, possible in (
            (self._undo, "&Undo", history.undoText(), history.canUndo()),
            (self._redo, "&Redo", history.redoText(), history.canRedo()),
        ):
            action.setText(f"{verb} {label.replace('&', '&&')}".strip())
            action.setEnabled(possible)

    def _chosen(self) -> tuple[list[str], list[placing.BoxId]]:
        document = self._document
        return placing.with_contents(document.graph, document.selection, self._scene.picked_boxes, document.catalog)

    def _piece(self) -> Graph:
        graph, (ids, box_ids) = self._document.graph, self._chosen()
        return placing.with_boxes(extract(graph, ids), {i: b for i, b in placing.boxes(graph).items() if i in box_ids})

    def _copy(self) -> None:
        """The clipboard holds a workflow's text, so any window, or a text editor, can take it."""
        QApplication.clipboard().setText(loom.dumps(self._piece()))

    def _cut(self) -> None:
        self._copy()
        self._scene.choose(*self._chosen())
        self._delete(label="Cut")

    def _paste(self) -> None:
        data, point = QApplication.clipboard().mimeData(), self._workspace.canvas.pointer()
        text = data.text().strip() if data else ""
        if text.startswith("{"):
            try:
                piece = loom.loads(text, self._document.catalog)
            except MorphloomError as error:
                raise MorphloomError(f"The clipboard holds no nodes. {error}") from error
            self._workspace.insert(placed(piece, self._document.catalog), "Paste", point)
        elif not (data and self._importing.take(data, point, as_nodes=True)):
            raise MorphloomError("The clipboard holds no nodes, image or file.")

    def _duplicate(self) -> None:
        """The copies keep their wires from the nodes around them."""
        document, piece = self._document, self._piece()
        area = self._scene.extent(self._scene.chosen_items())
        x, y = self._workspace.free_spot((area.width(), area.height()), (area.x(), area.y()))
        graph, names = insert(document.graph, piece, (x - area.x(), y - area.y()))
        nodes = dict(graph.nodes)
        for id, copy in names.items():
            wires = {
                port: tuple(wire._replace(node=names.get(wire.node, wire.node)) for wire in sources)
                for port, sources in document.graph.nodes[id].wires.items()
            }
            nodes[copy] = replace(nodes[copy], wires=wires)
        self._workspace.put("Duplicate", replace(graph, nodes=nodes), names.values())

    def _delete(self, *, reconnect: bool = False, label: str = "Delete") -> None:
        document, scene, graph = self._document, self._scene, self._document.graph
        if scene.picked_link:
            graph = wiring.cut(graph, [scene.picked_link])
        if scene.picked_boxes:
            graph = placing.with_boxes(graph, dict.fromkeys(scene.picked_boxes))
        if document.selection:
            graph = remove_nodes(graph, set(document.selection), document.catalog, reconnect=reconnect)
        document.edit(label, graph, select=())

    def _find(self) -> None:
        document = self._document
        entries = []
        for path, node in document.root.walk():
            *around, step = document.steps_to(path)
            where = " › ".join(outer.title for outer in around)
            entries.append(SearchEntry(step.title, path, where or path[-1], aliases=(path[-1], node.type)))
        self._workspace.choose("Find a node of this workflow", entries, self._workspace.go_to_node)
