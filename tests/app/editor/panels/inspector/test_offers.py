"""Menus and sliders that follow what an image or a file really holds."""

import numpy as np
import tifffile

from morphloom.engine.values.channels import ChannelInfo
from support.graphs import n
from support.panels import given


def entries(choice):
    return [choice.itemText(index) for index in range(choice.count())]


def stains():
    info = ChannelInfo("DAPI"), ChannelInfo("GFP"), ChannelInfo()
    return given(np.array([[[1, 2, 3]]], np.uint8), colour=True, channel_info=info)


def test_channel_lists_what_is_there_and_takes_a_typed_name(look, user):
    look.load(a=stains(), b=n("channel", image="@a.value"))
    editor = look.editor("channel")
    assert entries(editor.choice) == ["0: DAPI", "1: GFP", "channel 2", "all channels", "Another…"]
    assert editor.choice.currentText() == "1: GFP"
    look.choose(editor.choice, "0: DAPI")
    assert look.values("b") == {"channel": "DAPI"}
    look.choose(editor.choice, "channel 2")
    assert user.value("b").array.tolist() == [[3]]
    look.choose(editor.choice, "Another…")
    look.fill(editor.field, "RFP")
    assert look.values("b") == {"channel": "RFP"}
    assert "0 (DAPI), 1 (GFP), 2" in look.inspector.problem.text()


def test_a_workflow_s_channel_input_has_the_same_menu(look):
    wanted = n("input", kind="channel", default="all")
    look.load(a=stains(), wanted=wanted, b=n("channel", image="@a.value", channel="@wanted.value"))
    look.select()
    assert look.editor("wanted").choice.currentText() == "all channels"
    look.choose(look.editor("wanted").choice, "1: GFP")
    assert look.values("wanted")["default"] == "GFP"


def test_a_series_opens_with_sliders_that_end_where_the_file_does(look, user, tmp_path):
    with tifffile.TiffWriter(path := tmp_path / "wells.ome.tif") as file:
        for position, frames in enumerate((4, 2, 2)):
            pixels = np.arange(frames * 2, dtype=np.uint8).reshape(frames, 2, 1, 1) + np.full(
                (5, 6), 100 * position, np.uint8
            )
            file.write(
                pixels, photometric="minisblack", metadata={"axes": "TCYX", "Channel": {"Name": ["DAPI", "GFP"]}}
            )
    user.window.open(path)
    look.settle()
    position, frame = look.editor("position").slider, look.editor("frame").slider
    assert (position.maximum(), frame.maximum()) == (2, 3)
    position.setFocus()
    look.press("End")
    assert frame.maximum() == 1
    look.editor("frame").field.setFocus()
    look.press("Up", "Up", "Up")
    look.choose(look.editor("channel").choice, "1: GFP")
    assert user.value("image").array.max() == 203
    assert "2 time points" in look.row("frame").remark
