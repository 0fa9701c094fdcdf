from functools import reduce
from itertools import product

import numpy as np
import pytest

from morphloom.engine.kernel.elements.element import Element
from morphloom.engine.kernel.erosion.algorithms.xu import convex_chain


def minkowski(a, b):
    return Element.from_offsets((a.offsets[:, None] + b.offsets).reshape(-1, 2))


def octagon(height, width, cuts):
    y, x = np.indices((height, width))
    up, back = height - 1 - y, width - 1 - x
    return (y + x >= cuts[0]) & (y + back >= cuts[1]) & (up + back >= cuts[2]) & (up + x >= cuts[3])


def test_every_convex_element_is_the_sum_of_its_chain():
    rng = np.random.default_rng(0)
    small = (octagon(4, 5, cuts) for cuts in product(range(4), repeat=4))
    large = (octagon(*rng.integers(1, 20, 2), rng.integers(0, 14, 4)) for _ in range(300))
    for matrix in filter(np.any, (*small, *large)):
        element = Element(matrix, rng.integers(-3, 12, 2))
        chain = convex_chain(element)
        assert reduce(minkowski, chain) == element
        assert all(abs(link.offsets).max() <= 1 for link in chain[:-1])
        assert max(chain[-1].matrix.shape) <= 3


def test_squares_and_diamonds_take_the_fewest_links():
    assert convex_chain(Element(np.ones((7, 7)))) == [Element(np.ones((3, 3)))] * 3
    assert convex_chain(Element(octagon(9, 9, [4] * 4))) == [Element([[0, 1, 0], [1, 1, 1], [0, 1, 0]])] * 4


@pytest.mark.parametrize(
    "element",
    [
        Element([[1, 0, 1]]),
        Element([[1, 1, 1], [1, 0, 1], [1, 1, 1]]),
        Element([[1, 1, 0, 0], [0, 0, 1, 1]]),
        Element([[0]]),
        Element(np.ones((3, 3, 3))),
        Element([[1, 1]], heights=[[0, 1]]),
    ],
)
def test_other_elements_have_no_chain(element):
    assert convex_chain(element) is None
