"""Write nodes/__init__.pyi, which shows editors and type checkers the functions that the package makes at run time."""

import argparse
import inspect
import subprocess
import sys
from collections.abc import Callable
from math import inf
from pathlib import Path
from typing import Any

from morphloom import nodes as mm
from morphloom.engine.model.node_type import NodeType
from morphloom.engine.model.ports import Port, Type

STUB = Path(__file__).parents[1] / "nodes" / "__init__.pyi"
_HEAD = """\
# Written by scripts/stubs.py.
from collections.abc import Sequence
from os import PathLike
from typing import Any, Literal, TypeAlias

from numpy.typing import ArrayLike, NDArray
{imports}

_Path: TypeAlias = str | PathLike[str]
_Image: TypeAlias = ArrayLike | _Path | dict[str, Any]
"""
_GIVEN = {
    "image": "_Image",
    "element": "Element | ArrayLike",
    "pattern": "Pattern | ArrayLike",
    "number": "float",
    "integer": "int",
    "flag": "bool",
    "text": "str",
    "path": "_Path",
    "channel": "str | int",
    "table": "Table | dict[str, Any] | _Path",
    "any": "Any",
}
_RETURNED = _GIVEN | {"image": "NDArray[Any]", "element": "Element", "pattern": "Pattern", "table": "Table"}
_ALIASES = ("Binary", "BinaryArray", "Labels")


def _annotation(kind: Type, names: dict[str, str]) -> str:
    if kind.item:
        text = f"{'Sequence' if names is _GIVEN else 'list'}[{_annotation(kind.item, names)}]"
    else:
        closed = kind.choices and kind.name != "channel"
        text = f"Literal{list(kind.choices)}" if closed else names.get(kind.name) or names.get(kind.family, "Any")
    return f"{text} | None" if kind.optional else text


def _parameter(port: Port) -> str:
    plain = not port.required and type(port.default) in (bool, int, float, str) and port.default not in (inf, -inf)
    families = ("text",) if isinstance(port.default, str) else ("number", "flag")  # a number may be set as "inf"
    shown = plain and port.type.family in families and len(repr(port.default)) < 30
    default = "" if port.required or port.many else f" = {port.default!r}" if shown else " = ..."
    return f"{'*' * port.many}{port.name}: {_annotation(port.type, _GIVEN)}{default}"


def _function(public_name: str, function: Callable[..., Any], kind: NodeType) -> str:
    parameters, starred = [], False
    for name, parameter in inspect.signature(function).parameters.items():
        if parameter.kind is parameter.KEYWORD_ONLY and not starred:
            parameters.append("*")
        starred |= parameter.kind in (parameter.KEYWORD_ONLY, parameter.VAR_POSITIONAL)
        parameters.append(_parameter(kind.inputs[name]))
    outputs = [kind.outputs[kind.returns]] if kind.returns else list(kind.outputs.values())
    returned = _annotation(outputs[0].type, _RETURNED) if len(outputs) == 1 else "Any"
    return f"def {public_name}({', '.join(parameters)}) -> {returned}: ..."


def stub() -> str:
    imports, functions = [], []
    for name in mm.__all__:
        member = getattr(mm, name)
        if kind := getattr(member, "node_type", None):
            functions.append(_function(name, member, kind))
        else:
            module = "morphloom.engine.model.node_function" if name in _ALIASES else member.__module__
            imports.append(
                f"from {module.replace('morphloom.nodes', '').replace('morphloom', '.')} import {name} as {name}"
            )
    text = _HEAD.format(imports="\n".join(imports)) + "\n".join([*functions, "def __getattr__(name: str) -> Any: ..."])
    for task in (["check", "--fix-only", "-q"], ["format"]):
        command = [sys.executable, "-m", "ruff", *task, "--stdin-filename", str(STUB)]
        text = subprocess.run(command, input=text, capture_output=True, encoding="utf-8", check=True).stdout
    return text


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--check", action="store_true", help="fail if the file is stale, and write nothing")
    if not parser.parse_args().check:
        STUB.write_text(stub(), "utf-8")
    elif STUB.read_text("utf-8") != stub():
        sys.exit("nodes/__init__.pyi is stale: run python scripts/stubs.py")
