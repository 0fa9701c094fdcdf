"""The inspector's forms for a graph's own interface: one Input or Output, or all its parameters."""

from collections.abc import Callable
from dataclasses import replace
from typing import Any

from .....engine.edits.nodes import with_node
from .....engine.edits.ports import rename_port
from .....engine.errors import MorphloomError
from .....engine.model.graph import Graph, Wire, port_name
from .....engine.model.plan import Step
from .....engine.model.ports import FAMILIES, MISSING, Port, Type
from .....engine.model.structure import LOOPS, supplied_inputs
from .....engine.running.evaluation import Call
from ...look.thumbnails import caption
from ...widgets.controls import holding, label, row, tool_button
from ...widgets.fields import ChoiceEditor, Editor, LinesEditor, TextEditor, checked
from ...widgets.form import editor_for
from ...widgets.text_boxes import Lines
from ...workbench import Workbench
from .settings import Facts, Settings

KINDS = (*FAMILIES, *(f"list of {name}" for name in ("number", "integer", "text", "image", "element", "pattern")))


class PortSettings(Settings):
    """The settings of an Input or an Output, with only those that its kind has a use for."""

    def __init__(self, workbench: Workbench, step: Step) -> None:
        super().__init__(workbench)
        document, self._id = self._document, step.id
        kind = step.inputs["default"].type if step.node.type == "input" else Type("any")
        family, in_loop = (kind.item or kind).family, document.path in document.loops
        wanted = {"minimum": family == "number", "maximum": family == "number", "choices": family == "text"}
        wanted["gather"] = in_loop
        for name, port in step.inputs.items():
            if wanted.get(name, True) or name in step.node.values:
                self._add_port(name, (step.id, name), port, None if step.node.wires.get(name) else self._editor(port))
        self.earlier = tool_button("arrow-up", "Move the port up", lambda: self._do(lambda: self._move(step.id, -1)))
        self.later = tool_button("arrow-down", "Move the port down", lambda: self._do(lambda: self._move(step.id, 1)))
        self._order = label(role="muted")
        self.add_beside("order", holding(row(self.earlier, self.later, self._order, None)))

    def _editor(self, port: Port) -> Editor | None:
        if port.name == "kind":
            return ChoiceEditor(replace(port, type=Type("text", choices=KINDS)))
        if port.name == "help":
            return LinesEditor(port)
        return TextEditor(port) if port.name == "name" else editor_for(port, self._workbench)

    def _literal(self, step: Step, port: str) -> Any:
        return port_name(step.id, step.node) if port == "name" else super()._literal(step, port)

    def _set(self, id: str, port: str, literal: Any, dragging: bool) -> None:
        document = self._document
        if port == "name":
            name = id if literal is MISSING else literal
            document.edit_root("Rename", rename_port(document.root, document.path, id, name, document.catalog))
        elif port == "kind" and literal is not MISSING:
            if literal != self._literal(document.plan.steps[id], port):
                document.edit("Set kind", _with_kind(document.graph, id, literal))
        else:
            super()._set(id, port, literal, dragging)

    def show_settings(self) -> None:
        super().show_settings()
        nodes = self._document.graph.nodes
        kin = [id for id, node in nodes.items() if node.type == nodes[self._id].type]
        self._order.setText(f"{kin.index(self._id) + 1} of {len(kin)}")
        for button in (self.earlier, self.later):
            button.setEnabled(len(kin) > 1)


def _with_kind(graph: Graph, id: str, text: str) -> Graph:
    """An Input of another kind, without the settings that no longer make sense."""
    node, kind = graph.nodes[id], Type.parse(text)
    values, family = {**node.values, "kind": text}, (kind.item or kind).family
    old = Type.parse(old_text) if (old_text := node.values.get("kind", "image")) in KINDS else None
    unused = {"minimum": family != "number", "maximum": family != "number", "choices": family != "text"}
    unused["default"] = old is None or not kind.accepts(old)
    if not unused["default"] and "default" in values and family != "image":
        try:
            checked(kind, values["default"])
        except MorphloomError:
            unused["default"] = True
    return with_node(graph, id, replace(node, values={k: v for k, v in values.items() if not unused.get(k)}))


class GraphSettings(Settings):
    """The parameters and the help of the graph in view. Inside a node, its Inputs show what this call gives them."""

    def __init__(self, workbench: Workbench) -> None:
        super().__init__(workbench)
        document = self._document
        plan, owner = document.plan, next(iter(document.steps_to(document.path)[-1:]), None)
        if plan.input_ids:
            self.add_across(label("Inputs in this call" if owner else "Inputs and parameters", "heading"))
        self._given: dict[str, str] = {}
        for name, id in plan.input_ids.items():
            step, port = plan.steps[id], plan.inputs[name]
            supplied = supplied_inputs(owner.node.type) if owner else ()
            if owner and (owner.node.type in LOOPS or name in (*supplied, *owner.node.wires, *owner.node.values)):
                self._given[name] = id
                self.add(name, port, None)
            else:
                editor = None if step.node.wires.get("default") else editor_for(port, workbench)
                self._add_port(name, (id, "default"), port, editor)
        self.add_across(label("About", "heading"))
        self.help = Lines("Help", "What this graph does, for those who use it", 5)
        self.help.entered.connect(self._set_help)
        self.add_across(self.help)

    def _set_help(self, text: str) -> None:
        if text != self._document.graph.help:
            self._do(lambda: self._document.edit("Set help", replace(self._document.graph, help=text)))

    def show_settings(self) -> None:
        super().show_settings()
        self.help.show_text(self._document.graph.help)
        self._show_tried()

    def _show_tried(self) -> None:
        document = self._document
        for name, each in self.rows.items():
            tried = not document.path and name in document.inputs
            if tried or each.remark.startswith("Trying"):
                each.remark_on(f"Trying {caption(document.inputs[name])} in its place." if tried else "")

    def gatherer(self) -> Callable[[Call], Facts]:
        gather, given = super().gatherer(), list(self._given.values())

        def with_inputs(call: Call) -> Facts:
            facts = gather(call)
            for id in given:
                if not call.outcome(id).error:
                    facts.captions[id, "value"] = caption(call.value(Wire(id, "value")))
            return facts

        return with_inputs

    def show_facts(self, facts: Facts) -> None:
        super().show_facts(facts)
        for name, id in self._given.items():
            self.rows[name].received.setText(facts.captions.get((id, "value"), "no value"))
        self._show_tried()
