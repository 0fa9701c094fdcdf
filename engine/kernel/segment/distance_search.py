"""The compiled loops of `euclidean`: a search outwards from a whole vector of pixels at once.

Along the first axis, two scans count the steps to the nearest source. Along each later axis, a pixel's squared
distance is the least of square[x ± k] + weight·k², and no k can help once weight·k² alone is greater (Saito and
Toriwaki, 1994). That costs a step for each pixel of distance, but a step serves 32 pixels. A line on which the search
goes far is handed to the lower envelope, so the time stays linear.

The steps are kept in the result's own memory, and the later axes are done one slice at a time: a row of a 2-D image,
or a plane of a volume. So the only other memory is a few slices for each thread.
"""

import math

import numpy as np

from ..runtime import searching, simd
from ..runtime.buffers import VECTOR_BYTES
from ..runtime.compiling import inline, jit
from .envelope import lower_envelope

_LANES = VECTOR_BYTES // 8
_FAR = 2**30  # this many steps, or more, stand for no source at all
_STEPS_PER_VECTOR, _SPARE_STEPS = 40, 400  # about what the envelope costs

_lower_envelope = jit(lower_envelope)


@jit
def count_steps(others: np.ndarray, steps: np.ndarray, first: int, last: int) -> None:
    """For a range of columns, the signed steps along the first axis to the nearest 0; of two, the earlier."""
    side, columns = len(others), np.uint64(last - first)
    ahead = np.full(columns, -_FAR, np.int32)
    for z in range(side):
        pixels, row = others[z, first:last], steps[z, first:last]
        for x in range(columns):
            ahead[x] = np.int32(ahead[x] - 1) if pixels[x] else np.int32(0)
        for x in range(columns):
            row[x] = ahead[x]
    ahead[:] = _FAR
    for z in range(side - 1, -1, -1):
        row = steps[z, first:last]
        for x in range(columns):
            back = row[x]
            on = np.int32(ahead[x] + 1) if back else np.int32(0)
            ahead[x] = on
            row[x] = on if on < np.int32(-back) else back


@jit
def _search(
    source: np.ndarray,
    target: np.ndarray,
    shifts: np.ndarray,
    caps: np.ndarray,
    first: int,
    stride: int,
    side: int,
    weight: float,
    bound: float,
) -> bool:
    """Transform a row, or with a greater stride a vector of columns. Returns False if it gave up.

    `caps` is 0 where a cell is no pixel, and infinite elsewhere. `shifts`, unless empty, gets the step to the winner.
    """
    along_row = stride == 1
    budget = _SPARE_STEPS
    for place in range(0, side, _LANES if along_row else 1):
        at = first + place * stride
        # Beyond these limits the last vector is read again, at a cost that cannot win. A row has blank margins.
        before, after = (place + _LANES, side - place) if along_row else (place, side - 1 - place)
        best = simd.minimum(simd.load(source, at), simd.load(caps, place if along_row else 0))
        budget += _STEPS_PER_VECTOR
        farthest = max(before, after)
        shift, k = simd.splat(source, 0.0), 1
        while k <= farthest:
            cost = weight * (k * k)
            if cost > bound or not searching.any_at_least(best, cost):
                break
            if k > budget:
                return False
            costs = simd.splat(source, cost)
            earlier = simd.load(source, at - min(k, before) * stride)
            later = simd.load(source, at + min(k, after) * stride)
            if len(shifts):
                # The earlier pixel wins a tie, as it does in the envelope.
                earlier, later = simd.add(earlier, costs), simd.add(later, costs)
                shift = simd.where_at_least(later, best, shift, simd.splat(source, k))
                best = simd.minimum(best, later)
                shift = simd.where_at_least(best, earlier, simd.splat(source, -k), shift)
                best = simd.minimum(best, earlier)
            else:
                best = simd.minimum(best, simd.add(simd.minimum(earlier, later), costs))
            k += 1
        budget -= k
        simd.store(target, at, best)
        if len(shifts):
            simd.store(shifts, at, shift)
    return True


@jit
def _envelope(
    source: np.ndarray,
    target: np.ndarray,
    shifts: np.ndarray,
    scratch: tuple[np.ndarray, np.ndarray, np.ndarray],
    first: int,
    stride: int,
    side: int,
    weight: float,
) -> None:
    """What `_search` gives, for one row or column."""
    heights, starts, apexes = scratch
    count = _lower_envelope(source, first, stride, side, weight, heights, starts, apexes)
    if count == 0:
        heights[0], apexes[0] = math.inf, 0
    k = 0
    for x in range(side):
        while k + 1 < count and starts[k + 1] < x:
            k += 1
        at, shift = np.uint64(first + x * stride), apexes[k] - x
        target[at] = heights[k] + weight * (shift * shift)
        if len(shifts):
            shifts[at] = shift


@inline
def _pitch(width: int) -> int:
    """The cells from one row of a slice to the next: whole vectors and a margin, but no power of two."""
    return (width + _LANES - 1) // _LANES * _LANES + _LANES + 8


@jit
def finish_slices(
    steps: np.ndarray,
    values: np.ndarray,
    weights: np.ndarray,
    bound: float,
    may_search: bool,
    first: int,
    last: int,
    stop: np.ndarray,
) -> None:
    """Turn a range of slices of `count_steps` into float32 distances, in place.

    If `values` is not empty they turn into the value at the nearest source instead, or into 0 if its squared distance
    is over `bound`. Both arrays have three axes; in a 2-D image the middle one has length 1.
    """
    _, height, width = steps.shape
    pitch, longest = _pitch(width), max(height, width)
    cells = height * pitch + _LANES
    tracked = cells if values.size else 0
    squares, between, done = np.full(cells, math.inf), np.full(cells, math.inf), np.empty(pitch + _LANES)
    down, across = np.zeros(tracked), np.zeros(min(tracked, pitch + _LANES))
    deep = np.empty((height if values.size else 0, width), np.int32)
    caps = np.zeros(pitch)
    caps[:width] = math.inf
    scratch = np.empty(longest), np.empty(longest), np.empty(longest, np.int64)
    columns, one = np.uint64(width), np.int64(1)
    for z in range(first, last):
        if stop[0]:
            return
        for y in range(height):
            row, line, weight = steps[z, y], squares[_LANES + y * pitch :], weights[0]
            for x in range(columns):
                count = np.float64(row[x])
                line[x] = weight * (count * count) if abs(count) < _FAR else math.inf
        if values.size:
            simd.copy(deep, 0, steps, z * height * width, height * width)

        for left in range(0, width if height > 1 else 0, _LANES):
            at = _LANES + left
            if not (may_search and _search(squares, between, down, caps[left:], at, pitch, height, weights[1], bound)):
                for x in range(min(_LANES, width - left)):
                    _envelope(squares, between, down, scratch, at + x, pitch, height, weights[1])

        for y in range(height):
            line = (between if height > 1 else squares)[y * pitch :]
            line[_LANES + width : _LANES + pitch] = math.inf  # the search has left zeros in the margin
            start = np.int64(_LANES)
            if not (may_search and _search(line, done, across, caps, start, one, width, weights[2], bound)):
                _envelope(line, done, across, scratch, start, one, width, weights[2])
            row, found = steps[z, y], done[_LANES:]
            if values.size == 0:
                distances = row.view(np.float32)
                for x in range(columns):
                    distances[x] = math.sqrt(found[x])
                continue
            for x in range(columns):
                value = 0
                if found[x] <= bound:
                    column = np.uint64(np.int64(x) + np.int64(across[np.uint64(_LANES) + x]))
                    level = np.uint64(y + np.int64(down[np.uint64(_LANES + y * pitch) + column]))
                    value = values[np.uint64(z + deep[level, column]), level, column]
                row[x] = value
