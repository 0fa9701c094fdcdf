"""Adding, wiring, setting and removing nodes in one graph."""

import re
from collections.abc import Collection, Container, Iterable, Mapping
from dataclasses import replace
from typing import Any

from ..errors import MorphloomError
from ..model.catalog import Catalog
from ..model.graph import Graph, Node, NodePath, Wire, port_name
from ..model.plan import wire_refusal
from ..model.ports import MISSING
from ..model.structure import LOOPS
from ..values.kinds import to_literal

Point = tuple[float, float]
NEW_OUTPUT = "output"  # the id of an Output until its first wire gives it a name
CIRCLE = "That would lead a result back into itself. Use a loop node to repeat."


def fresh_name(wanted: str, taken: Container[str]) -> str:
    """`wanted` as an identifier, numbered if it is taken."""
    name = re.sub(r"\W+", "_", wanted).strip("_")[:60] or "node"
    stem, number = re.sub(r"_\d+$", "", name), 1
    while name in taken:
        number += 1
        name = f"{stem}_{number}"
    return name


def graph_at(root: Graph, path: NodePath, catalog: Catalog) -> Graph:
    """The graph inside the node at `path`: a body, a toolbox subgraph or an expanded formula."""
    for id in path:
        step = catalog.plan(root).steps.get(id)
        if step is None or (inside := step.inner.graph if step.inner else step.node.body) is None:
            raise MorphloomError(f"There is no graph inside '{id}'.")
        root = inside
    return root


def with_graph_at(root: Graph, path: NodePath, graph: Graph, catalog: Catalog) -> Graph:
    """`root` with another graph inside the node at `path`. A toolbox node on the way becomes the user's own copy."""
    if not path:
        return graph
    node = root.nodes[path[0]]
    body = with_graph_at(graph_at(root, path[:1], catalog), path[1:], graph, catalog)
    if node.body is None:
        kind = catalog[node.type]
        values = {name: value for name, value in node.values.items() if kind.graph or name not in kind.inputs}
        body = replace(body, title=f"My {kind.title}", aliases=())
        node = replace(node, type="subgraph", values=values)
    return with_node(root, path[0], replace(node, body=body))


def with_node(graph: Graph, id: str, node: Node) -> Graph:
    return replace(graph, nodes={**graph.nodes, id: node})


def _starter_body(node_type: str) -> Graph:
    nodes = {"image": Node("input")}
    if node_type == "for_each":
        nodes["item"] = Node("input", {"kind": "any"})
    name = "result" if node_type in ("subgraph", "for_each") else "image"
    nodes["result"] = Node("output", {"name": name}, {"value": (Wire("image", "value"),)})
    if node_type == "while":
        nodes["condition"] = Node("output", {"value": False})
    columns = [[id for id, node in nodes.items() if node.type == side] for side in ("input", "output")]
    positions = {id: (column * 780, row * 260) for column, ids in enumerate(columns) for row, id in enumerate(ids)}
    return Graph(nodes, positions=positions)


def add_node(
    graph: Graph, node_type: str, position: Point, catalog: Catalog, values: Mapping[str, Any] | None = None
) -> tuple[Graph, str]:
    """The graph with a new node, and its id. A subgraph of the user's toolbox is embedded, so the file stands alone."""
    kind, settings = catalog[node_type], dict(values or {})
    node = Node(node_type, settings, body=_starter_body(node_type) if node_type in ("subgraph", *LOOPS) else None)
    node = embedded(node, catalog)
    taken = {*graph.nodes, *graph.ports(node_type)}
    wanted = {"input": "image", "output": NEW_OUTPUT}.get(node_type, kind.id)
    id = fresh_name(wanted, taken)
    return replace(graph, nodes={**graph.nodes, id: node}, positions={**graph.positions, id: position}), id


def embedded(node: Node, catalog: Catalog) -> Node:
    """The node with whatever it takes from the user's toolbox folder copied into it."""
    if (
        node.body is None
        and node.type in catalog
        and (kind := catalog[node.type]).graph
        and kind.family == "My toolbox"
    ):
        node = replace(node, type="subgraph", body=replace(kind.graph, title=kind.title))
    if node.body is None:
        return node
    return replace(node, body=replace(node.body, nodes={id: embedded(n, catalog) for id, n in node.body.nodes.items()}))


def connection_refusal(graph: Graph, source: Wire, target: str, port: str, catalog: Catalog) -> str:
    """Why this wire cannot be made; empty if it can."""
    plan = catalog.plan(graph)
    if source.node == target or source.node in plan.downstream(target):
        return CIRCLE
    return wire_refusal(plan.steps[target].inputs[port], plan.source_type(source))


def connect(graph: Graph, source: Wire, target: str, port: str, catalog: Catalog) -> Graph:
    """Wire an output to an input, in place of the wire there, or beside it if the input takes many."""
    if refusal := connection_refusal(graph, source, target, port, catalog):
        raise MorphloomError(refusal)
    node = graph.nodes[target]
    kept = node.wires.get(port, ()) if catalog.plan(graph).steps[target].inputs[port].many else ()
    return with_node(graph, target, replace(node, wires={**node.wires, port: (*kept, source)}))


def disconnect(graph: Graph, target: str, port: str, source: Wire | None = None) -> Graph:
    """Remove one wire from an input, or all of them."""
    node = graph.nodes[target]
    wires = {**node.wires, port: tuple(w for w in node.wires.get(port, ()) if source not in (None, w))}
    return with_node(graph, target, replace(node, wires={name: ws for name, ws in wires.items() if ws}))


def set_value(graph: Graph, id: str, port: str, value: Any) -> Graph:
    """Set a port to a literal or a value; `MISSING` returns it to its default."""
    node = graph.nodes[id]
    values = {**node.values, port: value if value is MISSING else to_literal(value)}
    return with_node(graph, id, replace(node, values={n: v for n, v in values.items() if v is not MISSING}))


def retitle(graph: Graph, id: str, title: str) -> Graph:
    return with_node(graph, id, replace(graph.nodes[id], title=" ".join(title.split())))


def toggle_bypass(graph: Graph, ids: Collection[str]) -> Graph:
    """Bypass these nodes or, if all of them are bypassed, bring them back."""
    ids = [id for id in ids if graph.nodes[id].type not in ("input", "output")]
    if not ids:
        raise MorphloomError("An Input or Output cannot be bypassed.")
    bypass = not all(graph.nodes[id].bypass for id in ids)
    return replace(graph, nodes={**graph.nodes, **{id: replace(graph.nodes[id], bypass=bypass) for id in ids}})


def move(graph: Graph, positions: Mapping[str, Point]) -> Graph:
    return replace(graph, positions={**graph.positions, **positions})


def rewired(node: Node, change: Mapping[Wire, Wire | None], gone: Container[str] = ()) -> Node:
    """The node with some sources exchanged. Wires changed to None, and other wires from `gone` nodes, are cut."""
    wires = {}
    for port, sources in node.wires.items():
        changed = (change.get(wire, None if wire.node in gone else wire) for wire in sources)
        if kept := tuple(wire for wire in changed if wire is not None):
            wires[port] = kept
    return node if wires == node.wires else replace(node, wires=wires)


def remove_nodes(graph: Graph, ids: Collection[str], catalog: Catalog, *, reconnect: bool = False) -> Graph:
    """Delete nodes. With `reconnect`, what fed each one feeds its readers, where the types fit."""
    change: dict[Wire, Wire | None] = {}
    if reconnect:
        bypassed = {id: replace(node, bypass=True) if id in ids else node for id, node in graph.nodes.items()}
        for step in catalog.plan(replace(graph, nodes=bypassed)).order:
            for port, wire in step.passed.items() if step.id in ids else ():
                change[Wire(step.id, port)] = change.get(wire, None if wire.node in ids else wire)
    nodes = {id: rewired(node, change, ids) for id, node in graph.nodes.items() if id not in ids}
    return replace(graph, nodes=nodes, positions={id: at for id, at in graph.positions.items() if id in nodes})


def extract(graph: Graph, ids: Collection[str]) -> Graph:
    """Some nodes and the wires among them, as a graph for the clipboard."""
    outside = set(graph.nodes) - set(ids)
    nodes = {id: rewired(node, {}, outside) for id, node in graph.nodes.items() if id in ids}
    return Graph(nodes, positions={id: graph.positions[id] for id in nodes if id in graph.positions})


def insert(graph: Graph, piece: Graph, offset: Point = (0, 0)) -> tuple[Graph, dict[str, str]]:
    """Add another graph's nodes, notes and frames, shifted by `offset`; also gives the new id of each node."""
    names: dict[str, str] = {}
    taken = set(graph.nodes)
    for id, node in piece.nodes.items():
        clash = id in taken or (node.type in ("input", "output") and id in graph.ports(node.type))
        names[id] = fresh_name(id, taken | set(piece.nodes) | set(graph.ports(node.type))) if clash else id
        taken.add(names[id])
    change: dict[Wire, Wire | None] = {
        w: Wire(names[w.node], w.port) for w in _wires(piece.nodes.values()) if w.node in names
    }
    nodes, (dx, dy) = dict(graph.nodes), offset
    for id, node in piece.nodes.items():
        if node.type in ("input", "output") and "name" in node.values:
            ports = {port_name(*item) for item in nodes.items() if item[1].type == node.type}
            if (name := port_name(id, node)) in ports:
                node = replace(node, values={**node.values, "name": fresh_name(name, ports)})
        nodes[names[id]] = rewired(node, change)
    positions = {new: piece.positions.get(id, (0, 0)) for id, new in names.items()}
    notes, frames = (tuple(replace(b, x=b.x + dx, y=b.y + dy) for b in boxes) for boxes in (piece.notes, piece.frames))
    merged = replace(graph, nodes=nodes, notes=graph.notes + notes, frames=graph.frames + frames)
    return move(merged, {id: (x + dx, y + dy) for id, (x, y) in positions.items()}), names


def _wires(nodes: Iterable[Node]) -> list[Wire]:
    return [wire for node in nodes for wires in node.wires.values() for wire in wires]
