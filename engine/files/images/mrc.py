"""MRC and CCP4 maps, tomograms and micrographs, also compressed. By mrcfile's description of the header.

Planes, rows and columns are the stored sections, rows and columns: nothing is flipped.
"""

from collections.abc import Sequence
from pathlib import Path
from typing import Any

import numpy as np
from mrcfile.dtypes import HEADER_DTYPE
from mrcfile.utils import dtype_from_mode

from ...errors import MorphloomError
from ...values.image import ChannelInfo
from .description import Part, Position, Scale, Sides
from .header_scale import header_scale
from .opened import OpenedFile
from .raster import Damaged
from .raw_pixels import Layout, check_length, chunks_of, open_unpacked, packed_steps, read_part

_BYTES, _RGB = 0, 16
_REAL_MODES = (_BYTES, 1, 2, 6, 12)
_OTHER_MODES = {3: "complex numbers", 4: "complex numbers", 101: "4-bit pixels"}
_IMOD_STAMP = 1146047817
_VOLUME_STACKS = range(401, 631)  # of space groups


class MrcFile(OpenedFile):
    """A volume, or a stack of images or volumes, whose members are the frames."""

    def __init__(self, path: Path) -> None:
        with open_unpacked(path) as file:
            data = file.read(HEADER_DTYPE.itemsize)
            header, order = _header(data)
            stored = _pixel_type(header, data, order)
            samples = 3 if header["mode"] == _RGB else 1
            columns, rows, sections = int(header["nx"]), int(header["ny"]), int(header["nz"])
            planes = _planes(header)
            start = len(data) + int(header["nsymbt"])
            steps = packed_steps([samples, columns, rows, planes, sections // planes], stored)
            check_length(file, start + steps[5])
        self._layout = Layout(
            dtype=stored,
            rows=rows,
            columns=columns,
            channel_starts=range(start, start + samples),
            column_step=steps[1],
            row_step=steps[2],
            plane_step=steps[3],
            frame_step=steps[4],
        )
        self._position = Position(
            rows=rows,
            columns=columns,
            dtype=np.dtype(np.float32) if stored.kind == "f" else stored.newbyteorder("="),
            planes=planes,
            frames=sections // planes,
            channels=(ChannelInfo(),) * samples,
            rgb=samples == 3,
            scale=_scale(header, planes),
        )
        self._file = open_unpacked(path)

    def describe(self) -> Sequence[Position]:
        return [self._position]

    def chunks(self, position: int) -> Sides | None:
        return chunks_of(self._file)

    def read(self, part: Part) -> np.ndarray:
        return read_part(self._file, self._layout, part).astype(self._position.dtype, copy=False)

    def close(self) -> None:
        self._file.close()


def _header(data: bytes) -> tuple[Any, Any]:
    """The header and its byte order. Programs get the machine stamp wrong, so only sensible numbers tell."""
    if len(data) < HEADER_DTYPE.itemsize:
        raise Damaged("it ends early")
    readings = [(np.frombuffer(data, HEADER_DTYPE.newbyteorder(order))[0], order) for order in ("<", ">")]
    sensible = [
        (header, order)
        for header, order in readings
        if min(header["nx"], header["ny"], header["nz"]) > 0 and header["nsymbt"] >= 0 and 0 <= header["mode"] < 256
    ]
    if not sensible:
        raise Damaged("its sizes are impossible")
    return min(sensible, key=lambda reading: int(reading[0]["nx"]) * int(reading[0]["ny"]) * int(reading[0]["nz"]))


def _pixel_type(header: Any, data: bytes, order: Any) -> np.dtype:
    mode = int(header["mode"])
    if mode == _RGB or (mode == _BYTES and _has_unsigned_bytes(header, data, order)):
        return np.dtype(np.uint8)
    if mode not in _REAL_MODES:
        what = _OTHER_MODES.get(mode, "an unknown kind of pixels")
        raise MorphloomError(f"It holds {what} (mode {mode}). Convert it to mode 2, as with IMOD's newstack or clip.")
    return dtype_from_mode(mode).newbyteorder(order)


def _has_unsigned_bytes(header: Any, data: bytes, order: Any) -> bool:
    """Bytes are signed by the standard of 2014. IMOD has a flag for it, and in older files the range tells."""
    stamp, flags = np.frombuffer(data, f"{order}i4", 2, offset=152)
    if stamp == _IMOD_STAMP:
        return not flags & 1
    return bool(header["dmin"] >= 0 and header["dmax"] > 127)


def _planes(header: Any) -> int:
    """The sections that make one volume. Older programs give a volume the space group 0 of a stack too."""
    sections, sampled, group = int(header["nz"]), int(header["mz"]), int(header["ispg"])
    if group in _VOLUME_STACKS and sampled > 0 and sections % sampled == 0:
        return sampled
    return 1 if group == 0 and sampled == 1 else sections


def _scale(header: Any, planes: int) -> Scale:
    order = [int(header[axis]) for axis in ("maps", "mapr", "mapc")]
    names = ["xyz"[axis - 1] for axis in order] if sorted(order) == [1, 2, 3] else "zyx"
    counts = [int(header[f"m{name}"]) for name in names]
    steps = [
        float(f"{header['cella'][n] / count:.7g}") if count > 0 else 0 for n, count in zip(names, counts, strict=True)
    ]
    doubt = ""
    if any(angle > 0 and abs(angle - 90) > 0.01 for angle in header["cellb"].item()):
        doubt = "its cell's axes are not at right angles, so distances and volumes are measured wrongly. Resample it."
    elif steps[1] == steps[2] == 1:
        doubt = "its pixel size of exactly 1 Å may be a program's default. Set Pixel Size can give the true one."
    return header_scale((steps[0] if planes > 1 else None, steps[1], steps[2]), "Å", "the header's cell", doubt)


def open_file(path: Path) -> OpenedFile:
    """Open an MRC file."""
    return MrcFile(path)
