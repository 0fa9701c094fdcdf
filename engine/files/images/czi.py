"""Zeiss's CZI. Each scene is a position, and its tiles are laid where the file says, later ones on top."""

from collections import defaultdict
from collections.abc import Iterable, Sequence
from contextlib import ExitStack
from pathlib import Path
from typing import NamedTuple
from xml.etree import ElementTree

import numpy as np

from ...errors import MorphloomError
from ...kernel.runtime.cancellation import check_cancelled
from ...kernel.runtime.remarks import warn
from ...values.image import ChannelInfo
from .calibration import measured_scale
from .czi_blocks import Block, Container
from .description import Part, Position, Scale, Sides
from .opened import OpenedFile

_IMAGE_AXES = "TCZYX"
_OTHER_AXES = {"R": "rotation", "I": "illumination", "H": "phase", "V": "view", "B": "block"}
_DIMENSIONS = "Metadata/Information/Image/Dimensions"


class _Scene(NamedTuple):
    position: Position
    blocks: list[Block]
    spans: dict[str, range]
    others: dict[str, int]  # its index on the axes that an image lacks
    sources: list[tuple[int, int]]  # the file's channel and the sample in it, for each of ours


class CziFile(OpenedFile):
    """The scenes of a file. Views, phases and the like are positions too."""

    def __init__(self, path: Path) -> None:
        self._name = path.name
        with ExitStack() as stack:
            self._container = Container(path)
            stack.callback(self._container.close)
            blocks = self._container.blocks()
            self._xml = ElementTree.fromstring(self._container.xml().rstrip("\0") or "<ImageDocument/>")
            self._stamps = self._container.time_stamps()
            groups = _grouped(blocks)
            self._scenes = [self._describe(dict(key[1:]), groups[key]) for key in sorted(groups)]
            self._positions = [scene.position for scene in self._scenes]
            stack.pop_all()

    def describe(self) -> Sequence[Position]:
        return self._positions

    def _describe(self, others: dict[str, int], blocks: list[Block]) -> _Scene:
        full_size = [block for block in blocks if not block.is_resampled]
        if not full_size:
            raise MorphloomError("Its pixels are stored at another size than they cover. Export it as OME-TIFF in ZEN.")
        if lost := {block.span("C").start for block in blocks} - {block.span("C").start for block in full_size}:
            warn(f"{self._name}: channel {min(lost)} of the file has another pixel size, and is left out.")
        spans = {axis: _covering(block.span(axis) for block in full_size) for axis in _IMAGE_AXES}
        samples = {channel: min(block.samples, 3) for block in full_size for channel in block.span("C")}
        sources = [(channel, sample) for channel in sorted(samples) for sample in range(samples[channel])]
        rgb = list(samples.values()) == [3]
        infos = _channel_infos(self._xml)
        channels = []
        for channel, sample in sources:
            info = infos[channel] if 0 <= channel < len(infos) and not rgb else ChannelInfo()
            if samples[channel] == 3 and info.name:
                info = ChannelInfo(f"{info.name} {('red', 'green', 'blue')[sample]}")
            channels.append(info)
        scene = self._xml.find(f"{_DIMENSIONS}/S/Scenes/Scene[@Index='{blocks[0].scene}']")
        words = [scene.get("Name", "") if scene is not None else ""]
        words += [f"{_OTHER_AXES.get(axis, axis)} {index}" for axis, index in others.items()]
        position = Position(
            name=", ".join(filter(None, words)),
            rows=len(spans["Y"]),
            columns=len(spans["X"]),
            dtype=np.result_type(*{block.dtype for block in full_size}),
            planes=len(spans["Z"]),
            frames=len(spans["T"]),
            times=self._times(spans["T"]),
            channels=tuple(channels),
            rgb=rgb,
            scale=_scale(self._xml),
        )
        return _Scene(position, sorted(full_size, key=lambda block: block.tile), spans, others, sources)

    def _times(self, frames: range) -> tuple[float, ...] | None:
        stamps = self._stamps[frames.start : frames.stop]
        if len(frames) == 1:
            return None
        if len(stamps) == len(frames) and stamps[-1] > stamps[0]:
            return tuple(round(stamp - stamps[0], 6) for stamp in stamps)
        interval = float(self._xml.findtext(f"{_DIMENSIONS}/T/Positions/Interval/Increment") or 0)
        return tuple(frame * interval for frame in range(len(frames))) if interval > 0 else None

    def chunks(self, position: int) -> Sides | None:
        block = self._scenes[position].blocks[0]
        return len(block.span("Z")), len(block.span("Y")), len(block.span("X"))

    def read(self, part: Part) -> np.ndarray:
        scene = self._scenes[part.position]
        box = {
            "Z": scene.spans["Z"][part.planes.start : part.planes.stop],
            "Y": scene.spans["Y"][part.rows],
            "X": scene.spans["X"][part.columns],
        }
        fixed = {"T": scene.spans["T"][part.frame], **scene.others}
        pixels = np.zeros((*map(len, box.values()), len(part.channels)), scene.position.dtype)
        acquired = np.zeros((len(part.planes), len(part.channels)), bool)
        sources = [scene.sources[channel] for channel in part.channels]
        for block in scene.blocks:
            if fixed["T"] not in block.span("T"):
                continue
            wanted = [index for index, (channel, _) in enumerate(sources) if channel in block.span("C")]
            shared = {axis: _intersection(span, block.span(axis)) for axis, span in box.items()}
            acquired[_within(shared["Z"], box["Z"]), wanted] = True
            if not wanted or not all(shared.values()):
                continue
            check_cancelled()
            decoded = self._container.decode(block)
            target = pixels[tuple(_within(shared[axis], box[axis]) for axis in box)]
            for index in wanted:
                channel, sample = sources[index]
                target[..., index] = _cut(decoded[..., sample], block, shared, fixed | {"C": channel})
        if not acquired.all():
            plane, index = np.argwhere(~acquired)[0]
            warn(
                f"{self._name}: planes that were never acquired are 0, such as plane {part.planes[plane]} "
                f"of channel {part.channels[index]}."
            )
        return pixels

    def close(self) -> None:
        self._container.close()


def _grouped(blocks: list[Block]) -> dict[tuple, list[Block]]:
    """The blocks of each position, by its scene and its index on each further axis that varies."""
    axes = sorted({axis for block in blocks for axis in block.spans} - set(_IMAGE_AXES))
    axes = [axis for axis in axes if len(_covering(block.span(axis) for block in blocks)) > 1]
    groups = defaultdict(list)
    for block in blocks:
        for indices in np.ndindex(*(len(block.span(axis)) for axis in axes)):
            others = [(axis, block.span(axis)[index]) for axis, index in zip(axes, indices, strict=True)]
            groups[block.scene, *others].append(block)
    return groups


def _covering(spans: Iterable[range]) -> range:
    distinct = set(spans)
    return range(min(span.start for span in distinct), max(span.stop for span in distinct))


def _intersection(one: range, other: range) -> range:
    start = max(one.start, other.start)
    return range(start, max(start, min(one.stop, other.stop)))


def _within(inner: range, outer: range) -> slice:
    return slice(inner.start - outer.start, inner.stop - outer.start)


def _cut(pixels: np.ndarray, block: Block, box: dict[str, range], fixed: dict[str, int]) -> np.ndarray:
    """A box of a block's pixels, with the axes (plane, row, column), at fixed indices on the other axes."""
    index = [
        _within(box[axis], span) if axis in box else fixed.get(axis, span.start) - span.start
        for axis, span in block.spans.items()
    ]
    kept = [axis for axis in block.spans if axis in box]
    ordered = pixels[tuple(index)].transpose([kept.index(axis) for axis in box if axis in kept])
    return ordered.reshape([len(span) for span in box.values()])


def _channel_infos(xml: ElementTree.Element) -> list[ChannelInfo]:
    shown = xml.findall("Metadata/DisplaySetting/Channels/Channel")
    infos = []
    for index, channel in enumerate(xml.findall(f"{_DIMENSIONS}/Channels/Channel") or shown):
        colour = (shown[index].findtext("Color") if index < len(shown) else None) or channel.findtext("Color") or ""
        try:
            red, green, blue = bytes.fromhex(colour.strip()[-6:])  # after an optional alpha
            infos.append(ChannelInfo(channel.get("Name", ""), (red, green, blue)))
        except ValueError:
            infos.append(ChannelInfo(channel.get("Name", "")))
    return infos


def _scale(xml: ElementTree.Element) -> Scale:
    metres = [xml.findtext(f"Metadata/Scaling/Items/Distance[@Id='{axis}']/Value") for axis in "ZYX"]
    return measured_scale([float(step) if step else None for step in metres], "m", "the Zeiss metadata")


def open_file(path: Path) -> OpenedFile:
    """Open a CZI file."""
    return CziFile(path)
