"""Each law as a test of one case, which gives the evidence when the law fails."""

from __future__ import annotations

from collections.abc import Callable, Mapping
from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np

from ...kernel.pixels import pointwise
from ...kernel.pixels.lattice import bounds
from .operator import Operator

SHIFTS = ((0, 1), (1, 0), (1, 1), (-1, 2), (3, -2))


@dataclass(frozen=True)
class Case:
    """One trial's inputs.

    `extra` raises `image` to a second one above it. `drawn` has values for the operator's free inputs.
    """

    image: np.ndarray
    extra: np.ndarray
    drawn: Mapping[str, Any] = field(default_factory=dict)
    shift: tuple[int, int] = SHIFTS[0]

    def changed(self, change: Callable[[np.ndarray], np.ndarray]) -> Case:
        """The case with every image changed alike."""
        drawn = {name: change(v) if isinstance(v, np.ndarray) else v for name, v in self.drawn.items()}
        return replace(self, image=change(self.image), extra=change(self.extra), drawn=drawn)


@dataclass(frozen=True)
class Counterexample:
    """Evidence that a law fails.

    `images` are in reading order, under their names in `story`. Each of `runs` is one use of the operator: the name of
    its argument, and the values of its free inputs.
    """

    story: str
    images: dict[str, np.ndarray]
    runs: list[tuple[str, Mapping[str, Any]]]


@dataclass(frozen=True)
class Laws:
    """The laws of `operator`; `equal` compares it with `other`. `diagonals` joins objects through corners."""

    operator: Operator
    other: Operator | None = None
    diagonals: bool = True

    def increasing(self, case: Case) -> Counterexample | None:
        x, y = case.image, np.maximum(case.image, case.extra)
        low, high = self._apply(x, case), self._apply(y, case)
        if (where := _where(np.greater, low, high)) is None:
            return None
        images = {"X": x, "Y": y, "ψ(X)": low, "ψ(Y)": high}
        return Counterexample(f"X lies below Y, but ψ(X) exceeds ψ(Y) {where}.", images, _runs(case, "X", "Y"))

    def extensive(self, case: Case) -> Counterexample | None:
        return self._against_identity(case, np.less, "falls below")

    def anti_extensive(self, case: Case) -> Counterexample | None:
        return self._against_identity(case, np.greater, "exceeds")

    def _against_identity(self, case: Case, fails: np.ufunc, verb: str) -> Counterexample | None:
        result = self._apply(case.image, case)
        if (where := _where(fails, result, case.image)) is None:
            return None
        return Counterexample(f"ψ(X) {verb} X {where}.", {"X": case.image, "ψ(X)": result}, _runs(case, "X"))

    def idempotent(self, case: Case) -> Counterexample | None:
        once = self._apply(case.image, case)
        twice = self._apply(once, case)
        if (where := _where(np.not_equal, once, twice)) is None:
            return None
        images = {"X": case.image, "ψ(X)": once, "ψ(ψ(X))": twice}
        return Counterexample(f"ψ(ψ(X)) differs from ψ(X) {where}.", images, _runs(case, "X", "ψ(X)"))

    def self_dual(self, case: Case) -> Counterexample | None:
        negative = pointwise.invert(case.image)
        result, dual = self._apply(case.image, case), pointwise.invert(self._apply(negative, case))
        if (where := _where(np.not_equal, result, dual)) is None:
            return None
        images = {"X": case.image, "¬X": negative, "ψ(X)": result, "¬ψ(¬X)": dual}
        return Counterexample(f"¬ψ(¬X) differs from ψ(X) {where}.", images, _runs(case, "X", "¬X"))

    def homotopic(self, case: Case) -> Counterexample | None:
        from ...kernel.measure.topology import homotopic

        result = self._apply(case.image, case)
        if result.shape == case.image.shape and homotopic(case.image != 0, result != 0, self.diagonals):
            return None
        story = "X and ψ(X) differ in their objects or holes."
        return Counterexample(story, {"X": case.image, "ψ(X)": result}, _runs(case, "X"))

    def equal(self, case: Case) -> Counterexample | None:
        assert self.other is not None
        first, second = self._apply(case.image, case), _on_scale_of(case.image, self.other(case.image, case.drawn))
        if (where := _where(np.not_equal, first, second)) is None:
            return None
        images = {"X": case.image, "ψ(X)": first, "ψ′(X)": second}
        return Counterexample(f"ψ(X) differs from ψ′(X) {where}.", images, _runs(case, "X"))

    def translation_invariant(self, case: Case) -> Counterexample | None:
        """Test whether the result moves with the image.

        No operator is invariant where the edge cuts an element off, so X is set in an empty field and both places are
        compared clear of the edge. A failure must outlast a wider field, for operators of unknown reach.
        """
        if self.operator.uses_frame:
            return self._moved(case, self.operator.reach_outside_loops)
        reach = max(self.operator.reach, 1)
        found = self._moved(case, reach)
        return found if found and self._moved(case, 3 * reach + 24) else None

    def _moved(self, case: Case, reach: int) -> Counterexample | None:
        rows, columns = case.shift
        step = max(abs(rows), abs(columns))
        if self.operator.fixed_image is None:
            room = [(0, 0)] * (case.image.ndim - 2) + [(max(-by, 0), max(by, 0)) for by in case.shift]
            widths = np.add(room, 2 * reach)
            here = case.changed(lambda image: np.pad(image, widths, constant_values=bounds(image.dtype)[0]))
        else:
            reach = min(reach, min(case.image.shape) // 8)
            here = case.changed(lambda image: _cleared(image, 2 * reach + step))
        there = here.changed(lambda image: np.roll(image, case.shift, (-2, -1)))
        before, after = self._apply(here.image, here), self._apply(there.image, there)
        images = {"X": here.image, "X moved": there.image, "ψ(X)": before, "ψ(X moved)": after}
        runs = [("X", here.drawn), ("X moved", there.drawn)]
        if not before.shape == after.shape == here.image.shape:
            return Counterexample("ψ(X) does not have the size of X.", images, runs)
        clear = 0 if self.operator.uses_frame else reach + step
        where = _where(np.not_equal, _cleared(np.roll(before, case.shift, (-2, -1)), clear), _cleared(after, clear))
        story = f"X is moved by {rows} down and {columns} to the right, but ψ(X) does not move with it {where}."
        return None if where is None else Counterexample(story, images, runs)

    def _apply(self, image: np.ndarray, case: Case) -> np.ndarray:
        return _on_scale_of(image, self.operator(image, case.drawn))


def _runs(case: Case, *names: str) -> list[tuple[str, Mapping[str, Any]]]:
    return [(name, case.drawn) for name in names]


def _on_scale_of(image: np.ndarray, result: np.ndarray) -> np.ndarray:
    """A binary result of a grey image counts as black and white."""
    if result.dtype.kind == "b" and image.dtype.kind == "u":
        return result * image.dtype.type(bounds(image.dtype)[1])
    return result


def _cleared(image: np.ndarray, margin: int) -> np.ndarray:
    inside = tuple(slice(margin, max(side - margin, 0)) for side in image.shape)
    result = np.full_like(image, bounds(image.dtype)[0])
    result[inside] = image[inside]
    return result


def _where(fails: np.ufunc, a: np.ndarray, b: np.ndarray) -> str | None:
    """The first place where the comparison is true, in words."""
    if a.shape != b.shape:
        return "in size"
    if not (wrong := fails(a, b)).any():
        return None
    *planes, row, column = np.unravel_index(wrong.argmax(), wrong.shape)
    return f"at {f'plane {planes[0]}, ' if planes else ''}row {row}, column {column}"
