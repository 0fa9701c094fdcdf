"""What objects are shown over, and their colours by a measure. The work here is done off the GUI thread."""

from collections.abc import Sequence
from dataclasses import dataclass, field
from functools import cache
from weakref import WeakKeyDictionary

import networkx as nx
import numpy as np

from ....engine.errors import MorphloomError
from ....engine.model.graph import Wire
from ....engine.model.plan import Plan
from ....engine.running.evaluation import Call
from ....engine.values.image import Image
from ....engine.values.measures import applicable_names
from ....engine.values.table import Table
from ..look.composite import automatic_looks
from ..look.shading import Levels, extremes, packed, to_bytes
from ..look.thumbnails import numeric_columns

NOTHING = "nothing"
_UNMEASURED = (150, 150, 150)
_MOST_LOOKED_UP = 2**22  # labels up to this are coloured from a table, and greater ones by a search


@dataclass(frozen=True)
class ObjectStyle:
    """How the user wants objects shown. A choice that does not apply to a result is passed over there."""

    over: str = ""  # a name from `Backdrop.choices`; by default the image that the objects came from
    measure: str = ""
    filled: bool = False


@dataclass
class Backdrop:
    """The image under the objects, if there is one, and the others to choose from."""

    image: Image | None = None
    name: str = NOTHING
    choices: list[str] = field(default_factory=list)


def _images_before(plan: Plan, id: str) -> dict[str, Wire]:
    """The outputs that may hold an image to show under a node's objects, by name, the earliest first."""
    earlier = nx.ancestors(plan.network, id)
    steps = [step for step in plan.order if step.id in earlier and step.id in plan.eager]
    steps += [plan.steps[each] for each in plan.input_ids.values() if each not in earlier and each != id]
    found = {}
    for step in steps:
        for number, port in enumerate(step.outputs.values()):
            if port.type.name == "image":
                name = f"{step.title}: {port.name}" if number else step.title
                found[f"{name} ({step.id})" if name in (*found, NOTHING) else name] = Wire(step.id, port.name)
    return found


def _channel_names(image: Image) -> list[str]:
    if image.is_rgb:
        return ["red", "green", "blue"]
    if not image.colour:
        return []
    one_pixel = image.array[(slice(1),) * image.ndim]
    return [look.name for look in automatic_looks(one_pixel, image.described_channels)]


_channels: WeakKeyDictionary[Image, dict[int, Image]] = WeakKeyDictionary()


def _channel(image: Image, index: int) -> Image:
    known = _channels.setdefault(image, {})
    if index not in known:
        known[index] = image.channel(index)
    return known[index]


def find_backdrop(call: Call, id: str, labels: Image, wanted: str) -> Backdrop:
    """The image or channel named `wanted`, or else the earliest image of the objects' size that is no mask."""
    choices: list[str] = []
    usual = chosen = None
    for name, wire in _images_before(call.plan, id).items():
        # Only as many are fetched as it takes, since one that has left the cache would be worked out again.
        if usual and not wanted.startswith(name):
            choices.append(name)
            continue
        image = call.outcome(wire.node).values.get(wire.port)
        if not isinstance(image, Image) or image.shape != labels.shape:
            continue
        if name == wanted:
            chosen = image, name
        elif image.kind in ("binary", "labels"):
            continue
        usual = usual or (image, name)
        choices.append(name)
        for index, channel in enumerate(_channel_names(image)):
            choices.append(title := f"{name} › {channel}")
            if title == wanted:
                chosen = _channel(image, index), title
    image, name = (None, NOTHING) if wanted == NOTHING else chosen or usual or (None, NOTHING)
    return Backdrop(image, name, [*choices, NOTHING])


@cache
def colour_ramp() -> np.ndarray:
    """256 RGB colours of viridis, without its darkest, which would vanish on a dark image."""
    import cv2

    steps = np.linspace(50, 255, 256).round().astype(np.uint8)
    return cv2.applyColorMap(steps[None], cv2.COLORMAP_VIRIDIS)[0, :, ::-1].copy()


class Colouring:
    """A colour for each object from its value of a measure. An object without a value is grey."""

    def __init__(self, table: Table, name: str) -> None:
        self.name, self.unit = name, table.units.get(name, "")
        order = np.argsort(table["label"])
        self._labels, self._values = table["label"][order].astype(np.int64), table[name][order].astype(float)
        self.span = extremes(self._values) if len(order) else Levels(0, 1)
        colours = colour_ramp()[to_bytes(self._values, self.span)]
        colours[np.isnan(self._values)] = _UNMEASURED
        self._colours = packed(np.concatenate([colours, np.array([_UNMEASURED], np.uint8)]))
        self._by_label: np.ndarray | None = None
        if len(order) and self._labels[0] > 0 and self._labels[-1] < _MOST_LOOKED_UP:
            self._by_label = self._colours[self._rows(np.arange(self._labels[-1] + 2))]

    def _rows(self, labels: np.ndarray) -> np.ndarray:
        """The row of each label, or -1."""
        if not len(self._labels):
            return np.full(labels.shape, -1)
        rows = np.searchsorted(self._labels, labels).clip(max=len(self._labels) - 1)
        return np.where(self._labels[rows] == labels, rows, -1)

    def colours(self, labels: np.ndarray) -> np.ndarray:
        """The colour of each label, as RGBA packed into 32 bits."""
        if self._by_label is not None:
            return self._by_label.take(labels, mode="clip")
        return self._colours[self._rows(labels)]

    def value(self, label: int) -> float | None:
        row = self._rows(np.array([label]))[0]
        return None if row < 0 or np.isnan(self._values[row]) else float(self._values[row])


def measures_of(value: Image | Table, backdrop: Backdrop) -> Sequence[str]:
    """What objects can be coloured by: a table's columns, or else what can be measured on the spot."""
    if isinstance(value, Image):
        grey = backdrop.image is not None and backdrop.image.kind == "grey"
        return applicable_names(value.ndim, with_intensity=grey)
    if len(np.unique(value["label"])) < len(value):
        return []  # an object with several rows has no one value
    return [name for name in numeric_columns(value) if name != "label"]


_measured: WeakKeyDictionary[Image, dict[str, Table]] = WeakKeyDictionary()


def colouring_of(value: Image | Table, backdrop: Backdrop, measure: str) -> Colouring:
    """The colours by one of `measures_of`. Labels are measured as Measure Objects does, on the image under them."""
    if isinstance(value, Table):
        return Colouring(value, measure)
    from ....nodes.measure import measure_objects

    if measure in applicable_names(value.ndim, with_intensity=False):
        known = _measured.setdefault(value, {})
        if measure not in known:
            table = measure_objects(value, None, [measure])
            known[measure] = Table(table.columns, units=table.units)  # without its objects, which it would keep alive
        table = known[measure]
    else:
        table = measure_objects(value, backdrop.image, [measure])
    names = [name for name in numeric_columns(table) if name != "label"]
    if not names:
        raise MorphloomError(f"'{measure}' gives no number to colour by.")
    return Colouring(table, measure if measure in names else names[0])
