"""The compiled heart of thinning: a queue of the tiles on the boundary.

A pixel can match a pattern anew only after a neighbour has changed. Queue algorithms (L. Vincent, "Efficient
computation of various types of skeletons", SPIE Medical Imaging V, 1991) therefore keep a list of boundary pixels and
look up each one's neighbourhood in a table. This one queues tiles of 8 rows by 64 columns and matches a whole tile
with a few logical instructions. A tile leaves the queue once a full cycle of patterns has passed with no change in
it or at its rim, so the cost follows the length of the moving boundary and not the area of the image.
"""

import numpy as np

from ..runtime import lanes, simd
from ..runtime.compiling import inline, jit

_LAST_LANE = np.uint64(128)


@inline
def _misses(words: np.ndarray, start: int, column: int, wanted: np.ndarray, cared: np.ndarray, cell: int):  # noqa: ANN202
    """The pixels of a tile at which one row of a pattern fails. Returns a vector, which has no Python type."""
    one, rest = lanes.repeat(np.uint64(1)), lanes.repeat(np.uint64(63))
    middle = lanes.load(words, start)
    west = simd.either(lanes.shift_up(middle, one), lanes.shift_down(lanes.load(words, start - column), rest))
    east = simd.either(lanes.shift_down(middle, one), lanes.shift_up(lanes.load(words, start + column), rest))
    west = simd.both(lanes.unlike(west, lanes.repeat(wanted[cell])), lanes.repeat(cared[cell]))
    middle = simd.both(lanes.unlike(middle, lanes.repeat(wanted[cell + 1])), lanes.repeat(cared[cell + 1]))
    east = simd.both(lanes.unlike(east, lanes.repeat(wanted[cell + 2])), lanes.repeat(cared[cell + 2]))
    return simd.either(simd.either(west, middle), east)


@jit
def thin_tiles(
    words: np.ndarray,
    kept: np.ndarray,
    column: int,
    wanted: np.ndarray,
    cared: np.ndarray,
    bounds: np.ndarray,
    tiles: np.ndarray,
    first_pass: int,
    last_pass: int,
    stop: np.ndarray,
) -> None:
    """Run the passes in place on `words`, which hold the image column of words by column, `column` words apart.

    `wanted` and `cared` have nine words of all ones or zeros for each pattern, and step i of the cycle owns the
    patterns from `bounds[i]` up to `bounds[i + 1]`. Each pass sets the pixels of `kept`. Only `tiles` hold image.
    """
    words, wanted, cared = lanes.borrowed(words), lanes.borrowed(wanted), lanes.borrowed(cared)
    cycle, across = len(bounds) - 1, column // 8
    never = np.iinfo(np.int64).max
    # The last pass for which each tile is queued: negative off the queue, and `never` for padding, which stays off it.
    until = np.full(len(words) // 8, never)
    queue = np.empty(len(tiles), np.int64)
    for index in range(len(tiles)):
        queue[index] = tiles[index]
        until[tiles[index]] = first_pass + cycle - 1
    queued = len(tiles)
    changed, fresh = np.empty(len(tiles), np.int64), np.empty(8 * len(tiles), np.uint64)
    nothing, lowest, highest = lanes.repeat(np.uint64(0)), lanes.repeat(np.uint64(1)), lanes.repeat(np.uint64(2**63))
    for now in range(first_pass, last_pass):
        if queued == 0 or stop[0]:
            return
        count = staying = 0
        step = now % cycle
        for index in range(queued):
            tile = queue[index]
            start = tile * 8
            old = new = lanes.load(words, start)
            for cell in range(9 * bounds[step], 9 * bounds[step + 1], 9):
                misses = nothing
                for row in range(3):
                    misses = simd.either(misses, _misses(words, start + row - 1, column, wanted, cared, cell + 3 * row))
                new = simd.both(new, misses)
            new = simd.either(new, lanes.load(kept, start))
            # The pass is parallel, so changes wait until every tile has been read.
            simd.store(fresh, 8 * count, new)
            changed[count] = tile
            count += lanes.differing(new, old) != 0
            if until[tile] > now:
                queue[staying] = tile
                staying += 1
            else:
                until[tile] = -1
        queued = staying
        for index in range(count):
            tile = changed[index]
            new = lanes.load(fresh, 8 * index)
            change = lanes.unlike(new, lanes.load(words, tile * 8))
            simd.store(words, tile * 8, new)
            west = lanes.differing(simd.both(change, lowest), nothing)
            east = lanes.differing(simd.both(change, highest), nothing)
            for middle, rows in (
                (tile - across, west),
                (tile, lanes.differing(change, nothing)),
                (tile + across, east),
            ):
                if rows:
                    for neighbour in range(middle - np.int64(rows & np.uint64(1)), middle + 1 + (rows >= _LAST_LANE)):
                        if until[neighbour] < 0:
                            queue[queued] = neighbour
                            queued += 1
                        until[neighbour] = max(until[neighbour], now + cycle)
