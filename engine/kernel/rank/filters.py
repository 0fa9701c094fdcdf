"""Rank filters: at each pixel, the rank-th largest of the values under a flat element.

The image is cut into tiles that carry their halo, so the methods know no border. Each takes such a tile and returns
the places where the window lies wholly on it. The cheapest for the pixel type and the window is chosen.
"""

from collections.abc import Callable
from functools import partial
from itertools import product
from math import prod
from typing import Literal, NamedTuple, get_args

import cv2
import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from ...errors import MorphloomError, did_you_mean
from ..elements.element import Element
from ..elements.window import Triple, Window, cut_out, overlap, triple, window_of
from ..erosion import morphology
from ..pixels.bits import Pixels, unpacked
from ..runtime import threads
from ..runtime.buffers import VECTOR_BYTES
from ..runtime.cancellation import cancel_flag, check_cancelled
from ..runtime.compile_policy import compiled_module, worth_compiling
from ..runtime.remarks import report_algorithm

RankBorder = Literal["nearest", "zero", "periodic"]

_BAND_PIXELS = 2**18
_BLURRED_BY_OPENCV = frozenset(map(np.dtype, ("uint8", "uint16", "int16", "float32")))


class _Method(NamedTuple):
    nanoseconds: float
    """For each pixel, roughly."""
    name: str
    select: Callable[[np.ndarray, Window, int], np.ndarray]
    tile: Triple
    module: str | None = None
    variant: str = ""


def median_filter(image: Pixels, element: Element, border: RankBorder = "nearest") -> np.ndarray:
    """The median under the element at each pixel. Of an even number of values, the upper of the middle two."""
    return rank_filter(image, element, (len(element) + 1) // 2, border)


def rank_filter(image: Pixels, element: Element, rank: int, border: RankBorder = "nearest") -> np.ndarray:
    """The value of a given rank under the element at each pixel.

    Rank 1 is the largest of the f(p + q), and rank `len(element)` the least.
    """
    image = unpacked(image)
    morphology.check_fit(image.shape, image.dtype, element)
    image = image.astype(image.dtype.newbyteorder("="), copy=False)
    window = _checked_window(element, rank, border)
    if not image.size:
        return image.copy()
    volume = image.reshape(triple(image.shape))
    method = _choose(triple(volume.shape), image.dtype, window, rank)
    report_algorithm(method.name)
    is_small_and_centred = (window.low, window.count) in (((0, -1, -1), 9), ((0, -2, -2), 25))
    if method.select is _by_opencv and is_small_and_centred and border == "nearest" and image.ndim == 2:
        return cv2.medianBlur(image, window.shape[1])  # it has this border itself, and tiles would only slow it
    result = np.empty(volume.shape, image.dtype)
    corners = list(product(*map(range, (0, 0, 0), volume.shape, method.tile)))

    def do_tile(corner: tuple[int, ...]) -> None:
        out = result[tuple(slice(start, start + side) for start, side in zip(corner, method.tile, strict=True))]
        tile = _gather(volume, np.add(corner, window.low), np.add(out.shape, window.shape) - 1, border)
        out[:] = method.select(tile, window, rank)
        check_cancelled()

    threads.run_all([partial(do_tile, corner) for corner in corners])
    return result.reshape(image.shape)


def _checked_window(element: Element, rank: int, border: str) -> Window:
    window = window_of(element)
    if window is None:
        raise MorphloomError("The element has no member, so there is nothing to rank. Give it at least one.")
    if window.heights is not None:
        raise MorphloomError("A rank filter takes a flat element. Use one without heights.")
    if not 1 <= rank <= window.count:
        raise MorphloomError(f"The rank must be from 1 to {window.count}, the element's number of members, not {rank}.")
    if border not in get_args(RankBorder):
        raise MorphloomError(f"There is no border '{border}'.{did_you_mean(border, get_args(RankBorder))}")
    return window


def _gather(volume: np.ndarray, corner: np.ndarray, shape: np.ndarray, border: RankBorder) -> np.ndarray:
    """A box of the volume, continued past its sides by the border rule."""
    tile = np.empty(shape, volume.dtype)
    if border == "zero":
        return cut_out(volume, triple(corner), tile, 0)
    target, source = zip(*map(overlap, corner.tolist(), tile.shape, volume.shape), strict=True)
    tile[target] = volume[source]
    places = [np.arange(start, start + length) for start, length in zip(corner, shape, strict=True)]
    places = [
        line % side if border == "periodic" else np.minimum(np.maximum(line, 0), side - 1)
        for line, side in zip(places, volume.shape, strict=True)
    ]
    for axis, inside in enumerate(target):
        for margin in (slice(inside.start), slice(inside.stop, None)):
            box = (*target[:axis], margin, *(slice(None),) * (2 - axis))
            if tile[box].size:
                z, y, x = (line[cut] for line, cut in zip(places, box, strict=True))
                tile[box] = (
                    volume[z[:, None, None], y[:, None], x] if axis == 2 else volume[z[:, None], y].take(x, axis=2)
                )
    return tile


def _choose(shape: Triple, dtype: np.dtype, window: Window, rank: int) -> _Method:
    count, chords = window.count, len(window.chords[1])
    band = _band(shape, window, _BAND_PIXELS)
    if rank in (1, count):
        return _Method(0, "erosion" if rank == count else "dilation", _by_extreme, shape)
    if dtype.kind == "b":
        return _Method(2 + 0.1 * chords, "chord sums", _by_counting, band)
    plain = _Method(20 + 8 * count, "partition", _by_partition, _band(shape, window, 2**20 // count, halos=0))
    side = window.shape[1]
    is_square_median = window.solid and window.shape == (1, side, side) and 2 * rank == count + 1
    if is_square_median and dtype in _BLURRED_BY_OPENCV and side <= (127 if dtype == np.uint8 else 5):
        plain = _Method(0.015 * count * dtype.itemsize if side <= 5 else 30, "opencv", _by_opencv, band)
    key = _key_dtype(dtype, count)
    radix = 0.5 + 0.06 * count * dtype.itemsize * key.itemsize
    tile = triple([min(max(3 * side, 96 if window.shape[0] == 1 else 24), 512) for side in window.shape])
    tile = triple([1 if window.shape[0] == 1 else tile[0], *tile[1:]])
    fast = min(
        _Method(radix, "radix selection", _by_radix, band, "rank.radix", key.name),
        _Method(30 + 3 * chords, "sliding order", _by_order, tile, "rank.sliding_order"),
        key=lambda method: method.nanoseconds,
    )
    saving = (plain.nanoseconds - fast.nanoseconds) * 1e-9 * prod(shape)
    worth = saving > 0 and worth_compiling(str(fast.module), fast.variant, saving=saving, pixels=prod(shape))
    return fast if worth else plain


def _band(shape: Triple, window: Window, pixels: int, halos: int = 3) -> Triple:
    """A tile of about so many pixels, in whole rows if they fit, and at least `halos` halos deep and high."""
    width = max(1, min(shape[2], pixels))
    depth = min(shape[0], max(1, halos * (window.shape[0] - 1)))
    height = min(shape[1], max(1, halos * (window.shape[1] - 1), pixels // (width * depth)))
    return max(depth, pixels // (width * height)), height, width


def _inner(tile: np.ndarray, window: Window) -> tuple[slice, ...]:
    return tuple(slice(side - reach + 1) for side, reach in zip(tile.shape, window.shape, strict=True))


def _by_extreme(tile: np.ndarray, window: Window, rank: int) -> np.ndarray:
    element = Element(window.matrix, (0, 0, 0))
    whole = morphology.dilate(tile, element.reflected()) if rank == 1 else morphology.erode(tile, element)
    return whole[_inner(tile, window)]


def _by_counting(tile: np.ndarray, window: Window, rank: int) -> np.ndarray:
    """The object pixels under a chord are the difference of two running sums. Wrapping sums keep that exact."""
    dtype = np.min_scalar_type(window.count)
    sums = np.zeros((*tile.shape[:2], tile.shape[2] + 1), dtype)
    np.cumsum(tile.view(np.uint8) != 0, axis=2, dtype=dtype, out=sums[..., 1:])
    depth, height, width = triple(np.subtract(tile.shape, window.shape) + 1)
    total = np.zeros((depth, height, width), dtype)
    for (z, y, x), length in zip(*window.chords, strict=True):
        check_cancelled()
        rows = sums[z : z + depth, y : y + height]
        total += rows[..., x + length : x + length + width]
        total -= rows[..., x : x + width]
    return total >= rank


def _by_partition(tile: np.ndarray, window: Window, rank: int) -> np.ndarray:
    values = np.ascontiguousarray(sliding_window_view(tile, window.shape)[..., window.matrix])
    values.partition(window.count - rank)
    return values[..., window.count - rank]


def _by_opencv(tile: np.ndarray, window: Window, _: int) -> np.ndarray:
    side = window.shape[1]
    inner = slice(side // 2, -(side // 2))
    planes = [cv2.medianBlur(plane, side)[inner, inner] for plane in tile]
    return planes[0][None] if len(planes) == 1 else np.stack(planes)


def _key_dtype(dtype: np.dtype, count: int) -> np.dtype:
    """Unsigned, and wide enough to count the members in too."""
    return np.dtype(f"u{max(dtype.itemsize, np.min_scalar_type(count).itemsize)}")


def _reordered(bits: np.ndarray, dtype: np.dtype, to_keys: bool) -> np.ndarray:
    """Between a pixel's bits and an unsigned key that has the pixel's order."""
    if dtype.kind == "u":
        return bits
    width = 8 * dtype.itemsize
    sign = bits.dtype.type(1 << (width - 1))
    if dtype.kind == "i":
        return bits ^ sign
    negative = (bits if to_keys else ~bits).view(f"i{dtype.itemsize}") >> (width - 1)
    return bits ^ (negative.view(bits.dtype) | sign)


def _flat_offsets(cells: np.ndarray, tile: np.ndarray) -> np.ndarray:
    return cells @ np.array([tile.shape[1] * tile.shape[2], tile.shape[2], 1])


def _by_radix(tile: np.ndarray, window: Window, rank: int) -> np.ndarray:
    unsigned = f"u{tile.dtype.itemsize}"
    keys = np.empty(tile.size + VECTOR_BYTES, _key_dtype(tile.dtype, window.count))
    keys[: tile.size] = _reordered(tile.view(unsigned), tile.dtype, to_keys=True).ravel()
    bits = int(keys[: tile.size].max()).bit_length()
    terms = _flat_offsets(window.cells, tile)
    count = tile.size - int(_flat_offsets(np.subtract(window.shape, 1), tile))
    compiled_module("rank.radix").select(keys, count, terms, rank, bits)
    chosen = keys[: tile.size].reshape(tile.shape)[_inner(tile, window)].astype(unsigned, copy=False)
    return _reordered(chosen, tile.dtype, to_keys=False).view(tile.dtype)


def _by_order(tile: np.ndarray, window: Window, rank: int) -> np.ndarray:
    values = tile.ravel()
    order = values.argsort(kind="stable" if values.itemsize <= 2 else None)  # for narrow types, a radix sort
    starts, lengths = window.chords
    chosen = np.zeros(np.subtract(tile.shape, window.shape) + 1, np.int64)
    slide = partial(compiled_module("rank.sliding_order").select, order, tile.shape[1], tile.shape[2])
    slide(_flat_offsets(starts, tile), np.ascontiguousarray(lengths), window.count - rank, chosen, cancel_flag())
    return values.take(chosen)
