"""Flat and quasi-flat zones (Nagao and others, 1979), by union-find over the small steps, in nearly linear time."""

import math

import numpy as np

from ..elements.grid import Grid
from ..runtime.pixel_loops import INDEX, POLL, Cells
from .passes import overlapping, run_pass


def flat_zones(channels: list[np.ndarray], tolerance: float, offsets: np.ndarray) -> np.ndarray:
    """Number from 1, in raster order, the sets joined by steps of at most `tolerance` in every channel."""
    shape, pixels = channels[0].shape, channels[0].size
    Grid(shape, offsets)  # refuses an image whose pixels cannot be numbered in 32 bits
    roots = np.arange(pixels, dtype=np.int32)
    # The nearest steps come first, since they leave the shortest paths.
    for offset in offsets[len(offsets) // 2 :]:
        here, there = overlapping(offset, shape)
        joined = np.zeros(shape, bool)
        joined[there] = np.logical_and.reduce([_is_near(each[here], each[there], tolerance) for each in channels])
        step = int(offset @ np.array(joined.strides))
        run_pass(_unite, roots, joined.reshape(-1), step, steps=6 * pixels, pixels=pixels)
    run_pass(_number, roots, steps=2 * pixels, pixels=pixels)
    return roots.reshape(shape)


def _is_near(one: np.ndarray, other: np.ndarray, tolerance: float) -> np.ndarray:
    if tolerance == 0:
        return one == other
    if one.dtype.kind == "f":
        with np.errstate(invalid="ignore", over="ignore"):
            return (one == other) | (abs(np.subtract(one, other, dtype=float)) <= tolerance)
    if one.dtype == bool:
        one, other = one.view(np.uint8), other.view(np.uint8)
    # The difference may wrap in a signed type, and is right when read as unsigned.
    difference = (np.maximum(one, other) - np.minimum(one, other)).view(f"u{one.itemsize}")
    return difference <= math.floor(min(tolerance, 2**64))


def _unite(roots: Cells, joined: Cells, step: int, stop: Cells) -> None:
    """Unite each `joined` pixel with the one a `step` before it. A pixel only ever points to an earlier one."""
    for p in range(len(roots)):
        if p & POLL == 0 and stop[0]:
            return
        if not joined[p]:
            continue
        # Rem's algorithm: climb on the side that points later, and hang that side on the other on the way.
        one, other = p & INDEX, (p - step) & INDEX
        while roots[one] != roots[other]:
            if roots[one] < roots[other]:
                one, other = other, one
            above = roots[one] & INDEX
            roots[one] = roots[other]
            one = above


def _number(roots: Cells, stop: Cells) -> None:
    count = 0
    for p in range(len(roots)):
        above = roots[p]
        earlier = roots[above & INDEX]
        count += above == p
        roots[p] = count if above == p else earlier
