"""Collecting the pixels that lie under runs, from an image that is read tile by tile."""

import numpy as np

from ...kernel.pixels.label_runs import gathered
from ...values.image import Image
from .deferred import read
from .grid import Grid
from .patches import Spans


def _pixel_indices(starts: np.ndarray, lengths: np.ndarray) -> np.ndarray:
    """The index of every pixel of some runs, one run after another."""
    return np.repeat(starts - (np.cumsum(lengths) - lengths), lengths) + np.arange(lengths.sum())


def under_runs(image: Image, spans: Spans, grid: Grid) -> np.ndarray:
    """The values of a one-channel image under the runs, one run after another."""
    values = np.empty(spans.lengths.sum(), image.dtype)
    offsets = np.cumsum(spans.lengths) - spans.lengths
    for box, chosen in spans.by_tile(grid):
        own = spans.take(chosen)
        lengths = own.lengths.astype(np.int64)
        values[_pixel_indices(offsets[chosen], lengths)] = gathered(read(image, box).array, own.places(box), lengths)
    return values
