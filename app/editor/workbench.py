"""The frame that the editor's parts plug into: each has an `install(workbench)` that adds its docks and actions."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from pathlib import Path

from platformdirs import user_config_path
from PySide6.QtCore import QEvent, QObject, QSettings, Qt, Signal
from PySide6.QtGui import QAction, QCloseEvent, QFocusEvent, QIcon, QKeyEvent, QKeySequence
from PySide6.QtWidgets import QDockWidget, QFileDialog, QLabel, QMainWindow, QMenu, QMenuBar, QMessageBox, QWidget

from ...engine.errors import MorphloomError
from ...engine.model.catalog import Catalog
from .look import theme
from .session.document import Document
from .session.runner import Runner

Shortcut = str | QKeySequence.StandardKey
_MENUS = ("&File", "&Edit", "&Node", "&Graph", "&Run", "&View", "&Image", "&Tools", "&Help")
_NOTICE_MS = 8000
_Button = QMessageBox.StandardButton


def stored_settings() -> QSettings:
    return QSettings(str(user_config_path("morphloom", appauthor=False) / "editor.ini"), QSettings.Format.IniFormat)


class Dock(QDockWidget):
    """A dock whose content is made when first needed, which keeps start-up quick."""

    def __init__(self, name: str, title: str, make: Callable[[], QWidget], parent: QWidget) -> None:
        super().__init__(title, parent)
        self.setObjectName(name)
        self._make: Callable[[], QWidget] | None = make
        self.visibilityChanged.connect(self._shown)

    def content(self) -> QWidget:
        if (make := self._make) is not None:
            self._make = None
            self.setWidget(make())
        widget = self.widget()
        assert widget is not None
        return widget

    def reveal(self) -> QWidget:
        """Show the dock in front, with the keyboard in it."""
        content = self.content()
        self.show()
        self.raise_()
        content.setFocus()
        return content

    def _shown(self, visible: bool) -> None:
        if visible:
            self.content()


class Workbench(QMainWindow):
    """The services that every part uses: the document, its runner, menus, docks and dialogs. It knows no part."""

    closing = Signal()  # the window closes for certain: stop timers and processes
    noticed = Signal(str)

    def __init__(self, catalog: Catalog) -> None:
        super().__init__()
        self.document = Document(catalog, self)
        self.runner = Runner(self.document, self)
        self.settings = stored_settings()
        self.docks: dict[str, Dock] = {}
        self.commands: dict[str, QAction] = {}  # by their text, without & and …
        self.close_guards: list[Callable[[], bool]] = []  # each may keep the window open by giving False
        self._conditions: dict[QAction, Callable[[], object]] = {}
        self._menus = {title.replace("&", ""): _add_menu(self.menuBar(), title) for title in _MENUS}
        self._local: dict[QWidget, list[QAction]] = {}  # actions whose shortcuts work in one widget only
        self._bar = self.menuBar()
        self._bar.installEventFilter(self)
        self.menu_names = list(self._menus)
        self.readout = QLabel(textFormat=Qt.TextFormat.PlainText)  # for the pixel under the cursor
        self.statusBar().addPermanentWidget(self.readout)
        self.document.noticed.connect(self.notify)
        for signal in (self.document.graph_changed, self.document.selection_changed):
            signal.connect(self.refresh_actions)

    # ---- plugging in

    def menu(self, path: str) -> QMenu:
        """A menu such as "File", or a submenu such as "File/Export", which is made if it is new."""
        name = path.replace("&", "")
        if name not in self._menus:
            parent, _, title = path.rpartition("/")
            self._menus[name] = _add_menu(self.menu(parent), title)
        return self._menus[name]

    def add_action(
        self,
        menu: str,
        text: str,
        run: Callable[[], object],
        shortcut: Shortcut | Sequence[Shortcut] = (),
        *,
        icon: str = "",
        enabled: Callable[[], object] | None = None,
        checked: bool | None = None,
        within: QWidget | None = None,
    ) -> QAction:
        """Add a menu entry. A `MorphloomError` from `run` is shown to the user.

        Args:
            icon: a glyph of `theme.icon`, such as "play".
            enabled: asked after each edit and change of selection, and by `refresh_actions`.
            checked: makes it a switch, in this state at first.
            within: the widget that must have the keyboard for the shortcut to work; by default, any.
        """
        action = QAction(text, self)
        keys = [shortcut] if isinstance(shortcut, str | QKeySequence.StandardKey) else shortcut
        sequences = [QKeySequence.keyBindings(k) if not isinstance(k, str) else [QKeySequence(k)] for k in keys]
        action.setShortcuts(list({key.toString(): key for group in sequences for key in group}.values()))
        if icon:
            action.setIcon(theme.icon(icon.removeprefix("mdi6.")))
        if hint := action.shortcut().toString(QKeySequence.SequenceFormat.NativeText):
            action.setToolTip(f"{action.toolTip().rstrip('…')} ({hint})")
        if checked is not None:
            action.setCheckable(True)
            action.setChecked(checked)
            action.setIconVisibleInMenu(False)  # it would hide the tick
        if within is not None:
            action.setShortcutContext(Qt.ShortcutContext.WidgetWithChildrenShortcut)
            within.addAction(action)
            self._local.setdefault(within, []).append(action)
            within.installEventFilter(self)
        if enabled is not None:
            self._conditions[action] = enabled
            action.setEnabled(bool(enabled()))
        action.triggered.connect(lambda: self.attempt(run))
        self.menu(menu).addAction(action)
        self.commands[text.replace("&", "").rstrip("…")] = action
        return action

    def add_dock(
        self,
        name: str,
        title: str,
        make: Callable[[], QWidget],
        area: Qt.DockWidgetArea = Qt.DockWidgetArea.RightDockWidgetArea,
        *,
        shown: bool = False,
        shortcut: str = "",
        beside: str = "",
    ) -> Dock:
        """Add a panel with an entry in View › Panels. `beside` names a dock to share tabs with."""
        self.docks[name] = dock = Dock(name, title, make, self)
        self.addDockWidget(area, dock)
        if beside in self.docks:
            self.tabifyDockWidget(self.docks[beside], dock)
        if not shown:
            dock.hide()

        def toggle() -> None:
            if dock.isVisible() and dock.isAncestorOf(self.focusWidget() or self):
                if middle := self.centralWidget():  # or the next key would be typed into the next panel's first field
                    middle.setFocus()
                dock.hide()
            else:
                dock.reveal()

        self.add_action("View/&Panels", title, toggle, shortcut or ())
        return dock

    def refresh_actions(self) -> None:
        for action, enabled in self._conditions.items():
            action.setEnabled(bool(enabled()))

    def eventFilter(self, watched: QObject, event: QEvent) -> bool:
        """In a menu, arrows and letters choose entries, though they are the shortcuts of some widget too."""
        if watched is self._bar and event.type() == QEvent.Type.ShortcutOverride and isinstance(event, QKeyEvent):
            if not event.modifiers() & (Qt.KeyboardModifier.ControlModifier | Qt.KeyboardModifier.AltModifier):
                event.accept()
                return True
        elif isinstance(event, QFocusEvent) and isinstance(watched, QWidget) and watched in self._local:
            # Behind a pop-up menu, a widget still counts as having the keyboard.
            if event.gotFocus():
                watched.addActions(self._local[watched])
            elif event.lostFocus() and event.reason() == Qt.FocusReason.PopupFocusReason:
                for action in self._local[watched]:
                    watched.removeAction(action)
        return False

    # ---- talking to the user

    def attempt(self, run: Callable[[], object]) -> bool:
        """Call `run`, and show why if it refuses."""
        try:
            run()
        except MorphloomError as error:
            self.complain(str(error))
            return False
        return True

    def notify(self, text: str) -> None:
        """Say something that needs no answer."""
        self.statusBar().showMessage(text, _NOTICE_MS)
        self.noticed.emit(text)

    def complain(self, text: str) -> None:
        """Say what went wrong, without stopping the user's work."""
        self.notify(text)

    def ask(self, question: str, detail: str, *answers: str) -> str:
        """The answer chosen, the first being the default; empty for Cancel."""
        box = QMessageBox(QMessageBox.Icon.Question, "Morphloom", question, _Button.Cancel, self)
        box.setTextFormat(Qt.TextFormat.PlainText)
        box.setText(f"{question}\n\n{detail}".strip())
        roles = [QMessageBox.ButtonRole.AcceptRole, *[QMessageBox.ButtonRole.DestructiveRole] * len(answers)]
        buttons = [box.addButton(answer, role) for answer, role in zip(answers, roles, strict=False)]
        box.button(_Button.Cancel).setIcon(QIcon())
        box.setDefaultButton(buttons[0])
        box.exec()
        chosen = next((a for a, button in zip(answers, buttons, strict=True) if button is box.clickedButton()), "")
        box.deleteLater()
        return chosen

    def choose_file(self, title: str, filters: str, *, save_as: str = "") -> Path | None:
        """Ask for a file to read or, given a name to suggest, one to write. The folder is remembered."""
        folder = (
            self.document.file.parent if self.document.file else Path(str(self.settings.value("folder", Path.cwd())))
        )
        dialog = QFileDialog(self, title, str(folder), filters)
        if save_as:
            dialog.setAcceptMode(QFileDialog.AcceptMode.AcceptSave)
            dialog.setDefaultSuffix(Path(save_as).suffix.removeprefix("."))
            dialog.selectFile(save_as)
        else:
            dialog.setFileMode(QFileDialog.FileMode.ExistingFile)
        chosen = Path(dialog.selectedFiles()[0]) if dialog.exec() else None
        dialog.deleteLater()
        if chosen and save_as and not chosen.suffix[1:].isalpha():  # Qt takes the end of "radius 2.5" for a suffix
            chosen = chosen.with_name(chosen.name + Path(save_as).suffix)
            if chosen.exists() and not self.ask(f"“{chosen.name}” already exists.", "", "Replace"):
                return None
        if chosen:
            self.settings.setValue("folder", str(chosen.parent))
        return chosen

    @property
    def resumes(self) -> bool:
        """Whether the editor starts on the workflow that was open when it was last closed."""
        return bool(self.settings.value("resume", True, bool))

    def recent_files(self) -> list[Path]:
        stored = self.settings.value("recent", [], list)
        return [Path(text) for text in stored if isinstance(text, str) and text] if isinstance(stored, list) else []

    def closeEvent(self, event: QCloseEvent) -> None:
        if all(guard() for guard in self.close_guards):
            self.closing.emit()
            self.runner.close()
            self.document.history.blockSignals(True)  # it would tell of its own destruction
            event.accept()
        else:
            event.ignore()


def _add_menu(parent: QMenuBar | QMenu, title: str) -> QMenu:
    """Add a submenu. Before PySide6 6.12, `action.menu()` invalidates one that was made by `addMenu(title)`."""
    menu = QMenu(title, parent)
    parent.addMenu(menu)
    return menu
