"""A folder or pattern of files as one image: a DICOM series, or numbered slices in any other format."""

import os
from collections.abc import Sequence
from dataclasses import replace
from functools import cached_property
from pathlib import Path

import numpy as np

from ...errors import MorphloomError
from ...kernel.runtime.cancellation import check_cancelled
from ...kernel.runtime.remarks import warn
from .description import Part, Position, Sides
from .folders import is_dicom_file
from .formats import describe, is_image_file, open_image
from .numbering import arrange
from .opened import OpenedFile
from .paths import slice_files


class NumberedFiles(OpenedFile):
    """Files of one plane each. Where the names count only channels, times or positions, each may be a stack."""

    format = "numbered slices"

    def __init__(self, name: str, paths: Sequence[Path]) -> None:
        self._name = name
        self._folder = Path(os.path.commonpath([path.parent for path in paths]))
        self._numbering = arrange([path.relative_to(self._folder).as_posix() for path in paths])
        positions, frames, planes, channels = self._numbering.sizes
        self._firsts = [self._describe_file(self._path(0, 0, 0, channel)) for channel in range(channels)]
        first = self._firsts[0]
        if first.planes > 1 and planes > 1:
            raise self._not_a_slice(self._path(0, 0, 0, 0))
        self._sources = [(file, own) for file, one in enumerate(self._firsts) for own in range(len(one.channels))]
        position = replace(
            first,
            name="",
            dtype=np.result_type(*(one.dtype for one in self._firsts)),
            planes=planes * first.planes,
            frames=frames,
            times=None,
            channels=tuple(info for one in self._firsts for info in one.channels),
            rgb=first.rgb and channels == 1,
            reduced_levels=(),
        )
        self._positions = [position] * positions

    def describe(self) -> Sequence[Position]:
        return self._positions

    def _path(self, *index: int) -> Path:
        return self._folder / self._numbering.names[index]

    def _describe_file(self, path: Path) -> Position:
        return self._only(describe(path).positions, path)

    def _only(self, positions: Sequence[Position], path: Path) -> Position:
        if len(positions) > 1 or positions[0].frames > 1:
            raise self._not_a_slice(path)
        return positions[0]

    def _not_a_slice(self, path: Path) -> MorphloomError:
        return MorphloomError(f"{path.name} holds several images, so it is no slice. Open it alone, or run a batch.")

    def chunks(self, position: int) -> Sides:
        return self._chunks_of_first

    @cached_property
    def _chunks_of_first(self) -> Sides:
        first = self._firsts[0]
        with open_image(self._path(0, 0, 0, 0)) as opened:
            return opened.chunks(0) or (first.planes, first.rows, first.columns)

    def read(self, part: Part) -> np.ndarray:
        for remark in self._numbering.remarks:
            warn(f"{self._name}: {remark}")
        position, is_stack = self._positions[0], self._firsts[0].planes > 1
        rows, columns = range(position.rows)[part.rows], range(position.columns)[part.columns]
        pixels = np.empty((len(part.planes), len(rows), len(columns), len(part.channels)), position.dtype)
        sources = [self._sources[channel] for channel in part.channels]
        for file in sorted({file for file, _ in sources}):
            targets = [index for index, source in enumerate(sources) if source[0] == file]
            own = part._replace(position=0, frame=0, channels=tuple(sources[index][1] for index in targets))
            if is_stack:
                pixels[..., targets] = self._read_file(self._path(part.position, part.frame, 0, file), file, own)
                continue
            for index, plane in enumerate(part.planes):
                path = self._path(part.position, part.frame, plane, file)
                pixels[index][..., targets] = self._read_file(path, file, own._replace(planes=range(1)))[0]
        return pixels

    def _read_file(self, path: Path, channel: int, part: Part) -> np.ndarray:
        check_cancelled()
        first = self._firsts[0]
        expected = replace(self._firsts[channel], planes=first.planes, rows=first.rows, columns=first.columns)
        with open_image(path) as opened:
            found = self._only(opened.positions, path)
            if _form(found) != _form(expected):
                raise MorphloomError(f"It is {_form(found)}, but the first slice is {_form(expected)}. Remove it.")
            if found.scale.size and first.scale.size and not _same_scale(found, first):
                raise MorphloomError("Its pixel size is not that of the first slice. Run a batch over such files.")
            return opened.read(part)


def _form(position: Position) -> str:
    sides = [position.planes] * (position.planes > 1) + [position.rows, position.columns]
    channels = f" with {len(position.channels)} channels" if len(position.channels) > 1 else ""
    return f"{'×'.join(map(str, sides))} {position.dtype}{channels}"


def _same_scale(one: Position, other: Position) -> bool:
    assert one.scale.size and other.scale.size
    steps = one.scale.size.spacing[-2:], other.scale.size.spacing[-2:]
    return one.scale.size.unit == other.scale.size.unit and np.allclose(*steps, rtol=1e-3, atol=0)


def open_file(path: Path) -> OpenedFile:
    """Open the images directly in a folder, or those that match a pattern."""
    files = slice_files(path)
    if dicoms := [file for file in files if is_dicom_file(file)]:
        from .dicom import DicomFiles

        return DicomFiles(dicoms)
    if images := [file for file in files if is_image_file(file)]:
        return NumberedFiles(path.name, images)
    if path.is_dir():
        raise MorphloomError("It is a folder with no image file directly in it. Choose the folder of the slices.")
    raise MorphloomError("No image file matches this pattern.")
