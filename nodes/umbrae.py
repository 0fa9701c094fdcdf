"""Grey images and non-flat elements as the solids under their graphs."""

import math
from typing import Annotated

import numpy as np

from ..engine.errors import MorphloomError
from ..engine.kernel.elements.element import Element, check_element_shape
from ..engine.model.node_function import Binary
from ..engine.model.node_type import node
from ..engine.model.ports import Range
from ..engine.values.image import Image

_MOST_CELLS = 2**30
Level = Annotated[int, Range(-(2**30), 2**30)]


def _under(surface: np.ndarray, low: int, high: int, solid: bool) -> np.ndarray:
    """The cells under a surface. The levels run down a new first axis from `high`, so a viewer shows it upright."""
    levels = np.arange(high, low - 1, -1)
    return levels[:, None, None] <= surface if solid else levels[:, None] <= surface


@node(family="Topology", aliases=["shadow", "subgraph of a function", "threshold decomposition", "signal", "plot"])
def umbra(image: Image, low: Level = 0, high: Level | None = None) -> Binary:
    """The solid under the graph of a grey image, as a binary image with one more dimension.

    U(f) = {(t, p) : t ≤ f(p)} for the whole levels t from `high` down to `low`. A signal, which is an image of one row,
    gives a picture with a row for each level. Any other image gives a volume with a plane for each.

    >>> mm.umbra(np.array([[0, 2, 1]])).astype(int).tolist()
    [[0, 1, 0], [0, 1, 1], [1, 1, 1]]

    Args:
        low: the lowest level.
        high: the highest level; by default the image's greatest value.
    """
    if image.colour:
        raise MorphloomError(f"An umbra is taken of one channel, not of a {image}. Put a Channel before it.")
    if image.ndim == 3:
        raise MorphloomError(f"An umbra is taken of a signal or a 2-D grey image, not of a {image}.")
    top = max(image.array.max().item(), low) if high is None else high
    if top < low:
        raise MorphloomError(f"'high' is {high}, which is below 'low'. Raise it to at least {low}.")
    if (top - low + 1) * image.array.size > _MOST_CELLS:
        raise MorphloomError(f"The umbra would have over {_MOST_CELLS:,} cells. Bring 'low' and 'high' closer.")
    return Image(_under(image.array, low, math.floor(top), solid=image.shape[0] > 1))


@node(family="Topology", aliases=["top", "inverse umbra", "height map", "signal"])
def top_surface(image: Binary, low: Level = 0) -> Image:
    """The height of a solid at each place, which undoes Umbra.

    T(X)(p) = max {t : (t, p) ∈ X}. A picture gives a signal, and a volume a 2-D image. Where the solid has no pixel the
    height is low − 1. The result is 32-bit.

    >>> mm.top_surface(np.array([[0, 1, 0], [0, 0, 1], [1, 1, 0]])).tolist()
    [[0, 2, 1]]

    Args:
        low: the level of the last row, or of the last plane.
    """
    if image.colour:
        raise MorphloomError(f"A top surface is taken of one channel, not of a {image}. Put a Channel before it.")
    solid = image.array
    heights = np.where(solid.any(axis=0), len(solid) - 1 - solid.argmax(axis=0), -1) + low
    return Image(np.atleast_2d(heights).astype(np.int32))


@node(family="Elements", aliases=["shadow", "non-flat", "umbra homomorphism"])
def element_umbra(element: Element, volume: bool = False) -> Element:
    """The solid under a non-flat element, as a flat element for the result of Umbra.

    T(U(f) ⊕ U(g)) = f ⊕ g, and likewise for erosion, as long as the levels leave room. The solid reaches down to 0
    or to the lowest height, and heights are cut to whole numbers.

    >>> mm.element_umbra(mm.weighted_element("0 1 0")).matrix.astype(int).tolist()
    [[0, 1, 0], [1, 1, 1]]

    Args:
        volume: give a 3-D element even for an element of one row, which otherwise gives a 2-D one for signals.
    """
    if element.ndim == 3 or len(element) == 0:
        raise MorphloomError("An umbra is taken of a 2-D element with at least one member.")
    heights = np.where(element.matrix, 0, -np.inf) if element.heights is None else np.trunc(element.heights)
    low, high = min(int(heights[element.matrix].min()), 0), int(heights.max())
    check_element_shape([float(high) - low + 1, *heights.shape])
    if volume or element.offsets[:, 0].any():
        return Element(_under(heights, low, high, solid=True), (high, *element.origin))
    return Element(_under(heights[element.origin[0]], low, high, solid=False), (high, element.origin[1]))
