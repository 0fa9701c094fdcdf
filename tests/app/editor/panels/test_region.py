import numpy as np
import pytest
import tifffile
from PySide6.QtCore import QPointF
from PySide6.QtWidgets import QApplication

from morphloom.app.editor.panels import region
from morphloom.app.editor.session import runner
from morphloom.engine.files.images.formats import read_image
from morphloom.engine.values import excerpts
from support.editor import wait_until
from support.graphs import n

PIXELS = np.random.default_rng(0).integers(0, 255, (200, 400), np.uint8)


@pytest.fixture(autouse=True)
def small_regions(monkeypatch):
    monkeypatch.setattr(excerpts, "LARGE_PIXELS", 10_000)
    monkeypatch.setattr(region, "_SIZES", (40**2, 80**2))
    monkeypatch.setattr(runner, "Focus", lambda: excerpts.Focus(pixels=40**2))


def open_slide(user, path, pixels=PIXELS):
    tifffile.imwrite(path, pixels, tile=(32, 32), photometric="minisblack")
    mask = n("threshold", image="@image.value", low=128)
    user.load(image=n("input", default=str(path)), mask=mask, count=n("count_pixels", image="@mask"))
    user.select("mask")
    user.settle()
    panel = user.window.docks["region"].widget()
    wait_until(lambda: panel.isVisible() and not panel.map.picture.isNull())
    return panel, user.window.docks["viewer"].widget()


def on_map(user, panel, row, column):
    area = panel.map.area
    return user.on(panel.map, (area.topLeft() + QPointF(column * area.width(), row * area.height())).toPoint())


def shown(user, viewer):
    user.settle()
    return viewer.pane.subject.value.array


def test_the_region_follows_the_mouse_and_the_keys(user, tmp_path):
    panel, viewer = open_slide(user, tmp_path / "slide.tif")
    assert (shown(user, viewer) == (PIXELS[80:120, 180:220] >= 128)).all()
    assert viewer.pane.only_region.text() == "Only a region: rows 80–119, columns 180–219 of slide.tif."
    assert user.runner.reports["count"].preview.caption == f"{(PIXELS[80:120, 180:220] >= 128).sum()} in region"

    user.hold(on_map(user, panel, 0.5, 0.5), on_map(user, panel, 0.02, 0.01))
    assert (shown(user, viewer) == (PIXELS[:40, :40] >= 128)).all()  # while the button is still down
    user.let_go(on_map(user, panel, 0.02, 0.01))
    user.click(on_map(user, panel, 0.98, 0.99))
    user.press("Left")
    assert (shown(user, viewer) == (PIXELS[160:, 340:380] >= 128)).all()
    assert not user.document.modified

    panel.sizes.setFocus()
    user.press("End")
    assert (shown(user, viewer) == (PIXELS >= 128)).all()
    assert panel.isVisible() and not viewer.pane.only_region.isVisible()
    user.press("Up")
    assert shown(user, viewer).shape == (80, 80)

    user.load(disk=n("disk"))
    assert not panel.isVisible()


def test_the_region_of_a_volume_moves_through_its_planes(user, tmp_path):
    volume = PIXELS.reshape(50, 40, 40)
    panel, viewer = open_slide(user, tmp_path / "scan.tif", volume)
    panel.planes.slider.setFocus()
    user.press("End")
    assert (shown(user, viewer) == (volume[39:, 14:26, 14:26] >= 128)).all()


def test_saving_copying_and_drawing_say_that_it_is_only_a_region(user, tmp_path):
    _, viewer = open_slide(user, tmp_path / "slide.tif")
    user.will_answer(tmp_path / "mask.png")
    user.click(user.on(viewer.buttons["Save Result"]))
    user.settle()
    assert "only that of a region: rows 80–119" in user.told
    assert read_image(tmp_path / "mask.png").shape == (40, 40)

    user.activate()
    user.click(user.on(viewer.buttons["Copy Result"]))
    user.settle()
    assert user.told.startswith("Copied the image. It is only that of a region")
    QApplication.clipboard().clear()

    for button in list(viewer.drawing.buttons.values())[:-1]:
        user.click(user.on(button))
        assert "only a region of slide.tif" in user.told
        assert viewer.drawing.tool is None and not button.isChecked()
