"""The File menu: opening, saving and exporting, with never a loss of unsaved work."""

from __future__ import annotations

import os
from collections.abc import Callable
from functools import partial
from pathlib import Path

from PySide6.QtWidgets import QFileDialog

from ....engine import loom
from ....engine.errors import MorphloomError
from ....engine.files.images.folders import names_image
from ....engine.files.images.formats import SUFFIXES
from ....engine.files.images.paths import is_pattern
from ....engine.files.outputs import file_name
from ....engine.files.stamps import file_stamp
from ....engine.model.graph import Graph
from ....workflows.workflow import example_files, locate
from ..canvas.export import export_picture
from ..canvas.scene import Scene
from ..workbench import Workbench
from .importing import IMAGE_FILTER, graph_on

_WORKFLOWS = "Workflows (*.loom)"
_MOST_RECENT = 10


def _absolute(path: Path) -> Path:
    return Path(os.path.abspath(path))  # noqa: PTH100 - `resolve` would follow links


def _is_shipped(path: Path) -> bool:
    """Whether a file would lie among the examples or in the built-in toolbox."""
    examples = next(iter(example_files().values())).parent.resolve()
    return path.resolve().parent == examples or path.resolve().is_relative_to(examples.parent / "nodes" / "toolbox")


def _means_image(source: str | Path) -> bool:
    """Whether to start a workflow on it. An example or a workflow comes before a folder of the same name."""
    path = Path(source).expanduser()
    is_workflow = str(source) in example_files() or os.path.isfile(f"{path}.loom")  # noqa: PTH113  (it never raises)
    return names_image(path) and (path.is_file() or isinstance(source, Path) or not is_workflow)


class FileMenu:
    def __init__(self, workbench: Workbench, board: Scene, *, new_window: Callable[[], object]) -> None:
        self._board = board
        self._workbench, self._document = workbench, workbench.document
        self._stamp: tuple[int, int] | None = None  # of the file as it was opened or saved
        action, menu = partial(workbench.add_action, "File"), workbench.menu("File")
        action("&New", self._new, "Ctrl+N", icon="file-outline")
        action("New &Window", new_window, "Ctrl+Shift+N")
        action("&Open…", self._ask_open, "Ctrl+O", icon="folder-open-outline")
        action("Open &Folder as Image…", self._ask_folder)
        workbench.menu("File/Open &Recent").aboutToShow.connect(self._list_recent)
        menu.addSeparator()
        action("&Save", self.save, "Ctrl+S", icon="content-save-outline")
        action("Save &As…", self.save_as, "Ctrl+Shift+S")
        for suffix in ("svg", "png"):
            workbench.add_action("File/&Export", f"Canvas as {suffix.upper()}…", partial(self._export, suffix))
        menu.addSeparator()
        workbench.close_guards.append(self.may_discard)

    # ---- opening

    def may_discard(self) -> bool:
        """Whether the workflow may go: it is saved, or the user says so."""
        if not self._document.modified:
            return True
        question = f"Save the changes to “{self._document.name}”?"
        answer = self._workbench.ask(question, "They are lost if you do not.", "Save", "Don't Save")
        if answer == "Save":
            self._workbench.attempt(self.save)
            return not self._document.modified
        return bool(answer)

    def _new(self) -> None:
        if self.may_discard():
            self._document.load(Graph())

    def _ask_open(self) -> None:
        patterns = " ".join(f"*{suffix}" for suffix in (".loom", *SUFFIXES))
        filters = f"Workflows and images ({patterns});;{_WORKFLOWS};;{IMAGE_FILTER};;All files (*)"
        if path := self._workbench.choose_file("Open", filters):
            self.open(path)

    def _ask_folder(self) -> None:
        start = str(self._workbench.settings.value("folder", Path.cwd()))
        dialog = QFileDialog(self._workbench, "Open Slices, a DICOM Series or OME-Zarr", start)
        dialog.setFileMode(QFileDialog.FileMode.Directory)
        chosen = dialog.selectedFiles() if dialog.exec() else []
        dialog.deleteLater()
        if chosen:
            self.open(Path(chosen[0]))

    def read(self, source: str | Path) -> tuple[Graph, Path | None, str]:
        """The graph that a file or an example's name means, the file to save it in, and its name."""
        if _means_image(source):
            path = _absolute(Path(source).expanduser())
            return graph_on(path), None, path.parent.name if is_pattern(path) else path.stem
        path = _absolute(locate(source))
        return loom.load(path, self._document.catalog), None if _is_shipped(path) else path, path.stem

    def open(self, source: str | Path) -> None:
        opened = self.read(source)  # first, so that a file that cannot be read costs nothing
        before = self._stamp
        if self.may_discard():
            graph, file, name = opened if before == self._stamp else self.read(source)
            self._document.load(graph, file, name)
            if len(graph.nodes) == 1 or _means_image(source):  # an image, for the viewer to show
                self._document.select(list(graph.nodes)[-1:])
            self._remember()

    def _remember(self) -> None:
        file = self._document.file
        self._stamp = file_stamp(file) if file else None
        if file:
            recent = [file, *(path for path in self._workbench.recent_files() if path != file)]
            self._workbench.settings.setValue("recent", [str(path) for path in recent[:_MOST_RECENT]])

    def _list_recent(self) -> None:
        workbench, menu = self._workbench, self._workbench.menu("File/Open Recent")
        menu.clear()
        for path in self._workbench.recent_files():
            action = menu.addAction(f"{path.name}\t{path.parent.name}".replace("&", "&&"))
            action.setStatusTip(str(path))
            action.triggered.connect(lambda _=False, path=path: workbench.attempt(lambda: self.open(path)))
        menu.addSeparator()
        clear = menu.addAction("Clear the List" if self._workbench.recent_files() else "No Recent Files")
        clear.setEnabled(bool(self._workbench.recent_files()))
        clear.triggered.connect(lambda: workbench.settings.remove("recent"))

    # ---- saving

    def save(self) -> None:
        if (file := self._document.file) is None:
            self.save_as()
        elif self._stamp is None or file_stamp(file) in (None, self._stamp):
            self._write(file)
        else:
            question = f"“{file.name}” has changed on disk since it was opened here."
            answer = self._workbench.ask(question, "Replacing it loses those changes.", "Save As…", "Replace")
            if answer == "Replace":
                self._write(file)
            elif answer:
                self.save_as()

    def save_as(self) -> None:
        name = f"{file_name(self._document.name)}.loom"
        if path := self._workbench.choose_file("Save As", _WORKFLOWS, save_as=name):
            self._write(_absolute(path))

    def _write(self, path: Path) -> None:
        if _is_shipped(path):
            raise MorphloomError(f"{path.parent} is part of the installation. Save the workflow in a folder of yours.")
        if path.suffix.lower() in SUFFIXES:
            raise MorphloomError(f"{path.name} is the name of an image. End the workflow's name in .loom.")
        self._document.save(path)
        self._remember()
        self._workbench.statusBar().showMessage(f"Saved {path}", 4000)

    def _export(self, suffix: str) -> None:
        name, title = f"{file_name(self._document.name)}-graph.{suffix}", suffix.upper()
        if path := self._workbench.choose_file(f"Export the Canvas as {title}", f"{title} (*.{suffix})", save_as=name):
            export_picture(self._board, path)
            self._workbench.notify(f"Exported {path.name}.")
