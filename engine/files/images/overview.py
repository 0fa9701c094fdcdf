"""A small picture of a large image, from its pyramid or else from a subsample that is quick to decode."""

import math
from itertools import groupby, product

import numpy as np

from ...kernel.runtime.cancellation import check_cancelled
from ...values.image import Image
from .stored import FilePixels

_MOST_DECODED = 2**28  # pixels
_NARROWEST_READ = 256


def overview(image: Image, side: int, plane: int | None = None) -> Image:
    """Evenly spaced pixels of one plane, by default the middle one: at most `side` each way, with no pixel size."""
    if isinstance(image.stored, FilePixels):
        levels = [image.regridded(level) for level in image.stored.pyramid()]
        image = next((level for level in reversed(levels) if max(level.shape[-2:]) >= side), image)
    height, width = image.shape[-2:]
    chunks = (image.stored and image.stored.chunks) or (1, width)
    # Uncompressed pixels are best read by whole rows.
    tall, wide = chunks[-2], width if chunks[-1] == 1 else min(width, max(chunks[-1], _NARROWEST_READ))
    step = math.ceil(max(height, width) / side)
    rows, columns = np.arange(0, height, step), np.arange(0, width, step)
    reads = len(np.unique(rows // tall)) * len(np.unique(columns // wide))
    excess = reads * math.prod(chunks[:-2]) * tall * wide / _MOST_DECODED
    if excess > 1:
        factor = math.ceil(excess if wide >= width else math.sqrt(excess))
        rows, columns = _gathered(rows, tall, factor, height), _gathered(columns, wide, factor, width)

    plane = image.shape[0] // 2 if plane is None else plane
    planes = (slice(plane, plane + 1),) * (image.ndim - 2)
    pixels = np.empty((len(rows), len(columns), image.channel_count), image.dtype)
    for down, across in product(_by_chunk(rows, tall), _by_chunk(columns, wide)):
        check_cancelled()
        ys, xs = rows[down], columns[across]
        part = image.region((*planes, slice(ys[0], ys[-1] + 1), slice(xs[0], xs[-1] + 1)))
        pixels[down, across] = part.array.reshape(*part.shape[-2:], -1)[np.ix_(ys - ys[0], xs - xs[0])]
    small = pixels if image.colour else pixels[..., 0]
    return Image(small, colour=image.colour, labels=image.labels, channel_info=image.channel_info)


def _gathered(places: np.ndarray, chunk: int, factor: int, length: int) -> np.ndarray:
    """Places moved into the middle one of every `factor` chunks, which then stands for its neighbours too."""
    if chunk >= length:
        return places
    group, within = np.divmod(places, chunk * factor)
    return np.minimum((group * factor + factor // 2) * chunk + within // factor, length - 1)


def _by_chunk(places: np.ndarray, chunk: int) -> list[slice]:
    """The runs of rising places that lie in one chunk."""
    runs = [list(run) for _, run in groupby(range(len(places)), lambda index: places[index] // chunk)]
    return [slice(run[0], run[-1] + 1) for run in runs]
