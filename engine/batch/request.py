"""What a batch is asked to do, and the items that it comes to."""

import math
import os
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from functools import cache
from itertools import product
from pathlib import Path
from pkgutil import resolve_name
from typing import Any

from ..errors import MorphloomError
from ..files.images.limits import max_pixels
from ..files.outputs import file_name
from ..model.conversion import SAMPLE_PREFIX
from ..model.graph import Graph, files_in
from ..model.node_function import convert_port
from ..model.plan import Plan
from ..model.ports import Port, check_input_name
from ..running.evaluation import Evaluator
from .identity import ingredients, key_of
from .naming import folded, output_bases, pair, stem
from .processing import BatchSetup, Item
from .sources import Finder, Found, Source, is_collection
from .sweep import check_grid, sweep_values


@dataclass(frozen=True)
class BatchRequest:
    """A workflow, the files to run it on, and the folder for the results.

    `sources` go to the first image input. One in `given` may have a folder or a glob, to be paired by name.
    """

    graph: Graph
    catalog: str
    sources: Sequence[Source]
    out: Path
    given: Mapping[str, Any] = field(default_factory=dict)
    sweep: Mapping[str, Any] = field(default_factory=dict)
    literal: bool = False
    slices: bool = False  # each folder of images is one volume


def takes_files(port: Port) -> bool:
    return port.type.family == "image" or port.type.name == "path"


def file_inputs(plan: Plan) -> list[str]:
    """The inputs that can take a batch's files, the likeliest first."""
    names = [name for name, port in plan.inputs.items() if takes_files(port)]
    return sorted(names, key=lambda name: (name != "image", plan.inputs[name].type.name == "path"))


class Agenda:
    """A request, checked and spelled out. Making one writes nothing, and raises for whatever is bad usage."""

    def __init__(self, request: BatchRequest) -> None:
        catalog = resolve_name(request.catalog)
        self.plan = plan = catalog.plan(request.graph)
        for name in (*request.given, *request.sweep):
            check_input_name(name, plan.inputs)
            if name in request.given and name in request.sweep:
                raise MorphloomError(f"'{name}' is both set and swept. Leave out one.")
        if problems := plan.problems(needed_only=True):
            raise problems[0]
        if not plan.outputs:
            raise MorphloomError("The workflow has no Output node, so there is nothing to save.")
        out = request.out.expanduser().absolute()
        if out.exists() and not out.is_dir():
            raise MorphloomError(f"{request.out} is a file, but the outputs need a folder.")
        self.outputs = [file_name(name) for name in plan.outputs]
        sources = _sources_by_input(request, plan)
        settings = {name: _setting(plan.inputs[name], v) for name, v in request.given.items() if name not in sources}
        self.sweep = {name: _swept(plan.inputs[name], values) for name, values in request.sweep.items()}
        check_grid(math.prod(map(len, self.sweep.values())))
        _check_required(plan, {*sources, *settings, *self.sweep})

        finder = Finder(out, self.outputs, slices=request.slices)
        self._leader, *partners = sources
        found = {name: finder.find(sources[name]) for name in sources}
        self.notes = finder.notes
        taken = {file.path for name in partners for file in found[name]}  # masks may lie among the images
        self._files = [file for file in found[self._leader] if file.path not in taken] or found[self._leader]
        self._partners = {name: self._paired(name, found[name]) for name in partners}
        self._bases = output_bases([file.name for file in self._files])

        literal = Evaluator(catalog, literal=request.literal).literal
        self.ingredients = ingredients(plan, settings, literal)
        self.setup = BatchSetup(
            request.graph, request.catalog, out, settings, key_of(self.ingredients), literal, max_pixels()
        )
        swept = [value for values in self.sweep.values() for value in values.values()]
        fixed = files_in([*settings.values(), *swept]) + [path for step in plan.order for path in step.files]
        self._protect([*(file.path for files in found.values() for file in files), *map(str, fixed)])

    def __len__(self) -> int:
        return len(self._files) * math.prod(map(len, self.sweep.values()))

    def __iter__(self) -> Iterator[Item]:
        """The items by file name, and within a file by setting."""
        for index, (file, base) in enumerate(zip(self._files, self._bases, strict=True)):
            files, problem = {self._leader: file.path}, ""
            for name, matches in self._partners.items():
                if len(matches[index]) == 1:
                    files[name] = matches[index][0].path
                else:
                    names = " and ".join(match.name for match in matches[index])
                    problem = f"Both {names} could be its '{name}'." if names else f"No '{name}' file has its name."
            for point in product(*(values.items() for values in self.sweep.values())):
                labels = {name: label for name, (label, _) in zip(self.sweep, point, strict=True)}
                folders = [file_name(f"{name}={label}") for name, label in labels.items()]
                swept = {name: value for name, (_, value) in zip(self.sweep, point, strict=True)}
                yield Item(file.name, "/".join([*folders, base]), files, swept, labels, problem)

    def _paired(self, name: str, files: list[Found]) -> list[list[Found]]:
        matches = pair(self._files, files)
        if not any(matches):
            raise MorphloomError(
                f"No '{name}' file pairs with an '{self._leader}' file: compare {files[0].name} and "
                f"{self._files[0].name}. Names must agree but for the extension, and one word such as _mask."
            )
        used = {file for alike in matches for file in alike}
        if spare := [file.name for file in files if file not in used]:
            more = f" and {len(spare) - 1} more" if len(spare) > 1 else ""
            self.notes.append(f"No '{self._leader}' file pairs with the '{name}' file {spare[0]}{more}.")
        return matches

    def _protect(self, inputs: list[str]) -> None:
        """Refuse a batch that could write over a file that it reads, even by way of a link."""
        real_folder = cache(os.path.realpath)

        def place(path: str) -> str:
            folder, name = os.path.split(path)
            return folded(f"{real_folder(folder)}/{name}")

        out, read = self.setup.out, {}
        for path in inputs:
            for name in (path, os.path.realpath(path)) if Path(path).is_symlink() else (path,):
                if name.lower().endswith((".png", ".tif", ".txt", ".csv")):
                    read[place(name if name.lower().endswith(".csv") else stem(name))] = path
        tables = (f"{out}/{name}.csv" for name in self.outputs)
        for target in (tables, (f"{out}/{name}/{item.base}" for item in self for name in self.outputs)):
            if hit := next(filter(None, map(read.get, map(place, target))), None):
                raise MorphloomError(f"{hit} is an input, and an output would replace it. Choose another folder.")


def _is_many(value: Any) -> bool:
    if isinstance(value, list | tuple):
        return bool(value) and all(isinstance(item, str | os.PathLike) for item in value)
    return isinstance(value, str | os.PathLike) and is_collection(value)


def _sources_by_input(request: BatchRequest, plan: Plan) -> dict[str, Sequence[Source]]:
    """The sources of each input that changes from item to item. The first gives the items their names."""
    names = file_inputs(plan)
    if not names:
        raise MorphloomError("The workflow has no image Input to take the files. Add an Input node, and wire it in.")
    given = {name: request.given[name] for name in names if name in request.given}
    many: dict[str, Sequence[Source]] = {
        name: v if isinstance(v, list | tuple) else [v] for name, v in given.items() if _is_many(v)
    }
    if request.sources:
        if not (free := [name for name in names if name not in given and name not in request.sweep]):
            raise MorphloomError(f"The files have no input to go to, since '{names[0]}' is given as well.")
        return {free[0]: request.sources} | many
    single = {name: [value] for name, value in given.items() if isinstance(value, str | os.PathLike)}
    if not many and not single:
        raise MorphloomError("Name the files to process: image files, folders or globs.")
    return many or dict([next(iter(single.items()))])


def _setting(port: Port, value: Any) -> Any:
    """A checked value. A file stays a path, for the record to name and each worker to read."""
    is_sample = isinstance(value, str) and value.startswith(SAMPLE_PREFIX)
    names_file = (takes_files(port) and not is_sample) or port.type.name == "table"
    if isinstance(value, os.PathLike) or (isinstance(value, str) and names_file):
        value = Path(value).expanduser().absolute()
    converted = convert_port(port, value)
    return value if isinstance(value, Path) and port.type.family != "text" else converted


def _swept(port: Port, values: Any) -> dict[str, Any]:
    """The values of one swept input, by the word that names each in folders and tables."""
    if isinstance(values, str):
        values = sweep_values(values)
    elif not hasattr(values, "__len__"):
        raise MorphloomError(f"The sweep of '{port.name}' needs a list of values, a range, or text such as '1..9'.")
    check_grid(len(values))
    labelled: dict[str, Any] = {}
    for index, given in enumerate(values):
        value = _setting(port, given)
        if isinstance(value, int | float | str):
            label = str(value).lower() if isinstance(value, bool) else str(value).removesuffix(".0")
        else:
            label = value.name if isinstance(value, Path) else given if isinstance(given, str) else f"#{index}"
        if folded(label) in map(folded, () if isinstance(value, int | float) else labelled):
            label = f"{label}#{index}"
        labelled[label] = value
    if not labelled:
        raise MorphloomError(f"The sweep of '{port.name}' has no values. Write them as 1..9 or 3,5,9.")
    return labelled


def _check_required(plan: Plan, given: set[str]) -> None:
    for name, port in plan.inputs.items():
        if port.required and name not in given and plan.network.succ[plan.input_ids[name]]:
            how = f"-i {name}=FOLDER, to pair by name" if takes_files(port) else f"--set {name}=VALUE"
            raise MorphloomError(f"The input '{name}' needs {port.type.noun}. Give it with {how}.")
