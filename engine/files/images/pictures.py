"""The formats that hold one picture or animation, with no positions, time points, channel names or scale."""

from collections.abc import Sequence
from importlib import import_module
from pathlib import Path

import numpy as np

from .choosing import NO_DATA_BAR, choose_position
from .description import OnlyWhole, Part, Position, Request
from .known_formats import format_of
from .opened import OpenedFile
from .raster import Raster, as_seen_upright

DECODERS = {"PNG": "png", "JPEG": "jpeg", "Netpbm": "netpbm", "NumPy": "npy"}
"""The module for each format that Pillow does not read."""


class PictureFile(OpenedFile):
    """A picture. It is small enough to be decoded whole, and is described only when somebody asks."""

    def __init__(self, path: Path, format: str) -> None:
        self.format = format
        self._decoder = import_module(f".{DECODERS.get(format, 'pillow')}", __package__)
        self._options = {} if format in DECODERS else {"format": format}
        self._file = path.open("rb")

    def describe(self) -> Sequence[Position]:
        self._file.seek(0)
        return [self._decoder.describe(self._file, **self._options)]

    def read(self, part: Part) -> np.ndarray:
        position = self.positions[0]
        pixels = as_seen_upright(self._decode(None))
        pixels = np.broadcast_to(pixels, (position.planes, position.rows, position.columns, len(position.channels)))
        return pixels[part.planes.start : part.planes.stop, part.rows, part.columns][..., list(part.channels)]

    def raster(self, request: Request) -> Raster:
        if request.window:
            raise OnlyWhole
        choose_position(request.position, 1)
        raster = self._decode(request.frame)
        raster.channel = request.channel
        if not request.data_bar:
            raster.remarks.append(NO_DATA_BAR)
        return raster

    def _decode(self, frame: int | None) -> Raster:
        self._file.seek(0)
        return self._decoder.read(self._file, frame, **self._options)

    def close(self) -> None:
        self._file.close()


def open_file(path: Path) -> OpenedFile:
    """Open a file in one of the picture formats."""
    return PictureFile(path, format_of(path).name)
