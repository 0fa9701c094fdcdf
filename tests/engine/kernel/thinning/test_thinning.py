from itertools import count

import numpy as np
import pytest
from hypothesis import given

from morphloom.engine.errors import MorphloomError
from morphloom.engine.kernel.pixels.bits import Bits
from morphloom.engine.kernel.runtime import compile_policy
from morphloom.engine.kernel.runtime.cancellation import Cancellation, Cancelled
from morphloom.engine.kernel.thinning.cycles import thicken_in_turn, thin_in_turn
from support.reference import assert_same, shifted
from support.strategies import generators, quick, random_image

EDGE = np.array([[0, 0, 0], [-1, 1, -1], [1, 1, 1]], np.int8)
CORNER = np.array([[-1, 0, 0], [1, 1, 0], [1, 1, -1]], np.int8)
GOLAY_L = [np.rot90(pattern, -turn) for turn in range(4) for pattern in (EDGE, CORNER)]


@pytest.fixture(params=["queue", "whole passes"])
def either_way(request, monkeypatch):
    monkeypatch.setattr(compile_policy, "worth_compiling", lambda *_, **__: request.param == "queue")


def matches(image, step):
    found = np.zeros_like(image)
    for pattern in np.reshape(step, (-1, 3, 3)):
        fits = np.ones_like(image)
        for cell in np.argwhere(pattern >= 0):
            fits &= shifted(image, cell - 1, "zero") == pattern[tuple(cell)]
        found |= fits
    return found


def literal(image, cycle, passes, mask, thicken):
    before = None
    for done in count():
        if done % len(cycle) == 0:
            if np.array_equal(before, image):
                break
            before = image
        if done == passes:
            break
        found = matches(image, cycle[done % len(cycle)])
        image = image | found if thicken else image & ~found
        if mask is not None:
            image = image & mask if thicken else image | mask
    return image


@quick(100)
@given(rng=generators)
def test_any_cycle_equals_its_passes(either_way, rng):
    shape = tuple(rng.integers(1, [3, 12, 70] if rng.random() < 0.2 else [30, 140]))
    image, thicken = random_image(rng, shape, bool), rng.random() < 0.5
    mask = random_image(rng, shape, bool) if rng.random() < 0.4 else None
    passes = rng.choice([None, None, 0, 1, 3, 11])
    cycle = [rng.choice([-1, -1, -1, 0, 1], (rng.integers(1, 4), 3, 3)) for _ in range(rng.integers(1, 5))]
    if rng.random() < 0.4:
        cycle = [np.where(pattern < 0, -1, 1 - pattern) for pattern in GOLAY_L] if thicken else GOLAY_L
    got = (thicken_in_turn if thicken else thin_in_turn)(image, cycle, passes, mask)
    assert_same(got, literal(image, cycle, passes, mask, thicken))


@pytest.mark.parametrize("cell", [(0, 0), (0, 1), (0, 2), (1, 0), (1, 2), (2, 0), (2, 1), (2, 2)])
def test_a_change_wakes_the_tile_next_to_it(either_way, cell):
    grow = np.full((3, 3), -1)
    grow[cell] = 1
    image = np.zeros((128, 192), bool)
    image[44, 44] = image[84, 84] = image[43, 84] = image[84, 43] = True  # their diagonals pass through tile corners
    assert_same(thicken_in_turn(image, [grow]), literal(image, [grow], None, None, True))


def test_the_queue_takes_over_in_the_middle_of_a_cycle(monkeypatch):
    answers = iter([False, True])
    monkeypatch.setattr(compile_policy, "worth_compiling", lambda *_, **__: next(answers))
    image, cycle = np.ones((120, 120), bool), GOLAY_L[:7]
    assert_same(thin_in_turn(Bits.pack(image), cycle, 150).unpack(), literal(image, cycle, 150, None, False))


def test_bad_input_is_named():
    with pytest.raises(MorphloomError, match="Threshold"):
        thin_in_turn(np.zeros((3, 3), np.uint8), GOLAY_L)
    with pytest.raises(MorphloomError, match="3×3"):
        thin_in_turn(np.zeros((3, 3), bool), [np.ones((5, 5))])


def test_a_stop_is_heard(either_way):
    switch = Cancellation()
    switch.cancel()
    with switch.watching(), pytest.raises(Cancelled):
        thin_in_turn(np.ones((50, 50), bool), GOLAY_L)
