import numpy as np
import pytest
from hypothesis import given

from morphloom.engine.kernel.elements import shapes
from morphloom.engine.kernel.elements.element import Element
from morphloom.engine.kernel.elements.window import spread_out, window_of
from morphloom.engine.kernel.erosion.algorithms import chords, decomposition
from support.strategies import elements, quick

SHAPES = [
    *(shapes.disk(radius) for radius in (1, 2.5, 7, 20)),
    *(shapes.line(60, angle) for angle in range(0, 180, 13)),
    shapes.diamond(9),
    shapes.octagon(5, 4),
    shapes.rectangle(37, 2),
    shapes.ball(4),
    Element(np.tri(20)),
    spread_out(shapes.disk(4), 3),
]


def check_covers(element):
    window = window_of(element)
    for recipe in (chords.recipe(window), decomposition.recipe(window)):
        table, covered = np.zeros((1, 3), int), set()
        for step in recipe.steps:
            sums = np.unique((table[:, None] + step.offsets).reshape(-1, 3), axis=0)
            if step.grows:
                table = sums
            else:
                covered |= set(map(tuple, sums))
        assert covered == set(map(tuple, window.cells))


@pytest.mark.parametrize("element", SHAPES)
def test_a_recipe_is_exactly_its_shape(element):
    check_covers(element)


@quick(60)
@given(elements(2, 14) | elements(3, 6))
def test_a_recipe_is_exactly_any_element(element):
    check_covers(element)


@pytest.mark.parametrize(
    "make", [shapes.square, shapes.diamond, lambda n: shapes.octagon(n, n), lambda n: shapes.line(n, 27)]
)
def test_decomposition_is_logarithmic(make):
    small, large = (decomposition.recipe(window_of(make(size))).cost for size in (13, 130))
    assert large < 3.5 * small


def test_chords_cost_goes_with_the_diameter():
    assert chords.recipe(window_of(shapes.disk(50))).cost < 2.5 * 101
