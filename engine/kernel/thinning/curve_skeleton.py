"""Curve skeletons of planes and volumes, by peeling one side at a time.

A pass looks from one of the six sides, and deletes the visible voxels that are simple (Bertrand and Malandain, 1994)
and do not end a line. Each must have a voxel behind it that stays, so a pass never eats its way along a ribbon.

Rows are packed 56 voxels to a word. Where the surface is a height field, a voxel is simple whatever happens to its
neighbours, and a few word operations delete all such voxels at once. The others are tested before the pass and again
as they go, as in Lee, Kashyap and Chu (1994). A block of rows is looked at only if something near it has changed.

The rim of a slanted sheet can be seen from several sides, and if each took a layer, notches would run ahead and leave
a comb of false branches. So a voxel that was needed stays for the rest of its round, and a stub that is too short to
be a line is drawn in at once.
"""

from collections.abc import Sequence
from functools import partial
from itertools import product

import numpy as np

from ..runtime.pixel_loops import Cells, run

# Bits 1 to 56 of a word are its own voxels. Bits 0 and 57 are copies from the words before and after it in the row.
_WIDTH = 56
_OWN = (2**_WIDTH - 1) << 1
# A block has a pending bit for each side that has yet to look at it, and one that says that voxels near it have gone.
_ALL_SIDES, _STIRRED = 63, 64
_SHORTEST_LINE = {2: 2, 3: 3}  # in voxels, by the number of dimensions
_BLOCK_WORDS = 256
_UNSIGNED = 2**62 - 1  # an index masked by it is known not to be negative, which spares a test

# A 3×3×3 neighbourhood is a code of 27 bits in raster order.
_OFFSETS = np.array(list(product((-1, 0, 1), repeat=3)))


def _code_of(chosen: np.ndarray) -> int:
    return sum(1 << int(bit) for bit in np.flatnonzero(chosen))


_AROUND = _code_of(np.count_nonzero(_OFFSETS, axis=1) > 0)
_FACES = _code_of(np.count_nonzero(_OFFSETS, axis=1) == 1)
_FACES_AND_EDGES = _FACES | _code_of(np.count_nonzero(_OFFSETS, axis=1) == 2)
_NOT_FIRST_ROW, _NOT_FIRST_COLUMN = _code_of(_OFFSETS[:, 1] > -1), _code_of(_OFFSETS[:, 2] > -1)
_NOT_LAST_ROW, _NOT_LAST_COLUMN = _code_of(_OFFSETS[:, 1] < 1), _code_of(_OFFSETS[:, 2] < 1)

# The powers of two leave different remainders by 67, which tells the place of a single bit.
_BIT_PLACES = np.zeros(67, np.int64)
_BIT_PLACES[[2**place % 67 for place in range(64)]] = np.arange(64)
_REMEMBERED, _SCATTER = 2**15, 2654435761  # the size of the hash table of codes already judged, and its multiplier


def skeletonize(image: np.ndarray, spacing: Sequence[float], removable: np.ndarray | None = None) -> np.ndarray:
    """Thin a `bool` image to lines, keeping its 8- or 26-connected topology. Only `removable` pixels may go.

    An axis with a longer step is peeled less often, so that all sides recede at one true speed.
    """
    volume = image.reshape((1,) * (3 - image.ndim) + image.shape)
    packed = _pack(volume)
    words = packed.ravel()
    free = (words if removable is None else _pack(removable.reshape(volume.shape)).ravel()) & _OWN
    strides = packed.shape[1] * packed.shape[2], packed.shape[2]
    block_size = -(-_BLOCK_WORDS // strides[1]) * strides[1]
    pending = np.full(len(words) // block_size + 1, _ALL_SIDES, np.uint8)
    settled, gone, doubtful, sure = np.zeros((4, len(words)), np.int64)
    shared = settled, gone, pending, np.empty(4 * block_size, np.int64), *strides
    lists = np.empty(len(pending), np.int64), np.zeros(len(pending), bool), np.empty(len(words), np.int64)
    tables = np.zeros(_REMEMBERED, np.int32), _BIT_PLACES
    shortest = _SHORTEST_LINE[image.ndim] if removable is None else 1
    peel = partial(run, _peel, words, free, doubtful, sure, *shared, *lists, *tables, shortest, compile_seconds=5)
    views = [_view_from(side, strides) for side in range(6)]

    # Rounded, so that the order of the passes is the same in every unit.
    steps = {axis: round(step / min(spacing), 6) for axis, step in enumerate(spacing, 3 - image.ndim)}
    depths = {axis: step / 2 for axis, step in steps.items()}
    in_use = _STIRRED + sum(3 << 2 * axis for axis in steps)
    reached = 0
    while np.bitwise_or.reduce(pending) & in_use:
        reached += 1
        for axis in steps:
            if depths[axis] <= reached:
                depths[axis] += steps[axis]
                for side in (2 * axis, 2 * axis + 1):
                    peel(side, *views[side], steps=200 * len(words))
        run(_end_round, *shared, steps=200 * len(words))
    return _unpack(packed, volume.shape[2]).reshape(image.shape)


def _pack(volume: np.ndarray) -> np.ndarray:
    """The words of a volume, with background all round it."""
    planes, rows, columns = volume.shape
    count = -(-(columns + 2) // _WIDTH)
    padded = np.zeros((planes, rows, count * _WIDTH + 8), bool)
    padded[..., 2 : columns + 2] = volume
    octets = np.packbits(padded, axis=2, bitorder="little")
    overlapping = np.ndarray((planes, rows, count), "<i8", octets, strides=(*octets.strides[:2], _WIDTH // 8))
    return np.pad(overlapping & (2 ** (_WIDTH + 2) - 1), ((1, 1), (1, 1), (0, 0)))


def _unpack(packed: np.ndarray, columns: int) -> np.ndarray:
    own = (packed[1:-1, 1:-1] >> 1).astype("<i8", copy=False)
    octets = own[..., None].view(np.uint8)[..., : _WIDTH // 8].reshape(*own.shape[:2], -1)
    return np.unpackbits(octets, axis=2, bitorder="little")[..., 1 : columns + 1].astype(bool)


def _view_from(side: int, strides: tuple[int, int]) -> tuple[np.ndarray, int]:
    """How a pass from one side finds a voxel's neighbours, and the code of the nine that lie behind it.

    Each neighbour is a step in words and a shift in bits. They come in the order: the one in front, the one behind,
    then each of the eight beside it followed by those in front of it and behind it.
    """
    axis, sign = side // 2, (-1, 1)[side % 2]
    front = sign * np.eye(3, dtype=np.int64)[axis]
    offsets = [front, -front]
    for beside in _OFFSETS[(_OFFSETS[:, axis] == 0) & _OFFSETS.any(axis=1)]:
        offsets += [beside, beside + front, beside - front]
    table = [(z * strides[0] + y * strides[1], x + 1) for z, y, x in offsets]
    return np.array(table, np.int64).ravel(), _code_of(_OFFSETS[:, axis] == -sign)


def _is_simple(code: int, judged: Cells) -> bool:
    """Whether the voxel touches one piece of object, and by its faces one piece of background."""
    slot = code * _SCATTER >> 16 & _REMEMBERED - 1
    if judged[slot] >> 1 != code:
        piece, grown = 0, code & -code
        while grown != piece:
            piece = grown
            grown |= (grown & _NOT_LAST_COLUMN) << 1 | (grown & _NOT_FIRST_COLUMN) >> 1
            grown |= (grown & _NOT_LAST_ROW) << 3 | (grown & _NOT_FIRST_ROW) >> 3
            grown = (grown | grown << 9 | grown >> 9) & code
        open_faces = ~code & _FACES
        gap, grown = 0, open_faces & -open_faces
        while grown != gap:
            gap = grown
            grown |= (gap & _NOT_LAST_COLUMN) << 1 | (gap & _NOT_FIRST_COLUMN) >> 1
            grown |= (gap & _NOT_LAST_ROW) << 3 | (gap & _NOT_FIRST_ROW) >> 3
            grown = (grown | gap << 9 | gap >> 9) & ~code & _FACES_AND_EDGES
        simple = code != 0 and piece == code and open_faces != 0 and open_faces & ~gap == 0
        judged[slot] = code << 1 | int(simple)
    return judged[slot] & 1 == 1


def _code_at(cells: Cells, w: int, place: int, plane_stride: int, row_stride: int) -> int:
    """The 26 neighbours of the voxel at one place in a word."""
    code = 0
    for z in range(3):
        for y in range(3):
            row = cells[(w + (z - 1) * plane_stride + (y - 1) * row_stride) & _UNSIGNED]
            code |= (row >> ((place - 1) & 63) & 7) << (9 * z + 3 * y)
    return code & _AROUND


def _extent(block: int, size: int, margin: int, total: int) -> tuple[int, int]:
    """The first word of a block and the one past its last, leaving out the rows that lack a neighbour."""
    return max(block * size, margin), min((block + 1) * size, total - margin)


def _end_round(
    settled: Cells, gone: Cells, pending: Cells, scratch: Cells, plane_stride: int, row_stride: int, stop: Cells
) -> None:
    """Have the voxels beside those that went in this round judged anew."""
    size, margin = len(scratch) // 4, plane_stride + row_stride
    for block in range(len(pending)):
        start, end = _extent(block, size, margin, len(gone))
        if pending[block] & _STIRRED == 0 or stop[0]:
            continue
        for i in range(end - start):
            scratch[i] = 0
        for z in range(-1, 2):
            at = start + z * plane_stride
            above, level, below = gone[at - row_stride :], gone[at:], gone[at + row_stride :]
            for i in range(end - start):
                scratch[i] |= above[i] | level[i] | below[i]
        known = settled[start:]
        for i in range(end - start):
            known[i] &= ~(scratch[i] | scratch[i] << 1 | scratch[i] >> 1)
    for block in range(len(pending)):
        if pending[block] & _STIRRED:
            pending[block] = _ALL_SIDES
            deleted = gone[block * size : (block + 1) * size]
            for i in range(len(deleted)):
                deleted[i] = 0


def _peel(
    words: Cells,
    free: Cells,
    doubtful: Cells,
    sure: Cells,
    settled: Cells,
    gone: Cells,
    pending: Cells,
    scratch: Cells,
    plane_stride: int,
    row_stride: int,
    active_blocks: Cells,
    changed: Cells,
    doubtful_words: Cells,
    judged: Cells,
    bit_places: Cells,
    shortest: int,
    side: int,
    view: Cells,
    behind_code: int,
    stop: Cells,
) -> None:
    """Make one pass.

    For each word, `sure` has the voxels that this pass deletes untested, `doubtful` those that it tests again,
    `settled` those found to be needed, and `gone` those deleted in this round.
    """
    size, margin = len(scratch) // 4, plane_stride + row_stride
    others, flanked, overhung, backed = scratch, scratch[size:], scratch[2 * size :], scratch[3 * size :]

    def stepped(w: int, place: int, k: int) -> tuple[int, int]:
        """The word and the place of the neighbour that has bit k in a code."""
        w += (k // 9 - 1) * plane_stride + (k // 3 % 3 - 1) * row_stride
        place += k % 3 - 1
        if place == 0:
            return w - 1, _WIDTH
        return (w + 1, 1) if place > _WIDTH else (w, place)

    def ends_a_line(w: int, place: int, code: int) -> bool:
        """Whether a simple voxel is the tip of a line that has `shortest` voxels, or is free at both ends."""
        for _ in range(shortest - 1):
            if code == 0 or code & (code - 1):
                break
            k = bit_places[code % 67]
            w, place = stepped(w, place, k)
            code = _code_at(words, w, place, plane_stride, row_stride) & ~(1 << (26 - k))
        return code & (code - 1) == 0

    def clear(w: int, bit: int) -> None:
        words[w] &= ~bit
        gone[w] |= bit

    def delete(w: int, place: int, code: int) -> None:
        """Delete a voxel, and if it is the tip of a stub, the rest of the stub."""
        while True:
            clear(w, 1 << place)
            if place == 1:
                clear(w - 1, 2 << _WIDTH)
            elif place == _WIDTH:
                clear(w + 1, 1)
            changed[w // size] = True
            if code & (code - 1):
                break
            w, place = stepped(w, place, bit_places[code % 67])
            code = _code_at(words, w, place, plane_stride, row_stride)
            if code & (code - 1):
                break

    # Short loops over slices are the form that the compiler turns into vector instructions.
    def sort_visible(start: int, end: int) -> None:
        """Put the visible voxels on a height field in `sure`, and the rest that have a voxel behind in `others`."""
        own, allowed, known, found = words[start:], free[start:], settled[start:], sure[start:]
        ahead, ahead_shift, any_visible = words[start + view[0] :], view[1] & 3, 0
        for i in range(end - start):
            others[i] = own[i] & allowed[i] & ~known[i] & ~(ahead[i] << 1 >> ahead_shift)
            any_visible |= others[i]
        for i in range(end - start):
            flanked[i] = overhung[i] = backed[i] = 0
        for k in range(4, len(view) if any_visible else 0, 6):
            beside, ahead, behind = words[start + view[k] :], words[start + view[k + 2] :], words[start + view[k + 4] :]
            shift, ahead_shift, behind_shift = view[k + 1] & 3, view[k + 3] & 3, view[k + 5] & 3
            for i in range(end - start):
                neighbours = beside[i] << 1 >> shift
                flanked[i] |= neighbours
                overhung[i] |= ahead[i] << 1 >> ahead_shift & ~neighbours
            for i in range(end - start):
                backed[i] |= behind[i] << 1 >> behind_shift
        behind, behind_shift = words[start + view[2] :], view[3] & 3
        for i in range(end - start):
            found[i] = others[i] & behind[i] << 1 >> behind_shift & flanked[i] & ~overhung[i]
        for i in range(end - start):
            others[i] &= ~found[i] & (backed[i] | behind[i] << 1 >> behind_shift)

    active_count = doubtful_count = 0
    for block in range(len(pending)):
        if stop[0]:
            return
        start, end = _extent(block, size, margin, len(words))
        is_due = pending[block] >> side & 1
        pending[block] &= _STIRRED + _ALL_SIDES - (1 << side)
        if not is_due or start >= end:
            continue
        active_blocks[active_count] = block
        active_count += 1
        sort_visible(start, end)
        for w in range(start, end):
            rest = others[w - start]
            if rest == 0:
                continue
            while rest:
                bit = rest & -rest
                rest ^= bit
                place = bit_places[(bit & _UNSIGNED) % 67]
                code = _code_at(words, w, place, plane_stride, row_stride)
                if not _is_simple(code, judged):
                    settled[w] |= bit
                elif not ends_a_line(w, place, code):
                    doubtful[w] |= bit
            if doubtful[w] & _OWN:
                doubtful[w - 1] |= (doubtful[w] & 2) << _WIDTH
                doubtful[w + 1] |= doubtful[w] >> _WIDTH & 1
                doubtful_words[doubtful_count] = w
                doubtful_count += 1

    for k in range(active_count):
        start, end = _extent(active_blocks[k], size, margin, len(words))
        before, found, after = sure[start - 1 :], sure[start:], sure[start + 1 :]
        own, deleted, any_deleted = words[start:], gone[start:], 0
        for i in range(end - start):
            scratch[i] = before[i] >> _WIDTH | found[i] | (after[i] & 2) << _WIDTH
        for i in range(end - start):
            own[i] &= ~scratch[i]
            deleted[i] |= scratch[i]
            any_deleted |= scratch[i]
        changed[active_blocks[k]] = any_deleted != 0

    for k in range(doubtful_count):
        if stop[0]:
            return
        w = doubtful_words[k]
        rest = doubtful[w] & _OWN
        while rest:
            bit = rest & -rest
            rest ^= bit
            place = bit_places[(bit & _UNSIGNED) % 67]
            code = _code_at(words, w, place, plane_stride, row_stride)
            staying = code & behind_code & ~_code_at(doubtful, w, place, plane_stride, row_stride)
            if staying and words[w] & bit and _is_simple(code, judged) and not ends_a_line(w, place, code):
                delete(w, place, code)
    for k in range(doubtful_count):
        w = doubtful_words[k]
        doubtful[w - 1] = doubtful[w] = doubtful[w + 1] = 0

    for block in range(len(pending)):
        if changed[block]:
            changed[block] = False
            start, end = _extent(block, size, margin, len(words))
            for z in range(-1, 2):
                first, last = start + z * plane_stride - row_stride, end - 1 + z * plane_stride + row_stride
                for near in range(first // size, last // size + 1):
                    pending[near] = _STIRRED + _ALL_SIDES
