import threading
import weakref
from dataclasses import replace

import numpy as np
import pytest

from morphloom import nodes as mm
from morphloom.engine.edits.nodes import move, set_value, with_node
from morphloom.engine.kernel.runtime import threads
from morphloom.engine.kernel.runtime.cancellation import Cancellation, Cancelled
from morphloom.engine.model.graph import NodeError
from morphloom.engine.running.cache import Cache
from morphloom.engine.running.evaluation import Evaluator
from morphloom.nodes.registry import catalog
from support.graphs import graph, n, run
from support.probes import Probes


@pytest.fixture
def p():
    return Probes()


def chain(p):
    return graph(
        p.catalog,
        x=n("input", kind="number", default=1),
        first=n("add", a="@x.value", tag="first"),
        second=n("add", a="@first", b="2 * x", tag="second"),
        aside=n("add", tag="aside"),
        y=n("output", value="@second"),
    )


def test_only_what_is_asked_for_runs(p):
    assert Evaluator(p.catalog).run(chain(p), {"x": 10}) == {"y": 31}
    assert p.ran == ["first", "second"]


def test_an_edit_reruns_only_what_is_downstream_and_undo_nothing(p):
    evaluator, before = Evaluator(p.catalog, Cache()), chain(p)
    evaluator.run(before)
    assert evaluator.run(set_value(before, "second", "b", 5)) == {"y": 7}
    assert evaluator.run(move(before, {"first": (5, 5)})) == {"y": 4}
    assert p.ran == ["first", "second", "second"]
    assert evaluator.run(before, {"x": 2}) == {"y": 7}


def test_an_edit_inside_a_subgraph_keeps_the_rest_of_it(p):
    def built(b):
        body = {"u": n("add", tag="u"), "v": n("add", a="@u", b=b, tag="v"), "result": n("output", value="@v")}
        return graph(p.catalog, inner=n("subgraph", body), y=n("output", value="@inner"))

    evaluator = Evaluator(p.catalog, Cache())
    assert [evaluator.run(built(b))["y"] for b in (1, 2)] == [2, 3]
    assert p.ran == ["u", "v", "v"]


@pytest.mark.parametrize("how", ["set", "given", "wired"])
def test_a_changed_file_is_read_again(tmp_path, how):
    path = tmp_path / "a.png"
    source = {"set": n("read_image", path=str(path)), "given": n("input"), "wired": n("read_image", path="@name")}[how]
    port = "value" if how == "given" else "image"
    built = graph(name=n("text", value=str(path)), image=source, y=n("output", value=f"@image.{port}"))
    evaluator = Evaluator(catalog, Cache())
    for width in (3, 40):
        mm.write_image(path, np.zeros((2, width), np.uint8))
        assert evaluator.run(built, {"image": path} if how == "given" else {})["y"].shape == (2, width)


def test_the_cache_keeps_to_its_budget_and_drops_the_least_used():
    cache = Cache(35_000)
    for key in "abc":
        cache.put(key, key, 10_000)
    cache.get("a")
    cache.put("d", "d", 10_000)
    cache.put("huge", "huge", 50_000)
    assert [cache.get(key) for key in ("a", "b", "c", "d", "huge")] == ["a", None, "c", "d", None]
    assert cache.used <= cache.budget


def test_a_long_chain_holds_few_images_at_a_time(p):
    nodes = {"n0": n("input")} | {
        f"n{i}": n("brighten", image=f"@n{i - 1}" + ".value" * (i == 1)) for i in range(1, 2000)
    }
    call = Evaluator(p.catalog).call(graph(p.catalog, **nodes), {"n0": np.zeros((2, 2), int)})
    alive, most = weakref.WeakSet(), []
    call.observer = lambda _, outcome: outcome and (alive.update(outcome.values.values()), most.append(len(alive)))
    assert call.outcome("n1999").values["result"].array[0, 0] == 1999
    assert max(most) <= 4


def test_an_error_names_its_node_by_path_and_other_branches_go_on(p):
    body = {"index": n("input", kind="integer"), "bad": n("crash", a="index", when=2), "r": n("output", value="@bad")}
    built = graph(
        p.catalog,
        outer=n("subgraph", {"loop": n("repeat", body, count=5), "result": n("output", value="@loop.r")}),
        good=n("add", tag="good"),
        broken=n("output", value="@outer"),
        fine=n("output", value="@good"),
    )
    call = Evaluator(p.catalog).call(built)
    with pytest.raises(NodeError, match=r"^outer › loop \(pass 3\) › bad: ZeroDivisionError") as caught:
        call.outputs()
    assert caught.value.path == ("outer", "loop", "bad")
    assert p.ran == ["good"]
    assert (call.outcome("outer").blocked, call.outcome("broken").blocked) == (False, True)
    assert call.enter("outer").passes("loop") == 3


def test_a_warning_is_pinned_to_its_node_or_else_issued(p):
    built = graph(
        p.catalog,
        inner=n("subgraph", {"d": n("doubt"), "result": n("output", value="@d")}),
        y=n("output", value="@inner"),
    )
    with pytest.warns(mm.MorphloomWarning, match="Are you sure"):
        Evaluator(p.catalog).run(built)
    call = Evaluator(p.catalog).call(built)
    call.observer = lambda *_: None
    assert call.outcome("inner").warnings == ("Are you sure?",)


def test_independent_branches_run_side_by_side(p, monkeypatch):
    monkeypatch.setattr(threads, "_threads", 2)
    p.hook = threading.Barrier(2, timeout=60).wait
    branches = {name: n("brighten", image="@image.value") for name in "ab"}
    built = graph(p.catalog, image=n("input"), **branches, x=n("output", value="@a"), y=n("output", value="@b"))
    Evaluator(p.catalog).run(built, {"image": np.zeros((600, 600), np.uint8)})
    assert len(set(p.ran)) == 2


def test_a_stop_ends_a_loop(p):
    switch = Cancellation()
    p.hook = lambda: len(p.ran) == 5 and switch.cancel()
    body = {
        "x": n("input", kind="number", default=0),
        "up": n("add", a="@x.value"),
        "o": n("output", name="x", value="@up"),
    }
    built = graph(p.catalog, loop=n("repeat", body, count=10**7), y=n("output", value="@loop.x"))
    with switch.watching(), pytest.raises(Cancelled):
        Evaluator(p.catalog).run(built)
    assert len(p.ran) == 5


@pytest.mark.parametrize(("x", "expected", "ran"), [(0, 11, ["a", "b"]), (1, 21, ["c"])])
def test_a_branch_runs_only_the_chosen_side(p, x, expected, ran):
    sides = {"a": n("add", a=9, tag="a"), "b": n("add", a="@a", tag="b"), "c": n("add", a=20, tag="c")}
    for choice in (n("if", condition="x < 1", then="@b", otherwise="@c"), n("switch", index="x", cases=["@b", "@c"])):
        p.ran.clear()
        built = graph(p.catalog, x=n("input", kind="integer"), **sides, pick=choice, y=n("output", value="@pick"))
        assert (Evaluator(p.catalog).run(built, {"x": x})["y"], p.ran) == (expected, ran)
        assert p.catalog.plan(built).eager == ["x", "pick", "y"]


def test_a_wired_default_runs_only_without_a_value(p):
    built = graph(
        p.catalog, d=n("add", tag="d"), x=n("input", kind="number", default="@d"), y=n("output", value="@x.value")
    )
    assert (Evaluator(p.catalog).run(built, {"x": 7}), p.ran) == ({"y": 7}, [])
    assert (Evaluator(p.catalog).run(built), p.ran) == ({"y": 1}, ["d"])


def test_a_bypassed_node_hands_on_its_input(p):
    built = chain(p)
    built = with_node(built, "first", replace(built.nodes["first"], bypass=True))
    assert (Evaluator(p.catalog).run(built, {"x": 10}), p.ran) == ({"y": 30}, ["second"])


def test_a_shortcut_is_taken_unless_literal_and_inside_shows_this_call():
    image = np.array([[0, 1, 0, 1, 1, 0]], np.uint8)
    built = graph(image=n("input"), opened=n("opening", image="@image.value", element="1 1"))
    fast, slow = (Evaluator(catalog, literal=flag).call(built, {"image": image}) for flag in (False, True))
    assert (fast.outcome("opened").shortcut, slow.outcome("opened").shortcut) == (True, False)
    inside = fast.enter("opened")
    (eroded,) = [id for id, node in inside.plan.graph.nodes.items() if node.type == "erode"]
    assert inside.outcome(eroded).values["result"].array.tolist() == [[0, 0, 0, 0, 1, 0]]


def test_an_element_may_be_an_expression():
    built = graph(
        r=n("input", kind="integer", default=1),
        image=n("input"),
        grown=n("dilate", image="@image.value", element="square(2 * r + 1)"),
        y=n("output", value="@grown"),
    )
    assert run(built, image=np.pad([[True]], 4), r=2)["y"].array.sum() == 25


@pytest.mark.parametrize(
    ("nodes", "message"),
    [
        ({"a": n("erod")}, "no node type 'erod'. Did you mean 'erode'"),
        ({"a": n("disk", radus=2)}, "no input 'radus'. Did you mean 'radius'"),
        ({"a": n("invert")}, "'image' needs an image"),
        ({"a": n("invert", image="@b"), "b": n("disk")}, "takes an image, not an element"),
        ({"a": n("invert", image="@bb"), "b": n("paint")}, "which is no node. Did you mean 'b'"),
        ({"a": n("invert", image="@b.reslt"), "b": n("paint")}, "no output 'reslt'. Did you mean 'result'"),
        ({"a": n("invert", image="@b"), "b": n("invert", image="@a")}, "circle through a, b"),
        ({"a": n("disk", radius="2 * radus"), "radius": n("input", kind="number")}, "Did you mean 'radius'"),
        ({"a": n("disk", radius=-1)}, "'radius' must be at least 0"),
        ({"a": n("output", name="../up", value=1)}, "cannot name a port"),
        ({"b": n("output", name="X", value=1), "a": n("output", name="x", value=1)}, "already named 'x'"),
        ({"a": n("repeat")}, "needs a 'body'"),
        ({"a": n("while", {"x": n("output", value=1)})}, "Output named 'condition'"),
        ({"a": n("until_stable", {"x": n("output", value=1)})}, "needs a carried value"),
    ],
)
def test_problems_are_found_without_running_and_also_end_a_run(nodes, message):
    built = graph(**nodes)
    assert any(problem.path == ("a",) and message in problem.cause for problem in catalog.plan(built).problems())
    assert Evaluator(catalog).call(built).outcome("a").error.path == ("a",)
