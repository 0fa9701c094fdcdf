"""Objects, holes, and how they nest."""

import numpy as np

from ..engine.errors import MorphloomError
from ..engine.kernel.elements import shapes
from ..engine.kernel.elements.element import Element
from ..engine.kernel.measure import topology
from ..engine.kernel.minkowski.element_algebra import with_origin
from ..engine.model.node_function import Binary
from ..engine.model.node_type import node
from ..engine.values.image import Image
from ..engine.values.table import Table


def _diagonals(image: Image, element: Element | None) -> bool:
    if image.colour:
        raise MorphloomError(f"Topology needs an image of one channel, but got a {image}. Put a Channel before it.")
    for diagonals in (True, False):
        if element is None or with_origin(element) == shapes.neighbourhood(image.ndim, diagonals):
            return diagonals
    choices = "square(3) or cross()" if image.ndim == 2 else "cube(3) or ball(1)"
    raise MorphloomError(f"Only two elements give this image a consistent topology. Use {choices}.")


@node(family="Topology", aliases=["homotopy tree", "nesting", "hierarchy", "holes"])
def adjacency_tree(image: Binary, element: Element | None = None) -> Table:
    """Which objects and holes lie inside which.

    Each row is a region: the outer background with label 0, then objects and holes in raster order. Its parent is the
    region that surrounds it, or −1 for the outer background, which takes in all background that touches the edge.
    Objects have an odd depth and holes an even one.

    >>> tree = mm.adjacency_tree(np.array([[1, 1, 1], [1, 0, 1], [1, 1, 1]]))
    >>> tree["kind"].tolist(), tree["parent"].tolist()
    (['background', 'object', 'hole'], [-1, 0, 1])

    Args:
        element: links the objects: the 3×3 square (the default) or the cross; in a volume, cube(3) or ball(1). The
            other one links the background.
    """
    regions, parents, depths = topology.adjacency_tree(image.array, _diagonals(image, element))
    columns = {
        "label": np.arange(len(parents)),
        "parent": parents,
        "kind": np.where(depths % 2, "object", np.where(depths, "hole", "background")),
        "depth": depths,
        "pixels": np.bincount(regions.ravel(), minlength=len(parents)),
    }
    return Table(columns, objects=image.like(regions, labels=True))


@node(family="Topology", aliases=["euler characteristic", "genus", "connectivity number", "holes"])
def euler_number(image: Binary, element: Element | None = None) -> int:
    """The number of objects less the number of holes.

    χ = objects − holes, and in a volume objects − tunnels + cavities. The outside counts as background.

    >>> mm.euler_number(np.array([[1, 1, 1, 0, 1], [1, 0, 1, 0, 0], [1, 1, 1, 0, 1]]))
    2

    Args:
        element: links the objects: the 3×3 square (the default) or the cross; in a volume, cube(3) or ball(1).
    """
    return topology.euler_number(image.array, _diagonals(image, element))


@node(family="Topology", aliases=["deletable", "removable", "homotopy"])
def simple_points(image: Binary, element: Element | None = None) -> Binary:
    """The object pixels that could be removed without changing the topology.

    A pixel is simple if, among its neighbours, it touches exactly one piece of object and one piece of background.
    That holds for each alone: removing several at once may still cut an object.

    >>> mm.simple_points(np.array([[1, 1, 1, 0, 1]])).astype(int).tolist()
    [[1, 0, 1, 0, 0]]

    Args:
        element: links the objects: the 3×3 square (the default) or the cross; in a volume, cube(3) or ball(1).
    """
    return image.like(topology.simple_points(image.array, _diagonals(image, element)))


@node(family="Topology", aliases=["homotopy test", "same topology", "compare"])
def homotopic(a: Binary, b: Binary, element: Element | None = None) -> bool:
    """Whether two images have the same objects and holes, nested in the same way.

    True if their adjacency trees are the same but for the order of branches. The sizes may differ. Volumes must also
    have one Euler number; how their tunnels are shared out or knotted is not compared.

    >>> mm.homotopic(np.ones((3, 3), bool), np.array([[0, 1]]))
    True

    Args:
        element: links the objects: the 3×3 square (the default) or the cross; in a volume, cube(3) or ball(1).
    """
    if a.ndim != b.ndim:
        raise MorphloomError("One image is 2-D and the other a volume. Compare two of one kind.")
    return topology.homotopic(a.array, b.array, _diagonals(a, element) and _diagonals(b, element))
