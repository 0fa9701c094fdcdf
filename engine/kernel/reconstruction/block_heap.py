"""A binary max-heap of blocks for compiled loops, in which a waiting block's key can be raised.

`keys` and `blocks` hold the heap from index 1, and `keys[0]` is the greatest key there is. `slots` gives each block's
index, or 0 if it is not waiting.
"""

import numpy as np

from ..runtime.compiling import inline


def empty_heap(count: int) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """The keys, blocks and slots for `count` blocks."""
    keys = np.empty(count + 1, np.uint64)
    keys[0] = 2**64 - 1
    return keys, np.empty(count + 1, np.int64), np.zeros(count, np.int64)


@inline
def offer(keys: np.ndarray, blocks: np.ndarray, slots: np.ndarray, size: int, block: int, key: np.uint64) -> int:
    """Add the block, or raise its key to at least `key`. Returns the new size."""
    slot = slots[block]
    if slot == 0 or keys[slot] < key:
        if slot == 0:
            size += 1
            slot = size
        while keys[slot >> 1] < key:
            keys[slot], blocks[slot] = keys[slot >> 1], blocks[slot >> 1]
            slots[blocks[slot]] = slot
            slot >>= 1
        keys[slot], blocks[slot], slots[block] = key, block, slot
    return size


@inline
def take(keys: np.ndarray, blocks: np.ndarray, slots: np.ndarray, size: int) -> int:
    """Remove and return a block of the greatest key. The size is then one less."""
    top, key, block, slot = blocks[1], keys[size], blocks[size], 1
    while 2 * slot < size:
        child = 2 * slot + (keys[2 * slot + 1] > keys[2 * slot])
        if keys[child] <= key:
            break
        keys[slot], blocks[slot] = keys[child], blocks[child]
        slots[blocks[slot]] = slot
        slot = child
    keys[slot], blocks[slot], slots[block] = key, block, slot
    slots[top] = 0
    return top
