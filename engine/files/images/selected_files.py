"""Reading a `Selection` as if it were a file of its own."""

import operator
from collections.abc import Sequence
from contextlib import ExitStack
from dataclasses import replace
from functools import cached_property
from pathlib import Path

import numpy as np

from ...errors import MorphloomError
from ...kernel.runtime.cancellation import check_cancelled
from ...kernel.runtime.remarks import warn
from ...values.channels import ChannelInfo
from .choosing import choose, choose_position
from .description import WHOLE, Part, Position, Request, Sides, Window
from .formats import open_image
from .opened import OpenedFile
from .raster import Raster, as_seen_upright, choose_frame
from .selection import Selection


def open_selection(selection: Selection, stack: ExitStack) -> OpenedFile:
    """Open a selection. What has to be closed goes onto `stack`, where an error gets the name of its file."""
    if selection.channel_names or len(selection.paths) > 1:
        return _JoinedFiles(selection)
    return _PartOfFile(selection.paths[0], selection, stack)


class _PartOfFile(OpenedFile):
    """One position and time point. A file that has only one, such as a mask, serves for all."""

    def __init__(self, path: Path, selection: Selection, stack: ExitStack) -> None:
        self._whole = whole = stack.enter_context(open_image(path))
        self.format = whole.format
        self._position = selection.position if len(whole.positions) > 1 else None
        if selection.position and self._position is None:
            warn(f"{path.name}: it holds one image, which is used for every position.")
        index = whole.own_position() if self._position is None else self._position
        frames = whole.positions[choose_position(index, len(whole.positions))].frames
        self._frame = selection.frame if frames > 1 else None
        choose_frame(self._frame, frames)

    def describe(self) -> Sequence[Position]:
        positions = self._whole.positions if self._position is None else [self._whole.positions[self._position]]
        return positions if self._frame is None else [replace(one, frames=1, times=None) for one in positions]

    def own_position(self) -> int:
        return self._whole.own_position() if self._position is None else 0

    def chunks(self, position: int) -> Sides | None:
        return self._whole.chunks(self._position or position)

    def read(self, part: Part) -> np.ndarray:
        position = self._position or part.position
        return self._whole.read(part._replace(position=position, frame=self._frame or part.frame))

    def raster(self, request: Request) -> Raster:
        for name, chosen in (("position", self._position), ("frame", self._frame)):
            if chosen is None:
                continue
            if getattr(request, name) not in (None, chosen):
                raise MorphloomError(f"The batch takes each {name} in turn, but Image File sets '{name}'. Clear it.")
            request = request._replace(**{name: chosen})
        return self._whole.raster(request)


class _JoinedFiles(OpenedFile):
    """A file for each channel, for each plane, or for both."""

    format = "joined files"

    def __init__(self, selection: Selection) -> None:
        self._selection = selection

    def describe(self) -> Sequence[Position]:
        files, names = self._selection.files, self._selection.channel_names
        firsts = [self._describe_file(planes[0]) for planes in files]
        first = firsts[0]
        if first.planes > 1 and len(files[0]) > 1:
            raise MorphloomError(f"{files[0][0]} is a stack, so it cannot be one plane. Give {{z}} another name.")
        for planes, other in zip(files, firsts, strict=True):
            self._check_scale(planes[0], other, first)
        joined = replace(first, planes=first.planes * len(files[0]), frames=1, times=None, reduced_levels=())
        if not names:
            return [joined]
        channels = tuple(ChannelInfo(name, one.channels[0].colour) for name, one in zip(names, firsts, strict=True))
        return [replace(joined, channels=channels, rgb=False, dtype=np.result_type(*(one.dtype for one in firsts)))]

    def _describe_file(self, file: str) -> Position:
        with ExitStack() as stack:
            return _PartOfFile(Path(file), self._selection, stack).positions[0]

    def _check_scale(self, file: str, position: Position, first: Position) -> None:
        size, wanted = position.scale.size, first.scale.size
        if not size or not wanted:
            return
        if size.unit != wanted.unit or not np.allclose(size.spacing[-2:], wanted.spacing[-2:], rtol=1e-3, atol=0):
            raise MorphloomError(f"{file} has another pixel size than {self._selection.paths[0].name}.")

    def chunks(self, position: int) -> Sides | None:
        joined = self.positions[0]
        return self._common_chunks or ((1, joined.rows, joined.columns) if len(self._selection.files[0]) > 1 else None)

    @cached_property
    def _common_chunks(self) -> Sides | None:
        """The first file's chunks, if a window can be read of every file, and they all have one size and type."""
        forms, found = set(), []
        for channel, planes in enumerate(self._selection.files):
            for file in planes:
                check_cancelled()
                with ExitStack() as stack:
                    opened = _PartOfFile(Path(file), self._selection, stack)
                    position, chunks = opened.positions[index := opened.own_position()], opened.chunks(index)
                sides = position.planes, position.rows, position.columns
                if chunks is None or position.rgb or all(map(operator.ge, chunks, sides)):
                    return None
                forms.add((channel, sides, position.dtype))
                found.append(chunks)
        is_uniform = len(forms) == len(self._selection.files) and len({sides for _, sides, _ in forms}) == 1
        return found[0] if is_uniform else None

    def read(self, part: Part) -> np.ndarray:
        files, is_named = self._selection.files, bool(self._selection.channel_names)
        rows = [files[channel] for channel in part.channels] if is_named else files
        is_stack = len(files[0]) == 1
        rows = [row if is_stack else [row[plane] for plane in part.planes] for row in rows]
        planes = slice(part.planes.start, part.planes.stop) if is_stack else WHOLE
        window = Window(planes, part.rows, part.columns) if part.columns != WHOLE and self._common_chunks else None
        pixels = {file: self._read_file(file, window) for row in rows for file in row}
        first = rows[0][0]
        for row in rows:
            for file in row:
                # Channels may differ in depth, but the planes of one channel may not.
                if pixels[file].shape != pixels[first].shape or pixels[file].dtype != pixels[row[0]].dtype:
                    other = first if pixels[file].shape != pixels[first].shape else row[0]
                    forms = [f"{Path(one).name} is {_form(pixels[one])}" for one in (file, other)]
                    raise MorphloomError(f"Its files cannot be joined: {forms[0]}, but {forms[1]}.")
        whole = self.positions[0]
        if window is None and pixels[first].shape[1:3] != (whole.rows, whole.columns):  # the first may be unread
            raise MorphloomError(f"Its files cannot be joined: {Path(first).name} is not of the first one's size.")
        joined = np.concatenate([np.concatenate([pixels[file] for file in row]) for row in rows], axis=-1)
        if window is None:
            joined = joined[planes, part.rows, part.columns]
        return joined if is_named else joined[..., list(part.channels)]

    def _read_file(self, file: str, window: Window | None) -> np.ndarray:
        """A file's pixels, with the axes (plane, row, column, channel)."""
        check_cancelled()
        path = Path(file)
        with ExitStack() as stack:
            opened = _PartOfFile(path, self._selection, stack)
            position = opened.positions[0]
            raster = opened.raster(Request(frame=0 if position.frames > 1 else None, window=window))
            self._check_scale(file, position, self.positions[0])
            unread = choose(opened.positions, Request(), opened.own_position())
            for remark in filter(None, (unread.position_remark, unread.frame_remark)):
                warn(f"{path.name}: {remark}")
            pixels = as_seen_upright(raster)
        if self._selection.channel_names and pixels.shape[-1] > 1:
            pixels = _one_channel(pixels, path, rgb=raster.rgb)
        return pixels if pixels.ndim == 4 else pixels[None]


def _one_channel(pixels: np.ndarray, path: Path, *, rgb: bool) -> np.ndarray:
    """The values of a channel that was exported as a tinted picture."""
    if not rgb:
        raise MorphloomError(f"{path.name} has {pixels.shape[-1]} channels of its own, so it cannot be one channel.")
    brightest = pixels.max(axis=-1, keepdims=True)
    parts = np.split(pixels, pixels.shape[-1], axis=-1)
    if not any(np.array_equal(part, brightest) for part in parts):
        warn(f"{path.name}: it is a colour picture. The brightest of red, green and blue is taken as its channel.")
    return brightest


def _form(pixels: np.ndarray) -> str:
    planes, rows, columns, channels = pixels.shape
    sides = f"{planes}×{rows}×{columns}" if planes > 1 else f"{rows}×{columns}"
    return f"{sides} {pixels.dtype}" + (f" with {channels} channels" if channels > 1 else "")
