"""Naming Outputs after what feeds them, since each is saved under its name."""

import re
from collections.abc import Iterable

from ..model.catalog import Catalog
from ..model.graph import Graph, NodePath, Wire, port_name
from .nodes import NEW_OUTPUT, graph_at
from .ports import LOOP_NAMES, free_port_name, rename_port

_VAGUE_PORTS = ("result", "value", "image")


def name_after(graph: Graph, source: Wire, taken: Iterable[str]) -> str:
    """A free name for what a wire carries: its node's title, else a telling port's name, else the node's id."""
    node, used = graph.nodes[source.node], {name.casefold() for name in (*taken, *LOOP_NAMES)}
    own = node.title or (node.body.title if node.body else "")
    stem = own or (port_name(source.node, node) if node.type == "input" else source.node)
    if source.port in _VAGUE_PORTS:
        wishes = [stem, f"{stem}_out"]
    else:
        wishes = [f"{stem}_{source.port}"] if own else [source.port, f"{stem}_{source.port}"]
    names = [free_port_name(wish.casefold(), set()) for wish in wishes]
    return next((name for name in names if name not in used), free_port_name(names[0], used))


def with_named_outputs(before: Graph, root: Graph, path: NodePath, catalog: Catalog) -> Graph:
    """`root` with a name for each new Output at `path` that has just got its first wire.

    `before` is the graph at `path` as it was. An Output that has a name keeps it, because files and scripts rely on it.
    """
    for id, node in graph_at(root, path, catalog).nodes.items():
        if node.type != "output" or node.title or "name" in node.values:
            continue
        was_wired = id in before.nodes and before.nodes[id].wires.get("value")
        if re.fullmatch(rf"{NEW_OUTPUT}(_\d+)?", id) and node.wires.get("value") and not was_wired:
            graph, source = graph_at(root, path, catalog), node.wires["value"][0]
            if source.node in graph.nodes:
                # With an Input's name, an Output in a loop would be carried.
                taken = [*graph.ports("input"), *graph.ports("output")]
                root = rename_port(root, path, id, name_after(graph, source, taken), catalog)
    return root
