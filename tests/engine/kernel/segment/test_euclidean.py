import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal

from morphloom.engine.kernel.runtime import compile_policy, threads
from morphloom.engine.kernel.segment import euclidean

# In the long ones the search gives up, along rows and along columns.
shapes = pytest.mark.parametrize("shape", [(1, 1), (9, 32), (13, 45), (2, 1500), (4, 5, 35), (2, 600, 2)])
spacings = pytest.mark.parametrize("spacing", [(1, 1, 1), (3, 2, 1), (2.7, 1.1, 1)])


def scenes(shape):
    """Labels that are absent, at the two ends only, and scattered."""
    rng = np.random.default_rng(0)
    ends = np.zeros(shape, np.int32)
    ends.flat[[0, -2 % ends.size]] = 5, 3
    return np.zeros(shape, np.int32), ends, rng.integers(1, 99, shape, np.int32) * (rng.random(shape) < 0.04)


def nearest_by_definition(labels, spacing):
    """The distance to the nearest label, and that label. Of equals it takes the lowest column, then row, then plane."""
    sources = np.argwhere(labels.T)[:, ::-1]
    if len(sources) == 0:
        return np.full(labels.shape, np.inf), labels
    squares = (((np.moveaxis(np.indices(labels.shape), 0, -1)[..., None, :] - sources) * spacing) ** 2).sum(axis=-1)
    return np.sqrt(squares.min(axis=-1)), labels[tuple(sources.T)][squares.argmin(axis=-1)]


@pytest.fixture(autouse=True)
def compiled_on_three_threads(monkeypatch):
    monkeypatch.setattr(threads, "_threads", 3)
    monkeypatch.setattr(euclidean, "_WORTH_SHARING", 100)
    with compile_policy.forcing(compiled=True):
        yield


@shapes
@spacings
def test_the_search_finds_the_distance(shape, spacing):
    spacing = spacing[-len(shape) :]
    for labels in scenes(shape):
        assert_allclose(euclidean.distance(labels == 0, spacing), nearest_by_definition(labels, spacing)[0], 1e-7)


@shapes
@spacings
def test_the_search_finds_the_nearest_label(shape, spacing):
    spacing = spacing[-len(shape) :]
    for labels in scenes(shape):
        if isinstance(spacing[-2], int):
            distances, owners = nearest_by_definition(labels, spacing)
        else:  # rounding decides the ties, and must do so as it does without the search
            distances, places = euclidean.nearest(labels != 0, spacing)
            owners = labels.take(places)
        for reach in (0, 2**0.5, 5, np.inf):
            assert_array_equal(euclidean.expanded(labels, spacing, reach), owners * (distances <= reach))


@pytest.mark.parametrize("dtype", ["uint8", "uint32", "int64"])
def test_the_greatest_label_of_a_type_expands(dtype):
    top = np.iinfo(dtype).max
    grown = euclidean.expanded(np.array([[top, 0, 0]], dtype), (1, 1), 1)
    assert_array_equal(grown, np.array([[top, top, 0]], dtype), strict=True)
