"""What the commands share: common options, and how they speak.

A `MorphloomError` that leaves a command is bad usage. A command whose work failed calls `fail`.
"""

import sys
from collections.abc import Iterable, Mapping
from pathlib import Path
from typing import Annotated, Any, NoReturn

import typer

from ...engine.errors import MorphloomError
from ...engine.files.outputs import ImageFormat
from ...engine.model.graph import Graph
from ...engine.model.node_function import convert_port
from ...engine.model.ports import Port, check_input_name
from ...nodes.registry import catalog
from ...workflows.workflow import graph_of

FAILED = 1
BAD_USAGE = 2

WorkflowArgument = Annotated[str, typer.Argument(metavar="WORKFLOW", help="A .loom file, or an example's name.")]
InputOption = Annotated[
    list[str] | None, typer.Option("--input", "-i", metavar="NAME=PATH", help="Give an input a file. Repeatable.")
]
SetOption = Annotated[
    list[str] | None,
    typer.Option(
        "--set", metavar="NAME=VALUE", help="Give an input a value, such as radius=5 or 'B=disk(3)'. Repeatable."
    ),
]
LiteralOption = Annotated[
    bool, typer.Option("--literal", help="Run every subgraph as wired: no shortcuts, no optimiser.")
]
ImageFormatOption = Annotated[
    ImageFormat | None, typer.Option("--image-format", help="Save images in this format, rather than as PNG or TIFF.")
]
MemoryOption = Annotated[
    str | None,
    typer.Option(
        "--memory",
        metavar="SIZE",
        help="The memory for images, such as 400M or 8G; by default 60% of what is free. Larger ones run in tiles.",
    ),
]
PixelLimitOption = Annotated[
    str | None, typer.Option("--max-pixels", metavar="N", help="Refuse larger image files; by default 2e9.")
]


def complain(message: object, severity: str = "error") -> None:
    print(f"{severity}: {message}", file=sys.stderr)


def fail(message: object) -> NoReturn:
    complain(message)
    raise typer.Exit(FAILED)


def report_skipped_extensions() -> None:
    for problem in catalog.problems:
        complain(f"skipped: {problem}", "warning")


def open_workflow(workflow: str) -> Graph:
    """A workflow that is fit to run."""
    graph = graph_of(workflow)
    plan = catalog.plan(graph)
    problems = plan.problems(needed_only=True)
    report_skipped_extensions()
    if problems:
        more = f" `morphloom check` lists all {len(problems)} problems." if len(problems) > 1 else ""
        raise MorphloomError(f"{workflow}: {problems[0]}{more}")
    if not plan.outputs:
        raise MorphloomError(f"{workflow}: it has no Output node, so there is nothing to save.")
    return graph


def split_pairs(pairs: Iterable[str] | None, option: str) -> dict[str, str]:
    """`NAME=VALUE` words as a dict."""
    found: dict[str, str] = {}
    for pair in pairs or ():
        name, equals, value = pair.partition("=")
        if not equals or not name.strip():
            raise MorphloomError(f"{option} takes NAME=VALUE, not '{pair}'.")
        if name.strip() in found:
            raise MorphloomError(f"{option} gives '{name.strip()}' twice.")
        found[name.strip()] = value
    return found


def read_settings(ports: Mapping[str, Port], pairs: Mapping[str, str]) -> dict[str, Any]:
    """Typed words as literals for these ports, checked. An image or a table stays a path, to be read by the run."""
    settings: dict[str, Any] = {}
    for name, text in pairs.items():
        check_input_name(name, ports)
        kind = ports[name].type
        if kind.family == "image" or kind.name == "path":
            settings[name] = text if text.startswith("sample:") else Path(text).expanduser()
            continue
        if kind.name == "table":
            settings[name] = Path(text).expanduser()
            continue
        names_file = kind.family in ("element", "pattern") and _looks_like_file(text)
        settings[name] = Path(text).expanduser() if names_file else text
        if (kind.item or kind).family != "image":
            convert_port(ports[name], settings[name])
    return settings


def _looks_like_file(text: str) -> bool:
    try:
        return Path(text).suffix.lower() in (".txt", ".csv", ".tsv") or Path(text).expanduser().is_file()
    except (OSError, ValueError, RuntimeError):
        return False
