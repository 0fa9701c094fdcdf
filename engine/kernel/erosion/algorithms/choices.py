"""The algorithms that `erode` and `dilate` offer, and what each can take."""

import math
from collections.abc import Callable
from dataclasses import dataclass
from functools import partial
from typing import Literal

import numpy as np

from ...elements.element import Element
from ...elements.window import window_of
from ...pixels.bits import Pixels
from ...runtime.compile_policy import compiled_module
from ..problem import Method, Problem
from ..sweep.methods import sweep_methods
from . import chords, decomposition, opencv, packed, translation, unbordered

AlgorithmName = Literal[
    "auto", "opencv", "translation", "decomposition", "chords", "packed", "bdd", "run_length", "boundary_queue",
    "contour", "jump_miss", "jump_hit", "shell",
]  # fmt: skip

_BINARY = frozenset({np.dtype(bool)})


@dataclass(frozen=True)
class Algorithm:
    """One choice for `algorithm`: where its methods come from, and the images and elements that it takes."""

    methods: Callable[[Problem], list[Method]]
    dtypes: frozenset[np.dtype] | None = None
    flat_only: bool = True
    erodes: bool = True
    dilates: bool = True

    def objection(self, maximum: bool, dtype: np.dtype, flat: bool) -> str | None:
        """Why the algorithm cannot solve this problem, or None if it can."""
        if not (self.dilates if maximum else self.erodes):
            return f"only {'erodes' if maximum else 'dilates'}"
        if self.dtypes == _BINARY and dtype not in _BINARY:
            return f"takes only binary images, and this one is {dtype}"
        if self.dtypes is not None and dtype not in self.dtypes:
            return f"does not take {dtype} images"
        if self.flat_only and not flat:
            return "takes only flat elements"
        return None


def _unbordered(name: str, module: str, erode: str | None = "erode", dilate: str | None = "dilate") -> Algorithm:
    def run(problem: Problem, image: Pixels) -> np.ndarray:
        function = getattr(compiled_module(f"erosion.algorithms.{module}"), str(dilate if problem.maximum else erode))
        return unbordered.run(function, problem, image)

    def methods(problem: Problem) -> list[Method]:
        return [Method(name, math.inf, partial(run, problem))]  # their time depends on what the image shows

    return Algorithm(methods, _BINARY, erodes=bool(erode), dilates=bool(dilate))


ALGORITHMS: dict[str, Algorithm] = {
    "opencv": Algorithm(opencv.methods, opencv.DTYPES),
    "translation": Algorithm(partial(sweep_methods, "translation", translation.recipe), flat_only=False),
    "decomposition": Algorithm(partial(sweep_methods, "decomposition", decomposition.recipe), flat_only=False),
    "chords": Algorithm(partial(sweep_methods, "chords", chords.recipe)),
    "packed": Algorithm(packed.methods, _BINARY),
    "bdd": _unbordered("bdd", "bdd"),
    "run_length": _unbordered("run_length", "run_length"),
    "boundary_queue": _unbordered("boundary_queue", "boundary_queue"),
    "contour": _unbordered("contour", "contour", erode=None),
    "jump_miss": _unbordered("jump_miss", "jump", "erode_miss", None),
    "jump_hit": _unbordered("jump_hit", "jump", "erode_hit", None),
    "shell": _unbordered("shell", "shell", erode=None),
}


def applicable(operation: Literal["erode", "dilate"], dtype: np.dtype, element: Element) -> list[str]:
    """The algorithms, `auto` aside, that can solve this problem."""
    window = window_of(element)
    flat = window is None or window.heights is None
    maximum = operation == "dilate"
    return [name for name, entry in ALGORITHMS.items() if not entry.objection(maximum, np.dtype(dtype), flat)]
