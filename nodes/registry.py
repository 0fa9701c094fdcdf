"""The catalog of all nodes: the built-in ones, the user's toolbox folder, and plug-ins."""

import inspect
import keyword
import os
import pkgutil
from collections import namedtuple
from collections.abc import Callable, Mapping
from dataclasses import replace
from importlib import import_module
from pathlib import Path
from types import ModuleType
from typing import Any

from ..engine import loom
from ..engine.edits.nodes import embedded, fresh_name
from ..engine.errors import MorphloomError, did_you_mean
from ..engine.model.calling import python_function
from ..engine.model.catalog import Catalog
from ..engine.model.graph import Graph
from ..engine.model.node_type import NodeType, Shortcut
from ..engine.model.structure import STRUCTURE
from ..engine.running.evaluation import Evaluator

ENTRY_POINT_GROUP = "morphloom.nodes"
USER_FAMILY = "My toolbox"
SYNONYMS = {"hit_or_miss": "sup_generating"}
_HERE = Path(__file__).parent

catalog = Catalog()
_functions: dict[str, Callable[..., Any]] = {}


def user_toolbox_folder() -> Path:
    """The folder of the user's own toolbox nodes: `MORPHLOOM_TOOLBOX`, or one in the system's place for user data."""
    from platformdirs import user_data_path

    return Path(os.environ.get("MORPHLOOM_TOOLBOX") or user_data_path("morphloom", appauthor=False) / "toolbox")


def save_to_toolbox(graph: Graph, name: str) -> str:
    """Save a graph in the user's toolbox, in place of an earlier one of that name, and return its node id."""
    id = toolbox_id(name)
    if id in catalog.ids() and catalog.family_of(id) != USER_FAMILY:
        raise MorphloomError(f"There is already a node called '{id}'. Choose another name.")
    plan = catalog.plan(graph)
    if problems := plan.problems(needed_only=True):
        raise MorphloomError(f"Mend this before saving to the toolbox: {problems[0]}")
    if not plan.outputs:
        raise MorphloomError("A toolbox node needs at least one Output.")
    folder = user_toolbox_folder()
    try:
        folder.mkdir(parents=True, exist_ok=True)
    except OSError as error:
        raise MorphloomError(f"{folder}: the folder cannot be made: {error.strerror}.") from error
    path = next(folder.rglob(f"{id}.loom"), folder / f"{id}.loom")
    nodes = {key: embedded(node, catalog) for key, node in graph.nodes.items()}
    loom.save(replace(graph, nodes=nodes, title=name.strip()), path)
    catalog.remove(id)
    catalog.add_file(path, USER_FAMILY, loom.load)
    _functions.pop(id, None)
    return id


def toolbox_id(name: str) -> str:
    """The node id, and so the file name, that a title gets in the user's toolbox."""
    return fresh_name(name.lower(), ())


def register_built_in() -> list[str]:
    """Fill the catalog from this package, and return the names of its Python functions.

    A module may declare nodes, shortcuts, `NodeType` objects, an `OPTIMISER`, and `FUNCTIONS` that are no nodes.
    """
    for found in pkgutil.iter_modules([str(_HERE)]):
        if found.name not in ("registry", "toolbox"):
            module = import_module(f".{found.name}", __package__)
            _register(module)
            _functions.update({function.__name__: function for function in vars(module).get("FUNCTIONS", ())})
            catalog.optimiser = vars(module).get("OPTIMISER", catalog.optimiser)
    files = sorted(_HERE.glob("toolbox/*/*.loom"))
    for path in files:
        catalog.add_file(path, path.parent.name.replace("level", "level ").capitalize(), loom.load)
    catalog.extensions += [_add_plug_ins, _add_user_toolbox]
    catalog.synonyms |= SYNONYMS
    names = (*_functions, *(path.stem for path in files), *SYNONYMS)
    return sorted(name for name in names if not keyword.iskeyword(name))


def _register(source: ModuleType | Callable[..., Any]) -> None:
    members = list(vars(source).values()) if isinstance(source, ModuleType) else [source]
    for member in members:
        kind = member if isinstance(member, NodeType) else getattr(member, "__dict__", {}).get("node_type")
        if isinstance(member, Shortcut):
            catalog.shortcuts[member.id] = member.native
        elif isinstance(kind, NodeType) and not (kind.id in catalog.ids(extended=False) and catalog[kind.id] is kind):
            catalog.add(kind)
            if callable(member):
                _functions[kind.id] = member


def _add_plug_ins(_: Catalog) -> None:
    from importlib.metadata import entry_points

    for entry in entry_points(group=ENTRY_POINT_GROUP):
        try:
            _register(entry.load())
        except (Exception, SystemExit) as error:  # a stranger's module may fail in any way
            catalog.problems.append(f"The plug-in '{entry.name}' ({entry.value}): {type(error).__name__}: {error}")


def _add_user_toolbox(_: Catalog) -> None:
    for path in sorted(user_toolbox_folder().rglob("*.[lL][oO][oO][mM]")):
        try:
            if not path.name.startswith("."):
                catalog.add_file(path, USER_FAMILY, loom.load)
        except MorphloomError as error:
            catalog.problems.append(f"{path}: {error}")


def function(name: str) -> Callable[..., Any]:
    """The Python function of a node."""
    if name not in _functions:
        if name.startswith("_") or name in STRUCTURE or name not in catalog:
            known = [*_functions, *catalog.ids(extended=False)]
            hint = "" if name.startswith("_") else did_you_mean(name, [id for id in known if id not in STRUCTURE])
            raise AttributeError(f"morphloom.nodes has no '{name}'.{hint}")
        kind = catalog[name]  # which loads the plug-ins, and so may add the function
        if kind.id != name:
            return function(kind.id)
        if name not in _functions:
            _functions[name] = _subgraph_function(kind)
    return _functions[name]


def _subgraph_function(kind: NodeType) -> Callable[..., Any]:
    def run(arguments: Mapping[str, Any]) -> dict[str, Any]:
        return Evaluator(catalog).run_type(kind.id, arguments)

    fields = namedtuple("Outputs", list(kind.outputs), rename=True)
    record = (lambda **outputs: fields(*outputs.values())) if len(kind.outputs) > 1 else None
    made = python_function(kind.id, kind.inputs, run, record)
    made.__name__ = made.__qualname__ = kind.id
    made.__module__ = str(__package__)
    arguments = "".join(f"\n    {port.name}: {port.help}" for port in kind.inputs.values() if port.help)
    made.__doc__ = kind.help + (f"\n\nArgs:{arguments}" if arguments else "")
    made.__dict__["node_type"] = kind
    try:
        empty, by_position = inspect.Parameter.empty, inspect.Parameter.POSITIONAL_OR_KEYWORD
        defaults = {name: None if port.wired_default else port.default for name, port in kind.inputs.items()}
        defaults |= {name: empty for name, port in kind.inputs.items() if port.required}
        made.__dict__["__signature__"] = inspect.Signature(
            [inspect.Parameter(name, by_position, default=default) for name, default in defaults.items()]
        )
    except ValueError:
        pass  # a user's ports need not be Python names, nor come in Python's order
    return made
