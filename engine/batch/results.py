"""The results of the last batch in a folder, known from its record alone, and the files excluded from them."""

from collections.abc import Iterable, Iterator, Sequence
from pathlib import Path
from typing import Any, NamedTuple

from ..errors import MorphloomError, did_you_mean
from ..files.images.selection import Selection
from ..kernel.runtime.cancellation import check_cancelled
from ..values.table import Table
from ..values.tabular.columns import Column, table_of
from .gather import Finished, Gathering, gather
from .processing import Item
from .record import RECORD_NAME, Entry, Record, now


def roster(items: Iterable[Item]) -> list[dict[str, Any]]:
    """A batch's items as JSON, with all that tables and reports need of them."""
    listed = []
    for item in items:
        swept = {name: v if isinstance(v, int | float | str) else item.labels[name] for name, v in item.swept.items()}
        fed = {name: value for name, value in item.fed.items() if isinstance(value, int | float | str)}
        fields = item._replace(swept=swept, fed=fed)._asdict()
        listed.append({name: value for name, value in fields.items() if value})
    return listed


def _item(fields: dict[str, Any]) -> Item:
    selections = {
        port: Selection(tuple(map(tuple, files)), tuple(channels), position, frame)
        for port, (files, channels, position, frame) in fields.get("selections", {}).items()
    }
    known = {name: value for name, value in fields.items() if name in Item._fields}
    return Item("", "", {}, {}, {})._replace(**known)._replace(selections=selections)


def exclusion_of(item: Item, excluded: dict[str, str]) -> str:
    """Why an item is excluded, by itself or with its whole file; empty if it is not."""
    return excluded.get(item.image_title) or excluded.get(item.name, "")


class Results:
    """What became of each item of the last run. It reads from the record, which must stay open."""

    def __init__(self, record: Record) -> None:
        folder = record.path.parent
        if not record.last_run:
            raise MorphloomError(f"{folder} holds no batch's results. Name the folder that a batch has written to.")
        try:
            self.items = [_item(fields) for fields in record.roster()]
        except (TypeError, ValueError, AttributeError):
            self.items = []
        if not self.items:
            raise MorphloomError(f"The record in {folder} does not list its files. Run the batch once more.")
        self.record, self.folder, self.run = record, folder, record.last_run
        self.outputs: list[str] = [name for name in self.run.get("output_names", ()) if name in record.tables]

    def state(self, item: Item) -> tuple[str, str]:
        """One of "excluded", "failed", "waiting" and "done", with the reason or the error."""
        record = self.record
        if reason := exclusion_of(item, record.excluded):
            return "excluded", reason
        if item.base in record.failures:
            return "failed", record.failures[item.base]
        # An earlier result that the last run did not check must not pass for one of its own.
        is_checked = not exclusion_of(item, record.excluded_at_run) and record.run_key(item.base) == self.run["key"]
        return "done" if is_checked else "waiting", ""

    def finished(self) -> Iterator[tuple[Item, Entry]]:
        """Each item that is done and not excluded, with its entry."""
        for item in self.items:
            if self.state(item)[0] == "done" and (entry := self.record.done(item.base)):
                yield item, entry


class GatheredTable(NamedTuple):
    """An output's rows from all items. `origins` has each row's item, and its number among that item's rows."""

    table: Table
    origins: list[tuple[Item, int]]
    naming: list[str]  # the first columns, which tell the items apart


def gathered_table(output: str, finished: Finished) -> GatheredTable:
    """The rows of an output's CSV file, in memory."""
    gathering = Gathering(output, finished)
    origins: list[tuple[Item, int]] = []
    rows = []
    for item, row in gathering.rows():
        if origins and origins[-1][0] is item:
            origins.append((item, origins[-1][1] + 1))
        else:
            check_cancelled()
            origins.append((item, 0))
        rows.append(row)
    columns = {name: Column.of([row[index] for row in rows]) for index, name in enumerate(gathering.header)}
    naming = {"file"}.union(*({*item.columns, *item.swept} for item, number in origins if number == 0))
    return GatheredTable(table_of(columns), origins, [name for name in gathering.header if name in naming])


def set_excluded(folder: Path, names: Sequence[str], reason: str | None, known: Iterable[Item] | None = None) -> bool:
    """Exclude files from a folder's batches for a reason or, with None, take them back.

    The names are checked against the `known` items, by default those of the last run. The CSV files follow at once
    if that run came to its end, and the result says whether they did.
    """
    if reason is not None and not reason.strip():
        raise MorphloomError("Give a reason for excluding a file. It is kept in the record, and shown in the report.")
    if known is None and not (folder / RECORD_NAME).is_file():
        raise MorphloomError(f"{folder} holds no batch's results. Name the folder that a batch has written to.")
    with Record(folder) as record:
        items = list(Results(record).items if known is None else known)
        if reason is None:
            wholes = {item.image_title: item.name for item in items}
            names = [name if name in record.excluded else wholes.get(name, name) for name in names]
            choices = list(record.excluded)
        else:
            choices = list(dict.fromkeys(name for item in items for name in (item.name, item.image_title)))
        for name in set(names) - set(choices):
            what = "is not excluded" if reason is None else "is not a file of this batch"
            raise MorphloomError(f"'{name}' {what}.{did_you_mean(name, choices[:2000])}")
        for name in names:
            change = {"event": "included"} if reason is None else {"event": "excluded", "reason": reason.strip()}
            record.append(change | {"file": name, "time": now()})
        if not record.roster():
            return False
        results = Results(record)
        unrun = (item for item in results.items if results.state(item)[0] == "waiting")
        if not all(exclusion_of(item, record.excluded_at_run) for item in unrun):
            return False  # half a batch's rows would pass for all of them
        gather(record, folder, results.outputs, lambda: (item for item, _ in results.finished()))
        return True
