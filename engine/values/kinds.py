"""Comparing and sizing values of any kind."""

from __future__ import annotations

from collections.abc import Mapping
from typing import Any

import numpy as np

from ..kernel.elements.element import Element
from ..kernel.pixels.bits import Bits
from .image import Image
from .table import Table


def same_value(a: Any, b: Any) -> bool:
    """Whether two values of any type are equal."""
    if a is b:
        return True
    if isinstance(a, Image) and isinstance(b, Image):
        if a.data.shape != b.data.shape:
            return False
        if isinstance(a.data, Bits) and isinstance(b.data, Bits):
            return _same_pixels(a.data.words, b.data.words)
        return _same_pixels(a.array, b.array)
    if isinstance(a, Table) and isinstance(b, Table):
        return list(a) == list(b) and all(
            np.array_equal(a[c], b[c], a[c].dtype.kind == b[c].dtype.kind == "f") for c in a
        )
    if isinstance(a, list | tuple) and isinstance(b, list | tuple):
        return len(a) == len(b) and all(map(same_value, a, b))
    return not isinstance(a, Image | Table) and not isinstance(b, Image | Table) and bool(a == b)


def _same_pixels(a: np.ndarray, b: np.ndarray) -> bool:
    # Band by band, so that images that differ are told apart early.
    rows = max(1, 2**18 * len(a) // a.size)
    return all((a[top : top + rows] == b[top : top + rows]).all() for top in range(0, len(a), rows))


def size_in_memory(value: Any) -> int:
    """About how many bytes a value keeps alive. Packed images count as unpacked, which viewing makes them."""
    if isinstance(value, Image):
        return value.data.nbytes * (9 if isinstance(value.data, Bits) else 1)
    if isinstance(value, Table):
        return sum(column.nbytes for column in value.columns.values()) + size_in_memory(value.objects)
    if isinstance(value, Element):
        return value.matrix.size * 25
    if isinstance(value, Mapping):
        return sum(map(size_in_memory, value.values()))
    return sum(map(size_in_memory, value)) if isinstance(value, list | tuple) else 64
