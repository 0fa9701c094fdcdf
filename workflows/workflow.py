"""A workflow as Python programs see it."""

import os
from functools import lru_cache, partial
from pathlib import Path
from typing import Any

from ..engine import loom
from ..engine.errors import MorphloomError, did_you_mean
from ..engine.model.calling import call_with_arrays
from ..engine.model.graph import Graph
from ..engine.model.ports import check_input_name
from ..engine.running.evaluation import Evaluator
from ..engine.running.tiles.budget import allowed_memory
from ..engine.running.tiles.options import Options
from ..engine.running.tiles.runs import leaving_large_images, outputs_in_memory
from ..nodes.registry import catalog


class Workflow:
    """A loaded workflow. Get one from `load`."""

    def __init__(self, graph: Graph, path: Path) -> None:
        self._graph = graph
        self._path = path

    @property
    def title(self) -> str:
        """Its title, or else the name of its file."""
        return self._graph.title or self._path.stem

    @property
    def help(self) -> str:
        """Its author's description of it."""
        return self._graph.help

    @property
    def inputs(self) -> list[str]:
        """The names of its inputs, in order."""
        return list(self._graph.ports("input"))

    @property
    def outputs(self) -> list[str]:
        """The names of its outputs, in order."""
        return list(self._graph.ports("output"))

    def run(self, /, **inputs: Any) -> dict[str, Any]:
        """Run it, and return its outputs by name.

        An image input is an array or a path. An input that is left out takes its default.

        Unless an input has that name, `memory` is the memory for images, in bytes or as text such as "8G". By default
        it is 60% of what is free. A run that needs more goes tile by tile, and only its results are held whole.
        """
        ports = catalog.plan(self._graph).inputs
        options = Options(*allowed_memory(None if "memory" in ports else inputs.pop("memory", None)))
        for name in inputs:
            check_input_name(name, ports, self._path.name)
        with leaving_large_images(options):
            return call_with_arrays(ports, inputs, partial(outputs_in_memory, Evaluator(catalog), self._graph, options))

    def save(self, path: str | os.PathLike[str]) -> None:
        """Write it to a `.loom` file."""
        loom.save(self._graph, Path(path))

    def __repr__(self) -> str:
        return f"<workflow {self.title!r}: {', '.join(self.inputs)} → {', '.join(self.outputs)}>"


Source = str | os.PathLike[str] | Workflow


def example_files() -> dict[str, Path]:
    """The file of each example, by name."""
    return {path.stem: path for path in sorted(Path(__file__).parent.glob("*.loom"))}


def examples() -> list[str]:
    """The names of the examples."""
    return list(example_files())


def locate(workflow: str | os.PathLike[str]) -> Path:
    """The file that a path or an example's name means. A file of that very name comes before an example."""
    path, known = Path(workflow).expanduser(), example_files()
    if os.path.isfile(path):  # noqa: PTH113 - `is_file` raises on a name that is too long
        return path
    if str(workflow) in known:
        return known[str(workflow)]
    if os.path.isfile(f"{path}.loom"):  # noqa: PTH113
        return Path(f"{path}.loom")
    if os.path.isdir(path):  # noqa: PTH112
        raise MorphloomError(f"{workflow} is a folder, not a workflow.")
    hint = did_you_mean(str(workflow), [*known, *map(str, path.parent.glob("*.loom"))])
    raise MorphloomError(
        f"There is no file or example '{workflow}'.{hint or ' `morphloom examples` lists the examples.'}"
    )


def load(workflow: Source, /) -> Workflow:
    """Read a workflow file, or an example by name."""
    if isinstance(workflow, Workflow):
        return workflow
    path = locate(workflow)
    if path.parent == Path(__file__).parent:
        return Workflow(_example(path, path.stat().st_mtime_ns), path)
    return Workflow(loom.load(path, catalog), path)


@lru_cache(maxsize=8)
def _example(path: Path, modified: int) -> Graph:
    """An example's graph, kept until its file changes. Reading and planning it takes as long as a small run."""
    return loom.load(path, catalog)


def graph_of(workflow: Source) -> Graph:
    """The graph of a workflow, which is read first if it is given by path or name."""
    return load(workflow)._graph


def run(workflow: Source, /, **inputs: Any) -> dict[str, Any]:
    """Run a workflow, and return its outputs by name."""
    return load(workflow).run(**inputs)
