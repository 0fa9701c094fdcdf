"""One pool of threads, shared by the kernel's strips and the graph's branches."""

import os
from collections.abc import Callable, Sequence
from concurrent.futures import ThreadPoolExecutor, wait
from contextvars import copy_context
from functools import cache
from typing import TypeVar

import cv2

T = TypeVar("T")


def core_count() -> int:
    """The cores this process may use; OpenCV's count respects affinity and container quotas."""
    return max(1, cv2.getNumberOfCPUs())


_threads = core_count()


def thread_count() -> int:
    return _threads


def set_thread_count(count: int) -> None:
    """Limit this process, OpenCV included, to `count` threads."""
    global _threads
    _threads = max(1, count)
    cv2.setNumThreads(_threads)


@cache
def _pool(size: int) -> ThreadPoolExecutor:
    return ThreadPoolExecutor(size, thread_name_prefix="morphloom")


if hasattr(os, "register_at_fork"):
    os.register_at_fork(after_in_child=_pool.cache_clear)


def run_all(tasks: Sequence[Callable[[], T]]) -> list[T]:
    """Run the tasks side by side and return their results in order.

    The caller takes back every task that no thread has started, so nested calls cannot deadlock.
    """
    if len(tasks) < 2 or _threads < 2:
        return [task() for task in tasks]
    futures = [_pool(_threads - 1).submit(copy_context().run, task) for task in tasks[1:]]
    try:
        own = {0: tasks[0]()}
        for index, future in enumerate(futures, 1):
            if future.cancel():
                own[index] = tasks[index]()
        return [own[index] if index in own else futures[index - 1].result() for index in range(len(tasks))]
    except BaseException:
        wait([future for future in futures if not future.cancel()])
        raise
