"""Text as people save and type it: encodings, and matrices pasted from other programs."""

import codecs
import re
from pathlib import Path

import numpy as np

from .kernel.element import check_element_shape
from .kernel.errors import MorphloomError

MAX_TEXT_BYTES = 32 * 2**20
_MARKS = [
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
]


def read_bytes(path: Path) -> bytes:
    """The content of a text file of reasonable size."""
    try:
        with path.open("rb") as file:
            data = file.read(MAX_TEXT_BYTES + 1)
    except OSError as error:
        raise MorphloomError(f"The file cannot be read: {error.strerror or error}.") from error
    if len(data) > MAX_TEXT_BYTES:
        raise MorphloomError(f"The file is over the limit of {MAX_TEXT_BYTES // 2**20} MiB.")
    return data


def decode(data: bytes) -> str:
    """UTF-8, or the UTF-16 or UTF-32 that a mark or zero bytes give away; any line ends become newlines."""
    encoding = next((name for mark, name in _MARKS if data.startswith(mark)), "utf-8")
    if encoding == "utf-8" and len(data) > 1 and 0 in data[:2]:
        encoding = "utf-16-be" if data[0] == 0 else "utf-16-le"
    try:
        text = data.decode(encoding)
    except UnicodeDecodeError as error:
        line = data.count(b"\n", 0, error.start) + 1
        raise MorphloomError(f"Line {line} is not {encoding.upper()} text. Save the file as UTF-8.") from error
    return text.lstrip("\ufeff").rstrip("\x1a").replace("\r\n", "\n").replace("\r", "\n")


def split_matrix(text: str, symbols: str = "") -> np.ndarray:
    """The cells of a typed or pasted matrix, as a 2-D or 3-D array of strings.

    Rows end at `;`, `/`, a line end or a closing bracket, and planes at `|` or a double bracket.
    Where every row is a single word made of `symbols`, each character is a cell.
    """
    text = text.lstrip("\ufeff").replace("\r\n", "\n").replace("\r", "\n").replace("−", "-").replace('"', "")
    text = re.sub(r"[^\S\n\t]", " ", text)
    if "[" in text and "]" in text:
        text = _without_brackets(text[text.index("[") : text.rindex("]") + 1])
    planes = [_split_rows(plane) for plane in text.split("|")]
    if symbols and all(len(row) == 1 and set(row[0]) <= set(symbols) for plane in planes for row in plane):
        planes = [[list(row[0]) for row in plane] for plane in planes]
    if not all(planes) or not planes[0][0]:
        raise MorphloomError('The matrix is empty. Write rows such as "0 1 0; 1 1 1; 0 1 0".')
    width = len(planes[0][0])
    for plane in planes:
        if len(plane) != len(planes[0]):
            raise MorphloomError(f"One plane has {len(plane)} rows where the first has {len(planes[0])}.")
        for number, row in enumerate(plane, 1):
            if len(row) != width:
                raise MorphloomError(f"Row {number} has {len(row)} cells where the first has {width}.")
    check_element_shape((len(planes), len(planes[0]), width))
    return np.array(planes if len(planes) > 1 else planes[0], object)


def _without_brackets(text: str) -> str:
    if not re.match(r"\[\s*\[", text):  # MATLAB: a line end closes a row
        return re.sub(r"\.\.\. *\n", " ", text[1:-1]).replace(";", "\n")
    text = " ".join(text.split())  # NumPy: only a bracket does, since long rows are wrapped
    text = re.sub(r"\] ?,? ?\] ?,? ?\[ ?\[", "|", text)
    text = re.sub(r",? ?\] ?[,;]? ?\[", "\n", text)
    return text.strip("[], ")


def _split_rows(text: str) -> list[list[str]]:
    lines = [line for line in text.split("\n") if line.strip(" ")]
    if any("\t" in line.strip() for line in lines) and not any(re.search(r"\S +\S|;", line) for line in lines):
        return [[cell.strip() for cell in line.split("\t")] for line in lines]
    if (
        len(lines) > 1
        and all(";" in line for line in lines)
        and not any(re.search(r"[^;\s] +[^;\s]", x) for x in lines)
    ):
        rows = [[cell.strip() for cell in line.split(";")] for line in lines]  # a spreadsheet's semicolons
        return [row[:-1] for row in rows] if all(row[-1] == "" for row in rows) else rows
    rows = [row.strip() for line in lines for row in re.split("[;/]", line) if row.strip()]
    # Commas inside cells that spaces set apart are decimal commas.
    decimal = any(re.search(r"[^,\s]\s+[^,\s]", row) for row in rows)
    return [re.split(r",?\s+" if decimal else r"\s*,\s*", row) for row in rows]
