"""Keeping the running editor responsive, and the user's work safe from bugs, signals and crashes."""

import gc
import signal
import sys
import traceback
from dataclasses import replace
from datetime import datetime
from time import monotonic
from types import TracebackType

from PySide6.QtCore import QObject, Qt, QTimer
from PySide6.QtWidgets import QApplication

from ....engine import loom
from ....engine.errors import MorphloomError
from ..session.autosave import abandoned
from .window import EditorWindow, active_window

_TICK_MS = 50
_SWITCH_SECONDS = 0.0005  # the GUI thread asks for the GIL many times a frame, and waits this long each time
_FULL_COLLECTION_SECONDS = 20
_MANY_MODULES = 5


class Guard(QObject):
    """Runs Python's garbage collector on the GUI thread; on any other it would destroy widgets unsafely."""

    def __init__(self, parent: QObject) -> None:
        super().__init__(parent)
        self._timer = QTimer(self, interval=_TICK_MS)  # it also lets Python see signals while Qt waits for events
        self._timer.timeout.connect(self._collect)
        self._collected = monotonic()
        self._modules = len(sys.modules)
        gc.disable()

    def begin(self) -> None:
        gc.freeze()  # the modules stay for good, and need never be looked through again
        sys.setswitchinterval(_SWITCH_SECONDS)
        sys.excepthook = report_bug
        for name in ("SIGINT", "SIGTERM", "SIGHUP"):
            if hasattr(signal, name):
                signal.signal(getattr(signal, name), _leave_safely)
        self._timer.start()

    def _collect(self) -> None:
        young, middle, old = gc.get_count()
        quiet = (
            all(window.runner.idle for window in EditorWindow.all)
            and QApplication.mouseButtons() == Qt.MouseButton.NoButton
        )
        if len(sys.modules) > self._modules + _MANY_MODULES:  # Numba alone brings enough objects for a visible stall
            self._modules = len(sys.modules)
            gc.freeze()
        elif old and quiet and monotonic() - self._collected > _FULL_COLLECTION_SECONDS:
            gc.collect()
            self._collected = monotonic()
        elif young > 2000:
            gc.collect(int(middle >= 4))


def _leave_safely(number: int, _: object) -> None:
    """Unsaved work stays in the recovery files, to be offered at the next start."""
    for window in EditorWindow.all:
        window.autosave.flush()
        window.runner.stop()
    QApplication.exit(128 + number)


def report_bug(kind: type[BaseException], error: BaseException, trace: TracebackType | None) -> None:
    """Report an exception that left a slot. Graphs are immutable, so the workflow is whole and the editor goes on."""
    window = active_window()
    if isinstance(error, MorphloomError) and window:
        window.complain(str(error))
        return
    traceback.print_exception(kind, error, trace)
    safe = all([each.autosave.flush() for each in EditorWindow.all])  # noqa: C419 - every window must flush
    if window:
        advice = "Your work is safe." if safe else "Save your work now."
        window.complain(f"That went wrong through a fault in Morphloom ({kind.__name__}: {error}). {advice}")


def offer_recovery(window: EditorWindow) -> None:
    """Ask about each workflow that a crash left unsaved. Cancel keeps its file for the next start."""
    taken = False
    for recovery in abandoned():
        file, name = recovery.origin()
        when = datetime.fromtimestamp(recovery.path.stat().st_mtime).strftime("%d %B at %H:%M").lstrip("0")
        question = f"Morphloom did not close properly. Recover the unsaved changes to “{name}” from {when}?"
        answer = window.ask(question, "No file of yours is changed until you save.", "Recover", "Discard")
        if answer == "Recover":
            try:
                graph = loom.load(recovery.path, window.document.catalog)
            except MorphloomError as error:
                window.complain(str(error))
                answer = ""
            else:
                # A copy is saved afresh, without the absolute paths in the recovery file's text.
                graph = replace(graph)
                target = (
                    window.another()
                    if taken or window.document.modified or window.document.file not in (None, file)
                    else window
                )
                target.document.load(graph, file, name, modified=True)
                target.show()
                taken = True
                answer = answer if target.autosave.flush() else ""
        if answer:
            recovery.remove()
        else:
            recovery.release()
