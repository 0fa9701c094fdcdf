"""The editor's window: the canvas, with the panels and menus around it."""

from __future__ import annotations

from pathlib import Path
from typing import Any, ClassVar

from PySide6.QtCore import QByteArray, QPoint, QRect, QSize, Qt
from PySide6.QtGui import QAction, QPixmapCache, QShowEvent
from PySide6.QtWidgets import QApplication, QMenu, QSizePolicy, QToolButton, QVBoxLayout, QWidget

from ....engine.model.catalog import Catalog
from ..actions.adding import Adding, node_entries
from ..actions.algebra_menu import AlgebraActions
from ..actions.arranging import Arranging
from ..actions.edit_menu import EditMenu
from ..actions.file_menu import FileMenu
from ..actions.help_menu import add_help_menu
from ..actions.importing import Importing
from ..actions.nesting import Nesting
from ..actions.node_menu import NodeMenu
from ..actions.run_menu import add_run_menu
from ..actions.view_menu import add_view_menu
from ..canvas.breadcrumbs import Breadcrumbs
from ..canvas.notices import Bubble
from ..canvas.view import Canvas
from ..canvas.workspace import Workspace
from ..look import theme
from ..panels import gallery, region, tutorials
from ..panels.batch import dock as batch
from ..panels.inspector import on_card
from ..panels.inspector import panel as inspector
from ..panels.laws import dock as laws
from ..panels.palette import Palette
from ..panels.problems import Problems
from ..session.autosave import Autosave
from ..session.background import BackgroundJobs
from ..viewer import dock as viewer
from ..widgets.finding import NodeEntry
from ..workbench import Workbench
from .status_bar import RunStatus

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
        self.workspace = Workspace(self, self.canvas)
        self.breadcrumbs = Breadcrumbs(self.runner)
        self.toast = Bubble(self.canvas)
        self.status = RunStatus(self.runner)
        self.autosave = Autosave(self.document, self)
        self._chores = BackgroundJobs(self)  # work that Stop leaves alone
        self._sized = False
        self._fill_frame()
        self._fill_menus()
        self._fill_toolbar()
        self._first_layout = self.saveState(_LAYOUT_VERSION)
        self._restore_layout()
        self.document.file_changed.connect(self._show_title)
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
        workspace = self.workspace
        self.files = FileMenu(self, self.canvas.board, new_window=lambda: self.another().show())
        self.importing = Importing(self, workspace, open_workflow=self.open, batch_over=self.batch_over)
        self.adding = Adding(self, workspace)
        self._parts: list[object] = [  # Qt does not keep the owners of its slots alive
            EditMenu(self, workspace, self.importing),
            NodeMenu(self, workspace),
            Nesting(self, workspace, toolbox_changed=self.toolbox_changed),
            Arranging(self, workspace),
        ]
        add_run_menu(self, next_problem=workspace.next_problem)
        add_view_menu(self, self.canvas, reset_layout=self.reset_layout)
        self.node_palette = palette = Palette(self.settings)
        palette.chosen.connect(lambda node_type: self.attempt(lambda: self.adding.add(node_type)))
        palette.tree.carried.connect(self.adding.carry)
        palette.tree.released.connect(self.adding.drop)
        palette.tree.abandoned.connect(self.adding.put_back)
        self.add_dock(
            "palette", "Nodes", lambda: palette, _Area.LeftDockWidgetArea, shown=True, shortcut="Ctrl+1"
        ).content()
        problems = self.add_dock("problems", "Problems", self._problems, _Area.BottomDockWidgetArea, shortcut="Ctrl+4")
        self.status.problems.clicked.connect(lambda: problems.hide() if problems.isVisible() else problems.reveal())
        viewer.install(self)
        inspector.install(self)
        on_card.install(self, self.canvas)
        gallery.install(self, open_workflow=self.open)
        tutorials.install(self)
        region.install(self)
        batch.install(self)
        laws.install(self, workspace)
        self._parts.append(AlgebraActions(self, workspace))
        add_help_menu(self, workspace)
        self.menu("File").addSeparator()
        self.add_action("File", "&Close Window", self.close, "Ctrl+W")
        quit = self.add_action("File", "&Quit", lambda: all(window.close() for window in EditorWindow.all[:]), "Ctrl+Q")
        quit.setMenuRole(QAction.MenuRole.QuitRole)

    def _problems(self) -> Problems:
        panel = Problems(self.runner)
        panel.chosen.connect(self.workspace.go_to_problem)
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
        # Qt puts away a tab bar that is not needed only while it lays the docks out. If the stored layout came
        # first, the bar of the hidden panels would be left over, and shown on top of the File menu.
        if layout := self.layout():
            layout.activate()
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
        self.settings.setValue("last", str(self.document.file or ""))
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
        """Open a workflow file, an image or an example by name, once unsaved work is dealt with."""
        self.files.open(source)
        self.canvas.setFocus()

    def resume(self) -> None:
        """Open the workflow that was open at the last closing, if the user wants that and it still opens."""
        last = self.settings.value("last", "")
        # Until the next closing there is none, so a workflow that brings the editor down cannot do so at every start.
        self.settings.remove("last")
        self.settings.sync()
        if self.resumes and last and isinstance(last, str):
            self.attempt(lambda: self.open(Path(last)))

    def welcome(self) -> None:
        """Show the start page, unless something is open."""
        if not self.document.root.nodes and self.document.file is None and not self.document.modified:
            self.commands["Start Page"].trigger()

    def batch_over(self, paths: list[Path]) -> None:
        panel: Any = self.docks["batch"].reveal()
        panel.set_inputs(paths)

    def toolbox_changed(self) -> None:
        for window in EditorWindow.all:
            window._chores.start(lambda _: node_entries(self.document.catalog), window._offer, key="palette")

    def _offer(self, entries: list[NodeEntry]) -> None:
        self.node_palette.offer(entries)
        self.runner.problems_changed.emit()  # a plug-in may have been skipped

    def notify(self, text: str) -> None:
        super().notify(text)
        self.toast.say(text)

    def complain(self, text: str) -> None:
        super().notify(text)
        self.toast.say(text, alarm=True)

    def _drop_notice(self) -> None:
        """Clear the notice, which may be untrue after the next edit or undo, or of another workflow."""
        self.toast.say("")
        self.statusBar().clearMessage()

    def _open_menu(self, at: QPoint) -> None:
        scene, named = self.canvas.board, self.commands.__getitem__
        if self.document.selection:
            groups = [self.menu("Node").actions(), list(map(named, (*_CLIPBOARD, "Delete and Reconnect", "Add Frame")))]
            if len(self.document.selection) > 1:
                groups[1].append(self.menu("Graph/Align").menuAction())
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
