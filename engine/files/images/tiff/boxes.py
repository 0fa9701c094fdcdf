"""Decoding a box of a page, from only the tiles, strips or bytes that it touches."""

from collections.abc import Sequence
from itertools import product
from typing import Any

import numpy as np

from ....kernel.runtime.cancellation import check_cancelled
from ..description import ANY_BOX, Sides
from ..raw_pixels import read_box

_JPEG_COMPRESSIONS = (6, 7, 33007, 34892)


def page_chunks(page: Any) -> Sides:
    """The sides of what is decoded as one in a page."""
    return ANY_BOX if page.is_final else _segment_sides(page)


def _segment_sides(page: Any) -> Sides:
    if page.is_tiled:
        return page.tiledepth, page.tilelength, page.tilewidth
    return 1, page.rowsperstrip, page.imagewidth


def read_plain_box(page: Any, start: int, layers: Sequence[int], rows: range, columns: range) -> np.ndarray:
    """Like `decode_box`, for uncompressed pixels that lie in one piece from the byte `start` on."""
    apart, depth, height, width, samples = page.keyframe.shaped
    shape, dtype = (apart * depth, height, width, samples), page.keyframe.dtype.newbyteorder(page.parent.byteorder)
    boxes = [(range(layer, layer + 1), rows, columns, range(samples)) for layer in layers]
    found = [read_box(page.parent.filehandle, start, shape, dtype, box) for box in boxes]
    return found[0] if len(found) == 1 else np.concatenate(found)


def decode_box(page: Any, layers: Sequence[int], rows: range, columns: range) -> np.ndarray:
    """Decode a box, with the axes (layer, row, column, sample).

    Nearly every page has one layer. It has more if it is a volume, or keeps its samples apart.
    """
    form = page.keyframe
    _, depth, height, width, samples = form.shaped
    thick, tall, wide = _segment_sides(form)
    slabs, down, across = -(-depth // thick), -(-height // tall), -(-width // wide)
    wanted: dict[int, list[tuple[int, int]]] = {}  # for each slab of segments: a layer within it, and where that goes
    for target, layer in enumerate(layers):
        sample, plane = divmod(layer, depth)
        wanted.setdefault(sample * slabs + plane // thick, []).append((plane % thick, target))

    pixels = np.empty((len(layers), len(rows), len(columns), samples), form.dtype)
    for slab, row, column in product(wanted, _touched(rows, tall), _touched(columns, wide)):
        check_cancelled()
        segment = _decode_segment(page, (slab * down + row) * across + column)
        (from_rows, to_rows), (from_columns, to_columns) = _shared(rows, row, tall), _shared(columns, column, wide)
        for own, target in wanted[slab]:
            found = form.nodata if segment is None else segment[own, from_rows, from_columns]
            pixels[target, to_rows, to_columns] = found
    return pixels


def _touched(span: range, side: int) -> range:
    """The numbers of the segments that a span touches along one axis."""
    return range(span.start // side, (span.stop - 1) // side + 1)


def _shared(span: range, number: int, side: int) -> tuple[slice, slice]:
    """What a span shares with a segment, counted within the segment and within the span."""
    origin = number * side
    start, stop = max(span.start, origin), min(span.stop, origin + side)
    return slice(start - origin, stop - origin), slice(start - span.start, stop - span.start)


def _decode_segment(page: Any, index: int) -> np.ndarray | None:
    """A tile or strip, or None for one that the file leaves out."""
    form, file = page.keyframe, page.parent.filehandle
    start, length = page.dataoffsets[index], page.databytecounts[index]
    if not start or not length:
        return None
    file.seek(start)
    data = file.read(length)
    is_jpeg = form.compression in _JPEG_COMPRESSIONS
    tables = {"jpegtables": page.jpegtables, "jpegheader": form.jpegheader} if is_jpeg else {}
    return form.decode(data, index, **tables)[0]
