"""The batch panel's status line. Each function gives its text, and the role that colours it."""

from collections import Counter

from .....engine.batch.dispatch import BatchReport
from .....engine.batch.request import Agenda
from ...look.thumbnails import counted
from .survey import Survey

_STANDINGS = {"skipped": "up to date", "failed": "failed", "excluded": "excluded"}


def before_run(found: Survey, counts: Counter[str]) -> tuple[str, str]:
    """What a batch holds and how it stands. `counts` are those of the tiles' statuses."""
    warnings = list(found.warnings)
    if stale := counts["stale"]:
        warnings.append(f"{counted(stale, 'result')} out of date, which Run All replaces.")
    standing = ", ".join(f"{counts[status]:,} {word}" for status, word in _STANDINGS.items() if counts[status])
    place = f": {standing}, in" if counts["skipped"] or counts["excluded"] else ", to be saved in"
    summary = f"{_grouping(found.agenda)}{place} {found.agenda.setup.out}"
    return " ".join([*warnings, summary]), "warning" if warnings else "muted"


def after_run(report: BatchReport) -> tuple[str, str]:
    """How a run ended."""
    if report.halted:
        return f"{report.halted} {report}.", "error"
    if report.remaining:
        return f"Stopped: {report}.", "muted"
    sentences = [f"{report}, in {report.seconds:.1f} s."]
    if report.replaced:
        sentences.append(f"{counted(report.replaced, 'earlier result')} replaced.")
    for axis, files in report.partly_read.items():
        sentences.append(f"Only the first {axis} was read of {counted(files, 'file')}.")
    if report.failed:
        sentences.append("Click a failure to open it.")
    return " ".join(sentences), "warning" if report.failed or report.partly_read else "success"


def _grouping(agenda: Agenda) -> str:
    """How many files there are, and what they come to."""
    words = counted(len(agenda.files) - len(agenda.unmatched), "file")
    if agenda.pattern and agenda.pattern.joins:
        words += f" make {counted(len(agenda.groups), 'image')}"
        if incomplete := sum(bool(group.problem) for group in agenda.groups):
            words += f" ({incomplete:,} incomplete)"
    return words if len(agenda) == len(agenda.groups) else f"{words}, {counted(len(agenda), 'run')}"
