"""The blocks of pixels in a CZI file, by czifile.

Python 3.11 gets czifile's release of 2019, which lacks zstd, and later ones get a rewrite with other names.
So czifile only finds the blocks, and they are decoded here, the same way on every Python.
"""

import math
import struct
from pathlib import Path
from typing import Any, NamedTuple

import czifile
import imagecodecs
import numpy as np

from ...errors import MorphloomError
from .limits import check_pixels
from .raster import Damaged

_RAW, _JPEG, _LZW, _LOSSLESS_JPEG, _JPEG_XR, _ZSTD, _ZSTD_WITH_HEADER = range(7)
_PIXEL_TYPES = {
    "gray8": ("u1", 1),
    "gray16": ("<u2", 1),
    "gray32": ("<i4", 1),
    "gray32float": ("<f4", 1),
    "bgr24": ("u1", 3),
    "bgr48": ("<u2", 3),
    "bgr96float": ("<f4", 3),
    "bgra32": ("u1", 4),
}


class Block(NamedTuple):
    """A box of pixels. `spans` has its indices on each axis, slowest first, by the axis's letter."""

    spans: dict[str, range]
    scene: int
    tile: int
    is_resampled: bool  # stored at another size than it covers, as the levels of a pyramid are
    dtype: np.dtype
    samples: int
    entry: Any

    def span(self, axis: str) -> range:
        return self.spans.get(axis, range(1))


class Container:
    """An open CZI file: its blocks, its XML and its time stamps."""

    def __init__(self, path: Path) -> None:
        self._path = path
        self._czi: Any = czifile.CziFile(str(path))

    def blocks(self) -> list[Block]:
        """Every block, once the file is known to be whole."""
        header = self._czi.header
        if not header.directory_position:
            raise Damaged("it has no list of its images")
        self._check_segments(header.directory_position, header.metadata_position, header.attachment_directory_position)
        entries = self._czi.subblock_directory
        if header.file_part or any(entry.file_part for entry in entries):
            raise MorphloomError("It is one part of an image in several files. Save it as one file in ZEN.")
        self._check_segments(max((entry.file_position for entry in entries), default=0))
        return [_block(entry) for entry in entries]

    def _check_segments(self, *offsets: int) -> None:
        """czifile would go on with the segments that it still finds."""
        with self._path.open("rb") as file:
            for offset in filter(None, offsets):
                file.seek(offset)
                kind, allocated, used = struct.unpack("<16sqq", file.read(32).ljust(32, b"\0"))
                if not kind.startswith(b"ZISRAW") or offset + 32 + (used or allocated) > self._path.stat().st_size:
                    raise Damaged("it ends early")

    def xml(self) -> str:
        return self._czi.metadata() if self._czi.header.metadata_position else ""

    def time_stamps(self) -> list[float]:
        """The clock at each time point, in seconds. Many files have none."""
        if self._czi.header.attachment_directory_position:
            for entry in self._czi.attachment_directory:
                if entry.name == "TimeStamps":
                    data = self._content(entry)
                    count = min(int.from_bytes(data[4:8], "little"), (len(data) - 8) // 8)
                    return np.frombuffer(data, "<f8", count, offset=8).tolist()
        return []

    def decode(self, block: Block) -> np.ndarray:
        """The pixels, with the block's axes and then the samples: one, or red, green and blue."""
        shape = (*map(len, block.spans.values()), block.samples)
        check_pixels(*shape[:-1])
        data, compression = self._content(block.entry), int(block.entry.compression)
        length = math.prod(shape) * block.dtype.itemsize
        if compression in (_JPEG, _LOSSLESS_JPEG, _JPEG_XR) and len(data) != length:  # ZEN stores some of these raw
            decode = imagecodecs.jpegxr_decode if compression == _JPEG_XR else imagecodecs.jpeg_decode
            return np.reshape(decode(data), shape)[..., :3]
        data = _unpacked(data, compression, length)
        if len(data) < length:
            raise Damaged("it holds too few pixels")
        return np.frombuffer(data, block.dtype, math.prod(shape)).reshape(shape)[..., 2::-1]

    def _content(self, entry: Any) -> bytes:
        segment = entry.data_segment() if hasattr(entry, "data_segment") else entry.read_segment_data(self._czi)
        return segment.data(raw=True)

    def close(self) -> None:
        self._czi.close()


def _block(entry: Any) -> Block:
    if hasattr(entry, "scene_index"):
        axes = list(zip(entry.dims, entry.start, entry.shape, entry.stored_shape, strict=True))[:-1]
        scene, tile, pixel_type = entry.scene_index, entry.mosaic_index, entry.pixel_type.name
    else:
        axes = [(axis.dimension, axis.start, axis.size, axis.stored_size) for axis in entry.dimension_entries]
        starts = {name: start for name, start, _, _ in axes}
        scene, tile, pixel_type = starts.get("S", 0), starts.get("M", 0), entry.pixel_type
        axes = [axis for axis in axes if axis[0] not in "SM"]
    if pixel_type.lower() not in _PIXEL_TYPES:
        raise MorphloomError(f"Its pixels are {pixel_type}; an image holds bool, integer or float pixels.")
    dtype, samples = _PIXEL_TYPES[pixel_type.lower()]
    spans = {name: range(start, start + size) for name, start, size, _ in axes}
    is_resampled = any(size != stored for _, _, size, stored in axes)
    return Block(spans, max(scene, 0), tile, is_resampled, np.dtype(dtype), samples, entry)


def _unpacked(data: bytes, compression: int, length: int) -> bytes:
    if compression == _LZW:
        return bytes(imagecodecs.lzw_decode(data, out=length))
    if compression == _ZSTD:
        return bytes(imagecodecs.zstd_decode(data, out=length))
    if compression == _ZSTD_WITH_HEADER:
        # The header gives its own length, and may say that all low bytes come before all high bytes.
        plain = bytes(imagecodecs.zstd_decode(data[data[0] :], out=length))
        is_split = data[0] == 3 and data[1] == 1 and data[2] & 1
        return np.frombuffer(plain, np.uint8).reshape(2, -1).T.tobytes() if is_split else plain
    if compression == _RAW or len(data) == length:
        return data
    raise MorphloomError(f"Its compression (number {compression}) cannot be read. In ZEN, save it with zstd or none.")
