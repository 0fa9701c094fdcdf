"""The editor for a number: a slider, and a field that also takes an expression."""

from math import ceil, floor, isfinite, log10
from typing import Any

from ....engine.errors import MorphloomError
from ....engine.model.conversion import convert
from ....engine.model.ports import Port, Range, Type
from ..look.shading import Levels
from .controls import Slider, row
from .fields import TextEditor, checked, plain_number

_LONGEST_SPAN = 1000
_MOST_STEPS = 100_000


def _round_above(value: float) -> float:
    power = 10.0 ** floor(log10(value))
    return next(power * factor for factor in (1, 2, 5, 10) if power * factor >= value)


def _as_number(literal: Any) -> float | None:
    try:
        value = convert(Type("number"), literal)
    except MorphloomError:
        return None
    return value if abs(value) < 1e300 or not isfinite(value) else None


class NumberEditor(TextEditor):
    def __init__(self, port: Port) -> None:
        self.slider = Slider(port.name)
        self._value: float | None = None
        self._pixels: tuple[Levels, bool] | None = None
        self._count: int | None = None
        self._low, self._step = 0.0, 1.0
        self._span: tuple[float, float] | None = None
        super().__init__(port)
        self.slider.valueChanged.connect(self._slid)
        self.slider.sliderReleased.connect(self.released)
        self.field.stepped.connect(self._stepped)

    def fill(self) -> None:
        self.setLayout(row(self.slider, self.field, spacing=6))
        self.setFocusProxy(self.field)
        self.slider.setVisible(not self.port.fixed)

    def read(self, text: str) -> Any:
        return checked(self.port.type, plain_number(text.strip())) if text.strip() else self.nothing()

    def show_literal(self, literal: Any) -> None:
        super().show_literal(literal)
        if not self.port.fixed:
            wanted = self.fontMetrics().horizontalAdvance(self.text_of(literal)) + 22
            self.field.setMaximumWidth(self.field.maximumWidth() if self.slider.isSliderDown() else max(64, wanted))
        if (value := _as_number(literal)) is not None or not isinstance(literal, str):
            self.show_value(value)

    def show_value(self, value: Any) -> None:
        self._value = value if isinstance(value, int | float) else None
        if not self.slider.isSliderDown():
            self._place_slider()

    def span_pixels(self, levels: Levels, whole: bool) -> None:
        """Let the slider cover the values of the node's image."""
        if (levels, whole) != self._pixels and levels.low < levels.high and levels.high - levels.low < 1e300:
            self._pixels, self._span = (levels, whole), None
            self.show_value(self._value)

    def span_count(self, count: int | None) -> None:
        """Keep the slider and the arrow keys to so many things, counted from 0. None lifts the limit."""
        if count != self._count:
            self._count, self._span = count, None
            self.slider.setEnabled(count != 1)
            self.show_value(self._value)

    @property
    def _bounds(self) -> Range:
        return self.port.type.range if self._count is None else Range(0, self._count - 1, self._count - 1)

    def _usual_span(self) -> tuple[float, float]:
        if self._pixels:
            return self._pixels[0]
        bounds, usual = self._bounds, _as_number(self.port.default)
        size = abs(usual) if usual and isfinite(usual) else 0
        low, high = bounds.minimum, bounds.slider
        if high is None and bounds.maximum is not None and bounds.maximum - (low or 0) <= _LONGEST_SPAN:
            high = bounds.maximum
        if high is None:
            high = max(low or 0, 0) + _round_above(2 * size if 0 < size < 1 else max(20, 2.5 * size))
        if low is None:
            low = -abs(high) if (usual or 0) < 0 or (usual == 0 and bounds.slider is None) or high <= 0 else 0
        return low, high

    def _place_slider(self) -> None:
        # The span only ever grows, or it would shift under the arrow keys.
        (low, high), value, bounds = self._span or self._usual_span(), self._value, self._bounds
        if value is not None and isfinite(value) and not low <= value <= high:
            reach = _round_above(abs(value) * 1.5 or 1)
            low, high = (low, reach * (value > 0)) if value > high else (-reach * (value < 0), high)
        low = max(low, -1e300 if bounds.minimum is None else bounds.minimum)
        high = min(high, 1e300 if bounds.maximum is None else bounds.maximum)
        self._span, width = (low, high), max(high - low, 1e-300)
        step = 1 if width >= 100 else 0.5 if width >= 30 else 10.0 ** floor(log10(width / 40))
        if self.port.type.name == "integer" or (self._pixels and self._pixels[1]):
            step = 1
        self._step = max(step, 10.0 ** ceil(log10(width / _MOST_STEPS)))
        self._low = ceil(round(low / self._step, 6)) * self._step
        steps = max(0, floor(round((high - self._low) / self._step, 6)))
        self.slider.show_value(round(min(max(((value or 0) - self._low) / self._step, 0), steps)), steps)

    def _emit(self, value: float, dragging: bool) -> None:
        value = float(f"{value:.12g}") if abs(value) > self._step / 1e6 else 0.0
        self.refused.emit("")
        self.edited.emit(int(value) if value.is_integer() and abs(value) < 1e15 else value, dragging)

    def _slid(self, place: int) -> None:
        self._emit(self._low + place * self._step, self.slider.isSliderDown())

    def _stepped(self, steps: int) -> None:
        bounds, value = self._bounds, (self._value or 0) + steps * self._step
        value = value if bounds.minimum is None else max(value, bounds.minimum)
        if isfinite(value):
            self._emit(value if bounds.maximum is None else min(value, bounds.maximum), False)
