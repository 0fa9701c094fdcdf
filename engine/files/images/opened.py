"""What every format implements: an opened file that describes itself, and decodes only the part that is asked for.

A format's module has `open_file(path) -> OpenedFile`, and a row in `known_formats`. It raises `Damaged` for a broken
file and `MorphloomError` for one that it will not read; `formats.open_image` adds the file's name to either.
"""

from abc import ABC, abstractmethod
from collections.abc import Sequence
from functools import cached_property

import numpy as np

from ...kernel.runtime.cancellation import check_cancelled
from .choosing import choose
from .description import Part, Position, Request, Sides
from .raster import Raster


class OpenedFile(ABC):
    """An image file or folder, between opening and `close`. It is used by one thread at a time."""

    format: str = ""
    """The name for people. Left empty, it becomes that of the row in `known_formats`."""

    @cached_property
    def positions(self) -> Sequence[Position]:
        """The description of each separate image."""
        return self.describe()

    @abstractmethod
    def describe(self) -> Sequence[Position]:
        """Find the `positions` without decoding pixels."""

    @abstractmethod
    def read(self, part: Part) -> np.ndarray:
        """Decode a part, as an array with the axes (plane, row, column, channel). The values are the measured ones."""

    def raster(self, request: Request) -> Raster:
        """Decode what a user asks for. Only formats with palettes, transparency or an orientation override this."""
        choice = choose(self.positions, request)
        if request.window:
            choice = choice.narrowed(request.window, self.chunks(choice.part.position))
        return choice.raster(self.read(choice.part))

    def chunks(self, position: int) -> Sides | None:
        """The sides of the boxes that `read` decodes as one; None if any part costs as much as the whole."""
        return None

    def own_position(self) -> int:
        """The position that is read if none is asked for. It is not the first where a set has a file for each."""
        return 0

    def close(self) -> None:  # noqa: B027  (not every format holds something)
        """Release the file."""


class PlaneByPlane(OpenedFile):
    """A file that is decoded one plane of one channel at a time, which can be cancelled between planes."""

    @abstractmethod
    def read_plane(self, position: int, frame: int, plane: int, channel: int) -> np.ndarray:
        """Decode one whole plane, with the axes (row, column)."""

    def read(self, part: Part) -> np.ndarray:
        position = self.positions[part.position]
        rows, columns = range(position.rows)[part.rows], range(position.columns)[part.columns]
        pixels = np.empty((len(part.planes), len(rows), len(columns), len(part.channels)), position.dtype)
        for plane_index, plane in enumerate(part.planes):
            for channel_index, channel in enumerate(part.channels):
                check_cancelled()
                whole = self.read_plane(part.position, part.frame, plane, channel)
                pixels[plane_index, :, :, channel_index] = whole[part.rows, part.columns]
        return pixels
