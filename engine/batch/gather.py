"""The tables and numbers of all items, gathered from the record into one CSV file for each output."""

from collections.abc import Callable, Iterable, Iterator
from pathlib import Path
from typing import Any

from ..files.outputs import file_name, unused_name
from ..files.tables import write_rows
from .processing import Item
from .record import Record


def gather(record: Record, out: Path, outputs: Iterable[str], items: Callable[[], Iterable[Item]]) -> dict[str, Path]:
    """Write the CSV files, one item in memory at a time. Items may differ in their columns, or in their units."""

    def tables() -> Iterator[tuple[Item, dict[str, Any]]]:
        return ((item, entry) for item in items() if (entry := record.done(item.base)))

    # Even if every file has failed, an earlier batch's rows must not pass for this one's.
    columns: dict[str, dict[str, None]] = {name: {} for name in outputs if name in record.tables}
    swept: list[str] = []
    for item, entry in tables():
        swept = list(item.swept)
        for name, table in entry["tables"].items():
            columns.setdefault(name, {}).update(dict.fromkeys(table["header"]))

    def rows(name: str) -> Iterator[list[Any]]:
        for item, entry in tables():
            if table := entry["tables"].get(name):
                values = [v if isinstance(v, int | float | str) else item.labels[n] for n, v in item.swept.items()]
                for row in table["rows"]:
                    yield [item.name, *values, *map(dict(zip(table["header"], row, strict=False)).get, columns[name])]

    paths = {name: out / f"{file_name(name)}.csv" for name in columns}
    for name, path in paths.items():
        header: list[str] = []
        for column in ("file", *swept, *columns[name]):
            header.append(unused_name(column, header))
        write_rows(path, header, rows(name))
    return paths
