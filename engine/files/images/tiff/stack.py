"""Pages of a TIFF file seen as positions, time points, planes and channels, of which any can be decoded alone."""

import math
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from functools import cached_property
from typing import Any

import numpy as np

from ....kernel.runtime.cancellation import check_cancelled
from ..description import Sides
from ..raster import Damaged
from .boxes import decode_box, page_chunks, read_plain_box
from .structure import check_contiguous_data, check_last_page, check_page

_FAX_COMPRESSIONS = (2, 3, 4)
_MOST_ENTRIES = 2**21  # each is described, which must not exhaust the memory
_POSITION_AXES = "RMP"  # tifffile's letters for regions, mosaic tiles and LSM's positions
_CHANNEL_AXES = "CES"  # channels, wavelengths, and the samples of a pixel


class Stack:
    """One of tifffile's series, or several of one page each, which is how a stack written page by page appears.

    Every axis has one role. Planes run along Z, or else along the last unnamed axis; any other is counted as time.
    """

    def __init__(self, series: Sequence[Any]) -> None:
        self.series = series
        self.page = series[0].keyframe
        self.dtype = np.dtype(series[0].dtype)
        # Two axes go in front: one that counts the series, and one that is the row of an image with a single axis.
        self.shape: tuple[int, ...] = (len(series), 1, *series[0].shape)
        self.axes: str = "II" + series[0].axes

        def long_axes(letters: str) -> list[int]:
            return [i for i in outer if self.axes[i] in letters]

        if "Y" in self.axes and "X" in self.axes:
            self._row_axis, self._column_axis = self.axes.rindex("Y"), self.axes.rindex("X")
        else:  # a line scanned through depth or time
            self._row_axis, self._column_axis = [i for i, axis in enumerate(self.axes) if axis not in "CS"][-2:]
        outer = [i for i, size in enumerate(self.shape) if size > 1 and i not in (self._row_axis, self._column_axis)]
        self._position_axes = long_axes(_POSITION_AXES)
        self._channel_axes = long_axes(_CHANNEL_AXES)
        rest = [i for i in outer if i not in self._position_axes + self._channel_axes]
        self._plane_axes = (long_axes("Z") or [i for i in rest if self.axes[i] != "T"])[-1:]
        self._frame_axes = [i for i in rest if i not in self._plane_axes]

        self.positions = self._size(self._position_axes)
        self.frames = self._size(self._frame_axes)
        self.planes = self._size(self._plane_axes)
        self.channels = self._size(self._channel_axes)
        if max(self.positions, self.frames, self.channels) > _MOST_ENTRIES:
            raise Damaged("it counts millions of positions, time points or channels")
        self.samples = self._size(long_axes("S"))
        self.rows, self.columns = self.shape[self._row_axis], self.shape[self._column_axis]
        self.row_letter = self.axes[self._row_axis]

        # The axes before the split count pages, and those after it lie within a page.
        splits = [i for i in range(1, len(self.shape)) if math.prod(self.shape[i:]) == self.page.size]
        pages_per_series = math.prod(self.shape[1:]) // max(1, self.page.size)
        by_pages = all(len(one) == pages_per_series or one.dataoffset is not None for one in series)
        self._by_pages = bool(splits) and by_pages and series[0].kind != "mdgel"  # MD Gel rescales a whole series
        self._split = splits[0] if self._by_pages else 1
        self._checked: set[tuple[Any, ...]] = set()  # a slide's page has so many tiles that it is checked only once

    def _size(self, axes: list[int]) -> int:
        return math.prod(self.shape[axis] for axis in axes)

    def count_planes_as_time(self) -> None:
        """Take for time points the pages that were taken for planes."""
        self._frame_axes, self._plane_axes = self._frame_axes + self._plane_axes, []
        self.frames, self.planes = self.frames * self.planes, 1

    def level(self, number: int) -> "Stack":
        """A level of the pyramid, where 0 is this stack."""
        return self._reduced[number - 1] if number else self

    @cached_property
    def _reduced(self) -> list["Stack"]:
        return [Stack([level]) for level in self.series[0].levels[1:]] if len(self.series) == 1 else []

    @property
    def reduced_levels(self) -> tuple[tuple[int, int], ...]:
        """The rows and columns of each smaller level."""
        return tuple((level.rows, level.columns) for level in self._reduced)

    @cached_property
    def chunks(self) -> Sides | None:
        """The sides of what `read_box` decodes as one; None if the pages can only be decoded whole."""
        page = self.page
        is_plain = self._split <= self._row_axis == self._column_axis - 1 and self._by_pages
        fits = (self.rows, self.columns, math.prod(self.shape[self._column_axis + 1 :])) == page.shaped[2:]
        # Uncompressed pages with a predictor or with their bits reversed are only ever decoded in one piece.
        is_odd = page.compression in _FAX_COMPRESSIONS or (page.is_contiguous and not page.is_final)
        return page_chunks(page) if is_plain and fits and not is_odd else None

    def check_end(self) -> None:
        """Refuse a stack that is cut off at its end, whichever of its pages are wanted."""
        if () not in self._checked:
            check_last_page(self.series[-1])
            self._checked.add(())

    def lies_in(self, position: int, path: str) -> bool:
        """Whether a page of a position is in that file of the set."""
        if self.positions == 1:
            pages = iter(self.series[0])
        else:
            numbers = (self._page_number(self._index(position, frame, 0, 0)) for frame in range(self.frames))
            pages = (self.series[0][number] for number in numbers if number < len(self.series[0]))
        return any(page is not None and page.parent.filehandle.path == path for page in pages)

    def read(self, position: int, frame: int, planes: Sequence[int], channels: Sequence[int]) -> np.ndarray:
        """Decode whole planes as stored, with the axes (plane, row, column, channel). No other page is touched."""
        shape = (len(planes), self.rows, self.columns, len(channels))
        wanted = self._places(position, frame, planes, channels)
        pixels = None
        for page_index, places in wanted.items():
            check_cancelled()
            samples = self._decode(page_index).reshape(self.shape[self._split :])
            if len(wanted) == 1 and self._is_in_order(samples.size, shape, channels):
                return samples.reshape(shape)
            if pixels is None:  # only now, since decoding the first page has shown that the file is no bluff
                pixels = np.empty(shape, samples.dtype)
            if len(places) == len(channels) and self._is_in_order(samples.size, shape[1:], channels):
                pixels[places[0][0]] = samples.reshape(shape[1:])
                continue
            for plane_index, channel_index, within in places:
                pixels[plane_index, :, :, channel_index] = samples[within]
        assert pixels is not None
        return pixels

    def read_box(
        self, position: int, frame: int, planes: Sequence[int], channels: Sequence[int], rows: range, columns: range
    ) -> np.ndarray:
        """Like `read`, for some rows and columns of a stack that has `chunks`."""
        pixels = np.empty((len(planes), len(rows), len(columns), len(channels)), self.dtype)
        before, after = self.shape[self._split : self._row_axis], self.shape[self._column_axis + 1 :]
        for page_index, places in self._places(position, frame, planes, channels).items():
            layers = [_flat(within[: len(before)], before) for _, _, within in places]
            samples = [_flat(within[len(before) + 2 :], after) for _, _, within in places]
            distinct = sorted(set(layers))
            decoded = self._decode_box(page_index, distinct, rows, columns)
            if len(distinct) == 1 and len(places) == len(channels) and samples == list(range(decoded.shape[-1])):
                pixels[places[0][0]] = decoded[0]
                continue
            for (plane_index, channel_index, _), layer, sample in zip(places, layers, samples, strict=True):
                pixels[plane_index, :, :, channel_index] = decoded[distinct.index(layer), :, :, sample]
        return pixels

    def _places(
        self, position: int, frame: int, planes: Sequence[int], channels: Sequence[int]
    ) -> dict[tuple[Any, ...], list[tuple[int, int, tuple[Any, ...]]]]:
        """For each page that is needed: which of the planes and channels it holds, and where within it."""
        wanted: dict[tuple[Any, ...], list[tuple[int, int, tuple[Any, ...]]]] = {}
        for plane_index, plane in enumerate(planes):
            for channel_index, channel in enumerate(channels):
                index = self._index(position, frame, plane, channel)
                wanted.setdefault(index[: self._split], []).append((plane_index, channel_index, index[self._split :]))
        return wanted

    def _is_in_order(self, size: int, shape: tuple[int, ...], channels: Sequence[int]) -> bool:
        """Whether a decoded page of this size is just the array that is wanted, so that it need not be copied."""
        order = [*self._plane_axes, self._row_axis, self._column_axis]
        order += self._channel_axes if len(channels) > 1 else []
        return size == math.prod(shape) and order == sorted(order) and list(channels) == sorted(channels)

    def _index(self, position: int, frame: int, plane: int, channel: int) -> tuple[Any, ...]:
        """Where one plane of one channel lies in an array of the stack's shape."""
        index: list[Any] = [0] * len(self.shape)
        roles = (self._position_axes, self._frame_axes, self._plane_axes, self._channel_axes)
        for axes, number in zip(roles, (position, frame, plane, channel), strict=True):
            for axis in reversed(axes):
                number, index[axis] = divmod(number, self.shape[axis])
        for axis in (self._row_axis, self._column_axis):
            if axis >= self._split:
                index[axis] = slice(None)
        return tuple(index)

    def _page_number(self, index: tuple[Any, ...]) -> int:
        """The number of a page within its series."""
        return _flat(index[1 : self._split], self.shape[1 : self._split])

    def _decode(self, page_index: tuple[Any, ...]) -> np.ndarray:
        series, number = self.series[page_index[0]], self._page_number(page_index)
        if series.dataoffset is not None:
            check_contiguous_data(series)
        if not self._by_pages:
            for page in series:
                check_page(page)
            return series.asarray(maxworkers=1)

        page = series.keyframe if series.dataoffset is not None else check_page(series[number])
        with _file_of(page) as file:
            if series.dataoffset is not None:  # large ImageJ files and MetaMorph's have a directory for one page only
                file.seek(series.dataoffset + number * page.nbytes)
                return file.read_array(page.parent.byteorder + self.dtype.char, page.size)
            if page.keyframe.compression in _FAX_COMPRESSIONS:
                return _decode_fax(page)
            return page.asarray(maxworkers=1)

    def _decode_box(self, page_index: tuple[Any, ...], layers: list[int], rows: range, columns: range) -> np.ndarray:
        series, number = self.series[page_index[0]], self._page_number(page_index)
        if series.dataoffset is not None:
            check_contiguous_data(series)
            page = series.keyframe
            with _file_of(page):
                return read_plain_box(page, series.dataoffset + number * page.nbytes, layers, rows, columns)
        page = series[number]
        if page_index not in self._checked:
            check_page(page)
            self._checked.add(page_index)
        with _file_of(page):
            if page.keyframe.is_final:
                return read_plain_box(page, page.dataoffsets[0], layers, rows, columns)
            return decode_box(page, layers, rows, columns)


def _flat(index: Sequence[int], shape: Sequence[int]) -> int:
    """The number of an entry in an array whose last axis runs fastest."""
    number = 0
    for place, side in zip(index, shape, strict=True):
        number = number * side + place
    return number


@contextmanager
def _file_of(page: Any) -> Iterator[Any]:
    """The open file of a page. tifffile keeps only one file of a set open."""
    file = page.parent.filehandle
    if not file.closed:
        yield file
        return
    file.open()
    try:
        yield file
    finally:
        file.close()


def _decode_fax(page: Any) -> np.ndarray:
    """Decode by libtiff, since tifffile's own fax decoder silently garbles some files."""
    from imagecodecs import tiff_decode

    file = page.parent.filehandle
    file.seek(0)
    return tiff_decode(file.read(), page.index)
