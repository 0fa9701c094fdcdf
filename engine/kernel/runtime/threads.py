"""One pool of threads, shared by the kernel's tiles and the graph's branches."""

import ctypes
import os
import sys
import threading
import time
from collections.abc import Callable, Sequence
from contextlib import suppress
from contextvars import copy_context
from functools import partial
from itertools import pairwise
from queue import SimpleQueue
from typing import Any, TypeVar

import cv2

from .cancellation import Cancellation, current_switch

T = TypeVar("T")


def core_count() -> int:
    """The cores this process may use; OpenCV's count respects affinity and container quotas."""
    return max(1, cv2.getNumberOfCPUs())


_threads = core_count()


def thread_count() -> int:
    """How many threads this process may use for its work."""
    return _threads


def set_thread_count(count: int) -> None:
    """Limit this process, OpenCV included, to `count` threads."""
    global _threads
    _threads = max(1, count)
    cv2.setNumThreads(_threads)


def run_all(tasks: Sequence[Callable[[], T]]) -> list[T]:
    """Run the tasks side by side and return their results in order. After an error no more of them start.

    The caller works too, and waits only for tasks that have started, so nested calls cannot deadlock.
    """
    if len(tasks) < 2 or _threads < 2:
        return [task() for task in tasks]
    # Only one thread hears Ctrl-C, and the others need a switch through which it can stop them.
    switch = current_switch() or Cancellation()
    batch = _Batch(tasks, on_interrupt=switch.cancel)
    with switch.watching():
        try:
            _share(batch)
        except KeyboardInterrupt:
            switch.cancel()
            raise
    if batch.interrupted:
        raise KeyboardInterrupt
    if batch.errors:
        raise batch.errors.pop(min(batch.errors))
    return batch.results


def run_in_parts(work: Callable[[int, int], T], count: int, parts: int) -> list[T]:
    """Call `work(first, last)` side by side on even stretches of `range(count)`: `parts` at most, and one a thread."""
    parts = max(1, min(parts, count, _threads))
    cuts = [count * part // parts for part in range(parts + 1)]
    return run_all([partial(work, first, last) for first, last in pairwise(cuts)])


def _share(batch: "_Batch") -> None:
    """Work through a batch, with the help of as many idle threads as it can use."""
    errands = []
    try:
        while len(errands) < len(batch.results) - 1 and (worker := _pool.take()):
            errands.append(worker.send(partial(copy_context().run, batch.work)))
        batch.work()
    finally:
        batch.waiting.clear()
        for recall in errands:
            recall()


class Sharing:
    """Learns whether one short, recurring piece of work is faster on several threads or on one.

    Waking a thread takes anything from microseconds to a millisecond, by how busy the machine or its host is.
    """

    def __init__(self) -> None:
        self._seconds = {True: 0.0, False: 0.0}
        self._calls = 0

    def run(self, work: Callable[[], object], threads: int) -> None:
        """Call `work` on one thread, or on each of `threads`; it takes whatever is left to do."""
        shared = self._seconds[True] <= self._seconds[False]
        if self._calls in (2, 4, 8) or self._calls % 16 == 15:
            shared = not shared  # the loser gets another try now and then
        self._calls += 1
        start = time.perf_counter()
        run_all([work] * (threads if shared else 1))
        seconds = time.perf_counter() - start
        # Noise only ever adds time, so a record falls at once and rises slowly.
        self._seconds[shared] = min(seconds, 1.2 * self._seconds[shared] or seconds)


class _Batch:
    """Tasks that any thread may take, in order."""

    def __init__(self, tasks: Sequence[Callable[[], Any]], on_interrupt: Callable[[], None]) -> None:
        self.interrupted = False
        self._on_interrupt = on_interrupt
        self.waiting = list(enumerate(tasks))[::-1]
        self.results: list[Any] = [None] * len(tasks)
        self.errors: dict[int, BaseException] = {}

    def work(self) -> None:
        while True:
            try:
                index, task = self.waiting.pop()
            except IndexError:
                return
            try:
                self.results[index] = task()
            except BaseException as error:
                self.errors[index] = error
                self.waiting.clear()
                if isinstance(error, KeyboardInterrupt):
                    self.interrupted = True
                    self._on_interrupt()


class _Worker:
    def __init__(self, release: Callable[["_Worker"], None]) -> None:
        self._release = release
        self._errands: list[tuple[Callable[[], None], threading.Lock, set[int] | None]] = []
        self._bell: SimpleQueue[None] = SimpleQueue()
        self._thread = threading.Thread(target=self._serve, name="morphloom", daemon=True)
        self._thread.start()

    def send(self, work: Callable[[], None]) -> Callable[[], None]:
        """Start `work`. The function returned takes it back if it has not begun, and otherwise waits for its end."""
        unfinished = threading.Lock()
        unfinished.acquire()
        self._errands.append(errand := (work, unfinished, _wake_elsewhere(self._thread)))
        self._bell.put(None)

        def recall() -> None:
            try:
                self._errands.remove(errand)
            except ValueError:
                unfinished.acquire()
            else:
                self._release(self)

        return recall

    def _serve(self) -> None:
        while True:
            self._bell.get()
            self._answer()

    def _answer(self) -> None:
        try:
            work, unfinished, cores = self._errands.pop()
        except IndexError:
            return
        if sys.platform == "linux" and cores:
            with suppress(OSError):
                os.sched_setaffinity(0, cores)
        work()
        del work  # it holds the results, which must not outlive the caller's use of them
        self._release(self)
        unfinished.release()


_current_core = getattr(ctypes.PyDLL(None), "sched_getcpu", None) if sys.platform == "linux" else None


def _wake_elsewhere(thread: threading.Thread) -> set[int] | None:
    """Keep a sleeping thread off this core, and return the cores to give back to it once it runs.

    In a virtual machine Linux often wakes a thread on its waker's core and moves it only milliseconds later, by when
    most operators have ended.
    """
    if sys.platform == "linux" and _current_core is not None and thread.native_id:
        with suppress(OSError):
            cores = os.sched_getaffinity(0)
            os.sched_setaffinity(thread.native_id, cores - {_current_core()})
            return cores
    return None


class _Pool:
    def __init__(self) -> None:
        self.reset()

    def reset(self) -> None:
        self._lock = threading.Lock()
        self._idle: list[_Worker] = []
        self._started = 0

    def take(self) -> _Worker | None:
        """An idle worker, or None if as many are busy as the process may have."""
        with self._lock:
            if self._started - len(self._idle) >= _threads - 1:
                return None
            if self._idle:
                return self._idle.pop()
            try:
                worker = _Worker(self._idle.append)
            except RuntimeError:  # the system has no thread to spare
                return None
            self._started += 1
            return worker


_pool = _Pool()
if hasattr(os, "register_at_fork"):
    os.register_at_fork(after_in_child=_pool.reset)
