"""Starting a new node from its data: once its image first arrives, its levels or channel are set to suit."""

from collections.abc import Callable, Hashable
from functools import partial

from PySide6.QtCore import QObject, Qt
from PySide6.QtWidgets import QApplication

from ....engine.edits.nodes import set_value
from ....engine.model.graph import NodePath
from ..session.document import Amendment
from ..session.first_values import FIRST_VALUES, Values
from ..session.timers import later
from ..workbench import Workbench

_RETRY_MS = 100


class Starter(QObject):
    def __init__(self, workbench: Workbench, *, is_busy: Callable[[], bool]) -> None:
        """`is_busy` says whether the user is in the middle of something that an edit would end."""
        super().__init__(workbench)
        self._document, self._runner, self._is_busy = workbench.document, workbench.runner, is_busy
        self._waiting: dict[NodePath, Hashable] = {}  # each with the key that merges its values into its adding
        self._runner.node_finished.connect(self._look_at)
        self._document.reset.connect(self._forget)

    def expect(self, id: str, node_type: str) -> Hashable:
        """Note a node that is about to be added. Gives the `merge` key for that edit."""
        if node_type not in FIRST_VALUES:
            return None
        self._waiting[(*self._document.path, id)] = key = Amendment()
        return key

    def _forget(self) -> None:
        self._waiting.clear()

    def _look_at(self, id: str) -> None:
        path, node = (*self._document.path, id), self._document.graph.nodes.get(id)
        if path in self._waiting and node and node.type in FIRST_VALUES and node.wires.get("image"):
            suit = FIRST_VALUES[node.type]
            # If there is no image yet, the node says why, and goes on waiting.
            self._runner.submit(
                lambda call: suit(call.argument(id, "image")),
                partial(self._set, path),
                lambda _: None,
                key=(self, path),
            )

    def _set(self, path: NodePath, values: Values) -> None:
        document, id = self._document, path[-1]
        if path not in self._waiting or path[:-1] != document.path or id not in document.graph.nodes:
            return
        if self._is_busy() or QApplication.mouseButtons() != Qt.MouseButton.NoButton:
            later(self, partial(self._set, path, values), _RETRY_MS)
            return
        key, graph = self._waiting.pop(path), document.graph
        node = graph.nodes[id]
        if document.history.canRedo() or any(port in node.values or node.wires.get(port) for port in values):
            return  # the user was quicker
        for port, value in values.items():
            graph = set_value(graph, id, port, value)
        document.edit("Start from the image", graph, merge=key)
