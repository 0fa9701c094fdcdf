"""Patterns of file names, joined files, and positions and time points as items."""

import shutil
from pathlib import Path

import numpy as np
import pytest
import tifffile

from morphloom import nodes as mm
from morphloom import workflows
from morphloom.engine.batch.patterns import NamePattern
from morphloom.engine.batch.suggesting import suggest_pattern
from support.batches import rows_of, run_in_this_process, write_picture
from support.graphs import n, text_of

STARTS = {
    "input": {"image": n("input"), "same": n("output", value="@image.value")},
    "file": {"image": n("read_image", path="none.tif"), "same": n("output", value="@image.image")},
}


@pytest.fixture(autouse=True)
def _here(tmp_path, monkeypatch):
    run_in_this_process(monkeypatch)
    monkeypatch.chdir(tmp_path)


def batch(nodes=STARTS["input"], files="in", **options):
    Path("a.loom").write_text(text_of(nodes | {"one": n("number", value=1), "rows": n("output", value="@one")}))
    return workflows.batch("a.loom", files, "out", **options)


def pictures(*names):
    for number, name in enumerate(names, 1):
        write_picture(Path("in", name), number)


@pytest.mark.parametrize(
    ("pattern", "name", "words", "shared"),
    [
        ("{plate}_{well}f{field}d{channel}.tif", "AS_09_05_D03f00d1.TIF", "AS_09_05 D03 00 1", "AS_09_05_D03f00.TIF"),
        ("{well}_{channel}", "x/A01_Alexa_488.ome.tif", "A01 Alexa_488", "x/A01.ome.tif"),
        ("{sample}hr{channel}.tif", "1-162hrh2ax2.tif", "1-162 h2ax2", "1-162hr.tif"),
        ("{channel}/{well}.png", "p/dapi/B2.png", "dapi B2", "p/B2.png"),
        ("{row:1}{column}_w{channel:1}*.tif", "B12_w27F3A.tif", "B 12 2", "B12.tif"),
        ("C{channel}-{name}.tif", "C1-a (2).tif", "1 a (2)", "a (2).tif"),
        ("z{z}", "z10.png", "10", "image.png"),
        ("{well}_{channel}", "A01_0.5", "A01 0.5", "A01"),
    ],
)
def test_a_pattern_finds_its_words(pattern, name, words, shared):
    parsed = NamePattern(pattern).parse(name)
    assert (" ".join(parsed.words.values()), parsed.shared) == (words, shared)


@pytest.mark.parametrize("pattern", ["*.tif", "{well", "{a b}", "{a}{b}", "{a:x}", "{well}_x.png"])
def test_a_bad_pattern_is_refused_by_name(pattern):
    pictures("A1_y.png")
    with pytest.raises(mm.MorphloomError, match="pattern '"):
        batch(names=pattern)
    assert not Path("out").exists()


@pytest.mark.parametrize(
    ("names", "pattern"),
    [
        (["AS_09125_05_D03f00d0.tif", "AS_09125_05_D03f00d1.tif"], "{plate}_{well}f{field}d{channel}.tif"),
        (["P1_A01_s1_w1.TIF", "P1_B02_s2_w2.TIF", "notes.png"], "{plate}_{well}_s{site}_w{channel}.TIF"),
        (["r01c02f01p01-ch1sk1fk1fl1.tiff"], "r{row}c{column}f{field}p{z}-ch{channel}sk1fk1fl1.tiff"),
        (["wt_DAPI.png", "wt_GFP.png", "ko 2_DAPI.png"], "{sample}_{channel}.png"),
        (["C1-a.tif", "C2-a.tif", "C1-b.tif"], "C{channel}-{sample}.tif"),
        (["IMG_001.jpg", "IMG_002.jpg"], ""),
    ],
)
def test_a_pattern_is_suggested(names, pattern):
    assert suggest_pattern(names) == pattern


@pytest.mark.parametrize("start", STARTS)
@pytest.mark.filterwarnings("ignore:.*no plane spacing")
def test_channels_and_planes_join_in_natural_order(start):
    pictures(*(f"A01_f07_z{z}_w{channel}.png" for channel in (2, 10) for z in (9, 10, 11)))
    options = {"names": "{well}_f{field}_z{z}_w{channel}.png"}
    assert batch(STARTS[start], **options).ok
    joined = mm.read_image("out/same/A01_f07.tif")
    assert joined.channel_names == ("2", "10")
    assert np.asarray(joined)[:, 0, 0].tolist() == [[1, 4], [2, 5], [3, 6]]
    assert rows_of(Path("out/rows.csv")) == [["file", "well", "field", "rows"], ["A01_f07_z*_w*.png", "A01", "07", "1"]]
    assert batch(STARTS[start], **options).skipped == 1
    write_picture(Path("in/A01_f07_z11_w10.png"), 99)
    assert batch(STARTS[start], **options).done == 1


def test_incomplete_images_fail_and_other_files_are_named():
    whole = [f"{well}_{channel}_{z}.png" for well in ("A1", "A2", "A3", "A4") for channel in "ab" for z in (1, 2, 3)]
    pictures(*(name for name in whole if name[:4] != "A2_b" and name != "A3_a_2.png"), "thumb.png")
    write_picture(Path("in/A4_b_3.png"), side=4)
    with pytest.warns(mm.MorphloomWarning, match="left out: thumb.png"):
        report = batch(names="{well}_{channel}_{z}.png")
    assert report.done == 1
    assert report.failed["A2_*_*.png"] == "It has no file for the channel b."
    assert report.failed["A3_*_*.png"] == "It has no file for the plane 2 of the channel a."
    assert "A4_b_3.png is 4×4 uint8, but A4_a_1.png is 8×8" in report.failed["A4_*_*.png"]


def test_a_tinted_picture_is_one_channel():
    Path("in").mkdir()
    for name, colour in (("dapi", (0, 0, 7)), ("gfp", (0, 9, 0))):
        mm.write_image(f"in/a_{name}.png", np.full((4, 4, 3), colour, np.uint8))
    batch(names="{sample}_{channel}")
    assert np.asarray(mm.read_image("out/same/a.tif"))[0, 0].tolist() == [7, 9]


def test_a_word_feeds_the_input_of_its_name_and_joins_a_plate_map():
    pictures("A01_03.png", "B02_04.png", "B02_1-2.png")
    Path("map.csv").write_text("well,drug\nB02,taxol\nA01,none\n")
    nodes = {
        "image": n("input"),
        "well": n("input", kind="text"),
        "dose": n("input", kind="integer"),
        "sizes": n("measure_objects", labels="@image.value", measures="area"),
        "named": n("add_column", table="@sizes", name="well", value="@well.value"),
        "dosed": n("add_column", table="@named", name="dose", value="@dose.value"),
        "map": n("read_table", path="map.csv"),
        "joined": n("join_tables", tables=["@dosed", "@map"], on="well", keep="first"),
        "table": n("output", value="@joined"),
    }
    report = batch(nodes, names="{well}_{dose}.png")
    header, *rows = rows_of(Path("out/table.csv"))
    assert header == ["file", "well", "dose", "label", "area (px²)", "drug"]
    assert [(row[1], row[-1]) for row in rows] == [("A01", "none"), ("B02", "taxol")]
    assert "needs a number" in report.failed["B02_1-2.png"]
    with pytest.raises(mm.MorphloomError, match="'well' is set"):
        batch(nodes, names="{well}_{dose}.png", well="A01")


def test_globs_pair_by_what_their_stars_match():
    pictures("f0d0.png", "f0d1.png", "f1d0.png", "f1d1.png")
    nodes = STARTS["input"] | {"other": n("input"), "same": n("output", value="@other.value")}
    assert batch(nodes, "in/*d0.png", other="in/*d1.png").ok
    assert mm.read_image("out/same/f1d0.png")[0, 0] == 4


def test_an_input_called_names_keeps_its_keyword():
    pictures("a.png")
    batch(STARTS["input"] | {"names": n("input", kind="text"), "said": n("output", value="@names.value")}, names="x")
    assert rows_of(Path("out/said.csv"))[1] == ["a.png", "x"]


@pytest.mark.parametrize("start", STARTS)
def test_every_position_and_time_point_is_an_item(start):
    pictures("plain.png")
    with tifffile.TiffWriter("in/a.ome.tif", ome=True) as writer:
        for position in range(2):
            frames = np.full((2, 5, 6), [[[10 * position]], [[10 * position + 1]]], np.uint8)
            writer.write(frames, metadata={"axes": "TYX", "Name": f"B{position}", "Plane": {"DeltaT": [0.0, 2.5]}})
    with pytest.warns(mm.MorphloomWarning) as caught:
        assert batch(STARTS[start]).partly_read == {"position": 1}  # a TIFF of planes in time is read as a stack
    assert any("Pass positions=True" in str(warning.message) for warning in caught)

    assert batch(STARTS[start], positions=True, frames=True).ok
    header, *rows = rows_of(Path("out/rows.csv"))
    assert header == ["file", "position", "position_name", "frame", "time (s)", "rows"]
    assert rows[3:] == [["a.ome.tif", "1", "B1", "1", "2.5", "1"], ["plain.png", "0", "", "0", "", "1"]]
    firsts = [mm.read_image(path)[0, 0] for path in sorted(Path("out/same/a.ome").iterdir()) if "frame" in path.name]
    assert firsts == [0, 1, 10, 11]


def test_positions_without_names_get_no_column_for_them():
    pictures("a.png")
    batch(positions=True, frames=True)
    header, row = rows_of(Path("out/rows.csv"))
    assert (header, row) == (["file", "position", "frame", "time (s)", "rows"], ["a.png", "0", "0", "", "1"])


def test_joined_files_say_when_only_their_first_time_point_is_read():
    Path("in").mkdir()
    for channel in (1, 5):
        frames = np.full((2, 5, 6), [[[channel]], [[channel + 1]]], np.uint8)
        tifffile.imwrite(f"in/a_c{channel}.tif", frames, imagej=True, metadata={"axes": "TYX"})
    with pytest.warns(mm.MorphloomWarning):
        assert batch(names="{name}_c{channel}.tif").partly_read == {"frame": 1}
    batch(names="{name}_c{channel}.tif", frames=True)
    assert np.asarray(mm.read_image("out/same/a/frame=1.tif"))[0, 0].tolist() == [2, 6]


def test_a_set_of_ome_files_is_one_item():
    Path("in").mkdir()
    files = "".join(
        f'<TiffData FirstZ="{z}" IFD="0"><UUID FileName="{z}.ome.tif">u{z}</UUID></TiffData>' for z in (0, 1)
    )
    sizes = 'SizeX="6" SizeY="5" SizeZ="2" SizeC="1" SizeT="1"'
    for z in (0, 1):
        xml = (
            f'<?xml version="1.0"?><OME xmlns="http://www.openmicroscopy.org/Schemas/OME/2016-06" UUID="u{z}">'
            f'<Image ID="Image:0"><Pixels DimensionOrder="XYZCT" Type="uint8" {sizes}>{files}</Pixels></Image></OME>'
        )
        tifffile.imwrite(f"in/{z}.ome.tif", np.full((5, 6), z, np.uint8), description=xml, metadata=None)
    assert batch().total == 1
    assert mm.read_image("out/same/0.ome.tif")[:, 0, 0].tolist() == [0, 1]


def test_a_folder_of_release_1_resumes(monkeypatch):
    shutil.copytree(Path(__file__).parents[2] / "fixtures/batch1", ".", dirs_exist_ok=True)
    before = rows_of(Path("results/twice.csv"))
    monkeypatch.setattr("morphloom.engine.batch.identity._version", lambda _: "1.0.0")  # another version runs all anew
    write_picture(Path("in/2.pgm"), 7)
    report = workflows.batch("a.loom", "in", "results", sweep={"radius": [1, 2]})
    assert (report.skipped, report.done, rows_of(Path("results/twice.csv"))) == (2, 2, before)
