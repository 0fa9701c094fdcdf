"""Files as other programs write them. The makers here are Pillow, OpenCV, tifffile and plain bytes."""

import io
import os
import struct
import zlib

import cv2
import numpy as np
import pytest
import tifffile
from PIL import Image as Picture

from morphloom import nodes as mm
from morphloom.engine.files.images.formats import read_image, read_with_alpha
from morphloom.engine.files.images.limits import pixel_limit
from morphloom.engine.values.image import PixelSize
from support import graphs

RNG = np.random.default_rng(0)
GREY = RNG.integers(0, 256, (40, 52), np.uint8)
RGB = RNG.integers(0, 256, (40, 52, 3), np.uint8)
SMOOTH = cv2.resize(RGB[:8, :8], (160, 120), interpolation=cv2.INTER_CUBIC)
pytestmark = pytest.mark.filterwarnings("error")


@pytest.fixture
def stored(tmp_path, capfd):
    """Bytes as a file whose name does not tell its format. No decoder may print."""

    def store(data):
        (path := tmp_path / "picture.dat").write_bytes(data)
        return path

    yield store
    assert capfd.readouterr() == ("", "")


def by_pillow(picture, format, **options):
    file = io.BytesIO()
    (Picture.fromarray(picture) if isinstance(picture, np.ndarray) else picture).save(file, format, **options)
    return file.getvalue()


def by_tifffile(array, **options):
    tifffile.imwrite(file := io.BytesIO(), array, **options)
    return file.getvalue()


def by_numpy(array):
    np.save(file := io.BytesIO(), array)
    return file.getvalue()


def png(width, height, depth, colour_type, lines, interlaced=0):
    header = struct.pack(">IIBBBBB", width, height, depth, colour_type, 0, 0, interlaced)
    chunks = [b"IHDR" + header, b"iCCP" + b"broken", b"IDAT" + zlib.compress(lines), b"IEND"]
    return b"\x89PNG\r\n\x1a\n" + b"".join((len(c) - 4).to_bytes(4) + c + zlib.crc32(c).to_bytes(4) for c in chunks)


def assert_reads(path, expected, **options):
    np.testing.assert_array_equal(np.asarray(mm.read_image(path, **options)), expected, strict=True)


@pytest.mark.parametrize("format", ["PNG", "TIFF", "BMP", "PPM", "GIF", "WebP"])
def test_formats_are_told_by_content(stored, format):
    assert_reads(stored(by_pillow(GREY, format, lossless=True)), GREY)
    if format != "GIF":
        assert_reads(stored(by_pillow(RGB, format, lossless=True)), RGB)
    if format not in ("GIF", "WebP"):
        assert_reads(stored(by_pillow(GREY > 99, format)), GREY > 99)
        assert read_image(stored(by_pillow(GREY > 99, format))).array.view(np.uint8).max() == 1


@pytest.mark.parametrize(("depth", "colour_type"), [(1, 0), (2, 0), (4, 0), (8, 0), (16, 0), (8, 2), (16, 2)])
@pytest.mark.parametrize("filters", [[0], [1], [2], [0, 1, 2], [0, 1, 2, 3, 4]], ids=str)
@pytest.mark.parametrize("interlaced", [0, 1])
def test_png_filters_and_depths_agree_with_libpng(stored, capfd, depth, colour_type, filters, interlaced):
    rng, lines = np.random.default_rng(1), b""
    for rows, columns in [(2, 2), (2, 1), (1, 3), (3, 3), (2, 6), (5, 5), (4, 11)] if interlaced else [(9, 11)]:
        for _ in range(rows):
            lines += bytes([rng.choice(filters)]) + rng.bytes(-(-columns * (colour_type + 1) * depth // 8))
    data = png(11, 9, depth, colour_type, lines, interlaced)
    expected = cv2.imdecode(np.frombuffer(data, np.uint8), cv2.IMREAD_UNCHANGED)
    capfd.readouterr()
    assert_reads(stored(data), expected > 0 if depth == 1 else expected[..., ::-1] if colour_type else expected)


def test_sixteen_bits_are_kept(stored):
    values = np.array([[0, 256, 65535]], np.uint16)
    for data in (by_pillow(values, "PNG"), by_tifffile(values, byteorder=">"), by_numpy(values.astype(">u2"))):
        assert_reads(stored(data), values)


@pytest.mark.parametrize("format", ["PNG", "TIFF", "BMP", "GIF"])
def test_a_palette_gives_colours_and_indices_only_as_labels(stored, format):
    picture = Picture.frombytes("P", (3, 1), bytes([0, 1, 2]))
    picture.putpalette([255, 255, 255, 0, 0, 0, 9, 8, 7])
    path = stored(by_pillow(picture, format))
    assert mm.read_image(path).tolist() == [[[255, 255, 255], [0, 0, 0], [9, 8, 7]]]
    assert mm.read_image(path, labels=True).tolist() == [[0, 1, 2]]
    assert read_image(path, labels=True).kind == "labels"


def test_colours_and_whole_floats_read_as_labels(stored):
    colours = np.array([[[9, 0, 0], [0, 0, 0], [0, 9, 0], [9, 0, 0]]], np.uint8)
    assert mm.read_image(stored(by_pillow(colours, "PNG")), labels=True).tolist() == [[2, 0, 1, 2]]
    assert_reads(stored(by_tifffile(np.float32([[0, 70000]]))), np.int32([[0, 70000]]), labels=True)
    with pytest.raises(mm.MorphloomError, match="whole numbers"):
        mm.read_image(stored(by_tifffile(np.float32([[0.5]]))), labels=True)


@pytest.mark.parametrize("orientation", range(1, 9))
@pytest.mark.parametrize("format", ["JPEG", "PNG", "WebP", "TIFF"])
def test_pictures_are_turned_upright(stored, format, orientation):
    from PIL.ImageOps import exif_transpose

    exif = Picture.Exif()
    exif[274] = orientation
    data = by_pillow(SMOOTH, format, exif=exif, lossless=True)
    assert_reads(stored(data), np.array(exif_transpose(Picture.open(io.BytesIO(data)))))


@pytest.mark.parametrize(
    ("values", "bits", "expected"),
    [
        (np.array([[False, True]]), None, [True, False]),
        (np.uint8([[0, 15]]), 4, [255, 0]),
        (np.uint8([[0, 200]]), None, [255, 55]),
        (np.uint16([[0, 4000]]), 12, [4095, 95]),
        (np.uint16([[0, 65535]]), None, [65535, 0]),
        (np.uint32([[0, 1]]), None, [2**32 - 1, 2**32 - 2]),
        (np.float32([[0, 0.25]]), None, [1, 0.75]),
    ],
)
def test_stored_zero_is_white_in_a_min_is_white_tiff(stored, values, bits, expected):
    data = by_tifffile(values, photometric="miniswhite", bitspersample=bits)
    assert_reads(stored(data), np.array([expected], values.dtype))


@pytest.mark.parametrize("compression", ["group3", "group4", "tiff_ccitt", "packbits"])
def test_fax(stored, compression):
    pages = [Picture.fromarray(level < GREY) for level in (99, 200)]
    assert_reads(stored(by_pillow(pages[0], "TIFF", compression=compression)), GREY > 99)
    data = by_pillow(pages[0], "TIFF", compression=compression, save_all=True, append_images=pages[1:])
    assert_reads(stored(data), np.stack([GREY > 99, GREY > 200]))


@pytest.mark.parametrize(("format", "mode"), [("JPEG", "CMYK"), ("JPEG", "L"), ("TIFF", "CMYK"), ("TIFF", "YCbCr")])
def test_other_colour_spaces(stored, format, mode):
    picture = Picture.fromarray(SMOOTH).convert(mode)
    read = mm.read_image(stored(by_pillow(picture, format, **({"quality": 98} if format == "JPEG" else {}))))
    assert np.abs(read - np.array(picture.convert("L" if mode == "L" else "RGB"), float)).mean() < 3


@pytest.mark.parametrize(
    ("data", "expected"),
    [
        (b"P1 2 1 1 0", np.array([[False, True]])),
        (b"P1\n# note\n3 1\n101", np.array([[False, True, False]])),
        (b"P4 2 1\n\x80", np.array([[False, True]])),
        (b"P2 3 1 15 0 5 15", np.uint8([[0, 85, 255]])),
        (b"P5 3 1 15\n\0\5\x0f", np.uint8([[0, 85, 255]])),
        (b"P5\r\n2 1\r\n255\r\n\n\t", np.uint8([[10, 9]])),
        (b"P5 2 1 255\n \n", np.uint8([[32, 10]])),
        (b"P2 2 1 4095 7 4095\n", np.uint16([[7, 4095]])),
        (b"P5 1 1 1000\n\x01\x00", np.uint16([[256]])),
        (b"P3 1 1 255 1 2 3", np.uint8([[[1, 2, 3]]])),
        (b"P7\nWIDTH 1\nHEIGHT 1\nDEPTH 2\nMAXVAL 255\nENDHDR\n\xc8\x80", np.uint8([[200]])),
    ],
)
def test_netpbm(stored, data, expected):
    assert_reads(stored(data), expected)


def test_any_path_opens(tmp_path):
    mm.write_image(path := tmp_path / "é" / "图.png", GREY)
    assert_reads(str(path), GREY)


@pytest.mark.parametrize("format", ["TIFF", "PNG"])
@pytest.mark.parametrize("channels", [1, 3])
def test_alpha_is_a_separate_output(stored, format, channels):
    path = stored(by_pillow(np.full((2, 2, channels + 1), [200] * channels + [128], np.uint8), format))
    graph = graphs.graph(
        file=graphs.n("read_image", path=str(path)),
        image=graphs.n("output", value="@file.image"),
        alpha=graphs.n("output", value="@file.alpha"),
    )
    assert {name: image.array.tolist() for name, image in graphs.run(graph).items()} == {
        "image": [[200, 200]] * 2,
        "alpha": [[128, 128]] * 2,
    }


def test_one_coloured_pixel_keeps_an_image_colour(stored):
    nearly = np.repeat(GREY[..., None], 3, axis=2)
    assert_reads(stored(by_pillow(nearly, "PNG")), GREY)
    nearly[-1, -2, 2] ^= 1
    assert_reads(stored(by_pillow(nearly, "PNG")), nearly)


def test_a_drawing_held_only_in_alpha_is_warned_of(stored):
    with pytest.warns(mm.MorphloomWarning, match="'alpha' output"):
        _, alpha = read_with_alpha(stored(by_pillow(np.dstack([RGB * 0, GREY]), "PNG")))
    assert np.array_equal(alpha, GREY)


def test_tiled_planar_and_compressed(stored):
    planar = by_tifffile(np.moveaxis(RGB, 2, 0), photometric="rgb", planarconfig="separate", tile=(16, 16))
    assert_reads(stored(planar), RGB)
    assert_reads(stored(by_tifffile(GREY / 7, compression="lzw", predictor=True, bigtiff=True)), GREY / 7)
    assert np.abs(mm.read_image(stored(by_tifffile(SMOOTH, compression="jpeg"))) - SMOOTH.astype(int)).mean() < 5


def test_pages_and_animation_frames_are_a_volume(stored):
    volume = RNG.integers(0, 256, (3, 5, 4), np.uint8)
    with tifffile.TiffWriter(file := io.BytesIO()) as tiff:
        for plane in volume:
            tiff.write(plane)
    first, *rest = map(Picture.fromarray, volume)
    for data in (file.getvalue(), *(by_pillow(first, f, save_all=True, append_images=rest) for f in ("TIFF", "GIF"))):
        assert read_image(stored(data)).kind == "grey"
        assert_reads(stored(data), volume)
        assert_reads(stored(data), volume[2], frame=2)
        with pytest.raises(mm.MorphloomError, match="no frame 3: the file has 3"):
            mm.read_image(stored(data), frame=3)


def test_pages_of_different_sizes_and_thumbnails(stored):
    def pages(**second):
        with tifffile.TiffWriter(file := io.BytesIO()) as tiff:
            tiff.write(GREY, metadata=None)
            tiff.write(GREY[:7, :9], metadata=None, **second)
        return stored(file.getvalue())

    assert_reads(pages(subfiletype=1), GREY)
    assert_reads(pages(), GREY[:7, :9], frame=1)
    with pytest.warns(mm.MorphloomWarning, match="2 separate images"):
        assert_reads(pages(), GREY)


@pytest.mark.parametrize("flavour", ["imagej", "ome"])
def test_hyperstacks(stored, flavour):
    stack = RNG.integers(0, 4096, (2, 3, 2, 5, 6), np.uint16)
    path = stored(by_tifffile(stack, metadata={"axes": "TZCYX"}, **{flavour: True}))
    assert_reads(path, stack[1, :, 0], frame=1, channel=0)
    with pytest.warns(mm.MorphloomWarning, match="2 stacks"):
        image = read_image(path)
    assert (image.kind, image.shape) == ("colour", (3, 5, 6))
    assert np.array_equal(image.array[..., 1], stack[0, :, 1])


@pytest.mark.parametrize(
    ("options", "expected"),
    [
        ({"imagej": True, "resolution": (4, 2), "metadata": {"unit": "micron", "spacing": 3}}, ((3, 0.5, 0.25), "µm")),
        ({"imagej": True, "resolution": (4, 4), "metadata": {"unit": "\\u00B5m"}}, ((1, 0.25, 0.25), "µm")),
        (
            {"ome": True, "metadata": {"PhysicalSizeX": 0.2, "PhysicalSizeY": 0.3, "PhysicalSizeZ": 2}},
            ((2, 0.3, 0.2), "µm"),
        ),
        ({"resolution": (72, 72), "resolutionunit": "INCH"}, None),
        ({}, None),
    ],
)
def test_pixel_size(stored, options, expected):
    options = options | {"metadata": {"axes": "ZYX"} | options.get("metadata", {})}
    image = read_image(stored(by_tifffile(np.zeros((2, 5, 6), np.uint8), **options)))
    assert image.pixel_size == (expected and PixelSize(*expected))


WHOLE = {
    **{format: by_pillow(SMOOTH, format) for format in ("PNG", "JPEG", "TIFF", "BMP", "PPM", "GIF", "WebP")},
    "progressive": by_pillow(SMOOTH, "JPEG", progressive=True),
    "fax": by_pillow(GREY > 99, "TIFF", compression="group4"),
    "tiles": by_tifffile(SMOOTH, tile=(32, 32), compression="zlib"),
    "pages": by_tifffile(np.stack([GREY] * 5), compression="zlib", metadata=None),
    "imagej": by_tifffile(np.stack([GREY] * 5), imagej=True, truncate=True),
    "npy": by_numpy(SMOOTH),
}


@pytest.mark.parametrize("kind", WHOLE)
def test_a_truncated_file_is_an_error(stored, kind):
    whole = read_image(stored(WHOLE[kind])).array
    for share in np.linspace(0, 0.99, 23):
        try:
            image = read_image(stored(WHOLE[kind][: int(share * len(WHOLE[kind]))]))
        except mm.MorphloomError as error:
            assert "picture.dat" in str(error)
        else:
            assert share > 0.9 and np.array_equal(image, whole)  # only tags that follow the pixels were lost


@pytest.mark.parametrize("kind", ["PNG", "JPEG", "progressive", "tiles"])
def test_a_hole_in_a_file_is_an_error(stored, kind):
    data = WHOLE[kind]
    middle = len(data) * 2 // 3
    for damaged in (data[:middle] + bytes(400) + data[middle + 400 :], data[:middle] + data[-2:]):
        with pytest.raises(mm.MorphloomError, match="truncated or corrupt"):
            read_image(stored(damaged))


def test_harmless_flaws_of_jpeg_files_pass(stored):
    data = WHOLE["JPEG"]
    expected, table = read_image(stored(data)).array, data.index(b"\xff\xdb")
    for flawed in (data + b"trailer", data[:table] + b"\0\0" + data[table:], data[:-2] + bytes(300) + data[-2:]):
        assert_reads(stored(flawed), expected)


@pytest.mark.parametrize("kind", WHOLE)
def test_mutated_files_give_an_image_or_a_plain_error(stored, kind, recwarn):
    rng, refused = np.random.default_rng(2), 0
    for _ in range(int(os.environ.get("MORPHLOOM_FUZZ", 1)) * 25):
        data = bytearray(WHOLE[kind])
        for place in rng.integers(0, rng.choice([40, 300, len(data)]), 3):
            data[place] = rng.integers(256)
        try:
            with pixel_limit(10**6):
                assert read_image(stored(data)).array.size > 0
        except mm.MorphloomError:
            refused += 1
    assert refused


def test_what_is_no_image_is_named(stored, tmp_path):
    pickled = io.BytesIO()
    np.save(pickled, np.array([{}], object))
    for data, cause in [(b"", "empty"), (b"BM is not enough", "known format"), (pickled.getvalue(), "object values")]:
        with pytest.raises(mm.MorphloomError, match=cause):
            read_image(stored(data))
    with pytest.raises(mm.MorphloomError, match="folder"):
        read_image(tmp_path)
    mm.write_image(tmp_path / "cells.png", GREY)
    with pytest.raises(mm.MorphloomError, match=r"Did you mean 'cells\.png'"):
        read_image(tmp_path / "cell.png")


def test_ome_positions_are_no_volume_and_have_their_own_scale(stored):
    with tifffile.TiffWriter(file := io.BytesIO(), ome=True) as tiff:
        for step in (0.1, 0.4):
            tiff.write(GREY, metadata={"PhysicalSizeX": step, "PhysicalSizeY": step})
    with pytest.warns(mm.MorphloomWarning, match="2 separate images"):
        assert_reads(path := stored(file.getvalue()), GREY)
    assert read_with_alpha(path, frame=1)[0].pixel_size == PixelSize((0.4, 0.4), "µm")


def test_channels_do_not_become_planes_when_the_description_is_cut_off(stored):
    data = by_tifffile(np.stack([GREY, GREY]), ome=True, metadata={"axes": "CYX"})
    with pytest.raises(mm.MorphloomError, match="truncated"):
        read_image(stored(data[:-50]))


def test_time_points_read_as_planes_are_warned_of(stored):
    path = stored(by_tifffile(np.stack([GREY, ~GREY]), imagej=True, metadata={"axes": "TYX"}))
    with pytest.warns(mm.MorphloomWarning, match="2 time points"):
        assert read_image(path).ndim == 3
    assert_reads(path, ~GREY, frame=1)
