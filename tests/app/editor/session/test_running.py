"""Live runs, pausing, stopping and closing."""

import threading

import pytest

from morphloom.app.editor.shell.window import EditorWindow
from morphloom.app.editor.viewer.pane import Pane
from morphloom.engine.kernel.runtime.remarks import warn
from morphloom.engine.model.node_type import node
from morphloom.nodes.registry import catalog
from support.editor import wait_until
from support.graphs import graph, n


@pytest.fixture
def gate():
    """Holds up the node `stubborn`, which hears of no stop, like a long native call."""
    opened = threading.Event()

    @node()
    def stubborn(value: int = 1) -> int:
        opened.wait(60)
        warn("It took a while.")
        return value

    catalog.add(stubborn.node_type)
    yield opened
    opened.set()
    catalog.remove("stubborn")


def test_an_edit_reruns_only_what_is_downstream_and_a_drag_is_one_step(user):
    user.load(coins=n("sample_image"), disk=n("disk"), erode=n("erode", image="@coins", element="@disk"))
    ran = []
    user.runner.node_started.connect(ran.append)
    for radius in (4, 5, 6):
        user.document.set_value("disk", "radius", radius, dragging=True)
    user.document.end_merge()
    user.settle()
    assert ran == ["disk", "erode"]
    assert user.status("disk").preview.caption.startswith("13×13")
    user.press("Ctrl+Z")
    user.settle()
    assert not user.document.modified
    assert ran == ["disk", "erode"]  # undo comes from the cache


def test_paused_nothing_runs_until_asked(user):
    user.load(a=n("number", value=1), b=n("calculate", expression="a + 1", a="@a"), c=n("number"))
    user.press("F6")
    user.document.set_value("a", "value", 5)
    user.settle()
    assert [user.status(id).state == "paused" for id in "abc"] == [True, True, False]
    assert user.status("b").preview.caption == "2"
    user.press("F5")
    user.settle()
    assert (user.status("b").preview.caption, user.status("b").stale) == ("6", False)


def test_stop_does_not_wait_for_a_call_that_cannot_be_interrupted(user, gate):
    user.document.load(graph(slow=n("stubborn"), quick=n("number", value=7)))
    wait_until(lambda: user.status("slow").state == "running…" and user.window.commands["Stop"].isEnabled())
    user.press("Esc")
    assert user.runner.idle
    assert user.status("slow").state == "stopped"
    user.select("slow")
    user.press("Del")
    wait_until(lambda: user.status("quick").preview.caption == "7")


def test_the_viewer_says_that_its_result_is_old_during_a_long_run(user, gate):
    gate.set()
    user.load(slow=n("stubborn"))
    user.select("slow")
    user.settle()
    caption = user.window.findChild(Pane).caption
    gate.clear()
    user.document.set_value("slow", "value", 2)
    wait_until(lambda: caption.text() == "out of date")
    gate.set()
    user.settle()
    assert caption.text() != "out of date"


def test_stop_ends_an_endless_loop(user):
    body = {"a": n("input", kind="number"), "b": n("output", name="a", value="@a.value")}
    user.document.load(graph(loop=n("repeat", body, count=100_000_000, a=1)))
    wait_until(lambda: "loop" in user.runner.working)
    user.menu("Run", "Stop")
    wait_until(lambda: not any(thread.name == "morphloom-job" for thread in threading.enumerate()))
    assert user.runner.stopped


def test_closing_during_a_run_is_clean(user, gate):
    user.document.load(graph(slow=n("stubborn")))
    wait_until(lambda: "slow" in user.runner.working)
    user.press("Ctrl+W")
    assert not EditorWindow.all


def test_a_warning_shows_on_the_card_and_in_the_count(user, gate):
    gate.set()
    user.load(slow=n("stubborn"))
    assert user.status("slow").marks == (("alert", "warning"),)
    assert "It took a while." in user.canvas.tip_at(user.scene.cards["slow"].outline.center())
    assert user.window.status.problems.text() == "1 warning"


def test_a_node_that_the_optimiser_rewrote_says_so(user):
    user.load(
        coins=n("sample_image"),
        first=n("erode", image="@coins", element="square(3)"),
        twin=n("erode", image="@coins", element="square(3)"),
    )
    assert any(("auto-fix", "accent") in user.status(id).marks for id in ("first", "twin"))
    user.menu("Run", "Run as Wired")
    user.settle()
    assert not any(user.status(id).marks for id in ("first", "twin"))


def test_a_formula_drops_the_wires_of_names_that_it_loses(user):
    user.load(coins=n("sample_image"), disk=n("disk"), formula=n("formula", formula="X - B", X="@coins", B="@disk"))
    user.document.set_value("formula", "formula", "invert(X)")
    user.settle()
    assert (user.wires(), user.runner.problems()) == ({"coins.result > formula.X"}, [])
