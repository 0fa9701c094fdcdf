"""Curves as polygons whose sides are too short to tell from them on a pixel grid."""

import math

import numpy as np

_SAMPLES = 64  # on each curved piece


def bezier(controls: np.ndarray) -> np.ndarray:
    """Points along the Bézier curve of these control points, without its start."""
    degree = len(controls) - 1
    t = np.linspace(0, 1, _SAMPLES + 1)[1:, None]
    weights = [math.comb(degree, i) * t**i * (1 - t) ** (degree - i) for i in range(degree + 1)]
    return np.hstack(weights) @ controls


def rounded_rectangle(corners: np.ndarray, diameter: float) -> np.ndarray:
    """The outline of the rectangle from one corner to the opposite one, rounded by circles of this diameter."""
    radii = np.minimum(diameter, corners[1] - corners[0]) / 2
    (top, left), (bottom, right) = corners[0] + radii, corners[1] - radii
    arcs = []
    for quarter, centre in enumerate([(bottom, right), (bottom, left), (top, left), (top, right)]):
        angles = (quarter + np.linspace(0, 1, _SAMPLES)) * np.pi / 2
        arcs.append(centre + radii * np.column_stack([np.sin(angles), np.cos(angles)]))
    return np.concatenate(arcs)


def closed_spline(knots: np.ndarray) -> np.ndarray:
    """The outline that ImageJ's Fit Spline draws through a polygon's corners.

    It is the periodic cubic spline whose parameter grows by the square root of each side's length. Like ImageJ, it
    takes a point for every two pixels of the polygon's perimeter, and at least 100.
    """
    sides = np.roll(knots, -1, axis=0) - knots
    lengths = np.hypot(*sides.T)
    after = np.maximum(np.sqrt(lengths), 1e-3)[:, None]
    before = np.roll(after, 1, axis=0)
    bends = 6 * (sides / after - np.roll(sides / after, 1, axis=0))

    # The equations for the second derivatives are diagonally dominant: each of Jacobi's passes halves the error.
    second = np.zeros_like(knots)
    for _ in range(50):
        neighbours = before * np.roll(second, 1, axis=0) + after * np.roll(second, -1, axis=0)
        second = (bends - neighbours) / (2 * (before + after))

    ends = np.cumsum(after)
    t = np.linspace(0, ends[-1], max(100, int(lengths.sum() / 2)))[:-1]
    side = np.searchsorted(ends, t, side="right")
    following = (side + 1) % len(knots)
    a = (ends[side] - t)[:, None] / after[side]
    b = 1 - a
    curvature = ((a**3 - a) * second[side] + (b**3 - b) * second[following]) * after[side] ** 2 / 6
    return a * knots[side] + b * knots[following] + curvature
