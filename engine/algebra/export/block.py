"""The statements that work out the nodes of one graph, with branches as `if`."""

from __future__ import annotations

import re
from collections import ChainMap
from collections.abc import Iterable, Iterator, Mapping
from contextlib import contextmanager
from dataclasses import dataclass
from functools import partial
from inspect import Parameter
from typing import Any, Protocol

from ...model.catalog import Catalog
from ...model.conversion import expressions_in
from ...model.graph import NodeError, Wire, port_name
from ...model.plan import Plan, Step
from ...model.ports import MISSING, Type
from ...model.structure import LOOPS
from ...values.expressions import parse_expression
from . import code

_WORTH_INLINING = 48


@dataclass(frozen=True)
class Function:
    """A function of the script.

    `is_bare` if it returns its one output as it is, and not in a dict.
    """

    name: str
    parameters: Mapping[str, str]
    is_bare: bool


class Script(Protocol):
    catalog: Catalog

    def function(self, plan: Plan) -> Function: ...

    def count_line(self) -> None: ...

    def write_loop(self, block: Block, step: Step) -> Mapping[str, str]: ...


def becomes_function(step: Step) -> bool:
    """Whether a node is written as a function of the script.

    A subgraph of the user's own is, so that the script needs nothing of theirs.
    """
    is_users = step.type is not None and step.type.graph is not None and step.type.family == "My toolbox"
    return step.node.type == "subgraph" or is_users


class Block:
    """Writes one use of a graph. `given` has the code for its Inputs, and `optional` the parameters of a function.

    A loop's body, or a formula's graph, is written into the block around it, `outer`, and may use its parameters.
    """

    def __init__(
        self,
        script: Script,
        plan: Plan,
        names: code.Names,
        given: Mapping[str, str] | None = None,
        *,
        optional: Mapping[str, str] | None = None,
        outer: Block | None = None,
    ) -> None:
        self.script, self.plan, self.names, self.outer = script, plan, names, outer
        self.lines: list[str] = outer.lines if outer else []
        self.depth: int = outer.depth if outer else 0
        self._given, self._optional = given or {}, optional or {}
        self._code: ChainMap[str, Mapping[str, str]] = ChainMap()
        self._fresh: set[str] = outer._fresh if outer else set()  # variables that hold a node's result
        self.preferred: dict[Wire, str] = {}
        for name, id in plan.output_ids.items():
            for wire in plan.steps[id].node.wires.get("value", ()):
                if name not in plan.inputs and name not in ("result", "condition"):
                    self.preferred.setdefault(wire, name)

    def write(self, line: str) -> None:
        self.script.count_line()
        self.lines.append("    " * self.depth + line)

    @contextmanager
    def under(self, header: str) -> Iterator[None]:
        """An indented block. What is worked out inside is not known after it."""
        self.write(header)
        self.depth, self._code = self.depth + 1, self._code.new_child()
        yield
        self.depth, self._code = self.depth - 1, self._code.parents

    def variable(self, wanted: str, value: str) -> str:
        name = self.names.fresh(wanted)
        self.write(f"{name} = {value}")
        return name

    def simple(self, wanted: str, value: str) -> str:
        """The code itself if it is cheap to repeat, or else a variable that holds its value."""
        return value if re.fullmatch(r"[\w.]+", value) else self.variable(wanted, value)

    # ---- values

    def outputs(self, names: Iterable[str]) -> dict[str, str]:
        ids = {name: self.plan.output_ids[name] for name in names}
        self._work_out(ids.values())
        return {name: self._code[id]["value"] for name, id in ids.items()}

    def value(self, wire: Wire) -> str:
        self._work_out([wire.node])
        if wire.port not in self._code[wire.node]:
            raise NodeError((wire.node,), f"It is bypassed, and has nothing to hand on as '{wire.port}'.")
        return self._code[wire.node][wire.port]

    def lookup(self, name: str) -> str:
        if name in self.plan.input_ids or self.outer is None:
            return self.value(Wire(self.plan.input_ids[name], "value"))
        return self.outer.lookup(name)

    def literal(self, literal: Any, kind: Type) -> str:
        return code.value(literal, kind, self.lookup, self.script.catalog)

    def arguments(self, step: Step, name: str) -> list[str]:
        """The code for what is wired to or set on a port: one item, several for a port of many wires, or none."""
        port = step.inputs[name]
        if wires := step.node.wires.get(name):
            return [self.value(wire) for wire in wires]
        if name not in step.node.values:
            return []
        literal = step.node.values[name]
        return [
            self.literal(item, port.type)
            for item in (literal if port.many and isinstance(literal, list) else [literal])
        ]

    def argument(self, step: Step, name: str) -> str:
        port = step.inputs[name]
        return (self.arguments(step, name) or [self.literal(port.default, port.type)])[0]

    def is_read(self, wire: Wire) -> bool:
        readers = (self.plan.steps[id].node for id in self.plan.network.succ[wire.node])
        return any(wire in wires for node in readers for wires in node.wires.values())

    def default_in_signature(self, name: str) -> str | None:
        """The code for a parameter's default in the function's signature.

        None for a required parameter. An image, or a default that needs other inputs, is made inside.
        """
        port = self.plan.inputs[name]
        if port.required:
            return None
        return "None" if self._is_made_inside(name) else self.literal(port.default, port.type)

    def _is_made_inside(self, name: str) -> bool:
        port = self.plan.inputs[name]
        if port.wired_default or port.default in (None, MISSING):
            return port.wired_default
        is_file = port.type.name != "path" and bool(self.plan.steps[self.plan.input_ids[name]].files)
        uses_names = any(found.names for found in expressions_in(port.type, port.default))
        return (port.type.item or port.type).family == "image" or is_file or uses_names

    # ---- nodes

    def _needed(self, ids: Iterable[str]) -> list[str]:
        """What must still be worked out for these nodes, whichever way branches go. Each comes just before its use."""
        steps, targets = self.plan.steps, list(ids)
        wanted, stack = set[str](), list(targets)
        while stack:
            if (id := stack.pop()) not in wanted and id not in self._code:
                wanted.add(id)
                stack += steps[id].needs
        order, seen = [], set[str]()
        visits = [(id, False) for id in reversed(targets)]
        while visits:
            id, ready = visits.pop()
            if ready:
                order.append(id)
            elif id not in seen and id not in self._code:
                seen.add(id)
                step = steps[id]
                in_port_order = (wire.node for name in step.inputs for wire in step.node.wires.get(name, ()))
                sources = [
                    source for source in (*in_port_order, *step.needs) if source in (*step.needs, *step.may_need)
                ]
                visits += [(id, True), *((source, False) for source in reversed(sources))]
        return [id for id in order if id in wanted]

    def _work_out(self, ids: Iterable[str]) -> None:
        for id in self._needed(ids):
            if id not in self._code:
                self._code[id] = self._node(self.plan.steps[id])

    def _node(self, step: Step) -> Mapping[str, str]:
        node = step.node
        if node.type == "input":
            return {"value": self._input(step)}
        if node.type == "output":
            return {"value": self.argument(step, "value")}
        if node.bypass:
            return {name: self.value(wire) for name, wire in step.passed.items()}
        if node.type in LOOPS:
            return self.script.write_loop(self, step)
        if node.type in ("if", "switch"):
            return {"result": self._branch(step)}
        assert step.type is not None
        if step.inner and step.type.expand:
            given = {n: self.simple(n, found[0]) for n in step.inner.inputs if (found := self.arguments(step, n))}
            inner = Block(self.script, step.inner, self.names, given, outer=self)
            for name, id in step.inner.output_ids.items():
                inner.preferred |= dict.fromkeys(
                    step.inner.graph.nodes[id].wires.get("value", ()), self._name_for(step, name)
                )
            return inner.outputs(step.outputs)
        return self._own_function(step) if becomes_function(step) else self._call(step)

    def _input(self, step: Step) -> str:
        name = port_name(step.id, step.node)
        if name in self._optional:
            value = self._optional[name]
            if self._is_made_inside(name):
                with self.under(f"if {value} is None:"):
                    self.write(f"{value} = {self.argument(step, 'default')}")
        else:
            value = self._given.get(name) or self.simple(name, self.argument(step, "default"))
        if name in self._optional and (changed := self.converted(name, value, None)) != value:
            self.write(f"{value} = {changed}")
        return value

    def converted(self, name: str, value: str, source: Type | None) -> str:
        """A value as an Input takes it. Nodes convert their own arguments, but one that takes any image would not."""
        kind, id = self.plan.inputs[name].type, self.plan.input_ids[name]
        readers = [self.plan.steps[reader] for reader in self.plan.network.succ[id]]
        ports = [
            step.inputs[n] for step in readers for n, wires in step.node.wires.items() if Wire(id, "value") in wires
        ]
        if kind.name not in ("binary", "labels") or (source and source.name == kind.name):
            return value
        written_out = any(
            step.type and (step.type.expand or step.node.type in LOOPS or step.node.bypass) for step in readers
        )
        if all(port.type.name == kind.name for port in ports) and not written_out and name not in self.plan.output_ids:
            return value
        changed = f'mm.formula("X: {kind.name}; X", X={value})'
        return f"None if {value} is None else {changed}" if kind.optional else changed

    def _name_for(self, step: Step, port: str) -> str:
        wanted = self.preferred.get(Wire(step.id, port))
        return wanted or (step.id if len(step.outputs) == 1 or port == "result" else f"{step.id}_{port}")

    def result(self, step: Step, port: str) -> str:
        """A new variable for one output of a node."""
        return self.names.fresh(self._name_for(step, port))

    def _branch(self, step: Step) -> str:
        if step.node.type == "if":
            headers = [f"if {self.argument(step, 'condition')}:", "else:"]
            sides = [step.node.wires.get(name, (name,))[0] for name in ("then", "otherwise")]
        elif sides := list(step.node.wires.get("cases", ())):
            index = self.simple("case", self.argument(step, "index"))
            headers = [f"{'elif' if case else 'if'} {index} == {case}:" for case in range(len(sides))]
        else:
            return self._call(step)["result"]
        needs = [self._needed([side.node] if isinstance(side, Wire) else []) for side in sides]
        self._work_out(id for id in needs[0] if all(id in others for others in needs[1:]))
        result = self.result(step, "result")
        for header, side in zip(headers, sides, strict=True):
            with self.under(header):
                self.assign({result: self.value(side) if isinstance(side, Wire) else self.argument(step, side)})
        if step.node.type == "switch":
            with self.under("else:"):
                self.write('raise RuntimeError("There is no such case.")')
        return result

    def assign(self, values: Mapping[str, str]) -> None:
        """Assign all at once. A lone value that the line before has just made is made straight into its variable."""
        values = {name: value for name, value in values.items() if name != value}
        if len(values) == 1:
            ((name, value),) = values.items()
            made = "    " * self.depth + f"{value} = "
            if self.lines[-1].startswith(made) and value in self._fresh:
                self.lines[-1] = "    " * self.depth + f"{name} = " + self.lines[-1].removeprefix(made)
                return
        if values:
            self.write(f"{', '.join(values)} = {', '.join(values.values())}")

    def _own_function(self, step: Step) -> Mapping[str, str]:
        assert step.inner is not None
        function = self.script.function(step.inner)
        given = {name: found[0] for name in step.inputs if (found := self.arguments(step, name))}
        call = f"{function.name}({', '.join(f'{function.parameters[name]}={value}' for name, value in given.items())})"
        if function.is_bare:
            return {port: self._keep(step, port, call) for port in step.outputs}
        results = self.variable(step.id, call)
        return {port: f"{results}[{code.string(port)}]" for port in step.outputs}

    def _keep(self, step: Step, port: str, value: str) -> str:
        """Short elements and numbers that one node reads are written where they are used."""
        is_small = step.outputs[port].type.family in ("element", "pattern", "number", "flag", "text", "list")
        readers = [self.plan.steps[id] for id in self.plan.network.succ[step.id]]
        uses = sum(wires.count(Wire(step.id, port)) for reader in readers for wires in reader.node.wires.values())
        if is_small and uses == 1 and len(value) <= _WORTH_INLINING and re.fullmatch(r'[\w.]+(\(.*\))?|".*"', value):
            return value
        name = self.result(step, port)
        self.write(f"{name} = {value}")
        self._fresh.add(name)
        return name

    def _call(self, step: Step) -> Mapping[str, str]:
        kind, node = step.type, step.node
        assert kind is not None
        if (value := self._in_plain_python(step)) is not None:
            return {"result": self._keep(step, "result", value)}
        signature = kind.native.signature.parameters if kind.native and kind.graph is None else {}
        parts, by_position, keywords = [], True, {}
        many = next((index for index, port in enumerate(step.inputs.values()) if port.many), -1)
        for index, (name, port) in enumerate(step.inputs.items()):
            found = self.arguments(step, name) or ([self.argument(step, name)] if index < many else [])
            keywords |= dict.fromkeys(
                [name] if found else [], found[0] if len(found) == 1 and not port.many else f"[{', '.join(found)}]"
            )
            named_only = name in signature and signature[name].kind is Parameter.KEYWORD_ONLY
            is_option = (
                index > max(many, 0) and (index > 2 or port.type.family in ("flag", "text")) and not port.required
            )
            by_position = by_position and bool(found or port.many) and not named_only and not is_option
            if by_position:
                parts += found
            elif found:
                parts.append(f"{name}={found[0]}" if _is_word(name) else f"**{{{code.string(name)}: {found[0]}}}")
            by_position = by_position and not port.many
        function = f"mm.{kind.id}" if _is_word(kind.id) else f"getattr(mm, {code.string(kind.id)})"
        call = f"{function}({', '.join(parts)})"
        if len(step.outputs) == 1:
            return {port: self._keep(step, port, call) for port in step.outputs}
        if kind.returns is None:
            names = {
                port: self.result(step, port) if self.is_read(Wire(step.id, port)) else "_" for port in step.outputs
            }
            self.write(f"{', '.join(names.values())} = {call}")
            return names
        # The function gives one output only. A formula can ask for any.
        formula = f"{node.type}({', '.join(f'{name}={name}_' for name in keywords)})"
        values = ", ".join(f"{name}_={value}" for name, value in keywords.items())
        calls = {port: f"mm.formula({code.string(f'{formula}.{port}')}, {values})" for port in step.outputs}
        calls[kind.returns] = call
        return {port: self._keep(step, port, calls[port]) for port in step.outputs if self.is_read(Wire(step.id, port))}

    def _in_plain_python(self, step: Step) -> str | None:
        """The nodes that Python says better itself."""
        id, node, get = step.node.type, step.node, partial(self.argument, step)
        if id in ("number", "flag", "text"):
            return get("value")
        if (
            id in ("element", "pattern", "paint")
            and len(node.values) == 1
            and not node.wires
            and "origin" not in node.values
        ):
            return get(next(iter(node.values)))
        if id == "compare" and "relation" not in node.wires:
            relation = step.constants.get("relation", step.inputs["relation"].default)
            return f"{_operand(get('a'))} {relation} {_operand(get('b'))}"
        if id == "not_true":
            return f"not {_operand(get('flag'))}"
        if id == "calculate" and "expression" not in node.wires:
            text = step.constants.get("expression", step.inputs["expression"].default)
            if parse_expression(text).names <= {"a", "b", "c"}:
                return code.expression(text, get)
        return None


def _is_word(name: str) -> bool:
    return name.isascii() and name.isidentifier() and name not in code.KEYWORDS


def _operand(value: str) -> str:
    return value if re.fullmatch(r"-?[\w.]+|mm\.\w+\([^()]*\)", value) else f"({value})"
