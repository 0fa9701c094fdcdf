"""Folding nodes into a subgraph or a loop, and unfolding a subgraph again."""

from collections.abc import Collection
from dataclasses import replace
from statistics import fmean
from typing import Any

import networkx as nx

from ..errors import MorphloomError
from ..model.catalog import Catalog
from ..model.conversion import convert, expressions_in
from ..model.graph import Graph, Node, Wire
from ..model.plan import Plan, Step
from ..model.ports import MISSING, Port, Type
from ..model.structure import LOOPS
from ..values.kinds import to_literal
from .layout import CARD_WIDTH, COLUMN_GAP, arranged
from .naming import name_after
from .nodes import extract, fresh_name, insert, move, remove_nodes, rewired, with_node
from .ports import LOOP_NAMES, free_port_name, input_node, substituted

_HOLDERS_OF_LITERALS = {bool: "flag", int: "number", float: "number", str: "text"}


def group(graph: Graph, ids: Collection[str], catalog: Catalog) -> tuple[Graph, str]:
    """Replace nodes by one Subgraph node, and give its id. The graph's own Inputs and Outputs stay outside."""
    return _fold(graph, ids, "subgraph", catalog)


def wrap_in_loop(graph: Graph, ids: Collection[str], loop_type: str, catalog: Catalog) -> tuple[Graph, str]:
    """Replace nodes by a loop around them. But in For Each, each result is carried to the first input it comes from."""
    return _fold(graph, ids, loop_type, catalog)


def _chosen_steps(plan: Plan, ids: Collection[str]) -> list[Step]:
    # An Input stays outside, and so must whatever makes its default.
    held = {source for id in plan.input_ids.values() if id in ids for source in nx.ancestors(plan.network, id)}
    steps = [s for s in plan.order if s.id in ids and s.id not in held and s.node.type not in ("input", "output")]
    if not steps:
        raise MorphloomError("Select at least one node other than Input and Output.")
    chosen, after = {step.id for step in steps}, set[str]()
    for step in plan.order:
        sources = set(plan.network.pred[step.id])
        if step.id in chosen and (between := sources & after):
            raise MorphloomError(f"{plan.steps[min(between)].title} lies between the selected nodes. Select it too.")
        if step.id not in chosen and not sources.isdisjoint(chosen | after):
            after.add(step.id)
    return steps


def _fold(graph: Graph, ids: Collection[str], node_type: str, catalog: Catalog) -> tuple[Graph, str]:
    plan = catalog.plan(graph)
    steps = _chosen_steps(plan, ids)
    chosen = {step.id for step in steps}
    parameters = sorted({name for step in steps for name in step.names})
    taken = {*chosen, *parameters, *LOOP_NAMES}
    owner = fresh_name(node_type, graph.nodes)

    entering: dict[Wire, str] = {}
    for step in steps:
        for port in step.inputs:
            for wire in step.node.wires.get(port, ()):
                if wire.node not in chosen and wire not in entering:
                    entering[wire] = free_port_name("image" if port == "images" else port, taken)
                    taken.add(entering[wire])
    nodes = {name: _input_for(wire, plan) for wire, name in entering.items()}
    values: dict[str, Any] = {}
    if node_type == "subgraph":  # a loop's body sees the parameters around it, but a subgraph must be handed them
        for name in parameters:
            kind = plan.inputs[name].type if name in plan.inputs else Type("number")
            node = input_node(kind)
            nodes[fresh_name(name, chosen)] = replace(node, values={**node.values, "name": name})
            values[name] = name
    inside: dict[Wire, Wire | None] = {wire: Wire(name, "value") for wire, name in entering.items()}
    nodes |= {id: rewired(node, inside) for id, node in graph.nodes.items() if id in chosen}

    read = [w for id, node in graph.nodes.items() if id not in chosen for ws in node.wires.values() for w in ws]
    leaving = [wire for wire in dict.fromkeys(read) if wire.node in chosen]
    ends = [s for s in steps if s.outputs and not plan.network.succ[s.id]]
    leaving = leaving or [Wire(step.id, next(iter(step.outputs))) for step in ends]
    uncarried = dict(entering) if node_type in LOOPS and node_type != "for_each" else {}
    outside: dict[Wire, Wire | None] = {}
    for wire in leaving:
        id, kind = fresh_name("result", {*nodes, *taken}), plan.source_type(wire)
        upstream = {wire.node, *nx.ancestors(plan.network, wire.node)} & chosen
        feeding = {w for source in upstream for ws in graph.nodes[source].wires.values() for w in ws}
        partner = next((w for w in uncarried if w in feeding and plan.source_type(w).accepts(kind)), None)
        settings = {} if partner is None else {"name": uncarried.pop(partner)}
        if partner is None and len(leaving) > 1:
            settings["name"] = name_after(graph, wire, taken)
            taken.add(settings["name"])
        if partner is None and node_type in LOOPS:
            settings["gather"] = "supremum" if node_type == "for_each" and kind.family == "image" else "last"
        nodes[id] = Node("output", settings, {"value": (wire,)})
        outside[wire] = Wire(owner, settings.get("name", id))
    if node_type in ("until_stable", "while") and len(uncarried) == len(entering):
        raise MorphloomError("This loop needs a value to carry: a wire into the selection and a like one out of it.")
    controls = _loop_controls(node_type, nodes)
    if hidden := Graph(controls).ports("input").keys() & set(parameters):
        raise MorphloomError(
            f"The new loop's '{min(hidden)}' would hide the one that an expression uses. Wire that value in instead."
        )
    nodes |= controls

    wires = {name: (wire,) for wire, name in entering.items()}
    folded = Node(node_type, values, wires, arranged(Graph(nodes), catalog))
    rest = {id: rewired(node, outside) for id, node in graph.nodes.items() if id not in chosen}
    x, y = (round(fmean(graph.positions.get(id, (0, 0))[axis] for id in chosen), -1) for axis in (0, 1))
    positions = {id: at for id, at in graph.positions.items() if id in rest} | {owner: (x, y)}
    return replace(graph, nodes=rest | {owner: folded}, positions=positions), owner


def _input_for(wire: Wire, plan: Plan) -> Node:
    """An Input that takes whatever comes along a wire: nothing, or what a bypassed node hands on, included."""
    kind = plan.source_type(wire)
    if kind.family == "image" and plan.steps[wire.node].node.bypass:
        kind = Type("image")
    return input_node(kind, None if kind.optional else MISSING)


def _loop_controls(node_type: str, nodes: Collection[str]) -> dict[str, Node]:
    """The Inputs and Outputs that a kind of loop needs in its body."""
    if node_type == "for_each":
        return {fresh_name("item", nodes): Node("input", {"name": "item", "kind": "any"})}
    if node_type != "while":
        return {}
    index, test, condition = (fresh_name(name, nodes) for name in ("index", "go_on", "condition"))
    return {
        index: Node("input", {"name": "index", "kind": "integer"}),
        test: Node("compare", {"relation": "<", "b": 3}, {"a": (Wire(index, "value"),)}),
        condition: Node("output", {"name": "condition"}, {"value": (Wire(test, "result"),)}),
    }


def ungroup(graph: Graph, id: str, catalog: Catalog) -> tuple[Graph, list[str]]:
    """Replace a subgraph, toolbox node or formula by the nodes inside it, and give their ids."""
    plan = catalog.plan(graph)
    step = plan.steps[id]
    if step.inner is None or step.node.type in LOOPS:
        why = "a loop's passes cannot be laid out as nodes" if step.inner else "it has no graph inside"
        raise MorphloomError(f"{step.title} cannot be ungrouped: {why}.")
    if step.node.bypass:
        raise MorphloomError(f"{step.title} is bypassed, and its nodes would not be. Bring it back first.")
    body = step.inner.graph
    if not set(body.positions) >= set(body.nodes):
        body = arranged(body, catalog)
    # Outer sources go by names that no node can have, until the inner nodes have their new ids.
    stand_ins = {port: Wire(f".{wires[0].node}", wires[0].port) for port, wires in step.node.wires.items() if wires}
    piece, results = _unfolded(body, step, stand_ins, plan, catalog)
    x, y = graph.positions.get(id, (0, 0))
    xs, ys = zip(*(piece.positions.values() or [(0, 0)]), strict=True)
    width = max(xs) - min(xs)
    rest = remove_nodes(graph, [id], catalog)
    rest = move(rest, {key: (px + width, py) for key, (px, py) in rest.positions.items() if px > x + CARD_WIDTH / 2})
    merged, names = insert(rest, piece, (x - min(xs), y - round(fmean(ys), -1)))

    def placed(wire: Wire) -> Wire:
        return Wire(wire.node[1:] if wire.node.startswith(".") else names[wire.node], wire.port)

    inner: dict[Wire, Wire | None] = {wire: placed(wire) for wire in stand_ins.values()}
    outer = {Wire(id, port): placed(results[port]) if port in results else None for port in step.outputs}
    nodes = {
        key: rewired(graph.nodes[key], outer) if key in rest.nodes else rewired(node, inner)
        for key, node in merged.nodes.items()
    }
    return replace(merged, nodes=nodes), list(names.values())


def _unfolded(
    body: Graph, step: Step, stand_ins: dict[str, Wire], outer: Plan, catalog: Catalog
) -> tuple[Graph, dict[str, Wire]]:
    """The nodes of `body` with the arguments of `step` in place of its Inputs, and the source of each Output."""
    plan = catalog.plan(body)
    texts: dict[str, str] = {}  # what expressions say in place of each parameter
    change: dict[Wire, Wire | None] = {}
    parameters = {Wire(f".{id}", "value"): name for name, id in outer.input_ids.items() if name.isidentifier()}
    for inner in plan.order:
        if inner.node.type != "input":
            continue
        name = next(name for name, id in plan.input_ids.items() if id == inner.id)
        source, port = Wire(inner.id, "value"), plan.inputs[name]
        literal = step.node.values.get(name, substituted(inner, texts).values.get("default", MISSING))
        if name in stand_ins:
            change[source] = stand_ins[name]
            if _converts(plan, inner, outer.source_type(step.node.wires[name][0])):
                values = {"formula": f"X: {port.type.name}; X"}
                node = Node("formula", values, {"X": (stand_ins[name],)}, title=f"As {port.type.name}")
                body, change[source] = with_node(body, inner.id, node), Wire(inner.id, "result")
            texts |= {name: parameters[stand_ins[name]]} if stand_ins[name] in parameters else {}
        elif port.wired_default and name not in step.node.values:
            change[source] = change.get(inner.node.wires["default"][0], inner.node.wires["default"][0])
        else:
            if name not in step.node.values and (wired := inner.names - set(texts)):
                raise MorphloomError(
                    f"The default of '{name}' uses '{min(wired)}', which is wired. Set '{name}' first."
                )
            body, change[source] = _set_on_readers(body, source, port, literal, catalog)
            if isinstance(literal, str) and port.type.family in ("number", "flag"):
                found = expressions_in(port.type, literal)
                literal = found[0].source if found else convert(port.type, literal)
            if isinstance(literal, str | int | float):
                texts[name] = str(literal) if str(literal).isalnum() else f"({literal})"
    for inner in plan.order:
        if inner.node.type != "input":
            body = _with_parameters(
                body, inner, texts, {n: change[Wire(id, "value")] for n, id in plan.input_ids.items()}
            )
    body = replace(body, nodes={id: rewired(node, change) for id, node in body.nodes.items()})
    results = {}
    for name, id in plan.output_ids.items():
        if wires := body.nodes[id].wires.get("value"):
            results[name] = wires[0]
        elif (literal := body.nodes[id].values.get("value")) is not None:
            holder = _HOLDERS_OF_LITERALS.get(type(literal), "make_list")
            body = with_node(body, id, Node(holder, {next(iter(catalog[holder].inputs)): literal}))
            results[name] = Wire(id, "result")
    return extract(body, [id for id, node in body.nodes.items() if node.type not in ("input", "output")]), results


def _converts(plan: Plan, input: Step, source: Type) -> bool:
    """Whether an Input may turn a grey image into a binary or label one for a node that would not do so itself."""
    kind, wire = input.outputs["value"].type, Wire(input.id, "value")
    ports = (s.inputs.get(name) for s in plan.order for name, wires in s.node.wires.items() if wire in wires)
    differs = kind.name in ("binary", "labels") and source.name != kind.name
    return differs and any(port is None or port.type.name != kind.name for port in ports)


def _takes_a_setting(step: Step, name: str) -> bool:
    """An Input is about to go, and a bypassed node hands on wires only."""
    port = step.inputs.get(name)
    return bool(
        port and not port.many and port.type.name != "any" and step.node.type != "input" and not step.node.bypass
    )


def _set_on_readers(body: Graph, source: Wire, port: Port, literal: Any, catalog: Catalog) -> tuple[Graph, Wire | None]:
    """Give an Input's readers its literal: as a setting, or through a new node where only a wire will do."""
    if literal is MISSING:
        return body, None
    steps = catalog.plan(body).steps
    readers = [(s, name) for s in steps.values() for name, wires in s.node.wires.items() if source in wires]
    if all(_takes_a_setting(reader, name) for reader, name in readers):
        for reader, name in readers:
            node = body.nodes[reader.id]
            body = with_node(body, reader.id, replace(node, values={**node.values, name: literal}))
        return body, None
    holders = {"image": "paint", "list": "make_list"}
    holder = holders.get(port.type.family, port.type.family)
    if holder not in catalog or literal is None:
        raise MorphloomError(f"Connect a wire to '{port.name}' first: no node can hold its value.")
    id = fresh_name(port.name, body.nodes)
    body = with_node(body, id, Node(holder, {next(iter(catalog[holder].inputs)): to_literal(literal)}))
    return move(body, {id: body.positions[source.node]}), Wire(id, "result")


def _with_parameters(body: Graph, step: Step, texts: dict[str, str], wires: dict[str, Wire | None]) -> Graph:
    """Rewrite a node's expressions for the graph outside. One over a wired parameter becomes a Calculate node."""
    rewritten, node = substituted(step, texts), body.nodes[step.id]
    node = replace(node, values={**node.values, **{n: rewritten.values[n] for n in step.deferred}}, body=rewritten.body)
    missing = step.names - set(texts)
    refusal = MorphloomError(
        f"An expression inside uses '{min(missing, default='')}', which is wired. Set it to a value first."
    )
    if step.inner and step.node.type in LOOPS and missing & step.inner.free_names:
        raise refusal
    for name, literal in step.deferred.items():
        used = sorted({n for expression in expressions_in(step.inputs[name].type, literal) for n in expression.names})
        if missing.isdisjoint(used):
            continue
        if (
            step.inputs[name].type.family != "number"
            or len(used) > 3
            or not all(n in texts or wires.get(n) for n in used)
        ):
            raise refusal
        letters = dict(zip(used, "abc", strict=False))
        values = {"expression": substituted(step, letters).values[name]} | {
            letters[n]: texts[n] for n in used if n in texts
        }
        feeds = {letters[n]: (wire,) for n in used if n not in texts and (wire := wires[n])}
        id, (x, y) = fresh_name(name, body.nodes), body.positions[step.id]
        body = move(with_node(body, id, Node("calculate", values, feeds)), {id: (x - CARD_WIDTH - COLUMN_GAP, y - 180)})
        kept = {key: value for key, value in node.values.items() if key != name}
        node = replace(node, values=kept, wires={**node.wires, name: (Wire(id, "result"),)})
    return with_node(body, step.id, node)
