"""Sharing out a mask among seeds, by a distance that also counts the changes of an image along the way.

The idea is from Jones, Carpenter and Golland, Voronoi-based segmentation of cells on image manifolds (2005). Unlike a
watershed, a seed cannot run round its neighbour through one gap in a wall, since the way round is long. Raster scans,
forwards and backwards in turn, pass on every cost that has fallen until none does. That is exact, and as it reads
memory in order it beats a heap where paths are short. The number of scans grows with the number of turns in a path.
"""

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
    fallen, work = grid.flat(labels != 0, np.uint8), mask.size + np.count_nonzero(free) * 10 * len(lengths)
    run(_spread, costs, owners, grid.flat(heights, np.float32), fallen, grid.steps, lengths, steps=work)
    return grid.inside(owners).copy()


def _spread(
    costs: Cells, owners: Cells, heights: Cells, fallen: Cells, steps: Cells, lengths: Cells, stop: Cells
) -> None:
    forwards, changed = True, True
    while changed:
        changed = False
        for i in range(len(costs)):
            if i & POLL == 0 and stop[0]:
                return
            p = i if forwards else len(costs) - 1 - i
            if not fallen[p]:
                continue
            fallen[p] = 0
            reached, height, owner = costs[p], heights[p], owners[p]
            for k in range(len(steps)):
                q = p + steps[k]
                cost = reached + lengths[k] + abs(heights[q] - height)
                if cost < costs[q]:
                    costs[q], owners[q], fallen[q] = cost, owner, 1
                    changed = True
        forwards = not forwards
