"""Results that release 1.0 got wrong, against their definitions. The rules for all nodes are in test_invariance."""

import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal
from scipy import ndimage

from morphloom import nodes as mm
from morphloom.engine.kernel.linear.spread import box_deviation
from morphloom.engine.kernel.runtime import compile_policy
from support.scenes import structure


@pytest.fixture(autouse=True)
def interpreted():
    with compile_policy.forcing(False):
        yield


@pytest.mark.parametrize("method", ["otsu", "isodata", "li"])
def test_two_clean_classes_of_floats_are_parted(method):
    rng = np.random.default_rng(0)
    truth = rng.random((20, 20)) < 0.3
    assert_array_equal(mm.auto_threshold(rng.normal(1000 * truth, 3).astype(np.float32), method), truth)


@pytest.mark.parametrize("h", [0.5, 1.5, 2.5, 300])
def test_a_fractional_h_keeps_the_peaks_that_floats_keep(h):
    image = np.random.default_rng(1).integers(0, 6, (9, 11), np.uint8)
    assert_array_equal(mm.extended_maxima(image, h), mm.extended_maxima(image + 0.0, h))
    assert_array_equal(mm.extended_minima(255 - image, h), mm.extended_minima(-1.0 * image, h))


@pytest.mark.parametrize(
    ("dtype", "low", "high"),
    [("float32", 0.1, 0.7), ("float32", -3e38, 3e38), ("float64", 0.1, 0.7), ("int64", 2**62 + 1, 2**62 + 99)],
)
def test_smoothing_keeps_flat_parts_flat_and_within_the_range(dtype, low, high):
    image = np.full((21, 75), low, dtype)
    image[:, 37:] = high
    for result in (mm.gaussian_blur(image, 2), mm.resize(image, 1.7), mm.resize(image, 0.6)):
        assert (result.min(), result.max()) == (image.min(), image.max())
        assert np.unique(result[:, :15]).size == np.unique(result[:, -15:]).size == 1


def test_an_even_slope_of_floats_has_no_local_objects():
    slope = np.tile(np.arange(40, dtype=np.float32) * np.float32(0.1), (5, 1))
    assert not mm.local_threshold(slope, 3)[:, 4:-4].any()


@pytest.mark.parametrize("radius", [1, 2, 5])
def test_the_deviation_of_a_window_is_right_far_from_zero(radius):
    image = np.random.default_rng(2).random((3, 4, 6))
    want = ndimage.generic_filter(image, np.std, 2 * radius + 1, mode="nearest")
    assert_allclose(box_deviation(image + 1e8, radius), want, atol=1e-6)


def test_thick_planes_cut_a_neck_and_no_convex_body():
    z, y, x = np.ogrid[-25:26:5, -12:13, -28:29]
    along, across = (x + z) / np.sqrt(2), (x - z) / np.sqrt(2)
    body = (along / 28) ** 2 + (across / 9) ** 2 + (y / 9) ** 2 <= 1
    pair = z**2 + y**2 + (abs(x) - 10) ** 2 <= 11.5**2
    for shape, count in ((body, 1), (pair, 2)):
        assert mm.count_objects(mm.split_touching_objects(mm.set_pixel_size(shape, 0.13, depth=0.65))) == count


def test_holes_go_to_the_innermost_object_and_gaps_stay():
    nested = np.pad(np.pad(np.pad(np.pad([[0]], 1, constant_values=9), 1), 1, constant_values=4), 1)
    assert mm.fill_holes(mm.as_labels(nested))[4].tolist() == [0, 4, 4, 9, 9, 9, 4, 4, 0]
    gap = np.array([[1, 1, 2], [1, 0, 2], [1, 2, 2]])
    assert_array_equal(mm.fill_holes(mm.as_labels(gap)), gap)


@pytest.mark.parametrize("element", ["cross()", "square(3)", "disk(2)", "1 1 0", "ball(1)", "cube(3)"])
def test_labels_are_filtered_object_by_object(element):
    shape = (4, 6, 7) if element in ("cross()", "ball(1)", "cube(3)") else (9, 10)
    labels = mm.as_labels(np.pad(np.random.default_rng(3).choice([0, 5, 5, 5, 5, 2, 40], shape), (2, 0)))
    operators = [mm.clear_border, mm.fill_holes]
    operators += [lambda x, b, f=f: f(x, 4, b) for f in (mm.area_opening, mm.area_closing)]
    for operator in operators:
        result = operator(labels, element)
        each = [operator(np.asarray(labels) == name, element) for name in (2, 5, 40)]
        assert mm.is_labels(result)
        assert_array_equal(result != 0, np.any(each, axis=0))
        assert_array_equal(result[(labels != 0) & (result != 0)], labels[(labels != 0) & (result != 0)])
        with mm.literal():
            assert_array_equal(operator(labels, element), result)


def test_floats_are_labels_a_mask_or_refused():
    assert mm.count_objects(np.array([[1, 0, 1, 2**40]], np.float64)) == 2
    assert mm.count_objects(np.array([[255, 0, 255]], np.float32)) == 2
    for value in (0.5, np.inf):
        with pytest.raises(mm.MorphloomError, match="whole numbers"):
            mm.count_objects(np.array([[value, 1]]))
    with pytest.warns(mm.MorphloomWarning, match="2 pieces count as one object"):
        assert mm.count_objects(np.array([[1, 0, 1]], np.int32)) == 1


@pytest.mark.parametrize("shape", [(14, 15), (4, 7, 8)])
@pytest.mark.parametrize("diagonals", [False, True])
def test_watershed_lines_part_the_basins_and_lose_nothing(shape, diagonals):
    matrix = structure(len(shape), diagonals)
    for seed in range(8):
        rng = np.random.default_rng(seed)
        relief, mask = rng.integers(0, 4, shape, np.uint8), rng.random(shape) < 0.7
        markers = (rng.random(shape) < 0.04) & mask
        lined, whole = (np.asarray(mm.watershed(relief, markers, mask, matrix, lines)) for lines in (True, False))
        assert_array_equal(lined[markers], whole[markers])
        assert_array_equal(ndimage.binary_dilation(lined, matrix) & mask, whole > 0)
        assert_array_equal(ndimage.maximum_filter(lined, footprint=matrix)[lined > 0], lined[lined > 0])


def test_a_tail_on_the_line_stays_joined_to_one_object():
    y, x = np.indices((40, 45))
    shape = (abs(y - 20) - 9) ** 2 + (x - 12) ** 2 <= 100
    shape[20, 12:42] = True
    labels = mm.split_touching_objects(shape, lines=True)
    assert labels[20, 41] > 0
    assert mm.count_objects(labels > 0) == 2
