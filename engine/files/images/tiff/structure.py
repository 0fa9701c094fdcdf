"""Checking that a TIFF file is whole. Left to itself, tifffile goes on with the pages and tags that it can find."""

import math
import struct
from typing import Any

import tifffile

from ....errors import MorphloomError
from ..raster import Damaged

_MOST_TAGS = 4096  # tifffile takes a directory with more for garbage
_VITAL_TAGS = {
    *(270, 282, 283, 320),  # the description, which tells channels from planes; the two resolutions; the palette
    *(33560, 33628, 33629, 34361, 34412, 50839, 51123),  # Olympus, MetaMorph, FluoView, LSM, ImageJ, Micro-Manager
    *(34118, 34682, 34683, 50431, 65009, 65010, 65011),  # Zeiss SEM, FEI, TESCAN, DigitalMicrograph
}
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


def check_contiguous_data(series: Any) -> None:
    """Refuse a series whose pixels lie in one block, if that ends beyond the file."""
    if series.dataoffset + series.nbytes > series.keyframe.parent.filehandle.size:
        raise Damaged("it ends early")


def check_page(page: Any) -> Any:
    """Give back a page, unless it is absent, or its strips or tiles are too few or end beyond the file."""
    if page is None or page.dataoffsets == (0,):  # the latter is how tifffile marks one of Micro-Manager's as lost
        raise MorphloomError(
            "Some of its planes are missing: the acquisition was stopped, or the file is truncated, or another file "
            "of its set is not in the folder. Copy the whole set, or choose another 'frame' or 'position'."
        )
    if len(page.dataoffsets) < math.prod(page.keyframe.chunked):
        raise Damaged("it holds too few pixels")
    ends = (start + size for start, size in zip(page.dataoffsets, page.databytecounts, strict=True))
    if max(ends, default=0) > page.parent.filehandle.size:
        raise Damaged("it ends early")
    return page


def check_last_page(series: Any) -> None:
    """Refuse a series that is cut off at its end, whichever of its pages are wanted."""
    if series.dataoffset is not None:
        check_contiguous_data(series)
    elif (page := series[len(series) - 1]) is not None:
        check_page(page)
