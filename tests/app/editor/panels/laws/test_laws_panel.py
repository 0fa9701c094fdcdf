import threading

import numpy as np
import pytest
from PySide6.QtWidgets import QApplication

from morphloom import nodes as mm
from morphloom.engine.algebra.laws.checker import LAWS, Checker
from morphloom.engine.kernel.runtime.cancellation import check_cancelled
from support.editor import wait_until
from support.graphs import n

PIXELS = np.random.default_rng(0).random((20, 20)) < 0.7


@pytest.fixture
def person(user):
    user.load(
        picture=n("paint", image={"dtype": "bool", "pixels": PIXELS.astype(int).tolist()}),
        B=n("element", matrix="1 0; 1 1"),
        eroded=n("erode", image="@picture", element="@B"),
        wrong=n("unreflected_dilate", image="@eroded", element="@B"),
        right=n("formula", formula="δ_C ε_C", X="@picture", C="@B"),
        out=n("output", value="@wrong"),
    )
    return user


def open_panel(user, *ids):
    user.select(*ids)
    user.press("Ctrl+L")
    return answered(user.window.docks["laws"].content())


def answered(panel):
    wait_until(lambda: panel.idle)
    return panel


def test_a_wrong_opening_is_caught_and_one_click_loads_the_counterexample(person):
    panel = open_panel(person, "eroded", "wrong")
    assert panel.formula.text() == "unreflected_dilate(X ⊖ B, B)"
    assert [panel.rows[law].text(1) for law in ("increasing", "anti_extensive")] == ["proved", "false"]
    assert not panel.load_buttons["increasing"].isVisible()
    person.click(person.on(panel.load_buttons["anti_extensive"]))
    answered(panel)
    assert (person.value("operator").array > person.value("paint").array).any()
    assert "Not anti-extensive" in person.document.graph.notes[0].text
    assert set(panel.verdicts) == set(LAWS) and list(panel.evidence.images) == ["X", "ψ(X)"]
    person.press("Ctrl+Z")
    assert "paint" not in person.document.graph.nodes and not person.document.graph.notes


def test_two_are_compared_by_formula_or_by_selection(person):
    panel = open_panel(person, "right")
    person.click(person.on(panel.other))
    person.pick("(X - B) + B")
    assert answered(panel).rows["equal"].text(1) == "proved"
    person.pick(" +")
    assert "column 14" in answered(panel).reason.text() and panel.verdicts["idempotent"].holds
    person.click(person.on(panel.keep))
    person.window.commands["Zoom to Fit"].trigger()
    person.document.select(["eroded", "wrong"])
    assert answered(panel).rows["equal"].text(1) == "false"
    person.click(person.on(panel.load_buttons["equal"]))
    person.settle()
    assert not mm.equal(person.value("operator"), person.value("operator_2"))


def test_the_check_runs_off_the_gui_thread_and_stops(person, monkeypatch):
    threads = []

    def endless(*_):
        threads.append(threading.current_thread())
        while True:
            check_cancelled()
            threading.Event().wait(0.002)

    monkeypatch.setattr(Checker, "check", endless)
    person.select("eroded")
    person.press("Ctrl+L")
    wait_until(lambda: threads and person.window.commands["Stop"].isEnabled())
    person.menu("Run", "Stop")
    assert threads[0] is not threading.main_thread()
    assert answered(person.window.docks["laws"].content()).rows["idempotent"].text(1) == "stopped"


def test_what_has_no_laws_says_why(person):
    assert "from an image to an image" in open_panel(person, "B").reason.text()


def test_a_colour_result_gets_no_verdicts(user):
    user.load(
        image=n("sample_image", name="coins"), both=n("merge_channels", red="@image", green="@image", blue="@image")
    )
    panel = open_panel(user, "both")
    assert "in colour" in panel.reason.text() and not panel.verdicts


def test_copying_as_text_and_latex(person):
    person.select("right")
    person.press("Ctrl+Shift+C")
    assert QApplication.clipboard().text() == "(X ⊖ B) ⊕ B"
    person.menu("Node", "Algebra", "Copy as LaTeX")
    assert QApplication.clipboard().text() == r"(X \ominus B) \oplus B"


def test_expanding_a_formula_and_making_its_dual(person):
    person.select("right")
    person.menu("Node", "Algebra", "Expand Formula")
    assert [person.document.graph.nodes[id].type for id in person.document.selection] == ["erode", "dilate"]
    last = person.document.selection[-1]
    person.press("Ctrl+Shift+D")
    np.testing.assert_array_equal(person.value(last), ~mm.opening(~PIXELS, "1 0; 1 1"))


def test_a_formulas_ports_follow_its_text(person):
    person.document.set_value("right", "formula", "X - C +")
    assert {"B.result > right.C", "picture.result > right.X"} < person.wires()
    person.document.set_value("right", "formula", "!X")
    assert "B.result > right.C" not in person.wires()
    np.testing.assert_array_equal(person.value("right"), ~PIXELS)


def test_expanding_a_basis(person):
    person.select("right")
    person.menu("Node", "Algebra", "Expand Basis")
    wait_until(lambda: "basis" in person.document.graph.nodes)
    assert person.document.step.title == "Basis of 3 patterns"
    np.testing.assert_array_equal(person.value("basis").array[2:-2, 2:-2], person.value("right").array[2:-2, 2:-2])


def test_exporting_as_python(person, tmp_path):
    person.will_answer(tmp_path / "script.py")
    person.menu("File", "Export", "Workflow as Python")
    namespace = {}
    exec((tmp_path / "script.py").read_text(encoding="utf-8"), namespace)
    np.testing.assert_array_equal(namespace["run"]()["out"], person.value("out"))
