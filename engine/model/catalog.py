"""The node types that a graph may use."""

from __future__ import annotations

import threading
from collections import OrderedDict
from collections.abc import Callable, Iterator, Mapping
from pathlib import Path
from typing import Any, NamedTuple

from ..errors import MorphloomError, did_you_mean
from .graph import Graph
from .node_function import NodeFunction
from .node_type import NodeType, title_of
from .plan import Plan
from .structure import STRUCTURE

MAX_NESTING = 24
_ELEMENT_BUDGET = 2**22
_PLANS_KEPT = 1024
FAMILY_ORDER = (
    *("Sources", "Elements", "Patterns", "Basic", "Level 1", "Level 2", "Level 3", "Filters", "Topology"),
    *("Control", "Numbers", "Lists", "Prepare", "Segment", "Labels", "Measure", "Tables", "Algorithms", "Algebra"),
    "My toolbox",
)


Optimiser = Callable[[Plan], Mapping[str, Any]]
"""Finds faster ways to some nodes of a plan: the evaluator's `Rewrite` for each, by node id."""


class _ToolboxFile(NamedTuple):
    path: Path
    family: str
    load: Callable[[Path, Catalog], Graph]


class Catalog:
    """The node types by id, and the plans of the graphs that use them.

    A toolbox file is read when it is first used. The `extensions` run when a type is first missed, or all are listed.
    """

    def __init__(self) -> None:
        self._types: dict[str, NodeType] = dict(STRUCTURE)
        self._files: dict[str, _ToolboxFile] = {}
        # By the `id` of the graph, which its plan keeps alive. The least recently used go first.
        self._plans: OrderedDict[int, Plan] = OrderedDict()
        self._broken: dict[str, str] = {}
        self._reading: list[str] = []
        self._depth = 0
        self._lock = threading.RLock()
        self.element_budget = _ELEMENT_BUDGET  # cells that the plan being made may still build ahead of a run
        self.shortcuts: dict[str, NodeFunction] = {}
        # Second names of types. They are not listed, and give way to a user's own node of that name.
        self.synonyms: dict[str, str] = {}
        self.extensions: list[Callable[[Catalog], None]] = []
        self.optimiser: Optimiser | None = None
        self.problems: list[str] = []  # extensions that were skipped, and why

    def add(self, kind: NodeType) -> None:
        self._claim(kind.id)
        self._types[kind.id] = kind

    def add_file(self, path: Path, family: str, load: Callable[[Path, Catalog], Graph]) -> None:
        """Offer a workflow file as the node named by its stem. `load` reads it when it is first used."""
        self._claim(path.stem)
        self._files[path.stem] = _ToolboxFile(path, family, load)

    def remove(self, id: str) -> None:
        for table in (self._types, self._files, self._broken):
            table.pop(id, None)

    def family_of(self, id: str) -> str:
        """The family of a type, even of a file that does not load."""
        return self._files[id].family if id in self._files else self[id].family

    def _claim(self, id: str) -> None:
        if id in self._types or id in self._files:
            raise MorphloomError(f"There is already a node called '{id}'. Give this one another name.")

    def ids(self, *, extended: bool = True) -> list[str]:
        """Every id, without reading any toolbox file."""
        with self._lock:
            while extended and self.extensions:
                self.extensions.pop(0)(self)
            return list(dict.fromkeys((*self._types, *self._files)))

    def __contains__(self, id: str) -> bool:
        return id in self._types or id in self._files or id in self.synonyms or id in self.ids()

    def __getitem__(self, id: str) -> NodeType:
        if id in self._types:
            return self._types[id]
        with self._lock:
            if id in self.synonyms and id not in self.ids():
                return self[self.synonyms[id]]
            if id not in self:
                raise MorphloomError(f"There is no node type '{id}'.{did_you_mean(id, self.ids())}")
            if id not in self._types:
                self._types[id] = self._read(id)
            return self._types[id]

    def __iter__(self) -> Iterator[NodeType]:
        """Every usable type, in the palette's order."""
        kinds = []
        for id in self.ids():
            try:
                kinds.append(self[id])
            except MorphloomError:
                continue  # `_read` has put it among the problems
        order: Mapping[str, int] = {family: index for index, family in enumerate(FAMILY_ORDER)}
        return iter(sorted(kinds, key=lambda kind: (order.get(kind.family, len(order)), kind.family)))

    def _read(self, id: str) -> NodeType:
        if id in self._reading:
            raise MorphloomError(f"A subgraph cannot contain itself: {' › '.join((*self._reading, id))}.")
        if id in self._broken:
            raise MorphloomError(self._broken[id])
        path, family, load = self._files[id]
        self._reading.append(id)
        try:
            graph = load(path, self)
            plan = self.plan(graph)
            if problems := plan.problems(needed_only=True):
                raise MorphloomError(f"{path}: {problems[0]}")
            if not plan.outputs:
                raise MorphloomError(f"{path}: it has no Output, so it cannot be a node.")
        except MorphloomError as error:
            self._broken[id] = str(error)
            self.problems.append(str(error))
            raise
        finally:
            self._reading.pop()
        title, shortcut = graph.title or title_of(id), self.shortcuts.get(id)
        return NodeType(id, title, family, graph.help, graph.aliases, plan.inputs, plan.outputs, shortcut, graph)

    def plan(self, graph: Graph) -> Plan:
        """The graph's plan. Those of the graphs most recently asked about are kept."""
        with self._lock:
            if (plan := self._plans.get(id(graph))) is None:
                plan = self._plans[id(graph)] = self._make_plan(graph)
                if len(self._plans) > _PLANS_KEPT:
                    self._plans.popitem(last=False)
            self._plans.move_to_end(id(graph))
            return plan

    def _make_plan(self, graph: Graph) -> Plan:
        if self._depth > MAX_NESTING:
            raise MorphloomError(f"Subgraphs and loops nest at most {MAX_NESTING} deep.")
        if self._depth == 0:
            self.element_budget = _ELEMENT_BUDGET
        self._depth += 1
        try:
            return Plan(graph, self)
        finally:
            self._depth -= 1
