"""The minimum or maximum of shifted copies of the image, one for each member."""

import numpy as np

from ..context import check_cancelled
from ..heights import moved
from ..lattice import bounds
from ..window import Window, overlap


def run(volume: np.ndarray, window: Window, maximum: bool) -> np.ndarray:
    result = np.full(volume.shape, bounds(volume.dtype)[not maximum], volume.dtype)
    for cell in window.cells:
        check_cancelled()
        target, source = zip(*map(overlap, cell + window.low, volume.shape, volume.shape), strict=True)
        seen = volume[source] if window.heights is None else moved(volume[source], window.heights[*cell], maximum)
        (np.maximum if maximum else np.minimum)(result[target], seen, out=result[target])
    return result
