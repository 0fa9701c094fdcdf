import numpy as np
import pytest
from PySide6.QtCore import QPointF

from morphloom import nodes as mm
from morphloom.app.editor.viewer.lens import DECIDER
from morphloom.app.editor.viewer.probe import Probe
from morphloom.engine.kernel.elements.element import Element
from morphloom.engine.kernel.elements.pattern import Pattern
from morphloom.engine.values.image import Image
from support.graphs import n
from support.panels import given, pixels_of
from support.strategies import random_image

BORDERS = ["neutral", "zero", "periodic"]


@pytest.mark.filterwarnings("ignore:The element's heights")
@pytest.mark.parametrize("border", BORDERS)
@pytest.mark.parametrize("operator", ["erode", "dilate", "unreflected_dilate"])
def test_the_deciding_pixel_gives_the_result(operator, border):
    rng = np.random.default_rng(1)
    for trial, dtype in enumerate(["bool", "uint8", "int16", "float32", "int64"] * 4):
        ndim = 3 if trial % 3 == 0 else 2
        array = random_image(rng, (2, 3, 5)[-ndim:], np.dtype(dtype))
        shape = rng.integers(1, 4, ndim if trial % 2 else 2)
        heights = rng.integers(-400, 400, shape) / 2 if trial >= 10 else None
        element = Element(rng.random(shape) < 0.7, rng.integers(-1, 4, len(shape)), heights)
        result = np.asarray(getattr(mm, operator)(Image(array), element, border))
        probe = Probe(operator, Image(array), element, border)
        for place in np.ndindex(array.shape):
            finding = probe.at(*(0, *place)[-3:])
            if finding.value is None:
                assert ("top" if operator == "erode" else "bottom") in finding.text
                continue
            (cell,) = finding.deciders
            assert finding.value == result[place] and finding.cells[cell] == 1
            assert heights is not None or finding.window[cell] == result[place]


@pytest.mark.parametrize("border", BORDERS)
@pytest.mark.parametrize("operator", ["sup_generating", "inf_generating"])
def test_a_pattern_is_judged_as_the_node_judges_it(operator, border):
    rng = np.random.default_rng(2)
    for _ in range(8):
        array, pattern = rng.random((4, 5)) < 0.6, Pattern(rng.integers(-1, 2, rng.integers(1, 4, 2)))
        result, probe = getattr(mm, operator)(array, pattern, border), Probe(operator, Image(array), pattern, border)
        for place in np.ndindex(array.shape):
            value = probe.at(0, *place).value
            assert result[place] == (operator == "sup_generating" if value is None else value[0])


def test_colour_is_probed_channel_by_channel():
    image = Image(np.array([[[1, 9, 5], [7, 2, 5]]], np.uint8), colour=True)
    finding = Probe("dilate", image, Element([[1, 1]]), "neutral").at(0, 0, 0)
    assert finding.value.tolist() == [7, 9, 5] and set(finding.deciders) == {(0, 0), (0, 1)}


def test_hovering_a_dilation_draws_the_reflected_element_over_the_input(look):
    array = np.zeros((7, 7), np.uint8)
    array[3, 2] = 200
    look.load(image=given(array), grown=n("dilate", image="@image.value", element="0 1 1"))
    look.hover(3, 3)
    finding = look.pane.finding
    assert finding.cells.tolist() == [[1, 1, -1]] and finding.text == "max = 200 at (3, 2)"
    screen, box = look.view.grab().toImage(), look.view.box(3, 2)
    assert screen.pixelColor(int(box.center().x()), int(box.top())) == DECIDER
    assert look.colour(3, 3) == (0, 0, 0)  # the input's value, where the result is 200

    look.tool("Probe")
    look.hover(3, 3)
    assert look.pane.finding is None and look.colour(3, 3) == (200, 200, 200)


def test_a_distant_view_gets_an_enlarged_window_and_heights_are_spelled_out(look):
    element = {"heights": "-3 0 5"}
    look.load(image=n("sample_image"), worn=n("erode", image="@image", element=element, border="zero"))
    look.hover(100, 100)
    assert " − " in look.pane.finding.text
    assert (pixels_of(look.view.grab().toImage())[..., :3] == DECIDER.getRgb()[:3]).all(axis=-1).sum() > 100
    look.view.look(20, QPointF(0, 0))
    look.hover(2, 0)
    assert look.pane.finding.text == "min = 3, from 0 − (-3) at (2, -1), outside the image"


def test_a_pattern_names_the_cell_that_fails(look):
    look.load(image=given(np.eye(3, dtype=bool)), found=n("sup_generating", image="@image.value", pattern="1 1 0"))
    look.hover(1, 1)
    assert look.pane.finding.text == "No match: (1, 0) is not object"
