"""Chooses how to solve a problem, from each algorithm's estimate of its own time."""

from dataclasses import dataclass
from operator import attrgetter

from ..runtime.compile_policy import worth_compiling
from .algorithms import chords, decomposition, packed
from .algorithms.choices import ALGORITHMS
from .problem import Method, Problem

_NOT_WORTH_PLANNING = 10e-6


@dataclass(frozen=True, slots=True)
class ChosenMethods:
    """The best method that needs no compiler, and the best compiled one if that is faster."""

    plain: Method
    compiled: Method | None
    pixels: int

    def method(self) -> Method:
        """The method to run now, which depends on what has been compiled so far."""
        fast = self.compiled
        if fast is not None and fast.compiled is not None:
            saving = self.plain.seconds - fast.seconds
            if worth_compiling("erosion.sweep.compiled", fast.compiled, saving=saving, pixels=self.pixels):
                return fast
        return self.plain

    def seconds(self) -> float:
        """The estimate for the method that would run now. Asking sets off no compiling."""
        fast = self.compiled
        ready = fast is not None and worth_compiling("erosion.sweep.compiled", str(fast.compiled), saving=0, pixels=0)
        return (fast if fast and ready else self.plain).seconds


def choose(problem: Problem, algorithm: str) -> ChosenMethods:
    """Pick the fastest methods of an algorithm, or with `auto` of all that may be fastest."""
    methods = _promising(problem) if algorithm == "auto" else ALGORITHMS[algorithm].methods(problem)
    plain = min((method for method in methods if not method.compiled), key=attrgetter("seconds"))
    best = min(methods, key=attrgetter("seconds"))
    return ChosenMethods(plain, best if best.compiled else None, problem.pixels)


def _promising(problem: Problem) -> list[Method]:
    """The methods that can be fastest. The sequential binary algorithms are not among them: `packed` outruns them."""
    window = problem.window
    if window.heights is not None:
        return ALGORITHMS["decomposition"].methods(problem)
    methods = []
    if not ALGORITHMS["opencv"].objection(problem.maximum, problem.dtype, flat=True):
        methods += ALGORITHMS["opencv"].methods(problem)
        if methods[0].seconds < _NOT_WORTH_PLANNING:
            return methods
    if problem.dtype == bool:
        methods += ALGORITHMS["packed"].methods(problem)
        if problem.arrives_packed or problem.pixels > 2**20:
            return methods
    searched = window.solid or window.count <= packed.MOST_SEARCHED
    by_chords = not searched or (not window.solid and chords.recipe(window).cost <= decomposition.recipe(window).cost)
    return methods + ALGORITHMS["chords" if by_chords else "decomposition"].methods(problem)
