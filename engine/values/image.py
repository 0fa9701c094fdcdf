"""The image as it travels along wires. Like every value, it is immutable."""

from __future__ import annotations

from collections.abc import Callable
from typing import Any, Literal, NamedTuple

import cv2
import numpy as np

from ..errors import MorphloomError
from ..kernel.pixels.bits import Bits

Kind = Literal["binary", "grey", "colour", "labels"]
_BOOL = np.dtype(bool)


class PixelSize(NamedTuple):
    """The step along each axis, in the array's order: (row, column) or (plane, row, column)."""

    spacing: tuple[float, ...]
    unit: str


class Image:
    """A 2-D or 3-D image. A colour one has its channels, red first, on an extra last axis.

    `data` is what the image was made from: an array, or `Bits` that `array` unpacks when first asked.
    """

    __slots__ = ("__weakref__", "_array", "_has_nan", "colour", "data", "labels", "pixel_size")

    def __init__(
        self,
        data: np.ndarray | Bits,
        *,
        colour: bool = False,
        labels: bool = False,
        pixel_size: PixelSize | None = None,
    ) -> None:
        self.data = data
        self.colour = colour
        self.labels = labels
        self.pixel_size = pixel_size
        self._array: np.ndarray | None = None
        self._has_nan: bool | None = None

    @property
    def array(self) -> np.ndarray:
        """The pixels, read-only."""
        if self._array is None:
            view = self.data.unpack() if isinstance(self.data, Bits) else self.data.view()
            view.flags.writeable = False
            self._array = view
        return self._array

    @property
    def dtype(self) -> np.dtype:
        return _BOOL if isinstance(self.data, Bits) else self.data.dtype

    @property
    def shape(self) -> tuple[int, ...]:
        """The size in pixels, without the channels."""
        return self.data.shape[:-1] if self.colour else self.data.shape

    @property
    def ndim(self) -> int:
        return len(self.shape)

    @property
    def kind(self) -> Kind:
        if self.colour:
            return "colour"
        return "binary" if self.dtype == _BOOL else "labels" if self.labels else "grey"

    @property
    def has_nan(self) -> bool:
        if self._has_nan is None:
            self._has_nan = self.dtype.kind == "f" and bool(np.isnan(self.array.min()))
        return self._has_nan

    def like(self, data: np.ndarray | Bits, *, labels: bool | None = None) -> Image:
        """New pixels on the same grid. They stay colour if they keep the channel axis, labels if they keep the type."""
        colour = self.colour and len(data.shape) > self.ndim
        if labels is None:
            labels = self.labels and isinstance(data, np.ndarray) and data.dtype == self.dtype
        same_axes = len(data.shape) - colour == self.ndim
        return Image(data, colour=colour, labels=labels, pixel_size=self.pixel_size if same_axes else None)

    def shared(self) -> Image:
        """The same image for many callers, each of whom gets a copy of the pixels."""
        return self.like(self.array)

    def channels(self) -> list[Image]:
        """The channels of a colour image as grey images; any other image is its own one channel."""
        if not self.colour:
            return [self]
        return [self.channel(index) for index in range(self.data.shape[-1])]

    def channel(self, index: int) -> Image:
        if _suits_opencv(self.array, 3):
            return self.like(cv2.extractChannel(self.array, index))
        return self.like(np.ascontiguousarray(self.array[..., index]))

    def map_channels(self, function: Callable[[np.ndarray], np.ndarray]) -> Image:
        results = [function(channel.array) for channel in self.channels()]
        return self.like(stack_channels(results) if self.colour else results[0])

    def __array__(self, dtype: Any = None, copy: bool | None = None) -> np.ndarray:
        return np.array(self.array, dtype, copy=copy)

    def __repr__(self) -> str:
        return f"{self.kind} image {'×'.join(map(str, self.shape))} {self.dtype}"


def _suits_opencv(array: np.ndarray, ndim: int) -> bool:
    """OpenCV moves channels several times faster than NumPy, but would narrow the wide integer types."""
    return array.ndim == ndim and array.dtype.char in "BHhfd" and array.flags.c_contiguous


def stack_channels(planes: list[np.ndarray]) -> np.ndarray:
    return cv2.merge(planes) if all(_suits_opencv(plane, 2) for plane in planes) else np.stack(planes, axis=-1)


def check_same_grid(*images: Image) -> None:
    """Refuse images that cannot be combined pixel by pixel."""
    first = images[0]
    for other in images[1:]:
        if other.shape != first.shape:
            raise MorphloomError(f"The images differ in size: {first} and {other}. Crop, pad or resize one.")
        if other.colour != first.colour or other.data.shape != first.data.shape:
            raise MorphloomError(f"The images differ in channels: {first} and {other}. Take a Channel of each.")
