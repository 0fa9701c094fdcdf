"""Elements, patterns and small images as the text and JSON that a person types and a file keeps."""

import base64
import math
import re
import zlib
from collections.abc import Mapping, Sequence
from contextlib import suppress
from typing import Any

import numpy as np

from ..errors import MorphloomError, did_you_mean
from ..kernel.elements.element import Element, check_element_shape
from ..kernel.elements.pattern import Pattern
from ..kernel.elements.shapes import SHAPES
from .arrays import image_from_array
from .channels import ChannelInfo, Colour
from .expressions import Expression, Lookup, no_parameters, parse_expression, without_decimal_comma
from .image import Image
from .matrices import split_headings, split_matrix, without_asides, without_padding

PIXEL_TYPES = ("bool", *(f"{u}int{bits}" for bits in (8, 16, 32, 64) for u in ("u", "")), "float32", "float64")
_WORDS = {"true": "1", "false": "0"}
_BLANK = ("", ".")
_HEXAGONAL = re.compile(r"\s*+hexagonal *+:\s*+", re.IGNORECASE)
_LONGEST_CALL = 2**16
_ONES = re.compile(r"(np\.|numpy\.)?(?:ones|true)\( ?[(\[]?(\d+(?:, ?\d+){0,2}),?[)\]]?(?:, ?[a-z][\w.='\"]*)?\);?")


def shape_call(text: str) -> tuple[str, Expression] | None:
    """The name and arguments of text such as `disk(r + 1)`, or None for other text."""
    text = without_padding(without_asides(text)).strip() if len(text) < _LONGEST_CALL else ""
    if ones := _ONES.fullmatch(text):
        sides = re.findall(r"\d+", ones[2])
        sides = ["1", *sides] if len(sides) == 1 and ones[1] else sides  # NumPy's is a row, and MATLAB's a square
        text = f"{ {1: 'square', 2: 'rectangle'}.get(len(sides), 'box') }({', '.join(sides)})"
    call = re.fullmatch(r"([A-Za-z_]+) *(?:\(([^\[]*)\))?", text)
    if call is None or call[1].lower() in _WORDS:
        return None
    name, arguments = call[1].lower(), (call[2] or "").strip()
    if name not in SHAPES:
        raise MorphloomError(f"There is no element called '{call[1]}'.{did_you_mean(name, SHAPES)}")
    return name, parse_expression(f"({arguments},)" if arguments else "()")


def _cell(text: str, blank: float, cells: np.ndarray) -> float:
    if text in _BLANK:
        return blank
    spelled = without_decimal_comma(_WORDS.get(text.lower(), text)).replace("∞", "inf").replace("np.", "")
    with suppress(ValueError):
        if not math.isnan(number := float(spelled)):
            return number
    *_, row, column = np.argwhere(cells == np.array(text, object))[0] + 1
    hint = " Print the array in full." if text == "..." else ""
    raise MorphloomError(f"'{text[:40]}' in row {row}, column {column} of the matrix is not a number.{hint}")


def _numbers(value: Any, blank: float, symbols: str = "") -> np.ndarray:
    if isinstance(value, str):
        cells = split_matrix(value, symbols)
        known = {text: _cell(text, blank, cells) for text in dict.fromkeys(cells.flat)}
        return np.fromiter(map(known.__getitem__, cells.flat), float).reshape(cells.shape)
    try:
        array = np.asarray(value)
    except ValueError as error:
        raise MorphloomError("A matrix needs rows of one length.") from error
    if array.dtype.kind not in "buif" or array.ndim == 0:
        raise MorphloomError(f'A matrix is rows of numbers such as "0 1 0; 1 1 1; 0 1 0", not {str(value)[:40]}.')
    check_element_shape(array.shape)
    return array


def _origin(origin: Any) -> Sequence[int] | None:
    if origin is None or (isinstance(origin, str) and not origin.strip()):
        return None
    point = _numbers(origin.strip().strip("()") if isinstance(origin, str) else origin, 0).ravel()
    if len(point) > 3 or not np.isfinite(point).all():
        raise MorphloomError("An origin is 2 or 3 whole numbers.")
    return point.tolist()


def _without_grid(matrix: Any) -> tuple[Any, bool]:
    """A matrix without the word `hexagonal:` before it, and whether that was there."""
    if isinstance(matrix, str) and (word := _HEXAGONAL.match(matrix)):
        return matrix[word.end() :], True
    return matrix, False


def flat_element(matrix: Any, origin: Any = None) -> Element:
    """An element from an array or text whose non-zero cells are the members."""
    matrix, hexagonal = _without_grid(matrix)
    # NumPy prints a float as "1.", which is one cell and not a member followed by a blank.
    floats = isinstance(matrix, str) and ("[" in matrix or re.fullmatch(r"(?:[\s;]*+[01]\.0++)++[\s;]*", matrix))
    cells = _numbers(matrix, 0, "01" if floats else "01.")
    if cells.dtype != bool and (len(np.unique(cells[cells != 0])) > 1 or not np.isfinite(cells).all()):
        raise MorphloomError(
            "A flat element holds 0 and one other value. For heights, use Weighted Element or a first line 'heights:'."
        )
    return Element(cells != 0, _origin(origin), hexagonal=hexagonal)


def weighted_element(heights: Any, origin: Any = None) -> Element:
    """A non-flat element from an array or text; -inf, a dot or an empty cell is no member."""
    heights, hexagonal = _without_grid(heights)
    cells = _numbers(heights, -np.inf).astype(float)
    return Element(cells != -np.inf, _origin(origin), cells, hexagonal=hexagonal)


def to_element(value: Any, lookup: Lookup = no_parameters) -> Element:
    """An element from a matrix, a shape such as `disk(3)`, or `{"matrix" or "heights": …, "origin": …}`."""
    if isinstance(value, Element):
        return value
    if isinstance(value, Mapping):
        if set(value) - {"origin"} == {"matrix"}:
            return flat_element(value["matrix"], value.get("origin"))
        if set(value) - {"origin"} == {"heights"}:
            return weighted_element(value["heights"], value.get("origin"))
        raise MorphloomError("An element has either 'matrix' or 'heights', and may have an 'origin'.")
    if isinstance(value, str) and (call := shape_call(value)):
        name, arguments = call
        try:
            return SHAPES[name](*arguments.evaluate(lookup))
        except TypeError as error:
            raise MorphloomError(f"'{value}' has the wrong number of sizes for a {name}.") from error
    return _headed_element(value) if isinstance(value, str) else flat_element(value)


def _headed_element(text: str) -> Element:
    """A matrix under optional lines `origin: 0 1` and `heights:`."""
    headings, text = split_headings(text)
    origin = _origin(headings.get("origin"))
    element = (weighted_element if "heights" in headings else flat_element)(text)
    if origin is None:
        return element
    planes = (1,) * (len(origin) - element.ndim)  # only its origin tells that a single plane is 3-D
    heights = None if element.heights is None else element.heights.reshape(*planes, *element.matrix.shape)
    return Element(element.matrix.reshape(*planes, *element.matrix.shape), origin, heights, hexagonal=element.hexagonal)


def to_pattern(value: Any) -> Pattern:
    if isinstance(value, Pattern):
        return value
    value, hexagonal = _without_grid(value)
    if isinstance(value, str):
        value = re.sub(r"(?<![a-zA-Z])[xX*?](?![a-wyzA-WYZ])", ".", value)
    return Pattern(_numbers(value, -1, "01."), hexagonal=hexagonal)


def inline_image(value: Mapping[str, Any]) -> Image:
    """An image kept in the file: `{"dtype", "pixels": rows}`, or `{"dtype", "shape", "zlib": base64}`."""
    name = value.get("dtype", "uint8")
    if name not in PIXEL_TYPES:
        raise MorphloomError(f"'{name}' is no pixel type.{did_you_mean(str(name), PIXEL_TYPES)}")
    dtype = np.dtype(name)
    if "pixels" in value:
        cells = _numbers(value["pixels"], 0, "01." if dtype.kind == "b" else "")
        with np.errstate(all="ignore"):
            array = cells.astype(dtype)
        if dtype.kind != "f" and not np.array_equal(array, cells):
            raise MorphloomError(f"Some pixels do not fit {name}. Choose another pixel type.")
    else:
        try:
            shape = [int(side) for side in value["shape"]]
            check_element_shape([max(side, 1) for side in shape])
            size = int(np.prod(shape)) * dtype.itemsize
            data = zlib.decompressobj().decompress(base64.b64decode(value["zlib"]), max(size, 0) + 1)
            array = np.frombuffer(data, dtype.newbyteorder("<")).reshape(shape)
        except (KeyError, TypeError, ValueError, OverflowError, zlib.error) as error:
            raise MorphloomError(f"The stored image is damaged: {error}") from error
    if "channels" in value:
        return _with_channels(array, value["channels"])
    image = image_from_array(array, volume=not value.get("colour"))
    return image.like(image.data, labels=bool(value.get("labels")))


def _with_channels(array: np.ndarray, entries: Any) -> Image:
    """A stored image whose channels are described by `[name, colour]` entries."""
    try:
        info = tuple(ChannelInfo(str(name), colour and _colour(*colour)) for name, colour in entries)
    except (TypeError, ValueError) as error:
        raise MorphloomError('A stored image lists its channels as ["name", [red, green, blue] or null].') from error
    several = len(info) > 1
    if not info or (several and (array.ndim < 3 or array.shape[-1] != len(info))):
        raise MorphloomError(f"The stored image has the shape {array.shape}, which is not {len(info)} channels.")
    image_from_array(array[..., 0] if several else array, volume=True)  # refuses a wrong number of axes
    return Image(array, colour=several, channel_info=info)


def _colour(red: int, green: int, blue: int) -> Colour:
    red, green, blue = bytes((red, green, blue))  # refuses all but whole numbers from 0 to 255
    return red, green, blue


def matrix_text(matrix: np.ndarray, *, hexagonal: bool = False) -> str:
    if hexagonal:
        return f"hexagonal: {matrix_text(matrix)}"
    if matrix.ndim == 3:
        return " | ".join(map(matrix_text, matrix))
    rows = matrix.astype(float).tolist()
    return "; ".join(" ".join("." if v == -np.inf else repr(v).removesuffix(".0") for v in row) for row in rows)


def element_text(value: Element | Pattern) -> str:
    """The content of an element file, a row to a line, which `to_element` or `to_pattern` reads back."""
    if isinstance(value, Pattern):
        return str(value).replace("; ", "\n").replace(": ", ":\n") + "\n"
    cells = value.matrix if value.heights is None else value.heights
    lines = [] if value.heights is None else ["heights:"]
    if value.hexagonal:
        lines.append("hexagonal:")
    if value.origin != tuple(side // 2 for side in cells.shape) or (cells.ndim == 3 and len(cells) == 1):
        lines.insert(0, f"origin: {' '.join(map(str, value.origin))}")
    return "\n".join([*lines, matrix_text(cells).replace("; ", "\n").replace(" | ", "\n|\n"), ""])


def element_literal(element: Element) -> str | dict[str, Any]:
    """The JSON form of an element, which `to_element` reads back."""
    cells = element.matrix if element.heights is None else element.heights
    if cells.ndim == 3 and len(cells) == 1:  # as rows alone it would read back as 2-D
        return element_text(element).strip()
    rows = matrix_text(cells, hexagonal=element.hexagonal)
    if element.heights is None and element.origin == tuple(side // 2 for side in cells.shape):
        return rows
    return {"matrix" if element.heights is None else "heights": rows, "origin": list(element.origin)}


def image_literal(image: Image) -> dict[str, Any]:
    """The JSON form of a small image, which `inline_image` reads back."""
    array = image.array
    check_element_shape(array.shape)
    literal: dict[str, Any] = {"dtype": array.dtype.name}
    literal |= {flag: True for flag in ("colour", "labels") if getattr(image, flag)}
    if image.channel_info or image.is_multichannel:
        literal["channels"] = [[name, colour and list(colour)] for name, colour in image.described_channels]
    if array.ndim == 2 and array.size <= 1024 and (np.abs(array.astype(float)) < 2**53).all():
        return literal | {"pixels": matrix_text(array)}
    packed = zlib.compress(array.astype(array.dtype.newbyteorder("<")).tobytes())
    return literal | {"shape": list(array.shape), "zlib": base64.b64encode(packed).decode()}
