"""The sweep in NumPy: a few times slower than `compiled`, but it needs no compiler."""

from functools import partial
from math import prod

import numpy as np

from ...elements.window import cut_out, triple
from ...runtime.cancellation import check_cancelled
from ..heights import moved
from .tiling import Tiling


def sweep_tile(
    source: np.ndarray,
    target: np.ndarray,
    scratch: np.ndarray,
    tiling: Tiling,
    ticket: int,
    outside: np.generic,
    tail: np.ndarray | None,
    maximum: bool,
) -> None:
    """Compute one tile. `scratch` has room for a spare table after the tiling's own cells."""
    layout, program = tiling.layout, tiling.program
    corner = np.multiply(np.unravel_index(ticket, tiling.counts), tiling.tile)
    box = triple(np.minimum(tiling.tile, layout.shape - corner))
    table = scratch[: prod(tiling.padded)].reshape(tiling.padded)
    window_corner = triple(corner + layout.low)
    cut_out(source, window_corner, table, outside)
    if tail is not None and 0 <= (last := layout.shape[2] - 1 - window_corner[2]) < tiling.pitch:
        table[..., last] |= outside & ~tail[0]

    least, greatest = (np.minimum, np.maximum) if tail is None else (np.bitwise_and, np.bitwise_or)
    combine = greatest if maximum else least
    length, groups = tiling.flat_length(box), program.groups
    for into, start, extra, first, last in program.instructions.tolist():
        check_cancelled()
        count = length + extra - start
        read = partial(_values if tail is None else _bits, scratch[start:], count)
        spare = scratch[tiling.scratch_cells :][:count]
        total = None
        for group in range(first, last):
            value, *others = program.terms[groups[group] : groups[group + 1]].tolist()
            value = read(value)
            for term in others:
                value = combine(value, read(term), out=spare)
            if last - first > 1 or program.heights[group]:
                value = moved(value, program.heights[group], maximum)
            total = value if total is None else combine(total, value, out=total)
        scratch[into + start :][:count] = total

    place = tuple(slice(start, start + side) for start, side in zip(corner, box, strict=True))
    target[place] = table[: box[0], : box[1], : box[2]]
    if tail is not None and place[2].stop == layout.shape[2]:
        target[*place[:2], -1] &= tail[0]


def _values(scratch: np.ndarray, count: int, term: int) -> np.ndarray:
    return scratch[term : term + count]


def _bits(scratch: np.ndarray, count: int, term: int) -> np.ndarray:
    word, bit = divmod(term, 64)
    if not bit:
        return scratch[word : word + count]
    shifted = scratch[word : word + count] >> bit
    shifted |= scratch[word + 1 : word + 1 + count] << (64 - bit)
    return shifted
