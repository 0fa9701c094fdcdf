import os
import threading
from functools import partial
from types import SimpleNamespace

import pytest

from morphloom.engine.kernel.runtime import threads
from morphloom.engine.kernel.runtime.cancellation import Cancellation, Cancelled, check_cancelled


@pytest.fixture(autouse=True)
def three_threads():
    before = threads.thread_count()
    threads.set_thread_count(3)
    yield
    threads.set_thread_count(before)


def side_by_side(task):
    """The task's results on three threads that are known to run at once."""
    barrier = threading.Barrier(3, timeout=30)
    return threads.run_all([lambda: (barrier.wait(), task())[1]] * 3)


def test_nested_calls_keep_their_order():
    def tree(depth, path):
        return path if depth == 0 else threads.run_all([partial(tree, depth - 1, 3 * path + k) for k in range(3)])

    assert [leaf for a in tree(3, 0) for b in a for leaf in b] == list(range(27))


def test_threads_are_free_again_as_soon_as_a_call_returns():
    for _ in range(50):
        assert len(set(side_by_side(threading.get_ident))) == 3


def test_an_error_reaches_the_caller():
    with pytest.raises(ZeroDivisionError):
        threads.run_all([lambda: 1, lambda: 1 / 0, lambda: 3])


def test_every_thread_hears_of_a_stop():
    def hears():
        with pytest.raises(Cancelled):
            check_cancelled()
        return True

    switch = Cancellation()
    switch.cancel()
    with switch.watching():
        assert side_by_side(hears) == [True] * 3


@pytest.mark.skipif(not hasattr(os, "sched_getaffinity"), reason="threads are steered on Linux only")
def test_a_running_task_may_use_every_core():
    assert side_by_side(partial(os.sched_getaffinity, 0)) == [os.sched_getaffinity(0)] * 3


@pytest.mark.parametrize("faster", [1, 3])
def test_sharing_settles_on_the_faster_way(faster, monkeypatch):
    clock, used = [0.0], []

    def run_all(tasks):
        used.append(len(tasks))
        clock[0] += 1 if len(tasks) == faster else 2

    monkeypatch.setattr(threads, "run_all", run_all)
    monkeypatch.setattr(threads, "time", SimpleNamespace(perf_counter=lambda: clock[0]))
    sharing = threads.Sharing()
    for _ in range(100):
        sharing.run(print, 3)
    assert 85 < used.count(faster) < 100
