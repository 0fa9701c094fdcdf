"""A node on the canvas: its title, its ports with their settings, a picture of its result, and its state."""

from __future__ import annotations

from collections.abc import Mapping
from functools import cache

from PySide6.QtCore import QPointF, QRectF, Qt
from PySide6.QtGui import QColor, QFont, QFontMetricsF, QPainter, QPen, QPixmap
from PySide6.QtWidgets import QGraphicsItem, QGraphicsRectItem, QStyleOptionGraphicsItem, QWidget

from ....engine.edits.layout import CARD_WIDTH, ROW_HEIGHT, ROWS_TOP, card_rows, card_size, is_pictured, row_middle
from ....engine.edits.wiring import Socket
from ....engine.model.plan import Plan, Step
from ....engine.model.ports import ANY, Type
from ..look import theme
from .rows import carried_by, is_set_on_card
from .status import Status, is_unfed, setting_text

HEADER = 28
_FOOTER = 24
_RADIUS = 8
_MARGIN = 12  # room for sockets, their glow and the shadow
_PAD = 12
_LEAST_VALUE_WIDTH = 40
# Zoom factors under which port names, and then all words, are too small to read.
_DETAILED, _LEGIBLE = 0.5, 0.2
_Align = Qt.AlignmentFlag
_LEFT, _RIGHT = _Align.AlignLeft | _Align.AlignVCenter, _Align.AlignRight | _Align.AlignVCenter
_NO_PEN, _NO_BRUSH = Qt.PenStyle.NoPen, Qt.BrushStyle.NoBrush
_GLYPHS = {"input": "import", "output": "export", "subgraph": "group", "if": "call-split", "switch": "call-split"}


@cache
def canvas_font(pixels: int, bold: bool = False) -> QFont:
    """A font sized in scene units and unhinted, so that text keeps its width at every zoom."""
    font = theme.font(bold=bold)
    font.setPixelSize(pixels)
    font.setHintingPreference(QFont.HintingPreference.PreferNoHinting)
    return font


@cache
def _metrics(pixels: int, bold: bool) -> QFontMetricsF:
    return QFontMetricsF(canvas_font(pixels, bold))


def write(
    painter: QPainter, box: QRectF, text: str, ink: QColor, size: int = 12, align: _Align = _LEFT, bold: bool = False
) -> float:
    """Draw one line, shortened to fit, and give its width."""
    metrics = _metrics(size, bold)
    text = metrics.elidedText(" ".join(text[:200].split()), Qt.TextElideMode.ElideRight, box.width())
    painter.setFont(canvas_font(size, bold))
    painter.setPen(ink)
    painter.drawText(box, align | Qt.TextFlag.TextDontClip, text)
    return metrics.horizontalAdvance(text)


def write_wrapped(painter: QPainter, box: QRectF, text: str, ink: QColor, size: int, align: _Align) -> None:
    """Draw a paragraph, shortened to the lines that fit."""
    flags, metrics, text = int(align.value | Qt.TextFlag.TextWordWrap.value), _metrics(size, False), text[:4000]
    if metrics.boundingRect(box, flags, text).width() > box.width():
        flags = int(align.value | Qt.TextFlag.TextWrapAnywhere.value)
    while len(text) > 2 and metrics.boundingRect(box, flags, text).height() > box.height() + 1:
        text = text[: len(text) * 9 // 10 - 1].rstrip() + "…"
    painter.setFont(canvas_font(size))
    painter.setPen(ink)
    painter.drawText(box, flags, text)


@cache
def _glyph(name: str, rgba: int) -> QPixmap:
    return theme.icon(name, QColor.fromRgba(rgba)).pixmap(48, 48)


@cache
def _family_glyph(family: str, _theme: str) -> QPixmap:
    return theme.family_icon(family).pixmap(48, 48)


def _stamp(painter: QPainter, picture: QPixmap, x: float, middle: float, side: float) -> None:
    painter.drawPixmap(QRectF(x, middle - side / 2, side, side), picture, QRectF(picture.rect()))


class Card(QGraphicsRectItem):
    """A node on the canvas. Its painting is cached, so that panning a large graph runs no Python."""

    def __init__(self, plan: Plan, step: Step) -> None:
        super().__init__()
        self.status = Status()
        self.chosen = self.current = False
        self.fitting: Mapping[Socket, bool] | None = None  # while a wire is dragged
        self._shape: object = None
        self.setPen(_NO_PEN)
        self.setCacheMode(QGraphicsItem.CacheMode.DeviceCoordinateCache)
        self.set_step(plan, step)

    def set_step(self, plan: Plan, step: Step) -> None:
        self.step = step
        outputs, inputs = self._rows = card_rows(step)
        rows = {Socket(step.id, name, True): outputs.index(name) if outputs else 0 for name in step.outputs}
        rows |= {Socket(step.id, name, False): len(outputs) + row for row, name in enumerate(inputs)}
        self.sockets: dict[Socket, QPointF] = {}
        self._types: dict[Socket, Type] = {}
        for socket, row in rows.items():
            port = (step.outputs if socket.is_output else step.inputs).get(socket.port)
            wires = () if socket.is_output else step.node.wires.get(socket.port, ())
            if wires or not (port and port.fixed):
                self.sockets[socket] = QPointF(CARD_WIDTH * socket.is_output, row_middle(row))
                kind = port.type if port else ANY
                self._types[socket] = plan.source_type(wires[0]) if wires and kind.name == "any" else kind
        self._carried = carried_by(step)
        shape = step.node, step.title, self._rows, self._types
        if shape != self._shape:
            self._shape = shape
            self.body = QRectF(0, 0, *card_size(step))
            self.setRect(self.body.adjusted(-_MARGIN, -_MARGIN, _MARGIN, _MARGIN))
            self.update()

    def set_status(self, status: Status) -> None:
        if status != self.status:
            self.status = status
            self.update()

    def set_chosen(self, chosen: bool, current: bool) -> None:
        if (chosen, current) != (self.chosen, self.current):
            self.chosen, self.current = chosen, current
            self.setZValue(chosen + current)
            self.update()

    def set_fitting(self, fitting: Mapping[Socket, bool] | None) -> None:
        self.fitting = fitting
        self.update()

    @property
    def outline(self) -> QRectF:
        """The card in the scene."""
        return self.body.translated(self.pos())

    @property
    def family(self) -> str:
        return self.step.type.family if self.step.type else ""

    def value_box(self, name: str) -> QRectF:
        """Where an input's value stands on the card."""
        outputs, inputs = self._rows
        wanted = _metrics(12, False).horizontalAdvance(setting_text(self.step, name)) + 8
        width = min(max(wanted, _LEAST_VALUE_WIDTH), CARD_WIDTH * 0.6)
        top = ROWS_TOP + ROW_HEIGHT * (len(outputs) + inputs.index(name))
        return QRectF(CARD_WIDTH - _PAD + 4 - width, top + 1, width, ROW_HEIGHT - 2)

    def value_at(self, point: QPointF, zoom: float) -> str | None:
        """The input whose value a click at a point of the scene would change."""
        if zoom < _LEGIBLE:
            return None
        return next((name for name in self._settable() if self.value_box(name).contains(point - self.pos())), None)

    def _settable(self) -> list[str]:
        return [] if self.status.given else [name for name in self._rows[1] if is_set_on_card(self.step, name)]

    # ---- painting

    def paint(self, painter: QPainter, option: QStyleOptionGraphicsItem, widget: QWidget | None = None) -> None:
        zoom = option.levelOfDetailFromTransform(painter.worldTransform())
        painter.setRenderHints(QPainter.RenderHint.Antialiasing | QPainter.RenderHint.SmoothPixmapTransform)
        self._paint_body(painter, zoom)
        if self.step.node.bypass:
            painter.setOpacity(0.55)
        if zoom >= _LEGIBLE:
            self._paint_title(painter, zoom)
            self._paint_rows(painter, zoom >= _DETAILED)
        self._paint_result(painter, zoom)
        painter.setOpacity(1)
        if zoom >= _LEGIBLE:
            self._paint_footer(painter, zoom >= _DETAILED)
            for socket in self.sockets:
                self._paint_socket(painter, socket)

    def _paint_body(self, painter: QPainter, zoom: float) -> None:
        colours, body, step = theme.colours(), self.body, self.step
        painter.setPen(_NO_PEN)
        if zoom >= _LEGIBLE:
            painter.setBrush(QColor(0, 0, 0, 30 if theme.name() == "dark" else 9))
            for spread in (1, 2.5, 4.5):
                shadow = body.adjusted(-spread, 2 - spread, spread, 2 + spread)
                painter.drawRoundedRect(shadow, _RADIUS + spread, _RADIUS + spread)
        if step.inner or step.node.body:  # a second sheet behind: there is more inside
            painter.setPen(QPen(colours.card_border, 1))
            painter.setBrush(theme.mix(colours.card, colours.canvas, 0.3))
            painter.drawRoundedRect(body.adjusted(7, 20, -7, 5), _RADIUS - 2, _RADIUS - 2)
            painter.setPen(_NO_PEN)
        painter.setBrush(colours.card)
        painter.drawRoundedRect(body, _RADIUS, _RADIUS)
        plain = step.type is None or step.node.bypass
        painter.setBrush(colours.button if plain else theme.header_colour(self.family))
        painter.drawRoundedRect(QRectF(0, 0, CARD_WIDTH, HEADER), _RADIUS, _RADIUS)
        painter.drawRect(QRectF(0, HEADER / 2, CARD_WIDTH, HEADER / 2))
        failed = self.status.tone == "error"
        ink = colours.accent if self.chosen else colours.error if failed else colours.card_border
        width = max(2.5 if self.current else 1.5, 1.5 / zoom) if self.chosen or failed else 1
        painter.setPen(QPen(ink, width, Qt.PenStyle.DashLine if plain else Qt.PenStyle.SolidLine))
        painter.setBrush(_NO_BRUSH)
        painter.drawRoundedRect(body, _RADIUS, _RADIUS)

    def _paint_title(self, painter: QPainter, zoom: float) -> None:
        colours, step = theme.colours(), self.step
        box = QRectF(8, 0, CARD_WIDTH - 16, HEADER)
        size = min(20, max(13, round(10.5 / zoom)))
        if zoom >= _DETAILED:
            name = "help-circle-outline" if step.type is None else _GLYPHS.get(step.node.type)
            ink = theme.family_colour(self.family) if step.type else colours.muted
            glyph = _glyph(name, ink.rgba()) if name else _family_glyph(self.family, theme.name())
            _stamp(painter, glyph, 7, HEADER / 2, 16)
            box.setLeft(28)
        while size > 11 and _metrics(size, True).horizontalAdvance(step.title[:80]) > box.width():
            size -= 1
        write(painter, box, step.title, colours.text, size, bold=True)

    def _paint_rows(self, painter: QPainter, detailed: bool) -> None:
        colours, step, (outputs, inputs) = theme.colours(), self.step, self._rows
        size = 12 if detailed else 15
        if self.current:  # its values look like the fields that they are
            painter.setPen(_NO_PEN)
            painter.setBrush(theme.mix(colours.card, colours.well, 0.6))
            for name in self._settable():
                painter.drawRoundedRect(self.value_box(name), 3, 3)
        for row, name in enumerate((*outputs, *inputs)):
            box = QRectF(_PAD, ROWS_TOP + ROW_HEIGHT * row, CARD_WIDTH - 2 * _PAD, ROW_HEIGHT)
            if row < len(outputs):
                write(painter, box, name, colours.muted, size, _RIGHT)
                continue
            port, value = step.inputs.get(name), setting_text(step, name)
            if self.status.given and row == len(outputs):
                write(painter, box, "given in this call", colours.muted, size)
                continue
            if not (port and port.fixed and len(value) > 12):  # a formula needs the whole row
                label = box.adjusted(0, 0, -min(60, _metrics(size, False).horizontalAdvance(value)), 0)
                ink = colours.warning if port and is_unfed(step, port) else colours.muted
                box.setLeft(box.left() + write(painter, label, name, ink, size) + 8)
            if name in self._carried:
                ink = theme.family_colour(self.family)
                _stamp(painter, _glyph("autorenew", ink.rgba()), box.left() - 4, box.center().y(), 14)
                box.setLeft(box.left() + 13)
                if not value:
                    write(painter, box, "feeds back", ink, size)
            if value:
                write(painter, box, value, colours.text if name in step.node.values else colours.muted, size, _RIGHT)

    def _paint_result(self, painter: QPainter, zoom: float) -> None:
        colours, status = theme.colours(), self.status
        top = ROWS_TOP + ROW_HEIGHT * sum(map(len, self._rows)) + 4
        well = QRectF(6, top, CARD_WIDTH - 12, self.body.height() - top - _FOOTER)
        pictured = is_pictured(self.step)
        if not pictured:
            well.adjust(0, -2, 0, 2)
        painter.setPen(_NO_PEN)
        painter.setBrush(theme.mix(colours.well, colours.error, 0.1) if status.tone == "error" else colours.well)
        painter.drawRoundedRect(well, 4, 4)
        if status.stale:
            painter.setOpacity(0.4)
        if pictured and (picture := status.preview.picture) is not None and not status.message:
            is_drawing = picture.pixelColor(0, 0).alpha() < 255
            room = (well.adjusted(8, 8, -8, -8) if is_drawing else well).size()
            box = QRectF(QPointF(), picture.size().toSizeF().scaled(room, Qt.AspectRatioMode.KeepAspectRatio))
            box.moveCenter(well.center())
            # Drawing reads only four pixels for each that it writes, so a far smaller picture would sparkle.
            width = max(1, round(box.width() * zoom * painter.device().devicePixelRatioF()))
            if width < picture.width() * 0.7 and self.cacheMode() != QGraphicsItem.CacheMode.NoCache:
                picture = picture.scaledToWidth(width, Qt.TransformationMode.SmoothTransformation)
            painter.drawImage(box, picture)
        elif zoom >= _LEGIBLE and status.message:
            ink = colours.error if status.tone == "error" else colours.muted
            write_wrapped(painter, well.adjusted(7, 2, -7, -2), status.message, ink, 12, _Align.AlignCenter)
        elif zoom >= _LEGIBLE:
            size = 24 if pictured and len(status.preview.caption) < 10 else 14
            write(painter, well.adjusted(6, 0, -6, 0), status.preview.caption, colours.text, size, _Align.AlignCenter)

    def _paint_footer(self, painter: QPainter, detailed: bool) -> None:
        colours, status = theme.colours(), self.status
        box = QRectF(8, self.body.height() - _FOOTER, CARD_WIDTH - 16, _FOOTER - 1)
        size = 11 if detailed else 15
        ink = getattr(colours, status.tone)
        box.setRight(box.right() - write(painter, box, status.state, ink, size, _RIGHT) - 2)
        for name, tone in status.marks:
            side = size + 3
            _stamp(painter, _glyph(name, getattr(colours, tone).rgba()), box.right() - side, box.center().y(), side)
            box.setRight(box.right() - side - 1)
        if detailed and is_pictured(self.step) and status.preview.picture is not None and not status.message:
            caption, room = status.preview.caption, box.width() - 4
            if _metrics(size, False).horizontalAdvance(caption) > room:
                caption = caption.partition(" · ")[0]
            write(painter, box.adjusted(0, 0, -4, 0), caption, colours.muted, size)

    def _paint_socket(self, painter: QPainter, socket: Socket) -> None:
        """Shape tells the type as colour does, and an input without a wire is hollow."""
        at, kind, colours = self.sockets[socket], self._types[socket], theme.colours()
        ink, radius = theme.type_colour(kind), 4.5
        if self.fitting is not None and self.fitting.get(socket):
            painter.setPen(_NO_PEN)
            painter.setBrush(theme.faded(ink, 0.35))
            painter.drawEllipse(at, 11, 11)
            radius = 6
        elif self.fitting is not None:
            ink, radius = colours.disabled, 3
        filled = socket.is_output or self.step.node.wires.get(socket.port) or radius > 5
        painter.setPen(QPen(ink, 1.6))
        painter.setBrush(ink if filled else colours.card)
        port = None if socket.is_output else self.step.inputs.get(socket.port)
        if kind.family in ("list", "table") or (port and port.many):
            rounding = radius if kind.family == "image" else 1.5
            box = QRectF(at.x() - radius + 1, at.y() - radius - 2.5, 2 * radius - 2, 2 * radius + 5)
            painter.drawRoundedRect(box, rounding, rounding)
        elif kind.family in ("element", "pattern"):
            reach = radius + 1
            painter.drawPolygon([at + QPointF(x, y) * reach for x, y in ((1, 0), (0, 1), (-1, 0), (0, -1))])
        elif kind.family in ("number", "flag", "text"):
            reach = radius - 0.8
            painter.drawRoundedRect(QRectF(at.x() - reach, at.y() - reach, 2 * reach, 2 * reach), 1, 1)
        else:
            painter.drawEllipse(at, radius, radius)
