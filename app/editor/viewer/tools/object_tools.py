"""The tools that delete, merge, cut and add objects, and the marks that show where they were used."""

from collections.abc import Sequence
from dataclasses import replace
from functools import partial
from typing import NamedTuple

import networkx as nx
import numpy as np
from PySide6.QtCore import QPointF
from PySide6.QtGui import QPainter, QPainterPath

from .....engine.edits.drawing import insert_after, with_source
from .....engine.edits.nodes import graph_at, set_value, with_graph_at
from .....engine.errors import MorphloomError
from .....engine.kernel.editing.edited_labels import EditedLabels
from .....engine.model.graph import Wire
from .....engine.model.plan import Plan
from .....engine.model.structure import LOOPS
from .....engine.running.evaluation import Call
from .....engine.values.analysis_inputs import object_labels, relative_spacing
from .....engine.values.drawn.edits import Edit, Edits
from .....engine.values.drawn.owners import belongs, owner_of
from .....engine.values.drawn.replay import APPLIED, UNAPPLIED, replay
from .....engine.values.image import Image
from ...session.runner import View
from ..profile import pixels_between
from .easel import Change, Easel, Sitting
from .inks import FLAGGED, PLAIN, draw_caption, line_path, stroke
from .targets import (
    Origin,
    check_unwired,
    limits_to_regions,
    nearest_node,
    objects_wire,
    origin_of,
    owner_at,
    sole_reader,
)
from .tool import Tool

_NO_OBJECTS = (
    "There are no objects here to correct. Select a node that gives labels, a mask or their table; "
    "if they are made and measured inside a subgraph, open it."
)


class ObjectTool(Tool):
    """A tool whose drag becomes an edit with the action `action`."""

    action = ""

    def finish(self, way: np.ndarray) -> None:
        if self.easel.is_projection:
            raise MorphloomError("A projection does not say which plane is meant. Show one plane to correct objects.")
        if self.easel.plane is not None:
            way = np.column_stack([np.full(len(way), self.easel.plane), way])
        self.easel.change(partial(_correct_along, self.action, way))

    def paint(self, painter: QPainter) -> None:
        stroke(painter, line_path(self.easel, self.way, closed=self.action == "add"), PLAIN)


class DeleteTool(ObjectTool):
    name, key, glyph, action = "Delete Object", "X", "close-circle-outline", "delete"
    hint = "Click an object to delete it, or drag across several."

    def double_click(self, place: np.ndarray) -> None:
        """The first click has deleted the object."""


class MergeTool(ObjectTool):
    name, key, glyph, action = "Merge Objects", "J", "set-merge", "merge"
    hint = "Drag from one object to another."


class CutTool(ObjectTool):
    name, key, glyph, action = "Cut Object", "K", "content-cut", "cut"
    hint = "Draw a line across an object."


class AddTool(ObjectTool):
    name, key, glyph, action = "Add Object", "A", "shape-circle-plus", "add"
    hint = "Draw around the missing object."


def delete_rows(easel: Easel, objects: Image, labels: Sequence[int]) -> None:
    """Delete the objects that some rows of a table stand for."""

    def work(sitting: Sitting) -> Change:
        found = _opened(objects)
        points = [found.innermost(name) for name in dict.fromkeys(labels) if name in found]
        return _correct(sitting, "delete", np.array(points).reshape(-1, objects.ndim))

    easel.change(work)


def _opened(labels: Image) -> EditedLabels:
    return EditedLabels(object_labels(labels).array, relative_spacing(labels), as_mask=False)


def _correct_along(action: str, way: np.ndarray, sitting: Sitting) -> Change:
    if action in ("cut", "add"):
        if len(way) < (2 if action == "cut" else 3):
            raise MorphloomError(CutTool.hint if action == "cut" else AddTool.hint)
        return _correct(sitting, action, way.round(1))
    # A quick drag jumps over pixels, and must not jump over objects.
    corners = np.floor(way[:, -2:]).astype(int).tolist()
    steps = zip(corners, [*corners[1:], corners[-1]], strict=True)
    pixels = np.concatenate([np.column_stack(pixels_between(start, end)) for start, end in steps])
    return _correct(sitting, action, np.column_stack([np.tile(way[0, :-2], (len(pixels), 1)), pixels]))


def _holder(plan: Plan, wire: Wire) -> tuple[str | None, Wire]:
    """The Edit Objects node that takes the corrections of a wire's objects, if there is one, and its labels."""
    if limits_to_regions(plan, wire.node):  # corrections come first, so that they hold wherever the region is moved
        wire = plan.steps[wire.node].node.wires["labels"][0]
    id = wire.node if plan.steps[wire.node].node.type == "edit_objects" else sole_reader(plan, wire, "edit_objects")
    return id, Wire(id, "labels") if id else wire


def _correct(sitting: Sitting, action: str, points: np.ndarray) -> Change:
    """The workflow with one more gesture. The points of `delete` and `merge` are any pixels that it passed."""
    view, catalog, call = sitting.view, sitting.view.evaluator.catalog, sitting.view.call()
    if (visible := objects_wire(call, sitting.shown)) is None:
        raise MorphloomError(_NO_OBJECTS)
    id, wire = _holder(call.plan, visible)
    if id:
        check_unwired(call.plan, id, "edits")
    origin = origin_of(view, sitting.seen, wire)
    _check_one_pass(view, origin)
    labels: Image = call.value(wire)
    if points.shape[1] != labels.ndim:
        raise MorphloomError(_NO_OBJECTS)
    made = _edits(action, points, labels, call.value(visible))
    owner = (owner_at(call, id) if id else None) or (origin and owner_of(origin.image))
    made = [replace(edit, size=labels.shape, owner=owner) for edit in made]

    graph, earlier = call.plan.graph, call.argument(id, "edits").items if id else ()
    notice = "" if id else "Corrections go into the new Edit Objects node, and apply to this image only."
    if id is None:
        graph, id = insert_after(graph, "edit_objects", {"labels": wire}, catalog)
    root = with_graph_at(view.root, view.path, set_value(graph, id, "edits", Edits((*earlier, *made))), catalog)
    if origin and not graph.nodes[id].wires.get("image"):
        root = with_source(root, view.path, id, origin.source, catalog)
    # The viewer turns to the corrected objects, unless it shows something that follows from them.
    follows = sitting.shown.node in nx.descendants(catalog.plan(graph).network, id)
    label = f"{action.title()} Object{'s' if action == 'merge' or len(made) > 1 else ''}"
    return Change(label, root, None if follows else id, notice if origin else "")


def _check_one_pass(view: View, origin: Origin | None) -> None:
    """Refuse to correct inside a loop whose passes share their image, since an edit would apply to them all."""
    catalog = view.evaluator.catalog
    for depth in range(len(origin.source[0]) if origin else 0, len(view.path)):
        if graph_at(view.root, view.path[:depth], catalog).nodes[view.path[depth]].type in LOOPS:
            raise MorphloomError(
                "Here an edit would apply to every pass of the loop. Correct the loop's result, or put the Image File "
                "or Take Plane that gives each pass its image inside the loop."
            )


def _edits(action: str, points: np.ndarray, labels: Image, visible: Image) -> list[Edit]:
    if action in ("cut", "add"):
        (verdict,) = replay(labels, [edit := Edit(action, points)]).verdicts
        if verdict.status == UNAPPLIED:
            raise MorphloomError(f"Nothing was changed: {verdict.reason}.")
        return [edit]
    objects = _opened(labels)
    passed = [point for point in points if objects.at(point) and visible.array[tuple(point.astype(int))]]
    names = list(dict.fromkeys(map(objects.at, passed)))
    if len(names) < (2 if action == "merge" else 1):
        raise MorphloomError(MergeTool.hint if action == "merge" else "There is no object there.")
    groups = [names] if action == "merge" else [[name] for name in names]
    return [
        Edit(action, np.array([objects.innermost(name) for name in group]), tuple(map(objects.pixels, group)))
        for group in groups
    ]


# ---- the edits that were made


class Made(NamedTuple):
    """The edits of the image in view: the node that has them, and each with its place there and its status."""

    id: str
    literal: object  # the node's setting at the time
    edits: list[tuple[int, Edit, str]]


def edits_in_view(call: Call, shown: Wire) -> Made | None:
    """The edits that led to a result. This runs off the GUI thread."""
    id = nearest_node(call.plan, shown.node, "edit_objects")
    if id is None or call.plan.steps[id].node.bypass:
        return None
    here, statuses = owner_at(call, id), call.value(Wire(id, "report"))["status"].tolist()
    own = [(place, edit) for place, edit in enumerate(call.argument(id, "edits").items) if belongs(edit.owner, here)]
    edits = [(place, edit, status) for (place, edit), status in zip(own, statuses, strict=True)]
    return Made(id, call.plan.steps[id].node.values.get("edits"), edits)


def draw_edits(painter: QPainter, easel: Easel, made: Made, *, flagged_only: bool) -> None:
    """Mark the edits. In a volume, those of other planes are faint."""
    for _, edit, status in made.edits:
        is_flagged = status != APPLIED
        if (flagged_only and not is_flagged) or edit.points.shape[1] != len(easel.size):
            continue
        painter.setOpacity(1 if easel.plane is None or easel.plane in edit.points[:, 0] else 0.4)
        places = edit.points + 0.5 if edit.action in ("delete", "merge") else edit.points
        path = QPainterPath() if edit.action == "delete" else line_path(easel, places, closed=edit.action == "add")
        for centre in map(easel.point_of, places if edit.action in ("delete", "merge") else ()):
            if edit.action == "merge":
                path.addEllipse(centre, 2.5, 2.5)
                continue
            for arm in (QPointF(4, 4), QPointF(4, -4)):
                path.moveTo(centre - arm)
                path.lineTo(centre + arm)
        stroke(painter, path, FLAGGED if is_flagged else PLAIN, dashed=edit.action in ("cut", "add"))
        if is_flagged:
            draw_caption(painter, easel.point_of(places[0]) + QPointF(7, -5), f"{edit.action} {status}", FLAGGED)
    painter.setOpacity(1)
