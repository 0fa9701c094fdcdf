import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import ndimage

from morphloom.engine.errors import MorphloomError
from morphloom.engine.kernel.elements.element import Element
from morphloom.engine.kernel.rank import filters
from morphloom.engine.kernel.runtime import compile_policy
from morphloom.engine.kernel.runtime.remarks import Remarks, remarks
from support import reference
from support.strategies import elements, images, quick, random_image

BORDERS = st.sampled_from(["nearest", "zero", "periodic"])


@pytest.mark.parametrize("compiled", [False, True])
@pytest.mark.parametrize(("image_ndim", "element_ndim"), [(2, 2), (3, 2), (3, 3)])
def test_equals_the_definition(compiled, image_ndim, element_ndim):
    @quick(50)
    @given(images(ndim=image_ndim, max_side=12), elements(element_ndim), BORDERS, st.integers(0, 1000))
    def check(image, element, border, place):
        which = 1 + place % len(element)
        with compile_policy.forcing(compiled and 1 < which < len(element)):  # the extremes are erosion's to test
            got = filters.rank_filter(image, element, which, border)
        reference.assert_same(got, reference.rank_filter(image, element, which, border))

    check()


@pytest.mark.parametrize("border", ["nearest", "zero", "periodic"])
@pytest.mark.parametrize(
    ("dtype", "shape", "sides", "density", "method"),
    [
        ("uint8", (700, 500), (3, 3), 1, "opencv"),
        ("float32", (3, 40, 50), (5, 5), 1, "opencv"),
        ("uint8", (700, 500), (4, 3), 0.8, "radix selection"),
        ("int8", (40, 50), (18, 18), 0.9, "radix selection"),
        ("float64", (110, 130), (11, 12), 1, "sliding order"),
        ("int32", (30, 30, 30), (5, 5, 6), 1, "sliding order"),
        ("bool", (60, 600), (19, 19), 0.9, "chord sums"),
    ],
)
def test_each_method_over_several_tiles(dtype, shape, sides, density, method, border):
    rng = np.random.default_rng(1)
    image, element = random_image(rng, shape, dtype), Element(rng.random(sides) < density)
    token = remarks.set(heard := Remarks())
    with compile_policy.forcing(True):
        got = filters.median_filter(image, element, border)
    remarks.reset(token)
    assert heard.algorithm == method
    reference.assert_same(got, reference.rank_filter(image, element, (len(element) + 1) // 2, border))


def test_an_even_median_is_scipys():
    image = random_image(np.random.default_rng(0), (9, 9), "uint16")
    want = ndimage.median_filter(image, size=(2, 4), mode="nearest")
    reference.assert_same(filters.median_filter(image, Element(np.ones((2, 4)))), want)


@pytest.mark.parametrize(
    ("element", "which", "words"),
    [
        (Element([[1, 1]]), 3, "from 1 to 2"),
        (Element([[1, 1]]), 0, "from 1 to 2"),
        (Element([[0]]), 1, "no member"),
        (Element([[1, 1]], heights=[[0, 4]]), 1, "flat"),
    ],
)
def test_refusals(element, which, words):
    with pytest.raises(MorphloomError, match=words):
        filters.rank_filter(np.zeros((3, 3), np.uint8), element, which)
