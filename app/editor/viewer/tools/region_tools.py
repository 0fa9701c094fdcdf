"""The tools that draw regions and change them."""

from dataclasses import replace

import cv2
import numpy as np
from PySide6.QtCore import QPointF, Qt
from PySide6.QtGui import QColor, QPainter, QPen

from .....engine.errors import MorphloomError
from .....engine.kernel.pixels.outlines import trace_outlines
from .....engine.values.shapes import Shape
from .easel import Easel
from .inks import PLAIN, REGION, draw_caption, draw_handle, line_path, shape_path, stroke
from .region_set import RegionSet
from .tool import GRIP, Tool

_MOST_HANDLES = 60  # an outline with more corners is reshaped with the brush
_MOST_CAPTIONS = 40
_SMALLEST_DRAG = 3


class RegionTool(Tool):
    draws_regions = True

    def __init__(self, easel: Easel, regions: RegionSet) -> None:
        super().__init__(easel)
        self.regions = regions

    def take_back(self) -> bool:
        if self.regions.current is None:
            return False
        self.regions.put("Delete Region")
        return True

    def draw_polygon(self, corners: np.ndarray) -> None:
        outline = self.easel.clamped(corners).round(1)
        if len(outline) < 3 or not Shape("polygon", (outline,), 0).pixels(self.easel.view.shape).mask.any():
            raise MorphloomError(f"That outline holds no pixel. {self.hint}")
        self.regions.draw("polygon", outline)


class RectangleTool(RegionTool):
    name, key, glyph = "Rectangle", "R", "rectangle-outline"
    hint = "Drag from corner to corner; with Shift for equal sides."

    def _shape(self, way: np.ndarray) -> Shape:
        start, end = self.easel.clamped(np.array([way[0], way[-1]])).round()
        if self.shift:
            end = start + np.sign(end - start) * np.abs(end - start).min()
        return Shape("ellipse" if self.name == "Ellipse" else "rectangle", (np.sort([start, end], axis=0),), 0)

    def finish(self, way: np.ndarray) -> None:
        shape = self._shape(way)
        if np.ptp(shape.outlines[0], axis=0).all() and self.easel.distance(way[0], way[-1]) > _SMALLEST_DRAG:
            self.regions.draw(shape.kind, *shape.outlines)
        else:
            self.regions.choose(self.regions.at(way[0]))

    def paint(self, painter: QPainter) -> None:
        if self.way:
            stroke(painter, shape_path(self.easel, self._shape(np.array(self.way))), REGION)


class EllipseTool(RectangleTool):
    name, key, glyph = "Ellipse", "E", "ellipse-outline"


class LassoTool(RegionTool):
    name, key, glyph, hint = "Lasso", "F", "lasso", "Draw around the region."

    def finish(self, way: np.ndarray) -> None:
        if len(way) == 1:
            self.regions.choose(self.regions.at(way[0]))
        else:
            self.draw_polygon(way)

    def paint(self, painter: QPainter) -> None:
        stroke(painter, line_path(self.easel, self.way, closed=True), REGION)


class PolygonTool(RegionTool):
    """Here `way` has the corners so far, and lasts from click to click."""

    name, key, glyph = "Polygon", "G", "vector-polygon"
    hint = "Click each corner, then the first again or Enter."
    _pointer = np.zeros(2)

    def press(self, place: np.ndarray) -> None:
        self._pointer = place
        if len(self.way) >= 3 and self.easel.distance(self.way[0], place) <= GRIP:
            self.confirm()
        elif not self.way or self.easel.distance(self.way[-1], place) > _SMALLEST_DRAG:
            self.way.append(place)

    def move(self, place: np.ndarray) -> None:
        self._pointer = place

    def release(self, place: np.ndarray) -> None:
        pass

    def double_click(self, place: np.ndarray) -> None:
        self.confirm()

    def confirm(self) -> bool:
        corners, self.way = self.way, []
        if corners:
            self.draw_polygon(np.array(corners))
        return bool(corners)

    def take_back(self) -> bool:
        if not self.way:
            return super().take_back()
        self.way.pop()
        return True

    def paint(self, painter: QPainter) -> None:
        if self.way:
            stroke(painter, line_path(self.easel, [*self.way, self._pointer]), REGION)
            for corner in self.way:
                draw_handle(painter, self.easel.point_of(corner))


class BrushTool(RegionTool):
    name, key, glyph = "Brush", "U", "brush"
    hint = "Paint a region, or on to the chosen one; Shift erases."
    width = 15

    def finish(self, way: np.ndarray) -> None:
        size = self.easel.view.shape
        painted = np.zeros(size, np.uint8)
        pixels = np.floor(way[:, ::-1]).astype(np.int32)
        cv2.polylines(painted, [np.vstack([pixels[:1], pixels])], False, (1,), self.width)
        brushed = painted.view(bool)
        # The chosen region comes first, and then the topmost that the stroke touches.
        visible = self.regions.visible
        for place in sorted(visible, key=lambda place: (place != self.regions.chosen, -place)):
            box, inside = visible[place].shape.pixels(size)
            if (brushed[box] & inside).any() and (self.shift or place == self.regions.chosen):
                mask = np.zeros(size, bool)
                mask[box] = inside
                outlines = _outlines(mask & ~brushed if self.shift else mask | brushed)
                kept = [visible[place].reshaped(kind="polygon", outlines=outlines)] if outlines else []
                self.regions.choose(place)
                self.regions.put("Brush Region", *kept)
                return
        if brushed.any() and not self.shift:
            self.regions.draw("polygon", *_outlines(brushed))

    def paint(self, painter: QPainter) -> None:
        if self.way:
            ink = QColor(PLAIN if self.shift else REGION)
            ink.setAlpha(120)
            round_ends = Qt.PenStyle.SolidLine, Qt.PenCapStyle.RoundCap, Qt.PenJoinStyle.RoundJoin
            path = line_path(self.easel, [self.way[0] + 0.01, *self.way])  # a line without length is not drawn
            painter.strokePath(path, QPen(ink, self.width * self.easel.zoom, *round_ends))


def _outlines(mask: np.ndarray) -> tuple[np.ndarray, ...]:
    left, top, width, height = cv2.boundingRect(mask.view(np.uint8))
    outlines = trace_outlines(mask[top : top + height, left : left + width])
    return tuple(outline + np.array([top, left], float) for outline in outlines)


class SelectTool(RegionTool):
    name, key, glyph = "Select Region", "V", "cursor-default-outline"
    hint = "Drag a region or its handles. Del removes it."
    _handle: int | None = None

    def press(self, place: np.ndarray) -> None:
        region = self.regions.current
        distances = self.easel.distance(handles(region.shape), place) if region else np.zeros(0)
        self._handle = int(distances.argmin()) if (distances <= GRIP).any() else None
        if self._handle is None:
            self.regions.choose(self.regions.at(place))
        super().press(place)

    def _dragged(self, shape: Shape, way: np.ndarray) -> Shape:
        if self._handle is None:
            return replace(shape, outlines=tuple(line + (way[-1] - way[0]).round() for line in shape.outlines))
        corners, place = handles(shape).astype(float), self.easel.clamped(way[-1])
        if shape.kind == "polygon":
            corners[self._handle] = place.round(1)
            return replace(shape, outlines=(corners,))
        return replace(shape, outlines=(np.sort([corners[self._handle - 2], place.round()], axis=0),))

    def finish(self, way: np.ndarray) -> None:
        if (region := self.regions.current) is None:
            return
        if self.easel.distance(way[0], way[-1]) > _SMALLEST_DRAG:
            label = "Move Region" if self._handle is None else "Reshape Region"
            self.regions.put(label, replace(region, shape=self._dragged(region.shape, way)))
        elif self.shift and self._handle is not None and region.shape.kind == "polygon":
            corners = handles(region.shape)
            if len(corners) > 3:
                self.regions.put("Remove Corner", region.reshaped(outlines=(np.delete(corners, self._handle, 0),)))

    def double_click(self, place: np.ndarray) -> None:
        """Add a corner to the side of a polygon that is nearest."""
        region = self.regions.current
        if region is None or region.shape.kind != "polygon" or not len(corners := handles(region.shape)):
            return
        sides = np.roll(corners, -1, axis=0) - corners
        along = ((place - corners) * sides).sum(axis=1) / np.maximum((sides**2).sum(axis=1), 1e-9)
        distances = self.easel.distance(corners + along.clip(0, 1)[:, None] * sides, place)
        if distances.min() <= GRIP:
            outline = np.insert(corners.astype(float), distances.argmin() + 1, place.round(1), axis=0)
            self.regions.put("Add Corner", region.reshaped(outlines=(outline,)))

    def paint(self, painter: QPainter) -> None:
        if (region := self.regions.current) is None:
            return
        shape = self._dragged(region.shape, np.array(self.way)) if len(self.way) > 1 else region.shape
        if shape is not region.shape:
            stroke(painter, shape_path(self.easel, shape), PLAIN, dashed=True)
        for corner in handles(shape):
            draw_handle(painter, self.easel.point_of(corner))


def handles(shape: Shape) -> np.ndarray:
    """The corners by which a shape can be changed, in order around it."""
    if shape.kind != "polygon":
        (top, left), (bottom, right) = shape.outlines[0]
        return np.array([(top, left), (top, right), (bottom, right), (bottom, left)])
    is_simple = len(shape.outlines) == 1 and len(shape.outlines[0]) <= _MOST_HANDLES
    return shape.outlines[0] if is_simple else np.zeros((0, 2))


def draw_regions(painter: QPainter, easel: Easel, regions: RegionSet, *, editing: bool) -> None:
    """Outline and name the regions in view. Those of this file alone are dashed."""
    visible = regions.visible
    for place, region in visible.items():
        path, is_chosen = shape_path(easel, region.shape), editing and place == regions.chosen
        stroke(painter, path, REGION, width=2.5 if is_chosen else 1.2, dashed=region.owner is not None)
        if is_chosen or len(visible) <= _MOST_CAPTIONS:
            draw_caption(painter, path.boundingRect().topLeft() - QPointF(1, 1), region.shape.name, REGION)
