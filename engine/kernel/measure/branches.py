"""The branches of a skeleton, as paths of pixels from one end point or branch point to the next."""

from collections.abc import Sequence
from functools import cached_property

import numpy as np

from ..runtime.pixel_loops import Cells, run
from ..segment.components import label
from ..thinning.curve_skeleton import skeletonize
from .objects import Values
from .skeleton_graph import Skeleton


class Branches:
    """Each measure has an entry for each branch.

    A path includes the forks at its ends. A bare ring starts and ends at its first pixel.
    """

    def __init__(self, image: np.ndarray, spacing: Sequence[float]) -> None:
        self._image, self._spacing = image, spacing
        self.graph = Skeleton(image, spacing)
        offsets, neighbours = self.graph.adjacency()
        self._degrees = np.diff(offsets)
        # Pixels are known by their rank among the skeleton's, in raster order.
        path, firsts = np.empty(len(neighbours), np.int64), np.zeros(len(neighbours) // 2 + 1, np.int64)
        passed = np.zeros(len(self._degrees), bool)
        self.count: int = run(_trace, offsets, neighbours, passed, path, firsts, steps=20 * len(passed))
        self._firsts, self._sizes = firsts[: self.count], np.diff(firsts[: self.count + 1])
        self._path = path[: firsts[self.count]]
        self._owners = np.repeat(np.arange(self.count), self._sizes)
        self._ends = self._path[self._firsts], self._path[self._firsts + self._sizes - 1]
        self._points = np.argwhere(image) * np.array(spacing, float)

    @property
    def start(self) -> np.ndarray:
        """The position of the end that comes first in raster order."""
        return self._points[np.minimum(*self._ends)]

    @property
    def end(self) -> np.ndarray:
        """The position of the other end."""
        return self._points[np.maximum(*self._ends)]

    @property
    def piece(self) -> np.ndarray:
        """The number of the connected skeleton that the branch belongs to."""
        return self.graph.labels[self._image][self._ends[0]]

    @cached_property
    def _junctions(self) -> np.ndarray:
        """For each pixel, the number of its branch point, or 0."""
        return label(self.graph.forks)[self._image]

    @property
    def free_ends(self) -> np.ndarray:
        """How many of the two ends are end points."""
        return sum((self._degrees[end] == 1 for end in self._ends), np.zeros(self.count, np.int64))

    @property
    def is_loop(self) -> np.ndarray:
        """Whether the branch is a bare ring, or comes back to the branch point that it left."""
        return (self.free_ends == 0) & (self._junctions[self._ends[0]] == self._junctions[self._ends[1]])

    def length(self, stride: int = 1) -> np.ndarray:
        """The length of the polygon through both ends and evenly spread pixels, at most `stride` steps apart."""
        links = self._sizes - 1
        # A loop needs three sides, or it would have no length.
        sides = np.maximum(-(-links // stride), np.minimum(links, 3) * self.is_loop)
        owners = np.repeat(np.arange(self.count), sides)
        side = np.arange(len(owners)) - np.repeat(np.cumsum(sides) - sides, sides)
        tail, head = (self._path[self._firsts[owners] + k * links[owners] // sides[owners]] for k in (side, side + 1))
        chords = np.linalg.norm(self._points[head] - self._points[tail], axis=1)
        return np.bincount(owners, chords, self.count).astype(float)

    def values(self, image: np.ndarray) -> Values:
        """The values that an image of the same shape has along each path."""
        return Values(image[self._image][self._path], self._sizes)

    def labels(self) -> np.ndarray:
        """The image of the branches, numbered from 1. Forks belong to none."""
        numbers = np.zeros(len(self._degrees), np.int32)
        numbers[self._path] = self._owners + 1
        return self._drawn(numbers * (self._degrees <= 2))

    def _drawn(self, by_pixel: np.ndarray) -> np.ndarray:
        image = np.zeros(self._image.shape, by_pixel.dtype)
        image[self._image] = by_pixel
        return image

    def pruned(self, shortest: float) -> np.ndarray:
        """The skeleton without the branches that run from a branch point to an end point in less than `shortest`."""
        lengths = self.length()
        doomed = (self.free_ends == 1) & (lengths < shortest * (1 - 1e-12))
        # Where every branch of a branch point would go, the longest stays.
        at_start, at_end = (self._junctions[end] for end in self._ends)
        roots = np.maximum(at_start, at_end)
        bare = np.flatnonzero(doomed & ~np.isin(roots, np.append(at_start[~doomed], at_end[~doomed])))
        bare = bare[np.argsort(-lengths[bare], kind="stable")]
        doomed[bare[np.unique(roots[bare], return_index=True)[1]]] = False
        if not doomed.any():
            return self._image
        kept = np.ones(len(self._degrees), bool)
        kept[self._path[doomed[self._owners]]] = False
        # The forks at a branch's root go only if the lines that remain do not need them.
        loose = np.isin(self._junctions, roots[doomed])
        return skeletonize(self._drawn(kept | loose), self._spacing, self._drawn(loose))


def _trace(offsets: Cells, neighbours: Cells, passed: Cells, path: Cells, firsts: Cells, stop: Cells) -> int:
    """Write the paths one after another, and count them. Those between nodes come first, then the bare rings."""
    count = size = 0
    for rings in (False, True):
        for start in range(len(passed)):
            if stop[0]:
                return 0
            degree = offsets[start + 1] - offsets[start]
            if (degree == 2) != rings or passed[start]:
                continue
            passed[start] = True
            for link in range(offsets[start], offsets[start + 1]):
                before, here = start, neighbours[link]
                if passed[here] or min(degree, offsets[here + 1] - offsets[here]) > 2:
                    continue
                path[size], path[size + 1] = start, here
                size += 2
                while here != start and offsets[here + 1] - offsets[here] == 2:
                    passed[here] = True
                    onward = neighbours[offsets[here]] + neighbours[offsets[here] + 1] - before
                    before, here = here, onward
                    path[size] = here
                    size += 1
                count += 1
                firsts[count] = size
    return count
