"""Binary images as runs: the stretches of true pixels along each row.

Objects have far fewer runs than pixels, so whatever can be worked out from runs costs little beside reading the image.
"""

from __future__ import annotations

from dataclasses import dataclass
from functools import partial
from math import prod

import numpy as np

from ..runtime import buffers
from ..runtime.compile_policy import compiled_module, worth_compiling
from ..runtime.threads import run_in_parts
from .bits import Pixels, packed, unpacked

_SAVED_SECONDS_PER_PIXEL = 1e-9
_PAINTING_WORTH_SHARING, _FINDING_WORTH_SHARING = 2**20, 2**22  # in pixels


@dataclass(frozen=True, eq=False)
class Runs:
    """The runs of an image, in raster order. The rows of a volume are counted through all its planes."""

    shape: tuple[int, ...]
    firsts: np.ndarray
    """int64: the runs of row r are those from firsts[r] up to firsts[r + 1]."""
    edges: np.ndarray
    """int32: run i covers the columns from edges[2i] up to edges[2i + 1]."""

    @staticmethod
    def of(image: Pixels) -> Runs:
        """The longest runs of a binary image."""
        shape, rows, size = image.shape, prod(image.shape[:-1]), prod(image.shape)
        if not use_compiled(size):
            changes = np.diff(unpacked(image).reshape(rows, shape[-1]), prepend=False, append=False)
            row_of_edge, edges = np.divmod(np.flatnonzero(changes), shape[-1] + 1)
            return Runs(shape, np.searchsorted(row_of_edge[::2], np.arange(rows + 1)), edges.astype(np.int32))
        scans = compiled_module("pixels.run_scans")
        words = compiled_module("runtime.compiling").frozen(packed(image).words).reshape(rows, -1)
        parts = 1 + size // _FINDING_WORTH_SHARING
        firsts = np.zeros(rows + 1, np.int64)
        run_in_parts(partial(scans.count, words, firsts[1:]), rows, parts)
        np.cumsum(firsts, out=firsts)
        edges = np.empty(2 * firsts[-1], np.int32)
        run_in_parts(partial(scans.find, words, firsts, edges), rows, parts)
        return Runs(shape, firsts, edges)

    @staticmethod
    def of_single_pixels(image: Pixels) -> Runs:
        """A run for each true pixel."""
        rows = unpacked(image).reshape(-1, image.shape[-1])
        firsts = np.append(0, np.count_nonzero(rows, axis=1).cumsum())
        edges = np.broadcast_to(np.arange(rows.shape[1], dtype=np.int32), rows.shape)[rows].repeat(2)
        edges[1::2] += 1
        return Runs(image.shape, firsts, edges)

    @staticmethod
    def of_whole_rows(shape: tuple[int, ...]) -> Runs:
        """The runs of an image that is true everywhere."""
        rows = prod(shape[:-1])
        return Runs(shape, np.arange(rows + 1), np.tile(np.array([0, shape[-1]], np.int32), rows))

    def __len__(self) -> int:
        return len(self.edges) // 2

    @property
    def starts(self) -> np.ndarray:
        """The first column of each run."""
        return self.edges[::2]

    @property
    def lengths(self) -> np.ndarray:
        """The number of pixels in each run."""
        return self.edges[1::2] - self.starts

    @property
    def rows(self) -> np.ndarray:
        """The row of each run."""
        return np.repeat(np.arange(len(self.firsts) - 1), np.diff(self.firsts))

    @property
    def places(self) -> np.ndarray:
        """The flat index of each run's first pixel."""
        return self.rows * self.shape[-1] + self.starts

    def painted(self, values: np.ndarray) -> np.ndarray:
        """An image of the values' type, in which each run holds its value and the rest is 0."""
        size, rows = prod(self.shape), len(self.firsts) - 1
        if not use_compiled(size):
            places = self.places
            bounds = np.column_stack([places, places + self.lengths]).ravel()
            strokes = np.zeros(len(bounds) + 1, values.dtype)
            strokes[1::2] = values
            return np.repeat(strokes, np.diff(bounds, prepend=0, append=size)).reshape(self.shape)
        image, words = buffers.empty(self.shape, values.dtype), f"u{values.itemsize}"
        strokes = compiled_module("runtime.compiling").frozen(values).view(words)
        arguments = image.reshape(rows, -1).view(words), self.firsts, self.edges, strokes
        paint = partial(compiled_module("pixels.run_scans").paint, *arguments)
        run_in_parts(paint, rows, 1 + size // _PAINTING_WORTH_SHARING)
        return image


def use_compiled(pixels: int) -> bool:
    """Whether the runs of an image of this size are found and painted by compiled code."""
    saving = pixels * _SAVED_SECONDS_PER_PIXEL
    return pixels > 0 and worth_compiling("pixels.run_scans", "bool", saving=saving, pixels=pixels)
