import random
from itertools import combinations

import numpy as np
import pytest

from morphloom import nodes as mm
from morphloom.engine.algebra.dual import DUALS, make_dual
from morphloom.engine.algebra.formula.building import formula_graph
from morphloom.engine.algebra.formula.writing import write_formula
from morphloom.engine.algebra.selection import node_as_graph
from morphloom.nodes.registry import catalog
from support.formulas import random_formula
from support.graphs import graph, n, run
from support.reference import assert_same

GREY = np.random.default_rng(0).integers(0, 256, (2, 11, 13), np.uint8)


def dual_of(original):
    return make_dual(original, original.nodes, catalog)[0]


def assert_dual(original, images=GREY, **settings):
    names = [name for name, port in catalog.plan(original).inputs.items() if port.type.family == "image"]
    given = dict(zip(names, images, strict=False))
    want = run(original, **settings, **{name: ~image for name, image in given.items()})
    for name, image in run(dual_of(original), **settings, **given).items():
        assert_same(image, ~want[name].array)


def test_random_operators():
    rng = random.Random(0)
    for index in range(40):
        text = random_formula(rng, 3, binary=index % 2, leaves=("X", "Y"))
        assert_dual(formula_graph(text, catalog), GREY > 99 if index % 2 else GREY)


@pytest.mark.parametrize("id", [id for id in DUALS if id not in ("infimum", "supremum")])
def test_each_pair_of_duals(id):
    ports = catalog[id].inputs
    arguments = [f"{name}={'XY'[i]}" for i, name in enumerate(p for p in ports if ports[p].type.family == "image")]
    elements = [f"{name}=[1 0 0; 1 1 0; 0 0 0]" for name, port in ports.items() if port.type.name == "element"]
    for given in (arguments, arguments + elements):
        assert_dual(formula_graph(f"{id}({', '.join(given)})", catalog))


def test_a_toolbox_node_that_ends_in_a_branch():
    assert_dual(formula_graph("alternating_filter(X)", catalog))


def test_images_gathered_from_a_branch():
    body = {
        "image": n("input"),
        "index": n("input", kind="integer"),
        "moved": n("translate", image="@image.value", rows="index", border="periodic"),
        "chosen": n("if", condition="index > 0", then="@moved", otherwise="@image.value"),
        "all": n("output", value="@chosen", gather="supremum"),
    }
    loop = n("repeat", body, image="@image.value")
    assert_dual(graph(image=n("input"), loop=loop, result=n("output", value="@loop.all")))


@pytest.mark.parametrize("id", ["reconstruct_by_dilation", "opening_generator", "alternating_filter", "fill_holes"])
def test_loops_and_branches(id):
    assert_dual(node_as_graph(id, catalog))


@pytest.mark.parametrize(
    ("text", "dual"),
    [("X ∘ disk(2)", "X • disk(2)"), ("(X ⊖ B) ∧ Y", "(X ⊕ ~B) ∨ Y"), ("thin(thin(X))", "¬thin(thin(¬X))")],
)
def test_the_dual_is_tidy_and_undoes_itself(text, dual):
    once = dual_of(formula_graph(text, catalog))
    assert write_formula(once, catalog).text == dual
    assert write_formula(dual_of(once), catalog).text == text
    assert all(abs(a[0] - b[0]) >= 180 or abs(a[1] - b[1]) >= 150 for a, b in combinations(once.positions.values(), 2))


def test_a_formula_node_stays_one_and_other_nodes_are_left_alone():
    built = graph(
        image=n("input"),
        f=n("formula", formula="out = (A - B) + B", A="@image.value", B="1 1"),
        e=n("erode", image="@f.out"),
        result=n("output", value="@e"),
    )
    changed, ids = make_dual(built, ["f"], catalog)
    assert (ids, changed.nodes["f"].values["formula"]) == (["f"], "out = (A ⊕ ~B) ⊖ ~B")
    assert_same(run(changed, image=GREY[0])["result"], mm.erode(mm.closing(GREY[0], ~mm.element("1 1"))))


def test_labels_have_no_dual():
    with pytest.raises(mm.MorphloomError, match="no dual"):
        dual_of(formula_graph("label(X)", catalog))
