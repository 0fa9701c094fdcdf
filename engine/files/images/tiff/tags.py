"""What the standard tags of a page say: its resolution, and how its samples are to be seen."""

from typing import Any, NamedTuple

import numpy as np

from ..calibration import measured_scale, print_scale
from ..description import NO_SCALE, Scale
from ..raster import ORIENTATION_TAG
from .stack import Stack

_MIN_IS_WHITE, _RGB, _PALETTE, _YCBCR = 0, 2, 3, 6
_INCH = 2
_RESOLUTION_UNITS = {_INCH: "inch", 3: "cm", 4: "mm", 5: "µm"}
_FEWEST_LUT_SHADES = 64


def resolution_steps(page: Any) -> tuple[float, float] | None:
    """The steps between rows and between columns, in the unit of the resolution."""
    across = page.tags.valueof("XResolution")
    down = page.tags.valueof("YResolution", across)
    if not all(isinstance(ratio, tuple) and len(ratio) == 2 and min(ratio) > 0 for ratio in (down, across)):
        return None
    return down[1] / down[0], across[1] / across[0]


def resolution_scale(page: Any, trusted_as: str = "") -> Scale:
    """The scale in the resolution tags. It counts as a print resolution, unless `trusted_as` names a better source."""
    steps, unit = resolution_steps(page), _RESOLUTION_UNITS.get(page.tags.valueof("ResolutionUnit", _INCH))
    if steps is None or unit is None:
        return NO_SCALE
    printed = print_scale(steps, unit)
    return measured_scale(steps, unit, trusted_as) if trusted_as and printed.size else printed


class Look(NamedTuple):
    """How the stored samples make a picture. The fields mean what they do in a `Raster`."""

    rgb: bool = False
    has_alpha: bool = False
    palette: np.ndarray | None = None
    white: int | None = None
    zero_is_white: bool = False
    orientation: int = 1
    colour: tuple[int, int, int] | None = None  # of a LUT, which only shows the values


def look_of(stack: Stack, *, measured: bool, by_imagej: bool) -> Look:
    """Read the tags of a stack's first page. In a file of `measured` values, a palette is only a LUT."""
    page = stack.page
    only_samples = stack.channels == stack.samples
    is_rgb = only_samples and page.photometric in (_RGB, _YCBCR)
    extras = list(page.extrasamples)
    has_alpha = only_samples and stack.samples > 1 and bool(extras[-1] if extras else is_rgb and stack.samples == 4)

    palette = colour = None
    if page.photometric == _PALETTE and page.colormap is not None and only_samples:
        palette = _palette(np.asarray(page.colormap).T[: 2**page.bitspersample])
        if (measured and page.bitspersample >= 8) or _is_coloured_ramp(palette):
            palette, colour = None, lut_colour(palette)
    is_inverted = page.photometric == _MIN_IS_WHITE and "PhotometricInterpretation" in page.tags
    return Look(
        rgb=is_rgb and stack.samples - has_alpha == 3,
        has_alpha=has_alpha,
        palette=palette,
        white=2**page.bitspersample - 1 if isinstance(page.bitspersample, int) else None,
        zero_is_white=is_inverted and not by_imagej,  # that is how ImageJ saves an inverting LUT
        orientation=int(page.tags.valueof(ORIENTATION_TAG, 1)),
        colour=None if colour == (255, 255, 255) else colour,
    )


def lut_colour(lut: np.ndarray) -> tuple[int, int, int] | None:
    """The colour at the top of a LUT that fades from black to one colour; None for any other, such as Fire."""
    shares = lut / (255 if lut.dtype == np.uint8 else 65535)
    ramp = np.linspace(0, 1, len(lut))[:, None] * shares[-1]
    if not shares[-1].any() or np.abs(shares - ramp).max() > 0.1:
        return None
    red, green, blue = (round(share * 255) for share in shares[-1].tolist())
    return red, green, blue


def _is_coloured_ramp(palette: np.ndarray) -> bool:
    """Whether a palette only ever brightens, from black through many shades, as no picture's palette does."""
    if palette[0].any() or (palette == palette[:, :1]).all() or (palette[1:] < palette[:-1]).any():
        return False
    return len(np.unique(palette, axis=0)) >= _FEWEST_LUT_SHADES


def _palette(entries: np.ndarray) -> np.ndarray:
    """TIFF's 16-bit palette, in 8 bits where that is all it holds; programs widen a byte in three ways."""
    if entries.max() < 256:
        return entries.astype(np.uint8)
    is_bytes = not (entries % 257).any() or not (entries % 256).any()
    return (entries >> 8).astype(np.uint8) if is_bytes else entries
