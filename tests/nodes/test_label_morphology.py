"""Each object is changed as if it were alone."""

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy.spatial import ConvexHull

from morphloom import nodes as mm
from morphloom.engine.kernel.runtime import compile_policy
from support import reference
from support.scenes import in_2d_and_3d, touching_labels
from support.strategies import generators, quick

shapes = st.sampled_from([(13, 17), (1, 19), (5, 6, 7)])


@pytest.fixture(autouse=True)
def without_compiling():
    with compile_policy.forcing(False):
        yield


def scene(rng, shape):
    """Touching objects, and an element that has its origin anywhere among its members."""
    matrix = rng.random(rng.integers(1, 5, rng.integers(2, len(shape) + 1))) < 0.6
    origin = tuple(rng.integers(0, matrix.shape))
    matrix[origin] = True
    return touching_labels(shape, int(rng.integers(1000))), mm.element(matrix, origin)


def names(labels):
    return np.unique(labels[labels != 0])


def gained(labels, grow):
    """Each object with the background that `grow` gives it, the lowest label first."""
    result = labels.copy()
    for name in names(labels):
        result[grow(labels == name) & (result == 0)] = name
    return result


@quick(20)
@given(generators, shapes)
def test_erosion_opening_and_closing_are_those_of_each_object(rng, shape):
    labels, element = scene(rng, shape)
    for ours, alone in ((mm.erode_labels, reference.erode), (mm.open_labels, reference.opening)):
        assert np.array_equal(ours(labels, element), sum(n * alone(labels == n, element) for n in names(labels)))
    closed = mm.close_labels(labels, element)
    assert np.array_equal(closed, gained(labels, lambda one: reference.erode(reference.dilate(one, element), element)))
    assert np.array_equal(mm.close_labels(closed, element), closed)


def nearest_reaching(labels, element, spacing):
    members = {(0,) * (labels.ndim - element.ndim) + tuple(offset) for offset in element.offsets.tolist()}
    sources, result = np.argwhere(labels), np.zeros_like(labels)
    for p in np.ndindex(labels.shape):
        steps = zip((p - sources).tolist(), labels[labels != 0], strict=True)
        reaching = [(np.square(np.multiply(q, spacing)).sum(), name) for q, name in steps if tuple(q) in members]
        result[p] = min(reaching, default=(0, 0))[1]
    return result


@quick(12)
@given(generators, shapes)
def test_a_contested_pixel_goes_to_the_nearest_object(rng, shape):
    labels, element = scene(rng, shape)
    grown = mm.dilate_labels(mm.set_pixel_size(labels, 0.1, height=0.3, depth=0.2), element)
    assert np.array_equal(grown, nearest_reaching(labels, element, (2, 3, 1)[-len(shape) :]))


def test_dilation_by_a_large_element():
    labels = np.zeros((20, 24), np.int16)
    labels[[2, 2, 15, 9], [3, 13, 20, 9]] = 7, -4, 300, 5
    assert np.array_equal(mm.dilate_labels(labels, mm.disk(9)), nearest_reaching(labels, mm.disk(9), (1, 1)))


def test_a_volume_is_eroded_along_every_axis_by_default():
    labels = np.zeros((5, 5, 5), np.int32)
    labels[1:4, 1:4, 1:4] = 9
    assert np.argwhere(mm.erode_labels(labels)).tolist() == [[2, 2, 2]]


def test_an_object_that_falls_apart_stays_one():
    labels = np.array([[4, 4, 0, 4, 4, 2, 0]], np.uint8)
    assert mm.count_objects(mm.open_labels(labels, mm.element("1 1"))) == 1


def test_an_element_with_heights_is_refused():
    with pytest.raises(mm.MorphloomError, match="must be flat"):
        mm.erode_labels(np.array([[1, 2]]), mm.dome(2, 1))


@in_2d_and_3d
def test_hulls_are_those_of_the_midpoints_of_the_pixels_sides(shape, monkeypatch):
    monkeypatch.setattr("morphloom.engine.kernel.measure.hull._STEPS_WORTH_SHARING", 1)

    def hull(one):
        halves = np.vstack([np.eye(one.ndim), -np.eye(one.ndim)]) / 2
        faces = ConvexHull((np.argwhere(one)[:, None] + halves).reshape(-1, one.ndim)).equations
        return (np.moveaxis(np.indices(shape), 0, -1) @ faces[:, :-1].T + faces[:, -1] < 1e-9).all(axis=-1)

    labels = touching_labels(shape)
    assert np.array_equal(mm.convex_hulls(labels), gained(labels, hull))


def test_erosion_by_a_true_radius():
    labels = mm.set_pixel_size(np.pad(np.full((5, 9, 9), 4), 1), 0.1, depth=0.3)
    eroded = mm.erode_labels(labels, mm.isotropic_element(labels, 0.3, calibrated=True))
    assert np.ptp(np.argwhere(eroded), axis=0).tolist() == [2, 2, 2]
