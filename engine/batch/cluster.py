"""The same tasks on Dask distributed.

Each Dask thread hands its tasks to a process of its own, so a file that crashes takes no Dask worker with it. The tasks
of a Dask worker that is lost are run again elsewhere, by Dask.
"""

import asyncio
import logging
import queue
import threading
from collections import Counter
from collections.abc import Callable, Iterator, Mapping
from concurrent.futures import Future
from contextlib import contextmanager
from dataclasses import replace
from time import monotonic
from typing import Any
from uuid import uuid4

from ..errors import MorphloomError
from ..kernel.runtime.cancellation import check_cancelled
from ..kernel.runtime.remarks import warn
from ..kernel.runtime.threads import core_count
from .pool import POLL_SECONDS, Worker
from .processing import BatchSetup, Result, Task, failure
from .record import RECORD_NAME, Halt

_CONNECT_SECONDS = 10
_CENSUS_SECONDS = 2
_IDLE_SECONDS = 10
_MOST_REQUESTS = 3
_local = threading.local()


def _on_dask_worker(setup: BatchSetup, task: Task, run: str, slots: Mapping[str, int], items: int) -> Result:
    from distributed import get_worker

    host = get_worker()
    if not (setup.out / RECORD_NAME).exists():
        cause = (
            f"The worker {host.address} does not see {setup.out}. "
            "All must share inputs and outputs under the same paths."
        )
        return failure(task.item, cause, halts=True)
    if timer := getattr(_local, "timer", None):
        timer.cancel()
        timer.join()
    if getattr(_local, "run", None) != run or _local.worker.closed:
        if timer:
            _local.worker.close()
        workers = slots.get(host.ip, host.state.nthreads)
        threads = max(1, core_count() // workers)
        _local.run, _local.worker = run, Worker(replace(setup, workers=workers), threads, items)
    try:
        return _local.worker.run(task)
    finally:
        _local.timer = threading.Timer(_IDLE_SECONDS, _local.worker.close)
        _local.timer.daemon = True
        _local.timer.start()


@contextmanager
def connected(address: str) -> Iterator[Any]:
    """A client of the scheduler at this address."""
    try:
        from distributed import Client
    except ImportError as error:
        raise MorphloomError("A scheduler needs Dask. Install Morphloom with its extra: morphloom[cluster].") from error
    levels = {log: log.level for log in map(logging.getLogger, ("distributed", "distributed.client"))}
    for log in levels:
        log.setLevel(logging.CRITICAL)  # its tracebacks tell nothing that our errors do not
    try:
        try:
            client = Client(address, timeout=_CONNECT_SECONDS, set_as_default=False)
        except (OSError, ValueError, TypeError, RuntimeError) as error:
            raise MorphloomError(
                f"No Dask scheduler answers at '{address}'. Start one with `dask scheduler`, and give its address."
            ) from error
        with client:
            yield client
    finally:
        for log, level in levels.items():
            log.setLevel(level)


def _slots(client: Any) -> dict[str, int]:
    """The Dask threads on each host, which share its cores."""
    from distributed.comm.addressing import get_address_host

    try:
        threads = client.nthreads()
    except (OSError, RuntimeError, AttributeError) as error:
        raise Halt("The connection to the scheduler was lost.") from error
    slots: Counter[str] = Counter()
    for address, count in threads.items():
        slots[get_address_host(address)] += count
    return dict(slots)


class _Fetcher:
    """Fetches the results of Dask's futures without blocking, and asks again for one that is done but does not come.

    If a worker dies just as its result is fetched, the scheduler may go on dialling it for 30 seconds, although the
    task has long been run again elsewhere. A second request gets that new result at once.
    """

    def __init__(self, client: Any) -> None:
        self._client = client
        self._answers: queue.SimpleQueue[tuple[Any, Future[Result]]] = queue.SimpleQueue()
        self._requests: Counter[Any] = Counter()
        self._seen_done: set[Any] = set()

    def request(self, future: Any) -> None:
        """Ask for a result, which `next_answer` gives once it has come."""

        async def fetch() -> Result:
            return await self._client.gather(future, asynchronous=True)

        self._requests[future] += 1
        answer = asyncio.run_coroutine_threadsafe(fetch(), self._client.loop.asyncio_loop)
        answer.add_done_callback(lambda _: self._answers.put((future, answer)))

    def repeat_stalled(self) -> None:
        """Ask again for the results that were already done at the last call."""
        done = {future for future in self._requests if future.status == "finished"}
        for future in done & self._seen_done:
            if self._requests[future] < _MOST_REQUESTS:
                self.request(future)
        self._seen_done = done

    def next_answer(self) -> tuple[Any, Future[Result]] | None:
        """A future with the first answer for it, or None if none comes within a moment."""
        try:
            future, answer = self._answers.get(timeout=POLL_SECONDS)
        except queue.Empty:
            return None
        return (future, answer) if self._requests.pop(future, 0) else None


def run_on_cluster(
    client: Any, setup: BatchSetup, tasks: Iterator[Task], count: int, jobs: int | None, take: Callable[[Result], None]
) -> None:
    """Hand each task's result to `take`, with only a few more submitted than there are threads to run them."""
    run, slots, counted = uuid4().hex, {}, -_CENSUS_SECONDS
    running: dict[Any, Task] = {}
    fetcher = _Fetcher(client)
    items, told = count, False
    while count:
        check_cancelled()
        if monotonic() - counted >= _CENSUS_SECONDS:
            slots, counted = _slots(client), monotonic()
            if not slots and not told:
                warn("The scheduler has no workers. The batch waits for one: start it with `dask worker ADDRESS`.")
            told = not slots
            fetcher.repeat_stalled()
        threads = max(1, sum(slots.values()))
        while len(running) < (jobs or 2 * threads) and (task := next(tasks, None)) is not None:
            # In a closure, so that Dask does not search the setup for futures and tasks of its own.
            future = client.submit(_bound(setup, task, run, slots, items // threads), key=f"morphloom-{uuid4().hex}")
            running[future] = task
            fetcher.request(future)
        if answered := fetcher.next_answer():
            future, answer = answered
            count -= 1
            take(_outcome(future, answer, running.pop(future)))


def _bound(*arguments: Any) -> Callable[[], Result]:
    return lambda: _on_dask_worker(*arguments)


def _outcome(future: Any, answer: Future[Result], task: Task) -> Result:
    from distributed import KilledWorker

    try:
        return answer.result()
    except KilledWorker:
        return failure(task.item, "Several Dask workers in turn were lost while on this file.")
    except Exception as error:
        if future.cancelled():
            raise Halt("The connection to the scheduler was lost.") from error
        raise Halt(
            f"The cluster cannot run the batch ({type(error).__name__}: {str(error)[:200]}). "
            "Install this version of Morphloom for the scheduler and every worker."
        ) from error
    finally:
        future.release()
