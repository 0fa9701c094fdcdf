import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy import ndimage

from morphloom import nodes as mm
from morphloom.engine import loom
from morphloom.engine.algebra.export.script import python_script
from morphloom.engine.errors import MorphloomError, MorphloomWarning
from morphloom.engine.model.conversion import convert
from morphloom.engine.model.ports import Type
from morphloom.engine.values.arrays import image_from_array
from morphloom.engine.values.drawn.owners import owner_of
from morphloom.nodes.registry import catalog
from support.graphs import graph, n, run


def edit(action, points, **more):
    return {"action": action, "points": points, **more}


def own(image):
    return owner_of(image_from_array(image)).literal()


def count(mask):
    return ndimage.label(mask, np.ones((3,) * mask.ndim))[1]


def outputs(labels, *edits):
    ports = {name: n("output", value=f"@edited.{name}") for name in ("corrected", "report")}
    built = graph(labels=n("input"), edited=n("edit_objects", labels="@labels.value", edits=list(edits)), **ports)
    return run(built, labels=labels)


@pytest.fixture
def boxes():
    labels = np.zeros((12, 20), np.int32)
    labels[1:5, 1:9], labels[1:5, 12:16], labels[8:11, 1:4] = 5, 9, 2
    return labels


def test_edits_go_by_position_whatever_the_numbers(boxes):
    edits = [edit("delete", "9 2"), edit("merge", "2 2; 2 13")]
    for labels in (boxes, np.where(boxes, 20 - boxes, 0)):
        result = mm.edit_objects(labels, edits)
        assert np.array_equal(result, np.isin(boxes, (5, 9)) * min(labels[2, 2], labels[2, 13]))


def test_a_cut_loses_no_pixel_and_spares_the_other_labels(boxes):
    result = mm.edit_objects(boxes, [edit("cut", "0 3; 6 3")])
    assert np.array_equal(result != 0, boxes != 0)
    assert (result[2, 1], result[2, 8], result[2, 13], result[9, 2]) == (10, 5, 9, 2)
    assert np.array_equal(outputs(boxes, edit("cut", "0 3; 6 3"))["corrected"].array, boxes == 5)


def test_a_cut_still_parts_an_object_that_has_outgrown_it(boxes):
    assert mm.count_objects(mm.edit_objects(boxes, [edit("cut", "2 4; 3.9 4")])) == 4


def test_a_cut_leaves_the_far_part_of_a_merged_object(boxes):
    result = mm.edit_objects(boxes, [edit("merge", "2 2; 2 13"), edit("cut", "0 3; 6 3")])
    assert result[2, 8] == result[2, 13] != result[2, 1]


def test_an_added_object_is_not_counted_twice_once_it_is_found(boxes):
    outline = [edit("add", "7 10; 7 16; 12 16; 12 10")]
    found = boxes.copy()
    found[8:11, 11:15] = 30
    for labels in (boxes, found):
        result = mm.edit_objects(labels, outline)
        assert mm.count_objects(result) == 4 and np.count_nonzero(result == result[9, 12]) == 30


def test_an_added_object_spares_its_neighbours(boxes):
    result = mm.edit_objects(boxes, [edit("add", "4 12; 4 16; 9 16; 9 12")])
    assert np.array_equal(result == 9, boxes == 9) and np.count_nonzero(result == 10) == 16


@pytest.mark.parametrize("white", [True, np.uint8(255)])
@pytest.mark.parametrize(
    ("change", "objects"),
    [
        (edit("delete", "2 2"), 2),
        (edit("merge", "2 2; 2 13"), 2),
        (edit("cut", "0 2; 6 7"), 4),
        (edit("add", "5 12; 5 16; 9 16; 9 12"), 4),
    ],
)
def test_a_mask_stays_a_mask_with_the_right_count(boxes, white, change, objects):
    mask = (boxes != 0) * white
    result = mm.edit_objects(mask, [change])
    assert result.dtype == mask.dtype and result.max() == white and count(result) == objects


@pytest.mark.parametrize(
    ("change", "words"),
    [
        (edit("delete", "6 6"), "not applied: no object is there"),
        (edit("delete", "600 6"), "not applied: no object is there"),
        (edit("merge", "2 2; 2 3"), "one already"),
        (edit("cut", "6 0; 6 19"), "cuts no object"),
        (edit("add", "2 2; 2 4; 4 4; 4 2"), "too few free pixels"),
        (edit("delete", "2 2", size=[6, 10]), "made on labels of 6×10"),
        (edit("delete", "0 2 2"), "2 coordinates"),
    ],
)
def test_an_edit_that_no_longer_fits_is_flagged_and_changes_nothing(boxes, change, words):
    with pytest.warns(MorphloomWarning, match=words):
        assert np.array_equal(mm.edit_objects(boxes, [change]), boxes)


def test_deleting_what_has_become_a_much_larger_object_is_flagged(boxes):
    with pytest.warns(MorphloomWarning, match="had 4 pixels and now has 32"):
        report = outputs(boxes, edit("delete", "2 2", pixels=[4]))["report"]
    assert next(report.rows())[:5] == (1, "delete", 2, 2, "to be checked")


def test_in_a_volume_a_cut_goes_through_and_outlines_stack_up(boxes):
    volume = np.stack([boxes] * 5)
    outlines = [edit("add", f"{z} 7 10; {z} 7 16; {z} 12 16; {z} 12 10") for z in (0, 1, 4)]
    result = mm.edit_objects(volume, [edit("delete", "4 9 2"), edit("cut", "2 0 3; 2 6 3"), *outlines])
    assert result[:, 9, 2].tolist() == [0] * 5 and result[:, 2, 1].tolist() == [10] * 5
    assert result[:, 9, 12].tolist() == [11, 11, 0, 0, 12]


@settings(max_examples=25)
@given(st.integers(0, 999), st.lists(st.tuples(st.integers(-2, 13), st.integers(-2, 13)), min_size=2, max_size=4))
@pytest.mark.filterwarnings("ignore::morphloom.engine.errors.MorphloomWarning")
def test_any_cut_only_refines_the_objects(seed, line):
    labels = ndimage.label(np.random.default_rng(seed).random((12, 12)) < 0.7)[0]
    result = np.asarray(mm.edit_objects(labels, [edit("cut", line)]))
    assert np.array_equal(result != 0, labels != 0)
    assert all(len(np.unique(labels[result == name])) == 1 for name in np.unique(result))


def test_edits_belong_to_the_pixels_that_they_were_made_on(boxes):
    image, other = boxes.astype(np.uint16), boxes.astype(np.uint16) + 1
    edits = [edit("delete", "2 2", **own(image))]
    assert mm.count_objects(mm.edit_objects(boxes, edits, image.copy(order="F"))) == 2
    assert mm.count_objects(mm.edit_objects(boxes, edits, other)) == 3
    with pytest.raises(MorphloomError, match="Give the image"):
        mm.edit_objects(boxes, edits)


@pytest.mark.parametrize(
    ("wrong", "words"),
    [
        (edit("delet", "1 1"), "Did you mean 'delete'"),
        (edit("cut", "1 1"), "at least 2 points"),
        (edit("delete", "1 nan"), "Points are"),
        (edit("delete", "1 1", file="a.tif"), "only a caption"),
        (edit("delete", "1 1", label=3), "no field 'label'"),
        (7, "must have fields"),
    ],
)
def test_a_wrong_edit_is_named(boxes, wrong, words):
    with pytest.raises(MorphloomError, match=f"Edit 1: .*{words}"):
        mm.edit_objects(boxes, [wrong])


def box(name, points, **more):
    return {"name": name, "shape": "rectangle", "points": points, **more}


def test_an_images_own_region_takes_the_place_of_the_shared_one():
    first, second = np.zeros((1, 6)), np.ones((1, 6))
    regions = [box("a", "0 0; 1 2"), box("b", "0 4; 1 6"), box("a", "0 1; 1 3", **own(second))]
    assert mm.draw_regions(first, regions).labels.tolist() == [[1, 1, 0, 0, 2, 2]]
    drawn = mm.draw_regions(second, regions)
    assert drawn.labels.tolist() == [[0, 1, 1, 0, 2, 2]] and list(drawn.names.rows()) == [(1, "a"), (2, "b")]
    with pytest.warns(MorphloomWarning, match="all of it counts"):
        assert mm.draw_regions(first, regions[2:]).mask.all()


def test_in_a_volume_a_region_fills_its_plane_or_all():
    regions = [box("a", "0 0; 1 1"), box("b", "0 1; 1 2", plane=0), box("b", "0 1; 1 2", plane=2)]
    assert mm.draw_regions(np.zeros((3, 1, 2)), regions).labels[:, 0].tolist() == [[1, 2], [1, 0], [1, 2]]


def test_drawings_survive_saving_and_export(boxes):
    built = graph(
        image=n("input"),
        area=n("draw_regions", like="@image.value", regions=[box('"; x', "0 0; 6 20", **own(boxes))]),
        inside=n("filter_labels_by_mask", labels="@image.value", mask="@area.mask"),
        edited=n("edit_objects", labels="@inside", image="@image.value", edits=[edit("delete", "2 2", **own(boxes))]),
        labels=n("output", value="@edited.labels"),
        report=n("output", value="@edited.report"),
    )
    built, script = loom.loads(loom.dumps(built), catalog), {}
    exec(python_script(built, catalog), script)
    for results in (run(built, image=boxes), script["run"](boxes)):
        assert np.array_equal(results["labels"], boxes * (boxes == 9)) and len(results["report"]) == 1


def test_strokes_go_over_every_channel_and_must_fit():
    strokes = np.array([[np.nan, 300]])
    assert mm.paint_over(np.ones((1, 2, 3), np.uint16), strokes).tolist() == [[[1, 1, 1], [300, 300, 300]]]
    with pytest.raises(MorphloomError, match="do not fit uint8"):
        mm.paint_over(np.ones((1, 2), np.uint8), strokes)


def test_edits_on_a_plane_are_not_left_out_silently_when_a_step_before_it_changes(tmp_path):
    mm.write_image(tmp_path / "stack.tif", np.arange(2 * 5 * 6, dtype=np.uint8).reshape(2, 5, 6))
    stack = convert(Type("image"), tmp_path / "stack.tif")
    labels = np.array([[1, 0, 2]])
    edits = [edit("delete", "0 0", **owner_of(mm.take_plane(stack, 1)).literal())]
    assert np.array_equal(mm.edit_objects(labels, edits, mm.take_plane(stack, 1)), [[0, 0, 2]])
    with pytest.warns(MorphloomWarning, match=r"stack\.tif, z 1 when it had other pixels"):
        assert np.array_equal(mm.edit_objects(labels, edits, mm.take_plane(mm.invert(stack), 1)), labels)
