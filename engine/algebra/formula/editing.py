"""Keeping a Formula node's wires and settings in step with its text."""

from contextlib import suppress
from dataclasses import dataclass, field, replace
from typing import Any

from ...edits.nodes import connect, rewired, set_value
from ...errors import MorphloomError
from ...model.catalog import Catalog
from ...model.graph import Graph, Wire
from ...model.ports import MISSING


@dataclass
class PortMemory:
    """What each name of one formula last had, so that a typo which takes a name away for a while loses nothing."""

    inputs: dict[str, tuple[Any, tuple[Wire, ...]]] = field(default_factory=dict)  # the setting and the wires
    readers: dict[str, list[tuple[str, str]]] = field(default_factory=dict)  # the nodes and ports that a result fed

    def follow(self, before: Graph, after: Graph, id: str, catalog: Catalog) -> Graph:
        """`after`, in which the formula's text has changed, without its lost names and with those that are back."""
        old = catalog.plan(before).steps[id]
        if old.inner is not None:
            for name in old.inner.inputs:
                self.inputs[name] = old.node.values.get(name, MISSING), old.node.wires.get(name, ())
            inlets = [(key, port, wires) for key, node in before.nodes.items() for port, wires in node.wires.items()]
            for name in old.outputs:
                self.readers[name] = [(key, port) for key, port, wires in inlets if Wire(id, name) in wires]
        graph = without_lost_ports(after, id, catalog)
        new = catalog.plan(graph).steps[id]
        if new.inner is None:
            return graph
        wanted: list[tuple[Wire, str, str]] = []
        for name in new.inner.inputs:
            is_back = name in self.inputs and name not in old.inputs
            if is_back and name not in new.node.values and not new.node.wires.get(name):
                value, wires = self.inputs[name]
                graph = set_value(graph, id, name, value)
                wanted += [(wire, id, name) for wire in wires]
        for name in new.outputs.keys() - old.outputs.keys():
            wanted += [(Wire(id, name), *reader) for reader in self.readers.get(name, ())]
        for source, target, port in wanted:
            if source.node in graph.nodes and target in graph.nodes and not graph.nodes[target].wires.get(port):
                with suppress(MorphloomError, KeyError):  # the wire no longer fits
                    graph = connect(graph, source, target, port, catalog)
        return graph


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
