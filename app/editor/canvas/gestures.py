"""What a drag on the canvas does. Each shows its effect on the items, and makes one edit when it ends."""

from __future__ import annotations

from dataclasses import replace
from typing import TYPE_CHECKING

from PySide6.QtCore import QLineF, QPointF, QRectF, Qt
from PySide6.QtGui import QPainterPath, QPen
from PySide6.QtWidgets import QGraphicsPathItem, QGraphicsRectItem

from ....engine.edits import placing, wiring
from ....engine.edits.wiring import Link, Socket
from ....engine.errors import MorphloomError
from ..look import theme
from .boxes import SMALLEST, BoxItem
from .wires import Curve

if TYPE_CHECKING:
    from .view import Canvas

_ON_TOP = 10


class Gesture:
    """One drag, in scene coordinates. `begin` is called once the pointer has moved; if it never does, `click` is."""

    scrolls = True  # the view follows the pointer past its edge

    def __init__(self, canvas: Canvas, origin: QPointF) -> None:
        self.canvas, self.scene, self.document, self.origin = canvas, canvas.board, canvas.document, origin

    def click(self) -> None: ...

    def begin(self) -> None: ...

    def move(self, point: QPointF) -> None: ...

    def clean_up(self) -> None:
        """Take back whatever was shown. It comes before `finish`, and alone if the drag is called off."""

    def finish(self, point: QPointF) -> None: ...


class Pan(Gesture):
    scrolls = False

    def begin(self) -> None:
        self.canvas.viewport().setCursor(Qt.CursorShape.ClosedHandCursor)

    def move(self, point: QPointF) -> None:
        self.canvas.scroll_by((self.origin - point) * self.canvas.zoom)


class BoxSelect(Gesture):
    def __init__(self, canvas: Canvas, origin: QPointF, adding: bool) -> None:
        super().__init__(canvas, origin)
        self._kept = (self.document.selection, self.scene.picked_boxes) if adding else ((), [])
        self._band = QGraphicsRectItem()

    def click(self) -> None:
        self.scene.choose(*self._kept)
        if link := self.scene.link_at(self.origin, 6 / self.canvas.zoom):
            self.scene.choose()
            self.scene.pick(link=link)

    def begin(self) -> None:
        accent = theme.colours().accent
        self._band.setPen(QPen(accent, 0))
        self._band.setBrush(theme.faded(accent, 0.12))
        self._band.setZValue(_ON_TOP)
        self.scene.addItem(self._band)

    def _caught(self, point: QPointF) -> list[str]:
        area = QRectF(self.origin, point).normalized()
        self._band.setRect(area)
        boxes = [id for id, item in self.scene.boxes.items() if area.contains(item.outline)]
        self.scene.pick(dict.fromkeys([*self._kept[1], *boxes]))
        return [*self._kept[0], *(id for id, card in self.scene.cards.items() if area.intersects(card.outline))]

    def move(self, point: QPointF) -> None:
        caught = set(self._caught(point))
        for id, card in self.scene.cards.items():
            card.set_chosen(id in caught, False)

    def clean_up(self) -> None:
        self.scene.removeItem(self._band)
        self.scene.follow()

    def finish(self, point: QPointF) -> None:
        self.document.select(self._caught(point))


class Move(Gesture):
    """Drag the selection. A lone card without wires drops into a wire that it fits."""

    def __init__(self, canvas: Canvas, origin: QPointF, narrowed: tuple[list[str], list[placing.BoxId]] | None) -> None:
        super().__init__(canvas, origin)
        self._narrowed = narrowed
        self._link: Link | None = None

    def click(self) -> None:
        if self._narrowed:
            self.scene.choose(*self._narrowed)

    def begin(self) -> None:
        document, scene = self.document, self.scene
        self._ids, self._boxes = placing.with_contents(
            document.graph, document.selection, scene.picked_boxes, document.catalog
        )
        items = (*(scene.cards[id] for id in self._ids), *(scene.boxes[id] for id in self._boxes))
        self._starts = [(item, item.pos()) for item in items]
        self._loose = len(items) == len(self._ids) == 1 and not document.plan.network.degree[self._ids[0]]

    def _shift(self, point: QPointF) -> QPointF:
        return QPointF(*map(placing.snapped, (point.x() - self.origin.x(), point.y() - self.origin.y())))

    def move(self, point: QPointF) -> None:
        shift = self._shift(point)
        for item, start in self._starts:
            item.setPos(start + shift)
        self.scene.respan(self._ids)
        if self._loose:
            card, plan = self.scene.cards[self._ids[0]], self.document.plan
            link = self.scene.link_at(point, 30) or self.scene.link_at(card.outline.center(), 50)
            self._link = link if link and wiring.splice_ports(plan, link, card.step) else None
            self.scene.pick(link=self._link)

    def clean_up(self) -> None:
        self.scene.pick(self.scene.picked_boxes)
        self.scene.follow()

    def finish(self, point: QPointF) -> None:
        document, shift = self.document, self._shift(point)
        graph = placing.shifted(document.graph, self._ids, self._boxes, shift.x(), shift.y())
        if self._link:
            graph = wiring.splice(graph, self._link, self._ids[0], document.catalog)
            document.edit("Insert into wire", placing.make_room(graph, self._ids[0], document.catalog))
        elif not shift.isNull():
            document.edit("Move", graph)


class Resize(Gesture):
    def __init__(self, canvas: Canvas, origin: QPointF, item: BoxItem) -> None:
        super().__init__(canvas, origin)
        self._item, self._start, self._box = item, item.box, item.box

    def move(self, point: QPointF) -> None:
        width = max(SMALLEST[0], placing.snapped(self._start.width + point.x() - self.origin.x()))
        height = max(SMALLEST[1], placing.snapped(self._start.height + point.y() - self.origin.y()))
        self._box = replace(self._start, width=width, height=height)
        self._item.set_box(self._box)

    def clean_up(self) -> None:
        self._item.set_box(self._start)

    def finish(self, point: QPointF) -> None:
        if self._box != self._start:
            self.document.edit("Resize", placing.with_boxes(self.document.graph, {self._item.id: self._box}))


class DragWire(Gesture):
    """Draw a new wire from a socket, or take the end of one off its input."""

    def __init__(self, canvas: Canvas, origin: QPointF, socket: Socket) -> None:
        super().__init__(canvas, origin)
        self._clicked = socket.node
        held = [link for link in self.scene.curves if (link.node, link.port, False) == socket]
        self._lifted = max(held, key=lambda link: link.place, default=None)
        self._start = Socket(*self._lifted.source, True) if self._lifted else socket
        self._graph = wiring.cut(self.document.graph, [self._lifted]) if self._lifted else self.document.graph

    def click(self) -> None:
        self.scene.choose([self._clicked])

    def begin(self) -> None:
        self._plan = self.document.catalog.plan(self._graph)
        self._refusals = wiring.refusals(self._plan, self._start)
        self._curve = Curve(wiring.port_at(self._plan, self._start).type)
        self._curve.setZValue(_ON_TOP)
        self.scene.addItem(self._curve)
        self.scene.light({socket: not why for socket, why in self._refusals.items()} | {self._start: True})
        if self._lifted:
            self.scene.curves[self._lifted].hide()

    def _aim(self, point: QPointF) -> tuple[Socket | None, str]:
        """The socket that letting go here would wire, or why there is none. Over empty canvas there is neither."""
        socket, card = self.scene.socket_at(point, self.canvas.reach * 1.4), self.scene.card_at(point)
        if socket in self._refusals and socket:
            return (None, self._refusals[socket]) if self._refusals[socket] else (socket, "")
        if socket and socket != self._start:
            return None, f"Both ends are {'outputs' if socket.is_output else 'inputs'}. Wire an output to an input."
        if card is None or card.step.id == self._start.node:
            return None, ""
        step = self._plan.steps[card.step.id]
        rows = [s for s, at in card.sockets.items() if abs(card.y() + at.y() - point.y()) <= 10]
        socket = next((s for s in rows if self._refusals.get(s) == ""), None)
        if socket := socket or wiring.best_socket(self._plan, self._start, step):
            return (None, self._refusals[socket]) if self._refusals[socket] else (socket, "")
        verb = "input that takes" if self._start.is_output else "output that gives"
        return None, f"{step.title} has no {verb} {self._curve.kind.noun}."

    def move(self, point: QPointF) -> None:
        socket, refusal = self._aim(point)
        ends = self.scene.place_of(self._start), self.scene.place_of(socket) if socket else point
        start, end = ends if self._start.is_output else ends[::-1]
        self._curve.span(start, end)
        self._curve.dress(lit=bool(socket), doomed=bool(refusal))
        self.canvas.hint(refusal, point)

    def clean_up(self) -> None:
        self.scene.removeItem(self._curve)
        self.scene.light(None)
        self.canvas.hint("")
        if self._lifted in self.scene.curves and self._lifted:
            self.scene.curves[self._lifted].show()

    def finish(self, point: QPointF) -> None:
        document, (socket, refusal) = self.document, self._aim(point)
        if refusal:
            raise MorphloomError(refusal)
        if socket:
            graph = wiring.join(self._graph, self._start, socket, document.catalog)
            if graph.nodes != document.graph.nodes and not (self._lifted and self._lifted[1:3] == socket[:2]):
                document.edit("Connect", graph)
        elif self._lifted:
            document.edit("Disconnect", self._graph)
        elif not self.scene.card_at(point) and not self.scene.socket_at(point, self.canvas.reach):
            self.canvas.search_asked.emit(point, self._start)


class Cut(Gesture):
    """Cut every wire that the stroke crosses. A click opens the context menu."""

    def __init__(self, canvas: Canvas, origin: QPointF) -> None:
        super().__init__(canvas, origin)
        self._path = QPainterPath(origin)
        self._trail = QGraphicsPathItem()
        self._crossed: set[Link] = set()

    def click(self) -> None:
        self.canvas.open_menu(self.origin)

    def begin(self) -> None:
        self._trail.setPen(QPen(theme.colours().error, 1.5 / self.canvas.zoom, Qt.PenStyle.DashLine))
        self._trail.setZValue(_ON_TOP)
        self.scene.addItem(self._trail)
        self.canvas.viewport().setCursor(Qt.CursorShape.CrossCursor)

    def move(self, point: QPointF) -> None:
        stroke = QLineF(self._path.currentPosition(), point)
        area = QRectF(stroke.p1(), point).normalized().adjusted(-1, -1, 1, 1)
        self._path.lineTo(point)
        self._trail.setPath(self._path)
        for link, curve in self.scene.curves.items():
            if curve.boundingRect().intersects(area) and curve.crosses(stroke):
                self._crossed.add(link)
                curve.dress(doomed=True)

    def clean_up(self) -> None:
        self.scene.removeItem(self._trail)
        for link in self._crossed & self.scene.curves.keys():
            self.scene.curves[link].dress()

    def finish(self, point: QPointF) -> None:
        if self._crossed:
            self.document.edit("Cut wires", wiring.cut(self.document.graph, self._crossed))
