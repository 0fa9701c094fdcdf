"""Worker processes on this machine.

They are started afresh, or taken from `forking`, rather than by `multiprocessing`, whose spawning runs the
caller's script again, and whose pools break as a whole when one worker dies.
"""

import json
import os
import pickle
import queue
import signal
import subprocess
import sys
import threading
from collections.abc import Callable, Iterator
from contextlib import suppress
from dataclasses import replace

from ..kernel.runtime.cancellation import check_cancelled
from ..kernel.runtime.threads import thread_count
from .forking import KEEP_MEMORY, THREAD_VARIABLES, ForkedWorker, keep_spares, take_spare
from .processing import BatchSetup, Result, Task, failure
from .record import Halt

POLL_SECONDS = 0.1
_START = f"import json, sys; sys.path[:] = json.loads(sys.argv[1]); from {__package__}.worker import main; main()"
_STARTS = 3


class Worker:
    """A process that works on one task at a time, and is replaced when it dies. Any thread may `close` it.

    `items` is about how many tasks it will get.
    """

    def __init__(self, setup: BatchSetup, threads: int, items: int) -> None:
        self._greeting = pickle.dumps((setup, threads, items))
        self._threads = threads
        self._process: subprocess.Popen[bytes] | ForkedWorker | None = None
        self.closed = False
        self._lock = threading.Lock()

    def run(self, task: Task) -> Result:
        """The result of a task; a failure if the process dies of it."""
        if task.item.problem:
            return failure(task.item, task.item.problem)
        try:
            if self._process is None or self._process.poll() is not None:
                self._start()
            return self._ask(pickle.dumps(task))
        except Halt as error:
            return failure(task.item, str(error), halts=True)
        except (OSError, EOFError, ValueError, pickle.UnpicklingError):
            return failure(task.item, f"The worker {self._end()} while on this file.")

    def close(self) -> None:
        with self._lock:
            self.closed = True
        self._end()

    def _start(self) -> None:
        cause = ""
        for _ in range(_STARTS):
            try:
                self._spawn()
                self._ask(self._greeting)
                return
            except (EOFError, BrokenPipeError, pickle.UnpicklingError):
                cause = f"it {self._end()}"
            except OSError as error:
                cause = str(error)
        raise Halt(f"No worker process could be started: {cause}.")

    def _spawn(self) -> None:
        self._end()
        paths = json.dumps([os.fspath(path) or os.curdir for path in sys.path])
        with self._lock:
            if self.closed:
                raise Halt("The batch was stopped.")
            if spare := take_spare():
                self._process = spare
                return
            # In a group of its own, it does not hear Ctrl-C, which is for the batch to act on.
            self._process = subprocess.Popen(
                [sys.executable, "-P", "-c", _START, paths],
                stdin=subprocess.PIPE,
                stdout=subprocess.PIPE,
                env=KEEP_MEMORY | os.environ | dict.fromkeys(THREAD_VARIABLES, str(self._threads)),
                start_new_session=True,
                creationflags=getattr(subprocess, "CREATE_NO_WINDOW", 0),
            )

    def _ask(self, message: bytes) -> Result:
        process = self._process
        assert process and process.stdin and process.stdout
        process.stdin.write(message)
        process.stdin.flush()
        return pickle.load(process.stdout)

    def _end(self) -> str:
        """Make sure that the process is gone, and say how it went."""
        if (process := self._process) is None:
            return "was stopped"
        with suppress(subprocess.TimeoutExpired):
            process.wait(0 if self.closed else 1)
        process.kill()
        status = process.wait()
        for pipe in (process.stdin, process.stdout):
            with suppress(OSError):
                assert pipe is not None
                pipe.close()
        if status == -getattr(signal, "SIGKILL", 9):
            return "was killed, perhaps for want of memory (fewer workers need less),"
        return f"crashed ({signal.strsignal(-status)})" if status < 0 else f"exited with status {status}"


def run_locally(
    setup: BatchSetup, tasks: Iterator[Task], count: int, jobs: int | None, take: Callable[[Result], None]
) -> None:
    """Hand each task's result to `take`, on this thread. Whatever ends the call ends the workers."""
    size = max(1, min(jobs or thread_count(), count))
    setup = replace(setup, workers=size)
    threads_each = max(1, thread_count() // size)
    keep_spares(size if threads_each == 1 else 0)
    workers = [Worker(setup, threads_each, count // size) for _ in range(size)]
    waiting: queue.SimpleQueue[Task | None] = queue.SimpleQueue()
    results: queue.SimpleQueue[Result | BaseException] = queue.SimpleQueue()

    def serve(worker: Worker) -> None:
        try:
            while (task := waiting.get()) is not None:
                results.put(worker.run(task))
        except BaseException as error:  # raised again on the caller's thread, which would otherwise wait for ever
            results.put(error)

    threads = [threading.Thread(target=serve, args=(worker,), name="batch", daemon=True) for worker in workers]
    try:
        for thread in threads:
            thread.start()
        for _ in range(2 * size):
            waiting.put(next(tasks, None))
        while count:
            check_cancelled()
            try:
                result = results.get(timeout=POLL_SECONDS)
            except queue.Empty:
                continue
            if isinstance(result, BaseException):
                raise result
            count -= 1
            if (task := next(tasks, None)) is not None:
                waiting.put(task)
            take(result)
    finally:
        for worker in workers:
            waiting.put(None)
            worker.close()
        for thread in filter(threading.Thread.is_alive, threads):
            thread.join()
