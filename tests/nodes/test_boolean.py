from itertools import product

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from morphloom import nodes as mm
from support import reference
from support.strategies import binary_images, elements, generators, images, quick

borders = st.sampled_from(["nearest", "zero", "periodic"])
ROW = "1 1 1"


def truth_table(function):
    """By filtering every window of three pixels."""
    windows = np.array(list(product([False, True], repeat=3)))
    return "".join(str(int(bit)) for bit in mm.boolean_filter(windows, function, ROW)[:, 1])


@pytest.mark.parametrize(
    ("table", "spellings"),
    [
        ("00010111", ["ab + ac + bc", "x1x2 ∨ x1 x3 ∨ x2·x3", "(A and B) or (c and (a or b))", "a&&b || c*(a^b)"]),
        ("01010111", ["a b + c", "c | a & b", "not (not c and not (a and b))"]),
        ("11110011", ["a' + b", "!a | b", "~(a ~b)", "¬a∨b"]),
        ("01101001", ["a ^ b ^ c", "a xor b xor c", "0 1 1 0 1 0 0 1", "[0, 1, 1, 0, 1, 0, 0, 1]"]),
        ("11111111", ["1", "true", "a + a'"]),
        ("00000000", ["0", "a & false"]),
    ],
)
def test_spellings(table, spellings):
    assert {truth_table(function) for function in (table, *spellings)} == {table}


@quick(40)
@given(binary_images(), elements(max_side=3), borders, generators)
def test_any_truth_table(image, element, border, rng):
    table = rng.random(2 ** len(element)) < 0.5
    index = 0
    for offset, _ in reference.members(element):
        index = 2 * index + reference.shifted(image, offset, border)
    reference.assert_same(mm.boolean_filter(image, element=element, border=border, table=table), table[index])


@quick(25)
@given(images(), borders)
def test_the_majority_is_the_median_however_it_is_written(image, border):
    median = reference.rank_filter(image, mm.element(ROW), 2, border)
    for function in ("ab + ac + bc", "00010111", "ab + c(a ^ b)"):
        reference.assert_same(mm.boolean_filter(image, function, ROW, border), median)


def test_colour_volumes_and_large_windows():
    colour = np.random.default_rng(0).integers(0, 255, (6, 7, 3), np.uint8)
    every = " & ".join(f"x{i + 1}" for i in range(49))
    reference.assert_same(mm.boolean_filter(colour, every, mm.square(7)), mm.erode(colour, mm.square(7)))
    reference.assert_same(mm.boolean_filter(colour, "a+b+c+d+e+f+g", mm.ball(1)), mm.dilate(colour, mm.ball(1)))


def test_a_two_valued_image_counts_as_binary():
    assert mm.boolean_filter(np.array([[0, 255]], np.uint8), "~a", "1").tolist() == [[True, False]]


def test_deep_nesting_needs_no_recursion():
    assert truth_table("(" * 3000 + "~" * 3000 + "b" + ")" * 3000) == "00110011"


@pytest.mark.parametrize(
    ("function", "words"),
    [
        ("a ^ b", "positive"),
        ("a + d", r"x4 \(d\)"),
        ("x0", "x1 to x3"),
        ("a +", "ends too early"),
        ("", "ends too early"),
        ("a ) b", r"from '\) b'"),
        ("__import__('os')", "cannot be read"),
        ("0110", "8 entries, not 4"),
    ],
)
def test_refusals(function, words):
    with pytest.raises(mm.MorphloomError, match=words):
        mm.boolean_filter(np.array([[1, 2, 3]], np.uint8), function, ROW)
