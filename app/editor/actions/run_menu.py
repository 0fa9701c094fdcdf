"""The Run menu: starting, stopping and live runs."""

from __future__ import annotations

from collections.abc import Callable
from functools import partial

from PySide6.QtCore import QTimer

from ..session.runner import PATIENCE_MS
from ..workbench import Workbench


def add_run_menu(workbench: Workbench, *, next_problem: Callable[[], object]) -> None:
    runner, action = workbench.runner, partial(workbench.add_action, "Run")
    action("&Run", runner.run, ("F5", "Ctrl+R"), icon="play")
    stop = action("&Stop", runner.stop, ("Esc", "Shift+F5"), icon="stop")
    stop.setEnabled(False)
    # Brief work leaves Stop off: it would flicker, and take an Escape that was meant for something else.
    lasting = QTimer(workbench, singleShot=True, interval=PATIENCE_MS)
    lasting.timeout.connect(lambda: stop.setEnabled(runner.jobs.busy))

    def follow_jobs() -> None:
        if not runner.jobs.busy:
            lasting.stop()
            stop.setEnabled(False)
        elif not lasting.isActive():
            lasting.start()

    runner.jobs.busy_changed.connect(follow_jobs)
    live = action("&Live", lambda: runner.set_live(not runner.live), "F6", icon="flash-outline", checked=runner.live)
    live.setToolTip("Run after every change (F6)")
    runner.live_changed.connect(live.setChecked)
    workbench.menu("Run").addSeparator()
    wired = action("Run as &Wired", lambda: runner.set_literal(not runner.evaluator.literal), checked=False)
    wired.setStatusTip("Run every subgraph node by node, with no shortcut and no optimiser.")
    action("Next &Problem", next_problem, "F8", icon="alert-circle-outline")
