"""From a graph to the canonical JSON text of a `.loom` file."""

import json
import os
from collections.abc import Mapping
from contextlib import suppress
from pathlib import Path
from typing import Any

from ..model.conversion import SAMPLE_PREFIX
from ..model.graph import Box, Graph, Node
from .defaults import settings_to_write
from .limits import FORMAT

_LINE_WIDTH = 110


def dumps(graph: Graph, folder: Path | None = None) -> str:
    """The canonical text, with file names relative to `folder`, or absolute without one."""
    return _format(document(graph, folder), "", "") + "\n"


def document(graph: Graph, folder: Path | None = None) -> dict[str, Any]:
    return {"format": FORMAT, **_graph_record(graph, folder)}


def _present(**fields: Any) -> dict[str, Any]:
    return {name: value for name, value in fields.items() if value}


def _whole(*numbers: float) -> list[float]:
    return [int(number) if number == int(number) else round(number, 2) for number in numbers]


def _graph_record(graph: Graph, folder: Path | None) -> dict[str, Any]:
    def boxes(items: tuple[Box, ...]) -> list[dict[str, Any]]:
        return [{"text": box.text, "box": _whole(box.x, box.y, box.width, box.height)} for box in items]

    positions = {id: _whole(*graph.positions[id]) for id in graph.nodes if id in graph.positions}
    help = graph.help.split("\n") if "\n" in graph.help else graph.help
    return {
        **_present(title=graph.title, help=help, aliases=list(graph.aliases)),
        "nodes": {id: _node_record(node, folder) for id, node in graph.nodes.items()},
        **_present(layout=_present(positions=positions, notes=boxes(graph.notes), frames=boxes(graph.frames))),
    }


def _node_record(node: Node, folder: Path | None) -> dict[str, Any]:
    wires = {port: str(ws[0]) if len(ws) == 1 else [str(w) for w in ws] for port, ws in node.wires.items() if ws}
    body = None if node.body is None else _graph_record(node.body, folder)
    settings = _portable(settings_to_write(node), folder)
    fields = _present(title=node.title, set=settings, wires=wires, bypass=node.bypass, body=body)
    return {"type": node.type, **fields, **_portable(node.extra, folder)}


def has_path(value: Any) -> bool:
    items = value.values() if isinstance(value, Mapping) else value if isinstance(value, list | tuple) else ()
    return isinstance(value, Path) or any(map(has_path, items))


def _portable(value: Any, folder: Path | None) -> Any:
    if isinstance(value, Mapping):
        return {name: _portable(item, folder) for name, item in value.items()}
    if isinstance(value, list | tuple):
        return [_portable(item, folder) for item in value]
    if isinstance(value, Path):
        with suppress(ValueError):  # on another drive there is no relative path
            value = Path(os.path.relpath(value, folder)) if folder else value
        return ("./" if value.as_posix().startswith(SAMPLE_PREFIX) else "") + value.as_posix()
    return str(value) if isinstance(value, float) and abs(value) == float("inf") else value


def _format(value: Any, name: str, indent: str) -> str:
    """JSON with one line for whatever is short, but always a line for each node and position, for clean diffs."""
    line = json.dumps(value, ensure_ascii=False)
    one_to_a_line = not indent or name in ("nodes", "positions", "layout", "body", "help")
    short = len(indent) + len(name) + len(line) <= _LINE_WIDTH and not (isinstance(value, dict) and "body" in value)
    if not isinstance(value, dict | list) or not value or (short and not one_to_a_line):
        return line
    inner = indent + "  "
    if isinstance(value, list):
        return "[\n" + ",\n".join(inner + _format(item, "", inner) for item in value) + f"\n{indent}]"
    entries = (
        f"{inner}{json.dumps(key, ensure_ascii=False)}: {_format(item, key, inner)}" for key, item in value.items()
    )
    return "{\n" + ",\n".join(entries) + f"\n{indent}}}"
