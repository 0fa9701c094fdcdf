"""A rank filter that finds its result one bit at a time, a vector of pixels at once.

From the top bit down, set the bit and count the values under the window that are still as large: if there are `rank`
of them, the bit stays. No branch depends on the image.

Costs one comparison for each member and bit, so it suits small windows and narrow pixels.

P.-E. Danielsson, "Getting the median faster", Computer Graphics and Image Processing 17(1), 1981.
"""

import numpy as np

from ..runtime import simd
from ..runtime.compiling import jit


@jit
def select(keys: np.ndarray, count: int, terms: np.ndarray, rank: int, bits: int) -> None:
    """keys[i] becomes the rank-th largest of keys[i + term], for i < count. It reads only ahead of where it writes."""
    zero, one, enough = simd.splat(keys, 0), simd.splat(keys, 1), simd.splat(keys, rank)
    for at in range(0, count, simd.lanes(keys)):
        found = zero
        for bit in range(bits - 1, -1, -1):
            trial = simd.either(found, simd.splat(keys, 1 << bit))
            larger = zero
            for k in range(len(terms)):
                larger = simd.where_at_least(simd.load(keys, at + terms[k]), trial, simd.add(larger, one), larger)
            found = simd.where_at_least(larger, enough, trial, found)
        simd.store(keys, at, found)
