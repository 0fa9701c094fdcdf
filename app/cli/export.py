"""`morphloom export`."""

import io
import sys
from pathlib import Path
from typing import Annotated

import typer

from ...engine.algebra.export.script import python_script
from ...engine.errors import MorphloomError
from ...engine.files.atomic import make_folder, write_atomically
from ...nodes.registry import catalog
from ...workflows.workflow import locate
from .terminal import WorkflowArgument, open_workflow


def export_command(
    workflow: WorkflowArgument,
    out: Annotated[
        Path | None, typer.Option("--out", "-o", metavar="FILE", help="The script to write; by default it is printed.")
    ] = None,
) -> None:
    """Write a workflow as a Python function run(...) on morphloom.nodes."""
    script = python_script(open_workflow(workflow), catalog)
    if out is None:
        # Python reads a script as UTF-8, whatever the encoding of the console that it was redirected from.
        if isinstance(sys.stdout, io.TextIOWrapper):
            sys.stdout.reconfigure(encoding="utf-8")
        print(script, end="")
        return
    if out.is_dir():
        raise MorphloomError(f"{out} is a folder, but -o takes a file such as {out / 'script.py'}.")
    if out.suffix.lower() == ".loom" or (out.exists() and out.samefile(locate(workflow))):
        raise MorphloomError(f"{out} names a workflow. Give the script a name that ends in .py.")
    make_folder(out.parent)
    write_atomically(out, script.encode())
