"""Recognising a term as a sequence of thinnings, or of thickenings, by 3×3 patterns."""

from dataclasses import dataclass
from functools import lru_cache
from typing import Any

import numpy as np

from ..kernel.elements.element import Element
from ..kernel.elements.pattern import BACKGROUND, EITHER, OBJECT, Pattern
from ..values.image import Image
from .terms import Term, is_op

Cells = tuple[int, ...]
"""A 3×3 pattern, row by row."""

_CENTRE = 4


@dataclass(frozen=True)
class Pass:
    """One pass of a thinning or a thickening.

    The matches of `patterns` in `image` change together, with background outside. Then `mask` is enforced.
    """

    image: Term
    thickens: bool
    patterns: tuple[Cells, ...]
    mask: Image | None = None


def last_pass(result: Any) -> Pass | None:
    """How a binary term comes from the one before by a thinning or thickening, if it does."""
    if not isinstance(result, Term) or not result.is_binary:
        return None
    if result.op == "subtract":
        return _pass(result["a"], False, [result["b"]])
    if result.op not in ("infimum", "supremum"):
        return None
    sides, joins = result["images"], result.op == "supremum"
    masks = [side for side in sides if isinstance(side, Image)]
    if masks:
        rest = [side for side in sides if isinstance(side, Term)]
        inner = last_pass(rest[0]) if len(masks) == len(rest) == 1 else None
        fits = inner and inner.mask is None and inner.thickens != joins
        return Pass(inner.image, inner.thickens, inner.patterns, masks[0]) if inner and fits else None
    image = min(sides, key=lambda side: side.depth)
    others = [side for side in sides if side is not image]
    if joins:
        return _pass(image, True, others)
    return _pass(image, False, [side["image"] for side in others]) if all(is_op(s, "invert") for s in others) else None


def _pass(image: Any, thickens: bool, matches: list[Any]) -> Pass | None:
    patterns = []
    while matches:
        match = matches.pop()
        if is_op(match, "supremum"):
            matches += match["images"]
        elif not isinstance(image, Term) or (cells := _cells(match, image, True)) is None:
            return None
        else:
            patterns.append(cells)
    return Pass(image, thickens, tuple(patterns)) if patterns else None


def _cells(test: Any, image: Term, positive: bool) -> Cells | None:
    """The pattern that matches where `test`, or its complement, is true."""
    if test is image:
        return tuple((OBJECT if positive else BACKGROUND) if cell == _CENTRE else EITHER for cell in range(9))
    if not isinstance(test, Term) or test.depth <= image.depth or test.depth > image.depth + 8:
        return None
    if test.op == "invert":
        return _cells(test["image"], image, not positive)
    if test.op == ("infimum" if positive else "supremum"):
        return _merged([_cells(side, image, positive) for side in test["images"]])
    if test.op == "subtract" and positive:
        return _merged([_cells(test["a"], image, True), _cells(test["b"], image, False)])
    if test.op == "sup_generating" and positive and test["image"] is image and test["border"] == "zero":
        pattern = test["pattern"]
        known = isinstance(pattern, Pattern)
        return _merged([_placed(pattern.hit, OBJECT), _placed(pattern.miss, BACKGROUND)]) if known else None
    if test.op != ("erode" if positive else "dilate") or not isinstance(test["element"], Element):
        return None
    inverted = is_op(test["image"], "invert") and test["image"]["image"] is image
    if test["algorithm"] != "auto" or not (inverted or test["image"] is image):
        return None
    # The outside must look like background: false in the image, and true in its complement.
    outside = {"zero": False, "neutral": positive}.get(test["border"])
    if outside != inverted:
        return None
    element = test["element"] if positive else test["element"].reflected()
    return _placed(element, OBJECT if positive != inverted else BACKGROUND)


@lru_cache(maxsize=256)
def _placed(element: Element, value: int) -> Cells | None:
    if element.ndim != 2 or element.heights is not None or np.abs(element.offsets).max(initial=0) > 1:
        return None
    members = {3 * row + column + _CENTRE for row, column in element.offsets.tolist()}
    return tuple(value if cell in members else EITHER for cell in range(9))


def _merged(parts: list[Cells | None]) -> Cells | None:
    known = [part for part in parts if part is not None]
    columns = [set(column) - {EITHER} for column in zip(*known, strict=True)]
    if len(known) < len(parts) or any(len(column) > 1 for column in columns):
        return None
    return tuple(max(column, default=EITHER) for column in columns)
