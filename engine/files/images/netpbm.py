"""PBM, PGM, PPM and PAM, as text or binary. Libraries disagree on their scaling, so they are read here."""

import re
from typing import BinaryIO

import numpy as np

from ...values.image import ChannelInfo, Image
from .description import RGB, Position
from .limits import check_pixels
from .raster import Damaged, Raster, choose_frame, with_alpha_last

_NUMBER = re.compile(rb"(?:\s|#[^\r\n]*+)++(\d{1,12})")
_END_OF_HEADER = re.compile(rb"(?:#[^\r\n]*+)?\s")


def describe(file: BinaryIO) -> Position:
    """Describe a file from its header."""
    start = file.read(2**16)
    kind = start[1] - ord("0")
    width, height, channels, white, at = _arbitrary_header(start) if kind == 7 else _header(start, kind)
    dtype = np.dtype(bool if _is_binary(kind, start[:at]) else np.uint16 if white > 255 else np.uint8)
    rgb = channels > 2
    return Position(rows=height, columns=width, dtype=dtype, channels=RGB if rgb else (ChannelInfo(),), rgb=rgb)


def _is_binary(kind: int, header: bytes) -> bool:
    return kind in (1, 4) or (kind == 7 and b"BLACKANDWHITE" in header)


def read(file: BinaryIO, frame: int | None) -> Raster:
    """Decode a file of any of the seven kinds."""
    choose_frame(frame, 1)
    start = file.read(2**16)
    kind = start[1] - ord("0")
    width, height, channels, white, at = _arbitrary_header(start) if kind == 7 else _header(start, kind)
    check_pixels(width, height)
    if not 0 < white < 2**16 or not 0 < channels <= 4:
        raise Damaged("its header names no pixel type")
    file.seek(at)
    data, dtype = file.read(), np.dtype(">u2" if white > 255 else "u1")
    count = height * ((width + 7) // 8 if kind == 4 else width * channels)
    if kind > 3:
        # A program that writes text the Windows way ends the header with two bytes.
        skip = start[at - 1 : at + 1] == b"\r\n" and len(data) == count * dtype.itemsize + 1
        samples = np.frombuffer(data, dtype, min(count, len(data) // dtype.itemsize), skip)
    else:
        samples = _typed_samples(data, kind)[:count]
    if len(samples) < count:
        raise Damaged("it ends early")
    if kind == 4:
        samples = np.unpackbits(samples.reshape(height, -1), axis=1, count=width)
    if samples.max() > white:
        raise Damaged(f"a pixel is above its stated maximum of {white}")
    is_binary = _is_binary(kind, start[:at])
    raster = with_alpha_last(samples.astype(bool if is_binary else dtype).reshape(height, width, channels))
    raster.white, raster.zero_is_white = white, kind in (1, 4)
    if kind == 7 and channels > 2 and b"TUPLTYPE" not in start[:at]:
        raster.remarks.append(
            "it does not say what its channels are, and they were taken as red, green and blue. "
            "If OpenCV wrote it, the first is blue and the third red."
        )
    return raster


def _header(start: bytes, kind: int) -> tuple[int, int, int, int, int]:
    numbers, at = [0, 0, 1], 2
    for index in range(2 if kind in (1, 4) else 3):
        if (found := _NUMBER.match(start, at)) is None:
            raise Damaged("its header is incomplete")
        numbers[index], at = int(found[1]), found.end()
    if (found := _END_OF_HEADER.match(start, at)) is None:
        raise Damaged("its header is incomplete")
    return numbers[0], numbers[1], 3 if kind in (3, 6) else 1, numbers[2], found.end()


def _arbitrary_header(start: bytes) -> tuple[int, int, int, int, int]:
    header, end, _ = start.partition(b"ENDHDR\n")
    fields = dict(re.findall(rb"^(\w+)[ \t]+(\d{1,12})", header, re.MULTILINE))
    width, height, channels, white = (int(fields.get(name, 0)) for name in (b"WIDTH", b"HEIGHT", b"DEPTH", b"MAXVAL"))
    if not end:
        raise Damaged("its header is incomplete")
    return width, height, channels, white, len(header + end)


def _typed_samples(data: bytes, kind: int) -> np.ndarray:
    data = re.sub(rb"#[^\r\n]*", b"", data).rstrip(b"\x1a")
    if re.search(rb"[^\d\s]", data):
        raise Damaged("a pixel is not a number")
    if kind == 1:  # bits need no spaces between them
        return np.frombuffer(b"".join(data.split()), np.uint8) - ord("0")
    return np.fromstring(data, np.int64, sep=" ") if data.strip() else np.empty(0, np.int64)


def write(file: BinaryIO, image: Image, suffix: str) -> None:
    """Write a 2-D image of bool, uint8 or uint16, in the form that the suffix names or the next richer one."""
    array, (height, width) = image.array, image.shape
    if array.dtype == bool and not image.colour and suffix in (".pbm", ".pnm"):
        file.write(b"P4\n%d %d\n" % (width, height) + np.packbits(~array, axis=1).tobytes())
        return
    array = array * np.uint8(255) if array.dtype == bool else array
    file.write(b"P%d\n%d %d\n%d\n" % (6 if image.colour else 5, width, height, np.iinfo(array.dtype).max))
    file.write(array.astype(array.dtype.newbyteorder(">")).tobytes())
