import numpy as np
from PIL import Image, ImageSequence
from PySide6.QtCore import QPoint

from morphloom.app.editor.viewer import gif, passes
from support.editor import wait_until
from support.graphs import n
from support.panels import given

SEED = np.zeros((12, 12), bool)
SEED[0, 0] = True
BODY = {
    "image": n("input"),
    "grown": n("dilate", image="@image.value"),
    "result": n("output", name="image", value="@grown"),
}


def load_loop(look, count=5):
    look.load(seed=given(SEED), loop=n("repeat", BODY, image="@seed.value", count=count))


def side(look):
    return int(look.shown[0].sum())


def test_the_slider_of_a_selected_loop_shows_any_pass(look, user):
    load_loop(look)
    bar = look.viewer.passes
    assert bar.place.text() == "result" and side(look) == 6
    look.click(bar.slider, QPoint(1, 8))
    assert bar.place.text() == "pass 1 of 5" and side(look) == 2
    look.click(bar.forward)
    look.press(".")
    assert side(look) == 4
    look.tool("Difference")
    assert look.pane.note.text().startswith("7 pixels added")

    user.double_click(user.card("loop"))
    look.settle()
    assert look.viewer.loop_bars[0].place.text() == "pass 3 of 5" and side(look) == 4


def test_play_inside_a_loop_shows_every_pass_on_every_node(look, user, monkeypatch):
    monkeypatch.setattr(passes, "_FRAME_MS", (1, 1))
    load_loop(look)
    user.double_click(user.card("loop"))
    look.settle()
    bar, seen = look.viewer.loop_bars[0], set()
    look.pane.shown.connect(lambda: seen.add(side(look)))
    user.click(user.on(bar.play))
    wait_until(lambda: not bar.playing)
    look.settle()
    assert seen >= {3, 4, 5, 6} and user.value("image").array[0].sum() == 5


def test_a_toolbox_node_plays_the_loop_inside_it(look, user, monkeypatch):
    monkeypatch.setattr(passes, "_FRAME_MS", (1, 1))
    mask = np.zeros((12, 12), bool)
    mask[0, :6] = True
    regrown = n("reconstruct_by_dilation", marker="@seed.value", mask="@mask.value")
    look.load(seed=given(SEED), mask=given(mask), regrown=regrown)
    bar, seen = look.viewer.passes, []
    assert bar.count is None
    look.pane.shown.connect(lambda: seen.append(side(look)))
    user.click(user.on(bar.play))
    wait_until(lambda: bar.count and not bar.playing)
    look.settle()
    assert list(dict.fromkeys(seen)) == [2, 3, 4, 5, 6] and bar.place.text() == "result"


def test_fewer_passes_pull_the_slider_back(look, user):
    load_loop(look)
    look.click(look.viewer.passes.back)
    user.document.set_value("loop", "count", 2)
    look.settle()
    assert look.viewer.passes.place.text() == "pass 2 of 2" and side(look) == 3
    user.document.set_value("loop", "count", 0)
    look.settle()
    assert look.viewer.passes.place.text() == "no pass" and side(look) == 1


def test_the_passes_export_as_a_gif(look, user, tmp_path, monkeypatch):
    def sides(path):
        with Image.open(path) as film:
            assert film.info["loop"] == 0 and film.size == (384, 384)
            return [int((np.asarray(f.convert("L"))[0] == 255).sum()) // 32 for f in ImageSequence.Iterator(film)]

    load_loop(look)
    user.will_answer(tmp_path / "outside.gif", tmp_path / "inside.gif")
    look.click(look.viewer.passes.export)
    assert sides(tmp_path / "outside.gif") == [2, 3, 4, 5, 6]

    monkeypatch.setattr(gif, "MOST_FRAMES", 3)
    user.document.go_to(("loop",), ["image"])
    look.settle()
    look.click(look.viewer.loop_bars[0].export)
    assert sides(tmp_path / "inside.gif") == [1, 3, 5] and "3 of 5" in user.told
