"""Timing the algorithms of erosion and dilation against each other."""

import math
import threading
import time
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass
from functools import partial
from typing import Any, Literal

import numpy as np

from ...errors import MorphloomError
from ..elements.element import Element
from ..pixels.lattice import Border
from ..runtime import compile_policy
from ..runtime.cancellation import Cancellation, Cancelled, cancel_flag, check_cancelled
from ..runtime.remarks import Remarks, remarks
from . import morphology
from .algorithms.choices import applicable

_MOST_RUNS, _ENOUGH_SECONDS = 5, 0.05
_track = threading.Lock()


@dataclass(frozen=True)
class RaceResult:
    """One algorithm's race. If it did not finish, `seconds` is infinite and `note` says why."""

    algorithm: str
    seconds: float
    agrees: bool = True
    note: str = ""


def race(
    channels: Sequence[np.ndarray],
    element: Element,
    operation: Literal["erode", "dilate"],
    border: Border,
    limit: float,
) -> list[RaceResult]:
    """Every algorithm that can do the job, fastest first. Each is checked against `auto`, which has no limit."""
    operator = getattr(morphology, operation)

    def run(algorithm: str) -> list[np.ndarray]:
        return [operator(channel, element, border, algorithm) for channel in channels]

    def enter(algorithm: str) -> RaceResult:
        # Compiling must not count against the limit, so a scrap of the job goes first.
        scrap = channels[0][(slice(16),) * channels[0].ndim]
        operator(scrap, _corner_of(element), border, algorithm)
        seconds, results = best_time(partial(run, algorithm), limit)
        if results is None:
            return RaceResult(algorithm, seconds, note=f"stopped after {limit:g} s")
        agrees = all(map(np.array_equal, results, expected))
        return RaceResult(algorithm, seconds, agrees, "" if agrees else "differs from auto")

    with _alone_on_the_track() as chosen:
        seconds, expected = best_time(partial(run, "auto"), math.inf)
        entries = [RaceResult("auto", seconds, note=f"chose {chosen.algorithm}")]
        for algorithm in applicable(operation, channels[0].dtype, element):
            try:
                entries.append(enter(algorithm))
            except MorphloomError as refusal:
                entries.append(RaceResult(algorithm, math.inf, note=str(refusal)))
    return sorted(entries, key=lambda entry: entry.seconds)


@contextmanager
def _alone_on_the_track() -> Iterator[Remarks]:
    """One race at a time, with every algorithm in its compiled form. Yields where the planner reports its choice."""
    while not _track.acquire(timeout=0.05):
        check_cancelled()
    token = remarks.set(chosen := Remarks())
    try:
        with compile_policy.forcing(True):
            yield chosen
    finally:
        remarks.reset(token)
        _track.release()


def _corner_of(element: Element) -> Element:
    """A few cells from the first member on."""
    first = np.unravel_index(element.matrix.argmax(), element.matrix.shape)
    cells = tuple(slice(start, start + 3) for start in first)
    return Element(element.matrix[cells], heights=None if element.heights is None else element.heights[cells])


def best_time(work: Callable[[], Any], limit: float) -> tuple[float, Any]:
    """The least seconds of a few runs, and the result; or infinity and None if the first run is stopped at `limit`."""
    times: list[float] = []
    result = None
    try:
        with _stopping_after(limit):
            # The first run may load code or fill caches, so there is a second even when it is slow.
            while len(times) < 2 or (len(times) < _MOST_RUNS and sum(times[1:]) < _ENOUGH_SECONDS):
                check_cancelled()
                start = time.perf_counter()
                result = work()
                times.append(time.perf_counter() - start)
    except Cancelled:
        check_cancelled()  # the caller's own stop, as against the limit
    return min(times, default=math.inf), result


@contextmanager
def _stopping_after(seconds: float) -> Iterator[None]:
    """Cancel the work inside when the time is up, or when the surrounding run is stopped."""
    switch, outer, finished = Cancellation(), cancel_flag(), threading.Event()
    deadline = time.perf_counter() + seconds

    def watch() -> None:
        while not finished.wait(0.02):
            if outer[0] or time.perf_counter() > deadline:
                switch.cancel()

    check_cancelled()
    watcher = threading.Thread(target=watch, name="morphloom-race", daemon=True)
    watcher.start()
    try:
        with switch.watching():
            yield
    finally:
        finished.set()
        watcher.join()
