"""The verdict on a law: proved, no counterexample in so many trials, or false."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from functools import partial
from math import ceil
from time import monotonic
from typing import Any, Literal

import numpy as np

from ...errors import MorphloomError
from ...kernel.runtime.cancellation import check_cancelled
from ...values.kinds import to_literal
from ..terms import unknown
from ..tracing import BINARY
from . import trials
from .operator import GREY, SUBJECT, Operator, quietly
from .proofs import REASONS, proves, proves_equal
from .shrinking import shrunk
from .statements import SHIFTS, Case, Counterexample, Laws

LAWS = ("increasing", "extensive", "anti_extensive", "idempotent", "translation_invariant", "self_dual", "homotopic")
DEFAULT_TRIALS = 300
Images = Literal["all", "binary", "grey"]

# An operator that is slow to run gets fewer trials, and the verdict says how many.
_SECONDS_PER_TRIAL = 0.01
_FEWEST_TRIALS = 10
_TRIALS_OF_A_PROOF = 30
_FEWEST_TRIALS_OF_A_PROOF = 4
_SHRINKING_SECONDS = 2.0
_NOUNS = {2: "2-D image", 3: "volume"}


@dataclass(frozen=True)
class Verdict:
    """What the checker found about one law, and on which kinds of image."""

    law: str
    kind: Literal["proved", "no counterexample", "false"]
    reason: str
    images: tuple[str, ...]
    trials: int = 0
    counterexample: Counterexample | None = None
    dimensions: int = 2

    @property
    def holds(self) -> bool:
        return self.kind != "false"

    @property
    def headline(self) -> str:
        return f"no counterexample in {self.trials:,} trials" if self.kind == "no counterexample" else self.kind

    def as_json(self) -> dict[str, Any]:
        found, shown = self.counterexample, None
        if found:
            drawn = {
                name: v.tolist() if isinstance(v, np.ndarray) else to_literal(v) for name, v in found.runs[0][1].items()
            }
            shown = {"images": {name: _rows(image) for name, image in found.images.items()}, "settings": drawn}
        fields = {"holds": self.holds, "verdict": self.kind, "reason": self.reason, "images": list(self.images)}
        return fields | {"dimensions": self.dimensions, "trials": self.trials, "counterexample": shown}


def _rows(image: np.ndarray) -> list[Any]:
    """JSON has no infinity."""
    return (image.astype(np.uint8) if image.dtype == bool else np.nan_to_num(image)).tolist()


def _word(dtype: np.dtype) -> str:
    return "binary" if dtype == BINARY else "grey"


class Checker:
    """Checks the laws of an operator, or with `other` whether two are equal. The same question gets the same trials.

    The laws are about images of `dimensions` axes. By default that is 2, or 3 for an operator made for volumes.
    """

    def __init__(
        self,
        operator: Operator,
        other: Operator | None = None,
        *,
        images: Images = "all",
        dimensions: int | None = None,
        trials: int = DEFAULT_TRIALS,
        diagonals: bool = True,
        seed: int = 0,
    ) -> None:
        self._laws = Laws(operator, other, diagonals)
        self._operators = [operator, *([other] if other else [])]
        self._trials, self._seed = trials, seed
        self._free = {name: family for each in self._operators for name, family in each.free.items()}
        for each in self._operators:
            if clash := next((name for name, family in each.free.items() if self._free[name] != family), None):
                raise MorphloomError(f"'{clash}' is not the same kind of value in both operators.")
        self._elements = [element for each in self._operators for element in each.elements]
        self._reach = max(each.reach for each in self._operators)
        self._fixed = next((each.fixed_image for each in self._operators if each.fixed_image), None)
        self.dimensions = dimensions or max(each.ndim for each in self._operators)
        if self._fixed and self._fixed.ndim != self.dimensions:
            raise MorphloomError(f"It holds a {self._fixed}, so it cannot be judged on a {_NOUNS[self.dimensions]}.")
        with quietly():
            try:
                self.pixel_types = self._pixel_types(images)
            except MorphloomError as refusal:
                if dimensions or self._fixed or self.dimensions == 3:
                    raise
                # What needs a volume may be hidden from view, inside a loop for one.
                self.dimensions = 3
                try:
                    self.pixel_types = self._pixel_types(images)
                except MorphloomError:
                    raise refusal from None

    def _pixel_types(self, wanted: Images) -> list[np.dtype]:
        """The kinds of image that the operator takes. One that makes grey images binary is meant for grey ones."""
        offered = [
            BINARY,
            GREY,
            *([self._fixed.dtype] if self._fixed and self._fixed.dtype not in (BINARY, GREY) else []),
        ]
        taken: dict[np.dtype, np.dtype] = {}
        refusal = None
        for dtype in (dtype for dtype in offered if wanted in ("all", _word(dtype))):
            for case in self._cases(dtype, 0, 4, varied=True):
                try:
                    results = [each(case.image, case.drawn) for each in self._operators]
                    taken[dtype] = results[0].dtype
                    break
                except MorphloomError as error:
                    refusal = refusal or error
        if not taken:
            raise MorphloomError(f"It runs on no {'' if wanted == 'all' else f'{wanted} '}test image. {refusal}")
        if offered[-1] in taken and offered[-1] != GREY:
            taken.pop(GREY, None)
        return [dtype for dtype in taken if dtype != BINARY or taken.get(GREY) != BINARY]

    def _cases(self, dtype: np.dtype, seed: int, count: int, *, varied: bool = False) -> Iterator[Case]:
        rng = np.random.default_rng([self._seed, seed])
        ndim = self.dimensions
        elements = [element for element in self._elements if element.ndim <= ndim]
        for index in range(count):
            shape = trials.random_shape(rng, ndim, self._reach, index / count)
            shape = self._fixed.shape if self._fixed else (8 + 8 * index,) * ndim if varied else shape
            drawn = {
                name: trials.random_setting(rng, family, ndim)
                for name, family in self._free.items()
                if family != "image"
            }
            stamps = [*elements, *(value for name, value in drawn.items() if self._free[name] == "element")]
            image, extra = (trials.random_image(rng, shape, dtype, stamps) for _ in range(2))
            if varied and dtype != BINARY:  # a binary port takes a grey image with just two levels
                image = (rng.random(shape) * 255).astype(dtype)
            if rng.random() < 0.5:
                extra = np.where(rng.random(shape) < 2 / image.size, extra, image.min())
            drawn |= {
                n: trials.random_image(rng, shape, dtype, stamps)
                for n, family in self._free.items()
                if family == "image"
            }
            yield Case(image, extra, drawn, SHIFTS[index % len(SHIFTS)])

    def check(self, law: str) -> Verdict:
        """The verdict on a law, which is one of `LAWS` or "equal". Even a proof must survive a short search."""
        dtypes = self.pixel_types[:1] if law == "homotopic" else self.pixel_types
        with quietly():
            proved = [dtype for dtype in dtypes if self.is_proved(law, dtype)]
            verdict = self.search(law, dtypes, proved)
            if not verdict.holds or len(proved) < len(dtypes):
                return verdict
            return replace(verdict, kind="proved", reason=f"{REASONS[law]} {self._scope_of_proof(law, dtypes)}".strip())

    def is_proved(self, law: str, dtype: np.dtype, ndim: int | None = None) -> bool:
        """Whether the rules prove a law for images of one pixel type, by default with the checker's number of axes."""
        ndim = ndim or self.dimensions
        first, *others = terms = [each.term(dtype, ndim) for each in self._operators]
        if first is None or None in terms or dtype.kind not in "bu":
            return False
        if law == "equal":
            return all(other is not None and proves_equal(first, other) for other in others)
        return proves(law, first, unknown(SUBJECT, dtype), ndim=ndim, diagonals=self._laws.diagonals)

    def _scope_of_proof(self, law: str, dtypes: Sequence[np.dtype]) -> str:
        """A remark for a proof that is about volumes, or that would not carry over to them."""
        if self.dimensions == 3:
            return "This is for volumes."
        if self._fixed or all(self.is_proved(law, dtype, 3) for dtype in dtypes):
            return ""
        return "This is for 2-D images only: it is not proved for volumes."

    def search(self, law: str, dtypes: Sequence[np.dtype], proved: Sequence[np.dtype] = ()) -> Verdict:
        """Look for a counterexample among images of `dtypes`; only briefly where the law is `proved`."""
        verdict = partial(Verdict, law, images=tuple(map(_word, dtypes)), dimensions=self.dimensions)
        unproved = [dtype for dtype in dtypes if dtype not in proved]
        total, refusal, remark = 0, None, ""
        for dtype in (*proved, *unproved):
            if dtype in proved:
                count, fewest = min(self._trials, _TRIALS_OF_A_PROOF), _FEWEST_TRIALS_OF_A_PROOF
            else:
                count, fewest = ceil(self._trials / len(unproved)), _FEWEST_TRIALS
            deadline, done = monotonic() + count * _SECONDS_PER_TRIAL, 0
            for case in self._cases(BINARY if law == "homotopic" else dtype, 1, count):
                check_cancelled()
                if done >= fewest and monotonic() > deadline:
                    break
                try:
                    found = self._test(law, dtype, case)
                except MorphloomError as error:
                    refusal = error
                    continue
                done += 1
                if found:
                    found = self._smallest(law, dtype, case) or found
                    spared = remark or ("No binary counterexample was found. " if total else "")
                    reason = f"{found.story} {spared}{self._edge_remark(law, dtype)}".strip()
                    return verdict("false", reason, trials=total + done, counterexample=found)
            if dtype in proved and unproved:
                remark = f"It is proved for {_word(dtype)} images. "
            else:
                total += done
        if not total:
            return verdict("false", f"The law cannot be applied: {refusal}")
        tried = " and ".join(dict.fromkeys("binary" if law == "homotopic" else _word(dtype) for dtype in unproved))
        where = ", away from the edge" if law == "translation_invariant" else ""
        reason = f"{remark}It held on every {tried} {_NOUNS[self.dimensions]} tried{where}."
        return verdict("no counterexample", reason, trials=total)

    def _test(self, law: str, dtype: np.dtype, case: Case) -> Counterexample | None:
        if case.image.dtype != dtype:  # homotopy is about sets, which a grey operator takes as black and white
            case = case.changed(lambda image: (image * np.uint8(255)).astype(dtype))
        return getattr(self._laws, law)(case)

    def _fails(self, law: str, dtype: np.dtype, case: Case) -> bool:
        check_cancelled()
        try:
            return self._test(law, dtype, case) is not None
        except MorphloomError:
            return False

    def _smallest(self, law: str, dtype: np.dtype, case: Case) -> Counterexample | None:
        if law != "increasing":
            case = replace(case, extra=np.zeros_like(case.extra))
        fixed = self._fixed is not None
        return self._test(
            law, dtype, shrunk(case, lambda c: self._fails(law, dtype, c), _SHRINKING_SECONDS, keep_size=fixed)
        )

    def _edge_remark(self, law: str, dtype: np.dtype) -> str:
        """Identities of the infinite plane often fail only where the edge cuts a step short."""
        if law != "equal" or self._fixed or not 0 < self._reach < 40:
            return ""
        reach, deadline = self._reach, monotonic() + 1
        for case in self._cases(dtype, 2, 60):
            case = case.changed(lambda image: np.pad(image, 2 * reach))
            try:
                a, b = (each(case.image, case.drawn) for each in self._operators)
            except MorphloomError:
                return ""
            inside = (slice(reach, -reach),) * a.ndim
            if monotonic() > deadline or a.shape != b.shape or not np.array_equal(a[inside], b[inside]):
                return ""
        return "No difference was found away from the image's edge."
