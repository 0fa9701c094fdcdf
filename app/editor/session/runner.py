"""Evaluation for the editor: off the GUI thread, on one cache, for the very call and pass in view."""

from __future__ import annotations

from collections.abc import Callable, Hashable, Mapping
from dataclasses import dataclass, field, replace
from functools import partial
from time import perf_counter
from typing import Any

from PySide6.QtCore import QObject, QTimer, Signal

from ....engine.errors import MorphloomError
from ....engine.model.graph import Graph, NodeError, NodePath
from ....engine.model.structure import LOOPS
from ....engine.running.cache import Cache
from ....engine.running.evaluation import Call, Evaluator, Outcome
from ....engine.values.excerpts import Excerpt, Focus
from .background import BackgroundJob, BackgroundJobs
from .document import Document
from .previews import Preview, Previews

PATIENCE_MS = 200  # a run that ends sooner never shows as running, which would only flicker
_RUN = "run"
_QUICK_SECONDS = 0.1  # a run this short is left to finish, so that pictures follow a slider while it moves


@dataclass(frozen=True)
class Report:
    """What became of one node. The outcome has no values, which only the bounded cache holds: `submit` fetches them."""

    key: str
    outcome: Outcome
    preview: Preview = field(default_factory=Preview)


@dataclass(frozen=True)
class View:
    """A place in a workflow, frozen so that another thread can make its call."""

    evaluator: Evaluator
    root: Graph
    inputs: Mapping[str, Any]
    path: NodePath
    passes: Mapping[NodePath, int]
    running_root: Graph | None = None  # what runs in place of `root`, to read a file that is being tried

    def call(self, counts: dict[NodePath, int] | None = None) -> Call:
        """A new call. A pass beyond a loop's last is its last; `counts` receives how many passes each loop makes."""
        ports = self.evaluator.catalog.plan(self.root).inputs
        inputs = {name: value for name, value in self.inputs.items() if name in ports}
        call = self.evaluator.call(self.running_root or self.root, inputs)
        for id in self.path:
            here, index, step = (*call.path, id), 0, call.plan.steps[id]
            if step.node.type in LOOPS and not step.problem:
                count = call.passes(id)
                index = max(0, min(self.passes.get(here, 0), count - 1))
                if counts is not None:
                    counts[here] = count
            call = call.enter(id, index)
        return call


class Runner(QObject):
    started = Signal()
    node_started = Signal(str)
    node_finished = Signal(str)  # `reports[id]` is fresh
    finished = Signal()  # every node in view has run, or the run was stopped
    outdated = Signal()  # `reports` or `stale` changed wholesale
    counts_changed = Signal()
    problems_changed = Signal()
    live_changed = Signal(bool)
    excerpt_changed = Signal()  # or the focus has

    def __init__(self, document: Document, parent: QObject | None = None) -> None:
        super().__init__(parent)
        self.document = document
        self.evaluator = Evaluator(document.catalog, Cache(), focus=Focus())
        self.jobs = BackgroundJobs(self)
        self.previews = Previews()
        self.live = True
        self.running = False
        self.stopped = False  # the last run was
        self.seconds = 0.0  # of the last whole run
        self.reports: dict[str, Report] = {}  # by id in the graph in view
        self.stale: set[str] = set()  # nodes whose report is from before the last change
        self.working: set[str] = set()
        self.pass_counts: dict[NodePath, int] = {}  # of the loops around the view
        self.obstacle = ""  # why the graph in view cannot be called at all
        self.excerpt: Excerpt | None = None  # the region last read of a large image, even if that is now read whole
        self._errors: dict[NodePath, dict[str, NodeError]] = {}
        self._warnings: dict[NodePath, dict[str, tuple[str, ...]]] = {}
        self._static = document.plan, document.plan.problems()
        self._seen = self.view()
        self._seen_plan = document.plan
        self._checked: View | None = None  # the last view whose workflow ran to its end
        self._shown: View | None = None  # what the current run is of
        self._began = 0.0
        self._soon = QTimer(self, singleShot=True)
        self._soon.timeout.connect(self.run)
        document.reset.connect(self._forget)
        for signal in (document.graph_changed, document.pass_changed, document.inputs_changed):
            signal.connect(self._follow)

    # ---- for panels

    @property
    def idle(self) -> bool:
        """Whether nothing runs or is about to."""
        return not (self.jobs.busy or self._soon.isActive())

    @property
    def under_way(self) -> bool:
        """Whether the graph in view runs or is about to, whatever the panels' jobs are doing."""
        return self.running or self._soon.isActive()

    def view(self, path: NodePath | None = None) -> View:
        document = self.document
        path = document.path if path is None else path
        running = document.running_root if document.stand_in else None
        return View(self.evaluator, document.root, document.inputs, path, document.passes, running)

    def fresh(self, id: str) -> Report | None:
        """The node's report if it is up to date."""
        return None if id in self.stale else self.reports.get(id)

    def submit(
        self,
        work: Callable[[Call], Any],
        done: Callable[[Any], object] | None = None,
        failed: Callable[[Exception], object] | None = None,
        *,
        key: Hashable = None,
        path: NodePath | None = None,
    ) -> BackgroundJob:
        """Run `work` on its own thread, with its own call of the graph in view, or of the one at `path`.

        What has run comes from the cache. `done` or `failed` is called on the GUI thread, unless Stop or a later job
        with the same `key` cancels this one.
        """
        view = self.view(path)
        return self.jobs.start(lambda _: work(view.call()), done, failed, key=key)

    def problems(self) -> list[NodeError]:
        """Every error of the workflow: those seen without running, then those of the last run."""
        if (plan := self.document.catalog.plan(self.document.root)) is not self._static[0]:
            self._static = plan, plan.problems()
        found = [*self._static[1], *(error for errors in self._errors.values() for error in errors.values())]
        unique: dict[NodePath, NodeError] = {}
        for error in found:
            if len(self.document.steps_to(error.path)) == len(error.path):
                unique.setdefault(error.path, error)
        return list(unique.values())

    def warnings(self) -> list[NodeError]:
        """The warnings of the last run, each pinned to a node as an error is."""
        return [
            NodeError((*path, id), message)
            for path, nodes in self._warnings.items()
            for id, messages in nodes.items()
            for message in messages
            if len(self.document.steps_to((*path, id))) > len(path)
        ]

    # ---- running

    def set_live(self, live: bool) -> None:
        if live != self.live:
            self.live = live
            self.live_changed.emit(live)
            if live:
                self.run()

    def set_literal(self, literal: bool) -> None:
        """Run every subgraph as wired, with no shortcut and no optimiser."""
        self.evaluator = Evaluator(
            self.document.catalog, self.evaluator.cache, literal=literal, focus=self.evaluator.focus
        )
        self._follow()

    def set_focus(self, focus: Focus) -> None:
        """Work on another region of the large images."""
        old = self.evaluator
        if focus != old.focus:
            self.evaluator = Evaluator(old.catalog, old.cache, literal=old.literal, focus=focus)
            self._follow()
            self.excerpt_changed.emit()

    def _set_excerpt(self, excerpt: Excerpt | None) -> None:
        if excerpt != self.excerpt:
            self.excerpt = excerpt
            self.excerpt_changed.emit()

    def run(self) -> None:
        self._soon.stop()
        self._shown = view = self.view()
        whole = not _same_workflow(view, self._checked)
        self.running, self.stopped, self._began = True, False, perf_counter()
        self.working = set()
        self.jobs.start(partial(self._evaluate, view, whole), failed=self._fail, key=_RUN)
        self.started.emit()

    def postpone(self, milliseconds: int) -> None:
        """Put off the run that is about to start, if there is one."""
        if self._soon.isActive():
            self._soon.start(milliseconds)

    def stop(self) -> None:
        self._soon.stop()
        self.jobs.cancel_all()
        if self.running:
            self.stopped = True
            self._end()

    def close(self) -> bool:
        """Stop for good. Gives whether every thread has ended."""
        self.live = False
        self._soon.stop()
        ended = self.jobs.close()
        self.previews = Previews()
        if self.evaluator.cache:
            self.evaluator.cache.clear()
        return ended

    def _forget(self) -> None:
        self.jobs.cancel(_RUN)
        self._errors, self._warnings, self.reports, self._checked = {}, {}, {}, None
        self._seen = replace(self._seen, root=Graph())
        if (old := self.evaluator).focus != Focus():
            self.evaluator = Evaluator(old.catalog, old.cache, literal=old.literal, focus=Focus())
        self._set_excerpt(None)

    def _follow(self) -> None:
        before, plan_before = self._seen, self._seen_plan
        self._seen, self._seen_plan = view, plan = self.view(), self.document.plan
        moved, edited = view.path != before.path, not _same_workflow(view, before)
        if not (moved or edited or view.passes != before.passes):
            return
        if moved:
            self.reports, self.obstacle = {}, ""
            self.pass_counts = {loop: n for loop, n in self.pass_counts.items() if view.path[: len(loop)] == loop}
            self._errors = {(): self._errors.get((), {})}
            self._warnings = {(): self._warnings.get((), {})}
        self.reports = {id: report for id, report in self.reports.items() if id in plan.steps}
        if view.path or view.inputs is not before.inputs or view.evaluator is not before.evaluator:
            self.stale = set(self.reports)
        for step in plan.order:
            old = plan_before.steps.get(step.id)
            same = old and (
                old.node is step.node or (old.fingerprint, old.node.wires) == (step.fingerprint, step.node.wires)
            )
            if not same or not self.stale.isdisjoint((*step.needs, *step.may_need)):
                self.stale.add(step.id)
        # Looking around in a workflow that has run is no change, so it needs no leave to run.
        wanted = self.live or _same_workflow(view, self._checked)
        left = _QUICK_SECONDS - (perf_counter() - self._began)
        patient = wanted and self.running and not moved and self.seconds < _QUICK_SECONDS and left > 0
        if not patient:
            self.jobs.cancel(_RUN)
            self.working = set()
        if wanted:
            self._soon.start(round(1000 * left) if patient else 0)
        else:
            self._drop_stale_problems()
            if self.running:
                self._end()
        self.outdated.emit()
        self.problems_changed.emit()

    def _drop_stale_problems(self) -> None:
        path = self.document.path
        for found in (self._errors, self._warnings):
            for id in self.stale:
                found.get(path, {}).pop(id, None)
            found.get((), {}).pop(path[0] if path else "", None)

    # ---- on the run's thread

    def _evaluate(self, view: View, whole: bool, job: BackgroundJob) -> None:
        counts: dict[NodePath, int] = {}
        outcomes: dict[str, Outcome] = {}
        try:
            call = view.call(counts)
        except MorphloomError as error:
            job.post(self._entered, counts, str(error))
        else:
            job.post(self._entered, counts, "")
            call.observer = partial(self._observe, job, call, outcomes)
            try:
                call.evaluate(call.plan.eager, every_ancestor=True)
            finally:
                call.observer = None  # it refers to the call, which would keep its images until a collection
        job.post(self._view_done, view, outcomes)
        if view.path and whole:
            # The list of problems covers the whole workflow, wherever the view is.
            outer: dict[str, Outcome] = {}
            call = replace(view, path=()).call()
            call.observer = lambda id, outcome: outer.update({id: replace(outcome, values={})} if outcome else {})
            call.evaluate(call.plan.eager, every_ancestor=True)
            job.post(self._collect, replace(view, path=()), outer)

    def _observe(
        self, job: BackgroundJob, call: Call, outcomes: dict[str, Outcome], id: str, outcome: Outcome | None
    ) -> None:
        if outcome is None:
            job.post(self._node_started, id)
            return
        key = call.key(id)
        outcomes[id] = bare = replace(outcome, values={})
        preview = self.previews.of(key, outcome.values)
        if outcome.excerpt and preview.caption and not preview.kind:  # a count would pass for the whole image's
            first, dot, rest = preview.caption.partition(" · ")  # a narrow card shows only the first part
            preview = replace(preview, caption=f"{first} in region{dot}{rest}")
        job.post(self._node_finished, id, Report(key, bare, preview))

    # ---- back on the GUI thread

    def _entered(self, counts: dict[NodePath, int], obstacle: str) -> None:
        self.obstacle = obstacle
        if counts != self.pass_counts:
            self.pass_counts = counts
            self.counts_changed.emit()

    def _node_started(self, id: str) -> None:
        if id in self.document.graph.nodes:
            self.working.add(id)
            self.node_started.emit(id)

    def _node_finished(self, id: str, report: Report) -> None:
        self.working.discard(id)
        if id in self.document.graph.nodes:
            self.reports[id] = report
            if not self._soon.isActive():
                self.stale.discard(id)
            self.node_finished.emit(id)
            if self.excerpt is None:  # so that the region can be moved before a long run ends
                self._set_excerpt(report.outcome.excerpt)

    def _view_done(self, view: View, outcomes: dict[str, Outcome]) -> None:
        self.seconds = perf_counter() - self._began
        self.reports = {id: report for id, report in self.reports.items() if id in outcomes}
        self._collect(view, outcomes)
        self._end()
        if self._soon.isActive():
            self._soon.start(0)

    def _collect(self, view: View, outcomes: dict[str, Outcome]) -> None:
        self._errors[view.path] = {id: o.error for id, o in outcomes.items() if o.error and not o.blocked}
        self._warnings[view.path] = {id: o.warnings for id, o in outcomes.items() if o.warnings}
        if not view.path:
            self._checked = view
            found = next((outcomes[id].excerpt for id in sorted(outcomes) if outcomes[id].excerpt), None)
            focus = view.evaluator.focus
            if found or (self.excerpt and focus and focus.box(self.excerpt.whole)):
                self._set_excerpt(found)
        self.problems_changed.emit()

    def _end(self) -> None:
        self.running, self.working = False, set()
        self.finished.emit()

    def _fail(self, error: Exception) -> None:
        self._end()
        raise error


def _same_workflow(a: View, b: View | None) -> bool:
    """Whether two views compute the same; moving a card changes nothing."""
    return b is not None and a.root.nodes is b.root.nodes and a.inputs is b.inputs and a.evaluator is b.evaluator
