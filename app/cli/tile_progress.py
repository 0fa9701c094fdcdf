"""Showing how far a run in tiles has come."""

import sys
from collections.abc import Callable, Iterator
from contextlib import ExitStack, contextmanager
from time import monotonic
from typing import Any

_LOG_SECONDS = 30


class _Bar:
    """A bar for the present pass, which appears with the first tile."""

    def __init__(self, stack: ExitStack) -> None:
        self._stack = stack
        self._bar: Any = None

    def __call__(self, title: str, share: float) -> None:
        if self._bar is None:
            from rich.console import Console
            from rich.progress import BarColumn, Progress, TaskProgressColumn, TextColumn, TimeElapsedColumn

            columns = (
                BarColumn(),
                TaskProgressColumn(),
                TimeElapsedColumn(),
                TextColumn("{task.description}", markup=False),
            )
            bar = Progress(*columns, console=Console(stderr=True), transient=True, redirect_stdout=sys.stdout.isatty())
            self._bar = self._stack.enter_context(bar)
            self._bar.add_task("", total=1 + 1e-9)  # a finished task would stop the clock
        self._bar.update(self._bar.task_ids[0], completed=share, description=title)


@contextmanager
def tile_progress() -> Iterator[Callable[[str, float], None]]:
    """A function of the node at work and the share that is done. It draws a bar, or in a log a line now and then."""
    logged = monotonic()

    def log(title: str, share: float) -> None:
        nonlocal logged
        if monotonic() - logged > _LOG_SECONDS:
            logged = monotonic()
            print(f"{title}: {share:.0%}", file=sys.stderr, flush=True)

    with ExitStack() as stack:
        yield _Bar(stack) if sys.stderr.isatty() else log
