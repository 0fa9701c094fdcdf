"""`morphloom laws`."""

import json
import os
from collections.abc import Mapping
from typing import Annotated, Any, Literal

import numpy as np
import typer

from ...engine.algebra.formula.binding import graph_for_values
from ...engine.algebra.laws.basis import basis
from ...engine.algebra.laws.checker import DEFAULT_TRIALS, LAWS, Checker, Images, Verdict
from ...engine.algebra.laws.operator import Operator
from ...engine.algebra.selection import node_as_graph
from ...engine.errors import MorphloomError, did_you_mean
from ...engine.model.graph import Graph
from ...engine.values.kinds import to_literal
from ...nodes.registry import catalog
from ...workflows import examples
from .formulas import formula_settings, pointing_at_mistakes
from .terminal import SetOption, open_workflow, read_settings, split_pairs

_LARGEST_SHOWN = 24


def laws_command(
    operator: Annotated[
        str,
        typer.Argument(metavar="WORKFLOW_OR_FORMULA", help="A .loom file, an example, a node, or a formula over X."),
    ],
    settings: SetOption = None,
    as_json: Annotated[bool, typer.Option("--json", help="Print the verdicts as JSON.")] = False,
    equals: Annotated[
        str | None, typer.Option(metavar="WORKFLOW_OR_FORMULA", help="Ask instead whether this one is the same.")
    ] = None,
    show_basis: Annotated[bool, typer.Option("--basis", help="Print instead the patterns of its basis.")] = False,
    output: Annotated[
        str | None, typer.Option(metavar="NAME", help="The output to judge; by default the first.")
    ] = None,
    images: Annotated[Images, typer.Option(help="The images that the laws must hold on.")] = "all",
    dimensions: Annotated[
        int | None,
        typer.Option(min=2, max=3, help="3 for volumes. By default 2, unless the operator is made for volumes."),
    ] = None,
    connectivity: Annotated[Literal["8", "4"], typer.Option(help="How objects are connected, for homotopy.")] = "8",
    trials: Annotated[int, typer.Option(min=1, max=10**7, help="How many images to try a law on.")] = DEFAULT_TRIALS,
) -> None:
    """Say which algebraic laws an operator obeys: proved, no counterexample found, or false.

    An element, pattern or second image without a value stands for any. For example: morphloom laws '(X - B) + B'
    """
    if show_basis and equals:
        raise MorphloomError("Give either --basis or --equals.")
    pairs = split_pairs(settings, "--set")
    found = [_open(text, pairs) for text in (operator, equals) if text is not None]
    known = [name for graph, _ in found for name in graph.ports("input")]
    for name in pairs:
        if name not in known:
            raise MorphloomError(f"There is no input '{name}' to set.{did_you_mean(name, known)}")
    operators = [
        Operator(graph, catalog, given, output=output if index == 0 or output in graph.ports("output") else None)
        for index, (graph, given) in enumerate(found)
    ]
    if show_basis:
        patterns = [str(pattern) for pattern in basis(operators[0])]
        print(json.dumps({"basis": patterns}, indent=2) if as_json else "\n".join(patterns) or "The basis is empty.")
        return
    checker = Checker(*operators, images=images, dimensions=dimensions, trials=trials, diagonals=connectivity == "8")
    verdicts = (checker.check(law) for law in (LAWS if equals is None else ["equal"]))
    if as_json:
        lines = [f"  {json.dumps(verdict.law)}: {json.dumps(verdict.as_json())}" for verdict in verdicts]
        print("{\n" + ",\n".join(lines) + "\n}")
        return
    if len(operators[0].plan.outputs) > 1:
        print(f"From the input '{operators[0].subject}' to the output '{operators[0].output}':\n")
    for verdict in verdicts:
        print(_report(verdict), flush=True)


def _open(text: str, pairs: Mapping[str, str]) -> tuple[Graph, dict[str, Any]]:
    """A file or an example comes before a node of that name, and that before a formula."""
    is_file = os.path.isfile(text) or os.path.isfile(f"{text}.loom")  # noqa: PTH113 - a formula may be too long for a path
    if is_file or text in examples() or text.lower().endswith(".loom"):
        graph = open_workflow(text)
    elif text in catalog:
        graph = node_as_graph(text, catalog)
    else:
        with pointing_at_mistakes():
            graph = graph_for_values(text, pairs, catalog)
        if len(text) > 1 and text in graph.ports("input"):
            hint = did_you_mean(text, [*examples(), *catalog.ids()])
            raise MorphloomError(f"There is no file, example or node '{text}'.{hint}")
        return graph, formula_settings(graph, {name: pairs[name] for name in graph.ports("input") if name in pairs})
    ports = catalog.plan(graph).inputs
    return graph, read_settings(ports, {name: pairs[name] for name in ports if name in pairs})


def _report(verdict: Verdict) -> str:
    lines = [f"{verdict.law:<22} {verdict.headline}", f"    {verdict.reason}"]
    if found := verdict.counterexample:
        drawn = found.runs[0][1]
        images = found.images | {name: value for name, value in drawn.items() if isinstance(value, np.ndarray)}
        lines += [
            f"    {name} = {json.dumps(to_literal(value))}" for name, value in drawn.items() if name not in images
        ]
        if all(image.ndim == 2 and max(image.shape) <= _LARGEST_SHOWN for image in images.values()):
            lines += _side_by_side(images)
        else:
            lines.append("    The images are too large to print; --json gives them.")
    return "\n".join(lines) + "\n"


def _side_by_side(images: Mapping[str, np.ndarray]) -> list[str]:
    blocks = []
    for name, image in images.items():
        cells = [[f"{value:g}" for value in row] for row in image.astype(float).tolist()]
        width = max(len(cell) for row in cells for cell in row)
        blocks.append([name, *(" ".join(cell.rjust(width) for cell in row) for row in cells)])
    height = max(map(len, blocks))
    columns = [[line.ljust(max(map(len, block))) for line in block + [""] * (height - len(block))] for block in blocks]
    return [("      " + "    ".join(row)).rstrip() for row in zip(*columns, strict=True)]
