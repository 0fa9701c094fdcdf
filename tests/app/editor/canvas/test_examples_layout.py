"""The shipped graphs are legible as they open."""

from itertools import combinations
from pathlib import Path

from PySide6.QtCore import QPointF, QRectF

from morphloom import nodes as mm
from morphloom import workflows
from morphloom.app.editor.canvas.card import Card
from morphloom.app.editor.canvas.wires import Curve
from morphloom.engine import loom
from morphloom.engine.edits.layout import arranged, card_boxes
from morphloom.engine.edits.wiring import Socket, links
from morphloom.nodes.registry import catalog

FILES = sorted([*Path(workflows.__file__).parent.glob("*.loom"), *Path(mm.__file__).parent.glob("toolbox/*/*.loom")])


def hidden_wires(graph):
    plan = catalog.plan(graph)
    cards = {id: QRectF(box.x, box.y, box.width, box.height) for id, box in card_boxes(graph, catalog).items()}
    sockets = {
        socket: QPointF(*graph.positions[id]) + at
        for id, step in plan.steps.items()
        for socket, at in Card(plan, step).sockets.items()
    }
    for link in links(graph):
        source = link.source.node
        outlet = Socket(source, link.source.port or next(iter(plan.steps[source].outputs)), True)
        curve = Curve(plan.source_type(link.source))
        curve.span(sockets[outlet], sockets[Socket(link.node, link.port, False)])
        passed = (id for id in cards if id not in (source, link.node))
        points = [curve.path().pointAtPercent(i / 50) for i in range(50)]
        yield from ((link, id) for id in passed if any(map(cards[id].contains, points)))


def test_no_wire_runs_behind_a_card():
    for path in FILES:
        whole = loom.load(path, catalog)
        for graph in (whole, *(node.body for _, node in whole.walk() if node.body)):
            assert not list(hidden_wires(graph)), path.name


def test_automatic_layout_overlaps_nothing_and_seldom_hides_a_wire():
    hidden = wires = 0
    for path in FILES:
        graph = arranged(loom.load(path, catalog), catalog)
        cards = [QRectF(box.x, box.y, box.width, box.height) for box in card_boxes(graph, catalog).values()]
        assert not any(a.intersects(b) for a, b in combinations(cards, 2)), path.name
        hidden, wires = hidden + len(list(hidden_wires(graph))), wires + len(links(graph))
    assert hidden < wires / 100
