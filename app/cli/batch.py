"""`morphloom batch`."""

import sys
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from dataclasses import replace
from pathlib import Path
from time import monotonic
from typing import Annotated

import typer

from ...engine.batch.dispatch import Batch, BatchReport, preview
from ...engine.batch.processing import Result
from ...engine.batch.request import Agenda, BatchRequest
from ...engine.files.images.limits import pixel_limit
from ...nodes.registry import catalog
from ...workflows.batching import CATALOG, with_file_input
from .terminal import (
    FAILED,
    ImageFormatOption,
    LiteralOption,
    MemoryOption,
    PixelLimitOption,
    SetOption,
    WorkflowArgument,
    complain,
    open_workflow,
    read_settings,
    split_pairs,
)

_INTERRUPTED = 130
_LOG_SECONDS = 30
_MOST_WARNINGS = 20


def batch_command(
    workflow: WorkflowArgument,
    out: Annotated[Path, typer.Option("--out", "-o", metavar="DIR", help="The folder for the outputs.")],
    sources: Annotated[
        list[str] | None, typer.Argument(metavar="INPUT", help="Image files, folders (with subfolders) or globs.")
    ] = None,
    inputs: Annotated[
        list[str] | None,
        typer.Option(
            "--input",
            "-i",
            metavar="NAME=PATH",
            help="Give another input a folder or glob, paired by name, or one file for all. Repeatable.",
        ),
    ] = None,
    settings: SetOption = None,
    sweep: Annotated[
        list[str] | None,
        typer.Option(metavar="NAME=VALUES", help="Try each of 1..9, 0.5..2:0.5 or 3,5,9. Repeat it for a grid."),
    ] = None,
    jobs: Annotated[
        int | None, typer.Option("--jobs", "-j", metavar="N", help="Worker processes; by default one for each core.")
    ] = None,
    scheduler: Annotated[str | None, typer.Option(metavar="ADDRESS", help="Run on this Dask scheduler.")] = None,
    dry_run: Annotated[bool, typer.Option("--dry-run", help="List the plan, and write nothing.")] = False,
    literal: LiteralOption = False,
    max_pixels: PixelLimitOption = None,
    image_format: ImageFormatOption = None,
    slices: Annotated[bool, typer.Option("--slices", help="Take each folder of images as one volume.")] = False,
    names: Annotated[
        str,
        typer.Option(
            metavar="PATTERN",
            help="Such as '{well}_s{site}_w{channel}.tif'. Each word becomes a column, and files that differ only in "
            "{channel} or {z} become one image.",
        ),
    ] = "",
    positions: Annotated[bool, typer.Option("--positions", help="Run on every position of each file.")] = False,
    frames: Annotated[bool, typer.Option("--frames", help="Run on every time point of each file.")] = False,
    memory: MemoryOption = None,
) -> None:
    """Run a workflow on many files. Images go to DIR/OUTPUT/, and tables and numbers to DIR/OUTPUT.csv.

    The same command again resumes, and skips what is up to date.
    """
    graph = with_file_input(open_workflow(workflow))
    with pixel_limit(max_pixels):
        pairs = split_pairs([*(inputs or ()), *(settings or ())], "-i or --set")
        given = read_settings(catalog.plan(graph).inputs, pairs)
        swept = split_pairs(sweep, "--sweep")
        request = BatchRequest(graph, CATALOG, sources or (), out, given, swept, literal, image_format=image_format)
        agenda = Agenda(replace(request, slices=slices, names=names, positions=positions, frames=frames))
    batch = Batch(agenda, jobs=jobs, scheduler=scheduler, memory=memory)
    for note in agenda.notes:
        complain(note, "warning")
    if dry_run:
        _list_plan(agenda, out)
        return
    try:
        with _progress(batch.report) as observer:
            batch.run(observer, lambda text: complain(text, "warning"))
    except KeyboardInterrupt:
        _sum_up(batch.report, out)
        print("Interrupted. The same command resumes.", file=sys.stderr)
        raise typer.Exit(_INTERRUPTED) from None
    _sum_up(batch.report, out)
    if not batch.report.ok:
        raise typer.Exit(FAILED)


def _list_plan(agenda: Agenda, out: Path) -> None:
    plan, counts = agenda.plan, {"run": 0, "skip": 0, "fail": 0, "omit": 0}
    kinds = [(port.type.item or port.type).family for port in plan.outputs.values()]
    gathered = [
        name for name, kind in zip(agenda.outputs, kinds, strict=True) if kind in ("table", "number", "flag", "text")
    ]
    folders = [name for name in agenda.outputs if name not in gathered]
    for item, status, _, message in preview(agenda):
        verb = "omit" if status == "excluded" else "fail" if item.problem else "skip" if status == "current" else "run"
        counts[verb] += 1
        partners = "".join(f" + {path}" for path in list(item.files.values())[1:])
        targets = ", ".join(f"{out / name / item.base}.*" for name in folders) if verb in ("run", "skip") else message
        words = "".join(
            f" {name}={value}"
            for name, value in item.columns.items()
            if name not in item.part and value not in (None, "")
        )
        print(f"{verb:<4}  {item.title}{words and f' [{words[1:]}]'}{partners}{' -> ' if targets else ''}{targets}")
    for name in agenda.unmatched:
        print(f"omit  {name} -> It does not match the pattern.")
    for name in gathered:
        print(f"gather {out / name}.csv")
    failing = f", {counts['fail']:,} cannot run" if counts["fail"] else ""
    omitted = f", {counts['omit']:,} excluded" if counts["omit"] else ""
    print(f"{counts['run']:,} to run, {counts['skip']:,} up to date{failing}{omitted}. Nothing was written.")


def _sum_up(report: BatchReport, out: Path) -> None:
    for title, cause in report.failed.items():
        complain(f"{title}: {cause}")
    for axis, count in report.partly_read.items():
        files = "1 file" if count == 1 else f"{count:,} files"
        complain(f"Only the first {axis} was read of {files}. Add --{axis}s to run on every one.", "warning")
    if report.halted:
        complain(f"{report.halted} Once that is mended, the same command resumes.")
    for title, reason in report.excluded.items():
        complain(f"{title} is excluded: {reason}", "warning")
    if report.replaced:
        print(f"Earlier results replaced: {report.replaced:,}")
    for path in report.tables.values():
        print(out / path.name)
    print(f"{report}, in {report.seconds:.1f} s. The outputs are in {out}")


@contextmanager
def _progress(report: BatchReport) -> Iterator[Callable[[Result], None]]:
    """A bar on a terminal; in a log, a line now and then."""
    bar, logged, warnings = None, monotonic(), 0
    if sys.stderr.isatty():
        from rich.console import Console
        from rich.progress import BarColumn, MofNCompleteColumn, Progress, TextColumn, TimeRemainingColumn

        columns = BarColumn(), MofNCompleteColumn(), TimeRemainingColumn(), TextColumn("{task.description}")
        bar = Progress(*columns, console=Console(stderr=True, markup=False), transient=True, refresh_per_second=5)
        bar.add_task("", total=report.total)
        bar.start()

    def observe(result: Result) -> None:
        nonlocal logged, warnings
        for message in result.warnings if result.status == "done" else ():
            warnings += 1
            if warnings <= _MOST_WARNINGS:
                complain(result.about(message), "warning")
        if bar:
            bar.update(bar.task_ids[0], advance=1, description=f"{len(report.failed)} failed" if report.failed else "")
        elif monotonic() - logged > _LOG_SECONDS:
            logged = monotonic()
            print(report, file=sys.stderr, flush=True)

    try:
        yield observe
    finally:
        if bar:
            bar.stop()
        if warnings > _MOST_WARNINGS:
            complain(f"{warnings - _MOST_WARNINGS:,} more warnings are in the record.", "warning")
