import pickle

import numpy as np
import pytest

from morphloom import nodes as mm
from morphloom.engine.model.node_function import NodeFunction, convert_port

RANDOM = np.random.default_rng(0)


@pytest.mark.parametrize(
    ("image", "element"),
    [
        (RANDOM.random(7), mm.element("0 1 1")),
        (RANDOM.random((5, 6)) > 0.3, mm.cross()),
        (RANDOM.random((5, 6, 3)), mm.cross()),
        (RANDOM.random((5, 6, 3)), mm.ball(1)),
        ([[1, 2, 3]], mm.cross()),
        (mm.label(np.eye(4, dtype=bool)), mm.element("1")),
        (mm.Image(RANDOM.random((5, 6))), mm.cross()),
    ],
)
def test_signs_read_an_image_as_the_functions_do(image, element):
    for got, want in ((image - element, mm.erode(image, element)), (image + element, mm.dilate(image, element))):
        assert type(got) is type(want)
        np.testing.assert_array_equal(np.asarray(got), np.asarray(want), strict=True)


def test_every_element_that_a_program_can_get_has_signs():
    pattern, cross = mm.pattern("1 0 ."), mm.cross()
    elements = [cross, ~cross, 2 * cross, cross + cross, cross - cross, cross | cross, cross & cross]
    elements += [pattern.hit, pattern.rotations(90)[1].miss, *mm.compass_steps("E"), mm.Element.from_offsets([[0, 1]])]
    elements += [pickle.loads(pickle.dumps(cross)), mm.with_origin("0 1")]
    assert {type(element) for element in elements} == {mm.Element}
    assert type(pattern) is mm.Pattern


def test_a_plug_in_gets_elements_with_signs():
    def doubled(element: mm.Element = "cross()") -> mm.Element:
        return element + element

    function = NodeFunction(doubled)
    assert function({})["result"] == mm.diamond(2)
    assert function({"element": convert_port(function.inputs["element"], "square(3)")})["result"] == mm.square(5)
