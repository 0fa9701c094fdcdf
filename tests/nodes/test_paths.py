"""Path openings against their definition, and the laws of an opening."""

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from morphloom import nodes as mm
from morphloom.engine.kernel.paths import path_opening as kernel
from morphloom.engine.kernel.runtime.cancellation import Cancellation, Cancelled
from support.reference import assert_same
from support.strategies import DTYPES, generators, quick, random_image

lengths, gaps = st.integers(1, 9), st.integers(0, 2)
shapes = st.tuples(st.integers(1, 7), st.integers(1, 8))


def longest_to(points, shape, steps, gap):
    """For each point, the most pixels of a path that ends there, begins at a point, and has no longer gap."""
    forwards = np.sum(steps, axis=0)
    longest = {}  # by place, and by how many pixels ago the path left the points
    for place in sorted(np.ndindex(shape), key=lambda place: np.dot(place, forwards)):
        before = [tuple(np.subtract(place, step).tolist()) for step in steps]
        arriving = [max(longest.get((other, ago), -np.inf) for other in before) + 1 for ago in range(gap + 1)]
        if place in points:
            longest[place, 0] = max(1, *arriving)
        else:
            longest |= {(place, ago + 1): count for ago, count in enumerate(arriving[:-1])}
    return {place: longest[place, 0] for place in points}


def by_definition(image, length, gap):
    opened = np.full_like(image, image.min())
    for level in np.unique(image)[1:]:
        points = set(map(tuple, np.argwhere(image >= level).tolist()))
        for cone in mm.path_cones(mm.Image(image)):
            ending, starting = (longest_to(points, image.shape, sign * cone.offsets, gap) for sign in (1, -1))
            for place in points:
                if ending[place] + starting[place] - 1 >= length:
                    opened[place] = level
    return opened


def few_levels(rng, shape, dtype):
    return rng.choice(random_image(rng, (1, 3), dtype).ravel(), shape)


def test_the_cones():
    steps = [set(map(tuple, cone.offsets.tolist())) for cone in mm.path_cones(np.zeros((2, 2)))]
    assert steps == [
        {(-1, 1), (0, 1), (1, 1)},
        {(0, -1), (1, -1), (1, 0)},
        {(1, -1), (1, 0), (1, 1)},
        {(0, 1), (1, 1), (1, 0)},
    ]
    assert sorted(map(len, mm.path_cones(np.zeros((2, 2, 2))))) == [7] * 4 + [9] * 9


@quick(30)
@given(generators, shapes, st.sampled_from(["bool", *DTYPES]), lengths, gaps)
def test_the_definition(rng, shape, dtype, length, gap):
    image = few_levels(rng, shape, dtype)
    assert_same(mm.robust_path_opening(image, length, gap), by_definition(image, length, gap))
    assert_same(mm.path_opening(image, length), mm.robust_path_opening(image, length, 0))


@pytest.mark.parametrize(("length", "gap"), [(3, 0), (6, 1), (7, 2)])
def test_the_definition_in_a_volume(length, gap):
    image = np.random.default_rng(length).choice(np.uint8([0, 1, 2]), (3, 4, 5), p=[0.75, 0.2, 0.05])
    want = by_definition(image, length, gap)
    assert 0 < want.sum() < image.sum()
    assert_same(mm.robust_path_opening(image, length, gap), want)


@quick(15)
@given(generators, shapes, lengths, gaps)
def test_the_laws(rng, shape, length, gap):
    image, other = rng.integers(0, 6, (2, *shape), np.uint8)
    opened = mm.robust_path_opening(image, length, gap)
    assert (opened <= image).all()
    assert_same(mm.robust_path_opening(opened, length, gap), opened)
    assert (opened <= mm.robust_path_opening(np.maximum(image, other), length, gap)).all()
    assert_same(mm.robust_path_opening(opened, length + 2, gap), mm.robust_path_opening(image, length + 2, gap))
    assert (opened <= mm.robust_path_opening(image, length, gap + 1)).all()
    assert_same(mm.robust_path_opening(np.rot90(image), length, gap), np.rot90(opened))
    assert_same(mm.robust_path_closing(~image, length, gap), ~opened)
    assert_same(mm.path_closing(~image, length), ~mm.path_opening(image, length))


@pytest.mark.parametrize(("shape", "gap"), [((40, 45), 0), ((40, 45), 2), ((12, 11, 13), 1)])
def test_tiles_and_a_lack_of_memory_change_nothing(shape, gap, monkeypatch):
    image = np.random.default_rng(0).integers(0, 255, shape, np.uint8)
    want = mm.robust_path_opening(image, 6, gap)
    for name in ("_TILE_PIXELS", "_LEAST_TILE_IN_REACHES", "_MOST_KEPT_BYTES", "_SHARED_PIXELS"):
        monkeypatch.setattr(kernel, name, 1)
    assert_same(mm.robust_path_opening(image, 6, gap), want)


def test_a_length_beyond_the_image_takes_no_time():
    assert_same(mm.path_opening(np.arange(3, 15).reshape(3, 4), 10**6), np.full((3, 4), 3))


def test_it_hears_a_stop():
    switch = Cancellation()
    switch.cancel()
    with switch.watching(), pytest.raises(Cancelled):
        kernel.path_opening(np.eye(5), 3)
