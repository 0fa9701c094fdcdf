"""An opened TIFF file, or a set of them."""

import logging
from collections.abc import Iterator, Sequence
from contextlib import ExitStack, contextmanager
from contextvars import ContextVar
from dataclasses import replace
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np
import tifffile

from ....values.channels import ChannelInfo
from ..choosing import Choice, check_part_size, choose, choose_position, fitted_size
from ..description import NO_SCALE, RGB, WHOLE, Part, Position, Request, Sides, Window
from ..opened import OpenedFile
from ..raster import Damaged, Raster, as_seen_upright, choose_frame, turned_size, upright
from . import ome
from .converted import ConvertedTiff, needs_pillow
from .dialects import gather_facts
from .electron_microscopes import ZEISS_SEM, painted_bar_rows
from .facts import Facts
from .notes import LABELS, VOLUME, noted_type
from .sets import is_tiff, xml_in
from .stack import Stack
from .structure import check_directories, check_imagej_planes
from .tags import Look, look_of

# After their image, these have a thumbnail, or photographs of the slide and its label.
_KINDS_WITH_ONE_IMAGE = ("lsm", "svs", "ndpi", "bif", "qpi", "philips")
_reading: ContextVar[bool] = ContextVar("reading a TIFF", default=False)

# What tifffile logs while we read is harmless or becomes an error of ours. Its other users still hear it.
logging.getLogger("tifffile").addFilter(lambda record: not _reading.get())


@contextmanager
def _quietly() -> Iterator[None]:
    token = _reading.set(True)
    try:
        yield
    finally:
        _reading.reset(token)


def open_file(path: Path) -> OpenedFile:
    """Open a TIFF file, or the companion file of an OME set, with the other files of its set."""
    with _quietly(), ExitStack() as cleanup:
        tiff = cleanup.enter_context(_open_tiff(path))
        check_directories(tiff)
        check_imagej_planes(tiff)
        stacks = _stacks(tiff)
        if needs_pillow(stacks[0].page):
            return ConvertedTiff(path, stacks[0])
        opened = OpenedTiff(tiff, stacks)
        cleanup.pop_all()
        return opened


def _open_tiff(path: Path) -> tifffile.TiffFile:
    """Open a file, with the OME-XML of its set where another file holds that."""
    if not is_tiff(path):
        xml = xml_in(path)
        if not (names := ome.pixel_files(ome.parse(xml))):
            raise Damaged("it names no TIFF file")
        return tifffile.TiffFile(ome.file_beside(path, names[0]), omexml=xml)
    tiff = tifffile.TiffFile(path)
    if not tiff.pages or "BinaryOnly" not in (tiff.ome_metadata or ""):
        return tiff
    with tiff:
        name = ome.metadata_file(ome.parse(tiff.ome_metadata or ""))
    return tifffile.TiffFile(path, omexml=xml_in(ome.file_beside(path, name)) if name else None)


def _stacks(tiff: tifffile.TiffFile) -> list[Stack]:
    """The separate images of a file, without thumbnails and masks."""
    series: list[Any] = [one for one in tiff.series if not one.keyframe.is_reduced and not one.keyframe.is_mask]
    series = series or list(tiff.series)
    if not series:
        raise Damaged("it has no pages")
    if tiff.is_ome and series[0].kind not in ("ome", "mmstack") and len(tiff.pages) > 1:
        ome.parse(tiff.ome_metadata or "")  # if it is broken, channels and time points would pass for planes
    if series[0].kind in _KINDS_WITH_ONE_IMAGE:
        return [Stack(series[:1])]
    layouts = {(one.shape, one.axes, one.dtype, one.keyframe.photometric) for one in series}
    if len(layouts) == 1 and set(series[0].axes) <= set("YXS") and series[0].kind != "ome":
        return [Stack(series)]
    return [Stack([one]) for one in series]


class _Source(NamedTuple):
    """Where the pixels of a position are, and how to understand them."""

    stack: Stack
    place: int  # among the positions of the stack
    facts: Facts
    look: Look


class OpenedTiff(OpenedFile):
    """A TIFF file whose pages tifffile decodes."""

    def __init__(self, tiff: tifffile.TiffFile, stacks: Sequence[Stack]) -> None:
        self._tiff = tiff
        self._sources: list[_Source] = []
        for stack, facts in zip(stacks, gather_facts(tiff, stacks), strict=True):
            if facts.pages_are_times:
                stack.count_planes_as_time()
            look = look_of(stack, measured=bool(facts.format), by_imagej=tiff.is_imagej)
            self._sources += [_Source(stack, index, facts, look) for index in range(stack.positions)]
        self.format = self._sources[0].facts.format

    def describe(self) -> Sequence[Position]:
        return [_described(source) for source in self._sources]

    def chunks(self, position: int) -> Sides | None:
        stack, _, _, look = self._sources[position]
        inverts_floats = look.zero_is_white and self.positions[position].dtype.kind == "f"  # about the greatest of all
        return None if inverts_floats or look.orientation in range(2, 9) else stack.chunks

    def read(self, part: Part) -> np.ndarray:
        if self.chunks(part.position):
            raster = self._decode(part)
            pixels = as_seen_upright(raster)
        else:
            raster = self._decode(part._replace(rows=WHOLE, columns=WHOLE))
            pixels = as_seen_upright(raster)[:, part.rows, part.columns]
        return pixels if raster.palette is None else pixels[..., list(part.channels)]

    def raster(self, request: Request) -> Raster:
        choice = self._choose(request)
        source = self._sources[choice.part.position]
        whole = request.frame is None
        if whole and choice.position.frames > 1 and choice.position.planes == 1:
            choice, decoded = self._time_points_as_planes(choice, request.window)
        else:
            choice = choice.narrowed(request.window, self.chunks(choice.part.position))
            decoded = self._decode(choice.part)

        raster = choice.raster(decoded.pixels, volume=whole and bool(source.facts.notes.get(VOLUME)))
        if decoded.alpha is not None:
            raster.alpha = decoded.alpha.reshape(raster.pixels.shape[:-1])
        raster.palette, raster.white, raster.zero_is_white = decoded.palette, decoded.white, decoded.zero_is_white
        if raster.palette is not None and request.channel is not None:
            raster.channel = choice.part.channels[0]
        return raster

    def _choose(self, request: Request) -> Choice:
        positions = list(self.positions)
        if request.position is None and request.frame is not None and len(positions) > 1 and positions[0].frames == 1:
            # This is how positions were picked before there was `position`.
            request = request._replace(position=choose_frame(request.frame, len(positions)), frame=None)
        own = self.own_position() if request.position is None else 0
        index = choose_position(request.position, len(positions)) or own
        if not request.data_bar and self.format == ZEISS_SEM:
            check_part_size(positions[index], 1, 1)
            plane = self.read(Part(index, 0, range(1), (0,)))[0, :, :, 0]
            positions[index] = replace(positions[index], data_bar_rows=painted_bar_rows(plane))
        return choose(positions, request, default_position=own)

    def own_position(self) -> int:
        """The first position with a page in the very file that was opened, where a set has files for each."""
        if len(self._sources) == 1:
            return 0
        path = self._tiff.filehandle.path
        with _quietly():
            return next((n for n, source in enumerate(self._sources) if source.stack.lies_in(source.place, path)), 0)

    def _time_points_as_planes(self, choice: Choice, window: Window | None) -> tuple[Choice, Raster]:
        """A series of single planes as one stack, as release 1.0 read it, but with no length along time."""
        position = choice.position
        if window is None:
            check_part_size(position, position.frames, len(choice.part.channels))
        choice = replace(choice, part=choice.part._replace(planes=range(position.frames)))
        choice = choice.narrowed(window, self.chunks(choice.part.position))
        frames = [self._decode(choice.part._replace(frame=frame, planes=range(1))) for frame in choice.part.planes]
        stacked = replace(frames[0], pixels=np.concatenate([frame.pixels for frame in frames]))
        if stacked.alpha is not None:
            stacked.alpha = np.concatenate([frame.alpha for frame in frames if frame.alpha is not None])
        unscaled = ", with no pixel size, since time has no length" if position.scale.size else ""
        remark = (
            f"its {position.frames} time points were read as the planes of a volume{unscaled}. Set 'frame' for one."
        )
        return replace(choice, position=replace(position, scale=NO_SCALE), frame_remark=remark), stacked

    def _decode(self, part: Part) -> Raster:
        """Decode a part, upright and with the axis of planes. A palette or inversion is yet to be applied."""
        stack, index, facts, look = self._sources[part.position]
        channels = [0] if look.palette is not None else list(part.channels)
        if look.has_alpha:
            channels.append(stack.channels - 1)
        with _quietly():
            stack.check_end()
            level = stack.level(part.level)
            rows, columns = range(level.rows)[part.rows], range(level.columns)[part.columns]
            is_box = (len(rows), len(columns)) != (level.rows, level.columns) or level.page.imagedepth > len(
                part.planes
            )
            if is_box and self.chunks(part.position) and level.chunks:
                samples = level.read_box(index, part.frame, part.planes, channels, rows, columns)
            else:
                samples = level.read(index, part.frame, part.planes, channels)
                samples = upright(samples, look.orientation)[:, part.rows, part.columns]
        raster = Raster(samples, palette=look.palette, white=look.white, zero_is_white=look.zero_is_white)
        if look.has_alpha:
            raster.pixels, raster.alpha = samples[..., :-1], samples[..., -1]
        if facts.values is not None:
            raster.pixels = facts.values[raster.pixels]
        elif dtype := noted_type(facts.notes):
            raster.pixels = raster.pixels.astype(dtype)
        return raster

    def close(self) -> None:
        self._tiff.close()


def _described(source: _Source) -> Position:
    stack, index, facts, look = source
    rgb, dtype = look.rgb, noted_type(facts.notes) or stack.dtype
    if facts.values is not None:
        dtype = facts.values.dtype
    if look.palette is not None:
        shown = as_seen_upright(Raster(np.zeros((1, 1, 1), np.uint8), palette=look.palette))
        rgb, dtype = shown.shape[-1] == 3, shown.dtype

    sides, scale = [(stack.rows, stack.columns), *stack.reduced_levels], facts.scale
    if look.orientation in range(5, 9):
        sides = [(columns, rows) for rows, columns in sides]
        scale = scale._replace(size=scale.size and turned_size(fitted_size(scale.size, volume=stack.planes > 1)))
    names = facts.position_names
    return Position(
        name=names[index] if index < len(names) else "",
        rows=sides[0][0],
        columns=sides[0][1],
        dtype=dtype,
        planes=stack.planes,
        frames=stack.frames,
        times=tuple(map(float, facts.times)) if len(facts.times) == stack.frames else None,
        channels=RGB if rgb else _channels(source),
        rgb=rgb,
        labels=bool(facts.notes.get(LABELS)),
        scale=scale,
        data_bar_rows=facts.data_bar_rows if 0 < facts.data_bar_rows < stack.rows else 0,
        reduced_levels=tuple(sides[1:]),
    )


def _channels(source: _Source) -> tuple[ChannelInfo, ...]:
    stack, _, facts, look = source
    channels = list(facts.channels)
    if stack.samples == 3 and len(channels) * 3 == stack.channels:  # each channel was taken with a colour camera
        colours = {"red": (255, 0, 0), "green": (0, 255, 0), "blue": (0, 0, 255)}
        channels = [
            ChannelInfo(info.name and f"{info.name} {name}", colour)
            for info in channels
            for name, colour in colours.items()
        ]
    count = stack.channels - look.has_alpha
    if len(channels) != count:
        channels = [ChannelInfo()] * count
    if count == 1 and not channels[0].colour:
        channels = [channels[0]._replace(colour=look.colour)]
    return tuple(channels)
