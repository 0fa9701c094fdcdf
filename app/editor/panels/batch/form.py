"""The batch panel's form: which files, where to, and how."""

import json
import os
import re
from collections.abc import Sequence
from contextlib import suppress
from dataclasses import replace
from pathlib import Path

from PySide6.QtCore import QSettings, Qt, Signal
from PySide6.QtWidgets import QCheckBox, QFileDialog, QFormLayout, QLineEdit, QScrollArea, QWidget

from .....engine.batch.identity import key_of
from .....engine.batch.request import BatchRequest, file_inputs
from .....engine.errors import MorphloomError
from .....engine.files.images.formats import SUFFIXES
from .....engine.kernel.runtime.threads import core_count
from .....workflows.batching import CATALOG, with_file_input
from ...look import theme
from ...session.document import UNTITLED, Document
from ...widgets.controls import Spin, label, row, tool_button
from ...workbench import stored_settings

_WIDTH = 310
_NAMES_HINT = "Optional: {well}_{channel}.tif"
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
        start = str(self.paths[0].parent) if self.paths else str(stored_settings().value("folder", ""))
        dialog = QFileDialog(self, f"Batch: {self._name}", start, "" if folder else _IMAGES)
        dialog.setFileMode(QFileDialog.FileMode.Directory if folder else QFileDialog.FileMode.ExistingFiles)
        if dialog.exec():
            self.set_paths([Path(name) for name in dialog.selectedFiles()])
        dialog.deleteLater()


class BatchForm(QWidget):
    changed = Signal()

    def __init__(self, document: Document, settings: QSettings) -> None:
        super().__init__()
        self._document, self._settings = document, settings
        self._suggestion = ""
        self.files = PathField("Files", "A folder, files, or *.tif")
        self.out = PathField("Save to", "", takes_files=False)
        self.names = QLineEdit(placeholderText=_NAMES_HINT)
        self.names.setToolTip(
            "A pattern of the files' names. Each {word} becomes a column, and files that differ only in {channel} or "
            "{z} become one image."
        )
        self.suggest_button = tool_button("auto-fix", "Use the suggested pattern", self._take_suggestion)
        self.suggest_button.setEnabled(False)
        self.positions, self.frames = QCheckBox("Positions"), QCheckBox("Times")
        self.positions.setToolTip("Run on every position of each file, rather than on the first.")
        self.frames.setToolTip("Run on every time point of each file, rather than on the first.")
        self.slices = QCheckBox("Slices")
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
        rows.setVerticalSpacing(4)
        rows.addRow("Files", self.files)
        rows.addRow("Names", row(self.names, self.suggest_button, spacing=2))
        rows.addRow("Take", row(self.positions, self.frames, self.slices, None))
        self.names.setAccessibleName("Pattern of the names")
        rows.addRow("Save to", self.out)
        rows.addRow("Sweep", self.sweep)
        rows.addRow("Workers", row(self.jobs, self.scheduler))
        self.scheduler.setAccessibleName("Dask scheduler")
        self.files.changed.connect(lambda: self.out.field.setPlaceholderText(str(self._usual_out() or "")))
        self._texts = {"names": self.names, "sweep": self.sweep}
        self._switches = {"slices": self.slices, "positions": self.positions, "frames": self.frames}
        edits = [
            *(text.textChanged for text in self._texts.values()),
            *(box.toggled for box in self._switches.values()),
        ]
        for signal in (self.files.changed, self.out.changed, *edits):
            signal.connect(self.changed)
        self.follow_inputs()

    def scrolling(self) -> QScrollArea:
        """The form in a frame that scrolls where the panel is low."""
        area = QScrollArea(widgetResizable=True)
        area.setFrameShape(QScrollArea.Shape.NoFrame)
        area.setHorizontalScrollBarPolicy(Qt.ScrollBarPolicy.ScrollBarAlwaysOff)
        area.setFocusPolicy(Qt.FocusPolicy.NoFocus)
        area.setFixedWidth(max(_WIDTH, self.minimumSizeHint().width() + 14))
        area.setWidget(self)
        return area

    def suggest(self, pattern: str) -> None:
        """Offer a pattern for the files' names. It is only used once the user takes it."""
        self._suggestion = pattern
        self.names.setPlaceholderText(f"{pattern} ?" if pattern else _NAMES_HINT)
        self.suggest_button.setEnabled(bool(pattern))
        self.suggest_button.setToolTip(theme.plain(f"Use the suggested pattern {pattern}"))

    def _take_suggestion(self) -> None:
        self.names.setText(self._suggestion)
        self.names.setCursorPosition(0)

    def _memory_key(self) -> str:
        """Where this workflow's batch is kept in the settings; empty for a workflow without a name."""
        document = self._document
        return "" if document.name == UNTITLED else f"batches/{key_of(str(document.file or document.name))[:16]}"

    def _path_fields(self) -> dict[str, PathField]:
        return {"files": self.files, "out": self.out} | {f"input {name}": one for name, one in self.partners.items()}

    def remember(self) -> None:
        """Keep the form, for the next time that this workflow is opened."""
        state: dict[str, object] = {name: text.text() for name, text in self._texts.items()}
        state |= {name: box.isChecked() for name, box in self._switches.items()}
        for name, field in self._path_fields().items():
            state[name] = [os.path.abspath(os.path.expanduser(path)) for path in field.paths]  # noqa: PTH100, PTH111
        if key := self._memory_key():
            self._settings.setValue(key, json.dumps(state))

    def recall(self) -> None:
        """Fill the form as it was when this workflow's batch last ran, if it has."""
        if not (key := self._memory_key()) or not (stored := self._settings.value(key)):
            return
        self.follow_inputs()
        with suppress(ValueError, TypeError, AttributeError):  # the settings are a file that anyone can edit
            state = json.loads(str(stored))
            for name, text in self._texts.items():
                text.setText(state.get(name, ""))
            for name, box in self._switches.items():
                box.setChecked(bool(state.get(name)))
            for name, field in self._path_fields().items():
                field.set_paths([Path(path) for path in state.get(name, ())])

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
        request = BatchRequest(graph, CATALOG, self.files.paths, out, given, self._swept(), literal)
        return replace(
            request, names=self.names.text(), **{name: box.isChecked() for name, box in self._switches.items()}
        )

    def _swept(self) -> dict[str, str]:
        names = sorted(self._document.root.ports("input"), key=len, reverse=True)
        any_name = "|".join([*map(re.escape, names), r"\w+"])
        before, *words = re.split(rf"(?:^|[\s,;]+)({any_name})\s*=(?!=)", self.sweep.text().strip())
        if before:
            raise MorphloomError("Write a sweep as the name of an Input and its values: radius=1..9.")
        return dict(zip(words[::2], words[1::2], strict=True))
