"""Turns a plan into the two ways of doing a job with it, compiled and interpreted."""

import threading
from collections.abc import Callable
from functools import cached_property, lru_cache, partial
from math import prod
from typing import Any

import numpy as np

from .. import buffers, threads
from ..bits import WORD, Bits, Pixels, packed, unpacked
from ..context import cancel_flag, check_cancelled
from ..heights import saturating_step
from ..job import Job, Method
from ..lattice import bounds
from ..warmup import compiled_module
from ..window import Window, triple
from . import interpreter, tiling
from .plan import Plan

_CALL = 7e-6
_INTERPRETED_SLOWDOWN = 3.0
_INTERPRETED_TILE, _INTERPRETED_TERM = 35e-6, 1.5e-6
_KEPT_SCRATCH_BYTES = 2**21
_NO_WORDS, _NO_PIXELS = np.frombuffer(b"", WORD), np.frombuffer(b"", np.uint8)
_kept = threading.local()


def methods(name: str, planning: Callable[[Window], Plan], job: Job, *, bits: bool = False) -> list[Method]:
    """Ways to do the job by the plans that `planning` makes: on words if `bits`, else on pixels."""
    options = [[_Sweep(planning, job, job.window, bits)]]
    if name != "translation" and len(lines := _axis_lines(job.window)) > 1:
        options.append([_Sweep(planning, job, line, bits, in_place=line is not lines[0]) for line in lines])
    sweeps = min(options, key=lambda sweeps: sum(sweep.seconds for sweep in sweeps))
    variant = "packed" if bits else f"{sweeps[0].dtype}{'' if job.window.heights is None else ' non-flat'}"
    run = partial(_run_packed, sweeps[0].tiling.layout.packs) if bits else _run
    return [
        Method(name, sum(sweep.interpreted_seconds for sweep in sweeps), partial(run, [s.interpret for s in sweeps])),
        Method(name, sum(sweep.seconds for sweep in sweeps), partial(run, [s.run for s in sweeps]), variant),
    ]


@lru_cache(maxsize=64)
def _axis_lines(window: Window) -> list[Window]:
    """A large box as one line along each axis: sweeping these in turn needs a halo on one side only."""
    if not window.solid or window.heights is not None or window.count < 1000:
        return []
    return [
        Window(np.ones(np.where(along, window.shape, 1), bool), triple(np.where(along, window.low, 0)))
        for along, side, low in zip(np.eye(3, dtype=bool), window.shape, window.low, strict=True)
        if side > 1 or low
    ]


def _run(sweeps: list[Callable[[np.ndarray], np.ndarray]], image: Pixels) -> np.ndarray:
    binary = image.dtype.kind == "b"
    pixels = _in_turn(sweeps, unpacked(image).view(np.uint8) if binary else unpacked(image))
    return pixels.view(bool) if binary else pixels


def _run_packed(packs: bool, sweeps: list[Callable[[np.ndarray], np.ndarray]], image: Pixels) -> Bits:
    return Bits(_in_turn(sweeps, unpacked(image).view(np.uint8) if packs else packed(image).words), image.shape)


def _in_turn(sweeps: list[Callable[[np.ndarray], np.ndarray]], pixels: np.ndarray) -> np.ndarray:
    for sweep in sweeps:
        pixels = sweep(pixels)
    return pixels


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
    """One pass over images of one size and type."""

    def __init__(
        self, planning: Callable[[Window], Plan], job: Job, window: Window, bits: bool, in_place: bool = False
    ) -> None:
        self.maximum = job.maximum
        self.flat = window.heights is None
        shape, low, halo = job.volume, window.low, triple([side - 1 for side in window.shape])
        ends = [job.outside, bounds(job.dtype)[not job.maximum]]
        if bits:
            self.dtype = WORD
            self.ends = np.array([(2**64 - 1) * bool(end) for end in ends], WORD)
            self.tail = np.array([2 ** ((shape[2] - 1) % 64 + 1) - 1], WORD)
            word, bit = divmod(low[2], 64)
            shape, low, halo = (
                (*shape[:2], -(-shape[2] // 64)),
                (*low[:2], word),
                (*halo[:2], -(-(bit + halo[2]) // 64)),
            )
        else:
            self.dtype = np.dtype(np.uint8) if job.dtype == bool else job.dtype
            self.ends, self.tail, bit = np.array(ends, self.dtype), None, None
        packs = bits and not (job.arrives_packed or in_place) and job.volume[2] >= 64
        layout = tiling.Layout(shape, low, halo, self.dtype.itemsize, bit, in_place, packs)
        self.tiling = tiling.choose(planning(window), layout, job.threads)
        self.tiles = prod(self.tiling.counts)
        self.seconds = self.tiling.seconds + _CALL

    @cached_property
    def _interpreted_tiling(self) -> tiling.Tiling:
        plan = self.tiling.plan
        per_tile = _INTERPRETED_TILE + _INTERPRETED_TERM * plan.cost * (1 if self.tail is None else 2)
        return tiling.choose(plan, self.tiling.layout, 1, per_tile / _INTERPRETED_SLOWDOWN)

    @property
    def interpreted_seconds(self) -> float:
        return self._interpreted_tiling.seconds * _INTERPRETED_SLOWDOWN

    def interpret(self, pixels: np.ndarray) -> np.ndarray:
        tiled = self._interpreted_tiling
        pixels = Bits.pack(pixels.view(bool)).words if tiled.layout.packs else pixels
        source = pixels.reshape(tiled.layout.shape)
        target = source if tiled.layout.in_place else buffers.empty(source.shape, self.dtype)
        scratch = _scratch(tiled.scratch_cells + prod(tiled.padded) + 1, self.dtype)
        with np.errstate(invalid="ignore"):  # cells that are never read may hold anything
            for ticket in range(prod(tiled.counts)):
                interpreter.sweep_tile(source, target, scratch, tiled, ticket, self.ends[0], self.tail, self.maximum)
        return target.reshape(pixels.shape)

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

    def run(self, pixels: np.ndarray) -> np.ndarray:
        sweep = compiled_module("sweep.loops").sweep
        source = pixels.ravel() if pixels.flags.aligned else pixels.flatten()
        source.setflags(write=False)
        layout = self.tiling.layout
        target = pixels.ravel() if layout.in_place else buffers.empty((prod(layout.shape),), self.dtype)
        sources = (_NO_WORDS, source) if layout.packs else (source, None if self.tail is None else _NO_PIXELS)
        tickets, arguments = np.zeros(1, np.int64), self._arguments

        def work() -> None:
            scratch = _scratch(self.tiling.scratch_cells, self.dtype)
            try:
                while not sweep(*sources, target, scratch, *arguments, tickets, self._quota, cancel_flag()):
                    pass
            except BaseException:
                tickets[0] = self.tiles  # so that the other threads end too
                raise

        if self.tiling.threads > 1:
            threads.run_all([work] * self.tiling.threads)
        else:
            work()
        check_cancelled()
        return target.reshape(*pixels.shape[:-1], -1)
