"""The element as a chain, or a union of chains, of small elements.

Lines that are Minkowski factors of the element come off first, and each is built by repeated doubling: that is all of
a rectangle, and all but a 3 × 3 core of a diamond or an octagon. What is left becomes whichever is cheapest of Xu's
chain, if it is convex; a union of lines along one axis; and a chain of pairs, which suits slanted lines and scattered
points. A non-flat element is the union of its level sets, so that each height is added once.

Costs O(log n) reads for a line or box of side n. The chain runs on a padded tile, so it is exact at the border too.

R. van den Boomgaard and R. van Balen, "Methods for fast morphological image transforms using bitmapped binary
images", CVGIP: Graphical Models and Image Processing 54(3), 1992.
"""

from collections.abc import Iterator
from functools import lru_cache

import numpy as np

from ...elements.element import Element
from ...elements.window import Triple, Window, triple
from ...runtime.cancellation import check_cancelled
from ..sweep.recipe import Recipe, RecipeStep, cover_runs, grow_line, tile_runs

_AXES: tuple[Triple, ...] = ((0, 0, 1), (0, 1, 0), (1, 0, 0))
_DIAGONALS: tuple[Triple, ...] = ((0, 1, 1), (0, 1, -1), (1, 0, 1), (1, 0, -1), (1, 1, 0), (1, -1, 0))
_MOST_PAIRED = 4000
_LONGEST_PAIRED_RUNS = 12  # on average; longer ones are better read off a table


@lru_cache(maxsize=256)
def recipe(window: Window) -> Recipe:
    """The cheapest recipe found that writes the window as sums and unions of small sets."""
    if window.heights is not None:
        return _level_sets(window, window.heights[window.matrix])
    if window.solid:
        lines = (grow_line(axis, 1, int(np.dot(axis, window.shape))) for axis in _AXES)
        return Recipe([*(step for line in lines for step in line), RecipeStep(np.zeros((1, 3), np.int64))])
    if (spacing := int(np.gcd.reduce(np.flatnonzero(window.matrix.any(axis=(0, 1)))))) > 1:
        close = recipe(Window(window.matrix[..., ::spacing], window.low))
        return Recipe(RecipeStep(step.offsets * (1, 1, spacing), step.grows) for step in close.steps)
    whole = _Points.of(window)
    factors, core = _line_factors(whole)
    options = [Recipe(steps) for steps in _coverings(whole)]
    if factors:
        options += [Recipe(factors + steps) for steps in _coverings(core)]
    return min(options, key=lambda option: option.cost)


def _level_sets(window: Window, heights: np.ndarray) -> Recipe:
    levels, counts = np.unique(heights, return_counts=True)
    return Recipe([RecipeStep(window.cells[heights.argsort(kind="stable")], levels=(counts.cumsum(), levels))])


class _Points:
    """Cells as sorted numbers, on a grid so wide that adding a difference of cells never wraps onto another."""

    def __init__(self, keys: np.ndarray, shape: Triple) -> None:
        self.keys, self.shape = keys, shape
        self.grid = tuple(2 * side + 1 for side in shape)
        self.strides = np.array([self.grid[1] * self.grid[2], self.grid[2], 1])

    @staticmethod
    def of(window: Window) -> "_Points":
        points = _Points(np.empty(0), window.shape)
        points.keys = window.cells @ points.strides
        return points

    def subset(self, keys: np.ndarray) -> "_Points":
        return _Points(np.sort(keys), self.shape)

    def cells(self, keys: np.ndarray) -> np.ndarray:
        return np.transpose(np.unravel_index(keys, self.grid))

    def direction(self, difference: int) -> Triple:
        return triple(np.subtract(np.unravel_index(difference + int(self.strides @ self.shape), self.grid), self.shape))

    def spanned(self, directions: tuple[Triple, ...]) -> list[Triple]:
        """The directions along which the matrix has more than one cell."""
        return [way for way in directions if all(side > 1 for side, c in zip(self.shape, way, strict=True) if c)]

    def runs(self, stride: int) -> tuple[np.ndarray, np.ndarray]:
        """The first keys and the lengths of the longest runs of keys a stride apart."""
        check_cancelled()
        lined = self.keys[(self.keys % stride).argsort(kind="stable")]
        breaks = np.flatnonzero(lined[1:] - lined[:-1] != stride) + 1
        edges = np.concatenate(([0], breaks, [len(lined)]))
        return lined[edges[:-1]], edges[1:] - edges[:-1]


def _line_factors(points: _Points) -> tuple[list[RecipeStep], _Points]:
    """Growths by lines, and the core whose sum with these lines is the whole."""
    steps = []
    for direction in points.spanned(_AXES + _DIAGONALS):
        stride = int(points.strides @ direction)
        starts, lengths = points.runs(stride)
        if (shortest := int(lengths.min())) > 1:
            steps += grow_line(direction, 1, shortest)
            points = points.subset(tile_runs(starts, lengths - shortest + 1, stride, 1))
    return steps, points


def _coverings(points: _Points) -> Iterator[list[RecipeStep]]:
    count = fewest_runs = len(points.keys)
    if count <= _MOST_PAIRED:
        yield [RecipeStep(points.cells(points.keys))]
    if count <= 6:
        return
    for axis in points.spanned(_AXES):
        starts, lengths = points.runs(int(points.strides @ axis))
        fewest_runs = min(fewest_runs, len(lengths))
        yield cover_runs(points.cells(starts), lengths, axis)
    if count <= min(_MOST_PAIRED, _LONGEST_PAIRED_RUNS * fewest_runs):
        yield from _pairings(points)
    if count <= _MOST_PAIRED and points.shape[0] == 1 and fewest_runs < count / 2:
        yield from _convex_chain(points.cells(points.keys))


def _pairings(points: _Points) -> Iterator[list[RecipeStep]]:
    """Again and again, join the points that lie the commonest difference apart. Yields the recipe at every depth."""
    steps: list[RecipeStep] = []
    while len(points.keys) >= 8:
        sample = points.keys[:: -(-(len(points.keys) ** 2) // 20_000)]
        differences = (points.keys - sample[:, None]).ravel()
        strides, counts = np.unique(differences[differences > 0], return_counts=True)
        options = [(stride, *points.runs(stride)) for stride in strides[(-counts).argsort(kind="stable")[:4]].tolist()]
        stride, starts, lengths = min(options, key=lambda option: ((option[2] + 1) // 2).sum())
        if (lengths // 2).sum() < max(4, len(points.keys) // 10):
            return
        paired = lengths > 1
        steps += [RecipeStep(points.cells(starts[~paired])), *grow_line(points.direction(stride), 1, 2)]
        points = points.subset(tile_runs(starts[paired], lengths[paired], stride, 2))
        yield [*steps, RecipeStep(points.cells(points.keys))]


def _convex_chain(cells: np.ndarray) -> Iterator[list[RecipeStep]]:
    from .xu import convex_chain

    if links := convex_chain(Element.from_offsets(cells[:, 1:])):
        growths = [np.pad(link.offsets - link.offsets[0], ((0, 0), (1, 0))) for link in links]
        yield [*(RecipeStep(offsets, grows=True) for offsets in growths), RecipeStep(cells[:1])]
