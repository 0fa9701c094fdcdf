"""Text files as people save them."""

import codecs
import stat
from pathlib import Path

from ..errors import MorphloomError

MAX_TEXT_BYTES = 32 * 2**20
_MARKS = [
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
]


def read_bytes(path: Path, limit: int = MAX_TEXT_BYTES) -> bytes:
    """The content of a file of at most `limit` bytes."""
    try:
        if "\0" in str(path) or not stat.S_ISREG(path.stat().st_mode):  # a pipe or a device might never end
            raise MorphloomError("It is a folder, not a file." if path.is_dir() else "It is not an ordinary file.")
        with path.open("rb") as file:
            data = file.read(limit + 1)
    except (OSError, UnicodeError) as error:
        raise MorphloomError(f"The file cannot be read: {getattr(error, 'strerror', None) or error}.") from error
    if len(data) > limit:
        raise MorphloomError(f"The file is over the limit of {limit // 2**20} MiB.")
    return data


def decode(data: bytes) -> str:
    """Decode UTF-8, or the UTF-16 or UTF-32 that a mark or zero bytes give away. Line ends become newlines."""
    encoding = next((name for mark, name in _MARKS if data.startswith(mark)), "utf-8")
    if encoding == "utf-8" and len(data) > 1 and 0 in data[:2]:
        encoding = "utf-16-be" if data[0] == 0 else "utf-16-le"
    try:
        text = data.decode(encoding)
    except UnicodeDecodeError as error:
        if encoding == "utf-8" and b"\0" in data[:1024]:
            raise MorphloomError("It is not a text file. A spreadsheet must be saved as CSV first.") from error
        line = data.count(b"\n", 0, error.start) + 1
        raise MorphloomError(f"Line {line} is not {encoding.upper()} text. Save the file as UTF-8.") from error
    return text.lstrip("\ufeff").rstrip("\x1a").replace("\r\n", "\n").replace("\r", "\n")
