"""What the composition rules prove of an operator, on images of one pixel type."""

from collections.abc import Callable
from functools import cache, wraps
from typing import ParamSpec

from ...errors import MorphloomError
from ...kernel.elements.element import Element
from ..terms import Term, substituted, subterms, unknown
from ..tracing import AS_BINARY
from .homotopy import keeps_homotopy
from .normal_form import Normaliser, inverted
from .order import Order, OutOfSteps, holds_origin

REASONS = {
    "increasing": "It is composed of increasing steps, with infima and suprema.",
    "extensive": "Each step keeps its argument, or is a dilation that a matching erosion follows.",
    "anti_extensive": "Each step stays within its argument, or is an erosion that a matching dilation follows.",
    "idempotent": "Applied twice it reduces to itself, by δε ≤ ι ≤ εδ or because it ends when stable.",
    "translation_invariant": "Every step treats all pixels alike, away from the image's edge.",
    "self_dual": "Exchanging each step for its dual gives the same operator.",
    "homotopic": "Every pass changes only simple points, which stay simple when changed together.",
    "equal": "Both reduce to the same operator, by duality and the lattice laws.",
}
_SAME_EVERYWHERE = {
    *("unknown", "invert", "infimum", "supremum", "subtract", "erode", "dilate", "rank", "stable"),
    *("?threshold", f"?{AS_BINARY}", "?toggle", "?boolean_filter"),
}
_SHAPE_ELEMENTS = {
    *("?reflect_element", "?with_origin", "?minkowski_sum", "?n_fold_sum", "?element_union"),
    *("?rotate_pattern", "?pattern_parts.hit", "?pattern_parts.miss"),
}
P = ParamSpec("P")


def _giving_up(prove: Callable[P, bool]) -> Callable[P, bool]:
    @wraps(prove)
    def attempt(*arguments: P.args, **keywords: P.kwargs) -> bool:
        try:
            return prove(*arguments, **keywords)
        except (OutOfSteps, RecursionError, MorphloomError):
            return False

    return attempt


@_giving_up
def proves(law: str, result: Term, image: Term, *, ndim: int, diagonals: bool) -> bool:
    """Whether a law is certain of the operator that takes the unknown `image`, of `ndim` axes, to `result`."""
    name, order, normal = image["name"], Order(), Normaliser()
    if law == "increasing":
        return 1 in order.trend(normal(result), name)
    if law == "translation_invariant":
        return _is_invariant(normal(result), order)
    if result.dtype is None or result.dtype != image.dtype:
        return False
    if law == "extensive":
        return order.below(image, normal(result))
    if law == "anti_extensive":
        return order.below(normal(result), image)
    if law == "idempotent":
        return proves_equal(substituted(result, name, result), result)
    if law == "self_dual":
        return proves_equal(inverted(substituted(result, name, inverted(image))), result)
    if ndim > 2:
        return result is image  # a point that is simple in its plane may still join the planes above and below
    return keeps_homotopy(result, image, diagonals)


@_giving_up
def proves_equal(a: Term, b: Term) -> bool:
    """Whether two terms are certain to give the same image."""
    return any(Order().equal(normal(a), normal(b)) for normal in (Normaliser(), Normaliser(merge=True)))


def _is_invariant(result: Term, order: Order) -> bool:
    """Every step is the same at each pixel, and no element or level is made from an image."""
    for part in subterms(result):
        is_setting = part.dtype is None and not any(inner.dtype is not None for inner in subterms(part))
        if part.op not in _SAME_EVERYWHERE and not (is_setting and part.op in _SHAPE_ELEMENTS):
            return False
        if any(inner.dtype is not None for name in ("element", "low", "high") for inner in _as_setting(part, name)):
            return False
    loops = [part for part in subterms(result) if part.op == "stable"]
    return not loops or _stays_local(result, order)


def _as_setting(part: Term, name: str) -> list[Term]:
    return [] if part.op == "?toggle" else subterms(part.arguments.get(name))


def _stays_local(result: Term, order: Order) -> bool:
    """A loop can carry the edge's influence any distance. None does if, on an empty image, every step gives one value
    right up to the edge, and each loop stays on the far side of a bound that has its own background.
    """

    @cache
    def background(value: Term, passes: tuple[tuple[str, bool], ...]) -> bool | None:
        """True for the top value, False for the bottom one."""
        if value.op == "unknown":
            return dict(passes).get(value["name"], False)
        if value.op == "stable":
            start = background(value["start"], passes)
            if start is None or background(value["body"], (*passes, (value["name"], start))) != start:
                return None
            carried = unknown(value["name"], value.dtype)
            bounds = order.bounds(value["body"], -1 if start else 1)
            fixed = [bound for bound in bounds if bound is carried or value["name"] not in bound.unknowns]
            return start if any(bound is carried or background(bound, passes) == start for bound in fixed) else None
        if value.op in ("erode", "dilate"):
            inside, element, neutral = background(value["image"], passes), value["element"], value.op == "erode"
            if isinstance(element, Element) and element.heights is not None:
                return None
            if inside == neutral:
                return None if value["border"] == "opposite" else inside
            if isinstance(element, Element) and not len(element):
                return neutral
            sees_the_edge = isinstance(element, Element) and value["border"] != "neutral"
            return inside if sees_the_edge or holds_origin(element) else None
        sides = [background(value[name], passes) for name in ("a", "b")] if value.op == "subtract" else []
        if value.op in ("infimum", "supremum", "invert"):
            sides = [background(side, passes) for side in value.parts]
        if not sides or None in sides:
            return None
        if value.op in ("subtract", "invert"):
            return not sides[-1] and (value.op == "invert" or sides[0])
        return all(sides) if value.op == "infimum" else any(sides)

    return background(result, ()) is not None
