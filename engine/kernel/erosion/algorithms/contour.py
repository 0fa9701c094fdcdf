"""Dilation of the contour only.

The dilation of a set is the set itself, translated once for each connected part of the element, together with the
element stamped at every contour pixel. Next to a contour pixel that has been stamped, only the element's leading
edge in that direction is new, so only that is drawn. The cost is the length of the image's contour times that of
the element's: small on silhouettes and large on noise.

L. Vincent, "Morphological transformations of binary images with arbitrary structuring elements", Signal
Processing 22(1), 1991. Vincent follows each contour round; a raster scan meets the same neighbours.
"""

import cv2
import numpy as np

from ...elements.element import Element
from ...runtime.cancellation import cancel_flag, check_cancelled
from ...runtime.compiling import jit
from .outlines import inner_boundary, runs

_EARLIER_NEIGHBOURS = ((0, -1), (-1, 0), (-1, -1), (-1, 1))


@jit
def _stamp(
    contour: np.ndarray,
    points: np.ndarray,
    neighbours: np.ndarray,
    strokes: np.ndarray,
    bounds: np.ndarray,
    canvas: np.ndarray,
    stop: np.ndarray,
) -> None:
    """Stamp i, for a point whose i-th neighbour is on the contour, is the (start, length) strokes from `bounds[i]`."""
    for point in points:
        if stop[0]:
            return
        stamp = 0
        while stamp < len(neighbours) and not contour[point + neighbours[stamp]]:
            stamp += 1
        for stroke in range(bounds[stamp], bounds[stamp + 1]):
            start = np.uint64(point + strokes[stroke, 0])
            if strokes[stroke, 1] == 1:
                canvas[start] = 1
            else:
                for x in range(np.uint64(strokes[stroke, 1])):
                    canvas[start + x] = 1


def _leading_edge(matrix: np.ndarray, neighbour: tuple[int, int]) -> np.ndarray:
    """The members that a stamp at the neighbour leaves undrawn."""
    drawn = np.roll(np.pad(matrix, 1), neighbour, (0, 1))[1:-1, 1:-1]
    return matrix & ~drawn


def dilate(image: np.ndarray, element: Element) -> np.ndarray:
    """The whole Minkowski sum of the object and the element, as `unbordered` lays it out."""
    matrix = element.matrix
    height, width = matrix.shape
    # One spare row and column let every point look at its earlier neighbours.
    contour = np.pad(inner_boundary(image, outside=False), ((1, height), (0, width)))
    stride = contour.shape[1]
    edges = sorted(
        ((runs(_leading_edge(matrix, step)), step) for step in _EARLIER_NEIGHBOURS), key=lambda edge: len(edge[0])
    )
    stamps = [*(edge for edge, _ in edges), runs(matrix)]
    strokes = np.concatenate(stamps) @ np.array([[stride, 0], [1, 0], [0, 1]])
    neighbours = np.array([step for _, step in edges]) @ (stride, 1)
    canvas = np.zeros_like(contour)
    bounds = np.cumsum([0, *map(len, stamps)])
    _stamp(contour.ravel(), np.flatnonzero(contour), neighbours, strokes, bounds, canvas.ravel(), cancel_flag())
    out = canvas[1:-1, :-1]
    _, parts = cv2.connectedComponents(matrix.astype(np.uint8), connectivity=8)
    _, first_members = np.unique(parts[matrix], return_index=True)
    for y, x in np.argwhere(matrix)[first_members]:
        check_cancelled()
        out[y : y + image.shape[0], x : x + image.shape[1]] |= image
    return out
