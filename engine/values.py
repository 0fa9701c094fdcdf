"""Images and tables as they travel along wires. Like every value, they are immutable."""

from __future__ import annotations

from collections.abc import Callable, Iterator, KeysView, Mapping
from types import MappingProxyType
from typing import Any, Literal, NamedTuple

import cv2
import numpy as np

from .kernel.bits import Bits
from .kernel.element import Element
from .kernel.errors import MorphloomError, did_you_mean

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


class Table:
    """Named columns of one length. `table["area"]` is an array, and `dict(table)` suits a data frame.

    `objects` is the label image whose objects the `label` column names; `plot` suggests the x and y columns of a chart.
    """

    def __init__(
        self,
        columns: Mapping[str, Any],
        *,
        units: Mapping[str, str] | None = None,
        objects: Image | None = None,
        plot: tuple[str, str] | None = None,
    ) -> None:
        arrays = {name: np.array(column, ndmin=1) for name, column in columns.items()}
        if len({len(column) for column in arrays.values()}) > 1:
            raise MorphloomError("The columns of a table must have one length.")
        for column in arrays.values():
            column.flags.writeable = False
        self.columns: Mapping[str, np.ndarray] = MappingProxyType(arrays)
        self.units: Mapping[str, str] = MappingProxyType(dict(units or {}))
        self.objects = objects
        self.plot = plot

    def keys(self) -> KeysView[str]:
        return self.columns.keys()

    def rows(self) -> Iterator[tuple[Any, ...]]:
        return zip(*(column.tolist() for column in self.columns.values()), strict=True)

    def __getitem__(self, name: str) -> np.ndarray:
        if name not in self.columns:
            raise MorphloomError(f"The table has no column '{name}'.{did_you_mean(str(name), self.columns)}")
        return self.columns[name]

    def __contains__(self, name: object) -> bool:
        return name in self.columns

    def __iter__(self) -> Iterator[str]:
        return iter(self.columns)

    def __len__(self) -> int:
        """The number of rows."""
        return len(next(iter(self.columns.values()), ()))

    def __getstate__(self) -> dict[str, Any]:
        return {"columns": dict(self.columns), "units": dict(self.units), "objects": self.objects, "plot": self.plot}

    def __setstate__(self, state: dict[str, Any]) -> None:
        self.__init__(**state)

    def __repr__(self) -> str:
        return f"table of {len(self)} rows: {', '.join(self.columns)}"


def same_value(a: Any, b: Any) -> bool:
    """Whether two values of any type are equal."""
    if a is b:
        return True
    if isinstance(a, Image) and isinstance(b, Image):
        if a.data.shape != b.data.shape:
            return False
        if isinstance(a.data, Bits) and isinstance(b.data, Bits):
            return _same_pixels(a.data.words, b.data.words)
        return _same_pixels(a.array, b.array)
    if isinstance(a, Table) and isinstance(b, Table):
        return list(a) == list(b) and all(
            np.array_equal(a[c], b[c], a[c].dtype.kind == b[c].dtype.kind == "f") for c in a
        )
    if isinstance(a, list | tuple) and isinstance(b, list | tuple):
        return len(a) == len(b) and all(map(same_value, a, b))
    return not isinstance(a, Image | Table) and not isinstance(b, Image | Table) and bool(a == b)


def _same_pixels(a: np.ndarray, b: np.ndarray) -> bool:
    # Band by band, so that images that differ are told apart early.
    rows = max(1, 2**18 * len(a) // a.size)
    return all((a[top : top + rows] == b[top : top + rows]).all() for top in range(0, len(a), rows))


def size_in_memory(value: Any) -> int:
    """About how many bytes a value keeps alive. Packed images count as unpacked, which viewing makes them."""
    if isinstance(value, Image):
        return value.data.nbytes * (9 if isinstance(value.data, Bits) else 1)
    if isinstance(value, Table):
        return sum(column.nbytes for column in value.columns.values()) + size_in_memory(value.objects)
    if isinstance(value, Element):
        return value.matrix.size * 25
    if isinstance(value, Mapping):
        return sum(map(size_in_memory, value.values()))
    return sum(map(size_in_memory, value)) if isinstance(value, list | tuple) else 64
