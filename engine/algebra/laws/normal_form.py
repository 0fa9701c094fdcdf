"""Terms in the few operations that the prover knows, with complements pushed inwards by duality.

On binary and unsigned images these are `erode` and `dilate`, `infimum` and `supremum` of a set, `subtract`, `rank`,
`invert`, `stable`, `constant` and `unknown`. The border "opposite" is the bottom value for erosion and the top value
for dilation. Any other operation is kept under its own name behind a "?".

The rules keep an image's values, but not its marks: whether it is labels, and its pixel size. ¬¬X is no longer labels,
and X ∧ Y has the marks of X alone. So an image that may have marks is left as wired if a node may read them.
"""

from functools import cache
from typing import Any

from ...kernel.elements.element import Element
from ...kernel.minkowski.element_algebra import union
from ...values.image import Image
from ..fusing import fused
from ..terms import Term, constants, is_in_loop, is_op, mapped, substituted, subterms, term, unknown
from ..tracing import AS_BINARY

DUAL = {"erode": "dilate", "dilate": "erode", "infimum": "supremum", "supremum": "infimum"}
_IGNORE_MARKS = {
    *("unknown", "stable", "erode", "dilate", "unreflected_dilate", "translate", "rank_filter", "median_filter"),
    *("infimum", "supremum", "invert", "subtract", "toggle", "threshold", "frame", "boolean_filter", AS_BINARY),
}
"""Operations that neither read an image's marks nor make any."""


def reflected(element: Element | Term) -> Element | Term:
    """An element, known or not, reflected through its origin."""
    if isinstance(element, Element):
        return element.reflected()
    return element["element"] if element.op == "?reflect_element" else term("?reflect_element", None, element=element)


def inverted(image: Term) -> Term:
    """The complement of a term."""
    return term("invert", image.dtype, image=image)


def lattice(op: str, sides: list[Term]) -> Term:
    """The infimum or supremum of some terms, with nested ones flattened and repeats dropped."""
    flat = frozenset(inner for side in sides for inner in (side["images"] if side.op == op else [side]))
    return next(iter(flat)) if len(flat) == 1 else term(op, sides[0].dtype, images=flat)


def _may_read_marks(value: Term) -> bool:
    """Whether the last step of a term may read the marks of an image. One that only shapes elements cannot."""
    if value.op in _IGNORE_MARKS:
        return False
    return any(part.dtype is not None for part in subterms(value)) or bool(_fixed_images(value))


def _fixed_images(value: Term) -> list[Image]:
    return [image for image in constants(value) if isinstance(image, Image)]


def _may_have_marks(value: Term) -> bool:
    """Whether some image within a term may have marks. Of the unknown ones, only that of a loop may."""
    return (
        is_in_loop(value)
        or any(_may_read_marks(part) for part in subterms(value.parts))
        or any(image.labels or image.pixel_size for image in _fixed_images(value))
    )


class Normaliser:
    """Puts terms into normal form.

    With `merge`, steps that make exactly one erosion or dilation become it, which shows sums but hides adjoints.
    """

    def __init__(self, *, merge: bool = False) -> None:
        self._merge = merge
        self._form = cache(self._form_of)

    def __call__(self, value: Term | Image) -> Term:
        return self._form(value, False)

    def _form_of(self, value: Term | Image, negated: bool) -> Term:
        if isinstance(value, Image):
            plain = term("constant", value.dtype, value=value)
        elif value.op == "invert":
            return self._form(value["image"], not negated)
        elif value.starts_at_zero and (known := self._known(value, negated)):
            return known
        elif value.op == "unknown":
            plain = value
        elif value.op == "stable" or (_may_read_marks(value) and _may_have_marks(value)):
            plain = term("?as wired", value.dtype, whole=value)
        else:
            op = value.op if value.op == "subtract" and value.starts_at_zero else f"?{value.op}"
            plain = term(op, value.dtype, **{name: self._argument(given) for name, given in value.arguments.items()})
        return inverted(plain) if negated else plain

    def _argument(self, given: Any) -> Any:
        return self(given) if isinstance(given, Image) else mapped(given, self)

    def _known(self, value: Term, negated: bool) -> Term | None:
        op = value.op
        if op in ("infimum", "supremum"):
            return self._lattice(DUAL[op] if negated else op, [self._form(side, negated) for side in value["images"]])
        if op == "subtract" and value.is_binary:
            sides = [self._form(value["a"], negated), self._form(value["b"], not negated)]
            return self._lattice("supremum" if negated else "infimum", sides)
        if op == "stable":
            name, body = value["name"], value["body"]
            if is_op(value["start"], "stable") and value["start"].with_arguments(start=None) is value.with_arguments(
                start=None
            ):
                return self._form(value["start"], negated)  # it is stable already
            if any(name in part.unknowns and _may_read_marks(part) for part in subterms(body)):
                return None  # the marks of one pass's result reach the next pass
            if negated:
                body = substituted(body, name, inverted(unknown(name, value.dtype)))
            return value.with_arguments(body=self._form(body, negated), start=self._form(value["start"], negated))
        if not isinstance(border := value.arguments.get("border"), str):
            return None
        if op in ("erode", "dilate", "unreflected_dilate"):
            element = self._argument(value["element"])
            element = reflected(element) if op == "unreflected_dilate" else element
            return self._step("erode" if op == "erode" else "dilate", value["image"], element, border, negated)
        if (
            op == "translate"
            and isinstance(value["rows"], int)
            and isinstance(value["columns"], int)
            and value["planes"] == 0
        ):
            step = Element([[1]], (-value["rows"], -value["columns"]))
            return self._step("dilate", value["image"], step, border, negated)
        if op in ("rank_filter", "median_filter") and isinstance(value["element"], Element):
            count = len(value["element"])
            rank = value.arguments.get("rank", (count + 1) // 2)
            if isinstance(rank, int) and value["element"].heights is None:
                border = "top" if negated and border == "zero" else border
                image, rank = self._form(value["image"], negated), count + 1 - rank if negated else rank
                return term("rank", value.dtype, image=image, element=value["element"], rank=rank, border=border)
        return None

    def _step(self, op: str, operand: Term | Image, element: Element | Term, border: str, negated: bool) -> Term:
        image = self._form(operand, negated)
        if border == "zero":
            border = "opposite" if op == "erode" else "neutral"
        if negated:
            op, element = DUAL[op], reflected(element)
        if isinstance(element, Element):
            if element.heights is None and len(element) == 1 and not element.offsets.any():
                return image
            if self._merge and image.op == op and image["border"] == border and isinstance(image["element"], Element):
                both = fused(image["element"], element, border)
                image, element = (image, element) if both is None else (image["image"], both)
        return term(op, image.dtype, image=image, element=element, border=border)

    def _lattice(self, op: str, sides: list[Term]) -> Term:
        whole = lattice(op, sides)
        if not self._merge or whole.op != op:
            return whole
        step = "erode" if op == "infimum" else "dilate"
        groups: dict[Any, list[Term]] = {}
        for side in whole["images"]:
            joins = side.op == step and isinstance(side["element"], Element) and side["element"].heights is None
            groups.setdefault((side["image"], side["border"]) if joins else side, []).append(side)
        merged = [
            group[0].with_arguments(element=union(*(side["element"] for side in group))) if group[1:] else group[0]
            for group in groups.values()
        ]
        return lattice(op, merged)
