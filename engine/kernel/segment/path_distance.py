"""Distances along paths of neighbouring pixels.

In free space two raster scans find the shortest paths (Rosenfeld and Pfaltz, 1966), in linear time. Within a mask
paths may wind, so they are grown from a heap (Dijkstra, 1959), at a cost of n log n.
"""

import heapq
from collections.abc import Sequence

import cv2
import numpy as np

from ..elements.grid import unit_grid
from ..runtime.pixel_loops import POLL, Cells, run


def step_distance(image: np.ndarray, diagonals: bool) -> np.ndarray:
    """The fewest steps from each pixel to a false one, as float32; infinite if there is none."""
    if image.ndim == 2 and max(image.shape) <= 4096 and not image.all():  # OpenCV's distances end at 8,191
        pixels = np.ascontiguousarray(image).view(np.uint8)
        return cv2.distanceTransform(pixels, cv2.DIST_C if diagonals else cv2.DIST_L1, 3)
    grid = unit_grid(image.shape, diagonals)
    cells = grid.flat(np.where(image, np.float32(np.inf), np.float32(0)), margin=np.inf)
    earlier = grid.steps[grid.steps < 0]
    run(_scan, cells, grid.flat(image), earlier, steps=image.size * (2 + 3 * len(earlier)))
    return grid.inside(cells).copy()


def _scan(cells: Cells, objects: Cells, earlier: Cells, stop: Cells) -> None:
    for direction in (1, -1):
        for i in range(len(cells)):
            if i & POLL == 0 and stop[0]:
                return
            p = i if direction > 0 else len(cells) - 1 - i
            if objects[p]:
                least = cells[p + direction * earlier[0]]
                for k in range(1, len(earlier)):
                    least = min(least, cells[p + direction * earlier[k]])
                cells[p] = min(cells[p], least + 1)


def geodesic_distance(
    marker: np.ndarray, mask: np.ndarray, diagonals: bool, spacing: Sequence[float] | None = None
) -> np.ndarray:
    """The length of the shortest path within the mask from the marker: infinite if there is none, 0 off the mask.

    A step counts 1, or with `spacing` its Euclidean length.
    """
    grid = unit_grid(mask.shape, diagonals)
    lengths = np.ones(len(grid.steps)) if spacing is None else np.linalg.norm(grid.offsets * spacing, axis=1)
    cells = grid.flat(np.where(mask & ~marker, np.inf, 0.0))
    seeds = grid.cells_at(np.nonzero(marker & mask))
    run(_grow, cells, seeds, grid.steps, lengths, steps=np.count_nonzero(mask) * (10 + 2 * len(lengths)))
    return grid.inside(cells).astype(np.float32)


def _grow(cells: Cells, seeds: Cells, steps: Cells, lengths: Cells, stop: Cells) -> None:
    heap = [(0.0, seeds[i]) for i in range(0)]
    taken = 0
    while taken < len(seeds) or heap:
        reached, p = (0.0, seeds[taken]) if taken < len(seeds) else heapq.heappop(heap)
        taken += 1
        if taken & POLL == 0 and stop[0]:
            return
        if reached > cells[p]:
            continue
        for k in range(len(steps)):
            q = p + steps[k]
            if reached + lengths[k] < cells[q]:
                cells[q] = reached + lengths[k]
                heapq.heappush(heap, (reached + lengths[k], q))
