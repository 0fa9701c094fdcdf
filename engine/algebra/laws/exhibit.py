"""A counterexample as nodes for the canvas."""

from collections.abc import Mapping, Sequence
from dataclasses import replace
from typing import Any

import numpy as np

from ...edits.layout import arranged
from ...edits.nodes import fresh_name
from ...model.graph import Box, Graph, Node, Wire
from ...model.node_type import title_of
from ...values.image import Image
from ...values.kinds import to_literal
from .checker import Verdict
from .operator import Operator

_RESULT_OF = {"X": "ψ(X)", "Y": "ψ(Y)", "ψ(X)": "ψ(ψ(X))", "¬X": "ψ(¬X)", "X moved": "ψ(X moved)"}


def exhibit(verdict: Verdict, operators: Sequence[Operator]) -> Graph:
    """Paint nodes that feed copies of the operator, under a note that says what to look for."""
    found = verdict.counterexample
    assert found is not None
    nodes: dict[str, Node] = {}

    def add(wanted: str, node: Node, port: str = "result") -> Wire:
        nodes[id := fresh_name(wanted, nodes)] = node
        return Wire(id, port)

    def paint(title: str, image: np.ndarray) -> Wire:
        return add("paint", Node("paint", {"image": to_literal(Image(image))}, title=title))

    def apply(operator: Operator, title: str, image: Wire, drawn: Mapping[str, Any]) -> Wire:
        values = {name: to_literal(value) for name, value in operator.given.items()}
        wires = {operator.subject: (image,)}
        for name in operator.free:
            if isinstance(drawn[name], np.ndarray):
                wires[name] = (paint(name, drawn[name]),)
            else:
                values[name] = to_literal(drawn[name])
        return add("operator", Node("subgraph", values, wires, body(operator), title), operator.output)

    def body(operator: Operator) -> Graph:
        graph = operator.graph
        return graph if set(graph.positions) >= set(graph.nodes) else arranged(graph, operator.catalog)

    first, made = operators[0], dict[str, Wire]()
    for name, drawn in found.runs:
        image = found.images[name]
        if name == "¬X":
            made[name] = add("invert", Node("invert", {}, {"image": (made["X"],)}, title=name))
        elif name not in made or first(found.images["X"], drawn).dtype != image.dtype:
            made[name] = paint(name, image)
        made[_RESULT_OF[name]] = apply(first, _RESULT_OF[name], made[name], drawn)
    if "ψ(¬X)" in made:
        add("invert", Node("invert", {}, {"image": (made["ψ(¬X)"],)}, title="¬ψ(¬X)"))
    for other in operators[1:]:
        apply(other, "ψ′(X)", made["X"], found.runs[0][1])
    law = "equal" if verdict.law == "equal" else title_of(verdict.law).lower().replace(" ", "-")
    return replace(
        arranged(Graph(nodes), first.catalog), notes=(Box(f"Not {law}. {verdict.reason}", 0, -110, 420, 80),)
    )
