"""The binary algorithms of the tournament, each forced by name."""

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from morphloom.engine.kernel.elements.element import Element
from morphloom.engine.kernel.erosion import morphology
from morphloom.engine.kernel.runtime.cancellation import Cancellation, Cancelled
from support import reference
from support.reference import assert_same
from support.strategies import binary_images, borders, elements, generators, quick

BOTH = ("bdd", "run_length", "boundary_queue")
entrants = pytest.mark.parametrize(
    ("operation", "algorithm"),
    [("erode", name) for name in (*BOTH, "jump_miss", "jump_hit")]
    + [("dilate", name) for name in (*BOTH, "contour", "shell")],
)


def convex(rng):
    """Lines, triangles, diamonds and octagons, which take other axes, adjacencies and chains than noise does."""
    y, x = np.indices(rng.integers(1, 10, 2))
    cuts = rng.integers(0, 9, 4) * (rng.random(4) < 0.5)
    up, back = np.flip(y), np.flip(x)
    return Element((y + x >= cuts[0]) & (y + back >= cuts[1]) & (up + back >= cuts[2]) & (up + x >= cuts[3]))


@entrants
@quick(40)
@given(
    image=binary_images(max_side=40),
    element=elements(max_side=7, empty=True) | generators.map(convex),
    border=borders,
    flip=st.booleans(),
)
def test_it_equals_the_definition(operation, algorithm, image, element, border, flip):
    image = ~image if flip else image
    got = getattr(morphology, operation)(image, element, border, algorithm)
    assert_same(got, getattr(reference, operation)(image, element, border))


@entrants
def test_a_large_random_element_is_no_trouble(operation, algorithm):
    rng = np.random.default_rng(0)
    element = Element(rng.random((61, 61)) < 0.5)
    dots = np.zeros((100, 100), bool)
    dots[50, 50] = True
    want = np.zeros_like(dots)
    want[20:81, 20:81] = element.matrix
    if operation == "erode":
        dots, want, element = ~dots, ~want, element.reflected()
    assert_same(getattr(morphology, operation)(dots, element, "neutral", algorithm), want)


@entrants
def test_a_stop_is_heard(operation, algorithm):
    switch = Cancellation()
    switch.cancel()
    with switch.watching(), pytest.raises(Cancelled):
        getattr(morphology, operation)(np.eye(30, dtype=bool), Element(np.ones((5, 5))), "zero", algorithm)
