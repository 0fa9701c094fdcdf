"""Make the pictures of the README and the editor's pages from the running editor: `python scripts/screenshot.py`."""

import os
import sys
import tempfile
import time
from pathlib import Path
from typing import Any

from PySide6.QtCore import QPointF
from PySide6.QtGui import QPainter, QPixmap
from PySide6.QtTest import QTest
from PySide6.QtWidgets import QApplication

from morphloom.app.editor.shell.window import EditorWindow
from morphloom.app.editor.workbench import stored_settings
from morphloom.engine.kernel.runtime import compile_policy
from morphloom.engine.model.graph import Graph, Node, Wire
from morphloom.nodes.registry import catalog

FOLDER = Path(__file__).parent.parent / "docs" / "images"


def settle(window: EditorWindow, seconds: float = 0.5) -> None:
    calm_since = time.monotonic()
    while time.monotonic() - calm_since < seconds:
        QApplication.processEvents()
        time.sleep(0.005)
        if not window.runner.idle:
            calm_since = time.monotonic()


def whole_editor(window: EditorWindow, viewer: Any) -> QPixmap:
    window.open("aneurysms")
    settle(window)
    window.runner.evaluator.cache.clear()  # so that the cards' times are without loading the kernels
    window.runner.run()
    window.document.select(["aneurysms"])
    settle(window)
    viewer.tools["Wipe Before and After"].trigger()
    window.commands["Zoom to Fit"].trigger()
    settle(window)
    picture = window.grab()
    viewer.tools["Wipe Before and After"].trigger()
    return picture


def viewer_at_work(window: EditorWindow, viewer: Any) -> QPixmap:
    """The probe, a pass of a loop, and a table with its objects, side by side."""
    document, view, parts = window.document, viewer.pane.image, []

    def keep() -> None:
        settle(window)
        parts.append(viewer.grab())

    erode = Node("erode", {"element": "disk(2)"}, {"image": (Wire("coins", "result"),)})
    document.load(Graph({"coins": Node("sample_image"), "erode": erode}))
    document.select(["erode"])
    settle(window)
    view.look(36, QPointF(66, 51))
    QTest.mouseMove(window.windowHandle(), view.mapTo(window, view.box(51, 65).center().toPoint()))
    keep()

    window.open("n_erosions")
    document.select([next(id for id, node in document.graph.nodes.items() if node.type == "while")])
    settle(window)
    viewer.passes.slider.setValue(2)
    viewer.tools["Difference"].trigger()
    keep()

    window.open("coins")
    document.select(["table"])
    settle(window)
    viewer.pane.table.grid.selectRow(2)
    keep()

    gap = 8
    strip = QPixmap(sum(part.width() + gap for part in parts) - gap, parts[0].height())
    strip.fill("transparent")
    with QPainter(strip) as painter:
        for number, part in enumerate(parts):
            part.setDevicePixelRatio(1)
            painter.drawPixmap(number * (part.width() + gap), 0, part)
    return strip


def lab_day(folder: Path) -> None:
    """The second tutorial's pictures, taken as its test's driver goes through the steps."""
    sys.path.insert(0, str(FOLDER.parents[1] / "tests"))
    from support.editor import User
    from support.lab_day import Biologist

    user = User(EditorWindow(catalog))
    biologist = Biologist(user, folder)
    pictured = {
        "draw_a_region": ("region", user.window),
        "correct": ("corrected", biologist.look.viewer),
        "find_the_outlier": ("outlier", user.window),
    }
    for step in biologist.steps():
        if step in pictured:
            name, widget = pictured[step]
            user.move(user.corner())
            settle(user.window)
            widget.grab().save(str(FOLDER / f"lab-{name}.png"))
    user.leave()


def main() -> None:
    with tempfile.TemporaryDirectory() as home:
        os.environ.update({f"XDG_{kind}_HOME": home for kind in ("CONFIG", "STATE", "DATA")})
        os.environ.update(QT_QPA_PLATFORM="offscreen", QT_SCALE_FACTOR="1.25")
        application = QApplication([])
        lab_day(Path(home))
        stored_settings().clear()  # of that window's layout
        window = EditorWindow(catalog)
        window.resize(1760, 860)
        window.show()
        FOLDER.mkdir(exist_ok=True)
        viewer = window.docks["viewer"].content()
        with compile_policy.forcing(True):
            whole_editor(window, viewer).save(str(FOLDER / "editor.png"))
        viewer_at_work(window, viewer).save(str(FOLDER / "viewer.png"))
        window.close()
        application.shutdown()


if __name__ == "__main__":
    main()
