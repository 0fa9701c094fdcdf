"""Tables put side by side, matched by their keys, or one under another."""

from collections.abc import Sequence

import numpy as np

from ...errors import MorphloomError
from ...kernel.runtime.remarks import warn
from ..label_sets import warn_of_other_numbering
from ..table import Table
from .columns import Column, column_of, columns_of, concatenated, free_name, group_numbers, own_name, table_of
from .keys import comparable

_NO_PREFIX = ("", "-")


def _key_names(tables: Sequence[Table], on: Sequence[str]) -> list[list[str]]:
    """The key columns of each table. "parent=label" is `parent` in the first table and `label` in the others."""
    if not on:
        raise MorphloomError("'on' needs the column by which rows are matched, such as label.")
    names = []
    for number, table in enumerate(tables):
        side = -1 if number else 0
        try:
            names.append([own_name(table, key if key in table else key.split("=")[side].strip()) for key in on])
        except MorphloomError as error:
            raise MorphloomError(f"Table {number + 1} cannot be matched on {', '.join(on)}. {error}") from error
    return names


def _shown_key(keys: dict[str, Column], row: int) -> str:
    return " and ".join(f"{name} {key.values[row]}" for name, key in keys.items())


def _matched_rows(keys: dict[str, Column], lengths: Sequence[int], keep: str) -> tuple[np.ndarray, list[np.ndarray]]:
    """Match the rows of tables whose keys are given one table under another.

    For each row of the result, it gives the row of `keys` that names it, and its row in each table or −1.
    """
    groups = group_numbers([comparable(name, key, lengths) for name, key in keys.items()])
    # An empty key matches nothing, so each is a group of its own.
    keyless = np.flatnonzero(np.any([key.empty for key in keys.values()], axis=0))
    groups[keyless] = len(groups) + np.arange(len(keyless))
    first, *others = np.split(groups, np.cumsum(lengths)[:-1])
    naming = np.arange(len(first))
    if keep == "all":
        earliest = np.sort(np.unique(groups, return_index=True)[1])
        naming = np.concatenate([naming, earliest[earliest >= len(first)]])
        if (np.diff(first) >= 0).all():
            naming = naming[np.argsort(groups[naming], kind="stable")]
    rows = [np.where(naming < len(first), naming, -1)]
    for number, other in enumerate(others, 2):
        row_of_group = np.full(2 * len(groups), -1)
        row_of_group[other] = np.arange(len(other))
        if len(repeated := np.flatnonzero(row_of_group[other] != np.arange(len(other)))):
            raise MorphloomError(
                f"Table {number} has several rows for {_shown_key(keys, sum(lengths[: number - 1]) + repeated[0])}. "
                "Only the first table may repeat a key: make it the first, or summarise it."
            )
        if len(first) and len(other) and not np.isin(first, other).any():
            warn(
                f"No row of table {number} matches one of table 1: compare "
                f"{_shown_key(keys, sum(lengths[: number - 1]))} with {_shown_key(keys, 0)}."
            )
        rows.append(row_of_group[groups[naming]])
    if keep == "common":
        everywhere = np.min(rows, axis=0) >= 0
        return naming[everywhere], [each[everywhere] for each in rows]
    return naming, rows


def prefixed(prefix: str, name: str) -> str:
    return name if prefix in _NO_PREFIX else f"{prefix.removesuffix('_')}_{name}"


def joined(tables: Sequence[Table], prefixes: Sequence[str], on: Sequence[str], keep: str) -> Table:
    """The key columns, and then the other columns of each table in turn."""
    if prefixes and len(prefixes) != len(tables):
        raise MorphloomError(
            f"There are {len(tables)} tables and {len(prefixes)} prefixes. Give one for each table, and - for none."
        )
    key_names = _key_names(tables, on)
    keys = {
        names[0]: concatenated(names[0], [column_of(table, name) for table, name in zip(tables, names, strict=True)])
        for names in zip(*key_names, strict=True)
    }
    naming, rows = _matched_rows(keys, [len(table) for table in tables], keep)
    columns = {name: key.take(naming) for name, key in keys.items()}
    aliases: dict[str, str] = {}
    for number, table in enumerate(tables):
        if key_names[0] == key_names[number] == ["label"]:
            warn_of_other_numbering(tables[0].objects, table.objects, f"tables 1 and {number + 1}")
        prefix = prefixes[number] if prefixes else ""
        new_names = {}
        for name, column in columns_of(table).items():
            if name not in key_names[number]:
                new_names[name] = free_name(prefixed(prefix, name), columns)
                columns[new_names[name]] = column.take(rows[number])
        for alias, name in table.aliases.items():
            aliases.setdefault(prefixed(prefix, alias), new_names.get(name, name))
    return table_of(columns, objects=tables[0].objects, aliases=aliases)


def stacked(tables: Sequence[Table], names: Sequence[str], source: str) -> Table:
    """The rows of each table in turn, with the table's name, or its number, in the column `source`."""
    if names and len(names) != len(tables):
        raise MorphloomError(f"There are {len(tables)} tables and {len(names)} names. Give one for each table.")
    columns: dict[str, Column] = {}
    if source:
        if any(source in table for table in tables):
            raise MorphloomError(f"The tables have a column '{source}' already. Set 'column' to another name.")
        columns[source] = Column.of(np.repeat(names or range(1, len(tables) + 1), [len(table) for table in tables]))
    for name in dict.fromkeys(name for table in tables for name in table):
        parts = [column_of(table, name) if name in table.columns else Column.blank(len(table)) for table in tables]
        columns[name] = concatenated(name, parts)
    return table_of(columns, aliases=tables[0].aliases)
