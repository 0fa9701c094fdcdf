"""What a graph computes, as an expression over unknown images."""

from __future__ import annotations

import threading
from collections.abc import Callable, Mapping
from typing import Any
from weakref import WeakValueDictionary

import numpy as np

from ..kernel.elements.element import Element
from ..kernel.elements.pattern import Pattern

_made: WeakValueDictionary[Any, Term] = WeakValueDictionary()
_lock = threading.Lock()
_PASS = " pass"
_AXES = ("planes", "rows", "columns")
_SEQUENCES, _COLLECTIONS = (list, tuple), (list, tuple, frozenset)


class Term:
    """An operation and its arguments, which are terms or plain values. Equal terms are one object; `term` makes them.

    `op` is a node's id, "unknown" for a name, or "stable" for `body` repeated from `start` until the unknown `name`
    stops changing. `dtype` is the pixel type where that is certain, and `unknowns` are the names it depends on.
    """

    __slots__ = ("__weakref__", "arguments", "depth", "dtype", "op", "parts", "unknowns")

    def __init__(self, op: str, dtype: np.dtype | None, arguments: Mapping[str, Any]) -> None:
        self.op, self.dtype, self.arguments = op, dtype, arguments
        self.parts = terms_in(tuple(arguments.values()))
        self.depth: int = 1 + max([part.depth for part in self.parts], default=0)
        self.unknowns: frozenset[str] = frozenset().union(*[part.unknowns for part in self.parts])
        if op == "unknown":
            self.unknowns = frozenset([arguments["name"]])
        elif op == "stable":
            self.unknowns = (self["body"].unknowns - {self["name"]}).union(
                *(t.unknowns for t in terms_in(self["start"]))
            )

    def __getitem__(self, name: str) -> Any:
        return self.arguments[name]

    @property
    def is_binary(self) -> bool:
        return self.dtype is not None and self.dtype.kind == "b"

    @property
    def starts_at_zero(self) -> bool:
        """Whether 0 is the bottom value, as on binary and unsigned images."""
        return self.dtype is not None and self.dtype.kind in "bu"

    def with_arguments(self, **changed: Any) -> Term:
        """The same operation with some arguments replaced."""
        return term(self.op, self.dtype, **{**self.arguments, **changed})


def term(op: str, dtype: np.dtype | None, /, **arguments: Any) -> Term:
    """The one term with this operation, pixel type and arguments."""
    arguments = {name: _frozen(value) for name, value in arguments.items()}
    # Python takes 1, 1.0 and True for equal, which a node need not.
    typed = sorted((name, type(value), value) for name, value in arguments.items())
    key = op, None if dtype is None else dtype.str, *typed
    with _lock:
        if (found := _made.get(key)) is None:
            found = _made[key] = Term(op, dtype, arguments)
    return found


def unknown(name: str, dtype: np.dtype | None = None) -> Term:
    """The term that stands for any value of this name."""
    return term("unknown", dtype, name=name)


def pass_name(depth: int) -> str:
    """The name of the image that a loop at this depth of nesting carries. No port can have such a name."""
    return f"{_PASS} {depth}"


def is_in_loop(value: Term) -> bool:
    """Whether a term depends on the image that a loop around it carries."""
    return any(name.startswith(_PASS) for name in value.unknowns)


def is_op(value: Any, *ops: str) -> bool:
    """Whether a value is a term with one of these operations."""
    return isinstance(value, Term) and value.op in ops


def _frozen(value: Any) -> Any:
    if isinstance(value, _SEQUENCES):
        return tuple(map(_frozen, value))
    return repr(value) if isinstance(value, dict) else value


def terms_in(value: Any) -> list[Term]:
    """The terms that a value is or holds, without their parts."""
    if isinstance(value, Term):
        return [value]
    return [found for item in value for found in terms_in(item)] if isinstance(value, _COLLECTIONS) else []


def mapped(value: Any, change: Callable[[Term], Any]) -> Any:
    """An argument with each term in it changed."""
    if isinstance(value, tuple | frozenset):
        return type(value)(mapped(item, change) for item in value)
    return change(value) if isinstance(value, Term) else value


def subterms(whole: Any) -> list[Term]:
    """Every term within a value, each after its parts."""
    seen: dict[Term, None] = {}
    stack = terms_in(whole)
    while stack:
        if (part := stack.pop()) not in seen:
            seen[part] = None
            stack += part.parts
    return sorted(seen, key=lambda part: part.depth)


def constants(whole: Any) -> list[Any]:
    """Every plain value among the arguments within a term, however deep in lists."""
    found = []
    stack = [value for part in subterms(whole) for value in part.arguments.values()]
    while stack:
        value = stack.pop()
        if isinstance(value, _COLLECTIONS):
            stack += value
        elif not isinstance(value, Term):
            found.append(value)
    return found[::-1]


def substituted(whole: Term, name: str, value: Term) -> Term:
    """`whole` with `value` for one unknown."""
    done: dict[Term, Term] = {}
    for part in subterms(whole):
        if name not in part.unknowns or part.op == "unknown":
            done[part] = value if name in part.unknowns else part
        else:
            hidden = ("body",) if part.op == "stable" and part["name"] == name else ()
            changed = {key: mapped(old, done.__getitem__) for key, old in part.arguments.items() if key not in hidden}
            done[part] = part.with_arguments(**changed)
    return done[whole]


def reach(whole: Any, of_unknown_element: int, *, loops: bool = True) -> int:
    """About how far a pixel's influence goes: the elements' sizes along the longest path, with a loop's first pass."""
    found: dict[Term, int] = {}
    for part in subterms(whole):
        if part.op == "stable" and not loops:
            found[part] = max((found[inner] for inner in terms_in(part["start"])), default=0)
            continue
        own = [abs(part[axis]) for axis in _AXES if isinstance(part.arguments.get(axis), int)]
        for name, value in () if part.op == "frame" else part.arguments.items():
            shape = Element(value.cells >= 0) if isinstance(value, Pattern) else value
            if isinstance(shape, Element):
                own.append(int(np.abs(shape.offsets).max(initial=0)))
            elif isinstance(value, Term) and name in ("element", "pattern", "elements"):
                own.append(of_unknown_element)
        found[part] = max(own, default=0) + max((found[inner] for inner in part.parts), default=0)
    return max((found[part] for part in terms_in(whole)), default=0)
