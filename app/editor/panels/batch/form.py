"""The batch panel's form: which files, where to, and how."""

import os
import re
from collections.abc import Sequence
from pathlib import Path

from PySide6.QtCore import Signal
from PySide6.QtWidgets import QCheckBox, QFileDialog, QFormLayout, QLineEdit, QWidget

from .....engine.batch.request import BatchRequest, file_inputs
from .....engine.errors import MorphloomError
from .....engine.files.images.formats import SUFFIXES
from .....engine.kernel.runtime.threads import core_count
from .....workflows.batching import CATALOG, with_file_input
from ...session.document import Document
from ...widgets.controls import Spin, label, row, tool_button

_IMAGES = f"Images ({' '.join(f'*{suffix}' for suffix in SUFFIXES)});;All files (*)"


class PathField(QWidget):
    """A typed folder or glob, or several chosen files."""

    changed = Signal()

    def __init__(self, name: str, hint: str, *, takes_files: bool = True) -> None:
        super().__init__()
        self._name, self._hint = name, hint
        self._several: list[Path] = []
        self.field = QLineEdit(placeholderText=hint)
        self.field.setAccessibleName(name)
        self.field.textEdited.connect(self._typed)
        self.folder_button = tool_button("folder-open-outline", "Choose a folder", lambda: self._ask(folder=True))
        self.files_button = tool_button("image-multiple-outline", "Choose files", lambda: self._ask(folder=False))
        self.setLayout(row(self.field, self.files_button, self.folder_button, spacing=2))
        self.files_button.setVisible(takes_files)
        self.setFocusProxy(self.field)

    @property
    def paths(self) -> list[Path]:
        text = self.field.text().strip().strip('"')
        return self._several or ([Path(text)] if text else [])

    def set_paths(self, paths: Sequence[Path]) -> None:
        self._several = list(paths) if len(paths) > 1 else []
        self.field.setText(str(paths[0]) if len(paths) == 1 else "")
        self.field.setPlaceholderText(f"{len(paths):,} chosen" if self._several else self._hint)
        self.changed.emit()

    def _typed(self) -> None:
        self._several = []
        self.field.setPlaceholderText(self._hint)
        self.changed.emit()

    def _ask(self, *, folder: bool) -> None:
        start = str(self.paths[0].parent) if self.paths else ""
        dialog = QFileDialog(self, f"Batch: {self._name}", start, "" if folder else _IMAGES)
        dialog.setFileMode(QFileDialog.FileMode.Directory if folder else QFileDialog.FileMode.ExistingFiles)
        if dialog.exec():
            self.set_paths([Path(name) for name in dialog.selectedFiles()])
        dialog.deleteLater()


class BatchForm(QWidget):
    changed = Signal()

    def __init__(self, document: Document) -> None:
        super().__init__()
        self._document = document
        self.files = PathField("Files", "A folder, files, or *.tif")
        self.out = PathField("Save to", "", takes_files=False)
        self.slices = QCheckBox("Each folder is one volume")
        self.slices.setToolTip("Take the numbered images in each folder as the slices of one volume.")
        self.partners: dict[str, PathField] = {}
        self.sweep = QLineEdit(placeholderText="Optional: radius=1..9")
        self.sweep.setToolTip("Inputs and the values to try, such as: radius=1..9 level=0.2..0.8:0.2 size=3,5,9")
        self.jobs = Spin("Worker processes", 0, 4 * core_count())
        self.jobs.setSpecialValueText("Automatic")
        self.scheduler = QLineEdit(placeholderText="Dask scheduler")
        self.scheduler.setToolTip("Optional: the address of a Dask scheduler, such as tcp://head:8786")
        self._rows = rows = QFormLayout(self)
        rows.setContentsMargins(0, 0, 0, 0)
        rows.setVerticalSpacing(5)
        rows.addRow("Files", self.files)
        rows.addRow("", self.slices)
        rows.addRow("Save to", self.out)
        rows.addRow("Sweep", self.sweep)
        rows.addRow("Workers", row(self.jobs, self.scheduler))
        self.scheduler.setAccessibleName("Dask scheduler")
        self.files.changed.connect(lambda: self.out.field.setPlaceholderText(str(self._usual_out() or "")))
        for signal in (self.files.changed, self.out.changed, self.sweep.textChanged, self.slices.toggled):
            signal.connect(self.changed)
        self.follow_inputs()

    def follow_inputs(self) -> None:
        """Offer a field for each further image input of the workflow."""
        names = file_inputs(self._document.catalog.plan(self._document.root))[1:]
        if names == list(self.partners):
            return
        kept = {name: field.paths for name, field in self.partners.items()}
        for field in self.partners.values():
            self._rows.removeRow(field)
        self.partners = {name: PathField(name, "Paired by name") for name in names}
        for index, (name, field) in enumerate(self.partners.items(), 1):
            field.set_paths(kept.get(name, []))
            field.changed.connect(self.changed)
            self._rows.insertRow(index, label(name[:16]), field)

    def _usual_out(self) -> Path | None:
        """A folder beside the one that holds the files."""
        if not (paths := self.files.paths):
            return None
        first = Path(os.path.expanduser(paths[0])).absolute()  # noqa: PTH111 - `expanduser` raises on a typo
        folder = next(filter(os.path.isdir, (first, *first.parents)), first)
        return folder.parent / f"{folder.name}-results"

    def request(self, literal: bool) -> BatchRequest:
        if (usual := self._usual_out()) is None:
            raise MorphloomError("Choose the files first.")
        given = {
            name: paths[0] if len(paths) == 1 else paths
            for name, field in self.partners.items()
            if (paths := field.paths)
        }
        graph, out = with_file_input(self._document.root), next(iter(self.out.paths), usual)
        return BatchRequest(
            graph, CATALOG, self.files.paths, out, given, self._swept(), literal, slices=self.slices.isChecked()
        )

    def _swept(self) -> dict[str, str]:
        names = sorted(self._document.root.ports("input"), key=len, reverse=True)
        any_name = "|".join([*map(re.escape, names), r"\w+"])
        before, *words = re.split(rf"(?:^|[\s,;]+)({any_name})\s*=(?!=)", self.sweep.text().strip())
        if before:
            raise MorphloomError("Write a sweep as the name of an Input and its values: radius=1..9.")
        return dict(zip(words[::2], words[1::2], strict=True))
