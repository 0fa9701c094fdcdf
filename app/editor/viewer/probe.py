"""The probe: which pixel of the input decided one pixel of an erosion, a dilation or a pattern's match."""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from ....engine.kernel.elements.element import Element
from ....engine.kernel.elements.pattern import BACKGROUND, EITHER, Pattern
from ....engine.kernel.erosion import heights
from ....engine.kernel.pixels import pointwise
from ....engine.model.plan import Step
from ....engine.running.evaluation import Call
from ....engine.values.image import Image
from ..look.composite import automatic_looks
from ..look.shading import Levels, automatic_levels, plane_of
from ..look.thumbnails import number_text

MOST_CELLS = 2**18


class _Rule(NamedTuple):
    maximum: bool
    reflected: bool
    sequel: str = ""


_RULES = {
    "erode": _Rule(False, False),
    "dilate": _Rule(True, True),
    "unreflected_dilate": _Rule(True, False),
    "anti_erode": _Rule(False, False, ", then inverted"),
    "anti_dilate": _Rule(True, True, ", then inverted"),
    "sup_generating": _Rule(False, False),
    "inf_generating": _Rule(True, True),
    **dict.fromkeys(("thin", "thicken", "conditional_thin", "conditional_thicken"), _Rule(False, False)),
}


def can_probe(step: Step | None) -> bool:
    return step is not None and step.type is not None and step.type.id in _RULES and not step.node.bypass


@dataclass(frozen=True)
class Finding:
    """The window of the input round one pixel, in the plane that decided.

    `cells` is 1 at members, 0 where a pattern asks for background and -1 elsewhere. `deciders` index the window.
    """

    corner: tuple[int, int]
    window: np.ndarray
    inside: np.ndarray
    cells: np.ndarray
    deciders: tuple[tuple[int, int], ...]
    value: np.ndarray | None  # None if no pixel took part
    text: str


class Probe:
    def __init__(self, node_type: str, image: Image, shape: Element | Pattern, border: str) -> None:
        self.image, self.border, self.is_pattern = image, border, isinstance(shape, Pattern)
        self.levels: Levels = automatic_levels(plane_of(image))
        self.looks = automatic_looks(plane_of(image), image.described_channels) if image.is_multichannel else ()
        self._rule = rule = _RULES[node_type]
        self._heights = None
        if isinstance(shape, Pattern):
            cells, origin = shape.cells, np.array(shape.hit.origin)
        else:
            cells, origin, self._heights = shape.matrix.view(np.int8) * 2 - 1, np.array(shape.origin), shape.heights
        if rule.reflected:
            cells, origin = np.flip(cells), np.array(cells.shape) - 1 - origin
            self._heights = None if self._heights is None else np.flip(self._heights)
        self._cells = cells.reshape((1,) * (3 - cells.ndim) + cells.shape)
        self._origin = (0,) * (3 - cells.ndim) + tuple(origin.tolist())

    @staticmethod
    def of(call: Call, id: str) -> "Probe | None":
        step = call.plan.steps[id]
        if step.type is None or not can_probe(step):
            return None
        shape = call.argument(id, "pattern" if "pattern" in step.inputs else "element")
        if (shape.cells if isinstance(shape, Pattern) else shape.matrix).size > MOST_CELLS:
            return None
        border = call.argument(id, "border") if "border" in step.inputs else "zero"
        return Probe(step.type.id, call.argument(id, "image"), shape, border)

    def at(self, plane: int, row: int, column: int) -> Finding:
        array = self.image.array if self.image.ndim == 3 else self.image.array[None]
        axes = zip((plane, row, column), self._origin, self._cells.shape, strict=True)
        places = [at - origin + np.arange(side) for at, origin, side in axes]
        z, y, x = np.ix_(*places)
        inside = (z >= 0) & (z < array.shape[0]) & (y >= 0) & (y < array.shape[1]) & (x >= 0) & (x < array.shape[2])
        window = array[z % array.shape[0], y % array.shape[1], x % array.shape[2]]
        if self.border != "periodic":
            window[~inside] = 0
        taking_part = (self._cells != EITHER) & (inside | (self.border != "neutral"))
        offers, taking_part = self._offers(window, taking_part)
        members = np.argwhere(taking_part)
        corner, value, winners = (int(places[1][0]), int(places[2][0])), None, members[:0]
        if len(members):
            # Of equal offers, the one nearest the pixel is marked.
            nearest = np.argsort(((members - self._origin) ** 2).sum(axis=1), kind="stable")
            offers = offers.reshape(len(members), -1)[nearest]
            best = offers.argmax(axis=0) if self._rule.maximum else offers.argmin(axis=0)
            value, winners = offers[best, np.arange(len(best))], members[nearest[best]]
        depth = int(winners[0][0]) if len(winners) else len(window) // 2
        text = self._words(value, winners, window, inside, places)
        if self.is_pattern and value is not None and value.dtype == bool and value[0] != self._rule.maximum:
            winners = winners[:0]  # every cell had its say
        deciders = tuple((int(r), int(c)) for d, r, c in winners if d == depth)
        return Finding(corner, window[depth], inside[depth], self._cells[depth], deciders, value, text)

    def _offers(self, window: np.ndarray, taking_part: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """What each member puts forward, and which members count."""
        lifts = None if self._heights is None else self._heights.reshape(self._cells.shape)
        if lifts is not None and window.dtype == bool:
            taking_part, lifts = taking_part & (np.trunc(lifts) >= 0), None
        offers = window[taking_part]
        if self.is_pattern and (missing := self._cells[taking_part] == BACKGROUND).any():
            offers[missing] = np.asarray(pointwise.invert(offers[missing][None]))[0]
        if lifts is not None and len(offers):
            lifts = lifts[taking_part] if window.dtype.kind == "f" else np.trunc(lifts[taking_part])
            order = np.argsort(lifts)
            for same in np.split(order, np.flatnonzero(np.diff(lifts[order])) + 1):
                offers[same] = heights.moved(offers[same], float(lifts[same[0]]), self._rule.maximum)
        return offers, taking_part

    def _words(
        self,
        value: np.ndarray | None,
        winners: np.ndarray,
        window: np.ndarray,
        inside: np.ndarray,
        places: list[np.ndarray],
    ) -> str:
        maximum = self._rule.maximum
        if value is None:
            if self.is_pattern:
                return "No cell of the pattern asks anything here"
            return f"No member is on the image: the {'bottom' if maximum else 'top'} value{self._rule.sequel}"
        cell = tuple(winners[0])
        place = ", ".join(str(axis[at]) for axis, at in list(zip(places, cell, strict=True))[3 - self.image.ndim :])
        where = f"({place})" if inside[cell] else f"({place}), outside the image"
        if self.is_pattern and value.dtype == bool:
            wanted = "background" if self._cells[cell] == BACKGROUND else "object"
            if maximum:
                return f"A cell agrees: {where} is {wanted}" if value[0] else "No cell agrees"
            return "The pattern matches" if value[0] else f"No match: {where} is not {wanted}"
        text = f"{'max' if maximum else 'min'} = {number_text(value)}"
        if len(value) > 1:
            return f"{text}, channel by channel{self._rule.sequel}"
        if self._heights is not None and window.dtype != bool:
            height = float(self._heights.reshape(self._cells.shape)[cell])
            height = height if window.dtype.kind == "f" else int(height)
            term = f"({number_text(height)})" if height < 0 else number_text(height)
            text += f", from {number_text(window[cell])} {'+' if maximum else '−'} {term}"
        return f"{text} at {where}{self._rule.sequel}"
