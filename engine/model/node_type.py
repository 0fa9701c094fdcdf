"""What a kind of node is, and the decorators that declare one."""

from __future__ import annotations

import inspect
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field
from functools import wraps
from typing import TYPE_CHECKING, Any

from .calling import python_function
from .graph import Graph, Node
from .node_function import NodeFunction
from .ports import Port

if TYPE_CHECKING:
    from .catalog import Catalog

Reach = int | Callable[..., Any]
"""How far from a pixel a node looks, or a function of some of its inputs that says so. See `node`."""


@dataclass(frozen=True, eq=False)
class NodeType:
    """A kind of node: its names, its help, its ports and how it runs.

    A node runs by `native` (a function), by `graph` (with `native` as its shortcut), or by the graph that
    `expand` builds from its fixed settings. One with none of them is part of the engine's own structure.
    """

    id: str
    title: str
    family: str
    help: str = ""
    aliases: tuple[str, ...] = ()
    inputs: Mapping[str, Port] = field(default_factory=dict)
    outputs: Mapping[str, Port] = field(default_factory=dict)
    native: NodeFunction | None = None
    graph: Graph | None = None
    expand: Callable[[Node, Catalog], Graph] | None = None
    returns: str | None = None  # of several outputs, the only one that the Python function gives
    reach: Reach | None = None

    @property
    def summary(self) -> str:
        return " ".join(self.help.split("\n\n")[0].split())


def title_of(name: str) -> str:
    """`reconstruct_by_dilation` as "Reconstruct by Dilation"."""
    words = name.replace("_", " ").split()
    small = ("by", "of", "to", "from", "and", "or", "with")
    return " ".join(word if i and word in small else word[0].upper() + word[1:] for i, word in enumerate(words))


def node(
    *,
    family: str = "Plug-ins",
    title: str | None = None,
    id: str | None = None,
    aliases: Sequence[str] = (),
    by_channel: bool = False,
    returns: str | None = None,
    reach: Reach | None = None,
) -> Callable[[Callable[..., Any]], Callable[..., Any]]:
    """Make a typed function a node. It stays callable from Python, with arrays in and out.

    Args:
        family: its group in the palette.
        title: its name on the canvas; by default the function's, in words.
        id: its type in workflow files; by default the function's name.
        aliases: further words that find it in a search.
        by_channel: call the function once for each channel of a colour image.
        returns: of several outputs, the only one that a Python call returns.
        reach: how far from a pixel the inputs can affect its result, which lets the node run on tiles. It is a number
            of pixels, or a function that takes any of the node's inputs by name and gives a number, one for each axis,
            an element, or None for "anywhere".
    """

    def decorate(function: Callable[..., Any]) -> Callable[..., Any]:
        native = NodeFunction(function, by_channel)
        name = id or function.__name__
        _check_reach(name, reach, native)
        called = wraps(function)(python_function(name, native.inputs, native, returns or native.record))
        called.__dict__["node_type"] = NodeType(
            name,
            title or title_of(name),
            family,
            native.help,
            tuple(aliases),
            native.inputs,
            native.outputs,
            native,
            returns=returns,
            reach=reach,
        )
        return called

    return decorate


def _check_reach(name: str, reach: Reach | None, native: NodeFunction) -> None:
    if callable(reach):
        parameters = inspect.signature(reach).parameters.values()
        if unknown := [p.name for p in parameters if p.kind is not p.VAR_KEYWORD and p.name not in native.inputs]:
            raise TypeError(f"{name}: its reach takes '{unknown[0]}', which is none of its parameters")
    elif reach is not None and not (isinstance(reach, int) and reach >= 0):
        raise TypeError(f"{name}: a reach is a whole number of pixels or a function, not {reach!r}")


@dataclass(frozen=True)
class Shortcut:
    id: str
    native: NodeFunction


def shortcut(id: str, *, by_channel: bool = False) -> Callable[[Callable[..., Any]], Shortcut]:
    """Declare a faster way to the result of the toolbox subgraph `id`, with parameters named as its inputs.

    Where the function returns NotImplemented, the subgraph runs.
    """
    return lambda function: Shortcut(id, NodeFunction(function, by_channel))
