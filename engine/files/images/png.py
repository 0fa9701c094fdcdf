"""PNG (ISO/IEC 15948), inflated by libdeflate and deflated by ISA-L, which are several times as fast as zlib.

Reading checks every chunk, so libpng only ever undoes the row filters of sound data, and has nothing to print.
"""

import struct
from collections.abc import Iterator
from dataclasses import replace
from typing import BinaryIO, NamedTuple, cast

import numpy as np

from ...values.image import Image
from . import pillow
from .description import Position
from .limits import check_pixels
from .raster import Damaged, Raster, choose_frame, exif_orientation, with_alpha_last

SIGNATURE = b"\x89PNG\r\n\x1a\n"
_GREY, _RGB, _PALETTE, _GREY_ALPHA, _RGBA = 0, 2, 3, 4, 6
_CHANNELS = {_GREY: 1, _RGB: 3, _PALETTE: 1, _GREY_ALPHA: 2, _RGBA: 4}
_DEPTHS = {_GREY: (1, 2, 4, 8, 16), _PALETTE: (1, 2, 4, 8)}
_NONE, _SUB, _UP, _PAETH = 0, 1, 2, 4
_ADAM7 = ((0, 0, 8, 8), (4, 0, 8, 8), (0, 4, 4, 8), (2, 0, 4, 4), (0, 2, 2, 4), (1, 0, 2, 2), (0, 1, 1, 2))
_LABELS = b"Morphloom\0labels"
_BEST_DEFLATE_RATIO = 1032
_CHUNK_BYTES = 2**22


class _Header(NamedTuple):
    width: int
    height: int
    depth: int
    colour_type: int
    compression: int = 0
    filtering: int = 0
    interlaced: int = 0


def describe(file: BinaryIO) -> Position:
    """Describe a PNG file from its header."""
    depth = file.read(33)[24]
    file.seek(0)
    position = pillow.describe(file, "PNG")
    return replace(position, dtype=np.dtype(np.uint16)) if depth == 16 else position  # Pillow narrows colour to 8 bits


def read(file: BinaryIO, frame: int | None) -> Raster:
    """Decode a PNG file, or one frame of an animated one."""
    start = file.read(33)
    if len(start) < 33 or start[12:16] != b"IHDR":
        raise Damaged("it has no header")
    header = _Header(*struct.unpack(">IIBBBBB", start[16:29]))
    if header.colour_type not in _CHANNELS or header.depth not in _DEPTHS.get(header.colour_type, (8, 16)):
        raise Damaged("its header names no pixel type")
    check_pixels(header.width, header.height)
    file.seek(0)
    chunks: dict[bytes, list[memoryview]] = {}
    for name, body in _chunks(memoryview(file.read())):
        chunks.setdefault(name, []).append(body)
    if b"acTL" in chunks:
        file.seek(0)
        return pillow.read(file, frame, "PNG")
    choose_frame(frame, 1)
    raster = with_alpha_last(_samples(header, b"".join(chunks.get(b"IDAT", ()))))
    transparent = bytes(chunks.get(b"tRNS", [b""])[0])
    if header.colour_type == _PALETTE:
        raster.palette = np.frombuffer(chunks.get(b"PLTE", [b""])[0], np.uint8).reshape(-1, 3)
        if transparent:
            raster.alpha = np.frombuffer(transparent.ljust(256, b"\xff"), np.uint8)[raster.pixels[..., 0]]
    else:
        if len(transparent) == 2 * raster.pixels.shape[-1] and raster.alpha is None:
            shown = (raster.pixels != np.frombuffer(transparent, ">u2")).any(axis=-1)
            raster.alpha = shown * np.uint8(255)
        raster.white = 2**header.depth - 1
        if header.depth == 1:
            raster.pixels = raster.pixels.view(bool)
    raster.orientation = exif_orientation(bytes(chunks.get(b"eXIf", [b""])[0]))
    raster.labels = _LABELS in chunks.get(b"tEXt", ())
    return raster


def _chunks(data: memoryview) -> Iterator[tuple[bytes, memoryview]]:
    from isal.isal_zlib import crc32

    at, name = len(SIGNATURE), b""
    while name != b"IEND":
        end = at + 8 + int.from_bytes(data[at : at + 4])
        if end + 4 > len(data):
            raise Damaged("it ends early")
        name = bytes(data[at + 4 : at + 8])
        if crc32(data[at + 4 : end]) == int.from_bytes(data[end : end + 4]):
            yield name, data[at + 8 : end]
        elif name[:1].isupper() or name in (b"tRNS", b"eXIf"):  # other chunks do not bear on the pixels
            raise Damaged("a checksum is wrong")
        at = end + 4


def _samples(header: _Header, compressed: bytes) -> np.ndarray:
    from imagecodecs import deflate_decode

    channels = _CHANNELS[header.colour_type]
    passes = []
    for x, y, across, down in _ADAM7 if header.interlaced else ((0, 0, 1, 1),):
        rows, columns = len(range(y, header.height, down)), len(range(x, header.width, across))
        if rows and columns:
            size = rows * (1 + (columns * channels * header.depth + 7) // 8)
            passes.append((np.s_[y::down, x::across], _Header(columns, rows, *header[2:4]), size))
    total = sum(size for *_, size in passes)
    if total > _BEST_DEFLATE_RATIO * len(compressed):
        raise Damaged("it holds too few pixels")
    stream = np.frombuffer(deflate_decode(compressed, out=np.empty(total + 2**16, np.uint8).data), np.uint8)
    if len(stream) < total:
        raise Damaged("it holds too few pixels")
    if not header.interlaced:
        return _decode_pass(header, stream[:total])
    samples = np.empty((header.height, header.width, channels), np.uint16 if header.depth == 16 else np.uint8)
    for place, part, size in passes:
        samples[place], stream = _decode_pass(part, stream[:size]), stream[size:]
    return samples


def _decode_pass(header: _Header, stream: np.ndarray) -> np.ndarray:
    from imagecodecs import deflate_encode, png_decode

    width, height, depth = header[:3]
    channels, lines = _CHANNELS[header.colour_type], stream.reshape(height, -1)
    highest = lines[:, 0].max()
    if highest > _PAETH:
        raise Damaged("a row has an unknown filter")
    if highest > _UP or (depth * channels > 8 and (lines[:, 0] == _SUB).any()):
        plain = header._replace(colour_type=_GREY) if header.colour_type == _PALETTE else header
        decoded = png_decode(b"".join(_container(plain, deflate_encode(cast(bytes, stream), level=0))))
        return (decoded >> (8 - depth) if depth < 8 else decoded).reshape(height, width, channels)
    rows = _unfiltered(lines)
    if depth == 1:
        return np.unpackbits(rows, axis=1, count=width)[..., None]
    if depth < 8:
        shifts = np.arange(8 - depth, -1, -depth, dtype=np.uint8)
        return (rows[..., None] >> shifts & (2**depth - 1)).reshape(height, -1, 1)[:, :width]
    return rows.view(f">u{depth // 8}").reshape(height, width, channels)


def _unfiltered(lines: np.ndarray) -> np.ndarray:
    """Rows under the filters that need no loop over pixels: None, Up, and Sub with a byte to the pixel."""
    from imagecodecs import delta_decode

    filters, rows = lines[:, 0], lines[:, 1:].copy()
    if (across := filters == _SUB).all():
        return np.asarray(delta_decode(rows, axis=1, out=rows))
    if across.any():
        rows[across] = delta_decode(rows[across], axis=1)
    for row in (np.flatnonzero(filters[1:] == _UP) + 1).tolist():
        rows[row] += rows[row - 1]
    return rows


def write(file: BinaryIO, image: Image) -> None:
    """Write a 2-D image of bool, uint8 or uint16."""
    from isal.isal_zlib import compress

    array, (height, width) = image.array, image.shape
    if array.dtype == bool:
        rows, depth = np.packbits(array, axis=1), 1
    else:
        rows = np.ascontiguousarray(array, array.dtype.newbyteorder(">")).reshape(height, -1).view(np.uint8)
        depth = 8 * array.itemsize
    lines = np.empty((height, 1 + rows.shape[1]), np.uint8)
    lines[:, 0], lines[0, 1:] = _UP, rows[0]
    np.subtract(rows[1:], rows[:-1], out=lines[1:, 1:])
    colour_type = {3: _RGB, 4: _RGBA}[array.shape[-1]] if image.colour else _GREY
    compressed = compress(lines.data, 1)
    file.writelines(_container(_Header(width, height, depth, colour_type), compressed, labels=image.labels))


def _container(header: _Header, compressed: bytes | bytearray, *, labels: bool = False) -> Iterator[bytes | memoryview]:
    from isal.isal_zlib import crc32

    body = memoryview(compressed)
    chunks = [
        (b"IHDR", struct.pack(">IIBBBBB", *header[:4], 0, 0, 0)),
        *([(b"tEXt", _LABELS)] if labels else []),
        *[(b"IDAT", body[at : at + _CHUNK_BYTES]) for at in range(0, len(body), _CHUNK_BYTES)],
        (b"IEND", b""),
    ]
    yield SIGNATURE
    for name, content in chunks:
        yield len(content).to_bytes(4) + name
        yield content
        yield crc32(content, crc32(name)).to_bytes(4)
