"""Fetching what a pane shows, with all heavy preparation. Everything here runs off the GUI thread."""

from dataclasses import dataclass, field, replace
from typing import Any, NamedTuple

import numpy as np

from ....engine.errors import MorphloomError
from ....engine.kernel.elements.element import Element
from ....engine.model.graph import NodePath, Wire, port_name
from ....engine.model.plan import Plan
from ....engine.running.evaluation import Call, Outcome
from ....engine.values.excerpts import Excerpt
from ....engine.values.image import Image
from ....engine.values.table import Table
from ..look.thumbnails import caption
from ..session.runner import View
from .comparison import Comparison, compared
from .cuts import Cut, VolumeView, projection
from .histogram import Histogram
from .objects import Backdrop, Colouring, ObjectStyle, colouring_of, find_backdrop, measures_of
from .picture import Layer, LayerStack, Picture
from .probe import Probe

_FILL = 0.55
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
    volume: VolumeView = VolumeView.SLICE
    cross: tuple[int, int] | None = None  # the row and column of the sections; by default as for `plane`
    objects: ObjectStyle = field(default_factory=ObjectStyle)


@dataclass
class Subject:
    value: Any = None  # of a list of images and the like, the chosen item
    problem: str = ""
    note: str = ""
    excerpt: Excerpt | None = None  # the region of a large image that the value comes from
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
    volume: VolumeView = VolumeView.SLICE
    cross: tuple[int, int, int] | None = None  # the voxel that orthogonal views pass through
    sections: tuple[LayerStack, ...] = ()  # through it, along its row and along its column
    backdrop: Backdrop | None = None  # of objects
    measures: list[str] = field(default_factory=list)  # that they can be coloured by
    colouring: Colouring | None = None

    @property
    def projected(self) -> bool:
        return self.volume.projects

    @property
    def cut(self) -> Cut:
        return Cut(self.plane, view=self.volume)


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
    return Cut(plane).picture(image)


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
    subject = Subject(outcome.values.get(port), port=port, ports=ports, excerpt=outcome.excerpt)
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
        compares = value is image and request.comparison is not Comparison.NONE
        if image.labels and not compares:
            _add_objects(subject, call, image, request)
        _add_image(subject, image, request)
        _add_histograms(subject, request)
        if value is image:
            _add_tools(subject, view, call, request)
    return subject


def _is_word(value: Any) -> bool:
    return isinstance(value, int | float | str) or value is None


def _add_objects(subject: Subject, call: Call, labels: Image, request: SubjectRequest) -> None:
    style = request.objects
    subject.backdrop = backdrop = find_backdrop(call, request.source.id, labels, style.over)
    subject.measures = list(measures_of(subject.value, backdrop))
    if style.measure in subject.measures:
        try:
            subject.colouring = colouring_of(subject.value, backdrop, style.measure)
        except MorphloomError as error:
            subject.note = str(error)


def _add_image(subject: Subject, image: Image, request: SubjectRequest) -> None:
    plane, chosen = request.plane, None
    if request.highlight:
        few = len(request.highlight) == 1
        chosen = image.array == request.highlight[0] if few else np.isin(image.array, request.highlight)
    if image.ndim == 3:
        if plane is None and chosen is not None and chosen.any():
            plane = int(np.count_nonzero(chosen, axis=(1, 2)).argmax())
        subject.planes, subject.volume = image.shape[0], request.volume
        subject.plane = min(subject.planes // 2 if plane is None else plane, subject.planes - 1)
    lit = None if chosen is None else Image(chosen)
    subject.image, subject.scene = image, _scene(subject, image, subject.cut, lit, request.objects)
    middle = image.shape[-2] // 2, image.shape[-1] // 2
    if lit is not None:
        mask = subject.scene.layers[-1].picture.plane
        rows, columns = (np.flatnonzero(mask.any(axis=axis)).tolist() for axis in (1, 0))
        if rows:
            subject.highlighted = rows[0], columns[0], rows[-1] - rows[0] + 1, columns[-1] - columns[0] + 1
            middle = rows[len(rows) // 2], columns[len(columns) // 2]
    if subject.volume is VolumeView.ORTHOGONAL:
        row, column = (min(at, side - 1) for at, side in zip(request.cross or middle, image.shape[1:], strict=True))
        subject.cross = subject.plane, row, column
        cuts = Cut(row, axis=1), Cut(column, axis=2)
        subject.sections = tuple(_scene(subject, image, cut, lit, request.objects) for cut in cuts)


def _scene(subject: Subject, image: Image, cut: Cut, lit: Image | None, style: ObjectStyle) -> LayerStack:
    """One cut of the image, over its backdrop if it has one, with the pixels of `lit` marked."""
    picture, under = cut.picture(image), subject.backdrop and subject.backdrop.image
    backdrop = under and cut.picture(under)
    if backdrop:
        fill = _FILL if style.filled else 0
        objects = Layer(picture, picture.levels, sheer=True, fill=fill, colouring=subject.colouring)
        layers = [Layer(backdrop, backdrop.levels), objects]
    else:
        layers = [Layer(picture, picture.levels, 0.45 if lit else 1, colouring=subject.colouring)]
    if lit:
        marked = cut.plane(projection(lit, VolumeView.MAXIMUM) if cut.view.projects else lit)
        mask = Picture(marked, "binary", pooling="max")
        layers.append(Layer(mask, mask.levels, sheer=True, tint=_HIGHLIGHT, fill=0.35 if backdrop else None))
    size = image.pixel_size or (under and under.pixel_size)
    return LayerStack(picture, tuple(layers), backdrop=backdrop, pixel_size=cut.pixel_size(size))


def _add_histograms(subject: Subject, request: SubjectRequest) -> None:
    assert subject.scene is not None
    picture = subject.scene.adjusted
    if picture.looks and (request.histogram or subject.backdrop is None):
        subject.channel_histograms = [Histogram.of(picture.plane[..., index]) for index in range(len(picture.looks))]
    elif request.histogram and not picture.is_mask:
        subject.histogram = Histogram.of(picture.plane)


def _compared(scene: LayerStack, other: Picture, how: Comparison, name: str) -> tuple[LayerStack, str]:
    both, note = compared(scene.values, other, how, name)
    return replace(both, pixel_size=scene.pixel_size), note


def _add_tools(subject: Subject, view: View, call: Call, request: SubjectRequest) -> None:
    assert subject.scene is not None and subject.image is not None
    try:
        if request.probe and not subject.projected:
            subject.probe = Probe.of(call, request.source.id)
        if request.comparison is Comparison.NONE:
            return
        if request.reference is None:
            raise MorphloomError("It has no input image to compare with. Pin a view to compare with that.")
        name, source = request.reference
        other = value_of(call if source.path == call.path else replace(view, path=source.path).call(), source)
        if not isinstance(other, Image):
            raise MorphloomError(f"'{name}' is no image, so the two cannot be compared.")
        if subject.cross and other.shape == subject.image.shape and request.comparison is not Comparison.WIPE:
            cuts = Cut(subject.cross[1], axis=1), Cut(subject.cross[2], axis=2)
            subject.sections = tuple(
                _compared(scene, cut.picture(other), request.comparison, name)[0]
                for scene, cut in zip(subject.sections, cuts, strict=True)
            )
        picture = subject.cut.picture(other)
        subject.scene, subject.note = _compared(subject.scene, picture, request.comparison, name)
        subject.other = picture
    except KeyError:
        subject.note = "The node to compare with is no longer in the workflow."
    except MorphloomError as error:
        subject.note = str(error)
