"""The batch panel: choose files, try one on the canvas, run them all, stop, resume, and open what failed."""

from collections.abc import Mapping
from contextlib import suppress
from itertools import islice
from pathlib import Path
from typing import Any

from PySide6.QtCore import QSize, Qt, QTimer, QUrl
from PySide6.QtGui import QDesktopServices, QDragEnterEvent, QDropEvent
from PySide6.QtWidgets import QCheckBox, QProgressBar, QPushButton, QWidget

from .....engine.batch.dispatch import Batch, BatchReport
from .....engine.batch.processing import Item, Result
from .....engine.batch.request import Agenda, BatchRequest
from .....engine.errors import MorphloomError
from .....engine.kernel.runtime.cancellation import Cancellation, Cancelled
from .....workflows.batching import reading
from ...look import theme
from ...look.thumbnails import counted
from ...session.background import BackgroundJob, BackgroundJobs
from ...widgets.controls import ChoiceBox, ShortLabel, column, label, row, say, set_role, tool_button
from ...workbench import Workbench
from .form import BatchForm
from .tiles import Ending, TileModel, tile_view

_MOST_TILES = 100_000
_TYPING_MS = 300
_INVITATION = "Choose a folder or files to run this workflow on, or drop them here."
Listing = tuple[Agenda, list[Item]]


def _list(request: BatchRequest) -> Listing:
    agenda = Agenda(request)
    return agenda, list(islice(agenda, _MOST_TILES))


class BatchPanel(QWidget):
    def __init__(self, workbench: Workbench) -> None:
        super().__init__()
        self._workbench, self._document = workbench, workbench.document
        self._jobs = BackgroundJobs(self)  # its own, so that stopping the canvas leaves a batch running
        self._stop: Cancellation | None = None
        self._out: Path | None = None
        self._settings: Mapping[str, Any] = {}
        self._root = self._document.root
        self._unfinished = False
        self._soon = QTimer(self, singleShot=True, interval=_TYPING_MS)
        self.form = BatchForm(self._document)
        self.model = TileModel(self._jobs)
        self.tiles = tile_view(self.model)
        self.try_button = QPushButton(theme.icon("eye-outline"), "Try One")
        self.try_button.setCheckable(True)
        self.try_button.setToolTip("Show the selected file on the canvas, in place of the workflow's own")
        self.run_button = QPushButton()
        self.progress = QProgressBar()
        self.output = ChoiceBox("Output shown", compact=True)
        self.failures = QCheckBox("Failures")
        self.failures.setToolTip("Show only the files that failed")
        self.folder_button = tool_button("open-in-new", "Open the output folder", self._open_folder)
        self.status = label(_INVITATION, "muted", wrap=True)
        self.detail = ShortLabel()
        self._lay_out()
        self._connect()
        self._show_state()

    def _lay_out(self) -> None:
        self.form.setFixedWidth(290)
        self.progress.setMinimumWidth(110)
        left = column(self.form, row(self.try_button, self.run_button), None, spacing=6)
        bar = row(self.progress, self.output, self.failures, self.folder_button, spacing=6)
        bar.setStretch(0, 1)
        right = column(bar, self.status, self.tiles, self.detail)
        right.setStretch(2, 1)
        self.setLayout(both := row(left, right, margins=(8, 6, 8, 6), spacing=12))
        both.setStretch(1, 1)
        self.setAcceptDrops(True)
        self.setAttribute(Qt.WidgetAttribute.WA_StyledBackground)
        self.setFocusProxy(self.form.files)

    def _connect(self) -> None:
        self._soon.timeout.connect(self._refresh)
        self.form.changed.connect(self._soon.start)
        self.run_button.clicked.connect(lambda: self._halt() if self.running else self._start())
        self.try_button.clicked.connect(lambda on: self._try() if on else self._document.try_inputs({}))
        self.tiles.activated.connect(self._try)
        self.tiles.selectionModel().currentChanged.connect(self._follow_selection)
        self.model.dataChanged.connect(self._show_detail)
        self.model.modelReset.connect(self._show_detail)
        self.output.currentTextChanged.connect(self.model.show_output)
        self.failures.toggled.connect(self.model.show_failures_only)
        self._document.graph_changed.connect(self._follow_workflow)
        self._document.inputs_changed.connect(self._follow_trial)
        self._workbench.docks["batch"].toggleViewAction().toggled.connect(self._follow_dock)
        self._workbench.close_guards.append(self._may_close)
        self._workbench.closing.connect(self._close)

    def sizeHint(self) -> QSize:
        return QSize(700, 200)

    @property
    def running(self) -> bool:
        return self._stop is not None

    def set_inputs(self, paths: list[Path]) -> None:
        if self.running:
            self._workbench.notify("A batch is running. Stop it before choosing other files.")
        else:
            self.form.files.set_paths(paths)

    def dragEnterEvent(self, event: QDragEnterEvent) -> None:
        event.setAccepted(any(url.isLocalFile() for url in event.mimeData().urls()))

    def dropEvent(self, event: QDropEvent) -> None:
        self.set_inputs([Path(url.toLocalFile()) for url in event.mimeData().urls() if url.isLocalFile()])
        event.acceptProposedAction()

    # ---- listing

    def _follow_workflow(self) -> None:
        self._follow_trial()
        before, self._root = self._root, self._document.root
        ports = [[graph.ports(kind) for kind in ("input", "output")] for graph in (before, self._root)]
        # The last run's tiles stay through other edits, which are mostly made to mend its failures.
        if ports[0] != ports[1] or (before.nodes is not self._root.nodes and not self.model.endings):
            self._soon.start()
        if not self.running:
            self.form.follow_inputs()

    def _refresh(self) -> None:
        if self.running:
            return
        self._unfinished = False
        self.progress.reset()
        try:
            request = self.form.request(self._workbench.runner.evaluator.literal)
        except MorphloomError as error:
            self._jobs.cancel("list")
            self._refused(error)
        else:
            self._jobs.start(lambda _: _list(request), self._listed, self._refused, key="list")

    def _listed(self, listing: Listing) -> None:
        agenda, items = listing
        current = self.model.item(self.tiles.currentIndex())
        self._out, self._settings = agenda.setup.out, agenda.setup.settings
        self.model.offer(items)
        self.tiles.selectionModel().setCurrentIndex(
            self.model.index_of(current), self.tiles.selectionModel().SelectionFlag.ClearAndSelect
        )
        self.output.offer(agenda.outputs, self.model.output if self.model.output in agenda.outputs else 0)
        summary = f"{counted(len(agenda), 'run' if agenda.sweep else 'file')}, to be saved in {self._out}"
        say(self.status, " ".join([*agenda.notes[:2], summary]), "warning" if agenda.notes else "muted")
        self._show_state()

    def _refused(self, error: Exception) -> None:
        self.model.offer([])
        chosen = bool(self.form.files.paths)
        say(self.status, str(error)[:500] if chosen else _INVITATION, "error" if chosen else "muted")
        self._show_state()

    # ---- trying one

    def _try(self) -> None:
        if not self.tiles.currentIndex().isValid():
            self.tiles.setCurrentIndex(self.model.index(0))
        if (item := self.model.item(self.tiles.currentIndex())) is None:
            self.try_button.setChecked(False)
            return
        files, document = {name: Path(path) for name, path in item.files.items()}, self._document
        if (edited := reading(document.root, next(iter(files.values())))) != document.root:
            document.edit_root("Change file", edited)
        document.try_inputs({**self._settings, **item.swept, **files})

    def _follow_selection(self) -> None:
        self._show_detail()
        if self.try_button.isChecked() and self.tiles.currentIndex().isValid():
            self._try()

    def _follow_dock(self, is_open: bool) -> None:
        """Closing the panel ends a trial, since the button that would is gone."""
        if not is_open and self.try_button.isChecked():
            self._document.try_inputs({})

    def _follow_trial(self) -> None:
        self.try_button.setChecked(bool(self._document.inputs))

    # ---- running

    def _start(self) -> None:
        self._soon.stop()
        self._jobs.cancel("list")
        try:
            request = self.form.request(self._workbench.runner.evaluator.literal)
        except MorphloomError as error:
            self._refused(error)
            return
        jobs, scheduler = self.form.jobs.value() or None, self.form.scheduler.text().strip() or None
        self._stop = stop = Cancellation()

        def work(job: BackgroundJob) -> BatchReport:
            agenda, _ = listing = _list(request)
            batch = Batch(agenda, jobs=jobs, scheduler=scheduler)
            job.post(self._began, listing, bool(scheduler))

            def observe(result: Result) -> None:
                ending, report = Ending.of(result, agenda.setup.out), batch.report
                job.post(self._advanced, result.item, ending, report.total - report.remaining, str(report))

            with suppress(Cancelled), stop.watching():
                batch.run(observe)
            return batch.report

        self._jobs.start(work, self._ended, self._broke)
        self._show_state()

    def _began(self, listing: Listing, on_cluster: bool) -> None:
        self._listed(listing)
        self.progress.setRange(0, len(listing[0]))
        self.progress.setValue(0)
        say(self.status, "Waiting for the cluster's workers…" if on_cluster else "Starting the workers…", "muted")

    def _advanced(self, item: Item, ending: Ending, ended: int, summary: str) -> None:
        self.model.end(item, ending)
        self.progress.setValue(ended)
        say(self.status, summary, "muted")

    def _halt(self) -> None:
        if self._stop:
            self._stop.cancel()
            self._show_state()

    def _ended(self, report: BatchReport) -> None:
        self._stop, self._unfinished = None, bool(report.remaining or report.halted)
        if report.halted:
            say(self.status, f"{report.halted} {report}.", "error")
        elif report.remaining:
            say(self.status, f"Stopped: {report}.", "muted")
        else:
            advice = " Double-click a failure to open it." if report.failed else ""
            say(self.status, f"{report}, in {report.seconds:.1f} s.{advice}", "warning" if report.failed else "success")
        self._show_state()
        if not self.isVisible():
            self._workbench.notify(f"Batch: {report}.")

    def _broke(self, error: Exception) -> None:
        self._stop = None
        say(self.status, str(error)[:500], "error")
        self._show_state()

    # ---- showing

    def _show_state(self) -> None:
        stopping = self._stop is not None and self._stop.cancelled
        idle_text = "Resume" if self._unfinished else "Run All"
        self.run_button.setText("Stopping…" if stopping else "Stop" if self.running else idle_text)
        self.run_button.setEnabled(not stopping and (self.running or bool(self.model.items)))
        set_role(self.run_button, "" if self.running else "primary")
        self.form.setEnabled(not self.running)
        if not self.running:
            self.form.follow_inputs()
        for control in (self.try_button, self.output, self.failures):
            control.setEnabled(bool(self.model.items))
        self.folder_button.setEnabled(self._out is not None and self._out.is_dir())

    def _show_detail(self) -> None:
        item = self.model.item(self.tiles.currentIndex())
        self.detail.setText(self.model.describe(item) if item else "")
        set_role(self.detail, "error" if item and self.model.ending(item).status == "failed" else "muted")

    def _open_folder(self) -> None:
        QDesktopServices.openUrl(QUrl.fromLocalFile(str(self._out)))

    def _may_close(self) -> bool:
        question = "A batch is still running.", "What is finished is kept, and running it again resumes."
        return not self.running or bool(self._workbench.ask(*question, "Stop and Close"))

    def _close(self) -> None:
        self._soon.stop()
        self._halt()
        self._jobs.close(seconds=3)
