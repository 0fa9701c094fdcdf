"""Skeleton residues of a grey image, with one erosion and one dilation for each level of depth.

Whatever regrows the next erosion begins with a dilation, which gives the opening. Only the pixels that the opening
lowers can grow further or be a residue, and after a few erosions they are rare, so the rest is done on a list of them.
The erosions empty the image from its edges, so the work is cut down to the box that still holds something.
"""

import numpy as np

from ..elements.element import Element
from ..erosion import morphology
from ..reconstruction import geodesic
from ..runtime import buffers
from ..runtime.cancellation import check_cancelled
from ..runtime.compile_policy import compiled_module, worth_compiling
from ..runtime.pixel_loops import Cells, prepared
from ..runtime.remarks import report_algorithm

_PASSES_BETWEEN_CUTS = 16
_WORTH_CUTTING = 0.85  # a share of the pixels; each new shape costs a plan for its erosion
_FEW = 1 / 32  # of the pixels
_MOST_SWEEPS = 12
_SMALL_ELEMENT = 27  # members; a larger one is eroded faster in parts
_SAVED_SECONDS_PER_BYTE = 6e-10


def residues(image: np.ndarray, element: Element, n: int | None) -> np.ndarray:
    """The most that n ≥ 1 conditional dilations, or with None a reconstruction, fail to bring back of any erosion.

    The values must be finite and not negative, and the element flat, with its origin and another member.
    """
    offsets = np.pad(element.offsets, ((0, 0), (image.ndim - element.ndim, 0)))
    margins = abs(offsets).max(axis=0)  # of zeros, so that no step from a pixel above 0 leaves the array
    current = np.ascontiguousarray(np.pad(abs(image), margins[:, None].repeat(2, axis=1)))  # abs turns −0 into 0
    whole = np.zeros_like(current)
    result = whole
    while (box := _box_round_values(current, margins)) is not None:
        if current[box].size < _WORTH_CUTTING * current.size:
            current, result = current[box].copy(), result[box]
        steps = offsets @ (np.array(current.strides) // current.itemsize)
        for _ in range(_PASSES_BETWEEN_CUTS):
            check_cancelled()
            eroded, opened, places = _eroded_and_opened(current, element, steps)
            _gather_losses(current, opened, places, element, steps, n, result)
            current = eroded
    report_algorithm("openings")
    return whole[tuple(map(slice, margins, margins + image.shape))].copy()


def _box_round_values(image: np.ndarray, margins: np.ndarray) -> tuple[slice, ...] | None:
    """The box that holds the pixels above 0 and a margin round them, or None if there are none."""
    box = []
    for axis, margin in enumerate(margins.tolist()):
        used = np.flatnonzero(image.max(axis=tuple(other for other in range(image.ndim) if other != axis)))
        if len(used) == 0:
            return None
        box.append(slice(used[0] - margin, used[-1] + margin + 1))
    return tuple(box)


def _eroded_and_opened(
    image: np.ndarray, element: Element, steps: np.ndarray
) -> tuple[np.ndarray, np.ndarray, np.ndarray | None]:
    """The erosion, the opening, and the flat places that the opening lowers if those are few."""
    words, margin = np.dtype(f"u{image.itemsize}"), int(abs(steps).max())
    few, saving = int(_FEW * image.size), image.nbytes * _SAVED_SECONDS_PER_BYTE
    suits = len(steps) <= _SMALL_ELEMENT and image.size - 2 * margin >= buffers.VECTOR_BYTES
    if not (suits and worth_compiling("thinning.opening_scan", words, saving=saving, pixels=image.size)):
        eroded = morphology.erode(image, element, "zero")
        opened = morphology.dilate(eroded, element)
        lowered = opened != image
        return eroded, opened, np.flatnonzero(lowered) if np.count_nonzero(lowered) <= few else None
    eroded, opened = (buffers.empty(image.shape, image.dtype) for _ in range(2))
    places = np.empty(few + buffers.VECTOR_BYTES, np.int64)
    # Numbers that are not negative have the order of their bits.
    source, *targets = (array.reshape(-1).view(words) for array in (image, eroded, opened))
    count = compiled_module("thinning.opening_scan").erode_and_open(source, steps, margin, *targets, places)
    return eroded, opened, places[:count] if count <= few else None


def _gather_losses(
    image: np.ndarray,
    grown: np.ndarray,
    places: np.ndarray | None,
    element: Element,
    steps: np.ndarray,
    n: int | None,
    result: np.ndarray,
) -> None:
    """Grow an image's opening further under it, and raise `result` to what is still missing."""
    if places is not None and _grow_at(places, grown.reshape(-1), image.reshape(-1), steps, n):
        losses = image.take(places) - grown.take(places)
        at = np.unravel_index(places[losses > 0], image.shape)
        result[at] = np.maximum(result[at], losses[losses > 0])
        return
    if n is None:
        grown = geodesic.reconstruct_by_dilation(grown, image, element)
    for _ in range(1, n or 0):
        check_cancelled()
        before, grown = grown, np.minimum(morphology.dilate(grown, element), image)
        if np.array_equal(before, grown):
            break
    np.maximum(result, image - grown, out=result)


def _grow_at(places: np.ndarray, grown: np.ndarray, image: np.ndarray, steps: np.ndarray, n: int | None) -> bool:
    """Do the growth in place at some flat places. False if a reconstruction winds too much to be finished so."""
    if n is None:
        work = 3 * len(places) * len(steps)
        sweep = prepared(_sweep, image.dtype, steps=work, pixels=image.size)
        return sweep(grown, image, places, steps, steps=work)
    for _ in range(1, n):
        check_cancelled()
        raised = np.minimum(grown[places - steps[:, None]].max(axis=0), image[places])
        if np.array_equal(raised, grown[places]):
            break
        grown[places] = raised
    return True


def _sweep(grown: Cells, image: Cells, places: Cells, steps: Cells, stop: Cells) -> bool:
    """Raise the places from their neighbours, forwards and backwards in turn. Returns whether they came to rest."""
    for sweep in range(_MOST_SWEEPS):
        changed = False
        for k in range(len(places)):
            place = places[len(places) - 1 - k if sweep % 2 else k]
            value = grown[place]
            if value == image[place]:
                continue
            for step in steps:
                value = max(value, grown[place - step])
            value = min(value, image[place])
            changed |= value != grown[place]
            grown[place] = value
        if stop[0] or not changed:
            return True
    return False
