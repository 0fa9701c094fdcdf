"""Running a workflow on many files."""

import os
from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import replace
from functools import partial
from pathlib import Path
from typing import TYPE_CHECKING, Any

from ..engine.kernel.runtime.remarks import warn
from ..engine.model.graph import Graph, Node, Wire
from ..nodes import registry
from .workflow import Source, graph_of

if TYPE_CHECKING:
    from ..engine.batch.dispatch import BatchReport

CATALOG = f"{registry.__name__}:catalog"
_Path = str | os.PathLike[str]


def _stand_in(graph: Graph) -> str | None:
    """The one Image File or Sample Image that a workflow without an image Input starts from."""
    from ..engine.batch.request import file_inputs

    plan = registry.catalog.plan(graph)
    starts = [id for id, node in graph.nodes.items() if node.type in ("read_image", "sample_image") and not node.wires]
    starts = [id for id in starts if plan.network.succ[id]]
    return starts[0] if len(starts) == 1 and not file_inputs(plan) else None


def stand_in_reading(graph: Graph, path: Path) -> tuple[str, Node] | None:
    """The id of a graph's stand-in for an Input, and a node with the same outputs that reads another file."""
    if (start := _stand_in(graph)) is None:
        return None
    node = graph.nodes[start]
    if node.type == "read_image":
        return start, replace(node, values={**node.values, "path": path})
    result = Node("output", wires={"value": (Wire("file", "image"),)})
    return start, Node("subgraph", body=Graph({"file": Node("read_image", {"path": path}), "result": result}))


def _reading(graph: Graph, path: Wire) -> Graph:
    """The graph with its stand-in for an Input reading the file that a wire names; a graph that has none, as it is."""
    if (start := _stand_in(graph)) is None:
        return graph
    old, new = Wire(start, "result"), Wire(start, "image")
    nodes = {
        id: replace(node, wires={port: tuple(new if w == old else w for w in ws) for port, ws in node.wires.items()})
        for id, node in graph.nodes.items()
    }
    options = {option: value for option, value in nodes[start].values.items() if option not in ("path", "name")}
    return replace(graph, nodes=nodes | {start: Node("read_image", options, {"path": (path,)})})


def with_file_input(graph: Graph) -> Graph:
    """The graph with an Input for the files, if it has only a stand-in for one."""
    name = "file"
    while name in graph.nodes or name in graph.ports("input"):
        name += "_"
    if (wired := _reading(graph, Wire(name, "value"))) is graph:
        return graph
    return replace(wired, nodes={name: Node("input", {"kind": "path"}), **wired.nodes})


def write_report(folder: Path, path: Path, *, by: str = "", measures: Sequence[str] = ()) -> None:
    """Write the last batch in a folder as one HTML page."""
    from ..engine.batch.report import page
    from ..nodes import overlay_labels

    overlay: Any = overlay_labels  # given images, it gives an image
    page.write_report(folder, path, registry.catalog, partial(overlay, opacity=0.15), by=by, measures=measures)


def batch(
    workflow: Source,
    /,
    files: _Path | Iterable[_Path],
    out: _Path,
    *,
    sweep: Mapping[str, Any] | None = None,
    jobs: int | None = None,
    scheduler: str | None = None,
    dry_run: bool = False,
    slices: bool | None = None,
    names: str | None = None,
    positions: bool | None = None,
    frames: bool | None = None,
    memory: int | str | None = None,
    progress: "Callable[[BatchReport], object] | None" = None,
    settings: Mapping[str, Any] | None = None,
    **inputs: Any,
) -> "BatchReport":
    """Run a workflow on many files, as `morphloom batch` does. Calling it again resumes.

    A file that fails raises nothing: see `failed` and `ok` in the report.

    Args:
        files: a file, a folder or a glob, or several. They go to the workflow's first image input.
        out: the folder for the outputs.
        sweep: the values to try for some inputs, as lists, ranges or text such as "1..9".
        jobs: the number of worker processes; by default one for each core.
        scheduler: the address of a Dask scheduler to run on.
        dry_run: only count what is up to date and what remains.
        slices: take each folder of numbered images as one volume.
        names: a pattern such as "{well}_s{site}_w{channel}.tif". Each word becomes a column and feeds the input of its
            name, and files that differ only in {channel} or {z} become one image.
        positions: run on every position of each file.
        frames: run on every time point of each file.
        memory: the memory for images, in bytes or as text such as "8G", which the workers of a machine share. By
            default it is 60% of what is free. An image that needs more runs in tiles.
        progress: called with the report so far, as each file ends.
        settings: like `inputs`, for an input that is named like one of these arguments.
        inputs: values for other inputs. A folder or a glob is paired with `files` by name.
    """
    from ..engine.batch.dispatch import Batch, BatchReport, preview
    from ..engine.batch.request import Agenda, BatchRequest

    sources = [files] if isinstance(files, str | os.PathLike) else list(files)
    graph, given = with_file_input(graph_of(workflow)), {**(settings or {}), **inputs}
    options: dict[str, Any] = {}
    for name, value in {"slices": slices, "names": names, "positions": positions, "frames": frames}.items():
        if value is not None:
            is_input = name in graph.ports("input") and name not in given  # an input's name comes first
            (given if is_input else options)[name] = value
    if memory is not None and "memory" in graph.ports("input") and "memory" not in given:
        given["memory"], memory = memory, None
    agenda = Agenda(BatchRequest(graph, CATALOG, sources, Path(out), given, sweep or {}, **options))
    for note in agenda.notes:
        warn(note)
    if dry_run:
        report = BatchReport(len(agenda))
        for item, status, _, message in preview(agenda):
            report.skipped += status == "current"
            if status == "excluded":
                report.excluded[item.title] = message
            elif item.problem:
                report.failed[item.title] = item.problem
        return report
    run = Batch(agenda, jobs=jobs, scheduler=scheduler, memory=memory)

    def observe(result: Any) -> None:
        for message in result.warnings if result.status == "done" else ():
            warn(result.about(message))
        if progress:
            progress(run.report)

    report = run.run(observe)
    for axis, count in report.partly_read.items():
        warn(f"Only the first {axis} was read of {count:,} of the files. Pass {axis}s=True to run on every one.")
    return report
