"""The batch panel's place in the window. The panel itself is imported when it is first shown."""

from typing import Any

from PySide6.QtCore import Qt
from PySide6.QtWidgets import QWidget

from ...workbench import Workbench


def install(workbench: Workbench) -> None:
    def make() -> QWidget:
        from .panel import BatchPanel

        return BatchPanel(workbench)

    area = Qt.DockWidgetArea.BottomDockWidgetArea
    dock = workbench.add_dock("batch", "Batch Run", make, area, shortcut="Ctrl+B", beside="problems")
    workbench.add_action("Tools", "&Batch…", dock.reveal, icon="folder-multiple-image")

    def step(by: int) -> None:
        panel: Any = dock.content()
        dock.show()
        panel.step(by)

    workbench.add_action("Tools", "&Next File", lambda: step(1), "Ctrl+PgDown")
    workbench.add_action("Tools", "&Previous File", lambda: step(-1), "Ctrl+PgUp")
