"""Explicit vectors for compiled loops.

LLVM's own vectoriser gives up on a loop that works in place or whose inner loop has an unknown length. These
intrinsics speak of whole vectors, which LLVM splits into whatever registers the processor has. They take 1-D arrays
and check no bounds: the caller leaves `lanes(array)` spare cells at the end. Importing this module imports Numba.
"""

from collections.abc import Callable
from typing import Any

from llvmlite import ir
from numba import types
from numba.extending import intrinsic as _intrinsic
from numba.extending import models, register_model

from .buffers import VECTOR_BYTES

_BIT, _BYTE, _INT, _WORD = map(ir.IntType, (1, 8, 32, 64))


def intrinsic(typer: Callable[..., Any]) -> Callable[..., Any]:
    """Numba's decorator. Callers leave out the first parameter, the typing context."""
    return _intrinsic(typer)


class Vector(types.Type):
    """The Numba type of `size` bytes of lanes."""

    def __init__(self, dtype: Any, size: int = VECTOR_BYTES) -> None:
        self.dtype = dtype
        self.lanes = size * 8 // dtype.bitwidth
        super().__init__(f"Vector({self.lanes} x {dtype})")


@register_model(Vector)
class _VectorModel(models.PrimitiveModel):
    def __init__(self, manager: Any, vector: Vector) -> None:
        super().__init__(manager, vector, ir.VectorType(manager.lookup(vector.dtype).get_value_type(), vector.lanes))


def address(context: Any, builder: Any, array_type: Any, array: Any, index: Any, pointee: Any) -> Any:
    """Emit a pointer to a cell of an array, cast so that it points to `pointee`."""
    data = context.make_array(array_type)(context, builder, array).data
    return builder.bitcast(builder.gep(data, [index]), pointee.as_pointer())


def declared(builder: Any, kind: Any, name: str) -> Any:
    """One of LLVM's own functions, declared once in the module that is being built."""
    return builder.module.globals.get(name) or ir.Function(builder.module, kind, name)


def spread(builder: Any, value: Any, count: int) -> Any:
    """Emit a vector of `count` copies of a value."""
    blank = ir.Constant(ir.VectorType(value.type, count), ir.Undefined)
    first = builder.insert_element(blank, value, _INT(0))
    return builder.shuffle_vector(first, blank, ir.Constant(ir.VectorType(_INT, count), None))


def _compare(builder: Any, dtype: Any, relation: str, a: Any, b: Any) -> Any:
    if isinstance(dtype, types.Float):
        return builder.fcmp_ordered(relation, a, b)
    return (builder.icmp_signed if dtype.signed else builder.icmp_unsigned)(relation, a, b)


def pick(builder: Any, dtype: Any, relation: str, a: Any, b: Any) -> Any:
    """Emit, lane by lane, `a` where `a relation b` holds and `b` elsewhere."""
    return builder.select(_compare(builder, dtype, relation, a, b), a, b)


@intrinsic
def lanes(_: Any, array: Any) -> Any:
    """How many of the array's cells make a vector."""
    return types.intp(array), lambda context, *_: context.get_constant(types.intp, Vector(array.dtype).lanes)


@intrinsic
def load(_: Any, array: Any, index: Any) -> Any:
    """Read the vector that begins at a cell of an array."""
    vector = Vector(array.dtype)

    def build(context: Any, builder: Any, _: Any, args: Any) -> Any:
        return builder.load(address(context, builder, array, args[0], args[1], context.get_value_type(vector)), align=1)

    return vector(array, types.intp), build


@intrinsic
def store(_: Any, array: Any, index: Any, vector: Any) -> Any:
    """Write a vector to an array, beginning at a cell."""

    def build(context: Any, builder: Any, _: Any, args: Any) -> None:
        builder.store(args[2], address(context, builder, array, args[0], args[1], args[2].type), align=1)

    return types.void(array, types.intp, vector), build


@intrinsic
def splat(_: Any, array: Any, value: Any) -> Any:
    """A vector of the array's type with `value` in every lane."""
    vector = Vector(array.dtype)
    return vector(array, array.dtype), lambda _, builder, __, args: spread(builder, args[1], vector.lanes)


def lanewise(operation: Callable[..., Any]) -> Any:
    """The intrinsic of two vectors that emits `operation(builder, dtype, a, b)`."""

    def typed(_: Any, a: Any, b: Any) -> Any:
        return a(a, b), lambda _, builder, __, args: operation(builder, a.dtype, *args)

    return intrinsic(typed)


minimum = lanewise(lambda builder, dtype, a, b: pick(builder, dtype, "<", a, b))
maximum = lanewise(lambda builder, dtype, a, b: pick(builder, dtype, ">", a, b))
both = lanewise(lambda builder, _, a, b: builder.and_(a, b))
either = lanewise(lambda builder, _, a, b: builder.or_(a, b))
add = lanewise(lambda builder, dtype, a, b: (builder.fadd if isinstance(dtype, types.Float) else builder.add)(a, b))


@intrinsic
def where_at_least(_: Any, a: Any, b: Any, then: Any, otherwise: Any) -> Any:
    """`then` in the lanes where a ≥ b, and `otherwise` in the rest."""

    def build(_: Any, builder: Any, __: Any, args: Any) -> Any:
        return builder.select(_compare(builder, a.dtype, ">=", args[0], args[1]), args[2], args[3])

    return a(a, b, then, otherwise), build


@intrinsic
def all_are(_: Any, vector: Any, value: Any) -> Any:
    """Whether every lane of an integer vector holds `value`."""

    def build(_: Any, builder: Any, __: Any, args: Any) -> Any:
        differing = builder.icmp_unsigned("!=", args[0], spread(builder, args[1], vector.lanes))
        mask = ir.IntType(vector.lanes)
        return builder.icmp_unsigned("==", builder.bitcast(differing, mask), mask(0))

    return types.boolean(vector, vector.dtype), build


@intrinsic
def moved(_: Any, vector: Any, low: Any, high: Any, step: Any, neutral: Any) -> Any:
    """The vector form of `heights.moved`, from the scalars of `heights.saturating_step`."""
    dtype = vector.dtype

    def build(_: Any, builder: Any, __: Any, args: Any) -> Any:
        pixels, low, high, step, neutral = args[0], *(spread(builder, value, vector.lanes) for value in args[1:])
        if isinstance(dtype, types.Float):
            return builder.fadd(pixels, step)
        clipped = pick(builder, dtype, "<", pick(builder, dtype, ">", pixels, low), high)
        return builder.select(builder.icmp_unsigned("==", pixels, neutral), pixels, builder.add(clipped, step))

    return vector(vector, dtype, dtype, dtype, dtype), build


@intrinsic
def funnel(_: Any, low: Any, high: Any, bit: Any) -> Any:
    """In each lane, the 64 bits that start at `bit` of the word `low` and run on into `high`."""

    def build(_: Any, builder: Any, __: Any, args: Any) -> Any:
        kind = ir.FunctionType(args[0].type, [args[0].type] * 3)
        function = declared(builder, kind, f"llvm.fshr.v{low.lanes}i64")
        return builder.call(function, [args[1], args[0], spread(builder, args[2], low.lanes)])

    return low(low, high, types.intp), build


@intrinsic
def pack_word(_: Any, pixels: Any, index: Any) -> Any:
    """One bit for each of 64 bytes."""

    def build(context: Any, builder: Any, _: Any, args: Any) -> Any:
        kind = ir.VectorType(_BYTE, 64)
        values = builder.load(address(context, builder, pixels, args[0], args[1], kind), align=1)
        return builder.bitcast(builder.icmp_unsigned("!=", values, ir.Constant(kind, None)), _WORD)

    return types.uint64(pixels, types.intp), build


@intrinsic
def unpack_word(_: Any, pixels: Any, index: Any, word: Any) -> Any:
    """Write a word's bits as 64 bytes."""

    def build(context: Any, builder: Any, _: Any, args: Any) -> None:
        values = builder.zext(builder.bitcast(args[2], ir.VectorType(_BIT, 64)), ir.VectorType(_BYTE, 64))
        builder.store(values, address(context, builder, pixels, args[0], args[1], values.type), align=1)

    return types.void(pixels, types.intp, types.uint64), build


@intrinsic
def copy(_: Any, target: Any, at: Any, source: Any, start: Any, count: Any) -> Any:
    """target[at : at + count] = source[start : start + count], for arrays that do not overlap."""

    def build(context: Any, builder: Any, _: Any, args: Any) -> None:
        into = address(context, builder, target, args[0], args[1], _BYTE)
        out_of = address(context, builder, source, args[2], args[3], _BYTE)
        size = builder.mul(args[4], args[4].type(target.dtype.bitwidth // 8))
        memcpy = builder.module.declare_intrinsic("llvm.memcpy", [into.type, out_of.type, size.type])
        builder.call(memcpy, [into, out_of, size, _BIT(0)])

    return types.void(target, types.intp, source, types.intp, types.intp), build


@intrinsic
def prefetch(_: Any, array: Any, index: Any) -> Any:
    """Start bringing a cell into the cache. An index out of bounds does no harm."""

    def build(context: Any, builder: Any, _: Any, args: Any) -> None:
        cell = address(context, builder, array, args[0], args[1], _BYTE)
        kind = ir.FunctionType(ir.VoidType(), [cell.type, _INT, _INT, _INT])
        function = declared(builder, kind, "llvm.prefetch.p0")
        builder.call(function, [cell, _INT(0), _INT(3), _INT(1)])

    return types.void(array, types.intp), build


@intrinsic
def take_ticket(_: Any, counter: Any) -> Any:
    """Add one to an int64 counter that threads share, and return what it held."""

    def build(context: Any, builder: Any, _: Any, args: Any) -> Any:
        return builder.atomic_rmw(
            "add", address(context, builder, counter, args[0], _WORD(0), _WORD), _WORD(1), "monotonic"
        )

    return types.int64(counter), build


@intrinsic
def count_ones(_: Any, word: Any) -> Any:
    """The number of set bits in a word."""
    return types.int64(types.uint64), lambda _, builder, __, args: builder.ctpop(args[0])
