"""What an algorithm is asked to do, and what it offers in return."""

from collections.abc import Callable
from dataclasses import dataclass
from math import prod
from typing import Any

import numpy as np

from ..elements.window import Triple, Window
from ..pixels.bits import Pixels


@dataclass(frozen=True)
class Problem:
    """The minimum or maximum over a window, on any image of one size and type that has a constant all round it."""

    volume: Triple
    dtype: np.dtype
    window: Window
    maximum: bool
    outside: Any
    arrives_packed: bool
    may_leave_packed: bool
    threads: int

    @property
    def pixels(self) -> int:
        """The number of pixels in the image."""
        return prod(self.volume)


@dataclass(frozen=True)
class Method:
    """A way to solve a problem."""

    algorithm: str
    seconds: float
    """An estimate, good for comparing methods."""
    run: Callable[[Pixels], Pixels]
    compiled: str | None = None
    """Which variant of the compiled sweep it needs, if any."""
