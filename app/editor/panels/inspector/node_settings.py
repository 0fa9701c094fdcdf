"""The inspector's form for an ordinary node."""

from collections.abc import Mapping
from dataclasses import replace
from typing import Any

from .....engine.edits.nodes import set_value
from .....engine.errors import MorphloomError
from .....engine.kernel.elements.element import Element
from .....engine.model.plan import Step
from .....engine.model.ports import MISSING, Port, Type
from .....engine.values.literals import matrix_text, to_element
from ...widgets.cell_grid import heights_of
from ...widgets.channel import ChannelEditor
from ...widgets.element import ElementEditor
from ...widgets.fields import Editor, FormulaEditor, LinesEditor
from ...widgets.form import editor_for
from ...workbench import Workbench
from .drawings import DrawingsEditor
from .settings import PAINTED, Settings

# These nodes keep an element in two ports, this one and `origin`. One grid edits both.
_DRAWN = {"element": "matrix", "weighted_element": "heights"}
_LONGEST_LINE = 40


class NodeSettings(Settings):
    def __init__(self, workbench: Workbench, step: Step, *, only: str = "") -> None:
        """A form for all the node's ports, or for `only` one."""
        super().__init__(workbench)
        self._id = step.id
        # The formula comes before the ports that it makes.
        for port in sorted(step.inputs.values(), key=lambda port: not port.fixed):
            if only and port.name != only:
                continue
            if step.node.type in PAINTED and port.name != "image" and not step.node.wires.get(port.name):
                continue  # the one editor sets these too
            self._add_port(port.name, (step.id, port.name), port, self._editor(step, port))

    def _editor(self, step: Step, port: Port) -> Editor | None:
        node = step.node
        if node.type in PAINTED and port.name == "image":
            from .paint import PaintEditor
            from .paint_over import PaintOverEditor

            is_own = node.type == "paint" and not node.wires.get("image")
            return (PaintEditor if is_own else PaintOverEditor)(port, self._workbench, step.id)
        if node.wires.get(port.name):
            return None
        if port.type.name in ("edits", "regions"):
            return DrawingsEditor(port)
        if (node.type, port.name) == ("read_image", "channel"):
            return ChannelEditor(port)
        if (node.type, port.name) == ("formula", "formula"):
            return FormulaEditor(port)
        if _DRAWN.get(node.type) == port.name:
            editor = ElementEditor(replace(port, type=Type("element")), unfolded=True)
            editor.heights.setEnabled(node.type == "element")
            return editor
        texts = (text for text in (port.default, node.values.get(port.name)) if isinstance(text, str))
        if port.type == Type("text") and any("\n" in text or len(text) > _LONGEST_LINE for text in texts):
            return LinesEditor(port)
        return editor_for(port, self._workbench, unfolded=port.name == next(iter(step.inputs)))

    def _literal(self, step: Step, port: str) -> Any:
        literal, origin = super()._literal(step, port), step.constants.get("origin")
        if _DRAWN.get(step.node.type) != port or not (origin or port == "heights"):
            return literal
        if port == "matrix":
            try:
                literal = _cells_of(to_element(literal))
            except MorphloomError:
                return literal  # it reads a parameter or a file
        return {**(literal if isinstance(literal, Mapping) else {port: literal}), "origin": origin}

    def _set(self, id: str, port: str, literal: Any, dragging: bool) -> None:
        document = self._document
        node = document.graph.nodes[id]
        if _DRAWN.get(node.type) != port or node.wires.get("origin"):
            super()._set(id, port, literal, dragging)
            return
        origin = MISSING
        if isinstance(literal, Mapping) or (port == "heights" and literal is not MISSING):
            element = to_element(literal)
            if element.origin != Element(element.matrix).origin:
                origin = list(element.origin)
            cells = _cells_of(element)
            literal = _heights_text(element) if port == "heights" else cells.get("matrix", cells)
        graph = set_value(set_value(document.graph, id, port, literal), id, "origin", origin)
        if graph.nodes[id] != node:
            document.edit(f"Set {port}", graph, merge=(id, port) if dragging else None)

    def show_settings(self) -> None:
        super().show_settings()
        for each in self.rows.values():
            if isinstance(each.editor, FormulaEditor):
                each.editor.point_at(self._document.plan.steps[self._id].problem)


def _heights_text(element: Element) -> str:
    return matrix_text(heights_of(element), hexagonal=element.hexagonal)


def _cells_of(element: Element) -> dict[str, str]:
    if element.heights is None:
        return {"matrix": matrix_text(element.matrix, hexagonal=element.hexagonal)}
    return {"heights": _heights_text(element)}
