"""Images that stay in their file, and are read region by region.

A region takes the same way from the file as a whole image does, as a request with a window, so its values are the same.
"""

import math
import os
import weakref
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager, suppress
from contextvars import ContextVar
from dataclasses import replace
from functools import lru_cache
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

from ...errors import MorphloomError
from ...kernel.runtime.remarks import Remarks, remarks, warn
from ...values import excerpts
from ...values.drawn.owners import place_name
from ...values.image import Image, StoredPixels
from ..stamps import file_stamp
from .blocks import block_sides, boxes_of
from .description import Extent, OnlyWhole, Request, Window
from .limits import max_pixels, pixel_limit
from .opened import OpenedFile
from .opening import open_image
from .raster import Damaged, Raster, as_seen_upright, develop, is_grey
from .selection import Selection, selection_of

_FIRST_PIXEL = Window(slice(0, 1), slice(0, 1), slice(0, 1))
_SCANNED_AT_A_TIME = 2**20  # pixels
_grey_files: dict[tuple["_Origin", Request], bool] = {}
_lazy_from: ContextVar[int | None] = ContextVar("bytes from which an image stays in its file", default=None)


class _Origin(NamedTuple):
    """A file as it was when it was opened, in a form that can be sent to another process."""

    path: str
    selection: Selection | None
    stamp: tuple[int, int] | None

    def as_path(self) -> Path:
        return self.selection.as_path() if self.selection else Path(self.path)


class _Readers:
    """The opened copies of one file, of which each thread borrows its own."""

    def __init__(self, origin: _Origin, path: Path | None = None) -> None:
        self.origin = origin
        self.path = path or origin.as_path()
        self._idle: list[tuple[int, ExitStack, OpenedFile]] = []
        weakref.finalize(self, _close_all, self._idle)

    @contextmanager
    def borrowed(self) -> Iterator[OpenedFile]:
        """An opened file for a `with` block. After an error it is closed, and the error names it."""
        if self.origin.stamp not in (None, file_stamp(Path(self.origin.path))):
            raise MorphloomError(f"{self.path}: The file was changed or removed while it was in use. Open it again.")
        try:
            process, closer, opened = self._idle.pop()
        except IndexError:
            process, closer, opened = None, ExitStack(), None
        with closer:
            if opened is None or process != os.getpid():  # a forked process shares its parent's place in a file
                opened = closer.enter_context(open_image(self.origin.as_path()))
            yield opened
            self._idle.append((os.getpid(), closer.pop_all(), opened))

    def __reduce__(self) -> tuple[Any, ...]:
        return _shared_readers, (self.origin,)


def _close_all(idle: list[tuple[int, ExitStack, OpenedFile]]) -> None:
    for _, closer, _ in idle:
        closer.close()


def _shared_readers(origin: _Origin) -> _Readers:
    """A worker is sent the same file with every tile, and opens it once. A folder's changes could go unnoticed."""
    return _recent_readers(origin) if origin.stamp else _Readers(origin)


_recent_readers = lru_cache(maxsize=2)(_Readers)


@contextmanager
def _collecting_warnings() -> Iterator[list[str]]:
    token = remarks.set(heard := Remarks())
    try:
        yield heard.warnings
    finally:
        remarks.reset(token)


class _Reading(NamedTuple):
    """How the windows of one image are read."""

    readers: _Readers
    request: Request
    labels: bool
    limit: int
    grey: bool = False  # its red, green and blue are equal throughout

    def raster(self, window: Window) -> Raster | None:
        with self.readers.borrowed() as opened, pixel_limit(self.limit), suppress(OnlyWhole):
            return opened.raster(self.request._replace(window=window))
        return None

    def developed(self, raster: Raster) -> tuple[Image, Image | None]:
        # Whether the channels are equal was settled for the whole image; one window must not decide it again.
        raster = replace(raster, rgb=False, channel=0 if self.grey else raster.channel)
        return develop(raster, self.readers.path.name, labels=self.labels)


class FilePixels(StoredPixels):
    """The pixels or the transparency of an image in a file, at one level of its pyramid."""

    def __init__(
        self, reading: _Reading, extent: Extent, sample: Image, *, alpha: bool = False, level: int = 0
    ) -> None:
        self._reading, self._extent, self._alpha, self._level = reading, extent, alpha, level
        self._axes = sample.ndim
        sides = (extent.sides[0], *extent.reduced_levels[level - 1]) if level else extent.sides
        self.shape = (*sides[-sample.ndim :], *sample.array.shape[sample.ndim :])
        self.dtype = sample.dtype
        self.chunks = tuple(map(min, extent.chunks, sides))[-sample.ndim :]

    @property
    def path(self) -> Path:
        return self._reading.readers.path

    def pyramid(self) -> list["FilePixels"]:
        """These pixels, and each smaller copy that the file holds of them. All have the same planes."""
        sample = Image(np.zeros((1,) * self._axes + self.shape[self._axes :], self.dtype), colour=self._has_channels)
        levels = range(self._level, len(self._extent.reduced_levels) + 1)
        return [FilePixels(self._reading, self._extent, sample, alpha=self._alpha, level=level) for level in levels]

    @property
    def _has_channels(self) -> bool:
        return len(self.shape) > self._axes

    def read(self, region: tuple[slice, ...]) -> np.ndarray:
        region = (*region, *[slice(None)] * (len(self.shape) - len(region)))
        spans = [range(side)[part] for side, part in zip(self.shape, region, strict=True)]
        if not all(spans):
            return np.empty([len(span) for span in spans], self.dtype)
        box = [slice(min(span[0], span[-1]), max(span[0], span[-1]) + 1) for span in spans[: self._axes]]
        planes, rows, columns = (slice(0, 1), *box)[-3:]
        with _collecting_warnings():  # they were given when the file was opened
            raster = self._reading.raster(Window(planes, rows, columns, self._level))
            assert raster is not None
            try:
                image = self._reading.developed(raster)[self._alpha]
            except (MorphloomError, Damaged) as error:
                raise MorphloomError(f"{self.path}: {error}") from error
        assert image is not None
        if image.dtype != self.dtype or image.channel_count != math.prod(self.shape[self._axes :]):
            raise MorphloomError(f"{self.path}: Its planes differ in their type or in their number of channels.")
        steps = [slice(None, None, span.step) for span in spans[: self._axes]]
        return np.ascontiguousarray(np.asarray(image.data)[(*steps, *region[self._axes :])])


def note_origin(image: Image, path: Path, position: int | None, frame: int | None) -> None:
    """Remember which file, and which part of it, an image was read from."""
    if selection := selection_of(path):
        position, frame = selection.position or position, selection.frame or frame
    image.origin = place_name(path, position, frame)


@contextmanager
def reading_lazily(min_bytes: int | None = 0) -> Iterator[None]:
    """Inside a `with` block, an image of at least this size stays in its file if it can. None reads all at once."""
    token = _lazy_from.set(min_bytes)
    try:
        yield
    finally:
        _lazy_from.reset(token)


def open_if_lazy(path: Path, request: Request, *, labels: bool) -> tuple[Image, Image | None] | None:
    """The image and its transparency, both left in their file, if `reading_lazily` or a focus asks for that."""
    least_bytes = excerpts.LARGE_PIXELS if excerpts.current_focus() else _lazy_from.get()
    return None if least_bytes is None else _open(path, request, labels=labels, least_bytes=least_bytes)


def _open(path: Path, request: Request, *, labels: bool, least_bytes: int) -> tuple[Image, Image | None] | None:
    origin = _Origin(str(path.absolute()), selection_of(path), file_stamp(path))
    reading = _Reading(_Readers(origin, path), request, labels, max_pixels())
    with _collecting_warnings() as warnings:
        raster = reading.raster(_FIRST_PIXEL)
        if raster is None or (extent := raster.extent) is None:
            return None
        as_labels = labels or raster.labels
        if as_labels and raster.pixels.shape[-1] > 1 and raster.channel is None:
            return None  # each colour is an object, and is numbered among all the others
        with reading.readers.borrowed():  # so that an error names the file
            sample, alpha = reading.developed(raster)
        if math.prod(extent.sides) * sample.array.nbytes < least_bytes:
            return None
        if raster.rgb and sample.channel_count == 3 and _is_known_grey(reading, extent):
            reading = reading._replace(grey=True)
            sample, alpha = reading.developed(raster)
    for message in warnings:
        warn(message)
    image = sample.regridded(FilePixels(reading, extent, sample))
    return image, alpha and alpha.regridded(FilePixels(reading, extent, alpha, alpha=True))


def _is_known_grey(reading: _Reading, extent: Extent) -> bool:
    """Like `_is_grey_throughout`, but only once for a file, which the editor opens anew for each region."""
    origin = reading.readers.origin
    if origin.stamp is None or origin.selection:
        return _is_grey_throughout(reading, extent)
    if (key := (origin, reading.request)) not in _grey_files:
        _grey_files[key] = _is_grey_throughout(reading, extent)
    return _grey_files[key]


def _is_grey_throughout(reading: _Reading, extent: Extent) -> bool:
    """Whether red, green and blue are equal everywhere. A slide's margins may be, so the middle is tried first."""
    boxes = list(boxes_of(extent.sides, block_sides(extent.sides, extent.chunks, _SCANNED_AT_A_TIME)))

    def off_centre(box: tuple[slice, ...]) -> float:
        return sum(abs((span.start + span.stop) / side - 1) for span, side in zip(box, extent.sides, strict=True))

    rasters = (reading.raster(Window(box[0], box[1], box[2])) for box in sorted(boxes, key=off_centre))
    return all(raster is not None and is_grey(as_seen_upright(raster)) for raster in rasters)
