"""Boolean functions of a window as filters, and positive ones as stack filters (Wendt, Coyle and Gallagher, 1986).

A stack filter runs the function on every threshold of a grey image and stacks the results. For an expression of AND and
OR alone that comes down to minima and maxima. For a truth table it is the greatest value v in the window such that the
function holds for the pixels at or above v.
"""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import cache, cached_property, reduce
from typing import Any, Literal

import numpy as np

from ...errors import MorphloomError
from ..elements.element import Element
from ..erosion.morphology import check_fit
from ..pixels.lattice import bounds
from ..runtime.cancellation import check_cancelled
from .filters import RankBorder

MOST_TABLE_VARIABLES = 20
MOST_CHARACTERS = 20_000
_BAND_PIXELS = 2**16
_GRAMMAR = r"""
?start: union
?union: parity | union _OR parity -> either
?parity: product | parity _XOR product -> differ
?product: factor | product _AND? factor -> both
?factor: atom | _NOT factor -> negate
?atom: VARIABLE -> variable | CONSTANT -> constant | "(" union ")" | atom "'" -> negate
_OR.2: /\|\|?|[+∨]|\bor\b/
_XOR.2: /[\^⊕]|\bxor\b/
_AND.2: /&&?|[*·∧]|\band\b/
_NOT.2: /[~!¬]|\bnot\b/
CONSTANT.2: /(?<![a-z0-9])([01]|true|false)(?![a-z0-9])/
VARIABLE: /x[0-9]{1,9}|[a-z]/
%ignore /\s+/
"""
_BINARY = {"both": np.minimum, "either": np.maximum, "differ": np.not_equal}
Instruction = tuple[str, int]


@cache
def _parser() -> Any:
    from lark import Lark

    return Lark(_GRAMMAR, parser="lalr")


def _program(text: str) -> list[Instruction]:
    """The expression in postfix order."""
    from lark import UnexpectedInput

    if len(text) > MOST_CHARACTERS:
        raise MorphloomError(f"A Boolean expression is limited to {MOST_CHARACTERS:,} characters.")
    try:
        pending = [_parser().parse(text.lower())]
    except UnexpectedInput as error:
        ended = getattr(error, "token", None) == ""
        place = "ends too early" if ended else f"cannot be read from '{text[error.pos_in_stream :][:20]}' on"
        raise MorphloomError(f"The expression {place}. Write it like (a & b) | ~c, or x1 x2 + x3.") from None
    program = []
    while pending:
        tree = pending.pop()
        if tree.data == "variable":
            name = tree.children[0]
            program.append(("variable", int(name[1:]) - 1 if name[1:] else ord(name) - ord("a")))
        elif tree.data == "constant":
            program.append(("constant", int(tree.children[0] in ("1", "true"))))
        else:
            program.append((str(tree.data), 0))
            pending += tree.children
    return program[::-1]


def _run(program: Sequence[Instruction], value_of: Callable[[int], np.ndarray], dtype: np.dtype) -> np.ndarray:
    stack: list[np.ndarray] = []
    for operation, number in program:
        if operation == "variable":
            stack.append(value_of(number))
        elif operation == "constant":
            stack.append(np.array(bounds(dtype)[number], dtype))
        else:
            stack.append(~stack.pop() if operation == "negate" else _BINARY[operation](stack.pop(), stack.pop()))
    return stack[0]


@dataclass(frozen=True, eq=False)
class BooleanFunction:
    """A Boolean function of the pixels under an element.

    `variables` are the members that it reads, by their place in raster order. It has a program or a table.
    """

    variables: tuple[int, ...]
    program: Sequence[Instruction] = ()
    given_table: np.ndarray | None = None

    @staticmethod
    def parse(text: str, members: int) -> "BooleanFunction":
        """Read a function from an expression, or from a truth table of 0s and 1s."""
        bits = "".join(text.replace(",", " ").split()).strip("[]")
        if len(bits) > 1 and not bits.strip("01"):
            return BooleanFunction.of_table(np.frombuffer(bits.encode(), np.uint8) == ord("1"), members)
        program = _program(text)
        variables = sorted({number for operation, number in program if operation == "variable"})
        for number in variables:
            if not 0 <= number < members:
                letter = f" ({chr(ord('a') + number)})" if 0 <= number < 26 else ""
                raise MorphloomError(
                    f"The expression uses x{number + 1}{letter}, but the element's members are x1 to x{members}."
                )
        return BooleanFunction(tuple(variables), program)

    @staticmethod
    def of_table(table: np.ndarray, members: int) -> "BooleanFunction":
        """Make the function that has this truth table."""
        if members > MOST_TABLE_VARIABLES:
            raise MorphloomError(f"A truth table serves up to {MOST_TABLE_VARIABLES} members. Write an expression.")
        if len(table) != 2**members:
            raise MorphloomError(f"A truth table of {members} members has {2**members:,} entries, not {len(table):,}.")
        return BooleanFunction(tuple(range(members)), given_table=table)

    @cached_property
    def table(self) -> np.ndarray:
        """The truth table. Indexed by the variables as binary digits, the first one highest."""
        if self.given_table is not None:
            return self.given_table
        count = len(self.variables)
        columns = dict(zip(self.variables, np.indices((2,) * count, np.uint8).view(bool), strict=True))
        return np.ravel(_run(self.program, columns.__getitem__, np.dtype(bool)))

    @cached_property
    def _plain(self) -> bool:
        return bool(self.program) and not any(operation in ("negate", "differ") for operation, _ in self.program)

    @cached_property
    def is_positive(self) -> bool:
        """Whether turning a 0 into a 1 never turns the result from 1 to 0. A long expression must show it plainly."""
        if self._plain or len(self.variables) > MOST_TABLE_VARIABLES:
            return self._plain
        cube = self.table.reshape((2,) * len(self.variables))
        return all((cube.take(0, axis) <= cube.take(1, axis)).all() for axis in range(cube.ndim))

    def __call__(self, seen: Sequence[np.ndarray], dtype: np.dtype) -> np.ndarray:
        """The function of one array for each variable. They are binary, unless the function is positive."""
        if self._plain or (self.program and dtype.kind == "b"):
            return _run(self.program, dict(zip(self.variables, seen, strict=True)).__getitem__, dtype)
        if dtype.kind == "b":
            return self._look_up(seen)
        bottom, top = np.array(bounds(dtype), dtype)
        if self.table[0]:
            return top
        levels = (np.where(self._look_up([other >= level for other in seen]), level, bottom) for level in seen)
        return reduce(np.maximum, levels, bottom)

    def _look_up(self, bits: Sequence[np.ndarray]) -> np.ndarray:
        index = np.zeros(bits[0].shape if bits else (), np.uint32)
        for bit in bits:
            index += index
            index += bit
        return self.table.take(index)


_PADDING: dict[str, Literal["edge", "constant", "wrap"]] = {"nearest": "edge", "zero": "constant", "periodic": "wrap"}


def boolean_filter(image: np.ndarray, function: BooleanFunction, element: Element, border: RankBorder) -> np.ndarray:
    """The function of the f(p + q), for the members q in raster order."""
    check_fit(image.shape, image.dtype, element)
    offsets = np.pad(element.offsets[list(function.variables)], ((0, 0), (image.ndim - element.ndim, 0)))
    # No offset needs to reach further than the image is wide, which bounds the margin.
    sides = np.array(image.shape)
    offsets = np.sign(offsets) * (abs(offsets) % sides) if border == "periodic" else offsets.clip(-sides, sides)
    before, after = -offsets.min(axis=0, initial=0), offsets.max(axis=0, initial=0)
    padded = np.pad(image, np.transpose([before, after]), _PADDING[border])
    views = [padded[tuple(map(slice, corner, corner + sides))] for corner in offsets + before]
    result = np.empty(image.shape, image.dtype)
    rows = max(1, _BAND_PIXELS * len(image) // image.size)
    for start in range(0, len(image), rows):
        check_cancelled()
        result[start : start + rows] = function([view[start : start + rows] for view in views], image.dtype)
    return result
