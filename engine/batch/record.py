"""The record of a batch: what was made, from what, and by which versions. It decides what a rerun may skip.

It is JSON Lines, and only ever appended to, so a crash can harm no line but the last.
"""

import errno
import json
import os
import sys
from collections.abc import Iterator
from contextlib import suppress
from datetime import datetime
from pathlib import Path
from types import TracebackType
from typing import Any, BinaryIO, Self

from ..errors import MorphloomError
from ..files.atomic import make_folder
from ..kernel.runtime.remarks import warn

RECORD_NAME = "morphloom-record.jsonl"
SAME_ROSTER = "as before"
Entry = dict[str, Any]
_RUN = b'{"event": "run"'
# What file systems without locks answer, which are mostly those on a network.
_NO_LOCKS = {errno.ENOLCK, errno.ENOSYS, errno.ENOTSUP, errno.EOPNOTSUPP, errno.EINVAL}


class Halt(MorphloomError):
    """The batch cannot go on, whatever the file. The same command resumes it."""


def now() -> str:
    return datetime.now().astimezone().isoformat(timespec="seconds")


def _parsed(line: bytes) -> Entry:
    try:
        entry = json.loads(line)
    except (ValueError, RecursionError):
        return {}
    return entry if isinstance(entry, dict) else {}


def recorded_outputs(folder: Path) -> set[str]:
    """The names of the outputs that batches have written into this folder."""
    with suppress(OSError, TypeError), (folder / RECORD_NAME).open("rb") as file:
        return {name for line in file if line.startswith(_RUN) for name in _parsed(line).get("outputs", ())}
    return set()


class Record:
    """An output folder's record, locked against a second batch. Only the place of each entry is kept in memory."""

    def __init__(self, folder: Path, *, read_only: bool = False) -> None:
        self.path = folder / RECORD_NAME
        self.tables: set[str] = set()  # the outputs that any batch had rows for
        self.last_run: Entry = {}
        self.failures: dict[str, str] = {}  # the error of each item that failed in the last run
        self.excluded: dict[str, str] = {}  # the reason for each file
        self.excluded_at_run: dict[str, str] = {}  # as it was when the last run began
        self._places: dict[str, int] = {}
        self._run_keys: dict[str, str] = {}
        self._roster_place: int | None = None
        self._file: BinaryIO | None = None
        if read_only and not self.path.exists():
            return
        try:
            if not read_only:
                make_folder(folder)
            self._file = file = self.path.open("rb" if read_only else "a+b")
            if not read_only:
                _lock(file, folder)
            end = 0
            for place, line in _lines(file):
                self._note(_parsed(line), place)
                end = place + len(line)
            if not read_only:
                file.truncate(end)
        except OSError as error:
            self.close()
            raise MorphloomError(f"{self.path}: the record cannot be opened: {error.strerror}.") from error

    def _note(self, entry: Entry, place: int) -> None:
        """Keep what later questions need of an entry."""
        event, name = entry.get("event"), str(entry.get("file"))
        if _is_done(entry):
            self._places[entry["item"]] = place
            self._run_keys[entry["item"]] = self.last_run.get("key", "")
            self.tables.update(entry["tables"])
        elif event == "run":
            self.last_run, self.failures, self.excluded_at_run = entry, {}, dict(self.excluded)
            if entry.get("roster") != SAME_ROSTER:
                self._roster_place = place
        elif event == "failed":
            self.failures[str(entry.get("item"))] = str(entry.get("error"))
        elif event == "excluded":
            self.excluded[name] = str(entry.get("reason"))
        elif event == "included":
            self.excluded.pop(name, None)

    def _entry_at(self, place: int | None) -> Entry | None:
        if self._file is None or place is None:
            return None
        self._file.seek(place)
        return _parsed(self._file.readline())

    def done(self, item: str) -> Entry | None:
        """The last time that this item was finished."""
        return self._entry_at(self._places.get(item))

    def run_key(self, item: str) -> str | None:
        """The key of the run in which this item was last finished, which stands for the workflow and its settings."""
        return self._run_keys.get(item)

    def roster(self) -> list[dict[str, Any]]:
        """The items of the last run. Release 1.0.0 listed none."""
        return (self._entry_at(self._roster_place) or {}).get("roster", [])

    def append(self, entry: Entry) -> None:
        assert self._file is not None
        data = memoryview(json.dumps(entry).encode() + b"\n")
        try:
            place = self._file.seek(0, os.SEEK_END)
            while data:  # past the buffer, so that a failed write leaves nothing to flush
                data = data[os.write(self._file.fileno(), data) :]
        except OSError as error:
            raise Halt(f"{self.path}: the record cannot be written: {error.strerror}.") from error
        self._note(entry, place)

    def close(self) -> None:
        if self._file is not None:
            with suppress(OSError):
                os.fsync(self._file.fileno())
            self._file.close()
            self._file = None

    def __enter__(self) -> Self:
        return self

    def __exit__(self, kind: object, error: object, traceback: TracebackType | None) -> None:
        self.close()


def _lines(file: BinaryIO) -> Iterator[tuple[int, bytes]]:
    place = file.seek(0)
    for line in file:
        if line.endswith(b"\n"):
            yield place, line
        place += len(line)


def _is_done(entry: Entry) -> bool:
    shapes = {"item": str, "key": str, "inputs": dict, "files": dict, "tables": dict, "warnings": list}
    return entry.get("event") == "done" and all(isinstance(entry.get(name), kind) for name, kind in shapes.items())


def _lock(file: BinaryIO, folder: Path) -> None:
    """Keep other batches out of the folder. The system lifts the lock however the process ends."""
    try:
        if sys.platform == "win32":
            import msvcrt

            file.seek(2**31 - 2)  # Windows keeps readers from a locked byte, so it is one far beyond the end
            msvcrt.locking(file.fileno(), msvcrt.LK_NBLCK, 1)
        else:
            import fcntl

            fcntl.flock(file, fcntl.LOCK_EX | fcntl.LOCK_NB)
    except (BlockingIOError, PermissionError) as error:
        file.close()
        raise MorphloomError(f"Another batch is writing to {folder}. Wait for it, or choose another folder.") from error
    except OSError as error:
        if error.errno not in _NO_LOCKS:
            raise
        warn(f"{folder} is on a disk that has no locks. Make sure that no other batch writes to it at the same time.")
