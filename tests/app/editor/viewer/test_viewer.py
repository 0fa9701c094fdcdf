import numpy as np
from PySide6.QtCore import QPoint
from PySide6.QtWidgets import QApplication

from morphloom import nodes as mm
from morphloom.app.editor.viewer.comparison import excess
from morphloom.app.editor.viewer.picture import Layer
from support.graphs import n
from support.panels import given, pixels_of

RAMP = (np.arange(48).reshape(6, 8) * 5).astype(np.uint8)


def test_it_shows_the_first_output_then_the_selection_and_follows_edits(look, user):
    user.load(image=given(RAMP), cut=n("threshold", image="@image.value"), out=n("output", value="@cut"))
    look.settle()
    assert look.pane.title.text() == "out" and np.array_equal(look.shown, RAMP >= 128)
    user.select("image")
    look.settle()
    assert look.colour(2, 3) == (95, 95, 95)
    user.select("cut")
    user.click(user.corner())
    user.document.set_value("cut", "low", 20)
    look.settle()
    assert look.pane.title.text() == "Threshold" and np.array_equal(look.shown, RAMP >= 20)


def test_zoom_keeps_the_pixel_under_the_mouse_and_ends_in_its_value(look, user):
    look.load(image=n("sample_image", name="coins"))
    coins, view = mm.sample_image("coins"), look.view
    before = view.box(100, 200).center()
    look.wheel(view, 100, 200, 15)
    assert view.gaze.zoom > 30 and (view.box(100, 200).center() - before).manhattanLength() < 2
    look.hover(101, 199)
    assert user.window.readout.text() == f"row 101, column 199: {coins[101, 199]}"
    digits = pixels_of(view.grab(view.box(99, 201).adjusted(4, 4, -4, -4).toRect()).toImage())
    assert len(np.unique(digits[..., 0])) > 5

    centre, start = view.gaze.centre, look.at(100, 200)
    user.drag(start, start + QPoint(-60, 0))
    assert round((view.gaze.centre - centre).x() * view.gaze.zoom) == 60
    look.press("Right", "Shift+Down")
    assert user.window.readout.text().startswith("row 110, column 201")
    look.press("1")
    assert view.gaze.zoom == 1
    look.press("+")
    assert view.gaze.zoom == 2
    look.press("0")
    assert view.rect().contains(view.box(0, 0, *coins.shape).toRect())


def test_the_viewer_grows_and_shrinks_back(look):
    usual = look.viewer.width()
    look.tool("Enlarge Viewer")
    assert look.viewer.width() > 2 * usual
    look.press("M")
    assert look.viewer.width() == usual


def test_only_what_is_visible_is_shaded(look, monkeypatch):
    sizes, pixels = [], Layer.pixels
    monkeypatch.setattr(Layer, "pixels", lambda *a: sizes.append((shown := pixels(*a)).size) or shown)
    look.load(image=n("sample_image", name="coins"), large=n("pad", image="@image", width=1400))
    for _ in range(8):
        look.view.grab()
        look.wheel(look.view, 1500, 1500, 2)
    assert len(sizes) >= 8 and max(sizes) < 3 * look.view.width() * look.view.height()


def test_the_display_range_of_a_16_bit_image(look, user):
    look.load(image=given(np.array([[0, 256, 65535]], np.uint16)))
    assert [look.colour(0, c)[0] for c in range(3)] == [0, 1, 255]
    look.tool("Histogram and Range")
    bar = look.pane.range
    assert bar.chart.histogram.counts.sum() == 3
    look.fill(bar.high, "1024")
    assert look.colour(0, 1)[0] == 64 and not bar.auto.isChecked()
    look.fill(bar.high, "-5")
    assert bar.high.text() == "1024"
    look.click(bar.auto)
    user.drag(user.on(bar.chart, QPoint(bar.chart.width() - 8, 20)), user.on(bar.chart))
    assert abs(look.pane.levels.high - 32768) < 500


def test_wipe_difference_and_overlay(look, user):
    look.load(image=given(RAMP), turned=n("invert", image="@image.value"), cut=n("threshold", image="@image.value"))
    look.select("turned")
    look.tool("Wipe Before and After")
    assert look.colour(4, 1)[0] == RAMP[4, 1] and look.colour(4, 6)[0] == 255 - RAMP[4, 6]
    user.drag(user.on(look.view), user.on(look.view, QPoint(look.view.width() - 2, 50)))
    assert look.colour(4, 6)[0] == RAMP[4, 6]
    look.hover(0, 1)
    assert user.window.readout.text() == "row 0, column 1: 5 → 250"

    look.press("D")
    assert look.pane.note.text() == "26 pixels higher (orange), 22 lower (blue), by up to 255"
    assert np.argmax(look.colour(0, 3)) == 0 and np.argmax(look.colour(5, 5)) == 2

    look.select("cut")
    look.tool("Overlay")
    assert look.colour(1, 1) == (45, 45, 45) and look.colour(5, 1)[0] > look.colour(5, 1)[2] + 50
    look.select("image")
    assert "no input image" in look.pane.note.text()


def test_differences_are_exact_at_the_ends_of_a_type():
    a, b = np.array([[2**63 - 1, 3]]), np.array([[-(2**63), 4]])
    assert excess(a, b).tolist() == [[2**64 - 1, 0]]
    assert excess(np.array([[np.inf, np.inf]]), np.array([[np.inf, 0]])).tolist() == [[0, np.inf]]


def test_a_pinned_view_follows_edits_and_zooms_with_the_other(look, user):
    look.load(image=given(RAMP), cut=n("threshold", image="@image.value"))
    look.tool("Pin View")
    (pin,) = look.viewer.pins
    look.select("image")
    user.document.set_value("cut", "low", 10)
    look.settle()
    assert np.array_equal(pin.image.scene.values.plane, RAMP >= 10) and np.array_equal(look.shown, RAMP)
    look.wheel(pin.image, 2, 2, 3)
    assert look.view.gaze == pin.image.gaze and look.view.gaze.zoom > 30

    look.tool("Difference")
    assert look.viewer.against.currentText() == "pinned Threshold" and "47 pixels higher" in look.pane.note.text()
    user.select("cut")
    look.press("Del")
    assert "no longer" in pin.words.text()
    look.click(pin.unpin)
    assert not look.viewer.pins


def test_a_line_profile_in_the_unit_of_the_pixels(look, user, tmp_path):
    look.load(image=given(RAMP), sized=n("set_pixel_size", image="@image.value", width=0.5, unit="mm"))
    look.tool("Line Profile")
    user.drag(look.at(1, 1), look.at(1, 5))
    samples = look.pane.profile.samples
    assert samples["value"].tolist() == RAMP[1, 1:6].tolist() and samples["distance"][-1] == 2
    assert look.pane.profile.plot.isVisible()
    user.will_answer(tmp_path / "line.csv")
    user.menu("Image", "Save Profile")
    look.settle()
    assert (tmp_path / "line.csv").read_text().splitlines()[:2] == ["distance (mm),row,column,value", "0.0,1,1,45"]


def test_saving_keeps_the_depth_and_copying_takes_what_is_shown(look, user, tmp_path):
    array = np.array([[0, 256, 65535]], np.uint16)
    look.load(image=given(array))
    user.will_answer(tmp_path / "deep.png", tmp_path / "deep.jpg", tmp_path / "seen.png")
    look.tool("Save Result")
    assert np.array_equal(mm.read_image(tmp_path / "deep.png"), array)
    look.tool("Save Result")
    assert "cannot hold" in user.told and not (tmp_path / "deep.jpg").exists()
    user.activate()
    user.menu("Image", "Save as Shown")
    look.settle()
    assert mm.read_image(tmp_path / "seen.png").tolist() == [[0, 1, 255]]
    look.click(look.view)
    look.press("Ctrl+C")
    assert pixels_of(QApplication.clipboard().image())[0, :, 0].tolist() == [0, 1, 255]


def test_slices_of_a_volume(look, user):
    volume = np.arange(5 * 4 * 6, dtype=np.uint16).reshape(5, 4, 6)
    look.load(image=given(volume))
    assert np.array_equal(look.shown, volume[2])
    look.click(look.pane.planes.slider, QPoint(1, 8))
    look.press("Right")
    look.hover(3, 4)
    assert user.window.readout.text() == f"slice 1, row 3, column 4: {volume[1, 3, 4]}"
    assert look.view.scene.levels == (0, volume.max())


def test_lists_elements_numbers_text_and_errors(look):
    pane = look.pane
    look.load(
        turns=n("rotations", pattern="1 0 0; . 1 .; . . ."),
        parts=n("pattern_parts", pattern="1 0 0"),
        numbers=n("number_range", first=2, last=4),
        number=n("number", value=2.5),
        text=n("text", value="<b>bold</b>"),
        wrong=n("disk", radius=-1),
        waiting=n("reflect_element", element="@wrong"),
    )
    assert pane.words.text().startswith("It waits for Disk:")
    for id, words in (("number", "2.5"), ("text", "<b>bold</b>"), ("wrong", "'radius' must be at least 0, not -1.")):
        look.select(id)
        assert pane.words.text() == words and pane.words.isVisible()
    look.select("numbers")
    assert pane.table.table["value"].tolist() == [2, 3, 4]
    look.select("turns")
    pane.items.slider.setFocus()
    look.press("Right")
    assert str(pane.grid.value).startswith(". 1 0") and pane.grid.isVisible() and not pane.table.isVisible()
    look.select("parts")
    look.choose(pane.ports, pane.ports.itemText(1))
    assert len(pane.grid.value) == 2


def test_looking_runs_nothing_while_paused(look, user):
    look.load(image=given(RAMP), cut=n("threshold", image="@image.value"))
    user.runner.set_live(False)
    user.document.set_value("cut", "low", 10)
    look.settle()
    assert np.array_equal(look.shown, RAMP >= 128) and "out of date" in look.pane.caption.text()
    look.select("image")
    look.select("cut")
    assert np.array_equal(look.shown, RAMP >= 128)
    user.press("Ctrl+0", "Ctrl+D")
    look.settle()
    assert "F5" in look.pane.words.text()
    look.select("cut")
    look.press("F5")
    assert np.array_equal(look.shown, RAMP >= 10) and "out of date" not in look.pane.caption.text()
