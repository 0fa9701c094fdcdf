"""Paint's editor for an image that arrives by a wire: the strokes are kept apart, and laid over it."""

from collections.abc import Mapping
from dataclasses import replace
from typing import Any

import numpy as np

from .....engine.edits.nodes import set_value, with_node
from .....engine.errors import MorphloomError
from .....engine.kernel.elements.element import MAX_ELEMENT_CELLS
from .....engine.model.ports import MISSING, Port
from .....engine.values.image import Image
from .....engine.values.literals import inline_image
from ...workbench import Workbench
from .paint import PaintEditor


class PaintOverEditor(PaintEditor):
    """The wired image decides the size and the pixel type, and erasing shows it again."""

    def __init__(self, port: Port, workbench: Workbench, id: str) -> None:
        super().__init__(port, workbench, id)
        for control in (self.rows, self.columns, self.pixel_type):
            control.setEnabled(False)

    def show_literal(self, literal: Any) -> None:
        self.literal = literal
        self._follow_backdrop()

    def _refusal(self, image: Image) -> str:
        is_small = np.prod(image.shape) <= MAX_ELEMENT_CELLS
        return "" if is_small else f"Only an image of up to {MAX_ELEMENT_CELLS:,} pixels can be drawn on. Crop it."

    def _take_backdrop_size(self, shape: tuple[int, int]) -> bool:
        return False

    def _keep(self, touched: np.ndarray, value: Any, *, erasing: bool) -> None:
        literal = self._workbench.document.graph.nodes[self._id].values.get("strokes")
        strokes = np.full(self.image.shape, np.nan, np.result_type(self.image.dtype, np.float32))
        earlier = inline_image(literal) if isinstance(literal, Mapping) else None
        if earlier and earlier.shape in (strokes.shape, strokes.shape[-2:]):
            strokes[...] = earlier.array
        self._plane_of(strokes)[touched] = np.nan if erasing else value
        self._set_strokes(MISSING if np.isnan(strokes).all() else Image(strokes))

    def _clear(self) -> None:
        self._set_strokes(MISSING)

    def _set_strokes(self, strokes: Any) -> None:
        document = self._workbench.document
        node = document.graph.nodes[self._id]
        try:
            if node.wires.get("strokes"):
                raise MorphloomError("The strokes arrive by a wire. Disconnect it to draw.")
            if strokes is not MISSING or "strokes" in node.values:
                graph = with_node(document.graph, self._id, replace(node, type="paint_over"))
                document.edit("Paint", set_value(graph, self._id, "strokes", strokes))
        except MorphloomError as error:
            self.refused.emit(str(error))
