"""A widget that shows a scene at any zoom, down to a grid of pixel values."""

from collections.abc import Callable
from math import ceil, floor, log2
from typing import NamedTuple

from PySide6.QtCore import QEvent, QLineF, QObject, QPointF, QRectF, QSize, Qt, Signal
from PySide6.QtGui import (
    QColor,
    QKeyEvent,
    QMouseEvent,
    QNativeGestureEvent,
    QPainter,
    QPaintEvent,
    QPen,
    QPixmap,
    QWheelEvent,
)
from PySide6.QtWidgets import QSizePolicy, QWidget

from ..look import theme
from ..look.hexagons import Honeycomb, hexagon_round
from ..look.shading import to_qimage
from ..widgets.cell_grid import ARROWS
from ..widgets.controls import is_shortcut_query
from .hexagons import draw_hexagons
from .marks import VALUE_ZOOM, draw_chip, draw_outline, draw_values
from .picture import LayerStack

Pixel = tuple[int, int]
MOST_ZOOM = 128.0
_GRID_ZOOM = 12
_HEXAGON_ZOOM = 5
_GRID_LINES = QColor(128, 128, 128, 70)
_MARGIN = 6
_OUTLINE_WIDTH = 1.5
_Key = Qt.Key
_ZOOM_KEYS = {_Key.Key_Plus: 2, _Key.Key_Equal: 2, _Key.Key_Minus: 0.5}
_WIPE_KEYS = {_Key.Key_BracketLeft: -0.05, _Key.Key_BracketRight: 0.05}
_MARK_KEYS = (_Key.Key_Return, _Key.Key_Enter)


class Gaze(NamedTuple):
    """Screen pixels to the width of an image pixel, and the image point in the middle of the view."""

    zoom: float
    centre: QPointF


class ImageCamera(QObject):
    """The zoom and pan of a view. Views that share one move together, as far as their images have one size."""

    moved = Signal()
    pointed = Signal()

    def __init__(self, parent: QObject) -> None:
        super().__init__(parent)
        self.gazes: dict[tuple[int, int], Gaze] = {}  # an image without one is fitted
        self.pointer: tuple[tuple[int, int], Pixel] | None = None


class ImageView(QWidget):
    hovered = Signal()  # `pixel` changed
    clicked = Signal(object)  # a pixel
    # While `drawing`, the left button makes strokes and no longer pans. Their pixels may lie outside the image.
    stroke_began = Signal(object, bool)  # and whether by the right button or with Shift
    stroke_moved = Signal(object)
    stroke_ended = Signal()

    def __init__(self, camera: ImageCamera | None = None) -> None:
        super().__init__()
        self.camera = camera or ImageCamera(self)
        self.scene: LayerStack | None = None
        self.pixel: Pixel | None = None  # under the mouse, or where the arrow keys led
        self.wipe = 0.5
        self.drawing = False
        self.overlays: list[Callable[[QPainter], None]] = []
        self._drag = ""
        self._grip = self._pressed_at = QPointF()
        self._backing = QPixmap()
        self._drawn: tuple[object, ...] = ()
        self.setMouseTracking(True)
        self.setFocusPolicy(Qt.FocusPolicy.StrongFocus)
        self.setAccessibleName("Image")
        self.setMinimumSize(80, 70)
        self.setSizePolicy(QSizePolicy.Policy.Expanding, QSizePolicy.Policy.Expanding)
        self.setAttribute(Qt.WidgetAttribute.WA_OpaquePaintEvent)
        for signal in (self.camera.moved, self.camera.pointed):
            signal.connect(self._redraw)

    def sizeHint(self) -> QSize:
        return QSize(300, 240)

    def _redraw(self) -> None:
        self.update()

    def show_scene(self, scene: LayerStack | None) -> None:
        if scene is None or self.scene is None or scene.values.shape != self.shape:
            self._point_at(None)
        self.scene = scene
        self.update()

    def set_drawing(self, drawing: bool) -> None:
        self.drawing, self._drag = drawing, ""
        self.setCursor(Qt.CursorShape.CrossCursor if drawing else Qt.CursorShape.ArrowCursor)

    # ---- geometry

    @property
    def shape(self) -> tuple[int, int]:
        return self.scene.values.shape if self.scene else (1, 1)

    @property
    def aspect(self) -> float:
        """A pixel's height over its width."""
        return self.scene.aspect if self.scene else 1

    @property
    def slant(self) -> float:
        """How far right of the row above it a row begins, in pixels."""
        return self.scene.slant if self.scene else 0

    @property
    def gaze(self) -> Gaze:
        return self.camera.gazes.get(self.shape) or self._fitted()

    def _fitted(self) -> Gaze:
        rows, columns = self.shape
        width, height = self.width() - 2 * _MARGIN, self.height() - 2 * _MARGIN
        zoom = min(width / (columns + rows * self.slant), height / (rows * self.aspect), MOST_ZOOM / 2)
        return Gaze(floor(zoom) if zoom > 4 else max(zoom, 1e-6), QPointF(columns / 2, rows / 2))

    def to_screen(self, row: float, column: float) -> QPointF:
        """Where the top left corner of a pixel is."""
        zoom, centre = self.gaze
        tall = zoom * self.aspect
        middle = QPointF((centre.x() + centre.y() * self.slant) * zoom, centre.y() * tall)
        corner = (QRectF(self.rect()).center() - middle).toPoint()
        return QPointF(corner.x() + (column + row * self.slant) * zoom, corner.y() + row * tall)

    def box(self, row: float, column: float, rows: float = 1, columns: float = 1) -> QRectF:
        return QRectF(self.to_screen(row, column), self.to_screen(row + rows, column + columns))

    def _honeycomb(self, row: int = 0, column: int = 0) -> Honeycomb:
        """Where the cells of a hexagonal image lie, counted from this one."""
        return Honeycomb(self.gaze.zoom, self.box(row, column).center())

    def to_image(self, point: QPointF) -> QPointF:
        """The column and the row, as x and y, of a point of the widget."""
        offset = (point - self.to_screen(0, 0)) / self.gaze.zoom
        row = offset.y() / self.aspect
        return QPointF(offset.x() - row * self.slant, row)

    def pixel_at(self, point: QPointF) -> Pixel:
        if self.slant:
            return self._honeycomb().cell_at(point)
        place = self.to_image(point)
        return floor(place.y()), floor(place.x())

    def _holds(self, pixel: Pixel) -> bool:
        return self.scene is not None and all(0 <= at < side for at, side in zip(pixel, self.shape, strict=True))

    def look(self, zoom: float, centre: QPointF) -> None:
        rows, columns = self.shape
        self.camera.gazes[self.shape] = Gaze(
            zoom, QPointF(min(max(centre.x(), 0), columns), min(max(centre.y(), 0), rows))
        )
        self.camera.moved.emit()

    def fit(self) -> None:
        self.camera.gazes.pop(self.shape, None)
        self.camera.moved.emit()

    def actual_size(self) -> None:
        self.look(1 / self.devicePixelRatioF(), self.gaze.centre)

    def zoom_by(self, factor: float, about: QPointF | None = None) -> None:
        """Zoom so that the point `about` stays where it is; by default that is the pixel pointed at."""
        old, centre = self.gaze
        zoom = min(max(old * factor, min(self._fitted().zoom, 1) / 2), MOST_ZOOM)
        if about is None:
            about = self.box(*self.pixel).center() if self.pixel else QRectF(self.rect()).center()
        fixed = self.to_image(about)
        self.look(zoom, fixed + (centre - fixed) * old / zoom)

    def reveal(self, pixel: Pixel) -> None:
        if not QRectF(self.rect()).contains(self.box(*pixel)):
            self.look(self.gaze.zoom, QPointF(pixel[1] + 0.5, pixel[0] + 0.5))

    # ---- painting

    def paintEvent(self, event: QPaintEvent) -> None:
        # Hovering repaints only the marks, over a copy of the rest.
        state = (self.scene, self.gaze, self.size(), self.devicePixelRatioF(), self.wipe, theme.name())
        if state != self._drawn:
            self._drawn, self._backing = state, self._render()
        with QPainter(self) as painter:
            painter.drawPixmap(0, 0, self._backing)
            if self.scene is None:
                return
            self._draw_pointer(painter)
            for overlay in self.overlays:
                painter.save()
                overlay(painter)
                painter.restore()

    def _render(self) -> QPixmap:
        backing = QPixmap(self.size() * self.devicePixelRatioF())
        backing.setDevicePixelRatio(self.devicePixelRatioF())
        backing.fill(theme.colours().well)
        if (scene := self.scene) is None:
            return backing
        whole = self.box(0, 0, *self.shape)
        with QPainter(backing) as painter:
            if self.slant:
                tip = self.gaze.zoom / 2  # the corners of hexagons stand out of their rows
                whole.adjust(0, -tip, 0, tip)
            else:
                painter.fillRect(whole.adjusted(-1, -1, 1, 1).intersected(QRectF(self.rect())), theme.colours().border)
            area = whole.intersected(QRectF(self.rect()))
            if scene.before:
                divider = min(max(self._divider(), area.left()), area.right())
                left = QRectF(area.topLeft(), QPointF(divider, area.bottom()))
                self._draw_layers(painter, LayerStack(scene.before.picture, (scene.before,)), left)
                area.setLeft(divider)
            self._draw_layers(painter, scene, area)
            if scene.before:
                self._draw_divider(painter, scene.names)
        return backing

    def _visible(self, area: QRectF, step: int, shape: tuple[int, ...]) -> tuple[slice, slice]:
        # On a slant, the first column in view is at the bottom and the last at the top.
        first, last = self.to_image(area.bottomLeft()) / step, self.to_image(area.topRight()) / step
        rows = slice(max(0, floor(last.y())), min(shape[0], ceil(first.y())))
        return rows, slice(max(0, floor(first.x())), min(shape[1], ceil(last.x())))

    def _draw_layers(self, painter: QPainter, scene: LayerStack, area: QRectF) -> None:
        if area.isEmpty():
            return
        zoom, values = self.gaze.zoom, scene.values.plane
        tall = zoom * self.aspect
        painter.save()
        painter.setClipRect(area)
        has_grid = min(zoom, tall) >= _GRID_ZOOM
        has_hexagons = bool(self.slant) and zoom >= _HEXAGON_ZOOM
        if not has_hexagons:
            self._draw_pictures(painter, scene, area)
        rim = zoom if self.slant else 0
        rows, columns = self._visible(area.adjusted(-rim, -rim, rim, rim), 1, self.shape)
        if (has_grid or has_hexagons) and values[rows, columns].size:
            corner = self.to_screen(rows.start, columns.start)
            if self.slant:
                comb = self._honeycomb(rows.start, columns.start)
                draw_hexagons(painter, comb, scene.shown(rows, columns), _GRID_LINES if has_grid else None)
                corner = comb.origin - QPointF(zoom, tall) / 2
            else:
                ys = [corner.y() + n * tall for n in range(rows.stop - rows.start + 1)]
                xs = [corner.x() + n * zoom for n in range(columns.stop - columns.start + 1)]
                painter.setPen(QPen(_GRID_LINES, 0))
                painter.drawLines([QLineF(xs[0], y, xs[-1], y) for y in ys])
                painter.drawLines([QLineF(x, ys[0], x, ys[-1]) for x in xs])
            if zoom >= VALUE_ZOOM:
                draw_values(painter, corner, zoom, values[rows, columns], scene.shown(rows, columns), tall, self.slant)
        painter.restore()

    def _draw_pictures(self, painter: QPainter, scene: LayerStack, area: QRectF) -> None:
        zoom = self.gaze.zoom
        tall = zoom * self.aspect
        sharpness = min(zoom, tall) * self.devicePixelRatioF()
        painter.save()
        painter.translate(self.to_screen(0, 0))
        painter.shear(self.slant / self.aspect, 0)

        def block(rows: slice, columns: slice, step: int) -> QRectF:
            first, past = (
                QPointF(columns.start * zoom, rows.start * tall),
                QPointF(columns.stop * zoom, rows.stop * tall),
            )
            return QRectF(first * step, past * step)

        painter.fillRect(block(*self._visible(area, 1, self.shape), 1), QColor("black"))
        for layer in scene.layers:
            # Outlines are found among cells no smaller than the screen's, so they need no smoothing and never fade.
            is_outlined = layer.fill is not None
            wanted = ceil(-log2(sharpness)) if is_outlined else floor(0.3 - log2(sharpness))
            halving = min(max(0, wanted), len(layer.picture.halvings) - 1)
            is_smooth = halving < wanted if is_outlined else sharpness < 2 and sharpness != 1
            painter.setRenderHint(QPainter.RenderHint.SmoothPixmapTransform, is_smooth)
            step = 2**halving
            rows, columns = self._visible(area, step, layer.picture.halvings[halving].shape)
            if rows.start < rows.stop and columns.start < columns.stop:
                if not is_outlined:
                    pixels = layer.pixels(halving, rows, columns)
                else:
                    down, across = (max(1, round(min(side * step, 256) / _OUTLINE_WIDTH)) for side in (tall, zoom))
                    pixels = layer.outlined(halving, rows, columns, (down, across))
                painter.setOpacity(layer.opacity)
                painter.drawImage(block(rows, columns, step), to_qimage(pixels))
        painter.restore()

    def _divider(self) -> int:
        return round(self.wipe * self.width())

    @property
    def wipe_column(self) -> float:
        return self.to_image(QPointF(self._divider(), 0)).x()

    def _draw_divider(self, painter: QPainter, names: tuple[str, str]) -> None:
        x, y = self._divider(), self.height() / 2
        painter.fillRect(QRectF(x - 1, 0, 2, self.height()), theme.colours().accent)
        painter.setRenderHint(QPainter.RenderHint.Antialiasing)
        painter.setPen(Qt.PenStyle.NoPen)
        painter.setBrush(theme.colours().accent)
        painter.drawEllipse(QPointF(x, y), 11, 11)
        theme.icon("unfold-more-vertical", "on_accent").paint(painter, x - 8, round(y) - 8, 16, 16)
        top = Qt.AlignmentFlag.AlignTop
        draw_chip(painter, QRectF(0, 0, x, y), top | Qt.AlignmentFlag.AlignRight, names[0])
        draw_chip(painter, QRectF(x, 0, self.width() - x, y), top, names[1])

    def _draw_pointer(self, painter: QPainter) -> None:
        if self.camera.pointer is None or self.camera.pointer[0] != self.shape:
            return
        box = self.box(*self.camera.pointer[1])
        if box.width() >= 6:
            outline = hexagon_round(box.center(), self.gaze.zoom) if self.slant else box
            draw_outline(painter, outline, theme.colours().accent)
        elif not self.underMouse():
            draw_outline(painter, QRectF(box.center(), box.center()).adjusted(-4, -4, 4, 4), theme.colours().accent)

    # ---- mouse and keys

    def _point_at(self, pixel: Pixel | None) -> None:
        if pixel != self.pixel:
            self.pixel = pixel
            self.camera.pointer = pixel and (self.shape, pixel)
            self.hovered.emit()
            self.camera.pointed.emit()

    def _at_divider(self, point: QPointF) -> bool:
        return bool(self.scene and self.scene.before) and abs(point.x() - self._divider()) <= 11

    def mousePressEvent(self, event: QMouseEvent) -> None:
        self._grip = self._pressed_at = point = event.position()
        button = event.button()
        if self.scene is None:
            return
        if button == Qt.MouseButton.LeftButton and self._at_divider(point):
            self._drag = "wipe"
        elif self.drawing and button != Qt.MouseButton.MiddleButton:
            self._drag = "stroke"
            shift = bool(event.modifiers() & Qt.KeyboardModifier.ShiftModifier)
            self.stroke_began.emit(self.pixel_at(point), shift or button == Qt.MouseButton.RightButton)
        elif button != Qt.MouseButton.RightButton:
            self._drag = "click"

    def mouseMoveEvent(self, event: QMouseEvent) -> None:
        point = event.position()
        if self._drag == "click" and (point - self._pressed_at).manhattanLength() > 3:
            self._drag = "pan"
        if self._drag == "pan":
            self.look(self.gaze.zoom, self.gaze.centre - self.to_image(point) + self.to_image(self._grip))
            self._grip = point
        elif self._drag == "wipe":
            self.wipe = min(max(point.x() / self.width(), 0), 1)
            self.update()
        elif self._drag == "stroke":
            self.stroke_moved.emit(self.pixel_at(point))
        shapes = Qt.CursorShape
        idle = shapes.CrossCursor if self.drawing else shapes.ArrowCursor
        self.setCursor(
            shapes.ClosedHandCursor if self._drag == "pan" else shapes.SplitHCursor if self._at_divider(point) else idle
        )
        pixel = self.pixel_at(point)
        self._point_at(pixel if self._holds(pixel) and self._drag != "wipe" else None)

    def mouseReleaseEvent(self, event: QMouseEvent) -> None:
        drag, self._drag = self._drag, ""
        if drag == "stroke":
            self.stroke_ended.emit()
        elif drag == "click" and self._holds(pixel := self.pixel_at(event.position())):
            self.clicked.emit(pixel)

    def mouseDoubleClickEvent(self, event: QMouseEvent) -> None:
        if self.drawing or event.button() != Qt.MouseButton.LeftButton:
            self.mousePressEvent(event)
        elif self.gaze.zoom > 24 and self.shape in self.camera.gazes:
            self.fit()
        else:
            self.zoom_by(max(1, 32 / self.gaze.zoom), event.position())

    def wheelEvent(self, event: QWheelEvent) -> None:
        self.zoom_by(2 ** (event.angleDelta().y() / 300), event.position())

    def leaveEvent(self, event: QEvent) -> None:
        self._point_at(None)

    def event(self, event: QEvent) -> bool:
        if isinstance(event, QNativeGestureEvent) and event.gestureType() == Qt.NativeGestureType.ZoomNativeGesture:
            self.zoom_by(1 + event.value(), event.position())
            return True
        if isinstance(event, QKeyEvent) and is_shortcut_query(event):
            plain = not event.modifiers() & (Qt.KeyboardModifier.ControlModifier | Qt.KeyboardModifier.AltModifier)
            event.setAccepted(plain and event.key() in (*ARROWS, *_ZOOM_KEYS, *_WIPE_KEYS, *_MARK_KEYS))
            return True
        return super().event(event)

    def keyPressEvent(self, event: QKeyEvent) -> None:
        key, shift = _Key(event.key()), bool(event.modifiers() & Qt.KeyboardModifier.ShiftModifier)
        if key in ARROWS and self.scene:
            self._step(*(move * (10 if shift else 1) for move in ARROWS[key]))
        elif key in _ZOOM_KEYS:
            self.zoom_by(_ZOOM_KEYS[key])
        elif key in _WIPE_KEYS:
            self.wipe = min(max(self.wipe + _WIPE_KEYS[key], 0), 1)
            self.update()
        elif key in _MARK_KEYS and self.pixel:
            self._mark(self.pixel, shift)
        else:
            event.ignore()

    def _step(self, down: int, right: int) -> None:
        centre = self.gaze.centre
        row, column = (self.pixel[0] + down, self.pixel[1] + right) if self.pixel else (centre.y(), centre.x())
        pixel = min(max(int(row), 0), self.shape[0] - 1), min(max(int(column), 0), self.shape[1] - 1)
        self.reveal(pixel)
        self._point_at(pixel)
        if self._drag == "keys":
            self.stroke_moved.emit(pixel)

    def _mark(self, pixel: Pixel, shift: bool) -> None:
        """Enter is a click; while drawing, it puts the pen down or lifts it."""
        if not self.drawing:
            self.clicked.emit(pixel)
        elif self._drag == "keys":
            self._drag = ""
            self.stroke_ended.emit()
        else:
            self._drag = "keys"
            self.stroke_began.emit(pixel, shift)

    def focusOutEvent(self, event: QEvent) -> None:
        if self._drag == "keys":
            self._drag = ""
            self.stroke_ended.emit()
        if not self.underMouse():
            self._point_at(None)
