"""Small steps that some toolbox subgraphs need between their operators."""

from typing import Annotated

import numpy as np

from ..engine.errors import MorphloomError
from ..engine.kernel.pixels.lattice import bounds
from ..engine.model.node_function import Binary, Labels, RawImage
from ..engine.model.node_type import node
from ..engine.model.ports import Range
from ..engine.values.analysis_inputs import grey_values, relative_spacing
from ..engine.values.cautions import warn_if_labels
from ..engine.values.image import Image, check_same_grid, on_planes_of


@node(family="Basic", aliases=["binary to grey", "restrict", "region", "stencil"])
def as_mask(region: Binary, like: Image) -> Image:
    """A binary image in the pixel type of another: the top value on the objects, the bottom value elsewhere.

    The infimum with it keeps a grey or colour image within the region.

    >>> mm.as_mask(np.array([[False, True]]), np.array([[7, 7]], np.uint8)).tolist()
    [[0, 255]]

    Args:
        like: gives the pixel type and the channels.
    """
    region = on_planes_of(like, region)
    check_same_grid(region, like if region.colour or not like.colour else Image(like.array[..., 0]))
    inside = region.array[..., None] if like.colour and not region.colour else region.array
    bottom, top = np.array(bounds(like.dtype), like.dtype)
    return like.like(np.where(np.broadcast_to(inside, like.data.shape), top, bottom), labels=False)


@node(family="Labels", aliases=["counts", "integer", "int32"])
def as_labels(image: Labels) -> Labels:
    """Whole numbers as a 32-bit label image, with their values unchanged. A binary image gives 0 and 1.

    >>> mm.as_labels(np.array([[False, True]])).tolist()
    [[0, 1]]
    """
    labels = image.array.astype(np.int32)
    if not np.array_equal(labels, image.array):
        raise MorphloomError("Some values do not fit in 32 bits. Put Label before it to number the objects afresh.")
    return image.like(labels, labels=True)


@node(family="Labels", aliases=["kind", "test", "is label image"])
def is_labels(image: RawImage) -> bool:
    """Whether an image holds the numbers of objects rather than grey levels.

    That is so if it comes from a node that makes labels, from As Labels, or from a file that was read as labels.

    >>> mm.is_labels(np.array([[0, 1]])), mm.is_labels(mm.as_labels(np.array([[0, 1]])))
    (False, True)
    """
    return image.kind == "labels"


@node(family="Labels", aliases=["unique", "label list", "object numbers", "for each object"])
def label_values(image: Image) -> list[float]:
    """The numbers other than 0 that a label image holds, in order. For Each can run over them, object by object.

    >>> mm.label_values(np.array([[7, 0, 3, 3]]))
    [3, 7]
    """
    # The port takes any image, so that a subgraph with a branch for labels still has a dual.
    values = grey_values(image)
    return (np.unique(values[values != 0]) * 1).tolist()  # the product turns True into 1


@node(family="Prepare", aliases=["nextafter", "increment", "add one"])
def next_level(image: Image) -> Image:
    """Raise each pixel by the least step of its type: 1 for whole numbers, and to the next float for floats.

    The top value stays.

    >>> mm.next_level(np.array([[0, 7, 255]], np.uint8)).tolist()
    [[1, 8, 255]]
    """
    warn_if_labels(image)
    array, (_, top) = image.array, bounds(image.dtype)
    if image.dtype.kind != "f":
        return image.like(array + (array < top), labels=False)
    with np.errstate(over="ignore", under="ignore"):
        return image.like(np.nextafter(array, image.dtype.type(top)))


@node(family="Prepare", aliases=["anisotropy", "plane thickness", "voxel shape"])
def pixel_aspect(image: RawImage) -> float:
    """The longest side of a pixel, in pixel widths. It is 1 unless the planes are thick or the pixels are tall.

    >>> mm.pixel_aspect(mm.set_pixel_size(np.zeros((5, 5, 5)), 0.2, depth=1))
    5.0
    """
    return max(relative_spacing(image))


@node(family="Prepare", aliases=["unpad", "crop margin", "shave"])
def trim(image: RawImage, width: Annotated[int, Range(0, slider=100)] = 1) -> Image:
    """Take a margin off every side, which undoes Pad.

    >>> mm.trim(np.array([[0, 0, 0], [0, 7, 0], [0, 0, 0]])).tolist()
    [[7]]

    Args:
        width: of the margin, in pixels.
    """
    if 2 * width >= min(image.shape):
        raise MorphloomError(f"A margin of {width} leaves nothing of a {image}. Take a narrower one.")
    inside = tuple(slice(width, side - width) for side in image.shape)
    return image.like(np.ascontiguousarray(image.array[inside]))
