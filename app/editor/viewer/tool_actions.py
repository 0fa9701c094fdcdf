"""The entries of the Image menu, with their buttons and the keys that work while the keyboard is in the viewer."""

from collections.abc import Callable

from PySide6.QtCore import Qt
from PySide6.QtGui import QAction, QKeyEvent, QKeySequence
from PySide6.QtWidgets import QToolButton

from ..look import theme
from ..widgets.controls import tool_button
from ..workbench import Workbench


class ToolActions:
    """The viewer's actions and buttons by name."""

    def __init__(self, workbench: Workbench) -> None:
        self._workbench = workbench
        self.named: dict[str, QAction] = {}
        self.buttons: dict[str, QToolButton] = {}
        self._keys: dict[str, QAction] = {}
        self._conditions: dict[QAction, Callable[[], object]] = {}

    def add(
        self,
        text: str,
        key: str,
        glyph: str,
        run: Callable[[], object],
        enabled: Callable[[], object],
        *,
        checked: bool | None = None,
    ) -> QToolButton | None:
        """Add a menu entry, and a button if it has a glyph. The key is only shown in the menu, not bound there."""
        action = self._workbench.add_action("Image", text, run, checked=checked)
        name = text.rstrip("…")
        self.named[name], self._conditions[action] = action, enabled
        action.setToolTip(f"{name} ({key})" if key else name)
        if key:
            action.setText(f"{text}\t{QKeySequence(key).toString(QKeySequence.SequenceFormat.NativeText)}")
            self._keys[key] = action
        if not glyph:
            return None
        action.setIcon(theme.icon(glyph))
        action.setIconVisibleInMenu(checked is None)
        self.buttons[name] = button = tool_button(glyph, name)
        button.setDefaultAction(action)
        return button

    def enable(self) -> None:
        """Enable the actions whose conditions hold, and disable the others."""
        for action, enabled in self._conditions.items():
            action.setEnabled(bool(enabled()))

    def for_key(self, event: QKeyEvent) -> QAction | None:
        if event.matches(QKeySequence.StandardKey.Copy):
            return self._keys["Ctrl+C"]
        plain = not event.modifiers() & (Qt.KeyboardModifier.ControlModifier | Qt.KeyboardModifier.AltModifier)
        typed = self._keys.get(event.text()) if plain and not event.text().isalpha() else None
        return typed or self._keys.get(QKeySequence(event.keyCombination()).toString())
