"""CSV files as spreadsheets, instruments and people save them, with a row of headings or as the grid of a plate."""

import codecs
import csv
import io
import math
import re
import statistics
import unicodedata
from collections import Counter
from collections.abc import Sequence
from itertools import islice, takewhile
from pathlib import Path
from typing import NamedTuple

from ..errors import MorphloomError
from ..kernel.runtime.cancellation import check_cancelled
from ..kernel.runtime.remarks import warn
from ..values.table import Table
from ..values.tabular.columns import Column, free_name, table_of
from .table_cells import Cell, Cells, has_no_value, is_number, number_in, typed_columns
from .tables import without_guard
from .text import decode, read_bytes

_SEPARATORS = "\t;,|"  # of two that fit equally well the earlier is taken, since a comma may be a decimal mark
_ROWS_SAMPLED = 200
_PLATE_COLUMNS = frozenset(range(1, 73))
_ASIDE = re.compile(r'^(?:```.*|"?sep=(.)"?[,;\t]*|# .*)$', re.MULTILINE)
_WITH_UNIT = re.compile(r"(.+?) ?(?:[(（](.+)[)）]|\[(.+)\])")
_TOTALS = re.compile(r"(grand )?(totals?|sum|summe|gesamt):?", re.IGNORECASE)


class Row(NamedTuple):
    """The cells of one record, and the line on which it starts."""

    cells: list[str]
    line: int

    def text(self, index: int) -> str:
        return self.cells[index] if index < len(self.cells) else ""

    @property
    def filled(self) -> list[str]:
        return [cell for cell in self.cells if cell]


def read_table(
    path: Path, *, layout: str = "auto", decimal: str = "auto", header_line: int | None = None, encoding: str = ""
) -> Table:
    """The table in a text file. Whatever is left out or guessed gets a warning."""
    try:
        text = _text(read_bytes(path), encoding)
        separator = _separator(text)
        rows = _rows(text, separator)
        if not any(row.filled for row in rows):
            raise MorphloomError("The file is empty.")
        if layout == "plate" or (layout == "auto" and header_line is None):
            if grids := _grids(rows, is_sure=layout == "plate"):
                return _plate(grids, decimal, separator)
            if layout == "plate":
                raise MorphloomError("It has no plate: a row of the numbers 1, 2, … above rows that begin A, B, ….")
        return _listed(rows, header_line, decimal, separator)
    except (MorphloomError, csv.Error) as error:
        raise MorphloomError(f"{path}: {error}") from error


# ---- from bytes to rows


def _text(data: bytes, encoding: str) -> str:
    if encoding:
        try:
            data = data.decode(encoding).encode()
        except (LookupError, ValueError) as error:
            raise MorphloomError(f"It cannot be read in the encoding '{encoding}': {error}.") from error
    try:
        text = decode(data)
    except MorphloomError:
        if b"\0" in data[:1024] or data.startswith((codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE)):
            raise
        text = decode(_from_windows_code_page(data))
    return unicodedata.normalize("NFC", text.replace("\0", ""))


def _from_windows_code_page(data: bytes) -> bytes:
    """UTF-8 for a file in which some bytes are not, as in Excel's plain "CSV"."""
    escaped = data.decode("utf-8", "surrogateescape")
    letters = {0xDC00 + byte: bytes([byte]).decode("cp1252", "replace") for byte in range(128, 256)}
    number, line = next((n, line) for n, line in enumerate(escaped.splitlines(), 1) if line.translate(letters) != line)
    warn(
        f"The table is not UTF-8, and is read as Western European text, so that line {number} is "
        f"'{line.translate(letters)[:60]}'. If that is wrong, set 'encoding' or save it as UTF-8."
    )
    return escaped.translate(letters).encode()


def _separator(text: str) -> str:
    """The character that Excel's `sep=` line names, or else the one that splits most rows equally often."""
    if named := next((found[1] for found in _ASIDE.finditer(text[:200]) if found[1]), None):
        return named

    lines = io.StringIO(text)

    def regular_rows(separator: str) -> int:
        lines.seek(0)
        try:
            records = csv.reader(lines, delimiter=separator, skipinitialspace=True)
            widths = [len(cells) for cells in islice(records, _ROWS_SAMPLED) if cells]
        except csv.Error:
            return 0
        count = max(Counter(width for width in widths if width > 1).values(), default=0)
        # A single column may have such a character in a few of its cells.
        return count if count and (widths[0] > 1 or 2 * count >= len(widths) or widths[-2:].count(1) == 0) else 0

    best = max(_SEPARATORS, key=regular_rows)
    return best if regular_rows(best) else ","


def _rows(text: str, separator: str) -> list[Row]:
    """The records, without blank lines, and without the comments and code fences around them."""
    lines = text.split("\n")
    for way in (range(len(lines)), reversed(range(len(lines)))):
        for index in takewhile(lambda i: not lines[i].strip() or _ASIDE.fullmatch(lines[i]), way):
            if not lines[index].startswith("# ") or separator not in lines[index]:  # "# cells" may be a heading
                lines[index] = ""
    # The last line shows whether a quote was left open, which would swallow all the rows after it.
    lines.append("end")
    records = csv.reader((f"{line}\n" for line in lines), delimiter=separator, skipinitialspace=True)
    rows, line = [], 1
    for cells in records:
        check_cancelled()
        if lines[line - 1].strip():
            rows.append(Row(list(map(str.strip, cells)), line))
        line = records.line_num + 1
    if rows[-1].line < len(lines):
        raise MorphloomError(f'Line {rows[-1].line} opens a quote (") that is never closed.')
    return rows[:-1]


def _warn_of_left_out(rows: Sequence[Row], where: str, remedy: str = "") -> None:
    if rows:
        more = f" and {len(rows) - 1} more" if len(rows) > 1 else ""
        warn(f"Left out {where}: line {rows[0].line} ('{rows[0].filled[0][:40]}'){more}.{remedy}")


def _names_and_units(headings: Sequence[str]) -> dict[str, str]:
    """The name and unit of each column. "area (µm²)" stays one name if another heading is "area (px²)"."""
    parts = []
    for number, heading in enumerate(headings, 1):
        whole = " ".join(without_guard(heading).split()) or f"column_{number}"
        found = _WITH_UNIT.fullmatch(whole)
        parts.append((whole, found[1], found[2] or found[3]) if found else (whole, whole, ""))
    uses = Counter(name for _, name, _ in parts)
    units: dict[str, str] = {}
    for whole, name, unit in parts:
        units[free_name(name if uses[name] == 1 else whole, units)] = unit if uses[name] == 1 else ""
    return units


def _columns(units: dict[str, str], cells: Sequence[Cells], decimal: str, separator: str) -> dict[str, Column]:
    typed = typed_columns(dict(zip(units, cells, strict=True)), decimal, separator)
    return {name: column._replace(unit=units[name]) for name, column in typed.items()}


# ---- a row of headings, and rows of values


def _find_header(rows: Sequence[Row]) -> Row:
    """The first row that is as full as rows usually are, which a title or a note is not."""
    counts = [len(row.filled) for row in rows[:_ROWS_SAMPLED]]
    usual = max(statistics.median_high(counts), min(2, max(counts)))

    def is_full(row: Row) -> bool:
        # The heading of a first column of row numbers is often left empty.
        return len(row.filled) + (not row.cells[0]) >= usual and not row.cells[0].endswith(":")

    header = next(filter(is_full, rows), rows[0])
    first = rows[0]
    if any(map(is_number, header.filled)) and len(first.filled) > 1 and not any(map(is_number, first.filled)):
        return first  # the full row is one of values, so the headings are incomplete
    if all(map(is_number, header.filled)):
        raise MorphloomError(
            f"Line {header.line} holds numbers where the headings should be. Add headings, or set 'header_line' of "
            "Table File (read_table) to their line, or to 0 if there are none."
        )
    return header


def _header(rows: Sequence[Row], line: int | None) -> Row:
    if line == 0:
        return Row([""] * max(len(row.cells) for row in rows), 0)
    if line is None:
        header = _find_header(rows)
        above = [row for row in rows if row.line < header.line]
        _warn_of_left_out(above, "above the headings", " If the headings are elsewhere, set 'header_line'.")
        return header
    if found := next((row for row in rows if row.line == line), None):
        return found
    raise MorphloomError(f"Line {line} has no headings. Correct 'header_line'; lines count from 1.")


def _is_row_of_units(row: Row, below: Sequence[Row]) -> bool:
    """Whether a row has only words in brackets, or only words above columns of numbers."""

    def stands_above_numbers(index: int) -> bool:
        texts = [text for other in below if not has_no_value(text := other.text(index))]
        return bool(texts) and all(map(is_number, texts))

    words = {index: text for index, text in enumerate(row.cells) if not has_no_value(text)}
    if not words:
        return len(row.cells) > 1 and set(row.filled) == {"-"}
    if any(is_number(text.strip("()[]")) for text in words.values()):
        return False
    in_brackets = all(text[0] + text[-1] in ("()", "[]") for text in words.values())
    return in_brackets or (len(row.cells) > 1 and all(map(stands_above_numbers, words)))


def _is_row_of_totals(row: Row, above: Sequence[Row]) -> bool:
    """Whether a row is called a total, and has the sum of a column."""
    if len(above) < 2 or not any(map(_TOTALS.fullmatch, row.filled)):
        return False
    for style in ("point", "comma"):
        for index, text in enumerate(row.cells):
            total = number_in(text, style)
            if total and math.isclose(total, sum(number_in(each.text(index), style) or 0 for each in above)):
                return True
    return False


def _listed(rows: list[Row], header_line: int | None, decimal: str, separator: str) -> Table:
    header = _header([row for row in rows if any(row.cells)], header_line)
    width = len(header.cells)
    # In a single column, an empty cell is written as "" and is a row.
    body = [row for row in rows if row.line > header.line and (any(row.cells) or len(row.cells) == width == 1)]
    for row in body:
        if any(row.cells[width:]):
            raise MorphloomError(
                f"Line {row.line} has {len(row.cells)} cells, but there are {width} headings. Add the missing heading, "
                f"or put a value that holds '{separator}' in quotes."
            )
    used = [index for index in range(width) if header.cells[index] or any(row.text(index) for row in body)]
    headings = [header.cells[index] for index in used]
    if header.line and len(body) > 1 and _is_row_of_units(body[0], body[1:]):
        row = body.pop(0)
        warn(f"Line {row.line} of the table is read as the units of its columns.")
        for place, index in enumerate(used):
            unit = row.text(index).strip("()[]")
            if not has_no_value(unit) and not _WITH_UNIT.fullmatch(headings[place]):
                headings[place] += f" ({unit})"
    if body and _is_row_of_totals(body[-1], body[:-1]):
        _warn_of_left_out([body.pop()], "as a row of totals")
    lines = [row.line for row in body]
    padded = [row.cells + [""] * (width - len(row.cells)) for row in body]
    cells = [Cells([texts[index] for texts in padded], lines) for index in used]
    return table_of(_columns(_names_and_units(headings), cells, decimal, separator))


# ---- the grid of a plate


class Grid(NamedTuple):
    """One block of a plate map: what it shows, and the cell of each well by its letter and number."""

    heading: str
    wells: dict[tuple[str, int], Cell]


def _column_numbers(row: Row) -> dict[int, int]:
    """The plate's column for each cell of a row such as ",1,2,3"; nothing for any other row."""
    values = (number_in(text.lstrip("0"), "point") for text in row.cells[1:])
    numbers = {index: int(value) for index, value in enumerate(values, 1) if value and value in _PLATE_COLUMNS}
    start = min(numbers, default=0)
    is_run = len(numbers) > 1 and all(number - numbers[start] == i - start for i, number in numbers.items())
    return numbers if is_run and not any(row.cells[: start - 1]) and len(row.filled) <= len(numbers) + 1 else {}


def _grids(rows: Sequence[Row], *, is_sure: bool) -> list[Grid]:
    """The blocks of a plate map, each named by its corner or by a title above it; none if it is no plate map."""
    grids: list[Grid] = []
    others: list[Row] = []
    numbers: dict[int, int] = {}
    for row in (row for row in rows if row.filled):
        if not grids and len(others) > _ROWS_SAMPLED:
            return []
        corner = min(numbers, default=1) - 1
        letter = row.text(corner).upper()
        if numbers and re.fullmatch("A?[A-Z]", letter):
            if (letter, numbers[corner + 1]) in grids[-1].wells:
                return []
            grids[-1].wells.update(
                {(letter, number): Cell(row.text(index), row.line) for index, number in numbers.items()}
            )
            if len(row.filled) > 1 + sum(bool(row.text(index)) for index in numbers):
                warn(f"Line {row.line} has cells beside the plate, which are left out.")
        elif numbers := _column_numbers(row):
            heading = row.cells[min(numbers) - 1]
            if heading.lower() in ("row", "well", "<>"):
                heading = ""
            if not heading and others and len(others[-1].filled) == 1 and others[-1].line >= row.line - 2:
                heading = others.pop().filled[0]
            grids.append(Grid(heading or "value", {}))
        else:
            others.append(row)
    if not grids or not all(grid.wells for grid in grids):
        return []
    width = max(len({number for _, number in grid.wells}) for grid in grids)
    if not is_sure and any(len(row.filled) > width and not _TOTALS.fullmatch(row.filled[0]) for row in others):
        return []  # a full row without a letter shows that it is an ordinary table
    _warn_of_left_out(others, "outside the plate")
    return grids


def _plate(grids: Sequence[Grid], decimal: str, separator: str) -> Table:
    """A row for each well, and a column for each block."""
    wells = sorted({well for grid in grids for well in grid.wells}, key=lambda well: (len(well[0]), well))
    columns = {
        "well": Column.of([f"{letter}{number:02}" for letter, number in wells]),
        "row": Column.of([letter for letter, _ in wells]),
        "column": Column.of([number for _, number in wells]),
    }
    cells = [Cells.of([grid.wells.get(well, Cell("", 0)) for well in wells]) for grid in grids]
    for name, column in _columns(_names_and_units([grid.heading for grid in grids]), cells, decimal, separator).items():
        columns[free_name(name, columns)] = column
    return table_of(columns)
