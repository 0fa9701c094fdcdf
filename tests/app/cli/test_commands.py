import subprocess
import sys

import numpy as np
import pytest

from morphloom import nodes as mm
from morphloom import workflows
from morphloom.engine.files.samples import sample_files
from support.graphs import n, text_of

FUNDUS = sample_files()["microaneurysms"]


@pytest.fixture
def grow(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    nodes = {
        "image": n("input"),
        "radius": n("input", kind="number", default=1, minimum=0),
        "grown": n("dilate", image="@image.value", element="disk(radius)"),
        "count": n("count_pixels", image="@grown"),
        "picture": n("output", value="@grown"),
        "area": n("output", value="@count"),
    }
    (tmp_path / "grow.loom").write_text(text_of(nodes))
    mm.write_image("dot.png", np.pad([[True]], 5))
    return tmp_path


def test_run_saves_each_output(cli, tmp_path):
    assert cli("run", "aneurysms", "-i", f"image={FUNDUS}", "-o", tmp_path / "out")[0] == 0
    for name, expected in workflows.run("aneurysms", image=FUNDUS).items():
        assert np.array_equal(mm.read_image(tmp_path / "out" / f"{name}.png"), expected)


def test_run_takes_settings_with_a_decimal_comma(cli, grow):
    assert cli("run", "grow.loom", "-i", "dot.png", "--set", "radius=1,5", "-o", "out", "--literal")[0] == 0
    assert np.count_nonzero(mm.read_image("out/picture.png")) == 9
    assert (grow / "out/area.csv").read_text("utf-8-sig").split()[-1] == "9"


@pytest.mark.parametrize(
    ("line", "message"),
    [
        ("run aneurisms -o out", "Did you mean 'aneurysms'"),
        ("run grow.loom -o out", "-i image=PATH"),
        ("run grow.loom -i dot.png --set 2 -o out", "NAME=VALUE"),
        ("run grow.loom -i image=gone.png -o out", "gone.png: there is no such file"),
        ("run grow.loom -i image=dot.png --set radus=2 -o out", "Did you mean 'radius'"),
        ("run grow.loom -i image=dot.png --set radius=-2 -o out", "at least 0"),
        ("run grow.loom -i image=dot.png -o dot.png", "takes a folder"),
        ("run dot.png -o out", "dot.png"),
        ("runn", "Did you mean 'run'"),
        ("nodes errode", "Did you mean 'erode'"),
        ("examples aneurism", "Did you mean 'aneurysms'"),
    ],
)
def test_bad_usage_is_one_line_and_status_2(cli, grow, line, message):
    status, _, error = cli(*line.split())
    assert (status, len(error.splitlines())) == (2, 1)
    assert message in error
    assert not (grow / "out").exists()


def test_failed_work_is_status_1_and_names_file_and_node(cli, grow):
    (grow / "bad.png").write_text("not a picture")
    status, _, error = cli("run", "grow.loom", "-i", "image=bad.png", "-o", "out")
    assert (status, len(error.splitlines())) == (1, 1)
    assert error.startswith("error: grow.loom: image:") and "bad.png" in error


def test_run_never_overwrites_its_input(cli, grow):
    (grow / "dot.png").rename("picture.png")
    status, _, error = cli("run", "grow.loom", "-i", "image=picture.png", "-o", ".")
    assert status == 1 and "overwritten" in error
    assert np.count_nonzero(mm.read_image("picture.png")) == 1


def test_check_lists_ports_or_every_problem(cli, grow):
    status, output, _ = cli("check", "grow.loom", *workflows.examples())
    assert status == 0 and "radius: number = 1" in output
    (grow / "bad.loom").write_text(text_of({"a": n("erod"), "b": n("invert")}))
    status, _, error = cli("check", "bad.loom")
    assert status == 2 and "bad.loom: a:" in error and "bad.loom: b:" in error


def test_nodes_lists_searches_and_explains(cli):
    assert all(word in cli("nodes")[1] for word in ("Basic", "Level 3", "until_stable", "opening"))
    assert "dilate" in cli("nodes", "vdil")[1]
    assert "neutral | zero | periodic" in cli("nodes", "erode")[1]
    assert "Did you mean 'erosion'" in cli("nodes", "erosoin")[2]


def test_examples_lists_and_copies_but_never_overwrites(cli, tmp_path):
    assert all(name in cli("examples")[1] for name in workflows.examples())
    assert cli("examples", "aneurysms", "-o", tmp_path)[0] == 0
    assert workflows.load(tmp_path / "aneurysms.loom").outputs == ["aneurysms", "vessels"]
    assert cli("examples", "aneurysms", "-o", tmp_path)[0] == 2


def test_a_small_headless_run_imports_neither_qt_nor_the_compiler(tmp_path):
    command = [sys.executable, "-X", "importtime", "-m", "morphloom.app", "run", "aneurysms", "-i", f"image={FUNDUS}"]
    done = subprocess.run([*command, "-o", "out"], cwd=tmp_path, capture_output=True, text=True, check=True)
    imported = {line.split("|")[-1].strip().split(".")[0] for line in done.stderr.splitlines()}
    assert "networkx" in imported and imported.isdisjoint({"PySide6", "pyqtgraph", "numba", "scipy", "skimage"})


def test_run_warns_of_the_items_left_by_a_longer_list(cli, grow):
    for count in (3, 3, 2):
        nodes = {
            "image": n("sample_image"),
            "copies": n("make_list", items=["@image"] * count),
            "steps": n("output", value="@copies"),
        }
        (grow / "list.loom").write_text(text_of(nodes))
        status, _, error = cli("run", "list.loom", "-o", "out")
        assert status == 0 and ("002.png" in error) == (count == 2)
    assert (grow / "out/steps/002.png").exists()
