import random
from itertools import product

import numpy as np
import pytest

from morphloom import nodes as mm
from morphloom.engine.algebra.formula.building import formula_graph
from morphloom.engine.algebra.laws.basis import basis, basis_graph
from morphloom.engine.algebra.laws.checker import LAWS, Checker
from morphloom.engine.algebra.laws.exhibit import exhibit
from morphloom.engine.algebra.laws.operator import Operator, quietly
from morphloom.engine.running.evaluation import Evaluator
from morphloom.nodes.registry import catalog
from support.formulas import random_formula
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


def soundness(seed, count, trials):
    """Whatever is proved of a random operator, the search must not refute. Gives the proofs found, by law."""
    rng, proofs = random.Random(seed), dict.fromkeys((*LAWS, "equal"), 0)
    for index in range(count):
        texts = [random_formula(rng, rng.randint(1, 3), binary=index % 2 == 0, elements=None) for _ in range(2)]
        for laws, operators in ((LAWS, texts[:1]), (["equal"], [texts[0], _perhaps_the_same(rng, *texts)])):
            checker = Checker(*map(operator, operators), trials=trials, diagonals=index % 4 < 2)
            for law, dtype in product(laws, checker.pixel_types):
                with quietly():
                    if checker.is_proved(law, dtype):
                        proofs[law] += 1
                        assert checker.search(law, [dtype]).holds, (law, dtype, operators)
    return proofs


def _perhaps_the_same(rng, a, b):
    return rng.choice([f"{a} && ({a} || {b})", f"{a} || {b}", a.replace("zero", "periodic"), a.replace("~", "")])


def test_no_proof_is_refuted():
    assert min(soundness(1, 28, 6).values()) > 0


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
