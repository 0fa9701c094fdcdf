"""Running a graph on unknown images, which gives terms.

Whatever does not depend on an unknown is worked out by the evaluator as usual. Subgraphs and toolbox nodes are opened,
Repeat and For Each are unrolled, and a branch with a known condition is taken. So differently wired graphs that do the
same come out as the same term, for the optimiser to recognise and the law checker to reason about.
"""

from __future__ import annotations

from collections.abc import Collection, Iterable, Mapping
from typing import Any

import numpy as np

from ..errors import MorphloomError
from ..kernel.runtime.cancellation import check_cancelled
from ..model.graph import NodeError, Wire, port_name
from ..model.node_function import convert_port
from ..model.plan import Plan, Step, carried_names
from ..model.ports import Port
from ..model.structure import LOOPS, supplied_inputs
from ..running.evaluation import Call, Evaluator, Outcome
from ..values.image import Image
from .terms import Term, constants, is_in_loop, pass_name, subterms, term, terms_in, unknown

BINARY = np.dtype(bool)
AS_BINARY = "as binary"
"""The op of what a binary port does to a grey image."""
AS_LABELS = "as labels"
"""The op of what a labels port does to a grey image. The values stay, but some nodes treat labels differently."""

_KEEP_THE_PIXEL_TYPE = {
    *("erode", "dilate", "unreflected_dilate", "infimum", "supremum", "invert", "subtract", "toggle", "translate"),
    *("frame", "rank_filter", "median_filter", "paint"),
}
_KEEP_THE_AXES = {*_KEEP_THE_PIXEL_TYPE, "threshold", "sup_generating", "boolean_filter", AS_BINARY, AS_LABELS}
_ARRANGE_LISTS = ("make_list", "list_item", "list_length", "reverse_list")


class Untraceable(MorphloomError):
    """The graph does something that a term cannot say."""


def is_known(value: Any) -> bool:
    """Whether a value holds no term."""
    return not terms_in(value)


def _pixel_type(values: Iterable[Any]) -> np.dtype | None:
    found = {getattr(value.dtype, "str", None): value.dtype for value in values if isinstance(value, Term | Image)}
    return next(iter(found.values())) if len(found) == 1 else None


class Tracer:
    """Runs graphs on values that may be unknown.

    The unknown images have `ndim` axes, and are no label images. `closed` are toolbox nodes to leave unopened.
    `budget` bounds the nodes visited and `deepest` a term's depth.
    """

    def __init__(
        self, evaluator: Evaluator, ndim: int, *, closed: Collection[str] = (), budget: int = 6000, deepest: int = 120
    ) -> None:
        self.evaluator, self.ndim, self.closed, self.budget, self.deepest = evaluator, ndim, closed, budget, deepest

    def has_the_axes(self, image: Any) -> bool:
        """Whether an image is certain to have as many axes as the unknown ones. A slice of one, say, has not."""
        while isinstance(image, Term) and image.op != "unknown":
            if image.op == "stable":
                return True  # no other loop is traced
            if image.op not in _KEEP_THE_AXES:
                return False
            image = (
                image["images"][0] if "images" in image.arguments else image["a" if image.op == "subtract" else "image"]
            )
        return image.dtype is not None if isinstance(image, Term) else getattr(image, "ndim", None) == self.ndim

    def outputs(
        self, plan: Plan, given: Mapping[str, Any], scope: Call | None = None, names: Iterable[str] = ()
    ) -> dict[str, Any]:
        """A graph's outputs, for inputs that are values or terms. A loop's body has the call around it as `scope`."""
        return _Frame(self, plan, given, scope).outputs(names)

    def loop(self, call: Call, step: Step, arguments: Mapping[str, Any]) -> dict[str, Any]:
        """The outputs of a loop node of `call`, for arguments that are values or terms."""
        assert step.inner is not None and step.type is not None
        body, (control,) = step.inner, step.type.inputs
        given = {name: value for name, value in arguments.items() if name in body.inputs}
        carried = carried_names(step.node.type, body)
        if step.node.type == "while" or isinstance(arguments[control], Term):
            raise Untraceable
        first = _Frame(self, body, given, call)
        given |= {name: first.value(Wire(body.input_ids[name], "value")) for name in carried}
        if step.node.type == "until_stable":
            return self._stable(call, step, given, carried)
        items = range(arguments[control]) if step.node.type == "repeat" else arguments[control]
        if len(items) > self.budget:
            raise Untraceable
        gathered: dict[str, list[Any]] = {name: [] for name in step.outputs if name not in carried}
        for index, item in enumerate(items):
            supplied = zip(supplied_inputs(step.node.type), (index, item), strict=False)
            outputs = self.outputs(body, given | {name: v for name, v in supplied if name in body.inputs}, call)
            given |= {name: outputs[name] for name in carried}
            for name, values in gathered.items():
                values.append(outputs[name])
        return {name: given[name] for name in carried} | {
            name: self._gather(body.graph.nodes[body.output_ids[name]].values.get("gather", "list"), values)
            for name, values in gathered.items()
        }

    def _gather(self, how: str, values: list[Any]) -> Any:
        if how == "list" or (values and how == "last"):
            return values if how == "list" else values[-1]
        if how == "sum" or is_known(values):
            raise Untraceable
        return term(how, _pixel_type(values), images=values)

    def _stable(self, call: Call, step: Step, given: dict[str, Any], carried: list[str]) -> dict[str, Any]:
        assert step.inner is not None
        changing = [name for name in carried if not is_handed_on(step.inner, name)]
        if len(changing) != 1 or "index" in step.inner.inputs or not self.has_the_axes(given[changing[0]]):
            raise Untraceable
        (name,) = changing
        start = given[name]
        if start.dtype is None:
            raise Untraceable
        # Loops inside one another need different names, and equal loops the same one.
        variable = unknown(pass_name(len(call.path)), start.dtype)
        body = self.outputs(step.inner, given | {name: variable}, call)[name]
        if not isinstance(body, Term) or body.dtype is None or body.dtype != start.dtype:
            raise Untraceable
        result = term("stable", body.dtype, name=variable["name"], start=start, body=body)
        return _unopened(call, step, given) | {name: result}


def _unopened(call: Call, step: Step, arguments: Mapping[str, Any]) -> dict[str, Term]:
    """A node's outputs as terms that tell nothing but what decides them.

    That is the node itself, what reaches its ports, and the parameters that it reads from the graphs around it.
    """
    read = [call.lookup(name) for name in sorted(step.names)]
    given = sorted(arguments.items())
    # An inner graph may break the promise of an output's type: a loop that makes no pass hands on what it was given.
    return {
        name: term(step.fingerprint, None if step.inner else _declared(port), port=name, given=given, read=read)
        for name, port in step.outputs.items()
    }


def is_handed_on(body: Plan, name: str) -> bool:
    """Whether a carried value goes from its Input straight to its Output."""
    return body.graph.nodes[body.output_ids[name]].wires.get("value") == (Wire(body.input_ids[name], "value"),)


def through_port(port: Port, value: Any) -> Any:
    """`convert_port` for values that may hold terms."""
    if is_known(value):
        return convert_port(port, value)
    kind = port.type.item or port.type
    if isinstance(value, list):
        items = [item for given in value for item in (given if port.many and isinstance(given, list) else [given])]
        return [through_port(Port(port.name, kind), item) for item in items]
    if value.is_binary or kind.name not in ("binary", "labels"):
        return value
    if kind.name == "labels":
        return term(AS_LABELS, value.dtype if value.starts_at_zero else None, image=value)
    # Behind a port that takes lists, a term of no certain pixel type may stand for a whole list.
    is_one_image = value.dtype is not None or not (port.many or port.type.item)
    return term(AS_BINARY, BINARY if is_one_image else None, image=value)


def _is_never_labels(image: Term) -> bool:
    """Whether an image is binary, or is made from the unknown ones by nodes that turn nothing into labels."""
    if image.is_binary:
        return True
    if is_in_loop(image) or any(isinstance(value, Image) and value.labels for value in constants(image)):
        return False
    images = (part for part in subterms(image) if part.dtype is not None or part is image)
    plain = all(part.is_binary or part.op in ("unknown", "stable", *_KEEP_THE_PIXEL_TYPE) for part in images)
    return plain and image.dtype is not None


class _Frame:
    """One use of a graph."""

    def __init__(self, tracer: Tracer, plan: Plan, given: Mapping[str, Any], scope: Call | None) -> None:
        self.tracer, self.plan = tracer, plan
        known = {name: value for name, value in given.items() if is_known(value)}
        path = (*scope.path, "") if scope else ()
        self.call = Call(tracer.evaluator, plan, known, path=path, scope=scope)
        self.call.kept.update(plan.steps)
        self.traced: dict[str, Mapping[str, Any]] = {}
        for name in given.keys() - known.keys():
            self._record(plan.input_ids[name], {"value": through_port(plan.inputs[name], given[name])})
        self._given = {plan.input_ids[name] for name in given}

    def outputs(self, names: Iterable[str] = ()) -> dict[str, Any]:
        ids = self.plan.output_ids
        return {name: self.value(Wire(ids[name], "value")) for name in names or ids}

    def value(self, wire: Wire) -> Any:
        if wire.node not in self.traced:
            wanted, stack = set[str](), [wire.node]
            while stack:
                if (id := stack.pop()) not in wanted and id not in self.traced:
                    wanted.add(id)
                    stack += self.plan.steps[id].needs
            for step in sorted((self.plan.steps[id] for id in wanted), key=lambda step: (step.rank, step.id)):
                if step.id not in self.traced:
                    self._record(step.id, self._trace(step))
        if wire.port not in self.traced[wire.node]:
            return self.call.value(wire)
        return self.traced[wire.node][wire.port]

    def _record(self, id: str, values: Mapping[str, Any]) -> None:
        """The evaluator learns of known results, and must not work out the others from an Input's default."""
        self.traced[id] = values
        if not is_known(list(values.values())):
            self.call.done[id] = Outcome({}, error=NodeError((id,), "It depends on an unknown."))
        elif values:
            self.call.done[id] = Outcome(values)

    def _trace(self, step: Step) -> Mapping[str, Any]:
        """A node's outputs. None are given for one that the evaluator can work out when asked."""
        self.tracer.budget -= 1
        check_cancelled()
        if step.problem or self.tracer.budget < 0:
            raise Untraceable
        node = step.node
        if node.type == "input":
            wires = node.wires.get("default")
            if step.id in self._given or not wires:
                return {}
            port = self.plan.inputs[port_name(step.id, node)]
            return {"value": through_port(port, self.value(wires[0]))}
        if node.bypass:
            return {name: self.value(wire) for name, wire in step.passed.items()}
        if not step.may_need and all(is_known(list(self.traced[id].values())) for id in step.needs):
            return {}
        if node.type == "output":
            return {"value": self.value(node.wires["value"][0])}
        if node.type in ("if", "switch") and is_known(choice := self._argument(step, next(iter(step.inputs)))):
            return {"result": self._branch(step, choice)}
        arguments = {name: self._argument(step, name) for name in self._ports_to_read(step)}
        try:
            outputs = self._apply(step, arguments)
            if all(part.depth <= self.tracer.deepest for part in terms_in(list(outputs.values()))):
                return outputs
        except Untraceable:
            self.tracer.budget = max(self.tracer.budget, 200)  # so that the nodes around it are still seen
        return _unopened(self.call, step, arguments)

    def _ports_to_read(self, step: Step) -> list[str]:
        """The ports whose values decide a node's results. A graph that is opened fills in its own defaults."""
        assert step.type is not None
        named = {*step.node.values, *step.node.wires}
        if step.inner is None or step.node.type in self.tracer.closed:
            return [name for name, port in step.inputs.items() if name in named or not port.required]
        if step.node.type in LOOPS:
            named.update(step.type.inputs)  # its count or limit, even if an Input of the body has that name
        return [name for name, port in step.inputs.items() if name in named and not port.fixed]

    def _argument(self, step: Step, name: str) -> Any:
        if not (wires := step.node.wires.get(name)):
            return self.call.argument(step.id, name)
        port = step.inputs[name]
        values = [self.value(wire) for wire in wires]
        return through_port(port, values if port.many else values[0])

    def _branch(self, step: Step, choice: int) -> Any:
        name, index = ("cases", choice) if step.node.type == "switch" else ("then" if choice else "otherwise", 0)
        if not (wires := step.node.wires.get(name)) or not 0 <= index < len(wires):
            return self.call.value(Wire(step.id, "result"))
        return self.value(wires[index])

    def _apply(self, step: Step, arguments: dict[str, Any]) -> Mapping[str, Any]:
        tracer, id = self.tracer, step.node.type
        if id in LOOPS:
            return tracer.loop(self.call, step, arguments)
        if step.inner and id not in tracer.closed:
            inner = _Frame(tracer, step.inner, arguments, None)
            inner.call.path = self.call.path
            return inner.outputs()
        if id == "is_labels" and _is_never_labels(arguments["image"]):
            return {"result": False}
        if id == "neighbourhood" and tracer.has_the_axes(arguments["image"]):
            return tracer.evaluator.run_type(id, arguments | {"image": Image(np.zeros((1,) * tracer.ndim, bool))})
        items = arguments.get("items")
        of_images = isinstance(items, list) and all(item.dtype is not None for item in terms_in(items))
        if id in _ARRANGE_LISTS and of_images and is_known(arguments.get("index")):
            return tracer.evaluator.run_type(id, arguments)
        if id == "paint":
            return {"result": arguments["image"]}
        images = [v for n, v in arguments.items() if step.inputs[n].type.family == "image"]
        flat = [image for value in images for image in (value if isinstance(value, list) else [value])]
        dtype = _pixel_type(flat) if id in _KEEP_THE_PIXEL_TYPE else None
        if id in ("threshold", "sup_generating") or (id == "boolean_filter" and str(_pixel_type(flat)) == "bool"):
            dtype = BINARY
        if len(step.outputs) == 1:
            return {
                name: term(id, _declared(port) if dtype is None else dtype, **arguments)
                for name, port in step.outputs.items()
            }
        return {name: term(f"{id}.{name}", _declared(port), **arguments) for name, port in step.outputs.items()}


def _declared(port: Port) -> np.dtype | None:
    return BINARY if port.type.name == "binary" else None
