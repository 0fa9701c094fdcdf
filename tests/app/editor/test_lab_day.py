"""The second tutorial from start to end, in a window that fits a screen of 1366 × 768."""

from collections import Counter

from morphloom import workflows
from morphloom.app.practice import FIBRE, NUCLEI
from support.batches import rows_of, run_in_this_process
from support.lab_day import Biologist


def test_from_a_two_channel_file_to_the_table_and_the_report(user, tmp_path, monkeypatch):
    run_in_this_process(monkeypatch)
    biologist = Biologist(user, tmp_path)
    steps = biologist.steps()

    def do(last):
        assert last in steps  # which takes the steps up to that one
        assert user.window.width() <= 1366 and user.window.height() <= 768

    def statuses():
        return [biologist.batch.model.ending(item).status for item in biologist.batch.model.items]

    do("count")
    assert user.document.graph.nodes["channel"].values == {"channel": "DAPI"}
    assert user.value("count_objects") == 29  # with five bits of debris and the dust, and with two nuclei as one
    do("draw_a_region")
    assert user.value("count_objects") == 24
    do("correct")
    assert user.value("edit_objects", "report")["status"].tolist() == ["applied"] * 2
    assert user.value("count_objects") == NUCLEI["A01"]
    do("run_the_folder")
    assert statuses() == ["done"] * 6
    do("find_the_outlier")
    top, left, height, width = biologist.look.pane.subject.highlighted
    assert user.document.trial == "B02.tif" and top < FIBRE[0] < top + height and left < FIBRE[1] < left + width
    assert user.value("count_objects") == NUCLEI["B02"] + 1
    do("mend_it")
    assert statuses() == [*["skipped"] * 4, "done", "skipped"]
    do("export")

    headings, *lines = rows_of(tmp_path / "nuclei.csv")
    rows = [dict(zip(headings, line, strict=True)) for line in lines]
    assert Counter(row["well"] for row in rows) == NUCLEI
    assert [row["well"] for row in rows if row["corrected"].lower() == "true"] == ["A01"] * 2
    assert {row["well"] for row in rows if row["edits_in_file"] != "0"} == {"A01", "B02"}
    assert all(90 < float(row["area (µm²)"]) < 170 for row in rows)
    assert all((float(row["mean_intensity_GFP"]) > 1100) == row["well"].startswith("B") for row in rows)
    report = (tmp_path / "report.html").read_text(encoding="utf-8")
    assert all(well in report for well in NUCLEI) and "data:image/" in report
    replayed = workflows.run(tmp_path / "nuclei.loom", image=biologist.plate / "B02.tif")
    assert replayed["count_objects"] == NUCLEI["B02"]
