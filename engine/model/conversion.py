"""Turning what arrives at a port, typed or wired, into a checked value of the port's type."""

import math
import os
import re
from collections.abc import Callable, Iterator, Mapping
from contextlib import contextmanager
from contextvars import ContextVar
from pathlib import Path
from typing import Any

import numpy as np

from ..errors import MorphloomError, did_you_mean
from ..files.images.formats import read_image
from ..files.samples import load_sample
from ..files.table_reading import read_table
from ..files.text import decode, read_bytes
from ..kernel.elements.element import Element
from ..kernel.elements.pattern import Pattern
from ..values.arrays import image_from_array
from ..values.expressions import Expression, Lookup, no_parameters, parse_expression
from ..values.image import Image
from ..values.kinds import KINDS, kind_of
from ..values.literals import inline_image, shape_call, to_element, to_pattern
from ..values.table import Table
from ..values.tabular.columns import Column, table_of
from .graph import NodeError
from .ports import Range, Type

SAMPLE_PREFIX = "sample:"
MAX_LIST_LENGTH = 1_000_000
_FLAGS = {"yes": True, "on": True, "no": False, "off": False}

ImageConverter = Callable[[Type, Image], Image | None]
_image_converter: ContextVar[ImageConverter | None] = ContextVar("converter of large images", default=None)


class UnfitValue(MorphloomError):
    """A value that a port cannot take. `complaint` is a sentence without its subject, so that it can name the port."""

    def __init__(self, complaint: str) -> None:
        super().__init__(complaint)
        self.complaint = complaint

    def __str__(self) -> str:
        return f"It {self.complaint}"


@contextmanager
def converting_images(converter: ImageConverter | None) -> Iterator[None]:
    """Inside this block, `converter` sees each image before a port reads its pixels, and may convert it instead."""
    token = _image_converter.set(converter)
    try:
        yield
    finally:
        _image_converter.reset(token)


def convert(kind: Type, value: Any, lookup: Lookup = no_parameters) -> Any:
    """`value` as a value of type `kind`. Text for a number is an expression, whose names `lookup` resolves."""
    if value is None:
        if kind.optional or kind.name == "any":
            return None
        raise UnfitValue(f"needs {kind.noun}, but got nothing.")
    if kind.takes_names and isinstance(value, str):
        return _number_or_name(kind, value, lookup)
    if kind.family == "image" and (converter := _image_converter.get()):
        value = value if isinstance(value, Image) else _any_image(kind, value)
        if (converted := converter(kind, value)) is not None:
            return converted
    return _CONVERTERS.get(kind.name, _by_kind)(kind, value, lookup)


def expressions_in(kind: Type, literal: Any) -> list[Expression]:
    """The expressions that converting `literal` would evaluate."""
    if kind.item:
        return [found for item in _items(kind, literal) for found in expressions_in(kind.item, item)]
    if not isinstance(literal, str):
        return []
    if kind.name == "element":
        return [call[1]] if (call := shape_call(literal)) else []
    if kind.takes_names:
        try:
            return [parse_expression(literal)]
        except MorphloomError:
            return []
    is_word = kind.name == "flag" and literal.strip().lower() in _FLAGS
    return [parse_expression(literal)] if kind.family in ("number", "flag") and not is_word else []


def describe(value: Any) -> str:
    """A value in a few words."""
    if isinstance(value, list | tuple):
        return f"a list of {len(value)}"
    if isinstance(value, Image | Table):
        return f"a {value}"
    if isinstance(value, np.ndarray):
        return "an array"
    if known := kind_of(value):
        return Type(known.name).noun
    text = repr(value) if not isinstance(value, int) or abs(value) < 1e40 else "a huge number"
    return text if len(text) <= 40 else text[:39] + "…"


def _refusal(kind: Type, value: Any) -> MorphloomError:
    return UnfitValue(f"needs {kind.noun}, but got {describe(value)}.")


def _any_image(kind: Type, value: Any) -> Image:
    if isinstance(value, np.ndarray | list | tuple):
        return image_from_array(value)
    if isinstance(value, str | os.PathLike):
        if isinstance(value, str) and value.startswith(SAMPLE_PREFIX):
            return load_sample(value.removeprefix(SAMPLE_PREFIX))
        return read_image(_as_path(value), labels=kind.name == "labels")
    if isinstance(value, Mapping):
        return inline_image(value)
    if not hasattr(value, "__array_interface__") and not hasattr(value, "__array__"):
        raise _refusal(kind, value)
    return image_from_array(value)


def _image(kind: Type, value: Any, _: Lookup) -> Image:
    image = value if isinstance(value, Image) else _any_image(kind, value)
    if not kind.takes_nan and image.has_nan:
        raise MorphloomError(
            "The image holds NaN, which has no order. Pass it through Replace NaN (replace_nan) first."
        )
    return image


def _binary(kind: Type, value: Any, lookup: Lookup) -> Image:
    image = _image(kind, value, lookup)
    if image.dtype.kind == "b":
        return image
    if not image.colour:
        array = image.array
        objects = array != 0
        if not objects.any() or np.array_equal(objects, array == array.flat[objects.argmax()]):
            return image.like(objects)
    remedy = "a Channel and a Threshold" if image.colour else "a Threshold"
    if image.kind == "labels":
        # A Threshold would drop the objects whose labels lie below its level.
        remedy = "a Compare Pixels, which makes one mask of all the objects,"
    raise UnfitValue(f"needs a binary image, but got a {image} with other values. Put {remedy} before it.")


def _whole_numbers(floats: np.ndarray) -> np.ndarray | None:
    """Floats as integers, if all are whole, as in the label images that Fiji saves. A mask comes as bytes."""
    low, high = floats.min(), floats.max()
    if not -(2**63) <= low <= high < 2**63:
        return None
    whole = floats.astype(np.int32 if max(-low, high) < 2**31 else np.int64)
    if not np.array_equal(whole, floats):
        return None
    is_mask = high in (1, 255) and np.count_nonzero(whole) == np.count_nonzero(whole == high)
    return whole.astype(np.uint8) if is_mask else whole


def _labels(kind: Type, value: Any, lookup: Lookup) -> Image:
    image = _image(kind, value, lookup)
    if image.dtype.kind == "f" and not image.colour and (whole := _whole_numbers(image.array)) is not None:
        image = image.like(whole)
    if image.is_multichannel:
        raise UnfitValue(f"needs a label image of one channel, but got a {image}. Put a Channel before it.")
    if image.colour or image.dtype.kind == "f":
        raise UnfitValue(f"needs a label image of whole numbers, but got a {image}. Put Label before it.")
    return image if image.labels or image.dtype.kind == "b" else image.like(image.data, labels=True)


def _typed_matrix(kind: Type, value: Any, read: Callable[[Any], Any]) -> Any:
    if isinstance(value, Path):
        try:
            return read(decode(read_bytes(value)))
        except MorphloomError as error:
            raise MorphloomError(f"{value}: {error}") from error
    if kind_of(value):
        raise _refusal(kind, value)
    return read(value)


def _element(kind: Type, value: Any, lookup: Lookup) -> Element:
    return value if isinstance(value, Element) else _typed_matrix(kind, value, lambda v: to_element(v, lookup))


def _pattern(kind: Type, value: Any, _: Lookup) -> Pattern:
    return value if isinstance(value, Pattern) else _typed_matrix(kind, value, to_pattern)


def _number(kind: Type, value: Any, lookup: Lookup) -> float:
    if isinstance(value, str):
        value = parse_expression(value).evaluate(lookup)
    elif isinstance(value, np.generic):
        value = value.item()
    if not isinstance(value, int | float) or value != value or 1e308 < abs(value) < math.inf:
        raise _refusal(kind, value)
    if kind.name == "integer":
        if math.isinf(value) or abs(value - round(value)) > 1e-9:
            raise _refusal(kind, value)
        value = round(value)
    low, high = kind.range.minimum, kind.range.maximum
    if low is not None and value < low:
        raise UnfitValue(f"must be at least {low:,}, not {describe(value)}.")
    if high is not None and value > high:
        raise UnfitValue(f"must be at most {high:,}, not {describe(value)}.")
    return int(value) if isinstance(value, bool) else value


def _number_or_name(kind: Type, text: str, lookup: Lookup) -> float | str:
    """The value of an expression, or of a parameter that holds text. Any other text is itself a name."""
    try:
        if text.isidentifier() and isinstance(held := lookup(text), str):
            return held
        return _number(kind, text, lookup)
    except NodeError:  # the parameter exists, and what feeds it has failed
        raise
    except MorphloomError:
        return text


def _flag(kind: Type, value: Any, lookup: Lookup) -> bool:
    if isinstance(value, str):
        word = value.strip().lower()
        value = _FLAGS[word] if word in _FLAGS else parse_expression(value).evaluate(lookup)
    if not isinstance(value, int | np.bool_ | np.integer) or value not in (0, 1):
        raise _refusal(kind, value)
    return bool(value)


def _text(kind: Type, value: Any, _: Lookup) -> str:
    if isinstance(value, int) and str(value) in kind.choices:
        return str(value)
    if not isinstance(value, str | Path):
        raise _refusal(kind, value)
    text = str(value)
    if kind.choices and text not in kind.choices:
        raise MorphloomError(f"'{text}' is not one of its choices.{did_you_mean(text, kind.choices)}")
    return text


def _channel(kind: Type, value: Any, lookup: Lookup) -> int | str:
    """A channel's name or number. They stay apart, since a channel may be named "1" and have another number."""
    if isinstance(value, str):
        return value.strip()
    if isinstance(value, bool) or not isinstance(value, int | float | np.number):
        raise UnfitValue(f"needs a channel's name or number, but got {describe(value)}.")
    return int(_number(Type("integer", range=Range(0)), value, lookup))


def _path(kind: Type, value: Any, _: Lookup) -> Path:
    if not isinstance(value, str | os.PathLike):
        raise _refusal(kind, value)
    return _as_path(value)


def _as_path(value: str | os.PathLike[str]) -> Path:
    """A path is handed on as it is, since a batch's may stand for several files or for a part of one."""
    return value if isinstance(value, Path) else Path(value)


def _items(kind: Type, value: Any) -> list[Any]:
    assert kind.item is not None
    if isinstance(value, list | tuple | range) or (isinstance(value, np.ndarray) and value.ndim > 0):
        if len(value) > MAX_LIST_LENGTH:
            raise MorphloomError(f"A list is limited to {MAX_LIST_LENGTH:,} items.")
        return list(value)
    if isinstance(value, str) and kind.item.family in ("number", "text", "flag", "any"):
        text = value.strip()
        text = text[1:-1] if text[:1] + text[-1:] in ("[]", "()") else text
        plain = re.fullmatch(r"[-+\d.\s]*", text)
        items = text.split() if plain else re.split(";" if ";" in text else r",(?![^(]*\))", text)
        items = [item.strip() for item in items if item.strip()]
        numbers = kind.item.name == "any" and all(re.fullmatch(r"[-+]?(\d+\.?\d*|\.\d+)", item) for item in items)
        return [parse_expression(item).evaluate() for item in items] if numbers else items
    return [] if value is None else [value]


def _list(kind: Type, value: Any, lookup: Lookup) -> list[Any]:
    assert kind.item is not None
    return [convert(kind.item, item, lookup) for item in _items(kind, value)]


def _table(kind: Type, value: Any, lookup: Lookup) -> Table:
    if isinstance(value, str | os.PathLike):
        return read_table(Path(value))
    if hasattr(value, "columns") and hasattr(value, "isna"):  # a pandas data frame
        return table_of({str(name): Column.of(value[name].to_numpy(object, na_value=None)) for name in value.columns})
    return _by_kind(kind, value, lookup)


def _by_kind(kind: Type, value: Any, _: Lookup) -> Any:
    """The conversion for a kind of value that needs no rules of its own."""
    known = KINDS[kind.name]
    if isinstance(value, known.python_type):
        return value
    if not isinstance(value, known.literal_types):
        raise _refusal(kind, value)
    return known.from_literal(value)


def _any(kind: Type, value: Any, lookup: Lookup) -> Any:
    if isinstance(value, np.ndarray):
        return image_from_array(value)
    if isinstance(value, list | tuple | range):
        return [_any(kind, item, lookup) for item in value]
    return value.item() if isinstance(value, np.generic) else value


_CONVERTERS: dict[str, Callable[[Type, Any, Lookup], Any]] = {
    "image": _image,
    "binary": _binary,
    "labels": _labels,
    "element": _element,
    "pattern": _pattern,
    "number": _number,
    "integer": _number,
    "flag": _flag,
    "text": _text,
    "path": _path,
    "table": _table,
    "channel": _channel,
    "list": _list,
    "any": _any,
}
