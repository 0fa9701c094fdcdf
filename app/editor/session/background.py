"""Work on other threads, with its answers handed back on the GUI thread.

A native call cannot always be interrupted, so stopping never waits: the job is told to end, and whatever it still says
is dropped.
"""

from __future__ import annotations

import threading
from collections import deque
from collections.abc import Callable, Hashable
from contextlib import suppress
from time import monotonic
from typing import Any

from PySide6.QtCore import QObject, Qt, QTimer, Signal

from ....engine.kernel.runtime.cancellation import Cancellation, Cancelled
from ....engine.kernel.runtime.remarks import Remarks, remarks

THREAD_NAME = "morphloom-job"
_GRACE_MS = 150  # how long a job waits for the one it replaces to end
_MOST_ABANDONED = 2  # beyond this many it goes on waiting, or a slider drag would pile up threads
_DELIVERY_SECONDS = 0.008
_PAUSE_MS = 2


class BackgroundJob:
    def __init__(
        self,
        pool: BackgroundJobs,
        work: Callable[[BackgroundJob], Any],
        done: Callable[[Any], object] | None,
        failed: Callable[[Exception], object] | None,
        key: Hashable,
    ) -> None:
        self.key = key
        self.active = True  # until it is answered or cancelled
        self.on_cancel: Callable[[], object] | None = None
        self.thread = threading.Thread(target=self._run, name=THREAD_NAME, daemon=True)
        self._pool, self._work, self._done, self._failed = pool, work, done, failed
        self._cancellation = Cancellation()

    def cancel(self) -> None:
        """Cancel a job, so that nothing more of it is delivered."""
        if self.active:
            self.active = False
            self._cancellation.cancel()
            self._pool.busy_changed.emit()
            if self.on_cancel:
                self.on_cancel()

    def post(self, slot: Callable[..., object], *arguments: Any) -> None:
        """From the job's thread: have the GUI thread call `slot`, unless the job is cancelled by then."""
        self._pool._post(lambda: self.active and slot(*arguments))

    def _run(self) -> None:
        remarks.set(Remarks())  # warnings belong on the nodes, not on the terminal
        try:
            with self._cancellation.watching():
                self.post(self._answer, self._done, self._work(self))
        except Cancelled:
            pass
        except Exception as error:
            self.post(self._answer, self._failed or _raise, error)
        finally:
            self._pool._post(lambda: self._pool._ended(self))

    def _answer(self, slot: Callable[[Any], object] | None, answer: Any) -> None:
        self.active = False
        if slot:
            slot(answer)


def _raise(error: Exception) -> None:
    raise error


class BackgroundJobs(QObject):
    busy_changed = Signal()
    _posted = Signal()

    def __init__(self, parent: QObject | None = None) -> None:
        super().__init__(parent)
        self._waiting: list[BackgroundJob] = []
        self._running: list[BackgroundJob] = []
        self._mail: deque[Callable[[], object]] = deque()
        self._awake = False
        self._closed = False
        # Answers wait a moment, so that the window can repaint and take input between a click's work and theirs.
        self._delivery = QTimer(self, singleShot=True, interval=_PAUSE_MS, timerType=Qt.TimerType.PreciseTimer)
        self._delivery.timeout.connect(self._deliver)
        self._posted.connect(self._delivery.start, Qt.ConnectionType.QueuedConnection)
        self._grace = QTimer(self, singleShot=True, interval=_GRACE_MS)
        self._grace.timeout.connect(lambda: self._launch(_MOST_ABANDONED))

    @property
    def busy(self) -> bool:
        return any(job.active for job in (*self._waiting, *self._running))

    def start(
        self,
        work: Callable[[BackgroundJob], Any],
        done: Callable[[Any], object] | None = None,
        failed: Callable[[Exception], object] | None = None,
        *,
        key: Hashable = None,
    ) -> BackgroundJob:
        """Run `work` on a thread of its own. It cancels and replaces any job with the same `key`."""
        job = BackgroundJob(self, work, done, failed, object() if key is None else key)
        self.cancel(job.key)
        if self._closed:
            job.active = False
            return job
        self._waiting.append(job)
        self._launch(0)
        self.busy_changed.emit()
        return job

    def cancel(self, key: Hashable) -> None:
        for job in (*self._waiting, *self._running):
            if job.key == key:
                job.cancel()

    def cancel_all(self) -> None:
        for job in (*self._waiting, *self._running):
            job.cancel()

    def close(self, seconds: float = 0.5) -> bool:
        """Cancel everything for good. Gives whether every thread ended in time."""
        self._closed = True
        self.cancel_all()
        self._grace.stop()
        deadline = monotonic() + seconds
        for job in self._running:
            job.thread.join(max(0, deadline - monotonic()))
        self._mail.clear()
        return not any(job.thread.is_alive() for job in self._running)

    def _launch(self, tolerated: int) -> None:
        waiting, self._waiting = [job for job in self._waiting if job.active], []
        for job in waiting:
            if sum(other.key == job.key for other in self._running) > tolerated:
                self._waiting.append(job)
            else:
                self._running.append(job)
                job.thread.start()
        if not self._waiting:
            self._grace.stop()
        elif not self._grace.isActive():
            self._grace.start()

    def _ended(self, job: BackgroundJob) -> None:
        self._running.remove(job)
        self._launch(0)
        self.busy_changed.emit()

    def _post(self, letter: Callable[[], object]) -> None:
        if not self._closed:
            self._mail.append(letter)
            self._wake()

    def _wake(self) -> None:
        if not self._awake:
            self._awake = True
            with suppress(RuntimeError):  # the window has gone
                self._posted.emit()

    def _deliver(self) -> None:
        self._awake = False
        deadline = monotonic() + _DELIVERY_SECONDS
        try:
            while self._mail and monotonic() < deadline:
                self._mail.popleft()()
        finally:
            if self._mail:
                self._wake()
