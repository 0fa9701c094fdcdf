"""The positions of a file that has too many to describe them all for the sake of one."""

from collections.abc import Callable, Sequence
from functools import cache
from typing import Any

from .description import Position


class LazyPositions(Sequence[Position]):
    """Positions that are described when first asked for."""

    def __init__(self, count: int, describe: Callable[[int], Position]) -> None:
        self._indices = range(count)
        self._describe = cache(describe)

    def __len__(self) -> int:
        return len(self._indices)

    def __getitem__(self, index: int | slice) -> Any:
        if isinstance(index, slice):
            return [self._describe(one) for one in self._indices[index]]
        return self._describe(self._indices[index])
