"""Partitions of a whole image: hierarchies of watersheds, the compact watershed, and flat zones."""

from typing import Annotated, Literal

from ..engine.kernel.elements.element import Element
from ..engine.kernel.elements.grid import face_neighbours, neighbour_offsets
from ..engine.kernel.trees import compact_watershed as compact
from ..engine.kernel.trees import flat_zones as zones
from ..engine.kernel.trees import hierarchy
from ..engine.kernel.trees.attributes import real_values
from ..engine.kernel.trees.recent import trees_of
from ..engine.model.node_function import Binary, Labels
from ..engine.model.node_type import node
from ..engine.model.ports import Range
from ..engine.values.analysis_inputs import (
    check_finite,
    check_same_size,
    grey_values,
    mask_values,
    object_labels,
    relative_spacing,
)
from ..engine.values.cautions import warn_if_labels
from ..engine.values.hexagonal import is_hexagonal, warn_if_for_squares
from ..engine.values.image import Image

Order = Literal["dynamics", "area", "volume", "waterfall"]
GreyLevels = Annotated[float, Range(0, slider=255)]


def _hierarchy(image: Image, by: str, element: Element) -> hierarchy.Hierarchy:
    warn_if_labels(image)
    if by != "area":
        check_finite(image)
    trees = trees_of(grey_values(image))
    key = "hierarchy", by, neighbour_offsets(element, image.shape).tobytes()
    return trees.once(key, lambda: hierarchy.hierarchy_of(trees.image, by, element))


@node(
    family="Segment",
    aliases=["morphological segmentation", "watershed by dynamics", "hierarchy", "n regions", "oversegmentation"],
)
def hierarchical_watershed(
    image: Image,
    by: Order = "dynamics",
    regions: Annotated[int, Range(1, slider=200)] = 20,
    level: GreyLevels | None = None,
    element: Element | None = None,
) -> Labels:
    """Cut a relief into its most marked basins, with no markers: so many regions, or all that outlast a level.

    Every regional minimum has a basin. From the least extinction value up, each basin merges with a neighbour across
    its region's lowest pass. So the regions are a watershed from the strongest minima, and a coarser cut only removes
    borders. The hierarchy is built once for an image, so another cut is quick. Label 1 has the strongest minimum.

    >>> mm.hierarchical_watershed(np.array([[0, 1, 5, 2, 3, 4, 9, 7]]), regions=2).tolist()
    [[1, 1, 1, 2, 2, 2, 2, 2]]

    Args:
        image: the relief, such as a gradient or an inverted distance.
        by: what a lake has reached when it spills into a greater one: its depth (dynamics), its number of pixels, or
            its volume, the sum of its depths. Dynamics keeps sharp specks, area keeps large regions, and volume weighs
            both. For waterfall, see Waterfall. On a tie the deeper minimum stays, and then the first in raster order.
        regions: how many, if there are so many minima; with a 2-D element in a volume, how many in each plane.
        level: if given, it takes the place of `regions`: the basins whose value is above it stay.
        element: the connectivity; by default the cross.
    """
    merges = _hierarchy(image, by, element or face_neighbours(image.ndim))
    if level is None:
        kept = merges.ranks < min(regions, len(merges.ranks))
    else:
        kept = (merges.strengths > level) | (merges.parents == 0)
    return image.like(hierarchy.cut(merges, kept), labels=True)


@node(family="Segment", aliases=["ultrametric contour map", "ucm", "contour strength", "hierarchy", "dynamics"])
def saliency_map(image: Image, by: Order = "dynamics", element: Element | None = None) -> Image:
    """Draw a whole Hierarchical Watershed in one float64 image: each border as bright as the level at which it goes.

    A pixel's value is the least level at which all its neighbours are in its region. So the pixels above a level are
    those on either side of the borders of the cut at that level. Use it to choose a level by eye.

    >>> mm.saliency_map(np.array([[0, 1, 5, 2, 3, 4, 9, 7]])).tolist()
    [[0.0, 0.0, 3.0, 3.0, 0.0, 0.0, 2.0, 2.0]]

    Args:
        image: the relief, such as a gradient or an inverted distance.
        by: as for Hierarchical Watershed.
        element: the connectivity; by default the cross.
    """
    element = element or face_neighbours(image.ndim)
    return image.like(hierarchy.saliency(_hierarchy(image, by, element), element), labels=False)


@node(family="Segment", aliases=["superpixels", "waterpixels", "compactness", "regular watershed", "slic"])
def compact_watershed(
    image: Image,
    markers: Labels | None = None,
    compactness: Annotated[float, Range(0.001, 1e6, 10)] = 0.5,
    spacing: Annotated[float, Range(1, slider=200)] = 32,
    mask: Binary | None = None,
    element: Element | None = None,
    contrast: GreyLevels | None = None,
) -> Labels:
    """A watershed whose regions stay near their markers, so that none leaks far through a gap in a border.

    A flood pays f(p) + c·‖p − s‖ for the pixel p, where s is the marker's pixel that it set out from, and the cheapest
    pixel is always flooded next. Without markers it cuts the image into superpixels. What no marker reaches stays 0.

    >>> mm.compact_watershed(np.array([[0, 9, 0, 0, 0, 0]]), np.array([[1, 0, 0, 0, 0, 2]]), 200).tolist()
    [[1, 1, 1, 2, 2, 2]]

    Args:
        image: the relief, such as a gradient.
        markers: labels to start from. The components of a binary image are numbered first. By default, a grid.
        compactness: c, the cost of a pixel's width, in percent of `contrast`. More gives rounder regions.
        spacing: of the grid, in pixel widths, if there are no markers.
        mask: where the flood may go.
        element: the connectivity; by default the cross.
        contrast: in grey levels; by default the range of the image. With 100, `compactness` is in grey levels.
    """
    check_same_size(image, markers)
    check_finite(image)
    warn_if_labels(image)
    if is_hexagonal(image):
        warn_if_for_squares("compact_watershed", [])
    model = markers if markers is not None and not image.pixel_size else image
    steps = relative_spacing(model)
    neighbours = element or face_neighbours(image.ndim)
    if markers is None:
        # A 2-D element never leaves its plane, so each plane needs markers of its own.
        gaps = [spacing / step if axis >= image.ndim - neighbours.ndim else 1 for axis, step in enumerate(steps)]
        seeds = compact.grid_markers(image.shape, gaps)
    else:
        seeds = object_labels(markers, element).array
    relief = real_values(grey_values(image))
    relief -= relief.min()
    cost = compactness / 100 * (contrast or float(relief.max()) or 1)
    inside = None if mask is None else mask_values(image, mask)
    offsets = neighbour_offsets(neighbours, image.shape)
    basins = compact.compact_watershed(relief, seeds, inside, offsets, [cost * step for step in steps])
    return Image(basins, labels=True, pixel_size=model.pixel_size)


@node(family="Segment", aliases=["quasi-flat zones", "alpha-connected components", "lambda zones", "magic wand"])
def flat_zones(image: Image, tolerance: GreyLevels = 0, element: Element | None = None) -> Labels:
    """Number the zones of one value, or with a tolerance the quasi-flat zones, from 1 in raster order.

    Two pixels are in one zone if a path joins them on which no step changes the value by more than `tolerance`. So a
    gentle ramp is one zone, however far it climbs, and a greater tolerance only merges zones. Every pixel is in one.

    >>> mm.flat_zones(np.array([[1, 2, 3, 7, 7, 1]]), 1).tolist()
    [[1, 1, 1, 2, 2, 3]]

    Args:
        tolerance: in grey levels. A step must be within it in every channel.
        element: the connectivity; by default the cross.
    """
    if tolerance:
        warn_if_labels(image)
    offsets = neighbour_offsets(element or face_neighbours(image.ndim), image.shape)
    numbers = zones.flat_zones([channel.array for channel in image.channels()], tolerance, offsets)
    return Image(numbers, labels=True, pixel_size=image.pixel_size)
