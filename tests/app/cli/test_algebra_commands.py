import io
import json
import runpy
import sys
from pathlib import Path

import numpy as np
import pytest

from morphloom import nodes as mm
from morphloom import workflows
from morphloom.engine.algebra.laws.checker import LAWS
from support.graphs import n, text_of

IMAGE = np.random.default_rng(0).integers(0, 256, (9, 11), np.uint8)


@pytest.fixture(autouse=True)
def folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    mm.write_image("in.png", IMAGE)
    mm.write_image("other.png", IMAGE[::-1])
    mm.write_image("shape.png", np.array([[1, 0], [1, 1]], bool))


@pytest.mark.parametrize(
    ("formula", "settings", "expected"),
    [
        ("(X - B) + B", ["B=1 0; 1 1"], lambda: mm.opening(IMAGE, "1 0; 1 1")),
        ("(X - B) + B", ["B=shape.png"], lambda: mm.opening(IMAGE, "1 0; 1 1")),
        ("X - B", ["B=other.png"], lambda: mm.subtract(IMAGE, IMAGE[::-1])),
        ("X - Y", ["Y=disk(2)"], lambda: mm.erode(IMAGE, mm.disk(2))),
        ("a-e1+e1", ["e1=cross"], lambda: mm.opening(IMAGE, mm.cross())),
        ("-X >= t", ["t=100"], lambda: IMAGE <= 155),
    ],
)
def test_apply(cli, formula, settings, expected):
    assert cli("apply", formula, "in.png", "-o", "new/out.png", *(f"--set={each}" for each in settings)) == (0, "", "")
    np.testing.assert_array_equal(mm.read_image("new/out.png"), expected())


def test_apply_prints_a_number(cli):
    assert cli("apply", "count_pixels(X > 99)", "in.png")[:2] == (0, f"{(IMAGE > 99).sum()}\n")
    assert cli("apply", "if(is_empty(X), 1, 2)", "in.png")[:2] == (0, "2\n")


@pytest.mark.parametrize(
    ("arguments", "status", "words"),
    [
        (
            ["X + B)", "in.png", "-o", "out.png"],
            2,
            "column 6 of the formula: ')' does not fit here.\n  X + B)\n       ^",
        ),
        (["X + B", "in.png", "-o", "out.png"], 2, "--set 'B=disk(3)'"),
        (["X^c", "in.png", "-o", "out.png"], 2, "write !X"),
        (["!X", "in.png", "-o", "out.png", "--set", "B=1"], 2, "no free name 'B'"),
        (["!X", "missing.png", "-o", "out.png"], 2, "no such file"),
        (["!X", "in.png", "-o", "in.png"], 2, "would be overwritten"),
        (["!X", "in.png"], 2, "-o FILE"),
        (["if(true, X, X)", "in.png"], 2, "-o FILE"),
        (["thin(X)", "in.png", "-o", "out.png"], 1, "Threshold"),
    ],
)
def test_apply_refuses(cli, tmp_path, arguments, status, words):
    got, _, said = cli("apply", *arguments)
    assert (got, words in said) == (status, True), said
    assert not (tmp_path / "out.png").exists()
    np.testing.assert_array_equal(mm.read_image("in.png"), IMAGE)


def test_the_laws_of_infimum_are_not_those_of_the_identity(cli):
    verdicts = json.loads(cli("laws", "infimum", "--trials", "20", "--json")[1])
    assert (verdicts["anti_extensive"]["verdict"], verdicts["extensive"]["verdict"]) == ("proved", "false")


def test_laws_as_json(cli):
    status, printed, _ = cli("laws", "(X - B) + B", "--set", "B=1 0; 1 1", "--json")
    verdicts = json.loads(printed)
    assert status == 0 and list(verdicts) == list(LAWS)
    assert [verdicts[law]["holds"] for law in LAWS] == [True, False, True, True, True, False, False]
    shown = verdicts["extensive"]["counterexample"]["images"]
    assert mm.opening(np.array(shown["X"], bool), "1 0; 1 1").astype(int).tolist() == shown["ψ(X)"] != shown["X"]


def test_laws_of_a_workflow_a_node_and_a_pair(cli, tmp_path):
    nodes = {"image": n("input"), "B": n("input", kind="element", default="1 1")}
    nodes["e"] = n("erode", image="@image.value", element="@B.value")
    nodes["d"] = n("unreflected_dilate", image="@e", element="@B.value")
    (tmp_path / "raw.loom").write_text(text_of(nodes | {"result": n("output", value="@d")}))
    assert "anti_extensive         false" in cli("laws", "raw.loom")[1]
    assert "anti_extensive         proved" in cli("laws", "raw.loom", "--set", "B=cross")[1]
    assert "self_dual              proved" in cli("laws", "median_filter")[1]
    assert json.loads(cli("laws", "raw", "--equals", "X o B", "--set", "B=disk(1)", "--json")[1])["equal"]["holds"]
    assert cli("laws", "X o [1 1]", "--basis")[1] == "1 1 .\n. 1 1\n"
    status, _, said = cli("laws", "openning")
    assert status == 2 and "Did you mean 'opening'" in said


def test_export(cli):
    assert cli("export", "three_formulas", "-o", "script.py")[0] == 0
    got, want = (
        runpy.run_path("script.py")["run"](IMAGE, radius=2),
        workflows.run("three_formulas", image=IMAGE, radius=2),
    )
    np.testing.assert_array_equal(got["writing"], want["writing"])
    assert cli("export", "three_formulas", "-o", "mine.loom")[0] == 2


def test_the_formula_example_lifts_the_writing():
    results = workflows.run("three_formulas")
    np.testing.assert_array_equal(results["strokes"], mm.black_top_hat(mm.sample_image("text"), mm.disk(5)))
    assert results["agree"] is True and 0.05 < results["writing"].mean() < 0.15


@pytest.mark.parametrize("encoding", ["ascii", "cp1252"])
def test_a_legacy_console_gets_scripts_in_utf_8_and_everything_else_in_its_own_encoding(cli, monkeypatch, encoding):
    def printed(*words):
        console = io.TextIOWrapper(io.BytesIO(), encoding)
        with monkeypatch.context() as patch:
            patch.setattr(sys, "stdout", console)
            assert cli(*words)[0] == 0
        console.flush()
        return console.buffer.getvalue()

    nodes = {"image": n("input", help="ε × 3 µm"), "result": n("output", value="@image.value")}
    Path("signs.loom").write_text(text_of(nodes))
    assert "ε × 3 µm" in printed("export", "signs.loom").decode()
    assert "extensive" in printed("laws", "!X", "--trials", "2").decode(encoding)
    assert "element" in printed("nodes", "erode").decode(encoding)
