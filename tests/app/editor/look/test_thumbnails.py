import numpy as np
import pytest
from PySide6.QtGui import QTextDocument

from morphloom.app.editor.look import theme
from morphloom.app.editor.look.shading import automatic_levels, shade, shrink
from morphloom.app.editor.look.thumbnails import caption, thumbnail
from morphloom.engine.kernel.elements.element import Element
from morphloom.engine.kernel.elements.pattern import Pattern
from morphloom.engine.kernel.pixels.bits import Bits
from morphloom.engine.kernel.pixels.label_colours import label_colours
from morphloom.engine.values.image import Image
from morphloom.engine.values.literals import PIXEL_TYPES
from morphloom.engine.values.table import Table
from support.panels import pixels_of

pytestmark = pytest.mark.filterwarnings("error")


@pytest.mark.parametrize("dtype", PIXEL_TYPES)
def test_the_ends_of_every_pixel_type_are_black_and_white(dtype):
    ends = (0, 1) if dtype == "bool" else ((i := (np.finfo if "float" in dtype else np.iinfo)(dtype)).min, i.max)
    shown = pixels_of(thumbnail(Image(np.array([ends], dtype)), 40))
    assert shown.shape[:2] == (20, 40)
    assert (shown[:, :20, :3] == 0).all() and (shown[:, 20:, :3] == 255).all()


@pytest.mark.parametrize("inverted", [False, True])
@pytest.mark.parametrize("dtype", ["bool", "uint8", "uint16", "float32"])
def test_a_lone_pixel_and_a_thin_line_survive_shrinking(dtype, inverted):
    marks = np.zeros((1500, 1500), bool)
    marks[700] = marks[200, 1203] = True
    array = ((marks ^ inverted) * 255).astype(dtype)
    shown = pixels_of(thumbnail(Image(Bits.pack(array) if dtype == "bool" else array), 100))[..., 0] > 127
    assert (shown[46] != inverted).all() and shown[13, 80] != inverted
    assert (shown != inverted).sum() == 101


def test_ranges_suit_the_values():
    assert automatic_levels(np.array([[0, 256, 65535]], np.uint16)) == (0, 65535)
    assert automatic_levels(np.array([[30, 200]], np.uint8)) == (0, 255)
    assert automatic_levels(np.array([[0, 9]], np.uint8)) == (0, 9)
    assert automatic_levels(np.array([[-np.inf, 2, np.nan, 5, np.inf]])) == (2, 5)
    camera = np.random.default_rng(0).integers(100, 4000, (100, 100)).astype(np.uint16)
    camera[5, 5] = 65535
    assert automatic_levels(camera).high < 4000


def test_ragged_blocks_are_averaged_over_their_own_pixels():
    assert shrink(np.full((5, 7), 10, np.uint8), 3, "mean").tolist() == [[10] * 3] * 2


def test_labels_have_the_colours_of_the_overlay_node():
    labels = np.array([[0, 1, 2, 300]])
    shown = shade(labels, "labels", automatic_levels(labels))
    assert not shown[0, 0].any() and np.array_equal(shown[0, 1:], label_colours(labels)[0, 1:])


@pytest.mark.parametrize(
    ("value", "words"),
    [
        (Image(np.zeros((4, 5, 6), np.uint16)), "4×5×6 · 16-bit"),
        (Image(np.full((1, 900, 4), np.nan), colour=True), "1×900 · float64 colour"),
        (Image(np.ones((9, 1, 2), bool), colour=True), "9×1 · 2 channels · binary"),
        (Element([[1]], (-(2**20), 5)), "1×1 · 1 member"),
        (Element(np.zeros((3, 3, 3))), "3×3×3 · 0 members"),
        (Element(np.ones((1, 999)), None, np.arange(999)), "1×999 · 999 members · heights"),
        (Pattern(np.zeros((40, 2))), "40×2 pattern"),
        (Table({"a": [], "b": []}, plot=("a", "b")), "0 rows · 2 columns"),
        (Table({"a": [1, 2], "b": [np.nan, np.inf]}, plot=("a", "b")), "2 rows · 2 columns"),
        (list(range(0, 180, 10)), "0, 10 … 170 (18)"),
        ([Pattern([[1]])] * 8, "8 patterns"),
    ],
)
def test_odd_values_have_a_picture_and_a_caption(value, words):
    picture = thumbnail(value, (90, 60))
    assert 0 < picture.width() <= 90 and 0 < picture.height() <= 60
    assert caption(value) == words


def test_words_need_no_picture():
    values = [2.5, True, "two\nlines", None, [], -np.inf]
    assert all(thumbnail(value, 50).isNull() for value in values)
    assert list(map(caption, values)) == ["2.5", "true", "two lines", "nothing", "empty list", "-∞"]


def test_an_icon_follows_the_theme():
    icon, inks = theme.icon("play"), []
    for name in ("light", "dark"):
        theme.apply(name)
        inks.append(icon.pixmap(24, 24).toImage().pixelColor(12, 12))
    assert inks == [theme.THEMES[name].text for name in ("light", "dark")]


def test_a_tooltip_keeps_markup_as_text():
    document = QTextDocument()
    document.setHtml(theme.plain("<img src=x> &amp; <b>"))
    assert document.toPlainText() == "<img src=x> &amp; <b>"


@pytest.mark.parametrize("name", theme.THEMES)
def test_text_has_enough_contrast(name):
    def light(colour):
        parts = np.array(colour.getRgbF()[:3])
        return np.where(parts < 0.04045, parts / 12.92, ((parts + 0.055) / 1.055) ** 2.4) @ (0.2126, 0.7152, 0.0722)

    c = theme.THEMES[name]
    inks = (c.text, c.muted, c.error, c.warning, c.success, c.accent)
    for pair in [(ink, paper) for ink in inks for paper in (c.panel, c.card, c.field)] + [(c.on_accent, c.accent)]:
        dark, bright = sorted(map(light, pair))
        assert (bright + 0.05) / (dark + 0.05) >= 4.5, pair
