"""The structuring element: a set of offsets, flat or with heights."""

from __future__ import annotations

import math
from collections.abc import Sequence
from functools import cached_property
from typing import Any

import numpy as np

from ...errors import MorphloomError

MAX_ELEMENT_CELLS = 2**24
MAX_ELEMENT_REACH = 2**20


def check_element_shape(shape: Sequence[float]) -> None:
    """Refuse an element that is too large, before its matrix is made."""
    if math.prod(map(float, shape)) > MAX_ELEMENT_CELLS:
        size = " × ".join(f"{side:.10g}" for side in shape)
        raise MorphloomError(f"An element of {size} is over the limit of {MAX_ELEMENT_CELLS:,} cells.")


class Element:
    """A 2-D or 3-D matrix of members and an origin, which may lie anywhere. Immutable.

    Two elements are equal when their offsets and heights are. `model.signs` adds the operator signs of `mm.Element`.
    A `hexagonal` one is in axial coordinates, which changes how it is drawn and turned, but not what it does.
    """

    def __init__(
        self, matrix: Any, origin: Sequence[int] | None = None, heights: Any = None, *, hexagonal: bool = False
    ) -> None:
        check_element_shape(np.shape(matrix))
        # The comparison mends a True that is stored as another byte than 1, as Pillow does.
        members = np.array(matrix, bool, ndmin=2, order="C").view(np.uint8) != 0
        if members.ndim > 3 or members.size == 0:
            raise MorphloomError(f"An element needs a 2-D or 3-D matrix with cells in it, not shape {members.shape}.")
        point = [side // 2 for side in members.shape] if origin is None else list(np.ravel(origin))
        if len(point) != members.ndim or any(abs(c) > MAX_ELEMENT_REACH or c != int(c) for c in point):
            raise MorphloomError(
                f"The origin of a {members.ndim}-D element is {members.ndim} whole numbers "
                f"within ±{MAX_ELEMENT_REACH:,}, not {origin}."
            )
        if hexagonal and members.ndim != 2:
            raise MorphloomError("A hexagonal element is 2-D.")
        members.flags.writeable = False
        self._hexagonal = hexagonal
        self._matrix = members
        self._origin = tuple(int(c) for c in point)
        self._heights = None
        if heights is not None:
            self._heights = np.where(members, np.array(heights, float, ndmin=2), -np.inf) + 0.0
            if not np.isfinite(self._heights[members]).all():
                raise MorphloomError("Heights must be finite numbers; -inf marks a cell that is no member.")
            self._heights.flags.writeable = False

    @classmethod
    def from_offsets(cls, offsets: Any, heights: Any = None) -> Element:
        """The tightest element with these (count, ndim) offsets. Of repeated offsets the highest stays."""
        points = np.asarray(offsets, np.int64)
        if len(points) == 0:
            return cls(np.zeros((1,) * (points.shape[1] if points.ndim == 2 else 2), bool))
        low = points.min(axis=0)
        shape = tuple(points.max(axis=0) - low + 1)
        check_element_shape(shape)
        cells = tuple((points - low).T)
        matrix = np.zeros(shape, bool)
        matrix[cells] = True
        if heights is None:
            return cls(matrix, tuple(-low))
        grid = np.full(shape, -np.inf)
        np.maximum.at(grid, cells, heights)
        return cls(matrix, tuple(-low), grid)

    @property
    def matrix(self) -> np.ndarray:
        """True at the members."""
        return self._matrix

    @property
    def origin(self) -> tuple[int, ...]:
        """The place in the matrix that has the offset 0. It may lie outside."""
        return self._origin

    @property
    def heights(self) -> np.ndarray | None:
        """A matrix of heights with -inf at non-members, or None for a flat element."""
        return self._heights

    @property
    def hexagonal(self) -> bool:
        """Whether it is meant for the hexagonal grid."""
        return self._hexagonal

    @property
    def ndim(self) -> int:
        """The number of axes, 2 or 3."""
        return self._matrix.ndim

    @cached_property
    def offsets(self) -> np.ndarray:
        """The members relative to the origin, one to a row, in raster order."""
        offsets = np.argwhere(self._matrix) - np.array(self._origin)
        offsets.flags.writeable = False
        return offsets

    def reflected(self) -> Element:
        """The element turned half round its origin."""
        return self._reflection

    @cached_property
    def _reflection(self) -> Element:
        origin = [side - 1 - c for side, c in zip(self._matrix.shape, self._origin, strict=True)]
        heights = None if self._heights is None else np.flip(self._heights)
        return Element(np.flip(self._matrix), origin, heights, hexagonal=self._hexagonal)

    @cached_property
    def _identity(self) -> tuple[Any, ...]:
        if not self._matrix.any():
            return (self.ndim,)
        axes = range(self.ndim)
        used = [np.flatnonzero(self._matrix.any(axis=tuple(a for a in axes if a != axis))) for axis in axes]
        tight = self._matrix[tuple(slice(line[0], line[-1] + 1) for line in used)]
        corner = tuple(int(line[0]) - c for line, c in zip(used, self._origin, strict=True))
        heights = b"" if self._heights is None else self._heights[self._matrix].tobytes()
        return corner, tight.shape, np.packbits(tight).tobytes(), heights

    def __eq__(self, other: object) -> bool:
        return isinstance(other, Element) and self._identity == other._identity

    def __hash__(self) -> int:
        return hash(self._identity)

    def __len__(self) -> int:
        return int(np.count_nonzero(self._matrix))

    def __bool__(self) -> bool:
        return True

    def __repr__(self) -> str:
        size = "×".join(map(str, self._matrix.shape))
        kind = "element" if self._heights is None else "non-flat element"
        if self._hexagonal:
            kind = f"hexagonal {kind}"
        return f"<{kind} {size}, {len(self)} members, origin {self._origin}>"
