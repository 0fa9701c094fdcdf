import numpy as np

from morphloom.engine.values.image import ChannelInfo, Image, PixelSize, StoredPixels


class Recorded(StoredPixels):
    def __init__(self, array):
        self.array, self.shape, self.dtype, self.reads = array, array.shape, array.dtype, []

    def read(self, region):
        self.reads.append(region)
        return self.array[region]


def test_stored_pixels_are_read_only_where_and_when_they_are_needed():
    stored = Recorded(np.arange(60, dtype=np.uint16).reshape(5, 6, 2))
    image = Image(stored, colour=True, pixel_size=PixelSize((2, 2), "µm"))
    assert (image.shape, image.dtype, image.channel_count, image.bytes_held) == ((5, 6), np.uint16, 2, 120)
    assert stored.reads == []
    box = np.s_[1:3, 2:4]
    assert np.array_equal(image.region(box).array, stored.array[box])
    assert image.region(box).pixel_size == image.pixel_size
    assert np.array_equal(image.array, image.data)
    assert stored.reads == [box, box, ()]


def test_channels_keep_their_names_until_they_become_a_mask():
    image = Image(np.ones((4, 5, 2), np.uint8), colour=True, channel_info=(ChannelInfo("DAPI"), ChannelInfo("GFP")))
    assert image.like(image.array + 1).channel_names == ("DAPI", "GFP")
    green = image.channel(1)
    assert green.channel_names == ("GFP",)
    assert green.like(green.array > 0).channel_names is None
