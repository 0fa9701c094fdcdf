"""Adding nodes and wiring them, by mouse and by keyboard."""

import pytest
from PySide6.QtCore import QPoint

from morphloom.engine.edits.wiring import Socket
from support.editor import RIGHT
from support.graphs import n

CHAIN = {"coins.result > invert.image", "invert.result > out.value"}


@pytest.fixture
def user(user):
    user.load(
        coins=n("sample_image"),
        invert=n("invert", image="@coins"),
        out=n("output", value="@invert"),
        disk=n("disk", radius=2),
        erode=n("erode"),
    )
    return user


def test_tab_search_finds_by_alias_and_adds_at_the_pointer(user):
    user.move(user.corner() + QPoint(120, 30))
    wanted = user.canvas.pointer()
    user.press("Tab")
    user.pick("dilation")
    assert user.document.step.node.type == "dilate"
    assert user.scene.cards["dilate"].outline.contains(wanted)


def test_double_click_searches_and_escape_adds_nothing(user):
    user.double_click(user.corner())
    user.type("zzzz")
    assert user.chooser.found == []
    user.press("Return", "Esc")
    assert user.chooser is None
    assert not user.document.modified
    assert user.canvas.hasFocus()


def test_a_node_from_the_palette_lands_where_it_is_dropped_or_in_a_wire(user):
    user.drag(user.in_palette("Dilate"), user.wire("out.value"))
    assert user.wires() == {"coins.result > invert.image", "invert.result > dilate.image", "dilate.result > out.value"}
    cards = user.scene.cards
    assert cards["invert"].outline.right() < cards["dilate"].x() < cards["dilate"].outline.right() < cards["out"].x()
    user.press("Ctrl+Z")
    user.drag(user.in_palette("Square"), user.wire("out.value"))
    assert user.wires() == CHAIN
    assert "square" in cards
    user.drag(user.in_palette("Cross"), user.on(user.window.statusBar()))
    assert "cross" not in cards
    assert len(user.scene.items()) == len(cards) + len(CHAIN)


def test_fitting_ports_light_up_and_a_wire_connects(user):
    user.hold(user.outlet("disk"), user.inlet("erode.element"))
    lit = {socket for socket, fits in user.scene.cards["erode"].fitting.items() if fits}
    assert lit == {Socket("disk", "result", True), Socket("erode", "element", False), Socket("out", "value", False)}
    user.let_go(user.inlet("erode.element"))
    user.drag(user.inlet("erode.image"), user.card("coins"))  # backwards, and onto the card itself
    assert user.wires() == CHAIN | {"disk.result > erode.element", "coins.result > erode.image"}
    user.settle()
    assert user.status("erode").preview.picture is not None
    assert user.status("erode").state.endswith("s")


def test_a_refused_wire_says_why(user):
    user.hold(user.outlet("disk"), user.inlet("erode.image"))
    assert user.canvas.bubble.text() == "'image' takes an image, not an element."
    user.let_go(user.inlet("erode.image"))
    assert user.told == "'image' takes an image, not an element."
    user.drag(user.outlet("invert"), user.inlet("invert.image"))
    assert "back into itself" in user.told
    user.drag(user.outlet("invert"), user.outlet("coins"))
    assert "Both ends are outputs" in user.told
    assert not user.document.modified


def test_a_wire_dropped_on_empty_canvas_offers_only_what_fits(user):
    user.drag(user.outlet("disk"), user.corner())
    offered = {entry.value for entry in user.chooser.found}
    assert {"opening", "output"} <= offered
    assert not {"invert", "square"} & offered
    user.pick("opening")
    assert "disk.result > opening.element" in user.wires()
    user.press("Ctrl+Z", "Home")
    user.drag(user.inlet("disk.radius"), user.corner())
    user.pick("input")
    assert user.document.graph.nodes["radius"].values["default"] == 2


def test_a_wire_is_moved_unplugged_cut_or_deleted(user):
    user.drag(user.inlet("invert.image"), user.inlet("erode.image"))
    assert user.wires() == {"coins.result > erode.image", "invert.result > out.value"}
    user.drag(user.inlet("erode.image"), user.corner())
    assert user.wires() == {"invert.result > out.value"}
    user.press("Ctrl+Z", "Ctrl+Z")
    middle = user.wire("out.value")
    user.drag(middle - QPoint(3, 20), middle + QPoint(3, 25), button=RIGHT)
    assert user.wires() == {"coins.result > invert.image"}
    user.click(user.wire("invert.image"))
    user.press("Del")
    assert user.wires() == set()


def test_escape_calls_a_drag_off(user):
    before = user.scene.cards["disk"].pos()
    for start in (user.inlet("invert.image"), user.card("disk")):
        user.hold(start, user.corner())
        user.press("Del", "Esc")
        user.let_go(user.corner())
    assert not user.document.modified
    assert user.scene.cards["disk"].pos() == before
    assert all(curve.isVisible() for curve in user.scene.curves.values())


def test_a_loose_card_dropped_on_a_wire_joins_it(user):
    user.drag(user.card("erode"), user.wire("invert.image"))
    assert user.wires() == {"coins.result > erode.image", "erode.result > invert.image", "invert.result > out.value"}
    user.press("Ctrl+Z")
    assert not user.document.modified


def test_a_graph_is_built_without_the_mouse(user):
    user.press("Ctrl+N", "Ctrl+1")
    user.in_palette("Sample Image")
    user.press("Return", "A")
    user.pick("threshold")
    user.press("A")
    user.pick("output")
    assert user.wires() == {"sample_image.result > threshold.image", "threshold.result > output.value"}
    user.press("Left", "D")
    assert user.document.current == "threshold"
    user.pick("all")
    assert user.wires() == set()
    user.press("C")
    user.pick("image sample")
    user.press("Shift+Right", "L")
    assert user.wires() == {"sample_image.result > threshold.image", "threshold.result > output.value"}


def test_after_an_image_the_operators_are_offered_first(user):
    user.load(image=n("sample_image"))
    user.select("image")
    user.press("A")
    offered = [entry.value for entry in user.chooser.found]
    assert "erode" in offered[:3]
    assert offered.index("opening") < offered.index("element_from_image") < offered.index("input")


def test_a_list_of_ports_shows_no_markup_and_says_when_nothing_matches(user):
    user.load(erode=n("erode"))
    user.select("erode")
    user.press("E")
    user.type("border")
    assert "(neutral)" in user.chooser.about.text()
    user.type("zz_zz")
    assert user.chooser.about.isVisible() and user.chooser.about.text() == "Nothing matches."
