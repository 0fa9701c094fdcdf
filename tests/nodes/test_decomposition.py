"""Short chains and unions of translates add up to their element, and are as cheap as the published ones."""

from itertools import product

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from morphloom import nodes as mm
from morphloom.engine.kernel.runtime import compile_policy
from support import reference
from support.reference import assert_same
from support.strategies import borders, elements, generators, images, quick


@pytest.fixture(autouse=True)
def without_compiling():
    with compile_policy.forcing(False):
        yield


def heights_of(element):
    heights = np.zeros(len(element)) if element.heights is None else element.heights[element.matrix]
    return dict(zip(map(tuple, element.offsets.tolist()), heights.tolist(), strict=True))


def literal_sum(links):
    total = heights_of(links[0])
    for link in links[1:]:
        sums = {}
        for (p, a), (q, b) in product(total.items(), heights_of(link).items()):
            place = tuple(np.add(p, q).tolist())
            sums[place] = max(sums.get(place, -np.inf), a + b)
        total = sums
    return total


def chain(element, fewest):
    return mm.decompose_element(element, fewest=fewest).chain


def is_primitive(element):
    return abs(element.offsets).max() <= 1


@pytest.mark.parametrize("fewest", ["members", "shifts"])
@quick(15)
@given(
    st.tuples(st.sampled_from([2, 2, 3]), st.booleans()).flatmap(
        lambda kind: st.lists(elements(kind[0], 6 - kind[0], flat=kind[1]), min_size=1, max_size=2)
    )
)
def test_a_chain_adds_up_to_its_element(fewest, parts):
    whole = mm.minkowski_sum(*parts)
    links = chain(whole, fewest)
    assert literal_sum(links) == pytest.approx(heights_of(whole), rel=1e-9)
    if fewest == "shifts":
        assert sum(len(link) - 1 for link in links) <= len(whole) - 1
    else:
        assert all(map(is_primitive, links[:-1]))


@pytest.mark.parametrize(("shape", "members"), [("diamond(2)", 9), ("square(3)", 6), ("square(4)", 8), ("1 1 1", 3)])
def test_members_are_as_few_as_in_the_book(shape, members):
    links = chain(shape, "members")
    assert sum(map(len, links)) == members
    assert all(map(is_primitive, links))


@pytest.mark.parametrize(("side", "shifts"), [(1, 0), (4, 4), (7, 6), (33, 12)])
def test_shifts_grow_with_the_logarithm_of_a_squares_side(side, shifts):
    assert sum(len(link) - 1 for link in chain(mm.square(side), "shifts")) == shifts


@quick(15)
@given(generators)
def test_a_sum_of_two_non_flat_links_is_always_split(rng):
    masks = (rng.random((2, 3, 3)) < 0.7) | mm.cross().matrix
    whole = mm.minkowski_sum(*(mm.Element(mask, None, rng.integers(-9, 10, (3, 3))) for mask in masks))
    links = chain(whole, "members")
    assert all(map(is_primitive, links))
    assert literal_sum(links) == heights_of(whole)
    assert all(height == int(height) for link in links for height in heights_of(link).values())


def test_a_paraboloid_on_a_square_splits_wholly_and_a_dome_stays_whole():
    y, x = np.mgrid[-3:4, -3:4]
    paraboloid = mm.weighted_element(-(y * y + x * x) / 7)
    links = chain(paraboloid, "members")
    assert all(map(is_primitive, links))
    assert literal_sum(links) == pytest.approx(heights_of(paraboloid))
    assert chain(mm.dome(3, 5), "members") == [mm.dome(3, 5)]


@quick(20)
@given(images(max_side=12), st.booleans().flatmap(lambda flat: elements(max_side=8, flat=flat)), borders)
def test_the_pieces_of_a_union_do_the_work_of_the_element(f, whole, border):
    pieces = mm.decompose_into_union(whole).pieces
    assert all(max(piece.matrix.shape) <= 3 for piece in pieces)
    assert sum(map(len, pieces)) == len(whole)
    assert len(pieces) <= np.prod(np.ceil(np.divide(whole.matrix.shape, 3)))
    dilations = [reference.dilate(f, piece, border) for piece in pieces]
    assert_same(np.maximum.reduce(dilations), reference.dilate(f, whole, border))
    assert_same(mm.generic_erode(f, pieces, border), reference.erode(f, whole, border))


def test_a_ball_and_an_empty_element_are_the_unions_of_their_pieces():
    for whole in (mm.ball(3), mm.element("0 0")):
        assert mm.element_union(*mm.decompose_into_union(whole).pieces) == whole
        assert mm.minkowski_sum(*chain(whole, "shifts")) == whole
