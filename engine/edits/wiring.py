"""Which ports fit each other, and the edits that choose a port for the user."""

from collections.abc import Iterable
from dataclasses import replace
from typing import NamedTuple

import networkx as nx

from ..errors import MorphloomError
from ..model.catalog import Catalog
from ..model.graph import Graph, Wire
from ..model.plan import Plan, Step, wire_refusal
from ..model.ports import ANY, Port, Type
from .nodes import CIRCLE, connect, with_node


class Socket(NamedTuple):
    """One end of a possible wire."""

    node: str
    port: str
    is_output: bool


class Link(NamedTuple):
    """A wire with both its ends. `place` counts the wires into a port that takes many."""

    source: Wire
    node: str
    port: str
    place: int = 0


def links(graph: Graph) -> list[Link]:
    """Every wire of a graph, with both its ends."""
    return [
        Link(wire, id, port, place)
        for id, node in graph.nodes.items()
        for port, wires in node.wires.items()
        for place, wire in enumerate(wires)
    ]


def port_at(plan: Plan, socket: Socket) -> Port:
    """The port of a socket. One that only a stray wire names takes anything."""
    step = plan.steps[socket.node]
    return (step.outputs if socket.is_output else step.inputs).get(socket.port) or Port(socket.port, ANY, None)


def refusals(plan: Plan, start: Socket) -> dict[Socket, str]:
    """For each socket at the other end of a wire from `start`, why the wire is refused; empty where it fits."""
    own = port_at(plan, start)
    circular = {start.node, *(nx.ancestors if start.is_output else nx.descendants)(plan.network, start.node)}
    found = {}
    for id, step in plan.steps.items():
        for name, port in (step.inputs if start.is_output else step.outputs).items():
            misfit = wire_refusal(port, own.type) if start.is_output else wire_refusal(own, port.type)
            found[Socket(id, name, not start.is_output)] = misfit or (CIRCLE if id in circular else "")
    return found


def join(graph: Graph, a: Socket, b: Socket, catalog: Catalog) -> Graph:
    """Wire an output and an input, given in either order."""
    source, target = (a, b) if a.is_output else (b, a)
    return connect(graph, Wire(source.node, source.port), target.node, target.port, catalog)


def cut(graph: Graph, gone: Iterable[Link]) -> Graph:
    places = {(link.node, link.port, link.place) for link in gone}
    for id in {id for id, _, _ in places}:
        node = graph.nodes[id]
        wires = {
            port: tuple(wire for place, wire in enumerate(wires) if (id, port, place) not in places)
            for port, wires in node.wires.items()
        }
        graph = with_node(graph, id, replace(node, wires={port: kept for port, kept in wires.items() if kept}))
    return graph


def best_input(step: Step, source: Type) -> Port | None:
    """The input that a wire of this type most likely means: a free one, made for that type, and the first such.

    Labels go to a port for labels, wherever it stands. A mask goes to a port for masks or for labels only if the node
    needs one, since an optional mask merely limits the work on another image.
    """

    def misfit(port: Port) -> int:
        if source.name == "labels":
            return int(port.type.name != "labels")
        if source.name == "binary" and port.required:
            return {"binary": 0, "labels": 1}.get(port.type.name, 2)
        return 2

    def unlikeliness(port: Port) -> tuple[bool, bool, bool, int]:
        taken = bool(step.node.wires.get(port.name)) and not port.many
        too_wide = port.type.name == "any" and source.name != "any"
        return taken, too_wide, source.name == "any" and not port.required, misfit(port)

    return min((port for port in step.inputs.values() if port.accepts(source)), key=unlikeliness, default=None)


def best_output(step: Step, target: Port) -> Port | None:
    """The output that a port of this type most likely wants."""
    fitting = (port for port in step.outputs.values() if target.accepts(port.type))
    return min(fitting, key=lambda port: port.type.name != target.type.name, default=None)


def best_socket(plan: Plan, start: Socket, step: Step, carried: Type | None = None) -> Socket | None:
    """The socket of `step` that a wire from `start` most likely means. A run may tell what is `carried`."""
    own = port_at(plan, start)
    port = best_input(step, carried or own.type) if start.is_output else best_output(step, own)
    return port and Socket(step.id, port.name, not start.is_output)


def chain(graph: Graph, source: str, target: str, catalog: Catalog) -> Graph:
    """Wire the first output of one node that fits another."""
    steps = catalog.plan(graph).steps
    for output in steps[source].outputs.values():
        if port := best_input(steps[target], output.type):
            return connect(graph, Wire(source, output.name), target, port.name, catalog)
    raise MorphloomError(f"No output of {steps[source].title} fits an input of {steps[target].title}.")


def splice_ports(plan: Plan, link: Link, step: Step) -> tuple[Port, Port] | None:
    """The input and output by which a node could sit in the middle of a wire."""
    entry = best_input(step, plan.source_type(link.source))
    way_out = best_output(step, port_at(plan, Socket(link.node, link.port, False)))
    return (entry, way_out) if entry and way_out and link.source.node in plan.steps else None


def splice(graph: Graph, link: Link, id: str, catalog: Catalog) -> Graph:
    """Put a node in the middle of a wire."""
    plan = catalog.plan(graph)
    if (ports := splice_ports(plan, link, plan.steps[id])) is None:
        noun = plan.source_type(link.source).noun
        raise MorphloomError(f"{plan.steps[id].title} cannot go on this wire, which carries {noun}.")
    graph = connect(graph, link.source, id, ports[0].name, catalog)
    node = graph.nodes[link.node]
    wires = tuple(Wire(id, ports[1].name) if i == link.place else w for i, w in enumerate(node.wires[link.port]))
    return with_node(graph, link.node, replace(node, wires={**node.wires, link.port: wires}))
