"""Positions, time points and channels of TIFF files and OME sets, and how a workflow picks them."""

import itertools
import json
import struct

import numpy as np
import pytest
import tifffile

from morphloom import nodes as mm
from morphloom import workflows
from morphloom.engine.files.images.calibration import MICROMETRES
from morphloom.engine.files.images.description import Part
from morphloom.engine.files.images.formats import describe, open_image, read_image, write_image
from morphloom.engine.files.images.limits import pixel_limit
from morphloom.engine.files.images.members import files_of
from morphloom.engine.values.channels import ChannelInfo
from morphloom.engine.values.image import Image, PixelSize
from support import graphs

RNG = np.random.default_rng(0)
DATA = RNG.integers(0, 4096, (2, 2, 3, 2, 5, 6), np.uint16)  # position, time, plane, channel, row, column
SCALE = {"PhysicalSizeX": 0.25, "PhysicalSizeY": 0.5, "PhysicalSizeZ": 2}
pytestmark = pytest.mark.filterwarnings("error")


def expected(position, frame):
    return np.moveaxis(DATA[position, frame], 1, -1)


def write_plate(path, order="TZC", **options):
    with tifffile.TiffWriter(path, ome=True) as tiff:
        for number, data in enumerate(DATA):
            metadata = {"axes": f"{order}YX", "Name": f"site {number}", "Channel": {"Name": ["DAPI", "488"]}, **SCALE}
            metadata |= {"TimeIncrement": 2, "TimeIncrementUnit": "min"}
            tiff.write(np.einsum(f"TZCYX->{order}YX", data), photometric="minisblack", metadata=metadata, **options)
    return path


@pytest.mark.parametrize("order", ["TZC", "TCZ", "ZTC", "ZCT", "CTZ", "CZT"])
@pytest.mark.parametrize("compression", [None, "zlib"])
def test_any_part_is_found_in_any_order_of_pages(tmp_path, order, compression):
    path = write_plate(tmp_path / "plate.tif", order, compression=compression)
    for position, frame in np.ndindex(2, 2):
        image = read_image(path, position=position, frame=frame)
        assert np.array_equal(image.array, expected(position, frame))
        assert (image.channel_names, image.pixel_size) == (("DAPI", "488"), PixelSize((2, 0.5, 0.25), "µm"))
    with open_image(path) as opened:
        part = opened.read(Part(1, 1, range(1, 3), (1, 0), slice(1, 4), slice(2, 5)))
    assert np.array_equal(part, expected(1, 1)[1:3, 1:4, 2:5, ::-1])
    assert [(p.name, p.times) for p in describe(path).positions] == [("site 0", (0, 120)), ("site 1", (0, 120))]


def test_only_the_pages_asked_for_are_decoded_and_count_towards_the_limit(tmp_path):
    path = write_plate(tmp_path / "plate.tif", compression="zlib")
    with tifffile.TiffFile(path) as tiff:
        start = tiff.pages[0].dataoffsets[0]
    data = bytearray(path.read_bytes())
    data[start : start + 9] = bytes(9)
    path.write_bytes(data)
    with pixel_limit(3 * 5 * 6):
        assert np.array_equal(read_image(path, position=0, frame=0, channel=1), DATA[0, 0, :, 1])
    with pixel_limit(3 * 5 * 6 - 1), pytest.raises(mm.MorphloomError, match="over the limit"):
        read_image(path, position=0, frame=0, channel=1)
    with pytest.raises(mm.MorphloomError, match="corrupt"):
        read_image(path, position=0, frame=0, channel=0)


@pytest.mark.parametrize(
    ("asked", "cause"),
    [
        ({"position": 2}, "no position 2: the file has 2"),
        ({"frame": 2}, "no frame 2"),
        ({"channel": "DAP"}, "0 .DAPI."),
    ],
)
def test_what_the_file_lacks_is_refused(tmp_path, asked, cause):
    with pytest.raises(mm.MorphloomError, match=cause):
        mm.read_image(write_plate(tmp_path / "plate.tif"), **{"position": 0, "frame": 0} | asked)


@pytest.mark.parametrize(("channel", "index"), [("DAPI", 0), ("488", 1), ("green", 1), ("k - 1", 0), ("stain", 0)])
def test_a_workflow_picks_a_channel_by_name_or_by_expression(tmp_path, channel, index):
    path = write_plate(tmp_path / "plate.tif")
    graph = graphs.graph(
        k=graphs.n("input", kind="integer", default=1),
        stain=graphs.n("input", kind="text", default="DAPI"),
        file=graphs.n("read_image", path=str(path), position=1, frame=0, channel=channel),
        image=graphs.n("output", value="@file.image"),
    )
    assert np.array_equal(graphs.run(graph)["image"], DATA[1, 0, :, index])


def test_a_channel_in_a_loop_is_the_outer_parameter_or_else_a_name(tmp_path, cli):
    write_plate(tmp_path / "plate.tif")
    for channel, index in [("k", 1), ("DAPI", 0)]:
        body = {
            "file": {"type": "read_image", "set": {"path": "plate.tif", "position": 1, "frame": 0, "channel": channel}},
            "images": {"type": "output", "wires": {"value": "file.image"}},
        }
        nodes = {
            "k": {"type": "input", "set": {"kind": "integer", "default": 1}},
            "loop": {"type": "repeat", "set": {"count": 1}, "body": {"nodes": body}},
            "images": {"type": "output", "wires": {"value": "loop.images"}},
        }
        (path := tmp_path / "loop.loom").write_text(json.dumps({"format": 1, "nodes": nodes}))
        assert np.array_equal(workflows.run(path)["images"], [DATA[1, 0, :, index]])
        assert ("channel=k" if index else 'channel="DAPI"') in cli("export", path)[1]


@pytest.mark.parametrize("flavour", ["imagej", "ome"])
def test_time_never_gets_a_plane_spacing(tmp_path, flavour):
    metadata = {"axes": "TYX", "unit": "um", "spacing": 3} if flavour == "imagej" else {"axes": "TYX", **SCALE}
    tifffile.imwrite(
        path := tmp_path / "t.tif", DATA[0, :, 0, 0], resolution=(4, 2), metadata=metadata, **{flavour: True}
    )
    with pytest.warns(mm.MorphloomWarning, match="2 time points .* no pixel size"):
        image = read_image(path)
    assert (image.shape, image.pixel_size) == ((2, 5, 6), None)
    assert read_image(path, frame=1).pixel_size == PixelSize((0.5, 0.25), "µm")


def write_ome_set(folder, companion):
    """A file for each position and channel. The XML is in every one, or only in a companion file."""
    names = {(p, c): f"p{p}c{c}.ome.tif" for p, c in np.ndindex(2, 2)}
    images = ""
    for p in range(2):
        images += f'<Image ID="Image:{p}"><Pixels ID="Pixels:{p}" DimensionOrder="XYZCT" Type="uint16" SizeX="6" '
        images += f'SizeY="5" SizeZ="3" SizeC="2" SizeT="1" PhysicalSizeX="{p + 1}" PhysicalSizeZ="4">'
        images += '<Channel ID="Channel:0" Name="A &amp; B" Color="-16776961"/><Channel ID="Channel:1" Fluor="GFP"/>'
        for c in range(2):
            uuid = f'<UUID FileName="{names[p, c]}">urn:uuid:{p}{c}</UUID>'
            images += f'<TiffData FirstC="{c}" IFD="0" PlaneCount="3">{uuid}</TiffData>'
        images += "</Pixels></Image>"

    def document(uuid, body):
        schema = "http://www.openmicroscopy.org/Schemas/OME/2016-06"
        return f'<?xml version="1.0"?>\n<OME xmlns="{schema}" UUID="urn:uuid:{uuid}">{body}</OME>'

    if companion:
        (folder / "set.companion.ome").write_text(document("set", images))
    for (p, c), name in names.items():
        body = '<BinaryOnly MetadataFile="set.companion.ome" UUID="urn:uuid:set"/>' if companion else images
        xml = document(f"{p}{c}", body)
        tifffile.imwrite(folder / name, DATA[p, 0, :, c], photometric="minisblack", description=xml, metadata=None)


@pytest.mark.parametrize("companion", [False, True])
def test_an_ome_set_opens_from_any_of_its_files(tmp_path, companion):
    write_ome_set(tmp_path, companion)
    for path in tmp_path.iterdir():
        assert set(files_of(path)) == set(tmp_path.iterdir())
        for position in range(2):
            image = read_image(path, position=position)
            assert np.array_equal(image.array, expected(position, 0))
            assert image.channel_info == (ChannelInfo("A & B", (255, 0, 0)), ChannelInfo("GFP"))
    with pytest.warns(mm.MorphloomWarning, match="number 1 was read"):
        assert np.array_equal(read_image(tmp_path / "p1c1.ome.tif"), expected(1, 0))

    (tmp_path / "p0c1.ome.tif").unlink()
    with pytest.raises(mm.MorphloomError, match="planes are missing"):
        read_image(tmp_path / "p0c0.ome.tif", position=0)
    (tmp_path / "p0c0.ome.tif").unlink()
    assert read_image(tmp_path / "p1c0.ome.tif").pixel_size == PixelSize((4, 2, 2), "µm")


def write_micro_manager(path, position):
    """One position as Micro-Manager lays it out: a summary, pages whose pixels follow 162 bytes on, and an index."""
    summary = {"MicroManagerVersion": "2.0", "Prefix": "run", "Frames": 2, "Slices": 3, "Channels": 2, "Positions": 2}
    summary |= {"ChNames": ["DAPI", "GFP"], "ChColors": [-16776961, -16711936], "z-step_um": -2, "Interval_ms": 500}
    text = json.dumps(summary | {"StagePositions": [{"Label": "A1"}, {"Label": "B1"}]}).encode()
    body, index, extra = b"", b"", json.dumps({"PixelSizeUm": 0.65}).encode() + b"\0\0"
    first = 40 + len(text)
    for t, z, c in np.ndindex(2, 3, 2):
        at = first + len(body)
        tags = {256: 6, 257: 5, 258: 16, 259: 1, 262: 1, 273: at + 162, 274: 1, 277: 1, 278: 5, 279: 60, 284: 1, 296: 3}
        body += struct.pack("<H", 13) + b"".join(struct.pack("<HHII", code, 4, 1, n) for code, n in tags.items())
        following = 0 if (t, z, c) == (1, 2, 1) else at + 222 + len(extra)
        body += struct.pack("<HHIII", 51123, 2, len(extra), at + 222, following)
        body += DATA[position, t, z, c].astype("<u2").tobytes() + extra
        index += struct.pack("<5I", c, z, t, position, at)
    header = struct.pack("<2sH9I", b"II", 42, first, 54773648, first + len(body), 0, 0, 0, 0, 2355492, len(text))
    path.write_bytes(header + text + body + struct.pack("<II", 3453623, 12) + index)


def test_micro_manager(tmp_path):
    paths = [tmp_path / f"run_MMStack_Pos{position}.ome.tif" for position in range(2)]
    for position, path in enumerate(paths):
        write_micro_manager(path, position)
    assert set(files_of(paths[0])) == set(paths)
    assert [(p.name, p.times) for p in describe(paths[0]).positions] == [("A1", (0, 0.5)), ("B1", (0, 0.5))]
    image = read_image(paths[0], position=1, frame=1)
    assert np.array_equal(image.array, expected(1, 1))
    assert image.channel_info == (ChannelInfo("DAPI", (0, 0, 255)), ChannelInfo("GFP", (0, 255, 0)))
    assert image.pixel_size == PixelSize((2, 0.65, 0.65), "µm")
    with pytest.warns(mm.MorphloomWarning, match="number 1 was read"):
        assert np.array_equal(read_image(paths[1], frame=0), expected(1, 0))
    paths[0].unlink()
    assert [position.name for position in describe(paths[1]).positions] == ["B1"]


def test_every_ome_unit(tmp_path):
    known = {"nm": 1e-3, "Å": 1e-4, "in": 25400, "thou": 25.4, "pt": 25400 / 72, "dam": 1e7, "fm": 1e-9, "ft": 304800}
    for unit, length in known.items():
        metadata = {"axes": "ZYX", **SCALE, "PhysicalSizeXUnit": unit, "PhysicalSizeZUnit": "mm"}
        tifffile.imwrite(path := tmp_path / "u.ome.tif", DATA[0, 0, :2, 0], metadata=metadata)
        size = read_image(path).pixel_size
        assert np.multiply(size.spacing, MICROMETRES[size.unit]) == pytest.approx([2000, 0.5, 0.25 * length])
    tifffile.imwrite(path, DATA[0, 0, 0, 0], metadata={**SCALE, "PhysicalSizeXUnit": "reference frame"})
    assert read_image(path).pixel_size is None


@pytest.mark.parametrize("name", ["x.tif", "x.ome.tif"])
@pytest.mark.parametrize("dtype", ["bool", "uint8", "int16", "int64", "float64"])
def test_scale_and_channels_are_saved(tmp_path, name, dtype):
    stains = (ChannelInfo("α <&> =\n1", (1, 2, 3)), ChannelInfo("488", (255, 0, 0)), ChannelInfo("", (0, 9, 0)))
    for shape, count in itertools.product([(5, 7), (2, 5, 3), (1, 5, 1)], [0, 1, 2, 3]):
        array = RNG.integers(0, 3, (*shape, count or 3)).astype(dtype)
        size = PixelSize((2.0, 0.3, 1 / 3)[-len(shape) :], "nm")
        info = None if count == 1 and dtype == "bool" else stains[:count] or None
        image = Image(array[..., 0] if count == 1 else array, colour=count != 1, pixel_size=size, channel_info=info)
        write_image(tmp_path / name, image)
        back = read_image(tmp_path / name)
        np.testing.assert_array_equal(back.array, image.array, strict=True)
        assert (back.pixel_size, back.channel_names) == (size, image.channel_names)
        assert info is None or back.channel_info == info
    if ".ome" in name:
        pixels = tifffile.xml2dict(tifffile.tiffcomment(tmp_path / name))["OME"]["Image"]["Pixels"]
        assert (pixels["PhysicalSizeY"], pixels["PhysicalSizeYUnit"], pixels["Channel"][1]["Name"]) == (0.3, "nm", 488)


def test_two_channels_still_go_into_a_png(tmp_path):
    with pytest.warns(mm.MorphloomWarning, match="empty blue"):
        write_image(tmp_path / "x.png", Image(expected(0, 0)[0], colour=True))
    assert np.array_equal(read_image(tmp_path / "x.png").array[..., :2], expected(0, 0)[0])
