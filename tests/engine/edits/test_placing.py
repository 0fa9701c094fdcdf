from dataclasses import replace
from itertools import combinations
from typing import get_args

import pytest

from morphloom.engine.edits import placing
from morphloom.engine.edits.layout import card_boxes, placed
from morphloom.engine.edits.nodes import move
from morphloom.engine.model.graph import Box
from morphloom.nodes.registry import catalog
from support.graphs import graph, n


@pytest.fixture
def built():
    nodes = {"coins": n("sample_image"), "disk": n("disk"), "erode": n("erode", image="@coins", element="@disk")}
    return placed(graph(**nodes, out=n("output", value="@erode"), count=n("number")), catalog)


def overlapping(built):
    parts = [*card_boxes(built, catalog).values(), *built.notes]
    return any(placing.overlap(a, b) for a, b in combinations(parts, 2))


def test_only_nodes_without_a_position_are_placed(built):
    partly = placed(replace(built, positions={"erode": (7, 7)}), catalog)
    assert partly.positions["erode"] == (7, 7)
    assert set(partly.positions) == set(built.nodes)
    assert not overlapping(partly)
    assert placed(built, catalog) is built


@pytest.mark.parametrize("edge", get_args(placing.Edge))
def test_aligned_cards_share_an_edge_and_do_not_overlap(built, edge):
    result = placing.aligned(built, built.nodes, edge, catalog)
    lines = {
        {
            "left": b.x,
            "centre": b.x + b.width / 2,
            "right": b.x + b.width,
            "top": b.y,
            "middle": b.y + b.height / 2,
        }.get(edge, b.y + b.height)
        for b in card_boxes(result, catalog).values()
    }
    assert len(lines) == 1
    assert not overlapping(result)


def test_spread_cards_have_equal_gaps(built):
    uneven = move(built, {"coins": (0, 0), "erode": (200, 0), "out": (1000, 0)})
    assert placing.distributed(uneven, ["coins", "erode", "out"], 0, catalog).positions["erode"] == (500, 0)


def test_a_free_spot_covers_nothing(built):
    x, y = placing.free_spot(built, built.positions["coins"], (400, 100), catalog)
    assert not overlapping(replace(built, notes=(Box("", x, y, 400, 100),)))


def test_after_a_layout_frames_hold_their_nodes_and_notes_are_clear(built):
    built = move(built, {"out": (3000, 3000)})
    frame = placing.frame_around([card_boxes(built, catalog)["out"]], "End")
    result = placing.tidied(replace(built, frames=(frame,), notes=(Box("", 0, 0, 900, 400),)), built.nodes, catalog)
    assert placing.holds(result.frames[0], card_boxes(result, catalog)["out"])
    assert result.frames[0].x < 1000
    assert not overlapping(result)
