"""The toolbox subgraphs against their formulas and their peers. The shortcuts are held to the subgraphs elsewhere."""

from functools import reduce

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import ndimage
from skimage import morphology, segmentation

from morphloom import nodes as mm
from morphloom.engine.kernel.runtime import compile_policy
from morphloom.nodes.registry import catalog
from support import reference
from support.reference import assert_same, closing, dilate, erode, opening
from support.strategies import binary_images, borders, elements, generators, image_lists, images, quick

UNSIGNED = ("uint8", "uint16")
TOOLBOX = [id for id in catalog.ids(extended=False) if catalog[id].family.startswith("Level")]


@pytest.fixture(autouse=True)
def as_subgraphs():
    with compile_policy.forcing(False), mm.literal():
        yield


def minus(a, b):
    return a - np.minimum(a, b)


def node_types(graph):
    """Every type that a graph uses, at any depth."""
    used = {node.type for _, node in graph.walk()}
    return used.union(*(node_types(catalog[id].graph) for id in used if catalog[id].graph))


def test_every_operator_comes_down_to_erosion_and_dilation():
    without = [id for id in TOOLBOX if not node_types(catalog[id].graph) & {"erode", "dilate"}]
    assert without == ["symmetric_difference"]


@quick(20)
@given(image_lists(2, UNSIGNED, max_side=12), elements(), elements())
def test_formulas(pair, a, b):
    f, g = pair

    def twice(step):
        return step(step(f))

    def alternate(image, order):
        return reduce(lambda x, letter: (opening if letter == "o" else closing)(x, a), order, image)

    for got, want in (
        (mm.anti_dilate(f, a), ~dilate(f, a)),
        (mm.anti_erode(f, a), ~erode(f, a)),
        (mm.edges(f, a, b), minus(dilate(f, a), erode(f, b))),
        (mm.inner_edges(f, a), minus(f, erode(f, a))),
        (mm.outer_edges(f, a), minus(dilate(f, a), f)),
        (mm.gradient(f, a), minus(dilate(f, a), erode(f, a))),
        (mm.symmetric_difference(f, g), np.maximum(f, g) - np.minimum(f, g)),
        (mm.n_conditional_dilate(f, g, a, 2), twice(lambda x: np.minimum(dilate(x, a), g))),
        (mm.n_conditional_erode(f, g, a, 2), twice(lambda x: np.maximum(erode(x, a), g))),
        (mm.n_opening(f, a, 2), dilate(opening(erode(f, a), a), a)),
        (mm.n_closing(f, a, 2), erode(closing(dilate(f, a), a), a)),
        (mm.alternating_filter(f, a, 1, "co"), alternate(f, "co")),
        (mm.alternating_sequential_filter(f, a, 2, "oc"), mm.alternating_filter(alternate(f, "oc"), a, 2, "oc")),
        (mm.white_top_hat(f, a), f - opening(f, a)),
        (mm.black_top_hat(f, a), closing(f, a) - f),
        (mm.closing_minus_opening(f, a, b), closing(f, a) - opening(f, b)),
        (mm.opening_generator(f, [a, b]), np.maximum(opening(f, a), opening(f, b))),
        (mm.closing_generator(f, [a, b]), np.minimum(closing(f, a), closing(f, b))),
        (mm.increasing_canonical(f, [a, b]), np.maximum(erode(f, a), erode(f, b))),
        (mm.increasing_canonical_dual(f, [a, b]), np.minimum(dilate(f, a), dilate(f, b))),
        (mm.center_primitive(f, a), np.maximum(np.minimum(f, alternate(f, "coc")), alternate(f, "oco"))),
    ):
        assert_same(got, want)


@pytest.mark.parametrize("operation", ["erode", "dilate", "opening", "closing"])
@quick(6)
@given(images(max_side=12), elements(max_side=3), elements(max_side=3), borders)
def test_an_element_given_as_a_sequence_acts_as_that_element_up_to_the_edge(operation, f, a, b, border):
    for kind, arguments, whole in (
        ("nm", (a, b, 2, 1), a + a + b),
        ("convex", ([a, b, a],), a + b + a),
        ("generic", ([[a, b], [b, b], a],), (a + b) | (b + b) | a),
        ("curve", (mm.compass_steps("N E 2S"),), mm.element("0 1 1; 0 1 1; 0 0 1")),
    ):
        got = getattr(mm, f"{kind}_{operation}")(f, *arguments, border)
        assert_same(got, getattr(reference, operation)(f, whole, border))


@quick(20)
@given(binary_images(), generators)
def test_hit_or_miss_agrees_with_scipy(x, rng):
    cells = rng.choice([0, 1, -1, -1], (3, 5))
    cells[0, 0], cells[1, 2] = 0, 1
    want = ndimage.binary_hit_or_miss(np.pad(x, 2), cells == 1, cells == 0)[2:-2, 2:-2]
    assert_same(mm.sup_generating(x, cells), want)
    assert_same(mm.canonical(x, [cells, "1 1 1"]), want | erode(x, mm.element("1 1 1"), "zero"))
    assert_same(mm.canonical_dual(x, [cells, "1 1 1"]), mm.inf_generating(x, cells) & dilate(x, mm.element("1 1 1")))


@quick(25)
@given(binary_images(max_side=14) | binary_images(3, 7).filter(lambda x: x.shape[-1] not in (3, 4)))
def test_default_connectivities_suit_the_dimension(x):
    labels = ndimage.label(x, np.ones((3,) * x.ndim))[0]
    assert_same(mm.label_by_reconstruction(x), labels)
    assert_same(mm.fill_holes(x), ndimage.binary_fill_holes(x))
    assert_same(mm.clear_border(x), segmentation.clear_border(labels) > 0)
    assert_same(mm.isolated_points(x), x & (np.bincount(labels.ravel())[labels] == 1))
    assert np.flatnonzero(mm.first_point(x)).tolist() == np.flatnonzero(x)[:1].tolist()


@quick(10)
@given(images(UNSIGNED, max_side=12), elements())
def test_filters_by_reconstruction_agree_with_scikit_image(f, b):
    assert_same(mm.opening_by_reconstruction(f, b), morphology.reconstruction(opening(f, b), f).astype(f.dtype))
    want = morphology.reconstruction(closing(f, b), f, "erosion", mm.cross().matrix)
    assert_same(mm.closing_by_reconstruction(f, b), want.astype(f.dtype))


def test_a_flat_element_fills_a_volume_plane_by_plane():
    tube = np.stack([mm.drawing("box 1 1 3 3; -box 2 2 1 1", 5, 5)] * 2)
    assert mm.fill_holes(tube, mm.cross())[:, 2, 2].all()
    assert_same(mm.fill_holes(tube), tube)


@pytest.mark.parametrize("id", [id for id in TOOLBOX if next(iter(catalog[id].inputs.values())).type.name == "image"])
def test_with_its_defaults_an_operator_treats_colour_by_channel(id):
    rng = np.random.default_rng(0)
    required = [port.type.name for port in catalog[id].inputs.values() if port.required]
    given = [rng.integers(0, 4, (8, 9, 3)[: 3 if kind == "image" else 2], np.uint8) for kind in required]
    green = [image[..., 1] if image.ndim == 3 else image for image in given]
    assert_same(getattr(mm, id)(*given)[..., 1], getattr(mm, id)(*green))


@quick(15)
@given(image_lists(2, max_side=10), st.lists(elements(), min_size=3, max_size=3), generators)
def test_adaptive_erosion_uses_each_regions_element_and_has_the_dilation_as_adjoint(pair, parts, rng):
    f, _ = pair
    regions = rng.integers(0, 5, f.shape)
    eroded = mm.adaptive_erode(f, regions, parts)
    assert_same(eroded, np.choose(regions, [erode(f, b) for b in parts], mode="clip"))
    opened = mm.adaptive_dilate(eroded, regions, parts)
    assert (opened <= f).all()
    assert_same(mm.adaptive_erode(opened, regions, parts), eroded)


def test_shape_recognition_tells_a_shape_from_its_mirror_image_and_from_a_part():
    ell = "box 1 1 3 1; box 3 1 1 3"
    image = mm.drawing(f"{ell}; box 1 8 3 1; box 3 6 1 3; box 1 11 3 3", 5, 15)
    shape = mm.element("1 0 0; 1 0 0; 1 1 1")
    assert np.argwhere(mm.shape_recognition(image, shape)).tolist() == [[2, 2]]
    assert np.argwhere(mm.shape_recognition(image, shape, shape)).tolist() == [[2, 2], [2, 12]]
    assert np.argwhere(mm.shape_recognition_with_slack(image, shape, "1", "1")).tolist() == [[2, 2]]


@pytest.mark.parametrize("skeleton", ["filtered_skeleton", "thinning_skeleton"])
def test_ends_and_forks_of_either_kind_of_skeleton(skeleton):
    shape = mm.drawing("line 3 3 14 17 3; line 2 30 14 17 3; line 14 17 27 21 3", 30, 34)
    lines = mm.remove_spurs(getattr(mm, skeleton)(shape), 5)
    assert mm.triple_points(mm.prune(lines, 5)).sum() == 1
    assert mm.end_points(mm.prune(lines, 5)).sum() == 3
    assert lines.sum() > mm.prune(lines, 5).sum() + 10


def test_pruning_spares_a_loop_with_sharp_bends():
    loop = mm.inner_edges(np.pad(mm.diamond(3).matrix, 4))
    spurred = loop | mm.drawing("box 7 11 1 3", 15, 15)
    assert_same(mm.prune(spurred, 10), loop)


@quick(10)
@given(binary_images(max_side=12).filter(np.any))
def test_each_zone_of_influence_holds_one_object(x):
    lines = mm.skiz(x)
    zones, objects = mm.label(~lines), mm.label(x)
    assert not (lines & x).any()
    assert zones.max() == objects.max() == len(set(zip(zones[x].tolist(), objects[x].tolist(), strict=True)))
