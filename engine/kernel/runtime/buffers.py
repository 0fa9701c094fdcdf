"""Memory for results.

The C library soon hands a freed image back to the system, which clears every page before it is used again. That takes
longer than a small erosion. So a dropped result leaves its memory for the next: up to 32 MB for good, and a larger
block for a second.
"""

import threading
import weakref
from contextlib import suppress
from math import prod

import numpy as np

VECTOR_BYTES = 256
"""The size of the vectors in `simd`. An array that they run over needs this much spare room at its end."""

_SMALL_BYTES, _KEPT_BYTES = 2**18, 2**25
_LARGE_KEPT_SECONDS = 1.0

# No lock guards these, since a result may be dropped by the garbage collector at any point. Taking is an atomic pop.
_free: dict[int, np.ndarray] = {}
_large: dict[int, list[np.ndarray]] = {}
"""For each recent large result, the list to which its memory comes back."""


def empty(shape: tuple[int, ...], dtype: np.dtype) -> np.ndarray:
    """An uninitialised array, like that of `np.empty`, in memory that an earlier result may have left."""
    size = prod(shape) * dtype.itemsize
    if size < _SMALL_BYTES:
        return np.empty(shape, dtype)
    large = size > _KEPT_BYTES
    block = _take_large(size) if large else _take(size)
    if block is None:
        block = np.empty(size, np.uint8)
    # Views keep this array alive rather than the block, because a memory view stands between the two.
    lease = np.frombuffer(block.data, dtype)
    weakref.finalize(lease, _expiring_list().append if large else _keep, block).atexit = False
    return lease.reshape(shape)


def _take(size: int) -> np.ndarray | None:
    """The block of this size that was dropped last, and so is likeliest to be in the cache."""
    for key, block in reversed(_free.copy().items()):
        if len(block) == size and _free.pop(key, None) is block:
            return block
    return None


def _keep(block: np.ndarray) -> None:
    _free[id(block)] = block
    total = 0
    for key, kept in reversed(_free.copy().items()):
        if (total := total + len(kept)) > _KEPT_BYTES:
            _free.pop(key, None)


def _take_large(size: int) -> np.ndarray | None:
    """Lets all other large blocks go, so that they never add to a peak."""
    found = None
    for returned in _large.copy().values():
        with suppress(IndexError):
            if len(block := returned.pop()) == size:
                found = block
    return found


def _expiring_list() -> list[np.ndarray]:
    returned: list[np.ndarray] = []
    _large[id(returned)] = returned
    expiry = threading.Timer(_LARGE_KEPT_SECONDS, _large.pop, [id(returned), None])
    expiry.daemon = True
    try:
        expiry.start()
    except RuntimeError:  # the system has no thread to spare
        del _large[id(returned)]
    return returned


def release() -> None:
    """Let go of all kept memory."""
    _free.clear()
    _take_large(0)
