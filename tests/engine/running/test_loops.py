import numpy as np
import pytest

from morphloom.engine.model.graph import NodeError
from morphloom.engine.running.cache import Cache
from morphloom.engine.running.evaluation import Evaluator
from support.graphs import graph, n, run
from support.probes import Probes


def carrying(expression, **more):
    """A body that carries the number x."""
    return {
        "x": n("input", kind="number"),
        "next": n("number", value=expression),
        "out": n("output", name="x", value="@next"),
        **more,
    }


def outputs_of(loop, *names, **around):
    return run(
        graph(**around, loop=loop, **{f"o_{name}": n("output", name=name, value=f"@loop.{name}") for name in names})
    )


@pytest.mark.parametrize(("count", "expected"), [(0, 0), (1, 1), (10, 55)])
def test_repeat_carries_several_values_at_once(count, expected):
    body = carrying(
        "y",
        y=n("input", kind="number", default=1),
        add=n("number", value="x + y"),
        o=n("output", name="y", value="@add"),
    )
    assert outputs_of(n("repeat", body, count=count, x=0), "x") == {"x": expected}


@pytest.mark.parametrize(
    ("gather", "expected"), [("list", [9, 1, 4]), ("supremum", 9), ("infimum", 1), ("sum", 14), ("last", 4)]
)
def test_for_each_collects_or_folds(gather, expected):
    body = {
        "item": n("input", kind="number"),
        "sq": n("number", value="item ^ 2"),
        "r": n("output", value="@sq", gather=gather),
    }
    assert outputs_of(n("for_each", body, items=[3, 1, 2]), "r") == {"r": expected}


def test_a_fold_over_nothing_says_so():
    with pytest.raises(NodeError, match="For Each made no pass"):
        outputs_of(n("for_each", {"r": n("output", value=1, gather="supremum")}, items=[]), "r")


def test_until_stable_counts_the_pass_that_changed_nothing():
    loop = n("until_stable", carrying("x // 2"), x=20, limit=6)
    assert outputs_of(loop, "x", "passes") == {"x": 0, "passes": 6}


@pytest.mark.parametrize(("start", "expected"), [(1, {"x": 128, "passes": 7}), (500, {"x": 500, "passes": 0})])
def test_while_tests_before_each_pass(start, expected):
    body = carrying("2 * x", test=n("flag", value="x < 100"), condition=n("output", value="@test"))
    assert outputs_of(n("while", body, x=start, limit=7), "x", "passes") == expected


def test_nested_loops_see_the_parameters_around_them():
    inner = n("repeat", carrying("x + step * item"), count="item", x="@x.value")
    body = {
        "item": n("input", kind="integer"),
        "x": n("input", kind="number"),
        "inner": inner,
        "o": n("output", name="x", value="@inner.x"),
    }
    loop = n("for_each", body, items="1, 2, 3", x=0)
    assert outputs_of(loop, "x", step=n("input", kind="number", default=10)) == {"x": 140}


@pytest.mark.parametrize(
    ("expression", "message"),
    [("x + 1", "hit its limit of 50 passes"), ("(x + 1) % 3", "cycles .* every 3 passes")],
)
def test_a_loop_that_cannot_end_says_why_by_name(expression, message):
    with pytest.raises(NodeError, match=f"^loop: Spinner {message}"):
        outputs_of(n("until_stable", carrying(expression), x=0, limit=50) | {"title": "Spinner"}, "x")


def test_what_no_pass_changes_runs_once():
    p = Probes()
    body = {
        "x": n("input", kind="number"),
        "fixed": n("add", tag="fixed"),
        "step": n("add", a="@x.value", b="@fixed", tag="step"),
        "o": n("output", name="x", value="@step"),
    }
    built = graph(p.catalog, loop=n("repeat", body, count=3, x=0), y=n("output", value="@loop.x"))
    assert (Evaluator(p.catalog).run(built), p.ran) == ({"y": 3}, ["fixed", "step", "step", "step"])


def test_any_pass_comes_back_within_a_small_memory():
    p, cache = Probes(), Cache(2_000_000)
    body = {"image": n("input"), "up": n("brighten", image="@image.value"), "o": n("output", name="image", value="@up")}
    built = graph(p.catalog, image=n("input"), loop=n("repeat", body, count=500, image="@image.value"))
    call = Evaluator(p.catalog, cache).call(built, {"image": np.zeros((100, 100), np.int32)})
    assert call.passes("loop") == 500
    for index in (499, 0, 250, 251, 77):
        p.ran.clear()
        assert call.enter("loop", index).outcome("up").values["result"].array[0, 0] == index + 1
        assert len(p.ran) <= 64
    assert cache.used <= cache.budget
