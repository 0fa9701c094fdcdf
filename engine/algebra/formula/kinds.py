"""Whether each part of a formula is an image, an element, a number or something else.

A name's kind comes from the first of these that tells: a declaration such as `M: image`, how the name is used, the
value given for it, and the look of the name.
"""

from __future__ import annotations

import re
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, field

from ...errors import MorphloomError, did_you_mean
from ...model.catalog import Catalog
from ...model.node_type import NodeType
from ...model.ports import Port, Type
from ...model.structure import STRUCTURE
from ...values.expressions import FUNCTIONS
from .syntax import PATTERN_LETTERS, Syntax

SUBJECT = "X"
RELATIONS = ("==", "!=", "<", "<=", ">", ">=")
_IMAGE_NAME = re.compile(r"([XYZMIFGfg]|.*(?i:image|img|mask|marker).*)_?\d*")
_NUMBER_NAME = re.compile(r"([nkrt]|radius|size|level|low|high)_?\d*")
# The kind of the left side, which is also the result's, and of the right side.
_SIDES = {
    "⊕": (None, "element"),
    "⊖": (None, "element"),
    "∘": ("image", "element"),
    "•": ("image", "element"),
    "⊛": ("image", "pattern"),
    "∖": ("image", "image"),
    "△": ("image", "image"),
    "/": ("number", "number"),
    "//": ("number", "number"),
    "%": ("number", "number"),
    "**": ("number", "number"),
}


@dataclass(eq=False)
class _Slot:
    """A kind that may not be known yet. Slots found to be of one kind are merged."""

    family: str | None = None
    merged: _Slot | None = None

    @property
    def root(self) -> _Slot:
        root = self
        while root.merged:
            root = root.merged
        if root is not self:
            self.merged = root
        return root

    @property
    def known(self) -> str | None:
        return self.root.family


@dataclass(eq=False)
class _Name:
    slot: _Slot
    first: Syntax
    declared: Type | None = None
    ports: list[Type] = field(default_factory=list)


def called_type(call: Syntax, catalog: Catalog) -> NodeType | None:
    """The node that a call names, or None for a function of numbers."""
    if call.text in FUNCTIONS and call.text not in catalog.ids(extended=False):
        return None
    if call.text not in catalog:
        known = [id for id in catalog.ids() if id not in STRUCTURE]
        raise call.error(f"There is no node '{call.text}'.{did_you_mean(call.text, known)}")
    try:
        kind = catalog[call.text]
    except MorphloomError as error:
        raise call.error(str(error)) from error
    if call.text in STRUCTURE or kind.expand:
        raise call.error(f"{kind.title} cannot be part of a formula. Wire it on the canvas.")
    return kind


def bound_arguments(call: Syntax, kind: NodeType) -> Iterator[tuple[Port, Syntax]]:
    """Each argument with its port, as Python would pair them. A bare word that is one of the port's choices is text."""
    ports, taken, named = list(kind.inputs.values()), set[str](), False
    for part in call.parts:
        if part.form == "keyword":
            if part.text not in kind.inputs:
                raise part.error(f"{kind.id} has no argument '{part.text}'.{did_you_mean(part.text, kind.inputs)}")
            if part.text in taken and not kind.inputs[part.text].many:
                raise part.error(f"'{part.text}' is given twice.")
            port, value, named = kind.inputs[part.text], part.parts[0], True
        elif named:
            raise part.error("After a named argument, every argument needs its name.")
        elif not ports:
            raise part.error(f"This is one argument too many for {kind.id}({', '.join(kind.inputs)}).")
        else:
            port, value = ports[0] if ports[0].many else ports.pop(0), part
        taken.add(port.name)
        is_choice = value.form == "name" and value.text in port.type.choices
        yield port, Syntax("text", value.text, (), value.offset) if is_choice else value


def output_port(call: Syntax, kind: NodeType, chosen: Syntax | None) -> Port:
    name = chosen.text if chosen else next(iter(kind.outputs))
    if name not in kind.outputs:
        raise (chosen or call).error(f"{kind.id} has no output '{name}'.{did_you_mean(name, kind.outputs)}")
    return kind.outputs[name]


class Kinds:
    """The kind of every part of a formula, and its free names in order. `given` has the families of known values."""

    def __init__(self, statements: Sequence[Syntax], catalog: Catalog, given: Mapping[str, str]) -> None:
        self._catalog = catalog
        self._slots: dict[Syntax, _Slot] = {}
        self._free: dict[str, _Name] = {}
        self._bound: dict[str, _Slot] = {}
        self._waiting: list[Syntax] = []
        for statement in statements:
            self._statement(statement)
        self._settle()
        self._guess(given, statements[-1])

    def of(self, part: Syntax) -> str:
        return self._slots[part].known or "any"

    def free_names(self) -> dict[str, tuple[str, Syntax]]:
        """Each name's `kind` for an Input, and its first use. X comes first."""
        return {
            text: (self._spelled(name), name.first)
            for text, name in sorted(self._free.items(), key=lambda item: item[0] != SUBJECT)
        }

    def _spelled(self, name: _Name) -> str:
        family = name.slot.known or "any"
        narrower = [str(kind) for kind in name.ports if kind.name in ("integer", "path", "channel", "list")]
        return str(name.declared) if name.declared else narrower[0] if narrower else family

    # ---- what the text says

    def _statement(self, statement: Syntax) -> None:
        if statement.form == "declaration":
            try:
                kind = Type.parse(statement.parts[0].text)
            except MorphloomError as error:
                raise statement.parts[0].error(str(error)) from error
            if statement.text in self._free or statement.text in self._bound:
                raise statement.error(f"Say what '{statement.text}' is once, before it is used.")
            self._free[statement.text] = _Name(_Slot(None if kind.name == "any" else kind.family), statement, kind)
            return
        value = statement.parts[0] if statement.form == "binding" else statement
        self._slots[statement] = slot = self._visit(value)
        if value.is_phrase:
            if self._name(SUBJECT, value).known not in (None, "image"):
                raise value.error(f"A phrase works on {SUBJECT}, which must be an image.")
            self._name(SUBJECT, value).root.family = "image"
        if statement.form == "binding":
            self._bound[statement.text] = slot

    def _name(self, text: str, use: Syntax) -> _Slot:
        if text in self._bound:
            return self._bound[text]
        return self._free.setdefault(text, _Name(_Slot("image" if text == SUBJECT else None), use)).slot

    def _visit(self, part: Syntax) -> _Slot:
        self._slots[part] = slot = self._slot_of(part)
        return slot

    def _slot_of(self, part: Syntax) -> _Slot:
        match part.form:
            case "name":
                return self._name(part.text, part)
            case "number":
                return _Slot("flag" if part.text in ("true", "false") else "number")
            case "text" | "matrix":
                return _Slot()
            case "call":
                return self._call(part, None)
            case "port":
                return self._call(part.parts[0], part)
        for inner in part.parts:
            self._visit(inner)
        if part.form == "sign":
            return self._sign(part)
        if part.form == "letter":
            subscript = "pattern" if part.text in PATTERN_LETTERS else "element"
            for inner, family in zip(part.parts, (subscript, "number"), strict=False):  # the number is a power
                self._expect(inner, family)
        elif part.form == "applied":
            for inner in part.parts:
                self._expect(inner, "image")
        return _Slot("list" if part.form == "items" else "image")

    def _call(self, call: Syntax, chosen: Syntax | None) -> _Slot:
        kind = called_type(call, self._catalog)
        if kind is None:
            if chosen or not call.parts or any(part.form == "keyword" for part in call.parts):
                raise call.error(f"{call.text} takes numbers by position, and gives one number.")
            for part in call.parts:
                self._visit(part)
                if call.text not in ("min", "max"):
                    self._expect(part, "number")
            return self._alike(call.parts)
        arguments = list(bound_arguments(call, kind))
        for port, part in arguments:
            spread = self._visit(part).known == "list" and port.many
            gathered = port.type.item is not None and self._slots[part].known == port.type.item.family
            if port.type.name == "channel" and (part.form == "sign" or self._slots[part].known == "number"):
                self._expect(part, "number")
            elif port.type.name != "any" and not spread and not gathered:
                self._expect(part, port.type.family)
                if part.form == "name" and part.text not in self._bound:
                    self._free[part.text].ports.append(port.type)
        result = output_port(call, kind, chosen).type
        sides = [part for port, part in arguments if port.lazy]
        if sides and len({self._slots[side].known for side in sides} - {None}) < 2:
            return self._alike(sides)
        return _Slot(None if result.name == "any" else result.family)

    def _sign(self, part: Syntax) -> _Slot:
        first, last = part.parts[0], part.parts[-1]
        if part.text == "ᵗ":
            self._expect(first, "element")
        if len(part.parts) == 1 or part.text in ("∨", "∧"):
            return self._alike(part.parts)
        if part.text in _SIDES:
            for side, family in zip(part.parts, _SIDES[part.text], strict=True):
                if family:
                    self._expect(side, family)
            return self._slots[first]
        if part.text == "*":
            self._expect(first, "number")
            return self._slots[last]
        self._waiting.append(part)
        return _Slot() if part.text in RELATIONS else self._slots[first]

    def _alike(self, parts: Sequence[Syntax]) -> _Slot:
        shared = self._slots[parts[0]].root
        for part in parts[1:]:
            if shared.family:
                self._expect(part, shared.family)
            if (other := self._slots[part].root) is not shared:
                shared.family, other.merged = other.family, shared
        return shared

    def _expect(self, part: Syntax, family: str) -> None:
        slot = self._slots[part].root
        if slot.family not in (None, family):
            subject = f"'{part.text}'" if part.form in ("name", "number") else "This"
            raise part.error(f"{subject} is {_noun(slot.family)}, but {_noun(family)} is needed here.")
        slot.family = family

    def _settle(self) -> None:
        while len(left := [part for part in self._waiting if not self._resolve(part)]) < len(self._waiting):
            self._waiting = left

    def _resolve(self, part: Syntax) -> bool:
        """Draw what follows for +, - or a relation from what is known of its sides; True once nothing more can."""
        a, b = part.parts
        left, right = self._slots[a].known, self._slots[b].known
        if part.text in RELATIONS:
            if left and right:
                self._expect(part, "image" if {left, right} == {"image", "number"} else "flag")
            return bool(left and right)
        if "number" in (left, right):
            if "image" in (left, right):
                raise part.error(f"'{part.text}' cannot join an image and a number. Call arithmetic(…) for that.")
            self._alike(part.parts)
        elif right == "image":
            if part.text == "+":
                raise b.error("This is an image, but '+' dilates and needs an element. For a union write '||'.")
            self._expect(a, "image")
        elif left == "element" or (left and part.text == "+"):
            self._expect(b, "element")
        else:
            return bool(right)
        return True

    # ---- what it leaves open

    def _guess(self, given: Mapping[str, str], result: Syntax) -> None:
        names = [(text, name.slot) for text, name in self._free.items()]
        compared = [self._slots[side] for part in self._waiting if part.text in RELATIONS for side in part.parts]
        added = [self._slots[part.parts[1]] for part in self._waiting if part.text not in RELATIONS]
        is_matrix = [slot for part, slot in self._slots.items() if part.form == "matrix" and not slot.known]
        is_test = any(
            self._slots[part].root is self._slots[result].root for part in self._waiting if part.text in RELATIONS
        )
        guesses = [
            *((slot, given.get(text)) for text, slot in names),
            *((slot, "element") for slot in is_matrix),
            *((slot, "image") for text, slot in names if _IMAGE_NAME.fullmatch(text)),
            *((slot, "number") for text, slot in names if _NUMBER_NAME.fullmatch(text) and slot in compared),
            (self._slots[result], None if is_test or result.form in ("text", "call") else "image"),
            *((slot, "element") for slot in added),
            *((slot, "number") for slot in compared),
        ]
        for slot, family in guesses:
            if family and not slot.known:
                slot.root.family = family
                self._settle()


def _noun(family: str | None) -> str:
    return Type(family or "any").noun
