"""The sliders under the viewer, which step through the passes of the shown loop and of the loops around the view."""

from functools import partial

from PySide6.QtCore import QObject, Signal

from ....engine.errors import MorphloomError
from ..workbench import Workbench
from . import saving
from .follower import Follower
from .pane import Pane
from .passes import PassBar

_MOST_LOOPS_SHOWN = 3


class LoopSliders(QObject):
    """`passes` is the slider of the selected node, and `bars` are those of the loops around it, innermost first."""

    changed = Signal()  # sliders have appeared or gone

    def __init__(self, workbench: Workbench, pane: Pane, parent: QObject) -> None:
        super().__init__(parent)
        self._workbench, self._document, self._runner = workbench, workbench.document, workbench.runner
        self._pane = pane
        self.passes = PassBar(self._caught_up, ends_in_result=True)
        self.bars = [PassBar(self._caught_up) for _ in range(_MOST_LOOPS_SHOWN)]
        self.follower = Follower(self._runner, pane, self.passes)
        self.passes.export_wanted.connect(partial(self._attempt_export, self.passes))
        for bar in self.bars:
            bar.moved.connect(partial(self._show_pass, bar))
            bar.export_wanted.connect(partial(self._attempt_export, bar))
        for signal in (self._document.path_changed, self._document.pass_changed, self._runner.counts_changed):
            signal.connect(self._show_loops)
        for signal in (self._document.path_changed, workbench.closing):
            signal.connect(self.pause)

    def _caught_up(self) -> bool:
        return self._runner.idle

    def has_passes(self) -> bool:
        return not self.current().isHidden()

    def current(self) -> PassBar:
        """The slider that the keys and the menu work."""
        return self.bars[0] if self.passes.isHidden() else self.passes

    def _show_loops(self) -> None:
        loops = self._document.loops[::-1]
        for bar, loop in zip(self.bars, [*loops, *[None] * _MOST_LOOPS_SHOWN], strict=False):
            bar.setVisible(loop is not None)
            if loop is not None:
                bar.offer(self._runner.pass_counts.get(loop), self._document.passes.get(loop, 0))
                bar.name.setText(self._document.steps_to(loop)[-1].title)
                bar.name.setVisible(len(loops) > 1)
        self.changed.emit()

    def _show_pass(self, bar: PassBar) -> None:
        self._document.show_pass(self._document.loops[-1 - self.bars.index(bar)], bar.index or 0)

    def pause(self) -> None:
        for bar in (self.passes, *self.bars):
            bar.pause()

    def _attempt_export(self, bar: PassBar) -> None:
        self._workbench.attempt(partial(self.export, bar))

    def export(self, bar: PassBar) -> None:
        source = self.follower.passes if bar is self.passes else self.follower.node
        if source is None or not bar.count:
            raise MorphloomError("There are no passes to export yet. Press play to count them.")
        loop = source.path if bar is self.passes else self._document.loops[-1 - self.bars.index(bar)]
        bar.pause()
        saving.export_gif(self._workbench, self._pane, source, loop, bar.count)
