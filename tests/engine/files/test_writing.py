import csv
import io

import cv2
import numpy as np
import pytest
import tifffile
from PIL import Image as Picture

from morphloom import nodes as mm
from morphloom.engine.files.atomic import replacing
from morphloom.engine.files.images.formats import read_image
from morphloom.engine.files.outputs import file_name, save_value
from morphloom.engine.values.image import Image, PixelSize
from morphloom.engine.values.table import Table

RNG = np.random.default_rng(0)
GREY = RNG.integers(0, 256, (9, 13), np.uint8)
pytestmark = pytest.mark.filterwarnings("error")


def rows_of(path):
    with path.open(encoding="utf-8-sig", newline="") as file:
        return list(csv.reader(file))


@pytest.mark.parametrize("dtype", ["bool", "uint8", "uint16", "int16", "uint32", "int64", "float32", "float64"])
@pytest.mark.parametrize("calibrated", [False, True])
def test_every_image_comes_back_as_it_was_saved(tmp_path, dtype, calibrated):
    greys = [(5, 7), (1, 1), (5, 1), (3, 5, 7), (4, 5, 3), (1, 5, 7), (5, 6, 1)]
    for shape, channels in [*((s, ()) for s in greys), *(((5, 7), (c,)) for c in (3, 4, 6)), ((2, 5, 7), (3,))]:
        values = RNG.integers(-(2**40), 2**40, (*shape, *channels))
        array = values > 0 if dtype == "bool" else values.astype(dtype)
        size = PixelSize((2.0, 0.3, 1 / 3)[-len(shape) :], "µm") if calibrated else None
        [path] = save_value(tmp_path, "x", Image(array, colour=bool(channels), pixel_size=size))
        back = read_image(path)
        np.testing.assert_array_equal(back.array, array, strict=True)
        assert (back.colour, back.pixel_size) == (bool(channels), size)
        fits_png = dtype in ("bool", "uint8", "uint16") and len(shape) == 2 and not calibrated
        assert (path.suffix == ".png") == (fits_png and (not channels or (channels == (3,) and dtype != "bool")))


@pytest.mark.parametrize("dtype", ["uint8", "uint16", "int32"])
def test_calibrated_labels_come_back(tmp_path, dtype):
    size = PixelSize((0.5, 0.25), "µm")
    back = read_image(*save_value(tmp_path, "x", Image(GREY.astype(dtype), labels=True, pixel_size=size)))
    assert (back.kind, back.pixel_size, back.array.tolist()) == ("labels", size, GREY.tolist())


@pytest.mark.parametrize(("side", "suffix"), [(40, ".png"), (514, ".tif")])
def test_any_number_of_labels_survives(tmp_path, side, suffix):
    labels = np.zeros((side, side), np.int32)
    labels[::2, ::2] = np.arange(1, (side // 2) ** 2 + 1).reshape(side // 2, -1)
    [path] = save_value(tmp_path, "labels", Image(labels, labels=True))
    assert path.suffix == suffix
    assert read_image(path).kind == "labels"
    assert np.array_equal(cv2.imread(str(path), cv2.IMREAD_UNCHANGED), labels)


@pytest.mark.parametrize("suffix", [".png", ".TIF", ".bmp", ".ppm", ".webp", ".npy", ".gif", ".jpg"])
def test_other_programs_read_what_is_written(tmp_path, suffix):
    path = tmp_path / f"x{suffix}"
    for array in (GREY, GREY > 99, *[np.dstack([GREY, ~GREY, GREY // 2])] * (suffix != ".gif")):
        mm.write_image(path, array)
        if suffix == ".gif":  # which older releases of OpenCV do not read
            read = np.array(Picture.open(io.BytesIO(path.read_bytes())).convert("RGB"))
        else:
            read = np.load(path) if suffix == ".npy" else cv2.imread(str(path))[..., ::-1]
        expected = array * np.uint8(255) if array.dtype == bool and suffix != ".npy" else array
        assert np.abs(np.atleast_3d(read) - np.atleast_3d(expected).astype(int)).max() <= (
            20 if suffix == ".jpg" else 0
        )


def test_imagej_finds_the_scale(tmp_path):
    image = Image(np.zeros((2, 5, 6), np.uint16), pixel_size=PixelSize((3, 0.5, 0.25), "µm"))
    with tifffile.TiffFile(save_value(tmp_path, "x", image)[0]) as tiff:
        assert tiff.pages[0].resolution == (4, 2)
        assert {"unit": "\\u00B5m", "spacing": 3, "slices": 2}.items() <= tiff.imagej_metadata.items()


@pytest.mark.parametrize(
    ("name", "array", "cause"),
    [
        ("x.png", np.int32([[70000]]), "values from 70000"),
        ("x.png", np.int8([[-1]]), "values from -1"),
        ("x.png", np.float32([[0.5]]), "float"),
        ("x.png", np.zeros((2, 5, 6), np.uint8), "volume"),
        ("x.jpg", np.uint16([[256]]), "values from 256"),
        ("x.pbm", GREY, "grey levels"),
        ("x.xyz", GREY, "no image format"),
    ],
)
def test_a_format_that_would_lose_values_is_refused(tmp_path, name, array, cause):
    with pytest.raises(mm.MorphloomError, match=cause):
        mm.write_image(tmp_path / name, array)
    assert not list(tmp_path.iterdir())


def test_losing_only_the_type_is_warned_of(tmp_path):
    with pytest.warns(mm.MorphloomWarning, match="int64 values are kept, but as uint16"):
        mm.write_image(np.int64([[0, 300]]), str(tmp_path / "swapped.png"))
    assert mm.read_image(tmp_path / "swapped.png").tolist() == [[0, 300]]


def test_a_failed_write_leaves_the_old_file(tmp_path):
    (path := tmp_path / "x").write_text("old")
    with pytest.raises(KeyboardInterrupt), replacing(path) as file:
        file.write(b"new")
        raise KeyboardInterrupt
    assert [entry.read_text() for entry in tmp_path.iterdir()] == ["old"]


def test_text_stays_text_and_numbers_stay_numbers(tmp_path):
    names = ["=x.png", "-a", " @b", 'é,"\nz']
    table = Table({"=name": names, "area": np.float32([-0.1, 2, np.nan, 1e-7])}, units={"area": "µm²"})
    mm.write_table(path := tmp_path / "t.csv", table)
    assert path.read_bytes().startswith(b"\xef\xbb\xbf")
    assert rows_of(path) == [
        ["'=name", "area (µm²)"],
        *(["'=x.png", "-0.1"], ["'-a", "2.0"], ["' @b", ""], [names[3], "1e-07"]),
    ]
    mm.write_table(path, {"n": [2**60, -3]})
    assert path.read_bytes() == b"n\r\n1152921504606846976\r\n-3\r\n"


@pytest.mark.parametrize(
    ("value", "rows"),
    [
        (-3, [["x"], ["-3"]]),
        (True, [["x"], ["true"]]),
        ([1, 2.5], [["x"], ["1"], ["2.5"]]),
        ([], [["x"]]),
        ([[1, 2], [3]], [["item", "x"], ["0", "1"], ["0", "2"], ["1", "3"]]),
        ([Table({"a": [1]}), Table({"b": [2]})], [["item", "a", "b"], ["0", "1", ""], ["1", "", "2"]]),
    ],
)
def test_plain_values_become_csv(tmp_path, value, rows):
    assert save_value(tmp_path, "x", value) == [tmp_path / "x.csv"]
    assert rows_of(tmp_path / "x.csv") == rows


def test_lists_of_images_are_numbered(tmp_path):
    paths = save_value(tmp_path, "x", [Image(GREY), Image(GREY / 2), mm.pattern("0 . 1")])
    assert [path.relative_to(tmp_path).as_posix() for path in paths] == ["x/000.png", "x/001.tif", "x/002.txt"]
    assert mm.pattern(paths[2]) == mm.pattern("0 . 1")


def test_elements_come_back(tmp_path):
    plane = mm.element(np.ones((1, 2, 3)))
    for element in (
        mm.disk(2),
        mm.element("1 1", (0, 5)),
        mm.weighted_element(". 0; -1.5 2", (0, 0)),
        mm.ball(1),
        plane,
    ):
        assert mm.read_element(save_value(tmp_path, "b", element)[0]) == element
    mm.write_image(tmp_path / "b.png", mm.disk(2).matrix * np.uint8(255))
    assert mm.read_element(tmp_path / "b.png") == mm.disk(2)


def test_no_name_leads_out_of_the_folder_or_meets_another(tmp_path):
    names = ["../x", "..", "/x", "a\\b", "C:x", "%2Fx", "nul", ".x", "", "x" * 400, "x" * 401, "\0"]
    paths = [path for name in names for path in save_value(tmp_path / "out", name, 1)]
    assert sorted(paths) == sorted(path for path in tmp_path.rglob("[!.]*") if path.is_file())
    assert {path.parent for path in paths} == {tmp_path / "out"}
    assert file_name("größe 2") == "größe 2"
