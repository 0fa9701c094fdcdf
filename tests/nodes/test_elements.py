from itertools import product

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from morphloom import nodes as mm
from morphloom.engine.kernel.runtime import compile_policy
from support import reference
from support.strategies import elements, quick

any_elements = elements(empty=True) | elements(flat=False) | elements(3, 3)


@pytest.fixture(autouse=True)
def without_compiling():
    with compile_policy.forcing(False):
        yield


def cells(element):
    """The height at each offset, in three dimensions."""
    return {(0, *offset.tolist())[-3:]: height for offset, height in reference.members(element)}


def plus(p, q, sign=1):
    return tuple(a + sign * b for a, b in zip(p, q, strict=True))


@quick(60)
@given(any_elements, any_elements)
def test_the_algebra_follows_its_definitions(a, b):
    f, g, sums = cells(a), cells(b), {}
    for p, q in product(f, g):
        sums[plus(p, q)] = max(sums.get(plus(p, q), -np.inf), f[p] + g[q])
    assert cells(a + b) == sums
    assert cells(a | b) == {p: max(f.get(p, -np.inf), g.get(p, -np.inf)) for p in f | g}
    assert cells(a & b) == {p: min(f[p], g[p]) for p in f if p in g}
    assert cells(mm.element_without(a, b)) == {p: f[p] for p in f if p not in g}
    assert cells(~a) == {plus((0, 0, 0), p, -1): f[p] for p in f}
    assert cells(3 * a) == cells(a + a + a)
    if g:
        fits = {p: min(f.get(plus(p, q), -np.inf) - g[q] for q in g) for p in (plus(p, q, -1) for p in f for q in g)}
        assert cells(a - b) == {p: height for p, height in fits.items() if height > -np.inf}


@quick(20)
@given(any_elements)
def test_quarter_turns_are_exact_and_clockwise(b):
    assert cells(mm.rotate_element(b, 90)) == {(z, x, -y): h for (z, y, x), h in cells(b).items()}
    assert cells(mm.rotate_element(b, -180)) == {(z, -y, -x): h for (z, y, x), h in cells(b).items()}
    assert cells(mm.rotate_element(b, 90 + 1e-6)) == cells(mm.rotate_element(b, 90))


def test_other_turns():
    assert mm.rotate_element(mm.line(3, 0), 45) == mm.line(3, -45)
    turned = mm.rotate_element(mm.rectangle(5, 21), 30)
    assert turned == ~turned
    assert abs(len(turned) - 105) < 8
    assert len(mm.line(17, -30) & turned) == len(mm.line(17, -30))


@quick(20)
@given(any_elements.filter(len))
def test_to_an_image_and_back(b):
    image = mm.element_to_image(b)
    assert mm.element_from_image(image, b.origin, weighted=b.heights is not None) == b


@quick(30)
@given(st.integers(1, 60), st.integers(-360, 360))
def test_a_line_is_symmetric_connected_and_points_its_way(length, angle):
    line = mm.line(length, angle)
    assert line == ~line
    assert len(line) == max(line.matrix.shape)
    assert mm.count_objects(line.matrix) == 1
    across = line.offsets @ [np.cos(np.radians(angle)), np.sin(np.radians(angle))]
    assert abs(across).max() < 1.25


def test_the_standard_shapes():
    assert mm.octagon(3, 2) == 3 * mm.cross() + 2 * mm.square(3)
    assert 200 * mm.cross() == mm.diamond(200)
    assert [len(mm.disk(r)) for r in (0, 1, 1.5, 2, 5)] == [1, 5, 9, 13, 81]
    assert [len(mm.ball(r)) for r in (1, 1.5, 2)] == [7, 19, 33]
    assert mm.square(2).offsets.tolist() == [[-1, -1], [-1, 0], [0, -1], [0, 0]]
    assert mm.element("diamond(1 + 1)") == mm.diamond(2)
    assert mm.dome(5, 5).heights[5].round(9).tolist()[5:] == [0, -0.101020514, -0.417424305, -1, -2, -5]


def test_zeros_and_ones_are_heights_in_a_weighted_element():
    for heights in ("0 1 0", {"heights": "0 1 0"}, "heights:\n0 1 0", [[0, 1, 0]], np.array([[0, 1, 0]], np.uint8)):
        assert mm.weighted_element(heights).heights.tolist() == [[0, 1, 0]]


@pytest.mark.parametrize("shape", [(9,), (6, 7), (6, 7, 3), (5, 6, 7)])
def test_the_signs_erode_and_dilate_plain_arrays(shape):
    image, b = np.random.default_rng(0).integers(0, 255, shape, np.uint8), mm.element("0 1 1")
    reference.assert_same(image - b + b, mm.opening(image, b))
    reference.assert_same(~b + image, mm.unreflected_dilate(image, b))


def test_the_signs_treat_colour_by_channel():
    image = np.random.default_rng(0).integers(0, 255, (6, 7, 3), np.uint8)
    reference.assert_same((image - mm.cross())[..., 1], reference.erode(image[..., 1], mm.cross()))
    with pytest.raises(TypeError):
        mm.cross() - image


@pytest.mark.parametrize(
    ("make", "words"),
    [
        (lambda: mm.square(10**9), "over the limit"),
        (lambda: mm.disk(1e200), "over the limit"),
        (lambda: mm.disk("inf"), "finite"),
        (lambda: mm.ball(5000), "over the limit"),
        (lambda: mm.line(1e12, 30), "over the limit"),
        (lambda: mm.element("square(2.5)"), "whole number"),
        (lambda: mm.element("disk(-1)"), "at least 0"),
        (lambda: mm.element("1 1", origin=(0,)), "2 whole numbers"),
        (lambda: 10**7 * mm.cross(), "over the limit"),
        (lambda: mm.cross() | mm.translate_element("1", 10**6, 10**6), "over the limit"),
        (lambda: mm.cross() - mm.element("0"), "fits everywhere"),
        (lambda: mm.compass_steps("3E up"), "'UP' is no step"),
        (lambda: mm.rotate_pattern("0 1 1", 30), "steps of 45"),
        (lambda: mm.rotate_pattern("0 1 1 1 0", 45), "steps of 90"),
        (lambda: mm.pattern_from_elements("1 1 0", "0 1 1"), "share a member"),
        (lambda: mm.drawing("disc 1 2 3"), "Did you mean 'disk'"),
        (lambda: mm.drawing("box 1 2 3"), "top left height width"),
    ],
)
def test_refusals(make, words):
    with pytest.raises(mm.MorphloomError, match=words):
        make()


@pytest.mark.parametrize("text", ["0 0 .; 0 1 1; . 1 .", "1 0; . 1", "1 0 . 1", "1 1 0 . 0; . 0 1 . ."])
def test_a_turned_pattern_matches_the_turned_image(text):
    image = np.random.default_rng(0).random((20, 20)) < 0.5
    turned = mm.sup_generating(np.rot90(image, -1), mm.rotate_pattern(text, 90))
    assert turned.any()
    reference.assert_same(turned, np.rot90(mm.sup_generating(image, text), -1))


def test_patterns_turn_by_eighths_and_split_into_elements():
    turns = mm.rotations(mm.pattern_preset("golay_m"))
    assert len(set(turns)) == 8
    assert mm.rotate_pattern(turns[1], 45) == turns[2]
    assert mm.pattern_from_elements(*mm.pattern_parts(turns[3])) == turns[3]
    assert mm.sup_generating(np.eye(3, dtype=bool), ". . .").all()
