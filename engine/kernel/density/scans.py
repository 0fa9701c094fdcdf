"""The compiled loops of `shells`, on flattened images with a margin."""

import numpy as np

from ..runtime.compiling import jit


@jit
def scan(depth: np.ndarray, rows: np.ndarray, width: int, steps: np.ndarray, direction: int, stop: np.ndarray) -> None:
    """Lower each pixel to one more than any that is a step away. All steps point against the scan's `direction`."""
    for start in rows:
        row = depth[start : start + width]
        for step in steps:
            if stop[0]:
                return
            if abs(step) >= width:
                other = depth[start + step : start + step + width]
                for x in range(width):
                    row[x] = min(row[x], np.int32(other[x] + 1))
        # Steps commute, so each one along the row can be run out on its own.
        for step in steps:
            if stop[0]:
                return
            if abs(step) < width:
                first = start if direction > 0 else start + width - 1
                if step == -direction:
                    least = 1
                    for x in range(width):
                        here = np.uint64(first + direction * x)
                        least = min(least, depth[here] - x)
                        depth[here] = least + x
                else:
                    for x in range(width):
                        here = first + direction * x
                        depth[np.uint64(here)] = min(depth[np.uint64(here)], depth[np.uint64(here + step)] + 1)


@jit
def spread(free: np.ndarray, shells: np.ndarray, depths: np.ndarray, steps: np.ndarray, stop: np.ndarray) -> None:
    """Clear the `free` pixels that the shells cover. Shells come densest first, and join the front at their level."""
    queue = np.empty(len(free), np.int64)
    head = tail = joined = level = 0
    while (joined < len(shells) or head < tail) and not stop[0]:
        if head == tail:
            level = depths[joined]
        while joined < len(shells) and depths[joined] == level:
            if free[shells[joined]]:
                free[shells[joined]] = 0
                queue[tail] = shells[joined]
                tail += 1
            joined += 1
        if level == 1:
            return
        front_end = tail
        while head < front_end and not stop[0]:
            for step in steps:
                neighbour = np.uint64(queue[head] + step)
                if free[neighbour]:
                    free[neighbour] = 0
                    queue[tail] = neighbour
                    tail += 1
            head += 1
        level -= 1


@jit
def count_covered(
    reach: np.ndarray, shells: np.ndarray, depths: np.ndarray, steps: np.ndarray, gains: np.ndarray, stop: np.ndarray
) -> None:
    """Count in `gains[d]` the pixels whose densest covering shell has density d. Shells come densest first.

    `reach` starts at 0, and keeps for each pixel the most density that any shell had left on arriving there.
    """
    queue = np.empty(len(reach), np.int64)
    joined = 0
    while joined < len(shells) and not stop[0]:
        level = depths[joined]
        head = tail = 0
        while joined < len(shells) and depths[joined] == level:
            if reach[shells[joined]] == 0:
                gains[level] += 1
            reach[shells[joined]] = level
            queue[tail] = shells[joined]
            tail += 1
            joined += 1
        while head < tail and not stop[0]:
            left = reach[queue[head]] - 1
            for step in steps:
                neighbour = queue[head] + step
                if reach[neighbour] < left:
                    if reach[neighbour] == 0:
                        gains[level] += 1
                    reach[neighbour] = left
                    queue[tail] = neighbour
                    tail += 1
            head += 1
