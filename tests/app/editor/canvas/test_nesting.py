"""Subgraphs and loops, and errors inside them."""

import numpy as np
import pytest

from morphloom import nodes as mm
from morphloom.nodes.registry import catalog
from support.editor import wait_until
from support.graphs import n


@pytest.fixture
def user(user):
    user.load(
        coins=n("sample_image"),
        erode=n("erode", image="@coins", element="disk(2)"),
        opening=n("opening", image="@erode", element="disk(3)"),
        out=n("output", value="@opening"),
    )
    return user


def crumbs(user):
    return [button.text() for button in user.window.breadcrumbs.buttons if button.isVisible()]


def test_group_expose_rename_reorder_and_ungroup_keep_the_result(user):
    expected = user.value("out")
    user.select("erode", "opening")
    user.press("Ctrl+G", "Return")
    assert crumbs(user) == ["Untitled", "Subgraph"]
    user.select("erode")
    user.press("E")
    user.pick("element")
    user.press("F2")
    user.pick("probe")
    user.press("[", "Alt+Up")
    assert list(user.document.step.inputs) == ["probe", "image"]
    assert np.array_equal(user.value("out"), expected)
    user.press("Ctrl+Shift+G")
    assert set(user.document.selection) == {"erode", "opening"}
    assert np.array_equal(user.value("out"), expected)


def test_a_toolbox_node_shows_this_very_call_and_an_edit_makes_a_copy(user):
    assert ("lightning-bolt", "accent") in user.status("opening").marks
    eroded, before = user.value("erode"), user.text()
    user.double_click(user.card("opening"))
    user.settle()
    assert crumbs(user) == ["Untitled", "Opening"]
    (inner,) = (id for id, node in user.document.graph.nodes.items() if node.type == "erode")
    assert np.array_equal(user.value(inner), mm.erode(eroded, mm.disk(3)))
    assert user.status(inner).preview.picture is not None
    user.select(inner)
    place = user.scene.cards[inner].pos()
    user.press("Ctrl+Down")
    assert user.scene.cards[inner].pos() != place
    assert user.text() == before
    user.press("M")
    assert user.document.root.nodes["opening"].type == "subgraph"
    assert "your own copy" in user.told
    user.click(user.on(user.window.breadcrumbs.buttons[0]))
    assert (user.document.path, user.document.current) == ((), "opening")
    user.press("Ctrl+Z")
    assert (user.document.path, user.text()) == (("opening",), before)
    assert not user.told


def test_wrapping_in_a_loop_and_seeing_each_pass(user):
    coins = np.asarray(user.value("coins"))
    user.select("erode")
    user.menu("Node", "Wrap in Loop", "Repeat")
    user.press("Return")
    user.settle()
    first = user.runner.fresh("erode").key
    user.document.show_pass(("repeat",), 1)
    user.settle()
    assert crumbs(user)[-1] == "Repeat (pass 2 of 3)"
    assert user.runner.fresh("erode").key != first
    assert np.array_equal(user.value("erode"), mm.erode(mm.erode(coins, mm.disk(2)), mm.disk(2)))
    user.settle()
    user.press("Esc")
    assert user.document.path == ()


def test_a_selection_saved_to_the_toolbox_is_in_the_palette(user, tmp_path, monkeypatch):
    monkeypatch.setenv("MORPHLOOM_TOOLBOX", str(tmp_path))
    user.select("erode", "opening")
    user.will_answer("Shrink Twice", "Shrink Twice", "Replace")
    try:
        user.menu("Node", "Save to Toolbox")
        user.menu("Node", "Save to Toolbox")
        assert "already has" in user.asked[-1]
        wait_until(lambda: not user.window._chores.busy)
        user.drag(user.in_palette("Shrink Twice"), user.wire("out.value"))
        assert user.document.step.node.body is not None  # embedded, so the file stands alone
        assert user.value("out").shape == (303, 384)
    finally:
        catalog.remove("shrink_twice")
    assert (tmp_path / "shrink_twice.loom").exists()


def test_an_error_shows_on_its_node_its_parents_and_in_a_list_that_leads_to_the_pass(user):
    body = {
        "item": n("input", kind="number"),
        "disk": n("disk", radius="@item.value"),
        "result": n("output", value="@disk"),
    }
    inner = {"loop": n("for_each", body, items=[1, 2, -3]), "result": n("output", value="@loop")}
    user.load(outer=n("subgraph", inner), out=n("output", value="@outer"), fine=n("disk"))
    assert user.status("outer").message.startswith("In For Each › Disk:")
    assert (user.status("out").state, user.status("fine").tone) == ("blocked", "muted")
    assert user.window.status.problems.text() == "1 error"
    user.click(user.on(user.window.status.problems))
    problems = user.window.docks["problems"].content()
    assert problems.item(0).text().startswith("Subgraph › For Each (pass 3) › Disk:")
    user.click(user.on(problems.viewport(), problems.visualItemRect(problems.item(0)).center()))
    user.settle()
    assert (user.document.path, user.document.current) == (("outer", "loop"), "disk")
    assert user.status("disk").state == "error"
    user.document.show_pass(("outer", "loop"), 0)
    user.settle()
    assert user.status("disk").tone == "muted"
    user.press("Del")
    user.settle()
    assert all(problem.path[-1] != "disk" for problem in user.runner.problems())


def test_an_unknown_node_is_a_placeholder_that_is_saved_back(user):
    strange = n("from_a_plug_in", image="@coins", strength=3) | {"colour": "teal"}
    user.load(coins=n("sample_image"), strange=strange, out=n("output", value="@strange.mask"))
    assert user.status("strange").state == "unknown node"
    assert len(user.scene.curves) == 2
    user.select("strange")
    user.press("Ctrl+Down")
    assert '"colour": "teal"' in user.text()
