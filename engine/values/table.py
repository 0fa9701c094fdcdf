"""The table as it travels along wires. Like every value, it is immutable."""

from __future__ import annotations

from collections.abc import Iterator, KeysView, Mapping
from types import MappingProxyType
from typing import Any

import numpy as np

from ..errors import MorphloomError, did_you_mean
from .image import Image


class Table:
    """Named columns of one length. `table["area"]` is an array, and `dict(table)` suits a data frame.

    `objects` is the label image whose objects the `label` column names; `plot` suggests the x and y columns of a chart.
    """

    def __init__(
        self,
        columns: Mapping[str, Any],
        *,
        units: Mapping[str, str] | None = None,
        objects: Image | None = None,
        plot: tuple[str, str] | None = None,
    ) -> None:
        arrays = {name: np.array(column, ndmin=1) for name, column in columns.items()}
        if len({len(column) for column in arrays.values()}) > 1:
            raise MorphloomError("The columns of a table must have one length.")
        for column in arrays.values():
            column.flags.writeable = False
        self.columns: Mapping[str, np.ndarray] = MappingProxyType(arrays)
        self.units: Mapping[str, str] = MappingProxyType(dict(units or {}))
        self.objects = objects
        self.plot = plot

    def keys(self) -> KeysView[str]:
        return self.columns.keys()

    def rows(self) -> Iterator[tuple[Any, ...]]:
        return zip(*(column.tolist() for column in self.columns.values()), strict=True)

    def __getitem__(self, name: str) -> np.ndarray:
        if name not in self.columns:
            raise MorphloomError(f"The table has no column '{name}'.{did_you_mean(str(name), self.columns)}")
        return self.columns[name]

    def __contains__(self, name: object) -> bool:
        return name in self.columns

    def __iter__(self) -> Iterator[str]:
        return iter(self.columns)

    def __len__(self) -> int:
        """The number of rows."""
        return len(next(iter(self.columns.values()), ()))

    def __getstate__(self) -> dict[str, Any]:
        return {"columns": dict(self.columns), "units": dict(self.units), "objects": self.objects, "plot": self.plot}

    def __setstate__(self, state: dict[str, Any]) -> None:
        self.__init__(**state)

    def __repr__(self) -> str:
        return f"table of {len(self)} rows: {', '.join(self.columns)}"
