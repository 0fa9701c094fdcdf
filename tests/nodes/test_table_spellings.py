"""Keys and names find their rows and columns however a file name, a spreadsheet or a user spells them."""

import numpy as np
import pytest

from morphloom import nodes as mm


@pytest.mark.parametrize("fields", [[1, 2, 10], [1.0, 2.0, 10.0], ["1", "2", "10"], ["001", "002", "010"]])
@pytest.mark.parametrize("keep", ["all", "first", "common"])
def test_a_padded_number_from_a_file_name_finds_its_row(fields, keep):
    named = {"field": ["01", "01", "02", "10"]}
    table = mm.join_tables(named, {"field": fields, "dose": [5, 6, 7]}, on="field", keep=keep)
    assert list(table.rows()) == [("01", 5), ("01", 5), ("02", 6), ("10", 7)]


def test_spellings_that_one_table_tells_apart_stay_apart():
    table = mm.join_tables({"clone": ["1.1", "1.10"]}, {"clone": ["1.10"], "dose": [5]}, on="clone")
    assert list(table.rows()) == [("1.1", None), ("1.10", 5)]


@pytest.mark.parametrize(
    ("condition", "wells"),
    [
        ('well = "A1"', ["A01"]),
        ('"a1" != `Well`', ["A2", "A10"]),
        ('well in ("A02", "a010")', ["A2", "A10"]),
        ('well < "A3"', ["A01", "A2"]),
        ('clone = "A1"', []),
    ],
)
def test_a_formula_knows_a_well_in_any_spelling(condition, wells):
    table = {"well": ["A01", "A2", "A10"], "clone": ["A01", "A2", "A10"]}
    assert mm.filter_rows(table, condition)["well"].tolist() == wells


def test_halves_round_away_from_zero_as_in_a_spreadsheet():
    table = {"x": [0.5, 1.5, 2.5, -2.5, 0.49999999999999994]}
    assert mm.compute_column(table, "y", "round(x)")["y"].tolist() == [1, 2, 3, -3, 0]
    assert mm.compute_column({"x": [25, 35]}, "y", "round(x, -1)")["y"].tolist() == [30, 40]


def test_statistics_and_plots_find_columns_as_the_table_nodes_do():
    cells = mm.measure_objects(np.ones((2, 2, 2), bool), measures="area")
    table = mm.join_tables(cells, {"label": [1], "Dose": [3]}, prefixes="cell, -")
    assert mm.column_statistic(table, "cell_area") == 8
    assert mm.plot_table(table, "dose", "cell_area").plot == ("Dose", "cell_volume")


def test_labels_are_not_sent_to_a_threshold_that_would_drop_the_low_ones():
    with pytest.raises(mm.MorphloomError, match="Put a Compare Pixels"):
        mm.skeletonize(mm.as_labels(np.array([[1, 0, 2]])))
