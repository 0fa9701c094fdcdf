"""One node on large images, and the rules by which the global ones are done in tiles."""

from __future__ import annotations

import inspect
import pkgutil
from collections.abc import Callable, Mapping
from dataclasses import dataclass
from functools import cache
from typing import Any, NamedTuple, TypeVar

from ...model.catalog import Catalog
from ...values.image import Image, StoredPixels
from ..evaluation import Call, Evaluator
from .tiler import Tiler

F = TypeVar("F", bound=Callable[..., Any])


def images_in(value: Any) -> list[Image]:
    """The images in the value of a port."""
    if isinstance(value, list):
        return [image for item in value for image in images_in(item)]
    return [value] if isinstance(value, Image) else []


def with_images(value: Any, change: Callable[[Image], Any]) -> Any:
    """The value of a port with each of its images changed, in the order of `images_in`."""
    if isinstance(value, list):
        return [with_images(item, change) for item in value]
    return change(value) if isinstance(value, Image) else value


@cache
def _parameters(function: Callable[..., Any]) -> Mapping[str, inspect.Parameter]:
    return inspect.signature(function).parameters


def call_by_name(function: Callable[..., Any], arguments: Mapping[str, Any], *leading: Any) -> Any:
    """Call a function with those arguments that it names, or with all if it takes `**`."""
    parameters = _parameters(function)
    takes_all = any(parameter.kind is parameter.VAR_KEYWORD for parameter in parameters.values())
    return function(*leading, **{name: value for name, value in arguments.items() if takes_all or name in parameters})


class NodeOnTiles:
    """A node with its settings, to be run on the windows of its images. It can be sent to another process."""

    def __init__(self, catalog: Catalog, catalog_name: str, id: str, arguments: Mapping[str, Any]) -> None:
        self._catalog, self._catalog_name, self._id = catalog, catalog_name, id
        self._settings = {name: value for name, value in arguments.items() if not images_in(value)}

    def outputs(self, **arguments: Any) -> dict[str, Any]:
        """All its outputs for these images, and for any settings that are to differ."""
        return Evaluator(self._catalog).run_type(self._id, self._settings | arguments)

    def __call__(self, **arguments: Any) -> Any:
        """Its first output."""
        return next(iter(self.outputs(**arguments).values()))

    def inner_call(self, **arguments: Any) -> Call:
        """The call of a toolbox node's subgraph."""
        graph = self._catalog[self._id].graph
        assert graph is not None
        return Evaluator(self._catalog).call(graph, self._settings | arguments)

    def __getstate__(self) -> dict[str, Any]:
        return {name: value for name, value in vars(self).items() if name != "_catalog"}

    def __setstate__(self, state: dict[str, Any]) -> None:
        vars(self).update(state, _catalog=pkgutil.resolve_name(state["_catalog_name"]))


@dataclass(frozen=True)
class Job:
    """What a rule has to work with. `sample` is the node's first output for small images of the same kinds."""

    tiler: Tiler
    node: NodeOnTiles
    sample: Any

    def image(self, pixels: StoredPixels) -> Image:
        """The node's result with these pixels."""
        return self.sample.regridded(pixels)


class Rule(NamedTuple):
    """How a node is done in tiles, if `applies` says so of its arguments. Both take the node's inputs by name.

    `run` is given a `Job` first, and returns the node's result, or a tuple of them. It may return NotImplemented once
    it has seen the pixels. Its closures are sent to the workers, so they must not hold the job.
    """

    run: Callable[..., Any]
    applies: Callable[..., bool]


RULES: dict[str, list[Rule]] = {}


def rule(*ids: str, when: Callable[..., bool] = lambda: True) -> Callable[[F], F]:
    """Declare a function as the way to do these nodes in tiles. Of several, the first that applies is taken."""

    def declare(function: F) -> F:
        for id in ids:
            RULES.setdefault(id, []).append(Rule(function, when))
        return function

    return declare
