"""The row under objects: what they lie over, what colours them, and whether they are filled."""

from dataclasses import replace

from PySide6.QtCore import Signal
from PySide6.QtWidgets import QWidget

from ..widgets.controls import ChoiceBox, label, row, tool_button
from .objects import ObjectStyle
from .subject import Subject

_BY_LABEL = "label"


class ObjectBar(QWidget):
    changed = Signal()  # `chosen` is new

    def __init__(self) -> None:
        super().__init__()
        self.chosen = ObjectStyle()
        self.over, self.measure = ChoiceBox("Image under the objects"), ChoiceBox("Measure that colours the objects")
        self.fill = tool_button("format-color-fill", "Fill the objects (I)", self.switch_fill, switch=True)
        parts = (label("Over", "muted"), self.over, label("Colour", "muted"), self.measure, self.fill)
        self.setLayout(line := row(*parts, margins=(8, 1, 4, 1), spacing=5))
        for box in (self.over, self.measure):
            line.setStretchFactor(box, 1)
        self.over.textActivated.connect(lambda name: self.choose(replace(self.chosen, over=name)))
        self.measure.textActivated.connect(self._colour_by)
        self.hide()

    def show_choices(self, subject: Subject) -> None:
        self.setVisible(subject.backdrop is not None)
        if backdrop := subject.backdrop:
            self.over.offer(backdrop.choices, backdrop.name)
            measure = self.chosen.measure if self.chosen.measure in subject.measures else _BY_LABEL
            self.measure.offer([_BY_LABEL, *subject.measures], measure)
            self.fill.setEnabled(backdrop.image is not None)

    def choose(self, style: ObjectStyle) -> None:
        self.chosen = style
        self.fill.setChecked(style.filled)
        self.changed.emit()

    def switch_fill(self) -> None:
        self.choose(replace(self.chosen, filled=not self.chosen.filled))

    def _colour_by(self, name: str) -> None:
        # Shades of a thin line are hard to tell apart, so a measure fills the objects.
        by_measure = name != _BY_LABEL
        self.choose(replace(self.chosen, measure=name if by_measure else "", filled=by_measure))
