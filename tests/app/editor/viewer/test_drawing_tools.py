import numpy as np
import pytest

from morphloom import nodes as mm
from morphloom.app.editor.viewer.tools.scale_tool import read_length
from morphloom.engine.errors import MorphloomError
from support.editor import SHIFT
from support.graphs import n
from support.panels import given


def cells():
    image = np.zeros((30, 40), np.uint8)
    image[3:9, 3:15], image[3:9, 20:26], image[18:24, 4:10], image[18:24, 28:34] = 200, 190, 180, 170
    return image


def load(look, image=None, shown="found"):
    look.load(
        image=given(cells() if image is None else image),
        bright=n("threshold", image="@image.value", low=100),
        found=n("label", image="@bright"),
        measured=n("measure_objects", labels="@found", measures="area"),
        counted=n("count_objects", labels="@found"),
        table=n("output", value="@measured"),
    )
    look.select(shown)
    look.view.setFocus()


def draw(look, key, *pixels, **how):
    if key:
        look.press(key)
    look.user.drag(*(look.at(*pixel) for pixel in pixels), **how)
    look.settle()


def test_each_correction_is_one_step_and_survives_a_new_threshold(look, user):
    load(look)
    before, counts = user.text(), []
    for key, *pixels in (
        ("X", (18, 4)),
        ("K", (1, 8), (11, 8)),
        ("J", (5, 12), (5, 23)),
        ("A", (12, 14), (12, 22), (20, 22), (20, 14)),
    ):
        draw(look, key, *pixels)
        counts.append(user.value("counted"))
    assert counts == [3, 4, 3, 4] and user.document.current == "edit_objects" and user.document.history.count() == 4
    assert {"image.value > edit_objects.image", "edit_objects.labels > measured.labels"} <= user.wires()

    user.document.set_value("bright", "low", 185)
    look.settle()
    assert [status for *_, status in look.viewer.drawing.made.edits] == ["not applied", *["applied"] * 3]
    assert "Edit 1, delete at (21, 6), is not applied" in str(user.runner.warnings()[0])
    look.pick(look.viewer.drawing.more, "Remove Edits That No Longer Apply")
    assert len(look.values("edit_objects")["edits"]) == 3 and not user.runner.warnings()
    look.press(*["Ctrl+Z"] * 6)
    assert user.text() == before


def test_quick_clicks_share_one_node_and_a_miss_changes_nothing(look, user):
    load(look)
    look.press("X")
    for point in [look.at(*pixel) for pixel in ((5, 5), (20, 6), (14, 14))]:
        user.click(point)
    look.settle()
    assert user.value("counted") == 2 and len(look.values("edit_objects")["edits"]) == 2 and "no object" in user.told
    look.press("Esc")
    draw(look, "", (5, 22))
    assert user.value("counted") == 2


def test_the_keys_still_change_tools_while_the_picture_is_away(look):
    load(look)
    look.press("X")
    look.pane.tell("Working…")
    look.select("bright")
    look.press("K")
    assert look.viewer.drawing.tool.name == "Cut Object"


def test_del_on_a_row_deletes_its_object_on_this_image_only(look, user):
    load(look, shown="table")
    grid = look.pane.table.grid
    look.click(grid.viewport(), grid.visualRect(grid.model().index(0, 0)).center())
    look.press("Del")
    assert user.value("table")["label"].tolist() == [2, 3, 4] and user.document.current == "table"
    user.document.try_inputs({"image": cells() + 1})
    look.settle()
    assert user.value("counted") == 4

    look.select("edit_objects")
    lines = look.editor("edits").lines
    assert lines.item(0).text().startswith("delete at (6, ")
    look.click(lines.viewport(), lines.visualItemRect(lines.item(0)).center())
    look.press("Del")
    assert look.values("edit_objects") == {}


def test_a_volume_is_corrected_in_the_plane_in_view(look, user):
    volume = np.stack([cells()] * 5)
    volume[2:, 18:24, 4:10] = 0
    load(look, volume)
    draw(look, "X", (20, 6))
    assert user.value("counted") == 4
    look.pane.planes.slider.setValue(0)
    look.settle()
    draw(look, "", (20, 6))
    assert user.value("counted") == 3


def test_an_edit_on_one_plane_of_a_film_stays_there(look, user):
    look.load(
        image=given(np.stack([cells(), cells() + 1])),
        plane=n("take_plane", image="@image.value", index=0),
        bright=n("threshold", image="@plane", low=100),
    )
    look.view.setFocus()
    draw(look, "X", (5, 5))
    assert not user.value("edit_objects").array[5, 5]
    user.document.set_value("plane", "index", 1)
    look.settle()
    assert user.value("edit_objects").array[5, 5]


@pytest.mark.parametrize("around", ["subgraph", "repeat"])
def test_a_subgraph_can_be_corrected_but_not_every_pass_of_a_loop(look, user, around):
    body = {"mask": n("input"), "result": n("output", value="@mask.value")}
    bright = n("threshold", image="@image.value", low=100)
    look.load(image=given(cells()), bright=bright, inner=n(around, body, mask="@bright"))
    user.document.enter("inner")
    look.settle()
    look.view.setFocus()
    draw(look, "X", (5, 5))
    if around == "repeat":
        assert "every pass" in user.told and not user.document.history.count()
        return
    user.document.leave()
    user.document.set_value("bright", "low", 175)
    look.settle()
    assert np.flatnonzero(user.value("inner").array[5]).tolist() == [*range(20, 26)]


def test_a_region_in_a_volume_may_keep_to_its_plane(look, user):
    load(look, np.stack([cells()] * 3), shown="image")
    draw(look, "R", (1, 1), (12, 28))
    assert user.value("draw_regions").array[:, 5, 5].tolist() == [1, 1, 1]
    look.choose(look.viewer.drawing.planes, "this plane")
    assert user.value("draw_regions").array[:, 5, 5].tolist() == [0, 1, 0]


def test_a_region_on_objects_limits_them_and_can_be_changed(look, user):
    load(look)
    tools = look.viewer.drawing
    draw(look, "R", (1, 1), (12, 28))
    assert user.value("counted") == 2
    look.fill(tools.name, "<b>top")
    assert user.value("draw_regions", "names")["name"].tolist() == ["<b>top"]
    draw(look, "V", (6, 10), (21, 10))
    assert user.value("counted") == 1
    corner = tools.regions.current.shape.outlines[0][1]
    user.drag(user.on(look.view, look.view.to_screen(*corner).toPoint()), look.at(27, 37))
    look.settle()
    assert user.value("counted") == 2

    look.choose(tools.files, "this file")
    user.document.try_inputs({"image": cells() + 1})
    look.settle()
    assert "all of it counts" in str(user.runner.warnings()[0]) and not tools.regions.visible
    user.document.try_inputs({})
    look.settle()
    draw(look, "", (20, 20))
    look.press("Del")
    assert look.values("draw_regions")["regions"] == []


def test_every_shape_goes_to_imagej_and_back(look, user, tmp_path):
    load(look, shown="image")
    tools = look.viewer.drawing
    draw(look, "E", (1, 1), (9, 9))
    draw(look, "F", (1, 12), (1, 20), (9, 20))
    look.press("G")
    for pixel in ((12, 2), (12, 12), (20, 30), None, (20, 7)):
        user.click(look.at(*pixel)) if pixel else user.press("Backspace")
    look.press("Return", "U")
    look.fill(tools.brush_width, "5")
    draw(look, "", (25, 20), (25, 30))
    draw(look, "", (25, 30), (15, 30))
    draw(look, "", (21, 24), (29, 24), keys=SHIFT)
    labels = user.value("draw_regions").array
    assert [labels[at] for at in ((5, 5), (1, 1), (3, 18), (14, 7), (25, 19), (25, 24), (16, 30))] == [
        1,
        0,
        2,
        3,
        4,
        0,
        4,
    ]

    user.will_answer(path := tmp_path / "RoiSet.zip", path)
    look.pick(tools.more, "Export ImageJ Regions")
    assert np.array_equal(mm.read_regions(path, cells()), labels)
    load(look, shown="image")
    look.pick(tools.more, "Import ImageJ Regions")
    assert np.array_equal(user.value("draw_regions").array, labels)
    look.select("found")
    look.pick(tools.more, "Keep the Objects in the Regions")
    found = user.value("found").array
    assert user.value("counted") == sum((labels[found == name] > 0).mean() >= 0.5 for name in range(1, 5)) == 2


def test_drawing_along_a_scale_bar_sets_the_pixel_size(look, user):
    load(look, shown="image")
    for answers, area in ((("ten", "10 um"), 18), (("5 mm",), 4.5)):
        look.click(look.viewer.drawing.buttons["Set Scale"])
        user.will_answer(*answers)
        user.drag(*(user.on(look.view, look.view.to_screen(*at).toPoint()) for at in ((27, 10), (27.8, 30))))
        user.activate()
        look.settle()
        assert user.value("table")["area"][0] == area
    assert user.value("table").units["area"] == "mm²" and "set_pixel_size_2" not in user.document.graph.nodes


@pytest.mark.parametrize("text", ["10", "0 mm", "1,000 nm", "mm"])
def test_a_doubtful_length_is_refused(text):
    with pytest.raises(MorphloomError):
        read_length(text)
