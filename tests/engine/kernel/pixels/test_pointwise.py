import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from morphloom.engine.errors import MorphloomError
from morphloom.engine.kernel.elements.element import Element
from morphloom.engine.kernel.pixels import pointwise
from morphloom.engine.kernel.pixels.bits import Bits
from support import reference
from support.strategies import INTEGERS, borders, image_lists, images, quick


@quick(80)
@given(image_lists(2, ("bool", *INTEGERS), max_side=5) | image_lists(2, INTEGERS, ndim=3, max_side=4))
def test_subtraction_saturates(pair):
    a, b = pair
    exact = (a.astype(object) - b.astype(object)).clip(*reference.ends(a.dtype))
    reference.assert_same(pointwise.subtract(a, b), exact.astype(a.dtype))


def test_equal_infinities_subtract_to_zero():
    a, b = np.array([[np.inf, -np.inf, np.inf, 3]]), np.array([[np.inf, -np.inf, -np.inf, 5]])
    assert pointwise.subtract(a, b).tolist() == [[0, 0, np.inf, -2]]


@quick(40)
@given(image_lists(3))
def test_inversion_swaps_infimum_and_supremum(three):
    lowest = pointwise.infimum(*three)
    reference.assert_same(lowest, np.min(three, axis=0))
    reference.assert_same(pointwise.invert(lowest), pointwise.supremum(*map(pointwise.invert, three)))
    assert pointwise.is_below(lowest, three[0])
    assert pointwise.is_below(three[0], lowest) == pointwise.equal(three[0], lowest) == (three[0] == lowest).all()


@quick(30)
@given(image_lists(2, ("bool",), max_side=140))
def test_packed_images_give_the_same_and_stay_packed(pair):
    a, b = pair
    for operation in (pointwise.infimum, pointwise.supremum, pointwise.subtract):
        reference.assert_same(operation(Bits.pack(a), b).words, Bits.pack(operation(a, b)).words)
    reference.assert_same(pointwise.invert(Bits.pack(a)).words, Bits.pack(~a).words)
    assert pointwise.is_below(Bits.pack(a), b) == (a <= b).all()
    assert pointwise.equal(Bits.pack(a), a)


BOUNDS = st.sampled_from([-np.inf, -1e300, -1, 0, 0.1, 1, 254.5, 256, 2**63 - 1, 2.0**63, 2**64 - 1, 1e39, np.inf])


@quick(200)
@given(images(max_side=5), BOUNDS, BOUNDS)
def test_a_threshold_is_exact_for_any_bound(image, low, high):
    want = [[low <= value <= high for value in row] for row in image.tolist()]
    reference.assert_same(pointwise.threshold(image, low, high), np.array(want))


def test_a_threshold_is_not_rounded_to_the_pixel_type():
    assert not pointwise.threshold(np.float32([[0.7]]), 0.7).any()  # the nearest float32 lies below 0.7
    assert not pointwise.threshold(np.array([[2**53]]), 2**53 + 1).any()


def test_mixed_types_are_promoted_exactly():
    reference.assert_same(pointwise.supremum(np.uint8([[200, 0]]), np.int8([[-1, 5]])), np.int16([[200, 5]]))


@pytest.mark.parametrize(
    ("a", "b", "words"),
    [
        (np.zeros((2, 3)), np.zeros((1, 3)), "differ in size: 2 × 3 and 1 × 3"),
        (np.zeros((2, 2), bool), np.zeros((2, 2), np.uint8), "Threshold"),
        (np.zeros((2, 2), np.int64), np.zeros((2, 2), np.uint64), "No pixel type"),
        (np.zeros((2, 2), np.int64), np.zeros((2, 2), np.float32), "No pixel type"),
    ],
)
def test_what_cannot_be_combined_is_refused(a, b, words):
    with pytest.raises(MorphloomError, match=words):
        pointwise.infimum(a, b)


@quick(40)
@given(images(ndim=3, max_side=5), st.tuples(st.integers(-7, 7), st.integers(-7, 7)), borders)
def test_a_translation_is_the_dilation_by_a_point(image, offset, border):
    want = reference.dilate(image, Element.from_offsets([offset]), border)
    reference.assert_same(pointwise.translate(image, offset, border), want)


def test_the_frame_of_a_volume_and_of_its_planes():
    volume = np.zeros((3, 3, 3), np.int8)
    assert np.argwhere(pointwise.frame(volume) == -128).tolist() == [[1, 1, 1]]
    assert np.argwhere(pointwise.frame(volume, 2) != 127).tolist() == [[0, 1, 1], [1, 1, 1], [2, 1, 1]]


@pytest.mark.parametrize("other", [7, -1, 2**70, np.float64(6.5)])
def test_a_comparison_shared_between_threads_equals_numpy_s(other, monkeypatch):
    monkeypatch.setattr(pointwise, "_PIXELS_WORTH_A_THREAD", 8)
    pixels = np.arange(63, dtype=np.uint16).reshape(9, 7).T % 13
    assert np.array_equal(pointwise.compared(np.greater, pixels, other), pixels > other)
