"""A plain typed function seen as a node: its signature gives the ports, and its docstring their help."""

import inspect
import math
import re
import types
import typing
from collections.abc import Callable, Mapping
from dataclasses import replace
from functools import cached_property
from pathlib import Path
from time import perf_counter
from typing import Annotated, Any, Literal

import numpy as np

from ..errors import MorphloomError
from ..kernel.elements.shapes import hexagon
from ..kernel.pixels.bits import Bits
from ..kernel.runtime.interruption import interruptibly
from ..kernel.runtime.memory import OutOfMemory, is_lack_of_memory
from ..values.arrays import image_from_array
from ..values.channels import COLOUR_WORDS
from ..values.hexagonal import as_hexagonal, is_hexagonal, warn_if_for_squares
from ..values.image import Image, check_same_grid, stack_channels, with_planes_repeated
from ..values.kinds import KINDS
from .conversion import UnfitValue, convert
from .ports import MISSING, Port, Range, Type
from .signs import Element, Pattern, with_signs

Binary = Annotated[Image, Type("binary")]
Labels = Annotated[Image, Type("labels")]
RawImage = Annotated[Image, Type("image", takes_nan=True)]
BinaryArray = Annotated[np.ndarray, Type("binary")]
ColumnName = Annotated[str, Type("text", offers="columns")]
ColumnFormula = Annotated[str, Type("text", offers="formula")]
ChannelName = Annotated[str | int, Type("channel", choices=COLOUR_WORDS)]

# From about here, a single call into NumPy or OpenCV can take a second.
_LARGE_PIXELS = 2**23
# From here, a node is left to run by itself only once it has proved quick with the same settings.
# Handing every call over to another thread would slow the quickest nodes.
_MEDIUM_PIXELS = 2**20
_QUICK_SECONDS = 0.05

_PLAIN_TYPES = {
    **{kind.python_type: name for name, kind in KINDS.items()},
    Element: "element",
    Pattern: "pattern",
    np.ndarray: "image",
    float: "number",
    int: "integer",
    bool: "flag",
    str: "text",
    Path: "path",
    Any: "any",
}


def _read_annotation(annotation: Any) -> tuple[Type, bool]:
    """The port type of an annotation, and whether the function wants its images as arrays."""
    origin, arguments = typing.get_origin(annotation), typing.get_args(annotation)
    if origin is Annotated:
        kind, bare = _read_annotation(arguments[0])
        for mark in arguments[1:]:
            kind = mark if isinstance(mark, Type) else replace(kind, range=mark) if isinstance(mark, Range) else kind
        return kind, bare
    if origin in (typing.Union, types.UnionType):
        options = [option for option in arguments if option not in (type(None), types.NotImplementedType)]
        kind, bare = _read_annotation(options[0])
        return replace(kind, optional=type(None) in arguments), bare
    if origin is Literal:
        return Type("text", choices=tuple(arguments)), False
    if origin is typing.get_origin(Callable[[], Any]):
        return _read_annotation(arguments[1])
    if annotation is list or origin in (list, tuple, typing.get_origin(typing.Sequence[Any])):
        item, bare = _read_annotation(arguments[0] if arguments else Any)
        return Type("list", item), bare
    if (plain := origin or annotation) not in _PLAIN_TYPES:
        raise TypeError(f"{annotation} is no port type; use one of {', '.join(t.__name__ for t in _PLAIN_TYPES)}")
    return Type(_PLAIN_TYPES[plain]), plain is np.ndarray


def split_docstring(text: str) -> tuple[str, dict[str, str]]:
    """The help without its `Args:` section, and that section by name."""
    section = re.search(r"^Args:\n((?: +.*\n?)+)\n*", text, re.MULTILINE)
    if section is None:
        return text, {}
    entries = re.findall(r"^    \*?(\w+): *(.*(?:\n {5,}.*)*)", section[1], re.MULTILINE)
    return (text[: section.start()] + text[section.end() :]).strip(), {n: " ".join(h.split()) for n, h in entries}


def convert_port(port: Port, value: Any, *lookup: Any) -> Any:
    """Convert a value for a port, and name the port if it is refused. A port of many wires gets one flat list."""
    try:
        if not port.many:
            return with_signs(convert(port.type, value, *lookup))
        spread = [item for given in value for item in (given if _spreads(port, given) else [given])]
        return [with_signs(convert(port.type, item, *lookup)) for item in spread]
    except UnfitValue as error:
        raise MorphloomError(f"'{port.name}' {error.complaint}") from error
    except MorphloomError as error:
        raise MorphloomError(f"'{port.name}': {error}") from error


def as_lazy(port: Port, value: Any) -> Any:
    """A value already at hand as a lazy port takes it: a function that gives it, or one for each item."""
    return [lambda item=item: item for item in value] if port.many else lambda: value


def _spreads(port: Port, value: Any) -> bool:
    if not isinstance(value, list | tuple) or port.lazy:
        return False
    return port.type.family != "image" or all(isinstance(item, Image | np.ndarray) for item in value)


class NodeFunction:
    """Calls a function with port values, and gives back its results by output name."""

    def __init__(self, function: Callable[..., Any], by_channel: bool = False) -> None:
        self.function = function
        self.by_channel = by_channel
        self.signature = inspect.signature(function)
        self.help, port_help = split_docstring(inspect.getdoc(function) or "")
        hints = typing.get_type_hints(function, include_extras=True)
        self.inputs: dict[str, Port] = {}
        self._bare: list[str] = []
        for name, parameter in self.signature.parameters.items():
            if name not in hints or parameter.kind is parameter.VAR_KEYWORD:
                raise TypeError(f"{function.__name__}: the parameter '{name}' needs a type annotation and no **")
            kind, bare = _read_annotation(hints[name])
            if bare:
                self._bare.append(name)
            many = parameter.kind is parameter.VAR_POSITIONAL
            default = MISSING if parameter.default is parameter.empty else parameter.default
            self.inputs[name] = Port(
                name,
                kind,
                [] if many and kind.optional else default,  # `*images: Image | None` may stay without a wire
                port_help.get(name, ""),
                many=many,
                lazy=typing.get_origin(hints[name]) is typing.get_origin(Callable[[], Any]),
            )
        returned = hints.get("return", Any)
        self.record: Any = returned if hasattr(returned, "_fields") else None
        fields = typing.get_type_hints(returned, include_extras=True) if self.record else {"result": returned}
        self.outputs = {name: Port(name, _read_annotation(hint)[0]) for name, hint in fields.items()}
        self._images = [name for name, port in self.inputs.items() if (port.type.item or port.type).family == "image"]
        self._shapes = [name for name, port in self.inputs.items() if _holds_shapes(port)]
        self._makes_shapes = any(map(_holds_shapes, self.outputs.values()))
        self._paths = [name for name, port in self.inputs.items() if port.type.name == "path"]
        # The settings of its last call on an image of at least medium size, and the seconds that a pixel took.
        self._pace: tuple[list[Any], float] = [], math.inf
        self._many = next((name for name, port in self.inputs.items() if port.many), None)

    @cached_property
    def defaults(self) -> dict[str, Any]:
        values = {name: convert_port(port, port.default) for name, port in self.inputs.items() if not port.required}
        return {name: value.shared() if isinstance(value, Image) else value for name, value in values.items()}

    def __call__(self, arguments: Mapping[str, Any]) -> dict[str, Any] | None:
        """The outputs for converted arguments, or None where a shortcut declines them."""
        images = [image for name in self._images for image in _as_list(arguments.get(name))]
        reads_file = any(isinstance(arguments.get(name), Path) for name in self._paths)
        pixels = max((math.prod(image.shape) * image.channel_count for image in images), default=0)
        settings = _costly_settings(arguments) if pixels >= _MEDIUM_PIXELS else None
        last_settings, seconds_per_pixel = self._pace
        may_be_slow = settings is not None and (
            settings != last_settings or pixels * seconds_per_pixel > _QUICK_SECONDS
        )
        start = perf_counter()
        try:
            if reads_file or may_be_slow or pixels >= _LARGE_PIXELS:
                return interruptibly(self._call, arguments, images)
            return self._call(arguments, images)
        except Exception as error:
            if is_lack_of_memory(error):
                raise OutOfMemory from error
            raise
        finally:
            if settings is not None:
                self._pace = settings, (perf_counter() - start) / pixels

    def _call(self, arguments: Mapping[str, Any], images: list[Image]) -> dict[str, Any] | None:
        if self.by_channel and any(image.colour for image in images):
            return self._call_by_channel(arguments, images)
        given = {**self.defaults, **arguments}
        on_hexagons = is_hexagonal(images)
        if on_hexagons:
            self._suit_hexagons(given)
        gives_hexagonal = self._makes_shapes and (on_hexagons or is_hexagonal([given.get(n) for n in self._shapes]))
        for name in self._bare:
            given[name] = _map_images(given[name], lambda image: image.array)
        if self._many is None:
            result = self.function(**given)
        else:
            names = list(self.inputs)
            leading = [given.pop(name) for name in names[: names.index(self._many)]]
            result = self.function(*leading, *given.pop(self._many, ()), **given)
        if result is NotImplemented:
            return None
        model = images[0] if images else None
        values = result if self.record else (result,)
        if gives_hexagonal:
            values = as_hexagonal(list(values))
        return {name: _adopt(port.type, v, model) for (name, port), v in zip(self.outputs.items(), values, strict=True)}

    def _suit_hexagons(self, given: dict[str, Any]) -> None:
        """Make the hexagon every connectivity that was left open, and warn of whatever assumes square pixels."""
        for name in self._shapes:
            if given.get(name) is None and self.inputs[name].type.name == "element":
                given[name] = with_signs(hexagon())
        shapes = [given[name] for name in self._shapes if given.get(name) is not None]
        warn_if_for_squares(self.function.__name__.lstrip("_"), shapes)

    def _call_by_channel(self, arguments: Mapping[str, Any], images: list[Image]) -> dict[str, Any] | None:
        whole = with_planes_repeated(*images)
        check_same_grid(*whole)
        channels = {id(image): repeated.channels() for image, repeated in zip(images, whole, strict=True)}
        results = []
        for c in range(images[0].data.shape[-1]):
            planes = {n: _map_images(arguments.get(n), lambda image, c=c: channels[id(image)][c]) for n in self._images}
            if (result := self({**arguments, **planes})) is None:
                return None
            results.append(result)
        return {name: _merge([result[name] for result in results], images[0]) for name in self.outputs}


def _costly_settings(arguments: Mapping[str, Any]) -> list[Any]:
    """What the time of a call may depend on, beside its images: numbers, choices and the size of elements."""
    plain = [value for value in arguments.values() if isinstance(value, int | float | str)]
    return plain + [value.matrix.shape for value in arguments.values() if isinstance(value, Element)]


def _holds_shapes(port: Port) -> bool:
    return (port.type.item or port.type).name in ("element", "pattern")


def _merge(planes: list[Any], model: Image) -> Any:
    if isinstance(planes[0], Image):
        stacked = stack_channels([plane.array for plane in planes])
        return Image(
            stacked, colour=True, pixel_size=planes[0].pixel_size, channel_info=model.channel_info, origin=model.origin
        )
    return all(planes) if isinstance(planes[0], bool) else planes


def _as_list(value: Any) -> list[Any]:
    return value if isinstance(value, list) else [] if value is None else [value]


def _map_images(value: Any, function: Callable[[Image], Any]) -> Any:
    return [function(item) for item in value] if isinstance(value, list) else value and function(value)


def _has_channels_of(model: Image, array: np.ndarray) -> bool:
    """Whether an array of another size still has the measured channels of `model` on its last axis."""
    return model.is_multichannel and array.ndim == model.ndim + 1 and array.shape[-1] == model.channel_count


def _adopt(kind: Type, value: Any, model: Image | None) -> Any:
    """A function's result as a value. An array takes the grid of the function's first image."""
    if isinstance(value, np.ndarray | Bits) and kind.family in ("image", "any"):
        if model is not None and type(value) in (np.ndarray, Bits) and value.shape in (model.data.shape, model.shape):
            value = model.like(value)
        elif model is not None and type(value) is np.ndarray and _has_channels_of(model, value):
            value = model.regridded(value)
        else:
            volume = model is not None and not model.colour and model.ndim == 3
            value = Image(value) if isinstance(value, Bits) else image_from_array(value, volume=volume)
            if model is not None and model.ndim == value.ndim and value.pixel_size is None:
                value.pixel_size = model.pixel_size
    if isinstance(value, Image):
        return value.like(value.data, labels=True) if kind.name == "labels" and not value.labels else value
    if kind.item and isinstance(value, list | tuple | range | np.ndarray):
        return [_adopt(kind.item, item, model) for item in value]
    return value.item() if isinstance(value, np.generic) else with_signs(value)
