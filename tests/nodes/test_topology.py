import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import ndimage
from skimage import measure

from morphloom import nodes as mm
from morphloom.engine.kernel.elements import shapes
from morphloom.engine.kernel.measure import topology
from morphloom.engine.kernel.runtime import compile_policy
from support.strategies import binary_images, generators, quick

RINGS = mm.drawing("box 1 1 9 9; -box 2 2 7 7; box 3 3 3 3; -box 4 4 1 1; box 7 7 1 1; box 0 12 2 2", 11, 15)


@pytest.fixture(autouse=True)
def without_compiling():
    with compile_policy.forcing(False):
        yield


def counts(image, diagonals):
    """Objects, pieces of background and the Euler number, by SciPy and scikit-image."""
    padded, links = np.pad(image, 1), (image.ndim, 1) if diagonals else (1, image.ndim)
    pieces = [
        ndimage.label(part, ndimage.generate_binary_structure(image.ndim, link))[1]
        for part, link in zip((padded, ~padded), links, strict=True)
    ]
    return (*pieces, measure.euler_number(padded, links[0]))


def test_the_tree_of_nested_rings():
    tree = mm.adjacency_tree(RINGS)
    assert list(tree.rows()) == [
        (0, -1, "background", 0, 80),
        (1, 0, "object", 1, 4),
        (2, 0, "object", 1, 32),
        (3, 2, "hole", 2, 39),
        (4, 3, "object", 3, 8),
        (5, 4, "hole", 4, 1),
        (6, 3, "object", 3, 1),
    ]
    assert np.asarray(tree.objects)[4, :6].tolist() == [0, 2, 3, 4, 5, 4]


@quick(40)
@given(binary_images() | binary_images(3, 7), st.booleans())
def test_trees_and_euler_numbers_agree_with_the_peers(image, diagonals):
    objects, gaps, euler = counts(image, diagonals)
    regions, parents, depths = topology.adjacency_tree(image, diagonals)
    assert (np.count_nonzero(depths % 2), len(depths)) == (objects, objects + gaps)
    assert np.array_equal(depths[regions] % 2, image)
    assert np.array_equal(depths[1:], depths[parents[1:]] + 1)
    assert topology.euler_number(image, diagonals) == euler


@quick(150)
@given(generators, st.sampled_from([2, 3]), st.booleans())
def test_a_point_is_simple_if_removing_it_changes_no_count(rng, ndim, diagonals):
    block, centre = rng.random((3,) * ndim) < rng.random(), (1,) * ndim
    block[centre] = True
    without = block.copy()
    without[centre] = False
    # Among the 26 neighbours a tunnel can be swapped for another, so the complement has to agree as well.
    unchanged = counts(block, diagonals) == counts(without, diagonals)
    unchanged &= counts(~block, not diagonals) == counts(~without, not diagonals)
    assert topology.simple_points(block, diagonals)[centre] == unchanged


def test_homotopy_compares_the_nesting_and_not_just_the_counts():
    ring = "box 0 0 5 5; -box 1 1 3 3"
    inside, beside = (mm.drawing(f"{ring}; box 2 {column} 1 1", 5, 8) for column in (2, 7))
    assert mm.euler_number(inside) == mm.euler_number(beside)
    assert not mm.homotopic(inside, beside)
    assert mm.homotopic(RINGS, np.kron(RINGS.T[::-1], np.ones((2, 3), bool)))


def test_a_torus_is_no_ball():
    torus = np.stack([mm.drawing("box 0 0 5 5; -box 2 2 1 1", 5, 5)] * 2)
    assert mm.euler_number(torus) == 0
    assert not mm.homotopic(torus, np.ones((2, 5, 5), bool))


def test_the_element_sets_the_connectivity():
    diamond = shapes.cross().matrix ^ np.pad([[True]], 1)
    assert (mm.euler_number(diamond), mm.euler_number(diamond, mm.cross())) == (0, 4)
    with pytest.raises(mm.MorphloomError, match="square"):
        mm.euler_number(diamond, mm.disk(2))


def test_umbra_and_top_surface_undo_each_other():
    image = np.random.default_rng(0).integers(-5, 9, (4, 3))
    np.testing.assert_array_equal(mm.top_surface(mm.umbra(image, -5), -5), image)
    np.testing.assert_array_equal(mm.top_surface(mm.umbra(image)), np.maximum(image, -1))
    with pytest.raises(mm.MorphloomError, match="closer"):
        mm.umbra(np.array([[0, np.inf]]))
