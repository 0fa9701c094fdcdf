"""Saving a batch's report and its gathered table from the editor."""

from pathlib import Path

from .....engine.files.outputs import file_name
from .....engine.files.tables import write_table
from .....workflows.batching import write_report
from ...session.background import BackgroundJobs
from ...workbench import Workbench
from .gathered import GatheredPage


def _accepts_stale(workbench: Workbench, stale: int) -> bool:
    question = f"Results that are out of date: {stale:,}."
    detail = "The workflow or the files have changed since they were made. Run All brings them up to date."
    return not stale or bool(workbench.ask(question, detail, "Export Them Anyway"))


def export_report(workbench: Workbench, jobs: BackgroundJobs, out: Path, page: GatheredPage, stale: int) -> None:
    """Ask where to, and write the report of the last run, with the plot in view first."""
    if not _accepts_stale(workbench, stale):
        return
    if path := workbench.choose_file("Export Report", "Web page (*.html)", save_as=f"{out.name}.html"):
        by, measures = page.plotted()
        workbench.notify("Writing the report…")
        jobs.start(
            lambda _: write_report(out, path, by=by, measures=measures),
            lambda _: workbench.notify(f"The report is saved as {path}"),
            lambda error: workbench.complain(str(error)),
        )


def export_table(workbench: Workbench, jobs: BackgroundJobs, page: GatheredPage, stale: int) -> None:
    """Ask where to, and write the gathered table."""
    if (rows := page.rows) is None or not _accepts_stale(workbench, stale):
        return
    if path := workbench.choose_file("Export Table", "CSV (*.csv)", save_as=f"{file_name(page.output)}.csv"):
        jobs.start(
            lambda _: write_table(path, rows.table),
            lambda _: workbench.notify(f"The table is saved as {path}"),
            lambda error: workbench.complain(str(error)),
        )
