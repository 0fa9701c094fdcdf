"""Lists, for For Each to run over."""

import math
from typing import Any

from ..engine.errors import MorphloomError
from ..engine.model.conversion import MAX_LIST_LENGTH
from ..engine.model.node_type import node


@node(family="Lists", title="Range", aliases=["sequence", "angles", "sizes"])
def number_range(first: float = 1, last: float = 5, step: float = 1) -> list[float]:
    """Evenly spaced numbers from `first` up to and including `last`.

    >>> mm.number_range(0, 30, 10)
    [0, 10, 20, 30]

    Args:
        step: the difference between neighbours; negative to count down.
    """
    if step == 0 or not all(map(math.isfinite, (first, last, step))):
        raise MorphloomError("A range needs finite ends and a step other than 0.")
    steps = (last - first) / step + 1e-9  # so that 0.1 steps reach their end despite rounding
    if steps >= MAX_LIST_LENGTH:
        raise MorphloomError(f"A list is limited to {MAX_LIST_LENGTH:,} items. Take a larger step.")
    digits = 12 - min(0, math.ceil(math.log10(abs(step))))  # enough for a step of any size
    return [round(first + index * step, digits) for index in range(math.floor(max(steps, -1)) + 1)]


@node(family="Lists", title="List", aliases=["collect", "append", "join", "concatenate"])
def make_list(*items: Any) -> list[Any]:
    """The wired values as one list, in the order they were wired. A wired list adds its items.

    >>> mm.make_list(1, [2, 3])
    [1, 2, 3]
    """
    return list(items)


@node(family="Lists", aliases=["index", "pick", "get"])
def list_item(items: list[Any], index: int = 0) -> Any:
    """One item of a list.

    >>> mm.list_item([5, 6, 7], -1)
    7

    Args:
        index: 0 is the first item, -1 the last.
    """
    if not -len(items) <= index < len(items):
        raise MorphloomError(f"A list of {len(items)} has no item {index}; items count from 0.")
    return items[index]


@node(family="Lists", aliases=["count", "size"])
def list_length(items: list[Any]) -> int:
    """How many items a list has.

    >>> mm.list_length([5, 6, 7])
    3
    """
    return len(items)


@node(family="Lists", aliases=["backwards"])
def reverse_list(items: list[Any]) -> list[Any]:
    """A list from its last item to its first.

    >>> mm.reverse_list([5, 6, 7])
    [7, 6, 5]
    """
    return items[::-1]


@node(family="Lists", aliases=["characters", "split"])
def letters(text: str) -> list[str]:
    """The letters of a text, as a list.

    >>> mm.letters("oco")
    ['o', 'c', 'o']
    """
    return list(text)
