import numpy as np
import pytest
from hypothesis import given

from morphloom import nodes as mm
from morphloom import workflows
from morphloom.engine.algebra.fusing import fused
from morphloom.engine.algebra.optimiser import runs
from morphloom.engine.model.graph import NodeError
from morphloom.engine.running.cache import Cache
from morphloom.engine.running.evaluation import Evaluator
from morphloom.engine.values.image import Image, PixelSize
from morphloom.nodes.registry import catalog
from morphloom.workflows.workflow import graph_of
from support import reference
from support.graphs import graph, n, run
from support.strategies import borders, elements, images, quick

RNG = np.random.default_rng(0)
MARKER, MASK = RNG.integers(0, 256, (2, 13, 17), np.uint8)
BLOBS = mm.closing(RNG.random((30, 40)) < 0.3)


@pytest.fixture(autouse=True)
def fuse_whenever_exact(monkeypatch):
    monkeypatch.setattr(runs, "estimated_seconds", lambda *_: 1.0)


def loop(kind, formula, body=None, ports=None, **settings):
    """X is carried through `formula`, which may use the mask M."""
    wires = {name: f"@{name}.value" for name in "XM" if name in formula}
    nodes = {"X": n("input"), "M": n("input"), "step": n("formula", formula=formula, **wires, **(ports or {}))}
    nodes |= {"next": n("output", name="X", value="@step")} | (body or {})
    own = n(kind, nodes, X="@X.value", M="@M.value", **settings)
    return graph(X=n("input"), M=n("input"), loop=own, result=n("output", value="@loop.X"))


def compared(built, id="loop", **inputs):
    """Holds the optimised results, or errors, to the literal ones. Gives the label of one node's rewrite."""
    calls = [Evaluator(catalog, literal=literal).call(built, inputs) for literal in (False, True)]
    label = calls[0].outcome(id).rewritten
    for output in built.ports("output").values():
        fast, slow = (call.outcome(output) for call in calls)
        assert str(fast.error) == str(slow.error)
        if isinstance(want := slow.values.get("value"), Image):
            got = fast.values["value"]
            reference.assert_same(got, want.array)
            assert (got.kind, got.pixel_size) == (want.kind, want.pixel_size)
        else:
            assert fast.values == slow.values
    return label


GROWTHS = [
    "(X + B) && M",
    "M && dilate(X, B, zero)",
    "conditional_dilate(X, M, B)",
    "(X || (X + [1 0 0])) && M",
    "X || ((X + [1 0 0]) && M)",
    "((X + [1 1 1]) || (X + [1; 1; 1])) && M && (M + B)",
    "n_conditional_dilate(X, M, B, 3)",
    "(X - B) || M",
    "X && ((X - B) || M)",
]


@pytest.mark.parametrize("formula", GROWTHS)
def test_conditional_dilations_become_reconstruction(formula):
    built = loop("until_stable", formula)
    for marker, mask in ((MARKER, MASK), (np.minimum(MARKER, MASK), MASK), (MARKER > 230, MASK > 99)):
        assert "reconstruction" in compared(built, X=marker, M=mask)


def test_colour_volumes_floats_and_pixel_sizes_are_rewritten_too():
    built = loop("until_stable", "(X + B) && M")
    sized = Image(MASK, pixel_size=PixelSize((2, 2), "mm"))
    for marker, mask in (
        (np.dstack([MARKER] * 3), np.dstack([MASK, MARKER, MASK])),
        (np.stack([MARKER] * 2), np.stack([MASK] * 2)),
        (MARKER - 99.5, MASK - 99.5),
        (MARKER // 9, sized),
        (sized, MARKER),
    ):
        assert compared(built, X=marker, M=mask)


@pytest.mark.parametrize(
    "formula",
    [
        "(X + [1 0 0]) && M",
        "dilate(X, B, periodic) && M",
        "erode(X, B, zero) || M",
        '(X + weighted_element("-9 0 -9")) && M',
        "dilate(X, B, algorithm=translation) && M",
        "(X + B) || M",
    ],
)
def test_other_loops_run_as_wired(formula):
    assert not compared(loop("until_stable", formula), X=MARKER, M=MASK)


def test_errors_stay_the_loops_own():
    built = loop("until_stable", GROWTHS[0])
    for marker in (MARKER[1:], MARKER > 9, np.where(MARKER > 9, np.nan, 0)):
        assert not compared(built, X=marker, M=MASK)
    with pytest.raises(NodeError, match="limit of 2"):
        run(loop("until_stable", GROWTHS[0], limit=2), X=MARKER // 255 * 255, M=MASK | 128)


def test_a_wired_pass_count_is_true_even_after_a_cached_rewrite():
    built, cache = loop("until_stable", GROWTHS[0]), Cache()
    given = {"X": Image(MARKER), "M": Image(MASK)}
    call = Evaluator(catalog, cache).call(built, given)
    assert call.outcome("loop").rewritten
    counted = graph(**{"X": n("input"), "M": n("input")}, passes=n("output", value="@loop.passes"))
    counted = type(built)(built.nodes | {"passes": counted.nodes["passes"]})
    assert Evaluator(catalog, cache).run(counted, given)["passes"] == call.passes("loop") > 2
    reference.assert_same(call.enter("loop", 0).outputs()["X"], np.minimum(mm.dilate(MARKER), MASK))


@pytest.mark.parametrize(
    ("body", "settings"),
    [
        ({"test": n("formula", formula="X != Y", X="@X.value", Y="@step")}, {}),
        (
            {
                "before": n("input"),
                "keep": n("output", name="before", value="@X.value"),
                "test": n("formula", formula="X != Y", X="@X.value", Y="@before.value"),
            },
            {"before": "@M.value"},
        ),
        (
            {
                "test": n("input", kind="flag", default=True),
                "changed": n("formula", formula="X != Y", X="@X.value", Y="@step"),
                "again": n("output", name="test", value="@changed"),
                "condition": n("output", value="@test.value"),
            },
            {},
        ),
    ],
)
def test_while_loops(body, settings):
    built = loop("while", GROWTHS[0], {"condition": n("output", value="@test")} | body, **settings)
    assert "reconstruction" in compared(built, X=MARKER, M=MASK)
    compared(built, X=MASK, M=MASK)


@pytest.mark.parametrize(
    "formula",
    [
        "n_thin(X)",
        "thin(thin(X, [0 1 1]), [1 1 0])",
        "X - (erode(X, [0 1 1], zero) && !(X + [0 0 1]))",
        "X && !(X (*) [0 1 1] || X (*) [1; 1; 0])",
        "n_conditional_thin(X, M)",
        "n_conditional_thicken(X, M)",
        "X || (erode(!X, [1 1 0]) && erode(X, [0 0 1], zero))",
    ],
)
def test_thinning_loops_use_the_queue(formula):
    for kind in ("until_stable", "repeat"):
        assert "thinning" in compared(loop(kind, formula), X=BLOBS, M=np.roll(BLOBS, 2, 0))


def test_thinning_by_a_pattern_that_turns():
    turning = {"P": n("input", kind="pattern"), "turn": n("rotate_pattern", pattern="@P.value")}
    turning["turned"] = n("output", name="P", value="@turn")
    for built in (
        loop("repeat", "thin(X, P)", turning, {"P": "@P.value"}, count=21, P="000/.1./111"),
        loop(
            "for_each", "thin(X, P)", {"item": n("input", kind="pattern")}, {"P": "@item.value"}, items=["011", "110"]
        ),
    ):
        assert "thinning" in compared(built, X=BLOBS * np.uint8(255), M=BLOBS)


@quick(150)
@given(images(("bool", "uint8", "int8"), max_side=7), elements(max_side=3), elements(max_side=3), borders)
def test_a_fused_element_does_the_work_of_both(image, first, second, border):
    if (both := fused(first, second, border)) is not None:
        for step in (reference.erode, reference.dilate):
            reference.assert_same(step(image, both, border), step(step(image, first, border), second, border))


def test_runs_fuse_unless_something_reads_the_middle():
    nodes = {"X": n("input"), "a": n("erode", image="@X.value"), "b": n("erode", image="@a", element="cross")}
    nodes |= {"c": n("erode", image="@b", element="disk(2)"), "result": n("output", value="@c")}
    assert compared(graph(**nodes), "c", X=MASK) == "3 erosions fused"
    assert compared(graph(**nodes, middle=n("output", value="@b")), "c", X=MASK) == ""
    assert compared(loop("repeat", "X + B", count=5), X=MASK, M=MASK) == "dilations fused"
    up_then_down = nodes | {
        "a": n("erode", image="@X.value", element="1;0;0"),
        "c": n("erode", image="@a", element="0;0;1"),
    }
    del up_then_down["b"]
    assert compared(graph(**up_then_down), "c", X=MASK) == ""


def test_equal_branches_run_once():
    nodes = {"X": n("input")}
    for side in "ab":
        nodes |= {f"disk_{side}": n("disk"), side: n("opening", image="@X.value", element=f"@disk_{side}")}
    built = graph(**nodes, both=n("make_list", items=["@a", "@b"]), result=n("output", value="@both"))
    first, second = run(built, X=MASK)["result"]
    assert first is second
    first, second = run(built, literal=True, X=MASK)["result"]
    assert first is not second


def test_the_hand_wired_example_is_rewritten():
    assert "thick_strokes_and_balls" in workflows.examples()
    built = graph_of("thick_strokes_and_balls")
    (id,) = (id for id, node in built.nodes.items() if node.type == "until_stable")
    assert "reconstruction" in compared(built, id)
