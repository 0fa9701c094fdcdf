"""The Node menu: what is done to the selected nodes where they are."""

from __future__ import annotations

from dataclasses import replace
from functools import partial
from itertools import pairwise

from PySide6.QtCore import QRectF

from ....engine.edits import placing, wiring
from ....engine.edits.nodes import retitle, toggle_bypass
from ....engine.edits.ports import expose, move_port, rename_port
from ....engine.edits.wiring import Socket
from ....engine.errors import MorphloomError
from ....engine.model.plan import Step
from ..canvas.boxes import BoxItem, note_height
from ..canvas.card import HEADER
from ..canvas.workspace import Workspace
from ..widgets.finding import SearchEntry
from ..workbench import Workbench


def _is_port(step: Step | None) -> bool:
    return step is not None and step.node.type in ("input", "output")


class NodeMenu:
    def __init__(self, workbench: Workbench, workspace: Workspace) -> None:
        self._workspace = workspace
        self._workbench, self._scene = workbench, workspace.canvas.board
        self._document = document = workbench.document
        workspace.canvas.rename_asked.connect(self.rename)
        anywhere, menu = partial(workbench.add_action, "Node"), workbench.menu("Node")
        action = partial(anywhere, within=workspace.canvas)
        anywhere("&Rename", self.rename, "F2", icon="rename-box-outline", enabled=self._scene.chosen_items)
        action("&Bypass", self._bypass, "M", icon="debug-step-over", enabled=lambda: document.selection)
        menu.addSeparator()
        action("&Connect…", self._connect, "C", icon="vector-polyline", enabled=lambda: document.selection)
        action("Connect &in Order", self._chain, "L", enabled=lambda: len(document.selection) > 1)
        action("&Disconnect…", self._disconnect, "D", icon="content-cut", enabled=self._links)
        menu.addSeparator()
        action("E&xpose Parameter…", self._expose, "E", icon="import", enabled=self._exposable)
        for text, by, key in (("Move Port &Earlier", -1, "["), ("Move Port &Later", 1, "]")):
            action(text, partial(self._move_port, by), key, enabled=lambda: _is_port(document.step))
        menu.addSeparator()

    def _bypass(self) -> None:
        self._document.edit("Bypass", toggle_bypass(self._document.graph, self._document.selection))

    # ---- names

    def rename(self) -> None:
        *_, item = self._scene.chosen_items()
        self._workspace.canvas.reveal(item.outline)
        if isinstance(item, BoxItem):
            self._workspace.type_at(item.handle, item.box.text, partial(self._retext, item.id), lines=not item.is_frame)
        else:
            header = QRectF(item.x(), item.y(), item.body.width(), HEADER)
            self._workspace.type_at(header, item.step.title, partial(self._retitle, item.step))

    def _retitle(self, step: Step, text: str) -> None:
        document = self._document
        if text.strip() == step.title:
            return
        if _is_port(step) and not step.node.title:
            document.edit_root(
                "Rename port", rename_port(document.root, document.path, step.id, text, document.catalog)
            )
        else:
            document.edit("Rename", retitle(document.graph, step.id, text))

    def _retext(self, id: placing.BoxId, text: str) -> None:
        box = placing.boxes(self._document.graph)[id]
        if text != box.text:
            needed = placing.snapped(note_height(text, box.width) + 5) if id.kind == "notes" else 0
            box = replace(box, text=text, height=max(box.height, needed))
            self._document.edit("Edit text", placing.with_boxes(self._document.graph, {id: box}))

    # ---- wires, by keyboard

    def _name(self, socket: Socket) -> str:
        step = self._document.plan.steps.get(socket.node)
        lone = step and len(step.outputs if socket.is_output else step.inputs) == 1
        title = step.title if step else socket.node
        return title if lone or _is_port(step) else f"{title}: {socket.port}"

    def _entry(self, own: Socket, other: Socket, value: object) -> SearchEntry:
        return SearchEntry(f"{own.port} {'→' if own.is_output else '←'} {self._name(other)}", value, other.node)

    def _connect(self) -> None:
        document, card = self._document, self._scene.cards[self._document.selection[-1]]
        wired = [{Socket(link.node, link.port, False), Socket(*link.source, True)} for link in self._links()]
        entries = [
            self._entry(own, other, (own, other))
            for own in sorted(card.sockets, key=lambda socket: socket.is_output)
            for other, refusal in wiring.refusals(document.plan, own).items()
            if not refusal and {own, other} not in wired
        ]
        if not entries:
            raise MorphloomError(f"There is nothing to connect “{card.step.title}” to. Press A to add a node after it.")

        def join(ends: tuple[Socket, Socket]) -> None:
            document.edit("Connect", wiring.join(document.graph, *ends, document.catalog))

        self._workspace.choose(f"Connect {card.step.title}", entries, join)

    def _chain(self) -> None:
        document, graph = self._document, self._document.graph
        for source, target in pairwise(sorted(document.selection, key=graph.positions.__getitem__)):
            graph = wiring.chain(graph, source, target, document.catalog)
        document.edit("Connect", graph)

    def _links(self) -> list[wiring.Link]:
        id = self._document.current
        return (
            [link for link in wiring.links(self._document.graph) if id in (link.node, link.source.node)] if id else []
        )

    def _disconnect(self) -> None:
        document, entries, links = self._document, [], self._links()
        for link in links:
            ends = Socket(link.node, link.port, False), Socket(*link.source, True)
            own, other = ends if link.node == document.current else ends[::-1]
            entries.append(self._entry(own, other, [link]))
        if len(links) > 1:
            entries.append(SearchEntry("All its wires", links))
        self._workspace.choose(
            "Disconnect", entries, lambda cut: document.edit("Disconnect", wiring.cut(document.graph, cut))
        )

    # ---- ports

    def _exposable(self) -> list[SearchEntry]:
        if (step := self._document.step) is None or _is_port(step):
            return []
        ports = [port for port in step.inputs.values() if not (port.fixed or step.node.wires.get(port.name))]
        return [SearchEntry(port.name, port.name, str(port.type), port.help) for port in ports]

    def _expose(self) -> None:
        document, id = self._document, self._document.selection[-1]

        def make_input(port: str) -> None:
            graph, source = expose(document.graph, id, port, document.catalog)
            self._workspace.put(f"Expose {port}", graph, [source])

        self._workspace.choose("Make an Input of", self._exposable(), make_input)

    def _move_port(self, by: int) -> None:
        document, id = self._document, self._document.selection[-1]
        document.edit_root("Reorder ports", move_port(document.root, document.path, id, by, document.catalog))
        side = document.graph.nodes[id].type
        self._workbench.notify(f"{side.title()}s in order: {', '.join(document.graph.ports(side))}")
