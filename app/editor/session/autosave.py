"""Keeping unsaved work in a file of its own, and finding it again after a crash.

Each window holds a lock beside its recovery file. A file whose lock can be taken has lost its window.
"""

from __future__ import annotations

import json
from concurrent.futures import Future, ThreadPoolExecutor
from contextlib import suppress
from dataclasses import dataclass
from pathlib import Path
from uuid import uuid4

from platformdirs import user_state_path
from PySide6.QtCore import QLockFile, QObject, QTimer, Signal

from ....engine import loom
from ....engine.errors import MorphloomError
from ....engine.files.atomic import make_folder, write_atomically
from ....engine.model.graph import Graph
from .document import UNTITLED, Document

_DELAY_MS = 1000


def recovery_folder() -> Path:
    return user_state_path("morphloom", appauthor=False) / "recovery"


class Recovery:
    """A recovery file, a note of which workflow it stands for, and their lock."""

    def __init__(self, path: Path) -> None:
        self.path = path
        self._note = path.with_suffix(".json")
        self._lock = QLockFile(str(path.with_suffix(".lock")))
        self._lock.setStaleLockTime(0)  # only the death of its process frees it

    def claim(self) -> bool:
        return self._lock.isLocked() or self._lock.tryLock(0)

    def release(self) -> None:
        self._lock.unlock()

    def write(self, snapshot: Snapshot) -> None:
        make_folder(self.path.parent)
        self.claim()
        note = {"name": snapshot.name, "file": snapshot.file and str(snapshot.file)}
        write_atomically(self._note, json.dumps(note).encode())
        write_atomically(self.path, loom.dumps(snapshot.root).encode("utf-8", "backslashreplace"))

    def origin(self) -> tuple[Path | None, str]:
        """The file and the name of the workflow."""
        with suppress(OSError, ValueError, KeyError, TypeError):
            note = json.loads(self._note.read_bytes())
            return Path(note["file"]) if note["file"] else None, str(note["name"])
        return None, UNTITLED

    def remove(self) -> None:
        for path in (self.path, self._note):
            with suppress(OSError):
                path.unlink()
        self.release()


@dataclass(frozen=True)
class Snapshot:
    root: Graph
    file: Path | None
    name: str


def abandoned() -> list[Recovery]:
    """The recovery files of windows that never closed, claimed for this process, the newest first."""
    found = []
    for path in recovery_folder().glob("*.loom"):
        with suppress(OSError):
            found.append((path.stat().st_mtime, Recovery(path)))
    return [recovery for _, recovery in sorted(found, key=lambda pair: -pair[0]) if recovery.claim()]


class Autosave(QObject):
    failed = Signal(str)

    def __init__(self, document: Document, parent: QObject) -> None:
        super().__init__(parent)
        self.recovery = Recovery(recovery_folder() / f"{uuid4().hex}.loom")
        self._document = document
        self._kept: Snapshot | None = None
        self._broken = self._closed = False
        self._writer = ThreadPoolExecutor(1, "morphloom-autosave")  # one thread keeps the writes in order
        self._timer = QTimer(self, singleShot=True, interval=_DELAY_MS)
        self._timer.timeout.connect(self._keep)
        document.graph_changed.connect(self._changed)
        document.file_changed.connect(self._changed)

    def flush(self) -> bool:
        """Write any unsaved work now. Gives whether it is safe."""
        self._keep()
        return self._closed or self._writer.submit(lambda: not self._broken).result()

    def close(self) -> None:
        """Remove the recovery file, since the work is saved or given up."""
        if not self._closed:
            self._closed = True
            self._timer.stop()
            self._writer.shutdown()
            self.recovery.remove()

    def _changed(self) -> None:
        if self._kept and not self._document.modified:
            self._keep()
        elif self._document.modified and not self._closed and not self._timer.isActive():
            self._timer.start()

    def _keep(self) -> None:
        self._timer.stop()
        document, kept = self._document, self._kept
        if self._closed:
            return
        if not document.modified:
            self._kept = None
            self._writer.submit(self.recovery.remove)
        elif self._broken or kept is None or kept.root is not document.root:
            self._kept = Snapshot(document.root, document.file, document.name)
            self._writer.submit(self.recovery.write, self._kept).add_done_callback(self._written)

    def _written(self, write: Future[None]) -> None:
        error = write.exception()
        if error and not self._broken:
            cause = error if isinstance(error, MorphloomError) else repr(error)
            self.failed.emit(f"Autosave does not work, so save often. {cause}")
        self._broken = error is not None
