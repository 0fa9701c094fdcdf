"""Hierarchies of watersheds, waterfalls, the compact watershed and flat zones: their laws, and Higra's results."""

import heapq
import math
from itertools import pairwise

import higra as hg
import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal

from morphloom import nodes as mm
from morphloom import workflows
from morphloom.engine.kernel.runtime import compile_policy
from support.strategies import DTYPES, random_image

ORDERS = ["dynamics", "area", "volume", "waterfall"]
SHAPES = [(1, 20), (13, 14), (4, 5, 6)]


@pytest.fixture(autouse=True)
def without_compiling():
    with compile_policy.forcing(False):
        yield


def face_pairs(shape):
    places = np.arange(math.prod(shape)).reshape(shape)
    sides = [np.moveaxis(places, axis, 0) for axis in range(len(shape))]
    return np.concatenate([side[:-1].ravel() for side in sides]), np.concatenate([side[1:].ravel() for side in sides])


def refines(fine, coarse):
    return len(set(zip(fine.ravel(), coarse.ravel(), strict=True))) == len(np.unique(fine))


def same_partition(one, other):
    return refines(one, other) and refines(other, one)


def higra_hierarchy(image, by):
    """Higra weighs edges, so each pixel gets a twin without area, on an edge of the pixel's own value.

    Of equal edges, a pixel's steepest way down comes first, and the others come axis by axis from the last.
    """
    values, size = image.ravel(), image.size
    ones, others = face_pairs(image.shape)
    high = np.where(values[ones] > values[others], ones, others)
    low = ones + others - high
    lowest = np.full(size, np.inf)
    np.minimum.at(lowest, high, values[low])
    order = np.lexsort((ones, others - ones, values[low] != lowest[high]))
    graph = hg.UndirectedGraph(2 * size)
    graph.add_edges(np.append(np.arange(size), ones[order]), np.append(np.arange(size) + size, others[order]))
    weights, areas = np.append(values, values[high[order]]), np.repeat([1.0, 0.0], size)
    if by == "dynamics":
        return hg.watershed_hierarchy_by_dynamics(graph, weights)
    return getattr(hg, f"watershed_hierarchy_by_{by}")(graph, weights, areas)


@pytest.mark.parametrize("shape", SHAPES)
@pytest.mark.parametrize("by", ORDERS[:3])
def test_cuts_and_saliency_are_higras(by, shape):
    image = np.random.default_rng(1).random(shape)
    tree, levels = higra_hierarchy(image, by)
    ones, others = face_pairs(shape)
    between, want = levels[tree.lowest_common_ancestor(ones, others)], np.zeros(image.size)
    np.maximum.at(want, ones, between)
    np.maximum.at(want, others, between)
    assert_allclose(mm.saliency_map(image, by).ravel(), want)
    for level in np.unique(levels) + 1e-9:
        regions = hg.labelisation_horizontal_cut_from_threshold(tree, levels, level)[: image.size]
        assert same_partition(mm.hierarchical_watershed(image, by, level=level), regions)


@pytest.mark.parametrize("shape", SHAPES)
@pytest.mark.parametrize("by", ORDERS)
def test_laws_of_a_hierarchy_with_plateaus(by, shape):
    image = np.random.default_rng(2).integers(0, 6, shape)
    cross = mm.neighbourhood(image, "cross")
    minima = mm.label(mm.regional_minima(image, cross), cross)
    finer = mm.hierarchical_watershed(image, by, 10**30)
    assert same_partition(finer, mm.watershed(image, minima))
    for n in range(minima.max(), 0, -1):
        regions = mm.hierarchical_watershed(image, by, n)
        assert regions.max() == mm.flat_zones(regions).max() == n, "there are n regions, each in one piece"
        assert refines(finer, regions)
        finer = regions
    saliency = mm.saliency_map(image, by)
    for level in np.unique(saliency):
        regions = np.asarray(mm.hierarchical_watershed(image, by, level=level))
        assert_array_equal(saliency > level, mm.gradient(regions, cross) > 0)
    assert_array_equal(mm.hierarchical_watershed(image * 0.25 - 9, by, 4), mm.hierarchical_watershed(image, by, 4))


def test_a_cut_by_dynamics_has_a_region_for_each_extended_minimum():
    image = np.random.default_rng(3).integers(0, 30, (13, 14))
    for h in (0, 4, 11):
        minima = mm.label(mm.extended_minima(image, h, mm.cross()), mm.cross())
        assert mm.hierarchical_watershed(image, level=h).max() == minima.max()


@pytest.mark.parametrize("shape", [(1, 60), (1, 61)])
def test_a_waterfall_is_higras_watershed_of_the_passes(shape):
    image = np.random.default_rng(shape[1]).random(shape)
    ones, others = face_pairs(shape)
    passes = np.maximum(image.ravel()[ones], image.ravel()[others])
    for level in (1, 2):
        before = np.asarray(mm.waterfall(image, level - 1)).ravel()
        graph = hg.make_region_adjacency_graph_from_labelisation(hg.get_4_adjacency_graph(shape), before)
        spilt = hg.labelisation_watershed(graph, hg.rag_accumulate_on_edges(graph, hg.Accumulators.min, passes))
        assert same_partition(mm.waterfall(image, level), spilt[graph.vertex_map])


@pytest.mark.parametrize("top", [4, 1000])
def test_at_each_waterfall_every_region_spills_over_a_lowest_pass(top):
    image = np.random.default_rng(0).integers(0, top, (16, 17))
    ones, others = face_pairs(image.shape)
    passes = np.maximum(image.ravel()[ones], image.ravel()[others])
    for level in (1, 2):
        before, after = (np.asarray(mm.waterfall(image, each)).ravel() for each in (level - 1, level))
        assert refines(before, after) and after.max() <= max(1, before.max() / 2)
        for region in range(1, before.max() + 1) if before.max() > 1 else ():
            border = (before[ones] == region) != (before[others] == region)
            assert (after[ones] == after[others])[border & (passes == passes[border].min())].any()


def compact_by_definition(image, markers, cost, mask):
    labels, queue = np.where(mask, markers, 0), []

    def offer(p, source):
        for axis in range(image.ndim):
            for step in (-1, 1):
                q = (*p[:axis], p[axis] + step, *p[axis + 1 :])
                if 0 <= q[axis] < image.shape[axis] and mask[q]:
                    heapq.heappush(queue, (image[q] + cost * math.dist(q, source), q, len(offers), source))
                    offers.append(q)

    offers = []
    for p in map(tuple, np.argwhere(labels)):
        offer(p, p)
    while queue:
        _, p, _, source = heapq.heappop(queue)
        if not labels[p]:
            labels[p] = labels[source]
            offer(p, source)
    return labels


@pytest.mark.parametrize("shape", SHAPES)
def test_the_compact_watershed_is_its_definition(shape):
    rng = np.random.default_rng(0)
    image, mask = rng.random(shape), rng.random(shape) < 0.9
    markers = np.zeros(shape, np.int32)
    markers.flat[rng.choice(image.size, 5, replace=False)] = 3, 3, 8, 1, 70
    for cost in (0.01, 0.2, 50):
        got = mm.compact_watershed(image, markers, cost, mask=mask, contrast=100)
        assert_array_equal(got, compact_by_definition(image, markers, cost, mask))


def test_superpixels_of_a_blank_image_are_the_squares_of_the_grid():
    squares = np.kron(np.arange(1, 7).reshape(2, 3), np.ones((5, 5), int))
    assert_array_equal(mm.compact_watershed(np.zeros((10, 15)), spacing=5), squares)


@pytest.mark.parametrize("shape", SHAPES)
def test_quasi_flat_zones_are_higras(shape):
    image = np.random.default_rng(0).integers(0, 7, shape)
    ones, others = face_pairs(shape)
    graph = hg.UndirectedGraph(image.size)
    graph.add_edges(ones, others)
    tree, levels = hg.quasi_flat_zone_hierarchy(graph, abs(image.ravel()[ones] - image.ravel()[others]).astype(float))
    for tolerance in (0, 1, 2.5):
        zones = mm.flat_zones(image, tolerance)
        assert same_partition(zones, hg.labelisation_horizontal_cut_from_threshold(tree, levels, tolerance))
        assert (np.diff(np.unique(zones, return_index=True)[1]) > 0).all()


@pytest.mark.parametrize("dtype", DTYPES)
def test_steps_across_a_whole_pixel_type_do_not_wrap(dtype):
    image = random_image(np.random.default_rng(0), (1, 40), dtype)
    values = image[0].tolist()
    is_far = [a != b and abs(a - b) > 3 for a, b in pairwise(values)]
    assert mm.flat_zones(image, 3)[0].tolist() == np.cumsum([1, *is_far]).tolist()


def test_a_zone_of_a_colour_image_is_flat_in_every_channel():
    image = np.array([[[1, 1, 1], [1, 2, 1], [1, 2, 9]]], np.uint8)
    assert mm.flat_zones(image, 1).tolist() == [[1, 1, 2]]


def test_the_example_gives_the_regions_asked_for():
    results = workflows.run("hierarchy", image=mm.sample_image("coins")[:80, :130], regions=3)
    assert results["labels"].max() == 3
    assert len({results["labels"][place] for place in [(5, 70), (55, 45), (55, 100)]}) == 3
