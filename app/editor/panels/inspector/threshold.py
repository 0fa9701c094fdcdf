"""The form of a threshold: the histogram of its input, with a handle for each level, above the usual settings."""

from collections.abc import Callable
from dataclasses import dataclass, field
from math import floor, log10

from PySide6.QtWidgets import QPushButton

from .....engine.edits.nodes import set_value
from .....engine.errors import MorphloomError
from .....engine.model.plan import Step
from .....engine.model.ports import MISSING
from .....engine.running.evaluation import Call
from ...look import theme
from ...look.shading import Levels
from ...look.thumbnails import number_text
from ...session.first_values import FIRST_VALUES, Values
from ...viewer.histogram import Histogram, HistogramChart
from ...widgets.controls import column, holding, label, row
from ...workbench import Workbench
from .node_settings import NodeSettings
from .settings import Facts

THRESHOLDS = ("threshold", "hysteresis_threshold")
_LEVELS = ("low", "high")


@dataclass
class _ThresholdFacts(Facts):
    histogram: Histogram | None = None
    levels: Values = field(default_factory=dict)  # as they arrive, by wire or from an expression too


class ThresholdSettings(NodeSettings):
    def __init__(self, workbench: Workbench, step: Step) -> None:
        super().__init__(workbench, step)
        self._arrived: Values = {}
        self.chart, self.auto = HistogramChart(), QPushButton("Auto")
        self.chart.setFixedHeight(64)
        self.chart.setToolTip("The input's values, counted on a logarithmic scale. Drag the handles to set the levels.")
        self.auto.setToolTip("Set the levels from this image, by Otsu's method")
        self._ends = label(role="muted"), label(role="muted")
        ends = row(self._ends[0], None, self.auto, None, self._ends[1], margins=(8, 0, 8, 0))
        self._box = holding(column(self.chart, ends, spacing=2))
        self.add_across(self._box)
        self._box.hide()
        self.chart.dragged.connect(self._dragged)
        self.chart.released.connect(self._document.end_merge)
        self.auto.clicked.connect(self._ask_for_levels)

    @property
    def _step(self) -> Step:
        return self._document.plan.steps[self._id]

    def gatherer(self) -> Callable[[Call], Facts]:
        gather, id = super().gatherer(), self._id

        def with_histogram(call: Call) -> Facts:
            facts = _ThresholdFacts(**vars(gather(call)))
            try:
                facts.levels = {name: call.argument(id, name) for name in _LEVELS}
                facts.histogram = Histogram.of(call.argument(id, "image").array)
            except (MorphloomError, KeyError):
                pass  # the node reports it
            return facts

        return with_histogram

    def show_facts(self, facts: Facts) -> None:
        super().show_facts(facts)
        assert isinstance(facts, _ThresholdFacts)
        self._box.setVisible(facts.histogram is not None)
        if facts.histogram:
            self.chart.histogram, self._arrived = facts.histogram, facts.levels
            for end, value in zip(self._ends, facts.histogram.span, strict=True):
                end.setText(number_text(value, 5))
            self._place_handles()

    def show_settings(self) -> None:
        super().show_settings()
        self._place_handles()

    def _place_handles(self) -> None:
        self.chart.levels = Levels(*(self._step.constants.get(name, self._arrived.get(name, 0)) for name in _LEVELS))
        self.chart.fills = theme.colours().accent, theme.colours().accent
        self.chart.update()

    def _dragged(self, levels: Levels) -> None:
        name, value = ("high", levels.high) if self.chart.upper else ("low", levels.low)
        if self._step.node.wires.get(name):
            return
        least, most = self.chart.histogram.span
        if name == "high" and value >= most and self._step.node.type == "threshold":
            self._edited(name, MISSING, True)  # no upper limit, or brighter pixels of another file would be dropped
        elif self.chart.histogram.whole or least == most:
            self._edited(name, value, True)
        else:
            self._edited(name, round(value, 3 - floor(log10(most / 2 - least / 2))), True)

    def _ask_for_levels(self) -> None:
        id, suit = self._id, FIRST_VALUES[self._step.node.type]
        self._workbench.runner.submit(lambda call: suit(call.argument(id, "image")), self._set_levels, lambda _: None)

    def _set_levels(self, levels: Values) -> None:
        if self.retired:
            return
        graph = self._document.graph
        for name, value in levels.items():
            if not self._step.node.wires.get(name):
                graph = set_value(graph, self._id, name, value)
        self._document.edit("Set the levels", graph)
