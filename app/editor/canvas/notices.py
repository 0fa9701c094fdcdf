"""Words that float over the canvas."""

from PySide6.QtCore import QPoint, Qt, QTimer
from PySide6.QtWidgets import QLabel, QWidget

from ..look import theme

_WIDEST = 460
_LEAST_SHOWN_MS = 3000


class Bubble(QLabel):
    """A short message over the canvas. Mouse events pass through it, so work goes on beneath."""

    def __init__(self, parent: QWidget) -> None:
        super().__init__(parent, wordWrap=True, textFormat=Qt.TextFormat.PlainText)
        self._room = parent
        self._timer = QTimer(self, singleShot=True)
        self._timer.timeout.connect(self.hide)
        self.setAttribute(Qt.WidgetAttribute.WA_TransparentForMouseEvents)
        self.hide()

    def say(self, text: str, at: QPoint | None = None, *, alarm: bool = False) -> None:
        """Show `text` at a point or, without one, at the top for as long as it takes to read."""
        self._timer.stop()
        self.setText(text[:700])
        self.setVisible(bool(text))
        if not text:
            return
        colours, room = theme.colours(), self._room.rect()
        edge = colours.error if alarm else colours.accent
        sheet = (
            f"background: {theme.mix(colours.card, edge, 0.12).name()}; color: {colours.text.name()};"
            f"border: 1px solid {edge.name()}; border-radius: 6px; padding: 6px 8px;"
        )
        if sheet != self.styleSheet():
            self.setStyleSheet(sheet)
        width = min(self.fontMetrics().horizontalAdvance(self.text()) + 32, _WIDEST, room.width() - 16)
        self.resize(width, self.heightForWidth(width))
        if at is None:
            at = QPoint((room.width() - width) // 2, 12)
            self._timer.start(_LEAST_SHOWN_MS + 50 * len(self.text()))
        self.move(max(0, min(at.x(), room.width() - width - 4)), max(0, min(at.y(), room.height() - self.height() - 4)))
        self.raise_()
