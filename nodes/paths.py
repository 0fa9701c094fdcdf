"""Openings and closings by paths. Those without gaps are toolbox subgraphs, whose shortcuts are here."""

from types import NotImplementedType
from typing import Annotated

from ..engine.kernel.elements.element import Element
from ..engine.kernel.paths import cones
from ..engine.kernel.paths.path_opening import path_closing, path_opening
from ..engine.model.node_function import RawImage
from ..engine.model.node_type import node, shortcut
from ..engine.model.ports import Range
from ..engine.values.cautions import warn_if_labels
from ..engine.values.image import Image

Length = Annotated[int, Range(1, 1_000_000, slider=200)]
Gap = Annotated[int, Range(0, 100, slider=10)]


@node(family="Elements", aliases=["adjacency graph", "directions", "path opening"])
def path_cones(image: RawImage) -> list[Element]:
    """The steps that a path may take, as one element for each cone: 4 for a plane, and 13 for a volume.

    A cone has a main direction, which leads to a neighbour; of two opposite ones, only one is listed. Its steps differ
    from that direction by at most 1 along each axis, and agree with it along at least one axis on which it moves.

    >>> mm.path_cones(np.zeros((5, 5)))[0].offsets.tolist()
    [[-1, 1], [0, 1], [1, 1]]

    Args:
        image: only its number of dimensions matters.
    """
    return [cones.cone(direction) for direction in cones.main_directions(image.ndim)]


@shortcut("path_opening", by_channel=True)
def _path_opening(image: Image, length: int) -> Image | NotImplementedType:
    if image.labels:
        return NotImplemented  # the subgraph warns of them, and sees whether the result is still labels
    return image.like(path_opening(image.array, length))


@shortcut("path_closing", by_channel=True)
def _path_closing(image: Image, length: int) -> Image | NotImplementedType:
    if image.labels:
        return NotImplemented
    return image.like(path_closing(image.array, length))


@node(
    family="Filters",
    aliases=["incomplete path opening", "path opening with gaps", "broken lines", "dashed", "fibres", "cracks"],
    by_channel=True,
)
def robust_path_opening(image: Image, length: Length = 20, gap: Gap = 1) -> Image:
    """Keep the long bright lines, however they bend, and even if noise has broken them.

    At p it is the highest t at which p lies on a path of at least `length` pixels, in one of the cones of Path Opening,
    such that p and both ends are in {f ≥ t} and no more than `gap` pixels in a row are not. If there is none, it is the
    image's minimum. The gaps count towards the length, but are not filled: this is an opening.

    >>> dashes = np.array([[7, 7, 0, 7, 7, 0, 0, 9, 9, 9]], np.uint8)
    >>> mm.robust_path_opening(dashes, 5, gap=1).tolist()
    [[7, 7, 0, 7, 7, 0, 0, 0, 0, 0]]

    Args:
        length: the fewest pixels that a path must have.
        gap: the most pixels in a row that may be missing. With 0 this is Path Opening.
    """
    warn_if_labels(image)
    return image.like(path_opening(image.array, length, gap))


@node(
    family="Filters",
    aliases=["incomplete path closing", "path closing with gaps", "broken lines", "dashed", "dark lines", "cracks"],
    by_channel=True,
)
def robust_path_closing(image: Image, length: Length = 20, gap: Gap = 1) -> Image:
    """Keep the long dark lines, however they bend, and even if noise has broken them.

    It is the dual of Robust Path Opening: at p, the lowest t at which p lies on a path of at least `length` pixels that
    begins and ends in {f ≤ t}, and leaves it for no more than `gap` pixels in a row; or else the image's maximum.

    >>> mm.robust_path_closing(np.array([[2, 2, 9, 2, 9, 9, 0, 0]], np.uint8), 4, gap=1).tolist()
    [[2, 2, 9, 2, 9, 9, 9, 9]]

    Args:
        length: the fewest pixels that a path must have.
        gap: the most pixels in a row that may be missing. With 0 this is Path Closing.
    """
    warn_if_labels(image)
    return image.like(path_closing(image.array, length, gap))
