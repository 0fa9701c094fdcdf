"""`morphloom check`."""

from typing import Annotated

import typer

from ...engine.errors import MorphloomError
from ...engine.files.images.members import holds_files
from ...engine.model.graph import Graph, NodeError, files_in
from ...nodes.registry import catalog
from ...workflows.workflow import graph_of
from .listing import describe_port
from .terminal import BAD_USAGE, complain, report_skipped_extensions


def check_command(
    workflows: Annotated[list[str], typer.Argument(metavar="WORKFLOW", help=".loom files, or examples' names.")],
) -> None:
    """Find what is wrong with workflows without running them, and list their inputs and outputs."""
    sound = [_check(workflow) for workflow in workflows]
    report_skipped_extensions()
    if not all(sound):
        raise typer.Exit(BAD_USAGE)


def _check(workflow: str) -> bool:
    try:
        graph = graph_of(workflow)
    except MorphloomError as error:
        complain(error)
        return False
    plan = catalog.plan(graph)
    problems = plan.problems()
    for problem in problems:
        complain(f"{workflow}: {problem}")
    for missing in _missing_files(graph):
        complain(f"{workflow}: {missing}", "warning")
    if not plan.outputs:
        complain(f"{workflow}: it has no Output node, so a run would save nothing.", "warning")
    if not problems:
        print(f"{workflow}: ok, {sum(1 for _ in graph.walk())} nodes")
        for side, ports in (("input ", plan.inputs), ("output", plan.outputs)):
            for port in ports.values():
                print(f"  {side} {describe_port(port)}")
    return not problems


def _missing_files(graph: Graph) -> list[NodeError]:
    named = ((path, file) for path, node in graph.walk() for file in files_in(list(node.values.values())))
    return [NodeError(path, f"there is no file {file}.") for path, file in named if not holds_files(file)]
