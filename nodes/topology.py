"""Objects, holes, and how they nest."""

import numpy as np

from ..engine.errors import MorphloomError
from ..engine.kernel.elements import shapes
from ..engine.kernel.elements.element import Element
from ..engine.kernel.measure import densities, topology
from ..engine.kernel.minkowski.element_algebra import with_origin
from ..engine.model.node_function import Binary
from ..engine.model.node_type import node
from ..engine.values.analysis_inputs import mask_values, spacing, unit
from ..engine.values.hexagonal import is_hexagonal
from ..engine.values.image import Image
from ..engine.values.table import Table


def _diagonals(image: Image, element: Element | None) -> topology.Diagonals:
    if image.colour:
        raise MorphloomError(f"Topology needs an image of one channel, but got a {image}. Put a Channel before it.")
    for diagonals in (True, False):
        if element is None or with_origin(element) == shapes.neighbourhood(image.ndim, diagonals):
            return diagonals
    if element is not None and image.ndim == 2 and with_origin(element) == shapes.hexagon():
        return "hexagonal"
    choices = "square(3), cross() or hexagon(1)" if image.ndim == 2 else "cube(3) or ball(1)"
    raise MorphloomError(f"Few elements give this image a consistent topology. Use {choices}.")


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
            other one links the background. The hexagon, which is the default for a hexagonal image, links both.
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
        element: links the objects: the 3×3 square (the default), the cross or the hexagon; in a volume, cube(3) or
            ball(1).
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
        element: links the objects: the 3×3 square (the default), the cross or the hexagon; in a volume, cube(3) or
            ball(1).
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
        element: links the objects: the 3×3 square (the default), the cross or the hexagon; in a volume, cube(3) or
            ball(1).
    """
    if a.ndim != b.ndim:
        raise MorphloomError("One image is 2-D and the other a volume. Compare two of one kind.")
    if is_hexagonal(a) != is_hexagonal(b):
        raise MorphloomError("One image is hexagonal and the other is not. Compare two of one kind.")
    return topology.homotopic(a.array, b.array, _diagonals(a, element) and _diagonals(b, element))


@node(
    family="Measure",
    aliases=[
        "microstructure analysis",
        "Minkowski functionals",
        "specific surface",
        "porosity",
        "connectivity density",
    ],
)
def measure_densities(image: Binary, mask: Binary | None = None, element: Element | None = None) -> Table:
    """A table of one row for a material that goes on beyond the image: its volume, surface and Euler number per volume.

    Where the edge of the image or of the mask cuts the material, the cut is no surface and closes no tunnel. Measure
    Objects counts it, which suits whole objects but overstates the surface of a rock, foam or bone. A plane has
    `area_fraction`, `perimeter_density` and `euler_density`; a volume has `volume_fraction` and `surface_density`.
    The Euler density of touching grains depends strongly on the resolution and on `element`; compare like with like.

    >>> table = mm.measure_densities(np.array([[1, 1, 1], [1, 1, 1]]))
    >>> table["area_fraction"].item(), table["perimeter_density"].item(), table["euler_density"].item()
    (1.0, 0.0, 0.0)

    Args:
        image: the phase to measure, such as the pores.
        mask: the sample, such as a drilled core; by default the whole image.
        element: links the objects: the 3×3 square (the default) or the cross; in a volume, cube(3) or ball(1).
    """
    diagonals, sample = _diagonals(image, element), None if mask is None else mask_values(image, mask)
    if diagonals == "hexagonal" or is_hexagonal(image):
        raise MorphloomError("Densities are measured on square pixels. Put From Hexagonal before this.")
    counts = densities.pattern_counts(image.array, sample)
    if not counts.any():
        raise MorphloomError("The sample is less than two pixels wide along some axis, so it has no densities.")
    size, boundary = ("area", "perimeter") if image.ndim == 2 else ("volume", "surface")
    pixels = image.array if sample is None else image.array[sample]
    columns = {
        f"{size}_fraction": np.count_nonzero(pixels) / pixels.size,
        f"{boundary}_density": densities.boundary_density(counts, spacing(image)),
        "euler_density": densities.euler_density(counts, spacing(image), diagonals),
    }
    return Table(
        columns, units={f"{boundary}_density": f"1/{unit(image)}", "euler_density": f"1/{unit(image, image.ndim)}"}
    )
