"""Reading and writing OME-Zarr."""

import json

import numpy as np
import pytest
import zarr

from morphloom import nodes as mm
from morphloom.engine.files.images import ome_zarr_writing
from morphloom.engine.files.images.formats import describe, read_image, write_image
from morphloom.engine.values.image import ChannelInfo, Image, PixelSize
from support.instrument_files import assert_guarded, assert_holds, noise, read

PIXELS = noise(2, 2, 3, 4, 5, 2)
AXES = [{"name": "t", "type": "time", "unit": "minute"}, {"name": "c", "type": "channel"}]
AXES += [{"name": "z", "type": "space", "unit": "micrometer"}]
AXES += [{"name": name, "type": "space", "unit": "nanometer"} for name in "yx"]


def note(group, **attributes):
    group.attrs.update({"ome": attributes} if group.metadata.zarr_format == 3 else attributes)


def add_image(group, pixels):
    group.create_array("full", data=np.moveaxis(pixels, -1, 1), chunks=(1, 2, 2, 3, 5))
    level = {"path": "full", "coordinateTransformations": [{"type": "scale", "scale": [1, 1, 2, 50, 25]}]}
    overall = [{"type": "scale", "scale": [0.5, 1, 1, 2, 2]}]
    channels = [{"label": "DAPI", "color": "0000FF"}, {"label": "GFP"}]
    multiscale = {"axes": AXES, "datasets": [level], "coordinateTransformations": overall}
    note(group, multiscales=[multiscale], omero={"channels": channels})


@pytest.mark.parametrize("version", [2, 3])
def test_plate_fields_are_positions(tmp_path, version):
    plate = zarr.open_group(path := tmp_path / "plate", zarr_format=version)
    note(plate, plate={"wells": [{"path": "A/1"}, {"path": "B/2"}]})
    for name, pixels in zip(("A/1", "B/2"), PIXELS, strict=True):
        note(well := plate.create_group(name), well={"images": [{"path": "0"}]})
        add_image(well.create_group("0"), pixels)
    assert_holds(path, PIXELS)
    second = describe(path).positions[1]
    assert (second.name, second.times, second.scale.size) == ("B2 field 0", (0, 30), ((2000, 100, 50), "nm"))
    assert second.channels == (("DAPI", (0, 0, 255)), ("GFP", None))
    chunks = (file for file in sorted((path / "A/1/0/full").rglob("*")) if file.is_file() and file.name[0] == "0")
    assert_guarded(path, next(chunks))


def test_series_and_plain_arrays(tmp_path):
    note(root := zarr.open_group(tmp_path, zarr_format=2), **{"bioformats2raw.layout": 3})
    add_image(root.create_group("0"), PIXELS[0])
    assert_holds(tmp_path / ".zattrs", PIXELS[:1])
    with pytest.raises(mm.MorphloomError, match="have no names"):
        mm.read_image(tmp_path / "0/full")
    root.create_array("plain", data=PIXELS[0, 0, ..., 0])
    np.testing.assert_array_equal(read(tmp_path / "plain"), PIXELS[0, 0, ..., 0])
    metadata = json.loads((file := tmp_path / "plain/.zarray").read_text())
    file.write_text(json.dumps(metadata | {"filters": [{"id": "shuffle"}, {"id": "pickle"}]}))
    with pytest.raises(mm.MorphloomError, match="pickle"):
        mm.read_image(tmp_path / "plain")


@pytest.mark.parametrize(
    "image",
    [
        Image(
            PIXELS[0, 0],
            colour=True,
            pixel_size=PixelSize((2.0, 1 / 3, 0.1), "µm"),
            channel_info=(ChannelInfo("DAPI", (0, 0, 255)), ChannelInfo("é", (9, 9, 9))),
        ),
        Image(noise(4, 5, 3, dtype="u1"), colour=True, pixel_size=PixelSize((2.0, 2.0), "cells")),
        Image(noise(1, 4, 5) > 2000),
        Image(noise(2, 4100, dtype="i4"), labels=True),
        Image(np.array([[np.nan, np.inf]], np.float32)),
    ],
    ids=repr,
)
def test_every_image_comes_back(tmp_path, image):
    write_image(path := tmp_path / "a.ome.zarr", image)
    back = read_image(path)
    np.testing.assert_array_equal(back.array, image.array, strict=True)
    assert (back.kind, back.pixel_size, back.channel_names) == (image.kind, image.pixel_size, image.channel_names)
    json.loads((path / ".zattrs").read_text(), parse_constant=pytest.fail)


def test_writing_replaces_only_zarr_and_only_when_whole(tmp_path, monkeypatch):
    mm.write_image(path := tmp_path / "a.zarr", np.zeros((2, 2), np.uint8))
    mm.write_image(path, np.ones((2, 2), np.uint8))
    monkeypatch.setattr(ome_zarr_writing, "_attributes", lambda *_: 1 / 0)
    with pytest.raises(ZeroDivisionError):
        mm.write_image(path, np.zeros((3, 3), np.uint8))
    assert read(path).tolist() == [[1, 1], [1, 1]] and list(tmp_path.iterdir()) == [path]
    (tmp_path / "mine.zarr/thesis").mkdir(parents=True)
    with pytest.raises(mm.MorphloomError, match="no Zarr folder"):
        mm.write_image(tmp_path / "mine.zarr", np.ones((2, 2), np.uint8))
