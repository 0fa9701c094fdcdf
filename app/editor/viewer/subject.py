"""Fetching what a pane shows, with all heavy preparation. Everything here runs off the GUI thread."""

from dataclasses import dataclass, field, replace
from typing import Any, NamedTuple
from weakref import WeakKeyDictionary

import numpy as np

from ....engine.errors import MorphloomError
from ....engine.kernel.elements.element import Element
from ....engine.model.graph import NodePath, Wire, port_name
from ....engine.model.plan import Plan
from ....engine.running.evaluation import Call, Outcome
from ....engine.values.image import Image
from ....engine.values.table import Table
from ..look.composite import Looks, automatic_looks
from ..look.shading import Levels, automatic_levels, plane_of
from ..look.thumbnails import caption
from ..session.runner import View
from .comparison import Comparison, compared
from .histogram import Histogram
from .picture import Layer, LayerStack, Picture
from .probe import Probe

_volume_levels: WeakKeyDictionary[Image, Levels] = WeakKeyDictionary()
_channel_looks: WeakKeyDictionary[Image, Looks] = WeakKeyDictionary()
_HIGHLIGHT = (255, 255, 255)


class Source(NamedTuple):
    """An output somewhere in the workflow. An empty port is the node's first."""

    path: NodePath
    id: str
    port: str = ""


class Reference(NamedTuple):
    name: str
    source: Source


@dataclass(frozen=True)
class SubjectRequest:
    source: Source
    item: int = 0
    plane: int | None = None  # of a volume; by default the middle one, or that of the highlighted object
    comparison: Comparison = Comparison.NONE
    reference: Reference | None = None
    histogram: bool = False
    probe: bool = False
    highlight: tuple[int, ...] = ()


@dataclass
class Subject:
    value: Any = None  # of a list of images and the like, the chosen item
    problem: str = ""
    note: str = ""
    port: str = ""
    ports: list[str] = field(default_factory=list)
    item: int = 0
    items: int = 0
    plane: int = 0
    planes: int = 0
    listed: Table | None = None  # a list of numbers or texts, as rows
    image: Image | None = None
    scene: LayerStack | None = None
    other: Picture | None = None
    histogram: Histogram | None = None
    channel_histograms: list[Histogram] = field(default_factory=list)
    probe: Probe | None = None
    highlighted: tuple[int, int, int, int] | None = None  # top, left, rows, columns


def references(plan: Plan, source: Source) -> list[Reference]:
    """The images that a node's result is likely to be compared with: its inputs, then those of its graph."""
    step, found = plan.steps[source.id], {}
    is_output = step.node.type == "output"
    for name, port in step.inputs.items() if not is_output else ():
        for number, wire in enumerate(step.node.wires.get(name, ()) if not port.lazy else ()):
            if wire.node in plan.steps and plan.source_type(wire).family in ("image", "any"):
                found.setdefault(wire, f"{name} {number + 1}" if port.many else name)
    own_name = port_name(source.id, step.node) if is_output else ""
    for name, id in sorted(plan.input_ids.items(), key=lambda item: item[0] != own_name):
        if id != source.id and plan.inputs[name].type.family == "image":
            found.setdefault(Wire(id, "value"), f"Input {name}")
    return [Reference(name, Source(source.path, *wire)) for wire, name in found.items()]


def value_of(call: Call, source: Source) -> Any:
    outcome = call.outcome(source.id)
    if outcome.error:
        raise outcome.error.with_traceback(None)
    return outcome.values.get(source.port, next(iter(outcome.values.values()), None))


def failure_words(outcome: Outcome, here: NodePath, view: View) -> str:
    """Why the node at `here` has no result, with any other node named as its card is."""
    if (error := outcome.error) is None or error.path == here:
        return error.cause if error else ""
    plan, names = view.evaluator.catalog.plan(view.root), []
    for depth, id in enumerate(error.path, 1):
        step = plan.steps.get(id) if plan else None
        plan, number = step.inner if step else None, error.passes.get(error.path[:depth])
        names.append((step.title if step else id) + ("" if number is None else f" (pass {number + 1})"))
    failure = f"{' › '.join(names)}: {error.cause}"
    return f"It waits for {failure}" if outcome.blocked else failure


def picture_of(image: Image, plane: int | None) -> Picture:
    levels = None
    if image.ndim == 3 and (levels := _volume_levels.get(image)) is None:
        levels = _volume_levels[image] = automatic_levels(image.array)
    if image.is_multichannel and image not in _channel_looks:
        _channel_looks[image] = automatic_looks(image.array, image.described_channels)
    return Picture(plane_of(image, plane), image.kind, levels, looks=_channel_looks.get(image, ()))


def fetch(view: View, request: SubjectRequest) -> Subject:
    source = request.source
    try:
        call = replace(view, path=source.path).call()
        outcome = call.outcome(source.id)
    except KeyError:
        return Subject(problem="This node is no longer in the workflow.")
    except MorphloomError as error:
        return Subject(problem=str(error))
    if outcome.error:
        return Subject(problem=failure_words(outcome, (*source.path, source.id), view))
    ports = list(outcome.values)
    port = source.port if source.port in ports else next(iter(ports), "")
    subject = Subject(outcome.values.get(port), port=port, ports=ports)
    if isinstance(items := subject.value, list | tuple) and not all(map(_is_word, items)):
        subject.item, subject.items = min(request.item, len(items) - 1), len(items)
        subject.value = items[subject.item]
    value = subject.value
    if isinstance(value, list | tuple) and value:
        numbers = all(isinstance(item, int | float) for item in value)
        column = value if numbers else [caption(item) if not isinstance(item, str) else item for item in value]
        subject.listed = Table({"item": np.arange(len(value)), "value": np.array(column, None if numbers else object)})
    if isinstance(value, Element) and value.ndim == 3:
        subject.planes = len(value.matrix)
        subject.plane = min(subject.planes // 2 if request.plane is None else request.plane, subject.planes - 1)
    image = value.objects if isinstance(value, Table) and "label" in value else value
    if isinstance(image, Image):
        _add_image(subject, image, request)
        if value is image:
            _add_tools(subject, view, call, request)
    return subject


def _is_word(value: Any) -> bool:
    return isinstance(value, int | float | str) or value is None


def _add_image(subject: Subject, image: Image, request: SubjectRequest) -> None:
    plane, chosen = request.plane, None
    if request.highlight:
        few = len(request.highlight) == 1
        chosen = image.array == request.highlight[0] if few else np.isin(image.array, request.highlight)
    if image.ndim == 3:
        if plane is None and chosen is not None and chosen.any():
            plane = int(np.count_nonzero(chosen, axis=(1, 2)).argmax())
        subject.planes = image.shape[0]
        subject.plane = min(subject.planes // 2 if plane is None else plane, subject.planes - 1)
    picture = picture_of(image, subject.plane)
    subject.image, subject.scene = image, LayerStack.of(picture)
    if chosen is not None:
        mask = Picture(chosen[subject.plane] if image.ndim == 3 else chosen, "binary", pooling="max")
        layers = Layer(picture, picture.levels, 0.45), Layer(mask, mask.levels, sheer=True, tint=_HIGHLIGHT)
        subject.scene = LayerStack(picture, layers)
        rows, columns = (np.flatnonzero(mask.plane.any(axis=axis)).tolist() for axis in (1, 0))
        if rows:
            subject.highlighted = rows[0], columns[0], rows[-1] - rows[0] + 1, columns[-1] - columns[0] + 1


def _add_tools(subject: Subject, view: View, call: Call, request: SubjectRequest) -> None:
    assert subject.scene is not None
    picture = subject.scene.values
    if picture.looks:
        subject.channel_histograms = [Histogram.of(picture.plane[..., index]) for index in range(len(picture.looks))]
    elif request.histogram and not picture.is_mask:
        subject.histogram = Histogram.of(picture.plane)
    try:
        if request.probe:
            subject.probe = Probe.of(call, request.source.id)
        if request.comparison is Comparison.NONE:
            return
        if request.reference is None:
            raise MorphloomError("It has no input image to compare with. Pin a view to compare with that.")
        name, source = request.reference
        other = value_of(call if source.path == call.path else replace(view, path=source.path).call(), source)
        if not isinstance(other, Image):
            raise MorphloomError(f"'{name}' is no image, so the two cannot be compared.")
        other = picture_of(other, subject.plane)
        subject.scene, subject.note = compared(picture, other, request.comparison, name)
        subject.other = other
    except KeyError:
        subject.note = "The node to compare with is no longer in the workflow."
    except MorphloomError as error:
        subject.note = str(error)
