"""Vectors of one cache line, for compiled loops that visit scattered blocks of unsigned integers.

They are `simd`'s vectors at 64 bytes, so that one word has a bit for each lane, with the operations that compare
lanes or move values between them. Nothing here checks bounds. Importing this module imports Numba.
"""

from typing import Any

from llvmlite import ir
from numba import types

from .simd import Vector, address, declared, intrinsic, lanewise, pick, spread

BLOCK_BYTES = 64
_WORD = ir.IntType(64)

unlike = lanewise(lambda builder, _, a, b: builder.xor(a, b))
shift_up = lanewise(lambda builder, _, a, b: builder.shl(a, b))
shift_down = lanewise(lambda builder, _, a, b: builder.lshr(a, b))


@intrinsic
def borrowed(_: Any, array: Any) -> Any:
    """An argument without its reference count, which inlined helpers would otherwise update atomically at each call."""

    def build(context: Any, builder: Any, _: Any, args: Any) -> Any:
        view = context.make_array(array)(context, builder, args[0])
        view.meminfo = ir.Constant(view.meminfo.type, None)
        return view._getvalue()

    return array(array), build


@intrinsic
def load(_: Any, array: Any, start: Any) -> Any:
    """The block that begins at `array[start]`."""
    vector = Vector(array.dtype, BLOCK_BYTES)

    def build(context: Any, builder: Any, _: Any, args: Any) -> Any:
        return builder.load(address(context, builder, array, args[0], args[1], context.get_value_type(vector)), align=1)

    return vector(array, types.intp), build


@intrinsic
def repeat(_: Any, word: Any) -> Any:
    """One 64-bit word in all eight lanes."""
    vector = Vector(types.uint64, BLOCK_BYTES)
    return vector(types.uint64), lambda _, builder, __, args: spread(builder, args[0], vector.lanes)


@intrinsic
def differing(_: Any, a: Any, b: Any) -> Any:
    """A word whose bit i says that the two vectors differ in lane i."""

    def build(_: Any, builder: Any, __: Any, args: Any) -> Any:
        return builder.zext(builder.bitcast(builder.icmp_unsigned("!=", *args), ir.IntType(a.lanes)), _WORD)

    return types.uint64(a, a), build


@intrinsic
def highest_change(_: Any, new: Any, old: Any) -> Any:
    """The greatest value of `new` in the lanes where it differs from `old`."""

    def build(_: Any, builder: Any, __: Any, args: Any) -> Any:
        kind, name = args[0].type, f"llvm.vector.reduce.umax.v{new.lanes}i{new.dtype.bitwidth}"
        changed = builder.select(builder.icmp_unsigned("!=", *args), args[0], ir.Constant(kind, None))
        greatest = declared(builder, ir.FunctionType(kind.element, [kind]), name)
        return builder.zext(builder.call(greatest, [changed]), _WORD)

    return types.uint64(new, new), build


def _flood(direction: int) -> Any:
    """Carry each value along the lanes in one direction, never above a ceiling, in doubling steps."""

    def flood(builder: Any, dtype: Any, level: Any, ceiling: Any) -> Any:
        count, zero = level.type.count, ir.Constant(level.type, None)
        for power in range(count.bit_length() - 1):
            lanes = [(lane - direction * 2**power) % (2 * count) for lane in range(count)]
            sources = ir.Constant(ir.VectorType(ir.IntType(32), count), lanes)
            arriving = pick(builder, dtype, "<", builder.shuffle_vector(level, zero, sources), ceiling)
            level = pick(builder, dtype, ">", level, arriving)
            ceiling = pick(builder, dtype, "<", ceiling, builder.shuffle_vector(ceiling, zero, sources))
        return level

    return lanewise(flood)


flood_right = _flood(1)
flood_left = _flood(-1)
