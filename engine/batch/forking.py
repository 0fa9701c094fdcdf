"""Workers that are copies of this process, and so need not import everything again.

A copy is safe only while the process has a single thread, and only on Linux. So the command line makes its spare
workers before it does anything else. Every other caller, and a batch whose worker has died, starts them afresh.
"""

import ctypes
import os
import signal
import subprocess
import sys
import time
from contextlib import suppress
from pathlib import Path
from typing import NoReturn

from . import worker

# Each item needs the same blocks as the last. Left alone, glibc returns them, and the system clears every page again.
KEEP_MEMORY = {"MALLOC_MMAP_THRESHOLD_": str(2**25), "MALLOC_TRIM_THRESHOLD_": str(2**28)}
THREAD_VARIABLES = ("OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS", "MKL_NUM_THREADS", "NUMBA_NUM_THREADS")
_MALLOPT_CODES = {"MALLOC_MMAP_THRESHOLD_": -3, "MALLOC_TRIM_THRESHOLD_": -1}
_POLL_SECONDS = 0.001


class ForkedWorker:
    """A worker with one thread, which is handled like a `subprocess.Popen`."""

    def __init__(self) -> None:
        (tasks, to_worker), (from_worker, answers) = os.pipe(), os.pipe()
        self.stdin, self.stdout = os.fdopen(to_worker, "wb"), os.fdopen(from_worker, "rb")
        self._status: int | None = None
        try:
            self.pid = os.fork()
            if self.pid == 0:
                self._work(tasks, answers)
        finally:
            os.close(tasks)
            os.close(answers)

    def _work(self, tasks: int, answers: int) -> NoReturn:
        try:
            os.setsid()  # in a group of its own, it does not hear Ctrl-C, which is for the batch to act on
            for other in (self, *_spares):
                other.stdin.close()
                other.stdout.close()
            _spares.clear()
            os.dup2(tasks, 0)
            os.dup2(answers, 1)
            os.close(tasks)
            os.close(answers)
            os.environ.update(dict.fromkeys(THREAD_VARIABLES, "1"))
            with suppress(AttributeError):  # as with another C library
                for name in KEEP_MEMORY.keys() - os.environ.keys():
                    ctypes.CDLL(None).mallopt(_MALLOPT_CODES[name], int(KEEP_MEMORY[name]))
            if random := sys.modules.get("numpy.random"):
                random.seed()  # or a plug-in would draw the same numbers in every worker
            worker.main()
        finally:
            os._exit(1)

    def poll(self) -> int | None:
        """The exit status, or None while it runs."""
        if self._status is None:
            try:
                pid, status = os.waitpid(self.pid, os.WNOHANG)
            except ChildProcessError:  # another thread has just collected it, or the system has
                self._status = self._status or 0
            else:
                if pid:
                    self._status = os.waitstatus_to_exitcode(status)
        return self._status

    def wait(self, timeout: float = float("inf")) -> int:
        """The exit status, once there is one."""
        deadline = time.monotonic() + timeout
        while (status := self.poll()) is None:
            if time.monotonic() >= deadline:
                raise subprocess.TimeoutExpired("worker", timeout)
            time.sleep(_POLL_SECONDS)
        return status

    def kill(self) -> None:
        """End it at once."""
        if self.poll() is None:
            with suppress(ProcessLookupError):
                os.kill(self.pid, signal.SIGKILL)


_spares: list[ForkedWorker] = []


def fork_spares(count: int) -> None:
    """Make workers ahead of need, where that is safe. Those that are never taken end with this process."""
    with suppress(OSError):
        if sys.platform == "linux" and sys.stdin and sys.stdout and len(list(Path("/proc/self/task").iterdir())) == 1:
            sys.stdout.flush()
            for _ in range(count):
                _spares.append(ForkedWorker())


def keep_spares(count: int) -> None:
    """End the spare workers beyond this many."""
    while len(_spares) > count:
        spare = _spares.pop()
        spare.kill()
        spare.wait()
        spare.stdin.close()
        spare.stdout.close()


def take_spare() -> ForkedWorker | None:
    """A worker that `fork_spares` made, if one is left."""
    try:
        return _spares.pop()
    except IndexError:
        return None
