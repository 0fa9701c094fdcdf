"""Running a graph on demand."""

from __future__ import annotations

from collections.abc import Callable, Iterable, Iterator, Mapping
from contextlib import AbstractContextManager, contextmanager, nullcontext
from contextvars import ContextVar
from dataclasses import replace
from functools import cached_property, partial
from itertools import groupby
from time import perf_counter
from typing import Any

from ..errors import MorphloomError
from ..kernel.runtime.cancellation import check_cancelled
from ..kernel.runtime.memory import OutOfMemory, is_lack_of_memory
from ..kernel.runtime.remarks import Remarks, remarks, warn
from ..kernel.runtime.threads import run_all
from ..model.catalog import Catalog
from ..model.graph import Graph, NodeError, NodePath, Wire, port_name
from ..model.node_function import as_lazy, convert_port
from ..model.node_type import NodeType
from ..model.plan import Plan, Step, digest, unknown_name
from ..model.ports import Port, check_input_name
from ..model.structure import LOOPS
from ..values.cautions import warn_if_by_planes
from ..values.excerpts import Attention, Focus, attending, current_excerpt, joint_excerpt, note_excerpt
from ..values.image import Image
from ..values.kinds import same_value, size_in_memory
from .cache import Cache
from .keys import node_keys, value_key
from .outcome import Observer
from .outcome import Outcome as Outcome
from .passes import Loop, Replay
from .schedule import Rewrite as Rewrite
from .schedule import Schedule, schedule_of

_THREAD_WORTHY_BYTES = 2**17
_literal: ContextVar[bool] = ContextVar("literal", default=False)


@contextmanager
def literal() -> Iterator[None]:
    """Inside this block, toolbox operators run as their subgraphs, and no graph is optimised."""
    token = _literal.set(True)
    try:
        yield
    finally:
        _literal.reset(token)


class Evaluator:
    """Runs graphs with the nodes of one catalog, and keeps their results in `cache` if it has one.

    With a `focus`, only that region of a large image is read.
    """

    in_tiles = False
    """Whether this is the evaluator of `tiles`. That one runs no node beside another, and no rewrite."""

    def __init__(
        self, catalog: Catalog, cache: Cache | None = None, *, literal: bool = False, focus: Focus | None = None
    ) -> None:
        self.focus = focus
        self.catalog = catalog
        self.cache = cache
        self.literal = literal or _literal.get()

    def call(self, graph: Graph, inputs: Mapping[str, Any] | None = None) -> Call:
        """One use of a graph, in which nothing has run yet. Inputs may be values or literals."""
        plan, inputs = self.catalog.plan(graph), inputs or {}
        for name in inputs:
            check_input_name(name, plan.inputs)
        keys = {name: value_key(value) for name, value in inputs.items()} if self.cache else None
        return Call(self, plan, inputs, keys)

    def run(self, graph: Graph, inputs: Mapping[str, Any] | None = None) -> dict[str, Any]:
        return self.call(graph, inputs).outputs()

    def run_type(self, id: str, arguments: Mapping[str, Any]) -> dict[str, Any]:
        """The outputs of one function or toolbox node, for converted arguments."""
        kind = self.catalog[id]
        if kind.graph is None:
            assert kind.native is not None
            return kind.native(arguments) or {}
        _warn_of_patterns_on_volumes(kind.inputs, arguments)
        return (
            self.try_shortcut(id, arguments)
            or Call(self, self.catalog.plan(kind.graph), arguments, path=(id,)).outputs()
        )

    def try_shortcut(self, id: str, arguments: Mapping[str, Any]) -> dict[str, Any] | None:
        kind = self.catalog[id]
        if self.literal or kind.native is None:
            return None
        # For an Input whose default is wired, the shortcut's own default stands in.
        given = {name: port.default for name, port in kind.inputs.items() if not port.wired_default} | dict(arguments)
        outputs = kind.native({n: convert_port(port, given[n]) for n, port in kind.native.inputs.items() if n in given})
        return outputs and dict(zip(kind.outputs, outputs.values(), strict=True))

    def schedule(self, plan: Plan) -> Schedule:
        optimiser = None if self.literal or self.in_tiles else self.catalog.optimiser
        return schedule_of(plan, optimiser)

    # ---- where pixels are touched, and so where the evaluator of `tiles` differs

    def run_node(self, kind: NodeType, arguments: Mapping[str, Any], path: NodePath) -> Mapping[str, Any] | None:
        """The outputs of a function, or of a toolbox node's shortcut. None has the node's subgraph run."""
        if kind.graph is None:
            assert kind.native is not None
            return kind.native(arguments)
        return self.try_shortcut(kind.id, arguments) if kind.native else None

    def pointwise(self, function: Callable[..., Any], *values: Any) -> Any:
        """The result of a function that works on numbers, or on images pixel by pixel."""
        return function(*values)

    def same_value(self, a: Any, b: Any) -> bool:
        """Whether two values are equal."""
        return same_value(a, b)

    def finished(self, value: Any) -> Any:
        """A value as it leaves the workflow."""
        return value


def _warn_of_patterns_on_volumes(ports: Mapping[str, Port], arguments: Mapping[str, Any]) -> None:
    """Warn if a subgraph takes a pattern and is given a volume. The erosions inside it cannot know of the pattern."""
    for value in arguments.values():
        if isinstance(value, Image) and value.ndim == 3 and any(port.type.name == "pattern" for port in ports.values()):
            warn_if_by_planes(value)


class Call:
    """One use of a graph with given inputs. One thread at a time may ask it for things.

    A result is dropped once its readers have run. Asked for again, it comes from the cache or is worked out anew.
    """

    def __init__(
        self,
        evaluator: Evaluator,
        plan: Plan,
        given: Mapping[str, Any],
        given_keys: Mapping[str, str] | None = None,
        *,
        path: NodePath = (),
        passes: Mapping[NodePath, int] | None = None,
        scope: Call | None = None,
    ) -> None:
        self.evaluator = evaluator
        self.plan = plan
        self.path = path
        self.pass_numbers = passes or {}
        self.observer: Observer | None = None
        self.done: dict[str, Outcome] = {}
        self.kept = set(plan.input_ids.values())
        self._given = given
        self._given_keys = given_keys
        self._cache = None if given_keys is None else evaluator.cache
        self._scope = scope
        self._schedule = evaluator.schedule(plan)
        self._readers = self._schedule.readers.copy()
        self._counted: set[str] = set()
        self._excerpt = current_excerpt()  # of the node that this graph is inside

    # ---- asking

    def outputs(self, names: Iterable[str] | None = None) -> dict[str, Any]:
        """The values of the graph's Outputs. Raises the first `NodeError`, after the other branches have run."""
        ids = self.plan.output_ids if names is None else {name: self.plan.output_ids[name] for name in names}
        self.kept.update(ids.values())
        self.evaluate(ids.values())
        return {name: self.value(Wire(id, "value")) for name, id in ids.items()}

    def outcome(self, id: str) -> Outcome:
        if id not in self.done:
            self.kept.add(id)
            self.evaluate([id])
        return self.done[id]

    def value(self, wire: Wire) -> Any:
        outcome = self.done.get(wire.node) or self.outcome(wire.node)
        if outcome.error:
            raise outcome.error.with_traceback(None)
        if wire.port not in outcome.values:
            raise MorphloomError(f"'{wire.node}' is bypassed, and has nothing to hand on as '{wire.port}'.")
        return outcome.values[wire.port]

    def argument(self, id: str, name: str) -> Any:
        """The value that reaches one input of a node, be it wired, set or the default."""
        step = self.plan.steps[id]
        port = step.inputs[name]
        if wires := step.node.wires.get(name):
            return convert_port(port, [self.value(wire) for wire in wires] if port.many else self.value(wires[0]))
        if name in step.constants:
            return step.constants[name]
        with self._attending(step) as attention:
            value = convert_port(port, step.deferred.get(name, port.default), self.lookup)
        note_excerpt(attention and attention.excerpt)
        return value

    def arguments(self, id: str) -> dict[str, Any]:
        """What is wired to or set on a node. A lazy port gives a function that fetches its value."""
        step = self.plan.steps[id]
        arguments = step.constants.copy()
        for name in (*step.node.wires, *step.deferred):
            port = step.inputs[name]
            if port.lazy and (wires := step.node.wires.get(name)):
                fetchers = [partial(self._fetch, wire) for wire in wires]
                arguments[name] = fetchers if port.many else fetchers[0]
            else:
                arguments[name] = self.argument(id, name)
        for name in step.constants:
            if (port := step.inputs[name]).lazy:
                arguments[name] = as_lazy(port, arguments[name])
        return arguments

    def lookup(self, name: str) -> Any:
        """The value of a parameter, for an expression."""
        if name in self.plan.input_ids:
            return self.value(Wire(self.plan.input_ids[name], "value"))
        if self._scope is None:
            raise MorphloomError(unknown_name(name, set(self.plan.input_ids)))
        return self._scope.lookup(name)

    def key(self, id: str) -> str:
        """A node's cache key. Equal keys mean equal results."""
        return self._keys[id]

    @cached_property
    def _keys(self) -> dict[str, str]:
        given = self._given_keys or {name: value_key(value) for name, value in self._given.items()}
        mode = self.evaluator.literal, self.evaluator.focus
        return node_keys(self.plan, given, self._scope._name_keys if self._scope else {}, mode)

    @cached_property
    def _name_keys(self) -> dict[str, str]:
        outer = self._scope._name_keys if self._scope else {}
        return outer | {name: self._keys[id] for name, id in self.plan.input_ids.items()}

    # ---- looking inside

    def enter(self, id: str, index: int = 0) -> Call:
        """The call of the graph inside a node; for a loop, that of pass `index`."""
        step = self.plan.steps[id]
        if step.problem or step.inner is None:
            raise self._error(step, step.problem or "There is no graph inside this node.")
        with self._attending(step):
            if step.node.type not in LOOPS:
                return self._inner_call(step, self.arguments(id))
            loop = Loop(self, step)
            given = loop.inputs(index, self._replay(loop).state(loop, index))
            keys = {name: digest(self.key(id), name, index if name in loop.changing else None) for name in given}
            return self.pass_call(step, given, index, keys)

    def passes(self, id: str) -> int:
        """How many passes a loop makes, a failing one included."""
        with self._attending(step := self.plan.steps[id]):
            return self._replay(Loop(self, step)).count

    def _replay(self, loop: Loop) -> Replay:
        key, cache = "passes of " + self.key(loop.step.id), self._cache or self._replays
        if (replay := cache.get(key)) is None:
            replay = Replay(loop, cache.budget // 4)
            cache.put(key, replay, replay.size)
        return replay

    @cached_property
    def _replays(self) -> Cache:
        return Cache()

    def pass_call(
        self, step: Step, given: Mapping[str, Any], index: int, keys: Mapping[str, str] | None = None
    ) -> Call:
        assert step.inner is not None
        path = (*self.path, step.id)
        return Call(
            self.evaluator, step.inner, given, keys, path=path, passes={**self.pass_numbers, path: index}, scope=self
        )

    def _inner_call(self, step: Step, arguments: Mapping[str, Any]) -> Call:
        assert step.inner is not None
        given = {name: value for name, value in arguments.items() if name in step.inner.inputs}
        keys = None
        if self._cache:
            wired = {n: digest(self.key(ws[0].node), ws[0].port) for n, ws in step.node.wires.items() if ws}
            set_key = {n: digest(self.key(step.id), n) for n in step.deferred if isinstance(given.get(n), Image)}
            keys = {name: wired.get(name) or set_key.get(name) or value_key(value) for name, value in given.items()}
        return Call(self.evaluator, step.inner, given, keys, path=(*self.path, step.id), passes=self.pass_numbers)

    # ---- running

    def evaluate(self, ids: Iterable[str], *, every_ancestor: bool = False) -> None:
        """Run these nodes and what they need. Errors become outcomes; only `Cancelled` is raised."""
        steps, schedule, done = self.plan.steps, self._schedule, self.done
        pending: dict[str, Outcome | None] = {}
        stack = list(ids)
        while stack:
            if (id := stack.pop()) not in done and id not in pending:
                pending[id] = hit = self._cached(steps[id]) if self._cache else None
                if hit is None or every_ancestor:
                    stack += schedule.needs[id]
        for _, group in groupby(sorted(pending, key=schedule.rank.__getitem__), schedule.rank.__getitem__):
            wave = [steps[id] for id in group]
            if len(wave) > 1 and len(heavy := [s for s in wave if pending[s.id] is None and self._is_heavy(s)]) > 1:
                results = run_all([partial(self._run, step) for step in heavy])
                pending.update(zip((step.id for step in heavy), results, strict=True))
            for step in wave:
                outcome = pending.pop(step.id)
                if step.id not in done:
                    self._finish(step.id, outcome or self._run(step))

    def _fetch(self, wire: Wire) -> Any:
        self.kept.add(wire.node)
        self.evaluate([wire.node], every_ancestor=self.observer is not None)
        return self.value(wire)

    def _cached(self, step: Step) -> Outcome | None:
        assert self._cache is not None
        # A branch is cheap, and running it tells the observer which side was taken.
        hit = None if step.may_need else self._cache.get(self.key(step.id))
        # Keys ignore rewrites, so the hit may be an equal node's, and may lack an output that nothing read then.
        rewrite = self._schedule.rewrites.get(step.id)
        if hit is None or (hit.rewritten and rewrite is None and not step.outputs.keys() <= hit.values.keys()):
            return None
        return replace(hit, rewritten=hit.rewritten if rewrite and rewrite.label == hit.rewritten else "")

    def _is_heavy(self, step: Step) -> bool:
        """Whether a step is worth a thread, and will ask this call for nothing that is not done."""
        if self.evaluator.in_tiles:
            return False
        if step.may_need or step.id in self._schedule.rewrites or not all(id in self.done for id in step.needs):
            return False
        values = (value for id in step.needs for value in self.done[id].values.values())
        return any(
            isinstance(value, Image) and (value.stored or value.data.nbytes >= _THREAD_WORTHY_BYTES) for value in values
        )

    def _finish(self, id: str, outcome: Outcome) -> None:
        done, readers = self.done, self._readers
        done[id] = outcome
        if outcome.excerpt:
            note_excerpt(outcome.excerpt)
        if self.observer:
            self.observer(id, outcome)
        else:
            for message in outcome.warnings:
                warn(message)
        if id in self._counted:
            return
        self._counted.add(id)
        for source in self._schedule.reads[id]:
            readers[source] -= 1
        for source in (*self._schedule.reads[id], id):
            if readers[source] <= 0 and source not in self.kept and source in done and not done[source].error:
                del done[source]

    def _attending(self, step: Step) -> AbstractContextManager[Attention | None]:
        """The block in which a step's images are read, and in which it knows the region that its inputs come from."""
        if (focus := self.evaluator.focus) is None:
            return nullcontext()
        earlier = (self.done.get(id) for id in (*step.needs, *self._schedule.reads[step.id]))
        return attending(focus, joint_excerpt([*(one.excerpt for one in earlier if one), self._excerpt]))

    def _error(self, step: Step, cause: str) -> NodeError:
        return NodeError((*self.path, step.id), cause, self.pass_numbers)

    def _run(self, step: Step) -> Outcome:
        check_cancelled()
        if step.problem:
            return Outcome({}, error=self._error(step, step.problem))
        if self.observer:
            self.observer(step.id, None)
        outcome, said = Outcome({}), Remarks()
        token, start = remarks.set(said), perf_counter()
        try:
            with self._attending(step) as attention:
                outcome.values = self._compute(step, outcome)
            outcome.excerpt = attention and attention.excerpt
        except NodeError as error:
            here = (*self.path, step.id)
            inside = error.path[: len(here)] == here
            outcome.blocked = self._holds(error) or (not inside and self._from_scope(error))
            outcome.error = error if outcome.blocked or inside else self._error(step, error.cause)
        except Exception as error:  # a plug-in may raise anything
            outcome.error = self._error(step, _explain(error))
            outcome.error.__cause__ = error
        finally:
            remarks.reset(token)
        outcome.seconds = perf_counter() - start
        outcome.warnings = tuple(said.warnings)
        if step.inner is None or outcome.shortcut or outcome.rewritten:
            outcome.algorithm = said.algorithm
        if self._cache and not outcome.error and not step.may_need:
            self._cache.put(self.key(step.id), outcome, size_in_memory(outcome.values))
        return outcome

    def _holds(self, error: NodeError) -> bool:
        return any(error is outcome.error for outcome in list(self.done.values()))

    def _from_scope(self, error: NodeError) -> bool:
        scope = self._scope
        return scope is not None and (scope._holds(error) or scope._from_scope(error))

    def _compute(self, step: Step, outcome: Outcome) -> Mapping[str, Any]:
        node, kind = step.node, step.type
        assert kind is not None
        if node.type == "input":
            return {"value": self._input(step)}
        if node.type == "output":
            value = self.value(wires[0]) if (wires := node.wires.get("value")) else self.argument(step.id, "value")
            return {"value": value if self.path else self.evaluator.finished(value)}
        if node.bypass:
            return {name: self.value(wire) for name, wire in step.passed.items()}
        if (rewrite := self._schedule.rewrites.get(step.id)) and (values := rewrite.run(self)) is not None:
            outcome.rewritten = rewrite.label
            return values
        if node.type in LOOPS:
            return Loop(self, step).run()
        arguments = self.arguments(step.id)
        if step.inner is None:
            return self.evaluator.run_node(kind, arguments, (*self.path, step.id)) or {}
        _warn_of_patterns_on_volumes(step.inputs, arguments)
        if kind.graph and (values := self.evaluator.run_node(kind, arguments, (*self.path, step.id))) is not None:
            outcome.shortcut = True
            return values
        return self._inner_call(step, arguments).outputs()

    def _input(self, step: Step) -> Any:
        name = port_name(step.id, step.node)
        port = self.plan.inputs[name]
        if name in self._given:
            return convert_port(port, self._given[name])
        if port.required:
            raise MorphloomError(f"The input '{name}' has no value. Give it {port.type.noun}, or set its default.")
        if wires := step.node.wires.get("default"):
            return convert_port(port, self._fetch(wires[0]))
        return self.argument(step.id, "default")


def _explain(error: Exception) -> str:
    if is_lack_of_memory(error):
        return str(OutOfMemory())
    return str(error) if isinstance(error, MorphloomError) else f"{type(error).__name__}: {error}"
