"""The Run, View and Help menus."""

from __future__ import annotations

from collections.abc import Iterator
from functools import partial
from typing import TYPE_CHECKING

from PySide6.QtCore import QTimer
from PySide6.QtGui import QAction, QKeySequence
from PySide6.QtWidgets import QMenu, QMessageBox

from ..look import theme
from ..session.runner import PATIENCE_MS
from ..widgets.finding import SearchEntry

if TYPE_CHECKING:
    from ..shell.window import EditorWindow

_ZOOM_STEP = 1.25
_MOUSE = {
    "Pan": "Middle drag, or Space and drag",
    "Zoom": "Wheel, or pinch",
    "Select with a box": "Drag on the canvas",
    "Add to the selection": "Shift and click",
    "Wire": "Drag from a port",
    "Add a node that fits": "Drop a wire on the canvas",
    "Insert into a wire": "Drop a node on the wire",
    "Unplug a wire": "Drag it off its input",
    "Cut wires": "Right drag across them",
    "Look inside": "Double-click the node",
}


def add_run_menu(window: EditorWindow) -> None:
    runner, action = window.runner, partial(window.add_action, "Run")
    action("&Run", runner.run, ("F5", "Ctrl+R"), icon="play")
    stop = action("&Stop", runner.stop, ("Esc", "Shift+F5"), icon="stop")
    stop.setEnabled(False)
    # Brief work leaves Stop off: it would flicker, and take an Escape that was meant for something else.
    lasting = QTimer(window, singleShot=True, interval=PATIENCE_MS)
    lasting.timeout.connect(lambda: stop.setEnabled(runner.jobs.busy))

    def follow_jobs() -> None:
        if not runner.jobs.busy:
            lasting.stop()
            stop.setEnabled(False)
        elif not lasting.isActive():
            lasting.start()

    runner.jobs.busy_changed.connect(follow_jobs)
    live = action("&Live", lambda: runner.set_live(not runner.live), "F6", icon="flash-outline", checked=runner.live)
    live.setToolTip("Run after every change (F6)")
    runner.live_changed.connect(live.setChecked)
    window.menu("Run").addSeparator()
    wired = action("Run as &Wired", lambda: runner.set_literal(not runner.evaluator.literal), checked=False)
    wired.setStatusTip("Run every subgraph node by node, with no shortcut and no optimiser.")
    action("Next &Problem", window.next_problem, "F8", icon="alert-circle-outline")


def add_view_menu(window: EditorWindow) -> None:
    canvas, action, menu = window.canvas, partial(window.add_action, "View"), window.menu("View")
    on_canvas = partial(action, within=canvas)

    def to_selection() -> None:
        canvas.fit(canvas.board.extent(canvas.board.chosen_items()))

    def switch_theme() -> None:
        theme.apply("dark" if theme.name() == "light" else "light")
        window.settings.setValue("theme", theme.name())

    def switch_minimap() -> None:
        canvas.minimap.set_wanted(not canvas.minimap.wanted)
        window.settings.setValue("minimap", canvas.minimap.wanted)

    on_canvas(
        "Zoom &In", lambda: canvas.zoom_by(_ZOOM_STEP), ("+", "=", "Ctrl++", "Ctrl+="), icon="magnify-plus-outline"
    )
    on_canvas("Zoom &Out", lambda: canvas.zoom_by(1 / _ZOOM_STEP), ("-", "Ctrl+-"), icon="magnify-minus-outline")
    on_canvas("&Life Size", lambda: canvas.zoom_by(1 / canvas.zoom), "1")
    on_canvas("Zoom to &Fit", canvas.fit, ("Home", "0"), icon="fit-to-screen-outline")
    on_canvas("Zoom to &Selection", to_selection, "F", enabled=canvas.board.chosen_items)
    menu.addSeparator()
    canvas.minimap.set_wanted(bool(window.settings.value("minimap", True, bool)))
    action("&Minimap", switch_minimap, checked=canvas.minimap.wanted)
    action("Light &Theme", switch_theme, checked=theme.name() == "light")
    action("F&ull Screen", lambda: window.showNormal() if window.isFullScreen() else window.showFullScreen(), "F11")
    menu.addSeparator()
    window.add_action("View/&Panels", "Canvas", canvas.setFocus, "Ctrl+0")
    action("&Reset Layout", window.reset_layout)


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


def add_help_menu(window: EditorWindow) -> None:
    def find_command() -> None:
        entries = [
            SearchEntry(_plain(action), action, _keys(action), place)
            for name in window.menu_names
            for place, action in _commands(window.menu(name), name)
            if action.isEnabled()
        ]
        window.choose("Find a command", entries, QAction.trigger)

    def list_keys() -> None:
        entries = [SearchEntry(text, None, how, "With the mouse") for text, how in _MOUSE.items()]
        for name in window.menu_names:
            found = _commands(window.menu(name), name)
            entries += [
                SearchEntry(_plain(action), action, _keys(action), place) for place, action in found if _keys(action)
            ]
        window.choose("Mouse and keys", entries, lambda action: action and action.trigger())

    def about() -> None:
        from importlib.metadata import version

        text = f"<h3>Morphloom {version('morphloom')}</h3><p>A visual workbench for mathematical morphology.</p>"
        QMessageBox.about(window, "About Morphloom", text + "<p>Free software under the MIT licence, built on Qt.</p>")

    window.add_action("Help", "Find a &Command…", find_command, ("Ctrl+K", "F3"), icon="console-line")
    window.add_action("Help", "Mouse and &Keys…", list_keys, "Ctrl+/", icon="keyboard-outline")
    window.menu("Help").addSeparator()
    window.add_action("Help", "&About Morphloom", about)
