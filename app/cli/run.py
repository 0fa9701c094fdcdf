"""`morphloom run`."""

import os
import signal
import threading
from collections.abc import Collection, Iterator
from contextlib import AbstractContextManager, contextmanager, suppress
from functools import partial
from pathlib import Path
from typing import Annotated, Any

import typer

from ...engine.errors import MorphloomError
from ...engine.files.images.limits import pixel_limit
from ...engine.files.images.members import files_of, holds_files
from ...engine.files.outputs import IMAGE_OUTPUT_SUFFIXES, ImageFormat, file_name, save_value
from ...engine.kernel.runtime.interruption import interruptibly
from ...engine.model.graph import NodeError
from ...engine.model.ports import Port
from ...engine.running.evaluation import Call, Evaluator
from ...engine.running.tiles.budget import allowed_memory
from ...engine.running.tiles.options import Options
from ...engine.running.tiles.runs import evaluate_outputs, evaluated
from ...nodes import registry
from ...nodes.registry import catalog
from .terminal import (
    FAILED,
    ImageFormatOption,
    InputOption,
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
from .tile_progress import tile_progress


def _warn_of_leftovers(out: Path, saved: Collection[Path]) -> None:
    """A list saved over a longer one leaves that one's last items, which would pass for its own."""
    for folder in sorted({path.parent for path in saved} - {out}):
        if left := sorted(
            {path for path in folder.glob("*.*") if path.stem.removesuffix(".ome").isdecimal()} - set(saved)
        ):
            complain(
                f"{folder} also holds numbered files that this run did not write, from {left[0].name} on. "
                "Delete them, or choose another folder.",
                "warning",
            )


def _is_named(word: str, inputs: Collection[str]) -> bool:
    """Whether a word is NAME=PATH, rather than a path such as `t=0/a.png`."""
    name, equals, _ = word.partition("=")
    return bool(equals) and (name.strip() in inputs or not os.path.lexists(word))


def _warn_of_other_format(path: Path, base: str) -> None:
    """An image's format depends on its content and on --image-format, so an earlier run's may lie beside it."""
    if path.name.removeprefix(base) not in IMAGE_OUTPUT_SUFFIXES:
        return
    for other in (path.with_name(base + suffix) for suffix in IMAGE_OUTPUT_SUFFIXES):
        if other != path and other.exists():
            complain(f"{other} is not from this run, which wrote {path.name}.", "warning")


def _takes_image(port: Port | None) -> bool:
    return port is not None and port.type.family == "image"


def run_command(
    workflow: WorkflowArgument,
    out: Annotated[Path, typer.Option("--out", "-o", metavar="DIR", help="The folder for the outputs.")],
    inputs: InputOption = None,
    settings: SetOption = None,
    literal: LiteralOption = False,
    max_pixels: PixelLimitOption = None,
    image_format: ImageFormatOption = None,
    memory: MemoryOption = None,
    scheduler: Annotated[
        str | None, typer.Option(metavar="ADDRESS", help="Spread the tiles of a large image over this Dask cluster.")
    ] = None,
) -> None:
    """Run a workflow once, and save each output as DIR/NAME.png, .tif or .csv."""
    graph = open_workflow(workflow)
    plan = catalog.plan(graph)
    first = next((name for name in ("image", *plan.inputs) if _takes_image(plan.inputs.get(name))), None)
    named = [word if first is None or _is_named(word, plan.inputs) else f"{first}={word}" for word in inputs or ()]
    given = read_settings(plan.inputs, split_pairs([*named, *(settings or ())], "-i or --set"))
    for name, port in plan.inputs.items():
        if port.required and name not in given and plan.network.succ[plan.input_ids[name]]:
            how = f"-i {name}=PATH" if port.type.family == "image" else f"--set {name}=VALUE"
            raise MorphloomError(f"{workflow}: the input '{name}' needs {port.type.noun}. Give it with {how}.")
    read = [value for value in given.values() if isinstance(value, Path)]
    for path in read:
        if not holds_files(path):
            raise MorphloomError(f"{path}: there is no such file.")
    read += [path for step in plan.order for path in step.files]
    spared = list(read)
    for path in read:
        with suppress(OSError, ValueError):  # the run reports what cannot be read
            spared += files_of(path)
    if out.exists() and not out.is_dir():
        raise MorphloomError(f"{out} is a file, but -o takes a folder.")

    cluster = partial(_connected, scheduler) if scheduler else None
    with pixel_limit(max_pixels), tile_progress() as progress, _ending_tidily():
        options = Options(*allowed_memory(memory), out, progress, cluster, f"{registry.__name__}:catalog")
        evaluator = Evaluator(catalog, literal=literal)
        try:
            with evaluated(evaluator, graph, given, options, partial(interruptibly, evaluate_outputs)) as call:
                errors = _save_outputs(workflow, call, out, spared, image_format)
        except NodeError as error:
            errors = [f"{workflow}: {error}"]
    for message in errors:
        complain(message)
    if errors:
        raise typer.Exit(FAILED)


def _connected(address: str) -> AbstractContextManager[Any]:
    from ...engine.batch.cluster import connected

    return connected(address)


@contextmanager
def _ending_tidily() -> Iterator[None]:
    """Take a request to end, as from `kill` or a job scheduler, like Ctrl-C, so that scratch files are removed."""
    if threading.current_thread() is not threading.main_thread():
        yield
        return
    before = signal.signal(signal.SIGTERM, signal.default_int_handler)
    try:
        yield
    finally:
        signal.signal(signal.SIGTERM, before)


def _save_outputs(
    workflow: str, call: Call, out: Path, spared: Collection[Path], image_format: ImageFormat | None
) -> list[str]:
    """Save each output that could be worked out, and give the errors of the others."""
    errors: dict[str, None] = {}
    for name in call.plan.outputs:
        try:
            value = call.outputs([name])[name]
            saved = save_value(out, name, value, spare=spared, format=image_format)
            print(*saved, sep="\n")
            if isinstance(value, list):
                _warn_of_leftovers(out, saved)
            else:
                _warn_of_other_format(saved[0], file_name(name))
        except MorphloomError as error:
            errors[f"{workflow}: {error}" if isinstance(error, NodeError) else str(error)] = None
    return list(errors)
