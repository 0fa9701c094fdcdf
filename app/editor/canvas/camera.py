"""Looking at the scene: the grid, zooming, scrolling and fitting."""

from math import ceil, floor

from PySide6.QtCore import QEvent, QLineF, QPointF, QRect, QRectF, Qt, Signal
from PySide6.QtGui import QNativeGestureEvent, QPainter, QPen, QResizeEvent, QTransform, QWheelEvent
from PySide6.QtWidgets import QFrame, QGraphicsView, QWidget

from ....engine.model.graph import NodePath
from ..look import theme
from .scene import Scene

LEAST_ZOOM, MOST_ZOOM = 0.03, 3.0
_WORLD = 5_000_000
_FIT_MARGIN = 24


class CanvasCamera(QGraphicsView):
    moved = Signal()

    def __init__(self, parent: QWidget | None = None) -> None:
        super().__init__(parent)
        self._fitted = True  # until the user takes over, the graph stays fitted while the window changes size
        self._path: NodePath | None = None
        self._places: dict[NodePath | None, tuple[float, QPointF] | None] = {}
        self.setFrameShape(QFrame.Shape.NoFrame)
        self.setHorizontalScrollBarPolicy(Qt.ScrollBarPolicy.ScrollBarAlwaysOff)
        self.setVerticalScrollBarPolicy(Qt.ScrollBarPolicy.ScrollBarAlwaysOff)
        self.setRenderHint(QPainter.RenderHint.Antialiasing)
        self.setViewportUpdateMode(QGraphicsView.ViewportUpdateMode.BoundingRectViewportUpdate)
        self.setTransformationAnchor(QGraphicsView.ViewportAnchor.NoAnchor)
        self.setSceneRect(-_WORLD, -_WORLD, 2 * _WORLD, 2 * _WORLD)
        self.setInteractive(False)

    def watch(self, board: Scene) -> None:
        self.board = board
        self.setScene(board)
        board.document.reset.connect(self._forget)
        board.document.graph_changed.connect(self._follow)

    @property
    def zoom(self) -> float:
        return self.transform().m11()

    @property
    def sight(self) -> QRectF:
        """The part of the scene that shows."""
        return self.mapToScene(self.viewport().rect()).boundingRect()

    def to_scene(self, position: QPointF) -> QPointF:
        return self.viewportTransform().inverted()[0].map(position)

    def look_at(self, centre: QPointF, zoom: float | None = None) -> None:
        if zoom is not None:
            zoom = max(LEAST_ZOOM, min(MOST_ZOOM, zoom))
            self.setTransform(QTransform.fromScale(zoom, zoom))
        self.centerOn(centre)
        self.viewport().update()
        self._fitted = False
        self.moved.emit()

    def scroll_by(self, pixels: QPointF) -> None:
        for bar, step in ((self.horizontalScrollBar(), pixels.x()), (self.verticalScrollBar(), pixels.y())):
            bar.setValue(bar.value() + round(step))
        self._fitted = False
        self.moved.emit()

    def zoom_by(self, factor: float, position: QPointF | None = None) -> None:
        """Zoom about a point of the viewport; by default its middle."""
        position = QRectF(self.viewport().rect()).center() if position is None else position
        anchor = self.to_scene(position)
        self.look_at(anchor, self.zoom * factor)
        self.scroll_by(self.viewportTransform().map(anchor) - position)

    def fit(self, area: QRectF | None = None) -> None:
        """Show an area, or else everything, as large as fits but no larger than life."""
        box = self.board.extent() if area is None else area
        room = self.viewport().rect().adjusted(_FIT_MARGIN, _FIT_MARGIN, -_FIT_MARGIN, -_FIT_MARGIN)
        self.look_at(box.center(), min(1, room.width() / max(1, box.width()), room.height() / max(1, box.height())))
        self._fitted = area is None

    def reveal(self, area: QRectF) -> None:
        """Bring an area into sight by the least movement."""
        sight, margin = self.sight, _FIT_MARGIN / self.zoom
        if area.isNull() or sight.contains(area):
            return
        box = area.adjusted(-margin, -margin, margin, margin)
        if box.width() > sight.width() or box.height() > sight.height():
            self.fit(area)
            return
        dx = min(0, box.left() - sight.left()) + max(0, box.right() - sight.right())
        dy = min(0, box.top() - sight.top()) + max(0, box.bottom() - sight.bottom())
        self.scroll_by(QPointF(dx, dy) * self.zoom)

    def _forget(self) -> None:
        self._places, self._path = {}, None

    def _follow(self) -> None:
        """Each graph is found again as it was left."""
        path = self.board.document.path
        self.viewport().update()  # or a scroll that follows would carry along the pixels of items that have gone
        if path == self._path:
            self._fitted = False
            return
        self._places[self._path] = None if self._fitted else (self.zoom, self.sight.center())
        self._path = path
        place = self._places.get(path)
        if place:
            self.look_at(place[1], place[0])
        if not place or not self.sight.intersects(self.board.extent()):
            self.fit()

    def resizeEvent(self, event: QResizeEvent) -> None:
        super().resizeEvent(event)
        before, extent = self.sight, self.board.extent()
        before.setSize(event.oldSize().toSizeF() / self.zoom)
        if self._fitted or (before.contains(extent) and not self.sight.contains(extent)):
            self.fit()
        else:
            self.look_at(before.center())

    def wheelEvent(self, event: QWheelEvent) -> None:
        zooming = event.modifiers() & Qt.KeyboardModifier.ControlModifier
        if event.phase() != Qt.ScrollPhase.NoScrollPhase and not zooming:  # two fingers on a touchpad
            self.scroll_by(-event.pixelDelta().toPointF())
        elif event.modifiers() & Qt.KeyboardModifier.ShiftModifier or not event.angleDelta().y():
            self.scroll_by(QPointF(-event.angleDelta().x() - event.angleDelta().y(), 0))
        else:
            self.zoom_by(1.18 ** (event.angleDelta().y() / 120), event.position())

    def viewportEvent(self, event: QEvent) -> bool:
        if isinstance(event, QNativeGestureEvent) and event.gestureType() == Qt.NativeGestureType.ZoomNativeGesture:
            self.zoom_by(1 + event.value(), event.position())
            return True
        return super().viewportEvent(event)

    def drawBackground(self, painter: QPainter, rect: QRectF | QRect) -> None:
        colours, pitch = theme.colours(), 20
        while pitch * self.zoom < 16:
            pitch *= 5
        painter.setRenderHint(QPainter.RenderHint.Antialiasing, False)
        area = QRectF(rect).adjusted(-pitch, -pitch, pitch, pitch)
        painter.fillRect(area, colours.canvas)
        left, top, right, bottom = area.left(), area.top(), area.right(), area.bottom()
        lines: tuple[list[QLineF], list[QLineF]] = [], []
        for i in range(ceil(left / pitch), floor(right / pitch) + 1):
            lines[i % 5 == 0].append(QLineF(i * pitch, top, i * pitch, bottom))
        for i in range(ceil(top / pitch), floor(bottom / pitch) + 1):
            lines[i % 5 == 0].append(QLineF(left, i * pitch, right, i * pitch))
        for ink, some in zip((theme.mix(colours.canvas, colours.grid, 0.4), colours.grid), lines, strict=True):
            painter.setPen(QPen(ink, 0))
            painter.drawLines(some)
        painter.setRenderHint(QPainter.RenderHint.Antialiasing)
