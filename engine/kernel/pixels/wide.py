"""Exact arithmetic on 64-bit integers, which a float holds only up to 2⁵³.

`np.longdouble` would hold them on some machines, but on Windows and Apple silicon it is an ordinary double. So the work
is done in doubles, and the few pixels that are too large for that are done again with Python's own numbers.
"""

import math
import operator
from collections.abc import Callable
from fractions import Fraction
from typing import Any

import numpy as np

from ..runtime.cancellation import check_cancelled
from .lattice import bounds

_LARGEST_EXACT = 2.0**52  # a double below this still tells a half from a whole
_PIXELS_AT_A_TIME = 2**14


def _power(base: Any, exponent: Any) -> Any:
    if exponent == int(exponent) and 0 <= exponent <= 64:
        return base ** int(exponent)
    return math.pow(base, exponent)


_OPERATIONS: dict[str, Callable[[Any, Any], Any]] = {
    "add": operator.add,
    "subtract": operator.sub,
    "multiply": operator.mul,
    "divide": Fraction,
    "difference": lambda a, b: abs(a - b),
    "average": lambda a, b: Fraction(a + b, 2),
    "power": _power,
    "minimum": min,
    "maximum": max,
}
_ROUNDINGS: dict[str, Callable[[Any], int]] = {"nearest": round, "up": math.ceil, "down": math.floor}


def correct(result: np.ndarray, operation: str, a: np.ndarray, b: Any, rounding: str = "nearest") -> None:
    """Make exact, in place, the `result` of an operation that was worked out in doubles. `b` is an array or a number.

    Only a result of 64-bit integers can need it.
    """
    if result.dtype.kind == "f" or result.itemsize < 8:
        return
    first, second = np.broadcast_to(a, result.shape), np.broadcast_to(b, result.shape)
    first_size, second_size = abs(first.astype(float)), abs(second.astype(float))
    doubtful = np.maximum(np.maximum(first_size, second_size), abs(result.astype(float))) >= _LARGEST_EXACT
    if operation == "divide":
        doubtful &= second_size != 0
    places = np.flatnonzero(doubtful & (second_size < math.inf))
    exactly, rounded = _OPERATIONS[operation], _ROUNDINGS[rounding]
    bottom, top = bounds(result.dtype)
    for start in range(0, len(places), _PIXELS_AT_A_TIME):
        check_cancelled()
        part = places[start : start + _PIXELS_AT_A_TIME]
        values = result.flat[part].tolist()
        for index, (x, y) in enumerate(zip(first.flat[part].tolist(), second.flat[part].tolist(), strict=True)):
            try:
                values[index] = min(max(rounded(exactly(x, Fraction(y) if type(y) is float else y)), bottom), top)
            except (OverflowError, ValueError):
                continue  # a power that is infinite or no real number, which the doubles got right
        result.flat[part] = np.array(values, result.dtype)
