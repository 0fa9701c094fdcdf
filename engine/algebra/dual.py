"""Make Dual: ψ*(X) = ¬ψ(¬X), in every image that ψ takes.

A node with a dual in the toolbox becomes that dual, with its elements reflected. Any other is put between inversions,
and inversions that meet cancel.
"""

import ast
from collections.abc import Collection
from dataclasses import replace
from typing import Any

from ..edits.layout import CARD_WIDTH, COLUMN_GAP
from ..edits.nodes import fresh_name, rewired
from ..errors import MorphloomError
from ..model.catalog import Catalog
from ..model.graph import Graph, Node, NodeError, Wire
from ..model.plan import Plan, Step
from ..values.kinds import to_literal
from ..values.literals import shape_call
from .formula.writing import write_formula
from .selection import does_work

_PAIRS = [
    ("erode", "dilate"),
    ("infimum", "supremum"),
    ("opening", "closing"),
    ("anti_erode", "anti_dilate"),
    ("conditional_erode", "conditional_dilate"),
    ("n_erode", "n_dilate"),
    ("n_opening", "n_closing"),
    ("n_conditional_erode", "n_conditional_dilate"),
    ("reconstruct_by_erosion", "reconstruct_by_dilation"),
    ("opening_by_reconstruction", "closing_by_reconstruction"),
]
DUALS = dict(_PAIRS) | {b: a for a, b in _PAIRS}
_HAND_ON = ("if", "switch", "make_list", "list_item", "list_length", "reverse_list", "paint", "neighbourhood")
_ALWAYS_SYMMETRIC = ("cross", "diamond", "disk", "octagon", "ball", "neighbourhood")
_ROW_HEIGHT = 260


def make_dual(graph: Graph, ids: Collection[str], catalog: Catalog) -> tuple[Graph, list[str]]:
    """The graph with the chosen nodes replaced by their dual operator, and the ids of the nodes that make it."""
    maker = _Dual(graph, catalog, ids)
    if not any(port.type.family in ("image", "any", "list") for step in maker.steps for port in step.inputs.values()):
        raise MorphloomError("Select at least one node that works on an image.")
    dual = maker.build()
    return dual, [id for id in dual.nodes if id in ids or id not in graph.nodes]


def _may_be_image(plan: Plan, wire: Wire) -> bool:
    """A branch, or a list's item, has no type of its own, so the values that it chooses from tell."""
    kind, step = plan.source_type(wire), plan.steps.get(wire.node)
    if step is None or (kind.item or kind).name != "any":
        return (kind.item or kind).family == "image"
    if step.inner and wire.port in step.inner.output_ids:
        plan, step = step.inner, step.inner.steps[step.inner.output_ids[wire.port]]
    sources = (source for wires in step.node.wires.values() for source in wires)
    return step.node.type == "input" or any(_may_be_image(plan, source) for source in sources)


def _names_symmetric_shape(literal: Any) -> bool:
    """Whether a setting is a shape that is symmetric whatever its sizes."""
    shape = shape_call(literal) if isinstance(literal, str) else None
    if shape is None:
        return False
    name, arguments = shape
    if name == "line":  # a third argument may make it a line of an even number of pixels
        sizes = ast.parse(arguments.source, mode="eval").body
        return isinstance(sizes, ast.Tuple) and len(sizes.elts) < 3
    return name in _ALWAYS_SYMMETRIC


class _Dual:
    def __init__(self, graph: Graph, catalog: Catalog, ids: Collection[str]) -> None:
        self.graph, self.catalog, self.plan = graph, catalog, catalog.plan(graph)
        self.steps = [step for step in self.plan.order if step.id in ids and does_work(step)]
        self.nodes = dict(graph.nodes)
        self.added: dict[str, tuple[str, int]] = {}  # the node that each stands before (0) or after (1)
        self._passed_over: set[str] = set()
        self._made: dict[tuple[str, Wire], Wire] = {}

    def build(self) -> Graph:
        for step in self.steps:
            if step.problem or step.type is None:
                raise NodeError((step.id,), step.problem)
            if not step.node.bypass:
                self._turn(step)
        read = {wire.node for node in self.nodes.values() for wires in node.wires.values() for wire in wires}
        for id in self._passed_over - read:
            self.nodes.pop(id, None)
        return replace(self.graph, nodes=self.nodes, positions=self._positions())

    def _turn(self, step: Step) -> None:
        node = self.nodes[step.id]
        if node.body is not None:
            self.nodes[step.id] = replace(node, body=self._body(step, node.body))
        elif node.type == "formula" and step.inner:
            inner = _Dual(step.inner.graph, self.catalog, step.inner.steps).build()
            text = write_formula(inner, self.catalog, keep_names=True).text
            self.nodes[step.id] = replace(node, values={**node.values, "formula": text})
        elif node.type in DUALS and not node.wires.get("border") and node.values.get("border") != "zero":
            values = {name: value for name, value in node.values.items() if name != "algorithm"}
            self.nodes[step.id] = replace(node, type=DUALS[node.type], values=values, title="")
            for name, port in step.inputs.items():
                if port.type.name == "element":
                    self._reflect(step, name)
                    self._keep_default(step, name)
        elif node.type == "invert":
            self._cancel(step)
        elif node.type == "subtract" and len(node.wires) == 2:
            self.nodes[step.id] = replace(node, wires={"a": node.wires["b"], "b": node.wires["a"]})  # ¬a − ¬b = b − a
            self._invert_outputs(step)
        elif node.type not in _HAND_ON:
            self._invert_inputs(step)
            self._invert_outputs(step)

    def _body(self, step: Step, body: Graph) -> Graph:
        dual = _Dual(body, self.catalog, body.nodes).build()
        nodes = dict(dual.nodes)
        for id, node in dual.nodes.items():
            how = node.values.get("gather") if node.type == "output" else None
            if how and step.inner and any(_may_be_image(step.inner, w) for w in body.nodes[id].wires.get("value", ())):
                if how == "sum":
                    raise MorphloomError(f"{step.title} adds up images, which has no dual. Leave it out.")
                nodes[id] = replace(node, values={**node.values, "gather": DUALS.get(how, how)})
        title = body.title
        if title.startswith("Dual of "):
            title = title.removeprefix("Dual of ")
        elif title:
            title = f"Dual of {title}"
        return replace(dual, nodes=nodes, title=title, help="")

    def _through(self, kind: str, port: str, wire: Wire, beside: str, side: int) -> Wire:
        """A wire after an inversion or a reflection, each of which undoes itself."""
        source = self.nodes[wire.node]
        if source.type == kind and not source.bypass and source.wires.get(port):
            self._passed_over.add(wire.node)
            return source.wires[port][0]
        if (kind, wire) not in self._made:
            self._made[kind, wire] = self._add(Node(kind, {}, {port: (wire,)}), beside, side)
        return self._made[kind, wire]

    def _add(self, node: Node, beside: str, side: int) -> Wire:
        id = fresh_name(node.type, self.nodes)
        self.nodes[id], self.added[id] = node, (beside, side)
        return Wire(id, "result")

    def _change(self, id: str, port: str, wires: tuple[Wire, ...] = (), value: Any = None) -> None:
        node = self.nodes[id]
        values = {name: old for name, old in node.values.items() if name != port} | ({} if wires else {port: value})
        self.nodes[id] = replace(node, values=values, wires={**node.wires, port: wires} if wires else node.wires)

    def _reflect(self, step: Step, port: str) -> None:
        if wires := self.nodes[step.id].wires.get(port):
            if not self._is_symmetric(wires[0]):
                self._change(step.id, port, (self._through("reflect_element", "element", wires[0], step.id, 0),))
        elif port in step.constants:
            if (element := step.constants[port]) and element != element.reflected():
                self._change(step.id, port, value=to_literal(element.reflected()))
        elif (literal := step.deferred.get(port)) is not None and not _names_symmetric_shape(literal):
            self._change(step.id, port, (self._add(Node("reflect_element", {"element": literal}), step.id, 0),))

    def _keep_default(self, step: Step, port: str) -> None:
        """Two duals may fall back on different neighbourhoods, and the original's is the one that counts."""
        node = self.nodes[step.id]
        if not step.inputs[port].wired_default or port in node.values or node.wires.get(port):
            return
        graphs = (self.catalog[id].graph for id in (step.node.type, node.type))
        own, other = (g.nodes[g.nodes[g.ports("input")[port]].wires["default"][0].node] for g in graphs if g)
        if own.values != other.values:
            values = {"image": node.values["image"]} if "image" in node.values else {}
            wires = {"image": node.wires["image"]} if "image" in node.wires else {}
            self._change(step.id, port, (self._add(Node(own.type, {**own.values, **values}, wires), step.id, 0),))

    def _is_symmetric(self, wire: Wire) -> bool:
        source = self.plan.steps.get(wire.node)
        if source is None or source.type is None or source.node.bypass:
            return False
        if source.node.type in _ALWAYS_SYMMETRIC:
            return True
        if source.node.type == "line" and "count_pixels" not in (*source.node.values, *source.node.wires):
            return True
        if source.type.family != "Elements" or source.type.native is None or source.node.wires or source.deferred:
            return False
        try:
            element = (source.type.native(source.constants) or {})[wire.port]
        except MorphloomError:
            return False
        return element == element.reflected()

    def _invert_inputs(self, step: Step) -> None:
        for name, port in step.inputs.items():
            wires = self.nodes[step.id].wires.get(name, ())
            kind = port.type.item or port.type
            if kind.family != "image" or not (wires or name in step.node.values):
                continue
            if kind.name == "labels" or port.type.item or any(self.plan.source_type(wire).item for wire in wires):
                raise MorphloomError(
                    f"{step.title} takes labels or a list of images, which have no dual. Leave it out."
                )
            turned = tuple(self._through("invert", "image", wire, step.id, 0) for wire in wires)
            self._change(
                step.id, name, turned or (self._add(Node("invert", {"image": step.node.values[name]}), step.id, 0),)
            )

    def _invert_outputs(self, step: Step) -> None:
        read = {wire for node in self.nodes.values() for wires in node.wires.values() for wire in wires}
        for index, (name, port) in enumerate(step.outputs.items()):
            wire, kind = Wire(step.id, name), port.type.item or port.type
            is_used = wire in read or (index == 0 and not self.plan.network.succ[step.id])
            if not is_used or not _may_be_image(self.plan, wire):
                continue
            if kind.name == "labels" or port.type.item:
                raise MorphloomError(
                    f"{step.title} gives labels or a list of images, which have no dual. Leave it out."
                )
            self._redirect(wire, self._add(Node("invert", {}, {"image": (wire,)}), step.id, 1))

    def _cancel(self, step: Step) -> None:
        """An inversion is its own dual, and goes if it follows one that was just added."""
        wires = self.nodes[step.id].wires.get("image")
        if wires and wires[0].node in self.added and self.nodes[wires[0].node].wires:
            self._redirect(Wire(step.id, "result"), self.nodes[wires[0].node].wires["image"][0])
            del self.nodes[step.id]
            self._passed_over.add(wires[0].node)

    def _redirect(self, old: Wire, new: Wire) -> None:
        self.nodes = {id: node if id == new.node else rewired(node, {old: new}) for id, node in self.nodes.items()}

    def _positions(self) -> dict[str, tuple[float, float]]:
        """New nodes get columns of their own, and what lies to the right moves over."""
        old = {id: at for id, at in self.graph.positions.items() if id in self.nodes}
        wanted = {id: (old.get(beside, (0, 0)), side) for id, (beside, side) in self.added.items() if id in self.nodes}
        cuts = sorted({x + side for (x, _), side in wanted.values()})
        pitch = CARD_WIDTH + COLUMN_GAP
        placed = {id: (x + pitch * sum(cut <= x for cut in cuts), y) for id, (x, y) in old.items()}
        for id, ((x, y), side) in wanted.items():
            x += pitch * (cuts.index(x + side) + side)
            if self.nodes[id].type != "invert":
                y += _ROW_HEIGHT
            while any(abs(x - px) < CARD_WIDTH and abs(y - py) < _ROW_HEIGHT for px, py in placed.values()):
                y += _ROW_HEIGHT
            placed[id] = x, y
        return placed
