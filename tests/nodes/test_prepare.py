import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal
from scipy import ndimage
from skimage import color, exposure, filters, transform, util

from morphloom import nodes as mm
from support.scenes import blobs, grey, in_2d_and_3d, relief, touching_labels


@in_2d_and_3d
def test_grey_and_channels(shape):
    planes = [grey(shape, seed) for seed in range(3)]
    colour = mm.merge_channels(*planes)
    assert_array_equal(colour, np.stack(planes, axis=-1))
    assert_allclose(mm.to_grey(colour), color.rgb2gray(colour) * 255, atol=0.6)
    assert_array_equal(mm.to_grey(colour, "maximum"), np.max(planes, axis=0))
    assert mm.merge_channels(planes[0], blobs(shape))[..., 1].max() == 255


def test_depth_conversion_matches_scikit_image():
    image = np.arange(256, dtype=np.uint8).reshape(16, 16)
    assert_array_equal(mm.convert_depth(image, "uint16", "type"), util.img_as_uint(image))
    assert_allclose(mm.convert_depth(image, "float64", "type"), util.img_as_float(image))
    assert_array_equal(mm.convert_depth(image / 255, "uint8", "type"), image)
    assert_array_equal(mm.convert_depth(image.astype(np.uint16) * 3 + 9, "uint8", "stretch"), image)


@pytest.mark.parametrize("dtype", ["uint8", "int16", "uint32", "int32", "int64"])
@pytest.mark.parametrize("source", ["float32", "float64"])
def test_conversion_saturates(dtype, source):
    ends = np.iinfo(dtype)
    converted = mm.convert_depth(np.array([-np.inf, -1e30, 2.6, 1e30, np.inf], source), dtype)
    assert converted.tolist() == [ends.min, ends.min, 3, ends.max, ends.max]


def test_labels_are_never_merged_by_a_narrow_type():
    with pytest.raises(mm.MorphloomError, match="wider type"):
        mm.convert_depth(mm.label([np.arange(600) % 2]), "uint8")


@in_2d_and_3d
def test_rescale_matches_scikit_image(shape):
    image = relief(shape) * 50 - 7
    want = exposure.rescale_intensity(image, tuple(np.percentile(image, [5, 90])), (-1.0, 3.0))
    assert_allclose(mm.rescale(image, -1, 3, 5, 90), want, atol=1e-12)
    assert not mm.rescale(np.full(shape, 7, np.uint8)).any()


def test_nan_is_refused_until_replaced():
    image = np.array([[np.nan, np.inf, 2]], np.float32)
    with pytest.raises(mm.MorphloomError, match="replace_nan"):
        mm.gaussian_blur(image)
    assert mm.replace_nan(image, -1).tolist() == [[-1, np.inf, 2]]


def test_arithmetic_saturates_and_gives_no_nan():
    a, b = np.array([250, 0, 5, 7], np.uint8), np.array([10, 0, 9, 0], np.uint8)
    wanted = {
        "add": [255, 0, 14, 7],
        "subtract": [240, 0, 0, 7],
        "divide": [25, 0, 1, 255],
        "difference": [240, 0, 4, 7],
    }
    for operation, want in wanted.items():
        assert mm.arithmetic(a, operation, b).tolist() == want
    assert mm.arithmetic(a, "subtract", b, as_float=True).tolist() == [240, 0, -4, 7]
    assert mm.arithmetic(np.array([np.inf]), "subtract", np.array([np.inf])).tolist() == [0]
    assert mm.arithmetic(np.ones((1, 1), np.uint8), "add", np.array([[[1, 2, 3]]], np.uint8)).tolist() == [[[2, 3, 4]]]
    with pytest.raises(mm.MorphloomError, match="differ in size"):
        mm.arithmetic(a, "add", b[:1])


def test_arithmetic_is_exact_on_the_widest_integers():
    ends = np.iinfo(np.int64)
    image = np.array([ends.min, 2**62 + 1, ends.max])
    assert mm.arithmetic(image, "add", value=1).tolist() == [ends.min + 1, 2**62 + 2, ends.max]
    assert mm.compare_pixels(image, ">", value=2**62).tolist() == [False, True, True]
    assert mm.apply_mask(image, np.array([0, 1, 0]), np.inf).tolist() == [ends.max, 2**62 + 1, ends.max]


@in_2d_and_3d
@pytest.mark.parametrize("sigma", [0, 0.8, 12])
def test_blur_matches_scipy(shape, sigma):
    image = relief(shape)
    assert_allclose(mm.gaussian_blur(image, sigma), ndimage.gaussian_filter(image, sigma, mode="nearest"), atol=1e-12)
    scaled, sigmas = mm.set_pixel_size(grey(shape), 0.5, height=1, depth=2), [sigma / 2, sigma, sigma * 2]
    want = ndimage.gaussian_filter(grey(shape) * 1.0, sigmas[-len(shape) :], mode="nearest")
    assert_allclose(mm.gaussian_blur(scaled, sigma, calibrated=True), want, atol=0.501)


def test_noise_is_seeded_and_as_strong_as_asked():
    image = np.full((200, 200), 100, np.uint8)
    speckled = mm.salt_and_pepper(image, 0.2, 5, salt=0.25)
    assert [(speckled == value).mean() for value in (255, 0, 100)] == pytest.approx([0.05, 0.15, 0.8], abs=0.01)
    assert mm.rmse(mm.gaussian_noise(image, 12), image) == pytest.approx(12, rel=0.02)
    for noise in (mm.salt_and_pepper, mm.gaussian_noise):
        assert_array_equal(noise(image, seed=1), noise(image, seed=1))
        assert (noise(image, seed=1) != noise(image, seed=2)).any()
        assert noise(image > 0).dtype == bool


@in_2d_and_3d
def test_crop_undoes_pad(shape):
    image = mm.set_pixel_size(grey(shape), 2)
    for border, mode in {"constant": "constant", "nearest": "edge", "reflect": "symmetric", "periodic": "wrap"}.items():
        padded = mm.pad(image, 2, border)
        assert_array_equal(padded, np.pad(image, 2, mode))
        cropped = mm.crop(padded, 2, 2, *shape[-2:], front=2, depth=shape[0])
        assert_array_equal(cropped, image)
        assert cropped.pixel_size == image.pixel_size
    with pytest.raises(mm.MorphloomError, match="outside"):
        mm.crop(image, 99)


def test_a_narrow_volume_stays_a_volume_and_colour_stays_colour():
    assert mm.label(mm.crop(np.ones((5, 5, 5), bool), width=3)).shape == (5, 5, 3)
    assert mm.pad(np.zeros((2, 2, 3)), 1).shape == mm.resize(np.zeros((2, 2, 3)), 2).shape == (4, 4, 3)


@in_2d_and_3d
def test_resize_matches_scikit_image(shape):
    image, labels = relief(shape), touching_labels(shape)
    larger, smaller = mm.resize(image, 1.7), mm.resize(image, 0.6)
    assert_allclose(larger, transform.resize(image, larger.shape, 1, "edge"), atol=1e-12)
    assert_allclose(smaller, transform.resize_local_mean(image, smaller.shape), atol=1e-12)
    assert_array_equal(
        mm.resize(mm.relabel(labels), 3), transform.rescale(mm.relabel(labels), 3, 0, preserve_range=True)
    )
    assert mm.pixel_size(mm.resize(mm.set_pixel_size(image, 3), width=2 * shape[-1]))[:2] == (1.5, 3)
    with pytest.raises(mm.MorphloomError, match="limit"):
        mm.resize(image, 1e6)


@in_2d_and_3d
@pytest.mark.parametrize("method", ["otsu", "li", "triangle", "isodata", "mean"])
def test_thresholds_match_scikit_image(shape, method):
    skewed = relief(shape) ** 3
    for image in (skewed, 1 - skewed, (skewed * 200 + 9).astype(np.uint8), (skewed * 4000 - 900).astype(np.int16)):
        want = getattr(filters, f"threshold_{method}")(image)
        # For floats scikit-image gives the middle of one of 256 bins, and so cuts through it.
        is_binned = image.dtype.kind == "f" and method in ("otsu", "triangle", "isodata")
        level = mm.threshold_level(image, method)
        assert level == pytest.approx(want, rel=1e-5, abs=np.ptp(image) / 100 if is_binned else 0)
        assert_array_equal(mm.auto_threshold(image, method), image > (level if is_binned else want))
        if is_binned and method == "isodata":
            assert level == pytest.approx(image[image > level].mean() / 2 + image[image <= level].mean() / 2)


@pytest.mark.parametrize("method", ["otsu", "li", "triangle", "isodata", "mean"])
@pytest.mark.parametrize("dtype", ["bool", "uint8", "int64", "float32"])
def test_thresholds_of_one_and_two_values(method, dtype):
    assert not mm.auto_threshold(np.ones((3, 3), dtype), method).any()
    for image in (np.eye(5, dtype=bool), ~np.eye(5, dtype=bool)):
        assert_array_equal(mm.auto_threshold((image * 200).astype(dtype), method), image)


@in_2d_and_3d
def test_local_thresholds_match_scikit_image(shape):
    image = grey(shape)
    for method in ("mean", "gaussian", "median"):
        level = filters.threshold_local(image, 7, method, -2.3, "nearest")
        assert_array_equal(mm.local_threshold(image, 3, method, 2.3), image > level)
    midgrey = ndimage.minimum_filter(image, 7) / 2 + ndimage.maximum_filter(image, 7) / 2
    assert_array_equal(mm.local_threshold(image, 3, "midgrey", objects="dark"), image < midgrey)
    inner = (slice(3, -3),) * len(shape)
    for method in ("niblack", "sauvola"):
        level = getattr(filters, f"threshold_{method}")(image, 7)
        assert_array_equal(mm.local_threshold(image, 3, method, objects="dark")[inner], (image < level)[inner])
    for method in ("mean", "gaussian", "niblack"):
        assert not mm.local_threshold(np.full(shape, 0.1), 3, method).any()


@in_2d_and_3d
def test_hysteresis_matches_scikit_image(shape):
    image = relief(shape)
    got = mm.hysteresis_threshold(image, 0.55, 0.8, mm.neighbourhood(image, "cross"))
    assert_array_equal(got, filters.apply_hysteresis_threshold(image, 0.55, 0.8))
