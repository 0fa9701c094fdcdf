"""Processor instructions for compiled loops that search a word or a vector. Importing this module imports Numba."""

from typing import Any

from llvmlite import ir
from numba import types

from .simd import intrinsic, spread


@intrinsic
def lowest_one(_: Any, word: Any) -> Any:
    """The place of the lowest set bit in a word that is not 0."""
    return types.int64(types.uint64), lambda _, builder, __, args: builder.cttz(args[0], ir.IntType(1)(1))


@intrinsic
def any_at_least(_: Any, vector: Any, value: Any) -> Any:
    """Whether some lane of a vector of floats holds `value` or more."""

    def build(_: Any, builder: Any, __: Any, args: Any) -> Any:
        reaching = builder.fcmp_ordered(">=", args[0], spread(builder, args[1], vector.lanes))
        mask = ir.IntType(vector.lanes)
        return builder.icmp_unsigned("!=", builder.bitcast(reaching, mask), mask(0))

    return types.boolean(vector, vector.dtype), build
