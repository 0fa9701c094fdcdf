"""A thin image as a graph whose links join neighbouring pixels.

A diagonal link is left out where the box that it spans holds a third pixel, since the path through that pixel already
joins its ends. So a staircase is one line, not a chain of triangles.
"""

from collections.abc import Sequence
from functools import cached_property

import numpy as np

from ..elements.grid import unit_grid
from ..segment.components import label


class Skeleton:
    """Measures a thin image. Each measure has an entry for each connected component, in the order of `labels`."""

    def __init__(self, image: np.ndarray, spacing: Sequence[float]) -> None:
        self._image = image
        self._grid = grid = unit_grid(image.shape)
        cells = grid.flat(image)
        self._places = np.flatnonzero(cells)
        present = np.array([cells[self._places + step] for step in grid.steps])
        in_box = ((grid.offsets == grid.offsets[:, None]) | (grid.offsets == 0)).all(axis=2)
        # For each direction and pixel, whether a link leaves that way.
        self._links = np.array(
            [here & (present[box].sum(axis=0) == 1) for here, box in zip(present, in_box, strict=True)]
        )
        self.has_interior = bool(present.all(axis=0).any())
        self._degrees = self._links.sum(axis=0)
        self._step_lengths = np.linalg.norm(grid.offsets * spacing, axis=1)

    @cached_property
    def labels(self) -> np.ndarray:
        """The image with its connected components numbered."""
        return label(self._image)

    @cached_property
    def forks(self) -> np.ndarray:
        """The image of the pixels with three or more links."""
        forks = np.zeros(self._image.shape, bool)
        forks[self._image] = self._degrees > 2
        return forks

    def adjacency(self) -> tuple[np.ndarray, np.ndarray]:
        """The links, with pixels counted in raster order. Pixel i has `neighbours[offsets[i] : offsets[i + 1]]`."""
        pixels, directions = np.nonzero(self._links.T)
        neighbours = np.searchsorted(self._places, self._places[pixels] + self._grid.steps[directions])
        return np.append(0, np.cumsum(self._degrees)), neighbours

    def _total(self, by_pixel: np.ndarray) -> np.ndarray:
        return np.bincount(self.labels[self._image], by_pixel, 1)[1:]

    def length(self) -> np.ndarray:
        """The total length of the links."""
        return self._total(self._step_lengths @ self._links / 2).astype(float)

    def end_points(self) -> np.ndarray:
        """The number of pixels with exactly one link."""
        return self._total(self._degrees == 1).astype(np.int64)

    def branch_points(self) -> np.ndarray:
        """The number of branch points. Forks that touch count once."""
        clusters = label(self.forks)[self._image]
        firsts = np.zeros(len(clusters), bool)
        firsts[np.unique(clusters, return_index=True)[1]] = True
        return self._total(firsts & (clusters > 0)).astype(np.int64)

    def branches(self) -> np.ndarray:
        """The number of branches.

        Each has two ends, at an end point or where it leaves a branch point; a bare ring is one branch.
        """
        forks = self._grid.flat(self.forks)
        leaving = (self._links & ~np.array([forks[self._places + step] for step in self._grid.steps])).sum(axis=0)
        ends = self._total(np.where(self._degrees > 2, leaving, self._degrees == 1))
        return np.maximum(ends // 2, self._total(self._degrees) > 0).astype(np.int64)
