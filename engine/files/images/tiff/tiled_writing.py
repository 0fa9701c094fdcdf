"""Writing a tiled OME-TIFF with a pyramid, in one pass over an image that need not fit in memory.

tifffile takes tiles only page by page and level by level, whereas a block brings some of many pages at once. So it
writes the directories with every tile empty. The tiles are appended as they come, and then their places are filled in.
"""

import math
import threading
from itertools import repeat
from typing import Any, BinaryIO

import numpy as np
import tifffile
from isal.isal_zlib import compress

from ....values.image import PixelSize
from ..blocks import Blocks
from ..description import Sides
from ..pyramid import level_sides, make_tiles, padded
from .notes import notes_for
from .writing import axes_of, in_common_type, narrowed_for_ome, ome_metadata, resolution_options

_TILE = 512
_TILE_STEP = 16  # TIFF allows only multiples of it
_TILE_OFFSETS, _TILE_BYTE_COUNTS = 324, 325
_REDUCED = 1


def write(file: BinaryIO, blocks: Blocks, *, must_be_ome: bool) -> None:
    """Write any image. OME-TIFF has no 64-bit whole numbers, so they get tifffile's description unless it must be."""
    image = blocks.image
    is_ome = must_be_ome or image.dtype.kind == "f" or image.dtype.itemsize < 8

    def as_stored(pixels: np.ndarray) -> np.ndarray:
        return narrowed_for_ome(in_common_type(pixels)) if is_ome else pixels

    rows, columns = (min(_TILE, math.ceil(side / _TILE_STEP) * _TILE_STEP) for side in blocks.sides[1:])
    tiles = _Tiles(file, level_sides(blocks.sides), (rows, columns), image.channel_count, axes_of(image))
    dtype = as_stored(np.zeros(1, image.dtype)).dtype
    metadata = ome_metadata(image, dtype) if is_ome else {"axes": axes_of(image), **notes_for(image, dtype)}
    tiles.write_directories(dtype, metadata, image.pixel_size, is_ome=is_ome)
    make_tiles(blocks, (1, rows, columns), lambda level, place, pixels: tiles.append(level, place, as_stored(pixels)))
    tiles.fill_in_places()


class _Tiles:
    """The tiles of a file, and where each one lies."""

    def __init__(self, file: BinaryIO, levels: list[Sides], tile: tuple[int, int], channels: int, axes: str) -> None:
        self._file, self._levels, self._tile, self._channels, self._axes = file, levels, tile, channels, axes
        self._lock = threading.Lock()
        pages_per_plane = channels if "C" in axes else 1
        # For each level: (plane, page, row of tiles, column of tiles, offset and length)
        self._places = [
            np.zeros((planes, pages_per_plane, math.ceil(rows / tile[0]), math.ceil(columns / tile[1]), 2), np.uint64)
            for planes, rows, columns in levels
        ]

    def write_directories(
        self, dtype: np.dtype, metadata: dict[str, Any], size: PixelSize | None, *, is_ome: bool
    ) -> None:
        with tifffile.TiffWriter(self._file, bigtiff=True, ome=is_ome) as tiff:
            for level, (planes, rows, columns) in enumerate(self._levels):
                sizes = {"Z": planes, "C": self._channels, "Y": rows, "X": columns, "S": self._channels}
                steps = size and size._replace(spacing=tuple(step * 2**level for step in size.spacing))
                options: dict[str, Any] = resolution_options(steps, metric=True)
                if level:
                    options |= {"subfiletype": _REDUCED, "metadata": None if is_ome else {"axes": self._axes}}
                else:
                    options |= {"subifds": len(self._levels) - 1, "metadata": metadata}
                tiff.write(
                    repeat(b""),
                    shape=tuple(sizes[axis] for axis in self._axes),
                    dtype=dtype,
                    tile=self._tile,
                    compression="zlib",
                    photometric="rgb" if "S" in self._axes else "minisblack",
                    software="Morphloom",
                    **options,
                )
        self._file.seek(0, 2)

    def append(self, level: int, place: tuple[int, ...], pixels: np.ndarray) -> None:
        plane, row, column = place
        pages = [pixels[0]] if "S" in self._axes else np.moveaxis(pixels[0], -1, 0)
        for page, samples in enumerate(pages):
            data = compress(padded(samples, (*self._tile, *samples.shape[2:])).data, 1)
            with self._lock:
                self._places[level][plane, page, row, column] = self._file.tell(), len(data)
                self._file.write(data)

    def fill_in_places(self) -> None:
        self._file.seek(0)
        with tifffile.TiffFile(self._file, is_ome=False, is_shaped=False) as tiff:
            for number, index in enumerate(np.ndindex(self._places[0].shape[:2])):
                first: Any = tiff.pages[number].aspage()
                for places, page in zip(self._places, [first, *(first.pages or ())], strict=True):
                    offsets, lengths = places[index].reshape(-1, 2).T
                    tags = page.aspage().tags
                    tags[_TILE_OFFSETS].overwrite(tuple(offsets.tolist()), dtype="Q")
                    tags[_TILE_BYTE_COUNTS].overwrite(tuple(lengths.tolist()), dtype="I")
