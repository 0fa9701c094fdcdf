"""Leica's LIF and LOF, by liffile. Each series is a position, and so is each tile of a tile scan."""

import io
import os
from collections.abc import Iterator, Sequence
from contextlib import ExitStack
from itertools import product
from pathlib import Path
from typing import NamedTuple
from xml.etree.ElementTree import Element

import liffile
import numpy as np

from ...errors import MorphloomError
from ...values.image import ChannelInfo
from .calibration import measured_scale
from .description import Part, Position, Scale
from .opened import OpenedFile
from .raster import Damaged
from .raw_pixels import Layout, read_part

_X, _Y, _Z, _T, _EMISSION, _EXCITATION, _TILE = 1, 2, 3, 4, 5, 9, 10
_COLOURS = {
    "red": (255, 0, 0),
    "green": (0, 255, 0),
    "blue": (0, 0, 255),
    "cyan": (0, 255, 255),
    "magenta": (255, 0, 255),
    "yellow": (255, 255, 0),
    "gray": (255, 255, 255),
}


class _Axis(NamedTuple):
    kind: int = 0
    size: int = 1
    step: int = 0  # in bytes
    origin: float = 0
    spacing: float = 0
    unit: str = ""


class _Channel(NamedTuple):
    info: ChannelInfo
    start: int
    dtype: np.dtype
    primary: int  # 1, 2 and 3 are a colour camera's red, green and blue


class _Series(NamedTuple):
    position: Position
    layouts: list[Layout]  # of each channel, since their types may differ
    is_whole: bool


class LifFile(OpenedFile):
    """A project of images. They are taken from the XML, since liffile's own list drops those that share a name."""

    def __init__(self, path: Path) -> None:
        with ExitStack() as stack:
            self._file: io.BufferedReader = stack.enter_context(path.open("rb"))
            project = stack.enter_context(liffile.LifFile(self._file))
            length = os.fstat(self._file.fileno()).st_size
            blocks = project.memory_blocks
            self._series: list[_Series] = []
            for name, element in _images(project.xml_element.findall("Element"), ""):
                memory = element.find("Memory")
                if memory is not None and memory.get("Size") == "0":
                    continue
                block = blocks.get("MemBlock_0" if memory is None else memory.get("MemoryBlockID", "MemBlock_0"))
                if block is None or block.offset + block.size > length:
                    raise Damaged("it ends early")
                self._series += _describe(name, element, block.offset, block.size)
            if not self._series:
                raise MorphloomError("It holds no image, or only raw FLIM data. Export the images from LAS X.")
            self._opened = stack.pop_all()
        self._positions = [series.position for series in self._series]

    def describe(self) -> Sequence[Position]:
        return self._positions

    def read(self, part: Part) -> np.ndarray:
        position, layouts, is_whole = self._series[part.position]
        if not is_whole:
            raise Damaged(f"'{position.name}' holds too few pixels")
        if len({layout.dtype for layout in layouts}) == 1:
            pixels = read_part(self._file, layouts[0], part)
        else:
            pixels = np.concatenate(
                [read_part(self._file, layouts[c], part._replace(channels=(c,))) for c in part.channels], axis=-1
            )
        return pixels.astype(position.dtype, copy=False)

    def close(self) -> None:
        self._opened.close()


def _images(elements: list[Element], folder: str, *, is_root: bool = True) -> Iterator[tuple[str, Element]]:
    """Each image in the project's tree, with its path below the project."""
    for element in elements:
        name = folder + element.get("Name", "")
        if element.find("Data/Image/ImageDescription/Channels/ChannelDescription") is not None:
            yield name, element
        yield from _images(element.findall("Children/Element"), "" if is_root else f"{name}/", is_root=False)


def _axis(description: Element) -> _Axis:
    size = int(description.attrib["NumberOfElements"])
    length = float(description.get("Length") or 0)  # from the first pixel's centre to the last one's
    spacing = length / (size - 1) if size > 1 else 0
    kind, step = int(description.attrib["DimID"]), int(description.attrib["BytesInc"])
    return _Axis(kind, size, step, float(description.get("Origin") or 0), spacing, description.get("Unit", ""))


def _channels(image: Element) -> list[_Channel]:
    descriptions = image.findall("ImageDescription/Channels/ChannelDescription")
    channels = []
    for description, name in zip(descriptions, _channel_names(image, descriptions), strict=True):
        bits = int(description.attrib["Resolution"])
        width = next(width for width in (1, 2, 4, 8) if bits <= 8 * width)
        dtype = np.dtype(f"<{'f' if description.get('DataType') == '1' else 'u'}{width}")
        info = ChannelInfo(name, _COLOURS.get(description.get("LUTName", "").lower()))
        channels.append(
            _Channel(info, int(description.attrib["BytesInc"]), dtype, int(description.get("ChannelTag", 0)))
        )
    return sorted(channels, key=lambda channel: channel.start)


def _channel_names(image: Element, descriptions: list[Element]) -> list[str]:
    """The dye of each channel, from wherever this kind of microscope notes it. No name is better than a wrong one."""
    own = [description.findtext("ChannelProperty[Key='DyeName']/Value") or "" for description in descriptions]
    widefield = [info.get("UserDefName", "") for info in image.iter("WideFieldChannelInfo")]
    steps = image.findall(".//LDM_Block_Sequential_List/ATLConfocalSettingDefinition")
    confocal = []
    for step in steps or image.findall("Attachment/ATLConfocalSettingDefinition"):
        dyes = {band.get("Channel"): band.get("DyeName", "") for band in step.iter("MultiBand")}
        confocal += [dyes.get(d.get("Channel"), "") for d in step.findall("DetectorList/Detector[@IsActive='1']")]
    for names in (own, confocal, widefield):
        names = ["" if name == "None" else name.removeprefix("Leica/") for name in names]
        given = [name for name in names if name]
        if len(names) == len(descriptions) and given and len(set(given)) == len(given):
            return names
    return [""] * len(descriptions)


def _swept(channels: list[_Channel], sweep: _Axis) -> list[_Channel]:
    """The channels at each wavelength of a sweep, named after it."""
    swept = []
    for index in range(sweep.size):
        wavelength = sweep.origin + index * sweep.spacing
        word = f"{wavelength * 1e9:.4g} nm" if sweep.unit == "m" else f"step {index}"
        for number, channel in enumerate(channels):
            prefix = channel.info.name or (f"channel {number}" if len(channels) > 1 else "")
            info = ChannelInfo(f"{prefix} {word}".strip())
            swept.append(channel._replace(info=info, start=channel.start + index * sweep.step))
    return swept


def _describe(name: str, element: Element, offset: int, length: int) -> Iterator[_Series]:
    """The positions of one image, whose pixels take `length` bytes from `offset`."""
    image = element.findall("Data/Image")[0]
    axes = [_axis(found) for found in image.findall("ImageDescription/Dimensions/DimensionDescription")]
    x, y, z, t = (next((axis for axis in axes if axis.kind == kind), _Axis()) for kind in (_X, _Y, _Z, _T))
    channels = _channels(image)
    others = []
    for axis in axes:
        if axis.size > 1 and axis.kind in (_EMISSION, _EXCITATION):
            channels = _swept(channels, axis)
        elif axis.size > 1 and axis not in (x, y, z, t):
            others.append(axis)
    if rgb := sorted(channel.primary for channel in channels) == [1, 2, 3]:
        channels = sorted((channel._replace(info=ChannelInfo()) for channel in channels), key=lambda c: c.primary)
    dtype = np.result_type(*(np.float32 if c.dtype.char == "e" else c.dtype for c in channels))
    extent = max(c.start + c.dtype.itemsize for c in channels) + sum((a.size - 1) * a.step for a in (x, y, z, t))
    others.sort(key=lambda axis: -axis.step)
    for indices in product(*(range(axis.size) for axis in others)):
        place = list(zip(others, indices, strict=True))
        shift = sum(axis.step * index for axis, index in place)
        position = Position(
            name=", ".join([name, *(f"{'tile' if axis.kind == _TILE else 'step'} {index}" for axis, index in place)]),
            rows=y.size,
            columns=x.size,
            dtype=dtype,
            planes=z.size,
            frames=t.size,
            times=tuple(frame * t.spacing for frame in range(t.size)) if t.spacing > 0 and t.unit == "s" else None,
            channels=tuple(channel.info for channel in channels),
            rgb=rgb,
            scale=_scale(x, y, z),
        )
        starts = [offset + shift + channel.start for channel in channels]
        steps = {"column_step": x.step, "row_step": y.step, "plane_step": z.step, "frame_step": t.step}
        layouts = [Layout(dtype=c.dtype, rows=y.size, columns=x.size, channel_starts=starts, **steps) for c in channels]
        yield _Series(position, layouts, is_whole=shift + extent <= length)


def _scale(x: _Axis, y: _Axis, z: _Axis) -> Scale:
    steps = [abs(axis.spacing) if axis.unit == "m" else None for axis in (z, y if y.size > 1 else x, x)]
    return measured_scale(steps, "m", "the Leica metadata")


def open_file(path: Path) -> OpenedFile:
    """Open a LIF or LOF file."""
    return LifFile(path)
