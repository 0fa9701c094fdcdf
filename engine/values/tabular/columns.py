"""A table taken apart into columns that know their empty cells and their unit, and put together again."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from fnmatch import fnmatchcase
from typing import Any, NamedTuple

import numpy as np

from ...errors import MorphloomError, did_you_mean
from ..image import Image
from ..measures import IN_VOLUMES
from ..spellings import natural_order
from ..table import Table
from .units import same_unit


class Column(NamedTuple):
    """Flags, whole numbers, floats or texts. What `values` holds where `empty` is true means nothing."""

    values: np.ndarray
    empty: np.ndarray
    unit: str = ""

    @staticmethod
    def of(cells: Any, unit: str = "") -> Column:
        """A column from an array or a list, in which NaN, None and "" are empty."""
        return column_of(Table({"cells": cells}), "cells")._replace(unit=unit)

    @staticmethod
    def blank(length: int) -> Column:
        return Column(np.zeros(length), np.ones(length, bool))

    @property
    def is_text(self) -> bool:
        return self.values.dtype.kind == "U"

    def take(self, rows: np.ndarray) -> Column:
        """The cells of these rows; row −1 gives an empty cell."""
        values = np.concatenate([self.values, np.zeros(1, self.values.dtype)])
        return Column(values[rows], np.append(self.empty, True)[rows], self.unit)

    def masked(self) -> np.ma.MaskedArray:
        return np.ma.MaskedArray(self.values, self.empty)


def own_name(table: Table, name: str) -> str:
    """The column that a name means: itself, the one that it is an alias of, or the only one that differs by case.

    For the objects of a volume, `cell_area` means `cell_volume`, so that a workflow made for planes runs on them too.
    """
    if name in table:
        return table.resolve(name)
    alike = [own for own in table if own.casefold() == name.casefold()]
    if not alike and table.objects is not None and table.objects.ndim == 3:
        prefix, joint, measure = name.rpartition("_")
        alike = [own for own in table if own == prefix + joint + IN_VOLUMES.get(measure, measure)]
    if len(alike) != 1:
        raise MorphloomError(f"The table has no column '{name}'.{did_you_mean(name, table)}")
    return alike[0]


def matching_names(table: Table, patterns: Sequence[str]) -> list[str]:
    """The columns that these names mean, in their order. A `*` in a name stands for any text."""
    names: list[str] = []
    for pattern in patterns:
        if "*" not in pattern or pattern in table:
            names.append(own_name(table, pattern))
        elif found := [name for name in table if fnmatchcase(name, pattern.replace("[", "[[]"))]:
            names += found
        else:
            raise MorphloomError(f"No column's name fits '{pattern}'.{did_you_mean(pattern, table)}")
    return list(dict.fromkeys(names))


def column_of(table: Table, name: str) -> Column:
    name = own_name(table, name)
    masked = table.masked(name)
    values, empty = np.asarray(masked), np.ma.getmaskarray(masked)
    if values.ndim != 1:
        raise MorphloomError(f"The column '{name}' has several values in each cell. Give each a column of its own.")
    if values.dtype.kind == "O":
        filled = np.array(values[~empty].tolist())
        values = np.zeros(len(empty), filled.dtype)
        values[~empty] = filled
    if values.dtype.kind not in "buifU":
        values = values.astype(str)
    return Column(values, empty, table.units.get(name, ""))


def numbers_of(table: Table, name: str) -> Column:
    """A column that must hold numbers or flags."""
    column = column_of(table, name)
    if column.is_text:
        raise MorphloomError(f"The column '{name}' holds text. Choose a column of numbers.")
    return column


def columns_of(table: Table) -> dict[str, Column]:
    return {name: column_of(table, name) for name in table}


def table_of(
    columns: Mapping[str, Column],
    *,
    objects: Image | None = None,
    plot: tuple[str, str] | None = None,
    aliases: Mapping[str, str] | None = None,
) -> Table:
    """A table of these columns. It lets go of `objects` and `plot` if the columns that they rely on are missing."""
    return Table(
        {name: column.masked() for name, column in columns.items()},
        units={name: column.unit for name, column in columns.items() if column.unit},
        objects=objects if "label" in columns else None,
        plot=plot if plot and all(name in columns for name in plot) else None,
        aliases=aliases,
    )


def with_columns(table: Table, columns: Mapping[str, Column]) -> Table:
    """A table of the same objects, with other columns."""
    return table_of(columns, objects=table.objects, plot=table.plot, aliases=table.aliases)


def take_rows(table: Table, rows: np.ndarray) -> Table:
    return with_columns(table, {name: column.take(rows) for name, column in columns_of(table).items()})


def concatenated(name: str, parts: Sequence[Column]) -> Column:
    """One column under another. Numbers turn into text if there is text among them, and units must agree."""
    # A part without a value has no say in the type, so that whole numbers stay whole.
    filled = [part for part in parts if not part.empty.all()] or list(parts)
    units = [part.unit for part in filled if part.unit]
    if other := next((unit for unit in units if not same_unit(unit, units[0])), None):
        raise MorphloomError(
            f"The column '{name}' is in {units[0]} in one table and in {other} in another. Give the images the "
            "same unit, or convert the column with Compute Column."
        )
    dtype = np.result_type(*(part.values for part in filled))
    values = [np.zeros(len(part.empty), dtype) if part.empty.all() else part.values.astype(dtype) for part in parts]
    return Column(np.concatenate(values), np.concatenate([part.empty for part in parts]), units[0] if units else "")


def ranks(column: Column) -> np.ndarray:
    """A number for each cell, equal for equal cells and in their order, with empty cells last."""
    distinct, places = np.unique(column.values[~column.empty], return_inverse=True)
    if column.is_text:  # as in the viewer and the report, "B2" comes before "B10"
        keys = [natural_order(text) for text in distinct.tolist()]
        places = np.argsort(sorted(range(len(keys)), key=keys.__getitem__))[places]
    result = np.full(len(column.empty), len(distinct))
    result[~column.empty] = places
    return result


def group_numbers(keys: Sequence[Column]) -> np.ndarray:
    """A number for each row, from 0 without gaps: equal where all the keys are, and in the keys' order."""
    numbers = ranks(keys[0])
    for key in keys[1:]:
        numbers = np.unique(numbers * (len(numbers) + 1) + ranks(key), return_inverse=True)[1]
    return numbers


def rows_of_labels(table: Table, labels: np.ndarray) -> np.ndarray:
    """For each of these labels, the row of the table that describes it, or −1."""
    column = numbers_of(table, "label")
    rows = np.flatnonzero(~column.empty)
    known, firsts, counts = np.unique(column.values[rows], return_index=True, return_counts=True)
    if (counts > 1).any():
        raise MorphloomError(
            f"The table has several rows for label {known[counts.argmax()]}. Summarise it by 'label' first."
        )
    places = np.where(np.isin(labels, known), np.searchsorted(known, labels), -1)
    return np.append(rows[firsts], -1)[places]


def free_name(name: str, taken: Mapping[str, Any]) -> str:
    """The name itself, or if that is taken, the first of `name_2`, `name_3`, … that is not."""
    candidate, number = name, 1
    while candidate in taken:
        number += 1
        candidate = f"{name}_{number}"
    return candidate
