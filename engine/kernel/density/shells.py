"""Machado's directional contour, density and shells, for any adjacency in 2-D or 3-D.

An adjacency is an element whose members are the steps a path may take. The density of an object pixel is the fewest
steps that lead to the background, the outside included: the number of erosions that remove it. A shell is an object
pixel from which no denser one is a step back. The shells and their densities give back the set.

A shortest path meets no background before its end, however its steps are ordered. So two raster scans, one for the
backward steps and one for the forward ones, give the exact density for every adjacency. Each function here but
`opened_areas` costs the number of pixels times the number of steps.

A. F. Machado, "Erosões e dilatações morfológicas binárias seqüenciais rápidas", 2008, chapter 3.
"""

import math

import numpy as np

from ...errors import MorphloomError
from ..elements.element import Element
from ..erosion import morphology
from ..pixels import pointwise
from ..pixels.bits import Pixels, unpacked
from ..runtime import compile_policy
from ..runtime.cancellation import check_cancelled
from ..runtime.pixel_loops import run_compiled

MAX_DENSITY = 2**31 - 1
_SECONDS_PER_EROSION, _SECONDS_PER_PIXEL = 5e-5, 1e-9


def directional_contour(image: Pixels, adjacency: Element) -> np.ndarray:
    """The object pixels that are one step from the background or the outside."""
    return pointwise.subtract(unpacked(image), morphology.erode(image, _flat(adjacency), "zero"))


def density(image: Pixels, adjacency: Element) -> np.ndarray:
    """The fewest steps from each pixel to the background, as `int32`."""
    image = unpacked(image)
    if not adjacency.offsets.any():
        raise MorphloomError("An adjacency needs a member besides its origin, or no path reaches the background.")
    steps = _steps(adjacency, image.shape)
    depth = image.astype(np.int32)
    if len(steps) < adjacency.offsets.any(axis=1).sum():
        return depth  # one step leaves the image from everywhere
    erosions = int(np.array(image.shape)[steps.any(axis=0)].min())
    saving = erosions * (_SECONDS_PER_EROSION + _SECONDS_PER_PIXEL * image.size)
    if not compile_policy.worth_compiling("density.scans", depth.dtype, saving=saving, pixels=image.size):
        step = Element.from_offsets(np.vstack([steps, 0 * steps[0]]))
        while (image := morphology.erode(image, step, "zero")).any():
            check_cancelled()
            depth += image
        return depth

    from .scans import scan

    spaced, inside, deltas = _spaced(image.shape, steps)
    np.multiply(depth, MAX_DENSITY - 1, out=spaced[inside])
    rows = _row_starts(spaced.shape, inside)
    run_compiled(scan, spaced.ravel(), rows, image.shape[-1], deltas[deltas < 0], 1, steps=image.size * len(deltas))
    run_compiled(
        scan, spaced.ravel(), rows[::-1].copy(), image.shape[-1], deltas[deltas > 0], -1, steps=image.size * len(deltas)
    )
    depth[:] = spaced[inside]
    return depth


def shells(image: Pixels, adjacency: Element) -> np.ndarray:
    """The density at each shell, and 0 elsewhere."""
    depth = density(image, adjacency)
    depth *= morphology.dilate(depth, _flat(adjacency)) <= depth
    return depth


def from_shells(shells: Pixels, adjacency: Element) -> np.ndarray:
    """The pixels that lie, within the image, fewer than d steps from a pixel of value d."""
    values = unpacked(shells)
    steps = _steps(adjacency, values.shape)
    depths = values[values > 0]
    if depths.dtype.kind == "f" and (depths != np.floor(depths)).any():
        raise MorphloomError("Densities are whole numbers, and this image holds fractions. Give the output of Shells.")
    dilations = min(float(depths.max(initial=0)), values.size)
    saving = dilations * (_SECONDS_PER_EROSION + _SECONDS_PER_PIXEL * values.size)
    if not compile_policy.worth_compiling("density.scans", np.dtype(np.int32), saving=saving, pixels=values.size):
        step, covered = Element.from_offsets(np.vstack([steps, [0] * values.ndim])), values > dilations
        for level in range(int(dilations), 0, -1):
            check_cancelled()
            covered = morphology.dilate(covered, step) | (values >= level)
        return covered

    from .scans import spread

    spaced, inside, deltas = _spaced(values.shape, steps, np.uint8)
    spaced[inside] = values > 0
    points = np.flatnonzero(spaced)
    spaced[inside] = 1
    depths = np.minimum(depths.astype(float), values.size).astype(np.int64)  # no shortest path is longer
    order = np.argsort(-depths, kind="stable")
    run_compiled(spread, spaced.ravel(), points[order], depths[order], deltas, steps=values.size * len(deltas))
    return spaced[inside] == 0


def opened_areas(image: Pixels, adjacency: Element) -> np.ndarray:
    """How many pixels the openings by 1, 2, 3… steps keep, up to the first that keeps none.

    A pixel stays for as long as the densest shell that covers it. So the shells are drawn densest first, each only
    where it reaches further than those before.
    """
    values = shells(image, adjacency)
    densest = int(values.max(initial=0))
    saving = densest**2 * (_SECONDS_PER_EROSION + _SECONDS_PER_PIXEL * values.size)
    if not compile_policy.worth_compiling("density.scans", values.dtype, saving=saving, pixels=values.size):
        openings = (from_shells(values * (values > n), adjacency) for n in range(1, densest + 1))
        return np.array([np.count_nonzero(opened) for opened in openings], np.int64)

    from .scans import count_covered

    reach, inside, deltas = _spaced(values.shape, _steps(adjacency, values.shape))
    reach[inside] = values
    points = np.flatnonzero(reach)
    depths = reach.ravel()[points].astype(np.int64)
    reach[inside] = 0
    order, gains = np.argsort(-depths, kind="stable"), np.zeros(densest + 2, np.int64)
    run_compiled(count_covered, reach.ravel(), points[order], depths[order], deltas, gains, steps=values.size * densest)
    return gains[::-1].cumsum()[::-1][2:]


def _flat(adjacency: Element) -> Element:
    return adjacency if adjacency.heights is None else Element(adjacency.matrix, adjacency.origin)


def _steps(adjacency: Element, shape: tuple[int, ...]) -> np.ndarray:
    """The members, the origin aside, that can lead from one pixel of the image to another."""
    if adjacency.ndim > len(shape):
        raise MorphloomError("A 3-D adjacency needs a 3-D image.")
    steps = np.pad(adjacency.offsets, ((0, 0), (len(shape) - adjacency.ndim, 0)))
    return steps[steps.any(axis=1) & (abs(steps) < shape).all(axis=1)]


def _spaced(
    shape: tuple[int, ...], steps: np.ndarray, dtype: type = np.int32
) -> tuple[np.ndarray, tuple[slice, ...], np.ndarray]:
    """Zeros with a margin that no step crosses, the image's place in them, and the steps as flat offsets."""
    reach = abs(steps).max(axis=0, initial=0).tolist()
    spaced = np.zeros([side + 2 * margin for side, margin in zip(shape, reach, strict=True)], dtype)
    inside = tuple(slice(margin, margin + side) for side, margin in zip(shape, reach, strict=True))
    return spaced, inside, steps @ [math.prod(spaced.shape[axis + 1 :]) for axis in range(len(shape))]


def _row_starts(shape: tuple[int, ...], inside: tuple[slice, ...]) -> np.ndarray:
    return np.arange(inside[-1].start, math.prod(shape), shape[-1]).reshape(shape[:-1])[inside[:-1]].flatten()
