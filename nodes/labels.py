"""Choosing, growing and showing labelled objects.

A mask at a `labels` port counts as its connected components, and a node that only removes objects gives a mask back.
"""

import math
from typing import Annotated, Literal

import numpy as np

from ..engine.kernel.measure import boundary
from ..engine.kernel.measure.objects import numbered
from ..engine.kernel.pixels import depth
from ..engine.kernel.pixels.label_runs import label_runs
from ..engine.kernel.pixels.overlay import overlaid
from ..engine.kernel.segment import euclidean
from ..engine.model.node_function import Binary, Labels
from ..engine.model.node_type import node
from ..engine.model.ports import Range, Type
from ..engine.values import measures
from ..engine.values.analysis_inputs import check_same_size, grey_values, object_labels, relative_spacing, spacing
from ..engine.values.channels import channel_colours, mixing_weights
from ..engine.values.image import Image
from ..engine.values.label_sets import keeping_objects
from ..engine.values.measures import Measurement

MeasureName = Annotated[str, Type("text", choices=measures.NAMES)]


@node(
    family="Labels",
    aliases=["label size filtering", "analyze particles", "bwpropfilt", "select objects", "remove_small_objects"],
)
def filter_labels(
    labels: Labels,
    measure: MeasureName = "area",
    minimum: float = -math.inf,
    maximum: float = math.inf,
    intensity: Image | None = None,
) -> Image:
    """Keep the objects whose measure lies between two bounds, both included. They keep their labels.

    >>> mm.filter_labels(np.array([[1, 0, 2, 2, 3]]), "area", minimum=2).tolist()
    [[0, 0, 2, 2, 0]]

    Args:
        labels: labels, or a binary image, which stays binary.
        measure: a column of Measure Objects, in the unit of the pixel size; "pixels" is the area in pixels.
        intensity: the grey image, for the intensity measures.
    """
    measurement = Measurement(labels, intensity)
    values = measurement.column(measure)
    # An area of 3 pixels of 0.1 × 0.1 must count as 0.03.
    slack = 1e-12 * abs(np.nan_to_num(values, posinf=0, neginf=0)) if values.dtype.kind == "f" else 0
    return keeping_objects(labels, measurement.objects, (values + slack >= minimum) & (values - slack <= maximum))


@node(family="Labels", aliases=["keep largest label", "keep largest region", "biggest", "bwareafilt"])
def keep_largest(
    labels: Labels,
    count: Annotated[int, Range(0, slider=20)] = 1,
    measure: MeasureName = "area",
    intensity: Image | None = None,
) -> Image:
    """Keep the objects with the greatest area, or any other measure. Of equals, the lower label stays.

    >>> mm.keep_largest(np.array([[1, 0, 2, 2, 3]])).tolist()
    [[0, 0, 2, 2, 0]]

    Args:
        labels: labels, or a binary image, which stays binary.
        count: how many to keep.
        intensity: the grey image, for the intensity measures.
    """
    measurement = Measurement(labels, intensity)
    order = np.argsort(-measurement.column(measure).astype(float), kind="stable")
    places = np.argsort(order)
    return keeping_objects(labels, measurement.objects, places < count)


@node(family="Labels", aliases=["remove border labels", "kill borders", "exclude on edges", "clear_border"])
def drop_border_labels(labels: Labels, *, ends: bool = True) -> Image:
    """Remove the objects that touch the edge of the image, since their measures are cut short.

    Unlike Clear Border, it spares an object that only touches such an object.

    >>> mm.drop_border_labels(np.array([[0, 0, 0, 0], [1, 1, 2, 0], [0, 0, 0, 0]]))[1].tolist()
    [0, 0, 2, 0]

    Args:
        labels: labels, or a binary image, which stays binary.
        ends: in a volume, whether the first and last planes count as the edge.
    """
    measurement = Measurement(labels)
    first, past = measurement.objects.box
    touching = (first == 0) | (past == labels.shape)
    if not ends:
        touching = touching[:, -2:]
    return keeping_objects(labels, measurement.objects, ~touching.any(axis=1))


@node(family="Labels", aliases=["relabel_sequential", "remap labels", "renumber"])
def relabel(labels: Labels) -> Labels:
    """Number the objects from 1 without gaps, in the order of their old labels.

    >>> mm.relabel(np.array([[7, 0, 3, 3]])).tolist()
    [[2, 0, 1, 1]]
    """
    runs, names = label_runs(object_labels(labels).array)
    return labels.like(runs.painted(numbered(names)[1]), labels=True)


@node(family="Labels", aliases=["dilate labels", "grow", "voronoi", "influence zones", "cytoplasm"])
def expand_labels(
    labels: Labels, distance: Annotated[float, Range(0, slider=50)] = 1, *, calibrated: bool = True
) -> Labels:
    """Grow every object into the background, without overlap: a pixel takes the label that is nearest.

    >>> mm.expand_labels(np.array([[1, 0, 0, 0, 0, 0, 2]]), 2).tolist()
    [[1, 1, 1, 0, 2, 2, 2]]

    Args:
        distance: how far, as the crow flies; inf gives the Voronoi partition.
        calibrated: take the distance in the unit of the pixel size, not in pixels.
    """
    array = object_labels(labels).array
    # In pixel widths, so that a pixel midway between two objects goes to the same one in every unit.
    steps = relative_spacing(labels) if calibrated else (1,) * labels.ndim
    if calibrated:
        distance /= spacing(labels)[-1]
    return labels.like(euclidean.expanded(array, steps, distance * (1 + 1e-12)), labels=True)


@node(family="Labels", aliases=["find_boundaries", "outlines", "contours", "region boundaries"])
def label_boundaries(labels: Labels, side: Literal["inner", "outer", "both"] = "inner") -> Binary:
    """The pixels that share a side with another label. The edge of the image is no boundary.

    >>> mm.label_boundaries(np.array([[0, 0, 1, 1, 1, 2, 2]])).astype(int).tolist()
    [[0, 0, 1, 0, 1, 1, 0]]

    Args:
        side: those of the objects, those of the background, or both.
    """
    outlines = boundary.outlines(grey_values(labels))
    if side == "inner":
        outlines = outlines & (labels.array != 0)
    elif side == "outer":
        outlines = outlines & (labels.array == 0)
    return labels.like(outlines)


@node(family="Labels", aliases=["assign measure to label", "parametric map", "map_array", "heat map"])
def paint_measure(labels: Labels, measure: MeasureName = "area", intensity: Image | None = None) -> Image:
    """Fill each object with one of its measures, as floats on a background of 0.

    >>> mm.paint_measure(np.array([[1, 0, 2, 2]]), "area").tolist()
    [[1.0, 0.0, 2.0, 2.0]]

    Args:
        intensity: the grey image, for the intensity measures.
    """
    measurement = Measurement(labels, intensity)
    return measurement.labels.like(measurement.objects.painted(measurement.column(measure).astype(np.float32)))


def _as_picture(image: Image) -> list[np.ndarray]:
    """An image as planes of red, green and blue from 0 to 255. Measured channels add up, each in its own colour."""

    def shown(values: np.ndarray) -> np.ndarray:
        if values.dtype == np.uint8:
            return values
        ends = depth.value_range(values)
        dtype = np.float64 if image.is_multichannel else np.float32
        return depth.mapped(values, lambda each: depth.stretched(each, ends, (0, 255)).astype(dtype, copy=False))

    if not image.colour:
        return [shown(image.array)] * 3
    if image.is_rgb:
        return list(np.moveaxis(shown(image.array[..., :3]), -1, 0))
    planes = np.zeros((3, *image.shape), np.float32)
    for index, weights in enumerate(mixing_weights(channel_colours(image.described_channels))):
        values = shown(image.array[..., index])
        for plane, weight in zip(planes, np.array(weights, np.float32), strict=True):
            plane += values * weight
    return list(np.minimum(planes, 255, out=planes))


@node(family="Labels", aliases=["label2rgb", "labels to rgb", "mark_boundaries", "colour", "color", "show", "outlines"])
def overlay_labels(
    image: Image, labels: Labels, opacity: Annotated[float, Range(0, 1)] = 0.35, outline: bool = True
) -> Image:
    """Show each object in its own colour over an image, as an 8-bit colour picture.

    An image of more than 8 bits is stretched from its darkest value to its brightest. Measured channels are
    stretched one by one, and shown in their colours.

    >>> mm.overlay_labels(np.array([[9, 9]], np.uint8), np.array([[0, 1]]))[0, 0].tolist()
    [9, 9, 9]

    Args:
        opacity: of the fill, from 0 for none to 1.
        outline: draw each object's edge in full colour.
    """
    check_same_size(image, labels)
    array, edges = object_labels(labels).array, None
    if outline:
        # Plane by plane, as a volume is viewed: else its top and bottom would be filled.
        edges = np.array([boundary.outlines(plane) for plane in array.reshape(-1, *array.shape[-2:])])
    picture = overlaid(_as_picture(image), array, opacity, edges)
    return Image(picture, colour=True, pixel_size=image.pixel_size or labels.pixel_size)
