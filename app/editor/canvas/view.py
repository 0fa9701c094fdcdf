"""The canvas widget: it turns the mouse into gestures, and asks for what needs a menu or a search."""

from __future__ import annotations

from collections.abc import Callable

from PySide6.QtCore import QEvent, QMimeData, QPoint, QPointF, QRect, QRectF, Qt, QTimer, Signal
from PySide6.QtGui import (
    QContextMenuEvent,
    QDragEnterEvent,
    QDragLeaveEvent,
    QDragMoveEvent,
    QDropEvent,
    QFocusEvent,
    QHelpEvent,
    QKeyEvent,
    QMouseEvent,
    QPainter,
)
from PySide6.QtWidgets import QApplication, QToolTip, QWidget

from ....engine.edits.wiring import Socket, port_at
from ..look import theme
from ..session.document import Document
from ..session.runner import Runner
from ..session.timers import later
from .camera import CanvasCamera
from .card import HEADER, Card
from .gestures import BoxSelect, Cut, DragWire, Gesture, Move, Pan, Resize
from .minimap import Minimap
from .notices import Bubble
from .rows import carried_by
from .scene import Scene

_Button, _Modifier, _Key = Qt.MouseButton, Qt.KeyboardModifier, Qt.Key
_EMPTY = "Press Tab or double-click to add a node,\nor drop an image here."


class Canvas(CanvasCamera):
    search_asked = Signal(QPointF, object)  # where, and the Socket or Link that the new node must fit, or None
    menu_asked = Signal(QPoint)
    rename_asked = Signal()
    value_asked = Signal(str, QPoint)  # an input of the selected node, and the middle of its row
    appeared = Signal()  # painted for the first time
    dropped = Signal(QMimeData, QPointF, bool)  # the last: with Shift or Ctrl held

    def __init__(
        self, document: Document, runner: Runner, attempt: Callable[[Callable[[], object]], object], parent: QWidget
    ) -> None:
        super().__init__(parent)
        self.document = document
        self._attempt = attempt
        self._gesture: Gesture | None = None
        self._button = _Button.NoButton
        self._pressed_at = QPointF()
        self._position: QPointF | None = None  # of the pointer, while it is over the canvas
        self._dragging = self._space = self._appeared = False
        self._in_menu = False  # the pointer counts as being where the context menu was opened
        self._edge = QTimer(self, interval=16)
        self._edge.timeout.connect(self._scroll_at_edge)
        document.graph_changed.connect(self.call_off)  # before the scene drops the items that a gesture holds
        self.watch(Scene(document, runner, self))
        self.minimap = Minimap(self)
        self.bubble = Bubble(self)
        self.setAccessibleName("Canvas")
        self.setAcceptDrops(True)
        self.viewport().setMouseTracking(True)
        self.setMinimumSize(280, 200)

    @property
    def reach(self) -> float:
        """How near a socket the pointer must be, in the scene."""
        return min(24, max(10, 8 / self.zoom))

    def pointer(self) -> QPointF | None:
        """Where the pointer is in the scene, if it is over the canvas."""
        return None if self._position is None else self.to_scene(self._position)

    def hint(self, text: str, point: QPointF | None = None, *, refusal: bool = True) -> None:
        """Say something beside a point of the scene, until told to say nothing."""
        self.bubble.say(text, self.mapFromScene(point or QPointF()) + QPoint(18, -52), alarm=refusal)

    def open_menu(self, point: QPointF) -> None:
        scene = self.board
        if card := scene.card_at(point):
            if not card.chosen:
                scene.choose([card.step.id])
        elif link := scene.link_at(point, 6 / self.zoom):
            scene.choose()
            scene.pick(link=link)
        elif box := scene.box_at(point):
            scene.choose((), [box.id])
        else:
            scene.choose()
        self._in_menu, self._position = True, QPointF(self.mapFromScene(point))
        self.menu_asked.emit(self.viewport().mapToGlobal(self.mapFromScene(point)))

    def call_off(self) -> None:
        """End the gesture, if there is one, with no effect."""
        gesture, dragging = self._gesture, self._dragging
        self._gesture, self._dragging = None, False
        self._edge.stop()
        if gesture and dragging:
            gesture.clean_up()
            self.viewport().unsetCursor()

    # ---- the mouse

    def mousePressEvent(self, event: QMouseEvent) -> None:
        self.setFocus()
        if self._gesture:
            self.call_off()
            return
        self._button, self._pressed_at = event.button(), event.position()
        point = self.to_scene(event.position())
        if event.button() == _Button.MiddleButton or (event.button() == _Button.LeftButton and self._space):
            self._gesture = Pan(self, point)
        elif event.button() == _Button.RightButton:
            self._gesture = Cut(self, point)
        elif event.button() == _Button.LeftButton:
            adding = bool(event.modifiers() & (_Modifier.ShiftModifier | _Modifier.ControlModifier))
            self._gesture = self._left_gesture(point, adding)
        elif event.button() == _Button.BackButton:
            self.document.leave()

    def _left_gesture(self, point: QPointF, adding: bool) -> Gesture:
        scene, selection = self.board, self.document.selection
        if socket := scene.socket_at(point, self.reach):
            return DragWire(self, point, socket)
        if card := scene.card_at(point):
            id, was_chosen, boxes = card.step.id, card.chosen, scene.picked_boxes
            others = [other for other in selection if other != id]
            scene.choose(*(([*others, id], boxes) if adding or was_chosen else ([id], [])))
            return Move(self, point, ([id], []) if not adding else (others, boxes) if was_chosen else None)
        if (box := scene.box_at(point)) is None:
            return BoxSelect(self, point, adding)
        was_chosen, rest = box.chosen, [other for other in scene.picked_boxes if other != box.id]
        scene.choose(*((selection, [*rest, box.id]) if adding or was_chosen else ((), [box.id])))
        if box.grip.contains(point):
            return Resize(self, point, box)
        return Move(self, point, ([], [box.id]) if not adding else (list(selection), rest) if was_chosen else None)

    def mouseMoveEvent(self, event: QMouseEvent) -> None:
        self._position, self._in_menu = event.position(), False
        point = self.to_scene(event.position())
        if self._gesture is None:
            self._show_cursor(point)
            return
        if not self._dragging:
            if (event.position() - self._pressed_at).manhattanLength() < QApplication.startDragDistance() / 2:
                return
            self._dragging = True
            self._gesture.begin()
            if self._gesture.scrolls:
                self._edge.start()
        self._gesture.move(point)

    def mouseReleaseEvent(self, event: QMouseEvent) -> None:
        gesture, dragging, point = self._gesture, self._dragging, self.to_scene(event.position())
        if gesture and event.button() == self._button:
            if dragging:
                gesture.move(point)
            self.call_off()
            self._attempt((lambda: gesture.finish(point)) if dragging else gesture.click)
            if isinstance(gesture, Move) and not dragging and not event.modifiers():
                self._ask_for_value(point)

    def _ask_for_value(self, point: QPointF) -> bool:
        """Have the value at a point edited, if there is one."""
        card = self.board.card_at(point)
        if card is None or not card.current or (port := card.value_at(point, self.zoom)) is None:
            return False
        middle = QPointF(card.body.center().x(), card.value_box(port).center().y())
        self.value_asked.emit(port, self.mapFromScene(card.pos() + middle))
        return True

    def mouseDoubleClickEvent(self, event: QMouseEvent) -> None:
        scene, point = self.board, self.to_scene(event.position())
        if event.button() != _Button.LeftButton or event.modifiers() or scene.socket_at(point, self.reach):
            self.mousePressEvent(event)
            return
        self.call_off()
        if card := scene.card_at(point):
            scene.choose([card.step.id])
            if self._ask_for_value(point):
                return
            if card.step.inner or card.step.node.body:
                self._attempt(lambda: self.document.enter(card.step.id))
            elif point.y() - card.y() < HEADER:
                self.rename_asked.emit()
        elif box := scene.box_at(point):
            scene.choose((), [box.id])
            self.rename_asked.emit()
        else:
            self.search_asked.emit(point, scene.link_at(point, 6 / self.zoom))

    def contextMenuEvent(self, event: QContextMenuEvent) -> None:
        # The right button opens the menu when it is let go, since a drag with it cuts wires.
        if event.reason() == QContextMenuEvent.Reason.Keyboard:
            area = self.board.extent(self.board.chosen_items()) & self.sight
            self.menu_asked.emit(self.mapToGlobal(self.mapFromScene((self.sight if area.isNull() else area).center())))

    def _show_cursor(self, point: QPointF) -> None:
        shape = Qt.CursorShape.ArrowCursor
        if self._space:
            shape = Qt.CursorShape.OpenHandCursor
        elif self.board.socket_at(point, self.reach):
            shape = Qt.CursorShape.CrossCursor
        elif (card := self.board.card_at(point)) and card.value_at(point, self.zoom):
            shape = Qt.CursorShape.PointingHandCursor
        elif (box := self.board.box_at(point)) and box.grip.contains(point):
            shape = Qt.CursorShape.SizeFDiagCursor
        self.viewport().setCursor(shape)

    def _scroll_at_edge(self) -> None:
        if self._gesture and (at := self._position) is not None:
            beyond = (min(0, p) + max(0, p - size) for p, size in ((at.x(), self.width()), (at.y(), self.height())))
            if not (step := QPointF(*(max(-24, min(24, length / 3)) for length in beyond))).isNull():
                self.scroll_by(step)
                self._gesture.move(self.to_scene(at))

    # ---- keys that are no menu entries

    def event(self, event: QEvent) -> bool:
        if event.type() == QEvent.Type.ShortcutOverride and self._gesture:
            event.accept()  # no command runs in the middle of a drag
            return True
        return super().event(event)

    def keyPressEvent(self, event: QKeyEvent) -> None:
        if event.key() == _Key.Key_Space:
            self._space = True
            self.viewport().setCursor(Qt.CursorShape.OpenHandCursor)
        elif event.key() == _Key.Key_Escape and self._gesture:
            self.call_off()
        elif event.key() == _Key.Key_Escape and self.document.path:
            self.document.leave()
        elif event.key() == _Key.Key_Escape:
            self.board.choose()
        else:
            event.ignore()

    def keyReleaseEvent(self, event: QKeyEvent) -> None:
        if event.key() == _Key.Key_Space and not event.isAutoRepeat():
            self._space = False
            self.viewport().unsetCursor()

    def focusOutEvent(self, event: QFocusEvent) -> None:
        self._space = False
        self.call_off()
        super().focusOutEvent(event)

    # ---- tips and drops

    def viewportEvent(self, event: QEvent) -> bool:
        if event.type() == QEvent.Type.Leave and not self._gesture and not self._in_menu:
            self._position = None
        elif event.type() == QEvent.Type.ToolTip and isinstance(event, QHelpEvent):
            QToolTip.showText(event.globalPos(), theme.plain(self.tip_at(self.mapToScene(event.pos()))), self)
            return True
        return super().viewportEvent(event)

    def tip_at(self, point: QPointF) -> str:
        if socket := self.board.socket_at(point, self.reach):
            return self._socket_tip(socket)
        if card := self.board.card_at(point):
            return _card_tip(card)
        if link := self.board.link_at(point, 6 / self.zoom):
            return self._socket_tip(Socket(*link.source, True))
        return box.box.text if (box := self.board.box_at(point)) else ""

    def _socket_tip(self, socket: Socket) -> str:
        port = port_at(self.document.plan, socket)
        takes = f"{port.type.noun}, from any number of wires" if port.many else port.type.noun
        return f"{port.name}: {takes}\n{theme.sentence(port.help)}".strip()

    def dragEnterEvent(self, event: QDragEnterEvent) -> None:
        self.dragMoveEvent(event)

    def dragMoveEvent(self, event: QDragMoveEvent) -> None:
        data = event.mimeData()
        event.setDropAction(Qt.DropAction.CopyAction)  # a file manager deletes what was moved
        event.setAccepted(data.hasImage() or any(url.isLocalFile() for url in data.urls()))

    def dragLeaveEvent(self, event: QDragLeaveEvent) -> None:
        event.accept()

    def dropEvent(self, event: QDropEvent) -> None:
        event.setDropAction(Qt.DropAction.CopyAction)
        event.accept()
        held = bool(event.modifiers() & (_Modifier.ShiftModifier | _Modifier.ControlModifier))
        self.setFocus()
        self.dropped.emit(event.mimeData(), self.to_scene(event.position()), held)

    def drawForeground(self, painter: QPainter, rect: QRectF | QRect) -> None:
        if not self._appeared:
            self._appeared = True
            later(self, self.appeared.emit)
        if not self.board.cards and not self.board.boxes:
            painter.save()
            painter.resetTransform()
            painter.setFont(theme.font(1.25))
            painter.setPen(theme.colours().muted)
            painter.drawText(self.viewport().rect(), Qt.AlignmentFlag.AlignCenter, _EMPTY)
            painter.restore()


def _card_tip(card: Card) -> str:
    step, status = card.step, card.status
    about = step.node.body.help.partition("\n")[0] if step.node.body else ""
    lines = [step.title, about or (step.type.summary if step.type else ""), status.message or status.preview.caption]
    lines += [f"Each pass hands its {name} to the next." for name in carried_by(step)]
    lines += [*status.remarks, "Double-click to look inside." if step.inner else ""]
    return "\n".join(filter(None, lines))
