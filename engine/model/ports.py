"""Port types, and which wires fit."""

from __future__ import annotations

from collections.abc import Collection
from dataclasses import dataclass
from enum import Enum
from typing import Any

from ..errors import MorphloomError, did_you_mean
from ..values.kinds import KINDS

# Types of one family may be wired together; the value itself is checked when it arrives.
FAMILIES = {
    "image": "image",
    "binary": "image",
    "labels": "image",
    "element": "element",
    "pattern": "pattern",
    "number": "number",
    "integer": "number",
    "flag": "flag",
    "text": "text",
    "path": "text",
    "channel": "text",  # a name or a number; its choices are only suggestions
    "list": "list",
    **{name: name for name in KINDS},
    "any": "any",
}
_NOUNS = {"binary": "binary image", "labels": "label image", "integer": "whole number", "any": "value"}


class Missing(Enum):
    MISSING = "missing"


MISSING = Missing.MISSING


@dataclass(frozen=True)
class Range:
    """Bounds of a number, as in `Annotated[float, Range(0, slider=50)]`. `slider` ends the slider, not the range."""

    minimum: float | None = None
    maximum: float | None = None
    slider: float | None = None


@dataclass(frozen=True)
class Type:
    """The values that a port takes or gives. `item` is the type of the items of a list."""

    name: str
    item: Type | None = None
    choices: tuple[str, ...] = ()
    range: Range = Range()
    optional: bool = False  # None is a value
    takes_nan: bool = False
    takes_names: bool = False  # of a number: text that is no expression over known parameters is a name
    # What the editor offers for a text: "columns" of the table that arrives, a "formula" over them, or "measures".
    offers: str = ""

    @staticmethod
    def parse(text: str) -> Type:
        """The type spelled as in an Input's `kind`, such as `number` or `list of element`."""
        name, _, item = text.partition(" of ")
        if name not in FAMILIES or (item and (name != "list" or item not in FAMILIES)):
            kinds = [*FAMILIES, *(f"list of {name}" for name in FAMILIES)]
            raise MorphloomError(f"'{text}' is no kind of value.{did_you_mean(text, kinds)}")
        # NaN may pass the edge of a graph, since the node that replaces it may be inside.
        return Type(name, Type.parse(item or "any") if name == "list" else None, takes_nan=True)

    @property
    def family(self) -> str:
        return FAMILIES[self.name]

    @property
    def noun(self) -> str:
        """The type in a sentence: "an element"."""
        noun = f"list of {self.item.noun.split(' ', 1)[1]}s" if self.item else _NOUNS.get(self.name, self.name)
        return f"{'an' if noun[0] in 'aeiou' else 'a'} {noun}"

    def accepts(self, source: Type) -> bool:
        if "any" in (self.name, source.name):
            return True
        if self.item and source.item:
            return self.item.accepts(source.item)
        if (self.name == "channel" or self.takes_names) and source.family in ("number", "text"):
            return True
        return self.family == source.family

    def __str__(self) -> str:
        return f"list of {self.item.name}" if self.item and self.item.name != "any" else self.name


ANY = Type("any")


@dataclass(frozen=True)
class Port:
    """An input or output of a node.

    `default` is a literal, as a person would type it.
    """

    name: str
    type: Type
    default: Any = MISSING
    help: str = ""
    many: bool = False  # takes any number of wires, and spreads out a list
    lazy: bool = False  # its source runs only if the node asks
    wired_default: bool = False  # a subgraph's Input that falls back on a wire inside
    fixed: bool = False  # shapes the node's other ports, so it takes no wire

    @property
    def required(self) -> bool:
        return self.default is MISSING and not self.wired_default

    def accepts(self, source: Type) -> bool:
        spread = self.many and source.item is not None and self.type.accepts(source.item)
        return not self.fixed and (spread or self.type.accepts(source))


def check_input_name(name: str, inputs: Collection[str], workflow: str = "The workflow") -> None:
    if name not in inputs:
        raise MorphloomError(f"{workflow} has no input '{name}'.{did_you_mean(name, inputs)}")
