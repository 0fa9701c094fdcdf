"""`morphloom report` and `morphloom exclude`, which work on the folder that a batch has written."""

from pathlib import Path
from typing import Annotated

import typer

from ...engine.batch.results import set_excluded
from ...engine.errors import MorphloomError
from ...workflows.batching import write_report

FolderArgument = Annotated[Path, typer.Argument(metavar="DIR", help="The output folder of a batch.")]


def report_command(
    folder: FolderArgument,
    out: Annotated[
        Path | None, typer.Option("--out", "-o", metavar="FILE", help="The page; by default DIR/report.html.")
    ] = None,
    by: Annotated[str, typer.Option(metavar="COLUMN", help="Group the plots by this; else by well or file.")] = "",
    plot: Annotated[list[str] | None, typer.Option(metavar="COLUMN", help="Plot this first. Repeatable.")] = None,
) -> None:
    """Write a batch's workflow, settings, plots, overlays, failures and versions as one HTML page."""
    path = out or folder / "report.html"
    write_report(folder, path, by=by, measures=plot or ())
    print(path)


def exclude_command(
    folder: FolderArgument,
    names: Annotated[list[str], typer.Argument(metavar="FILE", help="As in the column 'file' of its tables.")],
    reason: Annotated[str, typer.Option(metavar="TEXT", help="Why, for the record and the report.")] = "",
    undo: Annotated[bool, typer.Option("--undo", help="Take the files back.")] = False,
) -> None:
    """Leave files out of a batch's tables and report, and out of later runs into its folder."""
    if undo and reason:
        raise MorphloomError("--undo takes no reason. Leave out one.")
    if not set_excluded(folder, names, None if undo else reason):
        print("Recorded. The tables follow once the batch has run to its end.")
    elif undo:
        print("Taken back. Run the batch again if it has run without them.")
    else:
        print("Excluded from the tables.")
