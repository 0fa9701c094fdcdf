"""Small controls that the panels share. All show users' text as plain text."""

from collections.abc import Callable

from PySide6.QtCore import QEvent, QSize, Qt, Signal
from PySide6.QtGui import QMouseEvent, QPainter, QPaintEvent, QWheelEvent
from PySide6.QtWidgets import (
    QBoxLayout,
    QComboBox,
    QHBoxLayout,
    QLabel,
    QLayout,
    QMenu,
    QSizePolicy,
    QSlider,
    QSpinBox,
    QStyle,
    QToolButton,
    QVBoxLayout,
    QWidget,
)

from ..look import theme

Margins = tuple[int, int, int, int]


def set_role(widget: QWidget, role: str) -> None:
    """Choose one of the style sheet's variants."""
    if (widget.property("role") or "") != role:
        widget.setProperty("role", role)
        widget.style().unpolish(widget)
        widget.style().polish(widget)


def label(text: str = "", role: str = "", *, wrap: bool = False) -> QLabel:
    result = QLabel(textFormat=Qt.TextFormat.PlainText, wordWrap=wrap)
    result.setText(text)
    result.setProperty("role", role)
    if wrap:
        result.setTextInteractionFlags(Qt.TextInteractionFlag.TextSelectableByMouse)
        result.setMinimumWidth(1)  # or one long word would widen the panel
    return result


def say(note: QLabel, text: str, role: str | None = None) -> None:
    """Set a label that takes no room while it is empty."""
    note.setText(text)
    note.setVisible(bool(text))
    if role is not None:
        set_role(note, role)


class ShortLabel(QLabel):
    """One line that ends in … when there is too little room, with the whole text as its tooltip."""

    def __init__(self, text: str = "", role: str = "") -> None:
        super().__init__(textFormat=Qt.TextFormat.PlainText)
        self.setProperty("role", role)
        self.setText(text)

    def setText(self, text: str) -> None:
        super().setText(" ".join(text[:500].split()))
        self.setToolTip(theme.plain(text))

    def minimumSizeHint(self) -> QSize:
        return QSize(min(24, self.sizeHint().width()), self.sizeHint().height())

    def paintEvent(self, event: QPaintEvent) -> None:
        area = self.contentsRect()
        with QPainter(self) as painter:
            text = self.fontMetrics().elidedText(self.text(), Qt.TextElideMode.ElideRight, area.width() + 1)
            painter.drawText(area, int(self.alignment()), text)


def tool_button(glyph: str, tip: str, run: Callable[[], object] | None = None, *, switch: bool = False) -> QToolButton:
    button = QToolButton()
    button.setIcon(theme.icon(glyph))
    button.setIconSize(QSize(18, 18))
    button.setCheckable(switch)
    button.setToolTip(tip)
    button.setAccessibleName(tip)
    button.setFocusPolicy(Qt.FocusPolicy.TabFocus)
    if run:
        button.clicked.connect(lambda: run())
    return button


def menu_button(glyph: str, tip: str, fill: Callable[[QMenu], object]) -> QToolButton:
    """A button whose menu is filled each time it opens."""
    button = tool_button(glyph, tip)
    menu = QMenu(button)

    def open_menu() -> None:
        # Not the button's own menu, whose event loop would outlive the button if the choice rebuilds the form.
        menu.clear()
        fill(menu)
        menu.popup(button.mapToGlobal(button.rect().bottomLeft()))

    button.clicked.connect(open_menu)
    return button


def _filled(layout: QBoxLayout, items: tuple[QWidget | QLayout | None, ...], margins: Margins, spacing: int) -> None:
    layout.setContentsMargins(*margins)
    layout.setSpacing(spacing)
    for item in items:
        if item is None:
            layout.addStretch(1)
        elif isinstance(item, QLayout):
            layout.addLayout(item)
        else:
            layout.addWidget(item)


def row(*items: QWidget | QLayout | None, margins: Margins = (0, 0, 0, 0), spacing: int = 4) -> QHBoxLayout:
    """Items side by side; None is a stretch."""
    _filled(layout := QHBoxLayout(), items, margins, spacing)
    return layout


def column(*items: QWidget | QLayout | None, margins: Margins = (0, 0, 0, 0), spacing: int = 4) -> QVBoxLayout:
    _filled(layout := QVBoxLayout(), items, margins, spacing)
    return layout


def holding(layout: QLayout) -> QWidget:
    widget = QWidget()
    widget.setLayout(layout)
    return widget


# In a scrolling form the wheel scrolls; it changes only a control that has the keyboard.


class ChoiceBox(QComboBox):
    """A drop-down list. Connect to `activated`, which only the user causes."""

    def __init__(self, name: str, *, compact: bool = False) -> None:
        super().__init__()
        self.setAccessibleName(name)
        self.setFocusPolicy(Qt.FocusPolicy.StrongFocus)
        self.setMaxVisibleItems(20)
        self.setSizeAdjustPolicy(QComboBox.SizeAdjustPolicy.AdjustToContents)
        self.setMinimumWidth(56)
        if not compact:
            self.setSizePolicy(QSizePolicy.Policy.Ignored, QSizePolicy.Policy.Fixed)

    def offer(self, texts: list[str], current: int | str) -> None:
        if texts != [self.itemText(index) for index in range(self.count())]:
            self.clear()
            self.addItems(texts)
        self.setCurrentIndex(current if isinstance(current, int) else self.findText(current))

    def showPopup(self) -> None:
        self.view().setMinimumWidth(min(480, self.view().sizeHintForColumn(0) + 24))
        super().showPopup()

    def wheelEvent(self, event: QWheelEvent) -> None:
        super().wheelEvent(event) if self.hasFocus() else event.ignore()


class Spin(QSpinBox):
    changed = Signal(int)  # by the user, once typing is done

    def __init__(self, name: str, low: int, high: int) -> None:
        super().__init__(minimum=low, maximum=high)
        self.setKeyboardTracking(False)
        self.setAccessibleName(name)
        self.setToolTip(name)
        self.setFocusPolicy(Qt.FocusPolicy.StrongFocus)
        self.valueChanged.connect(self.changed)

    def show_value(self, value: int) -> None:
        blocked = self.blockSignals(True)
        self.setValue(value)
        self.blockSignals(blocked)

    def wheelEvent(self, event: QWheelEvent) -> None:
        super().wheelEvent(event) if self.hasFocus() else event.ignore()


class Slider(QSlider):
    """A slider whose handle jumps to a click."""

    def __init__(self, name: str) -> None:
        super().__init__(Qt.Orientation.Horizontal)
        self.setAccessibleName(name)
        self.setFocusPolicy(Qt.FocusPolicy.StrongFocus)
        self.setMinimumWidth(40)

    def show_value(self, value: int, maximum: int | None = None) -> None:
        """Move the slider without emitting a signal."""
        blocked = self.blockSignals(True)
        if maximum is not None:
            self.setMaximum(maximum)
            self.setPageStep(max(1, maximum // 10))
        self.setValue(value)
        self.blockSignals(blocked)

    def _follow(self, event: QMouseEvent) -> None:
        x, span = round(event.position().x()) - 7, self.width() - 14
        self.setValue(QStyle.sliderValueFromPosition(self.minimum(), self.maximum(), x, span))

    def mousePressEvent(self, event: QMouseEvent) -> None:
        if event.button() == Qt.MouseButton.LeftButton:
            self.setSliderDown(True)
            self._follow(event)

    def mouseMoveEvent(self, event: QMouseEvent) -> None:
        if self.isSliderDown():
            self._follow(event)

    def mouseReleaseEvent(self, event: QMouseEvent) -> None:
        self.setSliderDown(False)

    def wheelEvent(self, event: QWheelEvent) -> None:
        super().wheelEvent(event) if self.hasFocus() else event.ignore()


class Stepper(QWidget):
    """A named slider over things that count from 0, such as the slices of a volume. It shows when there are several."""

    moved = Signal(int)

    def __init__(self, noun: str) -> None:
        super().__init__()
        self.slider, self._place = Slider(noun), label(role="muted")
        self._place.setAlignment(Qt.AlignmentFlag.AlignRight | Qt.AlignmentFlag.AlignVCenter)
        self._name = label(noun, "muted")
        self._row = row(self._name, self.slider, self._place, margins=(8, 2, 8, 2), spacing=8)
        self.setLayout(self._row)
        self.slider.valueChanged.connect(self._moved)
        self.hide()

    def replace_name(self, control: QWidget) -> None:
        self._name.hide()
        self._row.insertWidget(0, control)

    def offer(self, index: int, count: int) -> None:
        self.setVisible(count > 1)
        self.slider.show_value(index, max(0, count - 1))
        self._place.setMinimumWidth(self.fontMetrics().horizontalAdvance(f"{count} (0–{count})"))
        self._place.setText(f"{self.slider.value()} (0–{count - 1})")

    def _moved(self, index: int) -> None:
        self.offer(index, self.slider.maximum() + 1)
        self.moved.emit(index)


def is_shortcut_query(event: QEvent) -> bool:
    """Whether Qt is asking if a key may go to a menu's shortcut. Accepting the event keeps the key for the widget."""
    return event.type() == QEvent.Type.ShortcutOverride
