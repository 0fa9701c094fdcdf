"""Opening, granulometry and hit-or-miss by density, against their definitions by erosion."""

import numpy as np
from hypothesis import given
from hypothesis import strategies as st

from morphloom import nodes as mm
from morphloom.engine.kernel.runtime import compile_policy
from morphloom.engine.values.image import Image
from support.reference import assert_same, opening
from support.strategies import elements, generators, quick

adjacencies = st.sampled_from([2, 2, 3]).flatmap(lambda ndim: elements(ndim, 3)).filter(lambda v: v.offsets.any())


def blobs(rng, ndim):
    return rng.random((16, 18) if ndim == 2 else (7, 8, 9)) < 0.96


def opened(x, adjacency, n):
    return opening(x, n * mm.with_origin(adjacency), "zero")


@quick(20)
@given(generators, adjacencies, st.integers(0, 3), st.integers(0, 3))
def test_the_opening_is_that_by_the_sum_of_the_steps_and_absorbs_smaller_ones(rng, adjacency, m, n):
    x = blobs(rng, adjacency.ndim)
    with compile_policy.forcing(False):
        got = mm.density_opening(x, adjacency, n)
        assert_same(got, opened(x, adjacency, n))
        assert_same(mm.density_opening(got, adjacency, m), opened(x, adjacency, max(m, n)))


@quick(15)
@given(generators, adjacencies, st.booleans())
def test_the_granulometry_counts_what_each_opening_keeps(rng, adjacency, compiled):
    x = blobs(rng, adjacency.ndim)
    with compile_policy.forcing(compiled):
        remaining = mm.density_granulometry(x, adjacency)["remaining"].tolist()
    with compile_policy.forcing(False):
        assert remaining == [opened(x, adjacency, n).sum() for n in range(len(remaining))]
    assert remaining.index(0) == len(remaining) - 1


def test_the_granulometry_has_units_and_takes_an_empty_image():
    square = mm.set_pixel_size(Image(np.pad(np.ones((3, 3), bool), 2)), 0.5)
    table = mm.density_granulometry(square)
    assert (table["radius"].tolist(), table["remaining"].tolist()) == ([0, 0.5, 1], [2.25, 2.25, 0])
    assert mm.density_granulometry(np.zeros((3, 3), bool))["remaining"].tolist() == [0]


@quick(25)
@given(generators)
def test_hit_or_miss_is_the_same_by_density(rng):
    x = rng.random((12, 14)) < rng.random()
    cells = rng.choice([0, 1, -1], rng.integers(1, 5, 2), p=rng.dirichlet([1, 1, 2]))
    assert_same(mm.density_hit_or_miss(x, cells), mm.sup_generating(x, cells))
