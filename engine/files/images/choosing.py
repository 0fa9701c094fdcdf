"""The rules, common to all formats, by which a request picks a position, a time point, planes and channels."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from ...errors import MorphloomError
from ...values.image import PixelSize
from .description import WHOLE, Extent, OnlyWhole, Part, Position, Request, Sides, Window
from .limits import check_pixels
from .raster import Raster, choose_channel, choose_frame

NO_DATA_BAR = "no data bar is known in it, so nothing was left out. Crop removes one."
_CHANNELS_TO_A_PIXEL = 4  # that count as one pixel towards the limit


@dataclass
class Choice:
    """The part of a file that a request means, and what to tell the user about it."""

    position: Position
    part: Part
    position_remark: str = ""
    frame_remark: str = ""
    bar_remark: str = ""
    extent: Extent | None = None

    def narrowed(self, window: Window | None, chunks: Sides | None) -> "Choice":
        """The choice of a window within this one, given the sides of the chunks that are decoded as one."""
        if window is None:
            return self
        position, part = self.position, self.part
        sides = len(part.planes), len(range(position.rows)[part.rows]), position.columns
        if chunks is None or all(chunk >= side for chunk, side in zip(chunks, sides, strict=True)):
            raise OnlyWhole
        check_pixels(*map(min, chunks, sides))
        levels = position.reduced_levels if sides[1] == position.rows else ()
        height, width = (sides[1:], *levels)[window.level]
        planes, rows, columns = part.planes[window.planes], range(height)[window.rows], range(width)[window.columns]
        check_pixels(len(planes), len(rows), len(columns), math.ceil(len(part.channels) / _CHANNELS_TO_A_PIXEL))
        box = {"rows": slice(rows.start, rows.stop), "columns": slice(columns.start, columns.stop)}
        part = part._replace(planes=planes, level=window.level, **box)
        return replace(self, part=part, extent=Extent(sides, chunks, levels))

    def raster(self, pixels: np.ndarray, *, volume: bool = False) -> Raster:
        """Join the decoded part to its description. A single plane is 2-D, unless `volume` is set."""
        position = self.position
        planes = self.extent.sides[0] if self.extent else len(pixels)
        volume = volume or planes > 1
        raster = Raster(pixels if volume else pixels[0], labels=position.labels, rgb=position.rgb, extent=self.extent)
        if not position.rgb:
            raster.channel_info = tuple(position.channels[index] for index in self.part.channels)
        raster.remarks = [self.position_remark, self.frame_remark, self.bar_remark, position.scale.doubt]
        if size := position.scale.size:
            raster.pixel_size = fitted_size(size, volume=volume)
            if planes > 1 and len(size.spacing) == 2:
                raster.remarks.append(
                    f"it states no plane spacing, so its planes are taken to be {size.spacing[-1]:g} {size.unit} "
                    "apart, as its columns are. Set Pixel Size can give the true one."
                )
        raster.remarks = [remark for remark in raster.remarks if remark]
        return raster


def fitted_size(size: PixelSize, *, volume: bool) -> PixelSize:
    """A pixel size with a step for each axis. Planes of unknown spacing are as far apart as columns."""
    if not volume:
        return PixelSize(size.spacing[-2:], size.unit)
    return size if len(size.spacing) == 3 else PixelSize((size.spacing[-1], *size.spacing), size.unit)


def choose(positions: Sequence[Position], request: Request, default_position: int = 0) -> Choice:
    """Check a request against a file's description and the limit on pixels.

    By default it means the first position and time point. Where there are no time points, `frame` picks a plane.
    A window is left to `Choice.narrowed`.
    """
    index = choose_position(request.position, len(positions)) or default_position
    position = positions[index]
    frame, planes = 0, range(position.planes)
    if position.frames > 1:
        frame = choose_frame(request.frame, position.frames)
    elif request.frame is not None:
        plane = choose_frame(request.frame, position.planes)
        planes = range(plane, plane + 1)
    channels = range(len(position.channels))
    if request.channel is not None:
        channels = [choose_channel(request.channel, position.channels)]
    rows = WHOLE if request.data_bar else slice(0, position.rows - position.data_bar_rows)
    if request.window is None:
        check_part_size(position, len(planes), len(channels))

    choice = Choice(position, Part(index, frame, planes, tuple(channels), rows))
    if request.position is None and len(positions) > 1:
        which = f"number {index}" if index else "the first"
        choice.position_remark = (
            f"it holds {len(positions)} separate images, and {which} was read. Set 'position' for another."
        )
    if request.frame is None and position.frames > 1:
        what = "stacks" if position.planes > 1 else "time points"
        choice.frame_remark = f"it holds {position.frames} {what}, and the first was read. Set 'frame' for another."
    if request.data_bar and position.data_bar_rows:
        choice.bar_remark = (
            f"its last {position.data_bar_rows} rows are the microscope's data bar. "
            "Switch off 'data_bar' in Image File to leave them out."
        )
    elif not request.data_bar and not position.data_bar_rows:
        choice.bar_remark = NO_DATA_BAR
    return choice


def choose_position(position: int | None, count: int) -> int:
    """The number of the position to read, 0 by default. One that the file lacks is refused."""
    if not count:
        raise MorphloomError("The file holds no image.")
    if position is not None and not 0 <= position < count:
        raise MorphloomError(f"There is no position {position}: the file has {count}, counted from 0.")
    return position or 0


def check_part_size(position: Position, planes: int, channels: int) -> None:
    """Refuse to decode so many planes and channels of a position if they are over the limit on pixels."""
    check_pixels(planes, position.rows, position.columns, math.ceil(channels / _CHANNELS_TO_A_PIXEL))
