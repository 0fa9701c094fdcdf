"""How running code hears of a stop, and tells its caller what it chose or doubts."""

import warnings
from collections.abc import Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from dataclasses import dataclass, field

import numpy as np

from .errors import MorphloomWarning


class Cancelled(BaseException):
    """The run was stopped. Like KeyboardInterrupt, it passes through `except Exception`."""


class Cancellation:
    """A switch that stops, from any thread, the work done inside `with switch.watching():`."""

    def __init__(self) -> None:
        self.cancelled = False
        self.flag = np.zeros(1, np.uint8)

    def cancel(self) -> None:
        self.cancelled = True
        self.flag[0] = 1

    @contextmanager
    def watching(self) -> Iterator[None]:
        token = _cancellation.set(self)
        try:
            yield
        finally:
            _cancellation.reset(token)


_NEVER = Cancellation()
_cancellation: ContextVar[Cancellation] = ContextVar("cancellation", default=_NEVER)


def check_cancelled() -> None:
    """Raise `Cancelled` if the run was stopped."""
    if _cancellation.get().cancelled:
        raise Cancelled


def cancel_flag() -> np.ndarray:
    """One byte that turns 1 on a stop. A long compiled loop polls it and returns; its caller then checks."""
    return _cancellation.get().flag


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
