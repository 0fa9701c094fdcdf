"""From grey levels to objects: components, area filters and the watershed."""

from typing import Annotated

import numpy as np

from ..engine.kernel.analysis import area as area_filter
from ..engine.kernel.analysis import components
from ..engine.kernel.analysis import watershed as flooding
from ..engine.kernel.element import Element
from ..engine.native import Binary, Labels
from ..engine.nodetype import node
from ..engine.ports import Range
from ..engine.regions import check_same_size, grey_values, object_labels
from ..engine.values import Image

Area = Annotated[float, Range(0, slider=1000)]


@node(family="Segment", aliases=["connected components labeling", "bwlabel", "analyze particles", "blobs", "objects"])
def label(image: Binary, element: Element | None = None) -> Labels:
    """Number the connected objects from 1, in the raster order of their first pixels.

    Two pixels are neighbours when the step between them, either way, is in the element. The result is int32.

    >>> mm.label(np.array([[1, 0, 1, 1], [0, 0, 0, 0], [0, 1, 0, 0]])).tolist()
    [[1, 0, 2, 2], [0, 0, 0, 0], [0, 3, 0, 0]]

    Args:
        element: the connectivity; by default the 3×3 square, or the cube in a volume.
    """
    return image.like(components.label(image.array, element), labels=True)


@node(
    family="Segment",
    aliases=["remove_small_objects", "bwareaopen", "size opening", "attribute filtering", "despeckle"],
    by_channel=True,
)
def area_opening(image: Image, area: Area = 64, element: Element | None = None) -> np.ndarray:
    """Remove the bright objects, or the peaks of a grey image, that have fewer than `area` pixels.

    γ(f)(p) = the highest t at which the component of {f ≥ t} that holds p has at least `area` pixels.

    >>> mm.area_opening(np.array([[1, 0, 1, 1, 1]], np.uint8), 2).tolist()
    [[0, 0, 1, 1, 1]]

    Args:
        area: the fewest pixels that survive.
        element: the connectivity; by default the 3×3 square, or the cube in a volume.
    """
    return area_filter.area_opening(image.array, area, element)


@node(
    family="Segment",
    aliases=["marker-controlled watershed", "seeded", "flood", "basins", "morphological segmentation"],
)
def watershed(
    image: Image, markers: Labels, mask: Binary | None = None, element: Element | None = None, lines: bool = False
) -> Labels:
    """Flood the image, seen as a relief, from the markers: each pixel takes the label that reaches it first.

    Low levels flood first, and a plateau is shared by distance. What no marker reaches stays 0.

    >>> mm.watershed(np.array([[0, 1, 5, 1, 0]]), np.array([[1, 0, 0, 0, 2]]), lines=True).tolist()
    [[1, 1, 0, 2, 2]]

    Args:
        image: the relief, such as a gradient or an inverted distance.
        markers: labels to start from; the components of a binary image are numbered first.
        mask: where the flood may go.
        element: the connectivity; by default the cross.
        lines: leave a line of 0 where two floods meet, so that no two basins are neighbours.
    """
    check_same_size(image, markers, mask)
    seeds, names = object_labels(markers).array, None
    dtype = seeds.dtype
    if seeds.min() < 0 or seeds.max() >= 2**31:
        names = np.unique(seeds[seeds != 0])
        seeds = np.where(seeds != 0, np.searchsorted(names, seeds) + 1, 0)
    inside = None if mask is None else mask.array
    basins = flooding.watershed(grey_values(image), seeds.astype(np.int32, copy=False), inside, element, lines)
    basins = basins.astype(dtype, copy=False) if names is None else np.insert(names, 0, 0)[basins]
    return Image(basins, labels=True, pixel_size=image.pixel_size or markers.pixel_size)
