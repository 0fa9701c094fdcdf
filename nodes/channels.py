"""From several channels to one, and from several images to one with channels."""

from collections.abc import Sequence
from functools import reduce
from typing import Literal

import numpy as np

from ..engine.errors import MorphloomError
from ..engine.kernel.pixels import depth
from ..engine.kernel.runtime.remarks import warn
from ..engine.model.node_function import RawImage
from ..engine.model.node_type import node
from ..engine.values.analysis_inputs import check_same_size, common_dtype
from ..engine.values.channels import listed
from ..engine.values.image import Image

_LUMINANCE = (0.2126, 0.7152, 0.0722)


@node(family="Prepare", title="To Grey", aliases=["gray", "greyscale", "grayscale", "rgb2gray", "luminance", "8-bit"])
def to_grey(image: RawImage, method: Literal["luminance", "mean", "maximum"] = "luminance") -> Image:
    """Turn a colour image grey, in the same pixel type. An image of one channel passes through.

    Luminance is 0.2126 R + 0.7152 G + 0.0722 B, and a picture's alpha is left out. Channels that are separate
    measurements, such as DAPI and GFP, are mixed only with a warning: use Channel to pick one.

    >>> mm.to_grey(np.array([[[30, 60, 90]]], np.uint8), "mean").tolist()
    [[60]]

    Args:
        method: how the channels combine; the maximum suits a picture of fluorescence in any one colour.
    """
    if not image.colour:
        return image
    mixed = image.array[..., :3] if image.is_rgb or method == "luminance" else image.array
    count = mixed.shape[-1]
    if image.is_multichannel:
        warn(
            f"The channels {listed(image.described_channels[:count])} are separate measurements, and were mixed into "
            f"their {method}. To use one of them, choose it as the 'channel' of a Channel node or of the workflow."
        )
    if method == "maximum":
        return image.like(reduce(np.maximum, np.moveaxis(mixed, -1, 0)))
    if image.dtype.kind != "f":
        grey = mixed @ _LUMINANCE[:count] if method == "luminance" else mixed.mean(-1)
        return image.like(depth.saturated(grey, image.dtype))
    # A matrix product is not rounded alike at every pixel, which would put ripples on a blank frame.
    planes = list(np.moveaxis(mixed, -1, 0))
    weights = _LUMINANCE[:count] if method == "luminance" else [1 / count] * count
    grey = reduce(np.add, (plane * np.float64(weight) for plane, weight in zip(planes, weights, strict=True)))
    if count == len(_LUMINANCE) or method == "mean":
        grey = np.clip(grey, reduce(np.minimum, planes), reduce(np.maximum, planes))
    return image.like(depth.saturated(grey, image.dtype))


@node(
    family="Prepare",
    aliases=[
        "rgb",
        "compose",
        "composite",
        "gray2rgb",
        "GrayToColor",
        "colour",
        "color",
        "stack to rgb",
        "name channels",
    ],
)
def merge_channels(
    red: Image | None = None,
    green: Image | None = None,
    blue: Image | None = None,
    *channels: Image | None,
    names: Sequence[str] = (),
) -> Image:
    """Make one image with several channels: a colour picture, or any number of measured channels.

    `red`, `green` and `blue` alone give a colour picture, in which a channel that is left out is black. With
    `channels` or `names`, every image that is given adds its channels in order, and they stay separate measurements.

    >>> mm.merge_channels(np.array([[9]], np.uint8), blue=np.array([[5]], np.uint8)).tolist()
    [[[9, 0, 5]]]
    >>> stains = mm.merge_channels(np.array([[9]]), np.array([[5]]), names=["DAPI", "GFP"])
    >>> stains.tolist(), stains.channel_names
    ([[[9, 5]]], ('DAPI', 'GFP'))

    Args:
        channels: any number of images, each with one channel or several.
        names: one for each channel, such as "DAPI, GFP"; by default they keep their own.
    """
    further = [image for image in channels if image is not None]
    given = [image for image in (red, green, blue) if image is not None] + further
    if not given:
        raise MorphloomError("It needs an image for at least one channel.")
    check_same_size(*given)
    pixel_size = next((image.pixel_size for image in given if image.pixel_size), None)
    if not (further or names):
        if several := next((image for image in given if image.colour), None):
            raise MorphloomError(
                f"Red, green and blue each need a grey image, not a {several}. Take a Channel of it first, "
                "or wire it to 'channels'."
            )
        return Image(_interleaved([red, green, blue]), colour=True, pixel_size=pixel_size)
    info = [entry for image in given for entry in image.described_channels]
    if names and len(names) != len(info):
        raise MorphloomError(f"There are {len(info)} channels and {len(names)} names. Give one name for each channel.")
    if names:
        info = [entry._replace(name=name.strip()) for entry, name in zip(info, names, strict=True)]
    merged = _interleaved([plane for image in given for plane in image.channels()])
    several = len(info) > 1
    return Image(merged if several else merged[..., 0], colour=several, pixel_size=pixel_size, channel_info=tuple(info))


def _interleaved(planes: Sequence[Image | None]) -> np.ndarray:
    """Grey images as the channels of one array. None is black, and the objects of a binary image are white."""
    given = [image for image in planes if image is not None]
    dtype = common_dtype([image.array for image in given])
    merged = np.zeros((*given[0].shape, len(planes)), np.uint8 if dtype.kind == "b" else dtype)
    white = max((depth.black_and_white(image.array)[1] for image in given if image.kind != "binary"), default=255)
    for index, image in enumerate(planes):
        if image is not None:
            merged[..., index] = image.array * white if image.kind == "binary" else image.array
    return merged
