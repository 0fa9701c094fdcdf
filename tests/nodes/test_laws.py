"""The laws of morphology, as the literature states them, on random images and elements."""

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from morphloom import nodes as mm
from morphloom.engine.kernel.runtime import compile_policy
from support.reference import assert_same
from support.strategies import GREY, binary_images, borders, elements, generators, image_lists, images, quick

any_elements = elements() | elements(flat=False)
grey_or_flat = st.tuples(image_lists(2), elements(empty=True)) | st.tuples(image_lists(2, GREY[:8]), any_elements)
patterns = generators.map(lambda rng: mm.pattern(rng.choice([0, 1, -1, -1], (3, 3))))
small_values = st.tuples(generators, st.integers(1, 7), st.integers(5, 12)).map(
    lambda drawn: drawn[0].integers(0, 9, drawn[1:], np.int16)
)
closed_borders = st.sampled_from(["neutral", "periodic"])


@pytest.fixture(autouse=True)
def without_compiling():
    with compile_policy.forcing(False):
        yield


def below(a, b):
    return bool((a <= b).all())


@quick(60)
@given(grey_or_flat, closed_borders)
def test_adjunction(drawn, border):
    (f, g), b = drawn
    # A random pair is seldom ordered either way, so the pairs on the very boundary are tried too.
    for lower, upper in ((f, g), (f, mm.dilate(f, b, border)), (mm.erode(g, b, border), g)):
        assert below(mm.dilate(lower, b, border), upper) == below(lower, mm.erode(upper, b, border))


@quick(40)
@given(grey_or_flat, closed_borders)
def test_duality(drawn, border):
    (f, _), b = drawn
    assert_same(mm.invert(mm.erode(f, b, border)), mm.dilate(mm.invert(f), ~b, border))
    assert_same(mm.invert(mm.opening(f, b, border)), mm.closing(mm.invert(f), ~b, border))


@quick(40)
@given(grey_or_flat, closed_borders)
def test_opening_and_closing_are_idempotent_increasing_and_on_their_side_of_the_image(drawn, border):
    (f, g), b = drawn
    assert below(mm.opening(f, b, border), f)
    assert below(f, mm.closing(f, b, border))
    for operator in (mm.opening, mm.closing):
        once = operator(f, b, border)
        assert_same(operator(once, b, border), once)
        assert below(once, operator(np.maximum(f, g), b, border))


@quick(15)
@given(images(), elements(), elements(), st.sampled_from(["oc", "co", "oco", "coc"]))
def test_composed_filters_are_idempotent(f, a, b, order):
    for operator in (
        lambda image: mm.alternating_filter(image, a, 2, order),
        lambda image: mm.alternating_sequential_filter(image, a, 2, order),
        lambda image: mm.opening_generator(image, [a, b]),
        lambda image: mm.closing_generator(image, [a, b]),
        lambda image: mm.opening_by_reconstruction(image, a),
        lambda image: mm.closing_by_reconstruction(image, a),
        lambda image: mm.center_filter(image, a),
        mm.fill_holes,
    ):
        assert_same(operator(once := operator(f)), once)


@quick(40)
@given(small_values, any_elements, any_elements)
def test_chain_rule_on_a_torus(f, a, b):
    assert_same(mm.dilate(mm.dilate(f, a, "periodic"), b, "periodic"), mm.dilate(f, a + b, "periodic"))
    assert_same(mm.erode(mm.erode(f, a, "periodic"), b, "periodic"), mm.erode(f, a + b, "periodic"))


def test_the_chain_rule_fails_at_a_neutral_edge():
    up, down = mm.element("1; 0; 0"), mm.element("0; 0; 1")
    image = np.ones((3, 1), bool)
    assert (image + up + down).ravel().tolist() == [False, True, True]
    assert mm.convex_dilate(image, [up, down]).all()


@quick(40)
@given(image_lists(2, GREY[:8]), any_elements, any_elements, borders)
def test_distribution(pair, a, b, border):
    f, g = pair
    assert_same(mm.dilate(np.maximum(f, g), a, border), np.maximum(mm.dilate(f, a, border), mm.dilate(g, a, border)))
    assert_same(mm.erode(np.minimum(f, g), a, border), np.minimum(mm.erode(f, a, border), mm.erode(g, a, border)))
    assert_same(mm.dilate(f, a | b, border), np.maximum(mm.dilate(f, a, border), mm.dilate(f, b, border)))
    assert_same(mm.erode(f, a | b, border), np.minimum(mm.erode(f, a, border), mm.erode(f, b, border)))
    assert below(mm.dilate(f, a & b, border), np.minimum(mm.dilate(f, a, border), mm.dilate(f, b, border)))


@quick(20)
@given(images(), elements(), st.integers(-3, 3), st.integers(-3, 3))
def test_translation(f, b, rows, columns):
    moved = mm.translate_element(b, rows, columns)
    assert_same(mm.dilate(f, moved, "periodic"), np.roll(mm.dilate(f, b, "periodic"), (rows, columns), (0, 1)))
    assert_same(mm.opening(f, moved, "periodic"), mm.opening(f, b, "periodic"))


@quick(30)
@given(small_values, generators)
def test_umbra_homomorphism(f, rng):
    volume = len(f) > 1
    g = mm.weighted_element(rng.choice([-np.inf, -2, 0, 1, 3], (3 if volume else 1, 4))) | mm.element("1")
    solid, under_g = mm.umbra(f, -10, 20), mm.element_umbra(g, volume)
    for operator in (mm.dilate, mm.erode):
        np.testing.assert_array_equal(mm.top_surface(operator(solid, under_g), -10), operator(f, g))


@quick(15)
@given(small_values, elements())
def test_threshold_decomposition(f, b):
    for operator in (
        lambda image: mm.erode(image, b),
        lambda image: mm.closing(image, b),
        lambda image: mm.median_filter(image, b),
        lambda image: mm.reconstruct_by_dilation(image[::-1], image, b),
        lambda image: mm.boolean_filter(image, "ab + ci + d e f"),
        mm.fill_holes,
    ):
        for level in (1, 4, 8):
            assert_same(operator(f) >= level, operator(f >= level))


@quick(30)
@given(binary_images(), patterns)
def test_pattern_operators_are_dual(x, p):
    assert_same(~mm.thin(x, p, "periodic"), mm.thicken(~x, mm.invert_pattern(p), "periodic"))
    assert_same(mm.inf_generating(x, p, "periodic"), ~mm.sup_generating(~x, mm.reflect_pattern(p), "periodic"))


@quick(25)
@given(binary_images(), st.sampled_from(["golay_l", "golay_m", "golay_d"]), st.sampled_from([45, 90]))
def test_thinning_is_homotopic(x, name, step):
    pattern = mm.pattern_preset(name)
    assert below(mm.sup_generating(x, pattern), mm.simple_points(x))
    for links in (mm.square(), mm.cross()):
        assert mm.homotopic(x, mm.thinning_skeleton(x, pattern, step), links)
        assert mm.homotopic(x, mm.thickening_exoskeleton(x, mm.invert_pattern(pattern), step), links)


@quick(25)
@given(binary_images())
def test_the_filtered_skeleton_is_homotopic_and_can_lose_only_its_ends(x):
    skeleton = mm.filtered_skeleton(x)
    assert mm.homotopic(x, skeleton)
    assert below(mm.simple_points(skeleton), mm.end_points(skeleton))


@quick(20)
@given(binary_images(), elements(with_origin=True).filter(lambda b: len(b) > 1))
def test_the_skeleton_holds_the_whole_shape(x, b):
    assert_same(mm.from_skeleton(mm.quench_function(x, b), b), x)
    assert_same(mm.conditional_bisector(x, b, 1), mm.morphological_skeleton(x, b))
    assert_same(mm.conditional_bisector(x, b, x.size), mm.ultimate_erosion(x, b))


@quick(15)
@given(images())
def test_the_center_filter_is_self_dual(f):
    assert_same(mm.center_filter(mm.invert(f)), mm.invert(mm.center_filter(f)))


@quick(15)
@given(images(), elements())
def test_openings_of_growing_size_absorb_each_other(f, b):
    assert_same(mm.n_opening(mm.n_opening(f, b, 1), b, 3), mm.n_opening(f, b, 3))
