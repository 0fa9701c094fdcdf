"""The table as it travels along wires. Like every value, it is immutable."""

from __future__ import annotations

from collections.abc import Iterator, KeysView, Mapping
from types import MappingProxyType
from typing import Any

import numpy as np

from ..errors import MorphloomError, did_you_mean
from .image import Image


def _is_empty(cell: Any) -> bool:
    return cell is None or (isinstance(cell, float | str) and (cell != cell or cell == ""))


class Table:
    """Named columns of one length. `table["area"]` is an array, and `dict(table)` suits a data frame.

    `objects` is the label image whose objects the `label` column names; `plot` suggests the x and y columns of a chart.
    `aliases` maps further names, which are accepted but not listed, to the columns that they stand for.

    An empty cell is NaN among numbers and "" among texts. Give whole numbers or flags with empty cells as a masked
    array: `table[name]` then holds floats, so that no empty cell passes for 0, while `masked`, `rows` and files keep
    their type.
    """

    def __init__(
        self,
        columns: Mapping[str, Any],
        *,
        units: Mapping[str, str] | None = None,
        objects: Image | None = None,
        plot: tuple[str, str] | None = None,
        aliases: Mapping[str, str] | None = None,
    ) -> None:
        arrays: dict[str, np.ndarray] = {}
        self._types: dict[str, np.dtype] = {}  # of the columns that are held as floats only for their empty cells
        for name, column in columns.items():
            arrays[name] = array = np.array(column, ndmin=1)
            if isinstance(column, np.ma.MaskedArray) and np.ma.is_masked(column):
                arrays[name] = np.where(np.ma.getmaskarray(column), np.nan if array.dtype.kind in "buif" else "", array)
                if array.dtype.kind in "bui":
                    self._types[name] = array.dtype
        if len({len(column) for column in arrays.values()}) > 1:
            raise MorphloomError("The columns of a table must have one length.")
        for column in arrays.values():
            column.flags.writeable = False
        self.columns: Mapping[str, np.ndarray] = MappingProxyType(arrays)
        self.units: Mapping[str, str] = MappingProxyType(dict(units or {}))
        self.objects = objects
        self.plot = plot
        usable = {alias: name for alias, name in (aliases or {}).items() if name in arrays and alias not in arrays}
        self.aliases: Mapping[str, str] = MappingProxyType(usable)

    def keys(self) -> KeysView[str]:
        return self.columns.keys()

    def resolve(self, name: str) -> str:
        """The listed name of a column that is asked for by that name or by an alias."""
        if name not in self:
            raise MorphloomError(f"The table has no column '{name}'.{did_you_mean(str(name), self.columns)}")
        return self.aliases.get(name, name)

    def masked(self, name: str) -> np.ma.MaskedArray:
        """A column in its own type, with its empty cells masked."""
        values = self[name]
        if values.dtype.kind == "f":
            empty = np.isnan(values)
        elif values.dtype.kind == "O":
            empty = np.vectorize(_is_empty, otypes=[bool])(values)
        else:
            empty = values == "" if values.dtype.kind == "U" else np.zeros(values.shape, bool)
        if (own_type := self._types.get(self.resolve(name))) is not None:
            values = np.where(empty, 0, values).astype(own_type)
        return np.ma.MaskedArray(values, empty)

    def rows(self) -> Iterator[tuple[Any, ...]]:
        """The rows as Python values. An empty cell among whole numbers or flags is None."""
        return zip(*(column.tolist() for column in self._as_given().values()), strict=True)

    def _as_given(self) -> dict[str, np.ndarray]:
        return {name: self.masked(name) if name in self._types else self[name] for name in self}

    def __getitem__(self, name: str) -> np.ndarray:
        return self.columns[self.resolve(name)]

    def __contains__(self, name: object) -> bool:
        return name in self.columns or name in self.aliases

    def __iter__(self) -> Iterator[str]:
        return iter(self.columns)

    def __len__(self) -> int:
        """The number of rows."""
        return len(next(iter(self.columns.values()), ()))

    def __getstate__(self) -> dict[str, Any]:
        return {
            "columns": self._as_given(),
            "units": dict(self.units),
            "objects": self.objects,
            "plot": self.plot,
            "aliases": dict(self.aliases),
        }

    def __setstate__(self, state: dict[str, Any]) -> None:
        self.__init__(**state)

    def __repr__(self) -> str:
        return f"table of {len(self)} rows: {', '.join(self.columns)}"
