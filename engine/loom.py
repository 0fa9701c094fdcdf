"""Reading and writing `.loom` files."""

import json
import os
import re
from collections.abc import Mapping
from contextlib import suppress
from dataclasses import replace
from pathlib import Path
from typing import Any

from pydantic import ValidationError

from .atomic import write_atomically
from .catalog import MAX_NESTING, Catalog
from .conversion import SAMPLE_PREFIX
from .graph import Box, Graph, Node, Wire
from .kernel.errors import MorphloomError, did_you_mean
from .ports import Port
from .schema import FIELDS, BoxRecord, GraphRecord, NodeRecord
from .structure import declared_port, declared_ports
from .text import MAX_TEXT_BYTES, decode, read_bytes

FORMAT = 1
MAX_NODES = 10_000
MAX_VALUES = 1_000_000
_MAX_BRACKETS = 3 * MAX_NESTING + 12
_LINE_WIDTH = 110


def load(path: Path, catalog: Catalog) -> Graph:
    """Read a workflow. Unknown nodes and wrong wires load, and are problems of its plan."""
    folder = Path(os.path.abspath(path)).parent  # noqa: PTH100 - `resolve` would follow links
    try:
        data = read_bytes(path)
        graph = loads(decode(data), catalog, folder)
    except MorphloomError as error:
        raise MorphloomError(f"{path}: {error}") from error
    graph.memo["file"] = folder, data
    return graph


def save(graph: Graph, path: Path) -> None:
    """Write a workflow atomically. One that was loaded and not edited keeps its very bytes."""
    folder = Path(os.path.abspath(path)).parent  # noqa: PTH100
    home, data = graph.memo.get("file", (None, b""))
    names_files = any(_has_path(node.values) for _, node in graph.walk())
    if home is None or (home != folder and names_files):
        text = dumps(graph, folder)
        data = text.encode("utf-8", "backslashreplace")
        # What could not be opened again must not replace what can.
        check_size(graph)
        _check_values(text)
        if len(data) > MAX_TEXT_BYTES:
            raise MorphloomError(f"{path}: the workflow is over the limit of {MAX_TEXT_BYTES // 2**20} MiB.")
    write_atomically(path.resolve(), data)


def check_size(graph: Graph) -> None:
    paths = [path for path, _ in graph.walk()]
    if len(paths) > MAX_NODES:
        raise MorphloomError(f"A workflow is limited to {MAX_NODES:,} nodes; this has {len(paths):,}.")
    if max(map(len, paths), default=0) > MAX_NESTING + 1:
        raise MorphloomError(f"Subgraphs and loops nest at most {MAX_NESTING} deep.")


def _check_values(text: str) -> None:
    """Counted in the text, since a list or a number costs tens of times more once it is parsed."""
    if sum(map(text.count, ",[{")) > MAX_VALUES:
        raise MorphloomError(f"A workflow is limited to {MAX_VALUES:,} values.")


# ---- reading


def loads(text: str, catalog: Catalog, folder: Path | None = None) -> Graph:
    """A graph from JSON text, whose file names are relative to `folder`."""
    _check_values(text)
    try:
        document = json.loads(text, object_pairs_hook=_without_repeats, parse_constant=_refuse_constant)
    except json.JSONDecodeError as error:
        raise MorphloomError(_explain_syntax(error)) from error
    except RecursionError as error:
        raise MorphloomError(f"Subgraphs and loops nest at most {MAX_NESTING} deep.") from error
    except MorphloomError:
        raise
    except ValueError as error:
        raise MorphloomError("It holds a number with too many digits.") from error
    version = document.pop("format", None) if isinstance(document, dict) else None
    if isinstance(version, str):
        raise MorphloomError(f'The format is a number, without quotes: "format": {FORMAT}.')
    if not isinstance(version, int | float) or isinstance(version, bool) or version < 1:
        raise MorphloomError(f'It is not a Morphloom workflow, which begins with {{"format": {FORMAT}.')
    if version > FORMAT:
        raise MorphloomError(
            f"It has format {version}, and this Morphloom reads up to format {FORMAT}. Upgrade Morphloom."
        )
    _check_document(document)
    try:
        record = GraphRecord.model_validate(document)
    except ValidationError as error:
        raise MorphloomError(_explain_shape(error)) from error
    graph = _graph(record, catalog, folder)
    check_size(graph)
    return graph


def _without_repeats(pairs: list[tuple[str, Any]]) -> dict[str, Any]:
    entries: dict[str, Any] = {}
    for name, value in pairs:
        if name in entries:
            raise MorphloomError(f"'{name}' is given twice in one place. Rename or remove one.")
        entries[name] = value
    return entries


def _refuse_constant(name: str) -> Any:
    raise MorphloomError(f'{name} is not JSON. For infinity, write "inf" in quotes.')


def _check_document(document: Any) -> None:
    level, nodes = [document], 0
    for _ in range(_MAX_BRACKETS):
        nodes += sum(
            len(item["nodes"]) for item in level if isinstance(item, dict) and isinstance(item.get("nodes"), dict)
        )
        if nodes > MAX_NODES:
            raise MorphloomError(f"A workflow is limited to {MAX_NODES:,} nodes; this has {nodes:,} or more.")
        children = (item.values() if isinstance(item, dict) else item for item in level)
        if not (level := [child for items in children for child in items if isinstance(child, dict | list)]):
            return
    raise MorphloomError(f"Subgraphs and loops nest at most {MAX_NESTING} deep.")


def _explain_syntax(error: json.JSONDecodeError) -> str:
    if not error.doc.strip():
        return "The file is empty."
    before, after = error.doc[max(0, error.pos - 200) : error.pos], error.doc[error.pos : error.pos + 20]
    cause = error.msg.removesuffix(" at").removesuffix(" starting")
    if re.search(r"\d,$", before) and after[:1].isdigit():
        cause = "A number has a decimal comma; write a point"
    elif (before.rstrip().endswith(",") and after[:1] in ("}", "]")) or "trailing comma" in cause:
        cause = "There is a comma after the last entry"
    elif after[:1] in ("“", "”", "„", "'", "‘", "’"):
        cause = 'Text needs straight double quotes (")'
    elif after.startswith(("//", "/*", "#")):
        cause = "JSON has no comments; use the field 'help'"
    elif after.startswith("```"):
        cause = "Remove the ``` lines around it"
    elif after[:1].isspace() and not after[:1].isascii():
        cause = "There is a no-break or other special space, as web pages have; type a plain one"
    elif after.startswith(("True", "False", "None")):
        cause = "Write true, false and null"
    elif "escape" in cause:
        cause = "A backslash starts an escape; write paths with /"
    return f"Line {error.lineno}, column {error.colno} is not valid JSON: {cause}."


def _explain_shape(error: ValidationError) -> str:
    details = error.errors()
    first = next((detail for detail in details if detail["type"] == "extra_forbidden"), details[0])
    *within, last = [str(part) for part in first["loc"] if not re.search(r"^(str|int|float)$|\[", str(part))] or [""]
    where = f"In {'.'.join(within)}: " if within else ""
    if first["type"] == "extra_forbidden":
        return f"{where}there is no field '{last}'.{did_you_mean(last, FIELDS)}"
    if first["type"] == "missing":
        return f"{where}'{last}' is missing."
    return f"{where}'{last}' is wrong: {re.sub(r' or instance of .*', '', first['msg']).lower()}."


def _graph(record: GraphRecord, catalog: Catalog, folder: Path | None) -> Graph:
    def boxes(records: list[BoxRecord]) -> tuple[Box, ...]:
        return tuple(Box(item.text, *item.box) for item in records)

    return Graph(
        {id: _node(id, node, catalog, folder) for id, node in record.nodes.items()},
        record.title,
        record.help if isinstance(record.help, str) else "\n".join(record.help),
        tuple(record.aliases),
        record.layout.positions,
        boxes(record.layout.notes),
        boxes(record.layout.frames),
    )


def _node(id: str, record: NodeRecord, catalog: Catalog, folder: Path | None) -> Node:
    if not id or "." in id:
        raise MorphloomError(f"'{id}' cannot be a node's id, which is a word without dots.")
    wires = {}
    for port, given in record.wires.items():
        texts = [given] if isinstance(given, str) else given
        if bad := [text for text in texts if "." not in text]:
            raise MorphloomError(f"{id}: the wire '{bad[0]}' names no port. Write it as \"node.port\".")
        if texts:
            wires[port] = tuple(Wire(*text.split(".", 1)) for text in texts)
    body = None if record.body is None else _graph(record.body, catalog, folder)
    node = Node(record.type, record.set, wires, body, record.title, record.bypass, record.model_extra or {})
    ports: dict[str, Port] = {}
    if any(isinstance(value, str | list) for value in node.values.values()):
        with suppress(MorphloomError):  # the plan reports it
            ports |= declared_ports(body) if body else {}
            ports |= {"default": declared_port(id, node)} if node.type == "input" else catalog[node.type].inputs
            if node.type in catalog and catalog[node.type].expand:
                ports |= catalog.plan(Graph({id: node})).steps[id].inputs
    return replace(node, values={n: _located(ports.get(n), value, folder) for n, value in node.values.items()})


def _located(port: Port | None, value: Any, folder: Path | None) -> Any:
    """A setting with its file names made absolute."""
    kind = port and (port.type.item or port.type)
    if kind is None or not (kind.name == "path" or kind.family == "image"):
        return value
    if isinstance(value, list):
        return [_located(port, item, folder) for item in value]
    if not isinstance(value, str) or not value or value.startswith(SAMPLE_PREFIX):
        return value
    return Path(os.path.normpath((folder or Path.cwd()) / value.replace("\\", "/")))


# ---- writing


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
    settings = _portable(node.values, folder)
    fields = _present(title=node.title, set=settings, wires=wires, bypass=node.bypass, body=body)
    return {"type": node.type, **fields, **_portable(node.extra, folder)}


def _has_path(value: Any) -> bool:
    items = value.values() if isinstance(value, Mapping) else value if isinstance(value, list | tuple) else ()
    return isinstance(value, Path) or any(map(_has_path, items))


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
