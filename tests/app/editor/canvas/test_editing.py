"""Selecting, moving, copying and tidying, and getting about."""

from dataclasses import replace
from itertools import combinations
from xml.etree import ElementTree

import numpy as np
import pytest
from PySide6.QtCore import QPoint, QPointF, Qt
from PySide6.QtGui import QImage, QKeySequence, QWheelEvent
from PySide6.QtTest import QTest
from PySide6.QtWidgets import QApplication, QMenu

from support.editor import MIDDLE, NONE, RIGHT, SHIFT
from support.graphs import n


@pytest.fixture
def user(user):
    user.load(
        coins=n("sample_image"),
        invert=n("invert", image="@coins"),
        erode=n("erode", image="@invert", element="disk(2)"),
        out=n("output", value="@erode"),
    )
    return user


def test_box_select_shift_click_and_one_step_for_a_move(user):
    user.drag(user.corner(), user.card("invert"))
    assert set(user.document.selection) == {"coins", "invert"}
    user.click(user.card("coins"), keys=SHIFT)
    user.click(user.card("out"), keys=SHIFT)
    assert user.document.selection == ("invert", "out")
    before = dict(user.document.graph.positions)
    user.drag(user.card("out"), user.card("out") + QPoint(0, 40), user.card("out") + QPoint(0, 90))
    moved = {id for id, at in user.document.graph.positions.items() if at != before[id]}
    assert moved == {"invert", "out"}
    assert user.document.history.count() == 1
    user.click(user.corner())
    assert user.document.selection == ()


def test_copy_and_paste_across_windows(user, new_user):
    user.select("coins", "invert")
    user.press("Ctrl+C")
    other = new_user()
    other.press("Ctrl+V", "Ctrl+V")
    assert other.wires() == {"coins.result > invert.image", "coins_2.result > invert_2.image"}
    assert not any(a.outline.intersects(b.outline) for a, b in combinations(other.scene.cards.values(), 2))
    QApplication.clipboard().setText("{ not a workflow")
    other.press("Ctrl+V")
    assert "holds no nodes" in other.told


def test_duplicate_cut_delete_and_reconnect(user):
    user.select("erode")
    user.press("Ctrl+D")
    assert "invert.result > erode_2.image" in user.wires()
    user.press("Ctrl+X", "Home")
    assert "erode_2" not in user.scene.cards
    user.select("invert", "erode")
    user.press("Ctrl+Del")
    assert user.wires() == {"coins.result > out.value"}
    user.press("Ctrl+A", "Del")
    assert not user.scene.items()


def test_bypass_from_the_context_menu(user):
    user.click(user.card("invert"), RIGHT)
    user.menu("Bypass")
    user.settle()
    assert user.status("invert").state == "bypassed"
    assert np.array_equal(user.value("invert"), user.value("coins"))
    user.press("M")
    assert not user.document.graph.nodes["invert"].bypass


def test_renaming_keeps_text_as_text(user):
    user.double_click(user.card("invert"))
    user.pick("<b>Dark & mad</b>")
    assert user.document.step.title == "<b>Dark & mad</b>"
    assert len(user.document.graph.nodes) == 4  # the letters were no shortcuts
    user.select("out")
    user.press("F2")
    user.pick("a/b")
    assert "cannot name a port" in user.told
    user.press("F2")
    user.pick("mask")
    user.press("F2", "X", "Esc")
    assert list(user.document.plan.outputs) == ["mask"]


def test_a_frame_carries_its_nodes_and_a_note_resizes(user):
    user.select("invert", "erode")
    user.press("Ctrl+J")
    user.pick("Clean up")
    (frame,), before = user.document.graph.frames, dict(user.document.graph.positions)
    assert frame.text == "Clean up"
    user.drag(user.spot(frame.x + 100, frame.y + 15), user.spot(frame.x + 100, frame.y + 115))
    assert {id: at[1] - before[id][1] for id, at in user.document.graph.positions.items()} == {
        "coins": 0,
        "invert": 100,
        "erode": 100,
        "out": 0,
    }
    user.move(user.corner() + QPoint(20, 20))
    user.press("N")
    user.type("one")
    user.press("Shift+Return")
    user.pick("two")
    (note,) = user.document.graph.notes
    corner = QPointF(note.x + note.width - 5, note.y + note.height - 5)
    user.drag(user.spot(corner), user.spot(corner + QPointF(60, 0)))
    user.press("Ctrl+Shift+Right")
    assert (user.document.graph.notes[0].text, user.document.graph.notes[0].width) == ("one\ntwo", note.width + 80)
    user.press("Del")
    assert user.document.graph.notes == ()
    assert len(user.document.graph.frames) == 1


def test_align_nudge_and_automatic_layout(user):
    user.select("invert")
    user.press("Ctrl+Down", "Ctrl+Down", "Ctrl+Down")
    assert user.document.history.count() == 1
    user.press("Ctrl+A")
    user.menu("Graph", "Align", "Align Left")
    cards = list(user.scene.cards.values())
    assert len({card.x() for card in cards}) == 1
    assert not any(a.outline.intersects(b.outline) for a, b in combinations(cards, 2))
    user.press("Shift+L")
    assert [card.x() for card in cards] == sorted({card.x() for card in cards})
    assert user.canvas.sight.contains(user.scene.extent())


def test_zoom_pan_minimap_and_fit(user):
    canvas, at = user.canvas, QPointF(200, 150)
    assert not canvas.minimap.isVisible()
    under, zoom = canvas.to_scene(at), canvas.zoom
    turn = QWheelEvent(
        at, at, QPoint(), QPoint(0, 600), Qt.MouseButton.NoButton, NONE, Qt.ScrollPhase.NoScrollPhase, False
    )
    QApplication.sendEvent(canvas.viewport(), turn)
    assert canvas.zoom > 2 * zoom
    assert (canvas.to_scene(at) - under).manhattanLength() < 2
    start = user.card("coins")
    user.drag(user.on(canvas), user.on(canvas) + QPoint(70, 30), button=MIDDLE)
    assert user.card("coins") == start + QPoint(70, 30)
    user.click(user.on(canvas.minimap, QPoint(canvas.minimap.width() - 24, canvas.minimap.height() // 2)))
    assert canvas.sight.contains(user.scene.cards["out"].outline.center())
    user.press("Home")
    assert canvas.sight.contains(user.scene.extent())
    assert not user.document.modified


def test_the_canvas_exports_as_svg_and_png(user, tmp_path):
    user.select("erode")
    user.press("F2")
    user.pick("a < b & c")
    user.will_answer(tmp_path / "graph", tmp_path / "graph.png")
    user.menu("File", "Export", "Canvas as SVG")
    user.menu("File", "Export", "Canvas as PNG")
    drawing = ElementTree.parse(tmp_path / "graph.svg")
    assert {"a < b & c", "Invert", "disk(2)"} <= {text.text for text in drawing.iterfind(".//{*}text")}
    picture = QImage(str(tmp_path / "graph.png"))
    assert picture.width() > 2 * user.scene.extent().width()
    assert len({picture.pixel(x, picture.height() // 2) for x in range(picture.width())}) > 100


def test_in_a_menu_arrows_and_letters_are_not_the_canvas_shortcuts(user):
    user.select("invert")
    for chord in ("Alt+E", "Right", "B"):
        keys = QKeySequence(chord)[0]
        QTest.keyClick(user.window.windowHandle(), keys.key(), keys.keyboardModifiers())
    assert user.document.selection == ("invert",)
    assert user.document.graph.nodes["invert"].bypass


def test_letters_typed_into_any_pop_up_menu_stay_there(user):
    menu, chosen = QMenu(user.window), []
    menu.addAction("&Nuclei", lambda: chosen.append("nuclei"))
    menu.popup(QPoint())
    user.press("N")
    assert (chosen, user.document.graph.notes) == (["nuclei"], ())
    user.press("N")
    assert len(user.document.graph.notes) == 1


def test_a_new_panel_leaves_the_graph_in_sight_or_the_same_place_in_the_middle(user):
    user.select("invert")
    user.press(*["Ctrl+Down"] * 8, "Ctrl+B")
    assert user.canvas.sight.contains(user.scene.extent())
    user.press("Ctrl+0", "+", "+", "+")
    middle = user.canvas.sight.center()
    user.press("Ctrl+B", "Ctrl+B")
    assert not user.window.docks["batch"].isVisible()
    assert (user.canvas.sight.center() - middle).manhattanLength() < 4


def test_a_node_brought_into_sight_is_not_left_under_the_minimap(user):
    user.load(near=n("disk"), far=n("disk"))
    user.document.edit("Move", replace(user.document.graph, positions={"near": (0, 0), "far": (4000, 4000)}))
    canvas, card = user.canvas, user.scene.cards["far"]
    canvas.look_at(QPointF(0, 0), 1)
    user.window.workspace.go_to_node(("far",))
    assert canvas.minimap.isVisible() and canvas.sight.contains(card.outline)
    assert not canvas.mapFromScene(card.outline).boundingRect().intersects(canvas.minimap.geometry())
