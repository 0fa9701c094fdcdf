import subprocess
import sys

import numpy as np
import pytest
import skimage.morphology
from hypothesis import given
from hypothesis import strategies as st

from morphloom.engine.errors import MorphloomError
from morphloom.engine.kernel.elements.element import Element
from morphloom.engine.kernel.pixels.bits import Bits
from morphloom.engine.kernel.pixels.pointwise import subtract
from morphloom.engine.kernel.reconstruction import geodesic, propagation
from morphloom.engine.kernel.runtime import compile_policy, threads
from morphloom.engine.kernel.runtime.cancellation import Cancellation, Cancelled
from support import reference
from support.reference import assert_same
from support.strategies import DTYPES, elements, generators, quick, random_image

SQUARE = Element(np.ones((3, 3)))
CROSS = Element([[0, 1, 0], [1, 1, 1], [0, 1, 0]])


@pytest.fixture
def compiled(monkeypatch):
    monkeypatch.setattr(compile_policy, "worth_compiling", lambda *_, **__: True)


@pytest.fixture(params=["compiled", "iterated"])
def either_way(request, monkeypatch):
    monkeypatch.setattr(compile_policy, "worth_compiling", lambda *_, **__: request.param == "compiled")


def literal(marker, mask, element, erosion=False):
    step, clip, join = (
        (reference.erode, np.maximum, np.minimum) if erosion else (reference.dilate, np.minimum, np.maximum)
    )
    current = clip(marker, mask)
    while not np.array_equal(following := clip(join(current, step(current, element)), mask), current):
        current = following
    return current


@st.composite
def jobs(draw):
    """A sparse marker, so that values travel; rows of a few blocks."""
    rng, dtype = draw(generators), draw(st.sampled_from(("bool", "bool", *DTYPES)))
    volume, erosion = rng.random() < 0.3, rng.random() < 0.5
    shape = tuple(rng.integers(1, [5, 6, 80] if volume else [12, 150]))
    marker, mask = random_image(rng, shape, dtype), random_image(rng, shape, dtype)
    marker[rng.random(shape) < rng.choice([0, 0.98])] = reference.ends(dtype)[int(erosion)]
    element = draw(st.sampled_from([SQUARE, CROSS]) | elements(int(rng.choice([2, len(shape)])), 4, empty=True))
    return marker, mask, element, erosion


@quick(80)
@given(job=jobs())
def test_reconstruction_equals_its_definition(either_way, job):
    marker, mask, element, erosion = job
    marker.flags.writeable = mask.flags.writeable = False
    fast = geodesic.reconstruct_by_erosion if erosion else geodesic.reconstruct_by_dilation
    assert_same(fast(marker, mask, element), literal(*job))


@quick(50)
@given(job=jobs())
def test_holes_and_border_are_reconstructions_from_the_frame(either_way, job):
    _, image, element, _ = job
    bottom, top = reference.ends(image.dtype)
    inside = (..., *[slice(1, -1)] * element.ndim)
    below, above = image.copy(), image.copy()
    below[inside], above[inside] = bottom, top
    assert_same(geodesic.fill_holes(image, element), literal(above, image, element, erosion=True))
    assert_same(geodesic.clear_border(image, element), subtract(image, literal(below, image, element)))


@pytest.mark.parametrize("dtype", [bool, np.uint8])
def test_a_path_that_winds_between_the_threads_is_followed_to_its_end(compiled, monkeypatch, dtype):
    monkeypatch.setattr(propagation, "_BLOCKS_PER_THREAD", 8)
    monkeypatch.setattr(threads, "_threads", 3)
    mask = np.zeros((300, 202), dtype)
    mask[:, 0:199:2] = mask[-1, 1:199:4] = mask[0, 3:199:4] = 1
    marker, want = np.zeros_like(mask), mask.copy()
    marker[0, 0] = mask[:, 201] = 1
    assert_same(geodesic.reconstruct_by_dilation(marker, mask, CROSS), want)


def test_the_queue_finishes_what_the_sweeps_leave(compiled, monkeypatch):
    monkeypatch.setattr(propagation, "_BLOCKS_PER_THREAD", 64)
    rng = np.random.default_rng(0)
    mask = rng.random((300, 300), np.float32)
    marker = mask * (rng.random(mask.shape) < 1e-3)
    want = skimage.morphology.reconstruction(marker, mask, footprint=CROSS.matrix)
    assert_same(geodesic.reconstruct_by_dilation(marker, mask, CROSS), want)


def test_the_compiled_loop_takes_over_from_a_long_iteration(monkeypatch):
    answers = iter([False, True])
    monkeypatch.setattr(compile_policy, "worth_compiling", lambda *_, **__: next(answers))
    image = np.zeros((200, 200), np.uint8)
    image[90:95, 90:95] = 7
    want = image.copy()
    image[92, 92] = 3
    assert_same(geodesic.fill_holes(image, CROSS), want)


def test_packed_images_stay_packed(either_way):
    ring = np.pad(np.pad([[False]], 1, constant_values=True), 1)
    assert_same(geodesic.fill_holes(Bits.pack(ring), CROSS).unpack(), np.pad(np.ones((3, 3), bool), 1))


def test_mixed_types_are_promoted_and_mixed_sizes_refused(either_way):
    marker, mask = np.array([[200, 0, 0]], np.uint8), np.array([[300, 150, -5]], np.int16)
    assert_same(geodesic.reconstruct_by_dilation(marker, mask, SQUARE), np.array([[200, 150, -5]], np.int16))
    with pytest.raises(MorphloomError, match="differ in size"):
        geodesic.reconstruct_by_dilation(marker, mask.T, SQUARE)
    with pytest.raises(MorphloomError, match="3-D image"):
        geodesic.fill_holes(mask, Element(np.ones((3, 3, 3))))


def test_a_stop_is_heard(either_way):
    switch = Cancellation()
    switch.cancel()
    with switch.watching(), pytest.raises(Cancelled):
        geodesic.fill_holes(np.zeros((50, 50), np.uint8), SQUARE)


def test_a_small_job_does_not_import_numba():
    script = """if True:
        import sys, numpy as np
        from morphloom.engine.kernel.density import shells
        from morphloom.engine.kernel.elements import element
        from morphloom.engine.kernel.reconstruction import geodesic
        from morphloom.engine.kernel.thinning import cycles
        image, square = np.eye(30, dtype=bool), element.Element(np.ones((3, 3)))
        geodesic.fill_holes(image, square), cycles.thin_in_turn(image, [np.ones((3, 3), int)])
        shells.shells(image, square)
        sys.exit("numba" in sys.modules)"""
    assert subprocess.run([sys.executable, "-c", script], check=False).returncode == 0
