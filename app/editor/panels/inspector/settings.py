"""What the inspector's forms share: turning what editors say into edits, and showing what a run made of it."""

from collections.abc import Callable
from dataclasses import dataclass, field
from functools import partial
from typing import Any

import numpy as np
from PySide6.QtWidgets import QMenu

from .....engine.edits.nodes import disconnect
from .....engine.edits.ports import expose, move_port
from .....engine.errors import MorphloomError
from .....engine.model.graph import port_name
from .....engine.model.plan import Step
from .....engine.model.ports import MISSING, Port, Type
from .....engine.running.evaluation import Call
from .....engine.values.image import Image
from ...look.shading import Levels, extremes
from ...look.thumbnails import caption
from ...session.document import Document
from ...widgets.channel import ChannelEditor
from ...widgets.columns import ColumnEditor, NamesEditor
from ...widgets.fields import Editor
from ...widgets.form import Form
from ...widgets.number import NumberEditor
from ...workbench import Workbench
from .offers import Offer, offer_at

PAINTED = ("paint", "paint_over")
_PIXEL_VALUED = ("low", "high", "level", "value", "outside")

Place = tuple[str, str]  # a node and one of its ports


@dataclass
class Facts:
    """What the last run made of some ports. No image is kept but one to paint on."""

    captions: dict[Place, str] = field(default_factory=dict)
    values: dict[Place, Any] = field(default_factory=dict)
    offers: dict[Place, Offer] = field(default_factory=dict)
    pixels: tuple[Levels, bool] | None = None


def structure(document: Document) -> object:
    """What a form's rows depend on. While this stays equal, a form is updated in place and keeps the keyboard."""
    plan = document.plan
    steps = [document.step] if document.step else [plan.steps[id] for id in plan.input_ids.values()]
    ports = [(step.id, _form_of(step), [n for n, w in step.node.wires.items() if w]) for step in steps]
    names = document.step is None and (list(plan.input_ids), list(plan.output_ids.items()))
    return document.path, ports, names


def _form_of(step: Step) -> object:
    # The first stroke turns a wired Paint into Paint Over, which must not take the brush out of the hand.
    if step.node.type in PAINTED and step.node.wires.get("image"):
        return PAINTED
    return step.node.type, step.inputs


class Settings(Form):
    """A form of settings. Make a new one whenever `structure` changes."""

    def __init__(self, workbench: Workbench) -> None:
        super().__init__()
        self._workbench, self._document = workbench, workbench.document
        self.places: dict[str, Place] = {}
        self._offered: dict[str, str] = {}  # these remarks stay during a drag, or the form would jump
        self.retired = False

    def retire(self) -> None:
        """Stop the form from editing the document, whatever its fields report as they lose the keyboard."""
        self.retired = True
        for each in self.rows.values():
            self._workbench.runner.jobs.cancel(each.editor or self)

    def _do(self, change: Callable[[], object]) -> None:
        if not self.retired:
            self._workbench.attempt(change)

    def _add_port(self, key: str, place: Place, port: Port, editor: Editor | None) -> None:
        self.places[key] = place
        self.add(key, port, editor, partial(self._list_commands, key))
        if editor:
            editor.edited.connect(partial(self._edited, key))
            editor.released.connect(self._document.end_merge)

    def _edited(self, key: str, literal: Any, dragging: bool) -> None:
        if self.retired:
            return
        try:
            self._set(*self.places[key], literal, dragging)
        except MorphloomError as error:
            self.rows[key].refuse(str(error))
        else:
            if not self.retired:
                self.show_settings()

    def _set(self, id: str, port: str, literal: Any, dragging: bool) -> None:
        document = self._document
        step = document.plan.steps[id]
        if literal is MISSING or port in step.node.values or repr(literal) != repr(step.inputs[port].default):
            document.set_value(id, port, literal, dragging=dragging)
        if step.node.type == "input" and port == "default" and not document.path:
            name = port_name(id, step.node)
            if name in document.inputs:
                document.try_inputs({key: value for key, value in document.inputs.items() if key != name})

    def _literal(self, step: Step, port: str) -> Any:
        return step.node.values.get(port, step.inputs[port].default)

    def _list_commands(self, key: str, menu: QMenu) -> None:
        document, (id, name) = self._document, self.places[key]
        step = document.plan.steps[id]
        wires = step.node.wires.get(name, ())

        def add(text: str, change: Callable[[], object], enabled: object = True) -> None:
            menu.addAction(text, lambda: self._do(change)).setEnabled(bool(enabled))

        def exposed() -> None:
            document.edit(f"Expose {name}", expose(document.graph, id, name, document.catalog)[0])

        if wires:
            add("Go to the Source", lambda: document.select([wires[0].node]))
            add("Disconnect", lambda: document.edit("Disconnect", disconnect(document.graph, id, name)))
        else:
            add("Reset", lambda: self._edited(key, MISSING, False), name in step.node.values)
        if step.node.type not in ("input", "output"):
            add("Expose as a Parameter", exposed, not wires and not step.inputs[name].fixed)
        elif document.current != id:
            add("Select Its Node", lambda: document.select([id]))
            add("Move Up", partial(self._move, id, -1))
            add("Move Down", partial(self._move, id, 1))

    def _move(self, id: str, by: int) -> None:
        document = self._document
        document.edit_root("Reorder Ports", move_port(document.root, document.path, id, by, document.catalog))

    def show_settings(self) -> None:
        plan = self._document.plan
        for key, (id, name) in self.places.items():
            each, step = self.rows[key], plan.steps[id]
            if each.editor:
                literal = self._literal(step, name)
                if repr(literal) != repr(each.editor.literal):
                    each.refuse("")
                if name not in step.deferred:
                    each.remark_on(self._offered.get(key, ""))
                each.editor.show_literal(literal)
            elif not each.received.text() or not step.node.wires.get(name):
                each.received.setText(self._sources(step, name))

    def _sources(self, step: Step, port: str) -> str:
        steps = self._document.plan.steps
        titles = [steps[w.node].title if w.node in steps else w.node for w in step.node.wires.get(port, ())]
        return f"from {', '.join(titles)}" if titles else "connect a wire"

    def gatherer(self) -> Callable[[Call], Facts]:
        """A function for another thread, which works out the facts."""
        return partial(_gather, list(self.places.values()))

    def show_facts(self, facts: Facts) -> None:
        plan = self._document.plan
        for key, place in self.places.items():
            each, words, step = self.rows[key], facts.captions.get(place), plan.steps[place[0]]
            if each.editor is None:
                sources = self._sources(step, place[1])
                each.received.setText(f"{words}, {sources}" if words else sources)
                continue
            if place in facts.values and (place[1] in step.deferred or step.node.type in PAINTED):
                each.editor.show_value(facts.values[place])
            computed = place in facts.values and place[1] in step.deferred and step.node.type not in PAINTED
            offer = facts.offers.get(place)
            self._offered[key] = offer.remark if offer else ""
            each.remark_on(f"= {words}" if computed else self._offered[key])
            if isinstance(each.editor, NumberEditor):
                each.editor.span_count(offer.count if offer else None)
            if isinstance(each.editor, ColumnEditor | NamesEditor) and offer:
                each.editor.offer(offer.names)
            if isinstance(each.editor, ChannelEditor) and offer:
                each.editor.offer(offer.channels, rgb=offer.rgb)
            if isinstance(each.editor, NumberEditor) and facts.pixels and _is_pixel_valued(each.editor.port):
                each.editor.span_pixels(*facts.pixels)


def _is_pixel_valued(port: Port) -> bool:
    return port.name in _PIXEL_VALUED and port.type.name == "number" and port.type.range == Type("number").range


def _gather(places: list[Place], call: Call) -> Facts:
    facts = Facts()
    for id, name in places:
        step = call.plan.steps[id]
        port, wires = step.inputs[name], step.node.wires.get(name, ())
        if not wires and (offer := offer_at(call, id, name)):
            facts.offers[id, name] = offer
        try:
            if step.node.type in PAINTED and name == "image":
                # Strokes that no longer fit must not take the tools away.
                facts.values[id, name] = value = call.outcome(id).values.get("result") or call.argument(id, name)
            elif wires and not port.lazy:
                values = [call.value(wire) for wire in wires]
                value = values[0] if len(values) == 1 else values
            elif name in step.deferred and port.type.family != "image":
                facts.values[id, name] = value = call.argument(id, name)
            else:
                continue
        except (MorphloomError, KeyError):
            continue  # the node reports it
        facts.captions[id, name] = caption(value)
        if isinstance(value, Image) and not facts.pixels and any(map(_is_pixel_valued, step.inputs.values())):
            span = Levels(0, 255) if value.dtype == np.uint8 else extremes(value.array)
            facts.pixels = span, value.dtype.kind != "f"
    return facts
