"""Corrections and regions in a batch: each counts as a setting of its own image only.

They name their image by its pixels, so the record keeps which pixels each item had. Whether an item is affected by a
change can then be told without opening its file.
"""

from collections.abc import Callable, Iterator, Mapping, Sequence
from contextlib import suppress
from dataclasses import replace
from pathlib import PurePath
from typing import Any

import numpy as np

from ..edits.drawing import DRAWN_PORTS
from ..edits.nodes import remove_nodes
from ..errors import MorphloomError
from ..kernel.runtime.remarks import Remarks, remarks
from ..model.catalog import Catalog
from ..model.graph import Graph, Node, Wire
from ..model.plan import Step, digest
from ..model.structure import LOOPS
from ..running.evaluation import Call
from ..values.drawn.owners import Owner, owner_of
from ..values.drawn.replay import UNAPPLIED
from ..values.image import Image
from ..values.table import Table
from .record import Entry

CORRECTION_COLUMNS = ("corrected", "edits_in_file")


def has_drawings(graph: Graph) -> bool:
    """Whether a workflow has a node that holds corrections or regions."""
    return any(node.type in DRAWN_PORTS for _, node in graph.walk())


def shared_fingerprint(graph: Graph, catalog: Catalog) -> str:
    """The fingerprint of a workflow without what was drawn for single images."""
    return catalog.plan(_as_seen_by(graph, (), catalog) if has_drawings(graph) else graph).fingerprint


def drawn_is_current(graph: Graph, catalog: Catalog, entry: Entry, make_call: Callable[[], Call] | None = None) -> bool:
    """Whether a finished item has the same corrections and regions of its own as when it ran.

    If it ran before the workflow had their nodes, its pixels are not on record. Then `make_call` is used to read them,
    or without that, the item is judged by the name of its file.
    """
    before = entry.get("drawn", {})
    if not any(_owners(graph)):
        return not before.get("key")
    if before.get("sources") == _sources(graph):
        images = [Owner(*image) for image in before["images"]]
    elif make_call:
        images = _images(make_call())
    else:
        # Joined files go by the first of them, which is not the name of their item.
        names = [PurePath(file["path"]).name for file in entry["inputs"].values()]
        images = [owner for owner in _owners(graph) if any(f"/{name}," in f"{owner.name}," for name in names)]
    return _own_key(graph, images, catalog) == before.get("key", "")


def keep_drawn_results(call: Call) -> None:
    """Have a call hold on to what `drawn_record` will ask for, so that nothing runs twice."""
    for step in call.plan.order:
        if step.node.type in DRAWN_PORTS:
            call.kept.update([step.id, *(wire.node for wire in _image_wires(step.node))])
        elif step.node.body is not None and has_drawings(step.node.body):
            call.kept.update(step.needs)


def drawn_record(call: Call, outputs: Mapping[str, Any]) -> dict[str, Any]:
    """The fields of an item's entry that say what it saw of the drawings, and which of its rows were corrected."""
    graph = call.plan.graph
    if not has_drawings(graph):
        return {}
    images = _images(call)
    key = _own_key(graph, images, call.evaluator.catalog)
    return {"drawn": {"images": images, "sources": _sources(graph), "key": key}, "corrected": _corrected(call, outputs)}


def correction_cells(entry: Entry, output: str, row_count: int) -> list[tuple[bool, int]]:
    """The cells under `CORRECTION_COLUMNS` for each row that an item has in an output."""
    marks = entry.get("corrected", {}).get(output, {"rows": [], "edits": 0})
    rows = range(row_count) if marks["rows"] is None else set(marks["rows"])
    return [(row in rows, marks["edits"]) for row in range(row_count)]


# ---- the workflow


def _entries(node: Node) -> list[Mapping[str, Any]]:
    literal = node.values.get(DRAWN_PORTS[node.type], [])
    return list(literal) if isinstance(literal, list | tuple) else [literal]


def _owner(entry: Any) -> Owner | None:
    is_owned = isinstance(entry, Mapping) and entry.get("image")
    return Owner(str(entry["image"]), str(entry.get("file", ""))) if is_owned else None


def _owners(graph: Graph) -> Iterator[Owner]:
    for _, node in graph.walk():
        if node.type in DRAWN_PORTS:
            yield from filter(None, map(_owner, _entries(node)))


def _concerns(owner: Owner, images: Sequence[Owner]) -> bool:
    """An equal name counts too, since it gives a warning."""
    return any(owner.pixels == image.pixels or (owner.name and owner.name == image.name) for image in images)


def _as_seen_by(graph: Graph, images: Sequence[Owner], catalog: Catalog) -> Graph:
    """The workflow without the drawings of other images, and without an Edit Objects that then does nothing."""
    read = {wire for node in graph.nodes.values() for wires in node.wires.values() for wire in wires}
    nodes, idle = dict(graph.nodes), []
    for id, node in graph.nodes.items():
        if node.body is not None and has_drawings(node.body):
            nodes[id] = replace(node, body=_as_seen_by(node.body, images, catalog))
        elif port := DRAWN_PORTS.get(node.type):
            kept = [entry for entry in _entries(node) if not (owner := _owner(entry)) or _concerns(owner, images)]
            nodes[id] = replace(node, values={**node.values, port: kept})
            only_hands_on = "labels" in node.wires and not read & {Wire(id, "corrected"), Wire(id, "report")}
            if node.type == "edit_objects" and not kept and port not in node.wires and only_hands_on:
                idle.append(id)
    return remove_nodes(replace(graph, nodes=nodes), idle, catalog, reconnect=True)


def _own_key(graph: Graph, images: Sequence[Owner], catalog: Catalog) -> str:
    if not any(_concerns(owner, images) for owner in _owners(graph)):
        return ""
    return catalog.plan(_as_seen_by(graph, images, catalog)).fingerprint


def _image_wires(node: Node) -> tuple[Wire, ...]:
    return node.wires.get("image") or node.wires.get("like", ())


def _sources(graph: Graph) -> str:
    """A digest of where the drawings' nodes get the image that they go by."""
    working = [(path, node) for path, node in graph.walk() if node.type in DRAWN_PORTS and not node.bypass]
    return digest(sorted({(path[:-1], _image_wires(node)) for path, node in working}))


# ---- one item


def _drawn_steps(call: Call) -> Iterator[tuple[Call, Step]]:
    """Each node that holds drawings, with its call. One in a loop comes once for each pass."""
    for step in call.plan.order:
        if step.node.bypass:
            continue
        if step.node.type in DRAWN_PORTS:
            yield call, step
        elif step.node.body is not None and has_drawings(step.node.body):
            with suppress(MorphloomError):  # no Output needs it, or the item has failed already
                for index in range(call.passes(step.id) if step.node.type in LOOPS else 1):
                    yield from _drawn_steps(call.enter(step.id, index))


def _images(call: Call) -> list[Owner]:
    found = []
    token = remarks.set(Remarks())  # the run itself gives the warnings
    try:
        for inner, step in _drawn_steps(call):
            with suppress(MorphloomError):
                image = inner.argument(step.id, "image")
                if image is None and "like" in step.inputs:
                    image = inner.argument(step.id, "like")
                found += [owner_of(image)] if image else []
    finally:
        remarks.reset(token)
    return list(dict.fromkeys(found))


def _corrected(call: Call, outputs: Mapping[str, Any]) -> dict[str, Any]:
    """For each output after an edit: how many edits were made, and which rows they changed, where None is all."""
    counts: dict[str, int] = {}
    masks: dict[str, list[Image]] = {}
    for inner, step in _drawn_steps(call):
        later = call.plan.downstream((*inner.path, step.id)[0])
        names = [name for name, id in call.plan.output_ids.items() if id in later]
        if step.node.type != "edit_objects" or not names or (outcome := inner.outcome(step.id)).error:
            continue
        if made := int(np.count_nonzero(outcome.values["report"]["status"] != UNAPPLIED)):
            for name in names:
                counts[name] = counts.get(name, 0) + made
                masks.setdefault(name, []).append(outcome.values["corrected"])
    return {name: {"edits": counts[name], "rows": _rows_under(outputs[name], masks[name])} for name in counts}


def _rows_under(table: Any, masks: list[Image]) -> list[int] | None:
    """The rows of the objects that the masks touch. A row that stands for no object sums them up, so it has changed."""
    objects = table.objects if isinstance(table, Table) and "label" in table else None
    if objects is None or any(mask.shape != objects.shape for mask in masks):
        return None
    touched = np.concatenate([objects.array[mask.array] for mask in masks])
    return np.flatnonzero(np.isin(table["label"], touched[touched != 0])).tolist()
