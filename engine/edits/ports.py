"""Exposing, renaming and reordering the ports of a graph."""

import keyword
import re
from collections.abc import Mapping
from contextlib import suppress
from dataclasses import replace
from typing import Any

from ..errors import MorphloomError
from ..model.catalog import Catalog
from ..model.conversion import expressions_in
from ..model.graph import Graph, Node, NodePath, Wire, port_name
from ..model.plan import Step
from ..model.ports import MISSING, Port, Type
from ..model.structure import LOOPS, STRUCTURE, check_port_name
from ..values.kinds import to_literal
from .layout import CARD_WIDTH, COLUMN_GAP, ROW_GAP, card_size
from .nodes import fresh_name, graph_at, move, rewired, with_graph_at, with_node

# A loop gives these names a meaning of its own.
LOOP_NAMES = {"index", "item", "condition", "passes", *(name for loop in LOOPS.values() for name in loop.inputs)}
_PARAMETER = r"(?<![\w.])[^\W\d]\w*+(?!\s*\()"


def input_node(kind: Type, default: Any = MISSING, help: str = "") -> Node:
    """An Input that takes what a port of this type takes."""
    bounds = kind.item or kind
    values: dict[str, Any] = {} if kind.name == "image" else {"kind": str(kind)}
    if default is not MISSING:
        values["default"] = to_literal(default)
    limits = {"minimum": bounds.range.minimum, "maximum": bounds.range.maximum}
    limits |= {"choices": list(bounds.choices) or None, "help": help or None}
    return Node("input", values | {name: value for name, value in limits.items() if value is not None})


def free_port_name(wanted: str, taken: set[str]) -> str:
    """`wanted` as a valid port name that is not yet taken."""
    name = fresh_name(wanted, taken)
    try:
        check_port_name(name)
    except MorphloomError:
        return fresh_name(f"{name}_value", taken)
    return name


def expose(graph: Graph, id: str, port: str, catalog: Catalog) -> tuple[Graph, str]:
    """Feed a port from a new Input, whose default is the port's present value. Gives the Input's id too."""
    plan = catalog.plan(graph)
    step, node = plan.steps[id], graph.nodes[id]
    exposed = step.inputs[port]
    if exposed.fixed or node.wires.get(port):
        raise MorphloomError(f"'{port}' cannot be exposed: it {'takes no wire' if exposed.fixed else 'has a wire'}.")
    wanted = f"{id}_{port}" if port in LOOP_NAMES else port
    name = free_port_name(wanted, {*graph.nodes, *plan.inputs, *plan.outputs, *plan.free_names})
    kind = Type("list", exposed.type) if exposed.many else exposed.type
    source = input_node(kind, node.values.get(port, exposed.default), exposed.help)
    values = {key: value for key, value in node.values.items() if key != port}
    graph = with_node(graph, id, replace(node, values=values, wires={**node.wires, port: (Wire(name, "value"),)}))
    x, y = graph.positions.get(id, (0, 0))
    x -= CARD_WIDTH + COLUMN_GAP
    graph = with_node(graph, name, source)
    if exposed.wired_default and port not in node.values:
        graph = _with_wired_default(graph, name, step, port, (x - CARD_WIDTH - COLUMN_GAP, y))
    steps = catalog.plan(graph).steps
    height = card_size(steps[name])[1]
    for other, (left, top) in sorted(graph.positions.items(), key=lambda item: item[1][1]):
        bottom = top + card_size(steps[other])[1] + ROW_GAP if other in steps else top
        if abs(left - x) < CARD_WIDTH and top < y + height and y < bottom:
            y = bottom
    return replace(graph, positions={**graph.positions, name: (x, y)}), name


def _with_wired_default(graph: Graph, id: str, step: Step, port: str, position: tuple[float, float]) -> Graph:
    """Give the Input `id` the default that `port` has inside, if that is another input or one node made from such."""
    assert step.inner is not None
    inner, given = step.inner, step.node.wires
    outside: dict[Wire, Wire | None] = {
        Wire(source, "value"): given[name][0] for name, source in inner.input_ids.items() if given.get(name)
    }
    wire = inner.graph.nodes[inner.input_ids[port]].wires["default"][0]
    if (default := outside.get(wire)) is None:
        maker = inner.steps.get(wire.node)
        if maker is None or maker.node.type == "input" or maker.names:
            return graph
        if any(source not in outside for wires in maker.node.wires.values() for source in wires):
            return graph
        default = Wire(fresh_name(maker.id, graph.nodes), wire.port)
        graph = move(with_node(graph, default.node, rewired(maker.node, outside)), {default.node: position})
    return with_node(graph, id, replace(graph.nodes[id], wires={"default": (default,)}))


def substituted(step: Step, names: Mapping[str, str]) -> Node:
    """A step's node with other text for some parameters in its expressions, and in those of a loop's body."""
    node = step.node
    if step.names.isdisjoint(names):
        return node
    values = dict(node.values)
    for name, literal in step.deferred.items():
        values[name] = _substituted(step.inputs[name], literal, names)
    if node.body is None or step.inner is None or node.type not in LOOPS:
        return replace(node, values=values)
    unshadowed = {name: text for name, text in names.items() if name not in step.inner.inputs}
    for name in sorted(step.inner.free_names & unshadowed.keys()):
        if hidden := set(re.findall(_PARAMETER, unshadowed[name])) & step.inner.inputs.keys():
            raise MorphloomError(
                f"{step.title} has an Input '{min(hidden)}' that would hide the one outside. Rename that Input first."
            )
    nodes = {id: substituted(inner, unshadowed) for id, inner in step.inner.steps.items()}
    return replace(node, values=values, body=replace(node.body, nodes=nodes))


def _substituted(port: Port, literal: Any, names: Mapping[str, str]) -> Any:
    if isinstance(literal, list):
        return [_substituted(port, item, names) for item in literal]
    if not isinstance(literal, str) or not expressions_in(port.type, literal):
        return literal
    return re.sub(_PARAMETER, lambda word: names.get(word[0], word[0]), literal)


def rename_port(root: Graph, path: NodePath, id: str, name: str, catalog: Catalog) -> Graph:
    """Rename the Input or Output `id` of the graph at `path`, and follow the name in expressions and outer wires.

    A carried value stays carried when its Input is renamed.
    """
    graph, name = graph_at(root, path, catalog), name.strip()
    plan, side = catalog.plan(graph), graph.nodes[id].type
    old = port_name(id, graph.nodes[id])
    if name == old:
        return root
    check_port_name(name)
    parent = graph_at(root, path[:-1], catalog)
    in_loop = bool(path) and parent.nodes[path[-1]].type in LOOPS
    sides = ["input", "output"] if side == "input" and in_loop and old in plan.output_ids else [side]
    for each in sides:
        if name.casefold() in (other.casefold() for other in graph.ports(each) if other != old):
            raise MorphloomError(f"Another {STRUCTURE[each].title} is already named '{name}'.")
    if side == "input" and any(old in step.names for step in plan.order):
        if not name.isidentifier():
            raise MorphloomError(f"An expression uses '{old}', so its name can hold only letters, digits and _.")
        if keyword.iskeyword(name):
            raise MorphloomError(f"An expression uses '{old}', and '{name}' is a reserved word there. Choose another.")
    if side == "input" and in_loop:
        loop = parent.nodes[path[-1]]
        if name in plan.free_names:
            raise MorphloomError(f"An expression here uses the '{name}' outside the loop. Choose another name.")
        if name in LOOPS[loop.type].inputs and (old in loop.values or old in loop.wires):
            raise MorphloomError(f"'{name}' is the loop's own port. Choose another name.")
    nodes = {key: substituted(step, {old: name} if side == "input" else {}) for key, step in plan.steps.items()}
    for key in (graph.ports(each)[old] if each != side else id for each in sides):
        values = {**nodes[key].values, "name": name}
        nodes[key] = replace(nodes[key], values={k: v for k, v in values.items() if (k, v) != ("name", key)})
    root = with_graph_at(root, path, replace(graph, nodes=nodes), catalog)
    if not path:
        return root
    parent, owner = graph_at(root, path[:-1], catalog), path[-1]
    change = {Wire(owner, old): Wire(owner, name)} if "output" in sides else {}
    nodes = {key: rewired(node, change) for key, node in parent.nodes.items()}
    if "input" in sides and old not in catalog[nodes[owner].type].inputs:
        values, wires = (
            {name if k == old else k: v for k, v in d.items()} for d in (nodes[owner].values, nodes[owner].wires)
        )
        nodes[owner] = replace(nodes[owner], values=values, wires=wires)
    return with_graph_at(root, path[:-1], replace(parent, nodes=nodes), catalog)


def move_port(root: Graph, path: NodePath, id: str, by: int, catalog: Catalog) -> Graph:
    """Move an Input or Output `by` places later among its kind."""
    graph = graph_at(root, path, catalog)
    kin = [key for key, node in graph.nodes.items() if node.type == graph.nodes[id].type]
    place = min(max(kin.index(id) + by, 0), len(kin) - 1)
    if place == kin.index(id):
        return root
    moved = [key for key in kin if key != id]
    moved.insert(place, id)
    exchange = dict(zip(kin, moved, strict=True))
    order = [exchange.get(key, key) for key in graph.nodes]
    return with_graph_at(root, path, replace(graph, nodes={key: graph.nodes[key] for key in order}), catalog)


def repaired(old_root: Graph, new_root: Graph, path: NodePath, catalog: Catalog) -> Graph:
    """`new_root` without the outer wires and settings of the ports that an edit of the graph at `path` removed."""
    with suppress(MorphloomError, KeyError, IndexError):  # the edit removed the graph itself
        parent, owner = graph_at(new_root, path[:-1], catalog), path[-1]
        before = catalog.plan(graph_at(old_root, path[:-1], catalog)).steps[owner]
        after = catalog.plan(parent).steps[owner]
        lost = set(before.inputs) - set(after.inputs)
        cut: dict[Wire, Wire | None] = {Wire(owner, name): None for name in before.outputs if name not in after.outputs}
        if after.inner is not None and (lost or cut):
            nodes = {id: rewired(node, cut) for id, node in parent.nodes.items()}
            values, wires = (
                {k: v for k, v in d.items() if k not in lost} for d in (after.node.values, after.node.wires)
            )
            nodes[owner] = replace(after.node, values=values, wires=wires)
            return with_graph_at(new_root, path[:-1], replace(parent, nodes=nodes), catalog)
    return new_root
