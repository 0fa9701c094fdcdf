"""Cache keys. A node's key comes from its settings and the keys upstream, so it is known before anything runs."""

from collections.abc import Mapping
from pathlib import Path
from typing import Any
from uuid import uuid4
from weakref import WeakKeyDictionary

from ..files.images.members import files_of
from ..model.graph import port_name
from ..model.plan import Plan, Step, digest
from ..values.kinds import kind_of

_tokens: WeakKeyDictionary[Any, str] = WeakKeyDictionary()


def _stamp(path: Path) -> Any:
    """What tells that a file has changed, or any file of a folder, a pattern or a pair."""
    try:
        statuses = [(file.name, file.stat()) for file in files_of(path)]
    except (OSError, ValueError):
        return None
    return [(name, status.st_mtime_ns, status.st_size, status.st_ino) for name, status in statuses]


def value_key(value: Any) -> str:
    """The key of a value given from outside. An image is known by its identity, a file by its size and time."""
    if kind := kind_of(value):
        return _tokens.setdefault(value, uuid4().hex) if kind.known_by_identity else digest(kind.to_literal(value))
    if isinstance(value, list | tuple):
        return digest([value_key(item) for item in value])
    if isinstance(value, str | Path):
        return digest(value, _stamp(Path(value)))
    return uuid4().hex if hasattr(value, "__array__") else digest(value)


def reads_computed_path(step: Step, plan: Plan) -> bool:
    for name, wires in step.node.wires.items():
        port = step.inputs.get(name)
        if port and port.type.name == "path" and any(plan.source_type(wire).name != "path" for wire in wires):
            return True
    return step.inner is not None and any(reads_computed_path(inner, step.inner) for inner in step.inner.order)


def node_keys(plan: Plan, given: Mapping[str, str], scope: Mapping[str, str], mode: object) -> dict[str, str]:
    """The key of each node, from the keys of the given inputs and of the parameters of enclosing graphs.

    `mode` is whatever else decides the results.
    """
    keys: dict[str, str] = {}
    for step in plan.order:
        if step.node.type == "input" and (name := port_name(step.id, step.node)) in given:
            keys[step.id] = digest(given[name], step.inputs["default"].type, mode)
        elif reads_computed_path(step, plan):
            keys[step.id] = uuid4().hex  # no way to tell whether the file has changed
        else:
            wires = sorted((port, [(keys.get(w.node), w.port) for w in ws]) for port, ws in step.node.wires.items())
            read = sorted(step.names | step.possible_names)
            names = [keys.get(plan.input_ids[n]) if n in plan.input_ids else scope.get(n) for n in read]
            keys[step.id] = digest(step.fingerprint, wires, names, [_stamp(path) for path in step.files], mode)
    return keys
