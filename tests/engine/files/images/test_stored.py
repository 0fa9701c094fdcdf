import os
import pickle
import warnings
from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pytest
import tifffile

from morphloom.engine.errors import MorphloomError, MorphloomWarning
from morphloom.engine.files.images.formats import read_image, read_with_alpha, write_image
from morphloom.engine.files.images.limits import pixel_limit
from morphloom.engine.files.images.selection import Selection
from morphloom.engine.files.images.stored import reading_lazily
from morphloom.engine.values.image import Image
from support.stored import open_stored


def noise(*shape, dtype=np.uint8):
    return np.random.default_rng(0).integers(0, 2 if dtype is bool else 250, shape).astype(dtype)


def assert_reads_alike(path, **options):
    with warnings.catch_warnings(record=True) as heard:
        warnings.simplefilter("always")
        whole = read_image(path, **options)
        said = [str(one.message) for one in heard]
        stored = open_stored(path, **options)
        assert stored.stored
        for fact in ("shape", "dtype", "kind", "pixel_size", "channel_info"):
            assert getattr(stored, fact) == getattr(whole, fact)
        random = np.random.default_rng(1)
        boxes = [tuple(slice(*sorted(random.integers(0, side + 1, 2))) for side in whole.shape) for _ in range(6)]
        for box in (*boxes, (), (slice(0, 1),), (slice(None, None, -3), slice(1, None, 2))):
            np.testing.assert_array_equal(stored.stored.read(box), whole.array[box], strict=True)
    assert [str(one.message) for one in heard] == said * 2


TILED, GREY = {"tile": (16, 32)}, {"photometric": "minisblack"}
PALETTE = np.random.default_rng(2).integers(0, 65536, (3, 256)).astype(np.uint16)
TIFFS = {
    "tiles": (noise(50, 70), TILED | {"compression": "zstd"}),
    "plain tiles": (noise(50, 70, dtype="f2"), TILED),
    "strips": (noise(50, 70, dtype="u2"), {"rowsperstrip": 7, "compression": "lzw", "predictor": True}),
    "one plain strip": (noise(50, 70, dtype="i2"), {"byteorder": ">"}),
    "bits": (noise(50, 70, dtype=bool), {"rowsperstrip": 9}),
    "jpeg": (noise(50, 70, 3), TILED | {"compression": "jpeg"}),
    "samples apart": (noise(3, 50, 70), TILED | {"photometric": "rgb", "planarconfig": "separate"}),
    "plain samples apart": (noise(3, 50, 70), {"photometric": "rgb", "planarconfig": "separate"}),
    "alpha": (noise(50, 70, 4), TILED),
    "equal channels": (noise(50, 70, 1).repeat(3, 2), TILED),
    "palette": (noise(50, 70), TILED | {"colormap": PALETTE}),
    "white is zero": (noise(50, 70), TILED | {"photometric": "miniswhite"}),
    "pages": (noise(5, 50, 70), GREY | {"compression": "zlib"}),
    "thick tiles": (noise(5, 50, 70), GREY | {"tile": (2, 16, 16), "volumetric": True, "compression": "zlib"}),
    "hyperstack": (noise(2, 3, 2, 20, 30), {"imagej": True, "metadata": {"axes": "TZCYX", "unit": "um"}}),
    "time points": (noise(5, 20, 30), {"imagej": True, "metadata": {"axes": "TYX"}}),
    "ome": (noise(2, 3, 50, 70), TILED | GREY | {"ome": True, "metadata": {"axes": "CZYX", "PhysicalSizeX": 2}}),
}


@pytest.mark.parametrize("name", TIFFS)
def test_regions_of_a_tiff_are_those_of_a_whole_read(tmp_path, name):
    pixels, options = TIFFS[name]
    tifffile.imwrite(tmp_path / "a.tif", pixels, **options)
    assert_reads_alike(tmp_path / "a.tif")
    assert_reads_alike(tmp_path / "a.tif", channel=0, labels=True)


@pytest.mark.parametrize("shape", [(30, 40), (5, 30, 40), (1, 30, 40), (30, 40, 3), (4, 9, 8, 4)])
@pytest.mark.parametrize("order", "CF")
def test_regions_of_npy(tmp_path, shape, order):
    np.save(tmp_path / "a.npy", noise(*shape, dtype=">u2").copy(order))
    assert_reads_alike(tmp_path / "a.npy")
    assert_reads_alike(tmp_path / "a.npy", frame=0, channel=0)


@pytest.mark.parametrize("suffix", [".png", ".tif", ".npy"])
def test_regions_of_slices(tmp_path, suffix):
    for index, plane in enumerate(noise(4, 20, 30)):
        write_image(tmp_path / f"z{index}{suffix}", Image(plane))
    assert_reads_alike(tmp_path)


@pytest.mark.parametrize(
    ("shape", "planes", "suffix"), [((40, 70), 1, ".tif"), ((40, 70), 3, ".png"), ((5, 9, 8), 1, ".npy")]
)
def test_regions_of_a_file_for_each_channel(tmp_path, shape, planes, suffix):
    files = [[tmp_path / f"c{channel}z{plane}{suffix}" for plane in range(planes)] for channel in range(2)]
    for file, pixels in zip(np.ravel(files), noise(2 * planes, *shape), strict=True):
        write_image(file, Image(pixels))
    assert_reads_alike(Selection(tuple(tuple(map(str, row)) for row in files), ("DAPI", "GFP")).as_path())


def test_regions_of_zarr(tmp_path):
    write_image(tmp_path / "a.zarr", Image(noise(20, 9, 300, 2), colour=True))
    assert_reads_alike(tmp_path / "a.zarr")


def test_a_grey_corner_of_a_colour_image_stays_colour(tmp_path):
    pixels = np.full((64, 64, 3), 200, np.uint8)
    pixels[63, 63, 1] = 0
    tifffile.imwrite(tmp_path / "a.tif", pixels, **TILED)
    assert_reads_alike(tmp_path / "a.tif")


def test_what_depends_on_all_pixels_is_only_read_whole(tmp_path):
    tifffile.imwrite(tmp_path / "colours.tif", noise(50, 70, 3), **TILED)
    tifffile.imwrite(tmp_path / "inverted.tif", noise(50, 70, dtype="f4"), photometric="miniswhite", **TILED)
    tifffile.imwrite(tmp_path / "turned.tif", noise(50, 70), extratags=[(274, "H", 1, 6)], **TILED)
    tifffile.imwrite(tmp_path / "strip.tif", noise(50, 70), compression="zlib")
    write_image(tmp_path / "a.png", Image(noise(50, 70)))
    assert open_stored(tmp_path / "colours.tif", labels=True) is None
    for name in ("inverted.tif", "turned.tif", "strip.tif", "a.png"):
        assert open_stored(tmp_path / name) is None


def test_the_pixel_limit_applies_to_what_is_read(tmp_path):
    tifffile.imwrite(tmp_path / "a.tif", noise(50, 70), **TILED)
    with pixel_limit(1000):
        image = open_stored(tmp_path / "a.tif")
    assert image.region((slice(20), slice(50))).shape == (20, 50)
    with pytest.raises(MorphloomError, match=r"a\.tif.*over the limit of 1,000"):
        image.stored.read(())


def test_only_the_tiles_of_a_region_are_decoded(tmp_path):
    path, pixels = tmp_path / "a.tif", noise(64, 64)
    tifffile.imwrite(path, pixels, tile=(32, 32), compression="zlib")
    with tifffile.TiffFile(path) as tiff, path.open("r+b") as file:
        file.seek(tiff.pages.first.dataoffsets[3])
        file.write(b"broken")
    stored = open_stored(path).stored
    assert stored.chunks == (32, 32)
    with pytest.raises(MorphloomError, match=r"a\.tif.*corrupt"):
        stored.read((slice(40, 50), slice(40, 50)))
    assert (stored.read((slice(32),)) == pixels[:32]).all()


def test_threads_and_pickles_read_the_chosen_time_point(tmp_path):
    pixels = noise(3, 64, 64)
    tifffile.imwrite(tmp_path / "a.tif", pixels, imagej=True, metadata={"axes": "TYX"})
    stored = open_stored(Selection(((str(tmp_path / "a.tif"),),), frame=2).as_path()).stored
    stored = pickle.loads(pickle.dumps(stored))
    with ThreadPoolExecutor(4) as pool:
        rows = list(pool.map(lambda row: stored.read((slice(row, row + 1),)), range(64)))
    assert (np.concatenate(rows) == pixels[2]).all()


def test_a_file_that_changes_is_not_mixed_with_its_earlier_self(tmp_path):
    np.save(tmp_path / "a.npy", noise(9, 9))
    stored = open_stored(tmp_path / "a.npy").stored
    os.utime(tmp_path / "a.npy", (1, 1))
    with pytest.raises(MorphloomError, match="changed"):
        stored.read(())


def test_reading_lazily_leaves_large_images_and_their_alpha_in_the_file(tmp_path):
    pixels = noise(2, 50, 70, 4)
    with tifffile.TiffWriter(tmp_path / "a.tif") as tiff:
        tiff.write(pixels[0], **TILED)
        tiff.write(pixels[1, :20], **TILED)
    with reading_lazily(50 * 70 * 3), pytest.warns(MorphloomWarning, match="2 separate images"):
        image, alpha = read_with_alpha(tmp_path / "a.tif")
        assert not read_image(tmp_path / "a.tif", position=1).stored
    assert image.stored and alpha.stored
    assert (alpha.region((slice(5, 9),)).array == pixels[0, 5:9, :, 3]).all()
