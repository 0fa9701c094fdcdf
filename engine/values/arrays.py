"""The boundary with Python programs: arrays become images, and images become arrays again."""

from __future__ import annotations

from typing import Any

import numpy as np

from ..errors import MorphloomError
from ..kernel.pixels.bits import Bits
from .channels import ChannelInfo
from .image import Image, Kind, PixelSize


class ImageArray(np.ndarray):
    """An array that also says what a plain one cannot: its kind, its pixel size and its channels' names.

    The tags follow any operation that keeps the shape; they also follow slicing and transposition.
    """

    kind: Kind | None = None
    pixel_size: PixelSize | None = None
    channel_info: tuple[ChannelInfo, ...] | None = None

    @property
    def channel_names(self) -> tuple[str, ...] | None:
        """The name of each channel, or None if none has one."""
        names = tuple(info.name for info in self.channel_info or ())
        return names if any(names) else None

    def __array_finalize__(self, parent: Any) -> None:
        if isinstance(parent, ImageArray) and parent.shape == self.shape:
            self.kind = parent.kind if parent.dtype == self.dtype or parent.kind == "colour" else "grey"
            self.pixel_size = parent.pixel_size
            if self.kind == "colour" or self.dtype != bool:
                self.channel_info = parent.channel_info

    def __getitem__(self, index: Any) -> Any:
        part = super().__getitem__(index)
        keys = list(index) if isinstance(index, tuple) else [index]
        if not isinstance(part, ImageArray):
            return part
        if self._lists_channels(keys):
            part.kind, part.pixel_size = "colour", self.pixel_size
            part.channel_info = self._picked_channels(keys[-1])
            return part
        if not all(key is ... or type(key) in (slice, int) or isinstance(key, np.integer) for key in keys):
            if self.channel_info and self.kind == "colour":  # they may have changed places
                part.channel_info = (ChannelInfo(),) * len(self.channel_info) if part.kind else None
            return part
        keys += [] if ... in keys else [...]
        gap = keys.index(...)
        keys[gap : gap + 1] = [slice(None)] * (self.ndim - len(keys) + 1)
        steps = [abs(key.step or 1) if isinstance(key, slice) else 0 for key in keys]  # 0 for an axis that goes
        part.kind = self.kind
        part.channel_info = self.channel_info
        if self.kind == "colour":
            part.channel_info = self._picked_channels(keys[-1])
            keeps_axis = steps.pop()
            if not (keeps_axis and (part.channel_info or part.shape[-1] in (3, 4))):
                part.kind = "grey"
        if size := self.pixel_size:
            spacing = tuple(length * step for length, step in zip(size.spacing, steps, strict=False) if step)
            fits = len(spacing) == part.ndim - (part.kind == "colour") > 1
            part.pixel_size = PixelSize(spacing, size.unit) if fits else None
            if part.pixel_size == size and not any(isinstance(key, slice) and key.step for key in keys):
                part.pixel_size = size  # so that a part of a hexagonal image stays hexagonal
        return part

    def _lists_channels(self, keys: list[Any]) -> bool:
        """Whether an index picks measured channels of the whole image by a list, as `[..., [2, 0]]` does."""
        if not (self.kind == "colour" and self.channel_info and len(keys) > 1):
            return False
        *leading, last = keys
        whole = all(key is ... or (isinstance(key, slice) and key == slice(None)) for key in leading)
        reaches_channels = len(keys) == self.ndim or any(key is ... for key in leading)
        return whole and reaches_channels and isinstance(last, list | np.ndarray) and np.ndim(last) == 1

    def _picked_channels(self, key: Any) -> tuple[ChannelInfo, ...] | None:
        """The entries of the channels that an index of the last axis picks."""
        if not self.channel_info:
            return None
        picked = np.atleast_1d(np.arange(len(self.channel_info))[key])
        return tuple(self.channel_info[index] for index in picked) or None

    def take(self, indices: Any, axis: Any = None, out: Any = None, mode: Any = "raise") -> Any:  # pyright: ignore[reportIncompatibleMethodOverride]
        taken = super().take(indices, axis, out, mode)
        if self.kind == "colour" and self.channel_info and axis in (-1, self.ndim - 1) and np.ndim(indices) == 1:
            taken.kind, taken.pixel_size = "colour", self.pixel_size
            taken.channel_info = self._picked_channels(np.arange(self.shape[-1]).take(indices, mode=mode))
        return taken

    def __array_function__(self, func: Any, types: Any, args: Any, kwargs: Any) -> Any:
        result = super().__array_function__(func, types, args, kwargs)
        if func is np.roll and isinstance(result, ImageArray) and result.kind == "colour" and result.channel_info:
            axis = args[2] if len(args) > 2 else kwargs.get("axis")
            if axis is None or result.ndim - 1 in np.atleast_1d(axis) % result.ndim:
                # The shape stays while the channels change places, and wrong names are worse than none.
                result.channel_info = (ChannelInfo(),) * len(result.channel_info)
        return result

    def transpose(self, *axes: Any) -> Any:
        turned = super().transpose(*axes)
        # An empty array whose axis n has length n shows where NumPy sends each axis.
        order = np.empty(range(self.ndim)).transpose(*axes).shape
        spatial = self.ndim - (self.kind == "colour")
        turned.kind = turned.pixel_size = turned.channel_info = None
        if all(axis < spatial for axis in order[:spatial]):
            turned.kind, turned.channel_info = self.kind, self.channel_info
            if size := self.pixel_size:
                turned.pixel_size = PixelSize(tuple(size.spacing[axis] for axis in order[:spatial]), size.unit)
        return turned

    @property
    def T(self) -> Any:
        return self.transpose()

    def swapaxes(self, axis1: Any, axis2: Any, /) -> Any:
        return self.transpose(np.empty(range(self.ndim)).swapaxes(axis1, axis2).shape)

    def __array_wrap__(self, array: Any, context: Any = None, return_scalar: bool = False) -> Any:
        return array[()] if array.ndim == 0 else super().__array_wrap__(array, context, return_scalar)

    def __reduce__(self) -> Any:
        return _tagged, (np.asarray(self), self.kind, self.pixel_size, self.channel_info)


def _tagged(
    array: np.ndarray,
    kind: Kind | None,
    pixel_size: PixelSize | None,
    channel_info: tuple[ChannelInfo, ...] | None = None,
) -> ImageArray:
    tagged = array.view(ImageArray)
    tagged.kind, tagged.pixel_size, tagged.channel_info = kind, pixel_size, channel_info
    return tagged


def looks_like_colour(shape: tuple[int, ...]) -> bool:
    return len(shape) in (3, 4) and shape[-1] in (3, 4)


def with_plain_truth(array: np.ndarray) -> np.ndarray:
    """The array with every True stored as the byte 1. Pillow stores 255, which would show in sums and histograms."""
    if array.dtype == bool and array.view(np.uint8).max(initial=0) > 1:
        return array.view(np.uint8) != 0
    return array


def image_from_array(value: Any, *, volume: bool = False) -> Image:
    """Read an array as an image. With `volume`, three or four last-axis entries are columns, not channels."""
    try:
        array = np.asarray(value)
    except ValueError as error:
        raise MorphloomError("An image needs rows of one length.") from error
    if array.dtype.kind not in "buif" or array.dtype.itemsize > 8:
        found = array.dtype if isinstance(value, np.ndarray) else type(value).__name__
        raise MorphloomError(f"An image holds bool, integer or float pixels, not {found}.")
    kind, pixel_size = (value.kind, value.pixel_size) if isinstance(value, ImageArray) else (None, None)
    colour = kind == "colour" if kind else looks_like_colour(array.shape) and not (volume and array.ndim == 3)
    channel_info = value.channel_info if isinstance(value, ImageArray) else None
    if colour and array.shape[-1] == 1:
        array, colour = array[..., 0], False
    if array.ndim == 1:
        array = array[None]
    if array.ndim - colour not in (2, 3) or array.size == 0:
        raise MorphloomError(f"An image has 2 or 3 axes and at least one pixel; this array has shape {array.shape}.")
    if array.dtype.char == "e":
        array = array.astype(np.float32)
    elif not array.dtype.isnative:
        array = array.astype(array.dtype.newbyteorder("="))
    array = with_plain_truth(array)
    return Image(array, colour=colour, labels=kind == "labels", pixel_size=pixel_size, channel_info=channel_info)


def to_python(value: Any, taken: list[np.ndarray]) -> Any:
    """A value for a caller to keep and change. No image shares memory with `taken`, which each one then joins."""
    if isinstance(value, list):
        return [to_python(item, taken) for item in value]
    if not isinstance(value, Image):
        return value
    array = value.data
    if isinstance(array, Bits):
        array = array.unpack()
    elif not array.flags.writeable or any(np.may_share_memory(array, other) for other in taken):
        array = array.copy()
    taken.append(array)
    channel_info = value.described_channels if value.is_multichannel else value.channel_info
    if value.kind == "labels" or value.pixel_size or channel_info or value.colour != looks_like_colour(array.shape):
        return _tagged(array, value.kind, value.pixel_size, channel_info)
    return array
