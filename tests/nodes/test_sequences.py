"""Sequences of patterns and elements, the borders of thinning, the homotopic presets, and lines of counted pixels."""

from itertools import cycle, islice

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from morphloom import nodes as mm
from morphloom.engine.kernel.runtime import compile_policy
from support.reference import assert_same, closing, erode, opening
from support.strategies import binary_images, borders, elements, generators, images, quick


@pytest.fixture(autouse=True)
def without_compiling():
    with compile_policy.forcing(False):
        yield


def one_pass(x, pattern, border, thicken, mask):
    background_border = "neutral" if border == "zero" else border
    matches = erode(x, pattern.hit, border) & erode(~x, pattern.miss, background_border)
    if mask is None:
        return x | matches if thicken else x & ~matches
    return (x | matches) & mask if thicken else (x & ~matches) | mask


@pytest.mark.parametrize(
    ("counted", "endless"),
    [
        ("n_thin", "thinning_skeleton"),
        ("n_thicken", "thickening_exoskeleton"),
        ("n_conditional_thin", "conditional_thinning_skeleton"),
        ("n_conditional_thicken", "conditional_thickening_exoskeleton"),
    ],
)
@quick(8)
@given(binary_images(max_side=10), generators, borders, st.integers(0, 5))
def test_any_sequence_of_patterns_is_taken_in_order(counted, endless, x, rng, border, n):
    patterns = [mm.Pattern(rng.choice([0, 1, -1, -1, -1], (3, rng.choice([3, 3, 3, 5])))) for _ in range(3)]
    mask = rng.random(x.shape) < 0.5 if "conditional" in counted else None
    given = [x] if mask is None else [x, mask]

    def passes(image, count):
        for pattern in islice(cycle(patterns), count):
            image = one_pass(image, pattern, border, "thicken" in counted, mask)
        return image

    assert_same(getattr(mm, counted)(*given, n=n, border=border, patterns=patterns), passes(x, n))
    limit = x
    while not np.array_equal(following := passes(limit, 3), limit):
        limit = following
    assert_same(getattr(mm, endless)(*given, border=border, patterns=patterns), limit)


def test_only_with_the_neutral_border_does_an_exoskeleton_grow_from_the_frame():
    empty = np.zeros((7, 7), bool)
    assert not mm.thickening_exoskeleton(empty).any()
    assert mm.thickening_exoskeleton(empty, border="neutral")[0].all()


@quick(10)
@given(images(max_side=12), st.lists(elements(max_side=3), min_size=1, max_size=3))
def test_a_sequential_filter_takes_any_sequence_of_elements(f, sequence):
    want = f
    for element in sequence:
        want = opening(closing(want, element), element)
    assert_same(mm.alternating_sequential_filter(f, order="co", elements=sequence), want)


@quick(15)
@given(binary_images(max_side=12))
def test_the_presets_of_the_book_keep_the_topology(x):
    for name, step in (("thickening_up", 45), ("thickening_tip", 90)):
        assert mm.homotopic(x, mm.thickening_exoskeleton(x, mm.pattern_preset(name), step))
    for name in ("thinning_tip", "jang_chin_corner", "jang_chin_edge"):
        assert mm.homotopic(x, mm.thinning_skeleton(x, mm.pattern_preset(name), 90))


def test_where_end_points_and_triple_points_differ_from_the_book():
    def by_the_book(x, *names):
        return mm.canonical(x, [turn for name in names for turn in mm.rotations(mm.pattern_preset(name))])

    loop = mm.inner_edges(np.pad(mm.diamond(2).matrix, 1), mm.cross())
    assert (by_the_book(loop, "end_point").sum(), mm.end_points(loop).sum()) == (4, 0)
    tee = np.array([[1, 0, 0], [1, 1, 1], [0, 1, 0]], bool)
    assert not by_the_book(tee, "triple_point_1", "triple_point_2", "triple_point_3").any()
    assert mm.triple_points(tee)[1, 1]


@quick(60)
@given(st.integers(1, 30), st.integers(-360, 360))
def test_a_line_of_counted_pixels_is_straight_unbroken_and_symmetric_about_its_middle(count, angle):
    line = mm.line(count, angle, count_pixels=True)
    assert len(line) == max(line.matrix.shape) == count
    assert line.matrix[line.origin]
    assert mm.label(line.matrix).max() == 1
    assert_same(np.flip(line.matrix), line.matrix)
    across = [np.cos(np.radians(angle)), np.sin(np.radians(angle))]
    assert abs((line.offsets - line.offsets.mean(axis=0)) @ across).max() <= 1
    assert line == mm.line(count, angle + 180, count_pixels=True) == mm.element(f"line({count}, {angle}, true)")


def test_even_lines_along_the_axes_are_rectangles():
    assert mm.line(4, 0, True) == mm.rectangle(1, 4)
    assert mm.line(4, 90, True) == mm.rectangle(4, 1)
    with pytest.raises(mm.MorphloomError, match="whole number"):
        mm.line(4.5, 0, True)


def test_the_window_of_a_hexagonal_interval_is_a_hexagon():
    alone = mm.element("hexagonal: 0 0 0; 0 1 0; 0 0 0")
    assert mm.pattern_from_interval(alone, alone) == mm.golay_letter("I")
