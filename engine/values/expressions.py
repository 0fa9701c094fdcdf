"""Arithmetic over a graph's parameters, such as `2 * radius + 1`. It is parsed and interpreted, never executed."""

import ast
import math
import operator
import re
from collections.abc import Callable
from dataclasses import dataclass
from functools import lru_cache
from typing import Any

from ..errors import MorphloomError, did_you_mean

MAX_EXPRESSION_LENGTH = 500
MAX_EXPRESSION_DEPTH = 50
Lookup = Callable[[str], Any]
_Compiled = Callable[[Lookup], Any]


def _power(base: float, exponent: float) -> float:
    estimate = math.pow(base, exponent)  # overflows at once, where whole numbers would grow without bound
    return base**exponent if isinstance(base, int) and isinstance(exponent, int) and exponent >= 0 else estimate


CONSTANTS: dict[str, Any] = {"pi": math.pi, "inf": math.inf, "true": True, "false": False}
FUNCTIONS: dict[str, Callable[..., Any]] = {
    "abs": abs,
    "min": min,
    "max": max,
    "round": lambda value: round(value),
    "floor": math.floor,
    "ceil": math.ceil,
    "sqrt": math.sqrt,
    "exp": math.exp,
    "log": math.log,
    "sin": math.sin,
    "cos": math.cos,
    "radians": math.radians,
}
_OPERATORS: dict[type, Callable[..., Any]] = {
    ast.Add: operator.add,
    ast.Sub: operator.sub,
    ast.Mult: operator.mul,
    ast.Div: operator.truediv,
    ast.FloorDiv: operator.floordiv,
    ast.Mod: operator.mod,
    ast.Pow: _power,
    ast.USub: operator.neg,
    ast.UAdd: operator.pos,
    ast.Not: operator.not_,
    ast.Lt: operator.lt,
    ast.LtE: operator.le,
    ast.Gt: operator.gt,
    ast.GtE: operator.ge,
    ast.Eq: operator.eq,
    ast.NotEq: operator.ne,
}


def no_parameters(name: str) -> Any:
    """Refuse every name. This is the lookup for an expression that stands outside any graph."""
    raise MorphloomError(f"'{name}' is not a number.")


@dataclass(frozen=True)
class Expression:
    """A parsed expression. `source` is the text in Python's spelling; `names` are the parameters it reads."""

    source: str
    names: frozenset[str]
    _compiled: _Compiled

    def evaluate(self, lookup: Lookup = no_parameters) -> Any:
        """Work out the value. `lookup` gives the value of each parameter by name."""
        try:
            return self._compiled(lookup)
        except MorphloomError:
            raise
        except (ArithmeticError, ValueError, TypeError) as error:
            cause = "the result is too large" if isinstance(error, OverflowError) else error
            raise MorphloomError(f"'{self.source}' cannot be worked out: {cause}.") from error


@lru_cache(maxsize=4096)
def parse_expression(text: str) -> Expression:
    """Parse one expression. A comma-separated row of them gives a tuple only inside brackets."""
    if len(text) > MAX_EXPRESSION_LENGTH:
        raise MorphloomError(f"An expression is limited to {MAX_EXPRESSION_LENGTH} characters; this has {len(text)}.")
    source = " ".join(text.replace("\ufeff", "").split()).removeprefix("=").strip()
    source = without_decimal_comma(with_plain_signs(source))
    source = re.sub(r"(?<![\w.])0+(?=\d)", "", source)  # Python refuses leading zeros
    if re.search(r"""['"\\#\0]|\d(?:if|else|and|or|not|i[sn]|for)""", source):
        raise MorphloomError(f"'{text}' is not a number or an arithmetic expression.")
    try:
        tree = ast.parse(source, mode="eval").body
    except (SyntaxError, ValueError, RecursionError, MemoryError) as error:
        hint = " Write decimals with a point." if re.search(r"\d,\d", source) else ""
        raise MorphloomError(f"'{text}' is not a number or an arithmetic expression.{hint}") from error
    if isinstance(tree, ast.Tuple) and not source.startswith("("):
        raise MorphloomError(f"'{text}' has a comma. In an expression, write decimals with a point.")
    names: set[str] = set()
    compiled = _compile(tree, names, 0)
    return Expression(source, frozenset(names), compiled)


def with_plain_signs(text: str) -> str:
    """The text with the signs of print, such as × and −, in Python's spelling."""
    text = re.sub("[！-～]", lambda wide: chr(ord(wide[0]) - 0xFEE0), text)  # as East Asian keyboards type it
    for typed, meant in (("^", "**"), ("−", "-"), ("–", "-"), ("×", "*"), ("÷", "/"), ("∞", "inf"), ("π", "pi")):
        text = text.replace(typed, meant)
    return text


def without_decimal_comma(text: str) -> str:
    """A lone number with a point for its decimal comma; other text as it is. An ambiguous comma is refused."""
    if re.fullmatch(r"[-+]?[1-9]\d{0,2},\d{3}", text):
        point, whole = text.replace(",", "."), text.replace(",", "")
        raise MorphloomError(
            f"The comma in '{text}' may be a decimal comma or group thousands. Write {point} or {whole}."
        )
    return text.replace(",", ".") if re.fullmatch(r"[-+]?\d*,\d+([eE][-+]?\d+)?", text) else text


def _number(name: str, lookup: Lookup) -> Any:
    if not isinstance(value := lookup(name), int | float):
        raise MorphloomError(f"'{name}' is not a number, so an expression cannot use it.")
    return value


def _compile(tree: ast.expr, names: set[str], depth: int) -> _Compiled:
    """A function that works out the tree. The parameters that it reads are added to `names`."""
    if depth > MAX_EXPRESSION_DEPTH:
        raise MorphloomError(f"An expression is limited to {MAX_EXPRESSION_DEPTH} levels.")

    def parts(*trees: ast.expr) -> list[_Compiled]:
        return [_compile(part, names, depth + 1) for part in trees]

    match tree:
        case ast.Constant(value=int() | float() as value):
            return lambda _: value
        case ast.Name(id=name) if name.lower() in CONSTANTS:
            return lambda _: CONSTANTS[name.lower()]
        case ast.Name(id=name):
            names.add(name)
            return lambda lookup: _number(name, lookup)
        case ast.Tuple(elts=items) if depth == 0:
            row = parts(*items)
            return lambda lookup: tuple(item(lookup) for item in row)
        case ast.UnaryOp(op=op, operand=operand) if type(op) in _OPERATORS:
            return _applied(_OPERATORS[type(op)], parts(operand))
        case ast.BinOp(left=left, op=op, right=right) if type(op) in _OPERATORS:
            return _applied(_OPERATORS[type(op)], parts(left, right))
        case ast.Compare(left=left, ops=ops, comparators=rest) if all(type(op) in _OPERATORS for op in ops):
            tests = [_OPERATORS[type(op)] for op in ops]
            return _applied(lambda *v: all(test(*v[i : i + 2]) for i, test in enumerate(tests)), parts(left, *rest))
        case ast.BoolOp(op=op, values=values):
            combine = all if isinstance(op, ast.And) else any
            terms = parts(*values)
            return lambda lookup: combine(term(lookup) for term in terms)
        case ast.IfExp(test=test, body=body, orelse=orelse):
            condition, yes, no = parts(test, body, orelse)
            return lambda lookup: yes(lookup) if condition(lookup) else no(lookup)
        case ast.Call(func=ast.Name(id=name), args=arguments, keywords=[]):
            if name not in FUNCTIONS:
                raise MorphloomError(f"There is no function '{name}' in expressions.{did_you_mean(name, FUNCTIONS)}")
            return _applied(FUNCTIONS[name], parts(*arguments))
        case ast.Tuple():
            raise MorphloomError("A comma stands between two numbers. In an expression, write decimals with a point.")
        case _:
            raise MorphloomError("An expression holds only numbers, parameters, arithmetic and comparisons.")


def _applied(function: Callable[..., Any], arguments: list[_Compiled]) -> _Compiled:
    return lambda lookup: function(*[argument(lookup) for argument in arguments])
