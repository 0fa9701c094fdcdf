"""Images to start from."""

from typing import Annotated

import numpy as np

from ..engine.errors import MorphloomError
from ..engine.files.samples import load_sample, sample_files
from ..engine.model.node_function import ChannelName, RawImage
from ..engine.model.node_type import node
from ..engine.model.ports import Type
from ..engine.values.analysis_inputs import check_same_size, grey_values
from ..engine.values.channels import ALL_CHANNELS, COLOUR_WORDS, channel_index
from ..engine.values.excerpts import refuse_on_excerpt
from ..engine.values.image import Image

_BLANK = {"dtype": "bool", "pixels": "; ".join(["0" * 16] * 16)}


@node(family="Sources", aliases=["example", "picture", "data"])
def sample_image(name: Annotated[str, Type("text", choices=tuple(sample_files()))] = "coins") -> Image:
    """One of the pictures that come with Morphloom.

    >>> mm.sample_image("coins").shape
    (303, 384)
    """
    return load_sample(name)


@node(family="Sources", aliases=["draw", "marker", "matrix", "pixels"])
def paint(image: Image = _BLANK, *, backdrop: str = "") -> Image:  # pyright: ignore[reportArgumentType]
    """A small image or marker, drawn by hand and kept in the workflow.

    >>> mm.paint({"dtype": "uint8", "pixels": "0 5; 7 0"}).tolist()
    [[0, 5], [7, 0]]

    Args:
        image: the drawing. Drawing on a wired image turns the node into Paint Over.
        backdrop: the id of the node whose image the editor shows behind the drawing. It changes no pixel.
    """
    return image


@node(family="Sources", aliases=["draw", "retouch", "paintbrush", "pencil", "flood fill", "erase"])
def paint_over(image: RawImage, strokes: RawImage | None = None, *, backdrop: str = "") -> Image:
    """An image with strokes drawn over it by hand. They are the same for every image that arrives.

    Use it to blot out what is always in one place. For the objects of one file, use Edit Objects.

    >>> mm.paint_over(np.array([[1, 2, 3]]), np.array([[np.nan, 9, np.nan]])).tolist()
    [[1, 9, 3]]

    Args:
        strokes: the values that were drawn, in every channel, and NaN elsewhere. A plane applies to all of a volume.
        backdrop: the id of the node whose image the editor shows behind the drawing. It changes no pixel.
    """
    if strokes is None:
        return image
    refuse_on_excerpt("The strokes")
    if strokes.shape != image.shape[-2:]:
        check_same_size(image, strokes)
    values = np.broadcast_to(grey_values(strokes), image.shape)
    drawn = ~np.isnan(values)
    with np.errstate(invalid="ignore", over="ignore"):
        ink = values[drawn].astype(image.dtype)
    if image.dtype.kind in "ui" and not np.array_equal(ink, values[drawn]):
        raise MorphloomError(f"The strokes hold values that do not fit {image.dtype}. Clear them, and draw again.")
    pixels = image.array.copy()
    pixels[drawn] = ink[:, None] if image.colour else ink
    return image.like(pixels)


@node(
    family="Sources",
    aliases=["colour", "color", "rgb", "split", "split channels", "ColorToGray", "stain", "DAPI", "fluorescence"],
)
def channel(image: RawImage, channel: ChannelName = "green") -> Image:
    """One channel of an image, by its name or its number. A grey or binary image passes through.

    `red`, `green`, `blue` and `alpha` always mean the channels 0 to 3, whatever those hold.

    >>> mm.channel(np.array([[[10, 20, 30]]], np.uint8), "green").tolist()
    [[20]]
    >>> stains = mm.merge_channels(np.array([[1]]), np.array([[2]]), names=["DAPI", "GFP"])
    >>> mm.channel(stains, "GFP").tolist(), mm.channel(stains, 0).channel_names
    ([[2]], ('DAPI',))

    Args:
        channel: a name such as DAPI, or a number counted from 0. "all" keeps every channel.
    """
    if channel in (ALL_CHANNELS, ""):
        return image
    if not image.colour:
        _check_lone_channel(image, channel)
        return image
    if channel == "alpha" and image.channel_count < 4:
        raise MorphloomError("The image has no fourth channel. A file's alpha is the 'alpha' output of Image File.")
    return image.channel(channel_index(image.described_channels, channel))


def _check_lone_channel(image: Image, wanted: int | str) -> None:
    """Refuse to pass a grey image off as a channel that it is not."""
    # A colour file whose three channels are equal is read as grey, and is then each of them.
    could_be_rgb = not image.channel_info and str(wanted) in ("1", "2")
    if wanted not in COLOUR_WORDS and not could_be_rgb:
        channel_index(image.described_channels, wanted)
