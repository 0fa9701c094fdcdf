import random

import numpy as np
import pytest

from morphloom import nodes as mm
from morphloom import workflows
from morphloom.engine import loom
from morphloom.engine.algebra.formula.building import formula_graph
from morphloom.engine.algebra.formula.syntax import SPELLINGS, FormulaError
from morphloom.engine.algebra.formula.writing import write_formula
from morphloom.engine.algebra.selection import select
from morphloom.engine.edits.subgraphs import ungroup
from morphloom.engine.values.kinds import same_value
from morphloom.nodes.registry import catalog
from morphloom.workflows.workflow import graph_of
from support.formulas import random_formula
from support.graphs import graph, n, run
from support.reference import assert_same

RNG = np.random.default_rng(0)
X, Y = RNG.integers(0, 256, (2, 12, 14), np.uint8)
B, C = mm.element("1 0; 1 1"), mm.element("1 1 0")
VALUES = {"X": X, "Y": Y, "M": Y, "B": B, "C": C, "a": B, "b": C, "c": mm.cross(), "r": 1, "a1": B, "a_1": B}


def worked_out(text):
    return mm.formula(text, **{name: VALUES[name] for name in formula_graph(text, catalog).ports("input")})


def kinds(text, **given):
    return {name: str(port.type) for name, port in catalog.plan(formula_graph(text, catalog, given)).inputs.items()}


@pytest.mark.parametrize(
    ("spellings", "expected"),
    [
        (
            ["(ε_a ∧ δᵃ_b) ∨ δ_c ε_c", r"(eps_a /\ delta^a_b) \/ delta_c eps_c", "epsilon_a && !delta_b || gamma_c"],
            lambda: mm.supremum(mm.infimum(mm.erode(X, B), mm.anti_dilate(X, C)), mm.opening(X, mm.cross())),
        ),
        (
            ["(X ⊖ B) ⊕ B", "(X - B) + B", "X-B+B", "X (-) B (+) B", "X ∘ B", "X o B", "δ_Bε_B", "δ_B ∘ ε_B"],
            lambda: mm.opening(X, B),
        ),
        (
            ["δ_B(ε_B(X))", "γ_B ι", "opening(X, [1 0; 1 1])", "δ_a₁ ε_a1", r"\delta_{a_1} \varepsilon_{a_1}"],
            lambda: mm.opening(X, B),
        ),
        (["E = X - B; E + B", "E = X - B\nE = E + B", "X -\n B\n + B"], lambda: mm.opening(X, B)),
        (["X • B", "X (.) B", "phi_B", "ν γ_{~B} ν", "-((-X - Bᵗ) + B̌)"], lambda: mm.closing(X, B)),
        (
            ["(ε_a ∨ ε_b)(δ_a ∧ δ_b)"],
            lambda: mm.increasing_canonical(mm.increasing_canonical_dual(X, [B, C]), [B, C]),
        ),
        (["X - Y", r"X \ Y", "X ∖ M", "X - (Y && Y)"], lambda: mm.subtract(X, Y)),
        (["X - (X - B)", "ι - ε_B"], lambda: mm.subtract(X, mm.erode(X, B))),
        (["X ^ Y", "X △ Y"], lambda: mm.symmetric_difference(X, Y)),
        (["X || Y && !X", "X ∪ (Y ∩ Xᶜ)", "max(X, min(Y, ~X))"], lambda: np.maximum(X, np.minimum(Y, ~X))),
        (["X - (B + C)", "ε_{B ⊕ C}"], lambda: mm.erode(X, B + C)),
        (["δ_2B", "X + 2 * B", "X + (r + 1) * B"], lambda: mm.dilate(X, B + B)),
        (["ε_disk(3)", "X - disk(2 * r + 1)", 'X - "disk(3)"'], lambda: mm.erode(X, mm.disk(3))),
        (["erode(X, B, periodic)", "erode(X, border='periodic', element=B)"], lambda: mm.erode(X, B, "periodic")),
        (["X >= 100 && X < 200", "100 <= X && !(X > 199)"], lambda: (X >= 100) & (X < 200)),
        (["opening_generator(X, [B, C])"], lambda: mm.opening_generator(X, [B, C])),
        (["if(X == Y, X, X - B)", "if(r > 0 && X != Y, X - B, X)"], lambda: mm.erode(X, B)),
        (["(X > 99) ⊛ [0 1 .]", "(X > 99) (*) [0 1 .]"], lambda: mm.sup_generating(X > 99, "0 1 .")),
    ],
)
def test_spellings_agree_with_the_nodes(spellings, expected):
    for text in spellings:
        assert_same(worked_out(text), expected())


def test_every_sign_has_an_ascii_spelling():
    assert all(any(s.isascii() for s in (sign, *others)) for sign, others in SPELLINGS.items() if sign != "ᵗ")
    assert worked_out("Bᵗ") == worked_out("B: element; ~B") == ~B


def test_a_name_is_judged_by_declaration_then_use_then_value_then_look():
    assert kinds("X - B") == {"X": "image", "B": "element"}
    assert kinds("X - mask")["mask"] == "image"
    assert kinds("X - Y", Y="element")["Y"] == "element"
    assert kinds("X - B", B="image")["B"] == "image"
    assert kinds("(X - B) || B", B="element")["B"] == "image"
    assert kinds("X - Y + Y")["Y"] == "element"
    assert kinds("B: image; X - B", B="element")["B"] == "image"
    assert kinds("c = a-e1+e1; (c+e33) && a") == {"a": "image", "e1": "element", "e33": "element"}
    assert kinds("n_erode(X, disk(r), n)") == {"X": "image", "r": "number", "n": "integer"}


def test_an_array_is_an_image_if_it_has_the_size_of_x():
    assert_same(mm.formula("X - N", X=X, N=Y), mm.subtract(X, Y))
    assert_same(mm.formula("X - Y", X=X, Y=np.ones((3, 3))), mm.erode(X, mm.square(3)))
    small = np.eye(3, dtype=bool)
    assert_same(mm.formula("X + C - B", X=small, B=small, C="1"), mm.erode(small, small))


def test_several_results_and_missing_values():
    assert mm.formula("low = X - B; high = X + B", X=X, B=B)._fields == ("low", "high")
    with pytest.raises(mm.MorphloomError, match="needs an element for 'B'"):
        mm.formula("X - B", X=X)
    with pytest.raises(mm.MorphloomError, match=r"no free name 'b'\. Did you mean 'B'"):
        mm.formula("X - B", X=X, b=B)


@pytest.mark.parametrize(
    ("text", "column", "words"),
    [
        ("(X - B) + B)", 12, "does not fit"),
        ("X + (B", 5, "never closed"),
        ("X -", 4, "ends too soon"),
        ("X $ B", 3, "'$'"),
        ("X B", 3, "sign is missing"),
        ("δ ε_B", 1, "subscript"),
        ("X || openning(X)", 6, "Did you mean 'opening'"),
        ("erode(X, B, bordr=zero)", 13, "Did you mean 'border'"),
        ("X - disk(-1)", 5, "at least 0"),
        ("X + (X - B)", 8, "needs an element"),
        ("(X ⊖ B) && B", 12, "'B' is an element"),
        ("X + 1", 3, "image and a number"),
        ("invert(X, X)", 11, "too many"),
        ("repeat(X)", 1, "cannot be part"),
        ("__import__('os').system", 1, "no node"),
        ("", 1, "no result"),
        ("!" * 200 + "X", 101, "nests at most"),
        ("X" + " " * 20_000, 20_001, "limited to"),
    ],
    ids=lambda value: str(value)[:20],
)
def test_errors_point_at_their_column(text, column, words):
    with pytest.raises(FormulaError) as caught:
        formula_graph(text, catalog)
    assert (caught.value.column, words in caught.value.cause) == (column, True)
    assert f"column {column} " in str(caught.value)


def test_the_node_grows_ports_survives_a_file_and_expands():
    built = graph(
        image=n("input"),
        f=n("formula", formula="δ_B ε_B ∧ M", X="@image.value", M="@image.value", B="1 0; 1 1"),
        out=n("output", value="@f"),
    )
    assert list(catalog.plan(built).steps["f"].inputs) == ["X", "B", "M", "formula"]
    expanded, _ = ungroup(built, "f", catalog)
    assert {node.type for node in expanded.nodes.values()} == {"input", "erode", "dilate", "infimum", "output"}
    for each in (built, expanded, loom.loads(loom.dumps(built), catalog)):
        assert_same(run(each, image=X)["out"], mm.opening(X, B))
    assert "column 4" in catalog.plan(graph(f=n("formula", formula="X -"))).steps["f"].problem


def test_a_selection_shows_as_text_and_latex():
    built = graph(
        picture=n("sample_image"),
        round=n("disk", radius=2),
        e=n("erode", image="@picture", element="@round"),
        d=n("dilate", image="@e", element="1 0; 1 1"),
        rest=n("subtract", a="@d", b="@e"),
        out=n("invert", image="@rest"),
    )
    assert write_formula(select(built, ["e", "d"], catalog).graph, catalog).text == "(X ⊖ round) ⊕ [1 0; 1 1]"
    whole = write_formula(select(built, built.nodes, catalog).graph, catalog)
    assert whole.text == "Y = X ⊖ disk(2); ¬((Y ⊕ [1 0; 1 1]) ∖ Y)"
    assert r"Y = X \ominus \operatorname{disk}(2)" in whole.latex and r"1 & 0 \\ 1 & 1" in whole.latex
    with pytest.raises(mm.MorphloomError, match="is a loop"):
        write_formula(graph_of("aneurysms"), catalog)


def assert_parses_back(original, given):
    written = write_formula(original, catalog)
    values = {name: given[port] for port, name in written.inputs.items()} | written.stored
    again = run(formula_graph(written.text, catalog), **values)
    for port, value in run(original, **given).items():
        assert same_value(again[written.outputs[port]], value), written.text


def test_random_formulas_parse_back():
    rng = random.Random(0)
    for _ in range(25):
        original = formula_graph(
            random_formula(rng, 4, binary=True, leaves=("X", "B")).replace("B", "(B && X)"), catalog
        )
        assert_parses_back(
            original, {name: VALUES["X" if name == "X" else "Y"] > 99 for name in original.ports("input")}
        )


def test_long_chains_awkward_names_and_expressions_parse_back():
    chain = {f"e{i}": n("erode", image=f"@e{i - 1}", element="0 1 1") for i in range(1, 150)}
    inner = {
        "r": n("input", kind="number"),
        "d": n("disk", radius="r ^ 2 if 0 < r < 3 else -r"),
        "o": n("output", value="@d"),
    }
    built = graph(
        **{"my image": n("input"), "delta_x": n("input"), "B": n("input"), "Y": n("input", kind="element")},
        radius=n("input", kind="number"),
        own=n("subgraph", inner, r="(radius + 1) / 2"),
        e0=n("dilate", image="@my image.value", element="@own.o"),
        **chain,
        hills=n("dilate", image="@delta_x.value", element={"heights": "1 . 3", "origin": [0, 0]}),
        painted=n("paint", image={"dtype": "uint8", "pixels": Y.tolist()}),
        top=n("supremum", images=["@e149", "@hills", "@painted"]),
        skipped=n("invert", image="@B.value") | {"bypass": True},
        one=n("output", value="@top"),
        two=n("output", value="@skipped"),
        three=n("output", value="@Y.value"),
    )
    assert_parses_back(built, {"my image": X, "delta_x": Y, "B": Y, "Y": B, "radius": 2})


def test_every_loop_free_example_and_toolbox_graph_is_written_as_a_formula_that_parses():
    graphs = [*map(graph_of, workflows.examples()), *(kind.graph for kind in catalog if kind.graph)]
    for each in graphs:
        if not any(node.body and node.type != "subgraph" for _, node in each.walk()):
            written = write_formula(each, catalog)
            assert set(formula_graph(written.text, catalog).ports("output")) == set(written.outputs.values())


WORDS = [
    *[
        "X",
        "Y",
        "B",
        "n",
        "(",
        ")",
        "(",
        ")",
        "[",
        "]",
        "{",
        "}",
        ",",
        ";",
        "=",
        ":",
        "+",
        "-",
        "*",
        "/",
        "**",
        "~",
        "!",
        "^",
        "&&",
        "||",
        "==",
        "<=",
        ">",
        "⊕",
        "⊖",
        "∘",
        "⊛",
        "ᶜ",
        "ᵗ",
        "δ_",
        "ε_",
        "δᵃ_",
        "ι",
        "ν",
        "o",
        ".",
        '"',
        "'",
        "\\",
        "\n",
    ],
    *(
        "0",
        "1",
        "2.5",
        "1e999",
        "9" * 40,
        "true",
        "inf",
        "[1 0; 1 1]",
        '"a"',
        "image",
        "list of element",
        "é",
        "\0",
        "²",
    ),
    *(
        "disk(",
        "erode(",
        "if(",
        "switch(",
        "min(",
        "sqrt(",
        "make_list(",
        "supremum(",
        "pattern_parts(",
        ".miss",
        "con",
    ),
]


def fuzz(seed, count):
    """Word salad and damaged formulas either build a sound graph that can be written again, or point at a column."""
    rng = random.Random(seed)
    for index in range(count):
        text = "" if index % 2 else random_formula(rng, 2, binary=True)
        for _ in range(rng.randint(1, 7 if index % 2 else 2)):
            at = rng.randint(0, len(text)) if index % 2 == 0 else len(text)
            text = text[:at] + rng.choice(WORDS) + rng.choice(["", " "]) + text[at + rng.randint(0, 2) :]
        try:
            built = formula_graph(text, catalog)
        except FormulaError as error:
            assert 0 <= error.offset <= len(text) and error.pointer().endswith("^"), text
        else:
            assert not catalog.plan(built).problems(), text
            formula_graph(write_formula(built, catalog).text, catalog)


def test_fuzz():
    fuzz(0, 1500)


@pytest.mark.parametrize("text", ["X - X o B", "X ⊕ B − X ⊖ B", "f • b ∖ f ∘ b", "X + B - X - B"])
def test_a_residue_without_its_brackets_is_refused(text):
    with pytest.raises(mm.MorphloomError, match="Put brackets"):
        formula_graph(text, catalog)


@pytest.mark.parametrize("text", ["(X + B - X) - B", "X - Y o B", "X + B - X + B", "X - B - B"])
def test_other_differences_read_from_left_to_right(text):
    assert list(catalog.plan(formula_graph(text, catalog)).outputs) == ["result"]
