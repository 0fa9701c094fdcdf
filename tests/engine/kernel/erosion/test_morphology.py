import threading
import time
import tracemalloc

import numpy as np
import pytest
from hypothesis import given

from morphloom.engine.errors import MorphloomError, MorphloomWarning
from morphloom.engine.kernel.elements import shapes
from morphloom.engine.kernel.elements.element import Element
from morphloom.engine.kernel.erosion import morphology
from morphloom.engine.kernel.erosion.algorithms import opencv
from morphloom.engine.kernel.pixels.bits import Bits, packed, unpacked
from morphloom.engine.kernel.runtime import buffers, compile_policy
from morphloom.engine.kernel.runtime.cancellation import Cancellation, Cancelled
from morphloom.engine.kernel.runtime.remarks import Remarks, remarks
from support import reference
from support.strategies import DTYPES, borders, elements, image_lists, images, quick, random_image

OPENCV = ("bool", "uint8", "uint16", "int16", "float32", "float64")
# Each pixel type is compiled apart, so the compiled tests take one of each kind and width.
COMPILED = ("bool", "uint8", "int16", "float32", "uint64")
BORDERS = ("neutral", "zero", "periodic")


def check(image, element, border="neutral", algorithm="auto"):
    image.flags.writeable = False
    for name in ("erode", "dilate"):
        got = getattr(morphology, name)(image, element, border, algorithm)
        reference.assert_same(got, getattr(reference, name)(image, element, border))
        assert got.flags.writeable and not np.shares_memory(got, image)
        if algorithm == "packed":
            for given_as in (image, Bits.pack(image)):
                result = getattr(morphology, f"{name}_pixels")(given_as, element, border, algorithm)
                reference.assert_same(packed(result).words, Bits.pack(got).words)


@pytest.mark.parametrize(("image_ndim", "element_ndim"), [(2, 2), (3, 2), (3, 3)])
@pytest.mark.parametrize(
    ("algorithm", "compiled", "dtypes", "flat"),
    [
        ("auto", False, DTYPES, True),
        ("auto", False, DTYPES, False),
        ("opencv", False, OPENCV, True),
        ("translation", False, DTYPES, False),
        ("decomposition", False, DTYPES, True),
        ("chords", False, DTYPES, True),
        ("packed", False, ("bool",), True),
        ("translation", True, COMPILED, True),
        ("chords", True, COMPILED, True),
        ("decomposition", True, ("uint8", "int64", "float32"), False),
        ("packed", True, ("bool",), True),
    ],
)
def test_equals_the_definition(algorithm, compiled, dtypes, flat, image_ndim, element_ndim):
    side = 7 if image_ndim == 3 else 140 if algorithm == "packed" else 20

    @quick(15)
    @given(
        images(dtypes, image_ndim, side), elements(element_ndim, 10 - 2 * element_ndim, flat=flat, empty=True), borders
    )
    def run(image, element, border):
        with compile_policy.forcing(compiled):
            check(image, element, border, algorithm)

    run()


def by_opencv(image, element, border):
    return morphology.erode(image, element, border, "opencv"), morphology.dilate(image, element, border, "opencv")


@pytest.mark.parametrize("compiled", [False, True])
@pytest.mark.parametrize(
    ("shape", "element"),
    [
        ((900, 1100), shapes.square(3)),
        ((900, 1100), shapes.disk(9)),
        ((900, 1100), shapes.line(41, 33)),
        ((1100, 1300), Element(np.ones((150, 131)), (-4, 70))),
        ((200, 1280), Element(np.random.default_rng(0).random((40, 70)) < 0.5)),
        ((40, 150, 160), shapes.ball(3)),
        ((60, 150, 160), shapes.box(31, 11, 5)),
    ],
)
def test_many_tiles_agree_with_opencv(shape, element, compiled):
    rng = np.random.default_rng(0)
    grey = rng.integers(0, 256, shape, np.uint8)
    dots = rng.random(shape) < 1 / len(element)
    cases = [(grey, "decomposition"), (grey, "chords"), (dots, "packed"), (~dots, "packed")]
    for (image, algorithm), border in zip(cases, ("neutral", "periodic", "zero", "neutral"), strict=True):
        eroded, dilated = by_opencv(image, element, border)
        with compile_policy.forcing(compiled):
            reference.assert_same(morphology.erode(image, element, border, algorithm), eroded)
            reference.assert_same(morphology.dilate(image, element, border, algorithm), dilated)


@pytest.mark.parametrize("compiled", [False, True])
def test_a_non_flat_element_longer_than_one_instruction(compiled):
    rng = np.random.default_rng(0)
    element = Element(np.ones((25, 25)), heights=rng.integers(-3, 3, (25, 25)))
    with compile_policy.forcing(compiled):
        check(rng.normal(0, 5, (30, 300)).astype(np.float32), element)


@pytest.mark.parametrize("border", BORDERS)
@pytest.mark.parametrize("heights", [None, [[3, 0, -2], [1, 1, 7]]])
@pytest.mark.parametrize("origin", [(1000, -77), (0, 5), (-4, 0)])
def test_an_origin_beyond_the_image(origin, heights, border):
    check(
        random_image(np.random.default_rng(1), (4, 5), "int16"),
        Element([[1, 0, 1], [1, 1, 1]], origin, heights),
        border,
    )


@quick(40)
@given(image_lists(2, max_side=10), elements(flat=False, empty=True))
def test_adjunction(pair, element):
    f, g = pair
    if f.dtype.kind == "f":  # rounding aside
        f, g = np.round(f), np.round(g)
    assert (morphology.dilate(morphology.erode(f, element), element) <= f).all()
    assert (morphology.erode(morphology.dilate(g, element), element) >= g).all()


@pytest.mark.parametrize("algorithm", ["auto", "opencv", "chords"])
@pytest.mark.parametrize(
    "view",
    [
        np.transpose,
        np.flipud,
        lambda a: a[::2, 1::3],
        lambda a: np.broadcast_to(a[0], a.shape),
        lambda a: a.astype(">u2"),
    ],
)
def test_any_memory_layout(view, algorithm):
    image, element = view(random_image(np.random.default_rng(2), (30, 40), "uint16")), Element([[1, 1], [0, 1]])
    np.testing.assert_array_equal(
        morphology.erode(image, element, algorithm=algorithm), reference.erode(image, element)
    )


@pytest.mark.parametrize("algorithm", ["opencv", "chords", "packed"])
def test_true_stored_as_255(algorithm):
    image = np.random.default_rng(3).random((20, 70)) < 0.8
    odd = (image * np.uint8(255)).view(bool)
    assert np.array_equal(
        morphology.erode(odd, shapes.cross(), algorithm=algorithm), reference.erode(image, shapes.cross())
    )


def test_heights_saturate_and_the_ends_stay_put():
    up = Element([[1]], heights=[[10]])
    assert morphology.dilate(np.array([[250, 1, 0]], np.uint8), up).tolist() == [[255, 11, 0]]
    assert morphology.erode(np.array([[255, 254, 4]], np.uint8), up).tolist() == [[255, 244, 0]]
    huge = Element([[1]], heights=[[1e300]])
    assert morphology.dilate(np.array([[-np.inf]], np.float32), huge).tolist() == [[-np.inf]]
    assert morphology.dilate(np.array([[-(2**63) + 1]]), huge).tolist() == [[2**63 - 1]]


def test_fractional_heights_on_integers_are_cut_with_a_warning():
    with pytest.warns(MorphloomWarning, match="whole numbers"):
        assert morphology.dilate(np.array([[5]]), Element([[1]], heights=[[1.9]])).tolist() == [[6]]


@pytest.mark.parametrize("compiled", [False, True])
@pytest.mark.parametrize("width", [63, 64, 65, 200])
def test_packed_images_stay_packed(width, compiled):
    image = np.random.default_rng(width).random((400, width)) < 0.1
    with compile_policy.forcing(compiled):
        result = morphology.dilate_pixels(Bits.pack(image), shapes.disk(2), algorithm="auto" if compiled else "packed")
        reference.assert_same(unpacked(result), reference.dilate(image, shapes.disk(2)))
    assert isinstance(result, Bits)
    assert np.bitwise_count(result.words).sum() == unpacked(result).sum()


@pytest.mark.parametrize("algorithm", ["opencv", "translation", "decomposition", "chords", "packed"])
def test_the_algorithm_asked_for_is_reported(algorithm):
    token = remarks.set(heard := Remarks())
    morphology.erode(np.ones((5, 5), bool), shapes.cross(), algorithm=algorithm)
    remarks.reset(token)
    assert heard.algorithm == algorithm


@pytest.mark.parametrize(
    ("dtype", "element", "options", "words"),
    [
        ("uint8", shapes.cross(), {"algorithm": "packed"}, "only binary images.*Choose from: auto, opencv"),
        ("int32", shapes.cross(), {"algorithm": "opencv"}, "does not take int32"),
        ("uint8", Element([[1]], heights=[[2]]), {"algorithm": "chords"}, "only flat"),
        ("bool", shapes.cross(), {"algorithm": "shell"}, "only dilates"),
        ("bool", shapes.cross(), {"algorithm": "cords"}, "Did you mean 'chords'"),
        ("bool", shapes.cross(), {"border": "zeros"}, "Did you mean 'zero'"),
        ("bool", shapes.ball(1), {}, "3-D"),
        ("complex64", shapes.cross(), {}, "not supported"),
    ],
)
def test_refusals(dtype, element, options, words):
    with pytest.raises(MorphloomError, match=words):
        morphology.erode(np.zeros((4, 4), dtype), element, **options)


@pytest.mark.parametrize("border", BORDERS)
@pytest.mark.parametrize("element", [shapes.disk(20), shapes.square(101)])
def test_peak_memory_is_below_three_images(element, border):
    image = np.zeros((2000, 2000), np.uint8)
    with compile_policy.forcing(True):
        morphology.erode(image, element, border)
        buffers.release()
        tracemalloc.start()
        morphology.erode(image, element, border)
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert peak < 3 * image.nbytes


@pytest.mark.parametrize(("algorithm", "compiled"), [("opencv", False), ("translation", False), ("translation", True)])
def test_a_stop_ends_a_long_call(algorithm, compiled):
    image, element, switch = np.zeros((3000, 3000), np.float32), shapes.disk(300), Cancellation()
    with compile_policy.forcing(compiled):
        morphology.erode(image[:2, :2], shapes.cross(), algorithm=algorithm)
        threading.Timer(0.2, switch.cancel).start()
        started = time.process_time()
        with switch.watching(), pytest.raises(Cancelled):
            morphology.erode(image, element, algorithm=algorithm)
    assert time.process_time() - started < 10  # to its end it would take over a minute


@pytest.mark.parametrize("border", BORDERS)
@pytest.mark.parametrize("density", [0.6, 1])
def test_opencv_calls_cut_short_for_a_stop_still_add_up(density, border, monkeypatch):
    monkeypatch.setattr(opencv, "_LONGEST_CALL", 1e-7)
    monkeypatch.setattr(opencv, "_WORTH_SHARING", 0)
    rng = np.random.default_rng(4)
    check(
        random_image(rng, (3, 23, 17), "int16"), Element(rng.random((2, 7, 4)) < density, (0, 8, 1)), border, "opencv"
    )
