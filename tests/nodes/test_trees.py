"""Attribute filters, extinction values and spectra: their definitions, their laws, and Higra's results."""

import higra as hg
import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal
from scipy import ndimage

from morphloom import nodes as mm
from morphloom import workflows
from morphloom.engine.kernel.runtime import compile_policy
from morphloom.engine.kernel.trees import max_tree, recent
from support.strategies import DTYPES, random_image

MINIMA = {"area": 6, "diameter": 4, "height": 3, "volume": 12, "elongation": 0.3123}
SHAPES = [(1, 9), (9, 12), (4, 5, 6)]
SEEDS = range(4)


@pytest.fixture(autouse=True)
def afresh_without_compiling():
    recent.forget()
    with compile_policy.forcing(False):
        yield


def relief(seed, shape=(9, 12), top=8):
    return np.random.default_rng(seed).integers(0, top, shape)


def measure(image, component, level, attribute):
    points = np.argwhere(component)
    around = image[ndimage.binary_dilation(component, np.ones((3,) * image.ndim)) & ~component].max()
    return {
        "area": len(points),
        "diameter": np.ptp(points, axis=0).max() + 1,
        "height": image[component].max() - around,
        "volume": (image[component] - around).sum(),
        "elongation": (points.var(0) + 1 / 12).sum() / len(points) ** (2 / image.ndim),
    }[attribute]


def by_definition(image, attribute, minimum, rule):
    result = np.full(image.shape, image.min())
    for level in range(image.min() + 1, image.max() + 1):
        components, count = ndimage.label(image >= level, np.ones((3,) * image.ndim))
        for component in (components == number for number in range(1, count + 1)):
            if measure(image, component, level, attribute) >= minimum:
                result[component] = level if rule == "direct" else result[component] + 1
    return result


@pytest.mark.parametrize("rule", ["direct", "subtractive"])
@pytest.mark.parametrize("attribute", MINIMA)
def test_the_opening_is_its_definition_and_the_closing_its_dual(attribute, rule):
    for seed, shape in enumerate(SHAPES):
        image, minimum = relief(seed, shape), MINIMA[attribute]
        want = by_definition(image, attribute, minimum, rule)
        assert_array_equal(mm.attribute_opening(image, attribute, minimum, rule=rule), want)
        square = mm.neighbourhood(image)
        assert_array_equal(mm.attribute_closing(-image, attribute, minimum, square, rule), -want)


@pytest.mark.parametrize("dtype", DTYPES)
def test_by_area_it_is_the_area_opening_in_every_type_and_connectivity(dtype):
    image = random_image(np.random.default_rng(0), (3, 6, 7), dtype)
    for element in (None, mm.cross(), mm.element("1 0 0 1 0 0 0"), mm.ball(2), mm.element("1")):
        got = mm.attribute_opening(image, "area", 4, element)
        assert got.dtype == image.dtype
        assert_array_equal(got, np.maximum(mm.area_opening(image, 4, element), image.min()))


@pytest.mark.parametrize("dtype", ["int8", "uint16", "int64", "uint64", "float32"])
def test_the_subtractive_rule_is_exact_at_both_ends_of_a_type(dtype):
    image = relief(1)
    limits = (-(2**20), 2**20) if dtype == "float32" else (np.iinfo(dtype).min, np.iinfo(dtype).max - 7)
    for offset in limits:
        moved = (image.astype(object) + offset).astype(dtype)
        for attribute in ("elongation", "height"):
            want = by_definition(image, attribute, MINIMA[attribute], "subtractive").astype(object) + offset
            got = mm.attribute_opening(moved, attribute, MINIMA[attribute], rule="subtractive")
            assert got.tolist() == want.tolist()


@pytest.mark.parametrize("compiled", [False, True])
def test_strips_join_into_the_tree_of_the_whole(compiled, monkeypatch):
    images = [relief(0, (24, 9), 5), relief(1, (12, 4, 5), 200), relief(2, (24, 9), 2), np.zeros((24, 9))]
    cases = [(image.astype(np.uint8), element) for image in images for element in (None, mm.cross(), mm.disk(2))]

    def results():
        recent.forget()
        return [(mm.attribute_opening(f, "area", 7, b), mm.strongest_peaks(f, 9, "area", b)) for f, b in cases]

    want = results()
    monkeypatch.setattr(max_tree, "STRIP_PIXELS", 30)
    monkeypatch.setattr(max_tree, "ROWS_PER_SEAM_ROW", 1)
    with compile_policy.forcing(compiled):
        np.testing.assert_equal(results(), want)


@pytest.mark.parametrize("seed", SEEDS)
def test_laws_of_the_attribute_filters(seed):
    image = relief(seed)
    higher = image + relief(seed + 9, top=3)
    for attribute, minimum in MINIMA.items():
        opened = mm.attribute_opening(image, attribute, minimum)
        assert (opened <= image).all()
        assert (mm.attribute_opening(image, attribute, 2 * minimum) <= opened).all()
        assert not np.diff(opened)[np.diff(image) == 0].any(), "a connected operator makes no new outline"
        if attribute in ("area", "diameter", "elongation"):
            assert_array_equal(mm.attribute_opening(opened, attribute, minimum), opened)
            assert_array_equal(mm.attribute_opening(image**3, attribute, minimum), opened**3)
        if attribute in ("area", "diameter"):
            assert (opened <= mm.attribute_opening(higher, attribute, minimum)).all()
    thin = mm.attribute_opening(image, "elongation", 0.3, rule="subtractive")
    assert not mm.attribute_opening(image - thin, "elongation", 0.3).any()


def test_elongation_takes_thick_planes_for_thick():
    cube = mm.set_pixel_size(np.pad(np.ones((2, 8, 8), bool), 1), 1, "µm", depth=4)
    assert mm.attribute_opening(cube, "elongation", 0.249).any()
    assert not mm.attribute_opening(cube, "elongation", 0.251).any()


def higra_attributes(tree, levels):
    volumes = hg.attribute_volume(tree, levels.astype(float))
    return {"area": hg.attribute_area(tree), "volume": volumes}


def higra_filtered(tree, levels, attribute, minimum):
    return hg.reconstruct_leaf_data(tree, levels, attribute < minimum)


@pytest.mark.parametrize("seed", SEEDS)
def test_the_opening_is_higras(seed):
    image = relief(seed, (14, 15), 40).astype(float)
    tree, levels = hg.component_tree_max_tree(hg.get_8_adjacency_graph(image.shape), image)
    measures = higra_attributes(tree, levels) | {"height": hg.attribute_height(tree, levels)}
    for name, values in measures.items():
        assert_array_equal(mm.attribute_opening(image, name, 9), higra_filtered(tree, levels, values, 9))
    peaks = mm.extinction_values(image)
    dynamics = hg.attribute_dynamics(tree, levels)[: image.size].reshape(image.shape)
    assert_array_equal(peaks > 0, dynamics > 0)
    assert set(peaks.ravel()) == set(dynamics.ravel())


@pytest.mark.parametrize("shape", [(9, 12), (13, 8), (4, 5, 6)])
@pytest.mark.parametrize("top", [2, 5, 200])
def test_the_self_dual_filter_is_higras(shape, top):
    image = np.pad(relief(top, shape, top), 1, constant_values=top // 2).astype(np.uint8)
    tree, levels = hg.component_tree_tree_of_shapes_image(image, padding="none")
    for name, values in higra_attributes(tree, levels).items():
        for minimum in (2, 5, 40):
            want = higra_filtered(tree, levels, values, minimum).reshape(image.shape)
            assert_array_equal(mm.self_dual_filter(image, name, minimum), want)


@pytest.mark.parametrize("seed", SEEDS)
def test_laws_of_the_self_dual_filter(seed):
    image = relief(seed, top=30)
    for attribute, minimum in MINIMA.items():
        for rule in ("direct", "subtractive"):
            got = mm.self_dual_filter(image, attribute, minimum, rule)
            assert_array_equal(mm.self_dual_filter(-image, attribute, minimum, rule), -got)
            assert_array_equal(mm.self_dual_filter(image, attribute, 0, rule), image)
    framed = np.pad(image, 1, constant_values=15)
    grains = mm.self_dual_filter(framed, "area", 5)
    assert_array_equal(mm.self_dual_filter(grains, "area", 5), grains)
    assert_array_equal(mm.self_dual_filter(framed**3, "area", 5), grains**3)


@pytest.mark.parametrize("dtype", ["bool", "uint8", "int64", "uint64"])
def test_a_dark_line_on_a_removed_bright_square_saturates(dtype):
    bottom, top = (0, 1) if dtype == "bool" else (np.iinfo(dtype).min, np.iinfo(dtype).max)
    image = np.full((11, 11), bottom, dtype)
    image[1:-1, 1:-1] = top
    image[5, 2:-2] = bottom
    assert (mm.self_dual_filter(image, "elongation", 0.5, "subtractive") == bottom).all()


@pytest.mark.parametrize("attribute", ["height", "area", "diameter", "volume"])
def test_a_peak_survives_the_openings_up_to_its_extinction_value(attribute):
    for seed, shape in enumerate(SHAPES):
        image = relief(seed, shape, 20)
        values, maxima = mm.extinction_values(image, attribute), mm.label(mm.regional_maxima(image))
        assert_array_equal(values > 0, maxima > 0)
        each = ndimage.maximum(values, maxima, range(1, maxima.max() + 1))
        for minimum in np.unique(each)[:-1]:
            survivors = mm.label(mm.regional_maxima(mm.attribute_opening(image, attribute, minimum)))
            assert survivors.max() == np.count_nonzero(each >= minimum)


@pytest.mark.parametrize("attribute", ["height", "area"])
def test_the_strongest_peaks_are_kept_whole(attribute):
    image = relief(3, top=20)
    values = mm.extinction_values(image, attribute)
    for n in (1, 2, 5):
        peaks, kept = mm.strongest_peaks(image, n, attribute), mm.keep_peaks(image, n, attribute)
        assert values[peaks > 0].min() >= values[peaks == 0].max()
        assert peaks.max() == mm.label(mm.regional_maxima(kept)).max() == n
        assert_array_equal(kept[peaks > 0], image[peaks > 0])
        assert_array_equal(mm.keep_peaks(kept, n, attribute), kept)
    assert_array_equal(mm.keep_peaks(image, 10**30), image)


@pytest.mark.parametrize("attribute", MINIMA)
def test_the_spectrum_is_what_the_openings_remove(attribute):
    image = relief(0) + 5
    table = mm.attribute_spectrum(image, attribute)
    opened = [mm.attribute_opening(image, attribute, minimum, rule="subtractive") for minimum in table["minimum"]]
    assert_allclose(table["removed"], [(image - each).sum() for each in opened])
    assert_allclose(np.cumsum(table["spectrum"]), table["fraction"])
    assert (table["fraction"][0], table["fraction"][-1]) == (0, 1)


def test_the_tree_is_built_once_and_never_serves_other_pixels(monkeypatch):
    built = []
    monkeypatch.setattr(recent, "max_tree", lambda *arguments: built.append(1) or max_tree.max_tree(*arguments))
    image = relief(0)
    for minimum in (3, 5):
        mm.attribute_opening(image.copy(), "area", minimum)[:] = 0
        mm.keep_peaks(image, minimum)
    assert len(built) == 1
    mm.attribute_opening(image)
    image[-1, -2:] = 50
    assert_array_equal(mm.attribute_opening(image, "area", 2), mm.area_opening(image, 2))


def test_the_kept_trees_stay_within_their_memory(monkeypatch):
    monkeypatch.setattr(recent, "MOST_BYTES", 6000)
    for seed, shape in enumerate([(9, 12)] * 5 + [(30, 30)]):
        image = relief(seed, shape)
        assert_array_equal(mm.attribute_opening(image, "area", 3), mm.area_opening(image, 3))
        assert 0 < recent.bytes_held() <= 6000


def test_the_example_parts_thin_structures_from_round_ones():
    image = np.full((40, 60), 200, np.uint8)
    image[8:10, 5:55], image[25:30, 10:15], image[22:32, 30:40] = 150, 100, 180
    results = workflows.run("elongated_shapes", image=image)
    assert_array_equal(results["thin"], np.where(image == 150, 50, 0))
    assert_array_equal(results["round"], np.where(image == 150, 0, 200 - image))
