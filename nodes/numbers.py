"""Numbers, flags and tests that drive loops and branches."""

import operator
from typing import Literal

import numpy as np

from ..engine.errors import MorphloomError
from ..engine.model.node_type import node
from ..engine.values.expressions import parse_expression
from ..engine.values.image import Image

_COMPARISONS = {
    "<": operator.lt,
    "<=": operator.le,
    "==": operator.eq,
    "!=": operator.ne,
    ">=": operator.ge,
    ">": operator.gt,
}


@node(family="Numbers", aliases=["constant", "value", "expression"])
def number(value: float = 0) -> float:
    """A number, or an expression over the graph's Inputs such as `2 * radius + 1`.

    >>> mm.number("2 * 3 + 1")
    7
    """
    return value


@node(family="Numbers", aliases=["boolean", "true", "false"])
def flag(value: bool = True) -> bool:
    """True or false, or a test of the graph's Inputs such as `index < 5`.

    >>> mm.flag("2 < 1")
    False
    """
    return value


@node(family="Numbers", aliases=["string"])
def text(value: str = "") -> str:
    """A piece of text.

    >>> mm.text("periodic")
    'periodic'
    """
    return value


@node(family="Numbers", aliases=["math", "arithmetic", "plus", "minus", "times", "expression"])
def calculate(expression: str = "a + b", a: float = 0, b: float = 0, c: float = 0) -> float:
    """Arithmetic on up to three wired numbers.

    >>> mm.calculate("2 * a + 1", 3)
    7

    Args:
        expression: a formula in a, b and c.
    """
    parsed, values = parse_expression(expression), {"a": a, "b": b, "c": c}
    if unknown := sorted(parsed.names - set(values)):
        raise MorphloomError(
            f"The expression may use a, b and c, but not '{unknown[0]}'. Set a to {unknown[0]} instead."
        )
    return parsed.evaluate(values.__getitem__)


@node(family="Numbers", aliases=["less", "greater", "test"])
def compare(a: float, relation: Literal["<", "<=", "==", "!=", ">=", ">"] = "<", b: float = 0) -> bool:
    """Compare two numbers.

    >>> mm.compare(2, "<", 3)
    True
    """
    return _COMPARISONS[relation](a, b)


@node(family="Numbers", title="Same Text", aliases=["equal", "string"])
def same_text(a: str, b: str = "") -> bool:
    """Whether two texts are the same.

    >>> mm.same_text("o", "c")
    False
    """
    return a == b


@node(family="Numbers", title="And", aliases=["all", "logic"])
def all_true(*flags: bool) -> bool:
    """Whether every flag is true.

    >>> mm.all_true(True, False)
    False
    """
    return all(flags)


@node(family="Numbers", title="Or", aliases=["any", "logic"])
def any_true(*flags: bool) -> bool:
    """Whether at least one flag is true.

    >>> mm.any_true(True, False)
    True
    """
    return any(flags)


@node(family="Numbers", title="Not", aliases=["negate", "logic"])
def not_true(flag: bool) -> bool:
    """The opposite of a flag.

    >>> mm.not_true(True)
    False
    """
    return not flag


@node(family="Numbers", aliases=["blank", "test"])
def is_empty(image: Image) -> bool:
    """Whether every pixel is 0.

    >>> mm.is_empty(np.zeros((2, 2), bool))
    True
    """
    return not image.array.any()


@node(family="Numbers", aliases=["area", "nonzero", "test"])
def count_pixels(image: Image) -> int:
    """How many pixels are not 0.

    >>> mm.count_pixels(np.array([[0, 3, 7]]))
    2
    """
    return int(np.count_nonzero(image.array.any(axis=-1) if image.colour else image.array))
