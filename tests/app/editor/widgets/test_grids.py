import numpy as np
from PySide6.QtCore import QEvent, Qt
from PySide6.QtGui import QKeyEvent
from PySide6.QtWidgets import QApplication

from morphloom import nodes as mm
from morphloom.app.editor.panels.inspector.paint import stamp
from morphloom.engine.kernel.elements.element import Element
from support.editor import RIGHT, SHIFT
from support.graphs import n


def test_members_are_clicked_and_dragged_and_the_margin_extends_the_matrix(look, user):
    look.load(shape=n("element"))
    grid = look.editor("matrix").grid
    look.cell(grid, 1, 1)
    assert look.values("shape") == {"matrix": "0 1 0; 1 0 1; 0 1 0"}
    user.drag(*(look.reach(grid, grid.box(0, column).center().toPoint()) for column in range(3)))
    assert look.values("shape") == {"matrix": "1 1 1; 1 0 1; 0 1 0"} and user.document.history.count() == 2
    before = user.value("shape").offsets.tolist()
    look.cell(grid, -1, -1)
    assert user.value("shape").offsets.tolist() == [[-2, -2], *before]


def test_an_unset_element_offers_a_blank_grid(look):
    look.load(objects=n("label"))
    editor = look.editor("element")
    assert editor.field.placeholderText() == "automatic"
    look.click(editor.unfold)
    look.cell(editor.grid, 1, 1)
    assert look.values("objects") == {"element": "0 0 0; 0 1 0; 0 0 0"}


def test_the_origin_may_leave_the_matrix(look, user):
    look.load(shape=n("element", matrix="1 1"))
    editor = look.editor("matrix")
    look.cell(editor.grid, -1, 2, RIGHT)
    assert look.values("shape") == {"matrix": "1 1", "origin": [-1, 2]}
    look.press("Up", "o")
    assert user.value("shape").origin == (-2, 2) and look.editor("origin").field.text() == "-2, 2"
    look.click(editor.origin)
    look.cell(editor.grid, 0, 0)
    look.click(editor.turn)
    assert user.value("shape").offsets.tolist() == [[0, 0], [1, 0]]
    look.pick(editor.more, "Reflect")
    look.fill(editor.columns, "5")
    assert user.value("shape").offsets.tolist() == [[-1, 0], [0, 0]] and user.value("shape").matrix.shape == (2, 5)


def test_heights_are_typed_into_cells(look, user):
    look.load(shape=n("weighted_element", heights="0 0 0"))
    editor = look.editor("heights")
    editor.grid.setFocus()
    user.pick("-2,5")
    look.press("Right", "Right", "Del")
    assert look.values("shape") == {"heights": "-2.5 0 ."}
    look.pick(editor.presets, "cross()")
    assert look.values("shape") == {"heights": ". 0 .; 0 0 0; . 0 ."}


def test_a_block_of_a_spreadsheet_is_pasted_and_copied(look, user):
    look.load(worn=n("erode"))
    editor, clipboard = look.editor("element"), QApplication.clipboard()
    look.click(editor.unfold)
    editor.grid.setFocus()
    clipboard.setText("1\t\t1\r\n\t1\t\r\n")
    look.press("Ctrl+V")
    assert look.values("worn") == {"element": "1 0 1; 0 1 0"}
    clipboard.setText("1,5\t\n0\t-2\n")
    look.press("Ctrl+V", "Ctrl+C")
    assert editor.heights.isChecked() and clipboard.text() == "1.5\t.\n0\t-2\n"
    clipboard.setText("1 1\n1")
    look.press("Ctrl+V")
    assert "Row 2" in look.row("element").note.text() and len(user.document.graph.nodes) == 1
    look.click(editor.heights)
    assert editor.grid.value == Element([[1, 0], [1, 1]])


def test_an_element_that_reads_a_parameter_and_one_of_three_dimensions(look, user):
    look.load(r=n("input", kind="number", default=2), shape=n("element", matrix="disk(r)"))
    editor = look.editor("matrix")
    assert editor.grid.value == mm.disk(2)
    look.pick(editor.presets, "cube(3)")
    look.fill(editor.plane, "2")
    look.cell(editor.grid, 0, 1)
    assert np.argwhere(~user.value("shape").matrix).tolist() == [[2, 0, 1]]


def test_a_pattern_has_three_states(look, user):
    look.load(shape=n("pattern", text=". . .; . . .; . . ."))
    editor, seen = look.editor("text"), ""
    for _ in range(3):
        look.cell(editor.grid, 0, 0)
        seen += look.values("shape")["text"][0]
    assert seen == "10."
    look.press("Down", "1", "Right", "0")
    assert look.values("shape") == {"text": ". . .; 1 0 .; . . ."}
    look.pick(editor.presets, "golay l")
    look.click(editor.turn)
    assert user.value("shape") == mm.rotate_pattern("000/.1./111", 45)
    look.fill(editor.rows, "1")
    assert look.values("shape") == {"text": "1 1 0"}


def test_a_stroke_of_paint_is_one_step(look, user):
    look.load(marker=n("paint"))
    editor = look.editor("image")
    user.drag(look.at(2, 1, editor.view), look.at(2, 9, editor.view))
    user.click(look.at(2, 4, editor.view), keys=SHIFT)
    look.settle()
    assert np.flatnonzero(look.shown[2]).tolist() == [1, 2, 3, 5, 6, 7, 8, 9] and user.document.history.count() == 2

    look.choose(editor.pixel_type, "8-bit")
    look.fill(editor.rows, "6")
    look.fill(editor.value, "300")
    user.click(look.at(0, 0, editor.view))
    assert "at most 255" in look.row("image").note.text()
    look.fill(editor.value, "7")
    look.hover(4, 0, editor.view)
    editor.view.setFocus()
    look.press("Return", "Right", "Return")
    assert look.shown.shape == (6, 16) and look.shown[4, :3].tolist() == [7, 7, 0] and look.shown[2, 1] == 255
    look.pick(editor.more, "Clear")
    assert not look.shown.any()


def test_a_marker_takes_the_size_of_its_backdrop(look, user):
    look.load(image=n("sample_image"), marker=n("paint"))
    editor = look.editor("image")
    look.choose(editor.backdrop, "Sample Image")
    user.click(look.at(150, 200, editor.view))
    look.settle()
    assert look.shown.shape == (303, 384) and np.abs(np.argwhere(look.shown) - (150, 200)).max() < 5
    look.select("image")
    look.select("marker")
    editor = look.editor("image")
    assert editor.backdrop.currentText() == "Sample Image" and len(editor.view.scene.layers) == 2
    look.click(editor.enlarge)
    assert editor.view.window() is editor.dialog and editor.view.height() > 300
    editor.dialog.close()
    assert editor.view.window() is user.window


def test_a_brush_is_round_and_stops_at_the_edge():
    stamp(pixels := np.zeros((4, 4), int), (0, 0), (0, 0), 3, 1)
    assert np.argwhere(pixels).tolist() == [[0, 0], [0, 1], [1, 0]]


def test_a_digit_with_ctrl_is_left_to_the_window(look):
    look.load(shape=n("element"))
    for kind in (QEvent.Type.ShortcutOverride, QEvent.Type.KeyPress):
        event = QKeyEvent(kind, Qt.Key.Key_0, Qt.KeyboardModifier.ControlModifier, "0")
        event.ignore()
        look.editor("matrix").grid.event(event)
        assert not event.isAccepted()
