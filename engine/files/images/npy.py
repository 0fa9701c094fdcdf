"""NumPy's `.npy`, never with a pickle."""

import math
import os
from typing import BinaryIO

import numpy as np
from numpy.lib import format as npy

from ...errors import MorphloomError
from ...values.arrays import looks_like_colour
from ...values.image import ChannelInfo, Image
from .description import Position
from .limits import check_pixels
from .raster import Damaged, Raster, choose_frame


def describe(file: BinaryIO) -> Position:
    """Describe the array in a file from its header."""
    read_header = npy.read_array_header_1_0 if npy.read_magic(file) == (1, 0) else npy.read_array_header_2_0
    shape, _, dtype = read_header(file)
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
    is_volume = array.ndim - _has_channels(array.shape) == 3
    return Raster(pixels if is_volume and frame is None else pixels[choose_frame(frame, position.planes)], rgb=False)


def _has_channels(shape: tuple[int, ...]) -> bool:
    return looks_like_colour(shape) or (len(shape) > 2 and shape[-1] == 1)


def write(file: BinaryIO, image: Image) -> None:
    """Write the pixels of any image."""
    # A last axis of 1 keeps a narrow volume from being read back as colour.
    narrow = not image.colour and image.ndim == 3 and image.shape[-1] in (1, 3, 4)
    np.save(file, image.array[..., None] if narrow else image.array, allow_pickle=False)
