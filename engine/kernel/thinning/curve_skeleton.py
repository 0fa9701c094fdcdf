"""Curve skeletons of planes and volumes, by peeling one side at a time.

A pass looks from one of the six sides, and deletes the visible voxels that are simple (Bertrand and Malandain, 1994)
and do not end a line. Each must have a voxel behind it that stays, so a pass never eats its way along a ribbon.

Rows are packed 56 voxels to a word. Where the surface is a height field, a voxel is simple whatever happens to its
neighbours, and a few word operations delete all such voxels at once. The others are tested before the pass and again
as they go, as in Lee, Kashyap and Chu (1994). A block of rows is looked at only if something near it has changed.
"""

from collections.abc import Sequence
from itertools import product

import numpy as np

from ..runtime.pixel_loops import Cells, run

# Bits 1 to 56 of a word are its own voxels. Bits 0 and 57 are copies from the words before and after it in the row.
_WIDTH = 56
_OWN = (2**_WIDTH - 1) << 1
_ALL_SIDES = 63
_BLOCK_WORDS = 256
_UNSIGNED = 2**62 - 1  # an index masked by it is known not to be negative, which spares a test

# A 3×3×3 neighbourhood is a code of 27 bits in raster order.
_OFFSETS = np.array(list(product((-1, 0, 1), repeat=3)))


def _code_of(chosen: np.ndarray) -> int:
    return sum(1 << int(bit) for bit in np.flatnonzero(chosen))


_AROUND = _code_of(_OFFSETS.any(axis=1))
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
    scratch = np.empty(4 * block_size, np.int64), np.empty(len(pending), np.int64), np.empty(len(words), np.int64)
    state = words, free, settled, gone, doubtful, sure, pending, *scratch, np.zeros(_REMEMBERED, np.int32), _BIT_PLACES
    views = [_view_from(side, strides) for side in range(6)]

    steps = dict(zip(range(3 - image.ndim, 3), spacing, strict=True))
    depths = {axis: step / 2 for axis, step in steps.items()}
    unfinished = set(steps)
    while unfinished:
        axis = min(depths, key=depths.__getitem__)
        depths[axis] += steps[axis]
        if axis not in unfinished:
            continue
        unfinished.remove(axis)
        for side in (2 * axis, 2 * axis + 1):
            if run(_peel, *state, side, *views[side], *strides, steps=100 * len(words), compile_seconds=4):
                unfinished = set(steps)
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


def _peel(
    words: Cells,
    free: Cells,
    settled: Cells,
    gone: Cells,
    doubtful: Cells,
    sure: Cells,
    pending: Cells,
    scratch: Cells,
    active_blocks: Cells,
    doubtful_words: Cells,
    judged: Cells,
    bit_places: Cells,
    side: int,
    view: Cells,
    behind_code: int,
    plane_stride: int,
    row_stride: int,
    stop: Cells,
) -> bool:
    """Make one pass, and say whether it deleted anything.

    For each word, `settled` has the voxels known to stay until a neighbour goes, `gone` those that the last pass
    deleted, `sure` those that this pass deletes untested, and `doubtful` those that it tests again. For each block,
    `pending` has a bit for each side that has yet to look at it.
    """
    size, margin = len(scratch) // 4, plane_stride + row_stride
    stirred, flanked, overhung, backed = scratch, scratch[size:], scratch[2 * size :], scratch[3 * size :]

    def extent(block: int) -> tuple[int, int]:
        """The first word of a block and the one past its last, leaving out the rows that lack a neighbour."""
        return max(block * size, margin), min((block + 1) * size, len(words) - margin)

    def code_at(cells: Cells, w: int, place: int) -> int:
        code = 0
        for z in range(3):
            for y in range(3):
                row = cells[(w + (z - 1) * plane_stride + (y - 1) * row_stride) & _UNSIGNED]
                code |= (row >> ((place - 1) & 63) & 7) << (9 * z + 3 * y)
        return code & _AROUND

    def is_simple(code: int) -> bool:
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

    def ends_a_line(w: int, place: int, code: int) -> bool:
        """Whether a simple voxel has one neighbour, and that has at most one other. A lone bump is no line."""
        if code & (code - 1):
            return False
        k = bit_places[code % 67]
        w += (k // 9 - 1) * plane_stride + (k // 3 % 3 - 1) * row_stride
        place += k % 3 - 1
        if place == 0:
            w, place = w - 1, _WIDTH
        elif place > _WIDTH:
            w, place = w + 1, 1
        others = code_at(words, w, place) & ~(1 << (26 - k))
        return others & (others - 1) == 0

    def delete(w: int, bits: int) -> None:
        words[w] &= ~bits
        gone[w] |= bits

    def wake(first: int, last: int) -> None:
        """Have every side look again at the blocks round these words."""
        for z in range(-1, 2):
            low, high = first + z * plane_stride - row_stride, last + z * plane_stride + row_stride
            for block in range(low // size, high // size + 1):
                pending[block] = _ALL_SIDES

    # These two run over slices in short loops, which is the form that the compiler turns into vector instructions.
    def unsettle(start: int, end: int) -> None:
        """Forget what was known of the voxels beside those that the last pass deleted."""
        for i in range(end - start):
            stirred[i] = 0
        for z in range(-1, 2):
            at = start + z * plane_stride
            above, level, below = gone[at - row_stride :], gone[at:], gone[at + row_stride :]
            for i in range(end - start):
                stirred[i] |= above[i] | level[i] | below[i]
        known = settled[start:end]
        for i in range(end - start):
            known[i] &= ~(stirred[i] | stirred[i] << 1 | stirred[i] >> 1)

    def sort_visible(start: int, end: int) -> None:
        """Put the visible voxels on a height field into `sure`, and others with a voxel behind into `stirred`."""
        for i in range(end - start):
            flanked[i] = overhung[i] = backed[i] = 0
        for k in range(4, len(view), 6):
            beside, ahead, behind = words[start + view[k] :], words[start + view[k + 2] :], words[start + view[k + 4] :]
            shift, ahead_shift, behind_shift = view[k + 1] & 3, view[k + 3] & 3, view[k + 5] & 3
            for i in range(end - start):
                neighbours = beside[i] << 1 >> shift
                flanked[i] |= neighbours
                overhung[i] |= ahead[i] << 1 >> ahead_shift & ~neighbours
            for i in range(end - start):
                backed[i] |= behind[i] << 1 >> behind_shift
        own, allowed, known, found = words[start:], free[start:], settled[start:], sure[start:]
        ahead, behind = words[start + view[0] :], words[start + view[2] :]
        ahead_shift, behind_shift = view[1] & 3, view[3] & 3
        for i in range(end - start):
            stirred[i] = own[i] & allowed[i] & ~known[i] & ~(ahead[i] << 1 >> ahead_shift)
        for i in range(end - start):
            found[i] = stirred[i] & behind[i] << 1 >> behind_shift & flanked[i] & ~overhung[i]
        for i in range(end - start):
            stirred[i] &= ~found[i] & (backed[i] | behind[i] << 1 >> behind_shift)

    active_count = doubtful_count = 0
    for block in range(len(pending)):
        if stop[0]:
            return False
        start, end = extent(block)
        if pending[block] >> side & 1 == 0 or start >= end:
            continue
        pending[block] &= _ALL_SIDES - (1 << side)
        active_blocks[active_count] = block
        active_count += 1
        unsettle(start, end)
        sort_visible(start, end)
        for w in range(start, end):
            rest = stirred[w - start]
            if rest == 0:
                continue
            while rest:
                bit = rest & -rest
                rest ^= bit
                place = bit_places[(bit & _UNSIGNED) % 67]
                code = code_at(words, w, place)
                if not is_simple(code):
                    settled[w] |= bit
                elif not ends_a_line(w, place, code):
                    doubtful[w] |= bit
            if doubtful[w] & _OWN:
                doubtful[w - 1] |= (doubtful[w] & 2) << _WIDTH
                doubtful[w + 1] |= doubtful[w] >> _WIDTH & 1
                doubtful_words[doubtful_count] = w
                doubtful_count += 1

    for k in range(active_count):
        start, end = extent(active_blocks[k])
        before, found, after, deleted, own = (
            sure[start - 1 :],
            sure[start:],
            sure[start + 1 :],
            gone[start:],
            words[start:],
        )
        for i in range(end - start):
            deleted[i] = before[i] >> _WIDTH | found[i] | (after[i] & 2) << _WIDTH
        for i in range(end - start):
            own[i] &= ~deleted[i]

    for k in range(doubtful_count):
        if stop[0]:
            return False
        w = doubtful_words[k]
        rest = doubtful[w] & _OWN
        while rest:
            bit = rest & -rest
            rest ^= bit
            place = bit_places[(bit & _UNSIGNED) % 67]
            code = code_at(words, w, place)
            staying = code & behind_code & ~code_at(doubtful, w, place)
            if staying and is_simple(code) and not ends_a_line(w, place, code):
                delete(w, bit)
                if place == 1:
                    delete(w - 1, bit << _WIDTH)
                elif place == _WIDTH:
                    delete(w + 1, 1)
    for k in range(doubtful_count):
        w = doubtful_words[k]
        doubtful[w - 1] = doubtful[w] = doubtful[w + 1] = 0

    changed = False
    for k in range(active_count):
        start, end = extent(active_blocks[k])
        deleted, any_deleted = gone[start:], 0
        for i in range(end - start):
            any_deleted |= deleted[i]
        if any_deleted:
            wake(start, end - 1)
            changed = True
    return changed
