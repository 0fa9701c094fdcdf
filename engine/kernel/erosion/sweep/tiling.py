"""The size of tile that runs a recipe fastest, and the recipe as offsets into that tile.

A tile and its halo are copied into flat scratch memory, where a shift in any direction is one offset and a step is one
loop. That loop runs across the ends of rows, and what it computes there is never read. It reads only ahead of where it
writes, so a table grows in place.
"""

from dataclasses import dataclass
from functools import cached_property, lru_cache
from math import prod

import numpy as np

from ...elements.window import Triple, triple
from ...runtime.buffers import VECTOR_BYTES
from .recipe import Recipe, RecipeStep

CACHE_LINE = 64
_MOST_TERMS = 512  # in one instruction, so that a stop is noticed soon

# The cost model, in seconds on one core. Only the ratios matter much.
_READ = 0.72e-9 / CACHE_LINE
_COPY_COST = 2.7
_PACK = 0.035e-9 * 8
_ROW = 10e-9
_INSTRUCTION = 30e-9
_HANDOVER = 150e-6
_CACHE_BYTES = 600_000
_SPILL = 0.7


@dataclass(frozen=True)
class Layout:
    """What a sweep covers, counted in cells: pixels, or the words of a packed image."""

    shape: Triple
    low: Triple
    halo: Triple
    itemsize: int
    first_bit: int | None = None
    """For a packed image: where the window starts within word `low[2]`."""
    in_place: bool = False
    """Whether the result overwrites the image. Tiles then span each axis that the window does, so that none reads
    what another writes."""
    packs: bool = False
    """Whether the image arrives a byte a pixel, and is packed as its tiles are read."""
    unpacks: bool = False
    """Whether the result is likewise unpacked as its tiles are written."""


@dataclass(frozen=True, eq=False)
class Program:
    """What to compute on each tile.

    Instruction (target, start, extra, first, last) sets scratch[target + i] to the extreme of scratch[term + i] over
    the terms of groups first to last − 1, for start ≤ i < the tile's flat length + extra. The result ends up at 0.
    """

    instructions: np.ndarray
    groups: np.ndarray
    """Group g is terms[groups[g] : groups[g + 1]]."""
    terms: np.ndarray
    heights: np.ndarray


@dataclass(frozen=True, eq=False)
class Tiling:
    """A recipe laid out in tiles of one size, with its estimated time."""

    recipe: Recipe
    layout: Layout
    tile: Triple
    pitch: int
    threads: int
    seconds: float

    @cached_property
    def counts(self) -> Triple:
        """The number of tiles along each axis."""
        return triple([-(-side // step) for side, step in zip(self.layout.shape, self.tile, strict=True)])

    @cached_property
    def padded(self) -> Triple:
        """The shape of a tile with its halo."""
        return self.tile[0] + self.layout.halo[0], self.tile[1] + self.layout.halo[1], self.pitch

    @cached_property
    def geometry(self) -> np.ndarray:
        """All that the compiled loop needs to walk the tiles."""
        layout = self.layout
        return np.array([layout.shape, layout.low, layout.halo, self.tile, self.counts, self.padded], np.int64)

    def flat_length(self, box: Triple) -> int:
        """The number of cells from the first of a box in the tile to just past its last."""
        return ((box[0] - 1) * self.padded[1] + box[1] - 1) * self.pitch + box[2]

    @cached_property
    def _table_cells(self) -> int:
        lanes = VECTOR_BYTES // self.layout.itemsize
        return (prod(self.padded) // lanes + 3) * lanes

    @cached_property
    def scratch_cells(self) -> int:
        """How many cells of working memory one thread needs."""
        if len(self._steps) - sum(step.grows for step in self._steps) == 1:
            return self._table_cells
        return self._table_cells + self.flat_length(self.tile) + 2 * VECTOR_BYTES // self.layout.itemsize

    @cached_property
    def _steps(self) -> list[RecipeStep]:
        return [piece for step in self.recipe.steps for piece in _split(step)]

    @cached_property
    def program(self) -> Program:
        """The recipe as instructions on a flattened tile."""
        first_bit, result = self.layout.first_bit, self._table_cells
        unit = 1 if first_bit is None else 64
        strides = np.array([self.padded[1] * self.pitch * unit, self.pitch * unit, 1])
        flats = [step.offsets @ strides + (0 if step.grows else first_bit or 0) for step in self._steps]
        ranges = self._ranges(flats, unit)
        instructions, ends, terms, heights = [], [0], [], []
        collected = False
        for step, flat, (start, extra) in zip(self._steps, flats, ranges, strict=True):
            first = len(heights)
            step_ends, step_heights = step.levels or ([len(flat)], [0.0])
            if collected and not step.grows:
                flat = np.append(flat, result * unit)
                more = step.levels is not None
                step_ends = [*step_ends, len(flat)] if more else [len(flat)]
                step_heights = [*step_heights, 0.0] if more else [0.0]
            ends.extend(np.add(step_ends, ends[-1]))
            heights.extend(step_heights)
            terms.append(flat)
            in_place = step.grows or step is self._steps[-1]
            instructions.append((0 if in_place else result, start, extra, first, len(heights)))
            collected |= not step.grows
        return Program(
            np.array(instructions, np.int64), np.array(ends, np.int64), np.concatenate(terms), np.array(heights)
        )

    def _ranges(self, flats: list[np.ndarray], unit: int) -> list[tuple[int, int]]:
        """For each step (start, extra): a table grows only where a later step reads it."""
        line = CACHE_LINE // self.layout.itemsize
        ranges = []
        first, last = prod(self.padded) * unit, 0
        for step, flat in zip(reversed(self._steps), reversed(flats), strict=True):
            if step.grows:
                ranges.append((first // unit // line * line, -(-last // unit)))
                last += int(flat.max())
            else:
                ranges.append((0, 0))
                first, last = min(first, int(flat.min())), max(last, int(flat.max()))
        return ranges[::-1]


def _split(step: RecipeStep) -> list[RecipeStep]:
    if step.grows or len(step.offsets) <= _MOST_TERMS:
        return [step]
    pieces = []
    for start in range(0, len(step.offsets), _MOST_TERMS):
        offsets, levels = step.offsets[start : start + _MOST_TERMS], None
        if step.levels is not None:
            ends, heights = step.levels
            first, last = np.searchsorted(ends, [start + 1, start + len(offsets)])
            levels = np.minimum(ends[first : last + 1] - start, len(offsets)), heights[first : last + 1]
        pieces.append(RecipeStep(offsets, levels=levels))
    return pieces


@lru_cache(maxsize=256)
def _sides(side: int) -> np.ndarray:
    """Tile sides that split an image's side evenly."""
    parts = {round(2 ** (k / 3)) for k in range(3 * side.bit_length() + 1)}
    return np.array(sorted({-(-side // count) for count in parts}))


def choose(recipe: Recipe, layout: Layout, threads: int, per_tile: float = 0) -> Tiling:
    """The tiling with the least estimated time, keeping all threads' scratch memory below the image's own size."""
    whole = [layout.in_place and (low or halo) for low, halo in zip(layout.low, layout.halo, strict=True)]
    depth, height, width = np.ix_(
        *(_sides(side)[-1 if w else 0 :] for side, w in zip(layout.shape, whole, strict=True))
    )
    size, (halo_z, halo_y, halo_x) = layout.itemsize, layout.halo
    line = CACHE_LINE // size
    # Aligned rows make vertical shifts cheap. An odd number of lines keeps a column out of any one cache set.
    pitch = np.where(width + halo_x < 12 * line, width + halo_x, (-(-(width + halo_x) // line) | 1) * line)
    rows = (depth + halo_z) * (height + halo_y)
    table = rows * pitch * float(size)
    result = ((depth - 1) * (height + halo_y) + height) * pitch * float(size) + VECTOR_BYTES
    several = sum(not step.grows for step in recipe.steps) > 1 or len(recipe.steps[-1].offsets) > _MOST_TERMS
    scratch = table + several * result
    reads = (recipe.growing_cost * (table + result) / 2 + recipe.collecting_cost * result) * (
        1 if layout.first_bit is None else 1.5
    )
    spill = 1 + _SPILL * np.clip(scratch / _CACHE_BYTES - 1, 0, 1) + 0.05 * np.minimum(scratch / _CACHE_BYTES, 1)
    each = (reads + _COPY_COST * (table + depth * height * width * size)) * _READ * spill
    each += _PACK * (layout.packs * table + layout.unpacks * depth * height * width * size)
    each += _ROW * (rows + depth * height) + _INSTRUCTION * (len(recipe.steps) + 3) + per_tile
    tiles = prod(-(-side // tile) for side, tile in zip(layout.shape, (depth, height, width), strict=True))
    allowance = max(0.8 * prod(layout.shape) * (size if layout.first_bit is None else 32), _CACHE_BYTES)
    workers = np.clip(np.minimum(allowance // scratch, tiles), 1, threads)
    shared = each * (tiles / workers + 0.5) + _HANDOVER  # threads finish about half a tile apart
    seconds = np.minimum(each * tiles, shared)
    best = np.unravel_index((seconds * np.maximum(1, scratch / allowance) ** 2).argmin(), seconds.shape)
    tile = triple([axis.flat[index] for axis, index in zip((depth, height, width), best, strict=True)])
    used = int(workers[best]) if shared[best] == seconds[best] else 1
    return Tiling(recipe, layout, tile, int(pitch.flat[best[2]]), used, float(seconds[best]))
