import numpy as np
from PySide6.QtCore import QPoint
from PySide6.QtWidgets import QApplication

from morphloom.app.editor.viewer.charts import SCATTER, TREE, chart_of
from morphloom.app.editor.viewer.table import TableModel, as_tabbed_text
from morphloom.engine.values.table import Table
from support.graphs import n
from support.panels import given

LABELS = np.zeros((8, 12), np.int32)
LABELS[1:3, 1:3], LABELS[1, 6], LABELS[4:7, 5:8] = 1, 2, 3


def load_table(look, labels=LABELS):
    look.load(
        objects=given(labels, labels=True), table=n("measure_objects", labels="@objects.value", measures=["area"])
    )
    return look.pane.table


def click_row(look, place):
    grid = look.pane.table.grid
    grid.scrollTo(index := grid.model().index(place, 0))
    look.click(grid.viewport(), grid.visualRect(index).center())


def click_heading(look, number):
    header = look.pane.table.header
    look.click(header.viewport(), QPoint(header.sectionViewportPosition(number) + 20, 8))


def test_rows_highlight_their_objects_and_back(look, user, tmp_path):
    panel = load_table(look)
    assert look.view.height() > panel.height() > 100
    click_heading(look, 1)
    assert [panel.model.text(place, 0) for place in range(3)] == ["2", "1", "3"] and not len(panel.rows)
    click_row(look, 1)
    assert look.pane.subject.highlighted == (1, 1, 2, 2) and look.colour(2, 2) == (255, 255, 255)

    user.click(look.at(5, 6))
    look.settle()
    assert [index.row() for index in panel.grid.selectionModel().selectedRows()] == [2]
    click_heading(look, 1)
    assert [index.row() for index in panel.grid.selectionModel().selectedRows()] == [0]
    panel.grid.setFocus()
    look.press("Ctrl+C")
    assert QApplication.clipboard().text().splitlines()[1].split("\t")[0] == "3"
    look.press("S")
    assert [panel.model.text(place, 0) for place in range(3)] == ["1", "2", "3"]

    user.click(look.at(7, 0))
    look.settle()
    assert look.pane.subject.highlighted is None
    user.will_answer(tmp_path / "objects.csv")
    look.tool("Save Result")
    assert len((tmp_path / "objects.csv").read_text(encoding="utf-8-sig").splitlines()) == 4


def test_a_row_leads_to_the_slice_of_its_object(look):
    volume = np.zeros((7, 4, 5), np.int32)
    volume[0, 1, 1], volume[6, 2, 2] = 1, 2
    load_table(look, volume)
    click_row(look, 1)
    assert look.pane.subject.plane == look.pane.planes.slider.value() == 6


def test_marks_and_bars_pick_their_rows(look):
    panel = load_table(look)
    look.tab(panel.tabs, "Histogram")
    assert panel.plot.chart.counts.sum() == 3
    look.click(panel.plot.widget.viewport(), panel.plot.screen_point(9, 0.5).toPoint())
    assert panel.rows.tolist() == [2] and look.pane.subject.highlighted == (4, 5, 3, 3)
    look.tab(panel.tabs, "Scatter")
    look.choose(panel.across, "label")
    look.choose(panel.up, "area")
    look.click(panel.plot.widget.viewport(), panel.plot.screen_point(1, 4).toPoint())
    assert panel.rows.tolist() == [0]


def test_a_spectrum_and_a_tree_open_as_plots(look):
    ring = np.pad(np.pad(np.zeros((1, 1), bool), 1, constant_values=True), 1)
    look.load(
        image=given(ring),
        tree=n("adjacency_tree", image="@image.value"),
        sizes=n("granulometry", image="@image.value"),
    )
    panel = look.pane.table
    assert panel.page == "Spectrum" and panel.plot.chart.titles[0].startswith("radius")
    look.select("tree")
    assert panel.page == "Tree" and panel.plot.chart.y.tolist() == [0, 1, 2]
    look.click(panel.plot.widget.viewport(), panel.plot.screen_point(0, 2).toPoint())
    assert panel.rows.tolist() == [2]


def test_a_long_table_reads_only_the_rows_in_sight(look, monkeypatch):
    asked, text = [], TableModel.text
    monkeypatch.setattr(TableModel, "text", lambda *arguments: asked.append(1) or text(*arguments))
    panel = load_table(look, np.arange(1, 257**2 + 1, dtype=np.int32).reshape(257, 257))
    click_heading(look, 0)
    click_heading(look, 0)
    assert panel.model.text(0, 0) == "66049"
    click_row(look, 0)
    look.press("Ctrl+A", "x")
    assert len(panel.rows) == 66049 and len(asked) < 2000


def test_crowds_are_thinned_but_outliers_stay():
    x, y = np.random.default_rng(0).normal(size=(2, 66_000))
    x[5], y[6] = 50, np.nan
    drawn = chart_of(Table({"x": x, "y": y}), SCATTER, "x", "y").drawn
    assert len(drawn) <= 2000 and 5 in drawn and 6 not in drawn


def test_a_tree_may_be_deep_or_broken():
    deep = chart_of(Table({"label": np.arange(5000), "parent": np.arange(5000) - 1}), TREE, "", "")
    assert deep.y.max() == 4999
    assert chart_of(Table({"label": [1, 2, 3], "parent": [2, 1, 0]}), TREE, "", "").drawn.tolist() == [2]


def test_copied_text_is_no_formula():
    assert as_tabbed_text(Table({"file": ["=x.png"], "n": [-1]}), np.arange(1)) == "file\tn\n'=x.png\t-1\n"


def test_the_axes_keep_the_true_numbers_after_a_plot_of_fractions(qtbot):
    from morphloom.app.editor.viewer.plot import Plot

    qtbot.addWidget(plot := Plot())
    axes = [plot.widget.getPlotItem().getAxis(side) for side in ("left", "bottom")]
    for values in ([0.01, 0.1], [0.02, 0.2], [1.0, 3.0]):
        plot.show_chart(chart_of(Table({"x": values, "y": values}), SCATTER, "x", "y"))
        plot.widget.autoRange()
        assert [axis.autoSIPrefixScale for axis in axes] == [1, 1]
