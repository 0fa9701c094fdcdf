"""Putting in the nodes that hold what is drawn in the viewer: corrections, regions and the scale."""

from collections.abc import Iterator, Mapping
from dataclasses import replace
from typing import Any

from ..model.catalog import Catalog
from ..model.graph import Graph, Node, NodePath, Wire
from ..model.plan import Plan
from .layout import placed
from .nodes import add_node, fresh_name, graph_at, move, rewired, with_graph_at, with_node
from .placing import make_room

DRAWN_PORTS = {"edit_objects": "edits", "draw_regions": "regions"}
"""The port that holds the drawings, for each type of node that has one."""


def upstream_wires(plan: Plan, id: str) -> Iterator[Wire]:
    """The wires that lead to a node, the nearest first. What an Input falls back on is left out."""
    waiting, seen = [id], {id}
    for reader in waiting:
        node = plan.steps[reader].node
        for wires in node.wires.values() if node.type != "input" else ():
            for wire in wires:
                if wire.node in plan.steps:
                    yield wire
                    if wire.node not in seen:
                        seen.add(wire.node)
                        waiting.append(wire.node)


def _source_in(plan: Plan, start: Wire) -> Wire | None:
    """The image that a result comes from, within one graph. One that changes from file to file comes first."""
    ranked = []
    for wire in (start, *upstream_wires(plan, start.node)):
        node = plan.steps[wire.node].node
        if node.type == "input" and plan.source_type(wire).family == "image":
            ranked.append((0 if plan.input_ids.get("image") == wire.node else 1, wire))
        elif node.type == "read_image":
            ranked.append((-1 if node.wires.get("path") else 2, Wire(wire.node, "image")))
        elif node.type == "take_plane":  # what is drawn on one plane or time point must not pass to the next
            ranked.append((-2, wire))
        elif node.type == "sample_image":
            ranked.append((3, wire))
    return min(ranked, key=lambda entry: entry[0])[1] if ranked else None


def source_image(root: Graph, path: NodePath, start: Wire, catalog: Catalog) -> tuple[NodePath, Wire] | None:
    """Where the image is read that a result in the graph at `path` comes from; None if it comes from no file."""
    plan = catalog.plan(graph_at(root, path, catalog))
    wire = _source_in(plan, start)
    if not path or (wire and plan.steps[wire.node].node.type != "input"):
        return (path, wire) if wire else None
    # What enters a subgraph may be processed already, and would then change with the settings.
    return source_image(root, path[:-1], Wire(path[-1], ""), catalog)


def _led_in(root: Graph, source: tuple[NodePath, Wire], path: NodePath, catalog: Catalog) -> tuple[Graph, Wire]:
    """The workflow with an image handed down into the graph at `path`, and its wire there."""
    outer, wire = source
    for depth in range(len(outer), len(path)):
        around, id = path[:depth], path[depth]
        body = placed(graph_at(root, (*around, id), catalog), catalog)
        taken = {*body.nodes, *body.ports("input"), *body.ports("output")}
        name = fresh_name("original", taken)
        body = replace(body, nodes={**body.nodes, name: Node("input")}, positions={**body.positions, name: (0, 0)})
        root = with_graph_at(root, (*around, id), make_room(body, name, catalog), catalog)
        graph = graph_at(root, around, catalog)
        node = replace(graph.nodes[id], wires={**graph.nodes[id].wires, name: (wire,)})
        root, wire = with_graph_at(root, around, with_node(graph, id, node), catalog), Wire(name, "value")
    return root, wire


def with_source(root: Graph, path: NodePath, id: str, source: tuple[NodePath, Wire], catalog: Catalog) -> Graph:
    """The workflow with the image as it was read wired to the `image` of a node, through any subgraphs between."""
    root, wire = _led_in(root, source, path, catalog)
    graph = graph_at(root, path, catalog)
    node = replace(graph.nodes[id], wires={**graph.nodes[id].wires, "image": (wire,)})
    return with_graph_at(root, path, with_node(graph, id, node), catalog)


def add_reader(
    graph: Graph, node_type: str, wires: Mapping[str, Wire], catalog: Catalog, values: Mapping[str, Any] | None = None
) -> tuple[Graph, str]:
    """The graph with a new node beside the first of its sources, and its id."""
    graph = placed(graph, catalog)
    graph, id = add_node(graph, node_type, graph.positions[next(iter(wires.values())).node], catalog, values)
    graph = with_node(graph, id, replace(graph.nodes[id], wires={port: (wire,) for port, wire in wires.items()}))
    return make_room(graph, id, catalog), id


def insert_after(
    graph: Graph, node_type: str, wires: Mapping[str, Wire], catalog: Catalog, values: Mapping[str, Any] | None = None
) -> tuple[Graph, str]:
    """The graph with a new node that takes over the readers of its first wire, and its id."""
    graph, id = add_reader(graph, node_type, wires, catalog, values)
    plan = catalog.plan(graph)
    change: dict[Wire, Wire | None] = {next(iter(wires.values())): Wire(id, next(iter(plan.steps[id].outputs)))}
    spared = {id, *plan.upstream(id)}
    nodes = dict(graph.nodes)
    for other, node in graph.nodes.items():
        if other not in spared:
            # Drawings go by the image as it was read.
            kept = {"image": node.wires["image"]} if node.type in DRAWN_PORTS and "image" in node.wires else {}
            moved = rewired(node, change)
            nodes[other] = replace(moved, wires={**moved.wires, **kept})
    # Its readers now make way for it, so it can stand in line with its source.
    graph = move(replace(graph, nodes=nodes), {id: graph.positions[next(iter(wires.values())).node]})
    return make_room(graph, id, catalog), id
