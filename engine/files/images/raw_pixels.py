"""Pixels that lie one after another in a file or in a gzip or bzip2 stream, as NIfTI, MRC, NRRD and LIF keep them."""

import bz2
import gzip
import io
import math
import os
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import BinaryIO

import numpy as np

from ...kernel.runtime.cancellation import check_cancelled
from .description import ANY_BOX, Part, Sides
from .raster import Damaged

GZIP, BZIP2 = b"\x1f\x8b\x08", b"BZh"
_PIECE = 2**24  # bytes that are read between two looks at the stop switch


@dataclass(frozen=True, kw_only=True)
class Layout:
    """Where the pixels of one position lie. The steps are in bytes, from one index of an axis to the next."""

    dtype: np.dtype
    rows: int
    columns: int
    channel_starts: Sequence[int]  # the offset of each channel's first pixel
    column_step: int
    row_step: int
    plane_step: int = 0
    frame_step: int = 0


def packed_steps(sizes: Sequence[int], dtype: np.dtype) -> list[int]:
    """The step of each axis, fastest first, where nothing lies between the pixels. The last entry is the length."""
    return [math.prod(sizes[:axis]) * dtype.itemsize for axis in range(len(sizes) + 1)]


def unpacking(file: io.BufferedIOBase, compression: bytes) -> io.BufferedIOBase:
    """The content of a whole file, unpacked as it is read if `compression` starts with a known signature."""
    if compression.startswith(GZIP):
        return gzip.GzipFile(fileobj=file)
    return bz2.BZ2File(file) if compression.startswith(BZIP2) else file


def open_unpacked(path: Path) -> io.BufferedIOBase:
    """Open a file that may be compressed as a whole."""
    with path.open("rb") as file:
        start = file.read(len(GZIP))
    return {GZIP: gzip.open, BZIP2: bz2.open}.get(start, open)(path, "rb")


def check_length(file: io.BufferedIOBase, length: int) -> None:
    """Raise `Damaged` unless the unpacked content has at least this many bytes."""
    if isinstance(file, gzip.GzipFile) and file.fileobj is not None:
        # A whole gzip stream ends in its unpacked length, which spares unpacking it twice.
        packed = file.fileobj
        assert isinstance(packed, io.IOBase)
        at = packed.tell()
        packed.seek(-4, os.SEEK_END)
        stated = int.from_bytes(packed.read(4), "little")
        packed.seek(at)
        if stated == length % 2**32:
            return
    if content_length(file) < length:
        raise Damaged("it ends early")


def content_length(file: io.BufferedIOBase) -> int:
    """The number of bytes in the unpacked content."""
    if not isinstance(file, gzip.GzipFile | bz2.BZ2File):
        return file.seek(0, os.SEEK_END)
    while file.read(_PIECE):
        check_cancelled()
    return file.tell()


def chunks_of(file: io.BufferedIOBase) -> Sides | None:
    """What `OpenedFile.chunks` gives for such a file. A compressed stream can only be read from its start."""
    return None if isinstance(file, gzip.GzipFile | bz2.BZ2File) else ANY_BOX


def read_part(file: io.BufferedIOBase, layout: Layout, part: Part) -> np.ndarray:
    """Read a part, with the axes (plane, row, column, channel). The file is passed once, from front to back."""
    rows, columns = range(layout.rows)[part.rows], range(layout.columns)[part.columns]
    dtype, steps = layout.dtype, (layout.row_step, layout.column_step)
    pixels = np.empty((len(part.planes), len(rows), len(columns), len(part.channels)), dtype.newbyteorder("="))
    corner = part.frame * layout.frame_step + rows.start * steps[0] + columns.start * steps[1]
    length = (len(rows) - 1) * steps[0] + (len(columns) - 1) * steps[1] + dtype.itemsize
    wanted = sorted(
        (layout.channel_starts[channel] + plane * layout.plane_step + corner, plane_index, channel_index)
        for plane_index, plane in enumerate(part.planes)
        for channel_index, channel in enumerate(part.channels)
    )
    for group in _overlapping(wanted, length):
        first = group[0][0]
        data = _read_span(file, first, group[-1][0] + length - first)
        for start, plane_index, channel_index in group:
            pixels[plane_index, :, :, channel_index] = np.ndarray(pixels.shape[1:3], dtype, data, start - first, steps)
    file.read(1)  # at the end of a compressed stream, this compares its checksum
    return pixels


def read_box(file: BinaryIO, start: int, shape: Sequence[int], dtype: np.dtype, box: Sequence[range]) -> np.ndarray:
    """Read a box of an uncompressed array that begins at the byte `start`, and not a byte besides."""
    pixels = np.empty([len(span) for span in box], dtype)
    for offset, run in runs_of_box(pixels, shape, [span.start for span in box]):
        file.seek(start + offset)
        if file.readinto(run) < len(run):  # pyright: ignore[reportAttributeAccessIssue]
            raise Damaged("it ends early")
    return pixels.astype(dtype.newbyteorder("="), copy=False)


def runs_of_box(box: np.ndarray, shape: Sequence[int], corner: Sequence[int]) -> Iterator[tuple[int, memoryview]]:
    """The bytes of a contiguous box, in the runs that are unbroken in a larger array too, with their offsets there."""
    split = max((axis for axis, side in enumerate(shape) if box.shape[axis] != side), default=0)
    steps = [math.prod(shape[axis + 1 :]) * box.itemsize for axis in range(len(shape))]
    offsets = np.array([corner[split] * steps[split]], np.int64)
    for axis in reversed(range(split)):
        offsets = np.add.outer((corner[axis] + np.arange(box.shape[axis])) * steps[axis], offsets).ravel()
    for offset, run in zip(offsets.tolist(), box.reshape(len(offsets), -1).view(np.uint8), strict=True):
        check_cancelled()
        for at in range(0, len(run), _PIECE):
            yield offset + at, run[at : at + _PIECE].data


def _overlapping(wanted: list[tuple[int, int, int]], length: int) -> list[list[tuple[int, int, int]]]:
    """Group the planes that are interleaved, since a compressed stream can only go back by starting again."""
    groups = [[wanted[0]]]
    for entry in wanted[1:]:
        if entry[0] < groups[-1][-1][0] + length:
            groups[-1].append(entry)
        else:
            groups.append([entry])
    return groups


def _read_span(file: io.BufferedIOBase, start: int, length: int) -> np.ndarray:
    if isinstance(file, gzip.GzipFile | bz2.BZ2File):  # they unpack all that they skip
        for stop in range(file.tell() if file.tell() <= start else 0, start, _PIECE):
            check_cancelled()
            file.seek(stop)
    file.seek(start)
    data = np.empty(length, np.uint8)
    for at in range(0, length, _PIECE):
        check_cancelled()
        piece = data[at : at + _PIECE]
        if file.readinto(piece.data) < len(piece):
            raise Damaged("it ends early")
    return data
