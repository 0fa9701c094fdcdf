"""The compiled sweep. `tiling.Program` describes the instructions; all images and scratch memory arrive flat.

An unsigned index spares the hot loops Numba's test for a negative one.
"""

from typing import Any

import numpy as np

from ...pixels.packing import pack_part, unpack_part
from ...runtime import simd
from ...runtime.compiling import inline, jit


@inline
def _extreme(scratch: np.ndarray, at: int, terms: np.ndarray, first: int, last: int, maximum: bool) -> Any:
    value = simd.load(scratch, at + terms[first])
    if maximum:
        for k in range(first + 1, last):
            value = simd.maximum(value, simd.load(scratch, at + terms[np.uint64(k)]))
    else:
        for k in range(first + 1, last):
            value = simd.minimum(value, simd.load(scratch, at + terms[np.uint64(k)]))
    return value


@inline
def _extreme_bits(scratch: np.ndarray, at: int, terms: np.ndarray, first: int, last: int, maximum: bool) -> Any:
    """Terms count bits. It starts with the last, the result so far, and leaves once no term can change a bit."""
    value = low = high = simd.splat(scratch, 0 if maximum else -1)
    held = -1
    for k in range(last - 1, first - 1, -1):
        word, bit = terms[np.uint64(k)] >> 6, terms[np.uint64(k)] & 63
        if word != held and bit:
            low, high, held = simd.load(scratch, at + word), simd.load(scratch, at + word + 1), word
        seen = simd.funnel(low, high, bit) if word == held else simd.load(scratch, at + word)
        value = simd.either(value, seen) if maximum else simd.both(value, seen)
        if (last - k) % 16 == 5 and simd.all_are(value, -1 if maximum else 0):
            break
    return value


@inline
def _fill(scratch: np.ndarray, start: int, stop: int, value: Any) -> None:
    """Runs on past `stop`, into cells that are written later."""
    if 0 < stop - start <= 2:
        scratch[np.uint64(start)] = scratch[np.uint64(start + 1)] = value
    else:
        while start < stop:
            simd.store(scratch, start, simd.splat(scratch, value))
            start += simd.lanes(scratch)


@jit
def sweep(
    source: np.ndarray,
    source_bytes: np.ndarray | None,
    target: np.ndarray,
    target_bytes: np.ndarray | None,
    scratch: np.ndarray,
    geometry: np.ndarray,
    instructions: np.ndarray,
    groups: np.ndarray,
    terms: np.ndarray,
    ends: np.ndarray,
    steps: np.ndarray | None,
    tail: np.ndarray | None,
    maximum: bool,
    tickets: np.ndarray,
    quota: int,
    stop: np.ndarray,
) -> bool:
    """Do up to `quota` tiles, and return whether none is left.

    `ends` holds the value outside the image and the neutral value. A non-flat window has the `steps` of its groups; a
    packed image has `tail`, the mask of a row's last word. Its `source_bytes` and `target_bytes`, unless empty, hold
    a pixel a byte and stand in for the words. Numba compiles away the branches for whichever is None.
    """
    depth, height, width = geometry[0, 0], geometry[0, 1], geometry[0, 2]
    down, across = geometry[4, 1], geometry[4, 2]
    rows, pitch = geometry[5, 1], geometry[5, 2]
    outside, neutral = ends[0], ends[1]
    for _ in range(quota):
        ticket = simd.take_ticket(tickets)
        if ticket >= geometry[4, 0] * down * across:
            return True
        z = ticket // (down * across) * geometry[3, 0]
        y = ticket // across % down * geometry[3, 1]
        x = ticket % across * geometry[3, 2]
        nz, ny, nx = min(geometry[3, 0], depth - z), min(geometry[3, 1], height - y), min(geometry[3, 2], width - x)

        left, span = x + geometry[1, 2], nx + geometry[2, 2]
        before, inside = max(0, -left), min(left + span, width) - max(left, 0)
        for k in range(nz + geometry[2, 0]):
            for j in range(ny + geometry[2, 1]):
                at, plane, row = (k * rows + j) * pitch, z + geometry[1, 0] + k, y + geometry[1, 1] + j
                filled = at
                if inside > 0 and 0 <= plane < depth and 0 <= row < height:
                    _fill(scratch, at, at + before, outside)
                    line = plane * height + row
                    if source_bytes is not None and len(source_bytes):
                        columns = len(source_bytes) // (depth * height)
                        pack_part(source_bytes, line, columns, left + before, inside, scratch, at + before)
                    else:
                        simd.copy(scratch, at + before, source, line * width + left + before, inside)
                    filled = at + before + inside
                    if tail is not None and left + span >= width:
                        scratch[filled - 1] |= outside & ~tail[0]
                _fill(scratch, filled, at + span, outside)

        length, lanes = ((nz - 1) * rows + ny - 1) * pitch + nx, simd.lanes(scratch)
        # The last instruction writes rows straight to the target, unless whole vectors fit them too badly.
        straight = len(target) > 0 and nx >= lanes and 4 * ((nx + lanes - 1) // lanes * lanes) <= 5 * pitch
        for n in range(len(instructions)):
            if stop[0]:
                return True
            into, at, end = instructions[n, 0], instructions[n, 1], length + instructions[n, 2]
            group, last_group = instructions[n, 3], instructions[n, 4]
            first, last = groups[group], groups[group + 1]
            by_rows = straight and n == len(instructions) - 1
            for r in range(nz * ny if by_rows else 1):
                if by_rows:
                    at = (r // ny * rows + r % ny) * pitch
                    into, end = ((z + r // ny) * height + y + r % ny) * width + x - at, at + nx
                while at < end:
                    if by_rows:
                        at = min(at, end - lanes)
                    if tail is not None:
                        value = _extreme_bits(scratch, at, terms, first, last, maximum)
                    elif steps is not None:
                        value = simd.splat(scratch, neutral)
                        for g in range(group, last_group):
                            level = _extreme(scratch, at, terms, groups[g], groups[g + 1], maximum)
                            level = simd.moved(level, steps[g, 0], steps[g, 1], steps[g, 2], neutral)
                            value = simd.maximum(value, level) if maximum else simd.minimum(value, level)
                    else:
                        value = _extreme(scratch, at, terms, first, last, maximum)
                    if by_rows:
                        simd.store(target, into + at, value)
                    else:
                        simd.store(scratch, into + at, value)
                    at += lanes

        for k in range(nz):
            for j in range(ny):
                at, line = (k * rows + j) * pitch, (z + k) * height + y + j
                if target_bytes is not None and len(target_bytes):
                    unpack_part(scratch, at, target_bytes, line, len(target_bytes) // (depth * height), x, nx)
                    continue
                if not straight:
                    simd.copy(target, line * width + x, scratch, at, nx)
                if tail is not None and x + nx == width:
                    target[(line + 1) * width - 1] &= tail[0]
    return False
