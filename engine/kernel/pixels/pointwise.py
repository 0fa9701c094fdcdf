"""The lattice operations, pixel by pixel.

Arrays give a new array. Where all the images are binary and one is packed, the result is packed too.
"""

import math
from collections.abc import Sequence
from typing import Any, overload

import cv2
import numpy as np

from ...errors import MorphloomError, did_you_mean
from ..elements.window import cut_out, triple
from ..runtime import buffers
from ..runtime.threads import run_in_parts
from .bits import Bits, Pixels, packed, unpacked
from .lattice import Border, bounds

_SATURATED_BY_OPENCV = frozenset(map(np.dtype, ("uint8", "int8", "uint16", "int16")))
_PIXELS_WORTH_A_THREAD = 2**20


def common_dtype(*images: Pixels) -> np.dtype:
    """The pixel type that holds all the images exactly. Refuses mixed sizes, and types that have no such promotion."""
    shape, dtype = images[0].shape, images[0].dtype
    for image in images[1:]:
        if image.shape != shape:
            sizes = " and ".join(" × ".join(map(str, sides)) for sides in (shape, image.shape))
            raise MorphloomError(f"The images differ in size: {sizes}. Give images of one size.")
        if image.dtype != dtype:
            dtype = _promoted(dtype, image.dtype)
    return dtype


def _promoted(a: np.dtype, b: np.dtype) -> np.dtype:
    if "b" in (a.kind, b.kind):
        grey = b if a.kind == "b" else a
        raise MorphloomError(
            f"One image is binary and another is grey ({grey}). Threshold the grey one, or convert the binary one."
        )
    both = np.promote_types(a, b)
    if both.kind == "f" and any(dtype.kind != "f" and dtype.itemsize == 8 for dtype in (a, b)):
        raise MorphloomError(f"No pixel type holds both {a} and {b} exactly. Convert one image to the other's type.")
    return both


def alike(*images: Pixels) -> list[np.ndarray]:
    """The images as arrays of their common type, copied only where needed."""
    dtype = common_dtype(*images)
    return [unpacked(image).astype(dtype, copy=False) for image in images]


def _words(*images: Pixels) -> list[np.ndarray] | None:
    """The images' words if one is packed already: packing the rest costs less than unpacking it."""
    if Bits not in map(type, images):
        return None
    common_dtype(*images)
    return [packed(image).words for image in images]


def _blank(model: np.ndarray) -> np.ndarray:
    return buffers.empty(model.shape, model.dtype)


def _fold(operation: np.ufunc, arrays: Sequence[np.ndarray]) -> np.ndarray:
    result = operation(arrays[0], arrays[-1], out=_blank(arrays[0]))
    for array in arrays[1:-1]:
        operation(result, array, out=result)
    return result


def _extreme(images: Sequence[Pixels], on_words: np.ufunc, on_values: np.ufunc) -> Pixels:
    if not images:
        raise MorphloomError("Give at least one image.")
    if words := _words(*images):
        return Bits(_fold(on_words, words), images[0].shape)
    return _fold(on_values, alike(*images))


@overload
def infimum(*images: np.ndarray) -> np.ndarray: ...
@overload
def infimum(*images: Pixels) -> Pixels: ...
def infimum(*images: Pixels) -> Pixels:
    """The least of the images' values at each pixel."""
    return _extreme(images, np.bitwise_and, np.minimum)


@overload
def supremum(*images: np.ndarray) -> np.ndarray: ...
@overload
def supremum(*images: Pixels) -> Pixels: ...
def supremum(*images: Pixels) -> Pixels:
    """The greatest of the images' values at each pixel."""
    return _extreme(images, np.bitwise_or, np.maximum)


@overload
def invert(image: np.ndarray) -> np.ndarray: ...
@overload
def invert(image: Pixels) -> Pixels: ...
def invert(image: Pixels) -> Pixels:
    """Reverse the order of the values. top − f for unsigned integers, −1 − f for signed ones, −f for floats."""
    if isinstance(image, Bits):
        return Bits.trimmed(~image.words, image.shape)
    return (np.negative if image.dtype.kind == "f" else np.invert)(image, out=_blank(image))


@overload
def subtract(a: np.ndarray, b: np.ndarray) -> np.ndarray: ...
@overload
def subtract(a: Pixels, b: Pixels) -> Pixels: ...
def subtract(a: Pixels, b: Pixels) -> Pixels:
    """Subtract at each pixel, saturating at the ends of the type. Equal infinities give 0."""
    if words := _words(a, b):
        return Bits(words[0] & ~words[1], a.shape)
    a, b = alike(a, b)
    if a.dtype.kind == "b":
        return a > b
    if a.dtype.kind == "f":
        return _subtract_floats(a, b)
    if a.dtype in _SATURATED_BY_OPENCV and a.size > 4:  # OpenCV reads up to four values as a scalar
        rows = a.reshape(len(a), -1)
        return cv2.subtract(rows, b.reshape(rows.shape), _blank(rows)).reshape(a.shape)
    if a.dtype.kind == "u":
        result = np.maximum(a, b)
    else:
        bottom, top = bounds(a.dtype)
        result = np.clip(a, np.maximum(b, 0) + bottom, np.minimum(b, 0) + top)
    result -= b
    return result


def _subtract_floats(a: np.ndarray, b: np.ndarray) -> np.ndarray:
    with np.errstate(over="ignore", invalid="ignore"):
        result = np.subtract(a, b, out=_blank(a))
    if result.size and np.isnan(result.min()):
        result[a == b] = 0
    return result


def threshold(image: Pixels, low: Any, high: Any = math.inf) -> np.ndarray:
    """Mark the pixels where low ≤ f ≤ high. A bound is a number or an image."""
    image = unpacked(image)
    result = _within(image, low, above=True)
    if isinstance(high, Pixels) or high != math.inf:
        result &= _within(image, high, above=False)
    return result


def _within(image: np.ndarray, bound: Any, above: bool) -> np.ndarray:
    compare = np.greater_equal if above else np.less_equal
    if isinstance(bound, Pixels) and bound.ndim:
        return compare(*alike(image, bound))
    bound = bound.item() if isinstance(bound, np.generic | np.ndarray) else bound
    if bound != bound:
        raise MorphloomError("A threshold must be a number, not NaN.")
    bottom, top = bounds(image.dtype)
    if bound < bottom or bound > top:
        return np.full(image.shape, (bound < bottom) == above)
    return compare(image, _nearest_inside(bound, image.dtype, above))


def _nearest_inside(bound: float, dtype: np.dtype, above: bool) -> Any:
    """The first value of the pixel type at or beyond the bound, so that comparing in that type is exact."""
    if dtype.kind != "f":
        return dtype.type(math.ceil(bound) if above else math.floor(bound))
    with np.errstate(over="ignore"):
        value = dtype.type(bound if abs(bound) < 2**1024 - 2**970 else math.inf if bound > 0 else -math.inf)
        if float(value) < bound if above else float(value) > bound:
            return np.nextafter(value, dtype.type(math.inf if above else -math.inf))
    return value


def toggle(image: Pixels, low: Pixels, high: Pixels) -> np.ndarray:
    """Move each pixel to the nearer of two images: `low` where f − low ≤ high − f, and `high` elsewhere."""
    image, low, high = alike(image, low, high)
    return np.where(subtract(image, low) <= subtract(high, image), low, high)


def frame(image: Pixels, axes: int = 3) -> np.ndarray:
    """An image of the frame. The top value at both ends of the last few axes, the bottom value inside."""
    bottom, top = bounds(image.dtype)
    result = np.full(image.shape, bottom, image.dtype)
    for axis in range(image.ndim)[-axes:]:
        result[(slice(None),) * axis + (slice(0, 1),)] = top
        result[(slice(None),) * axis + (slice(-1, None),)] = top
    return result


def translate(image: Pixels, offset: Sequence[int], border: Border = "zero") -> np.ndarray:
    """Move an image.

    g(p) = f(p − offset), along the last axes. What comes in is 0, the bottom value (`neutral`), or wraps round.
    """
    image = unpacked(image)
    if len(offset) > image.ndim:
        raise MorphloomError("A 2-D image has no planes to move along. Give rows and columns only.")
    if border == "periodic":
        shifts = [step % max(side, 1) for step, side in zip(offset, image.shape[-len(offset) :], strict=True)]
        return np.roll(image, shifts, tuple(range(-len(offset), 0)))
    if border not in ("zero", "neutral"):
        raise MorphloomError(f"There is no border '{border}'.{did_you_mean(border, ('neutral', 'zero', 'periodic'))}")
    volume = image.reshape(triple(image.shape))
    fill = 0 if border == "zero" else bounds(image.dtype)[0]
    corner = triple([-step for step in offset], 0)
    return cut_out(volume, corner, np.empty(volume.shape, image.dtype), fill).reshape(image.shape)


def equal(a: Pixels, b: Pixels) -> bool:
    """Whether a = b at every pixel."""
    return _everywhere(np.equal, *(_words(a, b) or alike(a, b)))


def is_below(a: Pixels, b: Pixels) -> bool:
    """Whether a ≤ b at every pixel."""
    if words := _words(a, b):
        return not (words[0] & ~words[1]).any()
    return _everywhere(np.less_equal, *alike(a, b))


def _everywhere(compare: np.ufunc, a: np.ndarray, b: np.ndarray) -> bool:
    """In bands, so that a loop's test for stability mostly ends at the first."""
    band = max(1, len(a) * 2**18 // max(a.size, 1))
    return all(compare(a[start : start + band], b[start : start + band]).all() for start in range(0, len(a), band))


def compared(relation: np.ufunc, pixels: np.ndarray, other: Any) -> np.ndarray:
    """Where a NumPy comparison holds between pixels and other pixels or a number. The cores share a large image."""
    if np.ndim(other) or pixels.size < 2 * _PIXELS_WORTH_A_THREAD:
        return relation(pixels, other)
    result = buffers.empty(pixels.shape, np.dtype(bool))

    def compare_rows(first: int, last: int) -> None:
        relation(pixels[first:last], other, out=result[first:last])

    run_in_parts(compare_rows, len(pixels), pixels.size // _PIXELS_WORTH_A_THREAD)
    return result
