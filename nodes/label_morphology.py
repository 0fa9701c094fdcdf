"""Changing the shape of labelled objects, each by itself. Objects keep their labels."""

from collections.abc import Callable
from functools import partial

import numpy as np

from ..engine.errors import MorphloomError
from ..engine.kernel.elements.element import Element
from ..engine.kernel.elements.grid import all_neighbours
from ..engine.kernel.measure.objects import Objects, numbered
from ..engine.kernel.segment import label_morphology
from ..engine.model.node_function import Labels
from ..engine.model.node_type import node
from ..engine.values.analysis_inputs import object_labels, spacing
from ..engine.values.image import Image
from ..engine.values.label_sets import changed_labels


def _reshaped(labels: Image, change: Callable[[np.ndarray], np.ndarray]) -> Image:
    """Apply a change to the objects numbered from 1, and give them their labels back."""
    names, numbers = numbered(object_labels(labels).array)
    return changed_labels(labels, np.insert(names, 0, 0).take(change(numbers)))


def _flat(element: Element | None, labels: Image) -> Element:
    """The element to use, which is by default the square or the cube."""
    if element is not None and element.heights is not None:
        raise MorphloomError("Labels have no heights, so the element must be flat. Use a disk, a square or a ball.")
    return element or all_neighbours(labels.ndim)


@node(family="Labels", aliases=["label erosion", "ErodeObjects", "shrink objects", "ExpandOrShrinkObjects"])
def erode_labels(labels: Labels, element: Element | None = None) -> Labels:
    """Shrink each object by itself, so that objects that touch come apart.

    A pixel keeps its label if the element there lies wholly in that object. Nothing is lost at the edge of the image.
    An object that the element does not fit into vanishes, and one that falls into pieces stays one object.

    >>> mm.erode_labels(np.array([[1, 1, 1, 2, 2, 2, 0]])).tolist()
    [[1, 1, 0, 0, 2, 0, 0]]

    Args:
        element: by default the 3×3 square, or the cube in a volume. Isotropic Element gives one of a true size.
    """
    return _reshaped(labels, partial(label_morphology.erode, element=_flat(element, labels)))


@node(family="Labels", aliases=["label dilation", "DilateObjects", "grow objects", "ExpandOrShrinkObjects"])
def dilate_labels(labels: Labels, element: Element | None = None) -> Labels:
    """Grow each object by an element, without taking pixels from another.

    A pixel that several objects reach goes to the nearest, in the unit of the pixel size, and on a tie to the lowest
    label. To grow by a distance instead, use Expand Labels.

    >>> mm.dilate_labels(np.array([[0, 0, 1, 2, 0, 0]])).tolist()
    [[0, 1, 1, 2, 2, 0]]

    Args:
        element: by default the 3×3 square, or the cube in a volume. Isotropic Element gives one of a true size.
    """
    return _reshaped(labels, partial(label_morphology.dilate, element=_flat(element, labels), spacing=spacing(labels)))


@node(family="Labels", aliases=["label opening", "smooth objects", "remove protrusions"])
def open_labels(labels: Labels, element: Element | None = None) -> Labels:
    """Remove the parts of each object that the element does not fit into, such as spikes and thin necks.

    Each object becomes its own opening; a neighbour that it touches does not help the element to fit.

    >>> mm.open_labels(np.array([[0, 1, 1, 1, 2, 2, 0]])).tolist()
    [[0, 1, 1, 1, 0, 0, 0]]

    Args:
        element: by default the 3×3 square, or the cube in a volume. Isotropic Element gives one of a true size.
    """
    return _reshaped(labels, partial(label_morphology.opening, element=_flat(element, labels)))


@node(family="Labels", aliases=["label closing", "smooth objects", "fill cracks"])
def close_labels(labels: Labels, element: Element | None = None) -> Labels:
    """Fill the cracks, bays and holes of each object that the element does not fit into. Objects are never joined.

    Each object gains the background that its own closing holds, and a pixel that two would gain goes to the lower
    label. As in Closing, a narrow gap between an object and the edge of the image is filled too.

    >>> mm.close_labels(np.array([[1, 0, 1, 0, 2]])).tolist()
    [[1, 1, 1, 0, 2]]

    Args:
        element: by default the 3×3 square, or the cube in a volume. Isotropic Element gives one of a true size.
    """
    return _reshaped(labels, partial(label_morphology.closing, element=_flat(element, labels)))


@node(family="Labels", aliases=["convex hull", "convexify", "convex_hull_object", "bwconvhull", "envelope"])
def convex_hulls(labels: Labels) -> Labels:
    """Fill each object out to its convex hull, without taking pixels from another.

    The hull is the one that `solidity` is measured against. Background that lies in two hulls goes to the lower label.

    >>> mm.convex_hulls(np.array([[1, 0, 1, 2], [1, 1, 1, 2]])).tolist()
    [[1, 1, 1, 2], [1, 1, 1, 2]]
    """
    return _reshaped(labels, lambda numbers: Objects(numbers, (1,) * labels.ndim).filled_hulls())
