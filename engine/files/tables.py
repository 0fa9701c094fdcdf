"""Tables as CSV that opens properly in a spreadsheet."""

import codecs
import csv
import io
import shutil
import tempfile
from collections.abc import Iterable, Iterator, Sequence
from pathlib import Path
from typing import Any

import numpy as np

from ..values.table import Table
from .atomic import make_folder, replacing

_ROWS_AT_A_TIME = 2**14
_FORMULA_STARTS = ("=", "+", "-", "@", "＝", "＋", "－", "＠")


def headings(table: Table) -> list[str]:
    """The column names, each with its unit: "area (µm²)"."""
    return [f"{name} ({table.units[name]})" if table.units.get(name) else name for name in table]


def plain_rows(table: Table) -> list[tuple[Any, ...]]:
    """The rows as Python values, with None in the empty cells. A float32 keeps its short spelling."""
    return list(_rows_in_turn(table))


def _rows_in_turn(table: Table) -> Iterator[tuple[Any, ...]]:
    """Python values take several times the memory of the columns, so only a few rows are made at a time."""
    columns = [table.masked(name) for name in table]
    for start in range(0, len(table), _ROWS_AT_A_TIME):
        parts = (column[start : start + _ROWS_AT_A_TIME] for column in columns)
        parts = (part.astype(str).astype(float) if part.dtype == np.float32 else part for part in parts)
        yield from zip(*(part.tolist() for part in parts), strict=True)


def cell(value: Any) -> str:
    """A value as a spreadsheet should see it. An apostrophe keeps text from being run as a formula."""
    if isinstance(value, bool):
        return "true" if value else "false"
    if isinstance(value, int | float):
        return repr(value) if value == value else ""
    text = "" if value is None else str(value)
    return f"'{text}" if text.lstrip().startswith(_FORMULA_STARTS) or text.startswith(("\t", "\r")) else text


def without_guard(text: str) -> str:
    """The text of a cell, without the apostrophe that `cell` puts before what looks like a formula."""
    return text[1:] if text.startswith("'") and cell(text[1:]) == text else text


def write_rows(path: Path, header: Sequence[str], rows: Iterable[Iterable[Any]]) -> None:
    """Write a CSV file atomically, a row at a time.

    Excel needs a byte-order mark to see UTF-8, and simple scripts trip on it, so only a file that is not ASCII has one.
    """
    make_folder(path.parent)
    with replacing(path) as file, tempfile.SpooledTemporaryFile(2**20, dir=str(path.parent)) as body:
        text, is_ascii = io.StringIO(), True
        writer = csv.writer(text)

        def flush() -> bool:
            lines = text.getvalue()
            body.write(lines.encode("utf-8", "backslashreplace"))
            text.seek(0)
            text.truncate()
            return lines.isascii()

        writer.writerow(map(cell, header))
        for row in rows:
            writer.writerow(map(cell, row))
            if text.tell() > 2**16:
                is_ascii &= flush()
        is_ascii &= flush()
        file.write(b"" if is_ascii else codecs.BOM_UTF8)
        body.seek(0)
        shutil.copyfileobj(body, file)


def write_table(path: Path, table: Table) -> None:
    """Write a table as CSV, with units in the headings."""
    write_rows(path, headings(table), _rows_in_turn(table))
