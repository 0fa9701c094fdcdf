import numpy as np
import pytest
from PySide6.QtCore import Qt
from PySide6.QtTest import QTest
from PySide6.QtWidgets import QApplication

from morphloom.engine import loom
from support.editor import SHIFT, wait_until
from support.graphs import n
from support.panels import given


def dab(look, row, column, **how):
    look.user.click(look.at(row, column, look.editor("image").view), **how)
    look.settle()


@pytest.mark.parametrize("shape", [(4, 6), (3, 4, 6)])
def test_a_wired_image_is_drawn_over(look, user, shape):
    look.load(image=given(np.full(shape, 7, np.uint8)), marker=n("paint", image="@image.value"))
    dab(look, 1, 1)
    dab(look, 2, 2)
    dab(look, 1, 1, keys=SHIFT)
    user.document.try_inputs({"image": np.full(shape, 9, np.uint8)})
    look.settle()
    assert np.argwhere(user.value("marker").array != 9).tolist() == [[1, 2, 2][-len(shape) :]]
    look.press(*["Ctrl+Z"] * 3)
    assert user.document.graph.nodes["marker"].type == "paint"


def test_fill_stops_at_a_thin_line(look, user):
    look.load(marker=n("paint", image={"dtype": "bool", "pixels": "0010; 0100; 1000"}))
    look.click(look.editor("image").bucket)
    dab(look, 0, 0)
    assert user.value("marker").array.sum(axis=1).tolist() == [3, 2, 1]


@pytest.mark.parametrize(("answer", "shape"), [("Keep Size", (3, 3)), ("Crop", (2, 2)), ("Cancel", (3, 3))])
def test_a_smaller_backdrop_asks_and_is_saved(look, user, answer, shape):
    drawing = {"dtype": "bool", "pixels": "100; 000; 001"}
    look.load(small=given(np.full((2, 2), 9, np.uint8)), marker=n("paint", image=drawing))
    user.will_answer(answer)
    look.editor("image").backdrop.setFocus()
    QTest.keyClick(user.window.windowHandle(), Qt.Key.Key_Down)
    wait_until(lambda: user.asked and not QApplication.activeModalWidget())
    look.settle()
    user.document.load(loom.loads(user.text(), user.document.catalog))
    look.select("marker")
    assert user.value("marker").shape == shape and "cut off 1 " in user.asked[0]
    assert len(look.editor("image").view.scene.layers) == (1 if answer == "Cancel" else 2)
