import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal
from scipy import ndimage
from skimage import measure, segmentation

from morphloom import nodes as mm
from support.scenes import blobs, grey, in_2d_and_3d, touching_labels


@in_2d_and_3d
def test_filters_keep_what_scikit_image_measures(shape):
    labels, image = touching_labels(shape), grey(shape, 4)
    regions = measure.regionprops(labels, image)

    def only(chosen):
        return labels * np.isin(labels, [region.label for region in chosen])

    assert_array_equal(mm.filter_labels(labels, "area", 3, 60), only(r for r in regions if 3 <= r.area <= 60))
    bright = mm.filter_labels(labels, "mean_intensity", 120, intensity=image)
    assert_array_equal(bright, only(r for r in regions if r.intensity_mean >= 120))
    assert_array_equal(mm.keep_largest(labels, 2), only(sorted(regions, key=lambda r: -r.area)[:2]))
    assert_allclose(mm.paint_measure(labels), np.bincount(labels.ravel())[labels] * (labels > 0))
    assert_array_equal(mm.relabel(labels), segmentation.relabel_sequential(labels)[0])


def test_a_mask_stays_a_mask():
    for mask in (np.array([1, 0, 1, 1, 1], np.uint8), np.array([1, 0, 1, 1, 1], bool)):
        for kept in (mm.filter_labels(mask, "area", 2), mm.keep_largest(mask)):
            assert (type(kept), kept.dtype, kept.tolist()) == (np.ndarray, mask.dtype, [0, 0, 1, 1, 1])


def test_bounds_are_in_the_unit_and_included():
    labels = mm.set_pixel_size(np.array([[1, 1, 1, 2]]), 0.1)
    assert mm.filter_labels(labels, "area", 0.03, 0.03).tolist() == [[1, 1, 1, 0]]


@in_2d_and_3d
def test_border_objects_go(shape):
    labels = ndimage.label(np.random.default_rng(0).random(shape) < 0.1)[0]
    assert_array_equal(mm.drop_border_labels(labels), segmentation.clear_border(labels))


def test_the_ends_of_a_stack_may_be_spared():
    column = np.pad(np.ones((2, 1, 1), bool), ((0, 0), (2, 2), (2, 2)))
    assert not mm.drop_border_labels(column).any()
    assert_array_equal(mm.drop_border_labels(column, ends=False), column)


@in_2d_and_3d
@pytest.mark.parametrize("distance", [0, 2.5, np.inf])
def test_expanding_matches_scikit_image(shape, distance):
    # Unrelated steps leave few ties, and only along an axis.
    labels, steps = ndimage.label(blobs(shape, share=0.1))[0], (1.31, 0.77, 1.03)[-len(shape) :]
    grown = mm.expand_labels(mm.set_pixel_size(labels, 1.03, height=0.77, depth=1.31), distance)
    assert_array_equal(grown > 0, segmentation.expand_labels(labels, distance, steps) > 0)
    nearest = ndimage.distance_transform_edt(labels == 0, steps)
    for name in range(1, labels.max() + 1):
        assert_allclose(ndimage.distance_transform_edt(labels != name, steps)[grown == name], nearest[grown == name])


@in_2d_and_3d
def test_boundaries_match_scikit_image(shape):
    labels = touching_labels(shape)
    assert_array_equal(mm.label_boundaries(labels), segmentation.find_boundaries(labels, mode="inner"))
    assert_array_equal(mm.label_boundaries(labels, "both"), segmentation.find_boundaries(labels))
    assert_array_equal(mm.label_boundaries(labels, "outer"), segmentation.find_boundaries(labels) & (labels == 0))


@in_2d_and_3d
def test_an_overlay_colours_each_object_and_nothing_else(shape):
    labels, image = touching_labels(shape), grey(shape)
    picture = np.asarray(mm.overlay_labels(image, labels, 1))
    assert picture.shape == (*shape, 3)
    assert (picture == image[..., None])[labels == 0].all()
    pairs = np.unique(np.column_stack([labels[labels > 0], picture[labels > 0]]), axis=0)
    assert len(pairs) == len(np.unique(pairs[:, 1:], axis=0)) == mm.count_objects(labels)
    assert (mm.overlay_labels(image, labels, 0, outline=False) == image[..., None]).all()
    assert mm.overlay_labels(image.astype(np.uint16) * 9, labels * 0).max() == 255


@in_2d_and_3d
def test_no_objects_are_no_error(shape):
    blank = np.zeros(shape, np.int32)
    nodes = mm.filter_labels, mm.keep_largest, mm.drop_border_labels, mm.relabel, mm.label_boundaries, mm.paint_measure
    for result in (*(node(blank) for node in nodes), mm.expand_labels(blank, np.inf)):
        assert_array_equal(result, blank)
