"""Proving that one term in normal form lies below another on every image.

The rules are those of Banon and Barrera (1994, chapters 3 to 6): the lattice laws, that erosions and dilations are
increasing, that one whose element holds its origin is comparable with the identity, and that an erosion and a
dilation by one element are adjoint, so that δε ≤ ι ≤ εδ. The adjunction needs a neutral or periodic border.
"""

from functools import cache
from typing import Any

from ...kernel.elements.element import Element
from ...kernel.minkowski.element_algebra import without
from ..terms import Term, is_op, term, unknown
from ..tracing import AS_BINARY
from .normal_form import DUAL

_MOST_STEPS = 100_000
RISING, LEVEL = frozenset([1]), frozenset([1, -1])


class OutOfSteps(Exception):
    """The proof would take too long."""


def holds_origin(element: Element | Term) -> bool:
    """Whether the origin is certain to be a member, with a height of 0 or more."""
    if isinstance(element, Term):
        return element.op == "?with_origin" and element["element"].op == "unknown"
    at_origin = ~element.offsets.any(axis=1)
    return bool(at_origin.any() and (element.heights is None or element.heights[element.matrix][at_origin][0] >= 0))


def _is_within(small: Any, large: Any) -> bool:
    flat = all(isinstance(element, Element) and element.heights is None for element in (small, large))
    return small == large or (flat and small.ndim == large.ndim and not len(without(small, large)))


class Order:
    """Decides what the rules prove about the order of terms, and remembers its answers."""

    def __init__(self) -> None:
        self._steps = 0
        self.below = cache(self._below)
        self.trend = cache(self._trend)
        self._next_to = cache(self._bounds_in_one_step)
        self.bounds = cache(self._bounds)

    def equal(self, a: Term, b: Term) -> bool:
        return self.below(a, b) and self.below(b, a)

    def _trend(self, value: Term, name: str) -> frozenset[int]:
        """Holds 1 if the term is certain never to fall as the unknown rises, and -1 if never to rise."""
        if name not in value.unknowns:
            return LEVEL
        op = value.op
        if op == "unknown":
            return RISING
        if op in ("infimum", "supremum"):
            return LEVEL.intersection(*(self.trend(side, name) for side in value["images"]))
        if op == "subtract":
            return self.trend(value["a"], name) & _flipped(self.trend(value["b"], name))
        if op == "stable":
            # Each pass keeps the order of two runs, and both end, so their ends are in order.
            rises = 1 in self.trend(value["body"], value["name"])
            in_body = LEVEL if name == value["name"] else self.trend(value["body"], name)
            return self.trend(value["start"], name) & in_body if rises else frozenset()
        image = value.arguments.get("image")
        if not isinstance(image, Term) or any(name in part.unknowns for part in _settings(value)):
            return frozenset()
        trend = self.trend(image, name)
        if op in ("erode", "dilate", "rank") or (op == f"?{AS_BINARY}" and image.starts_at_zero):
            return trend
        if op == "?threshold" and value["high"] == float("inf"):
            return trend
        falls = op == "invert" or (op == "?threshold" and value["low"] == -float("inf"))
        return _flipped(trend) if falls else frozenset()

    def _bounds(self, value: Term, side: int) -> frozenset[Term]:
        """The term and its parts that lie above it (`side` 1) or below it (-1)."""
        return frozenset([value]).union(*(self.bounds(bound, side) for bound in self._next_to(value, side)))

    def _bounds_in_one_step(self, value: Term, side: int) -> tuple[Term, ...]:
        shrinking, meet = ("erode", "infimum") if side == 1 else ("dilate", "supremum")
        if value.op == meet:
            return tuple(value["images"])
        if value.op == "subtract":
            return (value["a"],) if side == 1 else ()
        if value.op == "invert":
            return tuple(_complement(bound) for bound in self._next_to(value["image"], -side))
        if value.op == shrinking:
            return (value["image"],) if holds_origin(value["element"]) else ()
        if value.op == DUAL[shrinking] and value["border"] != "opposite":
            return tuple(
                bound["image"]
                for bound in self.bounds(value["image"], side)
                if bound.op == shrinking
                and bound["element"] == value["element"]
                and bound["border"] in (value["border"], "opposite")
                and bound.dtype == value.dtype
            )
        if value.op == "stable":
            # The end of a loop is one of its passes, so whatever bounds every pass bounds it.
            name, found = value["name"], []
            if self._ordered(value["body"], unknown(name, value.dtype), side):
                found.append(value["start"])
            return (*found, *(bound for bound in self.bounds(value["body"], side) if name not in bound.unknowns))
        return ()

    def _ordered(self, a: Term, b: Term, side: int) -> bool:
        return self.below(a, b) if side == 1 else self.below(b, a)

    def _below(self, a: Term, b: Term) -> bool:
        self._steps += 1
        if self._steps > _MOST_STEPS:
            raise OutOfSteps
        if a is b:
            return True
        if a.op == "supremum":
            return all(self.below(side, b) for side in a["images"])
        if b.op == "infimum":
            return all(self.below(a, side) for side in b["images"])
        return (
            self._step_by_step(a, b)
            or any(self.below(bound, b) for bound in self._next_to(a, 1))
            or any(self.below(a, bound) for bound in self._next_to(b, -1))
            or self._spread(a, b, 1)
            or self._spread(b, a, -1)
        )

    def _step_by_step(self, a: Term, b: Term) -> bool:
        """Both end in the same increasing operation, on arguments that are in order."""
        if a.op != b.op or a.dtype is None or a.dtype != b.dtype:
            return False
        if a.op == "invert":
            return self.below(b["image"], a["image"])
        if a.op == "subtract":
            return self.below(a["a"], b["a"]) and self.below(b["b"], a["b"])
        if a.op in ("erode", "dilate"):
            small, large = (a, b) if a.op == "dilate" else (b, a)
            fits = a["border"] == b["border"] and _is_within(small["element"], large["element"])
            return fits and self.below(a["image"], b["image"])
        if a.op == "rank":
            return a.with_arguments(image=None) is b.with_arguments(image=None) and self.below(a["image"], b["image"])
        if a.op == "stable" and a["name"] == b["name"] and 1 in self.trend(b["body"], b["name"]):
            return self.below(a["start"], b["start"]) and self.below(a["body"], b["body"])
        return False

    def _spread(self, value: Term, other: Term, side: int) -> bool:
        """A dilation distributes over a supremum, and an erosion over an infimum."""
        step, join = ("dilate", "supremum") if side == 1 else ("erode", "infimum")
        if value.op != step or not is_op(value["image"], join):
            return False
        return all(self._ordered(value.with_arguments(image=part), other, side) for part in value["image"]["images"])


def _settings(value: Term) -> list[Term]:
    return [given for name, given in value.arguments.items() if name != "image" and isinstance(given, Term)]


def _flipped(trend: frozenset[int]) -> frozenset[int]:
    return frozenset(-direction for direction in trend)


def _complement(value: Term) -> Term:
    return value["image"] if value.op == "invert" else term("invert", value.dtype, image=value)
