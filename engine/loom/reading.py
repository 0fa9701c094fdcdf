"""From the JSON text of a `.loom` file to a graph, with plain words for what is wrong in it."""

from __future__ import annotations

import json
import os
import re
from contextlib import suppress
from dataclasses import replace
from pathlib import Path
from typing import TYPE_CHECKING, Any

from ..errors import MorphloomError, did_you_mean
from ..model.catalog import MAX_NESTING, Catalog
from ..model.conversion import SAMPLE_PREFIX
from ..model.graph import Box, Graph, Node, Wire
from ..model.ports import Port
from ..model.structure import declared_port, declared_ports
from .defaults import settings_as_read
from .limits import FORMAT, MAX_NODES, check_size, check_value_count

if TYPE_CHECKING:
    from pydantic import ValidationError

    from .schema import BoxRecord, GraphRecord, NodeRecord

_MAX_BRACKETS = 3 * MAX_NESTING + 12


def loads(text: str, catalog: Catalog, folder: Path | None = None) -> Graph:
    """A graph from JSON text, whose file names are relative to `folder`."""
    # Pydantic is slow to import, and a program that only calls node functions reads no file.
    from pydantic import ValidationError

    from .schema import GraphRecord

    check_value_count(text)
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
    from .schema import FIELDS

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
    node = replace(node, values=settings_as_read(node))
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
    if kind is None or not (kind.name in ("path", "table") or kind.family == "image"):
        return value
    if isinstance(value, list):
        return [_located(port, item, folder) for item in value]
    if not isinstance(value, str) or not value or value.startswith(SAMPLE_PREFIX):
        return value
    return Path(os.path.normpath((folder or Path.cwd()) / value.replace("\\", "/")))
