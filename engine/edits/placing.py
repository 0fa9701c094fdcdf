"""Moving cards, notes and frames: to free room, into line, and out of the way."""

from collections.abc import Collection, Iterable
from dataclasses import replace
from typing import Literal, NamedTuple

import networkx as nx

from ..model.catalog import Catalog
from ..model.graph import Box, Graph
from .layout import CARD_WIDTH, COLUMN_GAP, GRID, ROW_GAP, Size, arranged, card_boxes, card_size
from .nodes import Point, extract, move

FRAME_MARGIN, FRAME_TITLE = 20, 30
BoxKind = Literal["notes", "frames"]
Edge = Literal["left", "centre", "right", "top", "middle", "bottom"]
_EDGES = {"left": (0, 0), "centre": (0, 0.5), "right": (0, 1), "top": (1, 0), "middle": (1, 0.5), "bottom": (1, 1)}


class BoxId(NamedTuple):
    kind: BoxKind
    place: int


def snapped(length: float) -> int:
    """The nearest place on the canvas's grid."""
    return round(length / GRID) * GRID


def boxes(graph: Graph) -> dict[BoxId, Box]:
    """The graph's notes and frames, by id."""
    return {BoxId(kind, i): box for kind in ("frames", "notes") for i, box in enumerate(getattr(graph, kind))}


def with_boxes(graph: Graph, changed: dict[BoxId, Box | None]) -> Graph:
    """The graph with some notes and frames replaced, added or, where None, removed."""
    kept = [(id.kind, box) for id, box in {**boxes(graph), **changed}.items() if box is not None]
    notes, frames = (tuple(box for kind, box in kept if kind == wanted) for wanted in ("notes", "frames"))
    return replace(graph, notes=notes, frames=frames)


def bounds(parts: Iterable[Box]) -> Box:
    parts = list(parts) or [Box("", 0, 0, 0, 0)]
    x, y = min(box.x for box in parts), min(box.y for box in parts)
    return Box("", x, y, max(b.x + b.width for b in parts) - x, max(b.y + b.height for b in parts) - y)


def frame_around(parts: Iterable[Box], text: str) -> Box:
    inner, margin = bounds(parts), FRAME_MARGIN
    width, height = inner.width + 2 * margin, snapped(inner.height + 2 * margin + FRAME_TITLE)
    return Box(text, inner.x - margin, inner.y - margin - FRAME_TITLE, width, height)


def holds(frame: Box, box: Box) -> bool:
    """Whether a frame carries a smaller box along: the box's middle is inside it."""
    inside = 0 < box.x + box.width / 2 - frame.x < frame.width and 0 < box.y + box.height / 2 - frame.y < frame.height
    return inside and box.width * box.height < frame.width * frame.height


def overlap(a: Box, b: Box, gap: float = 0) -> bool:
    return -a.width - gap < a.x - b.x < b.width + gap and -a.height - gap < a.y - b.y < b.height + gap


def with_contents(
    graph: Graph, ids: Collection[str], box_ids: Collection[BoxId], catalog: Catalog
) -> tuple[list[str], list[BoxId]]:
    """Some nodes and boxes, and all that the frames among them hold."""
    frames = [graph.frames[id.place] for id in box_ids if id.kind == "frames"]
    cards = card_boxes(graph, catalog)
    return (
        [id for id, card in cards.items() if id in ids or any(holds(frame, card) for frame in frames)],
        [id for id, box in boxes(graph).items() if id in box_ids or any(holds(frame, box) for frame in frames)],
    )


def shifted(graph: Graph, ids: Iterable[str], box_ids: Collection[BoxId], dx: float, dy: float) -> Graph:
    """The graph with some nodes, notes and frames moved by an offset."""
    graph = move(graph, {id: (graph.positions[id][0] + dx, graph.positions[id][1] + dy) for id in ids})
    return with_boxes(
        graph, {id: replace(b, x=b.x + dx, y=b.y + dy) for id, b in boxes(graph).items() if id in box_ids}
    )


def free_spot(graph: Graph, near: Point, size: Size, catalog: Catalog, but: str = "") -> Point:
    """The first place at or below `near` where something of this size covers no note and no card `but` one."""
    spot = Box("", snapped(near[0]), snapped(near[1]), *size)
    cards = [box for id, box in card_boxes(graph, catalog).items() if id != but]
    for box in sorted((*cards, *graph.notes), key=lambda box: box.y):
        if overlap(spot, box, GRID):
            spot = replace(spot, y=snapped(box.y + box.height + ROW_GAP))
    return spot.x, spot.y


def make_room(graph: Graph, id: str, catalog: Catalog) -> Graph:
    """Move a node clear of its sources, and everything after it clear of the node."""
    network, pitch = catalog.plan(graph).network, CARD_WIDTH + COLUMN_GAP
    x, y = graph.positions[id]
    x = max([x, *(graph.positions[source][0] + pitch for source in network.pred[id])])
    graph = move(graph, {id: (x, y)})
    first = min((graph.positions[reader][0] for reader in network.succ[id]), default=x + pitch)
    if first < x + pitch:
        # What stands as far right as the readers goes along, or they would land on it.
        later = {other for other, at in graph.positions.items() if at[0] >= first} - {id, *nx.ancestors(network, id)}
        notes = [box_id for box_id, box in boxes(graph).items() if box.x >= first]
        graph = shifted(graph, later, notes, x + pitch - first, 0)
    return move(graph, {id: free_spot(graph, (x, y), card_size(catalog.plan(graph).steps[id]), catalog, but=id)})


def aligned(graph: Graph, ids: Collection[str], edge: Edge, catalog: Catalog) -> Graph:
    """Bring one edge of some cards into line. Those that would then overlap are spread along the line."""
    axis, share = _EDGES[edge]
    cards = {id: box for id, box in card_boxes(graph, catalog).items() if id in ids}
    whole = bounds(cards.values())
    line = (whole.x, whole.y)[axis] + share * (whole.width, whole.height)[axis]
    positions, reached = {}, float("-inf")
    for id, box in sorted(cards.items(), key=lambda item: (item[1].y, item[1].x)[axis]):
        across, along = line - share * (box.width, box.height)[axis], max((box.y, box.x)[axis], reached)
        positions[id] = (along, across) if axis else (across, along)
        reached = snapped(along + (box.height + ROW_GAP, box.width + ROW_GAP)[axis])
    return move(graph, positions)


def distributed(graph: Graph, ids: Collection[str], axis: int, catalog: Catalog) -> Graph:
    """Leave equal gaps between some cards, across (axis 0) or down (axis 1)."""
    spans = {id: ((b.x, b.width), (b.y, b.height))[axis] for id, b in card_boxes(graph, catalog).items() if id in ids}
    at, end = min(start for start, _ in spans.values()), max(map(sum, spans.values()))
    gap = max(ROW_GAP, (end - at - sum(length for _, length in spans.values())) / max(1, len(spans) - 1))
    positions = {}
    for id in sorted(spans, key=spans.__getitem__):
        x, y = graph.positions[id]
        positions[id] = (x, round(at)) if axis else (round(at), y)
        at += spans[id][1] + gap
    return move(graph, positions)


def tidied(graph: Graph, ids: Collection[str], catalog: Catalog) -> Graph:
    """Lay some nodes out anew where they are. Frames follow their nodes, and covered notes move up."""
    before = card_boxes(graph, catalog)
    corner = bounds(before[id] for id in ids)
    positions = arranged(extract(graph, ids), catalog).positions
    graph = move(graph, {id: (x + snapped(corner.x), y + snapped(corner.y)) for id, (x, y) in positions.items()})
    after = card_boxes(graph, catalog)
    changed: dict[BoxId, Box | None] = {}
    taken = list(after.values())
    for id, box in boxes(graph).items():
        if id.kind == "notes":
            for other in sorted(taken, key=lambda other: -other.y - other.height):
                box = replace(box, y=snapped(other.y - box.height - ROW_GAP)) if overlap(box, other) else box
            changed[id] = box
            taken.append(box)
        elif (members := {node for node, card in before.items() if holds(box, card)}).intersection(ids):
            changed[id] = frame_around((after[member] for member in members), box.text)
    return with_boxes(graph, changed)
