import numpy as np
from PySide6.QtCore import QPoint

from morphloom.app.editor.look.thumbnails import caption, thumbnail
from morphloom.engine.values.channels import ChannelInfo
from morphloom.engine.values.image import Image
from support.graphs import n
from support.panels import given, pixels_of

INFO = ChannelInfo("DAPI", (0, 0, 255)), ChannelInfo("a & b", (0, 255, 0))
# One channel is a hundred times as bright as the other.
PIXELS = np.array([[[10_000, 0], [0, 100]], [[10_000, 100], [0, 0]]], np.uint16)


def test_a_thumbnail_composes_the_channels_each_in_its_own_range():
    image = Image(PIXELS, colour=True, channel_info=INFO)
    assert pixels_of(thumbnail(image, 2))[..., :3].tolist() == [[[0, 0, 255], [0, 255, 0]], [[0, 255, 255], [0, 0, 0]]]
    assert caption(image) == "2×2 · 2 channels · 16-bit"


def test_each_channel_has_a_switch_a_colour_and_a_range(look):
    look.load(a=given(PIXELS, colour=True, channel_info=INFO), b=n("crop", image="@a.value"))
    dapi, other = look.pane.channels.rows
    assert look.colour(1, 0) == (0, 255, 255)
    assert look.pane.reading((1, 0)) == "row 1, column 0: DAPI = 10000, a & b = 100"
    assert [row.range.chart.histogram.span for row in (dapi, other)] == [(0, 10_000), (0, 100)]

    look.click(dapi.switch, QPoint(8, dapi.switch.height() // 2))
    assert look.colour(1, 0) == (0, 255, 0)
    look.pick(other.colour, "Red")
    look.fill(other.range.high, "500")
    assert look.colour(1, 0) == (51, 0, 0)

    look.select("a")  # colours and switches stay, and the ranges suit the new result
    assert look.colour(1, 0) == (255, 0, 0)
    look.pick(dapi.colour, "Show Only This Channel")
    assert look.colour(1, 0) == (0, 0, 255)


def test_the_profile_names_the_channels_and_a_picture_has_no_bar(look):
    look.load(rgb=given(np.zeros((2, 2, 3), np.uint8), colour=True), a=given(PIXELS, colour=True, channel_info=INFO))
    look.pane.set_profiling(True)
    assert look.pane.profile.samples["DAPI"].tolist() == [10_000, 0]
    look.select("rgb")
    assert not look.pane.channels.isVisible()
