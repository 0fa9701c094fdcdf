"""What a batch reads, writes and skips. The items run in this process; `test_faults` has real workers."""

import errno
import json
import os
import unicodedata
from pathlib import Path

import numpy as np
import pytest

from morphloom import nodes as mm
from morphloom import workflows
from morphloom.engine.batch.naming import output_bases
from morphloom.engine.batch.record import RECORD_NAME, Record
from morphloom.engine.batch.sweep import sweep_values
from support.batches import outputs_in, rows_of, run_in_this_process, write_picture, write_workflow
from support.graphs import n, text_of

OUT = Path("out")
MASKED = {
    "mask": n("input"),
    "both": n("infimum", images=["@image.value", "@mask.value"]),
    "grown": n("output", value="@both"),
}


@pytest.fixture(autouse=True)
def _here(tmp_path, monkeypatch):
    run_in_this_process(monkeypatch)
    monkeypatch.chdir(tmp_path)
    write_workflow(Path("a.loom"))


def pictures(*names):
    for index, name in enumerate(names, 1):
        write_picture(Path(name), index)


def batch(files="in", out=OUT, **options):
    return workflows.batch("a.loom", files, out, **options)


def grown(out=OUT):
    """The first pixel of each image written, which tells the input that it came from."""
    folder = Path(out, "grown")
    return {name: mm.read_image(folder / name)[0, 0] for name in outputs_in(folder)}


def test_folders_mirror_their_files_and_gather_numbers():
    pictures("in/10.PNG", "in/2.tif", "in/sub/é 图.JpG", "in/=x.png", "in/scan.001", "in/._2.tif", "in/.git/a.png")
    Path("in/notes.txt").write_text("no picture")
    Path("in/README").write_text("nor this")
    Path("in/sub/up").symlink_to("..")
    report = batch(radius=2)
    assert (report.ok, str(report), report.tables) == (True, "5 done", {"twice": OUT.absolute() / "twice.csv"})
    assert grown() == {"10.png": 1, "2.png": 2, "sub/é 图.png": 3, "=x.png": 4, "scan.001.png": 5}
    names = ["2.tif", "10.PNG", "'=x.png", "scan.001", "sub/é 图.JpG"]
    assert rows_of(OUT / "twice.csv") == [["file", "twice"], *([name, "4"] for name in names)]


@pytest.mark.parametrize(
    ("files", "expected"),
    [
        ("in/*/*.png", {"a/x.png": 1, "a/y.png": 2, "b/x.png": 3}),
        ("in/**/x.*", {"a/x.png": 1, "b/x.png": 3, "c [1]/x.png": 4}),
        ("in/c [1]", {"x.png": 4}),
        ("in/c [1]/*", {"x.png": 4}),
        (["in/a", "in/b"], {"a/x.png": 1, "a/y.png": 2, "b/x.png": 3}),
        (["in/a/x.png", "in/b/x.png"], {"a/x.png": 1, "b/x.png": 3}),
        (["in/a", "in/a/x.png", "./in/b/../a"], {"x.png": 1, "y.png": 2}),
    ],
)
def test_globs_and_several_sources(files, expected):
    pictures("in/a/x.png", "in/a/y.PNG", "in/b/x.png", "in/c [1]/x.tif")
    assert batch(files).done == len(expected)
    assert grown() == expected


def test_two_inputs_never_share_an_output_name():
    names = [
        "a.png",
        "a.jpg",
        "A.png",
        "a.png.tif",
        "a/b.png",
        "é.png",
        "e\u0301.png",
        "x" * 250 + "1.png",
        "x" * 250 + "2.png",
    ]
    bases = output_bases(names)
    assert bases[:5] == ["a.png", "a.jpg", "A.png~2", "a.png.tif", "a/b"]
    assert len({unicodedata.normalize("NFC", base).casefold() for base in bases}) == len(names)
    pictures(*(f"in/{name}" for name in names))
    assert batch().ok
    # On a disk that ignores case or the form of an accent, some of these names are one file.
    inputs = [mm.read_image(path)[0, 0] for path in Path("in").rglob("*.*")]
    assert len(inputs) >= len(names) - 2
    assert sorted(grown().values()) == sorted(inputs)


@pytest.mark.parametrize("out", ["in/out", "in", "."])
@pytest.mark.parametrize("files", ["in", "in/**/*.png"])
def test_an_output_is_never_an_input(out, files):
    pictures("in/a.png")
    assert [str(batch(files, out)) for _ in range(2)] == ["1 done", "0 done, 1 up to date"]
    assert batch(files, "elsewhere").total == 1
    assert batch(Path(out, "grown"), "chained").total == 1


@pytest.mark.parametrize("how", ["folder", "file", "among others", "linked folder", "linked file", "setting"])
def test_an_input_is_never_overwritten(how):
    pictures("in/grown/a.png", "in/a.png", "data/sub/a.png")
    OUT.joinpath("grown").mkdir(parents=True)
    arguments = {"folder": ("in/grown", "in"), "file": ("in/grown/a.png", "in"), "among others": ("in", "in")}.get(how)
    if how == "linked folder":
        OUT.joinpath("grown/sub").symlink_to(Path("data/sub").absolute())
    if how == "linked file":
        Path("data/b.png").symlink_to(write_picture(OUT / "grown/b.png").absolute())
    if how == "setting":
        write_picture(OUT / "grown/sub/a.png")
        write_workflow(Path("a.loom"), **MASKED | {"mask": n("input", default="out/grown/sub/a.png")})
    before = outputs_in(Path())
    with pytest.raises(mm.MorphloomError, match="Choose another"):
        batch(*arguments or ("data",))
    assert outputs_in(Path()) == before


@pytest.mark.parametrize(
    ("images", "masks", "source"),
    [
        (["in/a.png", "in/s/b.png"], ["masks/A.tif", "masks/s/b.tif"], "masks"),
        (["in/a_raw.png", "in/b_raw.png"], ["masks/a_mask.png", "masks/b_mask.png"], "masks"),
        (["in/img1.png", "in/img2.png"], ["masks/mask_1.png", "masks/mask_2.png"], "masks"),
        (["in/a.png", "in/b.png"], ["in/a_mask.png", "in/b_mask.png"], "in/*_mask.png"),
        (["in/a.png", "in/b.png"], ["in/a_cp_masks.png", "in/b_cp_masks.png"], "in/*_masks.png"),
        (["in/a_ch01.png", "in/b_ch01.png"], ["in/a_ch02.png", "in/b_ch02.png"], "in/*_ch02.png"),
        (["in/C1-a.png", "in/C1-b.png"], ["in/C2-a.png", "in/C2-b.png"], "in/C2-*"),
    ],
)
def test_inputs_pair_by_name(images, masks, source):
    write_workflow(Path("a.loom"), **MASKED)
    pictures(*masks)
    for image in images:
        write_picture(Path(image), 99)
    assert batch(mask=source).ok
    assert list(grown().values()) == [1, 2]


def test_what_does_not_pair_is_named():
    write_workflow(Path("a.loom"), **MASKED)
    pictures("in/a.png", "in/b.png", "in/c.png", "masks/a.png", "masks/c.tif", "masks/c.bmp", "masks/d.png", "o/1.png")
    with pytest.warns(mm.MorphloomWarning, match=r"'mask' file d\.png"):
        report = batch(mask="masks")
    assert report.failed == {
        "b.png": "No 'mask' file has its name.",
        "c.png": "Both c.bmp and c.tif could be its 'mask'.",
    }
    assert batch(mask="masks/d.png").done == batch(mask=np.ones((8, 8), np.uint8)).done == 3
    with pytest.raises(mm.MorphloomError, match="No 'mask' file pairs"):
        batch(mask="o")
    with pytest.raises(mm.MorphloomError, match="-i mask=FOLDER"):
        batch()


def test_a_sweep_runs_a_grid(cli):
    write_workflow(Path("a.loom"), shape=n("input", kind="element", default="disk(1)"))
    pictures("in/a.png")
    assert cli("batch", "a.loom", "in", "-o", OUT, "--sweep", "radius=1..3", "--sweep", "shape=disk(1),1/1")[0] == 0
    for radius in (1, 2, 3):
        assert mm.read_image(OUT / f"grown/radius={radius}/shape=1%2F1/a.png").sum() == (radius + 1) ** 2
    assert rows_of(OUT / "twice.csv")[:4] == [
        ["file", "radius", "shape", "twice"],
        *(["a.png", "1", "disk(1)", "2"], ["a.png", "1", "1/1", "2"], ["a.png", "2", "disk(1)", "4"]),
    ]
    assert str(batch(sweep={"radius": range(1, 5), "shape": ["disk(1)"]})) == "1 done, 3 up to date"


@pytest.mark.parametrize(
    ("text", "values"),
    [
        ("1..4", "1 2 3 4"),
        ("10..-10:10", "10 0 -10"),
        ("0.1..0.3:0.1", "0.1 0.2 0.3"),
        ("3, 5,7..8", "3 5 7 8"),
        ("0,5;1,5", "0,5 1,5"),
        ("line(9,0),disk(2)", "line(9,0) disk(2)"),
    ],
)
def test_sweep_values(text, values):
    assert sweep_values(text) == values.split()


@pytest.mark.parametrize(
    ("arguments", "cause"),
    [
        (["nowhere"], "no such file"),
        (["in/*.tif"], "no image file"),
        ([], "Name the files"),
        (["in", "--set", "raduis=2"], "Did you mean 'radius'"),
        (["in", "--sweep", "raduis=1..2"], "Did you mean 'radius'"),
        (["in", "--sweep", "radius=1..2:0.5"], "whole number"),
        (["in", "--sweep", "radius=1..2:0"], "cannot be 0"),
        (["in", "--sweep", "radius=0,5..2"], "with a point"),
        (["in", "--sweep", "radius=1...9..."], "no range"),
        (["in", "--sweep", "radius=1-3"], "no range"),
        (["in", "--sweep", "radius=1..999999999999"], "limited to 100,000"),
        (["in", "--sweep", "radius=1..2", "--set", "radius=1"], "both set and swept"),
        (["in", "-j", "0"], "at least 1"),
        (["in", "--max-pixels", "many"], "number of pixels"),
    ],
)
def test_bad_usage_writes_nothing(cli, arguments, cause):
    pictures("in/a.png")
    status, _, errors = cli("batch", "a.loom", *arguments, "-o", OUT)
    assert (status, cause in errors, OUT.exists()) == (2, True, False), errors


def test_a_dry_run_lists_the_plan(cli):
    pictures("in/a.png")
    assert cli("batch", "a.loom", "in", "-o", OUT, "--dry-run")[1].startswith(f"run   a.png -> {OUT / 'grown/a'}.*\n")
    assert not OUT.exists()
    batch()
    pictures("in/b.png")
    assert "1 to run, 1 up to date" in cli("batch", "a.loom", "in", "-o", OUT, "--dry-run")[1]
    assert str(batch(dry_run=True)) == "0 done, 1 up to date, 1 to do"


def test_bad_files_fail_alone(cli):
    pictures("in/a.png", "in/c.png")
    Path("in/b.png").write_bytes(Path("in/a.png").read_bytes()[:30])
    Path("in/d.png").symlink_to("gone")
    write_picture(Path("in/e.png"), side=11)
    status, output, errors = cli("batch", "a.loom", "in", "-o", OUT, "--max-pixels", "100")
    assert (status, "2 done, 3 failed" in output) == (1, True)
    causes = [
        "b.png: The Netpbm file is truncated",
        "d.png: The file cannot be read",
        "e.png: The image has 121 pixels",
    ]
    assert all(line.startswith(f"error: {cause}") for line, cause in zip(errors.splitlines(), causes, strict=True))
    assert [row[0] for row in rows_of(OUT / "twice.csv")] == ["file", "a.png", "c.png"]


def test_no_old_rows_stay_when_every_file_fails():
    pictures("in/a.png")
    batch()
    Path("in/a.png").write_text("no picture")
    assert batch().failed
    assert rows_of(OUT / "twice.csv") == [["file"]]


def test_wells_do_not_pair_with_other_wells():
    write_workflow(Path("a.loom"), **MASKED)
    pictures("in/day_C01.png", "masks/day_C02.png")
    with pytest.raises(mm.MorphloomError, match="pairs with"):
        batch(mask="masks")


def test_a_single_run_takes_a_path_with_an_equals_sign_and_names_a_stale_image(cli):
    pictures("t=0/a.png", "out/grown.tif")
    status, _, errors = cli("run", "a.loom", "-i", "t=0/a.png", "-o", OUT)
    assert (status, "grown.tif is not from this run" in errors) == (0, True), errors


def test_content_decides_what_is_skipped():
    pictures("in/a.png", "in/b.png")
    assert [batch().done, batch().done] == [2, 0]
    os.utime("in/a.png", (1, 1))
    Path("a.loom").write_text(
        json.dumps(json.loads(Path("a.loom").read_text()) | {"layout": {"positions": {"grow": [5, 5]}}})
    )
    Path("in").rename("moved")
    assert batch("moved").done == 0
    Path("moved").rename("in")

    os.utime(write_picture(Path("in/a.png"), 77), (1, 1))  # the same name, size and time
    assert (batch().done, grown()["a.png"]) == (1, 77)
    for spoil in (Path.unlink, lambda path: path.write_bytes(path.read_bytes()[::-1])):
        spoil(OUT / "grown/b.png")
        assert (batch().done, grown()["b.png"]) == (1, 2)
    assert [batch(radius=radius).done for radius in (2, "1 + 1", 3)] == [2, 0, 2]
    write_workflow(Path("a.loom"), grow=n("erode", image="@image.value", element="square(3)"))
    assert batch(radius=3).done == 2
    Path("in/b.png").unlink()
    assert (batch(radius=3).done, len(rows_of(OUT / "twice.csv"))) == (0, 2)


@pytest.mark.parametrize("given", [True, False])
def test_a_file_that_all_items_read_counts_too(given):
    write_workflow(Path("a.loom"), **MASKED | {"mask": n("input", default="mask.png")})
    pictures("mask.png", "in/a.png")
    settings = {"mask": "mask.png"} if given else {}
    assert [batch(**settings).done, batch(**settings).done] == [1, 0]
    write_picture(Path("mask.png"), 0)
    assert (batch(**settings).done, grown()) == (1, {"a.png": 0})


def test_a_result_that_changes_format_leaves_no_stale_file():
    pictures("in/a.png")
    batch()
    mm.write_image("float.tif", np.zeros((4, 4)))
    Path("float.tif").replace("in/a.png")
    assert (batch().done, list(grown())) == (1, ["a.tif"])


def test_replacing_another_input_s_outputs_is_warned_of():
    pictures("in/a.png", "other/a.png")
    batch()
    with pytest.warns(mm.MorphloomWarning, match="replace those of"):
        batch("other")


def test_the_record_is_the_provenance_and_survives_damage():
    pictures("in/a.png", "in/b.png")
    batch(radius=2)
    lines = (OUT / RECORD_NAME).read_bytes().splitlines(keepends=True)
    run, done, _, end = map(json.loads, lines)
    assert (run["settings"], run["versions"]["numpy"], end["summary"]) == ({"radius": 2}, np.__version__, "2 done")
    assert run["workflow"]["nodes"]["grow"]["type"] == "dilate"
    assert len(done["inputs"]["image"]["sha256"]) == 64 and done["time"] >= run["time"] and done["seconds"] > 0

    (OUT / RECORD_NAME).write_bytes(b"".join([*lines[:2], b'\0\xff[\n{"event": "done"}\n', lines[2][:99]]))
    assert [batch(radius=2).done, batch(radius=2).done] == [1, 0]


def test_two_batches_cannot_share_a_folder():
    pictures("in/a.png")
    with Record(OUT), pytest.raises(mm.MorphloomError, match="Another batch"):
        batch()


def fail_to_lock(monkeypatch, code):
    def flock(*_):
        raise OSError(code, "it failed")

    monkeypatch.setattr(pytest.importorskip("fcntl"), "flock", flock)


def test_a_disk_without_locks_is_used_with_a_warning(monkeypatch):
    fail_to_lock(monkeypatch, errno.ENOLCK)
    with pytest.warns(mm.MorphloomWarning, match="no locks"), Record(OUT):
        pass


def test_any_other_failure_to_lock_is_an_error(monkeypatch):
    fail_to_lock(monkeypatch, errno.EIO)
    with pytest.raises(mm.MorphloomError, match="it failed"):
        Record(OUT)


def test_tables_gather_with_their_units():
    measure = {"label": n("label", image="@image.value"), "size": n("measure_objects", labels="@label")}
    write_workflow(Path("a.loom"), **measure, objects=n("output", value="@size"))
    for name, row in (("a", [1, 1, 0, 1]), ("b", [0, 0, 0, 0]), ("c", [1, 0, 0, 0])):
        image = np.array([row], bool)
        mm.write_image(f"in/{name}.tif", mm.set_pixel_size(image, 2) if name == "c" else image)
    assert batch().ok
    header, *rows = rows_of(OUT / "objects.csv")
    areas = [index for index, name in enumerate(header) if name.split()[0] == "area"]
    assert [[row[0], *(row[i] and float(row[i]) for i in areas)] for row in rows] == [
        *(["a.tif", 2, ""], ["a.tif", 1, ""], ["c.tif", "", 4])
    ]


@pytest.mark.parametrize(
    ("start", "wire"), [(n("read_image", path="x.png"), "@start.image"), (n("sample_image"), "@start")]
)
def test_a_workflow_without_an_input_takes_the_files_at_its_start(start, wire):
    Path("a.loom").write_text(text_of({"start": start, "grown": n("output", value=wire)}))
    pictures("in/a.png", "in/b.png")
    assert [batch().done, batch().done] == [2, 0]
    assert grown() == {"a.png": 1, "b.png": 2}
