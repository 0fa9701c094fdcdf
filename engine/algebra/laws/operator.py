"""A graph seen as an operator on one image."""

from __future__ import annotations

from collections.abc import Iterator, Mapping
from contextlib import contextmanager, suppress
from functools import cached_property
from typing import Any

import numpy as np

from ...edits.nodes import set_value
from ...errors import MorphloomError, did_you_mean
from ...kernel.elements.element import Element
from ...kernel.runtime.remarks import Remarks, remarks
from ...model.catalog import Catalog
from ...model.graph import Graph
from ...model.node_function import convert_port
from ...running.evaluation import Call, Evaluator
from ...values.image import Image
from ..selection import Selection
from ..terms import Term, constants, reach, subterms, unknown
from ..tracing import BINARY, Tracer

GREY = np.dtype(np.uint8)
SUBJECT = " image"
"""The unknown that stands for the operator's image. No port can have this name."""
_FARTHEST = 300  # test images grow with the reach
DRAWN_REACH = 2
"""How far from its origin an element drawn at random reaches."""


@contextmanager
def quietly() -> Iterator[None]:
    """Drop the warnings raised inside: those about made-up images are of no use to anyone."""
    token = remarks.set(Remarks())
    try:
        yield
    finally:
        remarks.reset(token)


class Operator:
    """A graph with settings, as a function of one image: its first image Input without a setting.

    An image, element or pattern that has neither a setting nor a default is `free`: a law must hold whatever it is.
    With `for_volumes`, it is known to be used on volumes.
    """

    def __init__(
        self,
        graph: Graph,
        catalog: Catalog,
        settings: Mapping[str, Any] | None = None,
        *,
        output: str | None = None,
        for_volumes: bool = False,
    ) -> None:
        self.graph, self.catalog, self.for_volumes = graph, catalog, for_volumes
        self.plan = plan = catalog.plan(graph)
        self._evaluator = Evaluator(catalog)
        self.given = dict(settings or {})
        self.settings = {name: convert_port(plan.inputs[name], value) for name, value in self.given.items()}
        for problem in plan.problems(needed_only=True):
            raise problem
        images = [
            name for name, port in plan.inputs.items() if port.type.family == "image" and name not in self.settings
        ]
        results = [name for name, port in plan.outputs.items() if port.type.family in ("image", "any")]
        if not images or not results:
            raise MorphloomError(
                "Laws are about operators from an image to an image: one must go in, and one come out."
            )
        if output is not None and output not in results:
            raise MorphloomError(f"There is no image output '{output}'.{did_you_mean(output, results)}")
        self.subject, self.output = images[0], output or results[0]
        self.free: dict[str, str] = {}
        for name, port in plan.inputs.items():
            if port.required and name not in (self.subject, *self.settings) and plan.network.succ[plan.input_ids[name]]:
                if port.type.family not in ("image", "element", "pattern"):
                    raise MorphloomError(f"'{name}' needs {port.type.noun} before laws can be checked. Set it.")
                self.free[name] = port.type.family
        self._terms: dict[tuple[str, int], Term | None] = {}

    def __call__(self, image: np.ndarray, drawn: Mapping[str, Any]) -> np.ndarray:
        """The result for an image and values of the free inputs."""
        given = {name: Image(v) if isinstance(v, np.ndarray) else v for name, v in drawn.items() if name in self.free}
        call = self._evaluator.call(self.graph, self.settings | given | {self.subject: Image(image)})
        result = call.outputs([self.output])[self.output]
        if not isinstance(result, Image):
            raise MorphloomError(f"The output '{self.output}' is no image.")
        if result.colour:
            raise MorphloomError(f"The output '{self.output}' is in colour, and laws are about binary and grey images.")
        return result.array

    def term(self, dtype: np.dtype, ndim: int) -> Term | None:
        """What the operator does to images of one pixel type and number of axes, where it can be traced."""
        if (dtype.name, ndim) not in self._terms:
            given = {name: unknown(name, dtype if family == "image" else None) for name, family in self.free.items()}
            given |= self.settings | {self.subject: unknown(SUBJECT, dtype)}
            result = None
            with suppress(MorphloomError, RecursionError), quietly():
                result = Tracer(self._evaluator, ndim).outputs(self.plan, given, names=[self.output])[self.output]
            self._terms[dtype.name, ndim] = result if isinstance(result, Term) else None
        return self._terms[dtype.name, ndim]

    @property
    def _outline(self) -> Term | None:
        """A term from which to learn what trials need. Nothing is proved from it."""
        return self.term(BINARY, 2)

    @cached_property
    def _constants(self) -> list[Any]:
        settings = [
            item for value in self.settings.values() for item in (value if isinstance(value, list) else [value])
        ]
        return [*constants(self._outline), *settings]

    @property
    def fixed_image(self) -> Image | None:
        """An image inside the operator, such as a mask, whose size and type its argument must share."""
        return next((value for value in self._constants if isinstance(value, Image)), None)

    @property
    def elements(self) -> list[Element]:
        return list(dict.fromkeys(value for value in self._constants if isinstance(value, Element)))

    @property
    def ndim(self) -> int:
        """3 if the operator is used on volumes or holds a 3-D element or image, and else 2."""
        solid = any(isinstance(value, Element | Image) and value.ndim == 3 for value in self._constants)
        return 3 if solid or self.for_volumes else 2

    @cached_property
    def reach(self) -> int:
        return min(reach(self._outline, DRAWN_REACH), _FARTHEST)

    @cached_property
    def uses_frame(self) -> bool:
        """Whether the image's edge is part of the operator's purpose, and not just where its elements run out."""
        return any(part.op == "frame" for part in subterms(self._outline))

    @cached_property
    def reach_outside_loops(self) -> int:
        return min(reach(self._outline, DRAWN_REACH, loops=False), _FARTHEST)


def selected_operator(selection: Selection, call: Call) -> Operator:
    """Selected nodes with the settings that reach them in a call. Further images, and what failed, stay free."""
    catalog, settings = call.evaluator.catalog, {}
    for name, port in catalog.plan(selection.graph).inputs.items():
        if port.type.family != "image":
            with suppress(MorphloomError):
                settings[name] = call.value(selection.sources[name]) if name in selection.sources else call.lookup(name)
    operator = Operator(selection.graph, catalog, settings)
    if operator.subject in selection.sources:
        with suppress(MorphloomError):
            image = call.value(selection.sources[operator.subject])
            operator.for_volumes = isinstance(image, Image) and image.ndim == 3
    return operator


def renamed(operator: Operator, names: Mapping[str, str]) -> Operator:
    """The operator with other names for those of its Inputs that no expression mentions."""
    graph, plan = operator.graph, operator.plan
    mentioned = {name for step in plan.order for name in step.names}
    names = {old: new for old, new in names.items() if old not in mentioned and new not in plan.inputs}
    for old, new in names.items():
        graph = set_value(graph, plan.input_ids[old], "name", new)
    settings = {names.get(name, name): value for name, value in operator.given.items()}
    return Operator(graph, operator.catalog, settings, output=operator.output, for_volumes=operator.for_volumes)
