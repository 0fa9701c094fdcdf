"""The graph model. A graph never changes: an edit makes a new one that shares the rest."""

from __future__ import annotations

from collections.abc import Iterator, Mapping
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any, NamedTuple

from ..errors import MorphloomError

NodePath = tuple[str, ...]
"""Node ids from the workflow inwards, through subgraphs and loops."""


class Wire(NamedTuple):
    """The output that feeds an input."""

    node: str
    port: str

    def __str__(self) -> str:
        return f"{self.node}.{self.port}"


@dataclass(frozen=True)
class Node:
    """One node of a graph, with its settings and the wires that feed it.

    `values` are literals: JSON, or an absolute `Path`. A wire overrides the value of its port.
    """

    type: str
    values: Mapping[str, Any] = field(default_factory=dict)
    wires: Mapping[str, tuple[Wire, ...]] = field(default_factory=dict)
    body: Graph | None = None
    title: str = ""
    bypass: bool = False
    extra: Mapping[str, Any] = field(default_factory=dict)  # fields of an unknown node, saved back whole


@dataclass(frozen=True)
class Box:
    """A note on the canvas, or a titled frame behind some nodes."""

    text: str
    x: float
    y: float
    width: float
    height: float


@dataclass(frozen=True)
class Graph:
    """A workflow, a subgraph or the body of a loop: its nodes, and where they lie on the canvas.

    Its Input and Output nodes, in their order in `nodes`, are its ports when it is used as a node.
    """

    nodes: Mapping[str, Node] = field(default_factory=dict)
    title: str = ""
    help: str = ""
    aliases: tuple[str, ...] = ()
    positions: Mapping[str, tuple[float, float]] = field(default_factory=dict)
    notes: tuple[Box, ...] = ()
    frames: tuple[Box, ...] = ()

    def ports(self, node_type: str) -> dict[str, str]:
        """The node id of each "input" or "output", by port name."""
        return {port_name(id, node): id for id, node in self.nodes.items() if node.type == node_type}

    def walk(self, path: NodePath = ()) -> Iterator[tuple[NodePath, Node]]:
        """Every node, those in bodies too."""
        for id, node in self.nodes.items():
            yield (*path, id), node
            if node.body is not None:
                yield from node.body.walk((*path, id))


def port_name(id: str, node: Node) -> str:
    """The name of an Input or Output: its `name` setting, or else its id."""
    return str(node.values.get("name") or id)


def files_in(literal: Any) -> list[Path]:
    if isinstance(literal, list | tuple):
        return [path for item in literal for path in files_in(item)]
    return [literal] if isinstance(literal, Path) else []


class NodeError(MorphloomError):
    """An error pinned to a node. `passes` has the pass number of each loop on the path that was running."""

    def __init__(self, path: NodePath, cause: str, passes: Mapping[NodePath, int] | None = None) -> None:
        super().__init__(path, cause, passes)
        self.path = path
        self.cause = cause
        self.passes = dict(passes or {})

    def __str__(self) -> str:
        stops = [self.path[: depth + 1] for depth in range(len(self.path))]
        names = [stop[-1] + (f" (pass {self.passes[stop] + 1})" if stop in self.passes else "") for stop in stops]
        return f"{' › '.join(names)}: {self.cause}" if names else self.cause
