"""Compiling the common kernels to disk ahead of need: `python -m morphloom.engine.kernel.warmup`.

Each step in `STEPS` runs some operators on a tiny image, which compiles their loops. To have a new kernel compiled
ahead of need, write a step for it and list it there.
"""

import os

import numpy as np

from .density import shells
from .elements.element import Element
from .elements.grid import neighbour_offsets
from .elements.shapes import square
from .erosion import morphology
from .linear import smoothing
from .measure import branches, geodesic_diameter, hull, thickness
from .measure.objects import Objects
from .pixels import counting
from .rank import filters
from .reconstruction import geodesic
from .runtime import compile_policy
from .segment import area_opening, components, euclidean, label_morphology, path_distance, peaks, watershed
from .thinning import curve_skeleton, cycles
from .trees import attributes, hierarchy, max_tree
from .trees import filters as tree_filters

_GREY_DTYPES = ("uint8", "uint16", "float32")
_DTYPES = ("bool", *_GREY_DTYPES)


def _warm_erosion() -> None:
    flat, stepped = Element([[1, 1]]), Element([[1, 1]], heights=[[0, 1]])
    morphology.erode(np.zeros((128, 128), bool), flat, algorithm="packed")
    for dtype in _GREY_DTYPES:
        morphology.erode(np.zeros((128, 128), dtype), flat, algorithm="translation")
    for dtype in _DTYPES:
        morphology.erode(np.zeros((128, 128), dtype), stepped, algorithm="translation")


def _warm_reconstruction() -> None:
    for dtype in _DTYPES:
        geodesic.fill_holes(np.zeros((3, 3), dtype), square(3))


def _warm_segmentation() -> None:
    volume = np.ones((2, 2, 2), bool)
    components.label(volume)
    components.area_opening(volume, 2)
    euclidean.distance(volume, (1, 1, 1))
    euclidean.nearest(np.ones((2, 2), bool), (1, 1))
    path_distance.step_distance(volume, diagonals=True)
    path_distance.geodesic_distance(volume, volume, diagonals=True)
    for dtype in _GREY_DTYPES:
        watershed.watershed(np.zeros((2, 2), dtype), np.ones((2, 2), np.int32))
        peaks.extended_maxima(np.zeros((2, 2), dtype), np.copy, square(3))
        area_opening.area_opening(np.zeros((2, 2), dtype), 2)


def _warm_rank_filters() -> None:
    for dtype in _GREY_DTYPES:
        filters.median_filter(np.zeros((2, 2), dtype), square(4))
    filters.median_filter(np.zeros((2, 2), np.float32), square(30))  # a large window takes another algorithm


def _warm_thinning() -> None:
    cycles.thin_in_turn(np.zeros((3, 3), bool), [np.ones((3, 3), np.int8)])


def _warm_density() -> None:
    shells.from_shells(shells.density(np.ones((3, 3), bool), square(3)), square(3))


def _warm_hulls() -> None:
    for ndim in (2, 3):
        hull.hulls(np.zeros((1, ndim + 1), np.int64), np.arange(2), np.ones(ndim))


def _warm_measurement() -> None:
    objects = Objects(np.ones((2, 2), np.int32), (1, 1))
    _ = objects.crossings
    for dtype in _GREY_DTYPES:
        _ = objects.values(np.zeros((2, 2), dtype)).median
        counting.distinct_values(np.zeros(2**16, dtype))
    smoothing.gaussian(np.zeros((32, 128), np.float32), (4, 4))


def _warm_shape() -> None:
    bar, steps = np.pad(np.ones((2, 2, 4), bool), 1), (1.0, 1.0, 1.0)
    branches.Branches(curve_skeleton.skeletonize(bar, steps), steps)
    thickness.largest_balls(bar, steps)
    geodesic_diameter.diameters(bar.astype(np.int32), 1, steps, exact=False)


def _warm_label_morphology() -> None:
    numbers = np.array([[1, 0, 2]], np.int32)
    label_morphology.dilate(numbers, square(3), (1.0, 1.0))
    label_morphology.closing(numbers, square(3))


def _warm_trees() -> None:
    for dtype in _GREY_DTYPES:
        image = np.eye(3, dtype=dtype)
        tree = max_tree.max_tree(image, neighbour_offsets(square(3), image.shape))
        tree_filters.filtered(tree, attributes.area(tree) > 1)
        merges = hierarchy.hierarchy_of(image, "dynamics", square(3))
        hierarchy.cut(merges, merges.ranks < 1)


# The most used come first, since the editor may be closed before the last is done.
STEPS = [
    _warm_erosion,
    _warm_reconstruction,
    _warm_segmentation,
    _warm_measurement,
    _warm_rank_filters,
    _warm_thinning,
    _warm_density,
    _warm_hulls,
    _warm_shape,
    _warm_label_morphology,
    _warm_trees,
]


def warm_kernels() -> None:
    """Compile the common kernels to disk, unless that has been done."""
    if compile_policy.is_warm():
        return
    with compile_policy.forcing(compiled=True):
        for step in STEPS:
            step()
    compile_policy.mark_warm()


def main() -> None:
    """Warm the kernels at low priority, unless there is nowhere to keep them."""
    if compile_policy.can_keep_kernels():
        if hasattr(os, "nice"):
            os.nice(10)
        warm_kernels()


if __name__ == "__main__":
    main()
