"""Skeletons, branches, thickness, geodesic diameters and densities, against their definitions."""

import math

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import ndimage
from scipy.sparse.csgraph import dijkstra
from skimage.measure import euler_number

from morphloom import nodes as mm
from morphloom.engine.kernel.measure import geodesic_diameter
from morphloom.engine.kernel.runtime import compile_policy
from support.scenes import blobs, discs, in_2d_and_3d, structure, touching_labels
from support.strategies import generators, quick

shapes = st.sampled_from([(13, 17), (1, 19), (5, 6, 7)])
steps = st.tuples(*[st.sampled_from([1, 3, 10, 25])] * 3)  # in tenths


@pytest.fixture(autouse=True)
def without_compiling():
    with compile_policy.forcing(False):
        yield


def scene(rng, shape):
    return blobs(shape, int(rng.integers(1000)), rng.choice([0.4, 0.7, 0.93]))


def scaled(image, tenths):
    depth, height, width = np.divide(tenths, 10)
    return mm.set_pixel_size(image, width, height=height, depth=depth)


def drawn(text):
    return np.array([[cell == "#" for cell in row] for row in text.split()])


def topology(image):
    padded = np.pad(image, 1)
    return ndimage.label(padded, structure(image.ndim))[1], ndimage.label(~padded)[1], euler_number(padded, image.ndim)


def offsets_between(pixels):
    return abs(pixels[:, None] - pixels[None])


# The long rows cross from one packed word into the next.
@quick(15)
@given(generators, st.sampled_from([(9, 120), (1, 19), (7, 8, 9), (4, 4, 64)]), steps)
def test_a_skeleton_is_thin_and_keeps_the_topology(rng, shape, tenths):
    image = scaled(scene(rng, shape), tenths)
    skeleton = mm.skeletonize(image)
    assert not (skeleton & ~image).any()
    assert topology(skeleton) == topology(image)
    assert np.array_equal(mm.skeletonize(skeleton), skeleton)
    neighbours = ndimage.correlate(np.array(skeleton, int), structure(len(shape)), mode="constant") - 1
    assert (neighbours[mm.simple_points(skeleton)] == 1).all()


@pytest.mark.parametrize("axis", range(3))
def test_a_bar_of_even_width_keeps_its_axis(axis):
    skeleton = np.moveaxis(mm.skeletonize(np.moveaxis(np.pad(np.ones((20, 4, 4), bool), 1), 0, axis)), axis, 0)
    assert 16 <= skeleton.sum() == skeleton[:, 2:4, 2:4].any(axis=(1, 2)).sum()


@pytest.mark.parametrize("depth", [1, 2])
def test_a_slanted_tube_gives_one_centred_branch(depth):
    places = np.moveaxis(np.indices((20 // depth, 22, 26)), 0, -1) * (depth, 1, 1) - (9.7, 10.4, 12.2)
    direction = np.array([2, 3, 6]) / 7
    off_axis = np.linalg.norm(places - (places @ direction).clip(-9, 9)[..., None] * direction, axis=-1)
    tube = mm.set_pixel_size(off_axis < 3.5, 1, depth=depth)
    skeleton = mm.skeletonize(tube)
    table = mm.measure_branches(skeleton, tube, stride=6)
    assert off_axis[skeleton].max() < 1.6
    assert table["kind"].tolist() == ["isolated"]
    assert (table["length"], table["mean_thickness"]) == (pytest.approx(18, abs=3), pytest.approx(7, abs=1))
    assert table["tortuosity"] < 1.04 < mm.measure_branches(skeleton)["tortuosity"]


NETWORK = drawn("""
    ..#...#.........#.
    ..#...#...###..#.#
    ###########.#...#.
    ..........###.....
    ###..#............
""")


def test_the_kinds_and_lengths_of_branches():
    table = mm.measure_branches(mm.set_pixel_size(NETWORK, 2, "mm", height=3))
    ring = pytest.approx(4 * math.hypot(2, 3))
    rows = [("end", 4), ("end", 6), ("end", 6), ("isolated", 4), ("link", 8), ("link", 8), ("loop", ring), ("loop", 20)]
    assert sorted(zip(table["kind"], table["length"], strict=True)) == rows
    assert np.array_equal(np.isnan(table["tortuosity"]), table["kind"] == "loop")
    assert [table[name][0] for name in ("start_x", "start_y", "end_x", "end_y")] == [4, 0, 4, 6]
    assert table.objects.array[0, 2] == table["label"][0]
    assert table.units["length"] == "mm"


@in_2d_and_3d
def test_branches_agree_with_measure_skeleton_and_pruning_keeps_the_topology(shape):
    skeleton = mm.skeletonize(blobs(shape, 3, 0.5))
    counts = mm.measure_skeleton(skeleton)["branches"]
    assert np.array_equal(np.bincount(mm.measure_branches(skeleton)["skeleton"], minlength=len(counts) + 1)[1:], counts)
    pruned = mm.prune_branches(skeleton, 1000, repeat=True)
    assert topology(pruned) == topology(skeleton)
    assert "end" in mm.measure_branches(skeleton)["kind"]
    assert "end" not in mm.measure_branches(pruned)["kind"]


def test_pruning_takes_whole_branches_by_their_true_length():
    skeleton = mm.set_pixel_size(drawn("....#.... ....#.... ####.#### ........."), 1, height=2)
    assert np.array_equal(mm.prune_branches(skeleton, 2), skeleton)
    assert np.array_equal(mm.prune_branches(skeleton, 3), drawn("......... ....#.... ####.#### ........."))
    assert mm.prune_branches(skeleton, 2, calibrated=False).sum() == 9
    assert mm.prune_branches(skeleton, 99).sum() == 5


def test_branches_of_what_is_no_skeleton():
    assert len(mm.measure_branches(np.zeros((3, 5), bool), np.zeros((3, 5), bool))) == 0
    with pytest.warns(mm.MorphloomWarning, match="Skeletonize"):
        mm.measure_branches(np.ones((5, 5), bool))
    with pytest.raises(mm.MorphloomError, match="leaves the objects"):
        mm.measure_branches(NETWORK, ~NETWORK)


def largest_balls(image, distances):
    radii = distances[:, ~image.ravel()].min(axis=1)
    return ((distances < radii) * radii).max(axis=1).reshape(image.shape)


@quick(20)
@given(generators, shapes, steps)
def test_thickness_and_the_opening_transform_are_exact(rng, shape, tenths):
    image = scene(rng, shape)
    offsets = offsets_between(np.argwhere(np.ones(shape)))
    squares = ((offsets * tenths[-len(shape) :]) ** 2).sum(axis=-1)
    assert np.allclose(mm.local_thickness(scaled(image, tenths)), np.sqrt(largest_balls(image, squares)) / 5)
    assert np.array_equal(mm.opening_transform(image, "city-block"), largest_balls(image, offsets.sum(axis=-1)))
    assert np.array_equal(mm.opening_transform(image, "chessboard"), largest_balls(image, offsets.max(axis=-1)))


@pytest.mark.parametrize("border", ["neutral", "zero"])
def test_the_opening_transform_holds_every_opening(border):
    image = blobs((20, 24), 1, 0.85)
    for radius in range(4):
        for metric, element in (("city-block", mm.diamond(radius)), ("chessboard", mm.square(2 * radius + 1))):
            assert np.array_equal(
                mm.opening_transform(image, metric, border) > radius, mm.opening(image, element, border)
            )


def test_thickness_without_background_or_without_objects():
    endless = mm.local_thickness(np.ones((2, 5), bool))
    assert np.isinf(endless).all()
    with pytest.raises(mm.MorphloomError, match="no background"):
        mm.thickness_distribution(endless)
    assert len(mm.thickness_distribution(mm.local_thickness(np.zeros((2, 5), bool)))) == 0


@quick(10)
@given(generators, shapes, steps)
def test_the_geodesic_diameter_is_the_longest_shortest_path(rng, shape, tenths):
    labels = touching_labels(shape, int(rng.integers(1000)))
    table = mm.geodesic_diameter(scaled(labels, tenths))
    for name, length in zip(table["label"], table["geodesic_diameter"], strict=True):
        offsets = offsets_between(np.argwhere(labels == name))
        paths = dijkstra(np.linalg.norm(offsets * tenths[-len(shape) :], axis=-1) / 10 * (offsets.max(axis=-1) == 1))
        assert length == pytest.approx(paths[np.isfinite(paths)].max())


def test_a_hairpin_is_longer_than_its_ends_are_apart():
    table = mm.geodesic_diameter(drawn(".#. #.# #.# #.#"))
    assert list(table.rows()) == [pytest.approx((1, 4 + 2 * math.sqrt(2), 2, 2 + math.sqrt(2)))]


@in_2d_and_3d
@pytest.mark.parametrize("diagonals", [True, False])
def test_densities_of_objects_clear_of_the_edge_are_their_totals_over_the_volume(shape, diagonals):
    image, element = scaled(np.pad(blobs(shape), 2), (30, 10, 5)), mm.element(structure(len(shape), diagonals))
    volume = np.prod(np.subtract(image.shape, 1) * image.pixel_size.spacing)
    fraction, boundary, euler = next(mm.measure_densities(image, element=element).rows())
    assert fraction == image.mean()
    assert boundary * volume == pytest.approx(
        list(mm.measure_objects(image, measures=["perimeter"]).columns.values())[1].sum()
    )
    assert euler * volume == pytest.approx(mm.euler_number(image, element))


def test_the_cut_faces_of_a_sample_are_no_surface():
    rods = np.tile(discs((16, 16), [(7.5, 7.5)], 5), (9, 1, 1))
    table = mm.measure_densities(rods)
    assert table["surface_density"] == pytest.approx(2 * math.pi * 5 / 15**2, rel=0.03)
    assert table["euler_density"] == 0
    assert table.units["surface_density"] == "1/px"
    sample = np.pad(np.ones(rods.shape, bool), 2)
    assert list(mm.measure_densities(np.pad(rods, 2), sample).rows()) == list(table.rows())
    with pytest.raises(mm.MorphloomError, match="less than two pixels"):
        mm.measure_densities(rods[:1])


def test_a_search_that_is_cut_short_says_so(monkeypatch):
    monkeypatch.setattr(geodesic_diameter, "_QUICK_STEPS", 0)
    ring = discs((15, 15), [(7, 7)], 7) & ~discs((15, 15), [(7, 7)], 5)
    with pytest.warns(mm.MorphloomWarning, match="cut short for 1 of 1"):
        quick_length = mm.geodesic_diameter(ring)["geodesic_diameter"]
    assert quick_length <= mm.geodesic_diameter(ring, exact=True)["geodesic_diameter"]
