"""Connected components, for any element as the connectivity.

The image is read as runs. One scan joins each run to those that it touches in earlier rows, in a union-find forest
whose roots are the first runs of their trees, and a second numbers the roots (He, Chao and Suzuki, 2008). The cost is
about the runs times the element's rows, and then painting the result. OpenCV serves planes that are small or as
fine-grained as noise, and needs no compiler.
"""

import math
from functools import lru_cache, partial

import cv2
import numpy as np

from ...errors import MorphloomError
from ..elements.element import Element
from ..elements.grid import all_neighbours, face_neighbours, neighbour_offsets
from ..pixels.bits import Bits, Pixels, packed, unpacked
from ..pixels.runs import Runs, use_compiled
from ..runtime.compile_policy import compiled_module
from ..runtime.pixel_loops import INDEX, POLL, Cells, prepared
from ..runtime.threads import run_in_parts

_MOST_RUNS = INDEX // 2
_SAMPLED_ROWS, _LEAST_PIXELS_PER_RUN = 32, 8
_SMALL_PLANE = 2**17
_STEPS_WORTH_SHARING = 2**20


def label(image: Pixels, element: Element | None = None) -> np.ndarray:
    """Number the components of a binary image from 1, in raster order of their first pixels, as int32."""
    element = element or all_neighbours(image.ndim)
    connectivity = _plane_connectivity(image, element)
    if connectivity and (not _use_runs(image) or _has_short_runs(image)):
        # Of OpenCV's algorithms only this one numbers in raster order.
        pixels = np.ascontiguousarray(unpacked(image)).view(np.uint8)
        return cv2.connectedComponentsWithAlgorithm(pixels, connectivity, cv2.CV_32S, cv2.CCL_SAUF)[1]
    runs, numbers = labelled_runs(image, element)
    return runs.painted(numbers)


def area_opening(image: Pixels, area: float, element: Element | None = None) -> np.ndarray:
    """The components of a binary image that have at least `area` pixels."""
    element = element or all_neighbours(image.ndim)
    if _plane_connectivity(image, element) and not _use_runs(image):
        labels = label(image, element)
        kept = np.bincount(labels.ravel()) >= area
        kept[0] = False
        return kept.take(labels)
    runs, numbers = labelled_runs(image, element)
    return runs.painted((np.bincount(numbers, runs.lengths) >= area)[numbers])


def _plane_connectivity(image: Pixels, element: Element) -> int | None:
    """4 or 8, if it is one of the two cases that OpenCV can label."""
    return {all_neighbours(2): 8, face_neighbours(2): 4}.get(element) if image.ndim == 2 else None


def _use_runs(plane: Pixels) -> bool:
    size = math.prod(plane.shape)
    return size >= _SMALL_PLANE and use_compiled(size)


def _has_short_runs(plane: Pixels) -> bool:
    """Whether a sample of the rows has so many runs that they would cost more than the pixels do."""
    height, width = plane.shape
    step = 1 + height // _SAMPLED_ROWS
    if isinstance(plane, Bits):
        words = np.ascontiguousarray(plane.words[::step])
        sample = Bits(words, (len(words), width)).unpack()
    else:
        sample = plane[::step]
    runs = np.count_nonzero(sample[:, 1:] > sample[:, :-1]) + len(sample)
    return bool(runs * _LEAST_PIXELS_PER_RUN > sample.size)


def labelled_runs(image: Pixels, element: Element) -> tuple[Runs, np.ndarray]:
    """The runs of a binary image, and the number that `label` gives to each."""
    joins_rows, _ = _earlier_chords(element, image.shape)
    if not joins_rows:
        runs = Runs.of_single_pixels(image)
        return runs, number_runs(runs, element)
    has_diagonals = image.ndim == 3 and min(image.shape) > 1 and element == all_neighbours(3)
    if not (has_diagonals and use_compiled(math.prod(image.shape))):
        runs = Runs.of(image)
        return runs, number_runs(runs, element)
    bits = packed(image)
    runs = Runs.of(bits)
    return runs, number_runs(runs, element, _implied_contacts(bits))


def _implied_contacts(volume: Bits) -> np.ndarray:
    """For each row and each of its four earlier neighbours, whether comparing the two would tell nothing new."""
    words = compiled_module("runtime.compiling").frozen(volume.words).reshape(-1, volume.words.shape[-1])
    implied = np.zeros((len(words), 4), bool)
    mark = partial(compiled_module("segment.diagonal_contacts").mark_implied, words, volume.shape[1], implied)
    run_in_parts(mark, len(words), 1 + 8 * words.size // _STEPS_WORTH_SHARING)
    return implied.ravel()


def number_runs(runs: Runs, element: Element, implied: np.ndarray | None = None) -> np.ndarray:
    """The component of each run, from 1 in raster order, as int32. A run counts as connected in itself.

    `implied` is what `_implied_contacts` gives, and only saves time.
    """
    if len(runs) > _MOST_RUNS:
        raise MorphloomError(f"The image has over {_MOST_RUNS:,} runs of pixels, which is too many to label. Crop it.")
    _, chords = _earlier_chords(element, runs.shape)
    parents = np.arange(len(runs), dtype=np.int32)
    steps = (len(runs) + len(runs.firsts)) * (2 + 2 * len(chords))
    pixels, rows, height = math.prod(runs.shape), len(runs.firsts) - 1, (1, *runs.shape)[-2]
    join = prepared(_join, parents.dtype, steps=steps, pixels=pixels)
    arguments = parents, runs.firsts, runs.edges, chords, np.empty(0, bool) if implied is None else implied, height

    def join_within(first: int, last: int) -> int:
        join(*arguments, first, last, first, steps=steps)
        return first

    # Each thread keeps to its own rows, and so to its own trees. The seams are joined afterwards.
    seams = run_in_parts(join_within, rows, 1 + steps // _STEPS_WORTH_SHARING)[1:]
    reach = -int((chords[::4] * height + chords[1::4]).min(initial=0))
    for seam in seams:
        join(*arguments, seam, min(seam + reach, rows), 0, steps=steps * reach / rows)
    number = prepared(_number, parents.dtype, steps=2 * len(runs), pixels=pixels, compile_seconds=0.3)
    number(parents, steps=2 * len(runs))
    return parents


@lru_cache(maxsize=32)
def _earlier_chords(element: Element, shape: tuple[int, ...]) -> tuple[bool, np.ndarray]:
    """Whether neighbours in a row are connected, and the element's other steps to earlier pixels.

    Those are flat, with four numbers for each stretch: the planes, the rows, and the first and last columns.
    """
    offsets = np.pad(neighbour_offsets(element, shape), ((0, 0), (3 - len(shape), 0)))
    earlier = offsets[: len(offsets) // 2].tolist()
    joins_rows = [0, 0, -1] in earlier
    # `_join` needs stretches so short that two runs of one row never both touch two runs of another.
    longest = 3 if joins_rows else 1
    chords: list[list[int]] = []
    for planes, rows, columns in earlier[:-1] if joins_rows else earlier:
        follows = chords and chords[-1][:2] == [planes, rows] and chords[-1][3] == columns - 1
        if follows and columns - chords[-1][2] < longest:
            chords[-1][3] = columns
        else:
            chords.append([planes, rows, columns, columns])
    return joins_rows, np.array(chords, np.int64).ravel()


def _join(
    parents: Cells,
    firsts: Cells,
    edges: Cells,
    chords: Cells,
    implied: Cells,
    height: int,
    first_row: int,
    end_row: int,
    earliest_row: int,
    stop: Cells,
) -> None:
    """Join the runs of some rows to those that they touch, from `earliest_row` on."""
    last_edge = (len(edges) - 1) & INDEX
    for row in range(first_row, end_row):
        if stop[0]:
            return
        y = row % height
        for k in range(0, len(chords), 4):
            above = row + chords[k] * height + chords[k + 1]
            if above < earliest_row or not 0 <= y + chords[k + 1] < height:
                continue
            if len(implied) and implied[4 * row + k // 4]:
                continue
            left, right = chords[k + 2], chords[k + 3]
            run, other, end, other_end = firsts[row], firsts[above], firsts[row + 1], firsts[above + 1]
            # The two rows are merged by arithmetic, since a branch here could not be predicted.
            while (run < end) & (other < other_end):
                a, b = run & INDEX, other & INDEX
                ours, theirs = parents[a] & INDEX, parents[b] & INDEX
                past, other_past = edges[2 * a + 1], edges[2 * b + 1]
                if (edges[2 * b] < past + right) & (other_past > edges[2 * a] + left) & (ours != theirs):
                    while parents[ours] != ours:
                        parents[ours] = parents[parents[ours] & INDEX]
                        ours = parents[ours] & INDEX
                    while parents[theirs] != theirs:
                        parents[theirs] = parents[parents[theirs] & INDEX]
                        theirs = parents[theirs] & INDEX
                    parents[max(ours, theirs)] = parents[a] = parents[b] = min(ours, theirs)
                # A run is done with once the next of the other row begins beyond its reach. Mostly both are.
                next_start, other_next_start = edges[min(2 * a + 2, last_edge)], edges[min(2 * b + 2, last_edge)]
                run_is_done = (other + 1 == other_end) | (other_next_start >= past + right)
                other += (run + 1 == end) | (next_start + left >= other_past)
                run += run_is_done


def _number(parents: Cells, stop: Cells) -> None:
    """Replace each parent, which is an earlier run, by the number of its tree."""
    count = 0
    for run in range(len(parents)):
        if run & POLL == 0 and stop[0]:
            return
        if parents[run] == run:
            count += 1
            parents[run] = count
        else:
            parents[run] = parents[parents[run]]
