"""Showing one item of a batch on the canvas and in the viewer."""

from collections.abc import Mapping
from typing import Any

import numpy as np
from PySide6.QtCore import QObject

from .....engine.batch.processing import Item
from .....engine.values.table import Table
from .....workflows.batching import stand_in_reading
from ...viewer.dock import Viewer
from ...workbench import Workbench


class Trial(QObject):
    """Runs the workflow in the editor on an item, names it over the viewer, and lights the object of a row."""

    def __init__(self, workbench: Workbench, parent: QObject) -> None:
        super().__init__(parent)
        self._document, self._dock = workbench.document, workbench.docks["viewer"]
        self._title = self._dock.windowTitle()
        viewer = self._dock.content()
        assert isinstance(viewer, Viewer)
        self._pane = viewer.pane
        self._wanted: tuple[str, int] | None = None  # the Output node and the row to light, once they are in view
        self._pane.shown.connect(self._light_if_shown)
        for signal in (self._document.inputs_changed, self._document.reset):
            signal.connect(self._name_file)

    def show(self, item: Item, settings: Mapping[str, Any]) -> None:
        """Run on an item. The workflow stays as it is, even if it starts from an Image File."""
        document, path = self._document, next(iter(item.paths.values()))
        self._wanted = None
        inputs = {**settings, **item.inputs}
        if (inputs, item.title) != (document.inputs, document.trial):
            document.try_inputs(inputs, item.title, stand_in_reading(document.root, path))

    def light(self, output: str, row: int) -> None:
        """Show an Output's table in the viewer, with one row chosen and its object lit."""
        if (id := self._document.root.ports("output").get(output)) is None:
            return
        self._wanted = id, row
        self._document.go_to((), [id])
        self._dock.show()
        self._light_if_shown()

    def _light_if_shown(self) -> None:
        pane, document = self._pane, self._document
        if self._wanted is None or pane.busy or pane.view is None or pane.source is None:
            return
        id, row = self._wanted
        if pane.source.id != id or pane.view.inputs is not document.inputs or pane.view.root is not document.root:
            return
        self._wanted = None
        if pane.table and isinstance(table := pane.subject.value, Table) and row < len(table):
            pane.table.choose(np.array([row]))

    def _name_file(self) -> None:
        name = self._document.trial.replace("&", "&&")
        self._dock.setWindowTitle(f"{self._title}: {name}" if name else self._title)
