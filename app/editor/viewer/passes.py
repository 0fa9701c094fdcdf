"""The iteration slider: any pass of a loop, and all of them played in turn."""

from collections.abc import Callable

from PySide6.QtCore import Qt, QTimer, Signal
from PySide6.QtWidgets import QWidget

from ....engine.model.graph import NodePath
from ....engine.model.plan import Step
from ....engine.model.structure import LOOPS
from ..look import theme
from ..widgets.controls import ShortLabel, Slider, label, row, tool_button
from .subject import Source

_PLAY_SECONDS = 4
_FRAME_MS = (33, 400)


def frame_milliseconds(count: int) -> int:
    """How long each pass is shown: few passes play slowly, and many quickly."""
    return min(max(1000 * _PLAY_SECONDS // max(count, 1), _FRAME_MS[0]), _FRAME_MS[1])


def pass_source(step: Step, path: NodePath, port: str) -> Source | None:
    """The Output, in the body of a loop, whose passes lead to this port: the node's own loop, or one inside it."""
    if step.inner is None or step.problem or step.node.bypass:
        return None
    outputs, here = step.inner.output_ids, (*path, step.id)
    id = outputs.get(port) or next((id for name, id in outputs.items() if name in step.outputs), None)
    if id is None:
        return None
    if step.node.type in LOOPS:
        return Source(here, id)
    wires = step.inner.steps[id].node.wires.get("value")
    feeder = step.inner.steps.get(wires[0].node) if wires else None
    return pass_source(feeder, here, wires[0].port) if wires and feeder else None


class PassBar(QWidget):
    """A slider over the passes of a loop. With `ends_in_result`, a place after the last stands for the result."""

    moved = Signal()
    count_wanted = Signal()
    export_wanted = Signal()

    def __init__(self, ready: Callable[[], bool], *, ends_in_result: bool = False) -> None:
        super().__init__()
        self.count: int | None = None  # unknown until the loop has been replayed
        self._ready, self._ends_in_result = ready, ends_in_result
        self._timer = QTimer(self)
        self._timer.timeout.connect(self._advance)
        self.name = ShortLabel(role="muted")
        self.name.setMaximumWidth(90)
        self.play = tool_button("play", "Play the passes (Space)", self.toggle)
        self.back = tool_button("chevron-left", "Previous pass (,)", lambda: self.step(-1))
        self.forward = tool_button("chevron-right", "Next pass (.)", lambda: self.step(1))
        self.export = tool_button("file-gif-box", "Export the passes as a GIF", self.export_wanted.emit)
        self.slider, self.place = Slider("Pass"), label()
        self.place.setAlignment(Qt.AlignmentFlag.AlignRight | Qt.AlignmentFlag.AlignVCenter)
        controls = (self.play, self.back, self.slider, self.forward, self.place, self.export)
        self.setLayout(row(self.name, *controls, margins=(4, 2, 4, 2), spacing=2))
        self.slider.valueChanged.connect(self._moved)
        self.slider.sliderPressed.connect(self.pause)
        self.name.hide()
        self.hide()

    @property
    def index(self) -> int | None:
        """The pass in view, from 0; None for the result."""
        return self.slider.value() if self.count and self.slider.value() < self.count else None

    @property
    def playing(self) -> bool:
        return self._timer.isActive()

    def offer(self, count: int | None, index: int | None) -> None:
        self.count = count
        last = max(0, (count or 0) - (not self._ends_in_result))
        self.slider.show_value(last if index is None else min(index, (count or 1) - 1), last)
        for control in (self.slider, self.back, self.forward, self.export):
            control.setEnabled(bool(count))
        self.play.setEnabled(count != 0)
        self._timer.setInterval(frame_milliseconds(count or 0))
        widest = max(f"pass {count:,} of {count:,}" if count else "", "result", key=len)
        self.place.setMinimumWidth(self.fontMetrics().horizontalAdvance(widest) + 4)
        self._write_place()

    def _write_place(self) -> None:
        if self.count is None:
            self.place.setText("counting…" if self.playing else "play the passes")
        elif (index := self.index) is None:
            self.place.setText("result" if self.count else "no pass")
        else:
            self.place.setText(f"pass {index + 1:,} of {self.count:,}")

    def _moved(self) -> None:
        self._write_place()
        self.moved.emit()

    def step(self, by: int) -> None:
        self.pause()
        if self.count is None:
            self.count_wanted.emit()
        self.slider.setValue(self.slider.value() + by)

    def toggle(self) -> None:
        if self.playing or self.count == 0:
            self.pause()
            return
        self._timer.start()
        self.play.setIcon(theme.icon("pause", "accent"))
        self._write_place()
        if self.count is None:
            self.count_wanted.emit()
        elif self.slider.value() == self.slider.maximum():
            self.slider.setValue(0)

    def pause(self) -> None:
        self._timer.stop()
        self.play.setIcon(theme.icon("play"))
        self._write_place()

    def _advance(self) -> None:
        # A slow pass is waited for, never skipped.
        if self._ready():
            self.slider.setValue(self.slider.value() + 1)
            if self.slider.value() == self.slider.maximum():  # as it also is if the counting was stopped
                self.pause()
