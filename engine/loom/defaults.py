"""Settings that mean something else when a file leaves them out than when a new node does.

A file of release 1.0 cannot have such a setting, and must keep the behaviour of that release. So reading fills in
the old value, and writing spells out the new one.
"""

from collections.abc import Mapping
from typing import Any, NamedTuple

from ..model.graph import Node


class _Change(NamedTuple):
    port: str
    in_files: str
    in_new_nodes: str
    matters_with: str  # the port without which the setting has no effect


_CHANGES = {"measure_objects": _Change("headings", "colours", "names", matters_with="intensity")}


def _translated(node: Node, change: _Change, *, implied_before: str, implied_after: str) -> Mapping[str, Any]:
    in_use = change.matters_with in node.values or node.wires.get(change.matters_with)
    if not in_use or node.wires.get(change.port):
        return node.values
    values = {**node.values, change.port: node.values.get(change.port, implied_before)}
    if values[change.port] == implied_after:
        del values[change.port]
    return values


def settings_as_read(node: Node) -> Mapping[str, Any]:
    """The settings in memory of a node that was read from a file."""
    if (change := _CHANGES.get(node.type)) is None:
        return node.values
    return _translated(node, change, implied_before=change.in_files, implied_after=change.in_new_nodes)


def settings_to_write(node: Node) -> Mapping[str, Any]:
    """The settings that a file must hold for a node, so that it reads back the same."""
    if (change := _CHANGES.get(node.type)) is None:
        return node.values
    return _translated(node, change, implied_before=change.in_new_nodes, implied_after=change.in_files)
