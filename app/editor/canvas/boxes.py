"""Notes and frames on the canvas."""

from PySide6.QtCore import QLineF, QPointF, QRectF, Qt
from PySide6.QtGui import QColor, QFontMetricsF, QPainter, QPen
from PySide6.QtWidgets import QGraphicsItem, QGraphicsRectItem, QStyleOptionGraphicsItem, QWidget

from ....engine.edits.placing import FRAME_TITLE, BoxId
from ....engine.model.graph import Box
from ..look import theme
from .card import canvas_font, write, write_wrapped

SMALLEST = 80, 40
_PAPER = QColor("#f0c04f")
_GRIP = 18
_PAD = 12, 8


def note_height(text: str, width: float, size: int = 14) -> float:
    """How tall a note must be to show all its text."""
    room = QRectF(0, 0, width - 2 * _PAD[0], 0)
    needed = QFontMetricsF(canvas_font(size)).boundingRect(room, Qt.TextFlag.TextWordWrap.value, text[:4000])
    return needed.height() + 2 * _PAD[1]


class BoxItem(QGraphicsRectItem):
    def __init__(self, id: BoxId, box: Box) -> None:
        super().__init__()
        self.id = id
        self.is_frame = id.kind == "frames"
        self.chosen = False
        self.setPen(Qt.PenStyle.NoPen)
        self.setZValue(-3 if self.is_frame else -2)
        if not self.is_frame:
            self.setCacheMode(QGraphicsItem.CacheMode.DeviceCoordinateCache)
        self.set_box(box)

    def set_box(self, box: Box) -> None:
        self.box = box
        self.body = QRectF(0, 0, max(box.width, SMALLEST[0]), max(box.height, SMALLEST[1]))
        self.setPos(box.x, box.y)
        self.setRect(self.body.adjusted(-4, -4, 4, 4))
        self.update()

    @property
    def outline(self) -> QRectF:
        return self.body.translated(self.pos())

    @property
    def handle(self) -> QRectF:
        """The area by which the box is dragged. Inside a frame, a drag selects nodes."""
        outline = self.outline
        return QRectF(outline.x(), outline.y(), outline.width(), FRAME_TITLE + 6) if self.is_frame else outline

    @property
    def grip(self) -> QRectF:
        """The corner by which the box is resized."""
        return QRectF(self.outline.bottomRight() - QPointF(_GRIP, _GRIP), self.outline.bottomRight() + QPointF(4, 4))

    def paint(self, painter: QPainter, option: QStyleOptionGraphicsItem, widget: QWidget | None = None) -> None:
        colours, body = theme.colours(), self.body
        zoom = option.levelOfDetailFromTransform(painter.worldTransform())
        painter.setRenderHint(QPainter.RenderHint.Antialiasing)
        tint = colours.muted if self.is_frame else _PAPER
        painter.setBrush(theme.faded(tint, 0.09) if self.is_frame else theme.mix(colours.panel, tint, 0.12))
        painter.setPen(
            QPen(colours.accent, min(8, max(2, 1.5 / zoom))) if self.chosen else QPen(theme.faded(tint, 0.3), 1)
        )
        painter.drawRoundedRect(body, 8, 8)
        size = min(
            24 if self.is_frame else 18, max(14, round(11 / zoom))
        )  # from afar, the text grows as far as there is room
        if self.is_frame:
            write(painter, QRectF(14, 4, body.width() - 28, FRAME_TITLE), self.box.text, colours.muted, size, bold=True)
        else:
            while size > 11 and note_height(self.box.text, body.width(), size) > body.height():
                size -= 1
            room, ink = body.adjusted(_PAD[0], _PAD[1], -_PAD[0], -_PAD[1]), theme.mix(colours.text, tint, 0.12)
            write_wrapped(painter, room, self.box.text, ink, size, Qt.AlignmentFlag.AlignVCenter)
        if self.chosen or self.is_frame:
            painter.setPen(QPen(colours.disabled, 1.2))
            right, bottom = body.right() - 4, body.bottom() - 4
            painter.drawLines([QLineF(right - reach, bottom, right, bottom - reach) for reach in (4, 9)])
