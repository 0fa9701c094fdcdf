"""Background, light, stains, classes, ridges and turns, against their definitions and their peers."""

from itertools import combinations

import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal
from scipy import ndimage
from skimage import color

from morphloom import nodes as mm
from morphloom.engine.kernel.runtime import compile_policy
from support.scenes import grey


@pytest.fixture(autouse=True)
def without_compiling():
    with compile_policy.forcing(False):
        yield


@pytest.mark.parametrize("shape", [(90, 90), (20, 20, 20)])
def test_the_noise_level_ignores_shading_and_what_is_off_the_mask(shape):
    x = np.indices(shape)[-1]
    left = x < shape[-1] // 2
    image = x**2 + np.random.default_rng(0).normal(0, 1, shape) * np.where(left, 4, 40)
    assert mm.noise_level(image, x < shape[-1] // 2 - 1) == pytest.approx(4, rel=0.08)


@pytest.mark.parametrize("find", [mm.noise_level, mm.find_objects, mm.find_spots])
@pytest.mark.parametrize("shape", [(64, 64), (8, 24, 24)])
def test_sparse_photon_counts_give_a_warning(find, shape):
    counts = np.random.default_rng(0).poisson(0.02, shape)
    with pytest.warns(mm.MorphloomWarning, match="few photons"):
        find((100 + 7 * counts).astype(np.uint16))


@pytest.mark.filterwarnings("error")
def test_neither_a_drawing_nor_ample_counts_pass_for_sparse():
    assert mm.noise_level(mm.drawing("disk 20 20 6; disk 40 40 1", 64, 64) * 9.0) > 0
    assert mm.noise_level(np.random.default_rng(0).poisson(4, (64, 64)).astype(float)) == pytest.approx(2, rel=0.1)


def test_the_background_is_the_opening_by_a_ball():
    image = grey((12, 15)).astype(float)
    squares = (np.mgrid[-4:5, -4:5] ** 2).sum(axis=0)
    ball = {"footprint": squares <= 16, "structure": 5 * np.sqrt(np.maximum(16 - squares, 0)), "mode": "constant"}
    want = ndimage.grey_dilation(ndimage.grey_erosion(image, cval=np.inf, **ball), cval=-np.inf, **ball)
    settings = {"height": 20, "smooth": False}
    assert_allclose(mm.subtract_background(image, 4, give="background", **settings), want, atol=1e-9)
    assert_allclose(mm.subtract_background(-image, 4, "dark", **settings), image - want, atol=1e-9)
    scaled = mm.set_pixel_size(image, 0.5)
    assert_allclose(mm.subtract_background(scaled, 2, calibrated=True, **settings), image - want, atol=1e-9)


def test_a_large_ball_leaves_the_objects_of_a_slope():
    y, x = np.mgrid[:90, :120]
    objects = 100 * (np.hypot(y - 40, x - 60) < 6)
    result = mm.subtract_background(np.rint(objects + 20 + 0.3 * x).astype(np.uint8), 30)
    assert result.dtype == np.uint8
    assert_allclose(result, objects, atol=4)


def test_each_plane_may_have_its_own_background():
    volume = np.zeros((3, 9, 9), np.uint8) + np.array([10, 60, 10], np.uint8)[:, None, None]
    assert not mm.subtract_background(volume, 5, by_plane=True).any()
    assert mm.subtract_background(volume, 5, smooth=False)[1].min() > 40


def test_a_flat_field_serves_every_plane_and_channel():
    light = 0.5 + grey((6, 7)) / 255
    truth, dark = grey((2, 6, 7, 3)).astype(float), np.full((6, 7), 9.0)
    result = mm.correct_flat_field(truth * light[..., None] + 9, 100 * light + 9, dark)
    assert_allclose(result, truth * light.mean(), atol=1e-9)
    with pytest.raises(mm.MorphloomError, match="swapped"):
        mm.correct_flat_field(light, dark, dark + 1)
    with pytest.warns(mm.MorphloomWarning, match="no light in 1 "):
        assert mm.correct_flat_field(np.array([[6, 6]]), np.array([[0, 2]])).tolist() == [[6, 6]]


def test_the_light_is_estimated_without_a_flat_field():
    image = np.tile(np.linspace(100, 200, 90), (70, 1))
    assert_allclose(mm.correct_flat_field(image + 50, offset=50)[:, 20:-20], 150, rtol=0.01)


def test_stains_are_recovered_from_their_mixture():
    amounts = grey((5, 6, 3)) / 400
    colours = color.rgb_from_hed / np.linalg.norm(color.rgb_from_hed, axis=1, keepdims=True)
    assert_allclose(mm.separate_stains(10 ** -(amounts @ colours), "H&E-DAB", [1]), amounts, atol=1e-5)
    amounts[..., 2] = 0
    white = [240, 230, 250]
    for stains, rows in (("H&E", [0, 1]), ("H-DAB", [0, 2])):
        picture = white * 10 ** -(amounts[..., :2] @ colours[rows])
        assert_allclose(mm.separate_stains(picture, stains, white), amounts, atol=1e-5)
        assert_allclose(mm.separate_stains(picture, white=white, vectors=list(colours[rows].flat)), amounts, atol=1e-5)
    with pytest.raises(mm.MorphloomError, match="told apart"):
        mm.separate_stains(picture, vectors=[1, 1, 0, 2, 2, 0])


@pytest.mark.parametrize("classes", [2, 3, 4])
def test_multi_otsu_leaves_the_least_variance_within_classes(classes):
    image = np.random.default_rng(classes).choice(grey((1, 12))[0], (6, 7))

    def spread(levels):
        numbers = np.searchsorted(levels, image)
        return sum(image[numbers == n].var() * (numbers == n).sum() for n in range(classes))

    numbers, levels = mm.multi_otsu(image, classes)
    assert tuple(levels) == min(combinations(np.unique(image)[:-1], classes - 1), key=spread)
    assert_array_equal(numbers, np.searchsorted(levels, image))


def test_multi_otsu_of_many_floats_and_of_few():
    truth = np.arange(3000).reshape(50, 60) % 3
    assert_array_equal(mm.multi_otsu(truth + np.random.default_rng(0).uniform(0, 0.3, truth.shape)).result, truth)
    assert mm.multi_otsu(truth, 5).levels == [0, 1]


@pytest.mark.parametrize("shape", [(14, 15), (9, 10, 11)])
def test_the_ridge_filter_follows_the_hessian(shape):
    image, axes = grey(shape).astype(float), range(len(shape))
    smooth = ndimage.gaussian_filter(image, 1.5, mode="nearest")

    def derivative(a, b):
        if a == b:
            return ndimage.correlate1d(smooth, [1, -2, 1], a, mode="nearest")
        first = ndimage.correlate1d(smooth, [-0.5, 0, 0.5], a, mode="nearest")
        return ndimage.correlate1d(first, [-0.5, 0, 0.5], b, mode="nearest")

    hessian = np.moveaxis([[derivative(a, b) for a in axes] for b in axes], (0, 1), (-2, -1))
    down = np.maximum(-(1.5**2) * np.linalg.eigvalsh(hessian), 0)
    lines = down[..., 0] if len(shape) == 2 else np.sqrt(down[..., 0] * down[..., 1])
    assert_allclose(mm.ridge_filter(image, [1.5]), lines, atol=1e-5)
    assert_allclose(mm.ridge_filter(-image, [1.5], "dark", "sheets"), down[..., 0], atol=1e-5)


VOLUME = mm.set_pixel_size(grey((5, 6, 7)), 1, height=2, depth=3)


@pytest.mark.parametrize(("axis", "number", "steps"), [("z", 0, (2, 1)), ("y", 1, (3, 1)), ("x", 2, (3, 2))])
def test_projections_planes_and_turns_keep_the_right_pixel_size(axis, number, steps):
    plain = np.asarray(VOLUME)
    for method, reduce in {
        "maximum": np.max,
        "minimum": np.min,
        "mean": np.mean,
        "median": np.median,
        "sum": np.sum,
        "std": np.std,
    }.items():
        flat = mm.project(VOLUME, method, axis)
        assert_allclose(flat, reduce(plain, number), rtol=1e-6)
        assert flat.pixel_size.spacing == steps
    plane = mm.take_plane(VOLUME, 2, axis)
    assert_array_equal(plane, plain.take(2, number))
    assert plane.pixel_size.spacing == steps
    turned = mm.take_plane(mm.rotate(VOLUME, 90, axis), 2, axis)
    assert_array_equal(turned, np.rot90(plane))
    assert turned.pixel_size.spacing == steps[::-1]
    assert_array_equal(mm.flip(VOLUME, axis), np.flip(plain, number))
    with pytest.raises(mm.MorphloomError, match="no plane 7"):
        mm.take_plane(VOLUME, 7, axis)


def test_channels_keep_their_names():
    stack = mm.merge_channels(VOLUME, VOLUME, names=["DAPI", "GFP"])
    for result in (mm.project(stack, "mean"), mm.take_plane(stack), mm.flip(stack), mm.rotate(stack, 20)):
        assert result.channel_names == ("DAPI", "GFP")


@pytest.mark.parametrize("height", [1, 2])
def test_a_turn_keeps_a_shape_and_adds_to_its_orientation(height):
    bar = np.zeros((60 // height, 80), np.int32)
    bar[24 // height : 36 // height, 10:70] = 7
    table = mm.measure_objects(mm.rotate(mm.set_pixel_size(mm.as_labels(bar), 1, height=height), 30))
    assert table["label"].tolist() == [7]
    assert_allclose([table["orientation"][0], table["area"][0]], [30, 720], rtol=0.02)


def test_a_smooth_turn_agrees_with_scipy():
    image = grey((21, 21)).astype(float)
    want = ndimage.rotate(image, 25, reshape=False, order=1)
    assert_allclose(mm.rotate(image, 25, expand=False)[4:-4, 4:-4], want[4:-4, 4:-4], atol=1e-9)
