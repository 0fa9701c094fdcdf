"""The basic level: the operators from which the whole toolbox is wired."""

import math
from typing import Any

from ..engine.errors import MorphloomError
from ..engine.kernel.elements.element import Element
from ..engine.kernel.erosion.algorithms.choices import AlgorithmName
from ..engine.kernel.pixels import pointwise
from ..engine.kernel.pixels.lattice import Border
from ..engine.model.node_type import node
from ..engine.values.cautions import labels_only_if_known
from ..engine.values.image import Image, check_same_grid, with_planes_repeated
from ..engine.values.morphology import erode_or_dilate

SQUARE: Any = "square(3)"


def _pixels(*images: Image) -> list[Any]:
    """The pixels of images that must share one grid."""
    if not images:
        raise MorphloomError("It needs at least one image.")
    check_same_grid(*images)
    return [image.data for image in images]


@node(family="Basic", aliases=["erosion", "vero", "minimum filter", "shrink", "Minkowski subtraction"])
def erode(
    image: Image, element: Element = SQUARE, border: Border = "neutral", *, algorithm: AlgorithmName = "auto"
) -> Image:
    """Shrink bright regions: each pixel becomes the least value under the element.

    ε(f)(p) = min f(p + q) over the members q. A non-flat element takes its height from each value first. An empty
    element gives the top value.

    >>> mm.erode(np.array([[0, 5, 7, 9, 0]], np.uint8), mm.element("1 1 1")).tolist()
    [[0, 0, 5, 0, 0]]

    Args:
        element: the neighbourhood. A 2-D one works on a volume plane by plane.
        border: what lies outside the image: nothing that matters (`neutral`), zeros, or the image again (`periodic`).
        algorithm: all give the same result; `auto` picks the fastest.
    """
    return erode_or_dilate(image, element, border, algorithm, maximum=False)


@node(family="Basic", aliases=["dilation", "vdil", "maximum filter", "grow", "Minkowski addition"])
def dilate(
    image: Image, element: Element = SQUARE, border: Border = "neutral", *, algorithm: AlgorithmName = "auto"
) -> Image:
    """Grow bright regions: each pixel stamps the element round itself.

    δ(f)(p) = max f(p − q) over the members q. A non-flat element adds its height to each value first. An empty element
    gives the bottom value.

    >>> mm.dilate(np.array([[0, 0, 1, 0, 0]], np.uint8), mm.element("0 1 1")).tolist()
    [[0, 0, 1, 1, 0]]

    Args:
        element: the stamp. A 2-D one works on a volume plane by plane.
        border: what lies outside the image: nothing that matters (`neutral`), zeros, or the image again (`periodic`).
        algorithm: all give the same result; `auto` picks the fastest.
    """
    return erode_or_dilate(image, element, border, algorithm, maximum=True)


@node(family="Basic", title="Unreflected Dilate", aliases=["OpenCV dilation", "cv2.dilate"])
def unreflected_dilate(image: Image, element: Element = SQUARE, border: Border = "neutral") -> Image:
    """Dilate as `cv2.dilate` does, for comparison only. That is a true dilation only if the element is symmetric.

    max f(p + q) over the members q, where Dilate has f(p − q). After an erosion it moves objects rather than restoring
    them.

    >>> mm.unreflected_dilate(np.array([[0, 0, 1, 0, 0]], np.uint8), mm.element("0 1 1")).tolist()
    [[0, 1, 1, 0, 0]]

    Args:
        border: what lies outside the image: nothing that matters (`neutral`), zeros, or the image again (`periodic`).
    """
    return erode_or_dilate(image, element.reflected(), border, "auto", maximum=True)


@node(family="Basic", aliases=["vinf", "minimum", "intersection", "and", "meet"])
def infimum(*images: Image) -> Image:
    """The least value at each pixel; for binary images, the intersection.

    (f ∧ g)(p) = min(f(p), g(p))

    >>> mm.infimum(np.array([[1, 5, 3]]), np.array([[4, 2, 3]])).tolist()
    [[1, 2, 3]]

    Args:
        images: any number, all of one size. A 2-D one applies to every plane of a volume.
    """
    images = with_planes_repeated(*images)
    result = pointwise.infimum(*_pixels(*images))
    return labels_only_if_known(images[0].like(result), *images)


@node(family="Basic", aliases=["vsup", "maximum", "union", "or", "join"])
def supremum(*images: Image) -> Image:
    """The greatest value at each pixel; for binary images, the union.

    (f ∨ g)(p) = max(f(p), g(p))

    >>> mm.supremum(np.array([[1, 5, 3]]), np.array([[4, 2, 3]])).tolist()
    [[4, 5, 3]]

    Args:
        images: any number, all of one size. A 2-D one applies to every plane of a volume.
    """
    images = with_planes_repeated(*images)
    result = pointwise.supremum(*_pixels(*images))
    return labels_only_if_known(images[0].like(result), *images)


@node(family="Basic", aliases=["inversion", "vinv", "negative", "complement", "not"])
def invert(image: Image) -> Image:
    """Swap bright and dark; for a binary image, the complement.

    ~f = top − f for unsigned integers, −1 − f for signed ones, and −f for floats.

    >>> mm.invert(np.array([[0, 5, 255]], np.uint8)).tolist()
    [[255, 250, 0]]
    """
    return image.like(pointwise.invert(image.data), labels=False)


@node(family="Basic", aliases=["subtraction", "vsubm", "minus", "difference", "residue"])
def subtract(a: Image, b: Image) -> Image:
    """Take one image from another; for binary images, the set difference.

    a − b, held at the ends of the pixel type rather than wrapped. Equal infinities give 0.

    >>> mm.subtract(np.array([[9, 3]], np.uint8), np.array([[4, 7]], np.uint8)).tolist()
    [[5, 0]]

    Args:
        b: what is taken away.
    """
    a, b = with_planes_repeated(a, b)
    return labels_only_if_known(a.like(pointwise.subtract(*_pixels(a, b))), a)


@node(family="Basic", aliases=["vthreshd", "vthresh", "binarize", "binarise", "cross-section", "level set"])
def threshold(image: Image, low: float = 128, high: float = math.inf) -> Image:
    """The binary image of the pixels whose value lies in a range.

    True where low ≤ f(p) ≤ high.

    >>> mm.threshold(np.array([[10, 60, 200]], np.uint8), 60).tolist()
    [[False, True, True]]

    Args:
        low: the least value kept, on the image's own scale.
        high: the greatest value kept.
    """
    return image.like(pointwise.threshold(image.data, low, high))


@node(family="Basic", aliases=["vtoggle", "toggle mapping", "contrast", "sharpen"])
def toggle(image: Image, low: Image, high: Image) -> Image:
    """Move each pixel to the nearer of two images. Between an erosion and a dilation, that sharpens edges.

    low(p) where f − low ≤ high − f, and high(p) elsewhere.

    >>> mm.toggle(np.array([[2, 5, 7]]), np.array([[0, 0, 0]]), np.array([[10, 10, 10]])).tolist()
    [[0, 0, 10]]

    Args:
        low: the lower image, which wins a tie.
        high: the upper image.
    """
    return labels_only_if_known(image.like(pointwise.toggle(*_pixels(image, low, high))), image, low, high)


@node(family="Basic", aliases=["border", "edge of the image"], by_channel=True)
def frame(image: Image, element: Element | None = None) -> Image:
    """An image of the same size and type: the top value on its outermost pixels, the bottom value inside.

    It is the marker for whatever touches the border. A volume's frame is its six faces.

    >>> mm.frame(np.zeros((3, 3), np.uint8)).tolist()
    [[255, 255, 255], [255, 0, 255], [255, 255, 255]]

    Args:
        element: if it is 2-D, each plane of a volume gets its own frame. Its shape does not matter.
    """
    return image.like(pointwise.frame(image.data, 3 if element is None else element.ndim), labels=False)


@node(family="Basic", aliases=["translation", "shift", "move"], by_channel=True)
def translate(image: Image, rows: int = 0, columns: int = 0, border: Border = "zero", *, planes: int = 0) -> Image:
    """Move the image by whole pixels.

    g(p) = f(p − h), for h = (rows, columns).

    >>> mm.translate(np.array([[1, 2, 3]]), 0, 1).tolist()
    [[0, 1, 2]]

    Args:
        rows: how far down.
        columns: how far to the right.
        border: what comes in: zeros, the bottom value (`neutral`), or what left on the other side (`periodic`).
        planes: how far along a volume's first axis.
    """
    moved = image.like(pointwise.translate(image.data, (planes, rows, columns) if planes else (rows, columns), border))
    return labels_only_if_known(moved, image) if border == "neutral" else moved


@node(family="Basic", aliases=["same", "equality", "compare images"])
def equal(a: Image, b: Image) -> bool:
    """Whether two images are the same.

    True if a(p) = b(p) at every pixel.

    >>> mm.equal(np.array([[1, 2]]), np.array([[1, 3]]))
    False
    """
    return pointwise.equal(*_pixels(a, b))


@node(family="Basic", aliases=["less or equal", "subset", "included", "order"])
def is_below(a: Image, b: Image) -> bool:
    """Whether one image lies nowhere above another; for binary images, whether it is a subset.

    True if a(p) ≤ b(p) at every pixel.

    >>> mm.is_below(np.array([[1, 2]]), np.array([[1, 3]]))
    True
    """
    return pointwise.is_below(*_pixels(a, b))
