"""Starting the editor, or saying why it cannot start. Qt is imported only once that is safe."""

import os
import subprocess
import sys
from contextlib import suppress
from typing import TYPE_CHECKING, NoReturn

from ....engine.errors import MorphloomError
from ....engine.kernel import warmup
from ....engine.kernel.runtime import compile_policy
from . import display

if TYPE_CHECKING:
    from PySide6.QtWidgets import QApplication

_CANNOT_START = 2


def _application() -> "QApplication":
    if display.lacks_display():
        raise MorphloomError(display.no_display_advice())
    try:
        from PySide6.QtCore import QtMsgType, qInstallMessageHandler
        from PySide6.QtWidgets import QApplication
    except ImportError as error:
        raise MorphloomError(display.failure_advice(str(error))) from error
    said: list[str] = []

    def listen(kind: QtMsgType, _: object, message: str) -> None:
        said.append(message)
        if kind == QtMsgType.QtFatalMsg:  # Qt aborts the process as soon as this returns
            print(f"error: {display.failure_advice(chr(10).join(said))}", file=sys.stderr)
            _leave(_CANNOT_START)

    os.environ["QT_API"], os.environ["PYQTGRAPH_QT_LIB"] = "pyside6", "PySide6"  # another binding may be installed
    qInstallMessageHandler(listen)
    application = QApplication(["morphloom"])
    qInstallMessageHandler(None)
    application.setApplicationName("Morphloom")
    return application


def _leave(status: int) -> NoReturn:
    for stream in (sys.stdout, sys.stderr):
        with suppress(OSError, AttributeError):
            stream.flush()
    os._exit(status)


def _warm_kernels() -> "subprocess.Popen[bytes] | None":
    with suppress(OSError):
        quiet = subprocess.DEVNULL
        # With -P, no file in the user's folder can stand in for a module.
        return subprocess.Popen([sys.executable, "-P", "-m", warmup.__name__], stdin=quiet, stdout=quiet, stderr=quiet)
    return None


def run_editor(source: str | None) -> NoReturn:
    """Open a workflow, an image or an example, and end the process when the last window closes.

    Without a source, start on the last workflow or else on the start page.
    """
    application = _application()
    from ....nodes.registry import catalog
    from ..session.timers import later
    from .guard import Guard, offer_recovery
    from .window import EditorWindow

    compile_policy.avoid_compiling()
    guard = Guard(application)
    window = EditorWindow(catalog)
    if source:
        window.open(source)
    else:
        window.resume()
    window.show()
    guard.begin()
    warming: list[subprocess.Popen[bytes] | None] = []
    window.canvas.appeared.connect(lambda: offer_recovery(window))
    window.canvas.appeared.connect(window.welcome)
    later(application, lambda: warming.append(_warm_kernels()), 1500)
    status = application.exec()
    for process in filter(None, warming):
        process.terminate()
        process.wait()
    # All is saved by now. A native call that could not be stopped must not hold up, or crash, the interpreter's exit.
    _leave(status)
