"""Setting the pixel size by drawing along a scale bar."""

import re
from functools import partial

import numpy as np
from PySide6.QtGui import QPainter
from PySide6.QtWidgets import QInputDialog

from .....engine.edits.drawing import insert_after
from .....engine.edits.nodes import disconnect, set_value, with_graph_at
from .....engine.errors import MorphloomError
from .....engine.files.images.calibration import unit_named
from .....engine.model.graph import Wire
from .....engine.model.ports import MISSING
from .....engine.values.image import Image
from .easel import Change, Sitting
from .inks import PLAIN, draw_caption, draw_handle, line_path, stroke
from .targets import behind_output, nearest_node, objects_wire, origin_of, sole_reader
from .tool import Tool

_LENGTH = re.compile(r"\s*((?:\d+[.,]?\d*|[.,]\d+)(?:[eE][-+]?\d+)?)\s*([^\W\d_]+)\s*")
_STRAIGHTENED_SLOPE = 0.06  # a line this close to level or upright is meant to be so


def read_length(text: str) -> tuple[float, str]:
    """The number and the unit in text such as "10 µm"."""
    found = _LENGTH.fullmatch(text)
    if found and re.fullmatch(r"[1-9]\d{0,2},\d{3}", found[1]):
        raise MorphloomError(f"The comma in '{found[1]}' could mean two things. Leave it out, or type a point.")
    if found is None or not 0 < (length := float(found[1].replace(",", "."))) < np.inf:
        raise MorphloomError(f"'{text[:40]}' is no length. Type a number and its unit, such as 10 µm.")
    return length, unit_named(found[2])


class ScaleTool(Tool):
    name, key, glyph, hint = "Set Scale", "", "ruler", "Drag along the scale bar, from end to end."

    def _ends(self, way: np.ndarray) -> np.ndarray:
        start, step = way[0], way[-1] - way[0]
        slight = np.abs(step) < _STRAIGHTENED_SLOPE * np.abs(step).max()
        return np.array([start, start + np.where(slight, 0, step)]).round()

    def finish(self, way: np.ndarray) -> None:
        start, end = self._ends(way)
        if (pixels := float(np.linalg.norm(end - start))) < 2:
            raise MorphloomError(self.hint)
        question, text = f"The line is {pixels:.5g} pixels long. What length is that, such as 10 µm?", ""
        while True:
            text, accepted = QInputDialog.getText(self.easel.workbench, "Set Scale", question, text=text)
            if not accepted:
                return
            try:
                length, unit = read_length(text)
                break
            except MorphloomError as error:
                question = str(error).replace("<", "‹")  # the dialog would take it for HTML
        self.easel.change(partial(_set_scale, float(f"{length / pixels:.7g}"), unit), has_place=False)

    def paint(self, painter: QPainter) -> None:
        if self.way:
            ends = self._ends(np.array(self.way))
            stroke(painter, line_path(self.easel, ends), PLAIN)
            for end in ends:
                draw_handle(painter, self.easel.point_of(end))
            length = f"{np.linalg.norm(ends[1] - ends[0]):.5g} px"
            draw_caption(painter, self.easel.point_of(ends.mean(axis=0) - (6 / self.easel.zoom, 0)), length, PLAIN)


def _set_scale(width: float, unit: str, sitting: Sitting) -> Change:
    """The workflow with a Set Pixel Size as early as the image has the size that was drawn on."""
    view, catalog, call = sitting.view, sitting.view.evaluator.catalog, sitting.view.call()
    wire = behind_output(call.plan, sitting.shown)
    if not isinstance(call.value(wire), Image):
        wire = objects_wire(call, wire) or wire
    if not isinstance(picture := call.value(wire), Image):
        raise MorphloomError("Select the image that has the scale bar.")
    origin = origin_of(view, sitting.seen, wire)
    earlier = nearest_node(call.plan, wire.node, "set_pixel_size")
    if earlier and call.value(Wire(earlier, "result")).shape[-2:] == picture.shape[-2:]:
        id = earlier
    else:
        if not earlier and origin and origin.source[0] == view.path and origin.image.shape[-2:] == picture.shape[-2:]:
            wire = origin.source[1]
        id = sole_reader(call.plan, wire, "set_pixel_size")
    graph = call.plan.graph
    before: Image = call.value(Wire(id, "result") if id else wire)
    if id is None:
        graph, id = insert_after(graph, "set_pixel_size", {"image": wire}, catalog)
    # The bar says nothing of the step between planes, so one that is known in this unit stays.
    known = before.pixel_size
    depth = known.spacing[0] if before.ndim == 3 and known and known.unit == unit else MISSING
    for port, value in (("width", width), ("unit", unit), ("height", MISSING), ("depth", depth)):
        graph = set_value(disconnect(graph, id, port), id, port, value)
    notice = f"A pixel is now {width:.5g} {unit} wide, in every file: see Set Pixel Size."
    if before.ndim == 3 and depth is MISSING:
        notice += " Give the step between planes as its depth."
    is_before = wire == sitting.shown and id != earlier
    return Change("Set Scale", with_graph_at(view.root, view.path, graph, catalog), id if is_before else None, notice)
