"""Getting an image ready: grey levels, depth, arithmetic, blur and noise."""

import math
from functools import partial
from typing import Annotated, Literal

import numpy as np

from ..engine.errors import MorphloomError
from ..engine.kernel.linear import smoothing
from ..engine.kernel.linear.averaging import averaged, with_exact_plateaus
from ..engine.kernel.pixels import depth, pointwise, wide
from ..engine.model.node_function import Binary, RawImage
from ..engine.model.node_type import node
from ..engine.model.ports import Range
from ..engine.values.analysis_inputs import check_same_size, common_dtype, spacing
from ..engine.values.cautions import labels_only_if_known, warn_if_labels
from ..engine.values.image import Image, check_same_grid, on_planes_of, with_planes_repeated

Percent = Annotated[float, Range(0, 100)]
Seed = Annotated[int, Range(0, slider=100)]
Relation = Literal[">", ">=", "==", "!=", "<=", "<"]

_OPERATIONS = {
    "add": np.add,
    "subtract": np.subtract,
    "multiply": np.multiply,
    "divide": np.divide,
    "difference": lambda a, b: abs(a - b),
    "average": lambda a, b: a / 2 + b / 2,
    "power": np.power,
    "minimum": np.minimum,
    "maximum": np.maximum,
}
_RELATIONS = {
    ">": np.greater,
    ">=": np.greater_equal,
    "==": np.equal,
    "!=": np.not_equal,
    "<=": np.less_equal,
    "<": np.less,
}


@node(family="Prepare", aliases=["type", "astype", "cast", "8-bit", "16-bit", "32-bit", "img_as_float", "img_as_ubyte"])
def convert_depth(
    image: Image,
    dtype: Literal["uint8", "uint16", "uint32", "int8", "int16", "int32", "int64", "float32", "float64"] = "float32",
    scale: Literal["values", "type", "stretch"] = "values",
) -> Image:
    """Change the pixel type. Values are rounded and saturate; they never wrap.

    >>> mm.convert_depth(np.array([[-3.0, 7.6, 300.0]]), "uint8").tolist()
    [[0, 8, 255]]

    Args:
        dtype: the new pixel type.
        scale: "values" keeps the numbers; "type" maps the old type's range onto the new one's, which for floats is
            0 to 1; "stretch" maps the image's own darkest and brightest values onto it.
    """
    target, array = np.dtype(dtype), image.array
    if scale == "values":
        converted = depth.saturated(array, target)
    else:
        source = depth.value_range(array) if scale == "stretch" else _full_range(array.dtype)
        ends = _full_range(target)
        converted = depth.mapped(array, lambda values: depth.saturated(depth.stretched(values, source, ends), target))
    keeps_labels = image.labels and scale == "values" and target.kind != "f"
    if keeps_labels and not np.array_equal(converted, array):
        raise MorphloomError(f"The labels go up to {array.max():,} and do not fit {dtype}. Choose a wider type.")
    return image.like(converted, labels=keeps_labels)


def _full_range(dtype: np.dtype) -> tuple[float, float]:
    return (0, 1) if dtype.kind in "bf" else (np.iinfo(dtype).min, np.iinfo(dtype).max)


@node(family="Prepare", aliases=["normalise", "normalize", "enhance contrast", "stretch", "rescale_intensity"])
def rescale(
    image: Image,
    low: float | None = None,
    high: float | None = None,
    low_percentile: Percent = 0,
    high_percentile: Percent = 100,
) -> Image:
    """Stretch the contrast linearly, so that the darkest value becomes `low` and the brightest `high`.

    The pixel type stays. A constant image becomes `low`. To change the size, see Resize.

    >>> mm.rescale(np.array([[10, 20, 60]], np.uint8)).tolist()
    [[0, 51, 255]]

    Args:
        low: the new darkest value; by default the bottom of the type, or 0 for floats.
        high: the new brightest value; by default the top of the type, or 1 for floats.
        low_percentile: the share of pixels, in percent, that saturate at the dark end.
        high_percentile: pixels above this percentile saturate at the bright end.
    """
    if low_percentile > high_percentile:
        raise MorphloomError("The low percentile is above the high one. Swap them.")
    bottom, top = _full_range(image.dtype)
    target = bottom if low is None else low, top if high is None else high
    if not all(map(math.isfinite, target)):
        raise MorphloomError("'low' and 'high' must be finite numbers.")
    values = depth.stretched(image.array, depth.value_range(image.array, low_percentile, high_percentile), target)
    return image.like(depth.saturated(values, image.dtype), labels=False)


@node(family="Prepare", title="Replace NaN", aliases=["nan_to_num", "remove nans", "missing", "not a number"])
def replace_nan(image: RawImage, value: float = 0) -> Image:
    """Put a number wherever the image holds NaN, which has no order and so no erosion.

    >>> mm.replace_nan(np.array([[1.5, np.nan]])).tolist()
    [[1.5, 0.0]]
    """
    if not image.has_nan:
        return image
    return image.like(np.where(np.isnan(image.array), depth.as_pixel(value, image.dtype), image.array))


@node(
    family="Prepare",
    aliases=["image calculator", "math", "add", "multiply", "divide", "difference", "average", "gamma", "clip"],
)
def arithmetic(
    a: Image,
    operation: Literal[
        "add", "subtract", "multiply", "divide", "difference", "average", "power", "minimum", "maximum"
    ] = "add",
    b: Image | None = None,
    value: float = 0,
    *,
    as_float: bool = False,
    rounding: Literal["nearest", "down", "up"] = "nearest",
) -> Image:
    """Combine an image, pixel by pixel, with another image or with a number.

    The result keeps the pixel type: it is rounded, and saturates. What has no answer, such as 0 / 0, is 0.

    >>> mm.arithmetic(np.array([[10, 200]], np.uint8), "multiply", value=1.5).tolist()
    [[15, 255]]

    Args:
        operation: "difference" is |a − b|.
        b: the second image. Without one, `value` takes its place.
        as_float: give floats, which keep fractions and negative results.
        rounding: which whole number a fraction becomes, if the result is no float.
    """
    if b is not None:
        a, b = with_planes_repeated(a, b)
    arrays = _operands(a, b)
    dtype = np.result_type(np.float32, *arrays) if as_float else common_dtype(arrays)
    working = dtype if dtype.kind == "f" else np.dtype(np.float64)
    with np.errstate(all="ignore"):
        second = working.type(value) if b is None else arrays[1].astype(working, copy=False)
        result = _OPERATIONS[operation](arrays[0].astype(working, copy=False), second)
    result[np.isnan(result)] = 0
    if rounding != "nearest" and dtype.kind != "f":
        result = np.ceil(result) if rounding == "up" else np.floor(result)
    result = depth.saturated(result, dtype)
    wide.correct(result, operation, arrays[0], value if b is None else arrays[1], rounding)
    combined = (b if b is not None and b.colour else a).like(result, labels=False)
    if b is not None and not combined.colour and b.channel_names not in (None, a.channel_names):
        combined.channel_info = None  # the ratio of two stains is neither of them
    return combined


def _operands(a: Image, b: Image | None) -> list[np.ndarray]:
    """The pixels of one image or two, ready to combine. Beside a colour image, a grey one counts for each channel."""
    if b is None:
        return [a.array]
    if a.colour == b.colour:
        check_same_grid(a, b)
        return [a.array, b.array]
    check_same_size(a, b)
    return [image.array if image.colour else image.array[..., None] for image in (a, b)]


@node(family="Prepare", aliases=["greater", "less", "above", "below", "threshold by image"])
def compare_pixels(a: Image, relation: Relation = ">", b: Image | None = None, value: float = 0) -> Image:
    """Where an image is above, equal to or below another image or a number.

    >>> mm.compare_pixels(np.array([[1, 2, 3]]), ">", value=2).tolist()
    [[False, False, True]]

    Args:
        b: the second image. Without one, `value` takes its place.
    """
    if b is not None:
        a, b = with_planes_repeated(a, b)
    arrays = _operands(a, b)
    if b is not None:
        second = arrays[1]
    elif isinstance(value, int) and a.dtype.kind in "iu":
        second = value  # a float would round a 64-bit number
    else:
        second = np.float64(value)
    return (b if b is not None and b.colour else a).like(pointwise.compared(_RELATIONS[relation], arrays[0], second))


@node(family="Prepare", aliases=["clear outside", "where", "select", "set"])
def apply_mask(image: RawImage, mask: Binary, outside: float = 0) -> Image:
    """Keep the image where the mask is true, and put one value everywhere else.

    >>> mm.apply_mask(np.array([[5, 6, 7]]), np.array([[True, False, True]])).tolist()
    [[5, 0, 7]]

    Args:
        mask: a 2-D one applies to every plane of a volume.
        outside: the value off the mask; -inf and inf stand for the bottom and top of the pixel type.
    """
    mask = on_planes_of(image, mask)
    values, kept = _operands(image, mask)
    masked = (mask if mask.colour else image).like(np.where(kept, values, depth.as_pixel(outside, image.dtype)))
    return labels_only_if_known(masked, image) if outside else masked


@node(family="Prepare", aliases=["smooth", "gaussian_filter", "denoise", "low-pass"], by_channel=True)
def gaussian_blur(
    image: Image, sigma: Annotated[float, Range(0, 10_000, 20)] = 1, *, calibrated: bool = False
) -> Image:
    """Smooth by a Gaussian, exp(−r² / 2σ²), cut off at 4σ. Outside the image the nearest pixel repeats.

    The pixel type stays, except that a binary image gives floats from 0 to 1. No value leaves the range of
    the image, and a flat part stays exactly flat.

    >>> mm.gaussian_blur(np.array([[0, 0, 100, 0, 0]], np.uint8), 1).tolist()
    [[5, 24, 40, 24, 5]]

    Args:
        sigma: the standard deviation, in pixels.
        calibrated: take `sigma` in the unit of the pixel size, which suits stacks with thick planes.
    """
    sigmas = [sigma / step for step in spacing(image)] if calibrated else [sigma] * image.ndim
    if max(sigmas) > 10_000:
        raise MorphloomError(f"A sigma of {max(sigmas):,.0f} pixels is over the limit of 10,000.")
    warn_if_labels(image)
    blurred = averaged(image.array, partial(smoothing.gaussian, sigmas=sigmas))
    if image.dtype.kind == "f" and np.isnan(blurred).any():
        raise MorphloomError(
            "Infinite values cannot be blurred. Clip them first, with Arithmetic's minimum or maximum."
        )
    radii = [int(4 * sigma + 0.5) for sigma in sigmas]
    return image.like(with_exact_plateaus(blurred, image.array, radii), labels=False)


@node(family="Prepare", aliases=["impulse noise", "random_noise", "speckle"])
def salt_and_pepper(
    image: Image,
    amount: Annotated[float, Range(0, 1)] = 0.1,
    seed: Seed = 0,
    salt: Annotated[float, Range(0, 1)] = 0.5,
) -> Image:
    """Turn random pixels white or black. One seed always gives the same noise.

    White and black are the ends of a type of up to 16 bits; otherwise they are the image's own, or at least 1 and 0.

    >>> mm.salt_and_pepper(np.full((1, 3), 9, np.uint8), 1, salt=1).tolist()
    [[255, 255, 255]]

    Args:
        amount: the chance that a pixel is hit.
        salt: the chance that a hit is white.
    """
    draws = np.random.default_rng(seed).random(image.shape)
    black, white = depth.black_and_white(image.array)
    noisy = image.array.copy()
    noisy[draws < amount] = black
    noisy[draws < amount * salt] = white
    return image.like(noisy, labels=False)


@node(family="Prepare", aliases=["add noise", "random_noise", "normal"])
def gaussian_noise(image: Image, sigma: Annotated[float, Range(0, 1e300, 50)] = 10, seed: Seed = 0) -> Image:
    """Add normally distributed noise of mean 0. One seed always gives the same noise.

    The pixel type stays: values are rounded, and saturate.

    >>> round(float(mm.gaussian_noise(np.zeros((200, 200)), 5).std()))
    5

    Args:
        sigma: the standard deviation, in grey levels.
    """
    noise = np.random.default_rng(seed).normal(0, sigma, image.array.shape)
    noisy = depth.saturated(image.array + noise, image.dtype)
    wide.correct(noisy, "add", image.array, noise)
    return image.like(noisy, labels=False)
