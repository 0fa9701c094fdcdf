"""Running Repeat, For Each, Until Stable and While, and going back to any pass of one."""

from __future__ import annotations

from collections.abc import Iterator, Mapping
from contextlib import suppress
from functools import partial
from itertools import count
from typing import TYPE_CHECKING, Any

import numpy as np

from ..errors import MorphloomError
from ..kernel.pixels import pointwise
from ..kernel.runtime.cancellation import check_cancelled
from ..model.conversion import MAX_LIST_LENGTH, describe
from ..model.graph import Wire
from ..model.node_function import convert_port
from ..model.plan import Step, carried_names
from ..model.ports import Port, Type
from ..model.structure import supplied_inputs
from ..values.cautions import labels_only_if_known
from ..values.image import Image, check_same_grid
from ..values.kinds import size_in_memory

if TYPE_CHECKING:
    from .evaluation import Call, Outcome

State = dict[str, Any]
_CONDITION = Port("condition", Type("flag"))
_MOST_CHECKPOINTS = 64


class Loop:
    """One run of a loop node. Nodes of the body that no pass can change run once."""

    def __init__(self, call: Call, step: Step) -> None:
        assert step.inner is not None and step.type is not None
        self.call, self.step, self.body, self.kind = call, step, step.inner, step.node.type
        (control,) = step.type.inputs
        self.control = call.argument(step.id, control)
        arguments = {control: self.control} | call.arguments(step.id)
        self.given = {name: value for name, value in arguments.items() if name in self.body.inputs}
        self.carried = carried_names(self.kind, self.body)
        self.supplied = [name for name in supplied_inputs(self.kind) if name in self.body.inputs]
        self.changing = {*self.carried, *self.supplied}
        self.results = [name for name in self.body.output_ids if name in step.outputs]
        varying = {self.body.input_ids[name] for name in self.changing}
        for inner in self.body.order:
            if not varying.isdisjoint((*inner.needs, *inner.may_need)):
                varying.add(inner.id)
        self._constant = set(self.body.steps) - varying
        self._constants: dict[str, Outcome] = {}

    def inputs(self, index: int, state: State) -> State:
        """What the body's Inputs receive in one pass."""
        given = self.given | state
        if "index" in self.supplied:
            given["index"] = index
        if "item" in self.supplied and index < len(self.control):
            given["item"] = self.control[index]
        return given

    def first_state(self) -> State:
        first = self._begin(0, {})
        return {name: first.value(Wire(self.body.input_ids[name], "value")) for name in self.carried}

    def _begin(self, index: int, state: State) -> Call:
        check_cancelled()
        call = self.call.pass_call(self.step, self.inputs(index, state), index)
        call.done.update(self._constants)
        call.kept |= self._constant
        return call

    def advance(self, index: int, state: State) -> State | None:
        """The body's Outputs in one pass; None where the condition of a While is false."""
        call = self._begin(index, state)
        if self.kind == "while" and not convert_port(_CONDITION, call.outputs(["condition"])["condition"]):
            return None
        outputs = call.outputs(self.results)
        if len(self._constants) < len(self._constant):
            self._constants = {id: outcome for id, outcome in call.done.items() if id in self._constant}
        return outputs

    def next_state(self, outputs: Mapping[str, Any]) -> State:
        return {name: outputs[name] for name in self.carried}

    def passes(self, state: State) -> Iterator[State]:
        """The Outputs of each pass in turn."""
        open_ended = self.kind in ("until_stable", "while")
        # Brent's method finds a cycle while keeping one earlier state. A body that reads the index cannot be judged so.
        watch_for_cycle = open_ended and "index" not in self.supplied
        earlier, earlier_index = state, 0
        for index in count() if open_ended else range(self.control if self.kind == "repeat" else len(self.control)):
            if (outputs := self.advance(index, state)) is None:
                return
            if open_ended and index >= self.control:
                raise MorphloomError(
                    f"{self.step.title} hit its limit of {self.control:,} passes. Raise 'limit' if it needs more."
                )
            yield outputs
            previous, state = state, self.next_state(outputs)
            if self.kind == "until_stable" and self._same_state(previous, state):
                return
            if watch_for_cycle and self._same_state(earlier, state):
                period = index + 1 - earlier_index
                every = "in every pass" if period == 1 else f"every {period} passes"
                raise MorphloomError(f"{self.step.title} cycles and would never end: its values come back {every}.")
            if index & (index + 1) == 0:
                earlier, earlier_index = state, index + 1

    def run(self) -> dict[str, Any]:
        nodes = self.body.graph.nodes
        gathers = {
            name: nodes[self.body.output_ids[name]].values.get("gather", "list")
            for name in self.results
            if name not in self.carried
        }
        state = self.first_state()
        results: dict[str, Any] = state | {name: [] for name, how in gathers.items() if how == "list"}
        total = 0
        for outputs in self.passes(state):
            total += 1
            for name, value in outputs.items():
                how = gathers.get(name, "last")
                results[name] = self._gathered(how, results, name, value)
        for name, how in gathers.items():
            if name not in results and how != "sum":
                raise MorphloomError(f"{self.step.title} made no pass, so '{name}' has no {how} value.")
        return {name: results.get(name, 0 if name in gathers else total) for name in self.step.outputs}

    def _gathered(self, how: str, results: Mapping[str, Any], name: str, value: Any) -> Any:
        if how in ("last", "list"):
            return _gather(how, results.get(name), value)
        if name in results:
            return self.call.evaluator.pointwise(partial(_gather, how), results[name], value)
        return self.call.evaluator.pointwise(partial(_first, how), value)

    def _same_state(self, a: State, b: State) -> bool:
        return all(self.call.evaluator.same_value(a[name], b[name]) for name in a)


def _first(how: str, value: Any) -> Any:
    """A sum has the same type after one pass as after many."""
    if how != "sum":
        return value
    return _gather(how, value.like(np.zeros_like(value.array)) if isinstance(value, Image) else 0, value)


def _gather(how: str, so_far: Any, value: Any) -> Any:
    if how == "last":
        return value
    if how == "list":
        if len(so_far) >= MAX_LIST_LENGTH:
            raise MorphloomError(f"A list is limited to {MAX_LIST_LENGTH:,} items.")
        so_far.append(value)
        return so_far
    if isinstance(so_far, int | float) and isinstance(value, int | float):
        return so_far + value if how == "sum" else (max if how == "supremum" else min)(so_far, value)
    if not (isinstance(so_far, Image) and isinstance(value, Image)):
        raise MorphloomError(
            f"The {how} is taken of images or numbers, not of {describe(value)}. Gather a list instead."
        )
    check_same_grid(so_far, value)
    if how == "sum":
        wide = np.float64 if "f" in (so_far.dtype.kind, value.dtype.kind) else np.int64
        return so_far.like(np.add(so_far.array, value.array, dtype=wide, casting="unsafe"), labels=False)
    combine = pointwise.supremum if how == "supremum" else pointwise.infimum
    return labels_only_if_known(so_far.like(combine(so_far.data, value.data)), so_far, value)


class Replay:
    """The states of a loop at evenly spread passes, within a budget. Other passes are recomputed from these."""

    def __init__(self, loop: Loop, budget: int) -> None:
        state = loop.first_state()
        self._checkpoints = {0: state}
        self._latest = 0, state
        self.count, stride, largest = 0, 1, size_in_memory(state)
        failed = True
        with suppress(MorphloomError):
            for outputs in loop.passes(state):
                self.count += 1
                if self.count % stride == 0:
                    self._checkpoints[self.count] = state = loop.next_state(outputs)
                    largest = max(largest, size_in_memory(state))
                while len(self._checkpoints) > max(2, min(_MOST_CHECKPOINTS, budget // max(largest, 1))):
                    stride *= 2
                    self._checkpoints = {i: kept for i, kept in self._checkpoints.items() if i % stride == 0}
            failed = False
        self.count += failed
        self.size = largest * (len(self._checkpoints) + 1)

    def state(self, loop: Loop, index: int) -> State:
        """The carried values as pass `index` begins."""
        if not 0 <= index < max(self.count, 1):
            raise MorphloomError(f"{loop.step.title} has {self.count} passes, so there is no pass {index + 1}.")
        if not loop.carried:
            return {}
        starts = [item for item in (*self._checkpoints.items(), self._latest) if item[0] <= index]
        start, state = max(starts, key=lambda item: item[0])
        for number in range(start, index):
            state = loop.next_state(loop.advance(number, state) or state)
        self._latest = index, state
        return state
