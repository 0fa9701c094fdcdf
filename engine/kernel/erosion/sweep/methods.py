"""Turns a recipe into the two ways of solving a problem with it, compiled and interpreted."""

import threading
from collections.abc import Callable
from functools import cached_property, partial
from math import prod
from typing import Any

import numpy as np

from ...elements.window import Window, triple
from ...pixels.bits import WORD, Bits, Pixels, packed, unpacked
from ...pixels.lattice import neutral_value
from ...runtime import buffers, threads
from ...runtime.cancellation import cancel_flag, check_cancelled
from ...runtime.compile_policy import compiled_module
from ..heights import saturating_step
from ..problem import Method, Problem
from . import interpreter, tiling
from .recipe import Recipe

_CALL = 7e-6
_LARGE_BOX = 1000
_SURE_TO_SHARE = 3e-3
_INTERPRETED_SLOWDOWN = 3.0
_INTERPRETED_TILE, _INTERPRETED_TERM = 35e-6, 1.5e-6
_KEPT_SCRATCH_BYTES = 2**21
_BYTE = np.dtype(np.uint8)
# Stand-ins of the same Numba types as the real arrays, so that one compiled loop serves all four packings.
_NO_SOURCE_WORDS, _NO_SOURCE_BYTES = np.frombuffer(b"", WORD), np.frombuffer(b"", _BYTE)
_NO_TARGET_WORDS, _NO_TARGET_BYTES = np.empty(0, WORD), np.empty(0, _BYTE)
_kept = threading.local()


def sweep_methods(
    name: str, recipe_for: Callable[[Window], Recipe], problem: Problem, *, bits: bool = False
) -> list[Method]:
    """Ways to solve the problem by the recipes that `recipe_for` makes: on words if `bits`, else on pixels."""
    options = [[problem.window]]
    if name != "translation" and problem.window.count >= _LARGE_BOX and len(problem.window.lines) > 1:
        options.append(problem.window.lines)  # each needs a halo along one axis only
    candidates = [
        [_Sweep(recipe_for(w), problem, w, bits, first=w is windows[0], last=w is windows[-1]) for w in windows]
        for windows in options
    ]
    sweeps = min(candidates, key=lambda candidate: sum(sweep.seconds for sweep in candidate))
    variant = "packed" if bits else f"{sweeps[0].dtype}{'' if problem.window.heights is None else ' non-flat'}"
    run = partial(_run, bits and not sweeps[0].layout.packs)
    return [
        Method(name, sum(sweep.interpreted_seconds for sweep in sweeps), partial(run, [s.interpret for s in sweeps])),
        Method(name, sum(sweep.seconds for sweep in sweeps), partial(run, [s.run for s in sweeps]), variant),
    ]


def _run(from_words: bool, sweeps: list[Callable[[np.ndarray], np.ndarray]], image: Pixels) -> Pixels:
    cells = packed(image).words if from_words else unpacked(image)
    binary = image.dtype.kind == "b"
    if binary and not from_words:
        cells = cells.view(np.uint8)
    for sweep in sweeps:
        cells = sweep(cells)
    if not binary:
        return cells
    return cells.view(bool) if cells.itemsize == 1 else Bits(cells, image.shape)


def _scratch(cells: int, dtype: np.dtype) -> np.ndarray:
    """Aligned memory. A thread keeps a small block, since fresh pages cost more than a small element's whole sweep."""
    size = cells * dtype.itemsize
    block = getattr(_kept, "block", None)
    if block is None or len(block) < size:
        block = np.empty(size + tiling.CACHE_LINE, np.uint8)
        block = block[-block.ctypes.data % tiling.CACHE_LINE :][:size]
        if size <= _KEPT_SCRATCH_BYTES:
            _kept.block = block
    return block[:size].view(dtype)


class _Sweep:
    """One pass over images of one size and type. It may be the `first` and the `last` of its problem."""

    def __init__(self, recipe: Recipe, problem: Problem, window: Window, bits: bool, first: bool, last: bool) -> None:
        self.maximum = problem.maximum
        self.flat = window.heights is None
        self.width = problem.volume[2]
        halo = triple([side - 1 for side in window.shape])
        ends = [problem.outside, neutral_value(problem.dtype, maximum=problem.maximum)]
        if bits:
            self.dtype = WORD
            self.ends = np.array([2**64 - 1 if end else 0 for end in ends], WORD)
            self.tail = np.array([2 ** ((self.width - 1) % 64 + 1) - 1], WORD)
            word, bit = divmod(window.low[2], 64)
            unpacks = last and not problem.may_leave_packed and self.width >= 64
            self.layout = tiling.Layout(
                shape=(*problem.volume[:2], -(-self.width // 64)),
                low=(*window.low[:2], word),
                halo=(*halo[:2], -(-(bit + halo[2]) // 64)),
                itemsize=WORD.itemsize,
                first_bit=bit,
                in_place=not first and not unpacks,
                packs=first and not problem.arrives_packed and self.width >= 64,
                unpacks=unpacks,
            )
        else:
            self.dtype = _BYTE if problem.dtype == bool else problem.dtype
            self.ends, self.tail = np.array(ends, self.dtype), None
            self.layout = tiling.Layout(problem.volume, window.low, halo, self.dtype.itemsize, in_place=not first)
        self.tiling = tiling.choose(recipe, self.layout, problem.threads)
        self._sharing = threads.Sharing()
        self.tiles = prod(self.tiling.counts)
        self.seconds = self.tiling.seconds + _CALL

    @cached_property
    def _interpreted_tiling(self) -> tiling.Tiling:
        recipe = self.tiling.recipe
        per_tile = _INTERPRETED_TILE + _INTERPRETED_TERM * recipe.cost * (1 if self.tail is None else 4.5)
        return tiling.choose(recipe, self.layout, 1, per_tile / _INTERPRETED_SLOWDOWN)

    @property
    def interpreted_seconds(self) -> float:
        return self._interpreted_tiling.seconds * _INTERPRETED_SLOWDOWN

    def interpret(self, cells: np.ndarray) -> np.ndarray:
        tiled, layout = self._interpreted_tiling, self.layout
        cells = Bits.pack(cells.view(bool)).words if layout.packs else cells
        source = cells.reshape(layout.shape)
        target = source if layout.in_place else buffers.empty(source.shape, self.dtype)
        scratch = _scratch(tiled.scratch_cells + prod(tiled.padded) + 1, self.dtype)
        with np.errstate(invalid="ignore"):  # cells that are never read may hold anything
            for ticket in range(prod(tiled.counts)):
                interpreter.sweep_tile(source, target, scratch, tiled, ticket, self.ends[0], self.tail, self.maximum)
        target = target.reshape(cells.shape)
        return Bits(target, (*cells.shape[:-1], self.width)).unpack() if layout.unpacks else target

    @cached_property
    def _arguments(self) -> tuple[Any, ...]:
        program, steps = self.tiling.program, None
        if not self.flat:
            steps = np.array([saturating_step(h, self.dtype, self.maximum) for h in program.heights], self.dtype)
        code = program.instructions, program.groups, program.terms
        return self.tiling.geometry, *code, self.ends, steps, self.tail, self.maximum

    @cached_property
    def _quota(self) -> int:
        """Tiles for about a twentieth of a second, after which Python gets to see a Ctrl+C."""
        return int(0.05 * self.tiles / self.tiling.seconds) + 2

    def run(self, cells: np.ndarray) -> np.ndarray:
        sweep, layout = compiled_module("erosion.sweep.compiled").sweep, self.layout
        source = cells.ravel() if cells.flags.aligned else cells.flatten()
        source.setflags(write=False)
        if layout.unpacks:
            target = buffers.empty((layout.shape[0] * layout.shape[1] * self.width,), _BYTE)
        else:
            target = cells.ravel() if layout.in_place else buffers.empty((prod(layout.shape),), self.dtype)
        if self.tail is None:
            images = source, None, target, None
        else:
            images = (
                *((_NO_SOURCE_WORDS, source) if layout.packs else (source, _NO_SOURCE_BYTES)),
                *((_NO_TARGET_WORDS, target) if layout.unpacks else (target, _NO_TARGET_BYTES)),
            )
        tickets, arguments = np.zeros(1, np.int64), self._arguments

        def work() -> None:
            scratch = _scratch(self.tiling.scratch_cells, self.dtype)
            try:
                while not sweep(*images, scratch, *arguments, tickets, self._quota, cancel_flag()):
                    pass
            except BaseException:
                tickets[0] = self.tiles  # so that the other threads end too
                raise

        if self.tiling.threads == 1:
            work()
        elif self.tiling.seconds * self.tiling.threads < _SURE_TO_SHARE:
            self._sharing.run(work, self.tiling.threads)
        else:
            threads.run_all([work] * self.tiling.threads)
        check_cancelled()
        return target.reshape(*cells.shape[:-1], -1)
