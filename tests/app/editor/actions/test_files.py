"""Opening, saving, dropping and pasting, and what the window remembers."""

from collections import Counter

import numpy as np
import pytest
from PySide6.QtGui import QImage
from PySide6.QtWidgets import QApplication, QTabBar

from morphloom import nodes as mm
from morphloom.app.editor.look import theme
from morphloom.app.editor.shell.window import EditorWindow
from morphloom.workflows.workflow import example_files
from support.editor import SHIFT, wait_until
from support.graphs import n, text_of

PIXELS = np.random.default_rng(0).integers(0, 256, (40, 50, 3), np.uint8)


@pytest.fixture
def picture(tmp_path):
    mm.write_image(path := tmp_path / "é 图.png", PIXELS)
    return path


@pytest.fixture
def workflow(tmp_path):
    nodes = {"image": n("input", default="sample:coins"), "dark": n("invert", image="@image.value")}
    (path := tmp_path / "dark.loom").write_text(text_of(nodes | {"out": n("output", value="@dark")}))
    return path


def test_a_file_without_positions_is_arranged_yet_saved_unchanged(user, workflow):
    written = workflow.read_bytes()
    user.will_answer(workflow)
    user.press("Ctrl+O")
    assert len({card.x() for card in user.scene.cards.values()}) == 3
    user.press("Ctrl+S")
    assert workflow.read_bytes() == written


def test_unsaved_work_is_asked_about(user, workflow):
    user.window.open(workflow)
    user.select("dark")
    user.press("M")
    assert user.window.isWindowModified()
    user.will_answer("Cancel", "Cancel", "Save")
    user.press("Ctrl+N", "Ctrl+W")
    assert user.document.modified
    user.press("Ctrl+N")
    assert "bypass" in workflow.read_text()
    assert not user.document.root.nodes
    user.press("N", "Return")
    user.will_answer("Save", "Cancel", "Don't Save")
    user.press("Ctrl+Q")
    assert EditorWindow.all
    user.press("Ctrl+Q")
    assert not EditorWindow.all


def test_a_broken_file_or_a_failed_save_loses_nothing(user, workflow, tmp_path):
    user.press("N", "Return")
    before = user.text()
    workflow.write_text("{,")
    user.will_answer(workflow)
    user.press("Ctrl+O")
    assert "not valid JSON" in user.told
    user.document.file = tmp_path / "gone" / "a.loom"
    user.will_answer("Save")
    user.press("Ctrl+W")
    assert "cannot be written" in user.told
    assert (user.text(), user.window.isVisible()) == (before, True)


def test_a_file_changed_by_someone_else_is_not_overwritten_unasked(user, workflow):
    user.window.open(workflow)
    workflow.write_text(theirs := workflow.read_text() + "\n\n")
    user.will_answer("Cancel")
    user.press("Ctrl+S")
    assert workflow.read_text() == theirs


def test_an_example_opens_as_a_copy(user, tmp_path):
    user.runner.set_live(False)
    shipped = example_files()["aneurysms"]
    user.window.open(shipped)
    user.will_answer(shipped.with_name("mine.loom"), tmp_path / "mine")
    user.press("Ctrl+S")
    assert "part of the installation" in user.told
    user.press("Ctrl+S")
    assert user.document.file == tmp_path / "mine.loom"


def test_dropped_files_do_the_obvious_thing(user, picture, workflow, tmp_path):
    user.drop([picture], user.on(user.canvas))
    assert list(user.document.plan.inputs) == ["image"]
    assert np.array_equal(user.value("image"), PIXELS)
    user.drop([picture], user.corner())
    assert user.document.step.node.type == "read_image"
    user.drop([workflow], user.corner(), SHIFT)
    assert (user.document.step.title, list(user.document.step.outputs)) == ("dark", ["out"])
    user.will_answer("Don't Save")
    user.drop([workflow], user.corner())
    wait_until(lambda: user.document.file == workflow)
    user.drop([picture], user.card("image"))
    assert np.array_equal(user.value("out"), 255 - PIXELS)
    user.drop([tmp_path], user.corner())
    assert user.window.docks["batch"].isVisible()


def test_an_image_opens_as_a_new_graph(user, picture):
    user.window.open(picture)
    assert (user.document.file, user.document.name) == (None, "é 图")
    assert np.array_equal(user.value("image"), PIXELS)


@pytest.mark.parametrize("room", [10**6, 10])
def test_a_pasted_image_survives_saving_and_reopening(user, workflow, picture, monkeypatch, room):
    monkeypatch.setattr("morphloom.app.editor.actions.importing._MOST_EMBEDDED", room)
    user.window.open(workflow)
    QApplication.clipboard().setImage(QImage(str(picture)))
    user.move(user.corner())
    user.press("Ctrl+V")
    wait_until(lambda: user.document.modified)
    id = user.document.current
    QApplication.clipboard().clear()
    user.press("Ctrl+S", "Ctrl+N")
    user.menu("File", "Open Recent", "dark.loom")
    assert np.array_equal(user.value(id), PIXELS)


def test_layout_and_theme_are_remembered(user, new_user):
    try:
        user.menu("View", "Light Theme")
        user.press("Ctrl+4", "Ctrl+1", "Ctrl+1")
        user.leave()
        theme.apply("dark")
        docks = (again := new_user()).window.docks
        assert (theme.name(), docks["problems"].isVisible(), docks["palette"].isVisible()) == ("light", True, False)
        again.menu("View", "Reset Layout")
        assert (docks["problems"].isVisible(), docks["palette"].isVisible()) == (False, True)
    finally:
        theme.apply("dark")


def test_a_stored_layout_leaves_no_tab_over_the_menus(user, new_user):
    user.leave()
    window = new_user().window
    QApplication.processEvents()
    bars = [bar for bar in window.findChildren(QTabBar) if bar.parent() is window and bar.isVisible()]
    assert not any(bar.geometry().intersects(window.menuBar().geometry()) for bar in bars)


def test_the_window_fits_a_small_screen_and_no_shortcut_is_ambiguous(user):
    for dock in user.window.docks.values():
        dock.reveal()
        QApplication.processEvents()
        least = user.window.minimumSizeHint()
        assert least.width() <= 1366 and least.height() <= 700, dock.objectName()
    for widget in (user.canvas, user.window.docks["viewer"].content()):
        reachable = [
            action
            for action in user.window.commands.values()
            if action.shortcutContext().name == "WindowShortcut" or action in widget.actions()
        ]
        keys = Counter(key.toString() for action in reachable for key in action.shortcuts())
        assert [key for key, count in keys.items() if count > 1] == []


def test_any_command_or_node_is_found_by_name(user, workflow):
    user.window.open(workflow)
    user.press("Ctrl+F")
    user.pick("invert")
    user.press("Ctrl+K")
    user.pick("bypass")
    assert user.document.graph.nodes["dark"].bypass


def test_what_is_opened_after_recovered_work_is_not_modified(user, workflow):
    user.document.load(user.document.root, modified=True)
    user.will_answer("Don't Save")
    user.window.open(workflow)
    assert not user.document.modified


def test_an_image_dropped_on_a_wired_input_takes_the_place_of_the_wire(user, picture):
    user.window.open("numeric_example")
    before = user.wires()
    user.drop([picture], user.card("image"))
    assert np.array_equal(user.value("image"), PIXELS)
    user.press("Ctrl+Z")
    assert user.wires() == before


def test_an_opened_image_is_shown_and_an_earlier_complaint_goes(user, picture, tmp_path):
    (broken := tmp_path / "broken.loom").write_text("{")
    user.will_answer(broken, picture)
    user.press("Ctrl+O")
    assert "broken.loom" in user.told
    user.press("Ctrl+O")
    assert (user.document.current, user.told) == ("image", "")


def test_a_name_with_a_decimal_point_still_gets_its_suffix(user, tmp_path):
    user.load(disk=n("disk"))
    user.will_answer(tmp_path / "radius 2.5")
    user.press("Ctrl+S")
    file = tmp_path / "radius 2.5.loom"
    assert user.document.file == file
    file.write_text("kept")
    user.will_answer(tmp_path / "radius 2.5", "Cancel")
    user.press("Ctrl+Shift+S")
    assert "already exists" in user.asked[-1] and file.read_text() == "kept"


def test_hiding_a_panel_by_its_key_gives_the_canvas_the_keyboard(user):
    user.load(disk=n("disk"))
    user.select("disk")
    user.settle()
    user.press("Ctrl+2", "Ctrl+2")
    assert not user.window.docks["viewer"].isVisible() and user.canvas.hasFocus()
