"""A graph resolved against a catalog: each node's ports, sources and problem, and the order of work."""

from __future__ import annotations

from dataclasses import dataclass, field, replace
from functools import cached_property
from hashlib import blake2b
from pathlib import Path
from typing import TYPE_CHECKING, Any

from ..errors import MorphloomError, did_you_mean
from ..kernel.elements.element import Element
from .conversion import expressions_in
from .graph import Graph, Node, NodeError, NodePath, Wire, files_in, port_name
from .node_function import convert_port
from .node_type import NodeType
from .ports import ANY, Port, Type
from .structure import LOOPS, check_port_name, declared_port, declared_ports, supplied_inputs

if TYPE_CHECKING:
    import networkx as nx

    from .catalog import Catalog

NODE_FIELDS = ("type", "title", "set", "wires", "bypass", "body")


def digest(*parts: Any) -> str:
    return blake2b(repr(parts).encode(errors="replace"), digest_size=16).hexdigest()


@dataclass(eq=False)
class Step:
    """One node, resolved. `type` is None for a placeholder; `problem` says why the node cannot run."""

    id: str
    node: Node
    type: NodeType | None = None
    inputs: dict[str, Port] = field(default_factory=dict)
    outputs: dict[str, Port] = field(default_factory=dict)
    inner: Plan | None = None
    problem: str = ""
    constants: dict[str, Any] = field(default_factory=dict)  # settings already converted
    deferred: dict[str, Any] = field(default_factory=dict)  # settings that read a parameter or a file
    names: set[str] = field(default_factory=set)  # the parameters that it reads, in a loop's body too
    # Words that are parameters where an enclosing graph has them, and otherwise names, such as a channel's.
    possible_names: set[str] = field(default_factory=set)
    passed: dict[str, Wire] = field(default_factory=dict)  # when bypassed: what each output hands on
    needs: tuple[str, ...] = ()  # nodes that run first
    may_need: tuple[str, ...] = ()  # nodes behind lazy ports
    rank: int = 0  # nodes of one rank do not depend on each other

    @property
    def title(self) -> str:
        if self.node.title:
            return self.node.title
        if self.node.type in ("input", "output"):
            return port_name(self.id, self.node)
        own = self.node.body.title if self.node.body is not None and self.node.type == "subgraph" else ""
        return own or (self.type.title if self.type else self.node.type)

    @cached_property
    def fingerprint(self) -> str:
        """A digest that is equal for steps that compute the same from the same wires."""
        node = self.node
        settings = sorted((name, repr(value)) for name, value in node.values.items() if not node.wires.get(name))
        return digest(node.type, settings, node.bypass, self.problem, self.inner and self.inner.fingerprint)

    @cached_property
    def files(self) -> list[Path]:
        """The files named in its settings, or in those of the nodes inside."""
        inside = [path for step in self.inner.steps.values() for path in step.files] if self.inner else []
        return files_in(list(self.node.values.values())) + inside

    def fail(self, problem: object) -> None:
        self.problem = self.problem or str(problem)


class Plan:
    """A graph checked against a catalog and put in running order.

    `Catalog.plan` makes it. Planning never fails: whatever is wrong becomes the problem of a step.
    """

    def __init__(self, graph: Graph, catalog: Catalog) -> None:
        self.graph = graph
        self.input_ids = graph.ports("input")
        self.output_ids = graph.ports("output")
        self.inputs = declared_ports(graph)
        self.steps = {id: _resolve(id, node, catalog) for id, node in graph.nodes.items()}
        for step in self.steps.values():
            step.names |= step.possible_names & self.input_ids.keys()
        self.possible_names = {name for step in self.steps.values() for name in step.possible_names - step.names}
        self.network = self._connect()
        self.order = self._schedule()
        for step in self.order:
            self._check_wires(step)
        self._check_port_names()
        self.outputs = {name: self._output_port(name, self.steps[id]) for name, id in self.output_ids.items()}
        self.free_names = {name for step in self.order for name in step.names if name not in self.input_ids}

    def source_type(self, wire: Wire) -> Type:
        step = self.steps.get(wire.node)
        return step.outputs[wire.port].type if step and wire.port in step.outputs else ANY

    @cached_property
    def fingerprint(self) -> str:
        return digest([(step.id, step.fingerprint, sorted(step.node.wires.items())) for step in self.steps.values()])

    @cached_property
    def eager(self) -> list[str]:
        """In order, every node but those that run only if a branch or a missing input asks for them."""
        wanted = {id for id in self.steps if not self.is_read(id)}
        for step in reversed(self.order):
            if step.id in wanted:
                wanted.update(step.needs)
        return [step.id for step in self.order if step.id in wanted]

    def problems(
        self, *, needed_only: bool = False, path: NodePath = (), scope: frozenset[str] = frozenset()
    ) -> list[NodeError]:
        """What is wrong, inside bodies too; with `needed_only`, what is wrong upstream of an Output."""
        needed = set(self.output_ids.values())
        for step in reversed(self.order):
            if step.id in needed:
                needed.update(step.needs, step.may_need)
        scope |= set(self.input_ids)
        found = []
        for step in self.order:
            if needed_only and step.id not in needed:
                continue
            here, inside = (*path, step.id), []
            if step.inner and not step.node.bypass:
                outer = scope if step.node.type in LOOPS else frozenset()
                inside = step.inner.problems(needed_only=needed_only, path=here, scope=outer)
            unknown = sorted(step.names - scope - (step.inner.free_names if step.inner else set()))
            if step.problem or unknown:
                found.append(NodeError(here, step.problem or unknown_name(unknown[0], scope)))
            found += inside
        return found

    def _connect(self) -> nx.DiGraph:
        """Note what each step needs, and give the nodes with an edge from each to those that read it."""
        import networkx as nx  # slow to import, and a program that only calls node functions makes no plan

        network = nx.DiGraph()
        network.add_nodes_from(self.steps)
        for step in self.steps.values():
            strict = [self.input_ids[name] for name in sorted(step.names) if name in self.input_ids]
            lazy: list[str] = []
            for name, wires in step.node.wires.items():
                is_lazy = step.node.bypass or (name in step.inputs and step.inputs[name].lazy)
                (lazy if is_lazy else strict).extend(wire.node for wire in wires if wire.node in self.steps)
                for wire in wires:
                    if (source := self.steps.get(wire.node)) and source.type is None:
                        source.outputs.setdefault(wire.port, Port(wire.port, ANY))
            step.needs, step.may_need = tuple(dict.fromkeys(strict)), tuple(dict.fromkeys(lazy))
            network.add_edges_from((source, step.id) for source in (*strict, *lazy))
        return network

    def _schedule(self) -> list[Step]:
        from networkx import is_directed_acyclic_graph, topological_generations

        network = self.network if is_directed_acyclic_graph(self.network) else self._without_circles()
        for rank, generation in enumerate(topological_generations(network)):
            for id in generation:
                self.steps[id].rank = rank
        return sorted(self.steps.values(), key=lambda step: step.rank)

    def _without_circles(self) -> nx.DiGraph:
        """Fail the steps that lie on a circle, and give the network without the wires that lead to them."""
        from networkx import strongly_connected_components

        network = self.network.copy()
        for circle in strongly_connected_components(self.network):
            for id in circle:
                if len(circle) > 1 or network.has_edge(id, id):
                    names = ", ".join(sorted(circle)[:6])
                    self.steps[id].fail(f"The wires run in a circle through {names}. Use a loop node to repeat.")
                    self.steps[id].needs = self.steps[id].may_need = ()
                    network.remove_edges_from(list(network.in_edges(id)))
        return network

    def is_read(self, id: str) -> bool:
        """Whether another node reads this one."""
        return bool(self.network.succ[id])

    def upstream(self, id: str) -> set[str]:
        """The other nodes whose results reach this one."""
        from networkx import ancestors

        return ancestors(self.network, id)

    def downstream(self, id: str) -> set[str]:
        """The other nodes that this one's results reach."""
        from networkx import descendants

        return descendants(self.network, id)

    def _check_wires(self, step: Step) -> None:
        for name, wires in step.node.wires.items():
            for wire in wires:
                if wire.node not in self.steps:
                    step.fail(
                        f"'{name}' is wired to '{wire.node}', which is no node.{did_you_mean(wire.node, self.steps)}"
                    )
                elif wire.port not in (outputs := self.steps[wire.node].outputs):
                    step.fail(f"'{wire.node}' has no output '{wire.port}'.{did_you_mean(wire.port, outputs)}")
                elif name in step.inputs:
                    step.fail(wire_refusal(step.inputs[name], outputs[wire.port].type))
        if step.node.bypass:
            self._bypass(step)

    def _bypass(self, step: Step) -> None:
        wires = [wire for name in step.inputs for wire in step.node.wires.get(name, ())]
        for name, port in step.outputs.items():
            fitting = [wire for wire in wires if port.type.accepts(self.source_type(wire))]
            if fitting:
                step.passed[name] = next((w for w in step.node.wires.get(name, ()) if w in fitting), fitting[0])
        if not step.passed:
            step.fail("It is bypassed, but no wired input has the type of an output.")
        if not step.problem:
            step.needs, step.may_need = tuple(dict.fromkeys(wire.node for wire in step.passed.values())), ()

    def _check_port_names(self) -> None:
        seen = set()
        for step in self.steps.values():
            if step.node.type in ("input", "output"):
                name = port_name(step.id, step.node)
                # Outputs become files, and some file systems ignore case.
                key = step.node.type, name.casefold() if step.node.type == "output" else name
                if key in seen:
                    step.fail(f"Another {step.node.type.title()} is already named '{name}'.")
                seen.add(key)

    def _output_port(self, name: str, step: Step) -> Port:
        wires = step.node.wires.get("value")
        return Port(name, self.source_type(wires[0]) if wires else ANY, help=str(step.node.values.get("help", "")))


def wire_refusal(port: Port, source: Type) -> str:
    """Why a source of this type cannot feed the port; empty if it can."""
    if port.fixed:
        return f"'{port.name}' is a setting that takes no wire."
    return "" if port.accepts(source) else f"'{port.name}' takes {port.type.noun}, not {source.noun}."


def unknown_name(name: str, scope: frozenset[str] | set[str]) -> str:
    return f"An expression uses '{name}', which is no Input of this graph.{did_you_mean(name, sorted(scope))}"


def _resolve(id: str, node: Node, catalog: Catalog) -> Step:
    step = Step(id, node)
    try:
        step.type = kind = catalog[node.type]
        step.inputs, step.outputs = dict(kind.inputs), dict(kind.outputs)
        _add_own_ports(step, kind, catalog)
    except MorphloomError as error:
        step.fail(error)
        # A placeholder keeps whatever ports the file uses, so that nothing is lost.
        step.inputs = {name: Port(name, ANY, None, many=True) for name in node.wires} | step.inputs
        if step.type is not None and step.type.expand:
            step.outputs = step.outputs or {"result": Port("result", ANY)}
        return step
    for name in node.extra:
        step.fail(f"A node has no field '{name}'.{did_you_mean(name, NODE_FIELDS)}")
    for name in (*node.values, *node.wires):
        if name not in step.inputs:
            step.fail(f"{kind.title} has no input '{name}'.{did_you_mean(name, step.inputs)}")
    for port in step.inputs.values():
        try:
            _read_setting(step, port, catalog)
        except MorphloomError as error:
            if not node.bypass:
                step.fail(error)
    return step


def _add_own_ports(step: Step, kind: NodeType, catalog: Catalog) -> None:
    node = step.node
    if node.type in ("input", "output"):
        if node.type == "input":
            declared = declared_port(step.id, node).type
            step.inputs["default"] = replace(step.inputs["default"], type=replace(declared, optional=True))
            step.outputs["value"] = Port("value", declared)
        check_port_name(port_name(step.id, node))
    owns_body = node.type == "subgraph" or node.type in LOOPS
    if owns_body != (node.body is not None):
        raise MorphloomError(f"{kind.title} {'needs a' if owns_body else 'takes no'} 'body'.")
    if (graph := kind.expand(node, catalog) if kind.expand else kind.graph or node.body) is None:
        return
    step.inner = inner = catalog.plan(graph)
    supplied = supplied_inputs(node.type)
    step.inputs = {n: p for n, p in inner.inputs.items() if n not in supplied and n not in kind.inputs} | step.inputs
    step.outputs = dict(inner.outputs)
    if node.type in LOOPS:
        _add_loop_ports(step, inner)


def _add_loop_ports(step: Step, body: Plan) -> None:
    step.names |= body.free_names
    step.possible_names |= body.possible_names
    if step.node.type == "while" and step.outputs.pop("condition", None) is None:
        step.fail("The body of While needs an Output named 'condition'.")
    carried = carried_names(step.node.type, body)
    for name, port in step.outputs.items():
        if name in carried:
            if not body.inputs[name].type.accepts(port.type):
                step.fail(f"'{name}' enters a pass as {body.inputs[name].type.noun} but leaves as {port.type.noun}.")
        elif body.graph.nodes[body.output_ids[name]].values.get("gather", "list") == "list":
            step.outputs[name] = replace(port, type=Type("list", port.type))
    if step.node.type in ("until_stable", "while"):
        step.outputs.setdefault("passes", Port("passes", Type("integer"), help="How many passes ran."))
    if step.node.type == "until_stable" and not carried:
        step.fail("Until Stable needs a carried value: an Output of its body named like one of its Inputs.")


def carried_names(loop_type: str, body: Plan) -> list[str]:
    return [name for name in body.output_ids if name in body.input_ids and name not in supplied_inputs(loop_type)]


def _read_setting(step: Step, port: Port, catalog: Catalog) -> None:
    node, name = step.node, port.name
    if wires := node.wires.get(name):
        if len(wires) > 1 and not port.many:
            raise MorphloomError(f"'{name}' takes one wire, not {len(wires)}.")
        return
    if name not in node.values:
        if port.required and not (port.many and port.type.name == "any" and not port.lazy):
            raise MorphloomError(f"'{name}' needs {port.type.noun}: connect a wire or set a value.")
        return
    literal = node.values[name]
    if port.many and not isinstance(literal, list):
        literal = [literal]
    kind = Type("list", port.type) if port.many else port.type
    try:
        names = {used for expression in expressions_in(kind, literal) for used in expression.names}
    except MorphloomError as error:
        raise MorphloomError(f"'{name}': {error}") from error
    if kind.takes_names:
        step.possible_names |= names
    else:
        step.names |= names
    family = (kind.item or kind).family
    # A few letters can name a huge element. Merely opening a file must not build many of them.
    costly = family == "element" and (kind.item is not None or catalog.element_budget <= 0)
    if names or costly or family == "image" or (files_in(literal) and kind.name != "path"):
        step.deferred[name] = literal
    else:
        step.constants[name] = value = convert_port(port, literal)
        catalog.element_budget -= value.matrix.size if isinstance(value, Element) else 0
