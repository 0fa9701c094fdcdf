"""Handing one pass over the tiles to Dask: to threads here, or to a cluster."""

from __future__ import annotations

import ctypes
import sys
from collections.abc import Callable, Sequence
from concurrent.futures import ThreadPoolExecutor
from contextlib import suppress
from contextvars import Context, copy_context
from functools import partial
from queue import Empty, SimpleQueue
from time import monotonic
from typing import Any, TypeVar
from uuid import uuid4

from ...errors import MorphloomError
from ...kernel.runtime.cancellation import check_cancelled
from ...kernel.runtime.remarks import Remarks, remarks
from ...model.conversion import converting_images

T = TypeVar("T")
_POLL_SECONDS = 0.1
_PATIENCE_SECONDS = 10


def _quietly(work: Callable[[Any], T], item: Any) -> T:
    """Work on one tile. What a node says of a tile need not be true of the image, so it is not passed on."""
    token = remarks.set(Remarks())
    try:
        check_cancelled()
        with converting_images(None):
            return work(item)
    finally:
        remarks.reset(token)


def _in_context(context: Context, work: Callable[[Any], T], item: Any) -> T:
    return context.copy().run(_quietly, work, item)


def on_threads(work: Callable[[Any], T], items: Sequence[Any], threads: int, advance: Callable[[], None]) -> list[T]:
    """The result for each item, with at most `threads` in work at a time."""
    from dask.threaded import get

    context = copy_context()
    tasks = {("tile", index): (partial(_in_context, context, work, item),) for index, item in enumerate(items)}
    after_each = (None, None, None, lambda *_: advance(), None)
    with ThreadPoolExecutor(threads, "morphloom-tiles") as pool:
        results: list[Any] = list(get(tasks, list(tasks), pool=pool, callbacks=[after_each]))
    _return_freed_memory()
    return results


def _return_freed_memory() -> None:
    """The C library of Linux keeps what each thread has freed, which would add up from pass to pass."""
    if sys.platform == "linux":
        with suppress(OSError, AttributeError):
            ctypes.CDLL(None).malloc_trim(0)


def _given(work: Callable[[], T]) -> T:
    return work()


def on_cluster(work: Callable[[Any], T], items: Sequence[Any], client: Any, advance: Callable[[], None]) -> list[T]:
    """The result for each item. Dask runs the tasks of a lost worker again, so the work must bear repeating."""
    from distributed import KilledWorker

    name = f"tile-{uuid4().hex}"
    # As a task of its own, the work and all that it holds goes to each worker once, and outlives any of them.
    shared = client.submit(_given, lambda: work, key=f"work-{name}")
    futures = client.map(_quietly, [shared] * len(items), items, key=[(name, index) for index in range(len(items))])
    finished: SimpleQueue[int] = SimpleQueue()
    for index, future in enumerate(futures):
        future.add_done_callback(lambda _, index=index: finished.put(index))
    results: dict[int, T] = {}
    last_heard = monotonic()
    try:
        while len(results) < len(futures):
            check_cancelled()
            try:
                index = finished.get(timeout=_POLL_SECONDS)
                results[index] = futures[index].result(timeout=10 * _POLL_SECONDS)
            except TimeoutError:  # its worker was lost before the result came
                finished.put(index)  # pyright: ignore[reportPossiblyUnboundVariable]
            except Empty:
                if monotonic() - last_heard > _PATIENCE_SECONDS:
                    _check_alive(client)
                    last_heard = monotonic()
            else:
                advance()
                last_heard = monotonic()
    except KilledWorker as error:
        raise MorphloomError("One tile has ended several workers. Give them more memory, or lower --memory.") from error
    except OSError as error:
        raise MorphloomError(f"The connection to the cluster was lost: {error}") from error
    finally:
        with suppress(Exception):  # the scheduler may be gone
            client.cancel([*futures, shared])
    return [results[index] for index in range(len(futures))]


def _check_alive(client: Any) -> None:
    if client.status != "running":
        raise MorphloomError("The connection to the scheduler was lost.")
    if not client.nthreads():
        raise MorphloomError(
            f"The scheduler has had no worker for {_PATIENCE_SECONDS} s. Start some with `dask worker`."
        )
