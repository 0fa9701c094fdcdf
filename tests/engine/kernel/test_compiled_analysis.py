"""The compiled and the threaded ways of measuring, counting and smoothing give the bits of the plain ones."""

import cv2
import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal

from morphloom.engine.kernel.linear import smoothing
from morphloom.engine.kernel.measure import boundary, values
from morphloom.engine.kernel.measure.objects import Objects
from morphloom.engine.kernel.pixels import counting, label_runs
from morphloom.engine.kernel.runtime.compile_policy import forcing

either_way = pytest.mark.parametrize("compiled", [False, True])


def random_labels(shape, seed=0):
    return np.random.default_rng(seed).choice(np.array([0, 0, 3, 3, 3, -2, 900], np.int32), shape)


@either_way
@pytest.mark.parametrize("shape", [(1, 1), (9, 64), (5, 131), (3, 4, 5)])
def test_runs_hold_the_whole_image(shape, compiled, monkeypatch):
    monkeypatch.setattr(label_runs, "_RUNS_AT_ONCE", 7)
    labels = random_labels(shape)
    with forcing(compiled):
        runs, names = label_runs.label_runs(labels)
        assert_array_equal(label_runs.gathered(labels, runs.places, runs.lengths.astype(np.int64)), labels[labels != 0])
    assert_array_equal(runs.painted(names), labels)


@pytest.mark.parametrize("shape", [(1, 9), (9, 1), (8, 11), (4, 5, 6), (3, 1, 4)])
def test_contacts_of_runs_count_what_the_pixels_do(shape):
    labels, ndim = random_labels(shape), len(shape)
    objects = Objects(labels, (1,) * ndim)
    padded, forward = np.pad(labels, 1), np.argwhere(np.ones((3,) * ndim))[3**ndim // 2 + 1 :] - 1
    leaving = [padded != np.roll(padded, -step, range(ndim)) for step in forward]
    assert objects.crossings.tolist() == [[way[padded == name].sum() for way in leaving] for name in objects.names]
    assert_array_equal(objects.euler_number, boundary.euler_numbers(objects.numbers, objects.count))


@pytest.mark.parametrize(("dtype", "compiled"), [("int16", True), *((name, False) for name in "BhfId")])
def test_statistics_in_groups_are_those_of_each_object(dtype, compiled, monkeypatch):
    monkeypatch.setattr(values, "_VALUES_AT_ONCE", 20)
    counts = np.array([1, 2, 3, 12, 13, 14, 60, 1, 4, 31])
    grey = np.random.default_rng(0).integers(-300, 300, counts.sum()).astype(dtype)
    grey[-20:] = grey[-1]
    with forcing(compiled):
        found = values.Values(grey, counts)
        for name in ("median", "mean", "std"):
            expected = [getattr(np, name)(part) for part in np.split(grey.astype(float), counts.cumsum()[:-1])]
            assert_allclose(getattr(found, name), expected, 1e-12)


@either_way
@pytest.mark.parametrize(("dtype", "spread"), [("int8", 99), ("float32", 99), ("int32", 99), ("int32", 2**31)])
def test_distinct_values_are_numpys(dtype, spread, compiled):
    grey = np.random.default_rng(0).integers(-spread, spread, 1003).astype(dtype)
    with forcing(compiled):
        assert_array_equal(counting.distinct_values(grey), np.unique(grey, return_counts=True))


@either_way
@pytest.mark.parametrize("most_products", [2**14, 2**28])
@pytest.mark.parametrize("shape", [(1, 128), (231, 143)])
def test_a_gaussian_in_pieces_has_the_bits_of_one_call_of_opencv(shape, most_products, compiled, monkeypatch):
    monkeypatch.setattr(smoothing, "_PRODUCTS_WORTH_SHARING", 0x100)
    monkeypatch.setattr(smoothing, "_MOST_PRODUCTS", most_products)
    plane = np.random.default_rng(0).random(shape, np.float32)
    kernel = np.exp(-0.5 * (np.arange(-12, 13) / 3) ** 2)
    with forcing(compiled):
        found = smoothing._filter_plane(plane, kernel, kernel)
    assert_array_equal(found, cv2.sepFilter2D(plane, -1, kernel, kernel, borderType=cv2.BORDER_REPLICATE))
