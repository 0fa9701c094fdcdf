"""The editor's window: the canvas, with the panels and menus around it."""

from __future__ import annotations

from collections.abc import Callable, Iterable, Sequence
from pathlib import Path
from typing import Any, ClassVar

from PySide6.QtCore import QByteArray, QPoint, QPointF, QRect, QRectF, QSize, Qt
from PySide6.QtGui import QAction, QIcon, QPixmapCache, QShowEvent
from PySide6.QtWidgets import QApplication, QMenu, QSizePolicy, QToolButton, QVBoxLayout, QWidget

from ....engine.edits import placing
from ....engine.edits.layout import Size, card_boxes, placed
from ....engine.edits.nodes import Point, insert
from ....engine.model.catalog import Catalog
from ....engine.model.graph import Graph, NodeError, NodePath
from ..actions.adding import Adding, node_entries
from ..actions.arranging import Arranging
from ..actions.edit_menu import Editing
from ..actions.file_menu import Files
from ..actions.importing import Bringing
from ..actions.nesting import Nesting
from ..actions.node_menu import NodeActions
from ..actions.view_menu import add_help_menu, add_run_menu, add_view_menu
from ..canvas.breadcrumbs import Breadcrumbs
from ..canvas.chooser import Chooser
from ..canvas.notices import Bubble
from ..canvas.text_field import TextField
from ..canvas.view import Canvas
from ..look import theme
from ..panels import gallery
from ..panels.batch import dock as batch
from ..panels.inspector import panel as inspector
from ..panels.laws import dock as laws
from ..panels.palette import Palette
from ..panels.problems import Problems
from ..session.autosave import Autosave
from ..session.background import BackgroundJobs
from ..viewer import dock as viewer
from ..widgets.finding import SearchEntry
from .status_bar import RunStatus
from .workbench import Workbench

_TOOLBAR = (
    ("New", "Open", "Save"),
    ("Undo", "Redo"),
    ("Add Node", "Go Up", "Automatic Layout", "Zoom to Fit"),
    ("Run", "Stop", "Live"),
)
_CLIPBOARD = ("Cut", "Copy", "Duplicate", "Delete")
_LAYOUT_VERSION = 1
_CARD_PIXELS_KB = 128 * 1024
_Area = Qt.DockWidgetArea


class EditorWindow(Workbench):
    all: ClassVar[list[EditorWindow]] = []  # those that are open

    def __init__(self, catalog: Catalog) -> None:
        super().__init__(catalog)
        theme.apply(str(self.settings.value("theme", theme.name())))
        QPixmapCache.setCacheLimit(_CARD_PIXELS_KB)
        self.canvas = Canvas(self.document, self.runner, self.attempt, self)
        self.breadcrumbs = Breadcrumbs(self.runner)
        self.toast = Bubble(self.canvas)
        self.status = RunStatus(self.runner)
        self.autosave = Autosave(self.document, self)
        self._chores = BackgroundJobs(self)  # work that Stop leaves alone
        self._overlay: Chooser | TextField | None = None
        self._sized = False
        self._fill_frame()
        self._fill_menus()
        self._fill_toolbar()
        self._first_layout = self.saveState(_LAYOUT_VERSION)
        self._restore_layout()
        self.document.file_changed.connect(self._show_title)
        self.document.graph_changed.connect(self._close_overlay)
        for signal in (self.canvas.board.picked_changed, self.document.graph_changed):  # once the scene has followed
            signal.connect(self.refresh_actions)
        self.canvas.menu_asked.connect(self._open_menu)
        self.canvas.appeared.connect(self._appeared)
        for signal in (self.document.history.indexChanged, self.document.reset):
            signal.connect(self._drop_notice)
        self.autosave.failed.connect(self.complain)
        self.closing.connect(self._shut)
        theme.signals.changed.connect(self._show_theme)
        self._show_title()
        self.canvas.setFocus()
        EditorWindow.all.append(self)

    # ---- building

    def _fill_frame(self) -> None:
        middle = QWidget()
        column = QVBoxLayout(middle)
        column.setContentsMargins(0, 0, 0, 0)
        column.setSpacing(0)
        column.addWidget(self.breadcrumbs)
        column.addWidget(self.canvas)
        middle.setFocusProxy(self.canvas)
        self.setCentralWidget(middle)
        self.statusBar().addPermanentWidget(self.status)
        self.statusBar().setSizeGripEnabled(False)
        self.setCorner(Qt.Corner.BottomLeftCorner, _Area.LeftDockWidgetArea)
        self.setCorner(Qt.Corner.BottomRightCorner, _Area.RightDockWidgetArea)
        self.setDockNestingEnabled(True)

    def _fill_menus(self) -> None:
        self.files = Files(self)
        self.bringing = Bringing(self)
        self.adding = Adding(self)
        self._parts = [part(self) for part in (Editing, NodeActions, Nesting, Arranging)]
        add_run_menu(self)
        add_view_menu(self)
        self.node_palette = palette = Palette()
        palette.chosen.connect(lambda node_type: self.attempt(lambda: self.adding.add(node_type)))
        palette.tree.carried.connect(self.adding.carry)
        palette.tree.released.connect(self.adding.drop)
        palette.tree.abandoned.connect(self.adding.put_back)
        self.add_dock(
            "palette", "Nodes", lambda: palette, _Area.LeftDockWidgetArea, shown=True, shortcut="Ctrl+1"
        ).content()
        problems = self.add_dock("problems", "Problems", self._problems, _Area.BottomDockWidgetArea, shortcut="Ctrl+4")
        self.status.problems.clicked.connect(lambda: problems.hide() if problems.isVisible() else problems.reveal())
        for part in (viewer, inspector, gallery, batch, laws):
            part.install(self)
        add_help_menu(self)
        self.menu("File").addSeparator()
        self.add_action("File", "&Close Window", self.close, "Ctrl+W")
        quit = self.add_action("File", "&Quit", lambda: all(window.close() for window in EditorWindow.all[:]), "Ctrl+Q")
        quit.setMenuRole(QAction.MenuRole.QuitRole)

    def _problems(self) -> Problems:
        panel = Problems(self.runner)
        panel.chosen.connect(self._go_to_problem)
        return panel

    def _fill_toolbar(self) -> None:
        bar = self.addToolBar("Toolbar")
        bar.setObjectName("toolbar")
        bar.setMovable(False)
        bar.setIconSize(QSize(18, 18))
        for group in _TOOLBAR:
            bar.addActions([self.commands[name] for name in group])
            bar.addSeparator()
        gap = QWidget()
        gap.setSizePolicy(QSizePolicy.Policy.Expanding, QSizePolicy.Policy.Preferred)
        bar.removeAction(bar.actions()[-1])
        bar.addWidget(gap)
        extras = [self.commands["Examples"], self.commands["Batch"]]
        bar.addActions(extras)
        for action in bar.actions():
            if isinstance(button := bar.widgetForAction(action), QToolButton):
                button.setFocusPolicy(Qt.FocusPolicy.NoFocus)
                if action in extras or action.iconText() in _TOOLBAR[-1]:
                    button.setToolButtonStyle(Qt.ToolButtonStyle.ToolButtonTextBesideIcon)

    # ---- layout

    def _restore_layout(self) -> None:
        geometry, state = self.settings.value("geometry"), self.settings.value("layout")
        if not (isinstance(geometry, QByteArray) and self.restoreGeometry(geometry)):
            self.resize((self.screen().availableSize() - QSize(8, 36)).boundedTo(QSize(1800, 1040)))
        self._sized = isinstance(state, QByteArray) and self.restoreState(state, _LAYOUT_VERSION)

    def reset_layout(self) -> None:
        self.restoreState(self._first_layout, _LAYOUT_VERSION)
        self._size_docks()

    def _size_docks(self) -> None:
        width, height = self.width(), self.height()
        widths = {"palette": max(190, width * 0.125), "viewer": width * 0.28}
        heights = {"viewer": height * 0.52, "inspector": height * 0.38, "problems": 130}
        for sizes, way in ((widths, Qt.Orientation.Horizontal), (heights, Qt.Orientation.Vertical)):
            self.resizeDocks([self.docks[name] for name in sizes], [round(size) for size in sizes.values()], way)

    def showEvent(self, event: QShowEvent) -> None:
        super().showEvent(event)
        if not event.spontaneous():
            self.runner.postpone(1000)  # other threads would only slow the first painting down
        if not self._sized:
            self._sized = True
            self._size_docks()

    def _appeared(self) -> None:
        self.runner.postpone(0)
        self.toolbox_changed()

    def _shut(self) -> None:
        self.settings.setValue("geometry", self.saveGeometry())
        self.settings.setValue("layout", self.saveState(_LAYOUT_VERSION))
        self.settings.sync()
        self.canvas.call_off()
        self.autosave.close()
        self._chores.close()
        if self in EditorWindow.all:
            EditorWindow.all.remove(self)
            self.deleteLater()

    def _show_title(self) -> None:
        self.setWindowTitle(f"{self.document.name.replace('[*]', '[*][*]')}[*] – Morphloom")
        self.setWindowModified(self.document.modified)

    def _show_theme(self) -> None:
        self.commands["Light Theme"].setChecked(theme.name() == "light")

    # ---- for the parts

    def another(self) -> EditorWindow:
        """A new window on an empty workflow, not yet shown."""
        window = EditorWindow(self.document.catalog)
        corner, frame = self.pos() + QPoint(32, 32), self.frameSize() - self.size()
        room = QRect(corner, self.screen().availableGeometry().bottomRight()).size() - frame
        if room.width() > window.width() * 0.8 and room.height() > window.height() * 0.8:
            window.resize(window.size().boundedTo(room))
        window.move(corner)
        return window

    def open(self, source: str | Path) -> None:
        self.files.open(source)
        self.canvas.setFocus()

    def batch_over(self, paths: list[Path]) -> None:
        panel: Any = self.docks["batch"].reveal()
        panel.set_inputs(paths)

    def toolbox_changed(self) -> None:
        for window in EditorWindow.all:
            window._chores.start(lambda _: node_entries(self.document.catalog), window._offer, key="palette")

    def _offer(self, entries: list[SearchEntry]) -> None:
        self.node_palette.offer(entries)
        self.runner.problems_changed.emit()  # a plug-in may have been skipped

    def notify(self, text: str) -> None:
        super().notify(text)
        self.toast.say(text)

    def complain(self, text: str) -> None:
        super().notify(text)
        self.toast.say(text, alarm=True)

    def _drop_notice(self) -> None:
        """What was said may be untrue after the next edit or undo, or of another workflow."""
        self.toast.say("")
        self.statusBar().clearMessage()

    def choose(
        self,
        prompt: str,
        entries: Sequence[SearchEntry],
        take: Callable[[Any], object],
        at: QPoint | None = None,
        icon: Callable[[SearchEntry], QIcon] | None = None,
    ) -> None:
        """Let the user search a list, and hand the chosen entry's value to `take`."""
        self._close_overlay()
        self._overlay = Chooser(self.canvas, prompt, entries, lambda v: self.attempt(lambda: take(v)), at, icon)

    def type_at(self, area: QRectF, text: str, keep: Callable[[str], object], *, lines: bool = False) -> None:
        """Let the user change a text in its place in the scene."""
        self._close_overlay()
        place = self.canvas.mapFromScene(area).boundingRect()
        self._overlay = TextField(self.canvas, place, text, lambda t: self.attempt(lambda: keep(t)), lines=lines)

    def _close_overlay(self) -> None:
        """What it offers may no longer be there."""
        if self._overlay is not None:
            self._overlay.dismiss()
            self._overlay = None

    def free_spot(self, size: Size, near: Point | None = None) -> Point:
        """Room for something new at or below `near`, or else about the middle of the canvas."""
        middle = self.canvas.sight.center()
        near = near or (middle.x() - size[0] / 2, middle.y() - size[1] / 2)
        return placing.free_spot(self.document.graph, near, size, self.document.catalog)

    def insert(self, piece: Graph, label: str, corner: QPointF | None = None) -> dict[str, str]:
        catalog = self.document.catalog
        piece = placed(piece, catalog)
        area = placing.bounds((*card_boxes(piece, catalog).values(), *piece.notes, *piece.frames))
        x, y = self.free_spot((area.width, area.height), None if corner is None else (corner.x(), corner.y()))
        graph, ids = insert(self.document.graph, piece, (x - area.x, y - area.y))
        self.put(label, graph, ids.values())
        return ids

    def put(self, label: str, graph: Graph, ids: Iterable[str]) -> None:
        """Make an edit, and select and show these nodes with any new notes and frames."""
        known = placing.boxes(self.document.graph)
        self.document.edit(label, graph, select=ids)
        self.canvas.board.pick(id for id in placing.boxes(graph) if id not in known)
        self.show_selection()

    def show_selection(self) -> None:
        area = self.canvas.board.extent(self.canvas.board.chosen_items())
        self.canvas.reveal(area)
        self.canvas.minimap.uncover(area)
        self.canvas.setFocus()

    def go_to_node(self, path: NodePath, passes: dict[NodePath, int] | None = None) -> None:
        self.document.go_to(path[:-1], path[-1:], passes)
        self.canvas.board.pick()
        self.show_selection()

    def _go_to_problem(self, problem: NodeError) -> None:
        if problem.path:
            self.go_to_node(problem.path, problem.passes)

    def next_problem(self) -> None:
        problems = [*self.runner.problems(), *self.runner.warnings()]
        here = (*self.document.path, self.document.current)
        after = max((i + 1 for i, problem in enumerate(problems) if problem.path == here), default=0)
        if problems:
            self._go_to_problem(problems[after % len(problems)])
        self.notify(problems[after % len(problems)].cause if problems else "There are no problems.")

    def _open_menu(self, at: QPoint) -> None:
        scene, named = self.canvas.board, self.commands.__getitem__
        if self.document.selection:
            groups = [self.menu("Node").actions(), list(map(named, (*_CLIPBOARD, "Delete and Reconnect", "Add Frame")))]
            groups[1] += [self.menu("Graph/Align").menuAction()] * (len(self.document.selection) > 1)
        elif scene.picked_link or scene.picked_boxes:
            groups = [list(map(named, ("Add Node", "Delete") if scene.picked_link else ("Rename", *_CLIPBOARD)))]
        else:
            adding, seeing = (
                ("Add Node", "Add Image", "Add Note", "Add Frame", "Paste"),
                ("Automatic Layout", "Zoom to Fit"),
            )
            groups = [list(map(named, adding)), list(map(named, ("Select All", *seeing, "Go Up")))]
        menu = QMenu(self)
        for group in groups:
            menu.addActions([action for action in group if action.isEnabled()])
            menu.addSeparator()
        menu.aboutToHide.connect(menu.deleteLater)
        menu.popup(at)


def active_window() -> EditorWindow | None:
    active = QApplication.activeWindow()
    return active if isinstance(active, EditorWindow) else next(iter(EditorWindow.all), None)
