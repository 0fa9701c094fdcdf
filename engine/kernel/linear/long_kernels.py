"""The compiled loop of `smoothing` for long symmetric kernels, with OpenCV's products summed in OpenCV's order.

Such a filter is bound by loading pixels. So it works on a strip two vectors wide, which stays in the cache between the
pass along the rows and that down the columns, and each vector that is loaded serves two sums.
"""

from typing import Any

import numpy as np
from llvmlite import ir

from ..runtime import simd
from ..runtime.compiling import inline, jit


@simd.intrinsic
def _add_product(_: Any, total: Any, vector: Any, weight: Any, fused: Any) -> Any:
    """total + vector × weight. If `fused`, it is rounded only once, where the processor can do that."""

    def build(_: Any, builder: Any, __: Any, args: Any) -> Any:
        kind = ir.FunctionType(args[0].type, [args[0].type] * 3)
        function = simd.declared(builder, kind, f"llvm.fmuladd.v{total.lanes}f{total.dtype.bitwidth}")
        weights = simd.spread(builder, args[2], total.lanes)
        rounded_twice = builder.fadd(args[0], builder.fmul(args[1], weights))
        return builder.select(args[3], builder.call(function, [args[1], weights, args[0]]), rounded_twice)

    return total(total, vector, total.dtype, fused), build


@inline
def _along_row(line: np.ndarray, weights: np.ndarray, fused: bool) -> tuple[Any, Any]:
    """The two vectors of sums that begin at the start of a line."""
    lanes, taps = simd.lanes(line), len(weights)
    first = second = simd.splat(line, 0)
    for x in range(min(lanes, taps)):
        first = _add_product(first, simd.load(line, x), weights[x], fused)
    for x in range(lanes, taps):
        pixels = simd.load(line, x)
        first, second = (
            _add_product(first, pixels, weights[x], fused),
            _add_product(second, pixels, weights[x - lanes], fused),
        )
    for x in range(max(lanes, taps), lanes + taps):
        second = _add_product(second, simd.load(line, x), weights[x - lanes], fused)
    return first, second


@inline
def _down_column(column: np.ndarray, at: int, weights: np.ndarray, fused: bool) -> tuple[Any, Any]:
    """The sums for the vector at a cell and for the next one. `weights` run from the middle of the kernel outwards."""
    lanes, zero = simd.lanes(column), simd.splat(column, 0)
    above, below = simd.load(column, at), simd.load(column, at + lanes)
    first, second = _add_product(zero, above, weights[0], fused), _add_product(zero, below, weights[0], fused)
    for k in range(1, len(weights)):
        higher, lower = simd.load(column, at - k * lanes), simd.load(column, at + (k + 1) * lanes)
        first = _add_product(first, simd.add(higher, below), weights[k], fused)
        second = _add_product(second, simd.add(above, lower), weights[k], fused)
        above, below = higher, lower
    return first, second


@jit
def filter_strip(
    plane: np.ndarray,
    down: np.ndarray,
    across: np.ndarray,
    result: np.ndarray,
    left: int,
    right: int,
    fused_across: bool,
    fused_down: bool,
    scratch: np.ndarray,
    stop: np.ndarray,
) -> None:
    """Filter the columns from `left` up to `right`, two vectors at most.

    `scratch` has room for two vectors for each row of the plane and each weight of `down`.
    """
    (height, width), lanes, radius = plane.shape, simd.lanes(across), len(down) // 2
    line, half = np.empty(2 * lanes + len(across), plane.dtype), len(scratch) // 2
    start = left - len(across) // 2
    inner, outer = max(0, -start), min(len(line), width - start)
    for y in range(height):
        if stop[0]:
            return
        line[:inner], line[outer:] = plane[y, 0], plane[y, width - 1]
        simd.copy(line, inner, plane, y * width + start + inner, outer - inner)
        for x in range(inner, outer, 16):
            simd.prefetch(plane, (y + 2) * width + start + x)
        # With a constant, the compiler leaves the other rounding out of the loops.
        first, second = _along_row(line, across, True) if fused_across else _along_row(line, across, False)
        # The first and the last row repeat outside the plane.
        for row in range(radius + y if y else 0, radius + y + 1 if y < height - 1 else height + len(down)):
            simd.store(scratch, row * lanes, first)
            simd.store(scratch, half + row * lanes, second)
    weights = down[radius:]
    for side in range(2):
        x = left + side * lanes
        count = min(lanes, right - x)
        for y in range(0, height if count > 0 else 0, 2):
            if stop[0]:
                return
            at = side * half + (radius + y) * lanes
            first, second = (
                _down_column(scratch, at, weights, True) if fused_down else _down_column(scratch, at, weights, False)
            )
            simd.store(line, 0, first)
            simd.store(line, lanes, second)
            for row in range(min(2, height - y)):
                simd.copy(result, (y + row) * width + x, line, row * lanes, count)
