"""Which nodes may have a faster way. Planning looks only at the wiring; each rewrite decides when it runs."""

from collections import Counter
from functools import partial
from typing import Any

from ...model.graph import Wire
from ...model.plan import Plan, Step
from ...model.structure import LOOPS
from ...running.evaluation import Call, Rewrite
from .loop_rewrites import loop_rewrite
from .runs import run_rewrite

_WORTH_SHARING = {"image", "table", "list", "any"}


def optimise(plan: Plan) -> dict[str, Rewrite]:
    """The rewrites for a plan's nodes, by node id."""
    first_of = _equal_branches(plan)
    rewrites = {}
    readers = Counter[Wire]()
    for step in plan.order:
        if first_of[step.id] == step.id:
            wires = (wire for wires in step.node.wires.values() for wire in wires)
            readers.update(Wire(first_of.get(wire.node, ""), wire.port) for wire in wires)
        elif any(port.type.family in _WORTH_SHARING for port in step.outputs.values()):
            first = plan.steps[first_of[step.id]]
            rewrites[step.id] = Rewrite(f"the same as {first.id}", (first.id,), partial(_shared, first.id))
    inside_a_run: set[str] = set()
    for step in reversed(plan.order):
        if first_of[step.id] != step.id or step.problem or step.node.bypass or step.id in inside_a_run:
            continue
        if step.node.type in LOOPS and not readers[Wire(step.id, "passes")]:
            if rewrite := loop_rewrite(step):
                rewrites[step.id] = rewrite
        elif step.node.type in ("erode", "dilate") and len(run := _run_ending_at(step, plan, first_of, readers)) > 1:
            rewrites[step.id] = run_rewrite(run)
            inside_a_run.update(link.id for link in run)
    return rewrites


def _equal_branches(plan: Plan) -> dict[str, str]:
    """For each node, the first one that computes the same from the same."""
    first_of = {id: id for id in plan.steps}
    repeated = Counter(step.node.type for step in plan.order)
    seen: dict[Any, str] = {}
    for step in plan.order:
        node = step.node
        if repeated[node.type] > 1 and node.type not in ("input", "output") and not (step.problem or step.may_need):
            sources = sorted((port, *((first_of[w.node], w.port) for w in wires)) for port, wires in node.wires.items())
            first_of[step.id] = seen.setdefault((step.fingerprint, *sources), step.id)
    return first_of


def _shared(id: str, call: Call) -> Any:
    outcome = call.outcome(id)
    return None if outcome.error else outcome.values


def _run_ending_at(last: Step, plan: Plan, first_of: dict[str, str], readers: Counter[Wire]) -> list[Step]:
    """The erosions, or dilations, that lead to a node and whose results nothing else reads."""
    run = [last]
    while wires := run[-1].node.wires.get("image"):
        before = plan.steps[wires[0].node]
        alone = first_of[before.id] == before.id and readers[wires[0]] == 1
        if before.node.type != last.node.type or before.problem or before.node.bypass or not alone:
            break
        run.append(before)
    return run[::-1]
