"""Hexagons in the grids of elements and patterns, and in the viewer."""

import numpy as np
import pytest
from PySide6.QtCore import QPointF, Qt

from morphloom import nodes as mm
from morphloom.app.editor.look.thumbnails import thumbnail
from morphloom.app.editor.viewer.image_view import ImageView
from morphloom.app.editor.viewer.picture import LayerStack, Picture
from support.graphs import n
from support.panels import Looker


@pytest.fixture
def look(user):
    return Looker(user)


def test_an_element_is_drawn_and_turned_on_hexagons(look, user):
    look.load(shape=n("element", matrix="0 0 0; 0 1 0; 0 0 0"))
    editor = look.editor("matrix")
    look.pick(editor.more, "Hexagonal Grid")
    centres = [editor.grid.box(*cell).center() for cell in np.argwhere(mm.hexagon().matrix).tolist()]
    distances = [np.hypot(*(centre - centres[3]).toTuple()) for centre in centres]
    assert np.allclose(distances, np.array([1, 1, 1, 0, 1, 1, 1]) * distances[0])
    look.cell(editor.grid, 0, 2)
    assert look.values("shape") == {"matrix": "hexagonal: 0 0 1; 0 1 0; 0 0 0"}
    look.click(editor.turn)
    assert user.value("shape").offsets.tolist() == [[0, 0], [0, 1]]
    assert user.value("shape").hexagonal


def test_heights_stay_on_hexagons(look, user):
    look.load(shape=n("weighted_element", heights="hexagonal: -1 0 -1"))
    look.cell(look.editor("heights").grid, 0, 0)
    assert look.values("shape") == {"heights": "hexagonal: 0 0 -1"}
    assert user.value("shape").hexagonal


def test_a_golay_letter_is_edited_turned_and_pasted(look, user):
    look.load(shape=n("pattern"))
    editor = look.editor("text")
    look.pick(editor.presets, "hexagonal L")
    look.click(editor.turn)
    assert user.value("shape") == mm.golay_letter("L").rotated(60)
    look.pick(editor.more, "Copy")
    look.cell(editor.grid, 1, 1)
    assert look.values("shape") == {"text": "hexagonal: . . 0; 1 0 0; 1 . ."}
    look.pick(editor.more, "Paste")
    assert user.value("shape") == mm.golay_letter("L").rotated(60)


def test_the_viewer_shows_each_pixel_where_a_click_finds_it(qtbot):
    pixels = np.arange(20, dtype=np.uint8).reshape(4, 5) * 13
    view = ImageView()
    qtbot.addWidget(view)
    view.resize(400, 260)
    size = mm.to_hexagonal(pixels, "axial").pixel_size
    view.show_scene(LayerStack(picture := Picture(pixels, "grey"), LayerStack.of(picture).layers, pixel_size=size))
    clicked = []
    view.clicked.connect(clicked.append)
    # Just inside the top corner and a lower side, where a rectangle or a parallelogram would be another pixel.
    for zoom, probes in ((50, [(0, -0.5), (0.3, 0.3), (-0.44, 0)]), (4.5, [(0, 0)])):
        view.look(zoom, QPointF(2.5, 2))
        shown = view.grab().toImage()
        for pixel in np.ndindex(pixels.shape):
            for probe in probes:
                point = (view.box(*pixel).center() + QPointF(*probe) * zoom).toPoint()
                qtbot.mouseClick(view, Qt.MouseButton.LeftButton, pos=point)
                assert clicked.pop() == pixel
                assert shown.pixelColor(point).red() == view.scene.shown(slice(None), slice(None))[pixel]


@pytest.mark.parametrize("side", [1, 20, 150])
def test_thumbnails_fit(qapp, side):
    image = mm.Image(np.ones((40, 9), bool), pixel_size=mm.to_hexagonal(np.eye(2)).pixel_size)
    for value in (mm.hexagon(1), mm.hexagon(60), mm.element("hexagonal: 0"), mm.golay_letter("E"), image):
        picture = thumbnail(value, side)
        assert 0 < max(picture.width(), picture.height()) <= side + 2
