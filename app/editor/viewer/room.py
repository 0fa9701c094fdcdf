"""How much of the window the viewer takes."""

from PySide6.QtCore import QByteArray, QObject, Qt, Signal
from PySide6.QtWidgets import QWidget

from ..session.timers import later
from ..workbench import Dock, Workbench

_ENLARGED_SHARE = 0.62
_TALL_SHARE = 0.76  # of the height that it shares with the inspector
_TALL_ENOUGH = 640


class Room(QObject):
    """Widens the viewer, makes it taller or gives it the whole window, and puts the panels back afterwards."""

    whole_ended = Signal()

    def __init__(self, workbench: Workbench) -> None:
        super().__init__(workbench)
        self._window = workbench
        self._usual_width = 0
        self._heights: tuple[int, int] | None = None  # before and after it was made taller
        self._layout: QByteArray | None = None  # to go back to from the whole window
        self._watched: set[Dock] = set()
        workbench.closing.connect(self._put_back)  # before the window stores its layout

    @property
    def _dock(self) -> Dock:
        return self._window.docks["viewer"]

    @property
    def _canvas(self) -> QWidget:
        middle = self._window.centralWidget()
        assert middle is not None
        return middle

    def set_wide(self, wide: bool) -> None:
        self.set_whole(False)
        width = self._usual_width
        if wide:
            self._usual_width, width = self._dock.width(), round(self._window.width() * _ENLARGED_SHARE)
        self._window.resizeDocks([self._dock], [width], Qt.Orientation.Horizontal)

    def set_tall(self, tall: bool) -> None:
        """Borrow height from the inspector, or give it back, unless the user has moved their divider since."""
        if tall == (self._heights is not None) or self._layout is not None or "inspector" not in self._window.docks:
            return
        dock, other = self._dock, self._window.docks["inspector"]
        now, both = dock.height(), dock.height() + other.height()
        if self._heights is None:
            wanted = max(now, min(round(both * _TALL_SHARE), _TALL_ENOUGH))
            self._heights = now, wanted
        else:
            (usual, given), self._heights = self._heights, None
            wanted = usual if abs(now - given) < 8 else now
        stacked = dock.x() == other.x() and all(each.isVisible() and not each.isFloating() for each in (dock, other))
        if stacked and wanted != now:
            self._window.resizeDocks([dock, other], [wanted, both - wanted], Qt.Orientation.Vertical)

    def set_whole(self, whole: bool) -> None:
        window = self._window
        if whole == (self._layout is not None):
            return
        if not whole:
            layout, self._layout = self._layout, None
            self._canvas.show()
            window.restoreState(layout or QByteArray())
            self.whole_ended.emit()
            return
        layout = window.saveState()
        self._dock.setFloating(False)
        self._dock.reveal()
        for dock in window.docks.values():
            dock.setVisible(dock is self._dock)
            if dock not in self._watched:
                self._watched.add(dock)
                dock.visibilityChanged.connect(self._dock_changed)
        self._canvas.hide()
        window.commands["Canvas"].triggered.connect(self._to_canvas, Qt.ConnectionType.UniqueConnection)
        self._layout = layout

    def _dock_changed(self) -> None:
        if self._layout is not None:
            later(self, self._leave_for_panels)

    def _leave_for_panels(self) -> None:
        """Opening another panel or closing the viewer brings the usual window back."""
        docks = self._window.docks.values()
        changed = {dock: not dock.isHidden() for dock in docks if dock.isHidden() == (dock is self._dock)}
        if changed and self._layout is not None:
            self.set_whole(False)
            for dock, visible in changed.items():
                dock.setVisible(visible)

    def _to_canvas(self) -> None:
        self.set_whole(False)
        self._canvas.setFocus()

    def _put_back(self) -> None:
        self.set_whole(False)
        self.set_tall(False)
        if layout := self._window.layout():
            layout.activate()
