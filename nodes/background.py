"""What lies behind the objects: background, uneven light and noise."""

import math
from typing import Annotated, Literal

import numpy as np

from ..engine.errors import MorphloomError
from ..engine.kernel.linear import noise, resampling, smoothing
from ..engine.kernel.pixels import depth
from ..engine.kernel.runtime.remarks import warn
from ..engine.kernel.segment import rolling_ball
from ..engine.model.node_function import Binary
from ..engine.model.node_type import node
from ..engine.model.ports import Range
from ..engine.values.analysis_inputs import (
    check_finite,
    check_same_size,
    grey_values,
    mask_values,
    relative_spacing,
    spacing,
)
from ..engine.values.cautions import warn_if_labels
from ..engine.values.image import Image, check_same_grid

_LIGHT_SAMPLES = 64  # along each side of the small copy in which the light is estimated


@node(family="Prepare", aliases=["estimate_sigma", "noise estimate", "standard deviation of noise", "snr"])
def noise_level(image: Image, mask: Binary | None = None) -> float:
    """The standard deviation of the noise from pixel to pixel, in grey levels.

    It is Immerkær's estimate, from second differences, which ignore shading. Fine texture counts as noise, and noise
    that has been blurred or compressed comes out too low. So do sparse photon counts, which give a warning.

    >>> round(mm.noise_level(mm.gaussian_noise(np.indices((200, 200))[0] * 3.0, 5)))
    5

    Args:
        mask: the pixels to consider; by default all.
    """
    warn_if_labels(image)
    values, considered = grey_values(image), None if mask is None else mask_values(image, mask)
    if image.kind == "grey" and noise.is_sparse(values, considered):
        warn(noise.SPARSE_WARNING)
    return noise.noise_level(values, considered)


@node(
    family="Prepare",
    aliases=["rolling ball", "rolling_ball", "remove background", "uneven background", "haze", "flatten"],
    by_channel=True,
)
def subtract_background(
    image: Image,
    radius: Annotated[float, Range(1e-15, 1e15, 200)] = 50,
    objects: Literal["bright", "dark"] = "bright",
    *,
    height: Annotated[float, Range(0, 1e300, 255)] | None = None,
    smooth: bool = True,
    by_plane: bool = False,
    exact: bool = False,
    calibrated: bool = False,
    give: Literal["objects", "background"] = "objects",
) -> Image:
    """Take away the background that a ball traces as it rolls under the image, seen as a relief.

    Objects narrower than the ball remain, bright on 0, in the same pixel type. The background is the opening by the
    ball. Use it for light that is added, such as haze; for light that multiplies, see Correct Flat Field.

    >>> mm.subtract_background(np.array([[20, 20, 90, 20, 20]], np.uint8), 20, smooth=False).tolist()
    [[0, 0, 70, 0, 0]]

    Args:
        radius: in pixel widths; take at least that of the largest object.
        objects: for dark ones the ball rolls on top, and the result is how much darker each pixel is.
        height: the ball's radius in grey levels. By default it is the radius in pixels, as in ImageJ; for floats, that
            many 255ths of the image's range.
        smooth: roll under the 3×3 mean, so that the ball does not ride on the lowest noise.
        by_plane: give each plane of a volume its own background.
        exact: never shrink the image for a large ball, which is slow.
        calibrated: take the radius in the unit of the pixel size instead.
        give: the image without its background, or the background itself.
    """
    warn_if_labels(image)
    check_finite(image)
    if calibrated:
        radius /= spacing(image)[-1]
    radii = [radius / step for step in relative_spacing(image)]
    values = image.array.astype(np.result_type(np.float32, image.dtype))
    sign = 1 if objects == "bright" else -1
    lowest = (sign * values).min()
    relief = sign * values - lowest
    if height is None:
        height = radius * float(relief.max()) / 255 if image.dtype.kind == "f" else radius
    surface = relief
    if smooth:
        parts = relief if by_plane and image.ndim == 3 else [relief]
        means = np.reshape([smoothing.box_mean(part, 1) for part in parts], image.shape)
        surface = means.astype(relief.dtype)
    if by_plane and image.ndim == 3:
        radii[0] = 0
    background = rolling_ball.background(surface, radii, height, exact=exact)
    result = sign * (background + lowest) if give == "background" else np.maximum(relief - background, 0)
    return image.like(depth.saturated(result, image.dtype), labels=False)


@node(
    family="Prepare",
    aliases=[
        "CorrectIlluminationApply",
        "CorrectIlluminationCalculate",
        "shading correction",
        "vignetting",
        "flatfield",
    ],
)
def correct_flat_field(
    image: Image,
    flat: Image | None = None,
    dark: Image | None = None,
    offset: float = 0,
    blur: Annotated[float, Range(0.01, 1)] = 0.1,
) -> Image:
    """Even out the illumination: (image − dark) / (flat − dark), times the mean of the divisor, as floats.

    Without `flat`, the light is estimated from the image itself by a wide blur. That suits objects that are small and
    evenly spread; a crowded part is taken for a well-lit one. A 2-D reference serves every plane of a volume, and a
    grey one every channel.

    >>> mm.correct_flat_field(np.array([[10, 30, 60]]), np.array([[50, 150, 100]])).tolist()
    [[20.0, 20.0, 60.0]]

    Args:
        flat: a picture of an even field, taken in the same light.
        dark: a picture taken without light.
        offset: the camera's value for no light, if there is no `dark`.
        blur: without `flat`, the sigma of the blur as a share of the image's longer side.
    """
    warn_if_labels(image)
    check_finite(image)
    dtype = np.result_type(np.float32, image.dtype)
    black = dtype.type(offset) if dark is None else _reference(image, dark).astype(dtype)
    signal = image.array.astype(dtype) - black
    light = _estimated_light(image, signal, blur) if flat is None else _reference(image, flat).astype(dtype) - black
    lit = light > 0
    if flat is not None and not lit.any():
        raise MorphloomError("The flat field is nowhere brighter than the dark one. Check that they are not swapped.")
    if not lit.all() and signal.any():
        warn(f"The flat field has no light in {np.count_nonzero(~lit):,} pixels, which are left uncorrected.")
    axes = tuple(range(light.ndim - image.colour))
    mean = light.sum(axes, np.float64, where=lit) / np.maximum(lit.sum(axes), 1)
    gain = np.divide(mean, light, out=np.ones(light.shape), where=lit)
    return image.like((signal * gain).astype(dtype), labels=False)


def _reference(image: Image, reference: Image) -> np.ndarray:
    """The pixels of a flat or dark field, in a shape that broadcasts against the image's."""
    check_finite(reference)
    model = image.regridded(image.array[0]) if image.ndim > reference.ndim else image
    if reference.colour:
        check_same_grid(model, reference)
        return reference.array
    check_same_size(model, reference)
    return reference.array[..., None] if image.colour else reference.array


def _estimated_light(image: Image, signal: np.ndarray, share: float) -> np.ndarray:
    """A wide blur of each channel, and in a volume of the mean of its planes."""
    plane = signal.mean(axis=0) if image.ndim == 3 else signal
    size = plane.shape[:2]
    lengths = np.multiply(size, relative_spacing(image)[-2:])
    small = [
        min(side, math.ceil(_LIGHT_SAMPLES * length / lengths.max()))
        for side, length in zip(size, lengths, strict=True)
    ]
    sigmas = list(share * lengths.max() * np.divide(small, lengths))
    lights = []
    for channel in np.moveaxis(np.atleast_3d(plane), -1, 0):
        blurred = np.clip(smoothing.gaussian(resampling.smooth(channel, small), sigmas), channel.min(), channel.max())
        lights.append(resampling.smooth(blurred, size))
    return np.stack(lights, axis=-1) if image.colour else lights[0]
