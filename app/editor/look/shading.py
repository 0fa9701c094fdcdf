"""From pixel values to screen colours: display ranges, label colours, and shrinking that keeps thin details."""

from functools import cache
from math import ceil, sqrt
from typing import Literal, NamedTuple

import numpy as np
from PySide6.QtGui import QImage

from ....engine.values.image import Image, Kind

NAN_COLOUR = (200, 60, 200)
_SAMPLE_SIZE = 2**16
_DIM = 128
_LABEL_COLOURS = 4181  # a Fibonacci number, after which the golden-angle hues all but repeat

Pooling = Literal["mean", "max", "min"]


class Levels(NamedTuple):
    """The values shown as black and as white."""

    low: float
    high: float


def sample(array: np.ndarray) -> np.ndarray:
    """The finite values on an even lattice of pixels."""
    if array.size > _SAMPLE_SIZE:
        rows = array if array.ndim == 2 else array.reshape(-1, array.shape[-2] * array.shape[-1])
        step = ceil(sqrt(array.size / _SAMPLE_SIZE)) | 1
        step += 2 * (step % 3 == 0)  # or it would meet one channel of three
        array = rows[:: min(step, max(1, len(rows) // 16)), :: min(step, max(1, rows.shape[1] // 16))]
    values = array.ravel()
    return values[np.isfinite(values)] if values.dtype.kind == "f" else values


def extremes(array: np.ndarray) -> Levels:
    """The least and the greatest finite value."""
    low, high = float(array.min()), float(array.max())
    if not np.isfinite([low, high]).all():
        finite = np.isfinite(array)
        low, high = float(array.min(where=finite, initial=np.inf)), float(array.max(where=finite, initial=-np.inf))
    return Levels(low, high) if low <= high else Levels(0, 1)


def automatic_levels(array: np.ndarray) -> Levels:
    """A display range: 0 to 255 for an 8-bit image that is not dim, else the span of its values without outliers."""
    if array.dtype == bool:
        return Levels(0, 1)
    low, high = extremes(array)
    if low == high:
        return Levels(0, 255) if array.dtype == np.uint8 and high > 1 else Levels(min(low, 0), max(high, 0) or 1)
    if len(values := sample(array)) >= 1000:
        first, last = (float(v) for v in np.quantile(values, (0.0005, 0.9995), method="nearest"))
        if first < last:
            reach = 2 * (last - first)
            low, high = first if first - low > reach else low, last if high - last > reach else high
            if array.dtype == np.uint8 and high < _DIM:
                high = last
    if array.dtype == np.uint8:
        return Levels(0, 255 if high >= _DIM else high)
    return Levels(low, high)


def pooling_for(array: np.ndarray, kind: Kind, levels: Levels) -> Pooling:
    """How to shrink an image without losing what stands out from its background."""
    if kind == "labels":
        return "max"
    if kind == "colour" or len(values := sample(array)) == 0:
        return "mean"
    share = (values / 2 - levels.low / 2) / (levels.high / 2 - levels.low / 2 or 1)
    return "max" if (share < 0.2).mean() > 0.88 else "min" if (share > 0.8).mean() > 0.88 else "mean"


def shrink(plane: np.ndarray, factor: int, pooling: Pooling) -> np.ndarray:
    """One pixel for each block of `factor` by `factor`. The mean of a binary image is its share of objects."""
    if factor == 1:
        return plane
    combine = {"mean": np.add, "max": np.fmax, "min": np.fmin}[pooling]
    dtype = plane.dtype if pooling != "mean" else np.float32 if plane.dtype.itemsize <= 2 else np.float64
    with np.errstate(all="ignore"):
        for axis in (0, 1):
            lines = plane.swapaxes(0, axis)
            pooled = lines[::factor].astype(dtype, order="K")
            for start in range(1, min(factor, len(lines))):
                part = lines[start::factor]
                combine(pooled[: len(part)], part, out=pooled[: len(part)])
            if pooling == "mean":
                pooled[:-1] /= factor
                pooled[-1] /= (len(lines) - 1) % factor + 1
            plane = pooled.swapaxes(0, axis)
    return plane


@cache
def _label_palette() -> np.ndarray:
    from ....engine.kernel.pixels.label_colours import label_colours

    return np.concatenate([np.zeros((1, 3), np.uint8), label_colours(np.arange(_LABEL_COLOURS))])


def packed(colours: np.ndarray) -> np.ndarray:
    """RGB bytes as opaque RGBA, in one 32-bit number each. Looking these up is several times faster."""
    return np.concatenate([colours, np.full((len(colours), 1), 255, np.uint8)], axis=1).view(np.uint32)[:, 0]


@cache
def _packed_label_palette() -> np.ndarray:
    return packed(_label_palette()[1:])


def packed_label_colours(labels: np.ndarray) -> np.ndarray:
    """The colour of each label as `packed` gives it. The background is not told apart."""
    if labels.size and not 0 <= labels.min() <= labels.max() < _LABEL_COLOURS:
        labels = labels - labels // _LABEL_COLOURS * _LABEL_COLOURS if labels.itemsize > 1 else labels  # % is slow
    return _packed_label_palette().take(labels, mode="wrap")


def to_bytes(plane: np.ndarray, levels: Levels) -> np.ndarray:
    """Values mapped to 0…255."""
    if plane.dtype == bool:
        return (plane != 0).view(np.uint8) * np.uint8(255)
    if plane.dtype == np.uint8 and levels == (0, 255):
        return plane
    low, high = levels
    with np.errstate(all="ignore"):
        # Halves, since the width of a range of huge floats would overflow.
        scaled = np.multiply(plane, 0.5, dtype=np.float32 if plane.dtype.itemsize <= 2 else np.result_type(plane, 1.0))
        scaled -= low / 2
        scaled /= (high / 2 - low / 2) / 255 or 1e-30
        scaled += 0.5
        return np.clip(scaled, 0, 255, out=scaled).astype(np.uint8)


def shade(plane: np.ndarray, kind: Kind, levels: Levels) -> np.ndarray:
    """Screen pixels: `uint8`, grey or with red, green and blue on a last axis."""
    if kind == "labels":
        index = (plane.astype(np.int64, copy=False) % _LABEL_COLOURS + 1) * (plane != 0)
        return _label_palette().take(index, axis=0)
    if plane.ndim == 3:
        plane = plane[..., :3] if plane.shape[-1] >= 3 else plane[..., 0]
    shown = to_bytes(plane, levels)
    if plane.dtype.kind == "f" and (unknown := np.isnan(plane)).any():
        shown = as_rgb(shown)
        shown[unknown if unknown.ndim == 2 else unknown.any(axis=-1)] = NAN_COLOUR
    return shown


def as_rgb(shown: np.ndarray) -> np.ndarray:
    return shown if shown.ndim == 3 else np.stack([shown] * 3, axis=-1)


def to_qimage(shown: np.ndarray) -> QImage:
    """A QImage, with pixels of its own, from grey, RGB or RGBA bytes."""
    shown = np.ascontiguousarray(shown)
    formats = QImage.Format
    height, width = shown.shape[:2]
    layout = formats.Format_Grayscale8
    if shown.ndim == 3:
        layout = formats.Format_RGB888 if shown.shape[2] == 3 else formats.Format_RGBA8888
    borrowed = QImage(shown.data, width, height, shown.nbytes // height, layout)
    alpha = layout == formats.Format_RGBA8888
    return borrowed.convertToFormat(formats.Format_ARGB32_Premultiplied if alpha else formats.Format_RGB32)


def plane_of(image: Image, index: int | None = None) -> np.ndarray:
    """The pixels of a 2-D image, or one slice of a volume: by default the middle one."""
    if image.ndim == 2:
        return image.array
    return image.array[image.shape[0] // 2 if index is None else min(index, image.shape[0] - 1)]
