"""The table nodes, against plain Python over rows."""

import csv
import math
import pickle
import statistics
import warnings

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from morphloom import nodes as mm
from morphloom import workflows
from morphloom.engine.model.conversion import convert
from morphloom.engine.model.ports import Type
from support.graphs import n, text_of

QUICK = settings(max_examples=25, derandomize=True, deadline=None)
by_label = st.dictionaries(st.integers(1, 8), st.integers(-5, 5))


def table_from(values, name):
    return mm.Table({"label": np.array(list(values), int), name: np.array(list(values.values()), int)})


def cells(table, name):
    return table.masked(name).tolist()


@pytest.fixture
def shapes():
    columns = {"label": [1, 2, 3], "area": [4.0, 9.0, np.nan], "side": [2.0, 0.0, 1.0], "kind": ["a", "b c", ""]}
    columns["foci"] = np.ma.MaskedArray([3, 0, 0], [False, True, False])
    columns["turn"] = columns["odd name"] = [90.0, 0.0, 0.0]
    return mm.Table(columns, units={"area": "µm²", "side": "µm", "turn": "°"})


def test_an_empty_cell_never_passes_for_zero(shapes):
    copy = pickle.loads(pickle.dumps(mm.plot_table(shapes, "area", "foci")))
    assert math.isnan(copy["foci"][1])
    assert [repr(row[4]) for row in copy.rows()] == ["3", "None", "0"]
    assert mm.column_statistic(copy, "foci", "mean") == 1.5


@QUICK
@given(by_label, by_label, by_label, st.sampled_from(["all", "first", "common"]))
@pytest.mark.filterwarnings("ignore:No row of table")
def test_a_join_keeps_each_value_with_its_label(a, b, c, keep):
    table = mm.join_tables(*(table_from(each, "n") for each in (a, b, c)), prefixes="a, -, c_", keep=keep)
    labels = {"all": {*a, *b, *c}, "first": set(a), "common": set(a) & set(b) & set(c)}[keep]
    assert list(table) == ["label", "a_n", "n", "c_n"]
    assert repr(sorted(table.rows())) == repr([(k, a.get(k), b.get(k), c.get(k)) for k in sorted(labels)])


def test_a_join_looks_up_parents_and_wells():
    foci = {"label": [1, 2, 3], "parent": [7, 0, 7], "well": ["b3", "", "A1"]}
    table = mm.join_tables(foci, {"label": [7], "well": ["x"]}, on="parent=label", keep="first")
    assert cells(table, "well_2") == ["x", None, "x"]
    table = mm.join_tables(foci, {"Well": ["A01", "", "B03"], "dose": [1, 5, 2]}, on="well", keep="first")
    assert cells(table, "dose") == [2, None, 1]


def test_a_join_tells_of_repeated_and_unmatched_keys():
    with pytest.raises(mm.MorphloomError, match="Table 2 has several rows for label 4"):
        mm.join_tables({"label": [4]}, {"label": [4, 4]})
    with pytest.warns(mm.MorphloomWarning, match="No row of table 2"):
        mm.join_tables({"label": [4]}, {"label": [5]})


def test_a_join_warns_of_objects_that_were_numbered_separately():
    nuclei = np.array([[0, 1, 0, 0, 0, 2, 0, 0, 0, 3, 0]])
    cytoplasm = np.array([[0, 0, 0, 0, 0, 0, 2, 0, 0, 0, 3]])
    tables = [mm.measure_objects(labels, measures="pixels") for labels in (nuclei, cytoplasm, cytoplasm > 0)]
    with warnings.catch_warnings(action="error"):
        assert cells(mm.join_tables(*tables[:2]), "pixels_2") == [None, 1, 1]
    with pytest.warns(mm.MorphloomWarning, match="tables 1 and 3, 2 of 2 labels"):
        mm.join_tables(*tables)


def test_the_area_of_an_object_in_a_volume_is_its_volume():
    table = mm.join_tables(mm.measure_objects(np.ones((2, 2, 2), bool), measures="area"), prefixes="cell")
    assert list(mm.summarise_table(table, "cell_area")) == ["count", "mean_cell_volume"]


def test_aliases_follow_their_columns():
    table = mm.Table({"label": [1], "mean_DAPI": [5]}, aliases={"mean_red": "mean_DAPI"})
    assert mm.join_tables(table, prefixes="cell")["cell_mean_red"] == [5]
    assert mm.filter_rows(table, "mean_red > 1")["mean_red"] == [5]


def test_stacking_leaves_gaps_and_refuses_mixed_units(shapes):
    table = mm.stack_tables({"n": [1, 2]}, {"n": [], "ok": []}, {"ok": [True]})
    assert repr(list(table.rows())) == "[(1, 1, None), (1, 2, None), (3, None, True)]"
    with pytest.raises(mm.MorphloomError, match="µm² in one table and in px²"):
        mm.stack_tables(shapes, mm.measure_objects(np.array([[1]]), measures="area"))


@pytest.mark.parametrize(
    ("formula", "values", "unit"),
    [
        ("area / side", [2.0, None, None], "µm"),
        ("side^2 + area", [8.0, 9.0, None], "µm²"),
        ("sqrt(area) / side", [1.0, None, None], None),
        ("foci / area", [0.75, None, None], "1/µm²"),
        ("2 × foci − a", [5, None, -1], None),
        ("if_empty(foci, 0)", [3, 0, 0], None),
        ("side / mean(side)", [2.0, 0.0, 1.0], None),
        ("max(side, 1.5)", [2.0, 1.5, 1.5], "µm"),
        ("sin(turn) + `odd name`", [91.0, 0.0, 0.0], None),
        ("area > 5 or foci > 1", [True, True, None], None),
        ("area < 5 AND foci > 1", [True, False, False], None),
        ("kind = 'b c'", [False, True, None], None),
        ("label not in (1, 3)", [False, True, False], None),
        ('"big" if area > 5 else "small"', ["small", "big", None], None),
        ("0.1 * 3 == 0.3", [True] * 3, None),
    ],
)
def test_a_formula_keeps_units_types_and_empty_cells(shapes, formula, values, unit):
    table = mm.compute_column(shapes, "new", formula, a=1)
    assert (repr(cells(table, "new")), table.units.get("new")) == (repr(values), unit)
    assert len(mm.compute_column(mm.filter_rows(shapes, "label > 9"), "new", formula, a=1)) == 0


@pytest.mark.parametrize(
    ("condition", "complaint"),
    [
        ("area > side", "compares µm² and µm"),
        ("aera > 1", "Did you mean 'area'"),
        ("area", "true or false"),
        ("area > 1,5", "decimals with a point"),
        ("kind > 1", "text such as 'a'"),
        ("area > b", "'b', which has no value"),
        ("open('x')", "no function 'open'"),
        ("area.area", "is no formula"),
    ],
)
def test_a_bad_condition_is_explained(shapes, condition, complaint):
    with pytest.raises(mm.MorphloomError, match=complaint):
        mm.filter_rows(shapes, condition)


@QUICK
@given(st.lists(st.tuples(st.sampled_from("ab"), st.integers(0, 1), st.none() | st.integers(0, 250)), min_size=1))
def test_summaries_are_those_of_each_group(rows):
    kinds, wells, values = zip(*rows, strict=True)
    column = np.ma.MaskedArray([value or 0 for value in values], [value is None for value in values], np.uint8)
    table = mm.Table({"kind": kinds, "well": wells, "x": column}, units={"x": "µm"})
    wanted = {"mean": statistics.mean, "median": statistics.median, "min": min, "max": max, "sum": sum}
    wanted |= {"sd": statistics.stdev, "sem": lambda part: statistics.stdev(part) / len(part) ** 0.5}
    summary = mm.summarise_table(table, "x", [*wanted, "count"], "kind, well")
    keys = sorted({row[:2] for row in rows})
    parts = [[row[2] for row in rows if row[:2] == key and row[2] is not None] for key in keys]
    assert [row[:3] for row in summary.rows()] == [(*key, sum(row[:2] == key for row in rows)) for key in keys]
    assert cells(summary, "count_x") == list(map(len, parts))
    for name, function in wanted.items():
        expected = [function(part) if len(part) > (name in ("sd", "sem")) else None for part in parts]
        assert cells(summary, f"{name}_x") == pytest.approx(expected)
    assert summary.units == {f"{name}_x": "µm" for name in wanted}


def test_a_picture_without_objects_still_has_a_summary():
    table = mm.summarise_table(mm.measure_objects(np.zeros((2, 2), bool), measures="pixels"), statistics="sum, max")
    assert list(table.rows()) == [(0, 0, None)]


def test_names_with_numbers_are_ordered_as_people_count():
    table = {"well": ["B10", "", "B2", "a3", "B2"]}
    assert mm.sort_rows(table, "well")["well"].tolist() == ["a3", "B2", "B2", "B10", ""]
    assert mm.summarise_table(table, by="well")["count"].tolist() == [1, 2, 1, 1]


def test_columns_are_picked_renamed_and_sorted(shapes):
    table = mm.rename_columns(mm.pick_columns(shapes, "side, area"), "area, side", "side, area")
    assert table.units == {"area": "µm", "side": "µm²"}
    assert list(mm.pick_columns(shapes, "*a*", drop=True)) == ["side", "kind", "foci", "turn"]
    assert cells(mm.sort_rows(shapes, "foci", descending=True), "label") == [1, 3, 2]
    with pytest.raises(mm.MorphloomError, match="Two columns would be called 'side'"):
        mm.rename_columns(shapes, "area", "side")


def test_labels_are_selected_and_painted_by_any_column(shapes):
    labels = np.array([[[1, 2, 3, 0, 9]]] * 2)
    assert mm.select_labels(labels, shapes, "not foci > 1")[0].tolist() == [[0, 0, 3, 0, 0]]
    assert mm.paint_column(labels, shapes, "foci", -1)[1].tolist() == [[3, -1, 0, 0, -1]]


def test_a_batch_takes_a_csv_for_a_table_and_gathers_empty_cells(tmp_path):
    (tmp_path / "known.csv").write_text("label;foci\n2;7\n")
    mm.write_image(tmp_path / "a.png", np.array([[True, False, True]]))
    nodes = {
        "image": n("input"),
        "known": n("input", kind="table", default="known.csv"),
        "measure": n("measure_objects", labels="@image.value", measures=["pixels"]),
        "join": n("join_tables", tables=["@measure", "@known.value"]),
        "objects": n("output", value="@join"),
    }
    (tmp_path / "join.loom").write_text(text_of(nodes))

    def gathered(**inputs):
        workflows.batch(tmp_path / "join.loom", [tmp_path / "a.png"], tmp_path / "out", jobs=1, **inputs)
        return list(csv.reader((tmp_path / "out" / "objects.csv").read_text().splitlines()))[1:]

    assert gathered() == [["a.png", "1", "1", ""], ["a.png", "2", "1", "7"]]
    for foci in ("5", "66"):
        (tmp_path / "other.csv").write_text(f"label,foci\n1,{foci}\n")
        assert [row[-1] for row in gathered(settings={"known": str(tmp_path / "other.csv")})] == [foci, ""]
    assert list(convert(Type("table"), tmp_path / "known.csv").rows()) == [(2, 7)]
