import errno
from itertools import pairwise

import numpy as np
import pytest
import tifffile

from morphloom.engine.errors import MorphloomError
from morphloom.engine.files.images import ome_zarr_writing, pyramid
from morphloom.engine.files.images.formats import lossless_suffix, read_image, write_image
from morphloom.engine.files.images.large_writing import write_by_region
from morphloom.engine.files.images.tiff import tiled_writing
from morphloom.engine.kernel.runtime.cancellation import Cancellation, Cancelled
from morphloom.engine.values.image import ChannelInfo, Image, PixelSize, StoredPixels
from support.stored import open_stored


class Counted(StoredPixels):
    def __init__(self, array, before_read=lambda: None, chunks=None):
        self.array, self.shape, self.dtype, self.chunks = array, array.shape, array.dtype, chunks
        self.regions, self.before_read = [], before_read

    def read(self, region):
        if self.regions:
            self.before_read()
        self.regions.append(region)
        return self.array[region]


@pytest.fixture(autouse=True)
def tiny_tiles(monkeypatch):
    monkeypatch.setattr(pyramid, "SMALLEST_SIDE", 24)
    monkeypatch.setattr(tiled_writing, "_TILE", 32)
    monkeypatch.setattr(ome_zarr_writing, "_CHUNKS", {2: (1, 32, 32), 3: (2, 32, 32)})


def noise(*shape, dtype=np.uint8):
    return np.random.default_rng(0).integers(0, 2 if dtype is bool else 120, shape).astype(dtype)


STAINS = (ChannelInfo("DAPI <é>", (0, 0, 255)), ChannelInfo("GFP", (0, 255, 0)))
IMAGES = {
    "grey": Image(noise(75, 101, dtype="u2"), pixel_size=PixelSize((0.5, 0.25), "µm")),
    "signed": Image(noise(5, 101, dtype="i1") - 60),
    "mask": Image(noise(75, 101, dtype=bool), pixel_size=PixelSize((3.0, 3.0), "furlong")),
    "labels": Image(noise(3, 41, 70, dtype="i4"), labels=True, pixel_size=PixelSize((2.0, 1.0, 1.0), "mm")),
    "wide labels": Image(noise(41, 70, dtype="i8"), labels=True),
    "one plane": Image(noise(1, 81, 3, dtype="f8")),
    "rgb": Image(noise(75, 66, 3), colour=True),
    "stains": Image(noise(3, 41, 70, 2, dtype="f4"), colour=True, channel_info=STAINS),
}


@pytest.mark.parametrize("suffix", [".tif", ".ome.tif", ".zarr"])
@pytest.mark.parametrize("name", IMAGES)
def test_an_image_comes_back_whole_with_a_pyramid(tmp_path, name, suffix):
    image, path, told = IMAGES[name], tmp_path / f"a{suffix}", []
    source = Counted(image.array)
    write_by_region(path, image.regridded(source), memory=image.array.nbytes // 2, progress=told.append)
    assert sum(image.array[region].size for region in source.regions) == image.array.size
    assert len(told) > 1 and told == sorted(told) and told[-1] == 1

    back = read_image(path)
    np.testing.assert_array_equal(back.array, image.array, strict=True)
    assert (back.kind, back.pixel_size, back.channel_names) == (image.kind, image.pixel_size, image.channel_names)

    levels = [level.read(()) for level in open_stored(path).stored.pyramid()]
    assert len(levels) > 1 and max(levels[-1].shape[: image.ndim][-2:]) <= 24
    for large, small in pairwise(levels):
        large, small = (np.moveaxis(one, (image.ndim - 2, image.ndim - 1), (0, 1)) for one in (large, small))
        if image.kind in ("labels", "binary"):
            np.testing.assert_array_equal(small, large[::2, ::2])
            continue
        for row, column in np.ndindex(small.shape[:2]):
            mean = large[2 * row : 2 * row + 2, 2 * column : 2 * column + 2].mean((0, 1))
            assert np.abs(small[row, column] - mean).max() <= 0.5


@pytest.mark.parametrize("name", ["signed", "mask", "labels", "one plane", "rgb"])
def test_npy_by_blocks_is_the_same_file(tmp_path, name):
    image = Image(IMAGES[name].array, colour=IMAGES[name].colour)
    write_by_region(tmp_path / "a.npy", image, memory=200)
    write_image(tmp_path / "b.npy", image)
    assert (tmp_path / "a.npy").read_bytes() == (tmp_path / "b.npy").read_bytes()


def test_a_stored_image_is_saved_tiled_in_blocks_that_follow_its_chunks(tmp_path):
    source = Counted(noise(200, 200), chunks=(96, 96))
    image = Image(source)
    write_by_region(tmp_path / "a.tif", image, memory=8000)
    assert all(span.start % 96 == 0 for region in source.regions for span in region)
    write_image(path := tmp_path / f"b{lossless_suffix(image)}", image)
    with tifffile.TiffFile(path) as tiff:
        assert tiff.is_ome and tiff.pages.first.is_tiled and tiff.series[0].is_pyramidal
    assert image.stored


def test_numbers_beyond_32_bits_need_a_plain_tif(tmp_path):
    image = Image(noise(40, 40, dtype="i8") << 40)
    write_by_region(tmp_path / "a.tif", image)
    assert (read_image(tmp_path / "a.tif").array == image.array).all()
    with pytest.raises(MorphloomError, match="beyond 32 bits"):
        write_by_region(tmp_path / "a.ome.tif", image)


@pytest.mark.parametrize("suffix", [".tif", ".zarr", ".npy"])
@pytest.mark.parametrize("mishap", [KeyboardInterrupt, Cancelled, MorphloomError])
def test_a_write_that_stops_leaves_the_earlier_file_and_nothing_else(tmp_path, suffix, mishap):
    path, switch = tmp_path / f"a{suffix}", Cancellation()
    write_by_region(path, Image(noise(9, 9)))

    def strike():
        if mishap is not Cancelled:
            raise KeyboardInterrupt if mishap is KeyboardInterrupt else OSError(errno.ENOSPC, "No space left")
        switch.cancel()

    with pytest.raises(mishap), switch.watching():
        write_by_region(path, Image(Counted(noise(75, 101), strike)), memory=1000)
    assert list(tmp_path.iterdir()) == [path]
    assert read_image(path).shape == (9, 9)
