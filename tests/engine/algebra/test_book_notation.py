"""The notation of Banon and Barrera in formulas, and the book's options under the prover, Make Dual and export."""

from dataclasses import replace

import numpy as np
import pytest

from morphloom import nodes as mm
from morphloom.engine import loom
from morphloom.engine.algebra.dual import make_dual
from morphloom.engine.algebra.export.script import python_script
from morphloom.engine.algebra.formula.building import formula_graph
from morphloom.engine.algebra.formula.writing import write_formula
from morphloom.engine.algebra.laws.checker import Checker
from morphloom.engine.algebra.laws.operator import Operator
from morphloom.engine.model.catalog import Catalog
from morphloom.nodes.registry import catalog
from support.graphs import graph, n, run
from support.reference import assert_same

X = np.random.default_rng(0).random((14, 15)) < 0.7
VALUES = {"X": X, "Y": X[::-1], "a": "0 1 1", "b": "1 0 0; 1 1 1; 1 1 0", "n": 2, "P": "0 1 ."}
INTERVAL = "[. 0 0; . 1 1; . . 0]"
GOLAY_L, GOLAY_M = "[0 0 0; . 1 .; 1 1 1]", "[0 0 .; . 1 1; 1 1 1]"


def result(built, image=X, literal=False):
    given = {name: value for name, value in (VALUES | {"X": image}).items() if name in built.ports("input")}
    return run(built, literal, **given)["result"].array


def value(text):
    return result(formula_graph(text, catalog))


@pytest.mark.parametrize(
    ("meaning", "spellings"),
    [
        ("edges(X, a, b)", ["δ_a ~ ε_b", "δ_a∼ε_b", r"\delta_a \sim \varepsilon_b", "(X + a) ~ (X - b)"]),
        ("subtract(X, invert(Y))", ["X ~ ~Y"]),
        ("n_dilate(X, a, 3)", ["δ^3_a", "δ_a^3", "δ³_a", "δ_a³", "delta^3_a", r"\delta_{a}^{3}", "δ^{n + 1}_a"]),
        ("n_erode(X, a, n)", ["ε^n_a", "εⁿ_a", "eps^n_a", "ε_a^{n}", "(ε_a)^2"]),
        ("n_opening(X, a, 2)", ["γ^2_a", "δ^2_a ε^2_a", "δ_a^2 ε_a^2 X"]),
        ("n_closing(Y, a, 2)", ["φ^2_a(Y)", "φ_a^2 (Y)"]),
        ("opening(X, a)", ["(γ_a)^2"]),
        ("dilate(erode(dilate(erode(X, b), a), b), a)", ["(δ_a ε_b)^2"]),
        ("X", ["δ^0_a", "ν^2", "(δ_a ε_b)^0"]),
        ("anti_dilate(X, b)", ["δ^a_b", "δ^{a}_b", "δ_b^{a}"]),
        (f"sup_generating(X, {INTERVAL})", ["λ_{a,b}", r"\lambda_{a, b}", f"hit_or_miss(X, {INTERVAL})"]),
        (f"inf_generating(X, {INTERVAL})", ["μ_{a,b}", "mu_{a,b}"]),
        (f"thin(X, {INTERVAL})", ["σ_{a,b}", "ι ~ λ_{a,b}"]),
        ("thicken(X, P)", ["τ_{P}", "ι ∨ λ_{P}"]),
        ("symmetric_difference(X + a, Y)", ["δ_a^Y", "δ_a ^ Y", "delta = δ_a; delta^Y"]),
        ("X - a", ["λ_1 = X - a; λ_1", "σ = a; X - σ"]),
    ],
)
def test_the_notation_means_its_nodes(meaning, spellings):
    for text in spellings:
        assert_same(value(text), value(meaning))
        assert_same(value(write_formula(formula_graph(text, catalog), catalog, keep_names=True).text), value(meaning))


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("X^2", "Only an operator"),
        ("(δ_a ε_b)^{n}", "whole number in digits"),
        ("(((δ_a ε_b)^20)^20)^20", "too high"),
        ("δ^{-1}_a", "at least 0"),
        ("λ_P (X)", r"write λ_\{P\}"),
        ("λ_{[1 1 1],a}", "A within B"),
    ],
)
def test_mistakes_are_explained(text, cause):
    with pytest.raises(mm.MorphloomError, match=cause):
        value(text)


@pytest.mark.parametrize(
    "text",
    [
        f"thinning_skeleton(X, patterns=[{GOLAY_M}, {GOLAY_L}, [0 1 1]])",
        "n_thicken(X, n=3, border=periodic, patterns=[[1 0 .], [1; 0; .]])",
        "thickening_exoskeleton(X, border=neutral)",
        "alternating_sequential_filter(X, elements=[[1 1], cross()])",
        "X + line(4, 30, true)",
        "X + line(2 * n, 0, count_pixels=true)",
        "δ^2_a ~ λ_{a,b}",
        "density_opening(X, a, 2)",
    ],
)
def test_the_optimiser_the_dual_the_formula_and_the_script_agree_with_the_graph(text):
    built = formula_graph(text, catalog)
    want = result(built, literal=True)
    assert_same(result(built), want)
    assert_same(result(make_dual(built, built.nodes, catalog)[0], ~X), ~want)
    assert_same(value(write_formula(built, catalog, keep_names=True).text), want)
    script = {}
    exec(python_script(built, catalog), script)
    assert_same(script["run"](**{name: VALUES[name] for name in built.ports("input")})["result"], want)


def test_the_dual_reflects_an_even_line_that_is_typed_with_a_parameter():
    built = graph(
        X=n("input"),
        n=n("input", kind="integer"),
        grown=n("dilate", image="@X.value", element="line(n, 0, true)"),
        result=n("output", value="@grown"),
    )
    assert_same(result(make_dual(built, built.nodes, catalog)[0], ~X), ~result(built))


@pytest.mark.parametrize(
    ("text", "verdict"),
    [
        (f"thinning_skeleton(X, patterns=[{GOLAY_M}, {GOLAY_L}])", "proved"),
        (f"thinning_skeleton(X, patterns=[{GOLAY_L}, [0 1 0]])", "false"),
        ('thickening_exoskeleton(X, pattern_preset("thickening_tip"), 90)', "proved"),
        ('thickening_exoskeleton(X, pattern_preset("thickening_tip"), 45)', "false"),
        ("thickening_exoskeleton(X, border=neutral)", "false"),
    ],
)
def test_the_prover_of_homotopy_sees_the_sequence_and_the_border(text, verdict):
    operator = Operator(formula_graph(text, catalog), catalog, {})
    assert Checker(operator, trials=40).check("homotopic").kind == verdict


def test_hit_or_miss_is_a_second_name_and_no_second_node():
    assert mm.hit_or_miss is mm.sup_generating
    assert "hit_or_miss" in mm.__all__
    assert "hit_or_miss" not in catalog.ids()
    built = graph(X=n("input"), it=n("hit_or_miss", image="@X.value", pattern="0 1 ."), result=n("output", value="@it"))
    assert_same(result(built), mm.sup_generating(X, "0 1 ."))
    assert '"hit_or_miss"' in loom.dumps(built)
    assert "mm.sup_generating(" in python_script(built, catalog)


def test_a_users_own_node_keeps_a_name_that_became_a_second_name():
    own = Catalog()
    own.add(catalog["invert"])
    own.synonyms["negate"] = "invert"
    own.extensions.append(lambda _: own.add(replace(catalog["erode"], id="negate")))
    assert own["negate"].id == "negate"
