"""The controls under an image with measured channels: a switch, a colour and a histogram for each."""

from collections.abc import Sequence
from functools import partial
from typing import Any

from PySide6.QtCore import Qt, Signal
from PySide6.QtGui import QColor, QIcon, QPixmap
from PySide6.QtWidgets import QCheckBox, QColorDialog, QFrame, QMenu, QScrollArea, QWidget

from ....engine.values.channels import Colour
from ..look import theme
from ..look.composite import ChannelLook, Looks
from ..widgets.controls import column, holding, menu_button, row
from .histogram import Histogram, RangeBar

_COLOURS = {
    "Red": (255, 0, 0),
    "Green": (0, 255, 0),
    "Blue": (0, 0, 255),
    "Cyan": (0, 255, 255),
    "Magenta": (255, 0, 255),
    "Yellow": (255, 255, 0),
    "Grey": (255, 255, 255),
}
_ROWS_IN_SIGHT = 4
_WIDEST_NAME = 76


def _swatch(colour: Colour) -> QIcon:
    square = QPixmap(14, 14)
    square.fill(QColor(*colour))
    return QIcon(square)


def readable(colour: Colour) -> QColor:
    """A channel's colour as ink on a panel, where pure white or blue would vanish in one of the themes."""
    return theme.mix(QColor(*colour), theme.colours().text, 0.3)


class ChannelRow(QWidget):
    changed = Signal(str, object)  # a field of `ChannelLook` and its value; None makes it automatic
    only_asked = Signal()
    all_asked = Signal()

    def __init__(self) -> None:
        super().__init__()
        self.name = ""
        self._colour: Colour = (255, 255, 255)
        self.switch = QCheckBox()
        self.colour = menu_button("palette", "Choose the channel's colour, or show it alone", self._fill_menu)
        self.range = RangeBar(compact=True)
        self.setLayout(line := row(self.colour, self.switch, self.range, margins=(4, 0, 6, 0), spacing=2))
        line.setStretch(2, 1)
        self.switch.clicked.connect(lambda on: self.changed.emit("shown", on))
        self.range.changed.connect(lambda levels: self.changed.emit("levels", levels))

    def show_look(self, look: ChannelLook, histogram: Histogram, *, automatic: bool, name_width: int) -> None:
        self.name, self._colour = look.name, look.colour
        short = self.fontMetrics().elidedText(look.name, Qt.TextElideMode.ElideRight, name_width)
        self.switch.setText(short.replace("&", "&&"))
        self.switch.setFixedWidth(name_width + 28)
        self.switch.setToolTip(theme.plain(f"Show {look.name}"))
        self.switch.setAccessibleName(f"Show {look.name}")
        self.switch.setChecked(look.shown)
        self.colour.setIcon(_swatch(look.colour))
        self.range.chart.ink = readable(look.colour)
        self.range.setEnabled(look.shown)
        self.range.show_range(histogram, look.levels, automatic)

    def _fill_menu(self, menu: QMenu) -> None:
        for name, colour in _COLOURS.items():
            menu.addAction(_swatch(colour), name, lambda colour=colour: self.changed.emit("colour", colour))
        menu.addAction("Another Colour…", self._ask_colour)
        menu.addAction("Its Own Colour", lambda: self.changed.emit("colour", None))
        menu.addSeparator()
        menu.addAction("Show Only This Channel", self.only_asked.emit)
        menu.addAction("Show All Channels", self.all_asked.emit)

    def _ask_colour(self) -> None:
        chosen = QColorDialog.getColor(QColor(*self._colour), self, "Colour of the Channel")
        if chosen.isValid():
            self.changed.emit("colour", (chosen.red(), chosen.green(), chosen.blue()))


class ChannelBar(QScrollArea):
    """A row for each channel. `changes` keeps what the user set, by the channel's name."""

    changed = Signal()

    def __init__(self) -> None:
        super().__init__(widgetResizable=True)
        self.changes: dict[str, dict[str, Any]] = {}
        self.rows: list[ChannelRow] = []
        self._column = column(spacing=0)
        self.setWidget(holding(self._column))
        self.setFrameShape(QFrame.Shape.NoFrame)
        self.setHorizontalScrollBarPolicy(Qt.ScrollBarPolicy.ScrollBarAlwaysOff)
        self.setFocusPolicy(Qt.FocusPolicy.NoFocus)
        self.hide()

    def forget_ranges(self) -> None:
        """Make every range automatic again. Colours and switches suit the next result too, and stay."""
        for fields in self.changes.values():
            fields.pop("levels", None)

    def show_channels(self, looks: Looks, histograms: Sequence[Histogram]) -> None:
        self.setVisible(bool(histograms))
        if not histograms:
            return
        while len(self.rows) > len(looks):
            gone = self.rows.pop()
            gone.hide()
            gone.deleteLater()
        while len(self.rows) < len(looks):
            self._add_row()
        name_width = min(max(self.fontMetrics().horizontalAdvance(look.name) + 2 for look in looks), _WIDEST_NAME)
        for each, look, histogram in zip(self.rows, looks, histograms, strict=True):
            automatic = "levels" not in self.changes.get(look.name, {})
            each.show_look(look, histogram, automatic=automatic, name_width=name_width)
        self.setFixedHeight(min(len(looks), _ROWS_IN_SIGHT) * self.rows[0].sizeHint().height())

    def _add_row(self) -> None:
        added = ChannelRow()
        added.changed.connect(partial(self._set, added))
        added.only_asked.connect(lambda: self._show_only([added]))
        added.all_asked.connect(lambda: self._show_only(self.rows))
        self.rows.append(added)
        self._column.addWidget(added)

    def _set(self, channel: ChannelRow, field: str, value: object) -> None:
        fields = self.changes.setdefault(channel.name, {})
        if value is None:
            fields.pop(field, None)
        else:
            fields[field] = value
        self.changed.emit()

    def _show_only(self, chosen: list[ChannelRow]) -> None:
        for each in self.rows:
            self.changes.setdefault(each.name, {})["shown"] = each in chosen
        self.changed.emit()
