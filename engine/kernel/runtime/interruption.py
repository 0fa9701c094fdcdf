"""Long native calls that Ctrl-C and Stop can still end.

Python sees Ctrl-C only between its own instructions, and OpenCV, NumPy's sorts and the compiler never look at the stop
flag. So such work is done on another thread while the caller waits, ready to leave. The work that is left behind ends
at its next check of the flag, and its result is dropped.
"""

import os
import threading
from collections.abc import Callable
from concurrent.futures import Future, wait
from contextvars import copy_context
from functools import partial
from queue import SimpleQueue
from typing import Any, TypeVar
from weakref import WeakSet

from .cancellation import Cancellation, check_cancelled, current_switch

T = TypeVar("T")

_POLL_SECONDS = 0.05
_GRACE_SECONDS = 0.2
_may_be_interrupted = True

# The threads are kept, since they hold working memory. An executor's would make Python wait for them at exit.
_idle_inboxes: list[SimpleQueue[tuple[Callable[[], Any], Future[Any]]]] = []
_left_behind: WeakSet[Future[Any]] = WeakSet()
if hasattr(os, "register_at_fork"):
    os.register_at_fork(after_in_child=_idle_inboxes.clear)


class _Awaited(Cancellation):
    """The switch of work that a caller is already waiting for in `interruptibly`."""


def never_interrupt() -> None:
    """Have `interruptibly` call its work directly, in a process that is stopped by being killed.

    Handing work to another thread mostly moves it to another core, away from the cache that holds its pixels.
    """
    global _may_be_interrupted
    _may_be_interrupted = False


def interruptibly(work: Callable[..., T], *arguments: Any) -> T:
    """Call `work(*arguments)`, but raise `KeyboardInterrupt` or `Cancelled` promptly even if it never checks for them.

    This costs about 0.1 ms, so it is for work that takes far longer. The work must let go of the interpreter's lock,
    as OpenCV, NumPy and compiled loops do, and must write to nothing that outlives the caller.
    """
    outer = current_switch()
    hears_ctrl_c = threading.current_thread() is threading.main_thread()
    if not _may_be_interrupted or isinstance(outer, _Awaited) or (outer is None and not hears_ctrl_c):
        return work(*arguments)
    check_cancelled()
    inbox = _idle_inbox()
    if inbox is None:
        return work(*arguments)
    switch = _Awaited()
    with switch.watching():
        context = copy_context()
    outcome: Future[T] = Future()
    try:
        inbox.put((partial(context.run, work, *arguments), outcome))
        while not wait([outcome], _POLL_SECONDS).done:
            check_cancelled()
    except BaseException as error:
        switch.cancel()
        if isinstance(error, KeyboardInterrupt):
            _left_behind.add(outcome)
        wait([outcome], _GRACE_SECONDS)  # most work notices at once, and then nothing is left running
        raise
    try:
        return outcome.result()
    finally:
        del outcome  # or an error's traceback would keep it, and the work's arrays, until a garbage collection


def has_work_left_behind() -> bool:
    """Whether some work that Ctrl-C interrupted is still running."""
    return not all(outcome.done() for outcome in _left_behind)


def _idle_inbox() -> SimpleQueue[Any] | None:
    """The inbox of a thread that has nothing to do, or None if the system has no thread to spare."""
    try:
        return _idle_inboxes.pop()
    except IndexError:
        inbox: SimpleQueue[Any] = SimpleQueue()
    try:
        threading.Thread(target=_serve, args=(inbox,), name="morphloom", daemon=True).start()
    except RuntimeError:
        return None
    return inbox


def _serve(inbox: SimpleQueue[Any]) -> None:
    while True:
        work, outcome = inbox.get()
        try:
            finish = partial(outcome.set_result, work())
        except BaseException as error:
            finish = partial(outcome.set_exception, error)
        del work, outcome  # an idle thread must keep no image alive
        _idle_inboxes.append(inbox)
        finish()
        del finish
