"""Explicit 64-byte vectors of unsigned integers for compiled loops.

LLVM will not vectorise a loop that visits scattered blocks, or one that moves values between lanes. These intrinsics
say it outright, in portable form: LLVM splits a vector into whatever registers the processor has. Importing this
module imports Numba. Nothing here checks bounds.
"""

from collections.abc import Callable
from typing import Any

from llvmlite import ir
from numba import types
from numba.core import cgutils
from numba.extending import intrinsic, models, register_model

VECTOR_BYTES = 64


class Lanes(types.Type):
    """The Numba type of one vector."""

    def __init__(self, bits: int) -> None:
        self.bits = bits
        self.count = VECTOR_BYTES * 8 // bits
        self.vector = ir.VectorType(ir.IntType(bits), self.count)
        super().__init__(f"Lanes({self.count} x uint{bits})")


@register_model(Lanes)
class _LanesModel(models.PrimitiveModel):
    def __init__(self, manager: Any, lanes: Lanes) -> None:
        super().__init__(manager, lanes, lanes.vector)


def _operation(typer: Callable[..., Any]) -> Any:
    return intrinsic(typer)


def _address(context: Any, builder: Any, array: Any, values: Any) -> Any:
    data = context.make_array(array)(context, builder, values[0]).data
    return builder.bitcast(builder.gep(data, [values[1]]), Lanes(array.dtype.bitwidth).vector.as_pointer())


def _pick(builder: Any, first: Any, second: Any, lanes: list[int]) -> Any:
    return builder.shuffle_vector(first, second, ir.Constant(ir.VectorType(ir.IntType(32), len(lanes)), lanes))


def _extreme(builder: Any, order: str, a: Any, b: Any) -> Any:
    return builder.select(builder.icmp_unsigned(order, a, b), a, b)


@_operation
def borrowed(_: Any, array: Any) -> Any:
    """An argument without its reference count, which inlined helpers would otherwise update atomically at each call."""

    def emit(context: Any, builder: Any, _: Any, values: Any) -> Any:
        view = context.make_array(array)(context, builder, values[0])
        view.meminfo = ir.Constant(view.meminfo.type, None)
        return view._getvalue()

    return array(array), emit


@_operation
def load(_: Any, array: Any, start: Any) -> Any:
    """The vector that begins at `array[start]`."""

    def emit(context: Any, builder: Any, _: Any, values: Any) -> Any:
        return builder.load(_address(context, builder, array, values), align=1)

    return Lanes(array.dtype.bitwidth)(array, types.intp), emit


@_operation
def store(_: Any, array: Any, start: Any, vector: Any) -> Any:
    """Write a vector from `array[start]` on."""

    def emit(context: Any, builder: Any, _: Any, values: Any) -> Any:
        builder.store(values[2], _address(context, builder, array, values), align=1)
        return context.get_dummy_value()

    return types.void(array, types.intp, vector), emit


def _lanewise(combine: Callable[[Any, Any, Any], Any]) -> Any:
    def lanewise(_: Any, a: Any, b: Any) -> Any:
        return a(a, a), lambda context, builder, signature, values: combine(builder, *values)

    return _operation(lanewise)


maximum = _lanewise(lambda builder, a, b: _extreme(builder, ">", a, b))
minimum = _lanewise(lambda builder, a, b: _extreme(builder, "<", a, b))
both = _lanewise(lambda builder, a, b: builder.and_(a, b))
either = _lanewise(lambda builder, a, b: builder.or_(a, b))
unlike = _lanewise(lambda builder, a, b: builder.xor(a, b))
without = _lanewise(lambda builder, a, b: builder.and_(a, builder.not_(b)))
shift_up = _lanewise(lambda builder, a, b: builder.shl(a, b))
shift_down = _lanewise(lambda builder, a, b: builder.lshr(a, b))


@_operation
def repeat(_: Any, word: Any) -> Any:
    """One 64-bit word in all eight lanes."""
    lanes = Lanes(64)

    def emit(context: Any, builder: Any, _: Any, values: Any) -> Any:
        first = builder.insert_element(ir.Constant(lanes.vector, None), values[0], ir.IntType(32)(0))
        return _pick(builder, first, first, [0] * lanes.count)

    return lanes(types.uint64), emit


@_operation
def differing(_: Any, a: Any, b: Any) -> Any:
    """A word whose bit i says that the two vectors differ in lane i."""

    def emit(context: Any, builder: Any, _: Any, values: Any) -> Any:
        flags = builder.bitcast(builder.icmp_unsigned("!=", *values), ir.IntType(a.count))
        return builder.zext(flags, ir.IntType(64))

    return types.uint64(a, a), emit


@_operation
def highest_change(_: Any, new: Any, old: Any) -> Any:
    """The greatest value of `new` in the lanes where it differs from `old`."""

    def emit(context: Any, builder: Any, _: Any, values: Any) -> Any:
        changed = builder.select(builder.icmp_unsigned("!=", *values), values[0], ir.Constant(new.vector, None))
        kind, name = (
            ir.FunctionType(new.vector.element, [new.vector]),
            f"llvm.vector.reduce.umax.v{new.count}i{new.bits}",
        )
        return builder.zext(
            builder.call(cgutils.get_or_insert_function(builder.module, kind, name), [changed]), ir.IntType(64)
        )

    return types.uint64(new, new), emit


def _flood(direction: int) -> Any:
    """Carry each value along the lanes in one direction, never above the limit, in doubling steps."""

    def flood(_: Any, vector: Any, limit: Any) -> Any:
        def emit(context: Any, builder: Any, _: Any, values: Any) -> Any:
            level, ceiling = values
            count, zero = vector.count, ir.Constant(vector.vector, None)
            for power in range(count.bit_length() - 1):
                sources = [(lane - direction * 2**power) % (2 * count) for lane in range(count)]
                arriving = _extreme(builder, "<", _pick(builder, level, zero, sources), ceiling)
                level = _extreme(builder, ">", level, arriving)
                ceiling = _extreme(builder, "<", ceiling, _pick(builder, ceiling, zero, sources))
            return level

        return vector(vector, vector), emit

    return _operation(flood)


flood_right = _flood(1)
flood_left = _flood(-1)
