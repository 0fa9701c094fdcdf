"""The View menu: zoom, the minimap, the theme and the layout."""

from __future__ import annotations

from collections.abc import Callable
from functools import partial

from ..canvas.view import Canvas
from ..look import theme
from ..workbench import Workbench

_ZOOM_STEP = 1.25


def add_view_menu(workbench: Workbench, canvas: Canvas, *, reset_layout: Callable[[], object]) -> None:
    action, menu = partial(workbench.add_action, "View"), workbench.menu("View")
    on_canvas = partial(action, within=canvas)

    def to_selection() -> None:
        canvas.fit(canvas.board.extent(canvas.board.chosen_items()))

    def switch_theme() -> None:
        theme.apply("dark" if theme.name() == "light" else "light")
        workbench.settings.setValue("theme", theme.name())

    def switch_minimap() -> None:
        canvas.minimap.set_wanted(not canvas.minimap.wanted)
        workbench.settings.setValue("minimap", canvas.minimap.wanted)

    on_canvas(
        "Zoom &In", lambda: canvas.zoom_by(_ZOOM_STEP), ("+", "=", "Ctrl++", "Ctrl+="), icon="magnify-plus-outline"
    )
    on_canvas("Zoom &Out", lambda: canvas.zoom_by(1 / _ZOOM_STEP), ("-", "Ctrl+-"), icon="magnify-minus-outline")
    on_canvas("&Life Size", lambda: canvas.zoom_by(1 / canvas.zoom), "1")
    on_canvas("Zoom to &Fit", canvas.fit, ("Home", "0"), icon="fit-to-screen-outline")
    on_canvas("Zoom to &Selection", to_selection, "F", enabled=canvas.board.chosen_items)
    menu.addSeparator()
    canvas.minimap.set_wanted(bool(workbench.settings.value("minimap", True, bool)))
    action("&Minimap", switch_minimap, checked=canvas.minimap.wanted)
    action("Light &Theme", switch_theme, checked=theme.name() == "light")
    action(
        "F&ull Screen",
        lambda: workbench.showNormal() if workbench.isFullScreen() else workbench.showFullScreen(),
        "F11",
    )
    menu.addSeparator()
    workbench.add_action("View/&Panels", "Canvas", canvas.setFocus, "Ctrl+0")
    action("&Reset Layout", reset_layout)
