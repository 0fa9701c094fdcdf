"""Tidy positions for a graph: columns from left to right, with few crossings (Sugiyama's scheme)."""

from collections.abc import Mapping
from dataclasses import replace
from functools import lru_cache
from itertools import pairwise
from math import ceil
from statistics import fmean

import networkx as nx

from ..model.catalog import Catalog
from ..model.graph import Box, Graph
from ..model.plan import Plan, Step
from .clearance import Span, cleared
from .nodes import Point

CARD_WIDTH = 180
ROWS_TOP = 32
ROW_HEIGHT = 20
COLUMN_GAP = 60
ROW_GAP = 30
GRID = 10
_LEAST_ROW = 4 * (CARD_WIDTH + COLUMN_GAP)
_LANE_HEIGHT = 10  # kept free where a wire crosses a column

Size = tuple[float, float]


def card_rows(step: Step) -> tuple[list[str], list[str]]:
    """The outputs, then the inputs, that have a row on a node's card. A lone output shares the first row."""
    is_port = step.node.type in ("input", "output")
    inputs = [name for name, port in step.inputs.items() if not (port.fixed and is_port)]
    inputs += [name for name in step.node.wires if name not in inputs]
    return list(step.outputs) if len(step.outputs) > 1 or not inputs else [], inputs


def row_middle(row: int) -> float:
    """How far below the top of its card a row's sockets lie."""
    return ROWS_TOP + ROW_HEIGHT * (row + 0.5)


def is_pictured(step: Step) -> bool:
    """Whether a node's card has room for a picture, rather than for a few words."""
    kinds = [port.type.item or port.type for port in step.outputs.values()]
    return not kinds or any(kind.family not in ("number", "flag", "text") for kind in kinds)


def card_size(step: Step) -> Size:
    """The size of a node's card on the canvas."""
    rows = sum(map(len, card_rows(step)))
    return CARD_WIDTH, ROWS_TOP + ROW_HEIGHT * rows + (154 if is_pictured(step) else 48)


def card_boxes(graph: Graph, catalog: Catalog) -> dict[str, Box]:
    """Where each node's card lies."""
    steps = catalog.plan(graph).steps
    return {id: Box("", *at, *card_size(steps[id])) for id, at in graph.positions.items() if id in steps}


def _columns(plan: Plan, steps: list[Step]) -> dict[str, int]:
    """Each node as late as its readers allow, so that an element sits beside the node that uses it."""
    last = max(step.rank for step in steps)
    columns: dict[str, int] = {}
    for step in reversed(steps):
        readers = [columns[id] for id in plan.network.succ[step.id] if id in columns]
        columns[step.id] = min(readers) - 1 if readers else last if step.node.type == "output" else step.rank
    return columns


def arranged(graph: Graph, catalog: Catalog) -> Graph:
    """The graph with every node placed anew, from (0, 0) rightwards and down. Notes and frames stay.

    Parts that no wire joins follow the largest one, in rows beneath it.
    """
    plan = catalog.plan(graph)
    positions: dict[str, Point] = {}
    x = top = bottom = 0.0
    room = _LEAST_ROW
    places = {step.id: place for place, step in enumerate(plan.order)}
    for part in sorted(nx.weakly_connected_components(plan.network), key=len, reverse=True):
        own = _layered(plan, [plan.steps[id] for id in sorted(part, key=places.__getitem__)])
        width = max(left for left, _ in own.values()) + CARD_WIDTH + COLUMN_GAP
        room = max(room, width)
        if x + width > room:
            x, top = 0.0, ceil((bottom + ROW_GAP) / GRID) * GRID
        positions |= {id: (round(x + left), round(top + y)) for id, (left, y) in own.items()}
        bottom = max(bottom, *(top + y + card_size(plan.steps[id])[1] for id, (_, y) in own.items()))
        x += width
    return replace(graph, positions={id: positions[id] for id in plan.steps})


def _layered(plan: Plan, steps: list[Step]) -> dict[str, Point]:
    size = {step.id: card_size(step) for step in steps}
    column = _columns(plan, steps)
    left: dict[str, list[tuple[str, float]]] = {id: [] for id in size}
    right: dict[str, list[tuple[str, float]]] = {id: [] for id in size}
    for step in steps:
        wired = [wire.node for name in step.inputs for wire in step.node.wires.get(name, ()) if wire.node in column]
        for order, source in enumerate(wired):
            chain = [source, *(f"{source}.{c}" for c in range(column[source] + 1, column[step.id])), step.id]
            for offset, lane in enumerate(chain[1:-1], 1):
                column[lane], size[lane] = column[source] + offset, (0, _LANE_HEIGHT)
            for a, b in pairwise(chain):
                # The source of an upper port belongs higher up.
                right.setdefault(a, []).append((b, order - (len(wired) - 1) / 2))
                left.setdefault(b, []).append((a, 0))
    layers = [[id for id in size if column[id] == c] for c in sorted(set(column.values()))]
    middle = dict.fromkeys(size, 0.0)
    for sweep in range(7):
        neighbours = left if sweep % 2 else right
        for layer in layers if sweep % 2 else reversed(layers):
            wishes = {id: fmean([middle[n] + nudge for n, nudge in neighbours[id]] or [middle[id]]) for id in layer}
            layer.sort(key=wishes.__getitem__)
            middle |= _stacked(layer, wishes, size)
    positions, x = {}, 0.0
    for layer in layers:
        for id in layer:
            positions[id] = round(x / GRID) * GRID, round((middle[id] - size[id][1] / 2) / GRID) * GRID
        x += max(size[id][0] for id in layer) + COLUMN_GAP
    # A wire is drawn straight from port to port, not along its lane, so it may still meet a card.
    cards = cleared({step.id: positions[step.id] for step in steps}, size, _spans(steps), ROW_GAP, GRID)
    top = min(y for _, y in cards.values())
    return {id: (left, round((y - top) / GRID) * GRID) for id, (left, y) in cards.items()}


def _spans(steps: list[Step]) -> list[Span]:
    rows, spans = {step.id: card_rows(step) for step in steps}, []
    for step in steps:
        outputs, inputs = rows[step.id]
        for row, name in enumerate(inputs, len(outputs)):
            for wire in step.node.wires.get(name, ()):
                if wire.node in rows:
                    outlets = rows[wire.node][0]
                    start = outlets.index(wire.port) if wire.port in outlets else 0
                    spans.append(Span(wire.node, row_middle(start), step.id, row_middle(row)))
    return spans


def _stacked(layer: list[str], wishes: Mapping[str, float], size: Mapping[str, Size]) -> dict[str, float]:
    """The middles nearest the wishes that keep the order without overlap, by pooling adjacent violators."""
    packed, y = [], 0.0
    for id in layer:
        packed.append(y + size[id][1] / 2)
        y += size[id][1] + ROW_GAP
    pools: list[list[float]] = []
    for id, at in zip(layer, packed, strict=True):
        pools.append([wishes[id] - at])
        while len(pools) > 1 and fmean(pools[-2]) > fmean(pools[-1]):
            pools[-2:] = [pools[-2] + pools[-1]]
    shifts = [fmean(pool) for pool in pools for _ in pool]
    return {id: at + shift for id, at, shift in zip(layer, packed, shifts, strict=True)}


def placed(graph: Graph, catalog: Catalog) -> Graph:
    """The graph with a position for every node. Those without one are arranged below everything else."""
    if all(id in graph.positions for id in graph.nodes):
        return graph
    return _with_missing_positions(catalog.plan(graph), catalog)


@lru_cache(maxsize=64)
def _with_missing_positions(plan: Plan, catalog: Catalog) -> Graph:
    graph, steps = plan.graph, plan.steps
    kept = {id: at for id, at in graph.positions.items() if id in steps}
    bottoms = [y + card_size(steps[id])[1] for id, (_, y) in kept.items()]
    bottoms += [box.y + box.height for box in graph.notes]
    new = {id: at for id, at in arranged(graph, catalog).positions.items() if id not in kept}
    shift = round((max(bottoms) + ROW_GAP - min(y for _, y in new.values())) / GRID) * GRID if bottoms else 0
    return replace(graph, positions=kept | {id: (x, y + shift) for id, (x, y) in new.items()})
