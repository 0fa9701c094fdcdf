"""The algorithms that `erode` and `dilate` offer, and what each can take."""

from collections.abc import Callable
from dataclasses import dataclass
from importlib import import_module
from typing import Any, Literal

import numpy as np

from ..element import Element
from ..window import Window, window_of
from . import translation, unbordered

AlgorithmName = Literal[
    "auto", "opencv", "translation", "decomposition", "chords", "packed", "bdd", "run_length", "boundary_queue",
    "contour", "jump_miss", "jump_hit", "shell",
]  # fmt: skip

Run = Callable[[Any, Window, bool], Any]
"""(volume, window, maximum) to a new volume: the extreme over the window, with the outside left out."""


@dataclass(frozen=True)
class Algorithm:
    run: Run
    binary_only: bool = False
    flat_only: bool = False
    erodes: bool = True
    dilates: bool = True

    def objection(self, maximum: bool, dtype: np.dtype, flat: bool) -> str | None:
        """Why the algorithm cannot do this job, or None if it can."""
        if not (self.dilates if maximum else self.erodes):
            return f"only {'erodes' if maximum else 'dilates'}"
        if self.binary_only and dtype.kind != "b":
            return f"takes only binary images, and this one is {dtype}"
        if self.flat_only and not flat:
            return "takes only flat elements"
        return None


def _unbordered(module: str, erode: str | None = "erode", dilate: str | None = "dilate") -> Algorithm:
    def run(volume: np.ndarray, window: Window, maximum: bool) -> np.ndarray:
        # Imported late, as these modules import Numba.
        function = getattr(import_module(f".{module}", __package__), str(dilate if maximum else erode))
        return unbordered.run(function, volume, window, maximum)

    return Algorithm(run, binary_only=True, flat_only=True, erodes=bool(erode), dilates=bool(dilate))


ALGORITHMS: dict[str, Algorithm] = {
    "translation": Algorithm(translation.run),
    "bdd": _unbordered("bdd"),
    "run_length": _unbordered("run_length"),
    "boundary_queue": _unbordered("boundary_queue"),
    "contour": _unbordered("contour", erode=None),
    "jump_miss": _unbordered("jump", "erode_miss", None),
    "jump_hit": _unbordered("jump", "erode_hit", None),
    "shell": _unbordered("shell", erode=None),
}


def applicable(operation: Literal["erode", "dilate"], dtype: np.dtype, element: Element) -> list[str]:
    """The algorithms, `auto` aside, that can do this job."""
    window = window_of(element, False)
    flat = window is None or window.heights is None
    maximum = operation == "dilate"
    return [name for name, entry in ALGORITHMS.items() if not entry.objection(maximum, np.dtype(dtype), flat)]
