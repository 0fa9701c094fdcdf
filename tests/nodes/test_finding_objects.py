"""Find Objects, Grow Objects, Find Spots and their kin, on drawn scenes with known answers."""

import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal
from scipy.sparse.csgraph import dijkstra

from morphloom import nodes as mm
from morphloom.engine.kernel.runtime import compile_policy


@pytest.fixture(autouse=True)
def without_compiling():
    with compile_policy.forcing(False):
        yield


def noisy(light, sigma=3):
    return np.rint(light + np.random.default_rng(0).normal(100, sigma, light.shape)).astype(np.uint16)


def distances(shape, centre, steps=None):
    offsets = np.moveaxis(np.indices(shape), 0, -1) - centre
    return np.linalg.norm(offsets * (steps or 1), axis=-1)


def diameters(labels):
    return np.sort(mm.measure_objects(labels)["equivalent_diameter"])


DISCS = noisy(80 * np.asarray(mm.drawing("disk 20 20 10; disk 20 37 10; disk 20 60 5; -disk 20 20 2", 40, 72)))


def test_objects_are_filled_split_and_sized():
    assert_allclose(diameters(mm.find_objects(DISCS)), [10, 20, 20], atol=1.6)
    assert mm.find_objects(DISCS, split="none").max() == 2
    assert mm.find_objects(DISCS, split="none", fill_holes=False)[20, 20] == 0
    assert_array_equal(mm.find_objects(1000 - DISCS, objects="dark"), mm.find_objects(DISCS))


def test_sizes_are_in_the_unit_of_the_pixel_size():
    image = mm.set_pixel_size(DISCS, 0.25)
    assert [mm.find_objects(image, *bounds).max() for bounds in ((1, 9), (4, 9), (1, 4))] == [3, 2, 1]


def test_a_fixed_level_is_in_grey_levels():
    image = noisy(np.asarray(mm.drawing("disk 15 15 8", 30, 60)) * 50 + mm.drawing("disk 15 45 8", 30, 60) * 150)
    assert [mm.find_objects(image, level=level).max() for level in (130, 200, 300)] == [2, 1, 0]
    assert [mm.find_objects(400 - image, objects="dark", level=level).max() for level in (270, 200)] == [2, 1]


def test_brightness_splits_what_has_no_neck():
    light = sum(150 * np.exp(-(distances((40, 60), (20, x)) ** 2) / 50) for x in (23, 37))
    assert [mm.find_objects(noisy(light), level=115, split=by).max() for by in ("shape", "brightness")] == [1, 2]


def test_a_mask_that_is_all_object_is_one_object():
    for split in ("shape", "brightness", "none"):
        assert mm.find_objects(DISCS, level=0, contrast=0, outline=0, split=split).min() == 1


def test_balls_in_thick_planes():
    inside = np.minimum(*(distances((12, 24, 38), (6, 12, x), (2, 1, 1)) for x in (12, 26))) <= 8
    labels = mm.find_objects(mm.set_pixel_size(noisy(80 * inside), 0.5, depth=1))
    assert_allclose(diameters(labels), [8, 8], atol=1)


@pytest.mark.parametrize("vignette", [0, 60])
def test_a_frame_of_noise_has_nothing(vignette):
    frame = noisy(vignette * (1 - (distances((128, 128), (64, 64)) / 90) ** 2), 5)
    for side in ("bright", "dark"):
        assert not mm.find_objects(frame, objects=side).any()
        assert not mm.find_spots(frame, objects=side).any()


def two_cells():
    seeds = np.zeros((30, 60), np.int32)
    seeds[13:17, 12:16], seeds[13:17, 40:44] = 4, 9
    body = np.zeros(seeds.shape)
    body[6:24, 5:55] = 80
    return seeds, body


def test_cells_meet_at_the_gap_or_the_membrane():
    seeds, body = two_cells()
    for wall in (30, 160):
        body[6:24, 23:26] = wall
        cells = mm.grow_objects(seeds, noisy(body))
        assert set(cells[15, 6:23]) == {4}
        assert set(cells[15, 26:54]) == {9}
        assert not cells[:4].any()
    assert mm.grow_objects(seeds, noisy(body), guidance=0)[15, 27:29].tolist() == [4, 9]


def test_membranes_alone_outline_cells():
    seeds, body = two_cells()
    body[8:22, 7:23] = body[8:22, 26:53] = 0
    cells = mm.grow_objects(seeds, noisy(body), level=130, fill_holes=True)
    assert (set(cells[8:22, 7:23].flat), set(cells[8:22, 26:53].flat)) == ({4}, {9})


@pytest.mark.parametrize("shape", [(6, 7), (3, 4, 5)])
def test_a_pixel_goes_to_the_seed_with_the_cheapest_path(shape):
    image, steps = np.random.default_rng(0).uniform(0, 9, shape), (2, 1, 1)[-len(shape) :]
    places = np.argwhere(np.ones(shape))
    apart = abs(places[:, None] - places)
    costs = np.linalg.norm(apart * steps, axis=2) + abs(image.ravel()[:, None] - image.ravel()) * 6 / 4
    seeds = np.zeros(shape, np.int32)
    seeds.flat[[0, 17, 40]] = 5, 2, 8
    paths = dijkstra(np.where(apart.max(axis=2) == 1, costs, 0), indices=[0, 17, 40])
    scaled = mm.set_pixel_size(image, 1, height=steps[-2], depth=2)
    for compiled in (False, True):
        with compile_policy.forcing(compiled):
            got = mm.propagate_labels(seeds, scaled, guidance=6, contrast=4)
        assert_array_equal(got.ravel(), np.array([5, 2, 8])[paths.argmin(axis=0)])


def test_growth_stops_at_the_distance_and_keeps_the_seeds():
    seeds, body = two_cells()
    cells = mm.grow_objects(seeds, mm.set_pixel_size(noisy(body), 0.5), distance=1.5)
    assert_array_equal(cells, mm.expand_labels(seeds, 3))
    assert_array_equal(mm.grow_objects(seeds, noisy(0 * body)), seeds)
    assert_array_equal(mm.grow_objects(seeds, noisy(body), level=300), seeds)
    assert not mm.grow_objects(0 * seeds, noisy(body)).any()


def test_a_cell_grows_from_a_nucleus_that_is_dark_in_its_stain():
    seeds, body = two_cells()
    body[12:18, 11:17] = body[12:18, 39:45] = 0
    assert (mm.grow_objects(seeds, noisy(body), smoothing=0)[7:23, 6:22] == 4).all()


def test_a_remainder_in_pieces_keeps_its_label():
    cut = np.array([[0, 1, 0, 0, 0, 0]])
    assert mm.subtract_objects(np.array([[1, 1, 1, 0, 1, 1]], bool), cut).tolist() == [[1, 0, 1, 0, 2, 2]]
    lone = mm.subtract_objects(np.array([[7, 7, 7, 0, 3, 3]], np.uint8), np.array([[0, 1, 0, 0, 2, 2]]))
    assert mm.measure_objects(lone)["label"].tolist() == [7]


def test_a_ring_is_calibrated_in_a_volume():
    point = np.zeros((7, 11, 11), np.int32)
    point[3, 5, 5] = 6
    away = distances(point.shape, (3, 5, 5), (1, 0.5, 0.5))
    ring = mm.rings(mm.set_pixel_size(point, 0.5, depth=1), 1.5, gap=0.5)
    assert_array_equal(ring, 6 * ((away > 0.5) & (away <= 2)))


def test_spots_on_a_step_are_found_and_the_step_is_not():
    centres = [(10, 10), (10, 17), (30, 45), (20, 52)]
    light = sum(80 * np.exp(-(distances((40, 64), centre) ** 2) / 4.5) for centre in centres)
    light[:, 32:] += 200
    spots = mm.find_spots(noisy(light))
    assert spots.max() == 4
    assert sorted(spots[centre] for centre in centres) == [1, 2, 3, 4]
    assert mm.find_spots(noisy(light), mask=np.indices(light.shape)[1] > 32).max() == 2
    assert mm.find_spots(1000 - noisy(light), objects="dark").max() == 4
    assert mm.find_spots(noisy(light), height=90).max() == 0


def test_spots_above_each_other_are_two():
    light = sum(120 * np.exp(-(distances((14, 20, 20), (z, 10, 10), (2, 1, 1)) ** 2) / 6) for z in (4, 9))
    table = mm.measure_objects(mm.find_spots(mm.set_pixel_size(noisy(light), 0.1, depth=0.2), 0.5))
    assert_allclose(table["centroid_z"], [0.8, 1.8], atol=0.05)
