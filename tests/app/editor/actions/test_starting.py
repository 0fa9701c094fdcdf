import numpy as np
import pytest
from PySide6.QtCore import QPoint

from morphloom.app.editor.session.first_values import FIRST_VALUES
from morphloom.engine.values.image import Image
from support.graphs import n
from support.panels import Looker, given

SPOTS = np.full((8, 8), 1000, np.uint16) + np.arange(8, dtype=np.uint16)
SPOTS[2:5, 2:5] = 9000


def add_after(look, id, title):
    look.user.select(id)
    look.user.press("A")
    look.user.pick(title)
    look.settle()


def test_a_new_threshold_starts_from_its_image_and_has_handles(user):
    look = Looker(user)
    look.load(image=given(SPOTS))
    add_after(look, "image", "Threshold")
    assert np.array_equal(look.shown, SPOTS == 9000) and user.document.history.count() == 1
    form = look.inspector.form
    chart = form.chart
    assert chart.histogram.counts.sum() == SPOTS.size
    left, right = (look.reach(chart, QPoint(x, 30)) for x in (9, chart.width() - 4))
    middle = (left + right) / 2
    user.drag(right, middle)
    assert abs(look.values("threshold")["high"] - 5000) < 200
    user.drag(middle, right)
    user.drag(left, middle)
    look.settle()
    assert "high" not in look.values("threshold") and abs(look.values("threshold")["low"] - 5000) < 200
    assert user.document.history.count() == 4
    look.click(form.auto)
    assert look.values("threshold")["low"] < 2000


def test_a_node_wired_later_starts_then_but_a_loaded_one_keeps_its_defaults(user):
    look = Looker(user)
    look.load(image=given(SPOTS), old=n("h_maxima", image="@image.value"))
    user.window.adding.add("threshold")
    user.canvas.fit()
    look.settle()
    user.drag(user.outlet("image"), user.inlet("threshold.image"))
    look.settle()
    assert 1007 < look.values("threshold")["low"] <= 9000 and not look.values("old")


@pytest.mark.parametrize("scale", [1e-9, 1 / 65535, 1e6])
def test_first_levels_part_the_objects_at_any_scale(scale):
    image = SPOTS * scale
    assert np.array_equal(image >= FIRST_VALUES["threshold"](Image(image))["low"], SPOTS == 9000)
    assert 0 < FIRST_VALUES["h_maxima"](Image(image))["h"] < np.ptp(image) / 10
    assert FIRST_VALUES["threshold"](Image(image * 0)) == {}


def test_labels_are_wired_to_the_port_for_labels(user):
    look = Looker(user)
    look.load(objects=given(SPOTS // 9000, labels=True))
    add_after(look, "objects", "Overlay Labels")
    assert user.wires() == {"objects.value > overlay_labels.labels"}
