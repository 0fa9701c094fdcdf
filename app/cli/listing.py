"""`morphloom nodes` and `morphloom examples`."""

import shutil
from itertools import groupby
from pathlib import Path
from textwrap import shorten
from typing import Annotated

import typer

from ...engine import loom
from ...engine.errors import MorphloomError, did_you_mean
from ...engine.model.node_type import NodeType
from ...engine.model.ports import MISSING, Port
from ...nodes.registry import catalog
from ...workflows.workflow import example_files, graph_of
from ..other_programs import commands_for
from .terminal import report_skipped_extensions


def describe_port(port: Port) -> str:
    kind = "name or number" if port.type.name == "channel" else " | ".join(port.type.choices) or str(port.type)
    default = (
        ""
        if port.default is MISSING or port.default is None
        else f" = {shorten(str(port.default), 40, placeholder='…')}"
    )
    return f"{port.name}{'…' if port.many else ''}: {kind}{default}" + (f"  ({port.help})" if port.help else "")


def _row(name: str, text: str, width: int) -> str:
    room = max(30, shutil.get_terminal_size((120, 24)).columns - width - 4)
    return f"  {name:{width}} {shorten(text, room, placeholder='…')}"


def nodes_command(
    words: Annotated[
        list[str] | None, typer.Argument(metavar="WORD", help="A node's id, or words to search for.")
    ] = None,
) -> None:
    """List the nodes, search them by name or alias, or show the help of one."""
    kinds = list(catalog)
    report_skipped_extensions()
    query = " ".join(words or ())
    if exact := [kind for kind in kinds if kind.id == query]:
        _show(exact[0])
        return
    found = [kind for kind in kinds if all(word in _searched(kind) for word in query.casefold().split())]
    if not found:
        names = [name for kind in kinds for name in (kind.id, *kind.aliases)]
        raise MorphloomError(f"No node matches '{query}'.{did_you_mean(query, names)}")
    width = max(len(kind.id) for kind in found)
    for family, members in groupby(found, lambda kind: kind.family):
        print(family, *(_row(kind.id, kind.summary, width) for kind in members), sep="\n")


def _searched(kind: NodeType) -> str:
    elsewhere = (command.name for command in commands_for(kind.id))
    return " ".join((kind.id, kind.title, kind.family, kind.summary, *kind.aliases, *elsewhere)).casefold()


def _show(kind: NodeType) -> None:
    print(f"{kind.title} ({kind.id}), in {kind.family}\n\n{kind.help}")
    for heading, ports in (("Inputs", kind.inputs), ("Outputs", kind.outputs)):
        if ports:
            print(f"\n{heading}", *(f"  {describe_port(port)}" for port in ports.values()), sep="\n")
    if kind.aliases:
        print(f"\nAlso found as: {', '.join(kind.aliases)}")


def examples_command(
    name: Annotated[str | None, typer.Argument(metavar="NAME", help="An example to describe.")] = None,
    out: Annotated[
        Path | None, typer.Option("--out", "-o", metavar="PATH", help="Save a copy, as a file or in a folder.")
    ] = None,
) -> None:
    """List the example workflows, describe one, or save copies to edit."""
    known = list(example_files())
    if name is not None and name not in known:
        raise MorphloomError(f"There is no example '{name}'.{did_you_mean(name, known)}")
    if out is not None:
        as_file = name is not None and out.suffix.lower() == ".loom"
        copies = {each: out if as_file else out / f"{each}.loom" for each in ([name] if name else known)}
        if existing := [path for path in copies.values() if path.exists()]:
            raise MorphloomError(f"{existing[0]} already exists. Remove it, or choose another place.")
        for each, path in copies.items():
            path.parent.mkdir(parents=True, exist_ok=True)
            loom.save(graph_of(example_files()[each]), path)
            print(path)
    elif name is not None:
        graph = graph_of(example_files()[name])
        plan = catalog.plan(graph)
        _show(NodeType(name, graph.title, "the examples", graph.help, (), plan.inputs, plan.outputs))
    else:
        for each, path in example_files().items():
            graph = graph_of(path)
            print(_row(each, " ".join(graph.help.split("\n\n")[0].split()) or graph.title, max(map(len, known))))
