"""Branches. The loops are part of the engine."""

from collections.abc import Callable
from typing import Any

from ..engine.errors import MorphloomError
from ..engine.model.node_type import node


@node(family="Control", id="if", aliases=["branch", "else", "condition"])
def if_(condition: bool, then: Callable[[], Any], otherwise: Callable[[], Any]) -> Any:
    """Choose one of two values. Only the nodes behind the chosen side run.

    Args:
        condition: which side to take.
        then: the result if it is true.
        otherwise: the result if it is false.
    """
    return then() if condition else otherwise()


@node(family="Control", aliases=["select", "case", "choose"])
def switch(index: int, *cases: Callable[[], Any]) -> Any:
    """Choose one of several values by number. Only the nodes behind the chosen one run.

    >>> mm.switch(1, "opening", "closing")
    'closing'

    Args:
        index: which case to take, counting from 0 in the order they were wired.
        cases: the values to choose from.
    """
    if not 0 <= index < len(cases):
        raise MorphloomError(f"There is no case {index}: {len(cases)} are wired, and they count from 0.")
    return cases[index]()
