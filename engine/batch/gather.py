"""The tables and numbers of all items, gathered from the record into one CSV file for each output."""

from collections.abc import Callable, Iterable, Iterator
from pathlib import Path
from typing import Any

from ..files.outputs import file_name, unused_name
from ..files.tables import write_rows
from .drawn import CORRECTION_COLUMNS, correction_cells
from .processing import Item
from .record import Entry, Record

Finished = Callable[[], Iterable[tuple[Item, Entry]]]
"""Gives each finished item with its entry in the record, as often as it is called."""


class Gathering:
    """One output's rows from all items, each after the columns that name its item. One item is in memory at a time.

    Items may differ in their columns, or in their units.
    """

    def __init__(self, output: str, finished: Finished) -> None:
        self._output, self._finished = output, finished
        naming: dict[str, bool] = {}
        swept: list[str] = []
        is_repeat: dict[str, bool] = {}
        self._is_corrected = False
        for item, entry, table in self._tables():
            self._is_corrected |= output in entry.get("corrected", ())
            for name, value in item.columns.items():
                naming[name] = naming.get(name, False) or value != ""  # most files give their positions no names
            swept = list(item.swept)
            for index, name in enumerate(table["header"]):
                # A workflow that puts the well into its table, to join a plate map, gets that column once.
                words = (item.columns.get(name), item.fed.get(name, item.columns.get(name)))
                repeats = name in item.columns and all(row[index] in words for row in table["rows"])
                is_repeat[name] = repeats and is_repeat.get(name, True)
        self._naming = [name for name, is_used in naming.items() if is_used]
        self._own = [name for name, repeats in is_repeat.items() if not repeats]
        self.header: list[str] = []
        for column in ("file", *self._naming, *swept, *self._own, *(CORRECTION_COLUMNS if self._is_corrected else ())):
            self.header.append(unused_name(column, self.header))

    def _tables(self) -> Iterator[tuple[Item, Entry, dict[str, Any]]]:
        for item, entry in self._finished():
            if table := entry["tables"].get(self._output):
                yield item, entry, table

    def rows(self) -> Iterator[tuple[Item, list[Any]]]:
        """Each row, with the item that it came from."""
        for item, entry, table in self._tables():
            swept = [v if isinstance(v, int | float | str) else item.labels[n] for n, v in item.swept.items()]
            start = [item.name, *map(item.columns.get, self._naming), *swept]
            marks = correction_cells(entry, self._output, len(table["rows"]))
            for row, mark in zip(table["rows"], marks, strict=True):
                own = map(dict(zip(table["header"], row, strict=False)).get, self._own)
                yield item, [*start, *own, *(mark if self._is_corrected else ())]


def gather(record: Record, out: Path, outputs: Iterable[str], items: Callable[[], Iterable[Item]]) -> dict[str, Path]:
    """Write the CSV files, and give the path for each output."""

    def finished() -> Iterator[tuple[Item, Entry]]:
        return ((item, entry) for item in items() if (entry := record.done(item.base)))

    paths = {}
    # Even if every file has failed, an earlier batch's rows must not pass for this one's.
    for name in outputs:
        if name in record.tables:
            gathering = Gathering(name, finished)
            paths[name] = out / f"{file_name(name)}.csv"
            write_rows(paths[name], gathering.header, (row for _, row in gathering.rows()))
    return paths
