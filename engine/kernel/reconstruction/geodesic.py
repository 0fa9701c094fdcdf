"""Reconstruction: a conditional dilation, or erosion, repeated until nothing changes.

The marker is first clipped to the mask. The element counts with its origin and without its heights, and a 2-D
element works on a volume plane by plane. A small job iterates the definition, which needs no compiler. Any other is
laid out for `propagation`, with its pixels mapped in order onto unsigned integers, and in reverse order for erosion,
so that one compiled loop for each width serves every pixel type in both directions.
"""

import math
import time
from collections.abc import Callable
from functools import lru_cache, partial
from typing import TypeVar, cast

import numpy as np

from ...errors import MorphloomError
from ..elements.element import Element
from ..erosion import morphology
from ..pixels import pointwise
from ..pixels.bits import Bits, Pixels, packed, unpacked
from ..pixels.lattice import neutral_value
from ..runtime import buffers, compile_policy
from ..runtime.cancellation import check_cancelled
from ..runtime.remarks import report_algorithm
from ..runtime.threads import run_all, thread_count

P = TypeVar("P", np.ndarray, Bits, Pixels)

_BLOCK_BYTES = 64
_BAND_BYTES = 2**19
# Estimates of what iterating costs, for deciding whether to load the compiler.
_SECONDS_PER_PASS, _SECONDS_PER_BYTE, _PASSES_AT_A_TIME = 5e-5, 5e-10, 32


def reconstruct_by_dilation(marker: P, mask: P, element: Element) -> P:
    """Spread the marker's high values as far as the mask lets them."""
    return cast(P, _reconstruct(marker, mask, element, erosion=False))


def reconstruct_by_erosion(marker: P, mask: P, element: Element) -> P:
    """Spread the marker's low values as far as the mask lets them."""
    return cast(P, _reconstruct(marker, mask, element, erosion=True))


def fill_holes(image: P, element: Element) -> P:
    """Fill the basins that the element does not connect to the frame of its own axes."""
    return cast(P, _reconstruct(None, image, element, erosion=True))


def clear_border(image: P, element: Element) -> P:
    """Subtract what the element connects to the frame of its own axes."""
    if isinstance(image, np.ndarray) and image.dtype == bool:
        return cast(P, clear_border(Bits.pack(image), element).unpack())
    return cast(P, pointwise.subtract(image, _reconstruct(None, image, element, erosion=False)))


def _reconstruct(marker: Pixels | None, mask: Pixels, element: Element, erosion: bool) -> Pixels:
    """With no marker, the mask's own frame is the marker."""
    dtype = mask.dtype if marker is None else pointwise.common_dtype(marker, mask)
    if element.ndim > mask.ndim:
        raise MorphloomError("A 3-D element needs a 3-D image.")
    pixels = math.prod(mask.shape)
    stay_packed = Bits in (type(marker), type(mask))
    if pixels == 0:
        return mask if stay_packed else np.empty(mask.shape, dtype)
    element = _flat_within(element, mask.shape)
    kernel_dtype = dtype if dtype.kind == "b" else np.dtype(f"u{dtype.itemsize}")
    expected_passes = max(_PASSES_AT_A_TIME, max(mask.shape) // 4)
    saving = expected_passes * (_SECONDS_PER_PASS + _SECONDS_PER_BYTE * pixels * dtype.itemsize)
    while not compile_policy.worth_compiling("reconstruction.propagation", kernel_dtype, saving=saving, pixels=pixels):
        started, mask = time.perf_counter(), unpacked(mask)
        marker, stable = _iterate(
            _frame(mask, element.ndim, erosion) if marker is None else marker, mask, element, erosion
        )
        if stable:
            report_algorithm("iteration")
            return packed(marker) if stay_packed else marker
        saving = time.perf_counter() - started
    report_algorithm("sweeps and queue")
    if dtype.kind == "b":
        result = _binary(None if marker is None else packed(marker), packed(mask), element, erosion)
        return result if stay_packed else result.unpack()
    mask = unpacked(mask).astype(dtype, copy=False)
    return _grey(None if marker is None else unpacked(marker).astype(dtype, copy=False), mask, element, erosion)


@lru_cache(maxsize=32)
def _flat_within(element: Element, shape: tuple[int, ...]) -> Element:
    """The origin, and the members short enough to lead from one pixel of the image to another."""
    offsets = element.offsets[(abs(element.offsets) < shape[-element.ndim :]).all(axis=1)]
    return Element.from_offsets(np.vstack([offsets, np.zeros((1, element.ndim), int)]))


def _frame(mask: np.ndarray, axes: int, erosion: bool) -> np.ndarray:
    marker = mask.copy()
    marker[(..., *[slice(1, -1)] * axes)] = neutral_value(mask.dtype, maximum=not erosion)
    return marker


def _iterate(marker: Pixels, mask: np.ndarray, element: Element, erosion: bool) -> tuple[np.ndarray, bool]:
    """A few passes of the definition, and whether they reached stability."""
    step, clip = (morphology.erode, np.maximum) if erosion else (morphology.dilate, np.minimum)
    current = clip(unpacked(marker), mask)
    for _ in range(_PASSES_AT_A_TIME):
        check_cancelled()
        previous, current = current, clip(step(current, element), mask)
        if np.array_equal(previous, current):
            return current, True
    return current, False


class _Layout:
    """Two flat arrays of zeros, each with room for the image and enough gaps that no step leads from edge to edge."""

    def __init__(self, shape: tuple[int, ...], dtype: np.dtype, element: Element, erosion: bool, per_item: int) -> None:
        offsets = np.zeros((len(element), len(shape)), np.int64)
        offsets[:, -element.ndim :] = -element.offsets if erosion else element.offsets
        gaps = abs(offsets).max(axis=0)
        gaps[0], gaps[-1] = 0, -(-gaps[-1] // per_item)
        spaced = (gaps + shape).tolist()
        strides = [per_item * math.prod(spaced[axis:]) for axis in range(1, len(shape))]
        steps = offsets @ [*strides, 1]
        self._steps, self._packed = steps[steps != 0], per_item > 1
        block = 1 if self._packed else _BLOCK_BYTES // dtype.itemsize
        self._margin = int(abs(steps).max()) // (block * per_item) + 2
        start, size = self._margin * block, math.prod(spaced)
        length = 2 * start + -(-size // block) * block
        self._flat = [_aligned_zeros(length, dtype) for _ in range(2)]
        self.values, self.limit = (
            flat[start : start + size].reshape(spaced)[tuple(map(slice, shape))] for flat in self._flat
        )

    def propagate(self) -> None:
        from .propagation import propagate

        propagate(self._flat[0], self._flat[1], self._steps, self._margin, self._packed)


def _aligned_zeros(length: int, dtype: np.dtype) -> np.ndarray:
    """Each block then lies in one cache line."""
    spare = buffers.empty((length + _BLOCK_BYTES,), dtype)
    spare.fill(0)
    return spare[-spare.ctypes.data % _BLOCK_BYTES // dtype.itemsize :][:length]


def _copy_faces(source: np.ndarray, target: np.ndarray, axes: range) -> None:
    for axis in axes:
        np.moveaxis(target, axis, 0)[[0, -1]] = np.moveaxis(source, axis, 0)[[0, -1]]


def _binary(marker: Bits | None, mask: Bits, element: Element, erosion: bool) -> Bits:
    layout = _Layout(mask.words.shape, np.dtype(np.uint64), element, erosion, per_item=64)
    values, limit = layout.values, layout.limit
    flip = np.uint64(2**64 - 1 if erosion else 0)
    Bits.trimmed(np.bitwise_xor(mask.words, flip, out=limit), mask.shape)
    if marker is None:
        _copy_faces(limit, values, range(-element.ndim, -1))
        values[..., 0] |= limit[..., 0] & np.uint64(1)
        values[..., -1] |= limit[..., -1] & np.uint64(1 << (mask.shape[-1] - 1) % 64)
    else:
        np.bitwise_and(marker.words ^ flip, limit, out=values)
    layout.propagate()
    return Bits.trimmed(values ^ flip, mask.shape)


def _grey(marker: np.ndarray | None, mask: np.ndarray, element: Element, erosion: bool) -> np.ndarray:
    unsigned = np.dtype(f"u{mask.itemsize}")
    layout = _Layout(mask.shape, unsigned, element, erosion, per_item=1)
    values, limit, result = layout.values, layout.limit, buffers.empty(mask.shape, mask.dtype)
    sign = unsigned.type(0 if mask.dtype.kind == "u" else 1 << 8 * mask.itemsize - 1)
    flip = ~sign if erosion else sign

    def encode(band: slice) -> None:
        np.bitwise_xor(_ordered(mask[band]).view(unsigned), flip, out=limit[band])
        if marker is None and mask.dtype.kind == "f":
            # A pixel that nothing reaches keeps this value. The key 0, which suits integers, would read as NaN.
            unreached = np.array([neutral_value(mask.dtype, maximum=not erosion)], mask.dtype)
            values[band] = _ordered(unreached).view(unsigned) ^ flip
        elif marker is not None:
            keys = _ordered(marker[band]).view(unsigned)
            np.minimum(np.bitwise_xor(keys, flip, out=values[band]) if flip else keys, limit[band], out=values[band])

    def decode(band: slice) -> None:
        np.bitwise_xor(values[band], flip, out=result[band].view(unsigned))
        if mask.dtype.kind == "f":
            result[band] = _ordered(result[band]).view(mask.dtype)

    _by_bands(encode, mask)
    if marker is None:
        _copy_faces(limit, values, range(-element.ndim, 0))
    layout.propagate()
    _by_bands(decode, mask)
    return result


def _by_bands(work: Callable[[slice], None], image: np.ndarray) -> None:
    """Bands are small enough that temporaries stay in the cache."""
    height = max(1, len(image) * _BAND_BYTES // image.nbytes)
    starts = np.arange(0, len(image), height)

    def run(share: np.ndarray) -> None:
        for start in share.tolist():
            work(slice(start, start + height))

    run_all([partial(run, share) for share in np.array_split(starts, min(thread_count(), len(starts)))])


def _ordered(image: np.ndarray) -> np.ndarray:
    """Integers in the pixels' order. Negative floats count down, so their other bits flip; doing it twice undoes it."""
    if image.dtype.kind != "f":
        return image
    bits = image.view(f"i{image.itemsize}")
    keys = bits >> 8 * image.itemsize - 1
    keys &= np.iinfo(keys.dtype).max
    keys ^= bits
    return keys
