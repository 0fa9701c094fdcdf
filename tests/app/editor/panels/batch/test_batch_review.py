"""Reviewing a batch, by mouse and keyboard."""

import numpy as np
import pytest
import tifffile

from morphloom import nodes as mm
from support.batches import rows_of, run_in_this_process
from support.editor import wait_until
from support.graphs import n
from support.panels import Looker

WELLS = ("A01", "A02", "B01", "B02")
NODES = {
    "image": n("input"),
    "dna": n("channel", image="@image.value", channel="DAPI"),
    "objects": n("label", image="@dna"),
    "sizes": n("measure_objects", labels="@objects", measures="area"),
    "table": n("output", value="@sizes"),
}


class Reviewer:
    def __init__(self, user):
        self.user, self.looker = user, Looker(user)
        user.menu("Tools", "Batch")
        self.panel = user.window.docks["batch"].content()
        self.panel._soon.setInterval(0)
        self.table = self.panel.results.panel
        self.settle()

    def settle(self):
        for _ in range(2):  # one answer leads to the next question
            wait_until(lambda: self.panel.idle)
            self.looker.settle()

    def click(self, widget, point=None):
        self.looker.click(widget, point)
        self.settle()

    def press(self, *keys):
        self.user.press(*keys)
        self.settle()

    def tab(self, bar, text):
        self.looker.tab(bar, text)
        self.settle()

    def tile(self, row):
        self.click(self.panel.tiles.viewport(), self.panel.tiles.visualRect(self.panel.model.index(row)).center())

    @property
    def statuses(self):
        return [self.panel.model.ending(item).status for item in self.panel.model.items]


@pytest.fixture
def reviewer(user, tmp_path, monkeypatch):
    """Someone who has run a plate of four wells, each with two objects. The second one in B01 is large."""
    run_in_this_process(monkeypatch)
    for well in WELLS:
        image = np.zeros((24, 24), np.uint8)
        image[1:3, 1:3] = image[8 : 20 if well == "B01" else 11, 8:11] = 200
        for channel in ("DAPI", "GFP"):
            mm.write_image(tmp_path / f"in/{well}_{channel}.png", image)
    user.load(**NODES)
    user.document.save(tmp_path / "a.loom")
    reviewer = Reviewer(user)
    panel = reviewer.panel
    user.drop([tmp_path / "in"], user.corner())
    reviewer.settle()
    assert panel.status.text().startswith("8 files, to be saved")
    reviewer.click(panel.form.suggest_button)
    assert panel.form.names.text() == "{well}_{channel}.png"
    assert panel.status.text().startswith("8 files make 4 images")
    reviewer.click(panel.run_button)
    assert reviewer.statuses == ["done"] * 4
    return reviewer


def test_step_find_an_outlier_exclude_and_export(reviewer, tmp_path):
    user, panel, table, pane = reviewer.user, reviewer.panel, reviewer.table, reviewer.looker.pane
    reviewer.tile(0)
    reviewer.press("Right", "Right", "Right", "Left")
    assert user.window.breadcrumbs.trial.text() == "on B01_*.png"
    assert user.window.docks["viewer"].windowTitle() == "Viewer: B01_*.png"
    assert pane.subject.value["area"].tolist() == [4, 36]
    assert panel.detail.text().endswith("well B01 · channels DAPI, GFP")
    user.canvas.setFocus()
    reviewer.press("Ctrl+PgUp")
    assert pane.subject.value["area"].tolist() == [4, 9] and not user.document.modified

    reviewer.tab(panel.tabs, "Results")
    for _ in range(2):
        reviewer.click(table.header.viewport(), table.grid.visualRect(table.model.index(0, 1)).center())
    assert table.model.text(0, 1) == "B02"
    reviewer.tab(table.tabs, "Scatter")
    chart = table.plot.chart
    assert chart.texts[0] == WELLS
    reviewer.click(table.plot.widget, table.plot.screen_point(chart.x[5], 36).toPoint())
    assert user.document.trial == "B01_*.png" and pane.subject.highlighted == (8, 8, 12, 3)

    user.will_answer("<b>dust</b>")
    reviewer.click(panel.exclude_button)
    assert reviewer.statuses == ["skipped", "skipped", "excluded", "skipped"] and len(table.table) == 6
    for button, name in ((panel.table_button, "t.csv"), (panel.report_button, "r.html")):
        user.activate()
        user.will_answer(tmp_path / name)
        reviewer.click(button)
    assert rows_of(tmp_path / "t.csv") == rows_of(tmp_path / "in-results/table.csv")
    assert "&lt;b&gt;dust" in (tmp_path / "r.html").read_text(encoding="utf-8")

    user.activate()
    reviewer.tab(panel.tabs, "Files")
    reviewer.tile(2)
    reviewer.press("Del")
    assert reviewer.statuses == ["skipped"] * 4 and list(user.document.root.nodes) == list(NODES)


def test_results_turn_stale_are_replaced_by_consent_and_outlast_a_restart(reviewer, new_user, tmp_path):
    user, panel = reviewer.user, reviewer.panel
    user.document.set_value("dna", "channel", "GFP")
    reviewer.settle()
    assert reviewer.statuses == ["stale"] * 4 and panel.status.text().startswith("4 results out of date")
    user.will_answer("Cancel")
    reviewer.click(panel.run_button)
    assert user.asked[-1].startswith("Replace 4 results in “in-results”?") and reviewer.statuses == ["stale"] * 4
    user.activate()
    user.will_answer("Use a New Folder")
    reviewer.click(panel.run_button)
    assert reviewer.statuses == ["done"] * 4 and (tmp_path / "in-results-2/table.csv").exists()
    user.activate()
    reviewer.press("Ctrl+Z")
    user.will_answer("Replace")
    reviewer.click(panel.run_button)
    assert "4 earlier results replaced" in panel.status.text()
    user.leave()

    mm.write_image(tmp_path / "in/A02_GFP.png", np.zeros((24, 24), np.uint8))
    user = new_user()
    user.window.open(tmp_path / "a.loom")
    again = Reviewer(user)
    assert again.statuses == ["skipped", "stale", "skipped", "skipped"] and len(again.table.table) == 8
    again.click(again.panel.run_button)
    assert again.statuses == ["skipped", "done", "skipped", "skipped"]


def test_mending_an_outlier_reruns_only_its_file(reviewer):
    user, panel, table = reviewer.user, reviewer.panel, reviewer.table
    reviewer.tab(panel.tabs, "Results")
    reviewer.tab(table.tabs, "Scatter")
    reviewer.click(table.plot.widget, table.plot.screen_point(table.plot.chart.x[5], 36).toPoint())
    reviewer.looker.pane.table.grid.setFocus()
    reviewer.press("Del")
    assert reviewer.statuses == ["skipped", "skipped", "stale", "skipped"]
    reviewer.click(panel.run_button)
    assert reviewer.statuses == ["skipped", "skipped", "done", "skipped"] and not user.asked
    assert table.table["area (px²)"].max() == 9


def test_an_image_file_follows_through_the_time_points_of_one_file(user, tmp_path):
    frames = np.full((3, 5, 6), [[[1]], [[2]], [[3]]], np.uint8)
    tifffile.imwrite(tmp_path / "a.tif", frames, imagej=True, metadata={"axes": "TYX"})
    user.load(start=n("sample_image"), result=n("output", value="@start"))
    reviewer = Reviewer(user)
    reviewer.panel.set_inputs([tmp_path / "a.tif"])
    reviewer.settle()
    assert "holds 3 time points" in reviewer.panel.status.text()
    reviewer.click(reviewer.panel.form.frames)
    reviewer.tile(0)
    reviewer.press("Right", "Right")
    assert (user.document.trial, user.value("result").array[0, 0]) == ("a.tif (frame=2)", 3)


def test_a_correction_on_a_tried_file_leaves_the_image_file_node_as_it_was(user, tmp_path):
    for name, count in (("own", 1), ("in/a", 2), ("in/b", 3)):
        image = np.zeros((24, 24), np.uint8)
        image[4:8, 2 : 2 + 6 * count] = np.tile([200, 200, 200, 0, 0, 0], count)
        mm.write_image(tmp_path / f"{name}.png", image)
    user.load(
        file=n("read_image", path=str(tmp_path / "own.png")),
        objects=n("label", image="@file.image"),
        counted=n("count_objects", labels="@objects"),
        count=n("output", value="@counted"),
    )
    own, reviewer = user.document.root.nodes["file"], Reviewer(user)
    user.drop([tmp_path / "in"], user.corner())
    reviewer.settle()
    reviewer.tile(1)
    assert user.value("count") == 3 and user.status("file").given and not user.document.modified
    reviewer.looker.select("objects")
    reviewer.click(reviewer.looker.viewer.drawing.buttons["Delete Object"])
    user.click(reviewer.looker.at(5, 3))
    reviewer.settle()
    assert user.value("count") == 2 and user.document.root.nodes["file"] == own
    reviewer.click(reviewer.panel.try_button)
    assert user.value("count") == 1
