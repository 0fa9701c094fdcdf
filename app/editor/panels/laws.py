"""The laws panel's place in the window, and the algebra's menu entries. The panel is imported when first shown."""

from __future__ import annotations

from typing import TYPE_CHECKING

from PySide6.QtCore import Qt
from PySide6.QtWidgets import QWidget

from ..actions.algebra import AlgebraActions

if TYPE_CHECKING:
    from ..window import Window


def install(window: Window) -> None:
    def make() -> QWidget:
        from .laws_panel import LawsPanel

        return LawsPanel(window)

    area = Qt.DockWidgetArea.BottomDockWidgetArea
    dock = window.add_dock("laws", "Laws", make, area, shortcut="Ctrl+L", beside="problems")
    window.add_action("Tools", "Check &Laws", dock.reveal, icon="scale-balance")
    AlgebraActions(window)
