"""Keeping the main pane on the selected node, in the pass that its slider asks for."""

from dataclasses import replace
from typing import Any

from PySide6.QtCore import QObject, Signal

from ....engine.errors import MorphloomError
from ....engine.model.graph import NodePath
from ....engine.model.plan import Plan, Step
from ....engine.model.structure import LOOPS
from ..session.runner import Runner, View
from .pane import Pane
from .passes import PassBar, pass_source
from .subject import Source, SubjectRequest

_QUICK_REPLAY_SECONDS = 0.5


class Follower(QObject):
    """Keeps a pane up to date. It fetches only what the runner has, so looking never starts paused or stopped work."""

    turned = Signal()  # the pane has another source, and is about to load it

    def __init__(self, runner: Runner, pane: Pane, bar: PassBar) -> None:
        super().__init__(pane)
        self._runner, self._document, self._pane, self._bar = runner, runner.document, pane, bar
        self.node: Source | None = None  # the selected node, or the last one that was
        self.passes: Source | None = None  # where the passes behind its result can be seen
        self.running_view = runner.view()
        self._finished: set[str] = set()
        self._view: View | None = None  # in which the node has run
        self._counted = ""  # the key of the result whose passes are counted
        self._document.reset.connect(self._forget)
        self._document.path_changed.connect(self._carry_pass_inside)
        for signal in (self._document.selection_changed, self._document.graph_changed):
            signal.connect(self.follow)
        runner.started.connect(self._run_started)
        runner.node_finished.connect(self._node_finished)
        runner.finished.connect(self._run_ended)
        pane.port_chosen.connect(self._choose_port)
        bar.moved.connect(self._load)
        bar.count_wanted.connect(self._count)

    @property
    def step(self) -> Step | None:
        return self._document.plan.steps.get(self.node.id) if self.node else None

    def plan_at(self, path: NodePath) -> Plan | None:
        steps = self._document.steps_to(path)
        if len(steps) < len(path):
            return None
        return steps[-1].inner if steps else self._document.catalog.plan(self._document.root)

    def _forget(self) -> None:
        self.node = self.passes = None
        self._finished = set()

    def _carry_pass_inside(self) -> None:
        self._finished = set()
        if self.passes and self.passes.path == self._document.path and (index := self._bar.index) is not None:
            self._document.show_pass(self.passes.path, index)

    def follow(self) -> None:
        document, plan = self._document, self._document.plan
        last = self.node.id if self.node and self.node.path == document.path and self.node.id in plan.steps else None
        id = document.current or last or next(iter(plan.output_ids.values()), None)
        if id is None:
            self.node = None
            self._pane.aim(None, "")
            self._pane.tell("Select a node to see its result.")
        elif id == last:
            self._pane.aim(self._pane.request, plan.steps[id].title, afresh=False)
        else:
            self.node, self._view = Source(document.path, id), None
            self._pane.aim(SubjectRequest(self.node), plan.steps[id].title)
        self._find_passes()
        self.turned.emit()
        if id not in (None, last):
            self._refresh()

    def _choose_port(self, port: str) -> None:
        if self.node:
            self.node = self.node._replace(port=port)
            self._find_passes()
            self._load()

    def _run_started(self) -> None:
        self.running_view, self._finished = self._runner.view(), set()

    def _node_finished(self, id: str) -> None:
        self._finished.add(id)
        if self.node and id == self.node.id:
            self._refresh()

    def _run_ended(self) -> None:
        if self._runner.stopped:
            self._bar.pause()
        if self.node and self.node.id not in self._finished and (self._view is None or not self._runner.stopped):
            self._refresh()

    def _refresh(self) -> None:
        runner, node = self._runner, self.node
        assert node is not None
        if runner.fresh(node.id) or node.id in self._finished:
            self._view = runner.view() if runner.fresh(node.id) else self.running_view
            self._load()
            self._count_if_quick()
        elif runner.running:
            return
        elif runner.obstacle:
            self._pane.tell(runner.obstacle)
        elif runner.stopped or not runner.live:
            if self._view is None:
                self._pane.tell("This node has not run yet. Press F5 to run the workflow.")
        elif node.id not in self._document.plan.eager and self.running_view.root.nodes is self._document.root.nodes:
            self._view = None
            self._pane.tell("This node did not run: nothing asked for its result.")

    def _load(self) -> None:
        pane, index, view = self._pane, self._bar.index, self._view
        if self.node is None or pane.request is None or view is None:
            return
        source = self.node
        if self.passes and index is not None:
            source, view = self.passes, replace(view, passes={**view.passes, self.passes.path: index})
        if source != pane.source:
            pane.view = None
            pane.aim(replace(pane.request, source=source), pane.name, afresh=False)
            self.turned.emit()
        pane.load(view)

    # ---- the passes behind the result

    def _find_passes(self) -> None:
        node, step = self.node, self.step
        passes = pass_source(step, node.path, node.port) if node and step else None
        if (passes and passes.path) != (self.passes and self.passes.path):
            self._runner.jobs.cancel(self)
            self._counted = ""
            self._bar.offer(None, None)
            self._bar.pause()
        self.passes = passes
        self._bar.setVisible(passes is not None)

    def _count_if_quick(self) -> None:
        step, bar = self.step, self._bar
        if self.passes is None or step is None or (report := self._runner.reports.get(step.id)) is None:
            return
        if report.key == self._counted:
            return
        # A shortcut or a rewrite says nothing of how long the loop itself takes.
        plain = step.node.type in LOOPS and not report.outcome.rewritten
        if bar.playing or bar.index is not None or (plain and report.outcome.seconds < _QUICK_REPLAY_SECONDS):
            self._count()
        else:
            self._runner.jobs.cancel(self)
            bar.offer(None, None)

    def _count(self) -> None:
        if self.passes is None or self.node is None or self._view is None:
            self._bar.pause()
            return
        loop, report = self.passes.path, self._runner.reports.get(self.node.id)
        view, key = replace(self._view, path=loop[:-1]), report.key if report else ""

        def count(_: Any) -> int:
            try:
                return view.call().passes(loop[-1])
            except MorphloomError:
                return 0

        self._runner.jobs.start(count, lambda total: self._counted_as(key, total), key=self)

    def _counted_as(self, key: str, count: int) -> None:
        bar, self._counted = self._bar, key
        before = bar.index
        bar.offer(count, 0 if bar.playing and bar.count is None else before)
        if not count:
            bar.pause()
        if bar.index != before:
            self._load()
