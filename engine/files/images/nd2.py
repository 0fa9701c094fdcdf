"""Nikon's ND2, by the nd2 library."""

import math
from collections.abc import Sequence
from contextlib import ExitStack
from pathlib import Path
from typing import Any

import nd2
import numpy as np

from ...errors import MorphloomError
from ...kernel.runtime.cancellation import check_cancelled
from ...kernel.runtime.remarks import warn
from ...values.image import ChannelInfo
from .calibration import measured_scale
from .description import Part, Position, Scale
from .lazy_positions import LazyPositions
from .opened import OpenedFile
from .raster import Damaged

_INDEX_SIGNATURE = b"ND2 CHUNK MAP SIGNATURE 0000001!"
_ROLES = {"TimeLoop": "time", "NETimeLoop": "time", "ZStackLoop": "plane"}  # any other loop makes positions


class Nd2File(OpenedFile):
    """An experiment of nested loops. Each turn of the innermost one stores a picture with all its channels."""

    def __init__(self, path: Path) -> None:
        self._name = path.name
        with ExitStack() as stack:
            self._file = file = stack.enter_context(nd2.ND2File(path))
            if not file.is_legacy:
                _check_index(path)
            attributes = file.attributes
            if attributes.compressionType == "lossy" and not file.is_legacy:
                raise MorphloomError(
                    "Its lossy compression cannot be read. Save it again with none, or a lossless one."
                )
            loops = file.experiment
            counts = [loop.count for loop in loops]
            # The number of the stored picture, for each position, time point and plane.
            axes = {
                role: [axis for axis, loop in enumerate(loops) if _ROLES.get(loop.type, "position") == role]
                for role in ("position", "time", "plane")
            }
            if not loops:  # a plain sequence of pictures
                counts, axes["time"] = [attributes.sequenceCount], [0]
            numbers = (
                np.arange(math.prod(counts)).reshape(counts).transpose([a for role in axes.values() for a in role])
            )
            self._pictures = numbers.reshape([math.prod(counts[axis] for axis in role) for role in axes.values()])
            self._opened = stack.pop_all()
        self._positions = LazyPositions(len(self._pictures), self._describe)

    def describe(self) -> Sequence[Position]:
        return self._positions

    def _describe(self, index: int) -> Position:
        file, attributes = self._file, self._file.attributes
        pictures = self._pictures[index]
        frames = max(1, int((pictures[:, -1] < attributes.sequenceCount).sum()))  # a run may be stopped early
        described = list(file.metadata.channels or ())
        channels = _channels(described, attributes.channelCount or 1, file.components_per_channel)
        rgb = file.is_rgb and len(channels) == 3
        return Position(
            name=self._position_name(index),
            rows=attributes.heightPx,
            columns=attributes.widthPx or 0,
            dtype=file.dtype,
            planes=pictures.shape[1],
            frames=frames,
            times=self._times(pictures[:frames, 0].tolist()) if frames > 1 else None,
            channels=(ChannelInfo(),) * 3 if rgb else channels,
            rgb=rgb,
            scale=_scale(described[0].volume) if described else Scale(),
        )

    def _position_name(self, index: int) -> str:
        for loop in self._file.experiment:
            if loop.type == "XYPosLoop" and len(loop.parameters.points) == len(self._pictures):
                return loop.parameters.points[index].name or ""
        return ""

    def _times(self, pictures: list[int]) -> tuple[float, ...] | None:
        """When each picture was taken, from the first one on."""
        try:
            described: list[Any] = [self._file.frame_metadata(picture) for picture in pictures]
            times = [picture.channels[0].time.relativeTimeMs for picture in described]
        except (AttributeError, LookupError):  # the oldest files have no clock
            return None
        return tuple(round((time - times[0]) / 1000, 6) for time in times) if times[-1] > times[0] else None

    def read(self, part: Part) -> np.ndarray:
        position = self.positions[part.position]
        rows, columns = range(position.rows)[part.rows], range(position.columns)[part.columns]
        pixels = np.empty((len(part.planes), len(rows), len(columns), len(part.channels)), position.dtype)
        for index, plane in enumerate(part.planes):
            check_cancelled()
            self._copy_picture(int(self._pictures[part.position, part.frame, plane]), part, pixels[index])
        if len(pixels) > 2:
            self._warn_of_skipped_planes(pixels, part)
        return pixels

    def _copy_picture(self, number: int, part: Part, into: np.ndarray) -> None:
        """The library's array is a view of the mapped file, and must not outlive this call."""
        file, attributes = self._file, self._file.attributes
        if number >= attributes.sequenceCount:
            raise MorphloomError("The acquisition was stopped before this image was complete. Choose an earlier one.")
        if number not in getattr(file._rdr, "_frame_offsets", (number,)):  # the library would give zeros for it
            raise Damaged("some of its planes are missing")
        samples = file.components_per_channel
        picture = file.read_frame(number).reshape(-1, attributes.heightPx, attributes.widthPx or 0, samples)
        for index, channel in enumerate(part.channels):
            source, sample = divmod(channel, 3) if file.is_rgb else divmod(channel, samples)
            if file.is_rgb and not file.is_legacy:
                sample = 2 - sample  # stored as blue, green and red
            into[..., index] = picture[source, part.rows, part.columns, sample]

    def _warn_of_skipped_planes(self, pixels: np.ndarray, part: Part) -> None:
        """NIS-Elements can take a channel in one plane of a stack only, and then shows that plane in all of them."""
        is_part_of_plane = (part.rows, part.columns) != (slice(None), slice(None))
        for index, channel in enumerate(() if is_part_of_plane else part.channels):
            sample = pixels[:, :: max(1, pixels.shape[1] // 16), :, index]
            if sample.any(axis=(1, 2)).sum() == 1 and pixels[..., index].any(axis=(1, 2)).sum() == 1:
                warn(f"{self._name}: channel {channel} has pixels in one plane only, and is 0 in the others.")

    def close(self) -> None:
        self._opened.close()


def _check_index(path: Path) -> None:
    with path.open("rb") as file:
        file.seek(max(0, path.stat().st_size - 40))
        if not file.read().startswith(_INDEX_SIGNATURE):
            raise Damaged("it ends early")


def _channels(described: list[Any], count: int, samples: int) -> tuple[ChannelInfo, ...]:
    """A channel from a colour camera becomes three."""
    infos = [ChannelInfo(one.channel.name, tuple(one.channel.color[:3])) for one in described]
    infos = [info if any(info.colour or ()) else ChannelInfo(info.name) for info in infos]
    if len(infos) != count:
        infos = [ChannelInfo()] * count
    if samples == 1:
        return tuple(infos)
    words = ("red", "green", "blue") if samples in (3, 4) else range(samples)
    return tuple(ChannelInfo(f"{info.name} {word}" if info.name else "") for info in infos for word in words)


def _scale(volume: Any) -> Scale:
    """An axis that is not calibrated has the step 1, and one of a kymograph is time."""
    axes = zip(volume.axesCalibration, volume.axesCalibrated, volume.axesInterpretation, strict=True)
    steps = [step if is_calibrated and meaning == "distance" else None for step, is_calibrated, meaning in axes]
    return measured_scale(steps[::-1], "µm", "the Nikon metadata")


def open_file(path: Path) -> OpenedFile:
    """Open an ND2 file."""
    return Nd2File(path)
