"""JPEG, read strictly: left to itself, libjpeg fills in grey whatever a file lacks."""

import re
from collections.abc import Iterator
from io import BytesIO
from typing import BinaryIO

from . import pillow
from .description import Position
from .limits import check_pixels
from .raster import Damaged, Raster, choose_frame, exif_orientation

_FRAMES = set(range(0xC0, 0xD0)) - {0xC4, 0xC8, 0xCC}
_SCAN, _EXIF = 0xDA, 0xE1
_MARKER = re.compile(rb"\xff([^\x00\x01\xd0-\xd8\xff])")
# What cameras and scanners get wrong without harm to the picture, and layouts that only Pillow knows.
_HARMLESS = ("Invalid SOS parameters", "unknown JFIF revision", "Unknown Adobe color", "subsampling", "ICC marker")
_LONGEST_SLACK = 16


def describe(file: BinaryIO) -> Position:
    """Describe a JPEG file from its header."""
    return pillow.describe(file, "JPEG")


def read(file: BinaryIO, frame: int | None) -> Raster:
    """Decode a JPEG file, and refuse one that is incomplete."""
    choose_frame(frame, 1)
    data = file.read()
    segments = list(_segments(data))
    kind, header = next(((marker, data[a + 4 : b]) for marker, a, b in segments if marker in _FRAMES), (0, b""))
    if len(header) < 6:
        raise Damaged("it has no header")
    depth, height, width, channels = header[0], int.from_bytes(header[1:3]), int.from_bytes(header[3:5]), header[5]
    check_pixels(height, width)
    if kind < 0xC8 and height * width > 64 * 8 * len(data):  # Huffman codes spend a bit or more on each block
        raise Damaged("it holds too few pixels")
    if data.find(b"\xff\xd9", segments[-1][2]) < 0:
        raise Damaged("it ends early")
    # Stray bytes between the segments would end a strict decoding before the picture.
    clean = b"".join([b"\xff\xd8", *(data[a:b] for _, a, b in segments), data[segments[-1][2] :]])
    if depth == 8:
        raster = _decode(clean, channels)
    else:
        from imagecodecs import jpeg8_decode

        raster = Raster(jpeg8_decode(clean).reshape(height, width, -1))
    blocks = (data[a + 4 : b] for marker, a, b in segments if marker == _EXIF)
    raster.orientation = exif_orientation(next((block for block in blocks if block.startswith(b"Exif")), b""))
    return raster


def _segments(data: bytes) -> Iterator[tuple[int, int, int]]:
    """The marker, start and end of each segment, up to the header of the first scan."""
    at, marker = 2, 0
    while marker != _SCAN:
        if (found := _MARKER.search(data, at)) is None:
            raise Damaged("it ends early")
        marker, at = found[1][0], found.end() + int.from_bytes(data[found.end() : found.end() + 2])
        yield marker, found.start(), at


def _decode(data: bytes, channels: int) -> Raster:
    from simplejpeg import decode_jpeg

    try:
        return Raster(decode_jpeg(data, "GRAY" if channels == 1 else "RGB", fastdct=False, fastupsample=False))
    except ValueError as error:
        message = str(error)
        if not any(words in message for words in _HARMLESS) and not _is_padded(data, message):
            raise Damaged(message.removeprefix("Corrupt JPEG data: ")) from error
    return pillow.read(BytesIO(data), None, "JPEG")


def _is_padded(data: bytes, message: str) -> bool:
    """Whether left-over bytes are padding, rather than picture data that a damaged stream never reached."""
    if (found := re.search(r"(\d+) extraneous bytes before marker 0xd9", message)) is None:
        return False
    end = data.rindex(b"\xff\xd9")
    return int(found[1]) <= _LONGEST_SLACK or len(set(data[end - int(found[1]) : end])) == 1
