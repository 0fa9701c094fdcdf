"""The laws panel's place in the window. The panel is imported when first shown."""

from __future__ import annotations

from PySide6.QtCore import Qt
from PySide6.QtWidgets import QWidget

from ...canvas.workspace import Workspace
from ...workbench import Workbench


def install(workbench: Workbench, workspace: Workspace) -> None:
    def make() -> QWidget:
        from .panel import LawsPanel

        return LawsPanel(workbench, workspace)

    area = Qt.DockWidgetArea.BottomDockWidgetArea
    dock = workbench.add_dock("laws", "Laws", make, area, shortcut="Ctrl+L", beside="problems")
    workbench.add_action("Tools", "Check &Laws", dock.reveal, icon="scale-balance")
