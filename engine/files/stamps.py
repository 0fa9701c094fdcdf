"""Telling that a file has changed, without reading it."""

from contextlib import suppress
from pathlib import Path


def file_stamp(path: Path) -> tuple[int, int] | None:
    """The size and time of a file; None for a folder or a pattern."""
    with suppress(OSError, ValueError):
        if path.is_file():
            status = path.stat()
            return status.st_size, status.st_mtime_ns
    return None
