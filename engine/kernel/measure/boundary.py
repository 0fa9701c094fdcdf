"""Measures that count small configurations on the boundaries of objects numbered 1 to `count`.

The perimeter is Crofton's: the mean over directions of how often parallel lines leave the object, times their
distance apart. The Euler number adds up the vertices, edges, faces and cubes of the pixels, each at one of its
corners. Both follow Legland, Kiêu and Devaux (2007).
"""

import math
from functools import cache

import numpy as np

from ..elements.grid import unit_grid

_SPHERE_POINTS = 100_000


def crofton_size(crossings: np.ndarray, spacing: np.ndarray) -> np.ndarray:
    """The perimeter from 4 directions, or the surface area from 13.

    `crossings` has a row for each object, and a column for each neighbour that follows a pixel in raster order.
    """
    grid = unit_grid((1,) * len(spacing))
    directions = grid.offsets[grid.steps > 0] * spacing
    lengths = np.linalg.norm(directions, axis=1)
    weights = direction_shares(tuple(map(tuple, directions / lengths[:, None]))) * spacing.prod() / lengths
    total = np.zeros(len(crossings))
    for counts, weight in zip(crossings.T, weights, strict=True):
        total += weight * counts
    return total * (math.pi if len(spacing) == 2 else 4)


@cache
def direction_shares(directions: tuple[tuple[float, ...], ...]) -> np.ndarray:
    """The share of all directions that lies nearest to each of these unit vectors or its opposite."""
    units = np.array(directions)
    if units.shape[1] == 2:
        angles = np.arctan2(*units.T)
        gaps = (angles[:, None] - angles) % math.pi + 4 * np.eye(len(angles))
        return (gaps.min(axis=0) + gaps.min(axis=1)) / (2 * math.pi)
    # Points on a golden spiral cover the half sphere evenly.
    heights = (np.arange(_SPHERE_POINTS) + 0.5) / _SPHERE_POINTS
    radii, turns = np.sqrt(1 - heights**2), math.pi * (3 - math.sqrt(5)) * np.arange(_SPHERE_POINTS)
    nearest = abs(np.column_stack([heights, radii * np.cos(turns), radii * np.sin(turns)]) @ units.T).argmax(axis=1)
    return np.bincount(nearest, minlength=len(units)) / _SPHERE_POINTS


def euler_numbers(numbers: np.ndarray, count: int) -> np.ndarray:
    """The Euler number of each object.

    Components minus holes (in a volume, minus tunnels plus cavities), where pixels touch through corners too.
    """
    grid = unit_grid(numbers.shape)
    cells = grid.flat(numbers)
    corners = np.argwhere(np.ones((2,) * numbers.ndim)) @ grid.strides
    windows = [cells[corner : len(cells) - corners[-1] + corner] for corner in corners]
    mixed = np.zeros(len(windows[0]), bool)
    for window in windows[1:]:
        mixed |= window != windows[0]
    around = np.array([window[mixed] for window in windows])
    total = np.zeros(count + 1)
    for k, owners in enumerate(around):
        patterns = np.packbits(around == owners, axis=0, bitorder="little")[0]
        is_first = patterns & ((1 << k) - 1) == 0
        total += np.bincount(owners[is_first], _euler_table(numbers.ndim)[patterns[is_first]], count + 1)
    return total[1:].astype(np.int64)


@cache
def _euler_table(ndim: int) -> np.ndarray:
    """What each pattern of the pixels round a vertex adds: ±1 for each cell that starts there and that they touch."""
    patterns, table = np.arange(2**2**ndim), np.zeros(2**2**ndim)
    for axes in range(2**ndim):
        touching = sum(1 << pixel for pixel in range(2**ndim) if pixel & axes == axes)
        table += (-1) ** axes.bit_count() * (patterns & touching != 0)
    return table


def outlines(labels: np.ndarray, diagonals: bool = False) -> np.ndarray:
    """The pixels that have a neighbour of another value. The outside of the image is no neighbour."""
    result = np.zeros(labels.shape, bool)
    grid = unit_grid(labels.shape, diagonals)
    for offset in grid.offsets[grid.steps > 0]:
        here, there = (
            tuple(slice(max(0, d), side + min(0, d)) for d, side in zip(way, labels.shape, strict=True))
            for way in (-offset, offset)
        )
        differs = labels[here] != labels[there]
        result[here] |= differs
        result[there] |= differs
    return result
