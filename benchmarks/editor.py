"""How quick the editor feels: start-up, a change of a parameter, stalls during a long run, and panning.

It uses the display if there is one, and otherwise draws into memory. Run it under `xvfb-run` to include an X server.
"""

import json
import os
import subprocess
import sys
import tempfile
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from functools import cache
from itertools import pairwise
from pathlib import Path
from statistics import median
from typing import Any

from PySide6.QtCore import QEvent, QEventLoop, QObject, QPoint, Qt, QTimer
from PySide6.QtTest import QTest
from PySide6.QtWidgets import QApplication

from morphloom.app.editor.shell.display import lacks_display
from morphloom.app.editor.shell.guard import Guard
from morphloom.app.editor.shell.window import EditorWindow
from morphloom.engine import loom
from morphloom.engine.kernel.runtime import compile_policy
from morphloom.engine.model.graph import Graph
from morphloom.engine.values.image import Image
from morphloom.nodes.registry import catalog
from morphloom.workflows.workflow import graph_of

from .harness import fundus, main, milliseconds

# The command line's own way in, cut short at the first thing that follows the painting of the canvas or, with no
# workflow to open, of the start page's first picture.
_START = """
import os, sys
from morphloom.app.cli import main
from morphloom.app.editor.panels import gallery
from morphloom.app.editor.shell import guard
if sys.argv[1:]:
    guard.offer_recovery = lambda window: os._exit(0)
gallery._Cards.paint = lambda *_: os._exit(0)
main()
"""


def _verdict(what: str, figure: str, target: str, met: bool) -> bool:
    print(f"{what}: {figure} (target {target}){'' if met else ' MISSED'}", flush=True)
    return met


@cache
def _application() -> QApplication:
    application = QApplication([])
    compile_policy.avoid_compiling()
    return application


def _wait(condition: Callable[[], object]) -> None:
    loop, timer = QEventLoop(), QTimer(interval=1, timerType=Qt.TimerType.PreciseTimer)
    timer.timeout.connect(lambda: condition() and loop.quit())
    timer.start()
    loop.exec()
    timer.stop()


def _rest(window: EditorWindow, seconds: float = 0.1) -> None:
    _wait(lambda: window.runner.idle)
    until = time.perf_counter() + seconds
    _wait(lambda: time.perf_counter() > until and window.runner.idle)


@contextmanager
def _editor() -> Iterator[EditorWindow]:
    guard = Guard(_application())
    window = EditorWindow(catalog)
    window.resize(1920, 1080)
    window.show()
    guard.begin()
    _wait(window.node_palette.tree.topLevelItemCount)
    _rest(window)
    yield window
    window.document.history.setClean()
    window.close()
    guard.deleteLater()


def _graph(nodes: dict[str, Any], **fields: Any) -> Graph:
    return loom.loads(json.dumps({"format": 1, "nodes": nodes, **fields}), catalog)


class _Paints(QObject):
    last = 0.0

    def eventFilter(self, watched: QObject, event: QEvent) -> bool:
        if event.type() == QEvent.Type.UpdateRequest:
            QTimer.singleShot(0, self, self._note)  # runs once the painting is over
        return False

    def _note(self) -> None:
        self.last = time.perf_counter()


def start() -> bool:
    return all([_start("a painted window", "aneurysms"), _start("the start page")])


def _start(goal: str, *arguments: str) -> bool:
    seconds = []
    for _ in range(5):
        began = time.perf_counter()
        subprocess.run([sys.executable, "-c", _START, *arguments], check=True)
        seconds.append(time.perf_counter() - began)
    return _verdict(f"From the command to {goal}", f"{median(seconds):.2f} s", "2 s", median(seconds) < 2)


def change() -> bool:
    """From setting a radius until the cards and the viewer are painted with the new results."""
    nodes = {
        "image": {"type": "input"},
        "disk": {"type": "disk"},
        "opening": {"type": "opening", "wires": {"image": "image.value", "element": "disk.result"}},
        "rest": {"type": "subtract", "wires": {"a": "image.value", "b": "opening.result"}},
        "result": {"type": "output", "wires": {"value": "rest.result"}},
    }
    with _editor() as window:
        window.document.load(_graph(nodes))
        window.document.try_inputs({"image": Image(fundus(1000))})
        window.document.select(["result"])
        window.installEventFilter(paints := _Paints())
        seconds = []
        for radius in range(2, 22):
            _rest(window)
            began = time.perf_counter()
            window.document.set_value("disk", "radius", radius)
            _wait(lambda: window.runner.idle)
            settled = time.perf_counter()
            QApplication.processEvents()
            QApplication.processEvents()
            seconds.append(max(paints.last, settled) - began)
    figure = f"{milliseconds(median(seconds))} ms, at worst {milliseconds(max(seconds))} ms"
    return _verdict("A radius changed on 1 megapixel, repainted", figure, "100 ms", median(seconds) < 0.1)


def stall() -> bool:
    """The longest gap between turns of the event loop, from a process that has loaded no kernel yet."""
    image, turns = Image(fundus(5000)), []
    with _editor() as window:
        window.runner.set_live(False)
        window.document.load(graph_of("aneurysms"))
        window.document.try_inputs({"image": image})
        _rest(window)
        window.runner.run()
        _wait(lambda: turns.append(time.perf_counter()) or window.runner.idle)
        assert not window.runner.problems()
    longest = max(b - a for a, b in pairwise(turns))
    figure = f"{milliseconds(longest)} ms in a run of {turns[-1] - turns[0]:.1f} s"
    return _verdict("Longest stall while aneurysms runs on 25 megapixels", figure, "50 ms", longest < 0.05)


def pan() -> bool:
    """Dragging with the middle button over 500 wired cards with thumbnails."""
    nodes: dict[str, Any] = {"n0": {"type": "sample_image"}}
    for i in range(1, 500):
        source = f"n{i - 1 if i % 25 else i - 25}.result"
        nodes[f"n{i}"] = {"type": "translate", "set": {"rows": 1}, "wires": {"image": source}}
    positions = {f"n{i}": [i % 25 * 240, i // 25 * 320] for i in range(500)}
    met, middle = True, Qt.MouseButton.MiddleButton
    with _editor() as window:
        window.document.load(_graph(nodes, layout={"positions": positions}))
        _rest(window)
        canvas, viewport = window.canvas, window.canvas.viewport()
        for name, zoom in (("all in sight", canvas.zoom), ("at 40%", 0.4), ("at life size", 1)):
            canvas.look_at(canvas.board.extent().center(), zoom)
            _rest(window)
            at, frames = viewport.rect().center(), 60
            QTest.mousePress(viewport, middle, pos=at)
            began = time.perf_counter()
            for frame in range(1, frames + 1):
                QTest.mouseMove(viewport, at + QPoint(6, 3) * frame)
                QApplication.processEvents()
                QApplication.processEvents()
            rate = frames / (time.perf_counter() - began)
            QTest.mouseRelease(viewport, middle, pos=at + QPoint(6, 3) * frames)
            assert canvas.sight.center() != canvas.board.extent().center()
            met &= _verdict(f"Panning 500 nodes, {name}", f"{rate:.0f} frames a second", "30", rate >= 30)
    return met


if __name__ == "__main__":
    if lacks_display():
        os.environ["QT_QPA_PLATFORM"] = "offscreen"
    with tempfile.TemporaryDirectory() as home:
        os.environ.update({f"XDG_{kind}_HOME": str(Path(home, kind)) for kind in ("CONFIG", "STATE")})
        main(__doc__, {"start": start, "stall": stall, "change": change, "pan": pan})
