"""Keeping a Formula node's wires and settings in step with its text."""

from dataclasses import replace

from ...edits.nodes import rewired
from ...model.catalog import Catalog
from ...model.graph import Graph, Wire


def without_lost_ports(graph: Graph, id: str, catalog: Catalog) -> Graph:
    """The graph without what was wired to or set on names that a formula no longer has.

    A formula with a mistake keeps everything, and a lone result keeps its wires under a new name.
    """
    step = catalog.plan(graph).steps[id]
    if step.inner is None or step.type is None or step.type.expand is None:
        return graph
    only = Wire(id, next(iter(step.outputs))) if len(step.outputs) == 1 else None
    read = {wire for node in graph.nodes.values() for wires in node.wires.values() for wire in wires if wire.node == id}
    change = {wire: only if len(read) == 1 else None for wire in read if wire.port not in step.outputs}
    values = {name: value for name, value in step.node.values.items() if name in step.inputs}
    wires = {name: sources for name, sources in step.node.wires.items() if name in step.inputs}
    nodes = {key: rewired(node, change) for key, node in graph.nodes.items()}
    return replace(graph, nodes=nodes | {id: replace(step.node, values=values, wires=wires)})
