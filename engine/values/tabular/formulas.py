"""Formulas over a table's columns, such as `area / perimeter`. They are parsed and interpreted, never executed.

Every value is a `Column`, so units and empty cells follow through each step.
"""

import ast
import math
import re
from collections.abc import Callable, Mapping, Sequence
from functools import reduce

import numpy as np

from ...errors import MorphloomError, did_you_mean
from ..expressions import CONSTANTS, MAX_EXPRESSION_LENGTH, with_plain_signs
from ..table import Table
from .columns import Column, column_of
from .keys import as_wells, holds_wells
from .summaries import statistic_by_group
from .units import same_unit, unit_power, unit_product

_TOKEN = re.compile(
    r"""(?P<text>"[^"]*"|'[^']*'|“[^”]*”)|(?P<quoted>`[^`]+`)|(?P<number>(?:\d+\.?\d*|\.\d+)(?:[eE][-+]?\d+)?)"""
    r"|(?P<word>[^\W\d]\w*)(?P<call>\s*\()?|(?P<signs>[^\w\"'“`.]+|.)"
)


def _rounded(values: np.ndarray) -> np.ndarray:
    """The nearest whole numbers. Halves go away from 0, as in a spreadsheet, so that bins are equally wide."""
    fraction, whole = np.modf(values)
    return whole + np.trunc(2 * fraction)


_ROUNDINGS = {"round": _rounded, "floor": np.floor, "ceil": np.ceil}
_KEYWORDS = ("and", "or", "not", "if", "else", "in")
_COMPARISONS: dict[type, np.ufunc] = {
    ast.Lt: np.less,
    ast.LtE: np.less_equal,
    ast.Gt: np.greater,
    ast.GtE: np.greater_equal,
    ast.Eq: np.equal,
    ast.NotEq: np.not_equal,
}
_SAME_UNIT: dict[type, np.ufunc] = {ast.Add: np.add, ast.Sub: np.subtract, ast.Mod: np.mod}
_UNITLESS = {"exp": np.exp, "log": np.log, "log2": np.log2, "log10": np.log10, "radians": np.radians}
_OF_ANGLES = {"sin": np.sin, "cos": np.cos, "tan": np.tan}
_STATISTICS = ("mean", "median", "sd", "sum")
FUNCTIONS = ("abs", "sqrt", "min", "max", "is_empty", "if_empty", *_ROUNDINGS, *_UNITLESS, *_OF_ANGLES, *_STATISTICS)
_LARGEST_WHOLE = 2**53


def quoted(name: str) -> str:
    """A column's name as a formula spells it."""
    return name if re.fullmatch(r"[^\W\d]\w*", name) and name.lower() not in _KEYWORDS else f"`{name}`"


def evaluate(formula: str, table: Table, numbers: Mapping[str, float | None], *, check_units: bool = True) -> Column:
    """The value of a formula in each row. `numbers` are further names that it may read, where they are not None."""
    if not formula.strip():
        raise MorphloomError("The formula is empty. Write one such as area / perimeter, or area > 100.")
    if len(formula) > MAX_EXPRESSION_LENGTH:
        raise MorphloomError(f"A formula is limited to {MAX_EXPRESSION_LENGTH} characters; this has {len(formula)}.")
    interpreter = _Interpreter(table, numbers, check_units)
    source = _TOKEN.sub(interpreter.python_token, formula.strip().removeprefix("="))
    try:
        with np.errstate(all="ignore"):
            return interpreter.value(ast.parse(" ".join(source.split()), mode="eval").body)
    except (SyntaxError, RecursionError, MemoryError) as error:
        raise MorphloomError(
            f"'{formula}' is no formula. Write decimals with a point, text in \"quotes\", and a column whose name "
            "has spaces or signs in `backticks`."
        ) from error


def rows_where(condition: str, table: Table, numbers: Mapping[str, float | None]) -> np.ndarray:
    """For each row, whether the condition is true. One that an empty cell leaves undecided is not."""
    result = _flags(evaluate(condition, table, numbers))
    return result.values & ~result.empty


def _flags(column: Column) -> Column:
    if column.values.dtype != bool and not column.empty.all():
        raise MorphloomError("A condition must be true or false in each row. Write a comparison, such as area > 100.")
    return Column(column.values != 0, column.empty)


def _floats(column: Column) -> np.ndarray:
    if column.is_text:
        if not column.empty.all():
            raise MorphloomError(f"The formula needs numbers, but meets text such as '{_sample(column)}'.")
        return np.zeros(len(column.empty))
    return column.values.astype(float)


def _sample(text: Column) -> str:
    """The cell that best shows why a column is text."""
    cells = text.values[~text.empty].tolist()
    return next((cell for cell in cells if not re.fullmatch(r"[-+\d.eE]+", cell)), cells[0])


def _applied(function: Callable[..., np.ndarray], operands: Sequence[Column], unit: str, *, whole: bool) -> Column:
    """A function of numbers. Where it has no finite value, as after a division by 0, the cell is empty."""
    values = function(*map(_floats, operands))
    empty = np.any([~np.isfinite(values), *(operand.empty for operand in operands)], axis=0)
    values = np.where(empty, 0, values)
    if whole and (np.abs(values) <= _LARGEST_WHOLE).all():
        values = values.astype(np.int64)
    return Column(values, empty, unit)


def _are_whole(*columns: Column) -> bool:
    return all(column.values.dtype.kind in "bui" for column in columns)


def _all(conditions: Sequence[Column]) -> Column:
    """`and`: one false condition decides it, even if another is empty."""
    refuted = np.any([~each.values & ~each.empty for each in conditions], axis=0)
    return Column(~refuted, ~refuted & np.any([each.empty for each in conditions], axis=0))


def _any(conditions: Sequence[Column]) -> Column:
    return _negated(_all([_negated(each) for each in conditions]))


def _negated(condition: Column) -> Column:
    return Column(~condition.values, condition.empty)


class _Interpreter:
    def __init__(self, table: Table, numbers: Mapping[str, float | None], check_units: bool) -> None:
        self._table, self._numbers, self._check_units = table, numbers, check_units
        self._operands: dict[str, Column] = {}
        self._wells: list[Column] = []

    def python_token(self, token: re.Match[str]) -> str:
        """A piece of a formula as Python's parser takes it. Each operand is looked up, and stands as a plain name."""
        if signs := token["signs"]:
            signs = with_plain_signs(signs).replace("≤", "<=").replace("≥", ">=").replace("≠", "!=").replace("#", "?")
            return re.sub(r"(?<![<>=!])=(?!=)", "==", signs.replace("<>", "!="))
        word = token["word"]
        if word and (word.lower() in _KEYWORDS or token["call"]):
            return f" {token[0].lower()}"
        if word:
            operand = self._named(word)
        elif token["quoted"]:
            operand = self._column(token[0][1:-1])
        elif token["text"]:
            operand = self._constant(token[0][1:-1])
        else:
            number = float(token[0])
            operand = self._constant(int(number) if token[0].isdecimal() and number <= _LARGEST_WHOLE else number)
        name = f"operand{len(self._operands)}"
        self._operands[name] = operand
        return f" {name} "

    def _constant(self, value: float | str) -> Column:
        return Column(np.full(len(self._table), value), np.zeros(len(self._table), bool))

    def _named(self, word: str) -> Column:
        if (number := self._numbers.get(word)) is not None:
            if word in self._table:
                raise MorphloomError(f"'{word}' is both a column and a number. Write the column as `{word}`.")
            return self._constant(number)
        if word not in self._table and (constant := with_plain_signs(word).lower()) in CONSTANTS:
            return self._constant(CONSTANTS[constant])
        if word in self._numbers and word.casefold() not in map(str.casefold, self._table):
            raise MorphloomError(f"The formula reads '{word}', which has no value. Set it, or wire a number to it.")
        return self._column(word)

    def _column(self, name: str) -> Column:
        column = column_of(self._table, name)
        if holds_wells(name, column):
            self._wells.append(column)
        return column

    def value(self, tree: ast.expr) -> Column:
        match tree:
            case ast.Name(id=name) if name in self._operands:
                return self._operands[name]
            case ast.UnaryOp(op=ast.Not(), operand=operand):
                return _negated(_flags(self.value(operand)))
            case ast.UnaryOp(op=ast.USub() | ast.UAdd() as sign, operand=operand):
                column = self.value(operand)
                function = np.negative if isinstance(sign, ast.USub) else np.positive
                return _applied(function, [column], column.unit, whole=_are_whole(column))
            case ast.BinOp(left=left, op=operator, right=right):
                return self._arithmetic(type(operator), self.value(left), self.value(right))
            case ast.Compare(left=left, ops=[ast.In() | ast.NotIn() as operator], comparators=[right]):
                column = self.value(left)
                options = right.elts if isinstance(right, ast.Tuple | ast.List) else [right]
                among = [self._compared(ast.Eq, column, self.value(option)) for option in options]
                found = _any([self._constant(False), *among])
                return found if isinstance(operator, ast.In) else _negated(found)
            case ast.Compare(left=left, ops=operators, comparators=rest):
                sides = [self.value(side) for side in (left, *rest)]
                return _all([self._compared(type(op), *sides[i : i + 2]) for i, op in enumerate(operators)])
            case ast.BoolOp(op=operator, values=parts):
                conditions = [_flags(self.value(part)) for part in parts]
                return _all(conditions) if isinstance(operator, ast.And) else _any(conditions)
            case ast.IfExp(test=test, body=yes, orelse=no):
                return self._chosen(_flags(self.value(test)), self.value(yes), self.value(no))
            case ast.Call(func=ast.Name(id=name), args=arguments, keywords=[]) if name not in self._operands:
                return self._called(name, [self.value(argument) for argument in arguments])
        raise SyntaxError

    def _shared_unit(self, *columns: Column) -> str:
        """The unit of values that are added or compared. One without a unit is taken to be in the others'."""
        units = [column.unit for column in columns if column.unit]
        for unit in units[1:]:
            if self._check_units and not same_unit(unit, units[0]):
                raise MorphloomError(
                    f"The formula adds or compares {units[0]} and {unit}. If that is meant, convert one in a "
                    "Compute Column that has its 'unit' set."
                )
        return units[0] if units else ""

    def _arithmetic(self, operator: type, left: Column, right: Column) -> Column:
        both, whole = [left, right], _are_whole(left, right)
        if operator in _SAME_UNIT:
            return _applied(_SAME_UNIT[operator], both, self._shared_unit(left, right), whole=whole)
        if operator is ast.Mult:
            return _applied(np.multiply, both, unit_product(left.unit, right.unit), whole=whole)
        quotient = unit_product(left.unit, unit_power(right.unit, -1))
        if operator is ast.Div:
            return _applied(np.divide, both, quotient, whole=False)
        if operator is ast.FloorDiv:
            return _applied(np.floor_divide, both, quotient, whole=whole)
        if operator is ast.Pow:
            return _applied(np.power, both, self._unit_of_power(left.unit, right), whole=False)
        raise MorphloomError("A formula has the signs + - * / // % and ^. Join conditions with 'and', 'or' and 'not'.")

    def _unit_of_power(self, unit: str, exponent: Column) -> str:
        exponents = np.unique(_floats(exponent)[~exponent.empty])
        if len(exponents) == 1 and math.isfinite(exponents[0]):
            return unit_power(unit, exponents[0])
        if unit and len(exponents) and self._check_units:
            raise MorphloomError(f"A value in {unit} can only be raised to one power, the same in every row.")
        return ""

    def _compared(self, operator: type, left: Column, right: Column) -> Column:
        if operator not in _COMPARISONS:
            raise SyntaxError
        self._shared_unit(left, right)
        if left.is_text and right.is_text:
            if any(wells is left or wells is right for wells in self._wells):
                left, right = as_wells(left), as_wells(right)
            return Column(_COMPARISONS[operator](left.values, right.values), left.empty | right.empty)
        first, second = _floats(left), _floats(right)
        if not _are_whole(left, right):
            # An area of 3 pixels of 0.1 × 0.1 must count as 0.03.
            first = np.where(np.isclose(first, second, rtol=1e-12, atol=0), second, first)
        return Column(_COMPARISONS[operator](first, second), left.empty | right.empty)

    def _chosen(self, condition: Column, yes: Column, no: Column) -> Column:
        if yes.is_text != no.is_text and not (yes.empty.all() or no.empty.all()):
            raise MorphloomError("The formula chooses between text and a number. Make both the same.")
        empty = condition.empty | np.where(condition.values, yes.empty, no.empty)
        return Column(np.where(condition.values, yes.values, no.values), empty, self._shared_unit(yes, no))

    def _called(self, name: str, arguments: list[Column]) -> Column:
        match name, arguments:
            case "is_empty", [column]:
                return Column.of(column.empty)
            case "if_empty", [column, fallback]:
                return self._chosen(Column.of(column.empty), fallback, column)
            case "min" | "max", [_, _, *_]:
                pick, unit = np.minimum if name == "min" else np.maximum, self._shared_unit(*arguments)
                return _applied(lambda *values: reduce(pick, values), arguments, unit, whole=_are_whole(*arguments))
            case _, [column] if name in (*_STATISTICS, "min", "max"):
                one_group = np.zeros(len(column.empty), int)
                numbers = column._replace(values=_floats(column)) if column.is_text else column
                return statistic_by_group(numbers, one_group, 1, name).take(one_group)
            case "abs", [column]:
                return _applied(np.abs, arguments, column.unit, whole=_are_whole(column))
            case "sqrt", [column]:
                return _applied(np.sqrt, arguments, unit_power(column.unit, 0.5), whole=False)
            case "round", [column, _]:
                return _applied(lambda x, n: _rounded(x * 10**n) / 10**n, arguments, column.unit, whole=False)
            case _, [column] if name in _ROUNDINGS:
                return _applied(_ROUNDINGS[name], arguments, column.unit, whole=True)
            case _, [column] if name in _OF_ANGLES:
                to_radians = math.pi / 180 if same_unit(column.unit, "°") else 1
                return _applied(lambda angle: _OF_ANGLES[name](angle * to_radians), arguments, "", whole=False)
            case _, [_] if name in _UNITLESS:
                return _applied(_UNITLESS[name], arguments, "", whole=False)
        if name in FUNCTIONS:
            raise MorphloomError(f"The function '{name}' does not take {len(arguments)} values.")
        raise MorphloomError(f"There is no function '{name}' in formulas.{did_you_mean(name, FUNCTIONS)}")
