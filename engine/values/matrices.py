"""The cells of a matrix that was typed, or pasted from a spreadsheet, MATLAB or NumPy."""

import csv
import re
import unicodedata

import numpy as np

from ..errors import MorphloomError

MAX_MATRIX_CHARACTERS = 2**22
_MAX_ROWS = 2**16
_Rows = list[list[str]]

# Code fences, comments, Excel's note of the separator, and what MATLAB prints above a matrix.
_ASIDES = re.compile(
    r"^ *+(?:```.*|\"?(?:# |%|//)[^\n[\]]*?[^\W\d_].*|\"?sep=.\"?[,;\t]*+|\w++ *+= *+"
    r"|\d+[×x]\d+ \w+ (?:array|matrix) *+)$",
    re.MULTILINE,
)
_SEMICOLON_NOTE = re.compile(r'^\ufeff?"?sep=;', re.MULTILINE)
# A spreadsheet may quote any cell, and fills every row with empty ones up to the width of the widest.
_PADDING = ' \t,;"'
_HEADING = re.compile(r'[\s,;"]*+(origin|heights)[ "]*+(?:[ \t]*+[:=]|(?=[,;\t\n]))(.*)', re.IGNORECASE)
_PADDED_PLANE_BREAK = re.compile(r'^"?\|[ \t,;"]++$', re.MULTILINE)
_OPENING = re.compile(
    r"(?:\w++ ?= ?)?(?:(?:\w++\.)*+(?:array|asarray|matrix|tensor|logical|double|u?int\d++|(?:offset)?strel)\( ?)*+"
    r"(?:['\"]arbitrary['\"] ?, ?)?"
)
_CLOSING = re.compile(r"(?:[ ,;)]|[\w.]{2,}+ ?=? ?['\"]?[\w.]*+['\"]?|\((?=\w))*+")


def split_matrix(text: str, symbols: str = "") -> np.ndarray:
    """The cells as a 2-D or 3-D array of strings.

    Rows end at `;`, `/`, a line end or a closing bracket, and planes at `|` or a double bracket.
    Where every row is a single word made of `symbols`, each character is a cell.
    """
    if len(text) > MAX_MATRIX_CHARACTERS or sum(map(text.count, "\n\r/|]")) > _MAX_ROWS:
        raise MorphloomError(
            f"A typed matrix is limited to {MAX_MATRIX_CHARACTERS:,} characters and {_MAX_ROWS:,} rows."
        )
    by_semicolons = bool(_SEMICOLON_NOTE.search(text))
    text = _PADDED_PLANE_BREAK.sub("|", without_asides(text))
    if re.match(r"\s*+\( *+\(", text):
        text = text.replace("(", "[").replace(")", "]")
    if "[" in text and "]" in text:
        planes = [_typed_rows(plane.replace(",", " ")) for plane in _without_brackets(text).split("|")]
    else:
        planes = [_rows(plane, by_semicolons) for plane in text.split("|")]
    if symbols and all(len(row) == 1 and set(row[0]) <= set(symbols) for plane in planes for row in plane):
        planes = [[list(row[0]) for row in plane] for plane in planes]
    if not all(planes) or not planes[0][0]:
        raise MorphloomError('The matrix is empty. Write rows such as "0 1 0; 1 1 1; 0 1 0".')
    for plane in planes:
        _check_shape(plane, len(planes[0]), len(planes[0][0]))
    return np.array(planes if len(planes) > 1 else planes[0], object)


def split_headings(text: str) -> tuple[dict[str, str], str]:
    """What follows `origin:` and `heights:` in the first lines of an element's text, and the matrix below them."""
    if len(text) > MAX_MATRIX_CHARACTERS:
        return {}, text
    by_semicolons, text, headings = bool(_SEMICOLON_NOTE.search(text)), without_asides(text), {}
    while (found := _HEADING.match(text)) and (name := found[1].lower()) not in headings:
        headings[name] = found[2].replace('"', "").strip(_PADDING)
        if name == "heights" and headings[name]:  # typed heights may begin on the heading's own line
            text = text[found.start(2) :]
            continue
        text = text[found.end() :]
        rest, last_row = found[2].strip(' "'), text.strip().rpartition("\n")[2]
        if ";" in (rest[:1], rest[-1:]) and rest.count(";") == last_row.count(";"):
            by_semicolons = True
    return headings, f"sep=;\n{text}" if by_semicolons else text


def without_padding(text: str) -> str:
    """The text of a spreadsheet's only filled cell. Other text is left as it is, but for its ends."""
    return text.strip(_PADDING + "\n")


def without_asides(text: str) -> str:
    """The text in plain characters, without the lines that are no part of what it spells."""
    return _ASIDES.sub("", _plain(text))


def _plain(text: str) -> str:
    """The text with one kind of line end, and ASCII in place of typographic signs."""
    text = text.replace("\ufeff", "").replace("\r\n", "\n").replace("\r", "\n")
    if text.isascii():
        return text
    signs = {"−": "-", "–": "-", "·": ".", "\u200b": ""}
    # Full-width forms and special spaces only: a superscript must not turn into a digit.
    signs |= {c: unicodedata.normalize("NFKC", c) for c in set(text) if "！" <= c <= "～" or c.isspace()}
    return text.translate(str.maketrans(signs))


def _check_shape(rows: _Rows, height: int, width: int) -> None:
    if len(rows) != height:
        raise MorphloomError(f"One plane has {len(rows)} rows where the first has {height}.")
    for number, row in enumerate(rows, 1):
        if len(row) != width:
            words = [cell for cell in rows[0] if re.search(r"[^\W\d_]{3}", cell)]
            titled = words and words[0].lower() not in ("true", "false", "inf", "-inf")
            hint = f" If '{words[0][:40]}' belongs to a heading, remove that." if titled else ""
            raise MorphloomError(f"Row {number} has {len(row)} cells where the first has {width}.{hint}")


def _without_brackets(text: str) -> str:
    """A matrix as MATLAB or NumPy writes it, respelled with a line for each row and `|` between planes."""
    start, end = text.index("["), text.rindex("]") + 1
    before, after = " ".join(text[:start].split()), " ".join(text[end:].split())
    for words, allowed in ((before, _OPENING), (after, _CLOSING)):
        if not allowed.fullmatch(words) or re.search(r"\.(T|transpose|reshape)\b", words):
            raise MorphloomError(f"'{words[:40]}' beside the matrix is not understood. Paste its values alone.")
    text = re.sub(r"[#%].*", "", text[start:end])
    if not re.match(r"\[\s*+\[", text):  # MATLAB: a line end closes a row
        return re.sub(r"\.\.\. *+\n", " ", text[1:-1])
    text = " ".join(text.split())  # NumPy: only a bracket does, since long rows are wrapped
    text = re.sub(r"\] ?,? ?\] ?,? ?\[ ?\[", "|", text)
    return re.sub(r"\] ?[,;]? ?\[", "\n", text).replace("[", "").replace("]", "")


def _rows(text: str, by_semicolons: bool) -> _Rows:
    """The rows of one plane. The separators tell whether it comes from a spreadsheet or was typed.

    A lone line `1;1;1` is a typed column, unless its cells are quoted or `by_semicolons` says that it is a saved row.
    """
    lines = [line for line in text.split("\n") if line.strip(" ")]
    spaced = any(re.search(r"[^,;\s] +[^,;\s]", line) for line in lines)
    if any("\t" in line.strip() for line in lines) and not spaced and ";" not in text:
        return _sheet_rows(lines, "\t")
    if (by_semicolons or '";"' in text) and ";" in text and not spaced:
        return _sheet_rows(lines, ";")
    if len(lines) > 1 and all(";" in line for line in lines) and any(";" in line.rstrip("; ") for line in lines):
        return _typed_rows(text) if spaced and not re.search(r",\d", text) else _sheet_rows(lines, ";")
    if "," in text and not re.search(r"[;/\t]", text) and not spaced:
        return _sheet_rows(lines, ",")
    return _typed_rows(text.replace('"', ""))


def _typed_rows(text: str) -> _Rows:
    """The rows of a typed plane, whose cells are set apart by spaces or else by commas."""
    if text.count(";") > _MAX_ROWS:
        raise MorphloomError(f"A typed matrix is limited to {_MAX_ROWS:,} rows.")
    # Among other numbers a slash would be a fraction.
    ends = r"[;\n]" if re.search(r"[^01.,;/\s]", text) else r"[;\n/]"
    rows = [row for line in re.split(ends, text) if (row := line.strip().removesuffix(","))]
    # Commas inside cells that spaces set apart are decimal commas.
    spaced = any(re.search(r"[^,\s]\s++[^,\s]", row) for row in rows)
    if spaced:
        return [[cell.removesuffix(",") for cell in row.split() if cell != ","] for row in rows]
    return [[cell.strip() for cell in row.split(",")] for row in rows]


def _without_empty_end(row: list[str]) -> list[str]:
    end = len(row)
    while end and not row[end - 1]:
        end -= 1
    return row[:end]


def _sheet_rows(lines: list[str], separator: str) -> _Rows:
    """Rows in which a cell may be empty. Empty last rows and columns are dropped where they are padding."""
    try:
        rows = [[cell.strip() for cell in row] for row in csv.reader(lines, delimiter=separator, skipinitialspace=True)]
    except csv.Error as error:
        raise MorphloomError(f"The matrix is not a table: {error}.") from error
    filled = [_without_empty_end(row) for row in rows]
    while filled and not filled[-1]:
        filled.pop()
    is_full = len(set(map(len, filled))) == 1 and all(map(all, filled))
    # In a selection of only 1s and blanks, the blanks are the 0s.
    is_drawing = separator == "\t" and all(cell == "1" for row in filled for cell in row)
    if is_drawing or not filled:
        return rows
    return filled if is_full else _without_margin(rows)


def _without_margin(rows: _Rows) -> _Rows:
    """A table with empty cells, without the empty last rows and columns that would move its middle.

    Here an empty edge may be meant. It is taken to be so in a square or a single row of odd width, and as far as the
    opposite edge is empty too.
    """
    if len(set(map(len, rows))) > 1:
        return rows
    used = np.array([[bool(cell) for cell in row] for row in rows])
    if used.shape[1] % 2 == 0 and not used[:, -1].any():  # a separator at the end of each line
        used = used[:, :-1]
    height, width = used.shape
    if width % 2 == 0 or height not in (1, width):
        used_rows, used_columns = np.flatnonzero(used.any(axis=1)), np.flatnonzero(used.any(axis=0))
        height = min(height, used_rows[0] + used_rows[-1] + 1)
        width = min(width, used_columns[0] + used_columns[-1] + 1)
    return [row[:width] for row in rows[:height]]
