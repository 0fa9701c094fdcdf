"""ImageJ's regions, to and from labels."""

import zipfile

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from hypothesis.extra.numpy import array_shapes, arrays
from roifile import ROI_OPTIONS, ROI_SUBTYPE, ROI_TYPE, ImagejRoi, roiread, roiwrite

from morphloom import nodes as mm
from morphloom.engine.files.rois import read_shapes, write_shapes
from morphloom.engine.values.shapes import Shape, paint_shapes, trace_shapes

LIKE = np.zeros((20, 24), np.uint8)
ROWS, COLUMNS = np.indices(LIKE.shape) + 0.5


def box(top=1, left=2, bottom=3, right=5, roitype=ROI_TYPE.RECT, **fields):
    return ImagejRoi(roitype=roitype, top=top, left=left, bottom=bottom, right=right, version=228, **fields)


def composite(*path):
    return box(multi_coordinates=np.array(path, np.float32), shape_roi_size=len(path))


def painted(folder, *rois, like=LIKE, **options):
    roiwrite(path := folder / "set.zip", rois, name=[f"{9 - n}" for n in range(len(rois))], mode="w")
    return np.asarray(mm.read_regions(path, like, **options))


@settings(max_examples=40)
@given(arrays(np.int32, array_shapes(min_dims=2, max_dims=3, max_side=7), elements=st.sampled_from([0, 1, 2, 70000])))
def test_tracing_then_painting_changes_nothing(labels):
    np.testing.assert_array_equal(paint_shapes(trace_shapes(labels), labels.shape), labels)


def test_a_polygon_holds_the_pixels_whose_centres_it_holds():
    corners = np.random.default_rng(0).uniform(-3, 26, (9, 2))
    inside = np.zeros(LIKE.shape, bool)
    for (y0, x0), (y1, x1) in zip(corners, np.roll(corners, 1, axis=0), strict=True):
        inside ^= ((y0 < ROWS) != (y1 < ROWS)) & (x0 + (ROWS - y0) * (x1 - x0) / (y1 - y0) < COLUMNS)
    with pytest.warns(mm.MorphloomWarning, match="cut off"):
        np.testing.assert_array_equal(paint_shapes([Shape("polygon", (corners,), 1)], LIKE.shape), inside)


@pytest.mark.parametrize("shape", [(9, 11), (3, 9, 11), (1, 40000)])
@pytest.mark.parametrize("numbers", [[0, 1, 2, 3], [0, 5, 70000, 9]])
def test_saved_labels_come_back_exactly(tmp_path, shape, numbers):
    labels = np.zeros(shape, np.int32)
    labels[..., -11:] = np.random.default_rng(1).choice(numbers, (*shape[:-1], 11))
    mm.write_regions(tmp_path / "a.zip", labels)
    np.testing.assert_array_equal(mm.read_regions(tmp_path / "a.zip", labels), labels)


def test_a_mask_is_saved_as_its_objects(tmp_path):
    mask = np.array([[1, 0, 0, 1], [0, 1, 0, 0]], bool)
    mm.write_image(tmp_path / "a.zip", mask)
    assert [roi.roitype for roi in roiread(tmp_path / "a.zip")] == [ROI_TYPE.TRACED] * 2
    with pytest.raises(mm.MorphloomError, match="holds one region, and there are 2"):
        mm.write_regions(tmp_path / "a.roi", mask)
    for name, part in [("one.roi", mask[:, :3]), ("none.zip", mask[:, 2:3])]:
        mm.write_regions(tmp_path / name, part)
        np.testing.assert_array_equal(mm.read_regions(tmp_path / name, part), part)


def test_boxes_ovals_and_curves(tmp_path):
    fine = {"options": ROI_OPTIONS.SUB_PIXEL_RESOLUTION, "xd": 2.6, "yd": 1.2, "widthd": 15.0, "heightd": 9.0}
    oval = ((COLUMNS - 10.1) / 7.5) ** 2 + ((ROWS - 5.7) / 4.5) ** 2 < 1
    np.testing.assert_array_equal(painted(tmp_path, box(roitype=ROI_TYPE.OVAL, **fine)), oval)
    np.testing.assert_array_equal(painted(tmp_path, box(**fine)), (abs(COLUMNS - 10.1) < 7.5) & (abs(ROWS - 5.7) < 4.5))
    round_box = painted(tmp_path, box(0, 0, 12, 12, rounded_rect_arc_size=40))
    np.testing.assert_array_equal(round_box, np.hypot(ROWS - 6, COLUMNS - 6) < 6)
    under_parabola = painted(tmp_path, composite(0, 0, 0, 2, 8, 32, 16, 0, 4))
    np.testing.assert_array_equal(under_parabola, COLUMNS * (16 - COLUMNS) / 4 > ROWS)


def test_a_fitted_spline_bulges_through_its_corners(tmp_path):
    roi = ImagejRoi.frompoints(np.array([[12, 2], [20, 10], [12, 18], [4, 10]]))
    roi.roitype, roi.options = ROI_TYPE.POLYGON, ROI_OPTIONS.SPLINE_FIT
    inside, radius = painted(tmp_path, roi) == 1, np.hypot(ROWS - 10, COLUMNS - 12)
    assert inside[radius < 7.7].all() and not inside[radius > 8].any()


def test_numbers_follow_the_file_and_what_is_lost_is_said(tmp_path):
    rois = box(), box(roitype=ROI_TYPE.LINE), box(subtype=ROI_SUBTYPE.TEXT), box(left=4, right=7)
    with pytest.warns(mm.MorphloomWarning) as said:
        assert painted(tmp_path, *rois)[1, :8].tolist() == [0, 0, 1, 1, 4, 4, 4, 0]
    assert ["no area" in str(said[0].message), "overlap" in str(said[1].message)] == [True, True]


def test_planes_and_time_points(tmp_path):
    rois = box(position=2), box(5, 2, 6, 3), box(8, 2, 9, 3, z_position=3)
    volume = np.zeros((3, *LIKE.shape))
    assert [np.unique(plane).tolist() for plane in painted(tmp_path, *rois, like=volume)] == [
        [0, 2],
        [0, 1, 2],
        [0, 2, 3],
    ]
    assert np.unique(painted(tmp_path, *rois, frame=1)).tolist() == [0, 1, 2]
    with pytest.warns(mm.MorphloomWarning, match="several planes"):
        painted(tmp_path, *rois)
    with pytest.raises(mm.MorphloomError, match="lies in plane 2"):
        painted(tmp_path, *rois, like=volume[:2])
    assert np.unique(painted(tmp_path, box(t_position=1), box(t_position=2), frame=1)).tolist() == [0, 2]


def test_drawn_shapes_keep_their_kind_name_and_place(tmp_path):
    corners = np.array([[1.25, -2], [7, 9.5]])
    shapes = [
        Shape("ellipse", (corners,), 1, "é/ü", plane=2, frame=1),
        Shape("rectangle", (np.rint(corners) + 2,), 2, "box"),
        Shape("polygon", (np.array([[0.5, 1], [4, 2], [3, 7.25]]),), 3, "lasso"),
    ]
    write_shapes(tmp_path / "a.zip", shapes)
    for shape, back in zip(shapes, read_shapes(tmp_path / "a.zip"), strict=True):
        np.testing.assert_equal(vars(back), vars(shape))


def test_bad_files_are_refused_by_name(tmp_path):
    data = ImagejRoi.frompoints(np.arange(40).reshape(-1, 2)).tobytes()
    with zipfile.ZipFile(tmp_path / "other.zip", "w") as archive:
        archive.writestr("notes.txt", "")
    (tmp_path / "cut.roi").write_bytes(data[:150])
    (tmp_path / "text.roi").write_text("text")
    (tmp_path / "line.roi").write_bytes(box(roitype=ROI_TYPE.LINE).tobytes())
    causes = {"other.zip": "no .roi", "cut.roi": "truncated", "text.roi": "no ImageJ", "line.roi": "only lines"}
    for name, words in (causes | {"lost.roi": "cannot be read"}).items():
        with pytest.raises(mm.MorphloomError, match=f"{name}.*{words}"):
            mm.read_regions(tmp_path / name, LIKE)
