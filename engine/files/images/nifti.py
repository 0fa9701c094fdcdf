"""NIfTI 1 and 2 and their forerunner Analyze, also gzipped or as a `.hdr` and `.img` pair. By NiBabel.

Columns, rows and planes are the stored i, j and k: nothing is turned to anatomical directions.
"""

import math
from collections.abc import Sequence
from pathlib import Path
from typing import Any

import numpy as np
from nibabel.nifti1 import Nifti1Header
from nibabel.nifti2 import Nifti2Header
from nibabel.spm2analyze import Spm2AnalyzeHeader

from ...errors import MorphloomError
from ...values.image import ChannelInfo
from .description import Part, Position, Scale, Sides
from .header_scale import header_scale
from .opened import OpenedFile
from .paths import pair_member
from .raster import Damaged
from .raw_pixels import Layout, check_length, chunks_of, open_unpacked, packed_steps, read_part
from .rescaling import rescale, rescaled_type

_LENGTH_UNITS = {1: "m", 2: "mm", 3: "µm"}
_SECONDS = {8: 1.0, 16: 1e-3, 24: 1e-6}


class NiftiFile(OpenedFile):
    """One volume or time series. A fifth axis holds the channels."""

    def __init__(self, path: Path) -> None:
        header = _read_header(pair_member(path, ".hdr") or path)
        is_nifti = isinstance(header, Nifti1Header)
        self.format = "NIfTI" if is_nifti else "Analyze"
        is_single = is_nifti and b"+" in header["magic"].item()
        data_path = path if is_single else pair_member(path, ".img")
        if data_path is None:
            raise MorphloomError("It is only a header. Put the .img file of the same name beside it.")

        sizes = [int(size) for size in header.get_data_shape()]
        if min(sizes, default=0) < 1:
            raise Damaged("its sizes are impossible")
        if math.prod(sizes[5:]) > 1:
            raise MorphloomError(f"It has the {len(sizes)} axes {sizes}, and an image has at most 5. Split it first.")
        columns, rows, planes, frames, components = [*sizes, 1, 1, 1, 1][:5]
        record = header.get_data_dtype()
        rgb = record.names is not None
        stored = np.dtype(np.uint8) if rgb else record
        if stored.kind not in "uif" or (rgb and components > 1):
            raise MorphloomError(f"Its pixels are {record.name}; an image holds bool, integer or float pixels.")
        start = max(int(header["vox_offset"]), header.single_vox_offset if is_single else 0)
        steps = packed_steps([columns, rows, planes, frames, components], record)
        self._layout = Layout(
            dtype=stored,
            rows=rows,
            columns=columns,
            channel_starts=range(start, start + 3) if rgb else range(start, start + steps[5], steps[4]),
            column_step=steps[0],
            row_step=steps[1],
            plane_step=steps[2],
            frame_step=steps[3],
        )
        slope, intercept = (None, None) if rgb else header.get_slope_inter()
        self._line = float(slope or 1), float(intercept or 0)
        units = int(header["xyzt_units"]) if is_nifti else 2
        self._position = Position(
            rows=rows,
            columns=columns,
            dtype=rescaled_type(stored, 8 * stored.itemsize, [self._line]),
            planes=planes,
            frames=frames,
            times=_times(header, units, frames),
            channels=(ChannelInfo(),) * len(self._layout.channel_starts),
            rgb=rgb,
            scale=_scale(header, units, len(sizes)),
        )
        with open_unpacked(data_path) as file:
            check_length(file, start + steps[5])
        self._file = open_unpacked(data_path)

    def describe(self) -> Sequence[Position]:
        return [self._position]

    def chunks(self, position: int) -> Sides | None:
        return chunks_of(self._file)

    def read(self, part: Part) -> np.ndarray:
        return rescale(read_part(self._file, self._layout, part), *self._line, self._position.dtype)

    def close(self) -> None:
        self._file.close()


def _read_header(path: Path) -> Any:
    with open_unpacked(path) as file:
        start = file.read(Nifti2Header.sizeof_hdr)
    if start[4:7] in (b"n+2", b"ni2"):
        kind = Nifti2Header
    else:
        kind = Nifti1Header if start[344:347] in (b"n+1", b"ni1") else Spm2AnalyzeHeader
    if len(start) < kind.sizeof_hdr:
        raise Damaged("it ends early")
    return kind(start[: kind.sizeof_hdr], check=False)  # the check would make up a pixel size of 1


def _scale(header: Any, units: int, axes: int) -> Scale:
    column, row, plane = (abs(float(str(step))) for step in header["pixdim"][1:4])  # the float's shortest decimal
    steps = (plane if axes > 2 else None, row, column)
    if unit := _LENGTH_UNITS.get(units & 7):
        return header_scale(steps, unit, "the header's pixdim")
    if row == column == 1 and plane in (0, 1):
        return Scale(source="the header names no unit")
    doubt = "it names no unit of length, so its pixel size is taken to be in mm. Set Pixel Size can change that."
    return header_scale(steps, "mm", "the header's pixdim", doubt)


def _times(header: Any, units: int, frames: int) -> tuple[float, ...] | None:
    interval = float(str(header["pixdim"][4])) * _SECONDS.get(units & 56, 0)
    return tuple(frame * interval for frame in range(frames)) if frames > 1 and interval > 0 else None


def open_file(path: Path) -> OpenedFile:
    """Open a NIfTI or Analyze file. Either file of a pair will do."""
    return NiftiFile(path)
