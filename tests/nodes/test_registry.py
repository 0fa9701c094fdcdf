import os
import re
import subprocess
import sys
from pathlib import Path

import numpy as np
import pytest

from morphloom import nodes as mm
from morphloom.engine.edits.nodes import add_node
from morphloom.engine.model.graph import Graph
from morphloom.nodes import registry
from support.graphs import graph, n, text_of

NEGATIVE = {"image": n("input"), "flip": n("invert", image="@image.value"), "result": n("output", value="@flip")}


def using(node_type):
    return {"image": n("input"), "it": n(node_type, image="@image.value"), "result": n("output", value="@it")}


@pytest.fixture
def extended(tmp_path):
    """Runs the command line with the manual's plug-in and a toolbox folder, some of each broken."""
    manual = (Path(__file__).parents[2] / "docs/extending.md").read_text("utf-8")
    files = {
        "site/my_nodes.py": re.search(r"```python\n(.*?)```", manual, re.DOTALL)[1],
        "site/bad_nodes.py": "raise RuntimeError('no licence')",
        "site/mine-1.dist-info/METADATA": "Name: mine\nVersion: 1\n",
        "site/mine-1.dist-info/entry_points.txt": "[morphloom.nodes]\nbad = bad_nodes\nmine = my_nodes\n",
        "toolbox/negative.loom": text_of(NEGATIVE),
        "toolbox/torn.loom": '{"format": 1, "nod',
        "toolbox/erode.loom": text_of(NEGATIVE),
        "toolbox/ping.loom": text_of(using("pong")),
        "toolbox/pong.loom": text_of(using("ping")),
        "both.loom": text_of(using("negative") | {"m": n("midrange", image="@it"), "result": n("output", value="@m")}),
    }
    for name, text in files.items():
        (tmp_path / name).parent.mkdir(parents=True, exist_ok=True)
        (tmp_path / name).write_text(text, "utf-8")
    environment = os.environ | {"PYTHONPATH": str(tmp_path / "site"), "MORPHLOOM_TOOLBOX": str(tmp_path / "toolbox")}
    command = [sys.executable, "-m", "morphloom.app"]
    return lambda *words: subprocess.run(
        [*command, *words], cwd=tmp_path, env=environment, capture_output=True, text=True
    )


def test_extensions_are_listed_and_broken_ones_reported(extended):
    done = extended("nodes")
    assert done.returncode == 0
    assert re.search(r"My toolbox\n  negative *\n(?! )", done.stdout + "\n") and "midrange" in done.stdout
    for cause in ("no licence", "torn.loom", "already a node called 'erode'", "cannot contain itself"):
        assert cause in done.stderr


def test_extensions_run_in_batch(extended, tmp_path):
    mm.write_image(tmp_path / "a.png", np.array([[255, 245, 155]], np.uint8))
    done = extended("batch", "both.loom", "a.png", "-o", "out")
    assert done.returncode == 0, done.stderr
    assert mm.read_image(tmp_path / "out/result/a.png").tolist() == [[5, 50, 55]]


def test_a_saved_subgraph_is_a_node_and_a_function_and_is_embedded_when_placed():
    id = registry.save_to_toolbox(graph(**NEGATIVE), "Flip It")
    try:
        assert mm.flip_it(np.array([[1]], np.uint8)).tolist() == [[254]]
        placed, node = add_node(Graph(), id, (0, 0), registry.catalog)
        assert (placed.nodes[node].type, placed.nodes[node].body.title) == ("subgraph", "Flip It")
    finally:
        registry.catalog.remove(id)
        (registry.user_toolbox_folder() / f"{id}.loom").unlink()
    with pytest.raises(mm.MorphloomError, match="already a node called 'opening'"):
        registry.save_to_toolbox(graph(**NEGATIVE), "Opening")
