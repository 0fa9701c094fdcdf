"""Doing something a little later, on the GUI thread."""

from collections.abc import Callable

from PySide6.QtCore import QObject, QTimer


def later(owner: QObject, run: Callable[[], object], milliseconds: int = 0) -> None:
    """Call `run` from the event loop, unless `owner` has been destroyed by then.

    In older PySide6 (6.9.2, for one), an exception in a function given to `QTimer.singleShot` with an owner never
    reaches `sys.excepthook`, which saves the user's work. One in a timer's slot does.
    """
    timer = QTimer(owner, singleShot=True)
    timer.timeout.connect(timer.deleteLater)
    timer.timeout.connect(lambda: run())
    timer.start(milliseconds)
