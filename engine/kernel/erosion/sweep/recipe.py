"""A window written as unions and Minkowski sums of small sets.

A recipe keeps a *table*, at first the image, and a *result*. A step takes the extreme of a few shifted copies of the
table. If it *grows*, that replaces the table, which then holds the extreme over a larger shape. If not, it is
*collected* into the result. So the window is A₀ ∪ G₀ ⊕ (A₁ ∪ G₁ ⊕ (A₂ ∪ …)).
"""

from collections.abc import Iterable
from dataclasses import dataclass
from functools import cache

import numpy as np

from ...elements.window import Triple

STORE_COST = 0.9
"""What writing a vector costs, where reading one costs 1."""
HEIGHT_COST = 2.0
_WIDEST_GROWTH = 6


@dataclass(frozen=True, eq=False)
class RecipeStep:
    """The extreme of a few shifted copies of the table."""

    offsets: np.ndarray
    """(count, 3). Collected ones are cells of the window's matrix; growing ones are in raster order from (0, 0, 0)."""
    grows: bool = False
    levels: tuple[np.ndarray, np.ndarray] | None = None
    """For a non-flat window: where each group of offsets ends, and the height that it shares."""

    @property
    def is_idle(self) -> bool:
        """Whether the step changes nothing: it collects no offset, or grows by the origin alone."""
        return len(self.offsets) <= (1 if self.grows else 0)

    @property
    def cost(self) -> float:
        """The time that the step takes, in reads of a vector."""
        return len(self.offsets) + STORE_COST + (0 if self.levels is None else HEIGHT_COST * len(self.levels[0]))


class Recipe:
    """A list of steps, of which the last is collected into the result, and their cost."""

    def __init__(self, steps: Iterable[RecipeStep]) -> None:
        self.steps = _fused([step for step in steps if not step.is_idle])
        collections = [step.cost for step in self.steps if not step.grows]
        self.collecting_cost = sum(collections) + len(collections) - 1
        self.growing_cost = sum(step.cost for step in self.steps if step.grows)
        self.cost = self.collecting_cost + self.growing_cost


def _fused(steps: list[RecipeStep]) -> list[RecipeStep]:
    """Multiply out a growth and the step after it, where a pass costs more than the reads that it saves."""
    fused: list[RecipeStep] = []
    for step in reversed(steps):
        if step.grows and (fused[-1].grows or len(fused) == 1):
            after = fused[-1]
            if len(step.offsets) * len(after.offsets) + STORE_COST <= step.cost + after.cost:
                sums = {tuple(cell) for cell in (step.offsets[:, None] + after.offsets).reshape(-1, 3).tolist()}
                fused[-1] = RecipeStep(np.array(sorted(sums)), after.grows)
                continue
        fused.append(step)
    return fused[::-1]


@cache
def _growth(factor: int) -> tuple[float, tuple[int, ...]]:
    """The cheapest numbers of copies, one for each step, that make a line at least `factor` times as long."""
    if factor <= 1:
        return 0, ()
    options = ((copies, _growth(-(-factor // copies))) for copies in range(2, _WIDEST_GROWTH + 1))
    return min((copies + STORE_COST + cost, (copies, *rest)) for copies, (cost, rest) in options)


def grow_line(direction: Triple, have: int, want: int) -> list[RecipeStep]:
    """Steps that lengthen the table from `have` points along a direction to `want`, in logarithmic time."""
    steps = []
    for copies in _growth(-(-want // have))[1]:
        longer = min(want, have * copies)
        places = np.minimum(np.arange(-(-longer // have)) * have, longer - have)
        steps.append(RecipeStep(places[:, None] * direction, grows=True))
        have = longer
    return steps


def tile_runs(starts: np.ndarray, lengths: np.ndarray, direction: Triple | int, piece: int) -> np.ndarray:
    """Where the fewest pieces start that cover the runs exactly. The last piece of a run may overlap its neighbour."""
    counts = -(-lengths // piece)
    run = np.repeat(np.arange(len(lengths)), counts)
    nth = np.arange(len(run)) - (np.cumsum(counts) - counts)[run]
    return starts[run] + np.multiply.outer(np.minimum(nth * piece, lengths[run] - piece), direction)


def cover_runs(starts: np.ndarray, lengths: np.ndarray, direction: Triple) -> list[RecipeStep]:
    """Steps for a union of parallel runs: each is read, in one piece or a few, off the longest table that fits it."""
    tables = _table_lengths(lengths)
    steps = []
    for have, table, following in zip([1, *tables], tables, [*tables[1:], np.inf], strict=False):
        chosen = (lengths >= table) & (lengths < following)
        steps += grow_line(direction, have, table)
        steps.append(RecipeStep(tile_runs(starts[chosen], lengths[chosen], direction, table)))
    return steps


def _table_lengths(lengths: np.ndarray) -> list[int]:
    """The tables that make `cover_runs` cheapest, by dynamic programming from the longest down."""
    sizes, counts = np.unique(lengths, return_counts=True)
    if len(sizes) == 1:
        return [int(sizes[0])]
    growth = np.array([_growth(factor)[0] for factor in range(65)])
    best = np.zeros(len(sizes) + 1)  # the cost of all runs from sizes[i] up, given a table of sizes[i]
    following = [0] * len(sizes)
    for i in reversed(range(len(sizes))):
        pieces = -(-sizes[i:] // sizes[i])
        costs = np.cumsum(pieces * counts[i:]) + best[i + 1 :]
        costs[:-1] += growth[np.minimum(pieces[1:], 64)] + STORE_COST + 1
        choice = int(costs.argmin())
        best[i], following[i] = costs[choice], i + 1 + choice
    chain = [0]
    while following[chain[-1]] < len(sizes):
        chain.append(following[chain[-1]])
    return sizes[chain].tolist()
