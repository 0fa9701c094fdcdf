"""The laws panel's place in the window, and the algebra's menu entries. The panel is imported when first shown."""

from __future__ import annotations

from typing import TYPE_CHECKING

from PySide6.QtCore import Qt
from PySide6.QtWidgets import QWidget

from ...actions.algebra_menu import AlgebraActions

if TYPE_CHECKING:
    from ...shell.window import EditorWindow


def install(window: EditorWindow) -> None:
    def make() -> QWidget:
        from .panel import LawsPanel

        return LawsPanel(window)

    area = Qt.DockWidgetArea.BottomDockWidgetArea
    dock = window.add_dock("laws", "Laws", make, area, shortcut="Ctrl+L", beside="problems")
    window.add_action("Tools", "Check &Laws", dock.reveal, icon="scale-balance")
    AlgebraActions(window)
