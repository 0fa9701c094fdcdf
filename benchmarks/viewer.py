"""The longest stall of the editor while the viewer works on 25 megapixels, a volume, or a table of 66,049 rows."""

import os
import tempfile
import time
from collections.abc import Callable, Mapping
from importlib import import_module
from itertools import pairwise
from pathlib import Path
from typing import Any

import numpy as np
from PySide6.QtCore import QPointF, Qt

from morphloom.app.editor.shell.display import lacks_display
from morphloom.app.editor.shell.window import EditorWindow
from morphloom.app.editor.viewer.objects import ObjectStyle
from morphloom.engine.values.image import Image, PixelSize

from .editor import _editor, _graph, _rest, _wait
from .harness import fundus, main, milliseconds, print_table

_TARGET_SECONDS = 0.05
_OF_IMAGE = {"image": "image.value"}


def _stall(window: EditorWindow, act: Callable[[], object]) -> tuple[float, float]:
    """The longest gap between turns of the event loop, and the time until all is shown."""
    turns, calm = [time.perf_counter()], []
    act()

    def over() -> bool:
        turns.append(time.perf_counter())
        calm[:] = [*calm, turns[-1]] if window.runner.idle else []
        return len(calm) > 5

    _wait(over)
    return max(b - a for a, b in pairwise(turns)), calm[0] - turns[0]


def _report(window: EditorWindow, acts: Mapping[str, Callable[[], object]]) -> bool:
    figures = {name: _stall(window, act) for name, act in acts.items()}
    rows = ((name, *map(milliseconds, pair)) for name, pair in figures.items())
    print_table(("action", "longest stall, ms", "until shown, ms"), rows)
    return max(stall for stall, _ in figures.values()) < _TARGET_SECONDS


def plots() -> None:
    """The one stall that is not held to the target: pyqtgraph can only be imported on the GUI thread."""
    with _editor() as window:
        stall, _ = _stall(window, lambda: import_module("morphloom.app.editor.viewer.plot"))
    print(f"Importing pyqtgraph for the first plot: {milliseconds(stall)} ms\n", flush=True)


def _prepared(window: EditorWindow, image: Image, node: dict[str, Any], **others: dict[str, Any]) -> Any:
    window.document.load(_graph({"image": {"type": "input"}, **others, "result": node}))
    window.document.try_inputs({"image": image})
    viewer: Any = window.docks["viewer"].content()
    viewer.tools["Enlarge Viewer"].trigger()
    _rest(window)
    assert not window.runner.problems()
    return viewer


def image() -> bool:
    with _editor() as window:
        erode = {"type": "erode", "set": {"element": "square(7)"}, "wires": {"image": "image.value"}}
        viewer = _prepared(window, Image(fundus(5000).astype(np.uint16) * 16), erode)
        view = viewer.pane.image
        acts: dict[str, Callable[[], object]] = {"select a node": lambda: window.document.select(["result"])}
        for name in ("Histogram and Range", "Wipe Before and After", "Overlay", "Difference"):
            acts[name] = viewer.tools[name].trigger
        for zoom in (0.31, 0.62, 1, 16, 48):
            acts[f"zoom to {zoom:.0%}"] = lambda zoom=zoom: view.look(zoom, QPointF(2500, 2500))
        return _report(window, acts | {name: viewer.tools[name].trigger for name in ("Line Profile", "Pin View")})


def objects() -> bool:
    with _editor() as window:
        grid = np.arange(5000) % 50 < 35
        spots = Image((fundus(5000) | 1) * np.outer(grid, grid))
        mask = {"type": "threshold", "set": {"low": 1}, "wires": _OF_IMAGE}
        viewer = _prepared(window, spots, {"type": "label", "wires": {"image": "mask.result"}}, mask=mask)
        pane = viewer.pane
        acts: dict[str, Callable[[], object]] = {
            "select the labels": lambda: window.document.select(["result"]),
            "colour by area": lambda: pane.objects.choose(ObjectStyle(measure="area", filled=True)),
            "Whole Window": viewer.tools["Whole Window"].trigger,
        }
        for zoom in (0.31, 0.62, 1, 3, 48):
            acts[f"zoom to {zoom:.0%}"] = lambda zoom=zoom: pane.image.look(zoom, QPointF(2500, 2500))
        return _report(window, acts)


def volume() -> bool:
    voxels = np.random.default_rng(0).integers(0, 4096, (100, 512, 512), np.uint16)
    with _editor() as window:
        image = Image(voxels, pixel_size=PixelSize((2, 0.5, 0.5), "µm"))
        viewer = _prepared(window, image, {"type": "invert", "wires": _OF_IMAGE})
        return _report(
            window,
            {
                "select a node": lambda: window.document.select(["result"]),
                "orthogonal views": viewer.tools["Orthogonal Views"].trigger,
                "move the cross": lambda: viewer.pane.sections.crossed.emit((10, 20, 30)),
                "projection": viewer.tools["Maximum Projection"].trigger,
            },
        )


def table() -> bool:
    rng = np.random.default_rng(0)
    labels = np.arange(1, 257**2 + 1, dtype=np.int32).reshape(257, 257).repeat(4, 0).repeat(4, 1)
    with _editor() as window:
        measure = {"type": "measure_objects", "wires": {"labels": "image.value"}}
        pane = _prepared(window, Image(labels * (rng.random(labels.shape) < 0.7), labels=True), measure).pane
        return _report(
            window,
            {
                "select a node": lambda: window.document.select(["result"]),
                "sort": lambda: pane.table.header.setSortIndicator(2, Qt.SortOrder.DescendingOrder),
                "select a row": lambda: pane.table.grid.selectRow(5),
                "select all": lambda: pane.table.grid.selectAll(),
                "first plot": lambda: pane.table.tabs.setCurrentIndex(1),
                "pick a bar": lambda: pane.table.choose(np.flatnonzero(pane.table.table["area"] == 11)),
                "scatter": lambda: pane.table.tabs.setCurrentIndex(2),
                "back to the rows": lambda: pane.table.tabs.setCurrentIndex(0),
            },
        )


if __name__ == "__main__":
    if lacks_display():
        os.environ["QT_QPA_PLATFORM"] = "offscreen"
    with tempfile.TemporaryDirectory() as home:
        os.environ.update({f"XDG_{kind}_HOME": str(Path(home, kind)) for kind in ("CONFIG", "STATE")})
        main(__doc__, {"plots": plots, "image": image, "objects": objects, "volume": volume, "table": table})
