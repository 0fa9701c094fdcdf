"""The kinds of value that are classes of our own, and what is done with a value of any kind.

A new kind is one more entry in `KINDS`. That makes it a port type and an annotation for node functions, and lets it be
typed as a setting, saved, compared and cached.
"""

import operator
from collections.abc import Callable, Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np

from ..kernel.elements.element import Element
from ..kernel.elements.pattern import Pattern
from ..kernel.pixels.bits import Bits
from .drawn.edits import Edits
from .drawn.regions import Regions
from .image import Image
from .literals import element_literal, image_literal, inline_image, to_element, to_pattern
from .table import Table

_SMALL_VALUE_BYTES = 64


@dataclass(frozen=True)
class ValueKind:
    """One kind of value. A literal is its form in a workflow file, and is made of JSON's types."""

    name: str
    python_type: type
    from_literal: Callable[[Any], Any]
    to_literal: Callable[[Any], Any]
    literal_types: tuple[type, ...] = (Mapping,)
    same: Callable[[Any, Any], bool] = operator.eq
    size: Callable[[Any], int] = lambda value: _SMALL_VALUE_BYTES
    known_by_identity: bool = False  # too large to digest, so a cache key stands for the very object


def _same_images(a: Image, b: Image) -> bool:
    if a.data.shape != b.data.shape:
        return False
    if isinstance(a.data, Bits) and isinstance(b.data, Bits):
        first, second = a.data.words, b.data.words
    else:
        first, second = a.array, b.array
    # Band by band, so that images that differ are told apart early.
    rows = max(1, 2**18 * len(first) // first.size)
    return all((first[top : top + rows] == second[top : top + rows]).all() for top in range(0, len(first), rows))


def _same_tables(a: Table, b: Table) -> bool:
    if list(a) != list(b):
        return False
    return all(
        np.array_equal(a[name], b[name], equal_nan=a[name].dtype.kind == b[name].dtype.kind == "f") for name in a
    )


def _same_literals(a: Edits | Regions, b: Edits | Regions) -> bool:
    return a.literal() == b.literal()


def _table_size(table: Table) -> int:
    return sum(column.nbytes for column in table.columns.values()) + size_in_memory(table.objects)


KINDS = {
    kind.name: kind
    for kind in (
        ValueKind(
            "image",
            Image,
            inline_image,
            image_literal,
            same=_same_images,
            size=lambda image: image.bytes_held,
            known_by_identity=True,
        ),
        ValueKind(
            "element",
            Element,
            to_element,
            element_literal,
            (Mapping, str, list),
            size=lambda element: element.matrix.size * 25,
        ),
        ValueKind("pattern", Pattern, to_pattern, str, (str, list)),
        ValueKind("edits", Edits, Edits.from_literal, Edits.literal, (list, tuple, Mapping), _same_literals),
        ValueKind("regions", Regions, Regions.from_literal, Regions.literal, (list, tuple, Mapping), _same_literals),
        # A table has no form in a file, so it stands for itself.
        ValueKind(
            "table", Table, Table, lambda table: table, same=_same_tables, size=_table_size, known_by_identity=True
        ),
    )
}
_BY_TYPE = {kind.python_type: kind for kind in KINDS.values()}


def kind_of(value: Any) -> ValueKind | None:
    """The kind of a value, or None for Python's own numbers, texts and lists."""
    return next((_BY_TYPE[base] for base in type(value).__mro__ if base in _BY_TYPE), None)


def to_literal(value: Any) -> Any:
    """The JSON form of a value, which a port of its type reads back."""
    if kind := kind_of(value):
        return kind.to_literal(value)
    if isinstance(value, list | tuple):
        return [to_literal(item) for item in value]
    if isinstance(value, np.generic):
        value = value.item()
    return str(value) if isinstance(value, float) and np.isinf(value) else value


def same_value(a: Any, b: Any) -> bool:
    """Whether two values of any type are equal."""
    if a is b:
        return True
    kind = kind_of(a)
    if kind is not kind_of(b):
        return False
    if kind:
        return kind.same(a, b)
    if isinstance(a, list | tuple) and isinstance(b, list | tuple):
        return len(a) == len(b) and all(map(same_value, a, b))
    return bool(a == b)


def size_in_memory(value: Any) -> int:
    """About how many bytes a value keeps alive."""
    if kind := kind_of(value):
        return kind.size(value)
    if isinstance(value, Mapping):
        return sum(map(size_in_memory, value.values()))
    return sum(map(size_in_memory, value)) if isinstance(value, list | tuple) else _SMALL_VALUE_BYTES
