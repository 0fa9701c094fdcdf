"""Calling a node or a workflow from Python."""

from collections.abc import Callable, Mapping
from typing import Any

import numpy as np

from ..errors import did_you_mean
from ..kernel.elements.element import Element
from ..values.arrays import image_from_array, to_python, with_plain_truth
from ..values.image import Image
from .node_function import as_lazy, convert_port
from .ports import Port

Run = Callable[[Mapping[str, Any]], Any]


def call_with_arrays(ports: Mapping[str, Port], given: Mapping[str, Any], run: Run) -> dict[str, Any]:
    """Convert Python's arguments, run, and convert the outputs back. Given an `Image`, it returns `Image`s."""
    given = {name: value for name, value in given.items() if value is not None or not ports[name].wired_default}
    flat = [item for value in given.values() for item in (value if isinstance(value, list | tuple) else (value,))]
    arrays = [item for item in flat if isinstance(item, np.ndarray)]
    arguments = {name: _argument(ports[name], value) for name, value in given.items() if not _is_image(ports[name])}
    volume = any(array.ndim == 3 for array in arrays) and any(map(_is_solid, arguments.values()))
    for name, value in given.items():
        if name not in arguments:
            arguments[name] = _argument(ports[name], _as_volume(value) if volume else value)
    outputs = run(arguments)
    if any(isinstance(item, Image) for item in flat):
        return outputs
    signal = next((v.shape for n, v in given.items() if isinstance(v, np.ndarray) and _is_image(ports[n])), ())
    results = {name: to_python(value, arrays) for name, value in outputs.items()}
    if len(signal) == 1:
        return {n: v[0] if isinstance(v, np.ndarray) and v.shape == (1, *signal) else v for n, v in results.items()}
    return results


def _is_image(port: Port) -> bool:
    return (port.type.item or port.type).family == "image"


def _is_solid(value: Any) -> bool:
    return any(map(_is_solid, value)) if isinstance(value, list) else isinstance(value, Element) and value.ndim == 3


def _as_volume(value: Any) -> Any:
    if isinstance(value, list | tuple) and all(isinstance(item, np.ndarray) for item in value):
        return [_as_volume(item) for item in value]
    return image_from_array(value, volume=True) if isinstance(value, np.ndarray) else value


def _argument(port: Port, value: Any) -> Any:
    if isinstance(value, Image) and value.dtype == bool and isinstance(value.data, np.ndarray):
        value = value.like(with_plain_truth(value.data), labels=value.labels)
    converted = convert_port(port, value)
    return as_lazy(port, converted) if port.lazy else converted


def python_function(name: str, ports: Mapping[str, Port], run: Run, result: Any = None) -> Callable[..., Any]:
    """A function whose arguments are the ports. `result` is the one output's name, or a record type for all."""
    names = list(ports)
    many = next((index for index, port in enumerate(ports.values()) if port.many), None)
    signature = getattr(run, "signature", None)
    positional = [n for n in names if signature is None or signature.parameters[n].kind.name != "KEYWORD_ONLY"]
    required = [n for n, port in ports.items() if port.required and not port.many]

    def function(*args: Any, **keywords: Any) -> Any:
        if many is not None:
            args = (*args[:many], args[many:]) if len(args) >= many else args
        elif len(args) > len(positional):
            raise TypeError(f"{name}() takes at most {len(positional)} positional arguments, not {len(args)}")
        given = dict(zip(names, args, strict=False))
        for key, value in keywords.items():
            if key not in ports:
                raise TypeError(f"{name}() has no argument '{key}'.{did_you_mean(key, names)}")
            if key in given and not (ports[key].many and not given[key]):
                raise TypeError(f"{name}() got two values for '{key}'")
            given[key] = value
        for key in required:
            if key not in given:
                raise TypeError(f"{name}() needs the argument '{key}'")
        outputs = call_with_arrays(ports, given, run)
        if isinstance(result, str):
            return outputs[result]
        return result(**outputs) if result else next(iter(outputs.values()))

    return function
