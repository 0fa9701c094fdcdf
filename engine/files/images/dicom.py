"""DICOM files and series, with values rescaled and planes sorted by their place in the patient.

Each series is a position, and so is each echo or orientation within one. Frames at the same place are time points.
"""

from collections import defaultdict
from collections.abc import Sequence
from itertools import accumulate, groupby
from pathlib import Path
from typing import Any

import numpy as np

from ...errors import MorphloomError
from ...kernel.runtime.cancellation import check_cancelled
from ...values.image import ChannelInfo
from .description import Part, Position, Scale, Sides
from .dicom_frames import Frame, decode, is_colour, read_frames, stored_type
from .header_scale import header_scale
from .opened import OpenedFile
from .raster import Damaged
from .rescaling import rescale, rescaled_type

_SAME_PLACE = 1e-4  # mm
_SAME_DIRECTION = 1e-3
_CENTIMETRES = 3  # among the units of an ultrasound region


class DicomFiles(OpenedFile):
    """One file, or the files of a folder."""

    def __init__(self, paths: Sequence[Path]) -> None:
        self.format = "DICOM series" if len(paths) > 1 else "DICOM"
        frames: list[Frame] = []
        for path in paths:
            check_cancelled()
            try:
                frames += read_frames(path)
            except Damaged as error:
                raise Damaged(f"{path.name}: {error}" if len(paths) > 1 else error) from error
        if not frames:
            raise MorphloomError("It is DICOM, but a report or a directory, not an image. Open the folder of a series.")
        self._grids = [grid for group in _grouped(frames) for grid in _arranged(group)]
        self._positions = [_describe(grid) for grid in self._grids]

    def describe(self) -> Sequence[Position]:
        return self._positions

    def chunks(self, position: int) -> Sides | None:
        return 1, self._positions[position].rows, self._positions[position].columns

    def read(self, part: Part) -> np.ndarray:
        position = self._positions[part.position]
        rows, columns = range(position.rows)[part.rows], range(position.columns)[part.columns]
        pixels = np.empty((len(part.planes), len(rows), len(columns), len(part.channels)), position.dtype)
        wanted = [self._grids[part.position][part.frame][plane] for plane in part.planes]
        plane = 0
        for path, group in groupby(wanted, key=lambda frame: frame.path):
            frames = list(group)
            for frame, stored in zip(frames, decode(path, frames[0].header, [f.number for f in frames]), strict=True):
                check_cancelled()
                box = stored[None, part.rows, part.columns][..., list(part.channels)]
                pixels[plane] = rescale(box, *frame.line, position.dtype)[0]
                plane += 1
        return pixels


def _grouped(frames: list[Frame]) -> list[list[Frame]]:
    """The frames that can belong to one image, in the order of the series."""
    kinds: dict[Any, list[list[Frame]]] = defaultdict(list)
    for frame in sorted(frames, key=lambda frame: (frame.kind, frame.order)):
        for group in kinds[frame.kind]:
            if np.allclose(group[0].orientation or 0, frame.orientation or 0, atol=_SAME_DIRECTION):
                group.append(frame)
                break
        else:
            kinds[frame.kind].append([frame])
    return [group for groups in kinds.values() for group in groups]


def _heights(frames: Sequence[Frame]) -> np.ndarray | None:
    """Where each frame lies along the normal of the planes, if all of them say."""
    if any(frame.corner is None for frame in frames):
        return None
    orientation = frames[0].orientation or (1, 0, 0, 0, 1, 0)
    return np.array([frame.corner for frame in frames]) @ np.cross(orientation[:3], orientation[3:])


def _arranged(frames: list[Frame]) -> list[list[list[Frame]]]:
    """One grid of frames by time point and plane; or several, where the files cannot be one image."""
    heights = _heights(frames)
    if heights is None:
        files: dict[Path, list[Frame]] = defaultdict(list)
        for frame in frames:
            files[frame.path].append(frame)
        if 1 < len(files) < len(frames):  # each file is a film or a stack of its own
            return [grid for own in files.values() for grid in _arranged(own)]
        return [[[frame] for frame in frames] if _frame_intervals(frames[0].header) is not None else [frames]]
    order = np.argsort(heights, kind="stable")
    places = np.split(order, np.flatnonzero(np.diff(heights[order]) > _SAME_PLACE) + 1)
    if len(counts := {len(place) for place in places}) > 1:
        raise MorphloomError(
            f"Its series {frames[0].kind[0]} has {min(counts)} pictures of one plane and {max(counts)} of another. "
            "Remove the copies, or add the missing files."
        )
    return [[[frames[index] for index in stack] for stack in np.sort(places, axis=1).T]]


def _frame_intervals(header: Any) -> list[float] | None:
    """The ms before each frame of a film; empty if it does not tell them, and None if it is no film."""
    count = int(header.get("NumberOfFrames") or 1)
    if count > 1 and header.get("FrameTimeVector"):
        return [float(interval) for interval in header.FrameTimeVector]
    if count > 1 and header.get("FrameTime"):
        return [0.0] + [float(header.FrameTime)] * (count - 1)
    return [] if count > 1 and "CineRate" in header else None


def _describe(grid: list[list[Frame]]) -> Position:
    frames = [frame for stack in grid for frame in stack]
    header = frames[0].header
    types = {stored_type(frame.header) for frame in frames}
    lines = {frame.line for frame in frames}
    intervals = _frame_intervals(header) or ()
    return Position(
        name=str(header.get("SeriesDescription") or ""),
        rows=header.Rows,
        columns=header.Columns,
        dtype=np.result_type(*(rescaled_type(stored, bits, lines) for stored, bits in types)),
        planes=len(grid[0]),
        frames=len(grid),
        times=tuple(time / 1000 for time in accumulate(intervals)) if len(intervals) == len(grid) else None,
        channels=(ChannelInfo(),) * (3 if is_colour(header) else 1),
        rgb=is_colour(header),
        scale=_scale(grid[0]),
    )


def _scale(stack: list[Frame]) -> Scale:
    header, spacing, source = stack[0].header, stack[0].spacing, "the DICOM pixel spacing"
    between, doubt = _plane_spacing(stack)
    if not spacing and (spacing := header.get("ImagerPixelSpacing")):
        source = "the DICOM imager pixel spacing"
        doubt = "its pixel size is that of the detector, on which the patient appears larger."
    if not spacing and (spacing := _ultrasound_spacing(header)):
        source = "the DICOM ultrasound regions"
    if not spacing:
        return Scale()
    return header_scale((between, float(spacing[0]), float(spacing[-1])), "mm", source, doubt)


def _ultrasound_spacing(header: Any) -> tuple[float, float] | None:
    spacings = {
        (10 * abs(region.PhysicalDeltaY), 10 * abs(region.PhysicalDeltaX))
        for region in header.get("SequenceOfUltrasoundRegions") or ()
        if region.get("PhysicalUnitsXDirection") == region.get("PhysicalUnitsYDirection") == _CENTIMETRES
    }
    return spacings.pop() if len(spacings) == 1 else None


def _plane_spacing(stack: list[Frame]) -> tuple[float | None, str]:
    """The distance between planes, and what is doubtful about it. A slice's thickness is not that distance."""
    if len(stack) == 1:
        return None, ""
    heights = _heights(stack)
    if heights is None:
        return stack[0].stated_plane_spacing, ""
    gaps = np.diff(heights)
    usual = float(np.sort(gaps)[(len(gaps) - 1) // 2])
    if np.abs(gaps - usual).max() > max(0.02 * usual, min(0.011, 0.2 * usual)):  # places are rounded, often to 0.01
        odd = int(np.abs(gaps - usual).argmax())
        return round(usual, 6), (
            f"its planes are {usual:.4g} mm apart, but planes {odd} and {odd + 1} are {gaps[odd]:.4g} mm apart. "
            "A slice may be missing; distances and volumes across that gap are wrong."
        )
    shift = float(np.linalg.norm(np.subtract(stack[-1].corner or 0, stack[0].corner or 0)))
    tilt = np.degrees(np.arccos(min(1, gaps.sum() / shift)))
    doubt = f"its planes are sheared by {tilt:.0f}°, as by a tilted gantry: volumes are right, but shapes are not."
    return round(float(gaps.mean()), 6), doubt if tilt > 1 else ""


def open_file(path: Path) -> OpenedFile:
    """Open one DICOM file."""
    return DicomFiles([path])
