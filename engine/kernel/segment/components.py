"""Connected components, for any element as the connectivity.

One raster scan joins each pixel to its earlier neighbours in a union-find forest whose roots are the first pixels of
their trees, and a second numbers the roots (Rosenfeld and Pfaltz, 1966). Inside a run only the neighbours that the
previous pixel lacked are visited, so the cost is about the pixels times the element's height. OpenCV serves the two
usual connectivities of the plane.
"""

import cv2
import numpy as np

from ..elements.element import Element
from ..elements.grid import Grid, all_neighbours, face_neighbours, neighbour_offsets
from ..runtime.pixel_loops import POLL, Cells, run


def label(image: np.ndarray, element: Element | None = None) -> np.ndarray:
    """Number the components of a `bool` image from 1, in raster order of their first pixels, as int32."""
    element = element or all_neighbours(image.ndim)
    connectivity = {all_neighbours(2): 8, face_neighbours(2): 4}.get(element)
    if connectivity and image.ndim == 2:
        # Of OpenCV's algorithms only this one numbers in raster order.
        pixels = np.ascontiguousarray(image).view(np.uint8)
        return cv2.connectedComponentsWithAlgorithm(pixels, connectivity, cv2.CV_32S, cv2.CCL_SAUF)[1]
    grid = Grid(image.shape, neighbour_offsets(element, image.shape))
    earlier = grid.steps[grid.steps < 0]
    in_run = earlier[~np.isin(earlier + 1, earlier)] if -1 in earlier else earlier
    cells = grid.flat(image, np.int32)
    run(_number, cells, earlier, in_run, steps=image.size + np.count_nonzero(image) * 2 * (len(in_run) + 2))
    return grid.inside(cells).copy()


def _number(cells: Cells, earlier: Cells, in_run: Cells, stop: Cells) -> int:
    for p in range(1, len(cells)):
        if p & POLL == 0 and stop[0]:
            return 0
        if cells[p] == 0:
            continue
        root = p
        steps = in_run if cells[p - 1] else earlier
        for k in range(len(steps)):
            other = cells[p + steps[k]]
            if other == 0 or other == root:
                continue
            while cells[other] != other:
                cells[other] = cells[cells[other]]
                other = cells[other]
            cells[max(root, other)] = min(root, other)
            root = min(root, other)
        cells[p] = root
    count = 0
    for p in range(len(cells)):
        if cells[p] == p and p:
            count += 1
            cells[p] = count
        else:
            cells[p] = cells[cells[p]]
    return count


def area_opening(image: np.ndarray, area: float, element: Element | None = None) -> np.ndarray:
    """The components of a `bool` image that have at least `area` pixels."""
    labels = label(image, element)
    kept = np.bincount(labels.ravel()) >= area
    kept[0] = False
    return kept.take(labels)
