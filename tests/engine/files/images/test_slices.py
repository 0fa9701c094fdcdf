"""Folders and patterns of numbered files, wherever an image file is taken."""

from pathlib import Path

import numpy as np
import pytest

from morphloom import nodes as mm
from morphloom.engine.batch.identity import content_hash
from morphloom.engine.batch.sources import Finder
from morphloom.engine.files.images.formats import read_image
from morphloom.engine.running.keys import value_key
from support.instrument_files import assert_guarded, assert_holds, noise, read, write_dicom

VOLUME = noise(3, 14, 15)


def save(folder, names, planes=VOLUME):
    for name, plane in zip(names, planes, strict=False):
        mm.write_image(folder / name, plane)
    return folder


@pytest.mark.parametrize("suffix", ["png", "tif", "npy"])
def test_slices_are_in_the_order_of_their_numbers(tmp_path, suffix):
    folder = save(tmp_path / "scan [2]", [f"run7_{number}.{suffix}" for number in (9, 10, 11)])
    (folder / "log.txt").write_text("no image")
    (folder / f"._run7_9.{suffix}").write_text("left by macOS")
    assert_holds(folder, VOLUME[None, None, ..., None])
    np.testing.assert_array_equal(read(folder / "run7_1?.*"), VOLUME[1:])
    assert_guarded(folder, folder / f"run7_10.{suffix}")


def test_only_the_slice_that_is_asked_for_is_read(tmp_path):
    save(tmp_path, ["0.png", "1.png", "2.png"])
    (tmp_path / "1.png").write_bytes(b"")
    np.testing.assert_array_equal(read(tmp_path, frame=2), VOLUME[2])


def test_words_tell_channels_times_and_positions(tmp_path):
    pixels = noise(2, 2, 2, 4, 5, 2)
    for s, t, z, c in np.ndindex(2, 2, 2, 2):
        mm.write_image(tmp_path / f"a_s{s}_t{t}_z{z}_ch0{c}.png", pixels[s, t, z, ..., c])
    assert_holds(tmp_path, pixels)
    assert_holds(tmp_path / "a_s0_t*_z0_ch00.png", pixels[:1, :, :1, ..., :1])
    (tmp_path / "a_s1_t1_z1_ch01.png").unlink()
    with pytest.raises(mm.MorphloomError, match="only 15 files"):
        mm.read_image(tmp_path)


def test_gaps_and_strays_are_remarked(tmp_path):
    read(save(tmp_path / "gap", ["1.png", "2.png", "4.png"]), "jump from 2 to 4")
    assert read(save(tmp_path / "stray", ["1.png", "2.png", "preview.png"]), "preview.png").shape == (2, 14, 15)


@pytest.mark.parametrize(
    ("names", "planes", "words"),
    [
        (["cat.png", "dog.png"], VOLUME, "not one numbered series"),
        (["1_1.png", "1_2.png", "2_1.png"], VOLUME, "more than one number"),
        (["1.png", "01.png", "2.png"], VOLUME, "the same number"),
        (["1.png", "2.png"], [VOLUME[0], VOLUME[1, 1:]], r"2\.png: It is 13×15 uint16"),
        (["1.png", "2.png"], [VOLUME[0], VOLUME[1].astype(np.uint8)], "uint8"),
        (["1.tif", "2.tif"], [VOLUME, VOLUME], "no slice"),
    ],
)
def test_files_that_are_no_stack_are_refused(tmp_path, names, planes, words):
    with pytest.raises(mm.MorphloomError, match=words):
        mm.read_image(save(tmp_path, names, planes))


def test_a_pattern_without_files_says_so(tmp_path):
    with pytest.raises(mm.MorphloomError, match="No image file matches"):
        read_image(tmp_path / "*.tif")


@pytest.mark.parametrize("fingerprint", [value_key, content_hash])
@pytest.mark.parametrize(
    ("name", "member"), [("", "1.png"), ("*.png", "1.png"), ("a.nhdr", "a.raw"), ("b.hdr", "b.img"), ("z", "z/0/0")]
)
def test_a_change_in_any_file_of_an_image_is_noticed(tmp_path, fingerprint, name, member):
    (tmp_path / "z/0").mkdir(parents=True)
    for file in ("0.png", "a.nhdr", "b.hdr", "z/.zgroup", member):
        (tmp_path / file).write_text("data file: a.raw\n")
    before = fingerprint(tmp_path / name)
    assert before and before == fingerprint(tmp_path / name)
    (tmp_path / member).write_text("changed")
    assert before != fingerprint(tmp_path / name)


def test_what_a_batch_takes_as_one_image(tmp_path):
    data = save(tmp_path / "data", ["stack/1.png", "stack/2.png", "plate.zarr"])
    for index in range(2):
        write_dicom(data / f"ct/{index}.dcm", VOLUME[index], (0, 0, index))
        write_dicom(data / f"films/{index}.dcm", VOLUME[index], SeriesInstanceUID=f"1.{index}")

    def names(source, **options):
        found = Finder(tmp_path / "out", ["result"], **options).find([data / source])
        assert all(read_image(Path(file.path)) for file in found if "films" not in file.name)
        return [file.name for file in found]

    assert names("") == names("*") == ["ct", "films/0.dcm", "films/1.dcm", "plate.zarr", "stack/1.png", "stack/2.png"]
    assert names("", slices=True) == ["ct", "films", "plate.zarr", "stack"]
    assert names("ct") == ["ct"] and names("plate.zarr") == names("*.zarr") == ["plate.zarr"]
    assert names("ct/*.dcm") == ["0.dcm", "1.dcm"]
    assert names("stack", slices=True) == names("stack/*.png", slices=True) == ["stack"]
    assert names("*/*.png", slices=True) == ["stack"]
