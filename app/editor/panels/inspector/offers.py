"""What there is to choose from at a port: an image's channels, a table's columns, or a file's positions and frames.

Everything here runs off the GUI thread.
"""

from collections.abc import Sequence
from dataclasses import dataclass

from .....engine.errors import MorphloomError
from .....engine.files.images.formats import describe
from .....engine.model.graph import Wire
from .....engine.model.plan import Plan, Step
from .....engine.running.evaluation import Call
from .....engine.values.channels import ChannelInfo
from .....engine.values.image import Image
from .....engine.values.measures import applicable_names
from ...look.thumbnails import counted, number_text

_FILE_PORTS = ("position", "frame", "channel")


@dataclass(frozen=True)
class Offer:
    """How many things a port can choose from, and a remark on them. Channels and names are listed too."""

    count: int
    remark: str = ""
    channels: Sequence[ChannelInfo] = ()
    rgb: bool = False
    names: Sequence[str] = ()


def offer_at(call: Call, id: str, port: str) -> Offer | None:
    """What a port of a node can choose from, if that is known. An Input has the offer of the port that it feeds."""
    step = call.plan.steps[id]
    places = _fed_by(call.plan, id) if (step.node.type, port) == ("input", "default") else [(step, port)]
    for reader, name in places:
        try:
            if reader.node.type == "read_image" and name in _FILE_PORTS:
                return _in_file(call, reader, name)
            if name in reader.inputs and reader.inputs[name].type.name == "channel":
                return _in_image(call, reader)
            if offers := _kind_offered(reader, name):
                names = _measures(call, reader) if offers == "measures" else _columns(call, reader)
                return Offer(len(names), names=names)
        except MorphloomError:
            continue  # the node reports it
    return None


def _fed_by(plan: Plan, id: str) -> list[tuple[Step, str]]:
    source = Wire(id, "value")
    return [(step, port) for step in plan.order for port, wires in step.node.wires.items() if source in wires]


def _in_image(call: Call, step: Step) -> Offer | None:
    """The channels of the node's first image."""
    name = next((name for name, port in step.inputs.items() if port.type.family == "image"), None)
    if name is None or not (step.node.wires.get(name) or name in step.node.values):
        return None
    image = call.argument(step.id, name)
    if not isinstance(image, Image):
        return None
    return Offer(image.channel_count, channels=image.described_channels, rgb=image.is_rgb)


def _kind_offered(step: Step, port: str) -> str:
    if port not in step.inputs:
        return ""
    kind = step.inputs[port].type
    return (kind.item or kind).offers


def _is_given(step: Step, port: str) -> bool:
    return bool(step.node.wires.get(port) or step.node.values.get(port))


def _measures(call: Call, step: Step) -> list[str]:
    ndim = call.argument(step.id, "labels").ndim if _is_given(step, "labels") else 2
    return applicable_names(ndim, with_intensity=_is_given(step, "intensity"))


def _columns(call: Call, step: Step) -> list[str]:
    """The columns of the node's table, or of the first if it has several."""
    port = next(port for port in step.inputs.values() if port.type.name == "table")
    if not _is_given(step, port.name):
        return []
    tables = call.argument(step.id, port.name)
    return list(next(iter(tables), ()) if port.many else tables)


def _in_file(call: Call, step: Step, port: str) -> Offer | None:
    positions = describe(call.argument(step.id, "path").expanduser()).positions
    if not positions:
        return None
    position = positions[min(call.argument(step.id, "position") or 0, len(positions) - 1)]
    if port == "position":
        name = f"; this is “{position.name}”" if position.name and len(positions) > 1 else ""
        return Offer(len(positions), f"The file has {counted(len(positions), 'position')}{name}.")
    if port == "channel":
        return Offer(len(position.channels), channels=position.channels, rgb=position.rgb)
    if position.frames == 1:
        planes = f"; this picks one of its {position.planes:,} planes" if position.planes > 1 else ""
        return Offer(position.planes, f"The file has 1 time point{planes}.")
    frame = call.argument(step.id, "frame") or 0
    known = position.times is not None and frame < len(position.times)
    time = f"; this is at {number_text(position.times[frame], 5)} s" if position.times and known else ""
    return Offer(position.frames, f"The file has {position.frames:,} time points{time}.")
