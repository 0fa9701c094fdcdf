"""Rank filters."""

from typing import Annotated

from ..engine.kernel.elements.element import Element
from ..engine.kernel.rank import filters as ranks
from ..engine.kernel.rank.filters import RankBorder
from ..engine.model.node_type import node
from ..engine.model.ports import Range
from ..engine.values.cautions import warn_if_labels
from ..engine.values.image import Image
from .basic import SQUARE


@node(family="Filters", aliases=["order statistic", "percentile", "quantile"], by_channel=True)
def rank_filter(
    image: Image,
    element: Element = SQUARE,
    rank: Annotated[int, Range(1, slider=25)] = 1,
    border: RankBorder = "nearest",
) -> Image:
    """Sort the values under the element, and keep the one at a chosen place.

    The rank-th largest of f(p + q) over the members q. Rank 1 is the maximum, and the last rank the minimum.

    >>> mm.rank_filter(np.array([[1, 9, 2, 3]], np.uint8), mm.element("1 1 1"), 2).tolist()
    [[1, 2, 3, 3]]

    Args:
        element: any flat neighbourhood.
        rank: from 1, the largest, to the element's number of members.
        border: what lies outside the image: its `nearest` pixel, zeros, or the image again (`periodic`).
    """
    warn_if_labels(image)
    return image.like(ranks.rank_filter(image.data, element, rank, border))


@node(family="Filters", aliases=["despeckle", "majority", "salt and pepper", "denoise"], by_channel=True)
def median_filter(image: Image, element: Element = SQUARE, border: RankBorder = "nearest") -> Image:
    """Remove specks and keep edges: each pixel becomes the middle value under the element.

    The median of f(p + q) over the members q; of an even number, the upper of the middle two.

    >>> mm.median_filter(np.array([[1, 1, 9, 1, 5, 5]], np.uint8), mm.element("1 1 1")).tolist()
    [[1, 1, 1, 5, 5, 5]]

    Args:
        element: any flat neighbourhood.
        border: what lies outside the image: its `nearest` pixel, zeros, or the image again (`periodic`).
    """
    warn_if_labels(image)
    return image.like(ranks.median_filter(image.data, element, border))
