"""The whole graph in a corner of the canvas, with the part in sight marked. It shows while some of it is not."""

from PySide6.QtCore import QPointF, QRectF, Qt
from PySide6.QtGui import QMouseEvent, QPainter, QPaintEvent, QPen, QPixmap, QTransform
from PySide6.QtWidgets import QWidget

from ..look import theme
from .camera import CanvasCamera

_INSET = 10


class Minimap(QWidget):
    def __init__(self, camera: CanvasCamera) -> None:
        super().__init__(camera)
        self.wanted = True
        self._camera = camera
        self._extent = QRectF()
        self._picture: QPixmap | None = None
        self.setFixedSize(168, 108)
        self.setCursor(Qt.CursorShape.PointingHandCursor)
        self.setAccessibleName("Minimap")
        camera.moved.connect(self._place)
        camera.board.rearranged.connect(self._redraw)
        camera.board.document.selection_changed.connect(self._redraw)
        theme.signals.changed.connect(self._redraw)
        self.hide()

    def set_wanted(self, wanted: bool) -> None:
        self.wanted = wanted
        self._place()

    def uncover(self, area: QRectF) -> None:
        """Scroll an area out from under the minimap, by the shorter way that keeps it in sight."""
        box, own = self._camera.mapFromScene(area).boundingRect(), self.geometry()
        if area.isNull() or not (self.isVisible() and box.intersects(own)):
            return
        left, up = box.right() + _INSET - own.left(), box.bottom() + _INSET - own.top()
        ways = [QPointF(left, 0)] if left <= box.left() else []
        if up <= box.top():
            ways.append(QPointF(0, up))
        if ways:
            self._camera.scroll_by(min(ways, key=QPointF.manhattanLength))

    def _redraw(self) -> None:
        self._picture, self._extent = None, self._camera.board.extent()
        self._place()

    def _place(self) -> None:
        camera = self._camera
        self.move(camera.width() - self.width() - _INSET, camera.height() - self.height() - _INSET)
        partial = not self._extent.isNull() and not camera.sight.contains(self._extent)
        self.setVisible(self.wanted and (partial or self.underMouse()))
        self.update()

    def _mapping(self) -> QTransform:
        extent = self._extent
        scale = min((self.width() - 20) / max(extent.width(), 900), (self.height() - 20) / max(extent.height(), 500))
        mapping = QTransform.fromTranslate(self.width() / 2, self.height() / 2).scale(scale, scale)
        return mapping.translate(-extent.center().x(), -extent.center().y())

    def _draw_graph(self) -> QPixmap:
        colours, board, mapping = theme.colours(), self._camera.board, self._mapping()
        picture = QPixmap(self.size() * self.devicePixelRatioF())
        picture.setDevicePixelRatio(self.devicePixelRatioF())
        picture.fill(Qt.GlobalColor.transparent)
        inks = {name: theme.faded(theme.family_colour(name), 0.6) for name in {c.family for c in board.cards.values()}}
        with QPainter(picture) as painter:
            painter.setRenderHint(QPainter.RenderHint.Antialiasing)
            painter.setPen(colours.border)
            painter.setBrush(theme.faded(colours.panel, 0.92))
            painter.drawRoundedRect(QRectF(self.rect()).adjusted(0.5, 0.5, -0.5, -0.5), 6, 6)
            painter.setTransform(mapping)
            for box in board.boxes.values():
                painter.fillRect(box.outline, theme.faded(colours.muted, 0.15))
            for card in board.cards.values():
                painter.fillRect(card.outline, colours.accent if card.chosen else inks[card.family])
        return picture

    def paintEvent(self, event: QPaintEvent) -> None:
        self._picture = self._picture or self._draw_graph()
        with QPainter(self) as painter:
            painter.drawPixmap(0, 0, self._picture)
            painter.setRenderHint(QPainter.RenderHint.Antialiasing)
            painter.setPen(QPen(theme.colours().text, 1))
            painter.setBrush(theme.faded(theme.colours().text, 0.06))
            sight = self._mapping().mapRect(self._camera.sight) & QRectF(self.rect()).adjusted(2.5, 2.5, -2.5, -2.5)
            painter.drawRoundedRect(sight, 3, 3)

    def mousePressEvent(self, event: QMouseEvent) -> None:
        self.mouseMoveEvent(event)

    def mouseMoveEvent(self, event: QMouseEvent) -> None:
        if event.buttons() & Qt.MouseButton.LeftButton:
            self._camera.look_at(self._mapping().inverted()[0].map(event.position()))
