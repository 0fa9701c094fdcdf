"""ND2, CZI and LIF, and the formats that are refused by name."""

import numpy as np
import pytest

from morphloom import nodes as mm
from morphloom.engine.files.images.czi_blocks import Container
from morphloom.engine.files.images.formats import describe
from support.instrument_files import (
    assert_guarded,
    assert_holds,
    czi_blocks,
    noise,
    read,
    write_czi,
    write_lif,
    write_nd2,
)

EXPERIMENT = noise(2, 3, 2, 4, 5, 2)
ZEISS_XML = """<ImageDocument><Metadata><Information><Image><Dimensions>
<Channels><Channel Name="DAPI"><Color>#FF0000FF</Color></Channel><Channel Name="GFP"/></Channels>
<S><Scenes><Scene Index="1" Name="B2"/></Scenes></S>
<T><Positions><Interval><Increment>30</Increment></Interval></Positions></T></Dimensions></Image></Information>
<Scaling><Items><Distance Id="X"><Value>1e-7</Value></Distance><Distance Id="Y"><Value>2e-7</Value></Distance>
<Distance Id="Z"><Value>1e-6</Value></Distance></Items></Scaling></Metadata></ImageDocument>"""


@pytest.mark.parametrize("lossless", [False, True])
def test_nd2_loops_become_positions_times_and_planes(tmp_path, lossless):
    path = write_nd2(tmp_path / "unnamed", EXPERIMENT, ["DAPI", "GFP"], lossless=lossless)
    assert_holds(path, EXPERIMENT)
    second = describe(path).positions[1]
    assert (second.name, second.times) == ("well 1", (0, 2, 4))
    assert second.channels == (("DAPI", (255, 0, 0)), ("GFP", (0, 255, 0)))
    assert read(path, position=1, frame=2).pixel_size == ((2, 0.25, 0.25), "µm")
    assert_guarded(path)


def test_nd2_colour_is_turned_to_rgb_and_no_calibration_is_no_scale(tmp_path):
    stored = noise(1, 1, 1, 4, 5, 3, dtype="u1")
    image = read(write_nd2(tmp_path / "a.nd2", stored, ["camera"], calibrated=False))
    np.testing.assert_array_equal(image, stored[0, 0, 0, ..., ::-1])
    assert describe(tmp_path / "a.nd2").positions[0].scale.size is None


def test_nd2_that_was_stopped_has_only_its_whole_time_points(tmp_path):
    path = write_nd2(tmp_path / "a.nd2", EXPERIMENT, ["DAPI", "GFP"], stored=11)
    assert_holds(path, [EXPERIMENT[0], EXPERIMENT[1, :2]])


def test_nd2_channel_of_one_plane_is_remarked(tmp_path):
    stored = noise(1, 1, 3, 4, 5, 2)
    stored[0, 0, ::2, ..., 1] = 0
    read(write_nd2(tmp_path / "a.nd2", stored, ["DAPI", "phase"]), "channel 1 has pixels in one plane only")


@pytest.mark.parametrize("compression", [0, 2, 4, 5, 6])
def test_czi_in_each_compression(tmp_path, compression):
    path = write_czi(tmp_path / "unnamed", czi_blocks(EXPERIMENT), ZEISS_XML, compression)
    assert_holds(path, EXPERIMENT)
    colour = noise(4, 5, 3)
    np.testing.assert_array_equal(
        read(write_czi(tmp_path / "rgb.czi", [(colour, {})], compression=compression)), colour
    )


def test_czi_metadata_and_guards(tmp_path, monkeypatch):
    path = write_czi(tmp_path / "a.czi", czi_blocks(EXPERIMENT), ZEISS_XML)
    second = describe(path).positions[1]
    assert (second.name, second.times, second.scale.size) == ("B2", (0, 30, 60), ((1, 0.2, 0.1), "µm"))
    assert second.channels == (("DAPI", (0, 0, 255)), ("GFP", None))
    assert_guarded(path)
    decoded, decode = [], Container.decode
    monkeypatch.setattr(Container, "decode", lambda self, block: decoded.append(block) or decode(self, block))
    read(path, position=1, frame=1, channel="GFP")
    assert len(decoded) == 2


def test_czi_of_unknown_compression_is_refused(tmp_path):
    with pytest.raises(mm.MorphloomError, match=r"compression \(number 9\)"):
        mm.read_image(write_czi(tmp_path / "a.czi", [(noise(4, 5), {})], compression=9))


def test_czi_mosaic_lays_later_tiles_on_top_and_ignores_the_pyramid(tmp_path):
    first, second = noise(4, 5), noise(3, 4)
    blocks = [
        (second, {"X": -7, "Y": 22, "M": 1}),
        (first, {"X": -10, "Y": 20, "M": 0}),
        (noise(3, 4), {"X": -10, "Y": 20, "shrunk": 2}),
    ]
    expected = np.zeros((5, 7), np.uint16)
    expected[:4, :5], expected[2:, 3:] = first, second
    assert_holds(write_czi(tmp_path / "a.czi", blocks), expected[None, None, None, ..., None])


def test_czi_views_are_positions_and_absent_planes_are_remarked(tmp_path):
    planes = noise(2, 4, 5)
    path = write_czi(tmp_path / "a.czi", [(planes[0], {"V": 0}), (planes[1], {"V": 1})])
    assert_holds(path, planes[:, None, None, ..., None])
    read(write_czi(path, [(planes[0], {"Z": 0}), (planes[1], {"Z": 2})]), "never acquired")


@pytest.mark.parametrize("order", [(0, 1, 2, 5, 3, 4), (1, 0, 5, 2, 3, 4), (0, 1, 3, 2, 4, 5)])
def test_lif_in_any_order_of_axes(tmp_path, order):
    axes = [(10, 4, 3, 2, 1, "C")[axis] for axis in order]
    path = write_lif(tmp_path / "unnamed", [("scan", np.ascontiguousarray(EXPERIMENT.transpose(order)), axes)])
    assert_holds(path, EXPERIMENT)
    second = describe(path).positions[1]
    assert (second.name, second.times, second.scale.size) == ("scan, tile 1", (0, 1.5, 3), ((2, 0.5, 0.5), "µm"))
    assert second.channels[1] == ("dye1", (0, 255, 0))
    assert_guarded(path)


def test_lif_series_of_one_name_colour_and_sweep(tmp_path):
    colour, sweep = noise(4, 5, 3, dtype="u1"), noise(2, 4, 5)
    path = write_lif(tmp_path / "a.lif", [("same", colour, (2, 1, "S")), ("same", sweep, (5, 2, 1))])
    np.testing.assert_array_equal(read(path, position=0), colour[..., ::-1])
    assert read(path, position=1).channel_names == ("dye0 500 nm", "dye0 510 nm")


@pytest.mark.parametrize(
    ("start", "words"),
    [
        (b"OLYMPUSRAWFORMAT", "Olympus OIR.*Bio-Formats"),
        (b"\x89HDF\r\n\x1a\n", "Imaris"),
        (b"\0\0\0\x03\0\0\x10\0\0\0\0\x01\0\0\0\0\0\x0e", "DigitalMicrograph"),
        (b"\0\0\0\x04" + bytes(8) + b"\0\0\0\x01\x01\0" + bytes(7) + b"\x0e", "DigitalMicrograph"),
        (np.array([4, 4, 1, 6] + [1] * 13 + [2, 3] + [0] * 5 + [0xC0A0], "<i4").tobytes(), "DeltaVision"),
        (b"RIFF\0\0\0\0AVI ", "video.*ffmpeg"),
        (b"Iout", "Regions File"),
    ],
)
def test_known_formats_are_refused_by_name(tmp_path, start, words):
    (path := tmp_path / "data.tif").write_bytes(start.ljust(2000, b"\0"))
    with pytest.raises(mm.MorphloomError, match=words):
        mm.read_image(path)
