"""The hexagonal grid: its geometry, its topology, and that square operators never pass for hexagonal ones."""

import pickle

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import ndimage

from morphloom import nodes as mm
from morphloom.engine.kernel.elements.pattern import GOLAY_LETTERS
from morphloom.engine.kernel.runtime import compile_policy
from morphloom.engine.values import hexagonal, literals
from morphloom.engine.values.kinds import to_literal
from morphloom.nodes.registry import catalog
from support.reference import assert_same
from support.strategies import DTYPES, generators, quick, random_image

pytestmark = pytest.mark.filterwarnings("error")
SIX = np.array([[0, 1, 1], [1, 1, 1], [1, 1, 0]])


@pytest.fixture(autouse=True)
def without_compiling():
    with compile_policy.forcing(False):
        yield


def marked(pixels):
    return mm.to_hexagonal(pixels, "axial")


def blobs(rng):
    return marked(rng.random((8, 9)) < rng.uniform(0.4, 0.8))


def places(element):
    """The members' centres, as x + iy with y downwards."""
    return element.offsets @ (0.5 + 1j * np.sqrt(3) / 2, 1)


def objects_and_holes(image):
    return ndimage.label(image, SIX)[1], ndimage.label(~np.pad(image, 1), SIX)[1] - 1


def turned(image):
    """An image that lies within the hexagon of its array, turned by 60°."""
    reach = len(image) // 2
    result = np.zeros(image.shape, bool)
    result[tuple((mm.rotate_element(mm.Element(image, hexagonal=True), 60).offsets + reach).T)] = True
    return marked(result)


def test_the_shapes():
    assert np.allclose(sorted(abs(places(mm.hexagon(1)))), [0] + [1] * 6)
    assert mm.hexagon(3) == 3 * mm.hexagon(1) == mm.hexagonal_triangle(4) + ~mm.hexagonal_triangle(4)
    assert mm.hexagon(2) == mm.minkowski_sum(*(mm.hexagonal_line(3, angle) for angle in (0, 60, 120)))
    for radius in (0, 0.9, 1, 2.7, 7):
        assert len(mm.hexagonal_disk(radius)) == (abs(places(mm.hexagon(12))) <= radius + 1e-9).sum()
    assert np.allclose(np.angle(places(mm.hexagonal_line(2, 120))[1], deg=True), 60)


@quick(15)
@given(generators, st.integers(-7, 7))
def test_turns_are_exact(rng, sixths):
    element = mm.Element(rng.random((3, 4)) < 0.6, (0, 1), rng.integers(0, 9, (3, 4)), hexagonal=True)
    moved = mm.rotate_element(element, 60 * sixths)
    want = places(element) * np.exp(1j * np.pi / 3 * sixths)
    assert set(places(moved).round(6).tolist()) == set(want.round(6).tolist())
    assert mm.rotate_element(moved, -60 * sixths) == element
    pattern = mm.Pattern(rng.integers(-1, 2, (3, 4)), hexagonal=True)
    for part, whole in zip(
        mm.pattern_parts(mm.rotate_pattern(pattern, 60 * sixths)), mm.pattern_parts(pattern), strict=True
    ):
        assert part == mm.rotate_element(whole, 60 * sixths)


@pytest.mark.parametrize(
    "value",
    [
        mm.hexagon(1) + mm.hexagonal_line(3, 0),
        ~mm.hexagonal_triangle(3),
        mm.translate_element(mm.hexagon(1), 1, 2),
        mm.weighted_element("hexagonal: . -1 -1; -1 0 -1; -1 -1 .", (0, 1)),
        mm.invert_pattern(mm.golay_letter("M")),
        mm.pattern_from_elements(*mm.pattern_parts(mm.golay_letter("L"))),
    ],
    ids=repr,
)
def test_a_shape_stays_hexagonal_through_algebra_and_files(value):
    read = literals.to_pattern if isinstance(value, mm.Pattern) else literals.to_element
    for copy in (value, read(to_literal(value)), read(literals.element_text(value))):
        assert copy == value
        assert copy.hexagonal


@quick(20)
@given(generators, st.tuples(st.integers(1, 30), st.integers(1, 6), st.sampled_from([0, 3])), st.sampled_from(DTYPES))
def test_there_and_back_loses_nothing(rng, shape, dtype):
    image = random_image(rng, shape if shape[2] else shape[:2], dtype)
    for layout in ("square", "offset"):
        assert_same(mm.from_hexagonal(mm.to_hexagonal(image, layout, "nearest"), layout), image)
    assert np.count_nonzero(mm.from_hexagonal(marked(image), "offset", whole=True)) == np.count_nonzero(image)


def test_a_disk_stays_round_and_keeps_its_area():
    disk = mm.to_hexagonal(mm.set_pixel_size(mm.disk(30).matrix, 0.5, "mm"))
    centres = places(mm.Element(disk))
    assert 29.5 < abs(centres - centres.mean()).max() < 30.8
    with pytest.warns(mm.MorphloomWarning, match="Areas and grey levels hold"):
        assert mm.measure_objects(disk)["area"].item() == pytest.approx(np.pi * 15**2, rel=0.01)
    assert mm.pixel_size(mm.from_hexagonal(disk)) == (0.5, 0.5, 1, "mm")


@quick(20)
@given(generators)
def test_labels_and_topology_have_six_neighbours(rng):
    image = blobs(rng)
    objects, holes = objects_and_holes(image)
    assert_same(mm.label(image), ndimage.label(image, SIX)[0])
    assert mm.count_objects(image) == objects
    assert mm.euler_number(image) == mm.euler_number(np.asarray(image), mm.hexagon()) == objects - holes
    assert mm.adjacency_tree(image)["kind"].tolist().count("hole") == holes
    assert_same(mm.fill_holes(image), ndimage.binary_fill_holes(image, SIX))
    with mm.literal():
        assert_same(mm.fill_holes(image), ndimage.binary_fill_holes(image, SIX))


def test_a_simple_point_is_one_that_changes_no_count():
    for ring in np.ndindex((2,) * 6):
        window = np.zeros((3, 3), bool)
        window[SIX > 0] = (*ring[:3], 0, *ring[3:])
        without = objects_and_holes(window)
        window[1, 1] = True
        assert mm.simple_points(marked(window))[1, 1] == (objects_and_holes(window) == without)


@quick(6)
@given(generators, st.sampled_from("LMD"))
def test_thinning_keeps_the_topology(rng, letter):
    image = blobs(rng)
    skeleton = mm.thinning_skeleton(image, mm.golay_letter(letter), step=60)
    assert objects_and_holes(skeleton) == objects_and_holes(image)
    assert mm.homotopic(skeleton, image)
    with mm.literal():
        assert_same(mm.thinning_skeleton(image, mm.golay_letter(letter), step=60), skeleton)


def test_what_the_letters_do():
    def found(image, letter):
        return mm.canonical(image, mm.rotations(mm.golay_letter(letter), 60)).sum()

    fork = mm.element_union(*(mm.rotate_element("hexagonal: 0 0 0 1 1 1 1", angle) for angle in (0, 120, 240)))
    star = marked(np.pad(fork.matrix, 2))
    assert [found(star, letter) for letter in "EFIH"] == [3, 1, 0, 0]
    dented = mm.hexagon(3).matrix.copy()
    dented[0, 4:6] = dented[1, 4] = False
    hexagon = np.pad(mm.hexagon(3).matrix, 2)
    assert_same(mm.thickening_exoskeleton(marked(np.pad(dented, 2)), mm.golay_letter("C"), step=60), hexagon)
    point = mm.thinning_skeleton(marked(hexagon), mm.golay_letter("D"), step=60)
    assert point.sum() == found(point, "I") == 1
    assert found(marked(hexagon), "H") == len(mm.hexagon(2))


@quick(10)
@given(generators, st.sampled_from(list(GOLAY_LETTERS)))
def test_operators_commute_with_a_turn_of_the_image(rng, letter):
    image = marked(np.pad(mm.hexagon(4).matrix & (rng.random((9, 9)) < 0.7), 1))
    assert_same(mm.opening(turned(image), mm.hexagon()), turned(mm.opening(image, mm.hexagon())))
    pattern = mm.golay_letter(letter)
    assert_same(mm.sup_generating(turned(image), pattern.rotated(60)), turned(mm.sup_generating(image, pattern)))


def test_the_grid_follows_the_image():
    image = marked(np.eye(5, dtype=bool))
    for same in (
        image[1:, :3],
        ~image,
        pickle.loads(pickle.dumps(image)),
        mm.pad(image),
        mm.erode(image, "hexagon(0)"),
    ):
        assert mm.neighbourhood(same) == mm.hexagon()
    assert mm.neighbourhood(mm.from_hexagonal(image)) == mm.square(3)


@pytest.mark.parametrize("id", ["opening", "thinning_skeleton", "distance_transform", "path_opening", "prune", "flip"])
def test_what_assumes_square_pixels_warns(id):
    with pytest.warns(mm.MorphloomWarning, match="The image is hexagonal"):
        getattr(mm, id)(marked(np.eye(4, dtype=bool)))


def test_the_nodes_for_any_grid_exist():
    assert set(hexagonal._FOR_ANY_GRID) <= set(catalog.ids(extended=False))


@pytest.mark.parametrize(
    ("work", "words"),
    [
        (lambda: mm.rotate_pattern(mm.golay_letter(), 45), "steps of 60°"),
        (lambda: mm.rotate_pattern(mm.pattern(), 60), "A hexagonal one"),
        (lambda: mm.rotate_element(mm.hexagon(), 90), "steps of 60°"),
        (lambda: mm.hexagonal_line(3, 45), "multiple of 60°"),
        (lambda: mm.hexagon(10**5), "over the limit"),
        (lambda: mm.element("hexagonal: 1 | 1"), "2-D"),
        (lambda: mm.to_hexagonal(np.zeros((2, 2, 2))), "Take Plane"),
        (lambda: mm.to_hexagonal(marked(np.eye(2))), "already"),
        (lambda: mm.from_hexagonal(np.eye(2)), "not hexagonal"),
        (lambda: mm.from_hexagonal(marked(np.ones((9, 2)))), "whole"),
        (lambda: mm.measure_densities(marked(np.eye(3, dtype=bool))), "From Hexagonal"),
    ],
)
def test_refusals_name_the_cause(work, words):
    with pytest.raises(mm.MorphloomError, match=words):
        work()
