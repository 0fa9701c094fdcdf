import cv2
import numpy as np
import pytest
from hypothesis import given

from morphloom import nodes as mm
from morphloom.engine.kernel.pixels.bits import Bits
from morphloom.engine.kernel.runtime.remarks import Remarks, remarks
from support import reference
from support.strategies import borders, elements, image_lists, quick


def row(digits):
    return np.array([list(map(int, digits))], np.uint8)


@pytest.mark.parametrize(("image", "matrix"), [("001100", "011"), ("01100", "11")])
def test_an_opening_by_a_lopsided_element_moves_nothing(image, matrix):
    element = mm.element(row(matrix))
    reference.assert_same(mm.dilate(mm.erode(row(image), element), element), row(image))


def test_the_unreflected_dilation_is_opencvs():
    image, matrix = np.random.default_rng(0).integers(0, 256, (9, 9), np.uint8), np.uint8([[1, 0], [1, 1]])
    reference.assert_same(mm.unreflected_dilate(image, mm.element(matrix)), cv2.dilate(image, matrix))


@pytest.mark.parametrize("algorithm", ["auto", "translation"])
def test_colour_goes_by_channel(algorithm):
    @quick(25)
    @given(image_lists(3, max_side=9), elements(empty=True) | elements(flat=False), borders)
    def check(channels, element, border):
        for name in ("erode", "dilate"):
            got = getattr(mm, name)(np.dstack(channels), element, border, algorithm=algorithm)
            reference.assert_same(got, np.dstack([getattr(reference, name)(c, element, border) for c in channels]))

    check()


@pytest.mark.parametrize(
    "operator",
    [mm.frame, mm.invert, mm.median_filter, lambda f: mm.translate(f, 1, -2), lambda f: mm.threshold(f, 100)],
)
def test_other_operators_keep_channels_apart(operator):
    image = np.random.default_rng(0).integers(0, 256, (6, 7, 3), np.uint8)
    reference.assert_same(operator(image), np.dstack([operator(image[..., c]) for c in range(3)]))


def test_three_columns_are_no_channels_for_a_3d_element():
    volume = np.random.default_rng(0).integers(0, 256, (5, 4, 3), np.uint8)
    reference.assert_same(mm.erode(volume, mm.ball(1)), reference.erode(volume, mm.ball(1)))


def test_binary_images_stay_packed_from_node_to_node():
    image = mm.Image(np.random.default_rng(0).random((900, 900)) < 0.9)
    token = remarks.set(Remarks())  # as the evaluator does round a node
    eroded = mm.erode(image, mm.disk(6))
    remarks.reset(token)
    result = mm.invert(mm.subtract(mm.supremum(mm.dilate(eroded, mm.disk(2)), image), eroded))
    assert isinstance(result.data, Bits)


def test_translate_moves_along_planes_of_a_volume_only():
    assert mm.translate(np.arange(1, 3).reshape(2, 1, 1), planes=1).ravel().tolist() == [0, 1]
    with pytest.raises(mm.MorphloomError, match="no planes"):
        mm.translate(np.zeros((2, 2)), planes=1)


@pytest.mark.parametrize(
    ("images", "words"),
    [((), "at least one"), ((np.zeros((2, 2)), np.zeros((2, 2, 3))), "channels"), ((np.full((2, 2), np.nan),), "NaN")],
)
def test_refusals(images, words):
    with pytest.raises(mm.MorphloomError, match=words):
        mm.supremum(*images)
