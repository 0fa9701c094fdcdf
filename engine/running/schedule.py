"""The order in which a call runs its nodes, once the optimiser has had its say."""

from __future__ import annotations

from collections.abc import Callable, Mapping
from dataclasses import dataclass
from functools import lru_cache
from typing import TYPE_CHECKING, Any

from ..model.catalog import Optimiser
from ..model.plan import Plan

if TYPE_CHECKING:
    from .evaluation import Call


@dataclass(frozen=True)
class Rewrite:
    """A faster way to a node's outputs. Only `needs` run before it; where `run` gives None, the node runs as wired."""

    label: str
    needs: tuple[str, ...]
    run: Callable[[Call], Mapping[str, Any] | None]


@lru_cache(maxsize=1024)
def schedule_of(plan: Plan, optimiser: Optimiser | None) -> Schedule:
    """The schedule of a plan. Those most recently asked for are kept."""
    return Schedule(plan, optimiser(plan) if optimiser else {})


class Schedule:
    """What each node waits for once the rewrites apply, and how many nodes will read it."""

    def __init__(self, plan: Plan, rewrites: Mapping[str, Rewrite]) -> None:
        self.rewrites = rewrites
        self.needs = {id: rewrites[id].needs if id in rewrites else step.needs for id, step in plan.steps.items()}
        self.reads = {id: (*self.needs[id], *step.may_need) for id, step in plan.steps.items()}
        self.readers = dict.fromkeys(plan.steps, 0)
        # A rewrite may wait for a node of its own rank, so ranks are counted again.
        self.rank = {id: step.rank for id, step in plan.steps.items()}
        for step in plan.order:
            self.rank[step.id] = max((self.rank[id] + 1 for id in self.reads[step.id]), default=0)
            for id in self.reads[step.id]:
                self.readers[id] += 1
