"""Showing a result against another image: wipe, difference and overlay."""

from enum import Enum

import numpy as np

from ....engine.errors import MorphloomError
from ..look.composite import Looks
from ..look.shading import Levels, extremes
from ..look.thumbnails import counted, number_text
from .picture import Layer, LayerStack, Picture

# Orange and blue stay apart for colour-blind eyes.
HIGHER, LOWER = (255, 160, 40), (70, 165, 255)


class Comparison(Enum):
    NONE = ""
    WIPE = "Wipe against"
    DIFFERENCE = "Difference from"
    OVERLAY = "Overlay with"


def compared(result: Picture, other: Picture, how: Comparison, name: str) -> tuple[LayerStack, str]:
    """The layers that show a result against another image, and a sentence about the comparison."""
    if result.shape != other.shape:
        raise MorphloomError(f"'{name}' has another size, so the two cannot be compared.")
    if how is Comparison.WIPE:
        shared = _shared_levels(result, other)
        after = Layer(result, shared or result.levels, own_looks=_shared_looks(result, other))
        before = Layer(other, shared or other.levels, own_looks=_shared_looks(other, result))
        return LayerStack(result, (after,), before, (name, "result")), ""
    if how is Comparison.OVERLAY:
        below, above = (result, other) if other.is_mask and not result.is_mask else (other, result)
        dimming = 0.6 if below.is_mask or not above.is_mask else 1
        tint = (90, 255, 170) if below.kind == "colour" else HIGHER
        top = Layer(above, above.levels, 0.55 if above.is_mask else 1, sheer=True, tint=tint)
        return LayerStack(result, (Layer(below, below.levels, dimming), top)), ""
    return _difference(result, other)


def _shared_levels(a: Picture, b: Picture) -> Levels | None:
    alike = (a.kind, a.plane.dtype) == (b.kind, b.plane.dtype) and not a.is_mask
    return _common_range(a.levels, b.levels) if alike else None


def _shared_looks(picture: Picture, other: Picture) -> Looks:
    """The picture's looks, in which each channel shares its range with the other's channel of that name."""
    others = {look.name: look.levels for look in other.looks if other.plane.dtype == picture.plane.dtype}
    return tuple(
        look._replace(levels=_common_range(look.levels, others.get(look.name, look.levels)) or look.levels)
        for look in picture.looks
    )


def _common_range(a: Levels, b: Levels) -> Levels | None:
    """One range for both sides shows true changes of brightness, unless it would hide one, as it would a residue."""
    both = Levels(min(a.low, b.low), max(a.high, b.high))
    visible = all(each.high - each.low >= (both.high - both.low) / 4 for each in (a, b))
    return both if visible else None


def excess(a: np.ndarray, b: np.ndarray) -> np.ndarray:
    """a − b where that is positive and 0 elsewhere, exactly; for colour, the most of any channel."""
    if a.dtype == b.dtype == bool:
        return a > b
    dtype = np.result_type(a, b)
    with np.errstate(all="ignore"):
        over = np.subtract(a, b, out=np.zeros(a.shape, dtype), where=a > b, dtype=dtype)
    if dtype.kind == "i":
        over = over.view(f"u{dtype.itemsize}")  # a wrapped difference is right when read as unsigned
    return over if over.ndim == 2 else np.maximum.reduce([over[..., c] for c in range(over.shape[-1])])


def _difference(result: Picture, other: Picture) -> tuple[LayerStack, str]:
    if result.plane.shape != other.plane.shape:
        raise MorphloomError("The two differ in channels, so they have no difference. Try the wipe.")
    changes = excess(result.plane, other.plane), excess(other.plane, result.plane)
    counts = [int(np.count_nonzero(change)) for change in changes]
    largest = max(extremes(change).high for change in changes)
    masks = result.is_mask or other.is_mask
    # Every changed pixel gets a faint tint, so that the least change shows beside the largest.
    layers = [Layer(result, result.levels, 0.35)]
    for change, count, tint in zip(changes, counts, (HIGHER, LOWER), strict=True):
        if count:
            marked = Picture(change if change.dtype == bool else change != 0, "binary", pooling="max")
            layers.append(Layer(marked, marked.levels, 1 if masks else 0.2, sheer=True, tint=tint))
            if not masks:
                amount = Picture(change, "grey", Levels(0, largest / 2 or 1))
                layers.append(Layer(amount, amount.levels, sheer=True, tint=tint))
    if not any(counts):
        return LayerStack.of(result), "Identical: no pixel differs."
    words = ("added", "removed") if result.kind == other.kind == "binary" else ("higher", "lower")
    most = "" if masks else f", by up to {number_text(largest)}"
    note = f"{counted(counts[0], 'pixel')} {words[0]} (orange), {counts[1]:,} {words[1]} (blue){most}"
    return LayerStack(result, tuple(layers)), note
