"""The distance transform in tiles.

Each tile's margin grows until it is wider than every distance found in the tile. Where the background is too far for
that, the transform goes axis by axis instead, over strips that run through the whole image.
"""

from __future__ import annotations

from collections.abc import Callable
from math import ceil, prod

import numpy as np

from ...kernel.segment import euclidean
from ...values.analysis_inputs import relative_spacing, spacing
from ...values.image import Image
from .deferred import Spilled, read
from .grid import Box, Grid, grown, sides, tile_shape, whole, within
from .jobs import Job, rule
from .tiler import Tiler

_FIRST_RADIUS, _GROWTH = 24, 3
_MOST_TILES_IN_A_WINDOW = 9
_BYTES_PER_PIXEL = 12
_LEAST_CHUNK_LENGTH = 256


class _TooFar(Exception):
    """A tile's nearest background lies beyond the largest window."""


@rule("distance_transform")
def _distance(job: Job, image: Image, metric: str, border: str, calibrated: bool, in_pixel_widths: bool) -> Image:
    tiler, node, shape = job.tiler, job.node, image.shape
    image, scaled = tiler.ready(image), metric == "euclidean" and calibrated
    steps = relative_spacing(image) if scaled else (1.0,) * image.ndim
    unit = spacing(image)[-1] if scaled and not in_pixel_widths else 1.0
    most_pixels = tiler.working_memory // (tiler.threads * _BYTES_PER_PIXEL)
    if metric != "chessboard":
        most_pixels = min(most_pixels, _MOST_TILES_IN_A_WINDOW * tiler.tile_pixels)

    def distances(box: Box) -> np.ndarray:
        radius = min(_FIRST_RADIUS, max(sides(box)))
        while True:
            window = grown(box, [ceil(radius / step) for step in steps], shape)
            if prod(sides(window)) > most_pixels:
                raise _TooFar
            found = node(image=read(image, window)).array[within(box, window)]
            if found.max() < radius * unit * (1 - 1e-6) or window == whole(shape):
                return found
            radius *= _GROWTH

    try:
        return job.image(tiler.filled(shape, job.sample, distances))
    except _TooFar:
        if metric == "chessboard":
            raise tiler.refusal("The objects are too wide for tiles", prod(shape) * _BYTES_PER_PIXEL) from None
    return job.image(_axis_by_axis(tiler, image, steps if metric == "euclidean" else None, border == "zero", unit))


def _axis_by_axis(tiler: Tiler, image: Image, steps: tuple[float, ...] | None, framed: bool, unit: float) -> Spilled:
    """The Euclidean distances for these steps, or without any the city-block ones."""
    shape, source = image.shape, image

    def spread(values: np.ndarray, axis: int) -> np.ndarray:
        values = np.where(values, np.inf, 0.0) if axis == 0 else values
        values = np.pad(values, [(int(framed and k == axis),) * 2 for k in range(len(shape))])
        values = euclidean.spread_squares(values, axis, steps[axis]) if steps else _spread_steps(values, axis)
        if framed:
            values = values.take(range(1, shape[axis] + 1), axis)
        if axis < len(shape) - 1:
            return values
        distances = (np.sqrt(values) if steps else values).astype(np.float32)
        return np.multiply(distances, unit, out=distances)

    for axis in range(len(shape) - 1):
        source = Image(_along(tiler, source, axis, spread, np.dtype(np.float64)))
    return _along(tiler, source, len(shape) - 1, spread, np.dtype(np.float32))


def _along(
    tiler: Tiler, source: Image, axis: int, spread: Callable[[np.ndarray, int], np.ndarray], dtype: np.dtype
) -> Spilled:
    """One pass over strips that are whole along an axis."""
    shape = source.shape
    across = tile_shape((*shape[:axis], 1, *shape[axis + 1 :]), max(tiler.tile_pixels // shape[axis], 1))
    strip, chunks = ((*across[:axis], side, *across[axis + 1 :]) for side in (shape[axis], _LEAST_CHUNK_LENGTH))
    result = tiler.blank(shape, Image(np.zeros((1,) * len(shape), dtype)), chunks)

    def work(box: Box) -> None:
        result.array[box] = spread(read(source, box).array, axis)

    tiler.map(work, Grid(shape, strip).boxes)
    return result


def _spread_steps(values: np.ndarray, axis: int) -> np.ndarray:
    """For each pixel, the least of a value in its line plus the steps to that value."""
    lines = np.moveaxis(values, axis, -1)
    places = np.arange(lines.shape[-1])
    forward = np.minimum.accumulate(lines - places, axis=-1) + places
    backward = np.minimum.accumulate((lines + places)[..., ::-1], axis=-1)[..., ::-1] - places
    return np.moveaxis(np.minimum(forward, backward), -1, axis)
