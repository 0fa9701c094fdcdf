"""How running code tells its caller which algorithm it chose, and gives it warnings."""

import warnings
from contextvars import ContextVar
from dataclasses import dataclass, field

from ...errors import MorphloomWarning


@dataclass(slots=True)
class Remarks:
    """What one node's work had to say."""

    algorithm: str = ""
    warnings: list[str] = field(default_factory=list)


remarks: ContextVar[Remarks | None] = ContextVar("remarks", default=None)


def in_graph() -> bool:
    """Whether a graph is running this code, rather than a plain Python call."""
    return remarks.get() is not None


def report_algorithm(name: str) -> None:
    """Record which algorithm ran, for the inspector."""
    if (listener := remarks.get()) is not None:
        listener.algorithm = name


def warn(message: str) -> None:
    """Pin a warning to the running node, or issue it as a Python warning outside a graph."""
    if (listener := remarks.get()) is None:
        warnings.warn(message, MorphloomWarning, stacklevel=3)
    elif message not in listener.warnings:
        listener.warnings.append(message)
