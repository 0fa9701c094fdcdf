"""What a batch is asked to do, and the items that it comes to."""

import math
import os
import re
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from functools import cache
from itertools import product
from pathlib import Path
from pkgutil import resolve_name
from typing import Any

from ..errors import MorphloomError
from ..files.images.limits import max_pixels
from ..files.images.selection import Selection
from ..files.outputs import ImageFormat, file_name
from ..model.conversion import SAMPLE_PREFIX
from ..model.graph import Graph, files_in
from ..model.node_function import convert_port
from ..model.plan import Plan
from ..model.ports import Port, check_input_name
from ..running.evaluation import Evaluator
from .grouping import Group, check_matched, group_files
from .identity import ingredients, key_of
from .naming import folded, glob_ending, output_bases, pair, stem
from .parts import TIME_HEADING, Part, parts_of, without_repeats
from .patterns import JOINED_WORDS, NamePattern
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
    names: str = ""  # a pattern of the files' names
    positions: bool = False  # each position of a file is an item
    frames: bool = False  # and so is each time point
    image_format: ImageFormat | None = None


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
        self.pattern = NamePattern(request.names) if request.names.strip() else None
        self._fed = _fed_inputs(request, self.pattern, plan)
        _check_required(plan, {*sources, *settings, *self.sweep, *self._fed.values()})

        finder = Finder(out, self.outputs, slices=request.slices)
        self._leader, *partners = sources
        found = {name: finder.find(sources[name]) for name in sources}
        self.notes = finder.notes
        taken = {file.path for name in partners for file in found[name]}  # masks may lie among the images
        leaders = [file for file in found[self._leader] if file.path not in taken] or found[self._leader]
        self.files = without_repeats(leaders, positions=request.positions)
        self.groups, self.unmatched = [Group.of_file(file) for file in self.files], []
        if self.pattern:
            grouping = group_files(self.files, self.pattern)
            check_matched(grouping, self.pattern)
            self.groups, self.unmatched = grouping.groups, grouping.unmatched
            self.notes += grouping.notes
        self._partners = {name: self._paired(name, found[name], sources) for name in partners}
        self._bases = output_bases([group.shared_name for group in self.groups])
        self._parts = [
            [Part()] if group.problem else parts_of(group.path, positions=request.positions, frames=request.frames)
            for group in self.groups
        ]

        literal = Evaluator(catalog, literal=request.literal).literal
        self.ingredients = ingredients(plan, catalog, settings, literal)
        if request.image_format:
            self.ingredients["image_format"] = request.image_format.value
        self.setup = BatchSetup(
            request.graph,
            request.catalog,
            out,
            settings,
            key_of(self.ingredients),
            literal,
            max_pixels(),
            image_format=request.image_format,
        )
        swept = [value for values in self.sweep.values() for value in values.values()]
        fixed = files_in([*settings.values(), *swept]) + [path for step in plan.order for path in step.files]
        self._protect([*(file.path for files in found.values() for file in files), *map(str, fixed)])

    def __len__(self) -> int:
        return sum(map(len, self._parts)) * math.prod(map(len, self.sweep.values()))

    def __iter__(self) -> Iterator[Item]:
        """The items by file name, then by position and time point, and then by setting."""
        for index, (group, base) in enumerate(zip(self.groups, self._bases, strict=True)):
            groups, problem = {self._leader: group}, ""
            for name, matches in self._partners.items():
                if len(matches[index]) == 1:
                    groups[name] = matches[index][0]
                    problem = groups[name].problem or problem
                else:
                    names = " and ".join(match.name for match in matches[index])
                    problem = f"Both {names} could be its '{name}'." if names else f"No '{name}' file has its name."
            for part in self._parts[index]:
                yield from self._swept_items(self._item(groups, base, part, group.problem or part.problem or problem))

    def _item(self, groups: Mapping[str, Group], base: str, part: Part, problem: str) -> Item:
        """The item for one part of an image, before the sweep."""
        leader = groups[self._leader]
        selections = {name: group.selection for name, group in groups.items() if group.selection}
        if part.numbers:
            base += "/" + "_".join(f"{name}={number}" for name, number in part.numbers.items())
            for name, group in groups.items():
                selections[name] = (group.selection or Selection(((group.path,),)))._replace(**part.numbers)
        columns, fed = {**leader.words, **part.columns}, {}
        for column, name in self._fed.items():
            try:
                if columns.get(column) is not None:
                    fed[name] = _word_value(self.plan.inputs[name], columns[column])
            except MorphloomError as error:
                problem = problem or f"Its {name} is '{columns[column]}', which the Input cannot take: {error}"
        files = {name: group.path for name, group in groups.items()}
        return Item(leader.name, base, files, {}, {}, problem, selections, part.numbers, columns, fed)

    def _swept_items(self, item: Item) -> Iterator[Item]:
        for point in product(*(values.items() for values in self.sweep.values())):
            labels = {name: label for name, (label, _) in zip(self.sweep, point, strict=True)}
            folders = [file_name(f"{name}={label}") for name, label in labels.items()]
            swept = {name: value for name, (_, value) in zip(self.sweep, point, strict=True)}
            yield item._replace(base="/".join([*folders, item.base]), swept=swept, labels=labels)

    def _paired(self, name: str, found: list[Found], sources: Mapping[str, Sequence[Source]]) -> list[list[Group]]:
        files = [Group.of_file(file) for file in found]
        if self.pattern and self.pattern.joins and not (grouping := group_files(found, self.pattern)).unmatched:
            files = grouping.groups
        matches = pair(self.groups, files, (glob_ending(sources[self._leader]), glob_ending(sources[name])))
        if not any(matches):
            raise MorphloomError(
                f"No '{name}' file pairs with an '{self._leader}' file: compare {files[0].name} and "
                f"{self.groups[0].shared_name}. Names must agree but for the extension, and one word such as _mask."
            )
        used = {file.path for alike in matches for file in alike}
        if spare := [file.name for file in files if file.path not in used]:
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
                if (format := self.setup.image_format) and name.lower().endswith(format.suffix):
                    read[place(name[: -len(format.suffix)])] = path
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


def _fed_inputs(request: BatchRequest, pattern: NamePattern | None, plan: Plan) -> dict[str, str]:
    """The Input that each column feeds, for the columns that have one of their name."""
    words = [word for word in pattern.words if word not in JOINED_WORDS] if pattern else []
    of_parts = ["position", "position_name"] if request.positions else []
    of_parts += ["frame", TIME_HEADING] if request.frames else []
    if twice := [word for word in words if word in of_parts]:
        raise MorphloomError(f"Both the pattern and the files would give a column '{twice[0]}'. Rename the word.")
    fed = {}
    for column in (*words, *of_parts):
        name = "time" if column == TIME_HEADING else column
        if name in plan.inputs and not takes_files(plan.inputs[name]):
            if name in request.given or name in request.sweep:
                raise MorphloomError(f"'{name}' is set, but each file gives its own. Leave out one.")
            fed[column] = name
    return fed


def _word_value(port: Port, word: Any) -> Any:
    """A word as the value of an Input. For a number it must be one, since a name such as 1-2 is no subtraction."""
    if port.type.family == "number" and isinstance(word, str):
        if not re.fullmatch(r"[-+]?[0-9]+([.,][0-9]+)?", word):
            raise MorphloomError("it needs a number.")
        word = int(word) if word.isdecimal() else float(word.replace(",", "."))
    return convert_port(port, str(word) if port.type.family == "text" else word)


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
