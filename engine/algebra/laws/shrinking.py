"""Making a counterexample small and plain, by trying simpler cases until none fails (delta debugging)."""

from collections.abc import Callable, Iterator
from dataclasses import replace
from functools import partial
from time import monotonic
from typing import Any

import numpy as np

from ...kernel.elements.element import Element
from ...kernel.elements.pattern import EITHER, Pattern
from .statements import SHIFTS, Case

Fails = Callable[[Case], bool]


def shrunk(case: Case, fails: Fails, seconds: float, *, keep_size: bool) -> Case:
    """The simplest case that still fails, of those found within `seconds`."""
    deadline = monotonic() + seconds

    def still_fails(simpler: Case) -> bool:
        return monotonic() < deadline and fails(simpler)

    before = None
    while case is not before and monotonic() < deadline:
        before = case
        for axis in () if keep_size else range(case.image.ndim):
            case = _narrowed(case, axis, still_fails)
        if case.shift != SHIFTS[0]:
            case = next(filter(still_fails, (replace(case, shift=s) for s in SHIFTS[: SHIFTS.index(case.shift)])), case)
        for name in ("extra", "image"):
            simplest = _simplest(getattr(case, name), lambda v, c=case, n=name: still_fails(replace(c, **{n: v})))
            case = case if simplest is getattr(case, name) else replace(case, **{name: simplest})
        for name, value in case.drawn.items():
            simplest = _simplest(value, lambda v, c=case, n=name: still_fails(replace(c, drawn={**c.drawn, n: v})))
            case = case if simplest is value else replace(case, drawn={**case.drawn, name: simplest})
    return case


def _narrowed(case: Case, axis: int, fails: Fails) -> Case:
    """Without as many rows, or columns, as can go: first in wide bands, then one at a time."""
    width = case.image.shape[axis] // 2
    while width:
        start = 0
        while start < (side := case.image.shape[axis]) and width < side:
            simpler = case.changed(partial(np.delete, obj=slice(start, start + width), axis=axis))
            case, start = (simpler, start) if fails(simpler) else (case, start + width)
        width //= 2
    return case


def _simplest(value: Any, fails: Callable[[Any], bool]) -> Any:
    if isinstance(value, np.ndarray):
        return _with_low_levels(_emptied(value, fails), fails)
    while simpler := next(filter(fails, _one_cell_less(value)), None):
        value = simpler
    return value


def _emptied(image: np.ndarray, fails: Callable[[np.ndarray], bool]) -> np.ndarray:
    size = np.count_nonzero(image)
    while size:
        lit = np.flatnonzero(image)
        for start in range(0, len(lit), size):
            simpler = image.copy()
            simpler.flat[lit[start : start + size]] = 0
            image = simpler if fails(simpler) else image
        size //= 2
    return image


def _with_low_levels(image: np.ndarray, fails: Callable[[np.ndarray], bool]) -> np.ndarray:
    """With grey levels that are easy to tell apart and to reckon with."""
    if image.dtype != np.uint8:
        return image
    tidy = (255, 100, 200, 50, 150, 1)
    for level in np.unique(image[image > 0]).tolist():
        for other in tidy[: tidy.index(level)] if level in tidy else tidy:
            if fails(simpler := np.where(image == level, np.uint8(other), image)):
                image = simpler
                break
    return image


def _one_cell_less(value: Element | Pattern) -> Iterator[Element | Pattern]:
    if isinstance(value, Element):
        for index in range(len(value)) if len(value) > 1 else ():
            yield Element.from_offsets(np.delete(value.offsets, index, axis=0))
        return
    for index in np.flatnonzero(value.cells != EITHER):
        cells = value.cells.copy()
        cells.flat[index] = EITHER
        yield Pattern(cells)
