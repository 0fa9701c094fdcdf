"""The image as it travels along wires. Like every value, it is immutable."""

from __future__ import annotations

from abc import ABC, abstractmethod
from collections.abc import Callable
from math import prod
from typing import Any, Literal, NamedTuple

import cv2
import numpy as np

from ..errors import MorphloomError
from ..kernel.pixels.bits import Bits
from ..kernel.runtime.remarks import warn
from .channels import ChannelInfo as ChannelInfo
from .channels import listed

Kind = Literal["binary", "grey", "colour", "labels"]
_BOOL = np.dtype(bool)
_MOST_OPENCV_CHANNELS = 128


class PixelSize(NamedTuple):
    """The step along each axis, in the array's order: (row, column) or (plane, row, column)."""

    spacing: tuple[float, ...]
    unit: str


class StoredPixels(ABC):
    """Pixels that stay in their file until some of them are asked for."""

    shape: tuple[int, ...]
    dtype: np.dtype
    chunks: tuple[int, ...] | None = None
    """The sides, without channels, of the boxes that are fetched as one. Regions that follow them are cheapest."""

    @abstractmethod
    def read(self, region: tuple[slice, ...]) -> np.ndarray:
        """The pixels in a region, which has a slice for each of the leading axes; the other axes come whole."""


class Image:
    """A 2-D or 3-D image. One with `colour` has several channels, on an extra last axis.

    The channels are red, green and blue, unless `channel_info` has an entry for each: then they are separate
    measurements. A grey image may have one such entry. `origin` names the file, and the part of it, that the pixels
    come from or were worked out from; it is for messages only.
    """

    __slots__ = (
        "__weakref__",
        "_array",
        "_has_nan",
        "_pixels",
        "channel_info",
        "colour",
        "labels",
        "origin",
        "pixel_size",
    )

    def __init__(
        self,
        data: np.ndarray | Bits | StoredPixels,
        *,
        colour: bool = False,
        labels: bool = False,
        pixel_size: PixelSize | None = None,
        channel_info: tuple[ChannelInfo, ...] | None = None,
        origin: str = "",
    ) -> None:
        self._pixels = data
        self.colour = colour
        self.labels = labels
        self.pixel_size = pixel_size
        self.channel_info = channel_info
        self.origin = origin
        self._array: np.ndarray | None = None
        self._has_nan: bool | None = None

    @property
    def stored(self) -> StoredPixels | None:
        """Where the pixels are, as long as they have not been read whole."""
        pixels = self._pixels
        return pixels if isinstance(pixels, StoredPixels) else None

    @property
    def data(self) -> np.ndarray | Bits:
        """The pixels in memory: an array, or packed `Bits`. Stored pixels are read when this is first asked for."""
        pixels = self._pixels
        if isinstance(pixels, StoredPixels):
            pixels = self._pixels = pixels.read(())
        return pixels

    @property
    def array(self) -> np.ndarray:
        """The pixels, read-only."""
        if self._array is None:
            data = self.data
            view = data.unpack() if isinstance(data, Bits) else data.view()
            view.flags.writeable = False
            self._array = view
        return self._array

    def region(self, region: tuple[slice, ...]) -> Image:
        """A box of the image. Of stored pixels, only that box is read."""
        pixels = self._pixels
        return self.like(pixels.read(region) if isinstance(pixels, StoredPixels) else self.array[region])

    @property
    def bytes_held(self) -> int:
        """The memory that it takes once it has been looked at, which reads stored pixels and unpacks packed ones."""
        packed = self._pixels.nbytes if isinstance(self._pixels, Bits) else 0
        return prod(self._pixels.shape) * self.dtype.itemsize + packed

    @property
    def dtype(self) -> np.dtype:
        return _BOOL if isinstance(self._pixels, Bits) else self._pixels.dtype

    @property
    def shape(self) -> tuple[int, ...]:
        """The size in pixels, without the channels."""
        return self._pixels.shape[:-1] if self.colour else self._pixels.shape

    @property
    def ndim(self) -> int:
        return len(self.shape)

    @property
    def channel_count(self) -> int:
        return self._pixels.shape[-1] if self.colour else 1

    @property
    def channel_names(self) -> tuple[str, ...] | None:
        """The name of each channel, or None if none has one."""
        names = tuple(info.name for info in self.channel_info or ())
        return names if any(names) else None

    @property
    def is_rgb(self) -> bool:
        """Whether the channels are the red, green and blue of a picture, and perhaps its alpha."""
        return self.colour and not self.channel_info and self.channel_count in (3, 4)

    @property
    def is_multichannel(self) -> bool:
        """Whether it has several channels that are separate measurements."""
        return self.colour and not self.is_rgb

    @property
    def described_channels(self) -> tuple[ChannelInfo, ...]:
        """An entry for each channel, which is blank where nothing is known."""
        return self.channel_info or (ChannelInfo(),) * self.channel_count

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
        """New pixels on the same grid.

        They stay colour if they keep the channel axis, and labels if they keep the type. The channels keep their names
        if they are as many as before, unless the result is one mask or label image.
        """
        colour = self.colour and len(data.shape) > self.ndim
        if labels is None:
            labels = self.labels and isinstance(data, np.ndarray) and data.dtype == self.dtype
        same_axes = len(data.shape) - colour == self.ndim
        made = Image(
            data, colour=colour, labels=labels, pixel_size=self.pixel_size if same_axes else None, origin=self.origin
        )
        if self.channel_info and made.channel_count == self.channel_count and made.kind in ("grey", "colour"):
            made.channel_info = self.channel_info
        return made

    def regridded(self, data: np.ndarray | Bits | StoredPixels, pixel_size: PixelSize | None = None) -> Image:
        """The same kind of image, with the same channels, on a grid of another size or scale."""
        size = pixel_size or self.pixel_size
        return Image(
            data,
            colour=self.colour,
            labels=self.labels,
            pixel_size=size,
            channel_info=self.channel_info,
            origin=self.origin,
        )

    def shared(self) -> Image:
        """The same image for many callers, each of whom gets a copy of the pixels."""
        return self.like(self.array)

    def channels(self) -> list[Image]:
        """The channels of a colour image as grey images; any other image is its own one channel."""
        if not self.colour:
            return [self]
        return [self.channel(index) for index in range(self.channel_count)]

    def channel(self, index: int) -> Image:
        """One channel of a colour image, as a grey image that keeps its name."""
        if _suits_opencv(self.array, 3) and self.channel_count <= _MOST_OPENCV_CHANNELS:
            pixels = cv2.extractChannel(self.array, index)
        else:
            pixels = np.ascontiguousarray(self.array[..., index])
        info = (self.channel_info[index],) if self.channel_info else None
        return Image(pixels, pixel_size=self.pixel_size, channel_info=info, origin=self.origin)

    def map_channels(self, function: Callable[[np.ndarray], np.ndarray]) -> Image:
        results = [function(channel.array) for channel in self.channels()]
        return self.like(stack_channels(results) if self.colour else results[0])

    def __array__(self, dtype: Any = None, copy: bool | None = None) -> np.ndarray:
        return np.array(self.array, dtype, copy=copy)

    def __repr__(self) -> str:
        form = f"{'×'.join(map(str, self.shape))} {self.dtype}"
        if self.is_multichannel:
            return f"multichannel image {form} with the channels {listed(self.described_channels)}"
        return f"{self.kind} image {form}"


def _suits_opencv(array: np.ndarray, ndim: int) -> bool:
    """OpenCV moves channels several times faster than NumPy, but would narrow the wide integer types."""
    return array.ndim == ndim and array.dtype.char in "BHhfd" and array.flags.c_contiguous


def stack_channels(planes: list[np.ndarray]) -> np.ndarray:
    """Planes of one shape and type as the channels of one array."""
    if 1 < len(planes) <= _MOST_OPENCV_CHANNELS and all(_suits_opencv(plane, 2) for plane in planes):
        return cv2.merge(planes)
    return np.stack(planes, axis=-1)


def on_planes_of(volume: Image, image: Image) -> Image:
    """A 2-D image repeated for each plane of a volume whose planes have its size. Any other image stays as it is."""
    if volume.ndim != 3 or image.shape != volume.shape[1:]:
        return image
    repeated = image.regridded(np.repeat(image.array[None], volume.shape[0], axis=0))
    repeated.pixel_size = volume.pixel_size
    return repeated


def with_planes_repeated(*images: Image) -> tuple[Image, ...]:
    """The images, with the 2-D ones repeated for each plane if there is a volume among them."""
    volume = next((image for image in images if image.ndim == 3), None)
    return tuple(on_planes_of(volume, image) if volume else image for image in images)


def check_same_grid(*images: Image) -> None:
    """Refuse images that cannot be combined pixel by pixel."""
    first = images[0]
    for other in images[1:]:
        if other.shape != first.shape:
            raise MorphloomError(f"The images differ in size: {first} and {other}. Crop, pad or resize one.")
        if other.colour != first.colour or other.channel_count != first.channel_count:
            raise MorphloomError(f"The images differ in channels: {first} and {other}. Take a Channel of each.")
        names, other_names = first.channel_names or (), other.channel_names or ()
        if names != other_names and sorted(names) == sorted(other_names):
            orders = f"{', '.join(names)} meet {', '.join(other_names)}"
            warn(f"Channels are combined by their place, so {orders}. Merge Channels can put them in one order.")
