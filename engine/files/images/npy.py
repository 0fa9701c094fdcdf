"""NumPy's `.npy`, never with a pickle."""

import math
import os
from dataclasses import replace
from pathlib import Path
from typing import BinaryIO

import numpy as np
from numpy.lib import format as npy

from ...errors import MorphloomError
from ...values.arrays import looks_like_colour
from ...values.image import ChannelInfo, Image
from .blocks import Blocks
from .choosing import choose
from .description import ANY_BOX, Part, Position, Request, Sides
from .limits import check_pixels
from .pictures import PictureFile
from .raster import Damaged, Raster, choose_frame
from .raw_pixels import read_box, runs_of_box


class NumpyFile(PictureFile):
    """An array, of which any box can be read alone."""

    def chunks(self, position: int) -> Sides:
        return ANY_BOX

    def raster(self, request: Request) -> Raster:
        if request.window is None:
            return super().raster(request)
        choice = choose(self.positions, request._replace(channel=None)).narrowed(request.window, ANY_BOX)
        self._file.seek(0)
        is_volume = _is_volume(_header(self._file)[0]) and request.frame is None
        raster = choice.raster(self.read(choice.part), volume=is_volume)
        return replace(raster, rgb=False, channel_info=None, channel=request.channel)

    def read(self, part: Part) -> np.ndarray:
        position = self.positions[0]
        self._file.seek(0)
        _, by_columns, dtype = _header(self._file)
        shape = position.planes, position.rows, position.columns, len(position.channels)
        box = part.planes, range(shape[1])[part.rows], range(shape[2])[part.columns], range(shape[3])
        if by_columns:
            pixels = read_box(self._file, self._file.tell(), shape[::-1], dtype, box[::-1]).T
        else:
            pixels = read_box(self._file, self._file.tell(), shape, dtype, box)
        return pixels if part.channels == tuple(box[3]) else pixels[..., list(part.channels)]


def open_file(path: Path) -> NumpyFile:
    """Open a `.npy` file."""
    return NumpyFile(path, "NumPy")


def _header(file: BinaryIO) -> tuple[tuple[int, ...], bool, np.dtype]:
    """The shape, whether the first axis runs fastest, and the type. The file is left at the first pixel."""
    read_header = npy.read_array_header_1_0 if npy.read_magic(file) == (1, 0) else npy.read_array_header_2_0
    return read_header(file)


def describe(file: BinaryIO) -> Position:
    """Describe the array in a file from its header."""
    shape, _, dtype = _header(file)
    if dtype.kind not in "buif":
        raise MorphloomError(f"It holds {dtype.name} values; an image holds bool, integer or float pixels.")
    has_channels = _has_channels(shape)
    sides = shape[:-1] if has_channels else shape
    if not 1 <= len(sides) <= 3:
        raise MorphloomError(f"An image has 2 or 3 axes; this array has shape {shape}.")
    if file.tell() + math.prod(shape) * dtype.itemsize > file.seek(0, os.SEEK_END):
        check_pixels(*sides)
        raise Damaged("it ends early")
    planes, rows, columns = (1, 1, *sides)[-3:]
    channels = (ChannelInfo(),) * (shape[-1] if has_channels else 1)
    return Position(rows=rows, columns=columns, planes=planes, dtype=dtype, channels=channels, rgb=len(channels) == 3)


def read(file: BinaryIO, frame: int | None) -> Raster:
    """Read the array in a file, or one plane of a volume."""
    position = describe(file)
    check_pixels(position.planes, position.rows, position.columns)
    file.seek(0)
    array = npy.read_array(file, allow_pickle=False)
    pixels = array.reshape(position.planes, position.rows, position.columns, -1)
    is_volume = _is_volume(array.shape)
    return Raster(pixels if is_volume and frame is None else pixels[choose_frame(frame, position.planes)], rgb=False)


def _is_volume(shape: tuple[int, ...]) -> bool:
    return len(shape) - _has_channels(shape) == 3


def _has_channels(shape: tuple[int, ...]) -> bool:
    return looks_like_colour(shape) or (len(shape) > 2 and shape[-1] == 1)


def write(file: BinaryIO, image: Image) -> None:
    """Write the pixels of any image."""
    np.save(file, image.array.reshape(_saved_shape(image)), allow_pickle=False)


def write_blocks(file: BinaryIO, blocks: Blocks) -> None:
    """Write the pixels of an image that need not fit in memory."""
    image = blocks.image
    header = {"descr": npy.dtype_to_descr(image.dtype), "fortran_order": False, "shape": _saved_shape(image)}
    npy.write_array_header_1_0(file, header)
    start, shape = file.tell(), (*blocks.sides, image.channel_count)
    for corner, pixels in blocks.fetch(ANY_BOX):
        for offset, run in runs_of_box(np.ascontiguousarray(pixels), shape, (*corner, 0)):
            file.seek(start + offset)
            file.write(run)


def _saved_shape(image: Image) -> tuple[int, ...]:
    # A last axis of 1 keeps a narrow volume from being read back as colour.
    narrow = image.ndim == 3 and image.shape[-1] in (1, 3, 4)
    return (*image.shape, image.channel_count) if image.colour or narrow else image.shape
