"""A loop-free graph as a formula."""

from __future__ import annotations

import ast
import re
from collections import Counter
from collections.abc import Callable, Mapping
from dataclasses import dataclass
from functools import cache, partial
from pathlib import Path
from typing import Any

from ...edits.ports import free_port_name
from ...errors import MorphloomError
from ...kernel.elements.element import Element
from ...model.catalog import Catalog
from ...model.conversion import SAMPLE_PREFIX, convert, expressions_in
from ...model.graph import Graph, NodeError, Wire, port_name
from ...model.plan import Plan, Step
from ...model.ports import Port, Type
from ...model.structure import LOOPS
from ...values.expressions import CONSTANTS, parse_expression
from ...values.literals import matrix_text, shape_call
from .building import SIGNS
from .kinds import SUBJECT, Kinds
from .spelling import as_latex, as_text
from .syntax import FormulaError, Syntax, parse

_DEEPEST = 8
_SIGN_OF = {id: (sign, len(sides)) for (sign, *sides), id in reversed(SIGNS.items())}
_ARITHMETIC = {
    **{ast.Add: "+", ast.Sub: "-", ast.Mult: "*", ast.Div: "/", ast.FloorDiv: "//", ast.Mod: "%", ast.Pow: "**"},
    **{ast.Lt: "<", ast.LtE: "<=", ast.Gt: ">", ast.GtE: ">=", ast.Eq: "==", ast.NotEq: "!="},
    **{ast.USub: "-", ast.Not: "¬", ast.And: "∧", ast.Or: "∨"},
}
_LETTER_OF = {"image": "Y", "element": "B", "pattern": "P", "number": "n"}


@dataclass(frozen=True)
class Written:
    """A graph's formula.

    `inputs` and `outputs` have the formula's name for each port; `stored` the settings that it cannot spell.
    """

    text: str
    latex: str
    inputs: dict[str, str]
    outputs: dict[str, str]
    stored: dict[str, Any]


def write_formula(graph: Graph, catalog: Catalog, *, keep_names: bool = False) -> Written:
    """Write a graph without loops as a formula.

    The first image Input is written X, unless `keep_names`. Subgraphs of the user's own are written out.
    """
    plan = catalog.plan(graph)
    writer = _Writer(plan, keep_names)
    statements, outputs = writer.statements()
    try:
        found = Kinds(parse(as_text(statements)), catalog, {}).free_names()
    except FormulaError:  # a guess went wrong, so every name is declared
        found = dict.fromkeys(writer.free, ("", None))
    unclear = [name for name, kind in writer.free.items() if name in found and not _agree(found[name][0], kind)]
    if unclear:
        unclear = [name for name in found if name != SUBJECT]
    declarations = [Syntax("declaration", name, [Syntax("text", str(writer.free[name]))]) for name in unclear]
    text = as_text([*declarations, *statements])
    inputs = {port: name for port, name in writer.inputs.items() if name in found}
    return Written(text, as_latex(statements), inputs, outputs, writer.stored)


def _agree(found: str, kind: Type) -> bool:
    return kind.name == "any" or (bool(found) and Type.parse(found).family == kind.family and kind.name != "binary")


def _is_plain_name(name: str) -> bool:
    try:
        found = parse(f"{name} ∨ {name}")[0].parts
    except FormulaError:
        return False
    return [(part.form, part.text) for part in found] == [("name", name)] * 2 and name not in (
        "o",
        "or",
        "and",
        "formula",
    )


class _Writer:
    def __init__(self, plan: Plan, keep_names: bool) -> None:
        self.plan, self._keep_names = plan, keep_names
        self.free: dict[str, Type] = {}
        self.stored: dict[str, Any] = {}
        self.families: dict[Syntax, str] = {}
        self._taken = {SUBJECT, *plan.inputs}
        self._bindings: list[Syntax] = []
        images = [name for name, port in plan.inputs.items() if port.type.family == "image"]
        subject = SUBJECT if SUBJECT in images else None if keep_names else next(iter(images), None)
        self.inputs = {}
        for name, port in plan.inputs.items():
            kept = name != SUBJECT and _is_plain_name(name)
            self.inputs[name] = SUBJECT if name == subject else name if kept else self._fresh(name)
            self.free[self.inputs[name]] = port.type

    def _fresh(self, wanted: str) -> str:
        name = free_port_name(wanted, self._taken)
        if not _is_plain_name(name):
            name = free_port_name("v_" + re.sub(r"\W", "", name, flags=re.ASCII), self._taken)
        self._taken.add(name)
        return name

    def _letter(self, family: str) -> str:
        letter = _LETTER_OF.get(family, "v")
        names = (letter + (str(number) if number else "") for number in range(len(self._taken) + 1))
        return self._fresh(next(name for name in names if name not in self._taken))

    def stand_in(self, literal: Any, kind: Type) -> Syntax:
        name = self._letter(kind.family)
        self.free[name], self.stored[name] = kind, literal
        return Syntax("name", name)

    def shallow(self, part: Syntax, family: str) -> Syntax:
        """The part itself, or a name for it where it nests too deep to read."""
        self.families[part] = family
        if part.depth < _DEEPEST:
            return part
        self._bindings.append(Syntax("binding", self._letter(family), [part]))
        return Syntax("name", self._bindings[-1].text)

    def statements(self) -> tuple[list[Syntax], dict[str, str]]:
        given = {port: partial(Syntax, "name", name) for port, name in self.inputs.items()}
        results = _Scope(self, self.plan, given).outputs()
        if not results:
            raise MorphloomError("There is no result to write a formula for.")
        if len(results) == 1 and ("result" in results or not self._keep_names):
            names, last = dict.fromkeys(results, "result"), list(results.values())
        else:
            names = {port: self._fresh(port) for port in results}
            last = [Syntax("binding", names[port], [part]) for port, part in results.items()]
        return self._with_shared_parts_named([*self._bindings, *last]), names

    def _with_shared_parts_named(self, statements: list[Syntax]) -> list[Syntax]:
        uses, stack = Counter[Syntax](), list(statements)
        while stack:
            uses[part := stack.pop()] += 1
            if uses[part] == 1:
                stack += part.parts
        ordered: list[Syntax] = []

        @cache
        def rebuilt(part: Syntax) -> Syntax:
            new = Syntax(part.form, part.text, map(rebuilt, part.parts))
            is_short = not part.parts or (self.families.get(part) != "image" and len(as_text([new])) <= 12)
            if uses[part] == 1 or part not in self.families or (is_short and part.form != "matrix"):
                return new
            ordered.append(Syntax("binding", self._letter(self.families[part]), [new]))
            return Syntax("name", ordered[-1].text)

        for statement in statements:
            ordered.append(rebuilt(statement))
        return ordered


class _Scope:
    """One use of a graph. `given` makes the formula of each Input that its caller supplies."""

    def __init__(self, writer: _Writer, plan: Plan, given: Mapping[str, Callable[[], Syntax]]) -> None:
        self.writer, self.plan, self.given = writer, plan, given
        self.done: dict[str, dict[str, Syntax]] = {}

    def outputs(self) -> dict[str, Syntax]:
        needed = set(self.plan.output_ids.values())
        for step in reversed(self.plan.order):
            if step.id in needed:
                needed.update(step.needs, step.may_need)
        for step in self.plan.order:
            if step.id in needed:
                self.done[step.id] = self._step(step)
        return {name: self.done[id]["value"] for name, id in self.plan.output_ids.items()}

    def _wire(self, wire: Wire) -> Syntax:
        if wire.port not in self.done[wire.node]:
            raise MorphloomError(f"'{wire.node}' is bypassed, and has nothing to hand on as '{wire.port}'.")
        return self.done[wire.node][wire.port]

    def _step(self, step: Step) -> dict[str, Syntax]:
        node = step.node
        if node.type in LOOPS and not node.bypass:
            raise MorphloomError(f"{step.title} is a loop, and a formula has none. Leave it out of the selection.")
        if step.problem or step.type is None:
            raise NodeError((step.id,), step.problem)
        if node.type == "input":
            name = port_name(step.id, node)
            if name in self.given:
                return {"value": self.given[name]()}
            default = self._arguments(step, step.inputs["default"])
            return {"value": default[0] if default else self.writer.stand_in(None, step.outputs["value"].type)}
        if node.type == "output":
            return {"value": self._arguments(step, step.inputs["value"])[0]}
        if node.bypass:
            return {port: self._wire(wire) for port, wire in step.passed.items()}
        arguments = {
            name: found
            for name, port in step.inputs.items()
            if not port.fixed and (found := self._arguments(step, port))
        }
        if step.inner and (node.body or step.type.expand):
            given = {name: partial(found.__getitem__, 0) for name, found in arguments.items()}
            return _Scope(self.writer, step.inner, given).outputs()
        call = self._call(step, arguments)
        parts = {
            port: Syntax("port", port, [Syntax("call", call.text, call.parts)]) if index else call
            for index, port in enumerate(step.outputs)
        }
        return {port: self.writer.shallow(part, step.outputs[port].type.family) for port, part in parts.items()}

    def _call(self, step: Step, arguments: dict[str, list[Syntax]]) -> Syntax:
        id, values, ports = step.node.type, step.node.values, step.inputs
        for name, port in ports.items():
            is_default = name in values and not step.node.wires.get(name) and values[name] == port.default
            if name == "algorithm" or (
                is_default and port.type.family == "text" and port.type.choices and id in _SIGN_OF
            ):
                arguments.pop(name, None)
        if id in ("paint", "number", "flag", "text") or (id == "element" and set(arguments) == {"matrix"}):
            port = next(iter(ports.values()))
            return (arguments.get(port.name) or [self._literal(port.default, port.type)])[0]
        if id in _SIGN_OF:
            sign, count = _SIGN_OF[id]
            first = list(ports.values())[:count]
            for port in first:
                if port.name not in arguments and isinstance(port.default, str | Element):
                    arguments[port.name] = [self._literal(port.default, port.type)]
            sides = [part for found in arguments.values() for part in found]
            spreads = any(
                self.plan.source_type(w).family in ("list", "any") for ws in step.node.wires.values() for w in ws
            )
            fits = len(sides) == count or (sign in "∨∧" and len(sides) > 1)
            if list(arguments) == [port.name for port in first] and fits and not spreads:
                return Syntax("sign", sign, sides)
        if not re.fullmatch(r"[A-Za-z_]\w*", id):
            raise MorphloomError(f"'{id}' cannot be called in a formula, as its name is no plain word.")
        parts, by_position = [], True
        for name, port in ports.items():
            by_position = by_position and name in arguments and (port.many or name != "border")
            for part in arguments.get(name, ()):
                parts.append(part if by_position else Syntax("keyword", name, [part]))
            by_position = by_position and not port.many
        return Syntax("call", id, parts)

    def _arguments(self, step: Step, port: Port) -> list[Syntax]:
        if wires := step.node.wires.get(port.name):
            return [self._wire(wire) for wire in wires]
        literal = step.node.values.get(port.name)
        if literal is None:
            return []
        return [
            self._literal(item, port.type)
            for item in (literal if port.many and isinstance(literal, list) else [literal])
        ]

    def _literal(self, literal: Any, kind: Type) -> Syntax:
        if kind.item or (kind.name == "any" and isinstance(literal, list)):
            if kind.item and isinstance(literal, str):
                found = expressions_in(kind, literal) if kind.item.family == "number" else None
                literal = [each.source for each in found] if found else convert(kind, literal)
            items = literal if isinstance(literal, list) else [literal]
            parts = [self._literal(item, kind.item or kind) for item in items]
            return Syntax("items", "", [Syntax("text", p.text[1:-1]) if p.form == "matrix" else p for p in parts])
        if kind.family == "image":
            if isinstance(literal, str) and literal.startswith(SAMPLE_PREFIX):
                return Syntax("call", "sample_image", [Syntax("text", literal.removeprefix(SAMPLE_PREFIX))])
            return self.writer.stand_in(literal, kind)
        if kind.name == "element":
            return self._element(literal, kind)
        if kind.name == "pattern":
            return Syntax("matrix", f"[{convert(kind, literal)}]")
        if isinstance(literal, str) and kind.takes_names:
            found = expressions_in(kind, literal)
            if not found or not found[0].names <= self.plan.input_ids.keys():
                return Syntax("text", literal)
        if isinstance(literal, str) and kind.family in ("number", "flag") and not expressions_in(kind, literal):
            literal = convert(kind, literal)
        if isinstance(literal, int | float) or (isinstance(literal, str) and kind.family in ("number", "flag")):
            return self._expression(_tree(str(literal)))
        return Syntax("text", str(literal)) if isinstance(literal, str | Path) else self.writer.stand_in(literal, kind)

    def _element(self, literal: Any, kind: Type) -> Syntax:
        if isinstance(literal, str) and (shape := shape_call(literal)):
            sizes = _tree(shape[1].source)
            return Syntax("call", shape[0], map(self._expression, sizes.elts if isinstance(sizes, ast.Tuple) else ()))
        element: Element = convert(kind, literal)
        if element.matrix.size > 1000 or (element.ndim == 3 and len(element.matrix) == 1):
            return self.writer.stand_in(literal, kind)
        centred = element.origin == tuple(side // 2 for side in element.matrix.shape)
        origin = (
            []
            if centred
            else [Syntax("keyword", "origin", [self._literal(list(element.origin), Type.parse("list of integer"))])]
        )
        if element.heights is not None:
            return Syntax("call", "weighted_element", [Syntax("text", matrix_text(element.heights)), *origin])
        matrix = Syntax("matrix", f"[{matrix_text(element.matrix)}]")
        return Syntax("call", "element", [matrix, *origin]) if origin else matrix

    def _expression(self, tree: ast.expr) -> Syntax:
        def sign(operator: ast.AST, *sides: ast.expr) -> Syntax:
            return Syntax("sign", _ARITHMETIC[type(operator)], map(self._expression, sides))

        match tree:
            case ast.Name(id=name) if name in self.plan.input_ids:
                return self._wire(Wire(self.plan.input_ids[name], "value"))
            case ast.Name(id=name) if name.lower() not in CONSTANTS:
                raise MorphloomError(f"An expression uses '{name}', which is no Input of this graph.")
            case ast.UnaryOp(op=operator, operand=operand):
                return self._expression(operand) if isinstance(operator, ast.UAdd) else sign(operator, operand)
            case ast.BinOp(left=left, op=operator, right=right):
                return sign(operator, left, right)
            case ast.BoolOp(op=operator, values=values):
                return sign(operator, *values)
            case ast.Compare(left=left, ops=operators, comparators=rest):
                tests = [sign(*test) for test in zip(operators, [left, *rest], rest, strict=False)]
                return tests[0] if len(tests) == 1 else Syntax("sign", "∧", tests)
            case ast.IfExp(test=test, body=body, orelse=orelse):
                return Syntax("call", "if", map(self._expression, (test, body, orelse)))
            case ast.Call(func=ast.Name(id=name), args=arguments):
                return Syntax("call", name, map(self._expression, arguments))
        return Syntax("number", ast.unparse(tree).lower())


def _tree(expression: str) -> ast.expr:
    return ast.parse(parse_expression(expression).source, mode="eval").body
