"""Thinning and thickening by a cycle of 3×3 patterns, with the outside counted as background.

A pattern is a 3×3 array of 1 (object), 0 (background) and -1 (either). A step of the cycle is one pattern, or a stack
of them whose matches change together. Thickening is run as the thinning of the background. A small job runs whole
passes on packed words in NumPy; any other goes to the queue in `tile_queue`.
"""

import math
import time
from collections.abc import Sequence
from typing import TypeVar, cast

import numpy as np

from ...errors import MorphloomError
from ..pixels import pointwise
from ..pixels.bits import Bits, Pixels, packed
from ..runtime import compile_policy
from ..runtime.cancellation import check_cancelled
from ..runtime.pixel_loops import run_compiled
from ..runtime.remarks import report_algorithm

P = TypeVar("P", np.ndarray, Bits, Pixels)

_TILE_ROWS = 8
_ONES = np.uint64(2**64 - 1)
_UNTIL_STABLE = 2**62
# Estimates of what whole passes cost, for deciding whether to load the compiler.
_SECONDS_PER_PASS, _SECONDS_PER_WORD, _PASSES_AT_A_TIME = 3e-5, 2e-8, 128


def thin_in_turn(image: P, patterns: Sequence[np.ndarray], passes: int | None = None, mask: Pixels | None = None) -> P:
    """Remove the matches of each pattern in turn, for `passes` passes or until stable. Each pass then adds `mask`."""
    return cast(P, _in_turn(image, patterns, passes, mask, thicken=False))


def thicken_in_turn(
    image: P, patterns: Sequence[np.ndarray], passes: int | None = None, mask: Pixels | None = None
) -> P:
    """Add the matches of each pattern in turn, for `passes` passes or until stable. Each pass then keeps to `mask`."""
    return cast(P, _in_turn(image, patterns, passes, mask, thicken=True))


def _in_turn(
    image: Pixels, patterns: Sequence[np.ndarray], passes: int | None, mask: Pixels | None, thicken: bool
) -> Pixels:
    if (image.dtype if mask is None else pointwise.common_dtype(image, mask)).kind != "b":
        raise MorphloomError("Thinning and thickening take binary images. Add a Threshold first.")
    if len(patterns) == 0 or any(np.shape(step)[-2:] != (3, 3) for step in patterns):
        raise MorphloomError("Thinning from a queue takes one or more 3×3 patterns.")
    cycle = [np.reshape(step, (-1, 3, 3)) for step in patterns]
    if thicken:
        cycle = [np.where(step < 0, -1, 1 - step) for step in cycle]
    bits = packed(image)
    # The outside is background. In the complement it is set, and counting it as kept holds it so.
    words = _by_columns(bits, thicken)
    if mask is not None:
        kept = _by_columns(packed(mask), thicken)
    elif thicken:
        kept = _by_columns(Bits.trimmed(np.full_like(bits.words, _ONES), bits.shape), complement=True)
    else:
        kept = np.zeros_like(words)
    _thin(words, kept, cycle, _UNTIL_STABLE if passes is None else min(passes, _UNTIL_STABLE))
    rows = np.moveaxis(_image_part(words, bits), 0, -1)
    flip = _ONES if thicken else np.uint64(0)
    result = Bits(np.bitwise_xor(rows, flip, order="C").reshape(bits.words.shape), bits.shape)
    return result if isinstance(image, Bits) else result.unpack()


def _by_columns(bits: Bits, complement: bool) -> np.ndarray:
    """Words indexed by (column, plane, row), so that a tile is contiguous, with a tile of padding all round."""
    *planes, rows, columns = bits.words.shape
    words = np.zeros((columns + 2, math.prod(planes), (-(-rows // _TILE_ROWS) + 2) * _TILE_ROWS), np.uint64)
    _image_part(words, bits)[:] = np.moveaxis(bits.words.reshape(words.shape[1], rows, columns), -1, 0)
    return np.invert(words, out=words) if complement else words


def _image_part(words: np.ndarray, bits: Bits) -> np.ndarray:
    return words[1:-1, :, _TILE_ROWS : _TILE_ROWS + bits.shape[-2]]


def _thin(words: np.ndarray, kept: np.ndarray, cycle: list[np.ndarray], passes: int) -> None:
    done = idle = 0
    saving = min(passes, _PASSES_AT_A_TIME) * (_SECONDS_PER_PASS + _SECONDS_PER_WORD * words.size)
    while not compile_policy.worth_compiling(
        "thinning.tile_queue", np.dtype(bool), saving=saving, pixels=64 * words.size
    ):
        started = time.perf_counter()
        for _ in range(_PASSES_AT_A_TIME):
            if done >= passes or idle == len(cycle):
                report_algorithm("packed passes")
                return
            check_cancelled()
            idle = 0 if _whole_pass(words, kept, cycle[done % len(cycle)]) else idle + 1
            done += 1
        saving = time.perf_counter() - started

    from .tile_queue import thin_tiles

    report_algorithm("boundary queue")
    cells = np.concatenate(cycle).ravel()
    bounds = np.cumsum([0, *map(len, cycle)])
    tiles = np.arange(words.size // _TILE_ROWS).reshape(*words.shape[:2], -1)[1:-1, :, 1:-1].flatten()
    wanted, cared = _ONES * (cells == 1), _ONES * (cells >= 0)
    arguments = words.ravel(), kept.ravel(), words[0].size, wanted, cared, bounds, tiles, done, passes
    # A winding line loses a pixel a pass, and patterns that never settle run for all the passes that were asked for.
    run_compiled(thin_tiles, *arguments, steps=words.size * min(passes, 64 * words.size))


def _whole_pass(words: np.ndarray, kept: np.ndarray, patterns: np.ndarray) -> bool:
    """Returns whether anything changed."""
    middle, rows = words[1:-1], words.shape[-1] - 2
    views = (middle << 1 | words[:-2] >> 63, middle, middle >> 1 | words[2:] << 63)
    new = middle[..., 1:-1].copy()
    for pattern in patterns:
        misses = np.zeros_like(new)
        for y, x in np.argwhere(pattern >= 0).tolist():
            seen = views[x][..., y : y + rows]
            misses |= ~seen if pattern[y, x] else seen
        new &= misses
    new |= kept[1:-1, :, 1:-1]
    changed = not np.array_equal(new, middle[..., 1:-1])
    middle[..., 1:-1] = new
    return changed
