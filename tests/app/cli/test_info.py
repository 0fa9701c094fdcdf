import json

import numpy as np
import pytest
import tifffile
from PIL import Image as Picture

from morphloom import nodes as mm


@pytest.fixture
def plate(tmp_path):
    metadata = {"axes": "TZCYX", "PhysicalSizeX": 0.25, "PhysicalSizeZ": 2, "TimeIncrement": 30}
    with tifffile.TiffWriter(tmp_path / "plate.ome.tif") as tiff:
        for name in ("left", "right"):
            named = {"Name": name, "Channel": {"Name": ["DAPI", "GFP"]}}
            tiff.write(np.zeros((3, 4, 2, 5, 6), np.uint16), metadata=metadata | named)
    return tmp_path / "plate.ome.tif"


def test_info_tells_sizes_scale_channels_and_positions(cli, plate):
    status, printed, _ = cli("info", plate)
    assert status == 0
    assert [" ".join(line.split()) for line in printed.splitlines()[1:] if line] == [
        "positions 2",
        "position 0 left",
        "position 1 right",
        "size 6 columns × 5 rows × 4 planes",
        "pixel type uint16",
        "pixel size 0.25 × 0.25 × 2 µm, from the OME metadata",
        "channels 2: 0 DAPI, 1 GFP",
        "time points 3, from 0 to 60 s",
    ]


def test_a_bad_file_does_not_stop_the_others(cli, plate):
    status, printed, errors = cli("info", plate.with_name("gone.tif"), plate, "--json")
    assert status == 1 and "gone.tif" in errors
    position = json.loads(printed)["positions"][1]
    assert position["pixel_size"] == {"x": 0.25, "y": 0.25, "z": 2, "unit": "µm"}
    assert (position["name"], position["times"], position["channels"][1]["name"]) == ("right", [0, 30, 60], "GFP")


@pytest.mark.parametrize("suffix", [".png", ".jpg", ".bmp", ".ppm", ".gif", ".npy"])
def test_pictures_are_described_as_they_are_read(cli, tmp_path, suffix):
    grey = np.arange(35, dtype=np.uint8).reshape(5, 7) * 7
    for array in [grey] if suffix == ".gif" else [grey, np.dstack([grey, ~grey, grey])]:
        mm.write_image(path := tmp_path / f"x{suffix}", array)
        [position] = json.loads(cli("info", path, "--json")[1])["positions"]
        assert (position["rows"], position["columns"], len(position["channels"])) == np.atleast_3d(array).shape


def test_an_unused_print_resolution_is_named(cli, tmp_path):
    Picture.new("L", (3, 2)).save(tmp_path / "x.png", dpi=(600, 600))
    assert "none (a print resolution of 600 dpi is ignored)" in cli("info", tmp_path / "x.png")[1]
