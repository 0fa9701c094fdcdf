import numpy as np
import pytest

from morphloom import nodes as mm
from morphloom.app.editor.viewer.cuts import VolumeView, projection
from morphloom.app.editor.viewer.keys import round_length
from morphloom.engine.values.image import Image
from support.graphs import n
from support.panels import given

VOLUME = np.random.default_rng(0).integers(0, 200, (5, 20, 32), np.uint8)


def load_volume(look):
    look.load(image=given(VOLUME), sized=n("set_pixel_size", image="@image.value", width=0.5, depth=1.5, unit="µm"))
    look.click(look.view)


def test_orthogonal_views_are_in_line_at_the_true_aspect(look, user):
    load_volume(look)
    look.press("Z")
    below, beside = look.pane.sections.sides
    user.click(look.at(4, 7))
    look.settle()
    assert np.array_equal(below.scene.values.plane, VOLUME[:, 4])
    assert np.array_equal(beside.scene.values.plane, VOLUME[:, :, 7].T)
    cell = look.view.box(4, 7)
    assert below.box(0, 7).getRect()[2:] == pytest.approx((cell.width(), 3 * cell.width()))
    assert beside.box(4, 0).getRect()[2:] == pytest.approx((3 * cell.width(), cell.width()))
    assert (below.box(0, 7).x(), beside.box(4, 0).y()) == pytest.approx((cell.x(), cell.y()), abs=1)
    user.drag(look.at(2, 9, below), look.at(1, 12, below))
    look.settle()
    assert look.pane.subject.cross == (1, 4, 12) and np.array_equal(look.shown, VOLUME[1])
    look.hover(6, 3, beside)
    assert user.window.readout.text() == f"slice 3, row 6, column 12 (4.5, 3, 6 µm): {VOLUME[3, 6, 12]}"


def test_projections_and_a_true_scale_bar_in_the_saved_picture(look, user, tmp_path):
    load_volume(look)
    look.choose(look.pane.volume_views, "Mean")
    assert np.allclose(look.shown, VOLUME.mean(axis=0))
    look.click(look.view)
    look.press("Shift+Z")
    assert np.array_equal(look.shown, VOLUME.max(axis=0))
    user.will_answer(tmp_path / "seen.png")
    user.menu("Image", "Save as Shown")
    look.settle()
    seen = np.atleast_3d(mm.read_image(tmp_path / "seen.png"))
    assert seen.shape[1] == 32 * 16 and (seen == 255).all(axis=-1).sum(axis=1).max() == 2 / 0.5 * 16
    look.press("C")
    assert look.pane.portrait.draw().width() == 32


def test_a_projection_of_labels_shows_the_first_object_and_one_of_floats_skips_nan():
    labels = Image(np.array([[[0, 1]], [[5, 7]]]), labels=True)
    assert projection(labels, VolumeView.MEAN).array.tolist() == [[5, 1]]
    floats = Image(np.array([[[np.nan, 1]], [[4, 3]]]))
    assert projection(floats, VolumeView.MEAN).array.tolist() == [[4, 2]]


def test_lengths_are_round_and_in_a_handy_unit():
    assert [round_length(most, "µm")[1] for most in (73, 1000, 0.3)] == ["50 µm", "1 mm", "200 nm"]
