"""The metadata of instruments, written here by each vendor's layout, and what is believed of resolutions and LUTs."""

import struct

import cv2
import numpy as np
import pytest
import tifffile

from morphloom import nodes as mm
from morphloom.engine.files.images.description import Part
from morphloom.engine.files.images.formats import describe, open_image, read_image
from morphloom.engine.values.channels import ChannelInfo
from morphloom.engine.values.image import PixelSize

GREY = np.random.default_rng(0).integers(0, 256, (80, 64), np.uint8)
FEI = "[Scan]\r\nPixelWidth=2e-009\r\nPixelHeight=3e-009\r\n[Image]\r\nResolutionX={}\r\nResolutionY=70\r\n"
ZEISS = "0\r\n0\r\n0\r\n5.824988e-09\r\n1\r\nAP_PIXEL_SIZE\r\nPixel Size = 5.825 nm\r\n"
PHENOM = '<FeiImage><pixelHeight unit="nm">3</pixelHeight><pixelWidth unit="nm">2</pixelWidth></FeiImage>'
pytestmark = pytest.mark.filterwarnings("error")


@pytest.fixture
def saved(tmp_path):
    """A file with these private tags, and a print resolution that must not win."""

    def save(tags=(), pixels=GREY, **options):
        kinds = {str: "s", bytes: "B", float: "d"}
        extras = [(code, kinds[type(v)], len(v) if type(v) is bytes else 1, v, True) for code, v in dict(tags).items()]
        options = {"resolution": (300, 300), "metadata": None} | options
        tifffile.imwrite(tmp_path / "x.tif", pixels, extratags=extras, **options)
        return tmp_path / "x.tif"

    return save


def metamorph(state="on", height=0):
    entries = [
        ("spatial-calibration-state", "bool", state),
        ("spatial-calibration-x", "float", 0.002),
        ("spatial-calibration-y", "float", 0.003),
        ("spatial-calibration-units", "string", "um"),
        ("z-position", "float", height),
    ]
    props = "".join(f'<prop id="{name}" type="{kind}" value="{value}"/>' for name, kind, value in entries)
    return {"description": f"<MetaData><PlaneInfo>{props}</PlaneInfo></MetaData>", "software": "MetaSeries"}


@pytest.mark.parametrize(
    ("tags", "options", "steps"),
    [
        ({34683: PHENOM}, {}, (0.003, 0.002)),
        ({34118: ZEISS.encode()}, {}, (0.093199808,) * 2),
        ({34118: f"{ZEISS}AP_IMAGE_PIXEL_SIZE\r\nImage Pixel Size = 7 nm\r\n".encode()}, {}, (0.007, 0.007)),
        ({50431: b"\0\1PixelSizeX=2.0e-9\r\nPixelSizeY=3.0e-9\r\n"}, {}, (0.003, 0.002)),
        ({65003: "nm", 65004: "nm", 65009: 2.0, 65010: 3.0}, {}, (0.003, 0.002)),
        ({65003: " ", 65004: " ", 65009: 1.0, 65010: 1.0}, {}, None),
        ({}, metamorph(), (0.003, 0.002)),
        ({}, metamorph("off"), None),
        ({}, {"description": "Aperio Image Library\r\n64x80|AppMag = 20|MPP = 0,25"}, (0.25, 0.25)),
    ],
)
def test_an_instrument_gives_the_pixel_size(saved, tags, options, steps):
    assert read_image(saved(tags, **options)).pixel_size == (steps and PixelSize(steps, "µm"))


def test_olympus(saved):
    def with_header(start):
        header = struct.pack("<4s6xhhhhh6x32sh", b"SIS0", 0, 0, 1, 0, 120, b"", 1) + struct.pack(
            "<hhI", 1, 1, start + 70
        )
        block = struct.pack("<10xhdd8xd2xH34s32s", -9, 2, 3, 100, 0, b"", b"")
        return saved({33560: header.ljust(70, b"\0") + block + bytes(60)})

    with tifffile.TiffFile(with_header(0)) as tiff:
        start = tiff.pages[0].tags[33560].valueoffset
    assert read_image(with_header(start)).pixel_size == PixelSize((0.003, 0.002), "µm")


def test_zeiss_lsm(tmp_path):
    """Each page has all the channels, calls them RGB, and is followed by a thumbnail."""
    data = np.random.default_rng(0).integers(0, 256, (2, 4, 3, 5, 6), np.uint8)
    info = np.zeros((), tifffile.TIFF.CZ_LSMINFO)
    fields = {"MagicNumber": 67127628, "StructureSize": info.nbytes, "ScanType": 6, "TimeIntervall": 1.5}
    fields |= dict(
        zip(("DimensionTime", "DimensionZ", "DimensionChannels", "DimensionY", "DimensionX"), data.shape, strict=True)
    )
    for name, value in (fields | {"VoxelSizeX": 2e-7, "VoxelSizeY": 2e-7, "VoxelSizeZ": 1e-6}).items():
        info[name] = value
    options = {"photometric": "rgb", "planarconfig": "separate", "metadata": None}
    with tifffile.TiffWriter(path := tmp_path / "x.lsm") as tiff:
        for page in data.reshape(-1, 3, 5, 6):
            tiff.write(page, extratags=[(34412, "B", info.nbytes, info.tobytes(), True)], **options)
            tiff.write(page[:, :2, :2], subfiletype=1, **options)
    image = read_image(path, frame=1)
    assert np.array_equal(image, np.moveaxis(data[1], 1, -1))
    assert (image.pixel_size, image.channel_info) == (PixelSize((1, 0.2, 0.2), "µm"), (ChannelInfo(),) * 3)
    assert [position.times for position in describe(path).positions] == [(0, 1.5)]


@pytest.mark.parametrize(("step", "sizes"), [(0, (1, 3)), (1.5, (3, 1))])
def test_metamorph_pages_at_one_height_are_time_points(tmp_path, step, sizes):
    with tifffile.TiffWriter(path := tmp_path / "x.tif") as tiff:
        for page in range(3):
            tiff.write(GREY + page, metadata=None, **metamorph(height=page * step))
    [position] = describe(path).positions
    assert (position.planes, position.frames) == sizes
    assert position.scale.size.spacing == ((1.5, 0.003, 0.002) if step else (0.003, 0.002))
    assert np.array_equal(read_image(path, frame=2), GREY + 2)


def test_the_data_bar_can_be_left_out(saved):
    path = saved({34682: FEI.format(64)})
    with pytest.warns(mm.MorphloomWarning, match="last 10 rows"):
        assert mm.read_image(path).pixel_size == PixelSize((0.003, 0.002), "µm")
    assert np.array_equal(mm.read_image(path, data_bar=False), GREY[:70])

    painted = GREY.copy()
    painted[68:79], painted[69:78], painted[72:75, 5:20] = 0, 243, 0
    assert np.array_equal(mm.read_image(saved({34118: ZEISS.encode()}, painted), data_bar=False), GREY[:68])
    painted[60:] = 0
    with pytest.warns(mm.MorphloomWarning, match="nothing was left out"):
        assert mm.read_image(saved({34118: ZEISS.encode()}, painted), data_bar=False).shape == GREY.shape


def test_a_micrograph_whose_metadata_is_cut_off_is_an_error(saved):
    path = saved({34682: "[Scan]"})
    with tifffile.TiffFile(path, mode="r+") as tiff:
        tiff.pages[0].tags[34682].overwrite(FEI.format(64))  # which moves it to the end, where FEI has it
    path.write_bytes(path.read_bytes()[:-9])
    with pytest.raises(mm.MorphloomError, match="truncated"):
        read_image(path)


def test_a_micrograph_of_another_width_than_was_scanned_is_doubted(saved):
    with pytest.warns(mm.MorphloomWarning, match="scanned 128 pixels wide"):
        read_image(saved({34682: FEI.format(128)}))


@pytest.mark.parametrize(
    ("options", "size"),
    [
        ({"resolution": (254, 254)}, PixelSize((0.1, 0.1), "mm")),
        ({"resolution": (20000, 20000), "resolutionunit": "CENTIMETER"}, PixelSize((0.5, 0.5), "µm")),
        ({"resolution": (200, 200), "imagej": True, "metadata": {"unit": "inch"}}, PixelSize((0.005, 0.005), "inch")),
    ],
)
def test_a_print_resolution_is_used_with_a_warning(saved, options, size):
    with pytest.warns(mm.MorphloomWarning, match=r"print resolution of \d+ dpi"):
        assert read_image(saved(**options)).pixel_size == size


@pytest.mark.parametrize(("dots", "unit"), [(0.01, "CENTIMETER"), (1, "CENTIMETER"), (1, "INCH"), (96, "INCH")])
def test_an_absurd_print_resolution_is_ignored(saved, dots, unit):
    assert read_image(saved(resolution=(dots, dots), resolutionunit=unit)).pixel_size is None


def test_an_unstated_plane_spacing_is_warned_of(saved):
    path = saved(pixels=np.stack([GREY] * 2), ome=True, metadata={"axes": "ZYX", "PhysicalSizeX": 0.5})
    with pytest.warns(mm.MorphloomWarning, match="no plane spacing"):
        assert read_image(path).pixel_size == PixelSize((0.5, 0.5, 0.5), "µm")


def test_a_lut_leaves_the_values_and_a_palette_gives_colours(saved):
    green = np.outer([0, 257, 0], range(256)).astype(np.uint16)
    image = read_image(saved(colormap=green, resolution=None))
    assert np.array_equal(image, GREY) and image.channel_info == (ChannelInfo("", (0, 255, 0)),)
    shuffled = np.random.default_rng(0).permuted(green, axis=1)
    assert np.array_equal(read_image(saved(colormap=shuffled, resolution=None, imagej=True, metadata={})), GREY)
    assert np.array_equal(read_image(saved(colormap=shuffled, resolution=None)), shuffled.T[GREY] >> 8)


def test_the_levels_of_a_pyramid(tmp_path):
    with tifffile.TiffWriter(path := tmp_path / "x.ome.tif") as tiff:
        tiff.write(GREY, subifds=1, tile=(16, 16))
        tiff.write(GREY[::2, ::2], subfiletype=1, tile=(16, 16))
    with open_image(path) as opened:
        assert [position.reduced_levels for position in opened.positions] == [((40, 32),)]
        assert np.array_equal(
            opened.read(Part(0, 0, range(1), (0,), slice(3, 9), level=1)).squeeze(), GREY[6:18:2, ::2]
        )


def test_a_pam_file_that_does_not_name_its_colours_is_warned_of(tmp_path):
    cv2.imwrite(str(path := tmp_path / "x.pam"), np.uint8([[[1, 2, 3]]]))
    with pytest.warns(mm.MorphloomWarning, match="If OpenCV wrote it"):
        assert read_image(path).array.tolist() == [[[1, 2, 3]]]
