"""The compiled loop of `grey_residues`: an erosion, its dilation and the pixels that they lower, in one pass."""

import numpy as np

from ..runtime import searching, simd
from ..runtime.compiling import jit

_ONE = np.uint64(1)


@jit
def erode_and_open(
    image: np.ndarray, steps: np.ndarray, margin: int, eroded: np.ndarray, opened: np.ndarray, places: np.ndarray
) -> int:
    """Fill `eroded` and `opened`, and list where the opening is below the image, as far as `places` has room.

    The arrays are flat and unsigned. The image has `margin` zeros at each end, and at least a vector between them.
    Returns how many places it has listed.
    """
    lanes, end, count, ahead = simd.lanes(image), len(image) - margin, 0, margin
    eroded[:margin] = eroded[end:] = opened[:margin] = opened[end:] = 0
    zero, one = simd.splat(image, 0), simd.splat(image, 1)
    flags = np.empty(lanes, image.dtype)
    flag_bytes = flags.view(np.uint8)
    for start in range(margin, end, lanes):
        # The erosion keeps just ahead of the dilation, so what that reads is still in the cache.
        while ahead < min(start + margin + lanes, end):
            at = min(ahead, end - lanes)
            least = simd.load(image, at)
            for step in steps:
                least = simd.minimum(least, simd.load(image, at + step))
            simd.store(eroded, at, least)
            ahead += lanes
        at, most = min(start, end - lanes), zero
        for step in steps:
            most = simd.maximum(most, simd.load(eroded, at - step))
        simd.store(opened, at, most)
        if count + lanes > len(places):
            count = len(places)
            continue
        simd.store(flags, 0, simd.where_at_least(most, simd.load(image, at), zero, one))
        for byte in range(0, len(flag_bytes), 64):
            word = simd.pack_word(flag_bytes, byte)
            while word:
                places[count] = at + (byte + searching.lowest_one(word)) // image.itemsize
                word &= word - _ONE
                count += 1
    return count
