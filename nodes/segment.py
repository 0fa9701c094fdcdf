"""From grey levels to objects: components, distances, area filters and the watershed."""

from typing import Annotated, Literal

import numpy as np

from ..engine.kernel.elements.element import Element
from ..engine.kernel.elements.grid import all_neighbours
from ..engine.kernel.labels import by_object
from ..engine.kernel.measure.objects import numbered
from ..engine.kernel.segment import area_opening as area_filter
from ..engine.kernel.segment import components, euclidean, path_distance, propagation
from ..engine.kernel.segment import watershed as flooding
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
    spacing,
)
from ..engine.values.cautions import warn_if_labels
from ..engine.values.image import Image, with_planes_repeated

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
    return image.like(components.label(grey_values(image), element), labels=True)


@node(
    family="Segment",
    aliases=["remove_small_objects", "bwareaopen", "size opening", "attribute filtering", "despeckle"],
    by_channel=True,
)
def area_opening(image: Image, area: Area = 64, element: Element | None = None) -> np.ndarray:
    """Remove the bright objects, or the peaks of a grey image, that have fewer than `area` pixels.

    γ(f)(p) = the highest t at which the component of {f ≥ t} that holds p has at least `area` pixels. In a label image
    each object is opened by itself, so its small pieces go, whatever they touch.

    >>> mm.area_opening(np.array([[1, 0, 1, 1, 1]], np.uint8), 2).tolist()
    [[0, 0, 1, 1, 1]]

    Args:
        area: the fewest pixels that survive.
        element: the connectivity; by default the 3×3 square, or the cube in a volume.
    """
    if image.kind == "labels":
        return by_object.area_opening(image.array, area, element or all_neighbours(image.ndim))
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
        markers: labels to start from. The components of a binary image are numbered first, by `element` if one is
            given, and else with diagonal neighbours.
        mask: where the flood may go.
        element: the connectivity; by default the cross.
        lines: leave a line of 0 where two floods meet. Markers stay whole, even where they touch. The line parts
            neighbours under `element` only: with the cross, basins may still meet at a corner.
    """
    check_same_size(image, markers)
    warn_if_labels(image)
    seeds, names = object_labels(markers, element).array, None
    dtype = seeds.dtype
    if seeds.min() < 0 or seeds.max() >= 2**31:
        names, seeds = numbered(seeds)
    inside = None if mask is None else mask_values(image, mask)
    basins = flooding.watershed(grey_values(image), seeds.astype(np.int32, copy=False), inside, element, lines)
    basins = basins.astype(dtype, copy=False) if names is None else np.insert(names, 0, 0)[basins]
    return Image(basins, labels=True, pixel_size=image.pixel_size or markers.pixel_size)


@node(
    family="Segment",
    aliases=["distance map", "edm", "edt", "distance_transform_edt", "bwdist", "chamfer", "manhattan", "taxicab"],
)
def distance_transform(
    image: Binary,
    metric: Literal["euclidean", "city-block", "chessboard"] = "euclidean",
    border: Literal["neutral", "zero"] = "neutral",
    *,
    calibrated: bool = True,
    in_pixel_widths: bool = False,
) -> np.ndarray:
    """The exact distance from each object pixel to the nearest background pixel, as float32.

    Where there is no background at all, it is infinite.

    >>> mm.distance_transform(np.array([[0, 1, 1, 1, 0]])).tolist()
    [[0.0, 1.0, 2.0, 1.0, 0.0]]

    Args:
        metric: √(Δy² + Δx²), |Δy| + |Δx|, or max(|Δy|, |Δx|). The last two count steps, whatever the pixel size.
        border: with "zero", the outside of the image is background.
        calibrated: give Euclidean distances in the unit of the pixel size, not in pixels.
        in_pixel_widths: if calibrated, take the width of a pixel as the unit. Thick planes still count as thick.
    """
    array = np.pad(grey_values(image), 1) if border == "zero" else grey_values(image)
    if metric == "euclidean":
        # In pixel widths first, so that equal distances are equal in every unit.
        distances = euclidean.distance(array, relative_spacing(image) if calibrated else (1,) * image.ndim)
        if calibrated and not in_pixel_widths and image.pixel_size:
            distances *= spacing(image)[-1]
    else:
        distances = path_distance.step_distance(array, diagonals=metric == "chessboard")
    return distances[(slice(1, -1),) * image.ndim].copy() if border == "zero" else distances


@node(family="Segment", aliases=["geodesic distance map", "bwdistgeodesic", "shortest path", "maze", "tortuosity"])
def geodesic_distance(
    marker: Binary,
    mask: Binary,
    metric: Literal["quasi-euclidean", "city-block", "chessboard"] = "quasi-euclidean",
    *,
    calibrated: bool = True,
) -> Image:
    """The length of the shortest path from the marker that stays within the mask, as float32.

    It is 0 off the mask, and infinite where no path leads.

    >>> mm.geodesic_distance(np.array([[1, 0, 0, 0, 0]]), np.array([[1, 1, 1, 0, 1]])).tolist()
    [[0.0, 1.0, 2.0, 0.0, inf]]

    Args:
        metric: a diagonal step counts its true length, is not allowed, or counts 1.
        calibrated: give quasi-Euclidean lengths in the unit of the pixel size, not in pixels.
    """
    marker, mask = with_planes_repeated(marker, mask)
    check_same_size(marker, mask)
    model = mask if mask.pixel_size else marker
    steps = None
    if metric == "quasi-euclidean":
        steps = spacing(model) if calibrated else (1,) * mask.ndim
    diagonals = metric != "city-block"
    return model.like(path_distance.geodesic_distance(grey_values(marker), grey_values(mask), diagonals, steps))


@node(family="Segment", aliases=["propagate", "geodesic voronoi", "influence zones in a mask", "nearest seed"])
def propagate_labels(
    labels: Labels,
    image: Image,
    mask: Binary | None = None,
    guidance: Annotated[float, Range(0, 1e6, 100)] = 30,
    contrast: Annotated[float, Range(0, slider=255)] | None = None,
) -> Labels:
    """Give each pixel the label with the cheapest path to it through an image.

    A path pays for its length and for every change of grey level along it. So neighbours meet at a dark gap, a bright
    line or a step, and midway where there is none. Objects keep their own pixels, also off the mask, and what no path
    reaches stays 0. Grow Objects also finds the mask.

    >>> mm.propagate_labels(np.array([[1, 0, 0, 0, 0, 2]]), np.array([[9, 9, 5, 5, 5, 5]])).tolist()
    [[1, 1, 2, 2, 2, 2]]

    Args:
        labels: the seeds.
        mask: where the paths may go, with diagonal steps.
        guidance: the length, in pixel widths, that costs as much as a change by `contrast`. With 0, only length counts.
        contrast: in grey levels; by default the range of the image.
    """
    check_same_size(image, labels)
    check_finite(image)
    warn_if_labels(image)
    values = grey_values(image).astype(np.float64)
    values -= values.min()
    contrast = contrast or float(values.max()) or 1
    seeds = object_labels(labels).array
    names, numbers = numbered(seeds)
    inside = np.ones(image.shape, bool) if mask is None else mask_values(image, mask)
    model = image if image.pixel_size else labels
    owners = propagation.propagate(numbers, values * (guidance / contrast), inside, relative_spacing(model))
    return Image(np.insert(names, 0, 0).astype(seeds.dtype)[owners], labels=True, pixel_size=model.pixel_size)
