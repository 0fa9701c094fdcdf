"""Subgraphs and loops: going in and out, folding and unfolding, and keeping one in the toolbox."""

from __future__ import annotations

from collections.abc import Callable
from functools import partial

from PySide6.QtWidgets import QInputDialog

from ....engine.edits.nodes import set_value
from ....engine.edits.subgraphs import group, ungroup, wrap_in_loop
from ....engine.model.graph import Graph
from ....engine.model.structure import LOOPS
from ....nodes.registry import USER_FAMILY, save_to_toolbox, toolbox_id
from ..canvas.workspace import Workspace
from ..workbench import Workbench

_LOOP_KEYS = {"repeat": "R", "for_each": "Shift+E", "until_stable": "U", "while": "W"}


class Nesting:
    def __init__(self, workbench: Workbench, workspace: Workspace, *, toolbox_changed: Callable[[], object]) -> None:
        self._workspace = workspace
        self._toolbox_changed = toolbox_changed
        self._workbench = workbench
        self._document = document = workbench.document
        action = partial(workbench.add_action, "Node")

        def inside() -> object:
            return (step := document.step) and (step.inner or step.node.body)

        def selected() -> object:
            return document.selection

        enter = ("Return", "Enter", "Alt+Down")
        action("Look In&side", self._enter, enter, icon="location-enter", enabled=inside, within=workspace.canvas)
        action("&Group", self._group, "Ctrl+G", icon="group", enabled=selected)
        action("&Ungroup", self._ungroup, "Ctrl+Shift+G", icon="ungroup", enabled=inside)
        for id, key in _LOOP_KEYS.items():
            wrap = partial(self._wrap, id)
            workbench.add_action(
                "Node/&Wrap in Loop", LOOPS[id].title, wrap, key, enabled=selected, within=workspace.canvas
            )
        action("Save to &Toolbox…", self._keep, icon="toolbox-outline", enabled=lambda: document.graph.nodes)
        workbench.menu("Node").addSeparator()
        workbench.add_action(
            "Graph", "Go &Up", document.leave, "Alt+Up", icon="arrow-up-left", enabled=lambda: document.path
        )

    def _enter(self) -> None:
        self._document.enter(self._document.selection[-1])

    def _group(self) -> None:
        document = self._document
        graph, id = group(document.graph, document.selection, document.catalog)
        self._workspace.put("Group", graph, [id])

    def _wrap(self, loop: str) -> None:
        document = self._document
        graph, id = wrap_in_loop(document.graph, document.selection, loop, document.catalog)
        self._workspace.put(f"Wrap in {LOOPS[loop].title}", graph, [id])

    def _ungroup(self) -> None:
        document = self._document
        self._workspace.put("Ungroup", *ungroup(document.graph, document.selection[-1], document.catalog))

    def _to_keep(self) -> tuple[Graph, str]:
        """The selected subgraph, or else the selection as one, or else the whole graph in view; and a name for it."""
        document, step = self._document, self._document.step
        if step is None or set(document.selection) == set(document.graph.nodes):
            return document.graph, document.graph.title or document.name
        if len(document.selection) > 1 or step.node.type != "subgraph":
            graph, id = group(document.graph, document.selection, document.catalog)
            return graph.nodes[id].body or Graph(), f"My {step.title}"
        body = step.node.body or Graph()
        for name, id in body.ports("input").items():  # what is set on the node becomes the default
            body = set_value(body, id, "default", step.constants[name]) if name in step.constants else body
        return body, step.title

    def _keep(self) -> None:
        workbench, catalog, (graph, name) = self._workbench, self._document.catalog, self._to_keep()
        prompt = f"Name of the new node, as the palette will list it under {USER_FAMILY}:"
        name, confirmed = QInputDialog.getText(workbench, "Save to Toolbox", prompt, text=name)
        if not (confirmed and name.strip()):
            return
        id = toolbox_id(name)
        known = id in catalog and catalog.family_of(id) == USER_FAMILY
        if known and not workbench.ask(
            f"Your toolbox already has “{name}”.", "Workflows keep their own copies.", "Replace"
        ):
            return
        save_to_toolbox(graph, name)
        self._toolbox_changed()
        workbench.notify(f"“{name.strip()}” is now in the palette, under {USER_FAMILY}.")
