"""Memory for large results.

The C library reuses freed blocks only up to 32 MB. A larger one comes fresh from the system, which clears it first,
and that takes longer than a small erosion. So a large result that is soon dropped hands its memory to the next.
"""

import threading
import weakref
from contextlib import suppress
from math import prod

import numpy as np

_LARGE_BYTES = 2**25 - 2**12
_KEPT_SECONDS = 1.0
_returns: dict[int, list[np.ndarray]] = {}
"""For each recent result, the list to which its memory comes back."""


def empty(shape: tuple[int, ...], dtype: np.dtype) -> np.ndarray:
    """Like `np.empty`."""
    size = prod(shape) * dtype.itemsize
    if size < _LARGE_BYTES:
        return np.empty(shape, dtype)
    block = _reused(size)
    if block is None:
        block = np.empty(size, np.uint8)
    # Views keep this array alive rather than the block, because a memory view stands between the two.
    lease = np.frombuffer(block.data, dtype)
    returned: list[np.ndarray] = []
    expiry = threading.Timer(_KEPT_SECONDS, _returns.pop, [id(returned)])
    expiry.daemon = True
    _returns[id(returned)] = returned
    weakref.finalize(lease, returned.append, block).atexit = False
    try:
        expiry.start()
    except RuntimeError:  # the system has no thread to spare
        del _returns[id(returned)]
    return lease.reshape(shape)


def _reused(size: int) -> np.ndarray | None:
    """A returned block of this size. Those of other sizes are let go, so that they never add to a peak."""
    found = None
    for returned in list(_returns.values()):
        with suppress(IndexError):
            if len(block := returned.pop()) == size:
                found = block
    return found
