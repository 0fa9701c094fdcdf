"""A formula as a graph: an Input for each free name, a node for each sign or call, and an Output for each result."""

from __future__ import annotations

import keyword
import re
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from functools import lru_cache
from typing import Any

from ...edits.layout import arranged
from ...edits.nodes import fresh_name
from ...errors import MorphloomError
from ...model.catalog import Catalog
from ...model.graph import Graph, Node, Wire
from ...model.node_type import NodeType
from ...model.ports import Port
from .kinds import RELATIONS, SUBJECT, Kinds, bound_arguments, called_type, output_port
from .syntax import FormulaError, Syntax, parse

MAX_FORMULA_NODES = 1000

LETTERS = {
    "ε": "erode",
    "δ": "dilate",
    "εᵃ": "anti_erode",
    "δᵃ": "anti_dilate",
    "γ": "opening",
    "φ": "closing",
    "ν": "invert",
    "εⁿ": "n_erode",
    "δⁿ": "n_dilate",
    "γⁿ": "n_opening",
    "φⁿ": "n_closing",
    "λ": "sup_generating",
    "μ": "inf_generating",
    "σ": "thin",
    "τ": "thicken",
}
# The node behind a sign, by the kinds of its sides. The first sign of each node is the one it is written with.
SIGNS = {
    ("⊖", "image", "element"): "erode",
    ("-", "image", "element"): "erode",
    ("⊕", "image", "element"): "dilate",
    ("+", "image", "element"): "dilate",
    ("∘", "image", "element"): "opening",
    ("•", "image", "element"): "closing",
    ("⊛", "image", "pattern"): "sup_generating",
    ("∖", "image", "image"): "subtract",
    ("-", "image", "image"): "subtract",
    ("△", "image", "image"): "symmetric_difference",
    ("∨", "image", "image"): "supremum",
    ("∧", "image", "image"): "infimum",
    ("¬", "image"): "invert",
    ("-", "image"): "invert",
    ("~", "image"): "invert",
    ("==", "image", "image"): "equal",
    ("<=", "image", "image"): "is_below",
    ("⊕", "element", "element"): "minkowski_sum",
    ("+", "element", "element"): "minkowski_sum",
    ("⊖", "element", "element"): "minkowski_difference",
    ("-", "element", "element"): "minkowski_difference",
    ("∨", "element", "element"): "element_union",
    ("∧", "element", "element"): "element_intersection",
    ("~", "element"): "reflect_element",
    ("-", "element"): "reflect_element",
    ("ᵗ", "element"): "reflect_element",
    ("∨", "flag", "flag"): "any_true",
    ("∧", "flag", "flag"): "all_true",
    ("¬", "flag"): "not_true",
    ("~", "flag"): "not_true",
}
_HOLDERS = {"image": "paint", "list": "make_list", "any": "text"}


@dataclass(frozen=True)
class _Setting:
    """A value that needs no node of its own."""

    literal: Any
    family: str


_Value = Wire | _Setting


def formula_graph(text: str, catalog: Catalog, given: Mapping[str, str] | None = None) -> Graph:
    """The graph of a formula. `given` tells the family of a name's value, for where its use leaves that open."""
    try:
        return _graph(text, catalog, tuple((given or {}).items()))
    except FormulaError as error:
        raise FormulaError(error.cause, error.offset, text) from None


@lru_cache(maxsize=256)
def _graph(text: str, catalog: Catalog, given: tuple[tuple[str, str], ...]) -> Graph:
    statements = parse(text)
    if not statements or statements[-1].form == "declaration":
        raise FormulaError("The formula has no result. Write one such as (X - B) + B.", len(text.rstrip()))
    builder = _GraphBuilder(catalog, Kinds(statements, catalog, dict(given)))
    graph = builder.build(statements)
    for problem in catalog.plan(graph).problems():
        raise builder.origins[problem.path[0]].error(problem.cause)
    return arranged(graph, catalog)


class _GraphBuilder:
    def __init__(self, catalog: Catalog, kinds: Kinds) -> None:
        self.catalog, self.kinds = catalog, kinds
        self.nodes: dict[str, Node] = {}
        self.origins: dict[str, Syntax] = {}
        self._made: dict[str, str] = {}
        self._names: dict[str, _Value] = {}
        self._unused: dict[str, Syntax] = {}

    def build(self, statements: Sequence[Syntax]) -> Graph:
        for name, (kind, first) in self.kinds.free_names().items():
            self.nodes[name], self.origins[name] = Node("input", {} if kind == "image" else {"kind": kind}), first
            self._names[name] = Wire(name, "value")
        results: list[tuple[str, _Value, Syntax]] = []
        for statement in statements:
            if statement.form == "declaration":
                continue
            if statement.form != "binding" and statement is not statements[-1]:
                raise statement.error("This result is never used. Name it, as in 'Y = …', or remove it.")
            part = statement.parts[0] if statement.form == "binding" else statement
            value = self._value(part, self._name(SUBJECT) if part.is_phrase else None)
            if statement.form == "binding":
                self._names[statement.text], self._unused[statement.text] = value, statement
            else:
                results.append(("result", value, statement))
        for name, value, part in results or [(n, self._names[n], part) for n, part in self._unused.items()]:
            wire, id = self._wire(value, part), fresh_name(name, self.nodes)
            self.nodes[id] = Node("output", {} if id == name else {"name": name}, {"value": (wire,)})
            self.origins[id] = part
        return Graph(self.nodes)

    def _name(self, name: str) -> _Value:
        self._unused.pop(name, None)
        return self._names[name]

    def _value(self, part: Syntax, subject: Any) -> _Value:
        """`subject` is the image that operator letters work on."""
        match part.form:
            case "name":
                return self._name(part.text)
            case "number":
                return _Setting(_number(part.text), self.kinds.of(part))
            case "text":
                return _Setting(part.text, "text")
            case "matrix":
                return self._matrix(part)
            case "applied":
                return self._value(part.parts[0], self._value(part.parts[1], subject))
            case "call":
                return self._call(part, None, subject)
            case "port":
                return self._call(part.parts[0], part, subject)
        values = [self._value(inner, subject) for inner in part.parts]
        if part.form == "letter":
            return subject if part.text == "ι" else self._apply(LETTERS[part.text], [subject, *values], part)
        if part.form == "sign":
            return self._sign(part, values)
        if all(isinstance(value, _Setting) and not _is_expression(value) for value in values):
            return _Setting([value.literal for value in values if isinstance(value, _Setting)], "list")
        return self._apply("make_list", values, part)

    def _matrix(self, part: Syntax) -> _Setting:
        family = self.kinds.of(part)
        if family == "image":
            return _Setting(
                {"dtype": "uint8" if re.search(r"[2-9]|\d\d", part.text) else "bool", "pixels": part.text}, family
            )
        return _Setting(part.text if family == "list" or "[" in part.text[1:] else part.text[1:-1].strip(), family)

    def _call(self, call: Syntax, chosen: Syntax | None, subject: Any) -> _Value:
        kind = called_type(call, self.catalog)
        if kind is None:
            values = [self._value(part, subject) for part in call.parts]
            if self.kinds.of(call) == "image":
                return self._apply("infimum" if call.text == "min" else "supremum", values, call)
            return self._arithmetic(f"{call.text}({', '.join(['{}'] * len(values))})", values, call)
        arguments = []
        for port, part in bound_arguments(call, kind):
            value = _Setting(part.text, "text") if part.form == "text" else self._value(part, subject)
            if port.type.item and isinstance(value, Wire) and self.kinds.of(part) != "list":
                value = self._apply("make_list", [value], part)
            arguments.append((port, value))
        return Wire(self._add(kind, arguments, call), output_port(call, kind, chosen).name)

    def _sign(self, part: Syntax, values: list[_Value]) -> _Value:
        sign, sides = part.text, tuple(self.kinds.of(inner) for inner in part.parts[:2])
        if set(sides) == {"number"} and sign in RELATIONS:
            return self._apply("compare", [values[0], _Setting(sign, "text"), values[1]], part)
        if set(sides) == {"number"} and sign in ("+", "-", "*", "/", "//", "%", "**"):
            return self._arithmetic(f"{{}} {sign} {{}}" if len(values) == 2 else "-{}", values, part)
        if sign in RELATIONS and set(sides) == {"image", "number"}:
            if sides[0] == "number":
                sign, values = sign.translate(str.maketrans("<>", "><")), values[::-1]
            return self._threshold(sign, values[0], values[1], part)
        if (sign, *sides) == ("*", "number", "element"):
            return self._apply("n_fold_sum", values[::-1], part)
        if (sign, *sides) == ("!=", "image", "image"):
            return self._apply("not_true", [self._apply("equal", values, part)], part)
        if (sign, *sides) == (">=", "image", "image"):
            return self._apply("is_below", values[::-1], part)
        if (id := SIGNS.get((sign, *sides))) is None:
            raise part.error(
                f"'{sign}' has no meaning for {' and '.join(f'{side}s' for side in dict.fromkeys(sides))}."
            )
        if len(values) <= 2 or next(iter(self.catalog[id].inputs.values())).many:
            return self._apply(id, values, part)
        result = values[0]
        for value in values[1:]:
            result = self._apply(id, [result, value], part)
        return result

    def _threshold(self, relation: str, image: _Value, level: _Value, part: Syntax) -> Wire:
        bounds = {">=": [level], "<=": [_Setting("-inf", "number"), level], "==": [level, level]}
        if relation in bounds:
            return self._apply("threshold", [image, *bounds[relation]], part)
        opposite = {"<": ">=", ">": "<=", "!=": "=="}[relation]
        return self._apply("invert", [self._threshold(opposite, image, level, part)], part)

    def _arithmetic(self, template: str, values: list[_Value], part: Syntax) -> _Value:
        """An expression where every operand is a setting or a parameter, and a Calculate node otherwise."""
        texts = []
        for value in values:
            if isinstance(value, _Setting):
                texts.append(str(value.literal))
            elif self.nodes[value.node].type == "input" and not keyword.iskeyword(value.node):
                texts.append(value.node)
        if len(texts) < len(values):
            if len(values) > 3:
                raise part.error(f"{part.text} takes at most three computed numbers. Nest two calls.")
            return self._apply("calculate", [_Setting(template.format(*"abc"), "text"), *values], part)
        bare = [re.fullmatch(r"[\w.]+", text) or template.endswith(")") for text in texts]
        text = template.format(*(text if fine else f"({text})" for text, fine in zip(texts, bare, strict=True)))
        if len(text) > 500:
            raise part.error("This arithmetic is too long: it is limited to 500 characters.")
        return _Setting(_number(text), "number")

    def _apply(self, id: str, values: Sequence[_Value], part: Syntax) -> Wire:
        """A node with its arguments in order."""
        try:
            kind = self.catalog[id]
        except MorphloomError as error:
            raise part.error(str(error)) from error
        ports = list(kind.inputs.values())
        arguments = [(ports[0] if ports[0].many else ports[index], value) for index, value in enumerate(values)]
        return Wire(self._add(kind, arguments, part), next(iter(kind.outputs)))

    def _wire(self, value: _Value, part: Syntax, wanted: str = "any") -> Wire:
        if isinstance(value, Wire):
            return value
        family = wanted if wanted != "any" and value.family != "list" else value.family
        holder = _HOLDERS.get(family, family)
        return self._apply(holder, [value], part)

    def _add(self, kind: NodeType, arguments: Sequence[tuple[Port, _Value]], part: Syntax) -> str:
        """The id of a node with these arguments. What is written twice is made once."""
        values: dict[str, Any] = {}
        wires: dict[str, tuple[Wire, ...]] = {}
        for port, value in arguments:
            if isinstance(value, Wire) or _needs_a_node(kind, port, value, len(arguments)):
                wanted = "any" if port.type.name == "channel" else port.type.family  # a name or a number
                wires[port.name] = (*wires.get(port.name, ()), self._wire(value, part, wanted))
            else:
                values[port.name] = value.literal
        key = repr((kind.id, sorted(values.items()), sorted(wires.items())))
        if key not in self._made:
            if len(self.nodes) >= MAX_FORMULA_NODES:
                raise part.error(f"A formula is limited to {MAX_FORMULA_NODES:,} nodes.")
            self._made[key] = id = fresh_name(kind.id, self.nodes)
            self.nodes[id], self.origins[id] = Node(kind.id, values, wires), part
        return self._made[key]


def _number(text: str) -> Any:
    """Plain digits as a number; anything else stays an expression."""
    if re.fullmatch(r"-?\d{1,30}", text):
        return int(text)
    if re.fullmatch(r"-?\d{0,15}\.\d{0,20}", text):
        return float(text)
    return {"true": True, "false": False}.get(text, text)


def _is_expression(setting: _Setting) -> bool:
    return setting.family == "number" and isinstance(setting.literal, str)


def _needs_a_node(kind: NodeType, port: Port, setting: _Setting, arguments: int) -> bool:
    """A port of many wires keeps its order only with wires, and one of any type would take a literal as mere text."""
    if port.many:
        return not (kind.id == "make_list" and setting.family == "list" and arguments == 1)
    if port.type.name == "channel":
        return _is_expression(setting)  # which it would take for a channel's name
    return port.lazy and (_is_expression(setting) or setting.family in ("element", "pattern", "image"))
