"""The items that show the graph in view. They follow the document and the runner, and change neither."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Iterable, Mapping
from typing import TypeVar

from PySide6.QtCore import QLineF, QObject, QPointF, QRectF, Qt, QTimer, Signal
from PySide6.QtWidgets import QGraphicsItem, QGraphicsScene

from ....engine.edits.placing import BoxId, boxes
from ....engine.edits.wiring import Link, Socket, links
from ....engine.model.graph import NodeError
from ..look import theme
from ..session.document import Document
from ..session.runner import PATIENCE_MS, Runner
from .boxes import BoxItem
from .card import Card
from .feedback import Feedback
from .routing import Obstacle
from .rows import carried_by
from .status import status_of
from .wires import Curve

_Item = TypeVar("_Item", bound=QGraphicsItem)
_Key = TypeVar("_Key")


class Scene(QGraphicsScene):
    rearranged = Signal()
    picked_changed = Signal()

    def __init__(self, document: Document, runner: Runner, parent: QObject) -> None:
        super().__init__(parent)
        self.document, self.runner = document, runner
        self.cards: dict[str, Card] = {}
        self.curves: dict[Link, Curve] = {}
        self.boxes: dict[BoxId, BoxItem] = {}
        self.feedbacks: dict[str, Feedback] = {}  # by the name of the value that the loop in view carries
        # The document's selection holds nodes only, as nothing else has settings or results.
        self.picked_boxes: list[BoxId] = []
        self.picked_link: Link | None = None
        self._attached: dict[str, list[Link]] = {}
        self._problems: dict[str, NodeError] = {}
        self._obstacles: dict[str, Obstacle] = {}  # where the document has the cards, so no wire flees a dragged one
        self._in_the_way: list[Obstacle] = []
        self._patience = QTimer(self, singleShot=True, interval=PATIENCE_MS)
        self.setItemIndexMethod(QGraphicsScene.ItemIndexMethod.NoIndex)  # an index costs more than it saves here
        self._patience.timeout.connect(self._show_statuses)
        document.path_changed.connect(self._clear)
        document.graph_changed.connect(self.follow)
        document.selection_changed.connect(self._show_selection)
        runner.outdated.connect(self._outdated)
        runner.started.connect(self._wait)
        runner.node_started.connect(self._node_started)
        runner.node_finished.connect(self._show_status)
        runner.finished.connect(self._show_statuses)
        runner.problems_changed.connect(self._find_problems)
        theme.signals.changed.connect(self._redress)
        self.follow()

    # ---- following the document

    def follow(self) -> None:
        """Make the items those of the graph in view, keeping what has not changed."""
        graph, plan = self.document.graph, self.document.plan
        self._drop(self.cards, plan.steps)
        for id, step in plan.steps.items():
            if id in self.cards:
                self.cards[id].set_step(plan, step)
            else:
                self.cards[id] = self._add(Card(plan, step))
            self.cards[id].setPos(*graph.positions[id])
        wired = {link: plan.source_type(link.source) for link in links(graph) if link.source.node in self.cards}
        self._drop(self.curves, {link for link, curve in self.curves.items() if wired.get(link) == curve.kind})
        self._attached = defaultdict(list)
        for link, kind in wired.items():
            if link not in self.curves:
                self.curves[link] = self._add(Curve(kind))
            self._attached[link.node].append(link)
            self._attached[link.source.node].append(link)
        present = boxes(graph)
        if present.keys() != self.boxes.keys() or self.picked_link not in (None, *wired):
            self.picked_boxes, self.picked_link = [], None
        self._drop(self.boxes, present)
        for id, box in present.items():
            if id in self.boxes:
                self.boxes[id].set_box(box)
            else:
                self.boxes[id] = self._add(BoxItem(id, box))
        self._obstacles = {id: Obstacle.of(card.outline) for id, card in self.cards.items()}
        self.respan(self.cards)
        self.pick(self.picked_boxes, self.picked_link)
        self._show_selection()
        self._find_problems()

    def respan(self, ids: Iterable[str]) -> None:
        """Bring the wires of some cards to where the cards now are."""
        ids = list(ids)
        cards = list((self._obstacles | {id: Obstacle.of(self.cards[id].outline) for id in ids}).values())
        if cards != self._in_the_way:  # while it is the same list, wires need not look through it again
            self._in_the_way = cards
        lanes = {id: number for number, id in enumerate(self.cards)}
        for link in {link for id in ids for link in self._attached.get(id, ())}:
            start, end = self.place_of(Socket(*link.source, True)), self.place_of(Socket(*link[1:3], False))
            self.curves[link].span(start, end, self._in_the_way, lanes[link.source.node])
        self._span_feedbacks()
        self.rearranged.emit()

    def _span_feedbacks(self) -> None:
        path, plan = self.document.path, self.document.plan
        names = carried_by(self.document.steps_to(path)[-1]) if path else []
        self._drop(self.feedbacks, set(names))
        for lane, name in enumerate(names):
            if name not in self.feedbacks:
                self.feedbacks[name] = self._add(Feedback(name))
            output, input = self.cards[plan.output_ids[name]].outline, self.cards[plan.input_ids[name]].outline
            items = (*self.cards.values(), *self.boxes.values())
            self.feedbacks[name].span(output, input, [item.outline for item in items], lane)

    def _add(self, item: _Item) -> _Item:
        self.addItem(item)
        return item

    def _drop(self, items: dict[_Key, _Item], kept: Mapping[_Key, object] | set[_Key]) -> None:
        for key in [key for key in items if key not in kept]:
            self.removeItem(items.pop(key))

    def _clear(self) -> None:
        self.picked_boxes, self.picked_link = [], None
        self._drop(self.cards, set())
        self._drop(self.curves, set())
        self._drop(self.boxes, set())

    def _redress(self) -> None:
        for link, curve in self.curves.items():
            curve.dress(lit=link == self.picked_link)
        for item in (*self.cards.values(), *self.boxes.values()):
            item.update()
        self.update()

    # ---- selection

    def pick(self, box_ids: Iterable[BoxId] = (), link: Link | None = None) -> None:
        before = self.picked_boxes, self.picked_link
        if self.picked_link and self.picked_link in self.curves:
            self.curves[self.picked_link].dress()
        self.picked_boxes, self.picked_link = list(box_ids), link
        if link:
            self.curves[link].dress(lit=True)
        for id, item in self.boxes.items():
            if item.chosen != (id in self.picked_boxes):
                item.chosen = not item.chosen
                item.update()
        if before != (self.picked_boxes, link):
            self.picked_changed.emit()

    def choose(self, ids: Iterable[str] = (), box_ids: Iterable[BoxId] = ()) -> None:
        """Select these nodes and boxes, and nothing else."""
        self.pick(box_ids)
        self.document.select(ids)

    def chosen_items(self) -> list[Card | BoxItem]:
        cards = (
            self.cards[id] for id in self.document.selection if id in self.cards
        )  # others may hear of an edit first
        return [*(self.boxes[id] for id in self.picked_boxes), *cards]

    def _show_selection(self) -> None:
        selection, current = set(self.document.selection), self.document.current
        for id, card in self.cards.items():
            card.set_chosen(id in selection, id == current)
        for link, curve in self.curves.items():  # the current node's wires can be followed across other cards
            curve.setZValue(0.5 if current in (link.node, link.source.node) else -1)

    def light(self, fitting: Mapping[Socket, bool] | None) -> None:
        for card in self.cards.values():
            card.set_fitting(fitting)

    # ---- following the runner

    def _find_problems(self) -> None:
        path, depth = self.document.path, len(self.document.path)
        here = (error for error in self.runner.problems() if error.path[:depth] == path and len(error.path) > depth)
        passes = self.document.passes
        self._problems = {
            error.path[depth]: error
            for error in reversed(list(here))
            if all(passes.get(loop, 0) == index for loop, index in error.passes.items() if len(loop) <= depth)
        }
        for id in self.cards:
            self._show_status(id)

    def _outdated(self) -> None:
        if self.runner.under_way:
            self._wait()
        else:
            self._show_statuses()

    def _wait(self) -> None:
        if not self._patience.isActive():
            self._patience.start()

    def _node_started(self, id: str) -> None:
        if not self._patience.isActive():
            self._show_status(id)

    def _show_statuses(self) -> None:
        self._patience.stop()
        for id in self.cards:
            self._show_status(id)

    def _show_status(self, id: str) -> None:
        card = self.cards.get(id)
        if card and (card.step.problem or not self._patience.isActive() or self.runner.fresh(id)):
            card.set_status(status_of(card.step, self.runner, self._problems.get(id)))

    # ---- what is where

    def place_of(self, socket: Socket) -> QPointF:
        card = self.cards[socket.node]
        return card.pos() + card.sockets.get(socket, QPointF(card.body.width() * socket.is_output, 14))

    def extent(self, items: Iterable[Card | BoxItem] | None = None) -> QRectF:
        """The room that some items take; by default all."""
        whole = QRectF()
        everything = (*self.cards.values(), *self.boxes.values(), *self.feedbacks.values())
        for item in everything if items is None else items:
            whole |= item.outline
        return whole

    def _near(self, point: QPointF, reach: float) -> list[QGraphicsItem]:
        box = QRectF(point.x() - reach, point.y() - reach, 2 * reach, 2 * reach)
        return self.items(box, Qt.ItemSelectionMode.IntersectsItemBoundingRect)

    def card_at(self, point: QPointF) -> Card | None:
        return next((i for i in self._near(point, 1) if isinstance(i, Card) and i.outline.contains(point)), None)

    def socket_at(self, point: QPointF, reach: float) -> Socket | None:
        """The nearest socket within reach that no other card covers."""
        distances = {}
        for card in self._near(point, reach):
            if isinstance(card, Card):
                distances |= {s: QLineF(point, card.pos() + at).length() for s, at in card.sockets.items()}
                if card.outline.contains(point):
                    break
        return min((s for s in distances if distances[s] <= reach), key=distances.__getitem__, default=None)

    def link_at(self, point: QPointF, reach: float) -> Link | None:
        near = {item for item in self._near(point, reach) if isinstance(item, Curve)}
        distances = {link: curve.distance_to(point) for link, curve in self.curves.items() if curve in near}
        return min((link for link in distances if distances[link] <= reach), key=distances.__getitem__, default=None)

    def box_at(self, point: QPointF) -> BoxItem | None:
        items = (item for item in self._near(point, 1) if isinstance(item, BoxItem))
        return next((item for item in items if item.handle.contains(point) or item.grip.contains(point)), None)
