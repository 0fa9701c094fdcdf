"""A worker process: it reads pickled tasks from its standard input, and answers each on its standard output."""

import gc
import os
import pickle
import queue
import signal
import sys
import threading
from contextlib import nullcontext, suppress
from typing import Any, BinaryIO, NoReturn

from ..kernel.runtime import compile_policy
from ..kernel.runtime.interruption import never_interrupt
from ..kernel.runtime.threads import set_thread_count
from .processing import Processor

_PR_SET_PDEATHSIG = 1
_WORTH_COMPILING_SECONDS = 4
_OBJECTS_BETWEEN_COLLECTIONS = 20_000  # Python's 700 make it search all the time while Numba is imported


def _die_with_parent() -> None:
    """A closed pipe ends a worker anywhere; this also ends one whose node never lets go of the interpreter."""
    if sys.platform == "linux":
        import ctypes

        with suppress(OSError, AttributeError):
            ctypes.CDLL(None).prctl(_PR_SET_PDEATHSIG, signal.SIGKILL)


def _listen(tasks: BinaryIO, inbox: queue.SimpleQueue[Any]) -> NoReturn:
    try:
        while True:
            inbox.put(pickle.load(tasks))
    finally:
        os._exit(0)


def main() -> NoReturn:
    _die_with_parent()
    gc.freeze()
    gc.enable()
    gc.set_threshold(_OBJECTS_BETWEEN_COLLECTIONS)
    # Nodes may print, or read their input, without disturbing the conversation.
    tasks, answers = os.fdopen(os.dup(0), "rb"), os.fdopen(os.dup(1), "wb")
    os.dup2(os.open(os.devnull, os.O_RDONLY), 0)
    os.dup2(2, 1)
    setup, threads, items = pickle.load(tasks)
    inbox: queue.SimpleQueue[Any] = queue.SimpleQueue()
    threading.Thread(target=_listen, args=(tasks, inbox), daemon=True).start()
    set_thread_count(threads)
    never_interrupt()
    compile_policy.avoid_compiling()
    processor, answer, is_first, is_long = Processor(setup), None, True, False
    while True:
        try:
            answers.write(pickle.dumps(answer))
            answers.flush()
        except OSError:
            os._exit(0)
        compile_policy.expect_repeats(items)
        with compile_policy.forcing(True) if is_long else nullcontext():
            answer = processor.process(inbox.get())
        items -= 1
        # The kernel waits for a compiler only once going without has cost as much. A batch knows what is to come.
        if answer.status == "done":
            is_long |= not is_first and answer.entry["seconds"] * items > _WORTH_COMPILING_SECONDS
            is_first = False  # its time was mostly imports
        sys.stdout.flush()
