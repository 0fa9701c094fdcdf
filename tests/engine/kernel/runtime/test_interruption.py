import signal
import threading

import numpy as np
import pytest

from morphloom import nodes as mm
from morphloom.engine.kernel.runtime import threads
from morphloom.engine.kernel.runtime.cancellation import Cancellation, Cancelled, cancel_flag
from morphloom.engine.kernel.runtime.interruption import interruptibly


def until_flagged(ended):
    """Like a compiled loop, this hears of nothing but the flag."""
    flag = cancel_flag()
    for _ in range(3000):
        if flag[0]:
            return ended.set()
        ended.wait(0.01)


def test_results_and_errors_pass_through():
    assert interruptibly(lambda a: interruptibly(divmod, a, 2), 7) == (3, 1)
    with pytest.raises(ZeroDivisionError):
        interruptibly(divmod, 1, 0)


@pytest.mark.skipif(not hasattr(signal, "pthread_kill"), reason="needs POSIX signals")
def test_ctrl_c_sets_the_flag_of_a_loop():
    ended = threading.Event()

    def work():
        signal.pthread_kill(threading.main_thread().ident, signal.SIGUSR1)
        until_flagged(ended)

    before = signal.signal(signal.SIGUSR1, signal.default_int_handler)
    try:
        with pytest.raises(KeyboardInterrupt):
            interruptibly(work)
    finally:
        signal.signal(signal.SIGUSR1, before)
    assert ended.wait(30)


def test_ctrl_c_on_one_thread_stops_the_tasks_on_the_others(monkeypatch):
    monkeypatch.setattr(threads, "_threads", 2)
    both, ended = threading.Barrier(2, timeout=30), threading.Event()

    def task():
        if both.wait():
            raise KeyboardInterrupt
        until_flagged(ended)

    with pytest.raises(KeyboardInterrupt):
        threads.run_all([task, task])
    assert ended.is_set()


def test_a_stop_does_not_wait_for_work_that_never_looks():
    switch, released = Cancellation(), threading.Event()

    def work():
        switch.cancel()
        released.wait(30)

    with switch.watching(), pytest.raises(Cancelled):
        interruptibly(work)
    released.set()


@pytest.mark.parametrize(("quick_seconds", "expected"), [(1e9, [True, False, True]), (0, [True, True, True])])
def test_a_node_is_handed_over_until_it_proves_quick_with_its_settings(monkeypatch, quick_seconds, expected):
    monkeypatch.setattr("morphloom.engine.model.node_function._QUICK_SECONDS", quick_seconds)

    @mm.node()
    def is_handed_over(image: np.ndarray, size: int = 1) -> bool:
        """Whether it runs on another thread than its caller."""
        return threading.current_thread() is not threading.main_thread()

    image = np.zeros((1024, 1024), np.uint8)
    assert [is_handed_over(image, size) for size in (1, 1, 2)] == expected
    assert not is_handed_over(image[:10], 3)
