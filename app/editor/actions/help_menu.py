"""The Help menu: finding a command, the list of keys, and the version."""

from __future__ import annotations

from collections.abc import Iterator

from PySide6.QtGui import QAction, QKeySequence
from PySide6.QtWidgets import QMenu, QMessageBox

from ..canvas.workspace import Workspace
from ..widgets.finding import SearchEntry
from ..workbench import Workbench

_MOUSE = {
    "Pan": "Middle drag, or Space and drag",
    "Zoom": "Wheel, or pinch",
    "Select with a box": "Drag on the canvas",
    "Add to the selection": "Shift and click",
    "Change a value": "Click it on the card",
    "Wire": "Drag from a port",
    "Add a node that fits": "Drop a wire on the canvas",
    "Insert into a wire": "Drop a node on the wire",
    "Unplug a wire": "Drag it off its input",
    "Cut wires": "Right drag across them",
    "Look inside": "Double-click the node",
}


def _commands(menu: QMenu, place: str) -> Iterator[tuple[str, QAction]]:
    for action in menu.actions():
        if isinstance(inner := action.menu(), QMenu):
            yield from _commands(inner, f"{place} › {_plain(action)}")
        elif not action.isSeparator():
            yield place, action


def _plain(action: QAction) -> str:
    return action.text().replace("&&", "\0").replace("&", "").replace("\0", "&")


def _keys(action: QAction) -> str:
    return action.shortcut().toString(QKeySequence.SequenceFormat.NativeText)


def add_help_menu(workbench: Workbench, workspace: Workspace) -> None:
    def find_command() -> None:
        entries = [
            SearchEntry(_plain(action), action, _keys(action), place)
            for name in workbench.menu_names
            for place, action in _commands(workbench.menu(name), name)
            if action.isEnabled()
        ]
        workspace.choose("Find a command", entries, QAction.trigger)

    def list_keys() -> None:
        entries = [SearchEntry(text, None, how, "With the mouse") for text, how in _MOUSE.items()]
        for name in workbench.menu_names:
            found = _commands(workbench.menu(name), name)
            entries += [
                SearchEntry(_plain(action), action, _keys(action), place) for place, action in found if _keys(action)
            ]
        workspace.choose("Mouse and keys", entries, lambda action: action and action.trigger())

    def about() -> None:
        from importlib.metadata import version

        text = f"<h3>Morphloom {version('morphloom')}</h3><p>A visual workbench for mathematical morphology.</p>"
        QMessageBox.about(
            workbench, "About Morphloom", text + "<p>Free software under the MIT licence, built on Qt.</p>"
        )

    workbench.add_action("Help", "Find a &Command…", find_command, ("Ctrl+K", "F3"), icon="console-line")
    workbench.add_action("Help", "Mouse and &Keys…", list_keys, "Ctrl+/", icon="keyboard-outline")
    workbench.menu("Help").addSeparator()
    workbench.add_action("Help", "&About Morphloom", about)
