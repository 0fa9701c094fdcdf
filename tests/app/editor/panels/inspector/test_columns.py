"""Choosing measures and columns in the inspector, and tables with empty cells in the viewer."""

import numpy as np

from support.graphs import n
from support.panels import given


def listed(checklist):
    return [checklist.item(row).text() for row in range(checklist.count())]


def tick(look, checklist, name):
    item = checklist.item(listed(checklist).index(name))
    checklist.scrollToItem(item)
    look.click(checklist.viewport(), checklist.visualItemRect(item).center())


def test_measures_are_ticked_in_a_list_of_those_that_apply(look, user):
    look.load(a=given(np.ones((2, 2, 2), bool)), b=n("measure_objects", labels="@a.value"))
    checklist = look.editor("measures").checklist
    assert "volume" in listed(checklist) and not {"area", "mean_intensity"} & set(listed(checklist))
    for name in ("pixels", "volume", "surface_area"):
        tick(look, checklist, name)
    look.press("Space")
    assert list(user.value("b")) == ["label", "pixels", "volume"]


def test_columns_are_offered_from_the_table_that_arrives(look, user, tmp_path):
    (tmp_path / "t.csv").write_text("label,foci found,ok\n1,,true\n2,5,\n3,4,false\n")
    look.load(a=n("read_table"), b=n("sort_rows", table="@a"), c=n("filter_rows", table="@b", condition=""))
    user.drop([tmp_path / "t.csv"], user.card("a"))
    look.select("b")
    look.pick(look.editor("column").choices, "foci found")
    model = look.pane.table.model
    assert [[model.text(row, column) for column in range(3)] for row in range(3)] == [
        ["3", "4", "false"],
        ["2", "5", ""],
        ["1", "", "true"],
    ]
    look.select("c")
    look.pick(look.editor("condition").choices, "foci found")
    user.pick(" > 4")
    look.settle()
    assert user.value("c")["label"].tolist() == [2]
    user.drop([tmp_path / "t.csv"], user.corner())
    assert user.document.graph.nodes["t"].type == "read_table"
