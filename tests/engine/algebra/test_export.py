import ast

import numpy as np
import pytest

from morphloom import nodes as mm
from morphloom import workflows
from morphloom.engine import loom
from morphloom.engine.algebra.export.script import python_script
from morphloom.engine.values.image import Image
from morphloom.engine.values.kinds import same_value
from morphloom.nodes.registry import catalog
from morphloom.workflows.workflow import graph_of
from support.graphs import graph, n, run, text_of

IMAGE = np.random.default_rng(0).integers(0, 256, (12, 15), np.uint8)


def exported(built):
    namespace = {}
    exec(python_script(built, catalog), namespace)
    return namespace["run"]


def assert_equal(got, want):
    if isinstance(want, Image):
        np.testing.assert_array_equal(got, want.array, strict=True)
    elif isinstance(want, list):
        assert len(got) == len(want)
        for pair in zip(got, want, strict=True):
            assert_equal(*pair)
    else:
        assert same_value(got, want)


def assert_exports(built, **inputs):
    got, want = exported(built)(**inputs), run(built, **inputs)
    assert list(got) == list(want)
    for name in want:
        assert_equal(got[name], want[name])


@pytest.mark.parametrize("name", workflows.examples())
def test_every_example_gives_its_graphs_results(name):
    built = graph_of(name)
    # A corner of a large default image does as well, and sooner.
    defaults = {name: port.default for name, port in catalog.plan(built).inputs.items() if port.type.family == "image"}
    large = {name: mm.paint(default) for name, default in defaults.items() if default == "sample:retina"}
    assert_exports(built, **{name: image[500:700, 500:700] for name, image in large.items()})


def test_every_toolbox_subgraph_gives_its_results():
    binary = np.pad(mm.closing(IMAGE > 180), 2) * np.uint8(255)
    for kind in catalog:
        if kind.graph and all(port.type.family == "image" for port in kind.inputs.values() if port.required):
            required = [name for name, port in kind.inputs.items() if port.required]
            assert_exports(kind.graph, **{name: np.roll(binary, index, 1) for index, name in enumerate(required)})


def test_the_script_is_short_public_and_has_real_loops():
    script = python_script(graph_of("aneurysms"), catalog)
    tree = ast.parse(script)
    assert [ast.unparse(node) for node in tree.body if isinstance(node, ast.Import | ast.ImportFrom)] == [
        "from morphloom import nodes as mm"
    ]
    assert sum(isinstance(node, ast.For) for node in ast.walk(tree)) == 1 and script.count("\n") < 35


def test_while_branches_subgraphs_expressions_and_defaults():
    shrink = {
        "image": n("input"),
        "size": n("input", kind="integer", default=1),
        "e": n("erode", image="@image.value", element="square(2 * size + 1)"),
        "result": n("output", value="@e"),
        "count": n("output", value="@size.value"),
    }
    body = {
        "image": n("input"),
        "index": n("input", kind="integer"),
        "total": n("input", kind="number", default="radius / 2"),
        "odd": n("flag", value="index % 2 == 1 and radius"),
        "shrunk": n("subgraph", shrink, image="@image.value", size="floor(sqrt(radius))"),
        "grown": n("formula", formula="(X + B) || X", X="@image.value", B={"matrix": "1 1", "origin": [0, 0]}),
        "chosen": n("if", condition="@odd", then="@shrunk", otherwise="@grown"),
        "more": n("calculate", expression="a * (b + 1)", a="@total.value", b="index + 1"),
        "go": n("compare", a="@index.value", b="radius + 1"),
        "next": n("output", name="image", value="@chosen"),
        "sum": n("output", name="total", value="@more"),
        "steps": n("output", value="@chosen"),
        "condition": n("output", value="@go"),
    }
    built = graph(
        radius=n("input", kind="number", default=2),
        image=n("input"),
        loop=n("while", body, image="@image.value"),
        broken=n("crop", image="@image.value", height=-1) | {"bypass": True},
        last=n("list_item", items="@loop.steps", index=-1),
        pick=n("switch", index="radius - 2", cases=["@broken", "@last"]),
        **{name: n("output", value=f"@loop.{name}") for name in ("total", "steps", "passes")},
        result=n("output", value="@pick"),
    )
    script = python_script(built, catalog)
    assert all(
        words in script for words in ("while True:", "def shrunk(image, size=1):", "else:", "radius=2, *, image")
    )
    assert_exports(built, image=IMAGE)
    assert_exports(built, image=IMAGE, radius=3)


def test_other_outputs_of_a_file_and_endless_loops(tmp_path):
    mm.write_image(tmp_path / "it's.png", np.dstack([IMAGE, IMAGE[::-1], IMAGE]))
    file = n("read_image", path=str(tmp_path / "it's.png"))
    assert_exports(graph(file=file, image=n("output", value="@file.image"), alpha=n("output", value="@file.alpha")))
    flip = {"image": n("input"), "i": n("invert", image="@image.value"), "next": n("output", name="image", value="@i")}
    endless = graph(
        image=n("input"),
        loop=n("until_stable", flip, image="@image.value", limit=5),
        out=n("output", value="@loop.image"),
    )
    with pytest.raises(RuntimeError, match="limit"):
        exported(endless)(IMAGE)


@pytest.mark.parametrize("text", ['"""\nimport os; boom()\n"""', "\\", 'a" + boom() + "', "x\rboom()\u2028\0", "ﬁ ²"])
def test_users_text_never_becomes_code(text):
    id = text.replace(".", "")
    inner = {"class": n("input", help=text), id: n("invert", image="@class.value"), "mm": n("output", value=f"@{id}")}
    nodes = {
        "for": n("input", help=text),
        "2 words": n("input", kind="text", default=text),
        "range": n(
            "repeat",
            {"class": n("input"), "o": n("output", name="class", value="@class.value")},
            **{"class": "@for.value"},
        ),
        id: n("subgraph", inner, **{"class": "@range.class"}) | {"title": text},
        "mm": n("output", value=f"@{id}.mm"),
        "said it": n("output", value="@2 words.value"),
    }
    built = loom.loads(text_of(nodes, title=text, help=text), catalog)
    tree = ast.parse(python_script(built, catalog))
    assert not {"boom", "os"} & {node.id for node in ast.walk(tree) if isinstance(node, ast.Name)}
    results = exported(built)(IMAGE)
    assert results["said it"] == text
    np.testing.assert_array_equal(results["mm"], ~IMAGE)


@pytest.mark.parametrize("count", [1, 3])
def test_a_sum_of_images_is_wide_after_a_branch_and_after_one_pass(count):
    body = {
        "image": n("input"),
        "chosen": n("if", condition=True, then="@image.value", otherwise="@image.value"),
        "total": n("output", value="@chosen", gather="sum"),
    }
    loop = n("repeat", body, image="@image.value", count=count)
    built = graph(image=n("input"), loop=loop, total=n("output", value="@loop.total"))
    np.testing.assert_array_equal(exported(built)(IMAGE)["total"], IMAGE.astype(np.int64) * count, strict=True)
    assert_exports(built, image=IMAGE)
