import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from morphloom.engine.errors import MorphloomError
from morphloom.engine.kernel.density.shells import density, directional_contour, from_shells, shells
from morphloom.engine.kernel.elements.element import Element
from morphloom.engine.kernel.runtime import compile_policy
from support import reference
from support.reference import assert_same
from support.strategies import binary_images, elements, generators, quick

ANTERIOR = Element(np.ones((2, 2)))
adjacencies = elements(max_side=4).filter(lambda element: element.offsets.any())
jobs = st.tuples(binary_images(), adjacencies) | st.tuples(
    binary_images(3, 8), adjacencies | elements(3, 3, with_origin=True).filter(lambda element: len(element) > 1)
)


@pytest.fixture(params=["scans", "erosions"])
def either_way(request, monkeypatch):
    monkeypatch.setattr(compile_policy, "worth_compiling", lambda *_, **__: request.param == "scans")


@quick(80)
@given(job=jobs)
def test_density_counts_the_erosions_that_remove_a_pixel(either_way, job):
    image, adjacency = job
    want, layer = np.zeros(image.shape, np.int32), image
    while layer.any():
        want += layer
        layer = layer & reference.erode(layer, adjacency, "zero")
    assert_same(density(image, adjacency), want)
    assert_same(directional_contour(image, adjacency), want == 1)


@quick(60)
@given(job=jobs)
def test_the_shells_give_back_the_set(job):
    image, adjacency = job
    assert_same(from_shells(shells(image, adjacency), adjacency), image)


@quick(60)
@given(job=jobs, rng=generators)
def test_any_densities_run_down_within_the_image(job, rng):
    image, adjacency = job
    seeds = (image & (rng.random(image.shape) < 0.1)) * rng.integers(-1, 9, image.shape)
    want = seeds
    for _ in range(8):
        want = np.maximum(want, reference.dilate(want.clip(0), adjacency).clip(0) - 1)
    assert_same(from_shells(seeds, adjacency), want > 0)


def test_a_square_has_one_shell_at_its_far_corner():
    want = np.zeros((9, 9), np.int32)
    want[6, 6] = 5
    assert_same(shells(np.pad(np.ones((5, 5), bool), 2), ANTERIOR), want)


@pytest.mark.parametrize("huge", [np.uint64(2**64 - 1), np.inf])
def test_a_huge_density_covers_all_it_can_reach(huge):
    assert from_shells(np.array([[0, 0, huge, 0]], type(huge)), ANTERIOR).tolist() == [[True, True, True, False]]


def test_bad_input_is_named():
    with pytest.raises(MorphloomError, match="besides its origin"):
        density(np.ones((3, 3), bool), Element([[1]]))
    with pytest.raises(MorphloomError, match="whole numbers"):
        from_shells(np.full((3, 3), 1.5), ANTERIOR)
