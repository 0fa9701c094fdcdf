import pickle
from typing import Annotated, Literal, NamedTuple

import numpy as np
import pytest

from morphloom import nodes as mm


class Parts(NamedTuple):
    low: np.ndarray
    count: int


@mm.node()
def clip(
    image: np.ndarray, top: Annotated[int, mm.Range(0, 255)] = 9, *, mode: Literal["cut", "zero"] = "cut"
) -> Parts:
    """Limit an image.

    Args:
        top: the highest value
            that stays.
    """
    return Parts(np.where(image > top, top * (mode == "cut"), image), int((image > top).sum()))


def test_a_signature_gives_the_ports():
    kind = clip.node_type
    assert (kind.id, kind.title, kind.help, list(kind.outputs)) == ("clip", "Clip", "Limit an image.", ["low", "count"])
    top = kind.inputs["top"]
    assert (top.type.name, top.default, top.type.range.maximum, top.help) == (
        "integer",
        9,
        255,
        "the highest value that stays.",
    )
    low, count = clip([[1, 20]], "2 + 3", mode="zero")
    assert (low.tolist(), count) == ([[1, 0]], 1)


@pytest.mark.parametrize(
    ("call", "error", "message"),
    [
        (lambda: clip([[1]], 300), mm.MorphloomError, "'top' must be at most 255"),
        (lambda: clip([[1]], 2.5), mm.MorphloomError, "'top' needs a whole number"),
        (lambda: clip([[1]], mode="cutt"), mm.MorphloomError, "Did you mean 'cut'"),
        (lambda: clip([[1]], topp=1), TypeError, "Did you mean 'top'"),
        (lambda: clip(), TypeError, "needs the argument 'image'"),
        (lambda: clip(np.array([[np.nan]])), mm.MorphloomError, "NaN.*replace_nan"),
        (lambda: clip(np.zeros((0, 3))), mm.MorphloomError, "at least one pixel"),
        (lambda: clip(np.zeros((2, 2), complex)), mm.MorphloomError, "not complex128"),
        (lambda: clip(mm.cross()), mm.MorphloomError, "needs an image, but got an element"),
        (lambda: mm.thin(np.array([[0, 1, 2]]), mm.pattern("1")), mm.MorphloomError, "Threshold"),
        (lambda: mm.erod, AttributeError, "Did you mean 'erode'"),
    ],
)
def test_a_wrong_call_names_its_cause(call, error, message):
    with pytest.raises(error, match=message):
        call()


def test_results_are_the_callers_own():
    image = np.ones((3, 3), np.uint8)
    for result in (mm.channel(image), mm.sample_image("coins"), mm.paint()):
        assert type(result) is np.ndarray
        result[:] = 7
    assert image.max() == 1 and mm.sample_image("coins").max() > 7 and not mm.paint().any()


def test_three_last_entries_are_colour_unless_the_element_is_solid():
    array = np.zeros((3, 3, 3), np.uint8)
    array[1, 1, 1] = 1
    assert mm.dilate(array, mm.square(3)).sum(axis=(0, 1)).tolist() == [0, 9, 0]
    volume = mm.dilate(array, mm.cube(3))
    assert volume.all()
    assert mm.channel(pickle.loads(pickle.dumps(volume))).shape == (3, 3, 3)
    assert type(volume.max()) is np.uint8


def test_the_pixel_size_follows_slicing():
    volume = mm.set_pixel_size(np.zeros((5, 6, 7), np.uint8), width=1, height=2, depth=3)
    assert volume[::2, :, ::-3].pixel_size.spacing == (6, 2, 3)
    assert volume[1].pixel_size.spacing == (2, 1)
    assert volume[..., 0].pixel_size.spacing == (3, 2)
    assert volume[volume == 0].pixel_size is None and volume[0, 0].pixel_size is None
    green = mm.set_pixel_size(np.zeros((6, 7, 3), np.uint8), width=1, height=2)[..., 1]
    assert (green.kind, green.pixel_size.spacing) == ("grey", (2, 1))


def test_a_signal_stays_one_dimensional_and_any_byte_order_works():
    assert mm.dilate(np.array([0, 300, 0, 0], ">u2"), mm.element("0 1 1")).tolist() == [0, 300, 300, 0]
