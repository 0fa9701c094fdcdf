"""Selected nodes as an operator of their own."""

from collections.abc import Collection
from dataclasses import dataclass, replace

from ..edits.nodes import rewired
from ..edits.ports import free_port_name, input_node
from ..errors import MorphloomError
from ..model.catalog import Catalog
from ..model.graph import Graph, Node, Wire, port_name
from ..model.plan import Plan, Step
from ..model.ports import Type


@dataclass(frozen=True)
class Selection:
    """Selected nodes as a graph of their own, and how it was wired to the rest.

    `sources` has the wire that feeds each Input of `graph`, and `results` the wire behind each Output.

    An Input without a source stands for a parameter of an enclosing graph.
    """

    graph: Graph
    sources: dict[str, Wire]
    results: dict[str, Wire]


def does_work(step: Step) -> bool:
    """Whether a node can be part of an operator. Inputs, Outputs and the nodes that bring an image in cannot."""
    gives_image = any(port.type.family == "image" for port in step.outputs.values())
    is_source = step.type is not None and step.type.family == "Sources" and gives_image and not step.node.wires
    return not is_source and step.node.type not in ("input", "output")


def select(graph: Graph, ids: Collection[str], catalog: Catalog) -> Selection:
    """The chosen nodes, with an Input for each wire or parameter that enters and an Output for each result."""
    plan = catalog.plan(graph)
    steps = [step for step in plan.order if step.id in ids and does_work(step)]
    defaults = {step.id for step in plan.order if step.node.type == "input"}  # and what only feeds their defaults
    for step in reversed(steps):
        if (readers := plan.network.succ[step.id]) and defaults.issuperset(readers):
            defaults.add(step.id)
    steps = [step for step in steps if step.id not in defaults] or steps
    if not steps:
        raise MorphloomError("Select at least one node that works on an image.")
    chosen = {step.id for step in steps}
    parameters = sorted({name for step in steps for name in step.names})
    taken = {*chosen, *parameters}
    names = {Wire(plan.input_ids[name], "value"): name for name in parameters if name in plan.input_ids}
    entering = [
        w for step in steps for port in step.inputs for w in step.node.wires.get(port, ()) if w.node not in chosen
    ]
    for wire in entering:
        if wire not in names:
            source = graph.nodes.get(wire.node)
            wanted = port_name(wire.node, source) if source and source.type == "input" else wire.node
            names[wire] = free_port_name(wanted, taken)
            taken.add(names[wire])
    kinds = {names[wire]: _kind_of(wire, plan, steps) for wire in (*entering, *names)}
    kinds |= {name: Type("number") for name in parameters if name not in kinds}

    nodes, inside = {}, dict[Wire, Wire | None]()
    ids_of = {name: free_port_name(name, taken) if name in chosen else name for name in kinds}
    for name, kind in kinds.items():
        node = input_node(kind)
        nodes[ids_of[name]] = node if ids_of[name] == name else replace(node, values={**node.values, "name": name})
    inside |= {wire: Wire(ids_of[name], "value") for wire, name in names.items()}
    nodes |= {id: rewired(node, inside) for id, node in graph.nodes.items() if id in chosen}

    results = {}
    for wire, wanted in _leaving(plan, steps, ids).items():
        name = free_port_name(wanted, set(results))
        nodes[free_port_name(f"{name}_out", set(nodes))] = Node("output", {"name": name}, {"value": (wire,)})
        results[name] = wire
    return Selection(Graph(nodes), {name: wire for wire, name in names.items()}, results)


def node_as_graph(id: str, catalog: Catalog) -> Graph:
    """A graph with the ports and the results of one node. A port of many images gets two."""
    kind = catalog[id]
    if kind.graph:
        return kind.graph
    if kind.native is None:
        raise MorphloomError(f"{kind.title} is no operator by itself.")
    nodes = {name: input_node(port.type, port.default) for name, port in kind.inputs.items()}
    wires: dict[str, tuple[Wire, ...]] = {name: (Wire(name, "value"),) for name in kind.inputs}
    for name, port in kind.inputs.items():
        if port.many and port.type.family == "image":  # of one image alone, an infimum is the identity
            other = free_port_name("other", set(nodes))
            nodes[other] = input_node(port.type)
            wires[name] += (Wire(other, "value"),)
    own = free_port_name(id, set(nodes))
    nodes[own] = Node(id, {}, wires)
    for name in kind.outputs:
        nodes[free_port_name(name, set(nodes))] = Node("output", {"name": name}, {"value": (Wire(own, name),)})
    return Graph(nodes, kind.title)


def _kind_of(wire: Wire, plan: Plan, readers: list[Step]) -> Type:
    kind = plan.source_type(wire)
    if kind.name != "any":
        return kind
    ports = (step.inputs.get(name) for step in readers for name, wires in step.node.wires.items() if wire in wires)
    return next((port.type for port in ports if port and port.type.name != "any"), kind)


def _leaving(plan: Plan, steps: list[Step], ids: Collection[str]) -> dict[Wire, str]:
    """The results of the last nodes, and what a selected Output takes from the others, each with a name to go by."""
    chosen = {step.id for step in steps}
    last = {step.id for step in steps if chosen.isdisjoint(plan.network.succ[step.id])}
    found = {}
    for name, id in plan.output_ids.items():
        for wire in plan.steps[id].node.wires.get("value", ()):
            if wire.node in chosen and (wire.node in last or id in ids):
                found.setdefault(wire, name)
    read = {wire for step in plan.order for wires in step.node.wires.values() for wire in wires}
    for step in steps:
        if step.id in last and step.outputs:
            wires = [Wire(step.id, port) for port in step.outputs]
            for wire in [wire for wire in wires if wire in read] or wires[:1]:
                found.setdefault(wire, step.id if wire.port == "result" else wire.port)
    return found
