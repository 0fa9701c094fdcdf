"""The compiled heart of reconstruction: raster sweeps and then a queue, on blocks of pixels.

Vincent's hybrid algorithm ("Morphological grayscale reconstruction in image analysis", IEEE Transactions on Image
Processing 2(2), 1993) raises one pixel at a time. Here the unit is a block of the flattened image: a 64-byte vector
of grey pixels, or a word of binary ones. A visit raises the whole block from its neighbours, floods it sideways in
doubling steps, and marks as pending only the blocks that the changed pixels reach. Sweeps in both directions run
while many blocks are pending, and a queue takes those that remain. The queue serves the highest values first, so that
a winding path is not flooded anew by each higher value behind it.

A visit costs one load for each member of the element. An ordinary image needs a few visits to each block.
"""

from functools import partial
from itertools import pairwise

import numpy as np

from ..runtime import lanes, simd
from ..runtime.compiling import inline, jit
from ..runtime.pixel_loops import run_compiled
from ..runtime.threads import run_all, thread_count
from .block_heap import empty_heap, offer, take

_BLOCKS_PER_THREAD = 4096
# A path that winds to and fro between two bands needs a round for each crossing, so one thread finishes the job.
_PARALLEL_ROUNDS = 6
# Reading every block's flag costs about as much as visiting one block in this many.
_SWEEP_WHILE_ONE_IN = 64
_MOST_SWEEPS = 16
_FIRST = np.uint64(2**64 - 1)


def propagate(values: np.ndarray, limit: np.ndarray, steps: np.ndarray, margin: int, packed: bool) -> None:
    """Raise `values` in place until pixel p + step is at least min(pixel p, limit at p + step), for every step.

    Both arrays are flat, unsigned, and 0 for `margin` blocks at each end, which must exceed the longest step by a
    block. If `packed`, they hold 64 pixels a word.
    """
    width = 64 if packed else lanes.BLOCK_BYTES // values.itemsize
    blocks = len(values) if packed else len(values) // width
    reached, senders = _reach(steps, width)
    # Numba drops the branch that an argument of None rules out.
    settings = (-steps, packed or None, bool(1 in steps), bool(-1 in steps), reached, senders)
    # A visit reads a block for each step, and a winding image needs many visits to each block.
    settle = partial(run_compiled, _settle, steps=blocks * len(steps) * _MOST_SWEEPS)
    pending = np.ones(blocks, np.uint8)
    for round_ in range(_PARALLEL_ROUNDS + 1):
        bands = max(1, min(thread_count(), blocks // _BLOCKS_PER_THREAD)) if round_ < _PARALLEL_ROUNDS else 1
        cuts = list(pairwise(np.linspace(margin, blocks - margin, bands + 1).astype(int).tolist()))
        # A band reads its neighbours' pixels while they rise. An old value is still a true lower bound, and the
        # neighbour flags the block in its own table, so that the next round sees the new one.
        tables = np.zeros((bands, blocks), np.uint8)
        for table, (first, last) in zip(tables, cuts, strict=True):
            table[first:last] = pending[first:last]
        run_all(
            [
                partial(settle, values, limit, table, *cut, empty_heap(cut[1] - cut[0]), *settings)
                for table, cut in zip(tables, cuts, strict=True)
            ]
        )
        pending = tables.max(axis=0)
        if not pending[margin:-margin].any():
            return


def _reach(steps: np.ndarray, width: int) -> tuple[np.ndarray, np.ndarray]:
    """The blocks that a block can raise, relative to it, and for each a mask of the pixels that reach it."""
    everyone = (1 << width) - 1
    senders: dict[int, int] = {}
    for step in steps.tolist():
        block, rest = divmod(step, width)
        for target, mask in ((block, everyone >> rest), (block + 1, everyone ^ everyone >> rest)):
            # Steps of one pixel inside the block are finished by the flood.
            if mask and (target or abs(step) != 1):
                senders[target] = senders.get(target, 0) | mask
    return np.array(list(senders), np.int64), np.array(list(senders.values()), np.uint64)


@inline
def _raise_vector(
    values: np.ndarray, limit: np.ndarray, block: int, sources: np.ndarray, right: bool, left: bool
) -> tuple[np.uint64, np.uint64]:
    """Returns a mask of the pixels that rose, and the highest of their values."""
    level = np.uint64(0)
    start = block * (lanes.BLOCK_BYTES // values.itemsize)
    old, ceiling = lanes.load(values, start), lanes.load(limit, start)
    new = old
    for index in range(len(sources)):
        new = simd.maximum(new, lanes.load(values, start + sources[index]))
    new = simd.minimum(new, ceiling)
    if lanes.differing(new, old):
        if right:
            new = lanes.flood_right(new, ceiling)
        if left:
            new = lanes.flood_left(new, ceiling)
        simd.store(values, start, new)
        level = lanes.highest_change(new, old)
    return lanes.differing(new, old), level


@inline
def _raise_word(
    values: np.ndarray, limit: np.ndarray, block: int, sources: np.ndarray, right: bool, left: bool
) -> np.uint64:
    """Returns a mask of the pixels that rose."""
    old, ceiling = np.uint64(values[block]), np.uint64(limit[block])
    new = old
    if old != ceiling:
        for index in range(len(sources)):
            low, shift = np.uint64(block + (sources[index] >> 6)), np.uint64(sources[index] & 63)
            new |= values[low] >> shift
            new |= values[low + np.uint64(1)] << np.uint64(1) << (np.uint64(63) - shift)
        new &= ceiling
        if new != old:
            if right:
                new |= ceiling & ~(ceiling + new)  # the carry runs to the end of each seeded run
            if left:
                for power in range(6):
                    new |= ceiling & (new >> np.uint64(1 << power))
                    ceiling &= ceiling >> np.uint64(1 << power)
            values[block] = new
    return new ^ old


@jit
def _settle(
    values: np.ndarray,
    limit: np.ndarray,
    pending: np.ndarray,
    first: int,
    last: int,
    heap: tuple[np.ndarray, np.ndarray, np.ndarray],
    sources: np.ndarray,
    packed: bool | None,
    right: bool,
    left: bool,
    reached: np.ndarray,
    senders: np.ndarray,
    stop: np.ndarray,
) -> None:
    """Visit the pending blocks from `first` to `last` until none is left. Blocks beyond are flagged, not visited."""
    values, limit, sources = lanes.borrowed(values), lanes.borrowed(limit), lanes.borrowed(sources)
    keys, blocks, slots = lanes.borrowed(heap[0]), lanes.borrowed(heap[1]), lanes.borrowed(heap[2])
    count = last - first
    waiting = visits = sweeps = 0
    position, direction = first, 1  # direction is 0 once the queue has taken over
    while not stop[0]:
        if direction:
            while first <= position < last and not pending[np.uint64(position)]:
                position += direction
            if not first <= position < last:
                direction = -direction
                position += direction
                sweeps += 1
                if visits * _SWEEP_WHILE_ONE_IN < count or sweeps == _MOST_SWEEPS:
                    direction = 0
                    for block in range(first, last):
                        if pending[block]:
                            waiting += 1
                            keys[waiting], blocks[waiting], slots[block - first] = _FIRST, block - first, waiting
                visits = 0
                continue
            block = position
            position += direction
            visits += 1
        elif waiting:
            block = first + take(keys, blocks, slots, waiting)
            waiting -= 1
        else:
            return
        pending[block] = 0
        if packed is None:
            risen, level = _raise_vector(values, limit, block, sources, right, left)
        else:
            risen, level = _raise_word(values, limit, block, sources, right, left), _FIRST
        if risen:
            for index in range(len(reached)):
                neighbour, touched = block + reached[index], (risen & senders[index]) != 0
                pending[np.uint64(neighbour)] |= touched
                if not direction and touched and first <= neighbour < last:
                    waiting = offer(keys, blocks, slots, waiting, neighbour - first, level)
