import numpy as np
from PySide6.QtCore import QPoint, Qt
from PySide6.QtWidgets import QApplication, QLabel

from morphloom import nodes as mm
from morphloom.app.editor.widgets.text_boxes import Lines
from morphloom.engine.model.graph import Graph, Node
from morphloom.nodes.registry import catalog
from support.editor import wait_until
from support.graphs import n
from support.panels import given


def test_a_slider_drag_is_live_and_one_step_of_undo(look, user):
    look.load(disk=n("disk"))
    slider = look.editor("radius").slider
    for _ in range(2):
        user.hold(user.on(slider, QPoint(20, 8)), user.on(slider), end := user.on(slider, QPoint(slider.width(), 8)))
        assert look.values("disk") == {"radius": 50}
        user.let_go(end)
    assert user.document.history.count() == 2
    look.press("Left")
    assert look.editor("radius").field.text() == "49.5"
    look.press("Ctrl+Z", "Ctrl+Z", "Ctrl+Z")
    assert look.values("disk") == {} and look.editor("radius").field.text() == "3"


def test_a_field_takes_a_decimal_comma_or_an_expression_and_explains_a_refusal(look, user):
    look.load(r=n("input", kind="number", default=4), disk=n("disk"))
    field, note = look.editor("radius").field, look.row("radius").note
    look.fill(field, "2,5")
    assert look.values("disk") == {"radius": 2.5}
    look.press("Up")
    assert look.values("disk") == {"radius": 3}
    look.fill(field, "2 * r + 1", "Tab")
    assert note.text() == "= 9" and user.value("disk") == mm.disk(9)
    for text, words in (("-1", "at least 0"), ("2 +", "not a number"), ("1,000", "decimal comma")):
        look.fill(field, text)
        assert words in note.text() and field.text() == text and look.values("disk") == {"radius": "2 * r + 1"}
    look.press("Esc")
    assert field.text() == "2 * r + 1" and note.text() == "= 9"
    look.press("Ctrl+Z")
    assert field.text() == "3" and not note.isVisible()


def test_what_is_typed_goes_to_its_own_node_when_another_is_clicked(look, user):
    look.load(other=n("disk"), disk=n("disk"))
    look.click(look.editor("radius").field)
    user.press("Ctrl+A")
    user.type("7")
    user.select("other")
    assert look.values("disk") == {"radius": 7} and look.values("other") == {}


def test_a_threshold_slider_spans_the_image(look):
    look.load(image=given(np.array([[100, 4000]], np.uint16)), cut=n("threshold", image="@image.value"))
    look.editor("low").slider.setFocus()
    look.press("End")
    assert look.values("cut") == {"low": 4000}


def test_choices_wires_reset_expose_and_what_ran(look, user):
    look.load(image=n("sample_image"), worn=n("erode", image="@image"))
    assert look.row("image").received.text() == "303×384 · 8-bit, from Sample Image"
    look.choose(look.editor("algorithm").choice, "translation")
    assert "algorithm: translation" in look.inspector.status.text()
    look.choose(look.editor("algorithm").choice, "packed")
    assert "'packed'" in look.inspector.problem.text()
    look.pick(look.row("algorithm").menu, "Reset")
    assert look.values("worn") == {} and not look.inspector.problem.isVisible()
    look.fill(look.editor("element").field, "0.5 0 1")
    assert "whole numbers" in look.inspector.warning.text()

    look.pick(look.row("border").menu, "Expose as a Parameter")
    assert look.editor("border") is None
    look.select()
    look.choose(look.editor("border").choice, "zero")
    assert look.values("border")["default"] == "zero"
    look.select("worn")
    look.pick(look.row("image").menu, "Disconnect")
    look.pick(look.editor("image").samples, "horse")
    assert look.values("worn")["image"] == "sample:horse" and look.view.scene


def test_files_flags_and_optional_numbers(look, user, tmp_path):
    mm.write_image(path := tmp_path / "é.tif", np.arange(2 * 5 * 6, dtype=np.uint8).reshape(2, 5, 6))
    look.load(file=n("read_image"))
    user.will_answer(path)
    look.click(look.editor("path").browse)
    user.activate()
    look.click(look.editor("labels").box, QPoint(8, 8))
    look.fill(look.editor("frame").field, "1")
    assert look.values("file") == {"path": path, "labels": True, "frame": 1} and look.shown[0, 0] == 30
    look.fill(look.editor("frame").field, "")
    assert "frame" not in look.values("file")


def test_lists(look):
    look.load(a=n("opening_generator"), b=n("input", kind="list of text", choices=["area", "box"]), c=n("list_length"))
    look.fill(look.editor("items").field, "1, 2.5, 4")
    assert look.values("c") == {"items": [1, 2.5, 4]}
    look.select("b")
    look.pick(look.editor("default").choices, "area")
    assert look.values("b")["default"] == ["area"]
    look.select("a")
    look.fill(look.editor("elements").lines, "disk(2)")
    look.user.type("1 1; 0 1")
    look.press("Ctrl+Return")
    assert look.values("a") == {"elements": ["disk(2)", "1 1; 0 1"]}


def test_inputs_are_renamed_retyped_and_reordered(look, user):
    look.load(disk=n("disk", radius="r + 1"), image=n("input", default="sample:text"), r=n("input", kind="number"))
    look.fill(look.editor("name").field, "size")
    assert look.values("disk") == {"radius": "size + 1"}
    look.fill(look.editor("name").field, "image")
    assert "already named" in look.row("name").note.text()
    look.fill(look.editor("default").field, "2")
    look.fill(look.editor("maximum").field, "8")
    look.editor("default").slider.setFocus()
    look.press("End")
    assert user.value("disk") == mm.disk(9)
    look.click(look.inspector.form.earlier)
    assert list(user.document.plan.inputs) == ["size", "image"]
    look.choose(look.editor("kind").choice, "element")
    assert look.values("r") == {"kind": "element", "name": "size"} and "maximum" not in look.inspector.form.rows


def test_titles_and_help_are_edited_and_stay_text(look, user):
    look.load(worn=n("erode"))
    inspector = look.inspector
    look.fill(inspector.title, "<i>mine")
    assert user.document.step.title == "<i>mine"
    look.press("F1")
    assert "ε(f)(p) = min f(p + q)" in inspector.help.toPlainText() and inspector.help.isVisible()
    look.press("F1")
    look.select()
    look.fill(inspector.title, "Study")
    look.fill(inspector.form.help, "<img src=x> about", "Tab")
    assert (user.document.root.title, user.document.root.help) == ("Study", "<img src=x> about")
    look.tab(inspector.tabs, "Help")
    assert "<img src=x> about" in inspector.help.toPlainText()
    labels = [*inspector.findChildren(QLabel), *look.viewer.findChildren(QLabel)]
    assert {label.textFormat() for label in labels if label.text()} == {Qt.TextFormat.PlainText}


def test_a_formula_makes_ports_and_its_error_is_pointed_at(look):
    look.load(formula=n("formula"))
    look.fill(look.editor("formula").field, "(X - A) + ) B")
    field = look.editor("formula").field
    assert field.hasFocus() and (field.selectionStart(), field.selectedText()) == (10, ")")
    look.fill(field, "(X - A) + C")
    assert set(look.inspector.form.rows) == {"formula", "X", "A", "C"}


def test_the_keyboard_reaches_each_setting_in_order(look, user):
    look.load(line=n("line"))
    look.press("Ctrl+3")
    names = []
    for _ in range(4):
        names.append(QApplication.focusWidget().accessibleName())
        user.press("Tab")
    assert names == ["length", "More for length", "angle", "angle"]


def test_inside_a_loop_the_inputs_of_the_pass_show(look, user):
    body = {"item": n("input", kind="number"), "result": n("output", value="@item.value")}
    look.load(loop=n("for_each", body, items=[4, 7]))
    user.document.go_to(("loop",), passes={("loop",): 1})
    look.settle()
    assert look.row("item").received.text() == "7"


def test_every_kind_of_port_has_a_form_that_fits_and_changes_nothing(look, user):
    user.runner.set_live(False)
    seen, nodes = set(), {}
    for kind in catalog:
        ports = {
            (str(p.type), p.many, bool(p.type.choices), type(p.default), len(p.name) > 9) for p in kind.inputs.values()
        }
        if not ports <= seen:
            seen |= ports
            nodes[kind.id] = Node(kind.id)
    user.document.load(Graph(nodes | {"unknown": Node("no_such_node", {"size": 3})}))
    for id in user.document.graph.nodes:
        look.select(id)
        assert set(look.inspector.form.rows) <= set(user.document.step.inputs)
        assert look.inspector.scroll_area.horizontalScrollBar().maximum() == 0, id
    assert len(nodes) > 10 and user.document.history.count() == 0


def test_the_workflows_help_is_shown_without_a_scroll_bar_of_its_own(user):
    user.document.load(Graph(help="A sentence of some length. " * 16))
    user.settle()
    (box,) = (each for each in user.window.findChildren(Lines) if each.isVisible())
    wait_until(lambda: box.document().size().height() > 5 and not box.verticalScrollBar().maximum(), 5)
