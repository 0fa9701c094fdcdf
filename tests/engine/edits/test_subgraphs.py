import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from morphloom import nodes as mm
from morphloom.engine import loom
from morphloom.engine.edits.layout import arranged
from morphloom.engine.edits.nodes import graph_at, remove_nodes, set_value, toggle_bypass, with_graph_at
from morphloom.engine.edits.ports import expose, move_port, rename_port, repaired
from morphloom.engine.edits.subgraphs import group, ungroup, wrap_in_loop
from morphloom.engine.running.evaluation import Evaluator
from morphloom.nodes.registry import catalog
from support.graphs import graph, n, run
from support.strategies import quick

IMAGE = np.random.default_rng(0).integers(0, 256, (20, 24), np.uint8)
MIDDLE = ["disk", "eroded", "grown", "both", "opened"]


def sample():
    built = graph(
        image=n("input"),
        r=n("input", kind="number", default=1),
        disk=n("disk", radius="r + 1"),
        eroded=n("erode", image="@image.value", element="@disk"),
        grown=n("dilate", image="@eroded", element="square(2 * r + 1)"),
        both=n("infimum", images=["@grown", "@image.value"]),
        opened=n("opening", image="@both", element="1 1; 0 1"),
        result=n("output", value="@opened"),
    )
    return arranged(built, catalog)


def result(built, **inputs):
    assert catalog.plan(built).problems() == []
    return run(loom.loads(loom.dumps(built), catalog), image=IMAGE, **inputs)["result"].array


@quick(40)
@given(st.sets(st.sampled_from(MIDDLE), min_size=1))
def test_grouping_and_ungrouping_keep_the_result(ids):
    try:
        grouped, id = group(sample(), ids, catalog)
    except mm.MorphloomError as error:
        assert "lies between" in str(error)
        return
    again, inner = ungroup(grouped, id, catalog)
    assert set(inner) == ids
    for built in (grouped, again):
        assert np.array_equal(result(built, r=2), result(sample(), r=2))


def test_grouping_everything_leaves_out_what_makes_a_default():
    built = graph(
        dot=n("paint"),
        image=n("input", default="@dot"),
        flipped=n("invert", image="@image.value"),
        result=n("output", value="@flipped"),
    )
    grouped, id = group(built, list(built.nodes), catalog)
    assert set(grouped.nodes) == {"dot", "image", id, "result"}
    assert run(grouped)["result"].array.all()


def test_every_toolbox_node_ungroups_into_a_sound_graph():
    fill = {"image": "@image.value", "element": "cross", "pattern": "1 0", "number": 1, "text": "", "flag": True}
    for kind in (kind for kind in catalog if kind.graph):
        ports = {name: port.type for name, port in kind.inputs.items() if port.required}
        values = {
            name: [fill[t.item.family]] if t.item else fill.get(t.family, "@any.value") for name, t in ports.items()
        }
        outputs = {f"o{i}": n("output", value=f"@it.{name}") for i, name in enumerate(kind.outputs)}
        built = graph(image=n("input"), any=n("input", kind="any"), it=n(kind.id, **values), **outputs)
        assert catalog.plan(ungroup(built, "it", catalog)[0]).problems(needed_only=True) == [], kind.id


def test_an_expression_over_a_wired_parameter_becomes_a_calculation():
    body = {"r": n("input", kind="number"), "twice": n("number", value="2 * r"), "result": n("output", value="@twice")}
    built = graph(four=n("number", value=4), inner=n("subgraph", body, r="@four"), y=n("output", value="@inner"))
    assert run(ungroup(built, "inner", catalog)[0]) == {"y": 8}


def test_a_loop_carries_the_result_to_the_first_input():
    marker = np.pad(np.full((1, 1), 255, np.uint8), ((0, 19), (0, 23)))
    built = graph(
        image=n("input"),
        marker=n("input"),
        grown=n("dilate", image="@marker.value", element="square(3)"),
        held=n("infimum", images=["@image.value", "@grown"]),
        result=n("output", value="@held"),
    )
    step = marker
    for _ in range(3):
        step = np.minimum(mm.dilate(step, mm.square(3)), IMAGE)
    for loop in ("repeat", "while"):
        assert np.array_equal(result(wrap_in_loop(built, ["grown", "held"], loop, catalog)[0], marker=marker), step)
    stable = wrap_in_loop(built, ["grown", "held"], "until_stable", catalog)[0]
    assert np.array_equal(result(stable, marker=marker), mm.reconstruct_by_dilation(step, IMAGE, mm.square(3)))


def test_an_exposed_parameter_keeps_its_value_and_limits():
    exposed, id = expose(set_value(sample(), "disk", "radius", 2), "disk", "radius", catalog)
    assert id == "radius"
    assert np.array_equal(result(exposed), result(sample()))
    assert not np.array_equal(result(exposed, radius=4), result(sample()))
    with pytest.raises(mm.MorphloomError, match="at least 0"):
        result(exposed, radius=-1)


def test_a_renamed_port_is_followed_outside_and_in_expressions():
    built, id = wrap_in_loop(sample(), ["grown", "both"], "repeat", catalog)
    built, outer = group(built, [id], catalog)
    expected = result(built, r=2)
    for path in ((outer,), (outer, id)):
        for side in ("input", "output"):
            for name, node in graph_at(built, path, catalog).ports(side).items():
                if side == "input" or path == (outer,):
                    built = rename_port(built, path, node, f"new_{name}", catalog)
    built = rename_port(built, (), "r", "radius", catalog)
    assert np.array_equal(result(built, radius=2), expected)
    with pytest.raises(mm.MorphloomError, match="already named"):
        rename_port(built, (), "r", "image", catalog)


def test_ports_are_reordered():
    assert list(catalog.plan(move_port(sample(), (), "r", -1, catalog)).inputs) == ["r", "image"]


def test_an_edited_toolbox_node_is_a_copy_without_shortcut_and_loses_only_removed_ports():
    before = sample()
    inside = graph_at(before, ("opened",), catalog)
    edited = with_graph_at(before, ("opened",), inside, catalog)
    assert np.array_equal(result(edited), result(before))
    assert not Evaluator(catalog).call(edited, {"image": IMAGE}).outcome("opened").shortcut
    cut = with_graph_at(before, ("opened",), remove_nodes(inside, [inside.ports("input")["element"]], catalog), catalog)
    node = repaired(before, cut, ("opened",), catalog).nodes["opened"]
    assert (node.type, list(node.values), list(node.wires)) == ("subgraph", [], ["image"])


def number(default):
    return n("input", kind="number", default=default)


def around(body, type="subgraph", **ports):
    """A node whose result is doubled outside."""
    twice = n("calculate", expression="2 * a", a="@inner")
    return graph(
        r=number(5),
        seven=n("number", value=7),
        inner=n(type, body, **ports),
        twice=twice,
        y=n("output", value="@twice"),
    )


@pytest.mark.parametrize(
    ("body", "ports"),
    [
        ({"result": n("output", value=4)}, {}),
        ({"a": number(4), "b": number("@a.value"), "c": n("number", value="@b.value")}, {}),
        ({"a": number(4), "c": n("calculate", a="@a.value", b=1) | {"bypass": True}}, {}),
        ({"a": n("input", kind="flag"), "c": n("number", value="4 if a else 0")}, {"a": "yes"}),
        ({"a": number(0), "c": n("number", value="8 * a")}, {"a": "0,5"}),
    ],
)
def test_ungrouping_loses_no_setting(body, ports):
    built = around({"result": n("output", value="@c")} | body, **ports)
    assert run(built) == run(ungroup(built, "inner", catalog)[0]) == {"y": 8}


def test_edits_that_would_change_the_meaning_of_a_name_are_refused():
    def body(own, text):
        return {own: number(1), "c": n("number", value=text), "result": n("output", value="@c", gather="last")}

    looped = around(body("s", "r + s"), "repeat", s=2)
    nested = {"k": number(0), "loop": n("repeat", body("r", "k + r")), "result": n("output", value="@loop")}
    chained = body("a", "b") | {"b": number("r + 1"), "r": number(0)}
    item = graph(item=number(1), c=n("number", value="item"))
    for edit, words in [
        (lambda: rename_port(looped, (), "r", "s", catalog), "would hide"),
        (lambda: rename_port(looped, ("inner",), "s", "r", catalog), "outside the loop"),
        (lambda: rename_port(looped, ("inner",), "s", "count", catalog), "own port"),
        (lambda: rename_port(looped, (), "r", "lambda", catalog), "reserved"),
        (lambda: ungroup(around(nested, k="r"), "inner", catalog), "would hide"),
        (lambda: ungroup(around(chained, r="@seven"), "inner", catalog), "default of 'b'"),
        (lambda: ungroup(toggle_bypass(sample(), ["opened"]), "opened", catalog), "bypassed"),
        (lambda: wrap_in_loop(item, ["c"], "for_each", catalog), "would hide"),
    ]:
        with pytest.raises(mm.MorphloomError, match=words):
            edit()


def test_a_group_takes_a_missing_value_and_what_a_bypassed_node_hands_on():
    built = graph(
        image=n("input"),
        spare=n("input", default=None),
        marked=n("hysteresis_threshold", image="@image.value") | {"bypass": True},
        chosen=n("if", condition=True, then="@marked", otherwise="@spare.value"),
        result=n("output", value="@chosen"),
    )
    assert np.array_equal(result(group(built, ["chosen"], catalog)[0]), IMAGE)


def test_an_exposed_parameter_keeps_a_wired_default_and_is_not_carried():
    built = graph(
        image=n("input"),
        closed=n("closing_by_reconstruction", image="@image.value"),
        result=n("output", value="@closed"),
        other=n("output", name="connectivity", value=1),
    )
    exposed, name = expose(built, "closed", "connectivity", catalog)
    assert name != "connectivity" and np.array_equal(result(exposed), result(built))


def test_ungrouping_keeps_a_black_and_white_image_binary():
    built = graph(image=n("input"), thin=n("thin", image="@image.value"), result=n("output", value="@thin"))
    mask = (IMAGE > 60) * np.uint8(255)
    got = run(ungroup(built, "thin", catalog)[0], image=mask)["result"].array
    np.testing.assert_array_equal(got, mm.thin(mask), strict=True)
