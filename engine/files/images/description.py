"""What an image file holds, in terms common to all formats, and the ways to name a part of it."""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from ...values.image import ChannelInfo, PixelSize

RGB = (ChannelInfo(), ChannelInfo(), ChannelInfo())
"""The channels of a position with `rgb`."""
WHOLE = slice(None)


class Scale(NamedTuple):
    """A pixel size, and where it came from: a phrase such as "the FEI metadata".

    `size` has a plane spacing only if the file states one. Where it is None, `source` may say why.
    A `doubt` is given as a warning whenever the size is used.
    """

    size: PixelSize | None = None
    source: str = ""
    doubt: str = ""


NO_SCALE = Scale()


@dataclass(frozen=True, kw_only=True)
class Position:
    """One of the separate images in a file: a stage position, well, scene or series."""

    name: str = ""
    rows: int
    columns: int
    dtype: np.dtype
    planes: int = 1
    frames: int = 1  # time points
    times: tuple[float, ...] | None = None  # of each frame, in seconds
    channels: tuple[ChannelInfo, ...] = (ChannelInfo(),)
    rgb: bool = False  # the three channels are the red, green and blue of a picture
    labels: bool = False
    scale: Scale = NO_SCALE
    data_bar_rows: int = 0  # at the bottom, where an electron microscope prints its settings
    reduced_levels: tuple[tuple[int, int], ...] = ()  # the rows and columns of a pyramid's levels 1, 2, …


class Part(NamedTuple):
    """What to decode. The numbers have been checked. `rows` and `columns` have no step, and count in their level."""

    position: int
    frame: int
    planes: range
    channels: tuple[int, ...]
    rows: slice = WHOLE
    columns: slice = WHOLE
    level: int = 0


Sides = tuple[int, int, int]
"""So many planes, rows and columns."""
ANY_BOX: Sides = (1, 1, 1)
"""The chunks of uncompressed pixels, of which any can be read alone."""


class Window(NamedTuple):
    """A box within an image, or within a level of its pyramid. The slices have no step."""

    planes: slice
    rows: slice
    columns: slice
    level: int = 0


class Extent(NamedTuple):
    """The image that a window lies in: its sides, those of its chunks, and the rows and columns of reduced levels."""

    sides: Sides
    chunks: Sides
    reduced_levels: tuple[tuple[int, int], ...]


class OnlyWhole(Exception):
    """A window was asked of an image that can only be decoded whole."""


class Request(NamedTuple):
    """What a user asks for. None leaves the choice to the rules in `choosing`."""

    position: int | None = None
    frame: int | None = None
    channel: int | str | None = None
    data_bar: bool = True
    window: Window | None = None
