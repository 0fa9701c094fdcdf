"""What cards show and take: values, the names of Outputs, and what a loop feeds back."""

import pytest

from morphloom.app.editor.panels.inspector.on_card import ValueBox
from support.graphs import n
from support.panels import Looker


def open_box(user):
    return next((box for box in user.window.findChildren(ValueBox) if box.isVisible()), None)


def test_a_value_is_typed_on_its_card(user):
    user.load(
        image=n("sample_image"), bright=n("threshold", image="@image", low=100), small=n("opening", image="@bright")
    )
    before = user.text()
    user.click(user.value_on("bright", "low"))
    user.pick("1 +")
    assert open_box(user).form.rows["low"].refusal and user.text() == before
    user.press("Ctrl+A")
    user.pick("140")
    assert user.document.graph.nodes["bright"].values["low"] == 140 and not open_box(user) and user.canvas.hasFocus()

    user.click(user.value_on("bright", "low"))
    user.type("7")
    user.press("Esc")
    user.double_click(user.value_on("small", "element"))
    user.type("disk(4)")
    user.click(user.corner())
    assert user.document.graph.nodes["small"].values["element"] == "disk(4)" and not open_box(user)
    user.press("Ctrl+Z", "Ctrl+Z")
    assert user.text() == before


def test_a_choice_is_made_on_its_card_and_a_drag_still_moves_it(user):
    user.load(image=n("sample_image"), mask=n("auto_threshold", image="@image"))
    user.click(user.value_on("mask", "method"))
    Looker(user).choose(open_box(user).form.rows["method"].editor.choice, "triangle")
    assert user.document.graph.nodes["mask"].values == {"method": "triangle"} and not open_box(user)
    user.drag(user.value_on("mask", "method"), user.corner())
    assert user.document.history.undoText() == "Move" and not open_box(user)


def test_a_new_output_is_named_after_what_feeds_it_and_an_old_one_keeps_its_name(user):
    user.load(image=n("sample_image"), opening=n("opening", image="@image"), result=n("output"))
    user.drag(user.outlet("opening"), user.inlet("result.value"))
    for _ in range(2):
        user.select("opening")
        user.press("A")
        user.pick("output")
        user.press("0")
    user.drag(user.outlet("image"), user.inlet("output.value"))
    assert list(user.document.plan.outputs) == ["result", "opening", "opening_out"]
    user.press("Ctrl+Z", "Ctrl+Z", "Ctrl+Z")
    assert list(user.document.plan.outputs) == ["result"]


@pytest.fixture
def in_loop(user):
    user.load(image=n("sample_image"), erode=n("erode", image="@image"))
    user.select("erode")
    user.press("R")
    assert "hands its image to the next" in user.canvas.tip_at(user.scene.cards["repeat"].outline.center())
    user.double_click(user.card("repeat"))
    return user


def test_a_loop_shows_which_value_feeds_back(in_loop):
    user = in_loop
    assert list(user.scene.feedbacks) == ["image"]
    user.drag(user.card("image"), user.card("image") + user.corner() / 8)
    assert user.scene.feedbacks["image"].end.x() == user.scene.cards["image"].x()

    user.select("image")
    user.press("A")
    user.pick("output")  # named after the Input, it would be carried
    assert list(user.document.plan.outputs) == ["image", "image_out"] and list(user.scene.feedbacks) == ["image"]
    user.press("0")
    user.select("result")
    user.press("Del")
    assert not user.scene.feedbacks
    user.press("Ctrl+Z", "Alt+Up")
    assert not user.scene.feedbacks
