"""Adding nodes: from the palette, by search, at the end of a wire or in the middle of one."""

from __future__ import annotations

from functools import cache, partial

from PySide6.QtCore import QPoint, QPointF
from PySide6.QtGui import QIcon

from ....engine.edits import placing, wiring
from ....engine.edits.layout import CARD_WIDTH, COLUMN_GAP, card_size
from ....engine.edits.nodes import add_node, move
from ....engine.edits.ports import expose
from ....engine.edits.wiring import Link, Socket
from ....engine.errors import MorphloomError
from ....engine.model.catalog import Catalog
from ....engine.model.graph import Graph
from ....engine.model.node_type import NodeType
from ....engine.model.plan import Plan, Step
from ....engine.model.ports import Type
from ..canvas.card import HEADER, Card
from ..canvas.workspace import Workspace
from ..look import theme
from ..widgets.finding import NodeEntry, SearchEntry, node_entry
from ..workbench import Workbench
from .starting import Starter

_HOLD = QPointF(CARD_WIDTH / 2, HEADER / 2)  # where the pointer holds a new card
_SOURCES = ("input", "paint", "paint_over", "draw_regions", "read_regions")  # they take an image only for its size


@cache
def _specimen(kind: NodeType, catalog: Catalog) -> tuple[Plan, Step]:
    """A new node of a kind, alone in a graph. Only so are the ports of a loop or a formula known."""
    graph, id = add_node(Graph(), kind.id, (0, 0), catalog)
    plan = catalog.plan(graph)
    return plan, plan.steps[id]


def node_entries(catalog: Catalog) -> list[NodeEntry]:
    """A search entry for every node type. The first call reads the whole toolbox and the plug-ins."""
    kinds = list(catalog)
    for kind in kinds:
        _specimen(kind, catalog)
    return [node_entry(kind) for kind in kinds]


def family_icon(entry: SearchEntry) -> QIcon:
    return _family_icon(entry.family if isinstance(entry, NodeEntry) else entry.group, theme.name())


@cache
def _family_icon(family: str, _theme: str) -> QIcon:
    return theme.family_icon(family)


class Adding:
    def __init__(self, workbench: Workbench, workspace: Workspace) -> None:
        self._workspace = workspace
        self._workbench, self._document, self._canvas = workbench, workbench.document, workspace.canvas
        self._ghost: Card | None = None
        self._starter = Starter(workbench, is_busy=lambda: workspace.asking)
        self._canvas.search_asked.connect(self.search)
        action = partial(workbench.add_action, "Graph", within=self._canvas)
        action("&Add Node…", self._search_here, ("Tab", "Shift+A"), icon="plus-box-outline")
        action(
            "Add Node A&fter…", self._search_after, "A", enabled=lambda: (s := workbench.document.step) and s.outputs
        )

    def _specimen(self, node_type: str) -> tuple[Plan, Step]:
        return _specimen(self._document.catalog[node_type], self._document.catalog)

    # ---- searching

    def _search_here(self) -> None:
        link, point = self._canvas.board.picked_link, self._canvas.pointer()
        if point is not None and self._canvas.board.card_at(point):
            point = None
        self.search(self._canvas.board.curves[link].path().pointAtPercent(0.5) if link else point, link)

    def _search_after(self) -> None:
        if step := self._document.step:
            self.search(None, Socket(step.id, next(iter(step.outputs)), True))

    def search(self, point: QPointF | None, target: Socket | Link | None) -> None:
        """Offer the nodes that fit `target`; those that work on just that type come first."""
        plan, prompt, entries = self._document.plan, "Add a node", node_entries(self._document.catalog)
        if isinstance(target, Link):
            prompt = "Insert a node into the wire"
            entries = [e for e in entries if wiring.splice_ports(plan, target, self._specimen(e.value)[1])]
        elif target is not None:
            noun = wiring.port_at(plan, target).type.noun
            prompt = f"Add a node that {'takes' if target.is_output else 'gives'} {noun}"
            fits = [(fit, entry) for entry in entries if (fit := self._fit(target, entry.value)) is not None]
            entries = [entry for _, entry in sorted(fits, key=lambda pair: pair[0])]
        at = None if point is None else self._canvas.mapFromScene(point)
        self._workspace.choose(prompt, entries, lambda node_type: self.add(node_type, point, target), at, family_icon)

    def _fit(self, start: Socket, node_type: str) -> int | None:
        if node_type == "input" and not start.is_output:
            return 1  # it takes on the port's type
        plan, step = self._specimen(node_type)
        if (socket := wiring.best_socket(self._document.plan, start, step)) is None:
            return None
        if node_type == "output":
            return 1
        port = wiring.port_at(plan, socket)
        if port.type.name == "any" or (start.is_output and node_type in _SOURCES):
            return 3
        # After an image, an operator is likelier than a node that makes an element of it.
        made = {(out.type.item or out.type).family for out in step.outputs.values()}
        makes_shape = not made.isdisjoint(("element", "pattern"))
        return 2 if start.is_output and port.type.family == "image" and makes_shape else 0

    # ---- adding

    def add(self, node_type: str, point: QPointF | None = None, target: Socket | Link | None = None) -> None:
        """Add a node at a point of the scene, or else in free room, and wire it to `target`."""
        document, catalog = self._document, self._document.catalog
        step = self._specimen(node_type)[1]
        corner = self._corner(step, point, target)
        if node_type == "input" and isinstance(target, Socket) and not target.is_output:
            graph, id = self._input_for(target, corner)
        else:
            graph, id = add_node(document.graph, node_type, corner, catalog)
            if isinstance(target, Link):
                graph = placing.make_room(wiring.splice(graph, target, id, catalog), id, catalog)
            elif target and (socket := self._best_socket(target, step)):
                graph = wiring.join(graph, target, socket._replace(node=id), catalog)
        document.edit(f"Add {catalog[node_type].title}", graph, select=[id], merge=self._starter.expect(id, node_type))
        self._workspace.show_selection()

    def _best_socket(self, start: Socket, step: Step) -> Socket | None:
        """The new node's end of the wire. An output for any image counts as one for labels if it gave labels."""
        plan, report = self._document.plan, self._workbench.runner.reports.get(start.node)
        is_first = start.is_output and start.port == next(iter(plan.steps[start.node].outputs), "")
        kind = report.preview.kind if report and is_first else ""
        return wiring.best_socket(plan, start, step, Type(kind) if kind in ("labels", "binary") else None)

    def _input_for(self, target: Socket, corner: tuple[float, float]) -> tuple[Graph, str]:
        graph, id = expose(self._document.graph, target.node, target.port, self._document.catalog)
        return move(graph, {id: corner}), id

    def _corner(self, step: Step, point: QPointF | None, target: Socket | Link | None) -> tuple[float, float]:
        if point is None:
            beside = self._canvas.board.cards.get(target.node if target else self._document.current or "")
            near = beside and (beside.x() + CARD_WIDTH + COLUMN_GAP, beside.y())
            return self._workspace.free_spot(card_size(step), near)
        if isinstance(target, Socket):
            socket = self._best_socket(target, step)
            point = point - (Card(*self._specimen(step.node.type)).sockets[socket] if socket else _HOLD)
        else:
            point = point - _HOLD
        return placing.snapped(point.x()), placing.snapped(point.y())

    # ---- dragging from the palette

    def carry(self, node_type: str, position: QPoint) -> None:
        """Show the card that would land at a point of the screen."""
        point, link = self._aim(node_type, position)
        if point is None:
            self.put_back()
            return
        if self._ghost is None:
            self._ghost = Card(*self._specimen(node_type))
            self._ghost.setOpacity(0.7)
            self._ghost.setZValue(10)
            self._canvas.board.addItem(self._ghost)
        self._ghost.setPos(point - _HOLD)
        self._canvas.board.pick(link=link)

    def put_back(self) -> None:
        if self._ghost is not None:
            self._canvas.board.removeItem(self._ghost)
            self._canvas.board.pick()
            self._ghost = None

    def drop(self, node_type: str, position: QPoint) -> None:
        self.put_back()
        point, link = self._aim(node_type, position)
        if point is not None:
            try:
                self.add(node_type, point, link)
            except MorphloomError as error:
                self._workbench.complain(str(error))

    def _aim(self, node_type: str, position: QPoint) -> tuple[QPointF | None, Link | None]:
        at = self._canvas.viewport().mapFromGlobal(position)
        if not self._canvas.viewport().rect().contains(at):
            return None, None
        point = self._canvas.mapToScene(at)
        link = self._canvas.board.link_at(point, 1.5 * self._canvas.reach)
        fits = link and wiring.splice_ports(self._document.plan, link, self._specimen(node_type)[1])
        return point, link if fits else None
