"""Sharing out a mask among seeds, by a distance that also counts the changes of an image along the way.

The idea is from Jones, Carpenter and Golland, Voronoi-based segmentation of cells on image manifolds (2005). Unlike a
watershed, a seed cannot run round its neighbour through one gap in a wall, since the way round is long. The paths are
grown from a heap (Dijkstra, 1959), at a cost of n log n.
"""

import heapq
from collections.abc import Sequence

import numpy as np

from ..elements.grid import unit_grid
from ..runtime.pixel_loops import POLL, Cells, run


def propagate(labels: np.ndarray, heights: np.ndarray, mask: np.ndarray, spacing: Sequence[float]) -> np.ndarray:
    """Give each pixel of the mask the int32 label with the cheapest path. A step costs its length and its rise."""
    grid = unit_grid(mask.shape, diagonals=True)
    lengths = np.linalg.norm(grid.offsets * spacing, axis=1)
    free = mask & (labels == 0)
    costs, owners = grid.flat(np.where(free, np.inf, 0.0)), grid.flat(labels, np.int32)
    seeds, work = np.flatnonzero(owners), np.count_nonzero(free) * (10 + 3 * len(lengths))
    run(_spread, costs, owners, grid.flat(heights, np.float32), seeds, grid.steps, lengths, steps=work)
    return grid.inside(owners).copy()


def _spread(
    costs: Cells, owners: Cells, heights: Cells, seeds: Cells, steps: Cells, lengths: Cells, stop: Cells
) -> None:
    heap = [(0.0, seeds[i]) for i in range(0)]
    taken = 0
    while taken < len(seeds) or heap:
        reached, p = (0.0, seeds[taken]) if taken < len(seeds) else heapq.heappop(heap)
        taken += 1
        if taken & POLL == 0 and stop[0]:
            return
        if reached > costs[p]:
            continue
        for k in range(len(steps)):
            q = p + steps[k]
            cost = reached + lengths[k] + abs(heights[q] - heights[p])
            if cost < costs[q]:
                costs[q] = cost
                owners[q] = owners[p]
                heapq.heappush(heap, (cost, q))
