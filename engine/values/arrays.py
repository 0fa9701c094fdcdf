"""The boundary with Python programs: arrays become images, and images become arrays again."""

from __future__ import annotations

from typing import Any

import numpy as np

from ..errors import MorphloomError
from ..kernel.pixels.bits import Bits
from .image import Image, Kind, PixelSize


class ImageArray(np.ndarray):
    """An array that also says what a plain one cannot: that it holds labels, is no colour image, or has a pixel size.

    The tags follow any operation that keeps the shape; they also follow slicing and transposition.
    """

    kind: Kind | None = None
    pixel_size: PixelSize | None = None

    def __array_finalize__(self, parent: Any) -> None:
        if isinstance(parent, ImageArray) and parent.shape == self.shape:
            self.kind = parent.kind if parent.dtype == self.dtype or parent.kind == "colour" else "grey"
            self.pixel_size = parent.pixel_size

    def __getitem__(self, index: Any) -> Any:
        part = super().__getitem__(index)
        keys = list(index) if isinstance(index, tuple) else [index]
        plain = all(key is ... or type(key) in (slice, int) or isinstance(key, np.integer) for key in keys)
        if not isinstance(part, ImageArray) or not plain:
            return part
        keys += [] if ... in keys else [...]
        gap = keys.index(...)
        keys[gap : gap + 1] = [slice(None)] * (self.ndim - len(keys) + 1)
        steps = [abs(key.step or 1) if isinstance(key, slice) else 0 for key in keys]  # 0 for an axis that goes
        part.kind = self.kind
        if self.kind == "colour" and not (steps.pop() and part.shape[-1] in (3, 4)):
            part.kind = "grey"
        if size := self.pixel_size:
            spacing = tuple(length * step for length, step in zip(size.spacing, steps, strict=False) if step)
            fits = len(spacing) == part.ndim - (part.kind == "colour") > 1
            part.pixel_size = PixelSize(spacing, size.unit) if fits else None
        return part

    def transpose(self, *axes: Any) -> Any:
        turned = super().transpose(*axes)
        # An empty array whose axis n has length n shows where NumPy sends each axis.
        order = np.empty(range(self.ndim)).transpose(*axes).shape
        spatial = self.ndim - (self.kind == "colour")
        turned.kind = turned.pixel_size = None
        if all(axis < spatial for axis in order[:spatial]):
            turned.kind = self.kind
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
        return _tagged, (np.asarray(self), self.kind, self.pixel_size)


def _tagged(array: np.ndarray, kind: Kind | None, pixel_size: PixelSize | None) -> ImageArray:
    tagged = array.view(ImageArray)
    tagged.kind, tagged.pixel_size = kind, pixel_size
    return tagged


def looks_like_colour(shape: tuple[int, ...]) -> bool:
    return len(shape) in (3, 4) and shape[-1] in (3, 4)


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
    if array.ndim == 1:
        array = array[None]
    if array.ndim - colour not in (2, 3) or array.size == 0:
        raise MorphloomError(f"An image has 2 or 3 axes and at least one pixel; this array has shape {array.shape}.")
    if array.dtype.char == "e":
        array = array.astype(np.float32)
    elif not array.dtype.isnative:
        array = array.astype(array.dtype.newbyteorder("="))
    return Image(array, colour=colour, labels=kind == "labels", pixel_size=pixel_size)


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
    if value.kind == "labels" or value.pixel_size or value.colour != looks_like_colour(array.shape):
        return _tagged(array, value.kind, value.pixel_size)
    return array
