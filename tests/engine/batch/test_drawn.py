import csv
import shutil
from dataclasses import replace
from pathlib import Path

import numpy as np
import pytest
import tifffile

from morphloom import nodes as mm
from morphloom import workflows
from morphloom.engine import loom
from morphloom.engine.edits.drawing import insert_after, source_image, with_source
from morphloom.engine.edits.nodes import graph_at, set_value, with_graph_at
from morphloom.engine.errors import MorphloomWarning
from morphloom.engine.files.images.formats import read_image
from morphloom.engine.model.graph import Wire
from morphloom.engine.running.evaluation import Evaluator
from morphloom.engine.values.drawn.owners import owner_of
from morphloom.nodes.registry import catalog
from support.graphs import graph, n


def spots(brightness):
    image = np.zeros((8, 12), np.uint8)
    image[1:3, 1:3] = image[1:3, 5:7] = image[5:7, 9:11] = brightness
    return image


def counting():
    body = {"mask": n("input"), "found": n("label", image="@mask.value"), "result": n("output", value="@found")}
    return graph(
        image=n("input"),
        bright=n("threshold", image="@image.value", low=50),
        finding=n("subgraph", body, mask="@bright"),
        measured=n("measure_objects", labels="@finding", measures="area"),
        counted=n("count_objects", labels="@finding"),
        table=n("output", value="@measured"),
        count=n("output", value="@counted"),
    )


def corrected(root, edits, inside=False):
    path, wire = (("finding",), Wire("found", "result")) if inside else ((), Wire("finding", "result"))
    inner, id = insert_after(graph_at(root, path, catalog), "edit_objects", {"labels": wire}, catalog)
    root = with_graph_at(root, path, set_value(inner, id, "edits", edits), catalog)
    return with_source(root, path, id, source_image(root, path, wire, catalog), catalog)


def on(path, action, points, **part):
    return {"action": action, "points": points, **owner_of(read_image(path, **part)).literal()}


def run(built, folder, **options):
    loom.save(replace(built), folder / "count.loom")
    report = workflows.batch(folder / "count.loom", folder / "in", folder / "out", jobs=1, **options)
    assert not report.failed
    return report


def rows(folder, name):
    with (folder / "out" / f"{name}.csv").open(encoding="utf-8-sig") as file:
        return [tuple(row[1:]) for row in csv.reader(file)]


@pytest.fixture
def folder(tmp_path):
    for name, brightness in (("a", 100), ("b", 101), ("c", 102)):
        mm.write_image(tmp_path / "day" / "in" / f"{name}.png", spots(brightness))
    return tmp_path / "day"


def test_only_the_corrected_file_runs_again_and_its_rows_are_marked(folder):
    run(counting(), folder)
    merge, delete = on(folder / "in/b.png", "merge", "1 1; 1 5"), on(folder / "in/c.png", "delete", "5 9")
    assert run(corrected(counting(), [merge]), folder, dry_run=True).skipped == 2
    assert run(corrected(counting(), [merge]), folder).skipped == 2
    assert run(corrected(counting(), [merge, delete]), folder).skipped == 2
    assert rows(folder, "count") == [
        ("count", "corrected", "edits_in_file"),
        *(("3", "false", "0"), ("2", "true", "1"), ("2", "true", "1")),
    ]
    marks = [row[-2:] for row in rows(folder, "table")[1:]]
    assert marks == [("false", "0")] * 3 + [("true", "1")] + [("false", "1")] * 3
    assert run(counting(), folder).skipped == 1
    assert rows(folder, "count") == [("count",), ("3",), ("3",), ("3",)]


def test_edits_in_a_subgraph_follow_a_moved_and_renamed_file(folder):
    built = corrected(counting(), [on(folder / "in/a.png", "delete", "1 1")], inside=True)
    moved = Path(shutil.move(folder, folder.with_name("archive")))
    (moved / "in/a.png").rename(moved / "in/z.png")
    run(built, moved)
    assert [row[:2] for row in rows(moved, "count")[1:]] == [("3", "false"), ("3", "false"), ("2", "true")]


def test_another_file_of_the_same_name_gets_a_warning_and_no_edit(folder):
    built = corrected(counting(), [on(folder / "in/a.png", "delete", "1 1")])
    mm.write_image(folder / "in/a.png", spots(200))
    with pytest.warns(MorphloomWarning, match="when it had other pixels"):
        assert Evaluator(catalog).run(built, {"image": folder / "in/a.png"})["count"] == 3


def test_an_edit_stays_with_its_time_point(tmp_path):
    (tmp_path / "in").mkdir()
    frames = np.stack([spots(100), spots(101), spots(102)])
    tifffile.imwrite(film := tmp_path / "in/film.tif", frames, imagej=True, metadata={"axes": "TYX"})
    run(corrected(counting(), [on(film, "delete", "1 1", frame=1)]), tmp_path, frames=True)
    assert [row[-3] for row in rows(tmp_path, "count")[1:]] == ["3", "2", "3"]
