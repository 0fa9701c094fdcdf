"""Levelings and the alternating filters by reconstruction."""

from functools import reduce

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from morphloom import nodes as mm
from morphloom.engine.kernel.runtime import compile_policy
from support.reference import assert_same, dilate, erode
from support.strategies import DTYPES, generators, quick, random_image

connectivities = st.sampled_from([mm.square(3), mm.cross(), mm.hexagon(), mm.ball(1)])


@pytest.fixture(autouse=True)
def without_compiling():
    with compile_policy.forcing(False):
        yield


def shape_for(element):
    return (3, 5, 6)[-element.ndim :]


def step_towards(image, marker, element):
    return np.maximum(np.minimum(image, dilate(marker, element)), erode(marker, element))


def is_leveling(image, result, element):
    return np.array_equal(step_towards(image, result, element), result)


@quick(30)
@given(generators, st.sampled_from(["bool", *DTYPES]), connectivities)
def test_a_leveling_is_the_limit_of_meyers_steps(rng, dtype, element):
    image, marker = (random_image(rng, shape_for(element), dtype) for _ in range(2))
    limit = marker
    while not is_leveling(image, limit, element):
        limit = step_towards(image, limit, element)
    assert_same(mm.leveling(image, marker, element), limit)


@quick(15)
@given(generators, connectivities)
def test_the_laws_of_a_leveling(rng, element):
    image, marker, other = rng.integers(0, 9, (3, *shape_for(element)), np.uint8)
    levelled = mm.leveling(image, marker, element)
    assert_same(mm.leveling(levelled, marker, element), levelled)
    assert_same(mm.leveling(~image, ~marker, element), ~levelled)
    assert_same(mm.leveling(image, image, element), image)
    assert (levelled <= mm.leveling(np.maximum(image, other), marker, element)).all()


@quick(15)
@given(generators, st.sampled_from(["oc", "co", "oco", "coc"]), connectivities)
def test_alternating_filters_by_reconstruction(rng, order, links):
    image = rng.integers(0, 9, (3, 8, 9)[-links.ndim :], np.uint8)
    filters = {"o": mm.opening_by_reconstruction, "c": mm.closing_by_reconstruction}

    def alternated(start, size):
        return reduce(lambda pixels, letter: filters[letter](pixels, mm.diamond(size), links), order, start)

    once = mm.alternating_filter_by_reconstruction(image, mm.cross(), 1, order, links)
    assert_same(once, alternated(image, 1))
    assert_same(mm.alternating_filter_by_reconstruction(once, mm.cross(), 1, order, links), once)
    twice = mm.alternating_sequential_filter_by_reconstruction(image, mm.cross(), 2, order, links)
    assert_same(twice, alternated(once, 2))
    assert is_leveling(image, twice, links)
    assert is_leveling(once, twice, links)
