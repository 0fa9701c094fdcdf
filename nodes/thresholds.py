"""Thresholds that the image itself decides."""

from typing import Annotated, Literal, NamedTuple

import numpy as np

from ..engine.kernel.segment import local_thresholds, thresholds
from ..engine.model.node_function import Binary, Labels
from ..engine.model.node_type import node
from ..engine.model.ports import Range
from ..engine.values.analysis_inputs import check_finite, finite_values, grey_values, mask_values
from ..engine.values.cautions import warn_if_labels
from ..engine.values.image import Image


@node(family="Prepare", aliases=["threshold_otsu", "threshold_li", "threshold_triangle", "threshold_isodata"])
def threshold_level(
    image: Image, method: Literal["otsu", "li", "triangle", "isodata", "mean"] = "otsu", mask: Binary | None = None
) -> float:
    """The grey level that parts objects from background, as a number. Objects are the values above it.

    Otsu maximises the variance between the two classes, and Li minimises their cross entropy, which finds dim objects
    too. Triangle takes the foot of the histogram's peak, for a few objects on much background. Isodata is midway
    between the class means. The objects are the same in any pixel type, and at any offset or scale.

    >>> mm.threshold_level(np.array([[1, 2, 2, 8, 9]], np.uint8))
    2

    Args:
        mask: the pixels to consider; by default all.
    """
    warn_if_labels(image)
    return thresholds.level(finite_values(image, mask), method)


@node(
    family="Prepare",
    aliases=["adaptive threshold", "auto local threshold", "threshold_local", "niblack", "sauvola", "bernsen"],
)
def local_threshold(
    image: Image,
    radius: Annotated[int, Range(1, 2000, 100)] = 15,
    method: Literal["mean", "gaussian", "median", "midgrey", "niblack", "sauvola"] = "mean",
    offset: float = 0,
    objects: Literal["bright", "dark"] = "bright",
    k: Annotated[float, Range(-10, 10, 1)] = 0.2,
    *,
    full_scale: Annotated[float, Range(0, slider=255)] | None = None,
) -> Binary:
    """Compare each pixel with a level t taken from the square or cube round it, to cope with uneven light.

    Bright objects are f > t + offset, and dark ones f < t − offset. With the window's mean m and deviation s,
    Niblack's level is m − k s, and Sauvola's m (1 + k (s / R − 1)), where R is half the full scale; both are
    meant for dark print. Midgrey is halfway between the least and the greatest value. The edge pixels repeat outside.

    >>> mm.local_threshold(np.array([[1, 4, 2, 7, 12, 9]], np.uint8), 1).astype(int).tolist()
    [[0, 1, 0, 0, 1, 0]]

    Args:
        radius: the window is 2 × radius + 1 pixels wide; the Gaussian's sigma is a third of the radius.
        offset: how far beyond the level a pixel must be, in grey levels.
        k: the weight of the deviation, for Niblack and Sauvola.
        full_scale: the value of white, for Sauvola, whose paper has 255. By default it is the image's greatest value,
            leaving out a few that are over 100 times the rest.
    """
    array = grey_values(image)
    check_finite(image)
    warn_if_labels(image)
    excess = local_thresholds.excess(array, radius, method, k, full_scale)
    # A mean of equal values may miss them by a rounding error, which must not decide the class.
    margin = offset + local_thresholds.rounding_error(array, radius, method)
    return image.like((excess if objects == "bright" else -excess) > margin)


class Classes(NamedTuple):
    result: Labels
    levels: list[float]


@node(family="Prepare", title="Multi-Otsu", aliases=["threshold_multiotsu", "multithresh", "three classes", "phases"])
def multi_otsu(image: Image, classes: Annotated[int, Range(2, 64, 6)] = 3, mask: Binary | None = None) -> Classes:
    """Sort the pixels into several classes of brightness, by the levels with the greatest variance between them.

    The darkest class is 0, the next 1, and so on; Compare Pixels picks one. Each level is the greatest value of its
    class. An image with fewer distinct values than `classes` has fewer classes.

    >>> classes, levels = mm.multi_otsu(np.array([[1, 2, 40, 42, 90]], np.uint8))
    >>> classes.tolist(), levels
    ([[0, 0, 1, 1, 2]], [2, 42])

    Args:
        classes: how many, with the background.
        mask: the pixels to consider; by default all. The others are 0.
    """
    warn_if_labels(image)
    levels = thresholds.multi_otsu_levels(finite_values(image, mask), classes)
    numbers = np.zeros(image.shape, np.int32)
    for level in levels:
        numbers += image.array > level
    if mask is not None:
        numbers *= mask_values(image, mask)
    return Classes(image.like(numbers, labels=True), levels)
