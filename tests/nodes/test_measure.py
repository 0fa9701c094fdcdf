import math

import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal
from scipy import ndimage, spatial
from skimage import measure, morphology

from morphloom import nodes as mm
from morphloom.engine.kernel.runtime import compile_policy
from morphloom.engine.values.image import Image
from support.scenes import blobs, discs, either_way, grey, in_2d_and_3d, touching_labels

__all__ = ["either_way"]


def scaled(image):
    return mm.set_pixel_size(image, 0.5, "mm", height=0.7, depth=3)


@in_2d_and_3d
def test_moments_boxes_and_intensities_match_scikit_image(shape):
    labels, image, ndim = touching_labels(shape), grey(shape, 7), len(shape)
    steps = np.array([3, 0.7, 0.5][-ndim:])
    table = mm.measure_objects(scaled(labels), image)
    regions = measure.regionprops(labels, image, spacing=tuple(steps))
    peers = {
        "label": "label",
        ("area", "volume")[ndim - 2]: "area",
        "pixels": "num_pixels",
        "equivalent_diameter": "equivalent_diameter_area",
        "major_axis": "axis_major_length",
        "euler_number": "euler_number",
        **{f"{name}_intensity": f"intensity_{name}" for name in ("mean", "std", "min", "max")},
    }
    for ours, theirs in peers.items():
        assert_allclose(table[ours], [region[theirs] for region in regions], atol=1e-6, err_msg=ours)
    boxes = np.array([region.bbox for region in regions]).reshape(-1, 2, ndim) * steps
    for axis, name, side in zip(range(-1, -ndim - 1, -1), "xyz", ("width", "height", "depth"), strict=False):
        assert_allclose(table[f"centroid_{name}"], [region.centroid[axis] for region in regions], atol=1e-9)
        assert_allclose(table[f"box_{name}"], boxes[:, 0, axis])
        assert_allclose(table[f"box_{side}"], boxes[:, 1, axis] - boxes[:, 0, axis])
    assert_allclose(table["median_intensity"], ndimage.median(image.astype(float), labels, table["label"]))
    assert_array_equal(table["total_intensity"], ndimage.sum_labels(image, labels, table["label"]))
    large = table["pixels"] > 40
    assert_allclose(table["minor_axis"][large], [r.axis_minor_length for r in regions if r.num_pixels > 40])
    assert table.units[("area", "volume")[ndim - 2]] == ("mm²", "mm³")[ndim - 2]
    assert_array_equal(table.objects, labels)


def test_plane_shapes_match_scikit_image():
    labels = touching_labels((60, 70))
    table, regions = mm.measure_objects(labels), measure.regionprops(labels)
    assert_allclose(table["perimeter"], [region.perimeter_crofton for region in regions])
    assert_allclose(table["eccentricity"], [region.eccentricity for region in regions], atol=1e-6)
    assert_allclose(table["solidity"], [region.solidity for region in regions])
    # scikit-image takes the diameter of the filled hull, which may hold more pixels.
    assert_allclose(table["feret_diameter"], [region.feret_diameter_max for region in regions], atol=0.6)
    turn = (table["orientation"] - np.degrees([region.orientation for region in regions])) % 180
    assert_allclose(turn[table["eccentricity"] > 0.01], 90)


@pytest.mark.parametrize("angle", [0, 30, 90, -45])
def test_orientation_is_the_angle_of_a_line(angle):
    assert mm.measure_objects(mm.line(41, angle).matrix)["orientation"] == pytest.approx([angle], abs=0.5)


@in_2d_and_3d
def test_hulls_match_qhull(shape, either_way):
    labels, ndim = touching_labels(shape), len(shape)
    table, steps = mm.measure_objects(scaled(labels)), [3, 0.7, 0.5][-ndim:]
    centres, sides = np.argwhere(np.ones(shape)) * steps, np.vstack([np.eye(ndim), -np.eye(ndim)]) / 2
    for row, name in enumerate(table["label"]):
        hull = spatial.ConvexHull((np.argwhere(labels == name)[:, None] + sides).reshape(-1, ndim) * steps)
        corners, normals = hull.points[hull.vertices], hull.equations[:, :-1]
        enclosed = (centres @ normals.T + hull.equations[:, -1] < 1e-9).all(axis=1).sum()
        assert table["solidity"][row] == pytest.approx(table["pixels"][row] / enclosed)
        assert table["feret_diameter"][row] == pytest.approx(spatial.distance.pdist(corners).max())
        if ndim == 2:
            assert table["min_feret_diameter"][row] == pytest.approx(np.ptp(corners @ normals.T, axis=0).min())


@pytest.mark.parametrize("steps", [(1, 1), (2, 0.5), (1, 1, 1), (2, 1, 0.8)])
def test_a_ball_has_its_true_boundary_at_any_pixel_size(steps):
    axes = np.ix_(*(np.arange(-(21 // step), 21 // step + 1) * step + 0.2 for step in steps))
    ball = mm.set_pixel_size(sum(axis**2 for axis in axes) <= 400, steps[-1], height=steps[-2], depth=steps[0])
    _, boundary, roundness = next(mm.measure_objects(ball, measures="perimeter, circularity").rows())
    assert boundary == pytest.approx(2 * math.pi * 20 if len(steps) == 2 else 4 * math.pi * 400, rel=0.01)
    assert 0.97 < roundness <= 1


def test_euler_numbers_count_holes_tunnels_and_cavities():
    ring = np.ones((3, 3), bool)
    ring[1, 1] = False
    assert mm.measure_objects(ring)["euler_number"].tolist() == [0]
    torus, shell = np.pad([ring] * 3, 1), np.pad([ring | True, ring, ring | True], 1)
    assert mm.measure_objects(np.vstack([torus, shell]))["euler_number"].tolist() == [0, 2]


@in_2d_and_3d
def test_no_objects_give_an_empty_table_with_every_column(shape):
    blank, image = np.zeros(shape, bool), grey(shape)
    for compiled in (False, True):
        with compile_policy.forcing(compiled):
            table = mm.measure_objects(blank, image)
        assert len(table) == 0
        assert list(table) == list(mm.measure_objects(~blank, image))
    assert list(mm.measure_image(blank).rows()) == [(0, 0, 0, 0)]
    assert len(mm.measure_skeleton(blank)) == 0
    assert mm.column_statistic(table, "pixels", "median") == 0
    assert not mm.granulometry(blank, 2)["fraction"].any()


@pytest.mark.parametrize("shape", [(1, 1), (1, 1, 1)])
def test_one_pixel_has_finite_measures(shape):
    assert np.isfinite(next(mm.measure_objects(np.ones(shape, bool), np.ones(shape)).rows())).all()


def test_labels_may_be_any_whole_numbers():
    table = mm.measure_objects(np.array([[2**62, 0, -3, -3]]), measures=["area"])
    assert list(table.rows()) == [(-3, 2), (2**62, 1)]
    assert mm.count_objects(np.array([[255, 0, 255]], np.uint8)) == 2
    assert mm.count_objects(np.array([[255, 0, 255]], np.int32)) == 1


def test_a_colour_image_is_measured_by_channel():
    table = mm.measure_objects(np.ones((1, 2), bool), np.array([[[1, 2, 3], [3, 4, 9]]], np.uint8), ["mean_intensity"])
    assert list(table) == ["label", "mean_intensity_red", "mean_intensity_green", "mean_intensity_blue"]
    assert list(table.rows()) == [(1, 2, 3, 6)]


def test_wrong_measures_are_named():
    with pytest.raises(mm.MorphloomError, match="Did you mean 'perimeter'"):
        mm.measure_objects(blobs((9, 9)), measures=["perimter"])
    with pytest.raises(mm.MorphloomError, match="Wire one to 'intensity'"):
        mm.measure_objects(blobs((9, 9)), measures=["mean_intensity"])


def test_units_follow_a_tiff_through_a_workflow(tmp_path):
    image = discs((40, 40), [(20, 20)], 12).astype(np.uint8) * 200
    mm.write_image(tmp_path / "disc.tif", mm.set_pixel_size(image, 0.25, "µm", height=0.5))
    objects = mm.opening(mm.auto_threshold(mm.gaussian_blur(mm.resize(tmp_path / "disc.tif", 2))))
    table = mm.measure_objects(mm.label(mm.crop(objects, 4, 4)))
    assert table.units["area"] == "µm²"
    assert table["area"] == pytest.approx([np.count_nonzero(image) * 0.125], rel=0.03)


@in_2d_and_3d
def test_whole_image_measures(shape):
    image, values = blobs(shape), grey(shape, 3)
    count = ndimage.label(image, np.ones((3,) * len(shape)))[1]
    assert list(mm.measure_image(image).rows()) == [(count, image.sum(), image.sum() / count, image.mean())]
    assert mm.area_fraction(image, values > 99) == image[values > 99].mean()
    for name in ("mean", "median", "std", "min", "max", "sum"):
        assert mm.image_statistic(values, name, image) == pytest.approx(getattr(np, name)(values[image]))
    assert_array_equal(mm.histogram(values)["count"], np.bincount(values.ravel()))
    assert_array_equal(mm.histogram(values / 7, 11)["count"], np.histogram(values / 7, 11)[0])
    assert mm.rmse(values, values // 2) == pytest.approx(np.sqrt(np.mean((values - values // 2.0) ** 2)))


@pytest.mark.parametrize(
    ("drawing", "length", "branches", "forks", "ends"),
    [
        ("1", 0, 0, 0, 0),
        ("1100 0110 0011", 5, 1, 0, 2),
        ("101 010 101", 4 * 2**0.5, 4, 1, 4),
        ("010 101 010", 4 * 2**0.5, 1, 0, 0),
        ("10001 11111 10001", 8, 5, 2, 4),
        ("11100 10111 11100", 10, 2, 1, 1),
        ("0100 1111 0010", 5, 4, 1, 4),
    ],
)
def test_skeletons_in_the_plane_and_in_a_volume(drawing, length, branches, forks, ends):
    image = np.array([[cell == "1" for cell in row] for row in drawing.split()])
    upright = np.pad(image[:, :, None], ((0, 0), (0, 0), (2, 2)))
    for skeleton in (image, upright):
        assert list(mm.measure_skeleton(skeleton).rows()) == [(1, pytest.approx(length), branches, forks, ends)]
        assert mm.count_objects(mm.branch_points(skeleton)) == forks


def test_skeleton_length_follows_the_pixel_size():
    diagonal = np.eye(5, dtype=bool)[:, :, None] & np.eye(5, dtype=bool)
    assert mm.measure_skeleton(scaled(diagonal))["length"] == pytest.approx([4 * math.hypot(3, 0.7, 0.5)])


@in_2d_and_3d
def test_granulometry_sums_scipy_openings(shape):
    image = grey(shape)
    sums = [ndimage.grey_opening(image, 2 * radius + 1).sum() for radius in range(4)]
    table = mm.granulometry(image, 3, shape="square")
    assert_array_equal(table["remaining"], sums)
    assert_allclose(table["fraction"], 1 - np.divide(sums, sums[0]))
    element = morphology.disk(2) if len(shape) == 2 else morphology.ball(2)
    assert mm.granulometry(image, 3, 2)["remaining"][1] == morphology.opening(image, element, mode="ignore").sum()


def test_the_spectrum_peaks_at_the_grain_sizes_and_is_never_negative():
    image = discs((40, 70), [(20, 20)], 9) | discs((40, 70), [(10, 50), (28, 50)], 4)
    table = mm.pattern_spectrum(mm.set_pixel_size(image, 2), 12)
    assert table["radius"][np.argsort(table["spectrum"])[-2:]].tolist() == [10, 20]
    assert table["spectrum"].min() >= 0
    assert table["spectrum"].sum() == pytest.approx(1)
    assert table.plot == ("radius", "spectrum")


def test_every_channel_of_a_hyperstack_is_measured():
    channels = Image(np.arange(6, dtype=np.uint16).reshape(1, 1, 6), colour=True)
    table = mm.measure_objects(np.array([[1]]), channels, ["max_intensity"])
    assert [table[f"max_intensity_{channel}"].item() for channel in range(6)] == list(range(6))


def test_the_last_8_bit_label_keeps_its_number_and_its_pieces():
    largest = mm.keep_largest(np.array([[3, 0, 7, 7, 0, 7]], np.uint8))
    assert list(mm.measure_objects(largest, measures=["area"]).rows()) == [(7, 3.0)]


def test_a_mask_with_another_pixel_size_than_its_image_is_warned_of():
    mask = np.ones((2, 2), bool)
    with pytest.warns(mm.MorphloomWarning, match="pixel size"):
        table = mm.measure_objects(mm.set_pixel_size(mask, 2, "mm"), mm.set_pixel_size(mask, 0.5), ["area"])
    assert (table["area"].item(), table.units["area"]) == (16, "mm²")
