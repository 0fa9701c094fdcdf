"""How running code hears of a stop."""

from collections.abc import Iterator
from contextlib import contextmanager
from contextvars import ContextVar

import numpy as np


class Cancelled(BaseException):
    """The run was stopped. Like KeyboardInterrupt, it passes through `except Exception`."""


class Cancellation:
    """A switch that stops, from any thread, the work done inside `with switch.watching():`."""

    def __init__(self) -> None:
        self.cancelled = False
        self.flag = np.zeros(1, np.uint8)

    def cancel(self) -> None:
        """Stop the work that is being watched, and any that is watched later."""
        self.cancelled = True
        self.flag[0] = 1

    @contextmanager
    def watching(self) -> Iterator[None]:
        """Put the work inside the `with` block under this switch."""
        token = _cancellation.set(self)
        try:
            yield
        finally:
            _cancellation.reset(token)


_NEVER = Cancellation()
_cancellation: ContextVar[Cancellation] = ContextVar("cancellation", default=_NEVER)


def current_switch() -> Cancellation | None:
    """The switch that watches the running code, if there is one."""
    switch = _cancellation.get()
    return None if switch is _NEVER else switch


def check_cancelled() -> None:
    """Raise `Cancelled` if the run was stopped."""
    if _cancellation.get().cancelled:
        raise Cancelled


def cancel_flag() -> np.ndarray:
    """One byte that turns 1 on a stop. A long compiled loop polls it and returns; its caller then checks."""
    return _cancellation.get().flag
