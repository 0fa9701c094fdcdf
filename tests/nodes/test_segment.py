import heapq
import itertools

import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal
from scipy import ndimage
from skimage import graph, morphology, segmentation

from morphloom import nodes as mm
from morphloom.engine.kernel.runtime import cancellation, compile_policy
from morphloom.engine.kernel.segment import area_opening, euclidean
from support.scenes import blobs, discs, either_way, grey, in_2d_and_3d, relief, structure

__all__ = ["either_way"]
both_connectivities = pytest.mark.parametrize("diagonals", [False, True])


@in_2d_and_3d
@both_connectivities
def test_label_numbers_as_scipy_does(shape, diagonals, either_way):
    image = np.random.default_rng(0).random(shape) < (0.45 if len(shape) == 2 else 0.15)
    matrix = structure(len(shape), diagonals)
    assert_array_equal(mm.label(image, mm.element(matrix)), ndimage.label(image, matrix)[0])


@pytest.mark.parametrize("seed", range(12))
def test_any_element_is_a_connectivity(seed):
    rng = np.random.default_rng(seed)
    image, element = rng.random((9, 12)) < 0.3, mm.element(rng.random((3, 5)) < 0.5, rng.integers(-1, 4, 2).tolist())
    steps = np.vstack([element.offsets, -element.offsets, [[0, 0]]])
    want = np.zeros(image.shape, int)
    for start in np.argwhere(image):
        stack, name = [start], want.max() + 1
        while stack:
            y, x = stack.pop()
            if 0 <= y < 9 and 0 <= x < 12 and image[y, x] and not want[y, x]:
                want[y, x] = name
                stack += list(steps + np.array([y, x]))
    assert_array_equal(mm.label(image, element), want)


def test_a_flat_element_labels_a_volume_plane_by_plane():
    assert mm.label(np.ones((5, 6, 7), bool), mm.square(3))[:, 0, 0].tolist() == [1, 2, 3, 4, 5]


def test_a_grid_of_dots_keeps_every_label_in_a_file(tmp_path):
    dots = np.zeros((514, 514), bool)
    dots[::2, ::2] = True
    labels = mm.label(dots)
    assert_array_equal(labels[dots], np.arange(1, 66050))
    mm.write_image(tmp_path / "dots.tif", labels)
    assert_array_equal(mm.relabel(tmp_path / "dots.tif"), labels)


def opened_level_by_level(image, size, matrix, bottom):
    result = np.full_like(image, bottom)
    for level in np.unique(image):
        labels = ndimage.label(image >= level, matrix)[0]
        result[(labels > 0) & (np.bincount(labels.ravel())[labels] >= size)] = level
    return result


@in_2d_and_3d
@both_connectivities
def test_area_filters_match_scikit_image(shape, diagonals, either_way):
    image, element, steps = grey(shape), mm.element(structure(len(shape), diagonals)), len(shape) if diagonals else 1
    assert_array_equal(mm.area_opening(image, 25, element), morphology.area_opening(image, 25, steps))
    assert_array_equal(mm.area_closing(image, 25, element), morphology.area_closing(image, 25, steps))
    assert_array_equal(mm.area_opening(image > 150, 25, element), mm.area_opening(image, 25, element) > 150)


@pytest.mark.parametrize("dtype", ["int8", "uint16", "int64", "float32"])
@pytest.mark.parametrize("size", [0, 2, 7.5, 120, 121])
def test_area_opening_is_its_definition_in_any_type(dtype, size):
    image = (np.random.default_rng(1).integers(0, 6, (10, 12)) - 3 * (dtype[0] != "u")).astype(dtype)
    bottom = -np.inf if dtype == "float32" else np.iinfo(dtype).min
    opened = mm.area_opening(image, size)
    assert opened.dtype == image.dtype
    assert_array_equal(opened, opened_level_by_level(image, size, structure(2), bottom))


def test_strips_of_an_area_opening_meet_without_a_seam(monkeypatch):
    monkeypatch.setattr(area_opening, "_WORTH_SHARING", 1)
    monkeypatch.setattr(area_opening, "thread_count", lambda: 3)
    image = np.random.default_rng(2).integers(0, 3, (60, 40), np.uint8)
    for matrix in (structure(2, False), np.array([[0, 1, 0]] * 3)):
        assert_array_equal(mm.area_opening(image, 5, mm.element(matrix)), opened_level_by_level(image, 5, matrix, 0))


def test_single_pixels_leave_a_mask_of_bytes():
    assert mm.area_opening(np.array([1, 0, 1, 1, 1], np.uint8), 2).tolist() == [0, 0, 1, 1, 1]


def random_markers(shape, count=7):
    markers = np.zeros(shape, np.int32)
    markers.flat[np.random.default_rng(3).choice(markers.size, count, replace=False)] = np.arange(1, count + 1) * 5
    return markers


def flooded_from_a_heap(image, markers):
    labels, clock = markers.copy(), itertools.count()
    heap = sorted((image[y, x], next(clock), y, x) for y, x in np.argwhere(markers))
    while heap:
        level, _, y, x = heapq.heappop(heap)
        for v, u in ((y - 1, x), (y, x - 1), (y, x + 1), (y + 1, x)):
            if 0 <= v < image.shape[0] and 0 <= u < image.shape[1] and not labels[v, u]:
                labels[v, u] = labels[y, x]
                heapq.heappush(heap, (max(level, image[v, u]), next(clock), v, u))
    return labels


@in_2d_and_3d
@both_connectivities
def test_watershed_matches_scikit_image(shape, diagonals, either_way):
    image, markers, matrix = relief(shape), random_markers(shape), structure(len(shape), diagonals)
    for mask in (None, blobs(shape, 5, 0.8)):
        want = segmentation.watershed(image, markers, matrix, mask=mask)
        assert_array_equal(mm.watershed(image, markers, mask, mm.element(matrix)), want)


@pytest.mark.parametrize("dtype", ["bool", "uint8", "int16", "float32"])
def test_watershed_shares_plateaus_first_come_first_served(dtype):
    image, markers = (grey((25, 30), top=4, dtype=int) - 2 * (dtype != "uint8")).astype(dtype), random_markers((25, 30))
    assert_array_equal(mm.watershed(image, markers), flooded_from_a_heap(image, markers))


@in_2d_and_3d
@both_connectivities
def test_watershed_lines_part_connected_basins(shape, diagonals):
    image, matrix = relief(shape), structure(len(shape), diagonals)
    markers, count = ndimage.label(morphology.local_minima(image))
    basins = np.asarray(mm.watershed(image, markers, element=mm.element(matrix), lines=True))
    assert ndimage.label(basins, matrix)[1] == count
    assert_array_equal(basins[markers > 0], markers[markers > 0])
    lowest = ndimage.minimum_filter(np.where(basins, basins, count + 1), footprint=matrix)
    highest = ndimage.maximum_filter(basins, footprint=matrix)
    assert ((lowest < highest) | (highest == 0))[basins == 0].all()
    assert (basins == mm.watershed(image, markers, element=mm.element(matrix)))[basins > 0].mean() > 0.9


def test_watershed_takes_any_markers():
    image = np.array([[0, 1, 5, 0]], np.uint8)
    assert mm.watershed(image, np.array([[-4, 0, 0, 2**40]])).tolist() == [[-4, -4, 2**40, 2**40]]
    assert mm.watershed(image, np.array([[255, 0, 0, 255]], np.uint8)).tolist() == [[1, 1, 2, 2]]
    assert not mm.watershed(image, np.zeros((1, 4), int)).any()
    with pytest.raises(mm.MorphloomError, match="differ in size"):
        mm.watershed(image, np.ones((2, 4), int))
    with pytest.raises(mm.MorphloomError, match="To Grey"):
        mm.watershed(np.zeros((2, 2, 3)), np.ones((2, 2), int))


@in_2d_and_3d
def test_distances_match_scipy(shape, either_way):
    image, steps = blobs(shape, share=0.8), (3.0, 0.7, 0.5)[-len(shape) :]
    assert_array_equal(mm.distance_transform(image), ndimage.distance_transform_edt(image).astype(np.float32))
    scaled = mm.set_pixel_size(image, 0.5, height=0.7, depth=3)
    assert_allclose(mm.distance_transform(scaled), ndimage.distance_transform_edt(image, steps), 1e-6)
    assert_array_equal(mm.distance_transform(scaled, calibrated=False), mm.distance_transform(image))
    inner = (slice(1, -1),) * len(shape)
    for metric, peer in (("city-block", "taxicab"), ("chessboard", "chessboard")):
        assert_array_equal(mm.distance_transform(image, metric), ndimage.distance_transform_cdt(image, peer))
        framed = ndimage.distance_transform_cdt(np.pad(image, 1), peer)[inner]
        assert_array_equal(mm.distance_transform(image, metric, "zero"), framed)


def test_threads_share_the_lines_of_a_distance_transform(monkeypatch):
    monkeypatch.setattr(euclidean, "_WORTH_SHARING", 1)
    monkeypatch.setattr(euclidean, "thread_count", lambda: 3)
    image = blobs((5, 7, 11), share=0.9)
    assert_allclose(mm.distance_transform(image), ndimage.distance_transform_edt(image), 1e-6)


@pytest.mark.parametrize("metric", ["euclidean", "city-block", "chessboard"])
def test_distances_have_no_ceiling(metric):
    assert np.isinf(mm.distance_transform(np.ones((3, 3), bool), metric)).all()
    assert_array_equal(mm.distance_transform(np.arange(9000) > 0, metric), np.arange(9000))


@in_2d_and_3d
def test_geodesic_distances_match_scikit_image(shape, either_way):
    mask, steps = blobs(shape, share=0.5), (3.0, 0.7, 0.5)[-len(shape) :]
    marker = (random_markers(shape) > 0) & mask
    costs, starts = np.where(mask, 1.0, -1), np.argwhere(marker)
    peers = {
        "quasi-euclidean": graph.MCP_Geometric(costs, sampling=steps).find_costs(starts)[0],
        "city-block": graph.MCP(costs, fully_connected=False).find_costs(starts)[0] - 1,
        "chessboard": graph.MCP(costs).find_costs(starts)[0] - 1,
    }
    scaled = mm.set_pixel_size(mask, 0.5, height=0.7, depth=3)
    for metric, want in peers.items():
        assert_allclose(mm.geodesic_distance(marker, scaled, metric), np.where(mask, want, 0), 1e-6)


@in_2d_and_3d
@pytest.mark.parametrize("dtype", ["uint8", "int16", "float64"])
def test_extrema_match_scikit_image(shape, dtype):
    image, cross = (grey(shape, top=20) + 10).astype(dtype), structure(len(shape), False)
    assert_array_equal(mm.regional_maxima(image), morphology.local_maxima(image))
    assert_array_equal(mm.regional_minima(image, mm.element(cross)), morphology.local_minima(image, cross))
    levelled, filled = (
        morphology.reconstruction(image - 3, image),
        morphology.reconstruction(image + 3, image, "erosion"),
    )
    assert_array_equal(mm.h_maxima(image, 3), levelled)
    assert_array_equal(mm.h_minima(image, 3), filled)
    assert_array_equal(mm.extended_maxima(image, 3), morphology.local_maxima(levelled))
    assert_array_equal(mm.extended_minima(image, 3), morphology.local_minima(filled))


@in_2d_and_3d
@pytest.mark.parametrize("dtype", ["uint8", "float32"])
def test_imposed_minima_are_the_only_ones(shape, dtype):
    markers = random_markers(shape)
    imposed = mm.impose_minima(grey(shape, dtype=dtype), markers)
    assert_array_equal(morphology.local_minima(imposed, connectivity=1), markers > 0)


@pytest.mark.parametrize("ndim", [2, 3])
def test_touching_discs_are_split_at_the_neck(ndim):
    shape = (*[17] * (ndim - 1), 34)
    image = discs(shape, [(*[8] * (ndim - 1), x) for x in (8, 20)], 7.2)
    image[..., 0, -1].flat[0] = True
    labels = mm.split_touching_objects(image)
    assert_array_equal(labels > 0, image)
    assert [len(np.unique(labels[..., part])) for part in (slice(14), slice(15, 30), slice(None))] == [2, 2, 4]
    assert mm.split_touching_objects(image, 5).max() == 2
    assert mm.count_objects(mm.split_touching_objects(image, lines=True) > 0) == 3
    assert_array_equal(mm.split_touching_objects(mm.set_pixel_size(image, 0.125)), labels)


@pytest.mark.parametrize("shape", [(1, 1), (4, 5), (2, 1, 5)])
@pytest.mark.parametrize("value", [False, True])
def test_blank_and_full_images_split_into_none_and_one(shape, value):
    assert_array_equal(mm.split_touching_objects(np.full(shape, value)), np.full(shape, int(value)))


@pytest.mark.parametrize(
    "work",
    [
        lambda image: mm.label(image > 99),
        lambda image: mm.area_opening(image, 9),
        lambda image: mm.watershed(image, random_markers(image.shape)),
        lambda image: mm.distance_transform(image > 99),
        lambda image: mm.geodesic_distance(image > 200, image > 99),
    ],
)
def test_a_stop_ends_the_loops(work):
    switch = cancellation.Cancellation()
    switch.cancel()
    with compile_policy.forcing(False), switch.watching(), pytest.raises(cancellation.Cancelled):
        work(grey((9, 11, 13)))
