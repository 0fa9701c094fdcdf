"""Telling apart the dyes of a bright-field picture."""

from collections.abc import Sequence
from typing import Literal

import numpy as np

from ..engine.errors import MorphloomError
from ..engine.model.node_type import node
from ..engine.values.analysis_inputs import check_finite
from ..engine.values.image import ChannelInfo, Image

# The optical densities in red, green and blue, from Ruifrok and Johnston (2001).
_DYES = {"haematoxylin": (0.65, 0.70, 0.29), "eosin": (0.07, 0.99, 0.11), "DAB": (0.27, 0.57, 0.78)}
_STAINS = {"H&E": ("haematoxylin", "eosin"), "H-DAB": ("haematoxylin", "DAB"), "H&E-DAB": tuple(_DYES)}
_LEAST_DETERMINANT = 1e-3


@node(
    family="Prepare",
    aliases=[
        "colour deconvolution",
        "color deconvolution",
        "UnmixColors",
        "rgb2hed",
        "hematoxylin",
        "histology",
        "IHC",
    ],
)
def separate_stains(
    image: Image,
    stains: Literal["H&E", "H-DAB", "H&E-DAB"] = "H&E",
    white: Sequence[float] = (),
    vectors: Sequence[float] = (),
) -> Image:
    """The amount of each dye in a bright-field colour picture, as three named channels of optical density.

    The density −log₁₀(pixel / white) is split into the dyes' colours (Ruifrok and Johnston). More dye is brighter. The
    channels are `haematoxylin`, then `eosin` or `DAB`, and `residual`, which is near 0 if the colours fit. A negative
    amount also means that they do not. Take one with Channel.

    >>> dyes = mm.separate_stains(np.array([[[137, 69, 42]]], np.uint8), "H-DAB")
    >>> dyes.channel_names, round(float(mm.channel(dyes, "DAB")[0, 0]), 1)
    (('haematoxylin', 'DAB', 'residual'), 1.0)

    Args:
        white: the value of bare glass: one number, or red, green and blue. By default it is 255 in 8 bits, and else
            the picture's greatest value.
        vectors: your own dyes in place of `stains`: the red, green and blue density of each of two or three. The
            channels are then `stain_1`, `stain_2`, and `stain_3` or `residual`.
    """
    if not image.colour or not (image.is_rgb or image.channel_count == 3):
        raise MorphloomError(f"It needs a colour picture with red, green and blue, but got a {image}.")
    check_finite(image)
    names, colours = _dyes(stains, vectors)
    pixels = image.array[..., :3]
    if len(white) not in (0, 1, 3) or not all(0 < value < np.inf for value in white):
        raise MorphloomError("'white' is one number or three, each above 0.")
    brightest = np.array(white or [255 if image.dtype == np.uint8 else max(pixels.max(), 0) or 1], np.float32)
    # No light at all would be an infinite density.
    darkest = brightest / 65535 if image.dtype.kind == "f" else np.float32(1)
    density = np.log10(brightest / np.maximum(pixels.astype(np.float32), darkest))
    # Not a matrix product, which is not rounded alike at every pixel.
    amounts = np.einsum("...c,cd->...d", density, np.linalg.inv(colours).astype(np.float32))
    return Image(amounts, colour=True, pixel_size=image.pixel_size, channel_info=tuple(map(ChannelInfo, names)))


def _dyes(stains: str, vectors: Sequence[float]) -> tuple[list[str], np.ndarray]:
    """The names of three dyes, and their colours as rows of length 1. Two are completed at right angles."""
    if len(vectors) not in (0, 6, 9):
        raise MorphloomError(f"'vectors' needs 6 or 9 numbers, three for each dye, but has {len(vectors)}.")
    colours = np.reshape(vectors or [_DYES[name] for name in _STAINS[stains]], (-1, 3)).astype(float)
    names = [f"stain_{number + 1}" for number in range(len(colours))] if vectors else list(_STAINS[stains])
    with np.errstate(all="ignore"):
        colours /= np.linalg.norm(colours, axis=1, keepdims=True)
        if len(colours) == 2:
            names.append("residual")
            colours = np.vstack([colours, np.cross(colours[0], colours[1])])
        if not abs(np.linalg.det(colours)) > _LEAST_DETERMINANT:
            raise MorphloomError("The dyes in 'vectors' cannot be told apart. Each needs a colour of its own.")
    return names, colours / np.linalg.norm(colours, axis=1, keepdims=True)
