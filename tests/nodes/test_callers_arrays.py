"""Arrays as Python programs hand them over: cropped, turned, or of any integer type."""

import numpy as np
import pytest

from morphloom import nodes as mm


@pytest.mark.parametrize("shape", [(6, 6), (6, 8)])
@pytest.mark.parametrize("turn", [lambda a: a.T, np.transpose, np.rot90, lambda a: np.swapaxes(a, 0, -1)])
def test_the_pixel_size_turns_with_the_image(shape, turn):
    image = mm.set_pixel_size(np.ones(shape, bool), width=0.5, height=2)
    table = mm.measure_objects(turn(image))
    assert (table["box_width"][0], table["box_height"][0]) == (shape[0] * 2, shape[1] * 0.5)


def test_the_pixel_size_follows_the_axes_of_volumes_and_colour_images():
    volume = mm.set_pixel_size(np.ones((5, 5, 5), bool), width=1, height=2, depth=3)
    assert np.moveaxis(volume, 0, 2).pixel_size.spacing == (2, 1, 3)
    assert volume[..., 1:3].pixel_size == volume.pixel_size
    colour = mm.set_pixel_size(np.ones((5, 6, 3), np.uint8), width=1, height=2)
    assert np.rot90(colour).pixel_size.spacing == (1, 2)
    assert colour.T.pixel_size is None


@pytest.mark.parametrize("dtype", ["int8", "uint8", "int16", "uint16", "uint64"])
def test_labels_of_any_integer_type_get_the_same_overlay(dtype):
    image, labels = np.zeros((1, 5), np.uint8), np.array([[0, 1, 2, 0, 99]], np.int32)
    assert np.array_equal(mm.overlay_labels(image, labels.astype(dtype)), mm.overlay_labels(image, labels))


def test_a_formula_asks_for_its_text_first():
    with pytest.raises(mm.MorphloomError, match="comes first"):
        mm.formula(np.ones((2, 2)))
