"""Running a batch: handing out its items, keeping the record, and summing up."""

import json
from collections.abc import Callable, Iterator
from contextlib import ExitStack, suppress
from dataclasses import dataclass, field, replace
from functools import partial
from pathlib import Path
from time import perf_counter

from .. import loom
from ..errors import MorphloomError
from ..files.atomic import PARTIAL_SUFFIX
from ..kernel.runtime.threads import core_count
from ..running.tiles.budget import parse_size
from ..running.tiles.scratch import remove_scratch_of
from ..values.spellings import natural_order
from .cluster import connected, run_on_cluster
from .gather import gather
from .identity import versions
from .parts import unread_axes
from .pool import run_locally
from .processing import Item, Result, Task
from .record import SAME_ROSTER, Halt, Record, now
from .request import Agenda
from .results import exclusion_of, roster
from .review import Standing, is_outdated, lapsed_exclusions, standings

_LEAST_WORKER_BYTES = 2 * 10**8


@dataclass
class BatchReport:
    """How a batch went. `failed` gives the cause for each file, and `tables` the CSV file of each gathered output.

    `done` were run now, and `skipped` were up to date. `halted` says why the batch ended early, if it did.
    `partly_read` counts the files of which only the first "position" or "frame" was read.
    `excluded` gives the reason for each file that the record leaves out. `replaced` of those done had a result before.
    """

    total: int
    done: int = 0
    skipped: int = 0
    failed: dict[str, str] = field(default_factory=dict)
    tables: dict[str, Path] = field(default_factory=dict)
    halted: str = ""
    seconds: float = 0.0
    partly_read: dict[str, int] = field(default_factory=dict)
    excluded: dict[str, str] = field(default_factory=dict)
    replaced: int = 0

    @property
    def remaining(self) -> int:
        return self.total - self.done - self.skipped - len(self.failed) - len(self.excluded)

    @property
    def ok(self) -> bool:
        return not (self.failed or self.halted or self.remaining)

    def __str__(self) -> str:
        counts = {"up to date": self.skipped, "failed": len(self.failed), "excluded": len(self.excluded)}
        counts["to do"] = self.remaining
        return ", ".join([f"{self.done:,} done", *(f"{count:,} {what}" for what, count in counts.items() if count)])


def preview(agenda: Agenda) -> Iterator[Standing]:
    """Each item, and how it stands in the output folder. Nothing is written."""
    with Record(agenda.setup.out, read_only=True) as record:
        yield from standings(agenda, record, agenda)


class Batch:
    """One run of an agenda. `report` is up to date at any time, also after Ctrl-C or a cancellation has ended `run`."""

    def __init__(
        self, agenda: Agenda, *, jobs: int | None = None, scheduler: str | None = None, memory: int | str | None = None
    ) -> None:
        if jobs is not None and jobs < 1:
            raise MorphloomError(f"A batch needs at least 1 worker, not {jobs}.")
        self.report = BatchReport(len(agenda))
        self._agenda = agenda
        self._memory = None if memory is None else parse_size(memory)
        self._jobs = jobs
        if self._memory and not (jobs or scheduler):
            self._jobs = max(1, min(core_count(), self._memory // _LEAST_WORKER_BYTES))
        self._scheduler = scheduler

    def run(
        self, observer: Callable[[Result], None] = lambda _: None, announce: Callable[[str], None] = lambda _: None
    ) -> BatchReport:
        """Run every item that is not up to date. `observer` hears of each as it ends, on this thread.

        Before the first, `announce` is told of results that will be replaced, and of exclusions that fit no file.
        """
        agenda, report, start = self._agenda, self.report, perf_counter()
        failed: set[str] = set()
        partly_read: dict[str, set[str]] = {}

        def take(result: Result) -> None:
            if result.halts:
                raise Halt(result.error)
            if result.status == "skipped":
                result.entry = record.done(result.item.base) or result.entry  # with the tables that its task left out
            else:
                report.replaced += result.status == "done" and record.run_key(result.item.base) is not None
                record.append(result.entry)
            report.done += result.status == "done"
            report.skipped += result.status == "skipped"
            for axis in unread_axes(result.warnings):
                partly_read.setdefault(axis, set()).add(result.item.name)
                report.partly_read[axis] = len(partly_read[axis])
            if result.status == "failed":
                failed.add(result.item.base)
                report.failed[result.item.title] = result.error
            observer(result)

        with ExitStack() as stack:
            execute = run_locally
            if self._scheduler:
                execute = partial(run_on_cluster, stack.enter_context(connected(self._scheduler)))
            record = stack.enter_context(Record(agenda.setup.out))
            try:
                self._remove_partial_files()
                items = list(agenda)
                listed = json.loads(json.dumps(roster(items)))
                record.append(self._provenance() | {"roster": SAME_ROSTER if listed == record.roster() else listed})
                items = self._take_stock(record, items, announce)
                execute(
                    replace(agenda.setup, memory=self._memory), self._tasks(record, items), len(items), self._jobs, take
                )
                report.tables = gather(
                    record, agenda.setup.out, agenda.plan.outputs, lambda: (i for i in items if i.base not in failed)
                )
            except MorphloomError as error:
                report.halted = str(error)
            finally:
                report.seconds = perf_counter() - start
                report.failed = dict(sorted(report.failed.items(), key=lambda pair: natural_order(pair[0])))
                if not report.ok:
                    self._remove_partial_files()
                with suppress(Halt):
                    record.append({"event": "end", "time": now(), "summary": str(report), "halted": report.halted})
        return report

    def _take_stock(self, record: Record, items: list[Item], announce: Callable[[str], None]) -> list[Item]:
        """Give the items that are not excluded, and announce what running them will replace."""
        self.report.excluded = {item.title: why for item in items if (why := exclusion_of(item, record.excluded))}
        if warning := lapsed_exclusions(record, items):
            announce(warning)
        items = [item for item in items if item.title not in self.report.excluded]
        if count := sum(is_outdated(self._agenda, record, item) for item in items):
            announce(f"The workflow or its settings have changed. Earlier results to be replaced: {count:,}.")
        return items

    def _tasks(self, record: Record, items: list[Item]) -> Iterator[Task]:
        for item in items:
            earlier = record.done(item.base)
            yield Task(item, earlier and earlier | {"tables": {}})

    def _provenance(self) -> dict[str, object]:
        agenda, first = self._agenda, next(iter(self._agenda))
        return {
            **{"event": "run", "time": now(), "items": len(agenda), "key": agenda.setup.key, **agenda.ingredients},
            **{"outputs": agenda.outputs, "sweep": {name: list(values) for name, values in agenda.sweep.items()}},
            **{"names": agenda.pattern and agenda.pattern.text, "notes": agenda.notes},
            **{"output_names": list(agenda.plan.outputs), "from_files": [*first.files, *first.fed]},
            **{"scheduler": self._scheduler, "versions": versions(), "workflow": loom.document(agenda.setup.graph)},
        }

    def _remove_partial_files(self) -> None:
        """Those that a killed worker left."""
        out, pattern = self._agenda.setup.out, f".*{PARTIAL_SUFFIX}"
        with suppress(OSError):
            for paths in (out.glob(pattern), *((out / name).rglob(pattern) for name in self._agenda.outputs)):
                for path in paths:
                    path.unlink()
        remove_scratch_of(out)
