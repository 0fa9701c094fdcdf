"""Recognising the pass of a loop as a conditional dilation or erosion, whose limit is a reconstruction.

Everything is said of dilation; for erosion, turn the order upside down.
"""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

from ...kernel.elements.element import Element
from ...kernel.minkowski.element_algebra import has_origin, origin_only, union
from ...kernel.pixels import pointwise
from ...kernel.pixels.bits import packed
from ...running.evaluation import Evaluator
from ...values.image import Image
from ..terms import Term, is_op

_LATTICE = {"dilate": ("supremum", "infimum"), "erode": ("infimum", "supremum")}


@dataclass(frozen=True)
class Growth:
    """A conditional dilation, or erosion, that a loop repeats.

    One pass is f ← (f ⊕ B) ∧ mask. With `keeps`, it is f ← f ∨ ((f ⊕ B) ∧ mask), which never clips f.
    """

    op: str
    element: Element
    masks: tuple[Image, ...]
    keeps: bool


def growth_of(result: Any, carried: Term) -> Growth | None:
    """The growth that `result` applies to `carried` one or more times."""
    for op in _LATTICE:
        found, image = set(), result
        while image is not carried and (step := _last_step(image, op)):
            found.add(step[0])
            image = step[1]
        if image is carried and len(found) == 1:
            return found.pop()
    return None


def _sides(value: Any, op: str) -> list[Any]:
    return [side for inner in value["images"] for side in _sides(inner, op)] if is_op(value, op) else [value]


def _last_step(result: Any, op: str) -> tuple[Growth, Term] | None:
    join, meet = _LATTICE[op]
    kept = None
    if is_op(result, join) and len(sides := set(_sides(result, join))) == 2 and all(isinstance(s, Term) for s in sides):
        kept, result = sorted(sides, key=lambda side: side.depth)
    sides = _sides(result, meet)
    masks = tuple(dict.fromkeys(side for side in sides if isinstance(side, Image)))
    grown = {side for side in sides if isinstance(side, Term)}
    if not masks or len(grown) != 1:
        return None
    parts = _sides(grown.pop(), join)
    steps = [part for part in parts if is_op(part, op)]
    if not steps or not all(_is_plain(step) and step["image"] is steps[0]["image"] for step in steps):
        return None
    image, elements = steps[0]["image"], [step["element"] for step in steps]
    if any(part is not image for part in parts if not is_op(part, op)) or kept not in (None, image):
        return None
    if len({element.ndim for element in elements}) > 1:
        return None
    if len(parts) > len(steps) or kept:
        elements.append(origin_only(elements[0].ndim))
    element = elements[0] if len(elements) == 1 else union(*elements)
    # Without its origin a pass can take pixels away, and the loop may settle elsewhere or never.
    return (Growth(op, element, masks, kept is not None), image) if has_origin(element) else None


def _is_plain(step: Term) -> bool:
    """Flat, left to the planner, and with an outside that never matters."""
    element, border = step["element"], step["border"]
    harmless = border == "neutral" or (border == "zero" and step.op == "dilate" and step.starts_at_zero)
    return isinstance(element, Element) and element.heights is None and step["algorithm"] == "auto" and harmless


def limit_of(growth: Growth, marker: Image, one_pass: Callable[[], Image], evaluator: Evaluator) -> Image | None:
    """Where the growth ends. `one_pass` is the loop's own first pass."""
    join, meet = _LATTICE[growth.op]
    masks = list(growth.masks)
    mask = masks[0] if len(masks) == 1 else evaluator.run_type(meet, {"images": masks})["result"]
    if mask.has_nan or marker.has_nan:
        return None
    alike = all(_tags(image) == _tags(marker) for image in masks)
    if alike and marker.kind == "binary":  # packed once, for the comparison and the reconstruction
        marker, mask = (image.like(packed(image.data)) for image in (marker, mask))
    low, high = (marker, mask) if growth.op == "dilate" else (mask, marker)
    if not alike or not pointwise.is_below(low.data, high.data):
        # Reconstruction clips its marker first, but the loop lets it spread once before. That pass also gives
        # the result its pixel type and size, or fails as the loop would.
        marker = one_pass()
        if marker.labels != mask.labels or marker.dtype != mask.dtype:
            return None
        if growth.keeps:
            mask = evaluator.run_type(join, {"images": [mask, marker]})["result"]
    id = "reconstruct_by_dilation" if growth.op == "dilate" else "reconstruct_by_erosion"
    result = evaluator.run_type(id, {"marker": marker, "mask": mask, "element": growth.element})["result"]
    return marker.like(result.data)


def _tags(image: Image) -> tuple[Any, ...]:
    return (
        image.data.shape,
        image.dtype,
        image.colour,
        image.labels,
        image.pixel_size,
        image.channel_info,
        image.channel_info,
    )
