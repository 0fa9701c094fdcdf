"""The batch panel: choose files, step through them, run them all, and review and export the results."""

from collections import Counter
from contextlib import suppress
from itertools import count
from pathlib import Path

from PySide6.QtCore import QItemSelectionModel, QSize, Qt, QTimer, QUrl
from PySide6.QtGui import QDesktopServices, QDragEnterEvent, QDropEvent
from PySide6.QtWidgets import QCheckBox, QInputDialog, QProgressBar, QPushButton, QStackedWidget, QTabBar, QWidget

from .....engine.batch.dispatch import Batch, BatchReport
from .....engine.batch.processing import Item, Result
from .....engine.batch.request import BatchRequest
from .....engine.batch.results import set_excluded
from .....engine.errors import MorphloomError
from .....engine.files.outputs import file_name
from .....engine.kernel.runtime.cancellation import Cancellation, Cancelled
from ...look import theme
from ...look.thumbnails import counted
from ...session.background import BackgroundJob, BackgroundJobs
from ...session.timers import later
from ...widgets.controls import ChoiceBox, ShortLabel, column, holding, label, row, say, set_role, tool_button
from ...workbench import Workbench
from .form import BatchForm
from .gathered import GatheredPage
from .sharing import export_report, export_table
from .summaries import after_run, before_run
from .survey import Survey, survey
from .tiles import Ending, TileModel, TileView
from .trial import Trial

_TYPING_MS = 300
_INVITATION = "Choose a folder or files to run this workflow on, or drop them here."
_WITH_ROWS = ("done", "skipped", "stale")


class BatchPanel(QWidget):
    def __init__(self, workbench: Workbench) -> None:
        super().__init__()
        self._workbench, self._document = workbench, workbench.document
        self._jobs = BackgroundJobs(self)  # its own, so that stopping the canvas leaves a batch running
        self._stop: Cancellation | None = None
        self._check: BackgroundJob | None = None
        self._survey: Survey | None = None
        self._root = self._document.root
        self._unfinished = self._edited_in_run = self._selecting = False
        self._soon = QTimer(self, singleShot=True, interval=_TYPING_MS)
        self.trial = Trial(workbench, self)
        self.form = BatchForm(self._document, workbench.settings)
        self.model = TileModel(self._jobs)
        self.tiles = TileView(self.model)
        self.results = GatheredPage(self._jobs)
        self.tabs = QTabBar(expanding=False, usesScrollButtons=False, drawBase=False)
        self._pages = QStackedWidget()
        self.try_button = QPushButton(theme.icon("eye-outline"), "Try One")
        self.try_button.setCheckable(True)
        self.try_button.setToolTip("Show the selected file on the canvas, in place of the workflow's own")
        self.run_button = QPushButton()
        self.progress = QProgressBar()
        self.output = ChoiceBox("Output shown", compact=True)
        self.failures = QCheckBox("Failures")
        self.failures.setToolTip("Show only the files that failed")
        self.exclude_button = tool_button("cancel", "Exclude the selected file, or take it back (Del)", self._exclude)
        self.table_button = tool_button("table-arrow-down", "Export the table…", self._export_table)
        self.report_button = tool_button("file-chart-outline", "Export a report…", self._export_report)
        self.folder_button = tool_button("open-in-new", "Open the output folder", self._open_folder)
        self.status = label(_INVITATION, "muted", wrap=True)
        self.detail = ShortLabel()
        self._lay_out()
        self._connect()
        self._show_state()
        self.form.recall()
        later(self, self._make_room)

    def _lay_out(self) -> None:
        self.progress.setMinimumWidth(50)
        self.output.setMaximumWidth(150)
        files = row(self.form.scrolling(), column(self.tiles, self.detail), spacing=10)
        files.setStretch(1, 1)
        for title, page in (("Files", holding(files)), ("Results", self.results)):
            self.tabs.addTab(title)
            self._pages.addWidget(page)
        tools = row(self.exclude_button, self.table_button, self.report_button, self.folder_button, spacing=0)
        bar = row(self.tabs, self.try_button, self.run_button, self.progress, self.output, self.failures, tools)
        bar.setStretch(3, 1)
        self.setLayout(whole := column(bar, self.status, self._pages, margins=(8, 2, 8, 4), spacing=3))
        whole.setStretch(2, 1)
        self.setAcceptDrops(True)
        self.setAttribute(Qt.WidgetAttribute.WA_StyledBackground)
        self.setFocusProxy(self.form.files)

    def _make_room(self) -> None:
        """The dock opens at the height of the list of problems, which is too low for a form or a plot."""
        dock = self._workbench.docks["batch"]
        height = min(self.sizeHint().height(), self._workbench.height() * 2 // 5)
        if dock.height() < height:
            self._workbench.resizeDocks([dock], [height], Qt.Orientation.Vertical)

    def _connect(self) -> None:
        self._soon.timeout.connect(self._refresh)
        self.form.changed.connect(self._soon.start)
        self.tabs.currentChanged.connect(self._turn_page)
        self.run_button.clicked.connect(lambda: self._halt() if self.running else self._start())
        self.try_button.clicked.connect(lambda on: self._try() if on else self._document.try_inputs({}))
        self.tiles.activated.connect(self._try)
        self.tiles.exclusion_asked.connect(self.exclude_button.click)
        self.tiles.selectionModel().currentChanged.connect(self._follow_selection)
        self.results.picked.connect(self._open_row)
        self.model.dataChanged.connect(self._show_detail)
        self.model.modelReset.connect(self._show_detail)
        self.output.currentTextChanged.connect(self.model.show_output)
        self.output.activated.connect(self._load_rows)
        self.failures.toggled.connect(self.model.show_failures_only)
        self._document.graph_changed.connect(self._follow_workflow)
        self._document.inputs_changed.connect(self._follow_trial)
        self._document.reset.connect(lambda: self.running or self.form.recall())
        self._document.file_changed.connect(self._remember_if_run)
        self._workbench.docks["batch"].toggleViewAction().toggled.connect(self._follow_dock)
        self._workbench.close_guards.append(self._may_close)
        self._workbench.closing.connect(self._close)

    def sizeHint(self) -> QSize:
        return QSize(700, 300)

    @property
    def running(self) -> bool:
        return self._stop is not None

    @property
    def idle(self) -> bool:
        """Whether nothing is being listed, loaded, run or written, or is about to be."""
        return not (self._jobs.busy or self._soon.isActive())

    @property
    def current(self) -> Item | None:
        """The selected item."""
        return self.model.item(self.tiles.currentIndex())

    def set_inputs(self, paths: list[Path]) -> None:
        if self.running:
            self._workbench.notify("A batch is running. Stop it before choosing other files.")
        else:
            self.tabs.setCurrentIndex(0)
            self.form.files.set_paths(paths)

    def dragEnterEvent(self, event: QDragEnterEvent) -> None:
        event.setAccepted(any(url.isLocalFile() for url in event.mimeData().urls()))

    def dropEvent(self, event: QDropEvent) -> None:
        self.set_inputs([Path(url.toLocalFile()) for url in event.mimeData().urls() if url.isLocalFile()])
        event.acceptProposedAction()

    # ---- listing

    def _request(self) -> BatchRequest:
        return self.form.request(self._workbench.runner.evaluator.literal)

    def _follow_workflow(self) -> None:
        self._follow_trial()
        before, self._root = self._root, self._document.root
        if before.nodes is not self._root.nodes:
            self._edited_in_run = self.running
            self._soon.start()
        if not self.running:
            self.form.follow_inputs()

    def _refresh(self) -> None:
        if self.running:
            return
        self._unfinished = False
        self.progress.reset()
        try:
            request = self._request()
        except MorphloomError as error:
            self._jobs.cancel("list")
            self._refused(error)
        else:
            self._jobs.start(lambda _: survey(request), self._listed, self._refused, key="list")

    def _listed(self, found: Survey) -> None:
        current = self.current
        self._survey = found
        self.form.suggest(found.suggestion)
        self.model.offer(found.items, found.endings)
        self._select(current)
        self._turn_page()
        say(self.status, *before_run(found, self._counts()))

    def _refused(self, error: Exception) -> None:
        self._survey = None
        self.model.offer([], {})
        self.results.clear()
        chosen = bool(self.form.files.paths)
        say(self.status, str(error)[:500] if chosen else _INVITATION, "error" if chosen else "muted")
        self._show_state()

    def _counts(self) -> Counter[str]:
        return Counter(self.model.ending(item).status for item in self.model.items)

    def _remember_if_run(self) -> None:
        """A workflow that is saved under a new name keeps its batch."""
        if self.model.endings and self._survey and not self._soon.isActive():
            self.form.remember()

    # ---- stepping through the files

    def step(self, by: int) -> None:
        """Show the next file or, with -1, the one before."""
        self.tiles.step(by)

    def _select(self, item: Item | None) -> None:
        """Select an item without showing it on the canvas."""
        self._selecting = True
        index = self.model.index_of(item)
        self.tiles.selectionModel().setCurrentIndex(index, QItemSelectionModel.SelectionFlag.ClearAndSelect)
        self._selecting = False

    def _try(self) -> None:
        if self.current is None:
            self._select(self.model.item(self.model.index(0)))
        if self.current and self._survey:
            self.trial.show(self.current, self._survey.agenda.setup.settings)
        self._follow_trial()

    def _follow_selection(self) -> None:
        self._show_detail()
        if self.current and not self._selecting:
            self._try()

    def _follow_dock(self, is_open: bool) -> None:
        """Closing the panel ends a trial, since the button that would is gone."""
        if not is_open and self.try_button.isChecked():
            self._document.try_inputs({})

    def _follow_trial(self) -> None:
        self.try_button.setChecked(bool(self._document.inputs))

    # ---- running

    def _start(self) -> None:
        """Check the folder afresh, to know what a run would replace."""
        self._soon.stop()
        try:
            request = self._request()
        except MorphloomError as error:
            self._refused(error)
            return
        self._stop, self._edited_in_run = Cancellation(), False
        self._check = self._jobs.start(lambda _: survey(request), self._confirm, self._broke, key="list")
        self._show_state()

    def _confirm(self, found: Survey) -> None:
        self._listed(found)
        answer, out = "Replace", found.agenda.setup.out
        if found.outdated:
            question = f"Replace {counted(found.outdated, 'result')} in “{out.name}”?"
            detail = "They were made with another workflow or other settings."
            answer = self._workbench.ask(question, detail, "Replace", "Use a New Folder")
        if answer == "Replace":
            self._run(found)
            return
        self._stop = None
        self._show_state()
        if answer:
            folders = (out.with_name(f"{out.name}-{number}") for number in count(2))
            self.form.out.set_paths([next(folder for folder in folders if not folder.exists())])
            self._start()

    def _run(self, found: Survey) -> None:
        agenda, stop = found.agenda, self._stop or Cancellation()
        jobs, scheduler = self.form.jobs.value() or None, self.form.scheduler.text().strip() or None

        def work(job: BackgroundJob) -> BatchReport:
            batch = Batch(agenda, jobs=jobs, scheduler=scheduler)

            def observe(result: Result) -> None:
                ending, report = Ending.of(result, agenda.setup.out), batch.report
                job.post(self._advanced, result.item, ending, report.total - report.remaining, str(report))

            with suppress(Cancelled), stop.watching():
                batch.run(observe)
            return batch.report

        self.form.remember()
        self.progress.setRange(0, len(agenda))
        self.progress.setValue(0)
        say(self.status, "Waiting for the cluster's workers…" if scheduler else "Starting the workers…", "muted")
        self._jobs.start(work, self._ended, self._broke)

    def _advanced(self, item: Item, ending: Ending, ended: int, summary: str) -> None:
        self.model.end(item, ending)
        self.progress.setValue(ended)
        say(self.status, summary, "muted")

    def _halt(self) -> None:
        if self._stop:
            self._stop.cancel()
            if self._check and self._check.active:  # it has not got beyond checking the folder
                self._check.cancel()
                self._stop = None
            self._show_state()

    def _ended(self, report: BatchReport) -> None:
        self._stop, self._unfinished = None, bool(report.remaining or report.halted)
        say(self.status, *after_run(report))
        if self._survey:
            self._survey = self._survey._replace(tables=list(report.tables) or self._survey.tables)
        self._turn_page()
        if self._edited_in_run:
            self._soon.start()
        if not self.isVisible():
            self._workbench.notify(f"Batch: {report}.")

    def _broke(self, error: Exception) -> None:
        self._stop = None
        say(self.status, str(error)[:500], "error")
        self._show_state()

    # ---- reviewing

    def _turn_page(self) -> None:
        """Show the tiles or the results, and offer the outputs that can be seen there."""
        self._pages.setCurrentIndex(self.tabs.currentIndex())
        if found := self._survey:
            on_results = bool(self.tabs.currentIndex())
            outputs = [file_name(name) for name in found.tables] if on_results else found.agenda.outputs
            self.output.offer(outputs, self.model.output if self.model.output in outputs else 0)
        self._load_rows()

    def _load_rows(self) -> None:
        if (found := self._survey) and found.tables:
            name = next((name for name in found.tables if file_name(name) == self.model.output), found.tables[0])
            items = [item for item in found.items if self.model.ending(item).status in _WITH_ROWS]
            self.results.load(found.agenda.setup.out, name, items)
        else:
            self.results.clear()
        self._show_state()

    def _open_row(self, item: Item, number: int) -> None:
        self.failures.setChecked(False)
        self._select(item)
        self._try()
        if self.model.ending(item).status == "stale":
            self._workbench.notify("This row is out of date, so its object cannot be found. Press Run All.")
        else:
            self.trial.light(self.results.output, number)

    def _exclude(self) -> None:
        if (item := self.current) is None or self._survey is None:
            return
        reason = None
        if self.model.ending(item).status != "excluded":
            dialog = QInputDialog(self)
            dialog.setWindowTitle("Exclude File")
            dialog.setLabelText(theme.plain(f"Why is {item.image_title} left out of the tables and the report?"))
            reason = dialog.textValue() if dialog.exec() else None
            dialog.deleteLater()
            if reason is None:
                return
        out, items = self._survey.agenda.setup.out, self._survey.items
        self.form.remember()
        self._jobs.start(
            lambda _: set_excluded(out, [item.image_title], reason, items),
            lambda _: self._refresh(),
            lambda error: self._workbench.complain(str(error)),
        )

    def _export_table(self) -> None:
        export_table(self._workbench, self._jobs, self.results, self._counts()["stale"])

    def _export_report(self) -> None:
        if found := self._survey:
            export_report(self._workbench, self._jobs, found.agenda.setup.out, self.results, self._counts()["stale"])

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
        found = self._survey
        self.folder_button.setEnabled(found is not None and found.agenda.setup.out.is_dir())
        self.report_button.setEnabled(bool(self.model.endings) and not self.running)
        self.table_button.setEnabled(found is not None and bool(found.tables) and not self.running)
        self._show_detail()

    def _show_detail(self) -> None:
        item = self.current
        self.detail.setText(self.model.describe(item) if item else "")
        set_role(self.detail, "error" if item and self.model.ending(item).status == "failed" else "muted")
        self.exclude_button.setEnabled(item is not None and not self.running)

    def _open_folder(self) -> None:
        if self._survey:
            QDesktopServices.openUrl(QUrl.fromLocalFile(str(self._survey.agenda.setup.out)))

    def _may_close(self) -> bool:
        question = "A batch is still running.", "What is finished is kept, and running it again resumes."
        return not self.running or bool(self._workbench.ask(*question, "Stop and Close"))

    def _close(self) -> None:
        self._soon.stop()
        self._halt()
        self._jobs.close(seconds=3)
