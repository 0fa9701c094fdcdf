import numpy as np
import pytest

from morphloom.app.editor.viewer.objects import Colouring, colour_ramp
from morphloom.engine.values.channels import ChannelInfo
from morphloom.engine.values.table import Table
from support.graphs import n
from support.panels import given, pixels_of

CELLS = np.zeros((12, 16, 2), np.uint8)
CELLS[1:4, 1:4, 0], CELLS[5:11, 6:13, 0], CELLS[..., 1] = 200, 200, 140


def load_cells(look, **more):
    look.load(
        image=given(CELLS, colour=True, channel_info=(ChannelInfo("DAPI"), ChannelInfo("GFP"))),
        dapi=n("channel", image="@image.value", channel="DAPI"),
        cut=n("threshold", image="@dapi"),
        objects=n("label", image="@cut"),
        **more,
    )


def test_objects_are_outlines_over_any_channel_and_take_the_colours_of_a_measure(look, user):
    load_cells(look)
    bar = look.pane.objects
    assert bar.over.currentText() == "image"
    look.choose(bar.over, "image › GFP")
    picture = pixels_of(look.pane.portrait.draw())[..., :3]
    zoom = len(picture) // 12
    assert picture[8 * zoom, 9 * zoom].tolist() == picture[0, 0].tolist() == [140] * 3
    assert np.ptp(picture[5 * zoom, 9 * zoom]) > 100 and np.ptp(picture[5 * zoom + 1, 9 * zoom]) == 0
    look.choose(bar.measure, "area")
    look.hover(8, 9)
    assert "label 2, area 42" in user.window.readout.text() and user.window.readout.text().endswith("over 140")
    look.choose(bar.over, "nothing")
    assert [look.colour(2, 2), look.colour(8, 9)] == [tuple(colour) for colour in colour_ramp()[[0, -1]]]


@pytest.mark.parametrize("large", [9, 2**40])
def test_an_object_without_a_value_is_grey(large):
    colouring = Colouring(Table({"label": [large, 2, 3], "v": [5, 1, np.nan]}), "v")
    colours = colouring.colours(np.array([2, large, 3, 4, large + 7]))[:, None].view(np.uint8)[:, :3]
    assert np.array_equal(colours[:2], colour_ramp()[[0, -1]]) and (colours[2:] == 150).all()


def test_the_picture_above_a_table_has_room_which_is_given_back(look):
    load_cells(look, table=n("measure_objects", labels="@objects"))
    tall = look.viewer.height()
    assert look.view.height() > 170 and look.pane.table.height() > 100
    look.select("cut")
    assert look.viewer.height() < tall - 50


def test_the_viewer_takes_the_whole_window_and_gives_it_back(look, user):
    load_cells(look)
    usual = look.viewer.size()
    for way_back in ("Shift+M", "Ctrl+0", "Ctrl+3"):
        look.tool("Whole Window")
        assert look.viewer.width() > user.window.width() - 10 and not user.canvas.isVisible()
        look.press(way_back)
        assert look.viewer.size() == usual and user.canvas.isVisible()
        assert not look.viewer.tools["Whole Window"].isChecked()
