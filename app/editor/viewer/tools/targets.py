"""Which nodes a drawing in the viewer concerns, and whose image it is on. Calls are made off the GUI thread."""

from dataclasses import replace
from typing import Any, NamedTuple

import numpy as np

from .....engine.edits.drawing import source_image, upstream_wires
from .....engine.errors import MorphloomError
from .....engine.model.graph import NodePath, Wire
from .....engine.model.plan import Plan
from .....engine.running.evaluation import Call
from .....engine.values.analysis_inputs import is_mask
from .....engine.values.drawn.owners import Owner, owner_of
from .....engine.values.image import Image
from .....engine.values.table import Table
from ...session.runner import View


class Origin(NamedTuple):
    """Where the image behind a result is read, and that image."""

    source: tuple[NodePath, Wire]
    image: Image


def holds_objects(value: Any) -> bool:
    """Whether a value is labels or a mask."""
    if not isinstance(value, Image) or value.colour or value.dtype.kind == "f":
        return False
    return value.labels or is_mask(value)


def behind_output(plan: Plan, wire: Wire) -> Wire:
    """The wire that feeds an Output; for any other node, the wire itself."""
    node = plan.steps[wire.node].node
    return node.wires["value"][0] if node.type == "output" and node.wires.get("value") else wire


def objects_wire(call: Call, shown: Wire) -> Wire | None:
    """The wire with the objects that a result shows: labels themselves, or those behind a table or an overlay."""
    wire = behind_output(call.plan, shown)
    value, step = call.value(wire), call.plan.steps[wire.node]
    if isinstance(value, Table) and value.objects:
        covered = value.objects.array != 0
        for earlier in upstream_wires(call.plan, wire.node):
            if call.plan.source_type(earlier).family not in ("image", "any"):
                continue
            if holds_objects(labels := call.value(earlier)) and np.array_equal(labels.array != 0, covered):
                return earlier
        return None
    if holds_objects(value):
        return wire
    ports = [name for name, port in step.inputs.items() if port.type.name == "labels" and step.node.wires.get(name)]
    return step.node.wires[ports[0]][0] if isinstance(value, Image) and ports else None


def sole_reader(plan: Plan, wire: Wire, node_type: str) -> str | None:
    """The node of this type that alone reads a wire, if there is one. Drawings that only identify it do not count."""
    readers = {
        id
        for id, node in plan.graph.nodes.items()
        for port, wires in node.wires.items()
        if wire in wires and not (port == "image" and node.type in ("edit_objects", "draw_regions"))
    }
    id = readers.pop() if len(readers) == 1 else None
    return id if id and plan.steps[id].node.type == node_type and not plan.steps[id].node.bypass else None


def limits_to_regions(plan: Plan, id: str) -> bool:
    """Whether a node keeps the objects in drawn regions."""
    node = plan.steps[id].node
    masks = [plan.steps[wire.node].node.type for wire in node.wires.get("mask", ()) if wire.node in plan.steps]
    return node.type == "filter_labels_by_mask" and masks == ["draw_regions"] and bool(node.wires.get("labels"))


def nearest_node(plan: Plan, id: str, node_type: str) -> str | None:
    """The node itself if it has this type, or else the nearest before it that has."""
    ids = (id, *(wire.node for wire in upstream_wires(plan, id)))
    return next((each for each in ids if plan.steps[each].node.type == node_type), None)


def origin_of(view: View, seen: View, wire: Wire) -> Origin | None:
    """The image that a result comes from. Refuses if the user was still looking at another one, in `seen`."""
    source = source_image(view.root, view.path, wire, view.evaluator.catalog)
    if source is None:
        return None
    path, read = source
    now, before = (replace(each, path=path).call().value(read) for each in (view, seen))
    if owner_of(now).pixels != owner_of(before).pixels:
        raise MorphloomError("Another image was on its way to the viewer, so nothing was changed. Draw again.")
    return Origin(source, now)


def owner_at(call: Call, id: str) -> Owner | None:
    """The image that a node of drawings goes by."""
    image = call.argument(id, "image")
    if image is None and "like" in call.plan.steps[id].inputs:
        image = call.argument(id, "like")
    return image and owner_of(image)


def check_unwired(plan: Plan, id: str, port: str) -> None:
    """Refuse to draw into a node whose drawings would have no effect."""
    step = plan.steps[id]
    if step.node.wires.get(port):
        raise MorphloomError(f"{step.title} gets its {port} by a wire. Disconnect it to draw.")
    if step.node.bypass:
        raise MorphloomError(f"{step.title} is bypassed. Bring it back to draw.")
    if step.problem:
        raise MorphloomError(f"{step.title}: {step.problem}")
