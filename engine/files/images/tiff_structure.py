"""Checking that a TIFF file is whole. Left to itself, tifffile goes on with the pages and tags that it can find."""

import math
import struct
from collections.abc import Sequence
from typing import Any

import tifffile

from .raster import Damaged

_MOST_TAGS = 4096  # tifffile takes a directory with more for garbage
# The description, which tells channels from planes, the two resolutions and the palette.
_VITAL_TAGS = (270, 282, 283, 320)
_HEADER_BYTES = 8


def check_directories(tiff: tifffile.TiffFile) -> None:
    """Follow the chain of directories, one to a page, and refuse a file in which it breaks off or is circular."""
    form, size = tiff.tiff, tiff.filehandle.size
    offset = _number(tiff, 8 if form.is_bigtiff else 4, form.offsetformat)
    seen: set[int] = set()
    while offset:
        if offset in seen or offset + form.tagnosize > size:
            raise Damaged("some of its pages are missing")
        tag_count = _number(tiff, offset, form.tagnoformat)
        link = offset + form.tagnosize + tag_count * form.tagsize
        if tag_count > _MOST_TAGS or link + form.offsetsize > size:
            raise Damaged("some of its pages are missing")
        if not seen:
            _check_vital_tags(tiff, range(offset + form.tagnosize, link, form.tagsize))
        seen.add(offset)
        offset = _number(tiff, link, form.offsetformat)
    if not seen:
        raise Damaged("it has no pages")


def _number(tiff: tifffile.TiffFile, offset: int, layout: str) -> int:
    tiff.filehandle.seek(offset)
    return struct.unpack(layout, tiff.filehandle.read(struct.calcsize(layout)))[0]


def _check_vital_tags(tiff: tifffile.TiffFile, entries: range) -> None:
    """Refuse a directory in which the value of a vital tag lies beyond the end of the file."""
    form, file = tiff.tiff, tiff.filehandle
    for entry in entries:
        file.seek(entry)
        data = file.read(form.tagsize)
        code, kind = struct.unpack(form.tagformat1, data[:4])
        if code not in _VITAL_TAGS or kind not in tifffile.TIFF.DATA_FORMATS:
            continue
        count, value = struct.unpack(form.tagformat2, data[4:])
        length = count * struct.calcsize(tifffile.TIFF.DATA_FORMATS[kind])
        if length > form.offsetsize:  # a shorter value stands in the entry itself
            start = struct.unpack(form.offsetformat, value[: form.offsetsize])[0]
            if start < _HEADER_BYTES or start + length > file.size:
                raise Damaged("its description, scale or palette is missing")


def check_imagej_planes(tiff: tifffile.TiffFile) -> None:
    """Refuse an ImageJ file that holds fewer planes than its description counts."""
    promised = (tiff.imagej_metadata or {}).get("images", 1)
    found = sum(series.size for series in tiff.series) // max(1, tiff.pages.first.size)
    if isinstance(promised, int) and found < promised and not any(one.kind == "imagej" for one in tiff.series):
        raise Damaged("some of its pages are missing")


def check_pixel_data(tiff: tifffile.TiffFile, series: Sequence[Any]) -> None:
    """Refuse series whose pages are absent, or whose strips or tiles are too few or end beyond the file."""
    for one in series:
        if one.dataoffset is not None:
            ends = [one.dataoffset + one.nbytes]
        else:
            pages = list(one.pages)
            if any(page is None for page in pages):
                raise Damaged("some of its pages are missing, or in other files")
            if any(len(page.dataoffsets) < math.prod(page.keyframe.chunked) for page in pages):
                raise Damaged("it holds too few pixels")
            ends = [at + size for page in pages for at, size in zip(page.dataoffsets, page.databytecounts, strict=True)]
        if max(ends, default=0) > tiff.filehandle.size:
            raise Damaged("it ends early")
