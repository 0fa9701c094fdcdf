"""NRRD, with the data in the file or beside a detached header. By pynrrd."""

import io
import math
import os
import re
from collections.abc import Sequence
from contextlib import ExitStack
from itertools import product
from pathlib import Path
from typing import Any

import nrrd
import numpy as np

from ...errors import MorphloomError
from ...values.image import ChannelInfo
from .calibration import SECONDS
from .description import Part, Position, Scale, Sides
from .header_scale import header_scale
from .limits import check_pixels
from .opened import OpenedFile
from .paths import nrrd_data_file
from .raster import Damaged
from .raw_pixels import BZIP2, GZIP, Layout, check_length, chunks_of, content_length, packed_steps, read_part, unpacking

_COMPRESSIONS = {"raw": b"", "gzip": GZIP, "gz": GZIP, "bzip2": BZIP2, "bz2": BZIP2}
_TEXT_ENCODINGS = ("ascii", "text", "txt")
_SPATIAL_KINDS = ("domain", "space", "???", "none")


class _Tail(io.RawIOBase):
    """The rest of a file as a file of its own, which a compressed stream needs in order to start again."""

    def __init__(self, file: io.BufferedIOBase) -> None:
        self._file, self._start = file, file.tell()

    def readable(self) -> bool:
        return True

    def seekable(self) -> bool:
        return True

    def readinto(self, buffer: Any, /) -> int:
        return self._file.readinto(buffer)

    def seek(self, offset: int, whence: int = os.SEEK_SET, /) -> int:
        return self._file.seek(offset + self._start if whence == os.SEEK_SET else offset, whence) - self._start


class NrrdFile(OpenedFile):
    """One image. The header's `kinds` and `space directions` tell space from time and channels."""

    def __init__(self, path: Path) -> None:
        with ExitStack() as stack:
            file = stack.enter_context(path.open("rb"))
            header = _read_header(file)
            if data_path := nrrd_data_file(path):
                if not data_path.is_file():
                    raise MorphloomError(f"Its data file {data_path.name} is missing. Put it beside the header.")
                file = stack.enter_context(data_path.open("rb"))
            sizes = [int(size) for size in header["sizes"]]
            if len(sizes) != header["dimension"] or min(sizes) < 1:
                raise Damaged("its sizes are impossible")
            self._file, start, stored = _open_data(file, header, math.prod(sizes))
            self._position, self._layout = _describe(header, sizes, start, stored)
            self._opened = stack.pop_all()

    def describe(self) -> Sequence[Position]:
        return [self._position]

    def chunks(self, position: int) -> Sides | None:
        return chunks_of(self._file)

    def read(self, part: Part) -> np.ndarray:
        return read_part(self._file, self._layout, part)

    def close(self) -> None:
        self._opened.close()


def _read_header(file: io.BufferedIOBase) -> dict[str, Any]:
    """Parse the header, and leave the file at the data."""
    lines = []
    while line := file.readline(2**24).rstrip(b"\r\n"):
        if re.match(rb"data ?file: *(LIST|\S*%\d*d\S* +-?\d+ +-?\d+)", line):
            raise MorphloomError("Its data lie in several files. Join them, as with 'unu save -f nrrd' or 3D Slicer.")
        # pynrrd drops all that is not ASCII, which would make metres of micrometres.
        lines.append(re.sub(rb"\xc2?\xb5|\xce\xbc", b"u", line).replace("Å".encode(), b"angstrom"))
    return dict(nrrd.read_header(lines))  # pyright: ignore[reportArgumentType]


def _open_data(file: io.BufferedIOBase, header: dict[str, Any], count: int) -> tuple[io.BufferedIOBase, int, np.dtype]:
    """The unpacked data, the offset of the first pixel in them, and the pixels' type."""
    encoding = header["encoding"].lower()
    if header["type"] == "block" or encoding not in (*_COMPRESSIONS, *_TEXT_ENCODINGS):
        raise MorphloomError(f"It holds {encoding} data of the type {header['type']}. Save it as raw or gzip numbers.")
    stored = _pixel_type(header)
    for _ in range(header.get("line skip", header.get("lineskip", 0))):
        if not file.readline():
            raise Damaged("it ends early")
    start = header.get("byte skip", header.get("byteskip", 0))
    if encoding in _TEXT_ENCODINGS:
        check_pixels(count)
        file.seek(max(start, 0), os.SEEK_CUR)
        words = file.read().replace(b",", b" ").split()[:count]
        data, start = io.BytesIO(np.array(words).astype(stored).tobytes()), 0
    else:
        data = unpacking(io.BufferedReader(_Tail(file)), _COMPRESSIONS[encoding])
    if start < 0:  # the pixels are the end of the data
        start = max(0, content_length(data) - count * stored.itemsize)
    check_length(data, start + count * stored.itemsize)
    return data, start, stored


def _pixel_type(header: dict[str, Any]) -> np.dtype:
    """pynrrd tells the type only by reading pixels, so it is given an image without any."""
    empty = {"dimension": 1, "sizes": np.array([0]), "encoding": "raw", "type": header["type"]}
    if "endian" in header or header["encoding"].lower() in _TEXT_ENCODINGS:
        empty["endian"] = header.get("endian", "little")
    return nrrd.read_data(empty, io.BytesIO()).dtype


def _roles(header: dict[str, Any], sizes: list[int]) -> tuple[list[int], list[int], list[int]]:
    """The numbers of the axes of space, of time and of channels, fastest first."""
    space, time, channels = [], [], []
    for axis, size in enumerate(sizes):
        kind = header["kinds"][axis].lower() if "kinds" in header else "none"
        has_no_direction = "space directions" in header and _direction(header, axis) is None
        if kind == "time":
            time.append(axis)
        elif kind in _SPATIAL_KINDS and not has_no_direction:
            space.append(axis)
        elif axis == len(sizes) - 1 and axis >= 3 and kind in (*_SPATIAL_KINDS, "list"):
            time.append(axis)  # a sequence of volumes
        elif size > 1:
            channels.append(axis)
    if len(space) == 4 and not time:
        if "kinds" not in header and sizes[0] <= 4:
            channels.append(space.pop(0))
        else:
            time.append(space.pop())
    if not 1 <= len(space) <= 3 or len(time) > 1:
        raise MorphloomError(f"Its axes {sizes} cannot be told apart. Name them in a 'kinds:' line of the header.")
    return space, time, channels


def _direction(header: dict[str, Any], axis: int) -> np.ndarray | None:
    direction = header["space directions"][axis]
    return None if direction is None or np.isnan(direction).any() else np.asarray(direction, np.float64)


def _describe(header: dict[str, Any], sizes: list[int], start: int, stored: np.dtype) -> tuple[Position, Layout]:
    space, time, channel_axes = _roles(header, sizes)
    steps = packed_steps(sizes, stored)
    columns, rows, planes = [*(sizes[axis] for axis in space), 1, 1][:3]
    column_step, row_step, plane_step = [*(steps[axis] for axis in space), 0, 0][:3]
    offsets = product(*(range(0, steps[axis + 1], steps[axis]) for axis in reversed(channel_axes)))
    starts = [start + sum(offset) for offset in offsets]
    kinds = [header["kinds"][axis].lower() for axis in channel_axes] if "kinds" in header else []
    rgb = kinds in (["rgb-color"], ["rgba-color"], ["3-color"])
    layout = Layout(
        dtype=stored,
        rows=rows,
        columns=columns,
        channel_starts=starts[:3] if rgb else starts,
        column_step=column_step,
        row_step=row_step,
        plane_step=plane_step,
        frame_step=steps[time[0]] if time else 0,
    )
    position = Position(
        rows=rows,
        columns=columns,
        dtype=stored.newbyteorder("="),
        planes=planes,
        frames=sizes[time[0]] if time else 1,
        times=_times(header, time[0], sizes[time[0]]) if time else None,
        channels=(ChannelInfo(),) * len(layout.channel_starts),
        rgb=rgb,
        scale=_scale(header, space),
    )
    return position, layout


def _times(header: dict[str, Any], axis: int, frames: int) -> tuple[float, ...] | None:
    if "spacings" not in header or "units" not in header:
        return None
    interval = float(header["spacings"][axis]) * SECONDS.get(header["units"][axis], 0)
    return tuple(frame * interval for frame in range(frames)) if interval > 0 else None


def _scale(header: dict[str, Any], space: list[int]) -> Scale:
    doubt = ""
    if "space directions" in header:
        directions = np.array([_direction(header, axis) for axis in space])
        lengths = np.linalg.norm(directions, axis=1)
        units = header.get("space units", [""] * directions.shape[1])
        units = [units[np.abs(direction).argmax()] for direction in directions]
        if (np.abs(np.triu(directions @ directions.T, 1)) > 0.01 * np.outer(lengths, lengths)).any():
            doubt = "its axes are not at right angles, so distances and volumes are measured wrongly. Resample it."
    elif "spacings" in header:
        lengths = np.abs(header["spacings"][space])
        units = [header["units"][axis] if "units" in header else "" for axis in space]
    else:
        return Scale()
    column, row, plane = [*lengths.tolist(), None, None][:3]
    if not units[0] or units[0] == "???":
        if (lengths == 1).all():
            return Scale(source="the header names no unit")
        units = ["mm"] * 3
        doubt = doubt or (
            "it names no unit of length, so its pixel size is taken to be in mm, as ITK and 3D Slicer take it. "
            "Set Pixel Size can change that."
        )
    return header_scale((plane, row, column), [*units, "", ""][2::-1], "the NRRD header", doubt)


def open_file(path: Path) -> OpenedFile:
    """Open a NRRD file or detached header."""
    return NrrdFile(path)
