"""The text in a spreadsheet's cells as columns of flags, whole numbers, floats or texts."""

import re
import unicodedata
from collections.abc import Iterator, Mapping, Sequence
from functools import lru_cache
from typing import NamedTuple

import numpy as np

from ..errors import MorphloomError
from ..kernel.runtime.cancellation import check_cancelled
from ..kernel.runtime.remarks import warn
from ..values.tabular.columns import Column
from .tables import without_guard

_NO_VALUE = re.compile(r"|nan|n/?a|n\.[ad]\.|null|[-–—]|#(n/a|div/0!|value!|num!|ref!|name\?|null!)", re.IGNORECASE)
_MARKS = {"point": (".", ","), "comma": (",", ".")}  # before the decimals, and between the thousands
_NUMBERS = {
    style: re.compile(
        # A number with a leading zero, such as 007, is a name.
        rf"[-+]?(?:(?:0|[1-9]\d*|[1-9]\d{{0,2}}(?:[{group} '’]\d{{3}})+)(?:[{mark}]\d*)?|[{mark}]\d+)(?:e[-+]?\d+)?"
        r"|[-+]?(?:inf|infinity)",
        re.IGNORECASE | re.ASCII,
    )
    for style, (mark, group) in _MARKS.items()
}
# Most cells, which are read faster. The group is what makes one a float.
_PLAIN = {
    style: re.compile(rf"-?(?:0|[1-9][0-9]{{0,14}})((?:[{mark}][0-9]+)?(?:[eE][-+]?[0-9]+)?)")
    for style, (mark, _) in _MARKS.items()
}
_LARGEST_WHOLE = 2**53  # a longer one is a barcode, and would lose digits


class Cell(NamedTuple):
    text: str
    line: int


class Cells(NamedTuple):
    """The cells of one column. Two lists are made much faster than a `Cell` for each."""

    texts: Sequence[str]
    lines: Sequence[int]

    @staticmethod
    def of(cells: Sequence[Cell]) -> "Cells":
        return Cells([cell.text for cell in cells], [cell.line for cell in cells])

    def each(self) -> Iterator[Cell]:
        return map(Cell, self.texts, self.lines)


def number_in(text: str, style: str) -> int | float | None:
    """The number that a cell spells with a decimal "point" or "comma", or None."""
    if plain := _PLAIN[style].fullmatch(text):
        return float(text.replace(",", ".")) if plain[1] else int(text)
    return _unusual_number_in(text, style)


@lru_cache(maxsize=4096)
def _unusual_number_in(text: str, style: str) -> int | float | None:
    if not text.isascii() and not re.search("[²³¹⁰-⁹]", text):
        text = unicodedata.normalize("NFKC", text).replace("−", "-").replace("∞", "inf")
    if not _NUMBERS[style].fullmatch(text):
        return None
    mark, group = _MARKS[style]
    plain = re.sub(f"[{group} '’]", "", text).replace(mark, ".")
    if not plain.lstrip("+-").isdecimal():
        return float(plain)
    return int(plain) if abs(float(plain)) < _LARGEST_WHOLE else None


def is_number(text: str) -> bool:
    return any(number_in(text, style) is not None for style in _MARKS)


def has_no_value(text: str) -> bool:
    """Whether a cell among numbers says that there is none."""
    return bool(_NO_VALUE.fullmatch(text))


Numbers = list[int | float | None]


def _plain_numbers(texts: Sequence[str], style: str) -> Numbers | None:
    """The numbers of a column as programs write it, all plain or empty, without a call of ours for each; else None."""
    if not all(map(_PLAIN[style].fullmatch, filter(None, texts))):
        return None
    if not re.search("[.,eE]", "".join(texts)):
        return [int(text) if text else None for text in texts]
    return [float(text.replace(",", ".")) if text else None for text in texts]


def _readings(cells: Cells, styles: list[str]) -> dict[str, Numbers]:
    """The cells as numbers, in each style in which all of them are numbers or have no value."""
    readings = {}
    for style in styles:
        check_cancelled()
        if plain := _plain_numbers(cells.texts, style):
            readings[style] = plain
            continue
        numbers: Numbers = []
        for text in cells.texts:
            numbers.append(number := number_in(text, style))
            if number is None and not has_no_value(text):
                break
        else:
            readings[style] = numbers
    return readings


def _settled(name: str, cells: Cells, readings: dict[str, Numbers], shown: set[str], separator: str) -> Numbers:
    """The right one of a column's readings. `shown` are the styles that other columns leave no doubt about."""
    first, last = next(iter(readings.values())), next(reversed(readings.values()))
    if first == last:
        return first
    doubtful = next(cell for cell, a, b in zip(cells.each(), first, last, strict=True) if a != b)
    if "." in doubtful.text and (separator == "," or (separator != ";" and not shown)):
        return readings["point"]
    if len(shown) == 1:
        return readings[next(iter(shown))]
    raise MorphloomError(
        f"Line {doubtful.line}: '{doubtful.text}' in the column '{name}' may be {number_in(doubtful.text, 'point')} "
        f"or {number_in(doubtful.text, 'comma')}. Set 'decimal' of Table File (read_table) to point or comma."
    )


def _words(name: str, cells: Cells) -> Column:
    """A column that is not all numbers: flags, or else text."""
    filled = [cell for cell in cells.each() if not has_no_value(cell.text)]
    if all(cell.text.lower() in ("true", "false") for cell in filled):
        return Column.of([None if has_no_value(text) else text.lower() == "true" for text in cells.texts])
    odd = [cell for cell in filled if not is_number(cell.text)]
    if not odd:
        warn(f"The column '{name}' is read as text, since its numbers do not all have the expected decimal mark.")
    elif 2 * len(odd) <= len(filled) and not odd[0].text.isdecimal():
        warn(f"The column '{name}' is read as text, since '{odd[0].text}' in line {odd[0].line} is no number.")
    return Column.of(np.array([without_guard(text) for text in cells.texts], str))


def typed_columns(cells: Mapping[str, Cells], decimal: str, separator: str) -> dict[str, Column]:
    """Each column in the type that all its cells fit. `decimal` is "point", "comma" or "auto"."""
    styles = list(_MARKS) if decimal == "auto" else [decimal]
    readings = {name: _readings(column, styles) for name, column in cells.items()}
    shown = {next(iter(found)) for found in readings.values() if len(found) == 1}
    if len(shown) > 1:
        warn("Some columns have decimal points and others decimal commas. Each is read in its own way.")
    columns = {}
    for name, column in cells.items():
        check_cancelled()
        if readings[name]:
            columns[name] = Column.of(_settled(name, column, readings[name], shown, separator))
        else:
            columns[name] = _words(name, column)
    return columns
