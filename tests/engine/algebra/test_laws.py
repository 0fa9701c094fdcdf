import numpy as np
import pytest

from morphloom import nodes as mm
from morphloom.engine.algebra.formula.building import formula_graph
from morphloom.engine.algebra.laws.basis import basis, basis_graph
from morphloom.engine.algebra.laws.checker import LAWS, Checker
from morphloom.engine.algebra.laws.exhibit import exhibit
from morphloom.engine.algebra.laws.operator import Operator, selected_operator
from morphloom.engine.algebra.selection import select
from morphloom.engine.algebra.tracing import BINARY
from morphloom.engine.running.evaluation import Evaluator
from morphloom.nodes.registry import catalog
from support.graphs import graph, n, run
from support.reference import assert_same


def operator(text, **settings):
    return Operator(formula_graph(text, catalog), catalog, settings)


def letters(checker, laws=LAWS):
    return "".join({"proved": "P", "false": "F"}.get(checker.check(law).kind, "?") for law in laws)


@pytest.mark.parametrize(
    ("text", "expected"),
    [  # increasing, extensive, anti-extensive, idempotent, translation-invariant, self-dual, homotopic
        ("X", "PPPPPPP"),
        ("!X", "FFFFPPF"),
        ("(X - B) + B", "PFPPPFF"),
        ("X - cross()", "PFPFPFF"),
        ("X - [1 0 0]", "PFFFPFF"),
        ("n_closing(X, [1 1], 2)", "PPFPPFF"),
        ("closing(X, [1 1 1], zero)", "PFF?PFF"),
        ("γ_B φ_B", "PFFPPFF"),
        ("X o B || X o C", "PFPPPFF"),
        ('opening(X, weighted_element("0 40 0"))', "PFPPPFF"),
        ("median_filter(X)", "PFFFPPF"),
        ("gradient(X)", "FFFFPFF"),
        ("X >= 128", "PFF?P??"),
        ("thinning_skeleton(X)", "FFPPPFP"),
        ("thicken(X, [1 1 1; . 0 .; 0 0 0])", "FPFFPFP"),
        ("opening_by_reconstruction(X)", "PFP?PFF"),
        ("fill_holes(X)", "?PF??FF"),
        ("clear_border(X)", "FFP?FFF"),
        ("X || frame(X)", "?PF?FFF"),
    ],
)
def test_verdicts(text, expected):
    assert letters(Checker(operator(text), trials=40)) == expected


def test_an_opening_on_the_unreflected_dilation_is_caught_with_a_small_counterexample():
    for settings in ({"B": "1 0; 1 1"}, {"B": "1 1"}, {}):
        verdict = Checker(operator("unreflected_dilate(X - B, B)", **settings)).check("anti_extensive")
        image, drawn = verdict.counterexample.images["X"], settings | dict(verdict.counterexample.runs[0][1])
        assert not verdict.holds and image.size <= 6
        assert (mm.unreflected_dilate(mm.erode(image, drawn["B"]), drawn["B"]) > image).any()
    assert Checker(operator("unreflected_dilate(X - B, B)", B="disk(2)")).check("anti_extensive").kind == "proved"


def test_a_law_can_hold_on_binary_images_only():
    contradiction = operator("X && !X")
    assert Checker(contradiction, images="binary").check("increasing").holds
    verdict = Checker(contradiction).check("increasing")
    assert verdict.counterexample.images["X"].dtype == np.uint8 and "No binary counterexample" in verdict.reason


def test_simple_points_that_may_not_go_together_prove_nothing():
    assert letters(Checker(operator("X - (X (*) [0 1 1] || X (*) [1 1 0])")), ["homotopic"]) == "F"
    corner = operator("thin(X, [0 0 .; 0 1 1; . 1 .])")
    assert [letters(Checker(corner, diagonals=d), ["homotopic"]) for d in (True, False)] == ["P", "F"]


def test_a_fixed_mask_sets_the_size_and_breaks_translation_invariance():
    mask = np.add.outer(np.arange(20), np.arange(24)) % 7 < 4
    assert letters(Checker(operator("X && M", M=mask), trials=20)) == "PFPPFFF"


@pytest.mark.parametrize(
    ("a", "b", "expected"),
    [
        ("X - B", "!(!X + ~B)", "P"),
        ("X - square(3) - square(3)", "X - square(5)", "P"),
        ("(X || Y) + B", "(X + B) || (Y + B)", "P"),
        ("X + [1 1 0] || X + [0 1 1]", "X + [1 1 1]", "P"),
        ("median_filter(X, [1 1 1])", "rank_filter(X, [1 1 1], 2)", "P"),
        ("X - (X - Y)", "X && Y", "?"),
        ("X - B", "!(!X + B)", "F"),
        ("X o disk(5)", "X o disk(5.1)", "F"),
    ],
)
def test_equality(a, b, expected):
    assert letters(Checker(operator(a), operator(b), trials=100), ["equal"]) == expected


def test_a_difference_at_the_edge_only_is_called_so():
    verdict = Checker(operator("X + [1 0 0] + [0 0 1]"), operator("X")).check("equal")
    assert not verdict.holds and "away from the image's edge" in verdict.reason


def test_what_cannot_be_checked_is_refused():
    with pytest.raises(mm.MorphloomError, match="'r' needs a number"):
        operator("X - disk(r)")
    with pytest.raises(mm.MorphloomError, match="from an image to an image"):
        operator("count_pixels(X)")
    with pytest.raises(mm.MorphloomError, match="no grey test image"):
        Checker(operator("thin(X)"), images="grey")


def test_a_default_is_not_mistaken_for_the_unknown():
    body = {
        "image": n("input"),
        "t": n("threshold", image="@image.value", low="level"),
        "result": n("output", value="@t"),
    }
    built = graph(
        image=n("input"),
        count=n("count_pixels", image="@image.value"),
        own=n("subgraph", body | {"level": n("input", kind="number", default=1)}, image="@image.value", level="@count"),
        out=n("output", value="@own"),
    )
    assert letters(Checker(Operator(built, catalog)), ["increasing"]) == "F"


@pytest.mark.parametrize(
    ("a", "b"),
    [
        ("reconstruct_by_dilation(X - ball(1), X)", "reconstruct_by_dilation(X - ball(1), X, square(3))"),
        ("fill_holes(translate(X, planes=1))", "fill_holes(translate(X, planes=1), cross())"),
        ("first_point(X)", "X ∖ ((X + [0 0 1]) || ((X + [1 1 1]) + [0; 0; 1]))"),
    ],
)
def test_what_looks_equal_on_a_small_plane_is_not_proved(a, b):
    checker = Checker(operator(a), operator(b), images="binary")
    assert not checker.is_proved("equal", BINARY) and checker.check("equal").kind == "false"


def test_a_verdict_says_whether_it_is_about_planes_or_volumes():
    pair = operator("fill_holes(X)"), operator("fill_holes(X, cross())")
    on_planes, on_volumes = (Checker(*pair, images="binary", dimensions=d).check("equal") for d in (None, 3))
    assert on_planes.kind == "proved" and "2-D images only" in on_planes.reason and on_planes.trials > 0
    assert on_volumes.kind == "false" and on_volumes.as_json()["dimensions"] == 3
    thinning = Checker(operator("thin(X, [0 0 0; . 1 .; 1 1 1])"), dimensions=3)
    assert not thinning.is_proved("homotopic", BINARY) and thinning.is_proved("homotopic", BINARY, 2)


def test_a_loop_is_told_apart_by_the_parameters_that_its_body_reads():
    body = {
        "image": n("input"),
        "eroded": n("erode", image="@image.value", element="disk(r)", border="zero"),
        "first": n("output", gather="supremum", value="@eroded"),
        "next": n("output", name="image", value="@eroded"),
    }
    loop = n("until_stable", body, image="@image.value")
    built = graph(image=n("input"), r=n("input", kind="integer"), loop=loop, out=n("output", value="@loop.first"))
    one, same, other = (Operator(built, catalog, {"r": r}) for r in (1, 1, 2))
    assert Checker(one, same).is_proved("equal", BINARY) and not Checker(one, other).is_proved("equal", BINARY)


def test_a_pixel_size_is_not_lost_by_the_lattice_laws():
    sized = "(set_pixel_size(X, 3) >= 1)"
    a, b = (operator(f"distance_transform({sides}) >= 2") for sides in (f"{sized} && X", f"X && {sized}"))
    checker = Checker(a, b, images="binary")
    assert not checker.is_proved("equal", BINARY) and checker.check("equal").kind == "false"


def test_selected_nodes_are_judged_on_volumes_when_they_are_fed_one():
    built = graph(image=n("input"), filled=n("fill_holes", image="@image.value"))
    for shape in ((5, 5), (5, 5, 5)):
        call = Evaluator(catalog).call(built, {"image": np.zeros(shape, bool)})
        assert Checker(selected_operator(select(built, ["filled"], catalog), call)).dimensions == len(shape)


def test_a_wrong_proof_does_not_survive_the_search(monkeypatch):
    monkeypatch.setattr(Checker, "is_proved", lambda *_: True)
    verdict = Checker(operator("X - B")).check("extensive")
    assert verdict.kind == "false" and "proved" not in verdict.reason


def test_counterexamples_load_as_nodes_that_show_them():
    for subject in (operator("(X ⊕ B) ∖ (M ∧ frame(X))"), operator("!X - [1 0 0] >= 7")):
        checker = Checker(subject)
        for verdict in map(checker.check, LAWS):
            if found := verdict.counterexample:
                piece = exhibit(verdict, [subject])
                call = Evaluator(catalog).call(piece)
                shown = {node.title: call.outcome(id).values["result"].array for id, node in piece.nodes.items()}
                assert piece.nodes["paint"].type == "paint" and verdict.reason in piece.notes[0].text
                for name, image in found.images.items():
                    np.testing.assert_array_equal(shown[name] != 0, image != 0)


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        ("X - [1 1 0]", {"1 1 ."}),
        ("X o [1 1]", {"1 1 .", ". 1 1"}),
        ("median_filter(X, [1 1 1])", {"1 1 .", "1 . 1", ". 1 1"}),
        ("X ^ translate(X, 0, 1)", {"0 1 .", "1 0 ."}),
        ("boolean_filter(X, 'a ~b + b c', [1 1 1])", {"1 0 .", ". 1 1", "1 . 1"}),
        ("X && !X", set()),
    ],
)
def test_the_basis_is_the_largest_intervals(text, expected):
    assert set(map(str, basis(operator(text)))) == expected


@pytest.mark.parametrize(
    "text", ["X o cross()", "thin(X) ^ (X + [1 0; 1 1])", "toggle(X, X - [1 1], X + [1; 1])", "X - X"]
)
def test_the_expanded_basis_equals_its_operator_away_from_the_edge(text):
    image = np.random.default_rng(0).random((60, 60)) < 0.65
    rebuilt = run(basis_graph(basis(operator(text)), catalog), image=image)["result"].array
    assert_same(rebuilt[3:-3, 3:-3], mm.formula(text, X=image)[3:-3, 3:-3])


def test_a_basis_needs_a_small_window():
    for text, words in (("X - square(7)", "up to 25 pixels"), ("fill_holes(X)", "basis needs a small window")):
        with pytest.raises(mm.MorphloomError, match=words):
            basis(operator(text))
